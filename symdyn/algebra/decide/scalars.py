"""Two kinds of arithmetic at a point: exact formulas, and balls that certify a sign quickly."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb

from symdyn.algebra.certify.balls import constant_sign, enclose
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import Undefined, substitute, symbols_in
from symdyn.algebra.poly.forms import written
from symdyn.algebra.poly.polynomials import Fraction, degree
from symdyn.algebra.poly.ring import Ring, is_arithmetic, kernels
from symdyn.core.budget import GaveUp

Point = Mapping[sp.Symbol, sp.Expr]

BITS = 400  # the precision that a calculation in `Balls` needs


class Unclear(GaveUp):
    """A number could not be told from 0."""

    def __init__(self) -> None:
        super().__init__("it could not be decided whether a coefficient vanishes")


@dataclass(frozen=True, slots=True)
class _Value:
    value: Fraction
    field: Exact

    def _other(self, other: Any) -> Fraction:
        return other.value if isinstance(other, _Value) else self.field.ring.constant(other)

    def __neg__(self) -> _Value:
        return _Value(-self.value, self.field)

    def __add__(self, other: _Value | int) -> _Value:
        return self.field.reduced(self.value + self._other(other))

    def __sub__(self, other: _Value | int) -> _Value:
        return self.field.reduced(self.value - self._other(other))

    def __mul__(self, other: _Value | int) -> _Value:
        return self.field.reduced(self.value * self._other(other))

    def __truediv__(self, other: _Value | int) -> _Value:
        return self.field.reduced(self.value / self._other(other))


class Exact:
    """The `values` of some expressions at a point, modulo the constraints that hold there."""

    def __init__(
        self,
        exprs: Sequence[sp.Expr],
        point: Point,
        region: Region,
        constraints: Sequence[sp.Expr] = (),
    ) -> None:
        self.region, self._point = region, {x: v for x, v in point.items() if x != v}
        # A rational function is evaluated here, which is faster than SymPy's substitution.
        placed = {e: substitute(e, self._point, region.sign) for e in exprs if kernels(e)}
        others = frozenset().union(*map(symbols_in, exprs)) - self._point.keys()
        self.ring = Ring([*placed.values(), *self._point.values(), *constraints, *others])
        self._relations = []
        for p in map(self.ring.polynomial, constraints):
            held = (i for i, d in enumerate(p.degrees()) if d > 0)
            self._relations.append((min(held, key=lambda i, p=p: degree(p, i)), p))  # type: ignore[misc]
        self._known = {x: self.reduced(self.ring.unreduced(v)) for x, v in self._point.items()}
        try:
            self.values = [
                self.reduced(self.ring.unreduced(placed[e])) if e in placed else self._at(e)
                for e in exprs
            ]
        except ZeroDivisionError:
            raise Undefined from None

    def _at(self, e: sp.Expr) -> _Value:
        if e not in self._known:
            if not is_arithmetic(e):
                value = self.ring.unreduced(e)
            elif e.is_Pow:
                value = self._at(e.base).value ** int(e.exp)
            elif e.is_Add:
                value = sum((self._at(a).value for a in e.args), self.ring.constant(0))
            else:
                value = math.prod((self._at(a).value for a in e.args), start=self.ring.constant(1))
            self._known[e] = self.reduced(value)
        return self._known[e]

    def reduced(self, f: Fraction) -> _Value:
        for i, p in self._relations:
            f = f.modulo(p, i)
        if self.ring.relations:
            f = self.ring.rationalised(self.ring.reduced(f))
        return _Value(f, self)

    def vanishes(self, a: _Value) -> bool:
        """Whether a is 0 throughout. If not, it is 0 for special values at most."""
        if not a.value:
            return True
        if len(self._relations) > 1:
            raise Unclear
        used = zip(self.ring.generators, a.value.numerator.degrees(), strict=False)
        if all(g.is_Symbol or d <= 0 for g, d in used):
            return False
        top = self.ring.expr(a.value.numerator)
        if symbols_in(top):
            signs = self.region.samples.signs(top)
            if (signs[1] | signs[-1]) and not self._relations:
                return False
        elif constant_sign(top):
            return False
        raise Unclear

    def merit(self, a: _Value) -> float:
        """How good a pivot a is; 0 if it may vanish."""
        return 0 if self.vanishes(a) else 1 / (len(a.value.numerator) + len(a.value.denominator))

    def expr(self, a: _Value) -> sp.Expr:
        return written(self.ring, a.value)

    def numerator(self, a: _Value) -> sp.Expr:
        return self.ring.expr(a.value.numerator)


class Balls:
    """Enclosures of the `values` of some expressions at a point that holds no symbol."""

    def __init__(self, exprs: Sequence[sp.Expr], point: Point) -> None:
        held = {x: enclose(v, {}) for x, v in point.items()}
        self.values = [enclose(e, held) for e in exprs]
        if not all(v.is_finite() for v in self.values):
            raise Unclear

    def vanishes(self, a: arb) -> bool:
        if not a.is_zero() and not (a > 0 or a < 0):
            raise Unclear
        return a.is_zero()

    def merit(self, a: arb) -> float:
        return abs(float(a)) if a > 0 or a < 0 else 0

    def expr(self, a: arb) -> sp.Expr:
        return sp.S.Zero if self.vanishes(a) else sp.Float(float(a))
