"""Proofs are for generic parameters, but `b >= 0` puts the value b = 0 into a claim by name."""

from __future__ import annotations

import functools
from collections.abc import Callable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.elementary import Undefined
from symdyn.analyses.certificates.certificates import borders
from symdyn.analyses.outcome import UNPROVED, Outcome, Refuted
from symdyn.analyses.stability.context import Context
from symdyn.core import budget
from symdyn.core.budget import GaveUp
from symdyn.core.steps import listed

Judge = Callable[..., Outcome]


def on_borders_too(judge: Judge) -> Judge:
    """Judge a claim that holds again on each such border, and name those that stay undecided."""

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
