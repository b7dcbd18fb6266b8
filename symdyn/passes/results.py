"""What the results of all passes have in common."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar, overload

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.balls import decimal
from symdyn.algebra.roots import Root
from symdyn.printing.printable import Printable
from symdyn.steps import Chain, Phrase, grouped, is_numbered_root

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

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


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


def valued(*terms: sp.Basic) -> Chain:
    """Return `a = b`, followed by its decimal value where b is an irrational constant."""
    last = terms[-1]
    parts = last.args if isinstance(last, sp.Tuple) else (last,)
    equal = ("=",) * (len(terms) - 1)
    if last.free_symbols or all(p.is_Rational and p.q < 100 for p in parts):
        return Chain(terms, equal)
    numbers = [p if p.is_Integer else _number(p) for p in parts]
    if None in numbers:
        return Chain(terms, equal)
    if isinstance(last, Root) or any(map(is_numbered_root, sp.preorder_traversal(last))):
        return Chain((*terms[:-1], grouped(numbers)), (*equal[1:], "≈") if equal else ())
    return Chain((*terms, grouped(numbers)), (*equal, "≈"))


def _number(constant: sp.Expr) -> sp.Expr | None:
    if (value := decimal(constant)) is not None:
        return sp.Float(value)
    rough = {r: sp.Float(v) for r in constant.atoms(sp.CRootOf) if (v := decimal(r)) is not None}
    number = sp.expand(sp.N(constant.xreplace(rough), 12))
    return number if all(part.is_Number for part in number.as_real_imag()) else None
