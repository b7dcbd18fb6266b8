"""A model's domain, split into what it says of the parameters and what it says of the states."""

from __future__ import annotations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.region import Region
from symdyn.errors import ModelError
from symdyn.model import Model


def parameter_region(model: Model) -> Region:
    """Return the parameter values that a model allows."""
    parts = (c for c in sp.And.make_args(model.domain) if c.free_symbols.isdisjoint(model.states))
    region = Region(sp.And(*parts), model.parameters)
    if model.assumptions and region.allows(sp.true) is False:
        raise ModelError(
            "the assumptions contradict each other, or leave only isolated values",
            hint="fix a single value with an equation such as 'a = 1'",
        )
    return region


def state_conditions(model: Model) -> list[Boolean]:
    """Return the conditions of the domain that involve a state."""
    parts = sp.And.make_args(model.domain)
    return sorted((c for c in parts if not c.free_symbols.isdisjoint(model.states)), key=str)
