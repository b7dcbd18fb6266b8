"""What a bifurcation diagram holds: branches, bifurcations, cycles and bistable ranges."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from symdyn.algebra.certify.balls import decimal
from symdyn.analyses.bifurcations.results import Bifurcation
from symdyn.analyses.limit_cycles.families import Band, followed
from symdyn.analyses.regimes.ranges import known_bifurcations, samples, transitions
from symdyn.analyses.steady_states.census import ABSENT, STABLE, UNSTABLE, Census, Count, census_of
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.core.evidence import Certainty
from symdyn.model import Model
from symdyn.numerics.continuation import continue_branch
from symdyn.numerics.field import Array, Span

# A stretch of a branch with one verdict, along which the parameter (the last row) only rises.
Piece: TypeAlias = tuple[int, Array]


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
    with budget.regardless(), budget.limited(Allowance.UNASKED):
        found = _sampled(census, survey) if census.exhaustive else _continued(census, survey, notes)
        pieces = list(found)
    notes += census.caveats
    notes += ["no feasible equilibrium in this range"] * (not pieces)
    events = _events(census, pieces, ends)
    bands = _cycles(census, events, ends, notes) if cycles else []
    bistable = _bistable(census, pieces, bands, ends)
    return Diagram(survey.points, pieces, events, bands, bistable, notes)


def _sampled(census: Census, survey: Count) -> Iterator[Piece]:
    """Sample between one change and the next, densely at both ends, where branches turn."""
    values = survey.points[-1, 0]
    # Samples keep off the border, where rounding in the eigenvalues would decide stability.
    depth = 42 if census.field.past else 18  # with past states, exact conditions decide it
    gap = 3 * (values[1] - values[0]) / 2**depth
    cuts = np.array([values[0], *transitions(census, values, survey.codes(), depth), values[-1]])
    u = (1 - np.cos(np.linspace(0, np.pi, 120))) / 2
    count = census.at([(cuts[:-1, None] + gap + np.outer(np.diff(cuts) - 2 * gap, u)).ravel()])
    for columns in np.arange(count.verdicts.shape[1]).reshape(-1, len(u)):
        for owner in np.unique(count.owners):
            verdicts = (count.verdicts * count.allowed)[count.owners == owner][:, columns]
            points = count.points[:, count.owners == owner][..., columns]
            # Roots that are not feasible come and go, and must not displace the others.
            order = np.argsort(verdicts == ABSENT, axis=0, kind="stable")
            for rows in order:
                at = rows, np.arange(len(u))
                yield from _split(points[:, at[0], at[1]], verdicts[at])


def _continued(census: Census, survey: Count, notes: list[str]) -> Iterator[Piece]:
    """Continue from each equilibrium that is on no branch yet, and add failures to `notes`."""
    seeds = survey.points[..., 4::8][:, survey.verdicts[:, 4::8] != ABSENT]
    ends = tuple(survey.points[-1, 0, [0, -1]])
    floor = 1e-3 * np.median(abs(seeds[:-1]), axis=1, keepdims=True) + 1e-9 if seeds.size else 0
    while seeds.size and budget.remaining():
        branch = continue_branch(census.motion.field, seeds[census.motion.rows, 0], ends)
        points, seeds = census.motion.whole(branch.points), seeds[:, 1:]
        if branch.message and not notes:
            notes.append("continuation failed: a branch stops short")
        special = (*branch.folds, *branch.crossings)
        events = [abs(branch.points.T - e).sum(axis=1).argmin() for e in special]
        for first, last in itertools.pairwise(sorted({0, *events, points.shape[1] - 1})):
            way = 1 if points[-1, first] < points[-1, last] else -1
            piece = points[:, first : last + 1][:, ::way]
            yield int(census.verdicts(piece[:, [piece.shape[1] // 2]])[0]), piece
            on = np.array([np.interp(seeds[-1], piece[-1], x, np.nan, np.nan) for x in piece[:-1]])
            seeds = seeds[:, ~(abs(on - seeds[:-1]) <= 0.02 * abs(on) + floor).all(axis=0)]
    if seeds.size:
        notes.append("continuation ran out of time: branches are missing")


def _split(points: Array, verdicts: Any) -> Iterator[Piece]:
    # Across a pole a state leaps to the other sign, against its direction on both sides.
    steps = np.pad(np.diff(points), ((0, 0), (1, 1)))
    against = (steps[:, 1:-1] * steps[:, :-2] < 0) & (steps[:, 1:-1] * steps[:, 2:] < 0)
    poles = (against & (points[:, 1:] * points[:, :-1] < 0) & (abs(steps[:, 1:-1]) > 1e-6)).any(0)
    for run in np.split(np.arange(len(verdicts)), np.flatnonzero(np.diff(verdicts) | poles) + 1):
        if len(run) > 2 and verdicts[run[0]] != ABSENT:
            yield int(verdicts[run[0]]), points[:, run]


def _meetings(pieces: list[Piece], ends: Span) -> dict[str, list[Array]]:
    """Find where pieces meet: in a fold if just two do, both from the same side."""
    marks: dict[str, list[Array]] = {"fold": [], "change": []}
    tips = [(points[:, side], side, v) for v, points in pieces for side in (0, -1)]
    tips = [t for t in tips if abs(t[0][-1] - np.mean(ends)) < 0.4999 * np.ptp(ends)]
    if not tips:
        return marks
    sizes = abs(np.hstack([points for _, points in pieces]))
    reach = np.array([0.01 * np.median(s[s > 1e-9 * s.max()]) if s.any() else 0 for s in sizes])
    reach[-1] = 1e-4 * np.ptp(ends)
    while tips:
        near = np.array([(abs(t[0] - tips[0][0]) <= reach + 1e-9).all() for t in tips])
        places, sides, verdicts = zip(*itertools.compress(tips, near), strict=True)
        tips = list(itertools.compress(tips, ~near))
        place = np.mean(places, axis=0)
        crossed = any(  # as at a pitchfork on a branch that is unstable on both sides
            c[-1, 0] + reach[-1] < place[-1] < c[-1, -1] - reach[-1]
            and (abs([np.interp(place[-1], c[-1], x) for x in c] - place) <= reach + 1e-9).all()
            for _, c in pieces
        )
        if sides in ((0, 0), (-1, -1)) and not crossed:
            marks["fold"].append(place)
        elif {STABLE, UNSTABLE} <= set(verdicts):
            marks["change"].append(place)
    return marks


def _cycles(census: Census, events: list[Event], ends: Span, notes: list[str]) -> list[Band]:
    """Follow the cycles born at Hopf points and flips. Collocation takes no past states."""
    hopf, flips = ([e.point for e in events if e.kind == kind] for kind in ("hopf", "flip"))
    if any(e.kind == "neimark-sacker" for e in events) or (hopf and census.field.past):
        hopf = []
        notes.append("oscillations not shown")
    with budget.regardless(), budget.limited(Allowance.UNASKED):
        return followed(census.motion, hopf or flips, ends, notes, doubled=bool(flips))


def _events(census: Census, pieces: list[Piece], ends: Span) -> list[Event]:
    """Return the bifurcations in view, and any other places at which pieces are seen to meet."""
    found = []
    for e in _located(known_bifurcations(census.model)):
        nudges = 1e-12 * abs(e.point).max() * np.array([1, 0, -1])  # it may round off an edge
        if ends[0] <= e.point[-1] <= ends[1] and census.inside(e.point[:, None] + nudges).any():
            found.append(e)
    known = np.array([e.point[-1] for e in found])
    for kind, places in _meetings(pieces, ends).items():
        new = (x for x in places if not (abs(known - x[-1]) < 2e-4 * np.ptp(ends)).any())
        found += [Event(kind, x) for x in new]
    return found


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
    # One cycle may have been followed from both of its ends, so cycles count once.
    counts += np.any([(r.min() < middles) & (middles < r.max()) for r in cycles], axis=0)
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
            numbers = [v if v.is_Float else decimal(v) for v in exact.xreplace(turn)]
            point = np.array(numbers, dtype=float)
            if np.isfinite(point).all() and b.where.xreplace(turn) is not sp.false:
                proved = b.certainty is Certainty.PROVED and not sp.Tuple(*values).free_symbols
                events.append(Event(b.kind, point, b.criticality, values if proved else ()))
    return events
