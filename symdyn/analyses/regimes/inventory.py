"""Which isolated equilibria are feasible and stable at one point of parameter space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import holds
from symdyn.algebra.decide import cells
from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.poly.elementary import compare, differentiate, symbols_in
from symdyn.algebra.poly.forms import collect, factorise
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.centre_manifolds.stability_border import is_hyperbolic
from symdyn.analyses.equilibria.equilibria import Equilibrium
from symdyn.analyses.stability.stability import Stability
from symdyn.analyses.steady_states.points import Points, in_free_states, isolated, position
from symdyn.analyses.steady_states.types import SINKS
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.partials import is_unspecified
from symdyn.model.kinds import Feature

# The index of each feasible equilibrium, and whether it is stable.
Signature = tuple[tuple[int, bool | None], ...]


@dataclass(frozen=True, slots=True)
class Present:
    """A feasible point of an equilibrium, which is that of result number `index`."""

    index: int
    equilibrium: Equilibrium
    stable: bool | None
    values: Point  # the parameters, and any state or integer that the result leaves open


class OnBorder(Exception):
    """The parameters lie where something changes."""


class Inventory:
    """`conditions` are those for each result to be feasible and stable, in its free states."""

    def __init__(self, results: Sequence[Stability]) -> None:
        self.results = [r for r in results if isolated([r.equilibrium])]
        self.points = [Points(r.equilibrium) for r in self.results]
        self.conditions: list[tuple[Boolean, ...]] = [
            (own.feasible, None if r.stable is None else in_free_states(r.stable, r.equilibrium))
            for own, r in zip(self.points, self.results, strict=True)
        ]
        self._tests = [sp.Tuple(*(c for c in pair if c is not None)) for pair in self.conditions]
        self._cost = 50
        for r, tests in zip(self.results, self._tests, strict=True):
            whole = sp.Tuple(*r.equilibrium.constraints, *tests)
            if is_unspecified(whole):
                raise GaveUp("the equilibria depend on unspecified functions")
            if whole.has(*r.equilibrium.integers):
                raise GaveUp("the members of a periodic family differ")
            self._cost += 20 * sum(1 for _ in sp.preorder_traversal(whole))
        self.explicit = not any(r.equilibrium.constraints for r in self.results)
        self.exact = all(own.is_algebraic for own in self.points)

    def borders(self) -> list[sp.Expr]:
        """Return polynomials in the parameters, one of which vanishes wherever anything changes."""
        if not self.exact:
            raise GaveUp("the equilibria are not algebraic")
        found = []
        for r, tests in zip(self.results, self._tests, strict=True):
            sides = tests.atoms(sp.Rel)
            factors = polynomials_in(sp.And(*(compare(c.lhs - c.rhs, "!=") for c in sides)))
            for p in r.equilibrium.constraints:
                (x,) = r.equilibrium.free
                moving = [differentiate(p, x), *(q for q in factors if q.has(x))]
                if any(map(kernels, moving)):
                    raise GaveUp("the conditions are not polynomial")
                leading = factorise(collect(p, x)[-1]).zeros
                factors = [*(q for q in factors if not q.has(x)), *leading]
                factors += [f for q in moving for f in cells.eliminated(p, q, x)]
            found += factors
        return list(dict.fromkeys(found))

    def at(self, point: Point) -> list[Present]:
        checkpoint(self._cost)
        found, every = [], (own.equilibrium for own in self.points if not self.exact)
        # A transcendental equation may have a root that is listed in closed form as well.
        closed = [position(e, point) for e in every if not e.free and not e.integers]
        for i, (own, (_, stable)) in enumerate(zip(self.points, self.conditions, strict=True)):
            e = own.equilibrium
            member = dict.fromkeys(e.integers, sp.S.Zero)  # one stands for a family
            for values in own.at({**point, **member}):
                if not own.is_algebraic and position(e, values) in closed:
                    continue
                inside = own.is_feasible(values)
                verdict = inside and stable is not None and holds(stable, values)
                if verdict is None:
                    raise OnBorder
                if inside:
                    found.append(Present(i, e, None if stable is None else verdict, values))
        return found

    def signature(self, point: Point) -> Signature:
        return tuple(sorted(((p.index, p.stable) for p in self.at(point)), key=str))

    def is_unstable(self, index: int, sample: Point) -> bool | None:
        """Whether an equilibrium has a growing mode wherever it is not linearly stable.

        False means that it never has, and None that this depends on the parameters or is unknown.
        With a delay no condition is known for a root on the border, so the sample is tried.
        """
        r = self.results[index]
        if r.model.kind.has(Feature.DELAYED):
            points = (p.values for p in self.at(sample) if p.index == index and p.stable is False)
            ranges = ({x: (v, sp.S.Zero) for x, v in point.items()} for point in points)
            return all(is_hyperbolic(r.equilibrium, values) for values in ranges) or None
        border = None if r.inconclusive is None else _generic(r.inconclusive, r)
        return {sp.false: True, sp.true: False}.get(border)


def polynomials_in(condition: Boolean) -> list[sp.Expr]:
    """Return the irreducible factors whose signs decide a condition, with radicals eliminated."""
    gaps = sorted((c.lhs - c.rhs for c in condition.atoms(sp.Rel)), key=str)
    factors = (p for gap in gaps for p, _ in factorise(gap).factors if symbols_in(p))
    return [q for p in factors for q in (cells.norms(p) if kernels(p) else [p]) if symbols_in(q)]


def finer_types(r: Stability, stable: bool | None) -> dict[str, Boolean]:
    """Return the condition for each type that is possible and says more than `stable` does."""
    if len(r.equilibrium.point) == 1 and r.model.kind.has(Feature.CONTINUOUS):
        return {}
    own = {name: _generic(c, r) for name, c in r.types.items() if (name in SINKS) == stable}
    return {name: c for name, c in own.items() if c is not sp.false}


def _generic(condition: Boolean, r: Stability) -> Boolean:
    """Return a condition on an equilibrium, without what holds for special parameters only."""
    thin = condition.atoms(sp.Eq) if r.model.parameters else ()
    return condition.xreplace(dict.fromkeys(thin, sp.false))
