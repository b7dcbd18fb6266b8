"""A model's domain, split into what it says of the parameters and what it says of the states."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import compare, restrictions, symbols_in
from symdyn.algebra.poly.ring import is_radical
from symdyn.core import budget
from symdyn.core.errors import ModelError
from symdyn.core.steps import Step, listed, step
from symdyn.model import Model


def parameter_region(model: Model) -> Region:
    """Return the parameter values that a model allows."""
    with budget.regardless():
        region = Region(_parameter_conditions(model), model.parameters)
        is_empty = bool(model.assumptions) and region.allows(sp.true) is False
    if is_empty:
        raise ModelError(
            "the assumptions contradict each other, or leave only isolated values",
            hint="fix a single value with an equation such as 'a = 1'",
        )
    return region


def is_positive(expr: sp.Expr, model: Model) -> bool:
    """Whether a function of the parameters is proved real and positive at every allowed value.

    Unlike `parameter_region`, this disregards no set of measure zero: b >= 0 is not positive.
    """
    with suppress(budget.GaveUp), budget.regardless():
        region = Region(_parameter_conditions(model), exact=model.parameters)
        return region.implies(sp.And(compare(expr, ">"), *restrictions(expr)))
    return False


def state_conditions(model: Model) -> list[Boolean]:
    """Return the conditions of the domain that involve a state."""
    parts = [c for c in _parts(model) if not symbols_in(c).isdisjoint(model.states)]
    return sorted(parts, key=str if model.assumptions else lambda c: f"{c.lhs.name} ")


def assumed_equations(model: Model) -> list[sp.Expr]:
    """Return the functions of the states that vanish throughout the domain."""
    return [c.lhs - c.rhs for c in state_conditions(model) if isinstance(c, sp.Eq)]


def is_thin(model: Model) -> bool:
    """Whether the domain may hold no open set of states, as where it has an equation."""
    own = sp.Tuple(*(c for c in model.assumptions if c.has(*model.states)))
    if not own:
        return False
    inside = sp.to_nnf(sp.And(*state_conditions(model)), simplify=False)
    # A region that is not exact in the states disregards sets of measure zero.
    return inside.has(sp.Eq) or parameter_region(model).allows(inside) is False


def odd_roots(model: Model) -> tuple[Step, ...]:
    """Say where an odd root cuts the domain short, since many readers take (-8)^(1/3) as -2."""
    powers = sp.Tuple(*model.residuals).atoms(sp.Pow)
    odd = sorted((k for k in powers if is_radical(k) and k.exp.q % 2 and k.free_symbols), key=str)
    if not odd:
        return ()
    cut = odd
    with suppress(budget.GaveUp):  # to name a root too many does no harm
        inside = parameter_region(model).given(*state_conditions(model))
        cut = [k for k in odd if not inside.implies(compare(k.base, ">="))]
    if not cut:
        return ()
    bases = listed(dict.fromkeys(compare(k.base, ">=") for k in cut))
    said = "A fractional power of a negative number is taken to have no value. So with "
    return (step(said, *listed(cut), " the results cover only ", *bases, "."),)


def keeping_signs(model: Model, conditions: Iterable[Boolean]) -> Model:
    """Add conditions that only narrow the domain, even if they look as if they widened a sign."""
    wanted = tuple(dict.fromkeys((*model.assumptions, *conditions)))
    narrowed = replace(model, assumptions=wanted)
    signs = [c for c in model.conditions if c not in wanted and c.lhs in narrowed.real]
    return replace(model, assumptions=(*wanted, *signs)) if signs else narrowed


def _parameter_conditions(model: Model) -> tuple[Boolean, ...]:
    return tuple(c for c in _parts(model) if symbols_in(c).isdisjoint(model.states))


def _parts(model: Model) -> Iterable[Boolean]:
    return clauses_in(model.domain) if model.assumptions else model.conditions
