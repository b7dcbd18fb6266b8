"""The points that an equilibrium stands for at exact values of the parameters.

A closed form is evaluated, the real roots of a polynomial are isolated, and any other root is
found in floats and confirmed in ball arithmetic. `census` does the same in floats alone, for
arrays of values.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import decimal, holds, roots_at
from symdyn.algebra.certify.krawczyk import System
from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.poly.elementary import compare
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.equilibria.equilibria import Equilibrium
from symdyn.analyses.results import Frozen

if TYPE_CHECKING:
    from symdyn.numerics.field import Field


_APART = sp.Rational(1, 10**5)  # roots that are found numerically are distinct beyond this
_UNRESOLVED = 1e-9  # a multiple root that is nearer to 0 is not told from it


class Points:
    """A point has values for the parameters, and for the states and integers left open."""

    def __init__(self, e: Equilibrium) -> None:
        self.equilibrium, self.feasible = e, in_free_states(e.feasible, e)
        self.is_algebraic = len(e.constraints) < 2 and not any(map(kernels, e.constraints))

    def at(self, values: Point) -> list[Point]:
        """Return the real points, of which some may not be feasible."""
        e = self.equilibrium
        if not e.constraints:
            return [values]
        if self.is_algebraic and all(v.is_Rational for v in values.values()):
            return [{**values, e.free[0]: x} for x in roots_at(e.constraints[0], e.free[0], values)]
        return [{**values, **root} for root in self._searched(values)]

    def is_feasible(self, point: Point) -> bool | None:
        """None means that the point lies on the border."""
        found = {x: point[x] for x in self.equilibrium.free if not self.is_algebraic}
        return holds(_at_zeros(self.feasible, found), point)

    @cached_property
    def _field(self) -> Field:
        from symdyn.numerics.field import Field  # NumPy is slow to import

        return Field(self.equilibrium.model, self.equilibrium.model.parameters)

    def _searched(self, fixed: Point) -> list[Point]:
        """Search the constraints, and the rates in the form that the model gives them.

        Clearing denominators can put a root out of Newton's reach, as where a sigmoid saturates.
        """
        from symdyn.numerics import curve_zeros, roots

        e, values, model = self.equilibrium, dict(fixed), self.equilibrium.model
        *curve, last = (c.xreplace(values) for c in e.constraints)
        apart = {c: compare(abs(c.lhs - c.rhs), ">", _APART) for c in self.feasible.atoms(sp.Ne)}
        where = self.feasible.xreplace(apart).xreplace(values)
        positive = [x not in model.real for x in e.free]
        guesses = curve_zeros.zeros(curve, last, e.free, positive, where)
        if not e.integers:
            numbers = [float(values[p]) for p in model.parameters]
            states = roots.rough_equilibria(self._field, numbers)
            guesses += list(states[[model.states.index(x) for x in e.free]].T)
        system, found = System([*curve, last], e.free), list[tuple[float, ...]]()
        for guess in guesses:
            if not any(_same(guess, z) for z in found) and (zero := system.zero_near(list(guess))):
                z = tuple(zero.value(x) or 0.0 for x in e.free)
                if not zero.is_simple:  # each guess stops at its own distance from a multiple root
                    z = tuple(v if abs(v) > _UNRESOLVED else 0.0 for v in z)
                found += [z] * (not any(_same(z, other) for other in found))
        points = (dict(zip(e.free, map(sp.Rational, z), strict=True)) for z in sorted(found))
        return [p for p in points if holds(_at_zeros(where, p), p) is not False]


def place(e: Equilibrium, point: Point) -> Point:
    """Return all the states at one of the points."""
    return Frozen({x: v.xreplace(dict(point)) for x, v in e.point.items()})


def position(e: Equilibrium, point: Point) -> list[float]:
    """The same in floats, with nan for a state that is not real."""
    return [math.nan if (x := decimal(v)) is None else x for v in place(e, point).values()]


def isolated(found: Iterable[Equilibrium]) -> list[Equilibrium]:
    """Return those that are no continuum, and may be feasible."""
    return [e for e in found if e.feasible is not sp.false and not e.dimension]


def members(e: Equilibrium, reach: int) -> list[dict[sp.Symbol, sp.Expr]]:
    """Return values of a periodic family's integers, within `reach` of the origin's nearest."""
    zeros, ranges = dict.fromkeys(e.integers, sp.S.Zero), []
    for k in e.integers:
        moving = (v for v in e.point.values() if v.has(k) and v.diff(k).is_number)
        centre = round(next((decimal((-v / v.diff(k)).xreplace(zeros)) for v in moving), 0) or 0)
        ranges.append(map(sp.Integer, range(centre - reach, centre + reach + 1)))
    return [dict(zip(e.integers, numbers, strict=True)) for numbers in itertools.product(*ranges)]


def in_free_states(condition: Boolean, e: Equilibrium) -> Boolean:
    """Substitute the states that have a closed form."""
    fixed = {x: v for x, v in e.point.items() if x != v}
    sides = {c: [side.xreplace(fixed) for side in c.args] for c in condition.atoms(sp.Rel)}
    return condition.xreplace({c: compare(a, c.rel_op, b) for c, (a, b) in sides.items()})


def _same(first: Iterable[float], second: Iterable[float]) -> bool:
    return all(math.isclose(a, b, rel_tol=_APART) for a, b in zip(first, second, strict=True))


def _at_zeros(condition: Boolean, states: Point) -> Boolean:
    """Settle the sign of each state that is 0, which `holds` would take for a border."""
    zeros = {x: sp.S.Zero for x, value in states.items() if value == 0}
    if not zeros:
        return condition
    signs = (c for c in condition.atoms(sp.Rel) if c.lhs in zeros and c.rhs == 0)
    return condition.xreplace({c: c.xreplace(zeros) for c in signs})
