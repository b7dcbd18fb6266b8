"""Claims about nullclines."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import decide
from symdyn.algebra.poly.elementary import compare, restrictions
from symdyn.analyses.decimals import literally
from symdyn.analyses.equilibria.claims import set_outcome
from symdyn.analyses.nullclines.nullclines import nullclines
from symdyn.analyses.outcome import HOLDS, Outcome
from symdyn.analyses.stability.context import Context
from symdyn.core.steps import grouped, listed


def nullcline(context: Context, x: sp.Symbol, *curves: Boolean) -> Outcome:
    model = context.model
    if x not in model.states:
        raise context.claim.error(f"'{x}' is not a state", "name the state that stands still", x)
    index, stated = model.states.index(x), literally(sp.Or(*curves))
    still = compare(model.residuals[index], "==")
    true = nullclines(model)[index].curves
    defined = context.anywhere.given(*restrictions(model.residuals[index]))
    found = decide([still, stated], sp.Xor, defined)
    if found.true is None and decide([sp.Or(*true), stated], sp.Xor, defined).true:
        return HOLDS
    outcome = set_outcome(found, still, grouped(list(model.states)), "on a nullcline")
    if outcome.true is False:
        outcome = outcome.adding("They are ", *(listed(true) or ("empty",)), ".")
        return replace(outcome, correct=sp.Tuple(*true))
    return outcome


JUDGES = {"nullclines": nullcline}
