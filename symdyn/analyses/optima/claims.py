"""Claims about the best value of an expression at a stable equilibrium."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.decide.refutation import a_point, is_identity, value_at
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import Undefined
from symdyn.analyses.decimals import equal, literally
from symdyn.analyses.equilibria.equilibria import equilibria
from symdyn.analyses.optima.optima import Optimum, optimum
from symdyn.analyses.outcome import UNPROVED, Outcome, all_hold, mismatch
from symdyn.analyses.stability.context import Context
from symdyn.core.errors import ModelError
from symdyn.core.steps import Phrase


def best_value(context: Context, target: sp.Expr, p: sp.Symbol, *stated: sp.Tuple) -> Outcome:
    """Each stated pair is the target with its best bound, or p with the place of that."""
    return all_hold(_each(context, target, p, *stated))


def _each(context: Context, target: sp.Expr, p: sp.Symbol, *stated: sp.Tuple) -> Iterator[Outcome]:
    model = context.equilibria.model  # with the claim's condition among its assumptions
    if p not in model.parameters:
        raise context.claim.error(f"'{p}' is not a free parameter", "name the one that varies", p)
    if any(value.has(p, *model.states) for _, value in stated):
        hint = "write it in the other parameters"
        raise context.claim.error(f"an optimum cannot depend on {p} or a state", hint)
    found = optimum(model, literally(target), p, least=context.claim.kind == "least")
    explicit = [best for best in found if not best.condition.has(p, *model.states)]
    if found.complete and not found:
        yield Outcome(False, found.steps[-1].says)
    for best in explicit:
        region = context.parameters.given(best.condition)
        if region.allows(sp.true) is False:
            continue
        for name, value in stated:
            if name == target:
                yield _agrees(("The best value of ", target), best.value, value, region)
            else:
                yield _place(context, literally(target), best, value, region)
        if not best.attained:
            yield Outcome(True, ("The value is approached, but not attained.",))
    if not found.complete:
        yield UNPROVED


def _agrees(subject: Phrase, true: sp.Expr, stated: sp.Expr, region: Region) -> Outcome:
    if true.is_infinite:
        return Outcome(False, (*subject, " is not finite."), a_point(region), true)
    return mismatch(equal(true, stated, region), subject, true, literally(stated))


def _place(
    context: Context, target: sp.Expr, best: Optimum, stated: sp.Expr, region: Region
) -> Outcome:
    """A place other than the one found is wrong only if it does not do as well."""
    ((p, at),) = best.at.items()
    outcome = _agrees(("The best ", p), at, stated, region)
    if outcome.true is not False or best.value.is_infinite:
        return outcome
    values = {**a_point(region), **(outcome.counterexample or {})}
    others = {q: v for q, v in values.items() if q in context.model.parameters and q != p}
    try:
        values = {**others, p: value_at(literally(stated), others)}
        found, bound = equilibria(context.model.subs(values)), value_at(best.value, others)
        feasible = [e for e in found if e.feasible is not sp.false]
        reached = (value_at(target, {**values, **e.point}) for e in feasible)
        known = found.complete and not any(e.free or e.integers for e in feasible)
        falls_short = known and all(is_identity(v, bound, Region()).true is False for v in reached)
    except (ModelError, Undefined):  # the value may still be a limit there
        return UNPROVED
    return outcome if falls_short else UNPROVED


JUDGES = {"greatest": best_value, "least": best_value}
