"""What the results of all passes have in common."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, Mapping, Sequence
from typing import TypeVar, overload

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import decimal
from symdyn.algebra.poly.roots import Root
from symdyn.core.steps import Chain, Phrase, equation, grouped, is_numbered_root, step
from symdyn.printing.markdown import Markdown
from symdyn.printing.printable import Printable

T = TypeVar("T")
K = TypeVar("K")


class Frozen(Mapping[K, T]):
    """A mapping that cannot change, and so can be hashed. It prints like a dict."""

    def __init__(self, items: Mapping[K, T]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: K) -> T:
        return self._items[key]

    def __iter__(self) -> Iterator[K]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def items(self) -> ItemsView[K, T]:
        return self._items.items()  # which, unlike a `Mapping`'s own, can be reversed

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)

    def _repr_markdown_(self) -> str | None:
        """List the items: `x = value` for a symbol, and `name: condition` for a word."""
        lines = [
            step(f"{key}: ", value) if isinstance(key, str) else step(equation(key, value))
            for key, value in self._items.items()
        ]
        return Markdown().steps([step(cases=lines)]) or None


class Listing(Printable, Sequence[T]):
    """A result that is a sequence of its `items`."""

    items: tuple[T, ...]

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[T, ...]: ...
    def __getitem__(self, index: int | slice) -> T | tuple[T, ...]:
        return self.items[index]

    def __len__(self) -> int:
        return len(self.items)


def when(condition: Boolean, always: str = "always", never: str = "never") -> Phrase:
    """Return the words "always", "never" or "exactly when ..."."""
    if condition in (sp.true, sp.false):
        return (always if condition else never,)
    return ("exactly when ", condition)


def is_unwieldy(e: sp.Basic) -> bool:
    """Whether a constant is better read as a decimal: it has no formula, or one of long numbers."""
    return not e.free_symbols and any(
        is_numbered_root(n)
        or isinstance(n, Root)
        or (n.is_Rational and min(abs(n.p), n.q * 10**3) >= 10**5)
        for n in sp.preorder_traversal(e)
    )


def valued(*terms: sp.Basic) -> Chain:
    """Return `a = b`, followed or replaced by its decimal value where b is not a simple number."""
    last, equal = terms[-1], ("=",) * (len(terms) - 1)
    is_matrix = isinstance(last, sp.MatrixBase)
    parts = list(last) if is_matrix or isinstance(last, sp.Tuple) else [last]
    if not last.free_symbols and last.has(sp.Float):
        return Chain(terms, (*equal[1:], "≈") if equal else ())
    simple = all(p.is_Rational and p.q < 100 for p in parts)
    if last.free_symbols or simple or (is_matrix and not is_unwieldy(last)):
        return Chain(terms, equal)
    numbers = [p if p.is_Integer else _number(p) for p in parts]
    if None in numbers:
        return Chain(terms, equal)
    rough = sp.ImmutableMatrix(*last.shape, numbers) if is_matrix else grouped(numbers)
    if is_unwieldy(last):
        return Chain((*terms[:-1], rough), (*equal[1:], "≈") if equal else ())
    return Chain((*terms, rough), (*equal, "≈"))


def _number(constant: sp.Expr) -> sp.Expr | None:
    if (value := decimal(constant)) is not None:
        return sp.Float(value)
    rough = {r: sp.Float(v) for r in constant.atoms(sp.CRootOf) if (v := decimal(r)) is not None}
    number = sp.expand(sp.N(constant.xreplace(rough), 12))
    return number if all(part.is_Number for part in number.as_real_imag()) else None
