"""What a report's formats share: numbers, punctuation, and formulas cut to the size of a page."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import sympy as sp

from symdyn.core import budget
from symdyn.core.document import Block, Picture, Section, Table
from symdyn.core.steps import AsWritten, AtIndex, Chain, Math, Role, Step, equation, step, unused
from symdyn.printing.layout import Layout, nodes

LINE = 76  # characters, as a `Layout` estimates them
_MAX_MATRIX = 10
_PAIRED = 5.5  # inches: figures up to this wide stay legible side by side
# In nodes: a formula that is left whole, and the sums in a longer one that get a name.
_WHOLE, _REPEATED, _LARGE = 120, 6, 30
_MOST = 900  # nodes in a sum that is written out
_CLAUSE = re.compile(r"(where|with|so|and|which|whose|for|as|since|because|or|but|hence|that is)\b")


def runs(blocks: Iterable[Block]) -> Iterator[list[Any]]:
    """Yield the steps of a paragraph, the pictures of a row, or one other block."""
    for _, group in groupby(blocks, lambda b: Step if isinstance(b, Step) else type(b)):
        row: list[Any] = []
        for b in group:
            is_new = b.role is Role.THEOREM if isinstance(b, Step) else not _side_by_side([*row, b])
            if row and is_new:
                yield row
                row = []
            row.append(b)
        yield row


def _side_by_side(row: Sequence[Block]) -> bool:
    narrow = (isinstance(b, Picture) and b.figure.get_figwidth() <= _PAIRED for b in row)
    return len(row) == 2 and all(narrow)


def punctuated(steps: Sequence[Step]) -> Iterator[tuple[Step, str]]:
    """Yield each step with the mark that ends its display, which depends on what is said next."""
    for s, following in zip(steps, (*steps[1:], step(".")), strict=False):
        first = ((s.cases[0] if s.cases else following).says or ("and",))[0]
        words = first.lstrip() if isinstance(first, str) else ""
        yield s, "," if _CLAUSE.match(words) else "" if words[:1].islower() else "."


def runs_on(s: Step) -> bool:
    """Whether the cases of a step are sentences of its paragraph, and not items of a list."""
    if not s.cases or s.role in (Role.CASE, Role.THEOREM) or (len(s.cases) == 1 and s.says):
        return True
    is_argument = any(c.shows for c in s.cases) and all(c.role is not Role.CASE for c in s.cases)
    return is_argument and str(s.says[-1] if s.says else "").endswith(".")


class Numbers:
    """The numbers of a document's displays and figures, for a writer that goes through it."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        self._targets: list[tuple[str, str, int]] = []
        self._counts, self._passed = Counter[str](), 0
        self._gather(blocks)

    def _gather(self, blocks: Iterable[Block]) -> None:
        for b in blocks:
            if isinstance(b, Picture) or (isinstance(b, Step) and b.shows):
                label, kind = (b.name, "fig") if isinstance(b, Picture) else (b.label, "eq")
                self._counts[kind] += 1
                self._targets.append((label, kind, self._counts[kind]))
            self._gather(getattr(b, "blocks", getattr(b, "cases", ())))

    def take(self) -> int:
        self._passed += 1
        return self._targets[self._passed - 1][2]

    def find(self, words: str) -> tuple[str, int] | None:
        """Return "eq" or "fig" and the number to which a `Reference` points."""
        label = getattr(words, "label", "")
        nearest = (*self._targets[: self._passed][::-1], *self._targets) if label else ()
        return next(((kind, n) for name, kind, n in nearest if name == label), None)


def abridged(blocks: Iterable[Block], names: dict[sp.Expr, sp.Symbol]) -> Iterator[Any]:
    """Name the repeated and the large sums in long formulas. `names` holds those defined so far."""
    for b in blocks:
        if isinstance(b, Section):
            yield replace(b, blocks=tuple(abridged(b.blocks, names)))
        elif isinstance(b, Table):
            shows, cases = _defined([p for row in b.rows for cell in row for p in cell], names)
            yield replace(b, rows=_short(b.rows, names))
            yield from [step("Here", shows=shows)] * bool(shows) + cases
        elif isinstance(b, Step):
            shows, cases = _defined([*b.says, *b.shows], names)
            says = (*_short(b.says, names), *[" Here"] * bool(shows and not b.shows))
            shown = (*_short(b.shows, names), *shows)
            yield replace(b, says=says, shows=shown, cases=(*cases, *abridged(b.cases, names)))
        else:
            yield b


