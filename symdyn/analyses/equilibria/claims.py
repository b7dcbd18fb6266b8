"""Claims about equilibria."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import (
    Finding,
    Point,
    decide,
    is_identity,
    points,
    truth_at,
    value_at,
)
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import (
    Undefined,
    compare,
    restrictions,
    substitute,
)
from symdyn.algebra.poly.forms import collect, is_zero, polynomial_degree, shortest
from symdyn.analyses.decimals import literally
from symdyn.analyses.equilibria.context import PointContext
from symdyn.analyses.equilibria.equilibria import (
    Equilibrium,
    at_point,
    described,
    equilibria,
    region_of,
)
from symdyn.analyses.outcome import HOLDS, UNPROVED, Outcome, all_hold, any_holds
from symdyn.analyses.results import valued
from symdyn.core.budget import GaveUp
from symdyn.core.errors import ModelError
from symdyn.core.steps import Phrase, grouped

_TRIAL_POINTS = 8


def _as_points(context: PointContext, terms: tuple[sp.Basic, ...]) -> list[sp.Tuple] | None:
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


def _truth(context: PointContext) -> tuple[Phrase, sp.Tuple]:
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


def _corrected(context: PointContext, outcome: Outcome) -> Outcome:
    if outcome.true is not False:
        return outcome
    says, correct = _truth(context)
    return replace(outcome.adding(*says), correct=correct)


def _is_at_rest(context: PointContext, point: dict[sp.Symbol, sp.Expr]) -> Outcome:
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


def equilibrium(context: PointContext, *terms: sp.Basic) -> Outcome:
    if (stated := _as_points(context, terms)) is None:
        return _same_set(context, terms, both_ways=False)
    return _corrected(context, all_hold(_is_at_rest(context, context.resolved(p)) for p in stated))


def all_equilibria(context: PointContext, *terms: sp.Basic) -> Outcome:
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


def _same_set(context: PointContext, terms: tuple[sp.Basic, ...], *, both_ways: bool) -> Outcome:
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
    return _corrected(context, set_outcome(found, still, grouped(list(states)), "an equilibrium"))


def set_outcome(found: Finding, true: Boolean, shown: sp.Basic, what: str) -> Outcome:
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


def _gaps(
    stated: Point, point: Point, context: PointContext, region: Region
) -> list[sp.Expr] | None:
    """Return what must vanish for a stated point, curve or family to pass through a point."""
    try:
        gaps = [substitute(v, point, region.sign) - point[x] for x, v in stated.items()]
    except Undefined:
        return None
    for k in sp.Tuple(*stated.values()).free_symbols - {
        *context.model.states,
        *context.model.parameters,
    }:
        own = sp.Dummy("_n", integer=True)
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


def _is_listed(context: PointContext, e: Equilibrium, stated: Sequence[Point]) -> Outcome:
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


def _missed_at_some_values(context: PointContext, stated: Sequence[Point]) -> Outcome | None:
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


JUDGES = {"equilibria": all_equilibria, "equilibrium": equilibrium}
