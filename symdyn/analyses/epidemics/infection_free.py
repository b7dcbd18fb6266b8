"""The state that an infection invades: feasible, and stable while nobody is infected."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import decimal
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import Undefined, compare, differentiate, substitute
from symdyn.algebra.poly.forms import is_zero, tidied
from symdyn.algebra.solve.solving import solve
from symdyn.analyses.certificates.flows import weakly
from symdyn.analyses.equilibria.equilibria import at_point
from symdyn.analyses.equilibria.level_sets import carried_over
from symdyn.analyses.stability.stability import Stability, stability
from symdyn.core import budget
from symdyn.core.budget import GaveUp
from symdyn.core.errors import ModelError
from symdyn.core.partials import is_unspecified
from symdyn.model import Model
from symdyn.model.domain import assumed_equations, keeping_signs, parameter_region, state_conditions
from symdyn.printing.text import Text

Point = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True, slots=True)
class InfectionFree:
    """An equilibrium that is the one to be invaded where `condition` holds.

    `stable` is False if it is only known that no disturbance without infection grows
    exponentially, as on a continuum, and None if not even that is known.
    """

    point: Point
    constraints: tuple[sp.Expr, ...]
    condition: Boolean
    stable: bool | None
    rivals: tuple[InfectionFree, ...] = ()  # other such equilibria, for some of the same parameters

    @property
    def free(self) -> list[sp.Symbol]:
        return [x for x, value in self.point.items() if x == value]

    def region(self, model: Model) -> Region:
        """Return the values of the parameters and free states, before `condition` is imposed."""
        fixed = set(model.states).difference(self.free)
        own = (c for c in state_conditions(model) if c.free_symbols.isdisjoint(fixed))
        return parameter_region(model).given(*own, *(compare(c, "==") for c in self.constraints))


def infection_free(model: Model, sick: Sequence[sp.Symbol]) -> list[InfectionFree]:
    """Return the cases. Of several stable states, the one with most hosts present is taken."""
    _require_no_source(model, sick)
    parameters = parameter_region(model)
    hosts = sp.Tuple(*(model.rhs[model.states.index(x)] for x in sick)).free_symbols
    candidates = [c for c in _candidates(model, sick) if _is_defined(model, c)]
    if not candidates:
        raise ModelError(
            "the model has no feasible equilibrium without infection",
            hint="check the infected states, and the domain",
        )
    candidates = [c for c in candidates if c.condition is not sp.false]
    candidates.sort(key=partial(_rank, hosts))
    if not candidates:
        raise ModelError(
            "no equilibrium without infection is stable, even while nobody is infected",
            hint="R0 is a threshold only at a stable one: look at 'stability'",
        )
    cases, left = [], sp.true
    for i, state in enumerate(candidates):
        if (condition := shorten(left & state.condition, state.region(model))) is sp.false:
            continue
        overlaps = (c for c in candidates[i + 1 :] if parameters.allows(condition & c.condition))
        rivals = tuple(c for c in overlaps if c.stable)
        cases.append(replace(state, condition=condition, rivals=rivals))
        if state.constraints or state.condition.has(*state.free):
            break  # its condition is on a root, so it does not say where there is none
        left &= sp.to_nnf(~state.condition, simplify=False)
    return cases


def _require_no_source(model: Model, sick: Sequence[sp.Symbol]) -> None:
    region, zeros = parameter_region(model), dict.fromkeys(sick, sp.S.Zero)
    for x in sick:
        rate = substitute(region.lowered(model.rhs[model.states.index(x)]), zeros, region.sign)
        if is_zero(rate):
            continue
        if is_unspecified(rate):
            shown = Text(model.parameters, model.states).box(tidied(rate)).text
            raise ModelError(
                f"{x} stays 0 without infection only if {shown} = 0, which is not known",
                hint=f"write an unspecified rate that vanishes at {x} = 0 as {x} f({x})",
            )
        raise ModelError(
            f"{x} grows even when nobody is infected", hint="name all the infected states"
        )


def _candidates(model: Model, sick: Sequence[sp.Symbol]) -> Iterator[InfectionFree]:
    """Yield each feasible equilibrium without infection, with the condition for it to serve."""
    region, zeros = parameter_region(model), dict.fromkeys(sick, sp.S.Zero)
    conditions = [
        carried_over(weakly(sp.to_nnf(c, simplify=False)), zeros) if c.has(*sick) else c
        for c in model.assumptions
    ]
    if sp.false in conditions:
        return
    pairs = zip(model.states, model.rhs, strict=True)
    rates = {x: substitute(f, zeros, region.sign) for x, f in pairs if x not in sick}
    if not rates:
        yield InfectionFree({x: zeros[x] for x in model.states}, (), sp.And(*conditions), True)
        return
    bare = Model(
        tuple(rates),
        tuple(rates.values()),
        model.kind,
        model.time,
        parameters=model.parameters,
        real=model.real.difference(sick),
    )
    found = stability(keeping_signs(bare, conditions))
    if not found.equilibria.complete:
        budget.checkpoint()
        raise GaveUp("the equilibria without infection were not all found in the time allowed")
    for r in (r for r in found if r.equilibrium.feasible is not sp.false):
        e, (holds, stable) = r.equilibrium, _resists(r)
        point = {x: zeros.get(x, e.point.get(x)) for x in model.states}
        state = InfectionFree(point, e.constraints, e.feasible & holds, stable)
        yield _naive(model, sick, state) if e.dimension and assumed_equations(model) else state


def _resists(r: Stability) -> tuple[Boolean, bool | None]:
    if len(assumed_equations(r.model)) >= len(r.model.states):
        return sp.true, True  # the domain leaves no room for a disturbance
    if r.stable not in (None, sp.false):
        return r.stable, True
    if r.unstable is None:
        budget.checkpoint()
        return sp.true, None
    return sp.to_nnf(~r.unstable, simplify=False), False


def _naive(model: Model, sick: Sequence[sp.Symbol], state: InfectionFree) -> InfectionFree:
    """In a closed population, empty the states that only a past infection could have filled."""
    rates, region = dict(zip(model.states, model.rhs, strict=True)), state.region(model)

    def feeds(y: sp.Symbol, x: sp.Symbol) -> bool:
        zeros = dict.fromkeys((*sick, x), sp.S.Zero)
        return not is_zero(substitute(differentiate(rates[x], y), zeros, region.sign))

    reached = list(sick)
    for y in reached:
        reached += [x for x in model.states if x not in reached and feeds(y, x)]
    later = reached[len(sick) :]
    immune = [x for x in later if not any(rates[y].has(x) for y in sick)]
    for empty in (later, immune):
        gaps = [*state.constraints, *(state.point[x] for x in empty)]
        for s in solve(gaps, state.free, parameter_region(model)).found:
            if not s.constraints and not s.conditions:
                point = {
                    x: tidied(substitute(v, s.point, region.sign)) for x, v in state.point.items()
                }
                return InfectionFree(point, (), at_point(state.condition, s.point, region), False)
    return state


def _is_defined(model: Model, state: InfectionFree) -> bool:
    """With nobody infected S I/N is 0, and no longer shows that it has no value at N = 0."""
    try:
        for f in model.rhs:
            substitute(f, state.point, parameter_region(model).sign)
    except Undefined:
        return False
    return True


def _rank(hosts: set[sp.Symbol], state: InfectionFree) -> tuple[bool, int, int, float]:
    absent = {x for x, value in state.point.items() if value == 0}
    total = sum(decimal(value) or 0 for value in state.point.values())
    return state.stable is False, len(absent & hosts), len(absent), -total
