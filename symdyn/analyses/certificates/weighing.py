"""What the judges of global claims share: weighing proofs against disproofs, also on borders."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Finding, decide
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import Undefined
from symdyn.analyses.certificates.certificates import Certificate, borders
from symdyn.analyses.decimals import literally
from symdyn.analyses.outcome import HOLDS, UNPROVED, Outcome, Refuted
from symdyn.analyses.stability.context import Context
from symdyn.core import budget
from symdyn.core.budget import GaveUp
from symdyn.core.steps import Math, Phrase, listed

Argument = tuple[Boolean, Phrase]  # a condition on the parameters, and what is proved under it
Judge = Callable[..., Outcome]


def throughout(condition: Boolean | None, region: Region) -> bool:
    """Whether a condition on the parameters is proved for all those in question."""
    return condition is not None and bool(decide([condition], sp.Not, region).true)


def outcome_of(found: Finding, *says: str | Math, numerical: bool = False) -> Outcome:
    """Return a finding as an outcome, which `says` why if it is a refutation."""
    if found.true is None:
        return UNPROVED
    return Outcome(found.true, () if found.true else says, found.point, numerical=numerical)


def nowhere(condition: Boolean, region: Region, *says: str | Math) -> Outcome:
    """Judge that a condition holds nowhere in a region."""
    return outcome_of(decide([condition], lambda c: c, region), *says)


def refuted_where(condition: Boolean, region: Region, says: Phrase) -> Outcome | None:
    """Return a refutation if a condition is proved to hold somewhere in a region."""
    found = nowhere(condition, region)
    return Outcome(False, says, found.counterexample or None) if found.true is False else None


def weighed(context: Context, proofs: Iterable[Argument], disproofs: Iterable[Argument]) -> Outcome:
    """After `iff`, the disproofs must also cover all that lies outside the condition.

    Both are taken one at a time, so a search that is not needed is not made.
    """
    region = context.parameters if context.point is None else context.region
    stated = sp.true if context.claim.iff is None else literally(context.claim.iff)
    if stated.has(sp.Eq, sp.Ne):
        raise GaveUp("a border is not examined after 'iff', but only after 'if' or 'at'")
    proved: Boolean = sp.false
    disproved: Boolean = sp.false
    sufficient = throughout(~stated, region)
    for condition, says in proofs:
        if outcome := refuted_where(condition & ~stated, region, says):
            return outcome
        if sufficient := throughout((proved := proved | condition) | ~stated, region):
            break
    if sufficient and throughout(stated, region):
        return HOLDS
    for condition, says in disproofs:
        if outcome := refuted_where(condition & stated, region, says):
            return outcome
        if sufficient and throughout((disproved := disproved | condition) | stated, region):
            return HOLDS
    return UNPROVED if proved is sp.false else UNPROVED.adding("It is proved if ", proved, ".")


def on_borders_too(judge: Judge) -> Judge:
    """Judge a claim again on each border that the domain names, as `b >= 0` does b = 0.

    Proofs are for generic parameters, and so do not cover it.
    """

    @functools.wraps(judge)
    def judged(context: Context, *terms: sp.Basic) -> Outcome:
        outcome = judge(context, *terms)
        if not outcome.true or context.claim.iff is not None:
            return outcome
        left = []
        for border in borders(context.parameters):
            with budget.share(1 / 2):
                there = _on(border, judge, context, terms)
            if there.true is False:
                return there.adding("That is so on the border ", border, ".")
            left += [border] * (there.true is None)
        return outcome.adding("This leaves out ", *listed(left), ".") if left else outcome

    return judged


def _on(border: Boolean, judge: Judge, context: Context, terms: tuple[sp.Basic, ...]) -> Outcome:
    there = context.assuming(context.given & border)
    try:
        outcome = judge(there, *terms)
    except (GaveUp, Refuted, Undefined, ZeroDivisionError):
        return UNPROVED  # or the model, or the claim's point, does not exist there
    return UNPROVED if there.notes else outcome


def arguments(*certificates: Certificate | None) -> Iterator[Argument]:
    return ((c.condition, (*c._statement, ".")) for c in certificates if c)
