"""A model's domain, split into what it says of the parameters and what it says of the states."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import budget
from symdyn.algebra.elementary import symbols_in
from symdyn.algebra.region import Region
from symdyn.errors import ModelError
from symdyn.model import Model


def parameter_region(model: Model) -> Region:
    """Return the parameter values that a model allows."""
    parts = tuple(c for c in _parts(model) if symbols_in(c).isdisjoint(model.states))
    with budget.regardless():
        region = Region(parts, model.parameters)
        is_empty = bool(model.assumptions) and region.allows(sp.true) is False
    if is_empty:
        raise ModelError(
            "the assumptions contradict each other, or leave only isolated values",
            hint="fix a single value with an equation such as 'a = 1'",
        )
    return region


def state_conditions(model: Model) -> list[Boolean]:
    """Return the conditions of the domain that involve a state."""
    parts = [c for c in _parts(model) if not symbols_in(c).isdisjoint(model.states)]
    return sorted(parts, key=str if model.assumptions else lambda c: f"{c.lhs.name} ")


def _parts(model: Model) -> Iterable[Boolean]:
    return sp.And.make_args(model.domain) if model.assumptions else model.conditions
