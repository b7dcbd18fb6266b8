"""The motion on a set where some functions of the states keep their values, in fewer states."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import (
    Undefined,
    compare,
    differentiate,
    restrictions,
    stand_ins,
    substitute,
)
from symdyn.algebra.poly.forms import factorise, is_zero, shortest, size, tidied
from symdyn.analyses.equilibria.equilibria import Equilibrium
from symdyn.analyses.results import Frozen
from symdyn.core import validation
from symdyn.core.budget import GaveUp
from symdyn.core.steps import Step, equation, listed, step
from symdyn.model import Model
from symdyn.model.domain import assumed_equations, keeping_signs, parameter_region, state_conditions

_MAX_CHOICES = 40

Values = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True, slots=True)
class Surface:
    """The set on which a domain's equations hold, which no solution leaves, and its own model."""

    model: Model
    eliminated: Mapping[sp.Symbol, sp.Expr]

    def holding(self, e: Equilibrium) -> Equilibrium:
        """Return an equilibrium of the whole model as one of this."""
        return replace(
            e, point=Frozen({x: e.point[x] for x in self.model.states}), model=self.model
        )

    @property
    def step(self) -> Step:
        lost = listed(equation(x, value) for x, value in self.eliminated.items())
        said = "Solutions keep ", *lost, ", so only disturbances that keep it count. That leaves"
        return step(*said, shows=self.model.equations)


def surface(model: Model) -> Surface | None:
    """Solve the equations among states that a model assumes. None if there are none to keep.

    Equations that solutions do not keep only select equilibria. Raises `GaveUp` if they cannot
    be solved for states.
    """
    laws = assumed_equations(model)
    if not laws or len(laws) >= len(model.states):
        return None
    parameters = parameter_region(model)
    bounds = [c for c in state_conditions(model) if not isinstance(c, sp.Eq)]
    inside = parameters.given(*bounds, exact=model.states)  # x y = 0 has two branches
    totals = dict.fromkeys(laws, sp.S.Zero)
    try:
        if (eliminated := best_elimination(model, totals, inside)) is None:
            raise GaveUp("the equations of the domain could not be solved for states")
        rates = _rates(model, eliminated, inside)
        gaps = [parameters.lowered(_drift(model, x, eliminated, rates)) for x in eliminated]
    except Undefined:
        raise GaveUp("the model is undefined on the domain") from None
    if all(map(is_zero, gaps)):
        return Surface(level_model(model, totals, eliminated, inside), eliminated)
    loose = parameters.given(*bounds)
    if any(loose.witnesses(loose.formula(compare(gap, "!="))) for gap in gaps):
        return None
    raise GaveUp("solutions were not shown to keep the equations of the domain")


def _drift(model: Model, x: sp.Symbol, eliminated: Values, rates: Values) -> sp.Expr:
    """Return how much faster an eliminated state changes than its formula does."""
    gap = rates[x] - model.kind.advanced(eliminated[x], rates)
    return gap.xreplace(stand_ins(validation.past_states([gap], model.states)))


def solved_for(gap: sp.Expr, x: sp.Symbol, inside: Region) -> sp.Expr | None:
    """Solve gap = 0 for x, if it is linear in x with a coefficient that never vanishes."""
    slope = factorise(differentiate(gap, x)).expr
    if slope.has(x) or not inside.evident(slope):
        return None
    return shortest(x - gap / slope)


def best_elimination(
    model: Model, totals: Mapping[sp.Expr, sp.Expr], inside: Region
) -> Values | None:
    """Solve each law for a state, in the way that leaves the shortest equations."""

    def length(eliminated: Values) -> int:
        rates = _rates(model, eliminated, inside)
        return sum(size(f) for x, f in rates.items() if x not in eliminated)

    choices = itertools.islice(_choices(totals, model.states, inside), _MAX_CHOICES)
    best = min(choices, key=length, default=None)
    return {x: best[x] for x in model.states if x in best} if best else None


def _choices(
    totals: Mapping[sp.Expr, sp.Expr], states: Sequence[sp.Symbol], inside: Region
) -> Iterator[Values]:
    """Yield the ways to solve each law for a state, later states first."""
    if not totals:
        yield {}
        return
    (law, total), *others = totals.items()
    for earlier in _choices(dict(others), states, inside):
        for x in (x for x in reversed(states) if x not in earlier):
            gap = substitute(law, earlier, inside.evident) - total
            if (value := solved_for(gap, x, inside)) is not None:
                put = {y: substitute(v, {x: value}, inside.evident) for y, v in earlier.items()}
                yield {y: shortest(v) for y, v in put.items()} | {x: value}


def _rates(model: Model, eliminated: Values, inside: Region) -> Values:
    past = {}
    for term, x in validation.past_states(model.rhs, model.states).items():
        if x in eliminated:
            then = {y: sp.Function(y.name)(*term.args) for y in model.states}
            past[term] = eliminated[x].xreplace(then)
    pairs = zip(model.states, model.rhs, strict=True)
    return {x: substitute(f.xreplace(past), eliminated, inside.evident) for x, f in pairs}


def level_model(
    model: Model,
    values: Mapping[sp.Expr, sp.Expr],
    eliminated: Values,
    inside: Region,
    totals: Collection[sp.Symbol] = (),
) -> Model:
    """Return the model of the other states where laws have `values`. `totals` are new names."""
    rates = {
        x: min(f, tidied(f), key=lambda e: size(e) + 3 * (e is not f))
        for x, f in _rates(model, eliminated, inside).items()
        if x not in eliminated
    }
    signed = {v for law, v in values.items() if v in totals and inside.sign(law) == 1}
    carried = [c for c in model.conditions if c in model.assumptions or c.has(*eliminated)]
    defined = [c for law in values for c in restrictions(law) if isinstance(c, sp.Ne)]
    conditions = [carried_over(c, eliminated) for c in (*carried, *defined)]
    evident = inside.given(*(total > 0 for total in signed)).evident
    signs = {x >= 0: value for x, value in eliminated.items() if value.is_Mul and not defined}
    obvious = {carried_over(c, eliminated) for c, value in signs.items() if evident(value) == 1}
    bare = Model(
        tuple(rates),
        tuple(rates.values()),
        model.kind,
        model.time,
        parameters=(*model.parameters, *totals),
        real=model.real.difference(eliminated) | ({*totals} - signed),
        title=model.title,
    )
    return keeping_signs(bare, [c for c in conditions if c not in (sp.true, *obvious)])


def carried_over(condition: Boolean, eliminated: Mapping[sp.Symbol, sp.Expr]) -> Boolean:
    """Return a condition without the eliminated states, and without minus signs if it has none."""
    if not condition.has(*eliminated):
        return condition
    if not condition.is_Relational:
        return condition.func(*(carried_over(c, eliminated) for c in condition.args))
    gap = (condition.lhs - condition.rhs).xreplace(eliminated)
    if is_zero(gap):
        return compare(sp.S.Zero, condition.rel_op)
    terms = sp.Add.make_args(shortest(gap))
    minus = sp.Add(*(-term for term in terms if term.could_extract_minus_sign()))
    plus = sp.Add(*terms) + minus
    found = compare(plus, condition.rel_op, minus)
    return compare(minus, found.reversed.rel_op, plus) if minus != 0 and found.args else found
