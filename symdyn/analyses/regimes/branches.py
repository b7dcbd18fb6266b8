"""The branches of equilibria in one parameter, cut where they turn or change stability."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from symdyn.analyses.regimes.ranges import changes
from symdyn.analyses.steady_states.census import (
    ABSENT,
    STABLE,
    UNSTABLE,
    Census,
    Count,
)
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.numerics.continuation import continue_branch
from symdyn.numerics.field import Array, Span

# A stretch of a branch with one verdict, along which the parameter (the last row) only rises.
Piece: TypeAlias = tuple[int, Array]


def traced(census: Census, survey: Count, notes: list[str]) -> list[Piece]:
    """Return the pieces over the range of a survey, and add to `notes` what may be missing."""
    with budget.regardless(), budget.limited(Allowance.UNASKED):
        pieces = list(
            _sampled(census, survey) if census.exhaustive else _continued(census, survey, notes)
        )
    notes += census.caveats
    notes += ["no feasible equilibrium in this range"] * (not pieces)
    return pieces


def _sampled(census: Census, survey: Count) -> Iterator[Piece]:
    """Sample between one change and the next, densely at both ends, where branches turn."""
    values = survey.points[-1, 0]
    # Samples keep off the border, where rounding in the eigenvalues would decide stability.
    depth = 42 if census.field.past else 18  # with past states, exact conditions decide it
    gap = 3 * (values[1] - values[0]) / 2**depth
    cuts = np.array([values[0], *changes(census, values, survey.codes(), depth), values[-1]])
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
        special = (*branch.folds, *branch.changes)
        events = [abs(branch.points.T - e).sum(axis=1).argmin() for e in special]
        for first, last in itertools.pairwise(sorted({0, *events, points.shape[1] - 1})):
            piece = points[:, first : last + 1][
                :, :: 1 if points[-1, first] < points[-1, last] else -1
            ]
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


def meetings(pieces: list[Piece], ends: Span) -> dict[str, list[Array]]:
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
        near = [(abs(t[0] - tips[0][0]) <= reach + 1e-9).all() for t in tips]
        places, sides, verdicts = zip(
            *(t for t, n in zip(tips, near, strict=True) if n), strict=True
        )
        tips = [t for t, n in zip(tips, near, strict=True) if not n]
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