def _long(parts: Iterable[Any]) -> Iterator[sp.Basic]:
    for p in parts:
        if isinstance(p, Chain | sp.MatrixBase):
            yield from _long(p.terms if isinstance(p, Chain) else p)
        elif isinstance(p, sp.Basic) and not isinstance(p, AsWritten | AtIndex):
            yield from [p] * (nodes(p) > _WHOLE)


def _short(part: Any, names: dict[sp.Expr, sp.Symbol]) -> Any:
    if isinstance(part, tuple):
        return tuple(_short(p, names) for p in part)
    if isinstance(part, Chain):
        return replace(part, terms=_short(part.terms, names))
    return part.xreplace(names) if [*_long([part])] else part


def _defined(
    parts: Iterable[Any], names: dict[sp.Expr, sp.Symbol]
) -> tuple[list[Chain], list[Step]]:
    """Add to `names`, and return the definitions. A sum that would fill pages is described."""
    most, uses = _MOST if budget.remaining() else _WHOLE, Counter[sp.Expr]()
    sums: list[tuple[sp.Expr, bool, bool]] = []  # the inner ones first

    def visit(e: sp.Basic, nested: bool) -> None:
        uses[e] += 1
        if nodes(e) >= _REPEATED and e not in names and not (e.is_Add and uses[e] > 1):
            vast = e.is_Add and nodes(e) > most and _distinct(e, set()) > most
            for a in () if vast else e.args:
                visit(a, nested or isinstance(e, sp.Expr))
            sums.extend([(e, nested, vast)] * e.is_Add)

    for e in (long := [*_long(parts)]):
        visit(e, False)
    letter, shows, cases = unused(["Phi", "Psi", "Xi"], sp.Tuple(*long).free_symbols), [], []
    for e, nested, vast in sums:
        value = e if vast else e.xreplace(names)
        if vast or (nodes(value) >= _REPEATED if uses[e] > 1 else nested and nodes(value) > _LARGE):
            name = names[e] = sp.Symbol(f"{letter}_{len(names) + 1}")
            size = f" stands for a sum of {len(e.args)} terms, in {nodes(e)} symbols."
            cases += [step(name, size)] * vast
            shows += [equation(name, value)] * (not vast)
    return shows, cases


def _distinct(e: sp.Basic, seen: set[sp.Basic]) -> int:
    """Count the nodes, taking a sum that recurs as one."""
    if nodes(e) == 1 or e in seen:
        return 1
    seen.update([e] * e.is_Add)
    return sum(_distinct(a, seen) for a in e.args)


def entries(formula: Math, room: float, math: Layout) -> list[Math]:
    """Replace a matrix that cannot fit by its non-zero entries, each with a name."""
    if not (isinstance(formula, Chain) and has_matrix(formula)):
        return [formula]
    name, matrix = formula.terms[0], formula.terms[-1]
    if matrix.rows <= _MAX_MATRIX and math.box(formula).width <= 1.15 * room:
        return [formula]
    gap = "_" if matrix.rows > 9 else ""
    long = {
        (i, j): sp.Symbol(f"{name}_{i + 1}{gap}{j + 1}")
        for (i, j), entry in matrix.todok().items()
        if matrix.rows > _MAX_MATRIX or math.box(entry).width > max(4, room / matrix.rows - 4)
    }
    named = sp.ImmutableMatrix(*matrix.shape, lambda i, j: long.get((i, j), matrix[i, j]))
    outline = [equation(name, named)] if matrix.rows <= _MAX_MATRIX else []
    return [*outline, *(equation(long[place], matrix[place]) for place in sorted(long))]


def has_matrix(formula: Math) -> bool:
    return isinstance(formula, Chain) and isinstance(formula.terms[-1], sp.MatrixBase)
