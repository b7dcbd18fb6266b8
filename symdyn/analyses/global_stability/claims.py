"""Claims about the starts that an equilibrium attracts."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Point, decide, points, truth_at, value_at
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import compare
from symdyn.algebra.poly.forms import is_zero
from symdyn.analyses.certificates.flows import Flow, interior_of
from symdyn.analyses.certificates.scope import has_phase_line, is_planar_flow
from symdyn.analyses.certificates.weighing import (
    Argument,
    arguments,
    nowhere,
    on_borders_too,
    refuted_where,
    throughout,
    weighed,
)
from symdyn.analyses.decimals import literally, nearby
from symdyn.analyses.equilibria.equilibria import at_point
from symdyn.analyses.global_stability.global_stability import (
    GlobalStability,
    global_stability_at,
    is_open_flow,
)
from symdyn.analyses.outcome import HOLDS, UNPROVED, Outcome, all_hold
from symdyn.analyses.phase_line.phase_line import phase_line_of
from symdyn.analyses.phase_plane.phase_plane import phase_plane_of
from symdyn.analyses.results import valued
from symdyn.analyses.stability.context import Context
from symdyn.analyses.stability.stability import Stabilities, stability
from symdyn.core.budget import GaveUp
from symdyn.core.steps import Phrase, grouped
from symdyn.model import Model
from symdyn.model.domain import is_thin, odd_roots, state_conditions

_TRIAL_POINTS = 4
_MAX_STATES = 5  # for a study of every face of the domain


@on_borders_too
def globally_stable(context: Context) -> Outcome:
    """The point is stable in Lyapunov's sense, and attracts every start inside the domain."""
    point, found = dict(context.equilibrium.point), context.stability
    result = _result(found, point, context.parameters)
    interior = interior_of(context.model)
    if context.claim.iff is not None:
        proved = result.condition if result and result._stable else None
        proofs = [] if proved is None else [(proved, ("It is globally stable there too.",))]
        return weighed(context, proofs, _obstructions(found, point, interior, context.region, True))
    if result and throughout(result.condition, context.region):
        attracting = Outcome(None, ("It attracts every such start, but may not be stable.",))
        return HOLDS if result._stable else attracting
    refuted = _refuted(context, interior, everywhere=True)
    if (refuted := refuted or _on_line(context, interior, exactly=False)) and refuted.true is False:
        return refuted
    if result is None or result.condition in (None, sp.false):
        return UNPROVED
    return UNPROVED.adding("It attracts the inside of the domain if ", result.condition, ".")


def _result(found: Stabilities, point: Point, parameters: Region) -> GlobalStability | None:
    for local in found:
        e = local.equilibrium
        if not e.free and all(is_zero(parameters.lowered(e.point[x] - point[x])) for x in e.point):
            return global_stability_at(found, local)
    return None


def _domain(context: Context, *conditions: Boolean) -> Region:
    model = context.model
    return context.region.given(*state_conditions(model), *conditions, exact=model.states)


@on_borders_too
def attracts(context: Context, starts: Boolean) -> Outcome:
    """The starts in the domain that meet a condition tend to the point; of a basin, only those."""
    point, model = dict(context.equilibrium.point), context.model
    exactly = context.claim.kind == "basin"
    if _domain(context).allows(literally(starts)) is False and not exactly:
        return Outcome(None, ("No start satisfies its condition, so it says nothing.",))
    if outcome := _on_line(context, starts, exactly=exactly):
        return outcome
    starts, interior = literally(starts), _domain(context, interior_of(model))
    everywhere, is_proved = not is_thin(model) and interior.implies(starts), True
    for face, attracted in _faces(context, point):
        for side, wanted in ((starts, True), (~starts, False))[: 1 + exactly]:
            there = sp.to_nnf(face & side, simplify=False)
            possible = _domain(context).allows(there)
            if possible is False or (verdict := attracted()) is wanted:
                continue
            if verdict is not None and possible:
                said = "never reaches it" if wanted else "tends to it as well"
                where = nowhere(there, _domain(context)).counterexample
                return Outcome(False, ("A start with ", there, f" {said}."), where)
            is_proved = False
    return HOLDS if is_proved else _refuted(context, starts, everywhere=everywhere) or UNPROVED


def _on_line(context: Context, starts: Boolean, *, exactly: bool) -> Outcome | None:
    """Compare the starts with the exact basin, case by case. None if there is no phase line."""
    if not has_phase_line(context.model):
        return None
    ((x, value),) = context.equilibrium.point.items()
    outcomes = []
    for case in phase_line_of(context.equilibria).cases:
        if context.region.allows(case.condition) is False:
            continue
        lowered = context.parameters.lowered
        matches = [b for v, b in case.basins.items() if is_zero(lowered(v - value))]
        known = {*context.model.parameters, x}
        if len(matches) != 1 or not matches[0].free_symbols <= known:
            outcomes.append(UNPROVED)
            continue
        ends = [end for i in case.intervals for end in (i.low, i.high) if end.is_number]
        stated = literally(starts, nearby(starts, (end for end in ends if end.is_finite)))
        violated = sp.Xor if exactly else lambda true, said: said & ~true
        finding = decide([matches[0], stated], violated, _domain(context, case.condition))
        shown = matches[0].xreplace({end: valued(end).terms[-1] for end in ends if end.is_finite})
        says: Phrase = ("Its basin is ", shown if not shown.free_symbols - {x} else matches[0], ".")
        says += tuple(part for note in odd_roots(context.model) for part in (" ", *note.says))
        wrong = Outcome(False, says, finding.point, matches[0])
        outcomes.append({True: HOLDS, None: UNPROVED, False: wrong}[finding.true])
    return all_hold(outcomes) if outcomes else None


