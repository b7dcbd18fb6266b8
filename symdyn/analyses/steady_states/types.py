"""The types of an equilibrium, and what each says of the solutions near it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import StrEnum

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.analyses.centre_manifolds.resonance import is_hyperbolic
from symdyn.analyses.stability.stability import Stability
from symdyn.model.kinds import Kind


class Type(StrEnum):
    """The keys of `Stability.types`, and then the words for when less is known."""

    SINK, SOURCE = "sink", "source"
    MONOTONE_SINK, MONOTONE_SOURCE = "monotone sink", "monotone source"
    OSCILLATING_SINK, OSCILLATING_SOURCE = "oscillating sink", "oscillating source"
    STABLE_NODE, UNSTABLE_NODE = "stable node", "unstable node"
    STABLE_SPIRAL, UNSTABLE_SPIRAL = "stable spiral", "unstable spiral"
    SADDLE, CENTRE, NON_HYPERBOLIC = "saddle", "centre", "non-hyperbolic"
    STABLE, UNSTABLE, NOT_STABLE, UNDECIDED = "stable", "unstable", "not stable", "undecided"


SINKS = {
    Type.SINK,
    Type.MONOTONE_SINK,
    Type.OSCILLATING_SINK,
    Type.STABLE_NODE,
    Type.STABLE_SPIRAL,
    Type.STABLE,
}
TURNING = {Type.OSCILLATING_SINK, Type.OSCILLATING_SOURCE, Type.STABLE_SPIRAL, Type.UNSTABLE_SPIRAL}
INCONCLUSIVE = {Type.CENTRE, Type.NON_HYPERBOLIC, Type.NOT_STABLE, Type.UNDECIDED}


def on_a_line(kind: Kind, *, stable: bool, negative: bool) -> Type:
    """Return the type of a hyperbolic point in one state, whose eigenvalue may be `negative`."""
    plain = Type.SOURCE, Type.SINK
    monotone = Type.MONOTONE_SOURCE, Type.MONOTONE_SINK
    oscillating = Type.OSCILLATING_SOURCE, Type.OSCILLATING_SINK
    return kind.select(flow=plain, delay=plain, map=oscillating if negative else monotone)[stable]


def finer_types(r: Stability, stable: bool | None) -> dict[str, Boolean]:
    """Return the condition for each type that is possible and says more than `stable` does."""
    if len(r.equilibrium.point) == 1 and r.model.kind.select(flow=True, delay=True, map=False):
        return {}
    own = {name: _generic(c, r) for name, c in r.types.items() if (name in SINKS) == stable}
    return {name: c for name, c in own.items() if c is not sp.false}


def is_unstable(r: Stability, points: Iterable[Mapping[sp.Symbol, sp.Expr]]) -> bool | None:
    """Whether a root lies beyond the border of stability wherever one is not short of it.

    False means that none ever does, and None that it depends on the parameters or is unknown.
    With a delay no condition is known for a root on the border, and some `points` are tried.
    """

    def by_condition() -> bool | None:
        border = None if r.inconclusive is None else _generic(r.inconclusive, r)
        return {sp.false: True, sp.true: False}.get(border)

    def at_points() -> bool | None:
        ranges = ({x: (v, sp.S.Zero) for x, v in point.items()} for point in points)
        return all(is_hyperbolic(r.equilibrium, values) for values in ranges) or None

    return r.model.kind.select(flow=by_condition, map=by_condition, delay=at_points)()


def _generic(condition: Boolean, r: Stability) -> Boolean:
    """Return a condition on an equilibrium, without what holds for special parameters only."""
    thin = condition.atoms(sp.Eq) if r.model.parameters else ()
    return condition.xreplace(dict.fromkeys(thin, sp.false))
