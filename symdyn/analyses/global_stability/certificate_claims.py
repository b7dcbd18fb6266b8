"""Claims that offer a certificate: a Lyapunov function, a Dulac multiplier or a trapping region."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import decide
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import Undefined, compare, differentiate, restrictions
from symdyn.algebra.poly.forms import factorise, is_zero, tidied
from symdyn.analyses.certificates.flows import Flow, divergence, excess
from symdyn.analyses.certificates.weighing import nowhere, on_borders_too, outcome_of, refuted_where
from symdyn.analyses.decimals import literally
from symdyn.analyses.global_stability.lyapunov import never_rises
from symdyn.analyses.outcome import HOLDS, UNPROVED, Outcome, all_hold
from symdyn.analyses.phase_plane.trapping import is_compact
from symdyn.analyses.stability.context import Context
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.model.domain import state_conditions


def _has_values(flow: Flow, function: sp.Expr, region: Region) -> Outcome:
    found = decide([sp.And(*restrictions(function))], sp.Not, region)
    if found.true is not False:
        flow.require_smooth(region, [function, *flow.rates])
    return outcome_of(found, "It is not real everywhere in question.")


@on_borders_too
def lyapunov_function(context: Context, v: sp.Expr, within: Boolean = sp.true) -> Outcome:
    """A function never rises inside the domain, and is least at the claim's point alone, if any."""
    has_point = context.point is not None
    point = dict(context.equilibrium.point) if has_point else {}
    flow = Flow(context.model, context.region if has_point else context.parameters)
    v, region = flow.parameters.lowered(literally(v)), flow.interior.given(literally(within))
    if region.allows(sp.true) is False:
        return Outcome(None, ("Its condition never holds, so it says nothing.",))
    if not point and all(is_zero(differentiate(v, x)) for x in flow.states):
        return Outcome(None, ("It does not depend on the states, so it says nothing.",))

    def outcomes() -> Iterator[Outcome]:
        yield _has_values(flow, v, region)
        change = flow.derivative(v)
        if not (point and never_rises(flow, point, change)):
            rises = compare(change, ">")
            yield nowhere(rises, region, "Its rate of change ", tidied(change), " can be positive.")
        if point:
            edges = state_conditions(flow.model)
            whole = flow.parameters.given(*edges, literally(within), exact=flow.states)
            yield _is_least(flow, v, point, whole)

    return all_hold(outcomes())


def _is_least(flow: Flow, v: sp.Expr, point: dict[sp.Symbol, sp.Expr], region: Region) -> Outcome:
    """The edge of the domain counts wherever v has a value: x y is no better than 0 on an axis."""
    try:
        least = flow.at(v, point)
    except Undefined:
        return Outcome(False, ("It has no value at the point.",))
    slopes = {x: tidied(differentiate(v, x)) for x in flow.states}
    separable = not any(s.has(y) for x, s in slopes.items() for y in flow.states if y != x)
    is_inside = all(g in point and flow.parameters.sign(point[g]) in (0, 1) for g in flow.faces)
    if separable and is_inside:
        try:
            flow.require_smooth(flow.interior, [v])
            # Then each state's own term rises on both sides of the point.
            gaps = ((s, x - point[x]) for x, s in slopes.items())
            falls = (compare(s * gap, "<=") & compare(gap, "!=") for s, gap in gaps)
            if all(flow.interior.allows(c) is False for c in falls):
                return HOLDS
        except GaveUp:
            checkpoint()
    elsewhere = sp.Or(*(compare(x - value, "!=") for x, value in point.items()))
    said = "It is not greater everywhere else than at the point."
    return nowhere(compare(v - least, "<=") & elsewhere, region, said)


@on_borders_too
def dulac_multiplier(context: Context, b: sp.Expr, within: Boolean = sp.true) -> Outcome:
    """The divergence of b times the rates has one sign, and vanishes on no open set."""
    flow = Flow(context.model, context.parameters)
    if len(flow.states) != 2:
        raise context.claim.error("Dulac's criterion needs two states", "offer a Lyapunov function")
    sides = [] if within is sp.true else [excess(c) for c in clauses_in(literally(within))]
    if not all(map(flow.is_linear, sides)):
        raise GaveUp("the region was not shown to have no holes")
    b, region = flow.parameters.lowered(literally(b)), flow.interior.given(literally(within))
    if not (defined := _has_values(flow, b, region)).true:
        return defined
    change = tidied(divergence(flow.field, b))
    if is_zero(change):
        return Outcome(False, ("The divergence vanishes everywhere.",))
    # The sign may depend on the parameters, so two points are compared for the same values.
    twins = {x: sp.Symbol(f"{x.name}'") for x in flow.states}
    pair = region.given(region.condition.xreplace(twins), exact=twins.values())
    found = HOLDS
    if all(region.allows(compare(change, relation)) is not False for relation in "><"):
        both = compare(change, ">") & compare(change.xreplace(twins), "<")
        found = nowhere(both, pair, "The divergence ", change, " takes both signs.")
    return UNPROVED if found.true and not region.allows(compare(change, "!=")) else found


