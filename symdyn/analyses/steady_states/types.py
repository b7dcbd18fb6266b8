"""The types of an equilibrium, and what each says of the solutions near it."""

from __future__ import annotations

from enum import StrEnum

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
