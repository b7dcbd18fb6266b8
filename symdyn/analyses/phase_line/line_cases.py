"""Split the parameters into cases in which the points of a phase line keep one order."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import bounds, constant_sign
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import (
    Undefined,
    compare,
    differentiate,
    restrictions,
    substitute,
    symbols_in,
)
from symdyn.algebra.poly.forms import (
    collect,
    discriminant,
    factorise,
    is_zero,
    polynomial_degree,
    size,
    tidied,
)
from symdyn.algebra.solve.solving import solve
from symdyn.analyses.certificates.flows import excess, is_inequality, strictly, weakly
from symdyn.analyses.certificates.scope import moves_in_steps
from symdyn.analyses.equilibria.equilibria import Equilibria, at_point, members
from symdyn.analyses.jumps import require_continuous
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import unused
from symdyn.model.domain import is_thin, parameter_region, state_conditions

_MAX_SPLITS = 40


@dataclass(frozen=True, slots=True)
class Interval:
    """An open interval, bounded or not, on which the state rises (`sign` 1) or falls (-1)."""

    low: sp.Expr
    high: sp.Expr
    sign: int

    @property
    def limit(self) -> sp.Expr:
        """The end towards which solutions move."""
        return self.high if self.sign > 0 else self.low


@dataclass(frozen=True, slots=True)
class Layout:
    equilibria: tuple[sp.Expr, ...]
    intervals: tuple[Interval, ...]
    passable: tuple[sp.Expr, ...]  # ends of the domain at which the rate has a value other than 0
    whole: bool  # no interval of the domain is left out because the rate is not real there
    roots: tuple[sp.Symbol, ...]  # names for the equilibria that are roots of a cubic


class _Depends(Exception):
    """The answer depends on whether the parameters satisfy the condition that is its argument."""


@dataclass(frozen=True, slots=True)
class _Cubic:
    """A simple cubic factor of a rational function, whose roots are placed by signs alone."""

    x: sp.Symbol
    polynomial: sp.Expr
    cofactor: sp.Expr

    @staticmethod
    def of(f: sp.Expr, x: sp.Symbol) -> _Cubic | None:
        """Return the factor, if every other factor of the numerator has a lower degree."""
        if not f.is_rational_function(x):
            return None
        factored = factorise(f)
        high = [(p, k) for p, k in factored.factors if k > 0 and (polynomial_degree(p, x) or 0) > 2]
        if [(polynomial_degree(p, x), k) for p, k in high] != [(3, 1)]:
            return None
        others = (p**k for p, k in factored.factors if p != high[0][0])
        return _Cubic(x, high[0][0], sp.Mul(factored.constant, *others))

    @property
    def leading(self) -> sp.Expr:
        return collect(self.polynomial, self.x)[3]

    def roots_above(self, point: sp.Expr, sign: Callable[[sp.Expr], int]) -> int:
        """Count the real roots beyond a point. With three of them, Descartes' rule is exact."""
        if point is sp.oo:
            return 0
        real = {1: 3, -1: 1}.get(sign(discriminant(self.polynomial, self.x).expr))
        if real is None:
            raise GaveUp("a cubic has a repeated root")
        if point.is_infinite:
            return real
        slopes = [self.polynomial]
        while len(slopes) < real:
            slopes.append(differentiate(slopes[-1], self.x))
        signs = [sign(e.xreplace({self.x: point})) for e in (*slopes, self.leading)]
        if not signs[0]:
            raise GaveUp("a root of a cubic falls on another point of the phase line")
        return sum(a != b for a, b in itertools.pairwise(filter(None, signs)))