def invariant_region(context: Context, region: Boolean) -> Outcome:
    """No solution leaves the part of the domain in which some inequalities hold."""
    flow = Flow(context.model, context.parameters)
    walls = _walls(flow, region)
    if flow.closure.allows(literally(region)) is False:
        return Outcome(None, ("No point satisfies its condition, so it says nothing.",))
    sides = list(dict.fromkeys([*walls, *flow.faces]))
    for g in sides:
        if (leak := _leak(flow, g, sides)) is not None:
            return leak
    closed = flow.closure.given(*(compare(g, ">=") for g in walls))
    flow.require_smooth(closed, [*flow.rates, *walls])
    if all(map(flow.is_linear, sides)):
        # Nagumo's theorem. It keeps the interior of a polyhedron invariant too.
        outward = (compare(g, "==") & compare(_inflow(flow, g), "<") for g in sides)
        return HOLDS if all(closed.allows(c) is False for c in outward) else UNPROVED
    flow.require_regular()
    flow.require_smooth(flow.closure, list(walls))
    curved = ((g, strict) for g, strict in walls.items() if g not in flow.faces)
    return HOLDS if all(_holds_back(flow, *wall, closed) for wall in curved) else UNPROVED


@on_borders_too
def trapping_region(context: Context, region: Boolean) -> Outcome:
    """The region is invariant and bounded."""
    invariant = invariant_region(context, region)
    flow = Flow(context.model, context.parameters)
    sides = [*_walls(flow, region), *flow.faces]
    if invariant.true is False or is_compact(sides, flow):
        return invariant
    # A polyhedron that is not empty is unbounded along each direction that all its sides allow.
    if all(map(flow.is_linear, sides)):
        twins = {x: sp.Symbol(f"{x.name}'") for x in flow.states}
        rays = (compare(context.model.kind.change_of(g, twins), ">=") for g in sides)
        some = sp.Or(*(compare(d, "!=") for d in twins.values()))
        inside = flow.closure.given(literally(region), exact=twins.values())
        if inside.allows(sp.And(some, *rays)):
            return Outcome(False, ("The region is not bounded.",))
    return UNPROVED


def _walls(flow: Flow, region: Boolean) -> dict[sp.Expr, bool]:
    """Return the functions that are not negative in a region, and whether each is positive."""
    walls: dict[sp.Expr, bool] = {}
    for c in clauses_in(literally(region)):
        sides = [c.lhs - c.rhs, c.rhs - c.lhs] if isinstance(c, sp.Eq) else [excess(c)]
        walls |= {flow.parameters.lowered(g): "=" not in c.rel_op for g in sides}
    if not all(map(flow.varies, walls)):
        raise GaveUp("a side of the region holds no state")
    return walls


def _inflow(flow: Flow, g: sp.Expr) -> sp.Expr:
    """Return the rate of change of g, in a form that is right where g vanishes."""
    signs = (flow.parameters.sign(differentiate(g, x)) for x in flow.states)
    return flow.inflow(g) if flow.is_linear(g) and None not in signs else flow.derivative(g)


def _leak(flow: Flow, g: sp.Expr, sides: Sequence[sp.Expr]) -> Outcome | None:
    """Look for a point of one side, off all the others, at which solutions cross outwards."""
    flat = [h for h in sides if h != g and any(is_zero(h + k) for k in sides)]
    others = [compare(h, "==" if h in flat else ">") for h in sides if h != g]
    # Listing the states as parameters lets the side's equation be solved for one of them.
    unknowns = (*flow.parameters.parameters, *flow.states)
    side = Region(sp.And(flow.parameters.condition, compare(g, "=="), *others), unknowns)
    says = ("Solutions leave it across ", compare(tidied(g), "=="), ".")
    return refuted_where(compare(flow.derivative(g), "<"), side, says)


def _holds_back(flow: Flow, g: sp.Expr, strict: bool, closed: Region) -> bool:
    """Whether a curved side cannot be the first that a solution crosses."""
    change = flow.derivative(g)
    if is_zero(change):
        return True
    poles = (p for p, k in factorise(change / g).factors if k < 0 and flow.varies(p))
    if all(flow.closure.implies(compare(p, "!=")) for p in poles):
        return True  # dg/dt is a smooth multiple of g
    if closed.allows(compare(g, "==") & compare(change, "<=")) is False:
        return True
    side = closed if strict else flow.closure.given(compare(g, "<="))
    return side.implies(compare(change, ">="))


JUDGES = {
    "lyapunov": lyapunov_function,
    "dulac": dulac_multiplier,
    "invariant": invariant_region,
    "trapping": trapping_region,
}
