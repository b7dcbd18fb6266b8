"""Claims about all the solutions inside the domain: closed orbits, bounds and convergence."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.forms import is_zero
from symdyn.analyses.certificates.certificates import Certificate, ProofSearch
from symdyn.analyses.certificates.flows import Flow, interior_of
from symdyn.analyses.certificates.scope import has_phase_line, is_flow, is_planar_flow
from symdyn.analyses.certificates.weighing import Argument, arguments, on_borders_too, weighed
from symdyn.analyses.decimals import literally, nearby
from symdyn.analyses.equilibria.equilibria import at_point, described
from symdyn.analyses.global_stability.global_stability import global_stability_of
from symdyn.analyses.outcome import Outcome
from symdyn.analyses.phase_line.phase_line import phase_line_of
from symdyn.analyses.phase_plane import oscillators, trapping
from symdyn.analyses.phase_plane.phase_plane import PhasePlane, phase_plane_of
from symdyn.analyses.stability.context import Context
from symdyn.core.budget import Allowance
from symdyn.core.steps import listed

_ACCURACY = 1e-6  # of a period, relative


def _plane(context: Context) -> PhasePlane:
    """It holds no certificate unless the model is a planar flow."""
    model = context.model
    return phase_plane_of(context.equilibria) if is_planar_flow(model) else PhasePlane(model)


def _isolated(plane: PhasePlane) -> Certificate | None:
    """A certificate of a cycle that rests on a function has a first integral, and so a family."""
    return plane.cycle if plane.cycle and plane.cycle.function is None else None


def _require_flow(context: Context) -> None:
    if not is_flow(context.model):
        hint = "claim the stability of a point"
        raise context.claim.error("this is said of ordinary differential equations", hint)


def _searched(context: Context, find: Callable[[Flow], Certificate | None]) -> Iterator[Argument]:
    search = ProofSearch(Allowance.UNASKED)
    yield from arguments(search(lambda: find(Flow(context.model, context.parameters))))


def _settling(context: Context, plane: PhasePlane) -> Iterator[Argument]:
    """Yield conditions under which every solution from the interior tends to an equilibrium."""
    yield from arguments(plane.converges)
    says = ("Every solution tends to an equilibrium.",)
    if len(context.model.states) == 1:
        yield from ((c, says) for c, ways in _line_ends(context) if ways == {"rest"})
        return
    for result in global_stability_of(context.stability):
        if result.condition not in (None, sp.false):
            yield result.condition, says


def _line_ends(context: Context) -> Iterator[tuple[Boolean, set[str]]]:
    """Yield each case of the phase line, with the ways in which its solutions end."""
    if has_phase_line(context.model):
        for case in phase_line_of(context.equilibria).cases:
            inner = [a.high for a, b in itertools.pairwise(case.intervals) if a.high == b.low]
            ends = [i.limit for i in case.intervals] + inner
            away = {"far" if e.is_infinite else "edge" for e in ends if e not in case.basins}
            ways = away | {"rest" for e in ends if e in case.basins}
            yield case.condition, ways | (set() if case._whole else {"edge"})


def _escaping(context: Context, plane: PhasePlane) -> Iterator[Argument]:
    yield from arguments(plane.unbounded)
    if len(context.model.states) > 2:
        yield from _searched(context, trapping.unbounded)


def _some_escaping(context: Context, plane: PhasePlane) -> Iterator[Argument]:
    yield from _escaping(context, plane)
    says = ("Some solutions are unbounded.",)
    yield from ((c, says) for c, ways in _line_ends(context) if "far" in ways)


def _trapped(context: Context, plane: PhasePlane) -> Iterator[Argument]:
    yield from arguments(plane.bounded, plane.closed_orbits)
    if len(context.model.states) > 2:
        yield from _searched(context, trapping.bounded)
    yield from _settling(context, plane)


def _resting(context: Context) -> Iterator[Argument]:
    for condition, ways in _line_ends(context):
        if "rest" in ways:
            yield condition, ("Some solutions are at rest, or tend to an equilibrium.",)
    for e in (e for e in context.equilibria if not e.free):
        within = at_point(interior_of(context.model), e.point, context.parameters)
        yield e.feasible & within, (*described(e, labelled=False), " is an equilibrium.")


def _acyclic(context: Context, plane: PhasePlane) -> Iterator[Argument]:
    if len(context.model.states) == 1:
        yield sp.true, ("With one state, every solution is monotone.",)
    yield from arguments(plane.no_cycles, plane.unbounded)
    yield from _settling(context, plane)


def _located(context: Context) -> list[float]:
    """Return the periods of the limit cycles that a numerical search finds."""
    from symdyn.analyses.limit_cycles.limit_cycles import limit_cycle_of  # NumPy is slow to import

    if context.model.parameters or len(context.model.states) == 1:
        return []
    return [c.period for c in limit_cycle_of(context.equilibria)]


def _or_located(
    context: Context, proofs: Iterable[Argument], disproofs: Iterable[Argument], *, means: bool
) -> Outcome:
    """Weigh the arguments, or else locate a limit cycle. `means` is the verdict if there is one."""
    outcome = weighed(context, proofs, disproofs)
    plain = is_flow(context.model) and context.claim.iff is None
    if outcome.true is None and plain and (periods := _located(context)):
        says = ("A limit cycle of period ", sp.Float(periods[0]), " was located.")
        return Outcome(means, says, numerical=True)
    return outcome


@on_borders_too
def bounded(context: Context) -> Outcome:
    """The solution from every start inside the domain is bounded in forward time."""
    plane = context.once(_plane)
    return weighed(context, _trapped(context, plane), _some_escaping(context, plane))


@on_borders_too
def unbounded(context: Context) -> Outcome:
    """The solution from every start inside the domain is unbounded."""
    plane = context.once(_plane)
    says = ("Every solution is unbounded.",)
    on_line = ((c, says) for c, ways in _line_ends(context) if ways == {"far"})
    proofs = itertools.chain(_escaping(context, plane), on_line)
    return weighed(context, proofs, itertools.chain(_resting(context), _trapped(context, plane)))


@on_borders_too
def blows_up(context: Context) -> Outcome:
    """The solution from every start inside the domain becomes infinite in finite time."""
    _require_flow(context)
    disproofs = itertools.chain(_resting(context), _trapped(context, context.once(_plane)))
    proofs = _searched(context, partial(trapping.unbounded, finite_time=True))
    return weighed(context, proofs, disproofs)


@on_borders_too
def converges(context: Context) -> Outcome:
    """The solution from every start inside the domain tends to an equilibrium."""
    plane = context.once(_plane)
    disproofs = itertools.chain(arguments(plane.cycle), _some_escaping(context, plane))
    return _or_located(context, _settling(context, plane), disproofs, means=False)


@on_borders_too
def no_cycles(context: Context) -> Outcome:
    """No closed orbit lies inside the domain."""
    _require_flow(context)
    plane = context.once(_plane)
    return _or_located(context, _acyclic(context, plane), arguments(plane.cycle), means=False)


@on_borders_too
def cycle(context: Context) -> Outcome:
    """Some closed orbit lies inside the domain."""
    _require_flow(context)
    plane = context.once(_plane)
    return _or_located(context, arguments(plane.cycle), _acyclic(context, plane), means=True)


@on_borders_too
def limit_cycle(context: Context) -> Outcome:
    """Some closed orbit inside the domain is the limit of another orbit."""
    _require_flow(context)
    plane = context.once(_plane)
    disproofs = itertools.chain(arguments(plane.closed_orbits), _acyclic(context, plane))
    return _or_located(context, arguments(_isolated(plane)), disproofs, means=True)


@on_borders_too
def closed_orbits(context: Context) -> Outcome:
    """Every orbit inside the domain, or else near the claim's point, is closed or at rest."""
    _require_flow(context)
    if context.point is None:
        plane = context.once(_plane)
        disproofs = arguments(plane.no_cycles, plane.unbounded, _isolated(plane))
        still = all(is_zero(context.parameters.lowered(f)) for f in context.model.rhs)
        return weighed(context, arguments(plane.closed_orbits), () if still else disproofs)
    spectrum = context.spectrum
    signs = (c for c in (spectrum.stable, spectrum.unstable) if c is not None)
    either_way = sp.Or(*map(spectrum.written_out, signs))
    says = ("Some solutions near it approach it or move away from it exponentially.",)
    return weighed(context, _closed_nearby(context), [(either_way, says)])


