"""Exact conditions on where an equilibrium's eigenvalues lie, and the types that follow."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import on_surface, shorten
from symdyn.algebra.poly.constructors import both, either
from symdyn.algebra.poly.elementary import compare, substitute
from symdyn.algebra.poly.forms import factorise, factorise_fraction, shortest, tidied, written
from symdyn.algebra.poly.matrices import characteristic_factors
from symdyn.algebra.poly.polynomials import Fraction
from symdyn.algebra.poly.ring import Ring, is_arithmetic
from symdyn.analyses.stability.criteria import Criterion, criteria, discriminant, theory
from symdyn.analyses.stability.linearisation import (
    Coefficients,
    Factor,
    Linear,
    ShortLinearisation,
    eigenvalues,
    with_signs,
)
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.model.kinds import Kind

_MAX_SHOWN_TERMS = 120


@dataclass(frozen=True, eq=False)
class Test:
    """A criterion, and an expression in the parameters that has its sign."""

    name: str
    signed: sp.Expr
    border: bool
    ring: Ring
    value: Fraction | None  # None if it is too long to show

    @cached_property
    def shown(self) -> sp.Expr | None:
        return None if self.value is None else written(self.ring, self.value)

    def sign(self, relation: str) -> Boolean:
        return compare(self.signed, relation)


def _unexpanded(factor: Factor, kind: Kind, repelling: bool) -> dict[str, Test]:
    """Return the criteria as formulas in the coefficients, which are not multiplied out."""
    values = {
        sp.Symbol(f"a_{k}"): written(factor.ring, a) for k, a in enumerate(factor.coefficients, 1)
    }
    ring = Ring(values)
    return {
        c.name: Test(c.name, written(ring, c.value).xreplace(values), c.border, ring, None)
        for c in criteria(ring, list(map(ring.fraction, values)), kind, repelling=repelling)
    }


class Spectrum:
    """Answers questions on the eigenvalues, within the region where the equilibrium is studied."""

    def __init__(self, linear: Linear, kind: Kind, region: Region) -> None:
        self.linear, self.kind, self.region = linear, kind, region.naming(linear.values)
        self.size, self.theory = linear.size, theory(kind)
        self._named = with_signs(region, linear.values)

    def signed(self, expr: sp.Expr) -> sp.Expr:
        """Drop the factors whose sign shows while the coordinates are still symbols."""
        if not self.linear.values:
            return expr
        parts = (a.as_base_exp() if is_arithmetic(a) else (a, 1) for a in sp.Mul.make_args(expr))
        return sp.Mul(*(sp.Pow(self._named.evident(base) or base, k) for base, k in parts))

    def _tests(self, factor: Factor, repelling: bool) -> tuple[Test, ...]:
        try:
            found = criteria(factor.ring, factor.coefficients, self.kind, repelling=repelling)
            return tuple(self._test(c, factor, repelling) for c in found)
        except GaveUp:
            checkpoint()
        return tuple(_unexpanded(factor, self.kind, repelling).values())

    def _test(self, c: Criterion, factor: Factor, repelling: bool) -> Test:
        ring, parts = factor.ring, (c.value.numerator, c.value.denominator)
        value = c.value if len(parts[0]) <= _MAX_SHOWN_TERMS else None
        if sign := math.prod(self._named.evident_polynomial(ring, p) for p in parts):
            signed = sp.Integer(sign)
        elif value is None:
            return _unexpanded(factor, self.kind, repelling)[c.name]
        elif isinstance(self.linear, ShortLinearisation):
            signed = factorise_fraction(ring, value).expr
        else:
            signed = self.signed(written(ring, value))
        return Test(c.name, signed, c.border, ring, value)

    @cached_property
    def tests(self) -> tuple[tuple[Test, ...], ...]:
        """For each factor, the quantities that are all positive exactly if its roots are stable."""
        return tuple(self._tests(factor, False) for factor in self.linear.exact)

    @cached_property
    def _minors(self) -> list[sp.Expr]:
        """The same for the blocks that are argued from their structure, less the evident ones."""
        minors = (self.signed(m) for argument in self.linear.arguments for m in argument.minors)
        return [m for m in minors if self.region.evident(m) != 1]

    def _all(self, relation: str) -> list[Boolean]:
        found = [t.sign(relation) for tests in self.tests for t in tests]
        return found + [compare(m, relation) for m in self._minors]

    def _short(self, condition: Boolean) -> Boolean:
        return shorten(condition, self.region)

    def _vanishes(self, t: Test) -> bool:
        try:
            return factorise(self.region.lowered(t.signed)).constant == 0
        except GaveUp:
            checkpoint()
            return False

    def written_out(self, e: sp.Basic) -> sp.Basic:
        """Put in the values of the starred coordinates. An implicit point keeps its states."""
        values = {x: v for x, v in self.linear.values.items() if x.name.endswith("*")}
        if not values or isinstance(e, sp.Expr):
            return e.xreplace(values)
        sides = {c: [side.xreplace(values) for side in c.args] for c in e.atoms(sp.Rel)}
        return e.xreplace({c: compare(a, c.rel_op, b) for c, (a, b) in sides.items()})

    @cached_property
    def factors(self) -> list[Coefficients]:
        """The factors of the characteristic polynomial, without names for the coordinates."""
        values, factors = self.linear.values, list(self.linear.factors)
        factors += [f for a in self.linear.arguments for f in characteristic_factors(a.block)]
        if not values:
            return factors
        return [tuple(tidied(substitute(a, values, self.region.sign)) for a in f) for f in factors]

    @cached_property
    def eigenvalues(self) -> tuple[sp.Expr, ...]:
        return tuple(v for f in self.factors for v in eigenvalues(f, self.region))

    @property
    def sink(self) -> Boolean:
        return both(*self._all(">"))

    @cached_property
    def source(self) -> Boolean:
        if self.linear.arguments:
            return sp.false
        return both(*(t.sign(">") for f in self.linear.exact for t in self._tests(f, True)))

    @property
    def growing(self) -> Boolean:
        """An eigenvalue lies beyond the border. If `degenerate`, this is only sufficient."""
        return either(*self._all("<"))

    @cached_property
    def stable(self) -> Boolean:
        return shorten(self._all(">"), self.region)

    @cached_property
    def degenerate(self) -> bool:
        """Whether a criterion of a cubic or higher factor vanishes, and so locates no root."""
        pairs = zip(self.linear.factors, self.tests, strict=True)
        return any(
            len(f) > 2 and any(t.border and self._vanishes(t) for t in ts) for f, ts in pairs
        )

    @cached_property
    def unstable(self) -> Boolean | None:
        """The condition for an eigenvalue strictly beyond the border, if it is known."""
        if self.stable is sp.true:
            return sp.false
        if (oscillating := self._undamped()) is not None:
            return self._short(~oscillating)
        found = self._short(self.growing)
        return None if self.degenerate and found is not sp.true else found

    def _undamped(self) -> Boolean | None:
        """The condition for no root to grow, if the degenerate factors are quadratics in z²."""
        if self.theory.alternates or not self.degenerate:
            return None
        parts = [compare(m, ">=") for m in self._minors]
        for f, tests in zip(self.linear.factors, self.tests, strict=True):
            if len(f) == 4 and f[0] == f[2] == 0:  # both values of z² must be real and negative
                parts += [compare(e, ">=") for e in (f[1], f[3], f[1] ** 2 - 4 * f[3])]
            elif len(f) > 2 and any(map(self._vanishes, tests)):
                return None
            else:
                parts += [t.sign(">=") for t in tests]
        return both(*parts)

    def inconclusive(self) -> Boolean | None:
        """The condition for an eigenvalue on the border and none beyond it, if it is known."""
        if self.unstable is sp.true and any(
            self.region.sign(t.signed) == -1 for tests in self.tests for t in tests
        ):
            return sp.false
        if self._minors:  # where several of them vanish, they no longer locate the eigenvalues
            return None
        if self.degenerate:
            return None if self.unstable is None else self._short(~self.unstable)
        tests = [t for tests in self.tests for t in tests]
        closed = both(*self._all(">="))
        if any(map(self._vanishes, tests)):
            return self._short(closed)
        others = {t: both(*(u.sign(">=") for u in tests if u is not t)) for t in tests if t.border}
        return either(*(on_surface(t.signed, rest, self.region) for t, rest in others.items()))

    def types(self) -> dict[str, Boolean]:
        """Return the exact condition for each type, not yet shortened."""
        if self.degenerate or self._minors:
            return {}
        sink = self.sink
        if self.size == 1 and self.theory.alternates:
            multiplier = self.signed(-self.linear.factors[0][0])
            return {
                "monotone sink": both(sink, compare(multiplier, ">=")),
                "oscillating sink": both(sink, compare(multiplier, "<")),
                "monotone source": compare(multiplier - 1, ">"),
                "oscillating source": compare(multiplier + 1, "<"),
                "non-hyperbolic": self.marginal,
            }
        source = self.source
        found = {"sink": sink, "source": source}
        if self.size > 1:
            if (real := self.real) is not None:
                found = {
                    "stable node": both(sink, real),
                    "stable spiral": both(sink, sp.Not(real)),
                    "unstable node": both(source, real),
                    "unstable spiral": both(source, sp.Not(real)),
                }
            found["saddle"] = sp.Not(either(sink, source, self.marginal))
        marginal = self.marginal
        if self.is_rotation_possible:
            found["centre"] = centre = both(
                self.tests[0][self.theory.pair].sign("=="), self._between()
            )
            marginal = both(marginal, sp.Not(centre))
        return found | {"non-hyperbolic": marginal}

    def short_types(self) -> dict[str, Boolean]:
        found = self.types()
        return {n: self.centre() if n == "centre" else self._short(c) for n, c in found.items()}

    @property
    def is_rotation_possible(self) -> bool:
        return self.size == 2 and len(self.linear.factors) == 1

    def _between(self, tests: tuple[Test, ...] | None = None) -> Boolean:
        others = (t for i, t in enumerate(tests or self.tests[0]) if i != self.theory.pair)
        return both(*(t.sign(">") for t in others))

    def centre(self) -> Boolean:
        """The condition for a linear centre, which as a rule holds on a hypersurface only."""
        return on_surface(self.tests[0][self.theory.pair].signed, self._between(), self.region)

    @cached_property
    def marginal(self) -> Boolean:
        """An eigenvalue lies on the border."""
        parts = []
        for factor, tests in zip(self.linear.factors, self.tests, strict=True):
            for i, t in enumerate(tests):
                if t.border:
                    pair = len(factor) == 2 and i == self.theory.pair
                    parts.append(both(t.sign("=="), self._between(tests) if pair else sp.true))
        return either(*parts)

    @cached_property
    def real(self) -> Boolean | None:
        """The condition for all eigenvalues to be real, where it is short enough to be of use."""
        if self.linear.arguments:
            return None
        parts = []
        for factor in self.linear.factors:
            value = discriminant(factor)
            if value is None or (len(factor) == 3 and len(self.linear.jacobian.free_symbols) > 1):
                return None
            if len(factor) == 2:
                parts.append(compare(shortest(factor[0] ** 2), ">=", shortest(4 * factor[1])))
            else:
                parts.append(compare(value, ">="))
        return both(*parts)
