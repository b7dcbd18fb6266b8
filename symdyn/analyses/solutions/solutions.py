"""Formulas for the solution from any start, each checked by substitution."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.elementary import Undefined
from symdyn.analyses.results import Frozen, Listing
from symdyn.analyses.solutions.nonlinear import search_for
from symdyn.analyses.solutions.solution_search import Solution, initial_values, notation
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Cases, Evidence, Evidenced, Open
from symdyn.core.steps import Notation, Step, equation, in_case, listed, step
from symdyn.model import Model


@dataclass(frozen=True, repr=False)
class Solutions(Evidenced, Listing[Solution]):
    """One solution for each case of the parameters. At `special` values the formulas fail."""

    items: tuple[Solution, ...]
    initial: Mapping[sp.Symbol, sp.Symbol]  # each state's value at time 0
    special: tuple[Boolean, ...]
    steps: tuple[Step, ...]
    model: Model

    @property
    def _evidence(self) -> Evidence:
        each = tuple(one._evidence for one in self)
        return Cases(each) if each else Open("no exact solution was found")

    def _notation(self) -> Notation:
        return notation(self.model)

    def _summary(self) -> tuple[Step, ...]:
        special = [step("Special values: ", *listed(self.special), ".")] if self.special else []
        return (*(s for one in self for s in one._summary()), *special) or self.steps


def exact_solution(model: Model) -> Solutions:
    """Solve linear flows and maps, Möbius maps, separable flows, and chains of such equations."""
    initial, obstacle = Frozen(initial_values(model)), ""
    with budget.limited(Allowance.ANALYSIS):
        try:
            search = search_for(model)
            items = tuple(search.solutions())
            special = search.special(items)
        except (GaveUp, Undefined) as reason:
            why = str(reason) or "a formula is undefined at the start"
            items, obstacle = (), f", because {why}"
    if not items:
        said = step(f"No exact solution was found{obstacle}. There may be one.")
        return Solutions((), initial, (), (said,), model)
    names = (*listed(initial.values()), " for ", *listed(initial))
    steps = [step("Write ", *names, " at ", equation(model.time, 0), "."), *search.opening]
    for one in items:
        fixed = sp.And(*(c for c in sp.And.make_args(one.condition) if not c.has(model.time)))
        steps += [in_case(fixed, steps=one.steps)] if len(items) > 1 else one.steps
    if special:
        steps.append(step("The formulas may fail if ", *listed(special, "or"), "."))
    return Solutions(items, initial, special, tuple(steps), model)
