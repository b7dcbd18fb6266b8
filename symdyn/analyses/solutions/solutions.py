"""Formulas for the solution from any start, each checked by substitution."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.elementary import Undefined
from symdyn.analyses.results import Frozen, Listing
from symdyn.analyses.solutions.solution_search import Solution, Solver, notation
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Certainty
from symdyn.core.steps import Notation, Step, equation, listed, step
from symdyn.model import Model


@dataclass(frozen=True, repr=False)
class Solutions(Listing[Solution]):
    """One solution for each case of the parameters. At `special` values the formulas fail."""

    items: tuple[Solution, ...]
    initial: Mapping[sp.Symbol, sp.Symbol]  # each state's value at time 0
    special: tuple[Boolean, ...]
    steps: tuple[Step, ...]
    model: Model

    @property
    def certainty(self) -> Certainty:
        return Certainty.PROVED if self.items else Certainty.UNDECIDED

    def _notation(self) -> Notation:
        return notation(self.model)

    def _summary(self) -> tuple[Step, ...]:
        special = [step("Special values: ", *listed(self.special), ".")] if self.special else []
        return (*(s for one in self for s in one._summary()), *special) or self.steps


def exact_solution(model: Model) -> Solutions:
    """Solve linear flows and maps, Möbius maps, separable flows, and chains of such equations."""
    solver = Solver(model)
    obstacle = ""
    with budget.limited(Allowance.ANALYSIS):
        try:
            items = tuple(solver.solutions())
            special = solver.special(items)
        except GaveUp as reason:
            items, special, obstacle = (), (), f", because {reason}"
        except Undefined:
            items, special, obstacle = (), (), ", because a formula is undefined at the start"
    if items:
        names = listed(solver.initial.values()), listed(model.states)
        steps = [
            step("Write ", *names[0], " for ", *names[1], " at ", equation(model.time, 0), ".")
        ]
        steps += solver.opening
        for one in items:
            headed = len(items) > 1
            fixed = sp.And(*(c for c in sp.And.make_args(one.condition) if not c.has(model.time)))
            steps += [step("Case ", fixed, ".", cases=one.steps)] if headed else one.steps
        if special:
            steps.append(step("The formulas may fail if ", *listed(special, "or"), "."))
    else:
        steps = [step(f"No exact solution was found{obstacle}. There may be one.")]
    return Solutions(items, Frozen(solver.initial), special, tuple(steps), model)
