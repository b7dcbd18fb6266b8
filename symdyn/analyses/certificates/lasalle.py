"""From "V never rises" to "every solution converges": LaSalle's invariance principle."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import sympy as sp

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import compare, differentiate, symbols_in
from symdyn.algebra.poly.forms import (
    collect,
    factorise,
    is_zero,
    polynomial_degree,
    shortest,
    tidied,
)
from symdyn.analyses.certificates.certificates import joined
from symdyn.analyses.certificates.flows import Flow, Point, degree_at_infinity
from symdyn.core.steps import Step, equation, listed, step

_MAX_SYMBOLS = 5
_CONCLUSION = "By LaSalle's principle every solution tends to the equilibrium."


def only_rest(
    flow: Flow, point: Point, names: Point, zeros: Sequence[sp.Expr], away: Collection[sp.Symbol]
) -> Step | None:
    """Show that the equilibrium is the only solution on which all of `zeros` vanish for ever.

    What vanishes along a solution has a vanishing rate of change, which gives more equations.
    """
    region = flow.part(away)
    known: dict[sp.Symbol, sp.Expr] = {}
    equations, rounds = list(zeros), []
    while new := _eliminated(flow, equations, known, region):
        shown = [names[x] if is_zero(known[x] - point[x]) else known[x] for x in new]
        rounds.append(listed(map(equation, new, shown)))
        if len(known) == len(flow.states):
            break
        equations += [flow.derivative(x - value) for x, value in known.items()]
    if len(known) == len(flow.states) and all(is_zero(known[x] - point[x]) for x in known):
        if len(rounds) == 1:
            return step("It stands still only at the equilibrium, so every solution tends there.")
        said = ("It stands still only where ", *rounds[0], ". For a solution to stay there, the")
        later = joined(rounds[1:], ", and then ")
        return step(*said, " equations require ", *later, f". {_CONCLUSION}")
    equations = [flow.at(e, known) for e in equations] + [x - v for x, v in known.items()]
    if len(symbols_in(sp.Tuple(*equations))) > _MAX_SYMBOLS:
        return None
    still = sp.And(*(compare(e, "==") for e in equations))
    elsewhere = sp.Or(*(compare(x - point[x], "!=") for x in flow.states))
    if region.allows(still & elsewhere) is not False:
        return None
    return step(f"No other solution stays where it stands still. {_CONCLUSION}")


def _eliminated(
    flow: Flow, equations: Sequence[sp.Expr], known: dict[sp.Symbol, sp.Expr], region: Region
) -> list[sp.Symbol]:
    """Solve each equation that has one possible factor, linear in a state, and note the values."""
    before = set(known)
    for e in [*equations, *equations]:
        zeros = factorise(flow.at(e, known)).zeros
        factors = [p for p in zeros if flow.varies(p) and not region.evident(p)]
        if len(factors) > 1:
            factors = [p for p in factors if not region.implies(compare(p, "!="))]
        for x in reversed(flow.states if len(factors) == 1 else ()):
            if polynomial_degree(factors[0], x) != 1:
                continue
            rest, c = collect(factors[0], x)
            if not flow.varies(c) or region.evident(c):
                value = {x: shortest(-rest / c)}
                known.update({y: tidied(flow.at(v, value)) for y, v in known.items()} | value)
                break
    return [x for x in flow.states if x in known and x not in before]


def followers(flow: Flow, point: Point) -> tuple[Flow, tuple[Step, ...]]:
    """Set aside each state that no other depends on and that decays linearly at the equilibrium.

    If z' = a(t) - m(t) z, where a and m converge and m to a positive limit, then z converges.
    """
    for z in reversed(flow.states if len(flow.states) > 1 else ()):
        others = [flow.rate(x) for x in flow.states if x != z] + [g for g in flow.faces if g != z]
        slope = tidied(differentiate(flow.rate(z), z))
        if any(z in symbols_in(e) for e in (*others, slope)):
            continue
        if flow.parameters.sign(limit := tidied(flow.at(slope, point))) == -1:
            core, earlier = followers(flow.without(z), point)
            said = ("The argument so far leaves out ", z, ". Its equation is linear in it, with a")
            why = (" coefficient that tends to ", compare(limit, "<"), ", so it converges as well.")
            return core, (*earlier, step(*said, *why))
    return flow, ()


def rises_to_infinity(flow: Flow, slope: sp.Expr, x: sp.Symbol, centre: sp.Expr) -> bool:
    """Whether a smooth function of x with this slope rises without bound on each side of a point.

    The sides end at infinity, or at 0 if that is a face of the domain.
    """
    if any(g != x for g in flow.faces if x in symbols_in(g)):
        return False
    sides = (flow.interior.given(compare(s * (x - centre), ">")) for s in (1, -1))
    if not all(side.implies(compare(slope, r)) for side, r in zip(sides, "><", strict=True)):
        return False
    if not slope.is_rational_function(x):
        return x not in flow.faces and flow.interior.implies(compare(differentiate(slope, x), ">="))
    at_face = x not in flow.faces or dict(factorise(slope).factors).get(x, 0) < 0
    return at_face and degree_at_infinity(slope, x) >= -1
