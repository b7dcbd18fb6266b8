"""The orbits that a phase portrait shows."""

from __future__ import annotations

from itertools import product
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes

from symdyn.analyses.steady_states.types import Type
from symdyn.numerics.field import Array
from symdyn.numerics.trajectory import Trajectory
from symdyn.plots import style
from symdyn.plots.state_space import marks
from symdyn.plots.state_space.window import FAR, View

Orbit: TypeAlias = tuple[Trajectory, Array]  # a run, and its points on the page


def separatrices(ax: Axes, view: View, pair: list[int]) -> list[Array]:
    """Draw the orbits that enter and leave each saddle, and return them."""
    starts, spans = [], []
    scale = np.array([view.threshold(i) or view.width[i] for i in range(2)])
    for s, centre in zip(view.steady, view.points, strict=True):
        if s.kind is Type.SADDLE and view.holds(centre):
            rates, vectors = np.linalg.eig(view.field.slope(centre))
            for (rate, vector), side in product(zip(rates, vectors.T, strict=True), (1e-3, -1e-3)):
                start = centre + side * vector / np.abs(vector / scale).max()
                if view.allows(start):
                    starts.append(start)
                    spans.append(7 / rate + np.sign(rate) * view.pace(start))
    if not starts:
        return []
    sketch, paths = view.sketch(starts, spans), []
    for k, span in enumerate(spans):
        run = sketch[k]
        path = _within(view, run.values)[pair]
        paths.append(path if span > 0 else path[:, ::-1])
        look: dict[str, Any] = {"color": "0.15", "linewidth": 1.1, "zorder": 3.5}
        ax.plot(*paths[-1], **look, label="separatrix", gid="separatrix")
        marks.ending(ax, run, path)
    marks.heads_on(ax, paths, "0.15")
    return paths


def _within(view: View, values: Array) -> Array:
    """Blank out what lies outside the domain, where an orbit traced backward may come from."""
    slack = 1e-4 * view.width[:, None]
    return np.where(view.allows(values + slack) | view.allows(values - slack), values, np.nan)


def from_starts(ax: Axes, view: View, pair: list[int], until: float | None) -> list[Orbit]:
    points = view.starts or view.typical_starts()
    if until is None and view.conventions.dots:
        until = 600
    elif until is None:
        until = max(map(view.pace, points)) if view.size == 2 else 1.5 * view.duration(points)
    for p in points:
        ax.plot(*p[pair], "o", color=style.BLUE, markersize=3, zorder=4, gid="start")
    sketch = view.sketch(points, [until] * len(points), FAR)
    runs = [sketch[k] for k in range(len(points))]
    return [(run, run.values[pair]) for run in runs]


def spread_out(
    ax: Axes, view: View, pair: list[int], until: float | None, drawn: list[Array]
) -> list[Orbit]:
    """Return whole orbits, each through the place that lies farthest from all drawn so far."""
    shares = marks.lattice(13, 13) + np.array([0.004, -0.003])
    room = 0.1 + 1.5 * (0.5 - np.abs(shares - 0.5).max(axis=1))
    # The inside of a small cycle has little room, but must not stay empty.
    kinds = (Type.CENTRE, Type.UNSTABLE_SPIRAL, Type.UNSTABLE_NODE)
    foci = [s.point for s in view.steady if s.kind in kinds]
    beside = marks.to_unit(ax, np.reshape(foci, (-1, 2))[:, pair]) + np.array([0.06, 0.035])
    beside = beside[marks.in_view(beside)]
    shares, room = np.vstack([shares, beside]), np.append(room, np.ones(len(beside)))
    places = marks.from_unit(ax, shares)[:, pair]
    if view.laws:
        places = np.reshape(view.placed(places[::7]), (-1, 2))
        shares, room = marks.to_unit(ax, places[:, pair]), np.full(len(places), 0.5)
    usable = view.allows(places.T)
    places, spots, room = places[usable], shares[usable] @ [1, 1j], room[usable]
    if not len(places):
        return []

    def occupy(path: Array) -> None:
        cells = np.round(marks.to_unit(ax, path.T) * 50) @ np.array([1, 1j])
        gaps = np.abs(spots[:, None] - np.unique(cells[np.isfinite(cells)]) / 50)
        gaps = gaps.min(axis=1, initial=np.inf)
        np.minimum(room, np.where((room == 1) & (gaps > 0.02), 1, gaps), out=room)

    for path in [*drawn, view.points.T[pair]]:
        occupy(path)
    spans = np.array([abs(until or view.pace(p)) for p in places])
    sketch = view.sketch(np.vstack([places, places]), np.append(spans, -spans))
    found: list[Orbit] = []
    while len(found) < 13 and room.max() > 0.085:
        k = int(room.argmax())
        ahead, behind = sketch[k], sketch[k + len(places)]
        path = _within(view, np.hstack([behind.values[:, :0:-1], ahead.values]))[pair]
        found.append((ahead, path))
        marks.ending(ax, behind, behind.values[pair])
        occupy(path)
        room[k] = 0
    return found
