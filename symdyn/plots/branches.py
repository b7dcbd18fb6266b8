"""The equilibria against one parameter."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.errors import ModelError
from symdyn.model import Model
from symdyn.numerics.continuation import continue_branch
from symdyn.numerics.field import Array
from symdyn.plots import spans, style
from symdyn.plots.census import ABSENT, STABLE, UNDECIDED, UNSTABLE, Census, Count, census
from symdyn.plots.sweeps import bisected

# A stretch of a branch with one verdict, along which the parameter (the last row) only rises.
Piece: TypeAlias = tuple[int, Array]

_SECONDS = 5.0  # after which no further branch is begun
_LINES = {
    STABLE: ("stable", "-", 2.0),
    UNSTABLE: ("unstable", "--", 1.4),
    UNDECIDED: ("stability unknown", ":", 1.8),
}
_MARKS = {"fold": ("fold", "o", "black"), "change": ("change of stability", "s", "white")}


def bifurcation_diagram(
    model: Model,
    *,
    ax: Axes | None = None,
    window: spans.Window = None,
    states: Sequence[str | sp.Symbol] | None = None,
) -> Axes:
    """Draw the first state, or each of `states`, at the feasible equilibria.

    Stable branches are solid, unstable ones dashed, and those of unknown stability dotted.
    """
    spans.require_free(model, "a bifurcation diagram", 1)
    (p,), shown = model.parameters, spans.named(states or model.states[:1], model.states)
    take = census(model)
    if not take.labels:
        raise ModelError("the model has no isolated feasible equilibrium", hint=spans.NO_POINTS)
    ends = spans.given(window, p) or spans.span(model)
    survey = take([spans.samples(ends, 400)])
    notes: list[str] = []
    pieces = list(_sampled(take, survey) if take.exhaustive else _continued(take, survey, notes))
    notes += take.caveats
    notes += ["no feasible equilibrium in this range"] * (not pieces)
    marks = _marks(pieces, ends)

    ax, rows = style.axes(ax), [model.states.index(x) for x in shown]
    colours = [style.line(i)["color"] for i in range(len(shown))]
    for verdict, (name, dash, width) in _LINES.items():
        look: dict[str, Any] = {"linestyle": dash, "linewidth": width}
        if own := [points for v, points in pieces if v == verdict]:
            ax.plot([], [], color="black" if len(rows) > 1 else colours[0], label=name, **look)
        for i, (row, colour) in enumerate(zip(rows, colours, strict=True)):
            for points in _distinct(own, row):
                gid = name.split()[-1]
                ax.plot(points[-1], points[row], color=colour, gid=gid, zorder=2.4 - i / 99, **look)
    for gid, (name, shape, face) in _MARKS.items():
        if marks[gid]:
            at = np.transpose(marks[gid])
            x, y = np.tile(at[-1], len(rows)), at[rows].ravel()
            ax.plot(x, y, shape, mfc=face, mec="black", ms=5.5, zorder=5, label=name, gid=gid)
    if len(rows) > 1:
        for state, colour in zip(shown, colours, strict=True):
            ax.plot([], [], color=colour, lw=5, label=style.math(state))
    for note in notes:
        ax.plot([], [], " ", label=note)
    _cut_poles(ax, survey.points[rows])
    spans.frame(ax, window, p, ends, shown)
    style.legend(ax)
    return ax


def _sampled(take: Census, survey: Count) -> Iterator[Piece]:
    """Sample between one change and the next, densely at both ends, where branches turn."""
    values, codes = survey.points[-1, 0], survey.codes()
    i = np.flatnonzero(np.diff(codes))[:40]
    # Samples keep off the border, where rounding would decide stability, if there is any to decide.
    depth = 42 if take.model.kind == "delay" else 18
    gap = 3 * (values[1] - values[0]) / 2**depth
    cuts = bisected(lambda p: take([p]).codes() == codes[i], values[i], values[i + 1], depth)[0]
    cuts = np.array([values[0], *cuts, values[-1]])
    u = (1 - np.cos(np.linspace(0, np.pi, 120))) / 2
    count = take([(cuts[:-1, None] + gap + np.outer(np.diff(cuts) - 2 * gap, u)).ravel()])
    for columns in np.arange(count.verdicts.shape[1]).reshape(-1, len(u)):
        for owner in np.unique(count.owners):
            verdicts = (count.verdicts * count.allowed)[count.owners == owner][:, columns]
            points = count.points[:, count.owners == owner][..., columns]
            # Roots that are not feasible come and go, and must not displace the others.
            order = np.argsort(verdicts == ABSENT, axis=0, kind="stable")
            for rows in order:
                at = rows, np.arange(len(u))
                yield from _split(points[:, at[0], at[1]], verdicts[at])


def _continued(take: Census, survey: Count, notes: list[str]) -> Iterator[Piece]:
    """Continue from each equilibrium that is on no branch yet, and add failures to `notes`."""
    seeds = survey.points[..., 4::8][:, survey.verdicts[:, 4::8] != ABSENT]
    ends, deadline = tuple(survey.points[-1, 0, [0, -1]]), time.monotonic() + _SECONDS
    floor = 1e-3 * np.median(abs(seeds[:-1]), axis=1, keepdims=True) + 1e-9 if seeds.size else 0
    while seeds.size and time.monotonic() < deadline:
        branch = continue_branch(take.field, seeds[:, 0], ends)
        points, seeds = branch.points, seeds[:, 1:]
        if branch.message and not notes:
            notes.append("continuation failed: a branch stops short")
        events = [abs(points.T - e).sum(axis=1).argmin() for e in (*branch.folds, *branch.changes)]
        for first, last in itertools.pairwise(sorted({0, *events, points.shape[1] - 1})):
            piece = points[:, first : last + 1][
                :, :: 1 if points[-1, first] < points[-1, last] else -1
            ]
            yield int(take.verdicts(piece[:, [piece.shape[1] // 2]])[0]), piece
            on = np.array([np.interp(seeds[-1], piece[-1], x, np.nan, np.nan) for x in piece[:-1]])
            seeds = seeds[:, ~(abs(on - seeds[:-1]) <= 0.02 * abs(on) + floor).all(axis=0)]
    if seeds.size:
        notes.append("continuation ran out of time: branches are missing")


def _split(points: Array, verdicts: Any) -> Iterator[Piece]:
    for run in np.split(np.arange(len(verdicts)), np.flatnonzero(np.diff(verdicts)) + 1):
        if len(run) > 2 and verdicts[run[0]] != ABSENT:
            yield int(verdicts[run[0]]), points[:, run]


def _marks(pieces: list[Piece], ends: spans.Span) -> dict[str, list[Array]]:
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


def _distinct(curves: list[Array], row: int) -> list[Array]:
    """Join pieces end to end and drop repeats, either of which would spoil the dashes."""
    kept: list[Array] = []
    for points in sorted(curves, key=lambda c: c[-1, 0]):
        seen, size = points[[row, -1]], abs(points[[row, -1]]).max(axis=1)
        if any(np.array_equal(seen, k[[row, -1], -seen.shape[1] :]) for k in kept):
            continue
        for i, k in enumerate(kept):
            if (abs(k[[row, -1], -1] - seen[:, 0]) <= 1e-5 * size).all():
                kept[i] = np.hstack([k, points])
                break
        else:
            kept.append(points)
    return kept


def _cut_poles(ax: Axes, heights: Array) -> None:
    """Keep a branch that runs off to infinity from flattening the rest."""
    if np.isfinite(heights).any():
        least, low, high, most = np.nanpercentile(heights, [0, 5, 95, 100])
        if most - least > 6 * (high - low) > 0:
            low, high = max(least, 1.5 * low - 0.5 * high), min(most, 1.5 * high - 0.5 * low)
            ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
