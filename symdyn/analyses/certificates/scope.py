"""The kinds of model that each theory of whole orbits covers."""

from __future__ import annotations

from symdyn.model import Model
from symdyn.model.kinds import Feature


def is_flow(model: Model) -> bool:
    """Whether orbits are curves that never cross, as the global theorems assume."""
    return model.kind.has(Feature.CONTINUOUS, Feature.MEMORYLESS)


def is_planar_flow(model: Model) -> bool:
    return len(model.states) == 2 and is_flow(model)


def has_phase_line(model: Model) -> bool:
    return len(model.states) == 1 and model.kind.has(Feature.MEMORYLESS)


def moves_in_steps(model: Model) -> bool:
    """Whether an orbit can jump over a point. The model must have no delay."""
    return model.kind.select(flow=False, map=True)
