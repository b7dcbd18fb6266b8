"""Statements made of comparisons and properties: `stable iff A < 8/3`, `trace = -3`, `x > 0`."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.formulas import FALSE
from symdyn.algebra.decide.refutation import Finding, Point, decide, truth_at, value_at
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import compare, restrictions
from symdyn.algebra.poly.forms import collect, polynomial_degree, tidied
from symdyn.analyses.decimals import equal, literally, nearby
from symdyn.analyses.outcome import HOLDS, UNPROVED, Outcome, all_hold, mismatch
from symdyn.analyses.results import valued, when
from symdyn.analyses.stability.context import Context
from symdyn.claims import properties
from symdyn.core.budget import GaveUp
from symdyn.core.statements import decimals_in, word, words_in
from symdyn.core.steps import Phrase, listed
from symdyn.model.kinds import Feature

_NAMES = {"det": "The determinant", "trace": "The trace", "discriminant": "The discriminant"}


def proposition(context: Context, *statements: Boolean) -> Outcome:
    claim, statement = context.claim, sp.And(*statements)
    hypothesis = sp.And(*(c for c in clauses_in(claim.given) if is_derived(c)))
    if claim.iff is None and hypothesis is sp.true:
        parts = clauses_in(statement)
        rest = sp.And(*(c for c in parts if not isinstance(c, sp.Eq)))
        identities = all_hold(_identity(context, c) for c in parts if isinstance(c, sp.Eq))
        if rest is sp.true or not identities.true:
            return identities
        statement = rest
    outcome = _logic(context, statement, hypothesis, claim.iff, {})
    conditions = sp.Tuple(claim.given, sp.true if claim.iff is None else claim.iff)
    is_rounded = outcome.true is False and outcome.correct is not None and decimals_in(conditions)
    if is_rounded and (bounds := nearby(conditions, _borders(outcome.correct))):
        rounded = context.assuming(plain_part(claim.given, bounds))
        again = _logic(rounded, statement, hypothesis, claim.iff, bounds)
        return again if again.true else outcome
    return outcome


def _borders(condition: Boolean) -> Iterator[sp.Expr]:
    """Yield the constants with which a condition compares, or at which it turns."""
    for c in condition.atoms(sp.Rel):
        yield from (side for side in c.args if not side.free_symbols)
        if len(c.free_symbols) == 1 and polynomial_degree(c.lhs - c.rhs, *c.free_symbols) == 1:
            rest, slope = collect(c.lhs - c.rhs, *c.free_symbols)
            yield -rest / slope


def is_derived(expr: sp.Basic) -> bool:
    """Whether a formula mentions something that has to be worked out, such as `trace` or `N'`."""
    names = [x.name for x in expr.free_symbols] + [f.func.__name__ for f in expr.atoms(sp.Function)]
    return any(name.startswith("<") or name.endswith("'") for name in names)


def plain_part(given: Boolean, decimals: Point | None = None) -> Boolean:
    """Return the part of a claim's condition that simply narrows the domain."""
    return literally(sp.And(*(c for c in clauses_in(given) if not is_derived(c))), decimals)


def _identity(context: Context, c: sp.Eq) -> Outcome:
    left, right = c.args if is_derived(c.lhs) or not is_derived(c.rhs) else c.args[::-1]
    true, stated = context.expanded(left), context.expanded(right)
    names = words_in(left)
    subject = _NAMES.get(names[0], "It") if left.is_Symbol and names else "The left side"
    if true.has(sp.oo, -sp.oo) or stated.has(sp.oo, -sp.oo):
        return HOLDS if true == stated else Outcome(False, (subject, " is ", true, "."), None, true)
    found = equal(true, stated, context.region)
    if found.true is False and left == word("critical delay"):
        # Around a loop the lag may be 2 T, and a text may give the critical value of T.
        times = context.within.delayed[1].onsets[0].lag.as_coeff_Mul()
        if times[1] != 1 and equal(true / times[0], stated, context.region).true:
            return HOLDS
    return mismatch(found, (subject,), literally(true), stated if decimals_in(right) else right)


def _worked_out(context: Context, c: Boolean, decimals: Point, *, short: bool) -> Boolean:
    if c.is_Symbol:
        found = properties.meaning(name := c.name[1:-1], context)
        if name in properties.OF_THE_POINT:
            return found
        # The conditions on the eigenvalues may take feasibility for granted.
        both = not set(words_in(context.claim.whole)).isdisjoint(properties.OF_THE_POINT)
        found = shorten(found, context.region) if short else found
        return found & context.feasible if both and not context.notes else found
    if not c.is_Relational:
        parts = [_worked_out(context, a, decimals, short=short) for a in c.args]
        return c.func(*parts) if parts else c
    left, right = (context.expanded(literally(side, decimals)) for side in c.args)
    return compare(left, c.rel_op, right)


