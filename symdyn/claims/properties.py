"""The exact condition behind each word that can be said of a point."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import compare, restrictions
from symdyn.algebra.poly.forms import factorise, is_zero
from symdyn.analyses.centre_manifolds.centre_manifold import attracting, leading_term
from symdyn.analyses.decimals import literally
from symdyn.analyses.equilibria.equilibria import at_point
from symdyn.analyses.stability import delays
from symdyn.analyses.stability.context import Context
from symdyn.core.budget import GaveUp
from symdyn.model.domain import is_thin
from symdyn.model.kinds import Feature

QUANTITIES = ("trace", "det", "discriminant", "multiplier", "oo", "critical delay", "frequency")
OF_THE_POINT = ("feasible", "positive")


def meaning(name: str, context: Context) -> Boolean:
    """Return when a word is true, exactly and not yet shortened. Raises `GaveUp` if unknown."""
    point = context.needed_point(name)
    if name == "feasible":
        return context.feasible
    if name == "positive":
        return sp.And(context.real, *(compare(v, ">") for v in point.values()))
    context, is_delayed = context.within, context.model.kind.has(Feature.DELAYED)
    if is_delayed and name in ("stable", "unstable", "stable for all delays"):
        return _with_a_delay(name, context)
    of_starts = name in ("attracting", "neutrally stable") and is_thin(context.model)
    if of_starts and shorten(context.spectrum.sink, context.spectrum.region) is not sp.true:
        raise GaveUp("the domain has no interior, so a growing direction may hold no start")
    found = _of_the_spectrum(name, context)
    if found is None:
        raise GaveUp(f"no exact condition for '{name}' is known at this point")
    return context.spectrum.written_out(found)


def _with_a_delay(name: str, context: Context) -> Boolean:
    linear, threshold = context.delayed
    stable = threshold.for_all_delays if name.endswith("delays") else threshold.stable
    if stable is None:
        raise GaveUp(threshold.obstacle)
    if name != "unstable":
        return stable
    # What is not stable has a growing root, unless a root stays on the border throughout.
    at_zero = linear.characteristic(z := sp.Dummy("z")).xreplace({z: sp.S.Zero})
    steady_root = not context.region.implies(compare(at_zero, "!="))
    if stable is not sp.true and (steady_root or not _is_open(linear, context)):
        raise GaveUp("a root of the characteristic equation may lie on the imaginary axis")
    return ~stable


def _is_open(linear: delays.DelayedLinearisation, context: Context) -> bool:
    """Whether the equation is off the border at which a pair of roots crosses."""
    lags = sp.Tuple(*linear.delayed).free_symbols
    others = sp.Tuple(linear.present, *linear.delayed.values()).free_symbols
    if linear.present.rows == 1:
        return bool(lags - others) or not any(map(any, linear.delayed.values()))
    # A factor with no delay may be a centre.
    return bool(lags - others) and all(f.delayed or len(f.present) == 2 for f in linear.factors())


def _of_the_spectrum(name: str, context: Context) -> Boolean | None:
    s, m = context.spectrum, context.spectrum.linear.jacobian
    if name in ("stable", "sink"):
        return s.sink
    if name == "unstable":
        return s.unstable if s.degenerate else s.growing
    if name == "attracting":
        return _attracting(context)
    if name == "stable for all delays":
        raise context.claim.error("the model has no delay", "say stable")
    if s.degenerate:
        return None
    if name in ("node", "spiral"):
        real = s.real
        return None if real is None else (s.sink | s.source) & (real if name == "node" else ~real)
    if name in ("monotone", "oscillating"):
        if s.size > 1 or not context.model.kind.has(Feature.DISCRETE):
            hint = "say node or spiral"
            raise context.claim.error(f"'{name}' is said of a map with one state", hint)
        return compare(m[0], ">=" if name == "monotone" else "<")
    if name in ("star", "degenerate"):
        if s.size != 2:
            raise context.claim.error(f"'{name}' is said of a model with two states", None)
        star = sp.And(*(compare(e, "==") for e in (m[0, 1], m[1, 0], m[0, 0] - m[1, 1])))
        repeated = compare((m[0, 0] - m[1, 1]) ** 2 + 4 * m[0, 1] * m[1, 0], "==")
        return ~s.marginal & (star if name == "star" else repeated & ~star)
    if name == "centre":
        return s.types().get("centre", sp.false) if s.size <= 2 else None
    if name in ("saddle-node", "isolated", "neutrally stable"):
        return _beyond_linearisation(name, context)
    return {
        "source": lambda: s.source,
        "saddle": lambda: ~(s.sink | s.source | s.marginal),
        "hyperbolic": lambda: ~s.marginal,
        "non-hyperbolic": lambda: s.marginal,
        "marginal": lambda: s.marginal & ~s.growing,
    }[name]()


def _beyond_linearisation(name: str, context: Context) -> Boolean | None:
    s, e = context.spectrum, context.equilibrium
    if shorten(s.marginal, s.region) is sp.false:
        borders = (c.lhs - c.rhs for c in s.written_out(s.marginal).atoms(sp.Eq))
        return _with_borders(name, context, borders, sp.true if name == "isolated" else sp.false)
    if name == "neutrally stable" and s.unstable is sp.true:
        return sp.false
    centre = leading_term(context.model, e.point, s)
    if centre.family != "steady" or not context.region.implies(centre.others_hyperbolic):
        return None
    if context.region.implies(compare(centre.coefficient, "!=")):
        true = name == "isolated" or (name == "saddle-node" and centre.order % 2 == 0)
        return _with_borders(name, context, [centre.coefficient], sp.true if true else sp.false)
    if not _on_a_curve(context):
        return None
    # On a curve of equilibria the centre manifold is the curve itself.
    return centre.others_stable if name == "neutrally stable" else sp.false


def _asks_for_border(context: Context) -> bool:
    """Whether the claim's `iff` holds an equation that the setting does not already impose."""
    iff = context.claim.iff
    equations = () if iff is None else literally(iff).atoms(sp.Eq)
    return any(not context.region.lowered(c.lhs - c.rhs).is_number for c in equations)


