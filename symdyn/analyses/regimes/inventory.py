"""Which isolated equilibria are feasible and stable at one point of parameter space."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import decimal, holds, roots_at
from symdyn.algebra.certify.krawczyk import System
from symdyn.algebra.decide import cells
from symdyn.algebra.poly.elementary import compare, differentiate, symbols_in
from symdyn.algebra.poly.forms import collect, factorise
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.centre_manifolds.resonance import is_hyperbolic
from symdyn.analyses.stability.stability import Stability
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.partials import is_unspecified

Point = Mapping[sp.Symbol, sp.Expr]
Signature = tuple[
    tuple[int, bool | None], ...
]  # each equilibrium's index, and whether it is stable

_APART = sp.Rational(1, 10**5)  # roots that are found numerically are distinct beyond this


@dataclass(frozen=True, slots=True)
class Present:
    """A feasible equilibrium: one of the points of result number `index`."""

    index: int
    stable: bool | None
    values: Point  # the parameters, and any state or integer that the result leaves open


class OnBorder(Exception):
    """The parameters lie where something changes."""


class Inventory:
    def __init__(self, results: Sequence[Stability]) -> None:
        self.results = [
            r
            for r in results
            if r.equilibrium.feasible is not sp.false and not r.equilibrium.dimension
        ]
        self.conditions: list[tuple[Boolean, ...]] = [
            tuple(
                None if c is None else _in_free_states(c, r)
                for c in (r.equilibrium.feasible, r.stable)
            )
            for r in self.results
        ]
        implicit = [r.equilibrium for r in self.results if r.equilibrium.constraints]
        if any(is_unspecified(c) for e in implicit for c in e.constraints) or any(
            is_unspecified(c) for pair in self.conditions for c in pair if c is not None
        ):
            raise GaveUp("the equilibria depend on unspecified functions")
        for r, pair in zip(self.results, self.conditions, strict=True):
            parts = sp.Tuple(*r.equilibrium.constraints, *(c for c in pair if c is not None))
            if parts.has(*r.equilibrium.integers):
                raise GaveUp("the members of a periodic family differ")
        self.explicit = not implicit
        self.exact = all(
            len(e.constraints) == 1 and not kernels(e.constraints[0]) for e in implicit
        )

    def borders(self) -> list[sp.Expr]:
        """Return polynomials in the parameters, one of which vanishes wherever anything changes."""
        if not self.exact:
            raise GaveUp("the equilibria are not algebraic")
        found = []
        for r, pair in zip(self.results, self.conditions, strict=True):
            factors = polynomials_in(
                sp.And(
                    *(
                        compare(a.lhs - a.rhs, "!=")
                        for c in pair
                        if c is not None
                        for a in c.atoms(sp.Rel)
                    )
                )
            )
            for p in r.equilibrium.constraints:
                (x,) = r.equilibrium.free
                moving = [differentiate(p, x), *(q for q in factors if q.has(x))]
                if any(map(kernels, moving)):
                    raise GaveUp("the conditions are not polynomial")
                factors = [q for q in factors if not q.has(x)] + list(
                    factorise(collect(p, x)[-1]).zeros
                )
                factors += [f for q in moving for f in cells.eliminated(p, q, x)]
            found += factors
        return list(dict.fromkeys(found))

    def at(self, point: Point) -> list[Present]:
        checkpoint()
        found = []
        for i, (feasible, stable) in enumerate(self.conditions):
            for values in self._candidates(i, point):
                states = {x: values[x] for x in self.results[i].equilibrium.free if not self.exact}
                inside = holds(_at_zeros(feasible, states) if states else feasible, values)
                verdict = inside and stable is not None and holds(stable, values)
                if verdict is None:
                    raise OnBorder
                if inside:
                    found.append(Present(i, None if stable is None else verdict, values))
        return found

    def signature(self, point: Point) -> Signature:
        return tuple(sorted(((p.index, p.stable) for p in self.at(point)), key=str))

    def is_unstable(self, index: int, sample: Point) -> bool | None:
        """Whether a root lies beyond the border of stability wherever one is not short of it.

        False means that none ever does, and None that it depends on the parameters or is unknown.
        """
        r = self.results[index]
        if r.model.kind == "delay":
            own = (p for p in self.at(sample) if p.index == index and p.stable is False)
            ranges = ({x: (v, sp.S.Zero) for x, v in p.values.items()} for p in own)
            return all(is_hyperbolic(r.equilibrium, values) for values in ranges) or None
        border = None if r.inconclusive is None else open_part(r.inconclusive, r)
        return {sp.false: True, sp.true: False}.get(border)

    def place(self, present: Present) -> Point:
        point = self.results[present.index].equilibrium.point
        return {x: v.xreplace(dict(present.values)) for x, v in point.items()}

    def position(self, present: Present) -> list[float]:
        return [decimal(v) or 0.0 for v in self.place(present).values()]

    def _candidates(self, i: int, point: Point) -> Iterator[Point]:
        e = self.results[i].equilibrium
        fixed = {**point, **dict.fromkeys(e.integers, sp.S.Zero)}  # one member stands for a family
        if not e.constraints:
            yield fixed
        elif len(e.constraints) == 1 and not kernels(e.constraints[0]):
            yield from (
                {**fixed, e.free[0]: root} for root in roots_at(e.constraints[0], e.free[0], point)
            )
        else:
            yield from ({**fixed, **root} for root in self._searched(i, fixed))

    def _searched(self, i: int, fixed: Point) -> list[Point]:
        """Return the roots of an implicit equilibrium that floats find and balls confirm.

        Clearing denominators can put a root out of Newton's reach, as it does where a sigmoid
        saturates. So the rates are searched as well, in the form that the model gives them.
        """
        from symdyn.numerics import curve_zeros  # NumPy is slow to import
        from symdyn.numerics.field import stacked

        e, feasible = self.results[i].equilibrium, self.conditions[i][0]
        states, values = e.model.states, dict(fixed)
        *curve, last = (c.xreplace(values) for c in e.constraints)
        apart = {c: compare(abs(c.lhs - c.rhs), ">", _APART) for c in feasible.atoms(sp.Ne)}
        where = feasible.xreplace(apart).xreplace(values)
        positive = [x not in e.model.real for x in e.free]
        guesses = curve_zeros.zeros(curve, last, e.free, positive, where, checkpoint)
        if not e.integers:
            rates = stacked([f.xreplace(values) for f in e.model.residuals], states)
            rests = curve_zeros.rests(rates, len(states), checkpoint)
            guesses += list(rests[[states.index(x) for x in e.free]].T)
        system, found = System([*curve, last], e.free), list[tuple[float, ...]]()
        for guess in guesses:
            if not any(_same(guess, z) for z in found) and (zero := system.zero_near(list(guess))):
                z = tuple(zero.value(x) or 0.0 for x in e.free)
                found += [z] * (not any(_same(z, other) for other in found))
        points = (dict(zip(e.free, map(sp.Rational, z), strict=True)) for z in sorted(found))
        return [p for p in points if holds(_at_zeros(where, p), p) is not False]


def _same(first: Iterable[float], second: Iterable[float]) -> bool:
    return all(math.isclose(a, b, rel_tol=_APART) for a, b in zip(first, second, strict=True))


def _at_zeros(condition: Boolean, states: Point) -> Boolean:
    """Settle the sign of each state that is 0, which `holds` would take for a border."""
    zeros = {x: sp.S.Zero for x, value in states.items() if value == 0}
    signs = (c for c in condition.atoms(sp.Rel) if c.lhs in zeros and c.rhs == 0)
    return condition.xreplace({c: c.xreplace(zeros) for c in signs})


def open_part(condition: Boolean, r: Stability) -> Boolean:
    """Return a condition on an equilibrium, without what holds for special parameters only."""
    thin = condition.atoms(sp.Eq) if r.model.parameters else ()
    return condition.xreplace(dict.fromkeys(thin, sp.false))


def polynomials_in(condition: Boolean) -> list[sp.Expr]:
    """Return the irreducible factors whose signs decide a condition, with radicals eliminated."""
    gaps = sorted((c.lhs - c.rhs for c in condition.atoms(sp.Rel)), key=str)
    factors = (p for gap in gaps for p, _ in factorise(gap).factors if symbols_in(p))
    return [q for p in factors for q in (cells.norms(p) if kernels(p) else [p]) if symbols_in(q)]


def _in_free_states(condition: Boolean, r: Stability) -> Boolean:
    fixed = {x: v for x, v in r.equilibrium.point.items() if x != v}
    sides = {c: [side.xreplace(fixed) for side in c.args] for c in condition.atoms(sp.Rel)}
    return condition.xreplace({c: compare(a, c.rel_op, b) for c, (a, b) in sides.items()})
