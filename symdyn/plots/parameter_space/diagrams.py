"""States against one parameter: bifurcation diagrams, also against R0, and orbit diagrams."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.algebra.poly.forms import size
from symdyn.analyses.epidemics.next_generation import Names, Terms, reproduction_number
from symdyn.analyses.limit_cycles.families import Band
from symdyn.analyses.regimes import sweeps
from symdyn.analyses.regimes.diagram import Event, Piece, diagram
from symdyn.analyses.regimes.ranges import samples, span
from symdyn.analyses.steady_states.census import STABLE, UNDECIDED, UNSTABLE, census_of
from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.numerics.field import Array, Span
from symdyn.numerics.trajectory import point_of
from symdyn.plots import style
from symdyn.plots.conventions import ANY_SIZE, STEPPED, require
from symdyn.plots.options import Ranges, Starts, Symbols, Window, ranges, require_free, symbols

_LINES = {
    STABLE: ("stable", "-", 2.0),
    UNSTABLE: ("unstable", "--", 1.4),
    UNDECIDED: ("stability unknown", ":", 1.8),
}
_MOST = 3.0  # the R0 at which a figure ends by default
_SHORT = 16  # the `size` of an exact value that fits in a legend
_LISTED = 3  # values in one entry
_EVENTS = {  # the name, the marker and its colour
    "fold": ("fold", "o", "black"),
    "transcritical": ("transcritical", "s", "white"),
    "pitchfork": ("pitchfork", "^", style.YELLOW),
    "hopf": ("Hopf", "D", style.VERMILION),
    "flip": ("flip", "v", style.ORANGE),
    "neimark-sacker": ("Neimark-Sacker", "D", style.VERMILION),
    "cusp": ("cusp", "o", "black"),
    "bogdanov-takens": ("Bogdanov-Takens", "s", style.YELLOW),
    "bautin": ("Bautin", "^", "white"),
    "change": ("change of stability", "P", "white"),
}


def bifurcation_diagram(
    model: Model, *, ax: Axes | None = None, window: Window = None, states: Symbols = None
) -> Axes:
    """Draw the first state, or each of `states`, at the feasible equilibria and on the cycles.

    Stable branches are solid, unstable ones dashed, and those of unknown stability dotted.
    """
    require_free(model, "a bifurcation diagram", 1)
    (p,), shown = model.parameters, symbols(states or model.states[:1], model.states)
    given = ranges(model, window)
    census_of(model).require_points()
    ends = given.get(p) or span(model)
    found = diagram(model, ends, cycles=True)
    ax, rows = style.axes(ax), [model.states.index(x) for x in shown]
    _draw_pieces(ax, found.pieces, rows)
    _draw_cycles(ax, found.bands, rows)
    at = np.reshape([e.point for e in found.events], (-1, len(model.states) + 1)).T
    _mark_events(ax, found.events, p, at[-1], at[rows])
    _shade(ax, found.bistable)
    cycles = [side[rows] for band in found.bands for side in band.sides]
    _cut_poles(ax, found.survey[rows], [at[rows], *cycles])
    return _frame(ax, given, p, ends, shown, found.notes)


def threshold_diagram(
    model: Model,
    *,
    ax: Axes | None = None,
    window: Window = None,
    infected: Names = (),
    new_infections: Terms | None = None,
    states: Symbols = None,
) -> Axes:
    """Draw the infected states at equilibrium, or `states`, as the free parameter changes R0."""
    require_free(model, "a figure against R0", 1)
    found, (p,) = reproduction_number(model, infected, new_infections), model.parameters
    if not any(case.expr.has(p) for case in found.cases):
        raise ModelError(f"R0 does not depend on {p}", hint="name another parameter with --vary")
    given, number = ranges(model, window), sweeps.ThresholdCurve(found)
    ends = number.within(given.get(p) or span(model))
    drawn = diagram(model, ends, cycles=False)
    shown = symbols(states or list(found.new_infections), model.states)
    rows = [model.states.index(x) for x in shown]
    ax = style.axes(ax)
    reach = number(samples(ends, 400))
    reach = reach[np.isfinite(reach)]
    low, high = reach.min(initial=1), reach.max(initial=1)
    if not given.get(p):
        high = min(high, max(_MOST, 2 * low))
    pieces = [(v, part) for v, points in drawn.pieces for part in number.along(points, high)]
    _draw_pieces(ax, pieces, rows)
    both = (number.along(samples(span, 400)[None], high) for span in drawn.bistable)
    _shade(ax, [(part.min(), part.max()) for parts in both for part in parts])
    ax.axvline(1, color=style.GREY, linewidth=0.8, gid="threshold")
    _frame(ax, given, p, (low, high), shown, drawn.notes)
    ax.set_xlabel(f"$R_0$, as {style.math(p)} varies")
    return ax


def orbit_diagram(
    model: Model,
    *,
    ax: Axes | None = None,
    window: Window = None,
    states: Symbols = None,
    starts: Starts = None,
) -> Axes:
    """Draw the late iterates of the first state, or of `states`, against the free parameter.

    Orbits begin at `starts`, or else beside the fixed points. Those that escape or leave the
    domain are not drawn.
    """
    require(model, "orbit diagram", STEPPED, ANY_SIZE, "it needs a map; draw a bifurcation diagram")
    require_free(model, "an orbit diagram", 1)
    (p,), shown = model.parameters, symbols(states or model.states[:1], model.states)
    given = ranges(model, window)
    points = [point_of(model, s) for s in (() if starts is None else starts)]
    begin = np.transpose(points) if points else None
    ends = given.get(p) or sweeps.cascade(model, begin)
    orbits = sweeps.attractors(model, samples(ends, 900), begin, 240)
    orbits = orbits[:, np.isfinite(orbits).all(axis=0)]
    ax = style.axes(ax)
    for i, x in enumerate(shown):
        colour = style.line(i)["color"] if len(shown) > 1 else "black"
        dots: dict[str, Any] = {"ms": 0.5, "mew": 0, "alpha": 0.5, "rasterized": True}
        ax.plot(orbits[-1], orbits[model.states.index(x)], "s", color=colour, gid="orbit", **dots)
    if not orbits.size:
        note = "every orbit escapes or leaves the domain"
        ax.text(0.5, 0.5, note, ha="center", transform=ax.transAxes)
    return _frame(ax, given, p, ends, shown, [])


def _draw_pieces(ax: Axes, pieces: list[Piece], rows: Sequence[int]) -> None:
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


def _value_text(event: Event) -> str:
    """Return `= 28/3`, or a decimal after `≈` if the value is long or not known exactly."""
    plain = (sp.Rational, sp.Add, sp.Mul, sp.Pow, sp.NumberSymbol, sp.exp, sp.log)
    for value in event.values:
        is_plain = all(isinstance(e, plain) for e in sp.preorder_traversal(value))
        if is_plain and max(size(value), style.length(text := style.math(value))) <= _SHORT:
            return f"= {text}"
    return f"≈ {event.point[-1]:.5g}"


def _mark_events(ax: Axes, events: list[Event], p: sp.Symbol, x: Array, y: Array) -> None:
    """Mark events at `x` and at each row of `y`, and give the values of `p` in the legend."""
    groups: dict[tuple[str, str | None, bool], list[int]] = {}
    for i, e in sorted(enumerate(events), key=lambda item: item[1].point[-1]):
        groups.setdefault((e.kind, e.criticality, bool(e.values)), []).append(i)
    for (kind, criticality, proved), own in groups.items():
        values = dict.fromkeys(_value_text(events[i]) for i in own)
        texts = [f"{style.math(p)} {text}" for text in values]
        name, shape, face = _EVENTS[kind]
        look: dict[str, Any] = {"marker": shape, "mfc": face, "mec": "black", "ms": 6, "ls": "none"}
        label = " ".join(filter(None, (criticality, name))) + " (numerical)" * (not proved)
        label += f": {', '.join(texts)}" * (len(texts) <= _LISTED)
        ax.plot(np.tile(x[own], len(y)), y[:, own].ravel(), label=label, gid=kind, zorder=6, **look)


def _shade(ax: Axes, bistable: Sequence[Span]) -> None:
    for ends in bistable:
        ax.axvspan(*ends, color="#FAF3C8", lw=0, zorder=0, label="several stable", gid="bistable")


def _draw_cycles(ax: Axes, bands: Sequence[Band], rows: Sequence[int]) -> None:
    for band, (i, row) in itertools.product(bands, enumerate(rows)):
        word, dash = ("stable", "-") if band.stable else ("unstable", (0, (2, 1.5)))
        colour = style.PURPLE if len(rows) == 1 else style.line(i)["color"]
        width, noun = 1.6 if len(rows) == 1 else 0.8, "2-cycle" if band.is_doubled else "cycle"
        for side in band.sides:
            label, gid = f"{word} {noun} (numerical)" * (i == 0), f"{word}-cycle"
            ax.plot(side[-1], side[row], color=colour, ls=dash, lw=width, label=label, gid=gid)
        if band.stable and not band.is_doubled:
            outline = np.hstack([band.sides[0], band.sides[1][:, ::-1]])
            ax.fill(outline[-1], outline[row], color=colour, alpha=0.12, linewidth=0)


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


def _cut_poles(ax: Axes, heights: Array, kept: Sequence[Array] = ()) -> None:
    """Keep a branch that runs off to infinity from flattening the rest, or hiding `kept`."""
    if np.isfinite(heights).any():
        least, low, high, most = np.nanpercentile(heights, [0, 5, 95, 100])
        if most - least > 6 * (high - low) > 0:
            low, high = max(least, 1.5 * low - 0.5 * high), min(most, 1.5 * high - 0.5 * low)
            seen = np.concatenate([[low, high], *(part.ravel() for part in kept)])
            low, high = seen.min(), seen.max()
            ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))


def _frame(
    ax: Axes, given: Ranges, p: sp.Symbol, ends: Span, states: list[sp.Symbol], notes: list[str]
) -> Axes:
    """Set the limits, the labels and the legend."""
    for i, state in enumerate(states if len(states) > 1 else ()):
        ax.plot([], [], color=style.line(i)["color"], lw=5, label=style.math(state))
    for note in notes:
        style.note(ax, note)
    ax.set(xlim=ends, xlabel=style.math(p), ylabel=", ".join(map(style.math, states)))
    ax.locator_params(axis="x", nbins=7)
    if limits := [given[x] for x in states if x in given]:
        ax.set_ylim(np.min(limits), np.max(limits))
    return style.with_legend(ax)