def _closed_nearby(context: Context) -> Iterator[Argument]:
    if len(point := context.equilibrium.point) != 2:
        return
    flow = Flow(context.model, context.region)
    for e in (e for e in context.equilibria if not e.free):
        first = dict.fromkeys(e.integers, sp.S.Zero)
        gaps = (e.point[x].xreplace(first) - point[x] for x in point)
        if all(is_zero(flow.parameters.lowered(gap)) for gap in gaps):
            yield from arguments(*oscillators.closed_nearby(flow, context.equilibria, only=e))


def period(context: Context, stated: sp.Expr) -> Outcome:
    """A limit cycle has this period, to the digits given. The verdict is numerical."""
    _require_flow(context)
    if context.model.parameters or literally(stated).free_symbols:
        hint = "fix the parameters with 'at a = 1'"
        raise context.claim.error("a period is found in numbers", hint)
    periods = _located(context)
    for value in periods:
        rounded = stated.is_Symbol and nearby(stated, [sp.Rational(repr(value))])
        if rounded or abs(float(literally(stated)) - value) <= _ACCURACY * value:
            return Outcome(True, ("The period is ", sp.Float(value), "."), numerical=True)
    if not periods:
        return weighed(context, (), _acyclic(context, context.once(_plane)))
    found = listed(map(sp.Float, periods))
    if len(periods) > 1:
        return Outcome(False, ("The periods located are ", *found, "."), numerical=True)
    return Outcome(False, ("The period is ", *found, "."), None, found[0], numerical=True)


JUDGES = {
    "no cycles": no_cycles,
    "cycle": cycle,
    "limit cycle": limit_cycle,
    "cycle_period": period,
    "closed orbits": closed_orbits,
    "converges": converges,
    "bounded": bounded,
    "unbounded": unbounded,
    "blows up": blows_up,
}