class Line:
    """The points at which the rate can change its sign, or the domain can end.

    If an orbit `jumps` from point to point, the map must be increasing.
    """

    def __init__(self, found: Equilibria) -> None:
        self.model = model = found.model
        (self.x,), self.jumps = model.states, moves_in_steps(model)
        self.parameters = parameter_region(model)
        self.change = self.parameters.lowered(model.residuals[0])
        self.domain = sp.to_nnf(sp.And(*state_conditions(model)), simplify=False)
        self.closure = weakly(self.domain, model.states)
        self.defined = sp.And(*restrictions(self.change))
        self.zeros = [e for e in found if e.feasible is not sp.false]
        if is_unspecified(self.change):
            raise GaveUp("the model holds an unspecified function")
        if is_thin(model):
            raise GaveUp("the domain is not made of intervals")
        require_continuous(self.change, model.states, self.parameters.given(strictly(self.domain)))
        require_continuous(self.domain, model.states, self.parameters)
        if any(e.integers or e.dimension for e in self.zeros):
            raise GaveUp("there are infinitely many equilibria")
        implicit = [e for e in self.zeros if e.free]
        self.zeros = [e for e in self.zeros if not e.free]
        degrees = [polynomial_degree(p, self.x) for e in implicit for p in e.constraints]
        self.cubic = _Cubic.of(self.change, self.x) if degrees == [3] else None
        if not found.complete or (implicit and not self.cubic):
            hint = " for these parameters; give them values" if model.parameters else ""
            raise GaveUp(f"the equilibria have no closed form{hint}")
        self.breaks = dict(self._breaks())
        if self.jumps:
            self._require_increasing()

    def _breaks(self) -> Iterator[tuple[sp.Expr, Boolean]]:
        """Yield the points at which a condition may change, each with that for it to be real."""
        tests = sp.Tuple(self.domain, self.defined, *restrictions(self.domain))
        walls = [c.lhs - c.rhs for c in tests.atoms(sp.Rel)]
        factors = {p: None for w in walls for p, _ in factorise(self.parameters.lowered(w)).factors}
        near = self.parameters.given(self.closure, exact=[self.x])
        for p in sorted(factors, key=str):
            if self.x not in symbols_in(p) or near.implies(compare(p, "!=")):
                continue
            for family in solve([p], [self.x], self.parameters).found:
                for s in members(family, clauses_in(self.closure), self.parameters):
                    value = s.point[self.x]
                    if s.free or symbols_in(value) - set(self.model.parameters):
                        raise GaveUp("the poles of the rate have no closed form")
                    yield value, sp.And(*s.conditions, *restrictions(value))

    def _require_increasing(self) -> None:
        """With the domain in one piece and no pole in it, such a map keeps the order of points."""
        region = self.parameters.given(strictly(self.domain), exact=[self.x])
        slope = differentiate(self.change, self.x) + 1
        sides = state_conditions(self.model)
        normals = [differentiate(excess(c), self.x) for c in sides if is_inequality(c)]
        convex = len(normals) == len(sides) and not sp.Tuple(*normals).has(self.x)
        is_plain = convex and not self.change.has(sp.Abs) and not is_zero(slope)
        needs = (*restrictions(self.change), compare(slope, ">="))
        if not (is_plain and all(map(region.implies, needs))):
            raise GaveUp("the map was not shown to be increasing")

    def cases(self) -> list[tuple[Boolean, Layout]]:
        found: dict[Layout, list[Boolean]] = {}
        pending: list[Boolean] = [sp.true]
        for _ in range(_MAX_SPLITS):
            checkpoint()
            if not pending:
                return [(shorten(sp.Or(*cs), self.parameters), k) for k, cs in found.items()]
            condition = pending.pop()
            try:
                layout = self._layout(self.parameters.given(condition))
            except _Depends as split:
                (test,) = split.args
                pending += [condition & sp.to_nnf(~test, simplify=False), condition & test]
            else:
                found.setdefault(layout, []).append(condition)
        raise GaveUp("there are too many cases; give some parameters values")

    def _layout(self, region: Region) -> Layout:
        rests = [e.point[self.x] for e in self.zeros if _holds(e.feasible, region)]
        points = list(rests)
        for value, real in self.breaks.items():
            if _holds(real, region) and self._satisfies(value, [self.closure], region):
                points += [value] * all(_sign(value - p, region) for p in points)
        points.sort(key=functools.cmp_to_key(functools.partial(_order, region)))
        passable = [p for p in points if p not in rests and self._holds_at(p, region)]
        intervals: list[Interval] = []
        roots: list[sp.Symbol] = []
        whole = True
        for low, high in itertools.pairwise([-sp.oo, *points, sp.oo]):
            sample = _between(low, high)
            if not self._holds_at(sample, region):
                whole &= not self._satisfies(sample, [self.domain], region)
                continue
            if self.cubic:
                ends, signs = self._pieces(low, high, sample, region, len(roots))
            else:
                ends, signs = [low, high], [self._direction(low, high, sample, rests, region)]
            roots += ends[1:-1]
            sign, high = signs[0], ends[1]
            if intervals and intervals[-1].high == low and low in passable:
                passable.remove(low)
                low = intervals.pop().low
            elif intervals and low in rests and intervals[-1].sign == sign:
                self._require_unique(low, region)
            intervals += [Interval(low, high, sign), *map(Interval, ends[1:], ends[2:], signs[1:])]
        ends = [end for i in intervals for end in (i.low, i.high)] if roots else points
        ordered = tuple(p for p in dict.fromkeys([*ends, *rests]) if p in (*rests, *roots))
        return Layout(ordered, tuple(intervals), tuple(passable), whole, tuple(roots))

    def _pieces(
        self, low: sp.Expr, high: sp.Expr, sample: sp.Expr, region: Region, named: int
    ) -> tuple[list[sp.Expr], list[int]]:
        """Cut an interval at the roots that have no formula. Return the ends and the signs."""
        assert self.cubic
        cubic, sign = self.cubic, functools.partial(_sign, region=region)
        first, last = (cubic.roots_above(end, sign) for end in (low, high))
        rest = sign(substitute(cubic.cofactor, {self.x: sample}, region.sign))
        letter = unused("uzwv", self.model._symbols)
        names = [sp.Symbol(f"{letter}_{named + k + 1}") for k in range(first - last)]
        lead = sign(cubic.leading)
        return [low, *names, high], [rest * lead * (-1) ** k for k in range(first, last - 1, -1)]

    def _satisfies(self, value: sp.Expr, needs: list[Boolean], region: Region) -> bool:
        return all(_holds(at_point(c, {self.x: value}, region), region) for c in needs)

    def _holds_at(self, value: sp.Expr, region: Region) -> bool:
        """Whether a point lies in the domain, and the rate has a value there."""
        if not self._satisfies(value, [self.domain, *restrictions(self.change)], region):
            return False
        try:
            substitute(self.change, {self.x: value}, region.sign)
        except Undefined:
            return False
        return True

    def _direction(
        self, low: sp.Expr, high: sp.Expr, sample: sp.Expr, rests: list[sp.Expr], region: Region
    ) -> int:
        """Return the sign at one point, or that of the slope at an end if that is shorter."""
        options = [substitute(self.change, {self.x: sample}, region.sign)]
        slope = differentiate(self.change, self.x)
        for end, side in ((low, 1), (high, -1)) if symbols_in(options[0]) else ():
            if end in rests and self._is_smooth(end, region):
                options.append(side * substitute(slope, {self.x: end}, region.sign))
        if symbols_in(options[0]):
            options = [o for o in map(tidied, options) if not is_zero(o)]
        if not options or not (sign := _sign(min(options, key=size), region)):
            raise GaveUp("the sign of the rate could not be found")
        return sign

    def _is_smooth(self, value: sp.Expr, region: Region, *, corners: bool = False) -> bool:
        needs = [c.lhs for c in restrictions(self.change) if c.args]
        needs += [] if corners else [k.args[0] for k in sorted(self.change.atoms(sp.Abs), key=str)]
        return not any(is_zero(substitute(u, {self.x: value}, region.sign)) for u in needs)

    def _require_unique(self, value: sp.Expr, region: Region) -> None:
        if not self.jumps and not self._is_smooth(value, region, corners=True):
            raise GaveUp("solutions may pass through an equilibrium where the rate is not smooth")


