"""Hold each exact stability condition against floating-point eigenvalues."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symdyn.algebra.decide.refutation import Point
from symdyn.analyses.stability.stability import Stabilities
from symdyn.analyses.steady_states.points import Points, position
from symdyn.analyses.steady_states.steady import motion
from symdyn.numerics.field import compiled

_TOLERANCE = 1e-7


@dataclass(frozen=True, slots=True)
class Comparison:
    label: sp.Symbol
    values: Point
    stable: bool  # by the exact condition
    leading: float  # the largest real part, or for a map the largest modulus
    agrees: bool


def cross_check(results: Stabilities, cases: Iterable[Point]) -> tuple[Comparison, ...]:
    """Compare each equilibrium once where it is stable and once where it is not, as cases allow.

    Every disagreement is returned. The Jacobian is differentiated anew, so the two share no step.
    """
    model, found = results.model, dict[object, Comparison]()
    known = (r for r in results if r.stable is not None and r.equilibrium.feasible is not sp.false)
    # Each point of a continuum with no formula would need a search of its own.
    decided = [r for r in known if not (r.equilibrium.dimension and r.equilibrium.constraints)]
    if not decided:
        return ()
    within, points = motion(model), [(r, Points(r.equilibrium)) for r in decided]
    for values, (r, own) in itertools.product(cases, points):
        e = r.equilibrium
        # One member stands for a periodic family, and one point for a continuum.
        given = {p: values[p] for p in model.parameters} | dict.fromkeys(e.integers, sp.S.Zero)
        variables = (*model.states, *given)
        for point in own.at(given | dict.fromkeys(e.free if e.dimension else (), sp.S.Half)):
            at = np.array([*position(e, point), *map(float, given.values())])
            with np.errstate(all="ignore"):
                feasible = compiled(e.feasible, variables)(at)
                stable = bool(compiled(r.stable, variables)(at))
            growth = float(within.field.growth(at[within.rows], _TOLERANCE))
            if feasible and not np.isnan(growth):
                leading, agrees = growth + model.kind.neutral, stable == (growth < 0)
                comparison = Comparison(e.label, values, stable, leading, agrees)
                found.setdefault((e.label, stable, agrees), comparison)
    order = [r.equilibrium.label for r in results]
    return tuple(sorted(found.values(), key=lambda c: (order.index(c.label), not c.stable)))