def _logic(
    context: Context, statement: Boolean, hypothesis: Boolean, iff: Boolean | None, decimals: Point
) -> Outcome:
    """Judge `hypothesis => (statement <=> iff)`.

    Properties, and whatever is followed by `iff`, are judged up to borders of measure zero, unless
    one side is itself such a border. Plain inequalities are judged at every point.
    """
    written = [hypothesis, statement, sp.true if iff is None else iff]
    said = [w for w in words_in(sp.Tuple(*written)) if w not in properties.QUANTITIES]
    # A claim that speaks of feasibility is judged where the point is not feasible too.
    everywhere = not set(said).isdisjoint(properties.OF_THE_POINT)
    region = context.anywhere if everywhere else context.region
    if said and context.point and not (still := context.stands_still(context.point)).true:
        return still
    parts = [_worked_out(context, c, decimals, short=False) for c in written]
    confirm = sp.true
    thin = iff is not None and any(c.has(sp.Eq) and region.formula(c) == FALSE for c in parts[1:])
    if thin or (not said and iff is None):
        region = region.given(exact=(*context.model.parameters, *context.model.states))
    else:
        confirm = sp.true if everywhere else _unequal(*parts)
        parts = [_worked_out(context, c, decimals, short=True) for c in written]
    found = decide(parts, _unequal, region, confirm)
    if found.true is not False:
        return HOLDS if found.true else UNPROVED
    return _explained(context, statement, parts[1], found, bool(said))


def _unequal(hypothesis: Boolean, left: Boolean, right: Boolean) -> Boolean:
    return hypothesis & ((left & ~right) | (~left & right))


def _explained(
    context: Context, statement: Boolean, meaning: Boolean, found: Finding, of_point: bool
) -> Outcome:
    """Describe the counterexample, and say where the statement is true."""
    equations = (c for c in clauses_in(context.given) if isinstance(c, sp.Eq))
    whole, words = context.assuming(sp.And(*equations)), set(words_in(statement))
    region = whole.region if words.isdisjoint(properties.OF_THE_POINT) else whole.anywhere
    correct = meaning if meaning.has(sp.acos) else _true_condition(meaning, region)
    verdict = when(correct, "everywhere", "nowhere") if correct is not sp.false else ()
    example = point = found.point
    if example and context.point is None and not context.model.assumptions:
        iff = sp.true if context.claim.iff is None else context.claim.iff
        example = {x: v for x, v in example.items() if sp.Tuple(meaning, context.given, iff).has(x)}
    outcome = Outcome(False, (), example, correct)
    if point is not None:
        place = "There" if point else "In fact"
        has_jacobian = context.model.kind.has(Feature.MEMORYLESS)
        if of_point and has_jacobian and words - {*properties.OF_THE_POINT, *properties.QUANTITIES}:
            outcome = outcome.adding(place, *_spectrum_at(context.within, point))
        elif statement.is_Relational:
            sides = (value_at(context.expanded(literally(e)), point) for e in statement.args)
            shown = listed(valued(tidied(side)) for side in sides)
            outcome = outcome.adding(place, " the two sides are ", *shown, ".")
        elif context.point and has_jacobian:
            coordinates = sp.Tuple(*(tidied(value_at(v, point)) for v in context.point.values()))
            if truth_at(meaning, point) or sp.false not in restrictions(coordinates):
                outcome = outcome.adding(place, " the point is ", valued(coordinates), ".")
    return outcome.adding("The statement is true ", *verdict, ".") if verdict else outcome


def _true_condition(meaning: Boolean, region: Region) -> Boolean:
    short = shorten(meaning, region)
    if short in (sp.true, sp.false):  # it may still fail, or hold, on a border
        return shorten(meaning, region.given(exact=meaning.free_symbols))
    return short


def _spectrum_at(context: Context, point: Point) -> Phrase:
    """Give the eigenvalues, the type, and a warning if only the strict meaning of a word fails."""
    s = context.spectrum
    numbers = (value_at(v, point) for v in s.eigenvalues)
    values = [valued(sp.expand(z) if z.has(sp.I) else tidied(z)) for z in numbers]
    says: Phrase = (" the eigenvalue", " is " if len(values) == 1 else "s are ", *listed(values))
    names = [name for name, c in s.types().items() if truth_at(s.written_out(c), point)]
    said = set(words_in(sp.Tuple(*context.claim.terms)))
    marginal = not s.degenerate and truth_at(s.written_out(s.marginal & ~s.growing), point)
    finer = ["saddle-node"] if marginal else ["star", "degenerate"] * (s.size == 2)
    names += [name for name in finer if _is_at(name, context, point)]
    says += (f": {', '.join(names)}.",) if names else (".",)
    if "saddle-node" in names:
        says += (" The quadratic term makes it attract on one side and repel on the other.",)
    elif marginal and said & {"stable", "unstable"}:
        says += (
            " One lies on the border, so the claim fails only in the strict, linear sense:"
            " the nonlinear terms decide whether the point is Lyapunov stable.",
        )
    return says


def _is_at(name: str, context: Context, point: Point) -> bool:
    try:
        return bool(truth_at(properties.meaning(name, context), point))
    except GaveUp:
        return False  # the explanation does without this word


JUDGES = {"proposition": proposition}
