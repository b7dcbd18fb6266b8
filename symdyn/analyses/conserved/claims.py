"""Claims that a quantity is conserved."""

from __future__ import annotations

import sympy as sp

from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import differentiate, restrictions
from symdyn.algebra.poly.forms import is_zero
from symdyn.analyses.conserved.conserved import jumping
from symdyn.analyses.decimals import equal, literally
from symdyn.analyses.jumps import crossed
from symdyn.analyses.outcome import Outcome, mismatch
from symdyn.analyses.stability.context import Context
from symdyn.core.budget import GaveUp
from symdyn.model.kinds import Feature


def conserved(context: Context, h: sp.Expr) -> Outcome:
    model, region = context.model, context.anywhere
    # The domain's interior is enough, by continuity, and there logarithms have simple laws.
    inside = context.parameters.given(*clauses_in(region.condition))
    h = context.expanded(h)
    if shorten(sp.And(*restrictions(literally(h))), inside) is sp.false:
        return Outcome(False, ("It is not real anywhere inside the domain.",))
    if model.kind.has(Feature.DELAYED):
        raise GaveUp("conserved quantities of delay equations are not checked")
    if all(is_zero(differentiate(literally(h), x)) for x in model.states):
        return Outcome(None, ("Its slope in every state is 0, so it says nothing.",))
    change = model.kind.change_of(h, dict(zip(model.states, model.rhs, strict=True)), inside.sign)
    subject = f"Its {model.kind.change}"
    outcome = mismatch(equal(change, sp.S.Zero, inside), (subject,), literally(change), sp.S.Zero)
    if outcome.true and (jumps := crossed(literally(h), model, context.parameters)):
        return Outcome(None, ("Its rate of change is 0.", *jumping(jumps)))
    return outcome


JUDGES = {"conserved": conserved}
