"""Where a function of the states may jump, which its derivative does not show."""

from __future__ import annotations

from collections.abc import Collection

import sympy as sp

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import compare, restrictions
from symdyn.algebra.poly.forms import factorise
from symdyn.algebra.poly.smoothness import JUMPS, require_known
from symdyn.analyses.certificates.flows import strictly
from symdyn.analyses.certificates.scope import is_flow
from symdyn.core.budget import GaveUp
from symdyn.model import Model
from symdyn.model.domain import state_conditions


def require_continuous(f: sp.Expr, variables: Collection[sp.Symbol], region: Region) -> None:
    """Raise `GaveUp` unless f is continuous in some variables, wherever in a region it is real."""
    require_known(f, variables)
    exact = region.given(exact=variables)
    for k in (k for k in f.atoms(*JUMPS) if k.has(*variables)):
        if not exact.implies(compare(k.args[0], "!=")):
            raise GaveUp(f"{type(k).__name__} may jump")


def crossed(h: sp.Expr, model: Model, parameters: Region) -> tuple[sp.Expr, ...]:
    """Return functions whose zeros a solution may cross, and at which h may jump, like an angle.

    No solution crosses a pole of the rates, nor the zeros of p if dp/dt is a multiple of p.
    """
    if not is_flow(model):
        return ()
    field = dict(zip(model.states, map(parameters.lowered, model.rhs), strict=True))
    suspects = _poles(h) | {p for k in h.atoms(*JUMPS) for p in factorise(k.args[0]).zeros}
    found = []
    for p in sorted(suspects - _poles(sp.Tuple(*field.values())), key=str):
        change = factorise(model.kind.change_of(p, field))
        if change.constant == 0 or p in change.zeros:
            continue
        inside = parameters.given(*map(strictly, state_conditions(model)), exact=model.states)
        if not inside.implies(compare(p, "!=")):
            found.append(p)
    return tuple(found)


def _poles(expr: sp.Basic) -> set[sp.Expr]:
    below = (c.lhs for c in restrictions(expr) if isinstance(c, sp.Ne))
    return {p for u in below for p in factorise(u).zeros}
