"""Weigh conditions that prove a global statement against conditions that disprove it."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import decide
from symdyn.algebra.decide.region import Region
from symdyn.analyses.decimals import literally
from symdyn.analyses.outcome import HOLDS, UNPROVED, Outcome
from symdyn.analyses.stability.context import Context
from symdyn.core.budget import GaveUp
from symdyn.core.steps import Phrase

Argument = tuple[Boolean, Phrase]  # a condition on the parameters, and what is proved under it


def throughout(condition: Boolean | None, region: Region) -> bool:
    """Whether a condition on the parameters is proved for all those in question."""
    return condition is not None and bool(decide([condition], sp.Not, region).true)


def refuted_where(condition: Boolean, region: Region, says: Phrase) -> Outcome | None:
    """Return a refutation if a condition is proved to hold for some of the parameters."""
    found = decide([condition], lambda c: c, region)
    return Outcome(False, says, found.point or None) if found.true is False else None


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
