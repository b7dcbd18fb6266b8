"""A model with fewer states, in which the conserved totals are parameters."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn import validation
from symdyn.algebra import budget
from symdyn.algebra.ansatz import are_independent
from symdyn.algebra.budget import GaveUp
from symdyn.algebra.elementary import compare, differentiate, restrictions, substitute
from symdyn.algebra.forms import factorise, is_zero, shortest, size, tidied
from symdyn.algebra.region import Region
from symdyn.model import Model
from symdyn.passes.conserved import conserved_quantities
from symdyn.passes.integral_methods import linear_laws
from symdyn.passes.integral_search import Search
from symdyn.passes.results import Frozen
from symdyn.passes.setting import parameter_region, state_conditions
from symdyn.printing.printable import Printable
from symdyn.steps import Certainty, Notation, Step, equation, listed, step

_MAX_CHOICES = 40

Values = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True, repr=False)
class Reduction(Printable):
    """`model` is the motion on one level set. It is the original if no law could be used."""

    model: Model
    totals: Mapping[sp.Symbol, sp.Expr]  # each new parameter, in the original states
    eliminated: Mapping[sp.Symbol, sp.Expr]  # each lost state, in those that are left
    steps: tuple[Step, ...]
    _original: Model = field(compare=False)
    certainty: Certainty = Certainty.PROVED

    def _notation(self) -> Notation:
        return self.model.parameters, self._original.states

    def _summary(self) -> tuple[Step, ...]:
        if not self.eliminated:
            return self.steps
        lost = listed(equation(x, value) for x, value in self.eliminated.items())
        return (*self.model._summary(), step("where ", *lost))


def reduced(model: Model) -> Reduction:
    """Remove one state for each conservation law, and carry the domain over.

    Linear laws are used. If there is none, so is a quantity that can be solved for a state.
    Stability in the reduced model is against disturbances that keep the totals.
    """
    inside = parameter_region(model).given(*state_conditions(model))
    said = step("No conservation law was found that can be solved for a state.")
    with budget.limited(budget.DEFAULT_SECONDS):
        try:
            laws: list[sp.Expr] = []
            for law in linear_laws(Search(model)) or (q.expr for q in conserved_quantities(model)):
                solvable = any(_solved(law, x, inside) is not None for x in model.states)
                if solvable and are_independent([*laws, law], model.states):
                    laws.append(law)
            totals = _totals(laws[: len(model.states) - 1], model)
            choices = itertools.islice(_choices(totals, model.states, inside), _MAX_CHOICES)
            best = min(choices, key=lambda c: _length(model, c, inside), default=None)
            if best:
                return _reduction(model, totals, best, inside)
        except GaveUp as reason:
            said = step(f"The model is not reduced, because {reason}.")
    return Reduction(model, Frozen({}), Frozen({}), (said,), model, Certainty.UNDECIDED)


def _totals(laws: Sequence[sp.Expr], model: Model) -> dict[sp.Expr, sp.Expr]:
    """Give each law its value: the one that the model assumes, or a new parameter."""
    taken = {x.name for x in (*model.states, *model.parameters, *model.values, model.time)}
    found = {}
    for law in laws:
        assumed = (c.lhs - c.rhs for c in state_conditions(model) if isinstance(c, sp.Eq))
        values = (shortest(law + sign * gap) for gap in assumed for sign in (1, -1))
        value = next((v for v in values if not v.has(*model.states)), None)
        if value is None:
            value = sp.Symbol(next(n for n in _names(law, laws, model) if n not in taken))
            taken.add(value.name)
        found[law] = value
    return found


def _names(law: sp.Expr, laws: Sequence[sp.Expr], model: Model) -> Iterator[str]:
    """Yield N for a whole population, E_T for all forms of E, and C for other constants."""
    held = [x for x in model.states if law.has(x)]
    if law == sp.Add(*model.states) and model.real.isdisjoint(held):
        yield "N"
    if all(not differentiate(law, x).has(*held) for x in held) and not any(
        term.could_extract_minus_sign() for term in sp.Add.make_args(law)
    ):
        own = sorted(held, key=lambda x: sum(other.has(x) for other in laws))
        yield from (f"{x.name.split('_')[0].rstrip('0123456789')}_T" for x in own)
    yield "C"
    yield from (f"C_{i}" for i in itertools.count(1))


def _solved(gap: sp.Expr, x: sp.Symbol, inside: Region) -> sp.Expr | None:
    """Solve gap = 0 for x, if it is linear in x with a coefficient that never vanishes."""
    slope = factorise(differentiate(gap, x)).expr
    if slope.has(x) or not inside.evident(slope):
        return None
    return shortest(x - gap / slope)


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
            if (value := _solved(gap, x, inside)) is not None:
                put = {y: substitute(v, {x: value}, inside.evident) for y, v in earlier.items()}
                yield {y: shortest(v) for y, v in put.items()} | {x: value}


def _rates(model: Model, eliminated: Values, inside: Region) -> Values:
    past = {}
    for term, x in validation.past_states(model.rhs, model.states).items():
        if x in eliminated:
            then = {y: sp.Function(y.name)(*term.args) for y in model.states}
            past[term] = eliminated[x].xreplace(then)
    kept = ((x, f) for x, f in zip(model.states, model.rhs, strict=True) if x not in eliminated)
    return {x: substitute(f.xreplace(past), eliminated, inside.evident) for x, f in kept}


def _length(model: Model, eliminated: Values, inside: Region) -> int:
    return sum(map(size, _rates(model, eliminated, inside).values()))


def _reduction(
    model: Model, values: Mapping[sp.Expr, sp.Expr], chosen: Values, inside: Region
) -> Reduction:
    eliminated = {x: chosen[x] for x in model.states if x in chosen}
    totals = {v: law for law, v in values.items() if v.is_Symbol and v not in model.parameters}
    rates = {
        x: min(f, tidied(f), key=lambda e: size(e) + 3 * (e is not f))
        for x, f in _rates(model, eliminated, inside).items()
    }
    signed = {total for total, law in totals.items() if inside.sign(law) == 1}
    carried = [c for c in model.conditions if c in model.assumptions or c.has(*eliminated)]
    defined = [c for law in values for c in restrictions(law) if isinstance(c, sp.Ne)]
    conditions = [_carried(c, eliminated) for c in (*carried, *defined)]
    evident = inside.given(*(total > 0 for total in signed)).evident
    signs = {x >= 0: value for x, value in eliminated.items() if value.is_Mul and not defined}
    obvious = {_carried(c, eliminated) for c, value in signs.items() if evident(value) == 1}
    result = Model(
        tuple(rates),
        tuple(rates.values()),
        model.kind,
        model.time,
        parameters=(*model.parameters, *totals),
        real=model.real.difference(eliminated) | (totals.keys() - signed),
        assumptions=tuple(dict.fromkeys(c for c in conditions if c not in (sp.true, *obvious))),
        title=model.title,
    )
    steps = (
        step(
            "Along every solution " + ("these keep their" if len(values) > 1 else "this keeps its"),
            " initial value" + "s" * (len(values) > 1) + ":",
            shows=[equation(law, value) for law, value in values.items()],
        ),
        step(
            *("Solving for ", *listed(eliminated), " gives"),
            shows=[equation(x, value) for x, value in eliminated.items()],
        ),
        step("We put this into the other equations, which leaves", shows=result.equations),
        *([step("The domain is ", *listed(result.conditions), ".")] if result.conditions else []),
        step(
            "An equilibrium that is stable here resists the disturbances that do not change ",
            *listed(values, "or"),
            ".",
        ),
    )
    return Reduction(result, Frozen(totals), Frozen(eliminated), steps, model)


def _carried(condition: Boolean, eliminated: Values) -> Boolean:
    """Return a condition without the eliminated states, and without minus signs if it has none."""
    if not condition.has(*eliminated):
        return condition
    if not condition.is_Relational:
        return condition.func(*(_carried(c, eliminated) for c in condition.args))
    gap = (condition.lhs - condition.rhs).xreplace(eliminated)
    if is_zero(gap):
        return compare(sp.S.Zero, condition.rel_op)
    terms = sp.Add.make_args(shortest(gap))
    minus = sp.Add(*(-term for term in terms if term.could_extract_minus_sign()))
    plus = sp.Add(*terms) + minus
    found = compare(plus, condition.rel_op, minus)
    return compare(minus, found.reversed.rel_op, plus) if minus != 0 and found.args else found
