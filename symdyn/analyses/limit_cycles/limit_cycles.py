"""Where, in numbers, are the isolated closed orbits of a flow, and how long is their period?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import sympy as sp

from symdyn.algebra.poly.forms import factorise, tidied
from symdyn.analyses.certificates.certificates import cut_short
from symdyn.analyses.certificates.scope import is_flow
from symdyn.analyses.equilibria.equilibria import Equilibria, equilibria
from symdyn.analyses.results import Listing
from symdyn.analyses.steady_states.steady import Motion, located, usable_motion
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Certainty, Evidence, Evidenced, Numerical, Open
from symdyn.core.steps import Chain, Step, grouped, listed, step
from symdyn.model import Model
from symdyn.model.domain import state_conditions
from symdyn.model.kinds import Feature
from symdyn.numerics.field import Array, Field, compiled
from symdyn.numerics.shooting import Orbit, Shooter
from symdyn.printing.printable import Printable, derivation

_SHOOTING = Numerical("shooting")
_MOST_CYCLES = 6
_RESOLVED = 1e-7  # beyond the plane, a smaller multiplier is lost in the integrator's error


@dataclass(frozen=True, repr=False)
class LimitCycle(Evidenced, Printable):
    """An isolated closed orbit. It passes through `points` at `times`, from 0 to the period."""

    period: float
    multipliers: tuple[complex, ...]  # Floquet's, largest first, without the trivial 1
    times: tuple[float, ...]
    points: tuple[tuple[float, ...], ...]
    model: Model = field(compare=False)
    certainty: Certainty = field(init=False)
    _evidence = _SHOOTING

    @property
    def stable(self) -> bool:
        return all(abs(m) < 1 for m in self.multipliers)

    @derivation
    def steps(self) -> Iterator[Step]:
        states, columns = self.model.states, np.transpose(self.points).tolist()
        start = Chain((grouped(states), grouped(list(map(sp.Float, self.points[0])))), ("≈",))
        ends = zip(states, map(min, columns), map(max, columns), strict=True)
        ranges = (Chain((sp.Float(low), x, sp.Float(high)), ("≤", "≤")) for x, low, high in ends)
        found = "Newton's method finds that the solution from ", start, " returns there after the"
        yield step(*found, " time ", sp.Float(self.period), ". On the way ", *listed(ranges), ".")
        verb, small = ("s are", _RESOLVED) if len(self.multipliers) > 1 else (" is", 1e-300)
        values = (
            "nearly 0" if abs(m) < small else sp.Float(m.real) + sp.I * m.imag
            for m in self.multipliers
        )
        verdict = "shrinks, so the cycle is stable" if self.stable else "can grow: it is unstable"
        then = f". From turn to turn a small distance from the orbit {verdict}."
        yield step(f"Apart from 1, the Floquet multiplier{verb} ", *listed(values), then)

    def _summary(self) -> tuple[Step, ...]:
        kind = "A stable" if self.stable else "An unstable"
        return (step(f"{kind} limit cycle of period ", sp.Float(self.period), " (numerical)."),)


@dataclass(frozen=True, repr=False)
class LimitCycles(Listing[LimitCycle], Evidenced):
    """The cycles that a search finds, stable ones first. There may be others."""

    items: tuple[LimitCycle, ...]
    steps: tuple[Step, ...]
    model: Model

    @property
    def _evidence(self) -> Evidence:
        return _SHOOTING if self.items else Open("a search that finds none proves nothing")

    def _summary(self) -> tuple[Step, ...]:
        return tuple(s for cycle in self for s in cycle._summary()) or self.steps


def limit_cycle(model: Model) -> LimitCycles:
    """Locate limit cycles of a flow whose parameters all have values.

    Solutions are followed from near and far, and in the plane backwards too, which finds unstable
    cycles. Only hyperbolic orbits are kept, because one in a family of them is no limit cycle.
    """
    _field(model)  # a model that does not suit is refused before any work
    with budget.limited(Allowance.SEARCH):
        found = equilibria(model)
    return limit_cycle_of(found)


def _field(model: Model) -> Field:
    if not is_flow(model) or len(model.states) < 2:
        hint = "the periodic orbits of a map are found by cycles" * model.kind.has(Feature.DISCRETE)
        message = "a limit cycle needs two or more ordinary differential equations"
        raise ModelError(message, hint=hint or None)
    return Field(model)


def limit_cycle_of(found: Equilibria) -> LimitCycles:
    model, rates = found.model, _field(found.model)
    if (within := usable_motion(model)).eliminated:
        return _on_surface(model, within)
    # A state that is a factor of its own rate may come very near 0, so its logarithm is followed.
    pairs = list(zip(model.states, model.rhs, strict=True))
    with budget.regardless():
        logs = np.array([x not in model.real and x in factorise(f).zeros for x, f in pairs])
    inverse = {x: sp.exp(x) for x, log in zip(model.states, logs, strict=True) if log}
    working = [(tidied(f / x) if x in inverse else f).xreplace(inverse) for x, f in pairs]
    shooter = Shooter(working, model.states)
    orbits: list[Orbit] = []
    notes = []
    with budget.limited(Allowance.SEARCH):
        try:
            pending = [
                (np.where(logs, np.log(np.where(logs, x, 1)), x), direction)
                for x, direction in _starts(rates, found)
                if rates.inside(x) and (x[logs] > 0).all()
            ]
            while pending and len(orbits) < _MOST_CYCLES:
                if orbit := shooter.orbit_from(*pending.pop(0), orbits):
                    orbits.append(orbit)
                    pending += _beside(orbit)
        except GaveUp as reason:
            notes.append(cut_short(reason))
    cycles = []
    for orbit in orbits:
        points = np.where(logs, np.exp(np.where(logs, orbit.values, 0)), orbit.values)
        if rates.inside(points.T).all() and not _crosses_a_hole(model, points):
            times, multipliers = tuple(orbit.times.tolist()), tuple(orbit.multipliers.tolist())
            path = tuple(map(tuple, points.tolist()))
            cycles.append(LimitCycle(times[-1], multipliers, times, path, model))
    cycles.sort(key=lambda c: (not c.stable, c.period))
    return _listing(cycles, notes, model)


def _listing(cycles: Sequence[LimitCycle], notes: Sequence[Step], model: Model) -> LimitCycles:
    none = step("No limit cycle was found. That does not prove that there is none.")
    steps = [s for c in cycles for s in c.steps] or [none]
    return LimitCycles(tuple(cycles), (*steps, *notes), model)


def _crosses_a_hole(model: Model, points: Array) -> bool:
    """The points of an orbit step over a set such as x = 1 that the domain leaves out."""
    gaps = [c.lhs - c.rhs for c in state_conditions(model) if isinstance(c, sp.Ne)]
    return any(np.ptp(np.sign(compiled(gap, model.states)(points.T))) for gap in gaps)


def _on_surface(model: Model, within: Motion) -> LimitCycles:
    """A multiplier that points off the domain changes nothing in it."""
    if len(within.rows) < 2:
        return _listing((), (), model)

    def whole(cycle: LimitCycle) -> LimitCycle:
        points = within.whole(np.transpose(cycle.points)).T.tolist()
        return replace(cycle, points=tuple(map(tuple, points)), model=model)

    found = limit_cycle(within.field.model)
    notes = found.steps[sum(len(c.steps) for c in found) or 1 :]
    return _listing(list(map(whole, found)), notes, model)


def _starts(rates: Field, found: Equilibria) -> Iterator[tuple[Array, int]]:
    """Yield starts near each equilibrium and far from it, each with a direction of time."""
    model, n = rates.model, len(rates.model.states)
    signed = np.array([x not in model.real for x in model.states])
    slant, rests = 1 + np.sqrt(np.arange(n) / 7), [x for x, _ in located(rates, found)]
    usual = max((abs(x).max() for x in rests), default=0) or 1.0
    inner = [x for x in rests if (x[signed] > 0).all()]
    for x in inner if n == 2 else rests or [np.ones(n)]:
        growth = np.nan_to_num(rates.eigenvalues(x).real)
        if n == 2 and growth.min() < 0 < growth.max():
            continue  # a cycle in the plane surrounds an equilibrium that is not a saddle
        away = slant * np.where(signed & (x > 0), x, usual)
        if n == 2 or growth.max() > 0:
            yield x + away / 50, -1 if growth.max() < 0 else 1
        yield x + 2 * away, 1
        if n == 2:
            yield x + away / 2, -1 if growth.max() > 0 else 1


def _beside(orbit: Orbit) -> list[tuple[Array, int]]:
    """In the plane, return starts that lead away from a cycle on each side, to its neighbours."""
    if orbit.values.shape[1] != 2:
        return []
    edge = orbit.values[orbit.values[:, 0].argmax()]
    shift = np.array([np.ptp(orbit.values[:, 0]) / 50, 0])
    direction = -1 if abs(orbit.multipliers[0]) < 1 else 1
    return [(edge + shift, direction), (edge - shift, direction)]