def _with_borders(
    name: str, context: Context, deciding: Iterable[sp.Expr], generic: Boolean
) -> Boolean | None:
    """Add what a word means where a deciding quantity vanishes, if the claim asks for that."""
    if not _asks_for_border(context):
        return generic
    for p in dict.fromkeys(p for q in deciding for p in factorise(context.region.lowered(q)).zeros):
        border = compare(p, "==")
        if context.region.given(border).allows(sp.true) is False:
            continue
        if context.region.given(border).solved.keys() == context.region.solved.keys():
            return None
        there = _beyond_linearisation(name, context.assuming(context.given & border))
        if there is None:
            return None
        generic = (generic & compare(p, "!=")) | (there & border)
    return generic


def _on_a_curve(context: Context) -> bool:
    """Whether a curve of equilibria is seen to pass through the point."""
    point, region = context.equilibrium.point, context.region
    if any(v.free_symbols.intersection(point) for v in point.values()):
        return not (region.condition.has(sp.Eq) and context.given.has(*point))
    for e in (e for e in context.equilibria if e.dimension and not e.constraints):
        smooth = (c for v in e.point.values() for c in restrictions(v))
        inside = (compare(c.lhs - c.rhs, c.rel_op.replace(">=", ">")) for c in smooth)
        gaps = (region.lowered(v.xreplace(dict(point)) - point[x]) for x, v in e.point.items())
        is_smooth = all(region.implies(at_point(c, point, region)) for c in inside)
        if is_smooth and all(map(is_zero, gaps)):
            return True
    return False


def _attracting(context: Context) -> Boolean | None:
    s, point = context.spectrum, context.equilibrium.point
    if not s.degenerate and shorten(s.marginal, s.region) is sp.false:
        # The starts that a saddle attracts fill no part of the domain.
        return None if _asks_for_border(context) else s.sink
    centre = leading_term(context.model, point, s)
    borders = (compare(p, "==") for p in factorise(centre.coefficient).zeros)
    possible = (context.region.given(c).allows(sp.true) is not False for c in borders)
    if _asks_for_border(context) and any(possible):
        return None
    return attracting(context.model, point, centre, context.region)[0]
