"""The order and bracketing of a formula, which LaTeX and plain text share.

SymPy's own printers sort alphabetically and lead with minus signs. A reader expects `1 - n/q` and
`β S I`: positive terms first, and parameters before states in the order of the model.
"""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

import sympy as sp

from symdyn.core.partials import as_partial
from symdyn.core.statements import DIFF, LIMIT
from symdyn.core.steps import (
    AsWritten,
    AtIndex,
    Chain,
    Dimension,
    Indexed,
    InPowers,
    Math,
    Operator,
    Rate,
    is_numbered_root,
)

_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}
_PRINTED_NODES = 16
_DECIMAL = re.compile(r"\d*\.?\d+([eE][-+]?\d+)?")


class Binding(IntEnum):
    OR, AND, RELATION, SUM, PRODUCT, QUOTIENT, POWER, ATOM = range(8)


@dataclass(frozen=True, slots=True)
class Box:
    """Printed text, with its width in characters and how tightly it binds."""

    text: str
    width: float
    binding: Binding = Binding.ATOM
    tall: bool = False


class Layout(ABC):
    """Lays out expressions. `order` holds a model's parameters, and `states` its states."""

    def __init__(self, order: Sequence[sp.Symbol] = (), states: Sequence[sp.Symbol] = ()) -> None:
        self._rank = {x.name: i for i, x in enumerate((*order, *states))}
        self._states = {x.name for x in states}
        self._verbatim = False
        self._index: dict[sp.Symbol, sp.Symbol] = {}

    @abstractmethod
    def symbol(self, name: str) -> Box: ...
    @abstractmethod
    def operator(self, sign: str) -> Box: ...
    @abstractmethod
    def bracket(self, inner: Box, pair: str = "()") -> Box: ...
    @abstractmethod
    def fraction(self, top: Box, bottom: Box) -> Box: ...
    @abstractmethod
    def power(self, base: Box, exponent: Box) -> Box: ...
    @abstractmethod
    def subscript(self, base: Box, index: Box) -> Box: ...
    @abstractmethod
    def function(self, name: str, args: list[Box]) -> Box: ...
    @abstractmethod
    def matrix(self, rows: list[list[Box]]) -> Box: ...
    @abstractmethod
    def times(self, left: Box, right: Box) -> Box: ...

    def row(self, boxes: Sequence[Box], binding: Binding) -> Box:
        text, width = "".join(b.text for b in boxes), sum(b.width for b in boxes)
        return Box(text, width, binding, any(b.tall for b in boxes))

    def joined(self, boxes: Sequence[Box], sign: str, binding: Binding) -> Box:
        parts = [part for box in boxes for part in (self.operator(sign), box)]
        return boxes[0] if len(boxes) == 1 else self.row(parts[1:], binding)

    def within(self, box: Box, binding: Binding) -> Box:
        return self.bracket(box) if box.binding < binding else box

    def applied(self, head: Box, args: Sequence[Box]) -> Box:
        return self.row([head, self.bracket(self.joined(args, ",", Binding.OR))], Binding.POWER)

    def slash(self, top: Box, sign: Box, bottom: Box, binding: Binding = Binding.QUOTIENT) -> Box:
        parts = [self.within(top, Binding.PRODUCT), sign, self.within(bottom, Binding.POWER)]
        return self.row(parts, binding)

    def inline(self, formula: Math) -> Box:
        """Lay out a formula for running text, an exponent or a function's argument."""
        return self.box(formula)

    def box(self, e: Math) -> Box:
        if isinstance(e, Chain):
            parts = [self.box(e.terms[0])]
            for relation, term in zip(e.relations, e.terms[1:], strict=True):
                if relation == "=" and not isinstance(term, Chain) and is_numbered_root(term):
                    relation, term = "≈", sp.Float(term.evalf(8))
                parts += [self.operator(relation), self.box(term)]
            return self.row(parts, Binding.RELATION)
        if isinstance(e, sp.MatrixBase):
            return self.matrix([[self.box(entry) for entry in row] for row in e.tolist()])
        if isinstance(e, sp.Tuple):
            return self.bracket(self.joined([self.box(a) for a in e], ",", Binding.OR))
        if e.is_Symbol and _DECIMAL.fullmatch(e.name):  # a claim's decimals keep their digits
            return self.decimal(e.name.lower())
        if e.is_Symbol:
            name = self.symbol(e.name)
            return (
                self.subscript(name, self.symbol(self._index[e].name)) if e in self._index else name
            )
        if isinstance(e, sp.logic.boolalg.Boolean):
            return self._condition(e)
        if (
            e.args
            and not e.free_symbols
            and (roots := [n for n in e.atoms(sp.Expr) if is_numbered_root(n)])
        ):
            return self.box(sp.N(e.xreplace({r: r.evalf(40) for r in roots}), 20))
        if e.is_Add:
            return self._sum(e.args) if self._verbatim else self._ordered_sum(e.args)
        if e.is_Mul or e.is_Number or (e.is_Pow and _is_negative(e.exp) and not self._kept(e)):
            return self._sum([e])
        return self._power(e) if e.is_Pow else self._application(e)

    def _kept(self, e: sp.Expr) -> bool:
        """Whether a negative power stays a power rather than going under a fraction's line."""
        return e.exp != -1 and (self._verbatim or not e.exp.is_Rational)

    def _condition(self, e: sp.Basic) -> Box:
        if e.is_Relational:
            return self.box(Chain((e.lhs, e.rhs), (_RELATIONS[e.rel_op],)))
        if isinstance(e, sp.Not):
            return self.row([self.operator("not"), self.bracket(self.box(e.args[0]))], Binding.AND)
        if not isinstance(e, sp.And | sp.Or):
            return self.operator("always" if e else "never")
        word, binding = ("and", Binding.AND) if isinstance(e, sp.And) else ("or", Binding.OR)
        return self.joined(self.clauses(e), word, binding)

    def clauses(self, e: sp.And | sp.Or) -> list[Box]:
        """Return the parts between the words "and" or "or"."""
        parts = sorted(e.args, key=lambda c: (not isinstance(c, sp.Rel), self._key(c)))
        merged = _chained(parts) if isinstance(e, sp.And) else parts
        return [self.within(self.box(c), Binding.RELATION) for c in merged]

    def _key(self, e: sp.Basic) -> tuple[list[tuple[float, str]], str]:
        def rank(name: str) -> float:
            stem = name.partition("_")[0]  # x_1 may be a value of the state x
            other = self._rank.get(stem, -1) if stem in self._states else -1
            return self._rank.get(name.rstrip("*"), other)

        return sorted((rank(x.name), x.name) for x in e.free_symbols), _tie_break(e)

    def _ordered_sum(self, terms: Sequence[sp.Expr]) -> Box:
        held = sp.Tuple(*terms).free_symbols
        main = [x for x in held if x.name in self._states] or list(held)
        if len(terms) > 2 and len(main) == 1 and max(_degree(t, main[0]) for t in terms) > 1:
            falling = sorted(terms, key=lambda t: (-_degree(t, main[0]), self._key(t)))
            rising = _is_negative(falling[0]) > _is_negative(falling[-1])
            return self._sum(falling[::-1] if rising else falling, main[0])

        def place(t: sp.Expr) -> tuple[object, ...]:
            kind = 0 if t == 1 else 2 if t.is_Rational else 1
            radical = any(a.is_Pow and not a.exp.is_Integer for a in sp.Mul.make_args(t))
            states = sum(x.name.rstrip("*") in self._states for x in t.free_symbols)
            counts = states, len(t.free_symbols)
            return t.has(sp.I), _is_negative(t), radical, kind, counts, self._key(t)

        return self._sum(sorted(terms, key=place))

    def _sum(self, terms: Sequence[sp.Expr], last: sp.Symbol | None = None) -> Box:
        parts: list[Box] = []
        for term in terms:
            negative, box = self._unsigned(term, last)
            if parts or negative:
                parts.append(self.operator(("-" if negative else "+") if parts else "minus"))
            parts.append(self.within(box, Binding.PRODUCT) if parts else box)
        return parts[0] if len(parts) == 1 else self.row(parts, Binding.SUM)

    def _unsigned(self, term: sp.Expr, last: sp.Symbol | None = None) -> tuple[bool, Box]:
        """Return whether a term has a minus sign, and the term without it, `last` at its end."""
        if term.is_Float:
            text = f"{abs(float(term)):.5g}"
            return bool(term < 0), self.decimal(text)
        if term.is_Integer or term in (sp.oo, -sp.oo):
            return bool(term < 0), self.symbol(str(abs(term)))
        factors = list(sp.Mul.make_args(term))
        if len(factors) == 1 and not term.is_Rational and not term.is_Pow:
            return False, self.box(term)
        if not self._verbatim:
            factors.sort(key=lambda f: (last in f.free_symbols, self._factor_place(f)))
        negative, top, bottom = False, [], []
        for i, f in enumerate(factors):
            if f.is_Number and f.is_negative and (i == 0 or not self._verbatim):
                negative, f = not negative, -f
            if f.is_Rational and f > 0:
                top += [self.box(sp.Integer(f.p))] * (f.p != 1)
                bottom += [self.box(sp.Integer(f.q))] * (f.q != 1)
            elif f.is_Pow and _is_negative(f.exp) and not self._kept(f):
                inverse = f.base if f.exp == -1 else sp.Pow(f.base, -f.exp, evaluate=False)
                bottom.append(self.box(inverse))
            elif f.is_Mul and i == 0:
                flipped, inner = self._unsigned(f)
                negative, top = negative != flipped, [inner]
            else:
                top.append(self._power(f) if f.is_Pow else self.box(f))
        above = self._product(top)
        if (
            above.tall
            and len(bottom) == 1
            and not self._verbatim
            and factors[0].is_Rational
            and factors[0].q > 1
        ):
            rest = self.box(sp.Mul(*factors[1:]))
            return negative, self._product([self.box(abs(factors[0])), rest])
        return negative, self.fraction(above, self._product(bottom)) if bottom else above

    def decimal(self, text: str) -> Box:
        return Box(text, len(text))

    def _factor_place(self, f: sp.Expr) -> tuple[object, ...]:
        base = f.base if f.is_Pow and (f.exp.is_Integer or f.base.is_Symbol) else f
        kind = 0 if f.is_Number else 3 if base.is_Add else 2 if base.is_Symbol else 4
        constant = not f.free_symbols and (f.is_Pow or f is sp.pi) and not base.is_Add
        return 1 if constant else kind, self._key(base)

    def _product(self, boxes: list[Box]) -> Box:
        if len(boxes) < 2:
            return boxes[0] if boxes else self.symbol("1")
        result, *rest = (self.within(b, Binding.PRODUCT) for b in boxes)
        for box in rest:
            result = self.times(result, box)
        return result

    def _power(self, e: sp.Expr) -> Box:
        if e.exp == sp.S.Half:
            return self.function("sqrt", [self.box(e.base)])
        return self.power(self.within(self.box(e.base), Binding.ATOM), self.inline(e.exp))

    def _application(self, e: sp.Basic) -> Box:
        if isinstance(e, AsWritten):
            outer, self._verbatim = self._verbatim, True
            try:
                return self.box(e.args[0])
            finally:
                self._verbatim = outer
        if isinstance(e, AtIndex):
            self._index = dict.fromkeys(e.args[2:], e.args[1])
            try:
                return self.box(e.args[0])
            finally:
                self._index = {}
        if isinstance(e, InPowers):
            return self._in_powers(*e.args)
        if is_numbered_root(e):
            return self.decimal(f"{float(e):.6g}…") if e.is_real else self.symbol("root")
        if not e.args:
            return self.symbol({sp.E: "e", sp.I: "i"}.get(e, str(e)))
        if not isinstance(e, (DIFF, LIMIT)) and (unspecified := as_partial(e)):
            return self._partial(unspecified[0].__name__, *unspecified[1:])
        args = [self.inline(a) for a in e.args]
        if isinstance(e, Rate):
            top, bottom = (self.row([self.operator("d"), a], Binding.ATOM) for a in args)
            return self.fraction(top, bottom)
        if isinstance(e, Indexed):
            index = e.args[1].as_coeff_Add()[::-1]
            return self.subscript(args[0], self._sum([t for t in index if t != 0]))
        if isinstance(e, Dimension):
            return self.bracket(args[0], "[]")
        if isinstance(e, Operator):
            word = self.operator(e.args[0].name)
            word = word if args[1:] else replace(word, text=word.text.strip().replace(" }", "}"))
            return self.row([word, *args[1:]], Binding.PRODUCT if args[1:] else Binding.ATOM)
        if isinstance(e, DIFF):
            marks = [self.subscript(self.symbol("∂"), x) for x in args[1:]]
            return self.row(
                [*marks, self.within(self.box(e.args[0]), Binding.POWER)], Binding.POWER
            )
        if isinstance(e, LIMIT):
            mark = self.subscript(self.operator("lim"), self.joined(args[1:], "→", Binding.ATOM))
            return self.row(
                [mark, self.within(self.box(e.args[0]), Binding.POWER)], Binding.PRODUCT
            )
        return self.function(type(e).__name__, args)

    def _in_powers(self, p: sp.Expr, x: sp.Symbol) -> Box:
        if p.is_Add:
            return self._sum(sorted(p.args, key=lambda t: (-_degree(t, x), self._key(t))), x)
        if p.is_Pow and p.exp.is_Integer and p.exp > 0:
            return self.power(
                self.within(self._in_powers(p.base, x), Binding.ATOM), self.box(p.exp)
            )
        if p.is_Mul and all(x in f.free_symbols for f in p.args):
            factors = sorted(p.args, key=lambda f: len(str(f)))
            return self._product([self._in_powers(f, x) for f in factors])
        return self.box(p)

    def _partial(self, name: str, orders: tuple[int, ...], args: tuple[sp.Expr, ...]) -> Box:
        head = self.symbol(name + "'" * orders[0] if len(args) == 1 else name)
        if len(args) > 1 and any(orders):
            plain = all(a.is_Symbol for a in args) and len(set(args)) == len(args)
            slots = [a.name.replace("_", "") if plain else str(i + 1) for i, a in enumerate(args)]
            index = "_".join(slot for slot, k in zip(slots, orders, strict=True) for _ in range(k))
            head = self.row([self.symbol(f"∂_{index}"), head], Binding.ATOM)
        return self.row([head, self.inline(sp.Tuple(*args))], Binding.POWER)