def _between(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Return a point inside an interval, which is rational if its ends are constants."""
    irrational = [end for end in (low, high) if not end.is_Rational and not symbols_in(end)]
    if low.is_infinite and high.is_infinite:
        return sp.S.Zero
    if low.is_infinite or high.is_infinite:
        end, side = (high, -1) if low.is_infinite else (low, 1)
        return (bounds(end) or [end])[0] + side if end in irrational else end + side
    if irrational and not symbols_in(low + high):
        above, below = bounds(low), bounds(high)
        if above and below and above[1] < below[0]:
            return (above[1] + below[0]) / 2
    return (low + high) / 2


def _holds(condition: Boolean, region: Region) -> bool:
    """Decide a condition throughout a region, or raise `_Depends` on a part of it."""
    # Splitting first on what makes it real keeps each case within the reach of `Region`.
    for part in (*(c for c in restrictions(condition) if not isinstance(c, sp.Ne)), condition):
        short = shorten(part, region)
        if short is sp.false:
            if part is condition or not condition.has(sp.Or):
                return False
            raise GaveUp("a condition on the parameters is not real in every case")
        if short is not sp.true:
            if not symbols_in(short) or not (region.allows(short) and region.allows(~short)):
                raise GaveUp("the order of the equilibria could not be decided")
            raise _Depends(short)
    return True


def _order(region: Region, a: sp.Expr, b: sp.Expr) -> int:
    return _sign(a - b, region)


def _sign(expr: sp.Expr, region: Region) -> int:
    if not symbols_in(expr) and (sign := constant_sign(expr)) is not None:
        return sign
    if is_zero(expr):
        return 0
    if _holds(compare(expr, ">"), region):
        return 1
    if _holds(compare(expr, "<"), region):
        return -1
    if region.sign(expr) == 0:
        return 0
    raise GaveUp("the order of the equilibria could not be decided")
