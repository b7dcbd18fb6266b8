"""What a bifurcation diagram holds: branches, bifurcations, cycles and bistable ranges."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symdyn.algebra.certify.balls import decimal
from symdyn.analyses.bifurcations.results import Bifurcation
from symdyn.analyses.limit_cycles.families import Band, followed
from symdyn.analyses.regimes.branches import Piece, meetings, traced
from symdyn.analyses.regimes.ranges import (
    known_bifurcations,
    samples,
)
from symdyn.analyses.steady_states.census import (
    STABLE,
    Census,
    census_of,
)
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.core.evidence import Certainty
from symdyn.model import Model
from symdyn.numerics.field import Array, Span


@dataclass(frozen=True, eq=False)
class Event:
    """A bifurcation at a point, which holds the states and then the parameters."""

    kind: str
    point: Array
    criticality: str | None = None
    values: tuple[sp.Expr, ...] = ()  # of the parameters, if they are proved


@dataclass(frozen=True, eq=False)
class Diagram:
    """Each point has the states, and then the parameter."""

    survey: Array  # the equilibria at even values of the parameter
    pieces: list[Piece]
    events: list[Event]
    bands: list[Band]
    bistable: list[Span]
    notes: list[str]


def diagram(model: Model, ends: Span, *, cycles: bool) -> Diagram:
    census, notes = census_of(model), list[str]()
    census.require_points()
    survey = census.at([samples(ends, 400)])
    pieces = traced(census, survey, notes)
    events = _events(census, pieces, ends)
    bands = _cycles(census, events, ends, notes) if cycles else []
    return Diagram(
        survey.points, pieces, events, bands, _bistable(census, pieces, bands, ends), notes
    )


def _cycles(census: Census, events: list[Event], ends: Span, notes: list[str]) -> list[Band]:
    """Follow the cycles born at Hopf points and flips. Collocation takes no past states."""
    hopf, flips, tori = (
        [e.point for e in events if e.kind == kind] for kind in ("hopf", "flip", "neimark-sacker")
    )
    if tori or (hopf and census.field.past):
        hopf = []
        notes.append("oscillations not shown")
    with budget.regardless(), budget.limited(Allowance.UNASKED):
        return followed(census.motion, hopf or flips, ends, notes, doubled=bool(flips))


def _events(census: Census, pieces: list[Piece], ends: Span) -> list[Event]:
    """Return the bifurcations in view, and any other places at which pieces are seen to meet."""
    found = [
        e for e in _located(known_bifurcations(census.model)) if ends[0] <= e.point[-1] <= ends[1]
    ]
    found = [e for e in found if census.inside(e.point[:, None] + _nudges(e.point)).any()]
    known = np.array([e.point[-1] for e in found])
    for kind, places in meetings(pieces, ends).items():
        new = (x for x in places if not (abs(known - x[-1]) < 2e-4 * np.ptp(ends)).any())
        found += [Event(kind, x) for x in new]
    return found


def _nudges(point: Array) -> Array:
    """Return shifts, as columns, of which one brings a rounded point of the border inside."""
    return 1e-12 * abs(point).max() * np.array([1, 0, -1])


def _bistable(census: Census, pieces: list[Piece], bands: list[Band], ends: Span) -> list[Span]:
    """Return the ranges with two or more stable equilibria or cycles."""
    if np.isfinite(census.field.periods).any():
        return []  # the copies of one state would count as many
    cycles = [band.sides[0][-1] for band in bands if band.stable]
    ranges = [points[-1] for verdict, points in pieces if verdict == STABLE] + cycles
    cuts = np.unique(np.clip([end for r in ranges for end in (r.min(), r.max())], *ends))
    cells = [c for c in itertools.pairwise(cuts.tolist()) if c[1] - c[0] > 3e-4 * np.ptp(ends)]
    if not cells:
        return []
    middles = np.mean(cells, axis=1)
    counts = (census.at([middles]).verdicts == STABLE).sum(axis=0)
    counts += sum((r.min() < middles) & (middles < r.max()) for r in cycles)
    runs = itertools.groupby(zip(cells, counts > 1, strict=True), lambda item: item[1])
    stretches = ([cell for cell, _ in run] for several, run in runs if several)
    return [(run[0][0], run[-1][1]) for run in stretches]


def _located(found: Iterable[Bifurcation]) -> list[Event]:
    """Return the bifurcations that are points, with a few members of each periodic family."""
    events = []
    for b in found:
        if not b.at or b.certainty is Certainty.UNDECIDED:
            continue
        values = tuple(b.at[p] for p in b.model.parameters)
        exact = sp.Tuple(*(b.point[x] for x in b.model.states), *values)
        for k in range(-2, 3) if exact.free_symbols else [0]:
            turn = {x: sp.Integer(k) for x in exact.free_symbols if x.is_integer}
            point = np.array([_number(v.xreplace(turn)) for v in exact], dtype=float)
            if np.isfinite(point).all() and b.where.xreplace(turn) is not sp.false:
                proved = b.certainty is Certainty.PROVED and not sp.Tuple(*values).free_symbols
                events.append(Event(b.kind, point, b.criticality, values if proved else ()))
    return events


def _number(value: sp.Expr) -> float | None:
    return None if value.free_symbols else float(value) if value.is_Float else decimal(value)
