"""What differs between the figures of flows, maps and delay equations."""

from __future__ import annotations

from dataclasses import dataclass

from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.model.kinds import Feature

# What a figure may need of a model.
ORDINARY, STEPPED = (Feature.CONTINUOUS, Feature.MEMORYLESS), (Feature.DISCRETE,)
MEMORYLESS = (Feature.MEMORYLESS,)
ANY_SIZE = range(1, 10**6)


@dataclass(frozen=True)
class Conventions:
    usual: tuple[str, ...] = ()  # the usual figure for one state, and for two; a series otherwise
    jacobians: str | None = None  # the figure of the trace and determinant, for two states
    directions: bool = False  # each state has one, so orbits are curves that never cross
    nullclines: bool = True  # a state stops changing on a curve
    dots: bool = False  # time moves in whole steps


def conventions(model: Model) -> Conventions:
    return model.kind.select(
        flow=Conventions(("rate", "portrait"), "trace-det", directions=True),
        map=Conventions(("cobweb", "portrait"), "jury", dots=True),
        delay=Conventions(nullclines=False),
    )


def require(model: Model, figure: str, needs: tuple[Feature, ...], sizes: range, hint: str) -> None:
    """Refuse a model that a figure does not suit."""
    n = len(model.states)
    if not model.kind.has(*needs) or n not in sizes:
        noun = model.kind.noun
        raise ModelError(f"a {noun} in {n} state{'s' * (n > 1)} has no {figure}", hint=hint)
