"""Results about a scaled model, back in the variables and parameters that the modeller wrote."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import substitute
from symdyn.algebra.poly.forms import tidied
from symdyn.analyses.equilibria.equilibria import at_point
from symdyn.analyses.results import Frozen
from symdyn.analyses.scaling.scaling import Scaling
from symdyn.analyses.stability.details import Details
from symdyn.analyses.stability.stability import Stability
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.model.domain import parameter_region


def unscaled(result: Stability, scaling: Scaling) -> Stability:
    """Return an equilibrium with its feasibility and stability, and nothing else, unscaled."""
    old, e = scaling.original, result.equilibrium
    if sp.Tuple(*scaling.dropped).has(sp.Eq):
        raise GaveUp("the scaled model lacks an equation that is assumed")
    pairs = list(zip(old.states, scaling.model.states, strict=True))
    meanings = {**scaling.groups, **{new: x / scaling.scales[x] for x, new in pairs}}
    region = parameter_region(old).given(exact=(*old.states, *e.integers))

    def value(expr: sp.Expr) -> sp.Expr:
        return substitute(expr, meanings, region.sign)

    def condition(c: Boolean | None, also: Boolean = sp.true) -> Boolean | None:
        return None if c is None else shorten(at_point(c, meanings, region) & also, region)

    with budget.limited(Allowance.ANALYSIS):
        point = {x: tidied(scaling.scales[x] * value(e.point[new])) for x, new in pairs}
        inside = at_point(sp.And(*scaling.dropped), point, region)
        restored = replace(
            e,
            point=Frozen(point),
            constraints=tuple(tidied(value(c)).as_numer_denom()[0] for c in e.constraints),
            feasible=condition(e.feasible, inside),
            real=condition(e.real),
            model=old,
        )
        details = Details(
            feasible_and_stable=condition(result.feasible_and_stable, inside),
            unstable=condition(result.unstable),
        )
        return Stability(restored, result.variable, condition(result.stable), None, details)
