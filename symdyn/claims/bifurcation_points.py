"""Claims that a bifurcation of some kind occurs at given parameter values."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symdyn.algebra.budget import GaveUp
from symdyn.algebra.elementary import Undefined, substitute
from symdyn.algebra.refutation import decide
from symdyn.algebra.region import Region
from symdyn.claims.context import Context
from symdyn.claims.decimals import equal, literally, rounds_to
from symdyn.claims.outcome import UNPROVED, Outcome, all_hold, any_holds
from symdyn.model import Model
from symdyn.passes.bifurcation_results import NOUNS, Bifurcation
from symdyn.passes.bifurcations import bifurcations
from symdyn.passes.equilibria import at_point
from symdyn.statements import decimals_in, word
from symdyn.steps import Certainty, Phrase, equation, listed

_POINTS = ("cusp", "bogdanov-takens", "bautin")  # these need two parameters


def bifurcation(context: Context, *pairs: sp.Tuple) -> Outcome:
    """There is a point, curve or surface of this kind on which all the equations hold."""
    if context.model.values and not context.model.parameters:
        raise GaveUp("every parameter is fixed")
    if context.place is not None:
        pairs += tuple(sp.Tuple(*item) for item in context.coordinates(context.place).items())
    return _located(context, context.model, pairs)


def _located(context: Context, model: Model, pairs: tuple[sp.Tuple, ...]) -> Outcome:
    kind = context.claim.variety[-1]
    given = [pair for pair in pairs if pair[0] in model.parameters]
    needed = 1 + (kind in _POINTS)
    if len(given) > needed and not any(value.has(*model.states) for _, value in given):
        extra, value = given[-1]
        rest = (pair.xreplace({extra: literally(value)}) for pair in pairs if pair is not given[-1])
        return _located(context, model.subs({extra: literally(value)}), tuple(rest))
    solved = all(left.is_Symbol for left, _ in pairs) and len(given) >= needed
    named = [mu for mu, _ in given] if solved else list(model.parameters)
    if kind in _POINTS and len(named) != 2:
        raise GaveUp(f"a {NOUNS[kind]} is located in two parameters")
    search = bifurcations(model, *named)
    found = [b for b in search if b.kind == kind]
    outcome = any_holds(_passes_through(context, b, pairs) for b in found)
    if outcome.true is not False or (outcome.says and context.claim.variety[:-1]):
        return outcome
    if not search.complete:
        return UNPROVED
    places = [
        listed(equation(p, v) for p, v in (b.at or b.curve or {}).items() if p != v) for b in found
    ]
    says = [part for place in places if place for part in ("; ", *place)]
    truth: Phrase = (f"There is a {NOUNS[kind]} at ", *says[1:], ".") if says else ()
    correct = sp.Tuple(*(sp.Dict(dict(b.at or b.curve or {})) for b in found))
    return replace(
        outcome.adding(*(truth if found else (f"There is no {NOUNS[kind]}.",))), correct=correct
    )


def _passes_through(context: Context, b: Bifurcation, pairs: tuple[sp.Tuple, ...]) -> Outcome:
    claim = context.claim
    if b.constraints or b.certainty is Certainty.UNDECIDED:
        return UNPROVED
    values = {**b.point, **(b.at or b.curve or {})}
    if b.frequency is not None:
        values[word("frequency")] = b.frequency
    fixed = {x for x, v in values.items() if x != v}
    own = (c for c in b.model.conditions if c.free_symbols.isdisjoint(fixed))
    everywhere = Region(sp.And(*own), b.model.parameters)
    region = everywhere.given(b.where)
    try:
        if b.certainty is Certainty.NUMERICAL:
            outcome = Outcome(all(_agree(*pair.xreplace(values)) for pair in pairs), numerical=True)
        else:
            sides = [[substitute(e, values, region.sign) for e in pair] for pair in pairs]
            findings = (equal(left, right, region) for left, right in sides)
            outcome = all_hold(
                UNPROVED if f.true is None else Outcome(f.true, (), f.point) for f in findings
            )
    except Undefined:
        return Outcome(False)
    if not outcome.true:
        return outcome
    true, says = b.where, ("It lies in the domain exactly when ", b.where, ".")
    if criticality := next(iter(claim.variety[:-1]), None):
        if b.supercritical is None:
            return Outcome(None, ("It occurs there, but its criticality is undecided.",))
        if b.criticality not in (None, criticality) or (
            not b.criticality and criticality == "degenerate"
        ):
            return Outcome(
                False, (f"It occurs there, but is {b.criticality or 'not degenerate'}.",)
            )
        if not b.criticality:
            true &= b.supercritical if criticality == "supercritical" else ~b.supercritical
            says = (f"It is {criticality} exactly when ", true, ".")
    stated = claim.given if claim.iff is None else claim.given & claim.iff
    if stated is sp.true:
        if true == b.where:
            return outcome
        stated = b.where
    violated = sp.Xor if claim.iff is not None else lambda true, said: said & ~true
    found = decide([true, at_point(literally(stated), values, everywhere)], violated, everywhere)
    if found.true is None:
        return UNPROVED
    return Outcome(found.true, () if found.true else says, found.point, numerical=outcome.numerical)


def _agree(true: sp.Expr, stated: sp.Expr) -> bool:
    """Compare a value that was found numerically with a stated one."""
    if true.free_symbols or stated.free_symbols.difference(decimals_in(stated)):
        return False
    found, (sign, digits) = float(true), stated.as_coeff_Mul()
    if digits.is_Symbol and rounds_to(sp.Rational(found) / sign, digits):
        return True
    return abs(found - float(literally(stated))) <= 1e-7 * abs(found)
