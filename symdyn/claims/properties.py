"""The exact condition behind each word that can be said of a point."""

from __future__ import annotations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.budget import GaveUp
from symdyn.algebra.elementary import compare
from symdyn.algebra.shortening import shorten
from symdyn.claims.context import Context
from symdyn.passes import delays
from symdyn.passes.centre_manifold import attracting, reduction

QUANTITIES = ("trace", "det", "discriminant", "multiplier", "oo", "critical delay", "frequency")
OF_THE_POINT = ("feasible", "positive")


def meaning(name: str, context: Context) -> Boolean:
    """Return when a word is true, exactly and not yet shortened. Raises `GaveUp` if unknown."""
    point = context.needed_point(name)
    if name == "feasible":
        return context.feasible
    if name == "positive":
        return sp.And(context.real, *(compare(v, ">") for v in point.values()))
    if context.model.kind == "delay" and name in ("stable", "unstable", "stable for all delays"):
        return _with_a_delay(name, context)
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
    at_zero = linear.characteristic(z := sp.Dummy()).xreplace({z: sp.S.Zero})
    steady_root = not context.region.implies(compare(at_zero, "!="))
    if stable is not sp.true and (steady_root or not _is_open(linear, context)):
        raise GaveUp("a root of the characteristic equation may lie on the imaginary axis")
    return ~stable


def _is_open(linear: delays.DelayedLinearisation, context: Context) -> bool:
    """Whether the equation is off the border at which a pair of roots crosses."""
    lags = sp.Tuple(*linear.delayed).free_symbols
    others = sp.Tuple(linear.present, *linear.delayed.values()).free_symbols
    if linear.present.rows > 1:  # then a factor with no delay may be a centre
        return bool(lags - others) and all(
            f.delayed or len(f.present) == 2 for f in linear.factors()
        )
    return bool(lags - others) or not any(map(any, linear.delayed.values()))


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
        if s.size > 1 or s.kind != "map":
            raise context.claim.error(
                f"'{name}' is said of a map with one state", "say node or spiral"
            )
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
        return sp.true if name == "isolated" else sp.false
    if name == "neutrally stable" and s.unstable is sp.true:
        return sp.false
    centre = reduction(context.model, e.point, s)
    if centre.family != "steady" or not context.region.implies(centre.others_hyperbolic):
        return None
    if context.region.implies(compare(centre.coefficient, "!=")):
        return (
            sp.true
            if name == "isolated" or (name == "saddle-node" and centre.order % 2 == 0)
            else sp.false
        )
    moving = any(v.free_symbols.intersection(e.point) for v in e.point.values())
    if not moving or (context.region.condition.has(sp.Eq) and context.given.has(*e.point)):
        return None
    # On a curve of equilibria the centre manifold is the curve itself.
    return centre.others_stable if name == "neutrally stable" else sp.false


def _attracting(context: Context) -> Boolean | None:
    s, point = context.spectrum, context.equilibrium.point
    if not s.degenerate and shorten(s.marginal, s.region) is sp.false:
        return s.sink  # the starts that a saddle attracts fill no part of the domain
    return attracting(context.model, point, reduction(context.model, point, s), context.region)[0]
