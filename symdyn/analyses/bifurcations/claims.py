"""Claims that a bifurcation of some kind occurs at given parameter values."""

from __future__ import annotations

import itertools
from dataclasses import replace
from decimal import Decimal

import sympy as sp

from symdyn.algebra.certify.exclusion import Range
from symdyn.algebra.decide.refutation import decide, points, truth_at, value_at
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import Undefined, substitute
from symdyn.analyses.bifurcations.bifurcations import bifurcations
from symdyn.analyses.bifurcations.results import Bifurcation
from symdyn.analyses.bifurcations.sites import NOUNS
from symdyn.analyses.centre_manifolds.stability_border import border_of, is_hyperbolic
from symdyn.analyses.certificates.weighing import outcome_of
from symdyn.analyses.decimals import equal, literally, rounds_to
from symdyn.analyses.equilibria.equilibria import at_point, equilibria
from symdyn.analyses.outcome import UNPROVED, Outcome, all_hold, any_holds
from symdyn.analyses.stability.context import Context
from symdyn.core.budget import GaveUp
from symdyn.core.evidence import Certainty
from symdyn.core.statements import decimals_in, word
from symdyn.core.steps import Phrase, equation, joined, listed
from symdyn.model import Model

_POINTS = ("cusp", "bogdanov-takens", "bautin")  # these need two parameters
_SAMPLES = 3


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
    only_first = kind == "hopf" and border_of(model).delayed
    if only_first and not _is_off_axis(context, model, given):
        return Outcome(None, ("It is no first crossing, and later ones are not examined.",))
    places = [b.at or b.curve or {} for b in found]
    shown = (listed(equation(p, v) for p, v in place.items() if p != v) for place in places)
    says = joined("; ", filter(None, shown))
    truth: Phrase = (f"There is a {NOUNS[kind]} at ", *says, ".") if says else ()
    none = f"There is no {NOUNS[kind]}{' there' * only_first}."
    correct = sp.Tuple(*(sp.Dict(dict(place)) for place in places))
    return replace(outcome.adding(*(truth if found else (none,))), correct=correct)


def _is_off_axis(context: Context, model: Model, given: list[sp.Tuple]) -> bool:
    """Whether at some point of the stated set a delay equation has no imaginary root at all."""
    found, stated = equilibria(model), dict(map(tuple, given))
    if not found.complete or sp.Tuple(*stated.values()).has(*model.states, *stated):
        return False
    region = context.parameters
    for other in itertools.islice(points(region, frozenset(model.parameters)), _SAMPLES):
        ranges = {p: (v, sp.S.Zero) for p, v in other.items()}
        try:
            ranges |= {mu: _range(value_at(v, other)) for mu, v in stated.items()}
        except Undefined:
            continue
        at = {p: v for p, (v, _) in ranges.items()}
        claimed = literally(sp.true if context.claim.iff is None else context.claim.iff)
        if not truth_at(sp.And(region.condition, claimed, *(~c for c in found.special)), at):
            continue
        present = (e for e in found if truth_at(e.feasible, at, clearly=True) is not False)
        if all(is_hyperbolic(e, ranges) for e in present):
            return True
    return False


def _range(stated: sp.Expr) -> Range:
    """Return a stated constant, and how far the rounding of its decimals can move it."""
    middle, decimals = literally(stated), decimals_in(stated)
    halves = {d: sp.Integer(10) ** Decimal(d.name).as_tuple().exponent / 2 for d in decimals}
    ends = ({d: literally(d) + side * h} for d, h in halves.items() for side in (1, -1))
    return middle, sp.Add(*(abs(literally(stated, end) - middle) for end in ends))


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
            outcome = all_hold(map(outcome_of, findings))
    except Undefined:
        return Outcome(False)
    if not outcome.true:
        return outcome
    true, says = b.where, ("It lies in the domain exactly when ", b.where, ".")
    if criticality := next(iter(claim.variety[:-1]), None):
        if b.supercritical is None:
            return Outcome(None, ("It occurs there, but its criticality is undecided.",))
        possible = (b.criticality,) if b.criticality else ("supercritical", "subcritical")
        if criticality not in possible:
            said = f"It occurs there, but is {b.criticality or 'not degenerate'}."
            return Outcome(False, (said,))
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
    return outcome_of(found, *says, numerical=outcome.numerical)


def _agree(true: sp.Expr, stated: sp.Expr) -> bool:
    """Compare a value that was found numerically with a stated one."""
    if true.free_symbols or stated.free_symbols.difference(decimals_in(stated)):
        return False
    found, (sign, digits) = float(true), stated.as_coeff_Mul()
    if digits.is_Symbol and rounds_to(sp.Rational(found) / sign, digits):
        return True
    return abs(found - float(literally(stated))) <= 1e-7 * abs(found)


JUDGES = {"bifurcation": bifurcation}