@lru_cache(maxsize=20_000)
def _tie_break(e: sp.Basic) -> str:
    """Order like terms by their text or, as SymPy is slow to print a long one, by length."""
    return "" if not e.args else str(e) if nodes(e) <= _PRINTED_NODES else f"~{nodes(e):9}"


@lru_cache(maxsize=100_000)
def nodes(e: sp.Basic) -> int:
    """Count the symbols and numbers that an expression would be written with."""
    return 1 if is_numbered_root(e) else sum(map(nodes, e.args)) or 1


def name_parts(name: str) -> tuple[str, list[str], str]:
    """Split a name into its base, its subscripts, and its trailing stars and primes."""
    stem = name.rstrip("*'")
    base, *indices = stem.split("_") if stem.strip("_") == stem else [stem]
    if digits := re.fullmatch(r"(\D+)(\d+)", base):
        base, indices = digits[1], [digits[2], *indices]
    return base, indices, name[len(stem) :]


def _is_negative(term: sp.Expr) -> bool:
    first = sp.Mul.make_args(term)[0]
    return bool(first.is_Number and first.is_negative)


def _degree(term: sp.Expr, x: sp.Symbol) -> int:
    powers = (f.as_base_exp() for f in sp.Mul.make_args(term))
    return sum(int(n) for base, n in powers if base == x and n.is_Integer)


def _chained(parts: list[sp.Basic]) -> list[Math]:
    """Join a lower and an upper bound on the same expression: a < x < b."""
    bounds = [c for c in parts if c.is_Relational and c.rel_op[0] in "<>"]
    for low in bounds:
        for high in bounds:
            if low.gts == high.lts and low.gts.free_symbols and low is not high:
                signs = tuple("≤" if "=" in c.rel_op else "<" for c in (low, high))
                rest = _chained([c for c in parts if c not in (low, high)])
                return [Chain((low.lts, low.gts, high.gts), signs), *rest]
    return list(parts)
