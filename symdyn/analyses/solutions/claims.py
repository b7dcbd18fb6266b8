"""Claims that formulas in the time solve a model."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.certify.quadrature import without_bars
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import Undefined, substitute, symbols_in
from symdyn.algebra.poly.forms import collect, degrees, is_zero, shortest
from symdyn.analyses.certificates.scope import moves_in_steps
from symdyn.analyses.decimals import equal, literally
from symdyn.analyses.outcome import HOLDS, UNPROVED, Outcome, all_hold, mismatch
from symdyn.analyses.solutions.linear_solutions import with_angles_added
from symdyn.analyses.solutions.solution_search import initial_values
from symdyn.analyses.stability.context import Context
from symdyn.core.budget import GaveUp
from symdyn.core.steps import Phrase
from symdyn.model import Model
from symdyn.model.domain import state_conditions
from symdyn.model.kinds import Feature

Values = dict[sp.Symbol, sp.Expr]

_FIRST_STEPS = 3


def solution(context: Context, *equations: sp.Basic) -> Outcome:
    """Formulas for the states satisfy the model, or the flow keeps a relation true.

    A name that the model lacks is an arbitrary constant, or an initial value, which is checked.
    """
    model = context.model
    if model.kind.has(Feature.DELAYED):
        raise GaveUp("solutions of delay equations are not checked")
    stated = [part for e in equations for part in clauses_in(e)]
    if not all(isinstance(e, sp.Eq) and e.has(*model.states) for e in stated):
        raise context.claim.error("a solution is an equation in a state", "write N = N_0 e^(r t)")
    names = {x.name + end: x for x in model.states for end in ("_0", "0")}  # of values at time 0
    names |= {start.name: x for x, start in initial_values(model).items()}
    new = sp.Tuple(*stated).free_symbols - {*model.states, *model.parameters, *model.values}
    starts = {names[s.name]: s for s in new if s.name in names}
    inside = [c.xreplace(starts) for c in state_conditions(model) if not isinstance(c, sp.Eq)]
    region = context.parameters.given(model.time > 0, *inside)
    point = {e.lhs: e.rhs for e in stated if e.lhs in model.states and not e.rhs.has(*model.states)}
    try:
        if len(point) == len(stated):
            return all_hold(_explicit(context, point, starts, region))
        region = region.given(*state_conditions(model))
        each = (_implicit(model, e, starts, region, len(stated)) for e in stated)
        return all_hold(itertools.chain.from_iterable(each))
    except (Undefined, ZeroDivisionError):
        return Outcome(None, ("The formula, or the model along it, is undefined somewhere.",))


def _explicit(context: Context, point: Values, starts: Values, region: Region) -> Iterator[Outcome]:
    model, t, kind = context.model, context.model.time, context.model.kind
    stepwise = moves_in_steps(model)
    field = dict(zip(model.states, model.rhs, strict=True))
    for x, f in [*field.items()] * len(field):  # the added states of an equation of higher order
        if x in point and f in field and f not in point:
            point[f] = kind.advanced(point[x], kind.ticking(t))
        elif x not in point and f in point and stepwise:
            point[x] = point[f].xreplace({t: t - 1})
    if missing := [y for y in field if y not in point and any(field[x].has(y) for x in point)]:
        hint = "give one for each state"
        raise context.claim.error(f"there is no formula for {missing[0]}", hint)
    for x, value in point.items():
        if x in starts:
            at_zero = substitute(value, {t: sp.S.Zero}, region.evident)
            yield _same(("At time 0 the formula for ", x), at_zero, starts[x], region)
        sides = substitute(field[x], point, region.sign), kind.advanced(value, kind.ticking(t))
        if stepwise:
            yield from _at_whole_times(("By the model the next value of ", x), *sides, t, region)
        else:
            yield _same(("By the model the rate of change of ", x), *sides, region)


def _at_whole_times(
    subject: Phrase, true: sp.Expr, stated: sp.Expr, t: sp.Symbol, region: Region
) -> Iterator[Outcome]:
    """Powers of negative numbers are real at whole times only."""
    for k in range(_FIRST_STEPS):
        at, when = {t: sp.Integer(k)}, (*subject, f" at time {k}")
        if (found := _same(when, true.xreplace(at), stated.xreplace(at), region)).true is False:
            yield found
    if not is_zero(with_angles_added(literally(stated - true))):
        found = _same(subject, true, stated, region)
        whole = (found.counterexample or {}).get(t, sp.S.Half).is_Integer
        yield UNPROVED if found.true is False and not whole else found


def _same(subject: Phrase, true: sp.Expr, stated: sp.Expr, region: Region) -> Outcome:
    found = mismatch(equal(true, stated, region), subject, literally(true), literally(stated))
    return Outcome(found.true, found.says, found.counterexample)


def _implicit(
    model: Model, e: sp.Eq, starts: Values, region: Region, count: int
) -> Iterator[Outcome]:
    """The change of the gap must vanish where the gap does."""
    t, gap = model.time, literally(e.lhs - e.rhs)
    field = dict(zip(model.states, model.rhs, strict=True))
    free = symbols_in(gap) - {*model.parameters, *field, *starts.values(), t}
    if region.given(exact=field).evident(gap):
        yield Outcome(None, ("No point satisfies it, so it says nothing.",))
        return
    if starts and not free and symbols_in(gap).intersection(field) <= starts.keys():
        at_zero = substitute(gap, {**starts, t: sp.S.Zero}, region.evident)
        yield _same(("At time 0 the difference of the sides",), at_zero, sp.S.Zero, region)
    gap = gap if moves_in_steps(model) else without_bars(gap)
    change = model.kind.change_of(gap, {**field, **model.kind.ticking(t)}, region.sign)
    if equal(change, sp.S.Zero, region).true:
        yield HOLDS
        return
    subject = ("Along a solution, the change in the difference of the sides",)
    for v in (*sorted(free, key=str), *starts.values(), t, *field):
        holding = [g for g in degrees(gap) if v in symbols_in(g)]
        if len(holding) != 1 or degrees(gap)[holding[0]] != 1:
            continue
        rest, c = collect(gap, holding[0])
        if holding == [v]:
            on_curve = substitute(change, {v: shortest(-rest / c)}, region.evident)
        elif v not in symbols_in(shortest(change)):
            on_curve = change
        else:
            continue
        found = _same(subject, on_curve, sp.S.Zero, region)
        # A relation may hold only together with the others, or only at points outside the domain.
        reachable = count == 1 and (v in free or len(field) == 1)
        yield found if found.true or reachable else UNPROVED
        return
    yield UNPROVED


JUDGES = {"solution": solution}