_States = tuple[sp.Symbol, ...]
_Verdict = Callable[[], bool | None]  # all starts there tend to the point, or none does, or unknown


def _faces(context: Context, point: Point) -> Iterator[tuple[Boolean, _Verdict]]:
    """Yield conditions that share out the domain, the interior first."""
    model, found, answers = context.model, context.stability, dict[_States, bool | None]()
    interior = interior_of(model)

    def attracted(absent: _States | None) -> bool | None:
        if absent is None:
            return None
        if any(context.region.implies(compare(point[x], "!=")) for x in absent):
            return False
        if not all(point[x] == 0 for x in absent):
            return None
        if len(absent) == len(point):
            return True
        if absent not in answers:
            own = stability(_restricted(found.model, absent)) if absent else found
            result = _result(own, point, context.parameters)
            answers[absent] = (result and throughout(result.condition, context.region)) or None
        return answers[absent]

    yield interior, lambda: attracted(())
    try:
        flow = Flow(model, context.region)
        flow.require_regular()
        if not set(flow.faces) <= set(flow.states) or len(flow.states) > _MAX_STATES:
            raise GaveUp("the domain has too many faces")
    except GaveUp:
        yield sp.to_nnf(~interior), lambda: None
        return
    for k in range(1, len(flow.faces) + 1):
        for zero in itertools.combinations(flow.faces, k):
            face = sp.And(*(compare(x, "==" if x in zero else ">") for x in flow.faces))
            yield face, lambda zero=zero: attracted(_lasting(flow, zero))  # type: ignore[misc]


def _lasting(flow: Flow, zero: _States) -> _States | None:
    """Return the states that stay 0 from a start on a face, if all the others are seen to rise."""
    at = dict.fromkeys(zero, sp.S.Zero)
    if all(is_zero(flow.at(flow.rate(x), at)) for x in zero):
        return zero
    region = flow.part([x for x in flow.faces if x not in zero])
    rest = tuple(x for x in zero if not region.implies(compare(flow.inflow(x), ">")))
    return None if rest == zero else _lasting(flow, rest)


def _restricted(model: Model, absent: _States) -> Model:
    kept = [(x, f) for x, f in zip(model.states, model.rhs, strict=True) if x not in absent]
    states, real = tuple(x for x, _ in kept), model.real.difference(absent)
    rhs = tuple(f.xreplace(dict.fromkeys(absent, sp.S.Zero)) for _, f in kept)
    assumptions = tuple(c for c in model.assumptions if not c.has(*absent))
    return Model(states, rhs, model.kind, model.time, model.parameters, real, assumptions)


def _refuted(context: Context, starts: Boolean, *, everywhere: bool) -> Outcome | None:
    """Look for parameters at which some start does not tend to the point."""
    found = context.stability
    model, point, region = context.model, dict(context.equilibrium.point), context.region
    for condition, says in _obstructions(found, point, starts, region, everywhere):
        if outcome := refuted_where(condition, region, says):
            return outcome
    if model.parameters and any(e.constraints for e in found.equilibria):
        trials = points(region, frozenset(model.parameters))
        for values in itertools.islice(trials, _TRIAL_POINTS):
            fixed = stability(model.subs(values))
            at = {x: value_at(v, values) for x, v in point.items()}
            own = starts.xreplace(dict(values))
            for condition, says in _obstructions(fixed, at, own, Region(), everywhere):
                if truth_at(condition, {}):
                    return Outcome(False, says, values)
    return None


def _obstructions(
    found: Stabilities, point: Point, starts: Boolean, region: Region, everywhere: bool
) -> Iterator[Argument]:
    """Yield conditions on the parameters that refute the claim, each with the reason."""
    model = found.model
    for local in found:
        e = local.equilibrium
        for choice in _members(e.integers, () if e.constraints else e.free):
            other = {x: v.xreplace(choice) for x, v in e.point.items()}
            if any(v.has(*model.states) for v in other.values()):
                continue
            shown = valued(grouped(list(other.values())))
            apart = sp.Or(*(compare(v - point[x], "!=") for x, v in other.items()))
            there = e.feasible.xreplace(choice) & apart
            if all(is_zero(region.lowered(v - point[x])) for x, v in other.items()):
                if everywhere and is_open_flow(model) and local.unstable is not None:
                    yield local.unstable.xreplace(choice), ("It is linearly unstable.",)
                continue
            stays = ("The start ", shown, " is another equilibrium.")
            yield there & at_point(starts, other, region), stays
            if everywhere and local.stable is not None:
                rival = ("The equilibrium ", shown, " is stable, and attracts the starts near it.")
                yield there & local.stable.xreplace(choice), rival
    if everywhere and is_planar_flow(model):
        plane = phase_plane_of(found.equilibria)
        yield from arguments(plane.cycle, plane.unbounded)


def _members(integers: _States, free: _States) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Yield values that pick a few equilibria from a periodic family or a continuum."""
    picks = [(0, 1), (1, sp.S.Half), (-1, sp.Rational(1, 10))]
    for k, value in picks if integers or free else picks[:1]:
        yield dict.fromkeys(integers, sp.Integer(k)) | dict.fromkeys(free, sp.S.One * value)


JUDGES = {"globally stable": globally_stable, "attracts": attracts, "basin": attracts}
