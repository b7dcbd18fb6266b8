"""A planar model's place in the plane of its Jacobian's trace and determinant."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from symdyn.analyses.regimes.ranges import span
from symdyn.analyses.regimes.sweeps import traces_and_determinants
from symdyn.analyses.steady_states.census import NO_POINTS
from symdyn.analyses.steady_states.steady import usable_motion
from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.model.kinds import Feature
from symdyn.numerics.field import Array
from symdyn.plots import style
from symdyn.plots.conventions import ORDINARY, STEPPED, require
from symdyn.plots.options import Window, ranges, require_free

_STABLE, _SPIRAL, _SADDLE = "#DCEEF9", "#BBDDF3", "#F2F2F2"
_BOX = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.75}
_SPIRALS = ((0.9, 0.82), (0.7, 0.55), (1.2, 0.85))  # places for the word, the best first
_NODES = ((0.82, 0.2), (0.87, 0.4), (0.68, 0.15))
Track = tuple[str, Array]  # a name, and rows of traces, determinants and the parameter if any


def trace_determinant_plane(model: Model, *, ax: Axes | None = None, window: Window = None) -> Axes:
    """Place a planar flow's feasible equilibria among the nodes, spirals and saddles."""
    tracks = _tracks(model, ORDINARY, "trace-determinant plane", window)
    trace, det = _reach(tracks)
    width = 1.3 * max(trace, 1.9 * det**0.5) or 1
    height = min(max(1.3 * det, width**2 / 24), width**2 / 4)
    ax = style.axes(ax)
    t = np.linspace(-width, width, 201)
    ax.fill_between(t, -height, 0, color=_SADDLE, lw=0)
    ax.fill_between(t[:101], 0, height, color=_STABLE, lw=0)
    ax.fill_between(t[:101], np.minimum(t[:101] ** 2 / 4, height), height, color=_SPIRAL, lw=0)
    ax.plot(t, t**2 / 4, color="0.3", lw=0.9, gid="border")
    ax.plot([-width, width, 0, 0], [0, 0, 0, height], color="0.3", lw=0.9, gid="border")
    ax.set(xlim=(-width, width), ylim=(-height, height))
    names = {"saddle": [(u * width, -v * height) for u in (0, 0.6, -0.6) for v in (0.6, 0.85)]}
    for side, word in ((-1, "stable"), (1, "unstable")):
        names[f"{word}\nspiral"] = [(side * u * height**0.5, v * height) for u, v in _SPIRALS]
        names[f"{word}\nnode"] = [(side * u * width, v * height) for u, v in _NODES]
    return _finish(ax, model, tracks, names)


def jury_triangle(model: Model, *, ax: Axes | None = None, window: Window = None) -> Axes:
    """Place a planar map's feasible fixed points in or around the triangle of stability."""
    tracks = _tracks(model, STEPPED, "Jury triangle", window)
    trace, det = _reach(tracks)
    width, height = max(3.4, 1.15 * trace), max(2.2, 1.15 * det)
    ax = style.axes(ax)
    t, arc = np.linspace(-width, width, 201), np.linspace(-2, 2, 81)
    ax.fill_between(t, -abs(t) - 1, abs(t) - 1, color=_SADDLE, lw=0)
    ax.fill([-2, 0, 2], [1, -1, 1], color=_STABLE, lw=0, gid="triangle")
    ax.fill(arc, arc**2 / 4, color=_SPIRAL, lw=0)
    ax.plot(t, t - 1, t, -t - 1, [-2, 2], [1, 1], color="0.3", lw=0.9, gid="border")
    ax.plot(t, t**2 / 4, color="0.3", lw=0.7, ls=":", gid="border")
    ax.set(xlim=(-width, width), ylim=(-height, height))
    names = {
        "unstable spiral": [(u, v * height) for u in (0, -1, 1) for v in (0.75, 0.9)],
        "unstable\nnode": [(0, -0.86 * height)],
        "saddle": [(0.7 * width, v * height) for v in (-0.3, -0.6, 0.1)],
        "saddle ": [(-0.7 * width, v * height) for v in (-0.3, -0.6, 0.1)],
    }
    if width < 6 and height < 4:
        names["stable spiral"] = [(0, 0.65), (-0.6, 0.8), (0.6, 0.8), (0, 0.35)]
        names["stable\nnode"] = [(0, -0.36), (0.5, -0.2), (-0.5, -0.2)]
    else:  # there is no room in the triangle
        ax.fill([], [], color=_SPIRAL, label="stable")
    return _finish(ax, model, tracks, names)


