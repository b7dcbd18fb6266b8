"""Claims about the basic reproduction number."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symdyn.algebra.budget import GaveUp
from symdyn.algebra.elementary import compare
from symdyn.algebra.refutation import decide
from symdyn.algebra.region import Region
from symdyn.claims.context import Context
from symdyn.claims.decimals import equal, literally
from symdyn.claims.outcome import HOLDS, Outcome, all_hold, mismatch
from symdyn.passes.infection_free import InfectionFree, infection_free
from symdyn.passes.infection_splits import Splitter
from symdyn.passes.next_generation import (
    UNKNOWN_STABILITY,
    ReproductionNumber,
    for_split,
    infected_states,
    next_generation,
)
from symdyn.steps import Certainty, listed


def reproduction_number(context: Context, *terms: sp.Expr) -> Outcome:
    """It is judged wherever R0 is a threshold, and the verdict says where that is."""
    *infected, stated = terms
    model = context.narrowed
    found = next_generation(model, infected, None)
    if found.certainty is not Certainty.PROVED:
        raise GaveUp(UNKNOWN_STABILITY)
    states = infection_free(model, infected_states(model, infected))
    pairs = ((c, s) for c in found.cases for s in states if c.point == s.point)
    outcome = all_hold(_in_case(case, state, stated) for case, state in pairs)
    if outcome.true is False and len(found.cases) > 1:
        return replace(outcome, correct=found.expr)
    if outcome.true and found.condition is not sp.true:
        return outcome.adding("It is a threshold only if ", found.condition, ".")
    return outcome


def _in_case(case: ReproductionNumber, state: InfectionFree, stated: sp.Expr) -> Outcome:
    """Where the split is open to choice, a number with the same threshold is not refuted."""
    region = _region(case, state)
    subject = ("It",) if case.condition is sp.true else ("If ", case.condition, ", it")
    outcome = mismatch(equal(case.expr, stated, region), subject, case.expr, stated)
    if outcome.true or not case.ambiguous:
        return outcome
    for other in _by_other_splits(case, state):
        if equal(other.expr, stated, _region(other, state)).true:
            terms = listed(f for f in other.new_infections.values() if f != 0)
            scope = (
                ()
                if other.condition == case.condition
                else (", which is valid only if ", other.condition)
            )
            return HOLDS.adding("That counts ", *terms, " as new infections", *scope, ".")
    same = decide([case.invades, compare(literally(stated), ">", sp.S.One)], sp.Xor, region)
    if outcome.true is False and same.true is not False:
        return Outcome(None, outcome.says).adding("But another split may give it.")
    return outcome


def _region(case: ReproductionNumber, state: InfectionFree) -> Region:
    return state.region(case.model).given(case.condition)


def _by_other_splits(
    case: ReproductionNumber, state: InfectionFree
) -> Iterator[ReproductionNumber]:
    model, sick = case.model, list(case.new_infections)
    splitter = Splitter(model, sick, state.point, state.region(model).given(state.condition))
    return (for_split(model, state, s) for s in splitter.splits() if s.F != case.F)
