"""The points at which a function of one variable may be greatest, on a set that a condition gives.

The function is smooth between the zeros of the condition's factors and its own singularities. So
its least upper bound is a value at a critical point, or a limit at one of those zeros or at
infinity. Other symbols are generic.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.calculus import limit_given_signs
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly import elementary, forms
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import Undefined, restrictions, substitute, symbols_in
from symdyn.algebra.poly.forms import factorise, polynomial_degree
from symdyn.algebra.poly.ring import kernels
from symdyn.algebra.solve.isolation import isolate
from symdyn.algebra.solve.solving import solve
from symdyn.core.budget import GaveUp, checkpoint

_MAX_ORDER = 3  # of a zero whose neighbourhood is studied


@dataclass(frozen=True, slots=True)
class Place:
    """A critical point or an end, which the set touches from one `side` where `condition` holds."""

    at: sp.Expr
    side: int
    condition: Boolean
    critical: bool


def _definite(condition: Boolean, region: Region) -> Boolean:
    """Return the condition. Give up if it offers a choice between terms that may not be real."""
    for part in condition.atoms(sp.Or):
        if not region.implies(sp.And(*restrictions(part))):
            raise GaveUp("a condition holds a root that may not be real")
    return condition


class Profile:
    """The function f of u, where `allowed` holds and the other symbols lie in the region."""

    def __init__(self, f: sp.Expr, u: sp.Symbol, allowed: Boolean, region: Region) -> None:
        self.f, self.u, self.allowed, self.region = f, u, allowed, region
        self.slope = forms.shortest(elementary.differentiate(f, u))
        self.complete = True  # whether `places` is known to miss none
        self.unsolved: list[sp.Expr] = []  # equations for critical points, without a closed form

    @cached_property
    def places(self) -> list[Place]:
        ends = [z for p in self._borders() for z in self._zeros(p, [])]
        tops = factorise(self.slope).zeros
        critical = dict(z for p in tops for z in self._zeros(p, self.unsolved))
        found: list[Place] = []
        infinities = [(sp.oo, sp.true), (-sp.oo, sp.true)]
        for at, real in [*critical.items(), *dict.fromkeys(ends), *infinities]:
            try:
                region, near = self.region.given(real), {}
                sides = [side for side in (-1, 1) if at != side * sp.oo]
                for side, c in [(s, self._beside(self.allowed, at, s, region)) for s in sides]:
                    near[side] = shorten(real & _definite(c, region), self.region)
            except (GaveUp, Undefined):
                checkpoint()
                self.complete = False
                continue
            through = len(set(near.values())) == 1 < len(near) and self._is_smooth(at, region)
            if through and at not in critical:
                continue
            for side, c in list(near.items())[: 1 if through else 2]:
                if c is not sp.false and not any((p.at, p.side) == (at, side) for p in found):
                    found.append(Place(at, side, c, at in critical))
        return found

    def _is_smooth(self, at: sp.Expr, region: Region) -> bool:
        try:
            substitute(self.slope, {self.u: at}, region.sign)
            substitute(self.f, {self.u: at}, region.sign)
        except Undefined:
            return False
        return True

    def _borders(self) -> list[sp.Expr]:
        whole = sp.Tuple(self.allowed, self.f, self.slope)
        tests = [*self.allowed.atoms(sp.Rel), *restrictions(whole)]
        gaps = [c.lhs - c.rhs for c in tests if c.is_Relational]
        gaps += [k.args[0] for k in whole.atoms(sp.Abs, sp.sign)]
        return sorted({p for gap in gaps for p, _ in factorise(gap).factors}, key=str)

    def _zeros(self, p: sp.Expr, unsolved: list[sp.Expr]) -> Iterator[tuple[sp.Expr, Boolean]]:
        if self.u not in symbols_in(p) or isinstance(p, sp.exp):
            return
        found = solve([p], [self.u], self.region).found
        alone = symbols_in(p) == {self.u} and any(s.free for s in found)
        if alone and self.region.given(self.allowed).implies(self.u > 0):
            # Roots are isolated on the whole line only, which exp maps onto the positive numbers.
            whole = substitute(p, {self.u: sp.exp(self.u)}, self.region.evident)
            if (zeros := isolate(whole, self.u)) is not None:
                yield from ((sp.exp(z), sp.true) for z in zeros)
                return
        for s in found:
            value = s.point[self.u]
            if not s.free and not any(k.is_integer for k in symbols_in(value)):
                needs = (c.xreplace({self.u: value}) for c in s.conditions)
                yield value, sp.And(*needs, *restrictions(value))
            elif not self.region.given(self.allowed).sign(p) or unsolved is not self.unsolved:
                self.complete = False
                unsolved.append(p)

    def _beside(self, c: Boolean, at: sp.Expr, side: int, region: Region) -> Boolean:
        """Return the condition for c to hold at all points close enough to `at`, on one side."""
        if not c.is_Relational:
            return c.func(*(self._beside(a, at, side, region) for a in c.args)) if c.args else c
        needs = [r for r in restrictions(c) if not isinstance(r, sp.Ne)]
        real = sp.And(*(self._beside(r, at, side, region) for r in needs))
        if region.allows(real) is False:
            return sp.false
        factored = factorise(c.lhs - c.rhs)
        signs = (self._leading(p, at, side, region) for p, k in factored.factors if k % 2)
        return real & elementary.compare(sp.Mul(factored.constant, *signs), c.rel_op)

    def _leading(self, p: sp.Expr, at: sp.Expr, side: int, region: Region) -> sp.Expr:
        """Return something with the sign that a factor has beside a point."""
        u = self.u
        if u not in symbols_in(p):
            return p
        if p.is_Pow or isinstance(p, sp.exp):
            return sp.S.One
        if at.is_infinite and (n := polynomial_degree(p, u)) is not None:
            return forms.collect(p, u)[-1] * (-side) ** n
        g = p
        for order in range(_MAX_ORDER + 1):
            if (value := self.limit(g, at, side, region)).is_infinite:
                return sp.sign(value) * side**order
            if not forms.is_zero(value) and region.sign(value) != 0:
                return value * side**order
            if at.is_infinite:
                break
            g = elementary.differentiate(g, u)
        raise GaveUp("the condition could not be followed to one of its ends")

    def limit(self, g: sp.Expr, at: sp.Expr, side: int, region: Region) -> sp.Expr:
        """Return the limit of a function of u from one side, which may be infinite."""
        if self.u not in symbols_in(g):
            return g
        if not at.is_infinite:
            with suppress(Undefined):
                return forms.tidied(substitute(g, {self.u: at}, region.sign))
        if polynomial_degree(g, self.u) is not None and (pole := self._pole(g, at, side, region)):
            return pole
        return limit_given_signs(g, self.u, at, "+" if side > 0 else "-", region.positive)

    def _pole(self, g: sp.Expr, at: sp.Expr, side: int, region: Region) -> sp.Expr | None:
        """Return the limit of a rational function, if it is infinite."""
        h = sp.Dummy("h")
        near = factorise(g.xreplace({self.u: -side / h if at.is_infinite else at + side * h}))
        if dict(near.factors).get(h, 0) >= 0:
            return None
        rest = sp.Mul(near.constant, *(p**k for p, k in near.factors if p != h))
        if not (sign := region.sign(substitute(rest, {h: sp.S.Zero}, region.sign))):
            raise GaveUp("the sign of an infinite limit depends on the parameters")
        return sign * sp.oo

    def hull(self) -> Region | None:
        """Return an interval of u around the allowed set, if the function is smooth on it."""
        parts = clauses_in(self.allowed)
        straight = (
            c
            for c in parts
            if c.is_Relational and c.rel_op[0] in "<>" and not kernels(c.lhs - c.rhs)
            if polynomial_degree(c.lhs - c.rhs, self.u) in (0, 1)
            if self.u not in symbols_in((c.lhs - c.rhs).as_numer_denom()[1])
        )
        interval = self.region.given(*straight, exact=[self.u])
        needs = restrictions(sp.Tuple(self.f, self.slope))
        return interval if not self.f.has(sp.Abs) and interval.implies(sp.And(*needs)) else None
