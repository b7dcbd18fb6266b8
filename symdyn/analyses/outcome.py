"""What judging one statement comes to."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import sympy as sp

from symdyn.algebra.decide.refutation import Finding, Point, value_at
from symdyn.algebra.poly.elementary import Undefined
from symdyn.algebra.poly.forms import tidied
from symdyn.analyses.results import valued
from symdyn.core.evidence import Evidence, Numerical, Open, Solver, Witness
from symdyn.core.steps import Math, Phrase


@dataclass(frozen=True, slots=True)
class Outcome:
    true: bool | None
    says: Phrase = ()
    counterexample: Point | None = None
    correct: sp.Basic | None = None
    numerical: bool = False

    @property
    def evidence(self) -> Evidence:
        if self.true is None:
            return Open("neither a proof nor a counterexample was found")
        if self.numerical:
            return Numerical("floating point")
        return Witness(self.counterexample) if self.counterexample else Solver("exact algebra")

    def adding(self, *words: str | Math) -> Outcome:
        return replace(self, says=(*self.says, *((" ",) if self.says else ()), *words))


HOLDS = Outcome(True)
UNPROVED = Outcome(None, ("No counterexample was found, but neither was a proof.",))


class Refuted(Exception):
    """A claim is settled by what it takes for granted, such as its point being an equilibrium."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


def all_hold(outcomes: Iterable[Outcome]) -> Outcome:
    """Return the first failure, or else what is undecided, or else that everything holds."""
    result = HOLDS
    for outcome in outcomes:
        if outcome.true is False:
            return outcome
        if result.true and (outcome.true is None or outcome.numerical or outcome.says):
            result = replace(outcome, numerical=outcome.numerical or result.numerical)
    return result


def any_holds(outcomes: Iterable[Outcome]) -> Outcome:
    result = Outcome(False)
    for outcome in outcomes:
        if outcome.true:
            return outcome
        if result.true is False and (outcome.true is None or not result.says):
            result = outcome
    return result


def mismatch(found: Finding, subject: Phrase, true: sp.Expr, stated: sp.Expr) -> Outcome:
    """Turn the comparison of a true and a stated value into words."""
    if found.true is not False:
        return HOLDS if found.true else UNPROVED
    true = tidied(true)
    says: Phrase = (*subject, " is ", valued(true), ", not ", stated, ".")
    if found.point and (true.free_symbols or stated.free_symbols):
        try:
            ours, theirs = (valued(tidied(value_at(e, found.point))) for e in (true, stated))
            says += (" There these are ", ours, " and ", theirs, ".")
        except Undefined:
            pass
    return Outcome(False, says, found.point, true)
