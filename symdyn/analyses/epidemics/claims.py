"""Claims about the basic reproduction number."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symdyn.algebra.decide.refutation import decide
from symdyn.algebra.poly.elementary import compare
from symdyn.analyses.decimals import equal, literally
from symdyn.analyses.epidemics.infection_free import InfectionFree
from symdyn.analyses.epidemics.next_generation import (
    UNKNOWN_STABILITY,
    for_split,
    infected_states,
    next_generation,
)
from symdyn.analyses.epidemics.splits import Splitter
from symdyn.analyses.outcome import HOLDS, Outcome, all_hold, mismatch
from symdyn.analyses.stability.context import Context
from symdyn.core.budget import GaveUp
from symdyn.core.evidence import Certainty
from symdyn.core.steps import grouped, listed
from symdyn.model import Model


def reproduction_number(context: Context, *terms: sp.Expr) -> Outcome:
    """It is judged wherever R0 is a threshold, and the verdict says where that is."""
    *infected, stated = terms
    model = context.narrowed
    sick = infected_states(model, infected)
    if context.point is not None:
        point = context.equilibrium.point
        if any(point[x] != 0 for x in sick):
            return Outcome(False, ("R0 is said of a state without infection.",))
        state = InfectionFree(point, (), context.feasible, True)
        return _at(model, sick, state, context.placed(stated))
    found = next_generation(model, infected, None)
    if found.certainty is not Certainty.PROVED:
        raise GaveUp(UNKNOWN_STABILITY)
    outcome = all_hold(_at(model, sick, case._state, stated) for case in found.cases if case._state)
    if outcome.true is False and len(found.cases) > 1:
        return replace(outcome, correct=found.expr)
    if outcome.true and found.condition is not sp.true:
        return outcome.adding("It is a threshold only if ", found.condition, ".")
    return outcome


def _at(model: Model, sick: Sequence[sp.Symbol], state: InfectionFree, stated: sp.Expr) -> Outcome:
    """Any valid split will do, at any stable state. One with the same threshold is not refuted."""
    splitter = Splitter(model, sick, state.point, state.region(model).given(state.condition))
    if (best := splitter.best()) is None:
        raise GaveUp("the terms do not split into new infections and transfers there")
    case = for_split(model, state, best)
    region = state.region(model).given(case.condition)
    subject = ("It",) if case.condition is sp.true else ("If ", case.condition, ", it")
    outcome = mismatch(equal(case.expr, stated, region), subject, case.expr, stated)
    if outcome.true:
        return outcome
    for other in (for_split(model, state, s) for s in splitter.splits() if s.F != best.F):
        if equal(other.expr, stated, state.region(model).given(other.condition)).true:
            terms = listed(f for f in other.new_infections.values() if f != 0)
            is_narrower = other.condition != case.condition
            scope = (", which is valid only if ", other.condition) if is_narrower else ()
            return HOLDS.adding("That counts ", *terms, " as new infections", *scope, ".")
    for rival in state.rivals:
        if _at(model, sick, rival, stated).true:
            place = grouped(list(rival.point.values()))
            return HOLDS.adding("That is at ", place, ", one of several stable states.")
    if outcome.true is False and case.ambiguous:
        same = decide([case.invades, compare(literally(stated), ">", sp.S.One)], sp.Xor, region)
        if same.true is not False:
            return Outcome(None, outcome.says).adding("But another split may give it.")
    return outcome


JUDGES = {"reproduction": reproduction_number}
