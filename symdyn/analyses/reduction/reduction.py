"""A model with fewer states, in which the conserved totals are parameters."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.ansatz import are_independent
from symdyn.algebra.poly.elementary import differentiate, restrictions
from symdyn.algebra.poly.forms import shortest
from symdyn.analyses.conserved.conserved import conserved_quantities
from symdyn.analyses.conserved.integral_methods import linear_laws, search_for
from symdyn.analyses.conserved.integral_search import minus_signs
from symdyn.analyses.equilibria.level_sets import Values, best_elimination, level_model, solved_for
from symdyn.analyses.results import Frozen
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Certainty, Evidence, Evidenced, Open, Theorem
from symdyn.core.steps import Notation, Step, equation, filled, listed, step
from symdyn.model import Model
from symdyn.model.domain import assumed_equations, keeping_signs, parameter_region, state_conditions
from symdyn.printing.printable import Printable


@dataclass(frozen=True, repr=False)
class Reduction(Evidenced, Printable):
    """`model` is the motion on one level set. It is the original if no law could be used."""

    model: Model
    totals: Mapping[sp.Symbol, sp.Expr]  # each new parameter, in the original states
    eliminated: Mapping[sp.Symbol, sp.Expr]  # each lost state, in those that are left
    steps: tuple[Step, ...]
    _original: Model = field(compare=False)
    certainty: Certainty = field(init=False)
    _evidence: Evidence = field(compare=False)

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
    said = "No conservation law was found that can be solved for a state."
    why = "no conservation law can be solved for a state"
    with budget.limited(Allowance.ANALYSIS):
        try:
            laws: dict[sp.Expr, Evidence] = {}
            for law, evidence in _laws(model):
                solvable = any(solved_for(law, x, inside) is not None for x in model.states)
                if solvable and are_independent([*laws, law], model.states):
                    laws[law] = evidence
            totals = _totals(list(laws)[: len(model.states) - 1], model)
            if best := best_elimination(model, totals, inside):
                theorem = Theorem("a level set is invariant", tuple(laws[law] for law in totals))
                return _reduction(model, totals, best, inside, theorem)
        except GaveUp as reason:
            said, why = f"The model is not reduced, because {reason}.", str(reason)
    return Reduction(model, Frozen({}), Frozen({}), (step(said),), model, Open(why))


def _laws(model: Model) -> list[tuple[sp.Expr, Evidence]]:
    search, _ = search_for(model)
    linear = [(h, check) for h in linear_laws(search) if (check := search.verified(h))]
    return [*linear] or [(q.expr, q._evidence) for q in conserved_quantities(model) if not q.jumps]


def _totals(laws: Sequence[sp.Expr], model: Model) -> dict[sp.Expr, sp.Expr]:
    """Give each law its value: the one that the model assumes, or a new parameter."""
    taken = {x.name for x in (*model.states, *model.parameters, *model.values, model.time)}
    found = {}
    for law in laws:
        gaps = (sign * gap for gap in assumed_equations(model) for sign in (1, -1))
        values = (shortest(law + gap) for gap in gaps)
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
    if not minus_signs(law) and not any(differentiate(law, x).has(*held) for x in held):
        own = sorted(held, key=lambda x: sum(other.has(x) for other in laws))
        yield from (f"{x.name.split('_')[0].rstrip('0123456789')}_T" for x in own)
    yield "C"
    yield from (f"C_{i}" for i in itertools.count(1))


def _reduction(
    model: Model, values: Values, eliminated: Values, inside: Region, evidence: Evidence
) -> Reduction:
    totals = {v: law for law, v in values.items() if v.is_Symbol and v not in model.parameters}
    result = level_model(model, values, eliminated, inside, totals)
    poles = (c for c in restrictions(sp.Tuple(*eliminated.values())) if isinstance(c, sp.Ne))
    known = parameter_region(result).given(*state_conditions(result), exact=result.states)
    result = keeping_signs(result, [c for c in poles if not known.implies(c)])
    kept, solved = (listed(itertools.starmap(equation, d.items())) for d in (values, eliminated))
    said = filled(
        "Along a solution {} stay{} constant. So {}, which leaves",
        kept,
        "s" * (len(values) == 1),
        solved,
    )
    limits = [c for c in result.conditions if c not in model.conditions]
    steps = (
        step(*said, shows=result.equations, label="reduced"),
        *([step("The domain now needs ", *listed(limits), ".")] if limits else []),
    )
    return Reduction(result, Frozen(totals), Frozen(eliminated), steps, model, evidence)
