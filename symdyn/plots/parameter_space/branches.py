"""The equilibria against one parameter, with their bifurcations and the cycles born there."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.numerics.field import Array
from symdyn.plots import style
from symdyn.plots.parameter_space import events, oscillations, spans
from symdyn.plots.parameter_space.census import STABLE, UNDECIDED, UNSTABLE, Census, census
from symdyn.plots.parameter_space.pieces import Piece, meetings, traced

_LINES = {
    STABLE: ("stable", "-", 2.0),
    UNSTABLE: ("unstable", "--", 1.4),
    UNDECIDED: ("stability unknown", ":", 1.8),
}


@dataclass(frozen=True, eq=False)
class Diagram:
    """What a bifurcation diagram holds. Each point has the states, and then the parameter."""

    survey: Array  # the equilibria at even values of the parameter
    pieces: list[Piece]
    events: list[events.Event]
    bands: list[oscillations.Band]
    bistable: list[spans.Span]
    notes: list[str]


def diagram(model: Model, ends: spans.Span, *, cycles: bool) -> Diagram:
    take, notes = _census(model), list[str]()
    survey = take([spans.samples(ends, 400)])
    pieces = traced(take, survey, notes)
    found = _events(take, pieces, ends)
    bands = oscillations.followed(take.motion, found, ends, notes) if cycles else []
    return Diagram(survey.points, pieces, found, bands, _bistable(take, pieces, bands, ends), notes)


def bifurcation_diagram(
    model: Model,
    *,
    ax: Axes | None = None,
    window: spans.Window = None,
    states: Sequence[str | sp.Symbol] | None = None,
) -> Axes:
    """Draw the first state, or each of `states`, at the feasible equilibria and on the cycles.

    Stable branches are solid, unstable ones dashed, and those of unknown stability dotted.
    """
    spans.require_free(model, "a bifurcation diagram", 1)
    (p,), shown = model.parameters, spans.named(states or model.states[:1], model.states)
    _census(model)
    ends = spans.given(window, p) or spans.span(model)
    found = diagram(model, ends, cycles=True)
    ax, rows = style.axes(ax), [model.states.index(x) for x in shown]
    draw_pieces(ax, found.pieces, rows)
    oscillations.draw(ax, model, found.bands, rows)
    at = np.reshape([e.point for e in found.events], (-1, len(model.states) + 1)).T
    events.mark(ax, found.events, p, at[-1], at[rows])
    shade(ax, found.bistable)
    for i, state in enumerate(shown if len(shown) > 1 else ()):
        ax.plot([], [], color=style.line(i)["color"], lw=5, label=style.math(state))
    for note in found.notes:
        style.note(ax, note)
    cycles = [side[rows] for band in found.bands for side in band.sides]
    cut_poles(ax, found.survey[rows], [at[rows], *cycles])
    spans.frame(ax, window, p, ends, shown)
    style.legend(ax)
    return ax


def draw_pieces(ax: Axes, pieces: list[Piece], rows: Sequence[int]) -> None:
    """Draw some rows of each piece against its last."""
    colours = [style.line(i)["color"] for i in range(len(rows))]
    for verdict, (name, dash, width) in _LINES.items():
        look: dict[str, Any] = {"linestyle": dash, "linewidth": width}
        if own := [points for v, points in pieces if v == verdict]:
            ax.plot([], [], color="black" if len(rows) > 1 else colours[0], label=name, **look)
        for i, (row, colour) in enumerate(zip(rows, colours, strict=True)):
            for points in _distinct(own, row):
                gid = name.split()[-1]
                ax.plot(points[-1], points[row], color=colour, gid=gid, zorder=2.4 - i / 99, **look)


def shade(ax: Axes, bistable: Sequence[spans.Span]) -> None:
    for ends in bistable:
        ax.axvspan(*ends, color="#FAF3C8", lw=0, zorder=0, label="bistable", gid="bistable")


def _census(model: Model) -> Census:
    take = census(model)
    if not take.labels:
        raise ModelError("the model has no isolated feasible equilibrium", hint=spans.NO_POINTS)
    return take


def _events(take: Census, pieces: list[Piece], ends: spans.Span) -> list[events.Event]:
    """Return the bifurcations in view, and any other places at which pieces are seen to meet."""
    found = [e for e in events.located(take.bifurcations) if ends[0] <= e.point[-1] <= ends[1]]
    found = [e for e in found if take.inside(e.point[:, None] + _nudges(e.point)).any()]
    known = np.array([e.point[-1] for e in found])
    for kind, places in meetings(pieces, ends).items():
        new = (x for x in places if not (abs(known - x[-1]) < 2e-4 * np.ptp(ends)).any())
        found += [events.Event(kind, x) for x in new]
    return found


def _nudges(point: Array) -> Array:
    """Return shifts, as columns, of which one brings a rounded point of the border inside."""
    return 1e-12 * abs(point).max() * np.array([1, 0, -1])


def _bistable(
    take: Census, pieces: list[Piece], bands: list[oscillations.Band], ends: spans.Span
) -> list[spans.Span]:
    """Return the ranges with two or more stable equilibria or cycles."""
    if np.isfinite(take.field.periods).any():
        return []  # the copies of one state would count as many
    cycles = [band.sides[0][-1] for band in bands if band.stable]
    ranges = [points[-1] for verdict, points in pieces if verdict == STABLE] + cycles
    cuts = np.unique(np.clip([end for r in ranges for end in (r.min(), r.max())], *ends))
    cells = [c for c in itertools.pairwise(cuts.tolist()) if c[1] - c[0] > 3e-4 * np.ptp(ends)]
    if not cells:
        return []
    middles = np.mean(cells, axis=1)
    counts = (take([middles]).verdicts == STABLE).sum(axis=0)
    counts += sum((r.min() < middles) & (middles < r.max()) for r in cycles)
    runs = itertools.groupby(zip(cells, counts > 1, strict=True), lambda item: item[1])
    joined = ([cell for cell, _ in run] for several, run in runs if several)
    return [(run[0][0], run[-1][1]) for run in joined]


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


def cut_poles(ax: Axes, heights: Array, kept: Sequence[Array] = ()) -> None:
    """Keep a branch that runs off to infinity from flattening the rest, or hiding `kept`."""
    if np.isfinite(heights).any():
        least, low, high, most = np.nanpercentile(heights, [0, 5, 95, 100])
        if most - least > 6 * (high - low) > 0:
            low, high = max(least, 1.5 * low - 0.5 * high), min(most, 1.5 * high - 0.5 * low)
            seen = np.concatenate([[low, high], *(part.ravel() for part in kept)])
            low, high = seen.min(), seen.max()
            ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
