"""Claims about equilibria, nullclines and conserved quantities."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.budget import GaveUp
from symdyn.algebra.elementary import Undefined, compare, differentiate, restrictions, substitute
from symdyn.algebra.forms import collect, is_zero, polynomial_degree, shortest
from symdyn.algebra.refutation import (
    Finding,
    Point,
    decide,
    is_identity,
    points,
    truth_at,
    value_at,
)
from symdyn.algebra.region import Region
from symdyn.algebra.shortening import shorten
from symdyn.claims.context import Context
from symdyn.claims.decimals import equal, literally
from symdyn.claims.outcome import HOLDS, UNPROVED, Outcome, all_hold, any_holds, mismatch
from symdyn.errors import ModelError
from symdyn.passes.conserved import jumping
from symdyn.passes.equilibria import Equilibrium, at_point, described, equilibria, region_of
from symdyn.passes.jumps import crossed
from symdyn.passes.nullclines import nullclines
from symdyn.passes.results import valued
from symdyn.steps import Phrase, grouped, listed

_TRIAL_POINTS = 8


def _as_points(context: Context, terms: tuple[sp.Basic, ...]) -> list[sp.Tuple] | None:
    """Return the terms as points, reading `N = K` as one in a model with one state."""
    found = []
    for term in (part for t in terms for part in (t.args if isinstance(t, sp.Or) else [t])):
        if (
            isinstance(term, sp.Eq)
            and (term.lhs,) == context.model.states
            and not term.rhs.has(term.lhs)
        ):
            term = sp.Tuple(term.rhs)
        if not isinstance(term, sp.Tuple):
            return None
        found.append(term)
    return found


def _named(e: Equilibrium) -> Phrase:
    plain = not e.free and not e.integers
    return (valued(grouped(list(e.point.values()))),) if plain else described(e, labelled=False)


def _truth(context: Context) -> tuple[Phrase, sp.Tuple]:
    inside = [e for e in context.equilibria if e.feasible is not sp.false]
    names = [part for e in inside for part in ("; ", *_named(e))]
    says = (
        ("The equilibria in the domain are: ", *names[1:], ".")
        if inside
        else ("There is no equilibrium in the domain.",)
    )
    return (says if context.equilibria.complete else ()), sp.Tuple(
        *(grouped(list(e.point.values())) for e in inside)
    )


def _corrected(context: Context, outcome: Outcome) -> Outcome:
    if outcome.true is not False:
        return outcome
    says, correct = _truth(context)
    return replace(outcome.adding(*says), correct=correct)


def _is_at_rest(context: Context, point: dict[sp.Symbol, sp.Expr]) -> Outcome:
    """A rate such as (x - 1) sqrt(x - 2) seems to vanish at a point at which it is not real."""
    if not (outcome := context.stands_still(point)).true:
        return outcome
    region = context.parameters
    own = restrictions(sp.Tuple(*point.values()))
    needs = (c for c in restrictions(sp.Tuple(*context.model.residuals)) if isinstance(c, sp.Ge))
    real = [at_point(c, point, region) for c in needs]
    if real and shorten([*own, *real], region) is sp.false and shorten(own, region) is not sp.false:
        return Outcome(False, ("The model is not real at ", grouped(list(point.values())), "."))
    return outcome


def equilibrium(context: Context, *terms: sp.Basic) -> Outcome:
    if (stated := _as_points(context, terms)) is None:
        return _same_set(context, terms, both_ways=False)
    return _corrected(context, all_hold(_is_at_rest(context, context.resolved(p)) for p in stated))


def all_equilibria(context: Context, *terms: sp.Basic) -> Outcome:
    """Each point listed is an equilibrium, and each equilibrium in the domain is listed."""
    if (stated := _as_points(context, terms)) is None:
        return _same_set(context, terms, both_ways=True)
    listed_points = [context.resolved(p) for p in stated]
    inside = [e for e in context.equilibria if e.feasible is not sp.false]
    outcomes = itertools.chain(
        (_is_at_rest(context, p) for p in listed_points),
        (_is_listed(context, e, listed_points) for e in inside),
        [] if context.equilibria.complete else [UNPROVED],
    )
    return _corrected(context, all_hold(outcomes))


def _same_set(context: Context, terms: tuple[sp.Basic, ...], *, both_ways: bool) -> Outcome:
    states = context.model.states
    options = [
        sp.And(*(compare(x, "==", v) for x, v in context.coordinates(t).items()))
        if isinstance(t, sp.Tuple)
        else t
        for t in terms
    ]
    still = sp.And(*(compare(f, "==") for f in context.model.residuals))
    violated = sp.Xor if both_ways else lambda true, stated: stated & ~true
    found = decide([still, literally(sp.Or(*options))], violated, context.anywhere)
    return _corrected(context, _set_outcome(found, still, grouped(list(states)), "an equilibrium"))


def _set_outcome(found: Finding, true: Boolean, shown: sp.Basic, what: str) -> Outcome:
    if found.true is not False:
        return HOLDS if found.true else UNPROVED
    if found.point is None:
        return Outcome(False)
    said = (
        f" is {what}, but is not listed."
        if truth_at(sp.And(true, *restrictions(true)), found.point)
        else f" is listed, but is not {what}."
    )
    return Outcome(False, (valued(shown, shown.xreplace(dict(found.point))), said), found.point)


def _gaps(stated: Point, point: Point, context: Context, region: Region) -> list[sp.Expr] | None:
    """Return what must vanish for a stated point, curve or family to pass through a point."""
    try:
        gaps = [substitute(v, point, region.sign) - point[x] for x, v in stated.items()]
    except Undefined:
        return None
    for k in sp.Tuple(*stated.values()).free_symbols - {
        *context.model.states,
        *context.model.parameters,
    }:
        own = sp.Dummy(integer=True)
        gaps = [
            substitute(v.xreplace({k: own}), point, region.sign) - point[x]
            for x, v in stated.items()
        ]
        for gap in (g for g in gaps if polynomial_degree(g, own) == 1):
            rest, c = collect(gap, own)
            if (index := sp.expand(shortest(-rest / c))).is_integer:
                return [g.xreplace({own: index}) for g in gaps]
        raise GaveUp("two families of equilibria could not be matched")
    return gaps


def _is_listed(context: Context, e: Equilibrium, stated: Sequence[Point]) -> Outcome:
    region = region_of(e, context.parameters)
    options = [gaps for p in stated if (gaps := _gaps(p, e.point, context, region)) is not None]
    if any(all(is_zero(region.lowered(g)) for g in gaps) for gaps in options):
        return HOLDS
    missed = ("The list misses ", *_named(e), ".")
    if e.constraints:
        return _missed_at_some_values(context, stated) or UNPROVED
    matches = sp.Or(*(sp.And(*(compare(g, "==") for g in gaps)) for gaps in options))
    found = decide([matches], sp.Not, region)
    if found.true is None:
        same = (
            all_hold(Outcome(is_identity(g, sp.S.Zero, region).true) for g in gaps)
            for gaps in options
        )
        return HOLDS if any_holds(same).true else UNPROVED
    return HOLDS if found.true else Outcome(False, missed, found.point)


def _missed_at_some_values(context: Context, stated: Sequence[Point]) -> Outcome | None:
    """Look for parameter values at which an implicit equilibrium is a point that is not listed."""
    candidates = points(context.parameters, frozenset(context.model.parameters))
    for values in itertools.islice(candidates, _TRIAL_POINTS):
        if not all(truth_at(c, values) is False for c in context.equilibria.special):
            continue
        try:
            known = [{x: value_at(v, values) for x, v in p.items()} for p in stated]
            found = equilibria(context.model.subs(values))
        except (Undefined, ModelError):
            continue
        for e in (e for e in found if e.feasible is sp.true and not e.free):
            apart = (sp.Or(*(compare(v, "!=", e.point[x]) for x, v in p.items())) for p in known)
            if all(truth_at(c, e.point) for c in apart):
                return Outcome(False, ("The list misses ", *_named(e), "."), values)
    return None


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
    outcome = _set_outcome(found, still, grouped(list(model.states)), "on a nullcline")
    if outcome.true is False:
        return replace(
            outcome.adding("They are ", *(listed(true) or ("empty",)), "."), correct=sp.Tuple(*true)
        )
    return outcome


def conserved(context: Context, h: sp.Expr) -> Outcome:
    model, region = context.model, context.anywhere
    # The domain's interior is enough, by continuity, and there logarithms have simple laws.
    inside = context.parameters.given(*sp.And.make_args(region.condition))
    h = context.expanded(h)
    if shorten(sp.And(*restrictions(literally(h))), inside) is sp.false:
        return Outcome(False, ("It is not real anywhere inside the domain.",))
    if model.kind == "delay":
        raise GaveUp("conserved quantities of delay equations are not checked")
    if all(is_zero(differentiate(literally(h), x)) for x in model.states):
        return Outcome(None, ("Its slope in every state is 0, so it says nothing.",))
    if model.kind == "map":
        after = substitute(h, dict(zip(model.states, model.rhs, strict=True)), inside.sign)
        change, subject = after - h, "Its change in one step"
    else:
        change = sp.Add(
            *(differentiate(h, x) * f for x, f in zip(model.states, model.rhs, strict=True))
        )
        subject = "Its rate of change"
    outcome = mismatch(equal(change, sp.S.Zero, inside), (subject,), literally(change), sp.S.Zero)
    if outcome.true and (jumps := crossed(literally(h), model, context.parameters)):
        return Outcome(None, ("Its rate of change is 0.", *jumping(jumps)))
    return outcome
