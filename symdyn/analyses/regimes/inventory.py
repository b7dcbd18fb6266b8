"""Which isolated equilibria are feasible and stable at one point of parameter space."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import holds
from symdyn.algebra.decide import cells
from symdyn.algebra.poly.elementary import compare, differentiate, symbols_in
from symdyn.algebra.poly.forms import collect, factorise
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.stability.stability import Stability
from symdyn.analyses.steady_states import types
from symdyn.analyses.steady_states.points import (
    Point,
    Points,
    in_free_states,
    isolated,
    place,
    position,
)
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.partials import is_unspecified

# The index of each feasible equilibrium, and whether it is stable.
Signature = tuple[tuple[int, bool | None], ...]


@dataclass(frozen=True, slots=True)
class Present:
    """A feasible equilibrium: one of the points of result number `index`."""

    index: int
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
        implicit = [r.equilibrium for r in self.results if r.equilibrium.constraints]
        wholes = [
            sp.Tuple(*r.equilibrium.constraints, *(c for c in pair if c is not None))
            for r, pair in zip(self.results, self.conditions, strict=True)
        ]
        if any(is_unspecified(part) for whole in wholes for part in whole):
            raise GaveUp("the equilibria depend on unspecified functions")
        if any(w.has(*r.equilibrium.integers) for w, r in zip(wholes, self.results, strict=True)):
            raise GaveUp("the members of a periodic family differ")
        self.explicit, self.exact = not implicit, all(own.is_algebraic for own in self.points)
        self._cost = 50 + sum(map(_cost, wholes))

    def borders(self) -> list[sp.Expr]:
        """Return polynomials in the parameters, one of which vanishes wherever anything changes."""
        if not self.exact:
            raise GaveUp("the equilibria are not algebraic")
        found = []
        for r, pair in zip(self.results, self.conditions, strict=True):
            sides = sp.Tuple(*(c for c in pair if c is not None)).atoms(sp.Rel)
            factors = polynomials_in(sp.And(*(compare(c.lhs - c.rhs, "!=") for c in sides)))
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
        checkpoint(self._cost)
        found = []
        for i, (own, (_, stable)) in enumerate(zip(self.points, self.conditions, strict=True)):
            member = dict.fromkeys(own.equilibrium.integers, sp.S.Zero)  # one stands for a family
            for values in own.at({**point, **member}):
                inside = own.is_feasible(values)
                verdict = inside and stable is not None and holds(stable, values)
                if verdict is None:
                    raise OnBorder
                if inside:
                    found.append(Present(i, None if stable is None else verdict, values))
        return found

    def signature(self, point: Point) -> Signature:
        return tuple(sorted(((p.index, p.stable) for p in self.at(point)), key=str))

    def is_unstable(self, index: int, sample: Point) -> bool | None:
        def unstable() -> Iterator[Point]:
            yield from (p.values for p in self.at(sample) if p.index == index and p.stable is False)

        return types.is_unstable(self.results[index], unstable())

    def place(self, present: Present) -> Point:
        return place(self.results[present.index].equilibrium, present.values)

    def position(self, present: Present) -> list[float]:
        return position(self.results[present.index].equilibrium, present.values)


def _cost(conditions: sp.Basic) -> int:
    return 20 * sum(1 for _ in sp.preorder_traversal(conditions))


def polynomials_in(condition: Boolean) -> list[sp.Expr]:
    """Return the irreducible factors whose signs decide a condition, with radicals eliminated."""
    gaps = sorted((c.lhs - c.rhs for c in condition.atoms(sp.Rel)), key=str)
    factors = (p for gap in gaps for p, _ in factorise(gap).factors if symbols_in(p))
    return [q for p in factors for q in (cells.norms(p) if kernels(p) else [p]) if symbols_in(q)]