def _tracks(model: Model, needs: tuple[Feature, ...], figure: str, window: Window) -> list[Track]:
    motion, given = usable_motion(model), ranges(model, window)
    hint = "planar flows have the trace-determinant plane, and planar maps the Jury triangle"
    hint += "; only the states that the domain leaves free count" * bool(motion.eliminated)
    require(motion.field.model, figure, needs, range(2, 3), hint)
    require_free(model, f"the {figure}", 0, 1)
    found = traces_and_determinants(model, [given.get(p) or span(model) for p in model.parameters])
    if not found:
        raise ModelError("no isolated feasible equilibrium has a Jacobian", hint=NO_POINTS)
    return [("equilibria" if label is None else style.math(label), rows) for label, rows in found]


def _reach(tracks: list[Track]) -> Array:
    """Return the size of the traces and determinants, without the ends that run off to a pole."""
    sizes = [np.nanpercentile(abs(track[:2]), [75, 100], axis=1) for _, track in tracks]
    return np.max([np.minimum(2 * most, every) for most, every in sizes], axis=0)


def _moves(track: Array) -> bool:
    return bool(np.nanstd(track[:2], axis=1).max() > 1e-9)


def _finish(ax: Axes, model: Model, tracks: list[Track], names: dict[str, Any]) -> Axes:
    """Draw the tracks, and write each region's name at the first of its places that is clear."""
    size = np.array([np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())])
    order = list(dict.fromkeys(name for name, _ in tracks))
    for name, track in tracks:
        i = order.index(name)
        look = style.line(i)
        if not _moves(track):
            track = np.nanmean(track, axis=1, keepdims=True)
            look |= {"linestyle": "none", "marker": "osD^vP"[i % 6], "mec": "black", "ms": 7}
        x, y = track[:2].copy()
        x[1:][np.hypot(np.diff(x) / size[0], np.diff(y) / size[1]) > 0.3] = np.nan  # a jump
        ax.plot(x, y, label=name, gid="equilibrium", zorder=4, **look)
    drawn = np.concatenate([track[:2].T for _, track in tracks]) / size
    taken = []
    for name, places in names.items():
        room = [np.nanmin(np.hypot(*((drawn - p / size) * [0.6, 1]).T)) for p in np.array(places)]
        x, y = place = places[int(np.minimum(room, 0.09).argmax())]
        ax.text(x, y, name, ha="center", va="center", size="small", color="0.3", style="italic")
        taken.append(place / size)
    for name, track in tracks:
        if _moves(track):
            colour = style.line(order.index(name))["color"]
            _write_values(ax, style.math(model.parameters[0]), track, colour, size, taken)
    ax.set(xlabel=r"trace, $\mathrm{tr}\,J$", ylabel=r"determinant, $\det J$")
    return style.with_legend(ax)


def _write_values(
    ax: Axes, symbol: str, track: Array, colour: str, size: Array, taken: list[Any]
) -> None:
    known = track[2, np.isfinite(track[0])]
    ticks = (MaxNLocator(k, steps=[1, 2, 5, 10]).tick_values(known[0], known[-1]) for k in (5, 9))
    for value in np.concatenate(list(ticks)):  # the roundest first
        near = value + np.ptp(known) * np.array([0, 1e-3])
        rows = [np.interp(near, track[2], row, np.nan, np.nan) for row in track[:2]]
        place, ahead = np.transpose(rows)
        clear = all((abs(place / size - other) > [0.12, 0.06]).any() for other in taken)
        if clear and (abs(place / size) < 0.46).all():
            taken.append(place / size)
            ax.plot(*place, "o", color=colour, ms=3.5, zorder=5, gid="value")
            # The label goes in a corner that the path does not cross, and away from the frame.
            right = place[0] / size[0] < 0.3
            above = (np.prod(ahead - place) <= 1e-12) == right
            ax.annotate(
                f"{symbol} = {value:g}",
                (place[0], place[1]),
                (4 if right else -4, 3 if above else -4),
                textcoords="offset points",
                ha="left" if right else "right",
                va="bottom" if above else "top",
                size="x-small",
                color=colour,
                bbox=_BOX,
            )
