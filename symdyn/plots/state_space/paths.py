"""The curves of a phase portrait: orbits, limit cycles, and the manifolds of equilibria."""

from __future__ import annotations

from itertools import product
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes

from symdyn.analyses.keeping import remembered
from symdyn.analyses.limit_cycles.limit_cycles import LimitCycle, limit_cycle
from symdyn.analyses.steady_states.types import Type
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.model import Model
from symdyn.numerics.field import Array
from symdyn.numerics.trajectory import Trajectory
from symdyn.plots import style
from symdyn.plots.state_space import marks
from symdyn.plots.state_space.window import FAR, View

Orbit: TypeAlias = tuple[Trajectory, Array]  # a run, and its points on the page
Cycles = tuple[tuple[LimitCycle, ...], bool]  # the cycles, and whether the search ran to its end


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
    paths = []
    for run, span in zip(view.sketch(starts, spans), spans, strict=True):
        path = _within(view, run.values)[pair]
        paths.append(path if span > 0 else path[:, ::-1])
        look: style.Look = {"color": "0.15", "linewidth": 1.1, "zorder": 3.5}
        ax.plot(*paths[-1], **look, label="separatrix", gid="separatrix")
        marks.ending(ax, run, path)
    marks.heads_on(ax, paths, "0.15")
    return paths


def _within(view: View, values: Array) -> Array:
    """Blank out what lies outside the domain, where an orbit traced backward may come from."""
    return np.where(view.nearly_allows(values, 1e-4), values, np.nan)


def eigen_directions(ax: Axes, view: View, pair: list[int]) -> list[Array]:
    rates, vectors = np.linalg.eig(view.field.slope(np.zeros(2)))
    rays = []
    for k in np.flatnonzero(np.abs(rates.imag) < 1e-9):
        rate, vector = rates[k].real, vectors[:, k].real
        reach = np.abs(view.box).max(axis=1)
        ray = np.outer(vector / np.abs(vector / reach).max(), np.linspace(0, 1, 40))[pair]
        (colour, dash), value = style.PAIR[k], rate + view.model.kind.neutral
        line = np.column_stack([-ray[:, -1], ray[:, -1]])
        label = rf"$\lambda = {value:.3g}$"
        ax.plot(*line, color=colour, ls=dash, lw=1.6, zorder=4, label=label, gid="eigen-direction")
        halves = [side * ray[:, :: 1 if rate > 0 else -1] for side in (1, -1)]
        if abs(rate) > 1e-9 and view.conventions.directions:
            marks.heads_on(ax, halves, colour)
        rays += halves
    return rays


def centre_manifolds(ax: Axes, view: View, pair: list[int]) -> list[Array]:
    """Draw to second order the centre manifold of each point with a simple zero eigenvalue."""
    curves = []
    for centre in filter(view.holds, view.points):
        if not np.isfinite(matrix := view.field.slope(centre)).all():
            continue
        rates, vectors = np.linalg.eig(matrix)
        slow, fast = np.argsort(abs(rates))
        if not abs(rates[slow]) < 1e-7 * abs(rates[fast]):
            continue
        basis = vectors.real[:, [slow, fast]] / abs(vectors.real / view.width[:, None]).max()
        along, across = basis.T
        ends = view.field.rhs(centre[:, None] + 1e-3 * np.outer(along, [1, -1]))
        bend = -np.linalg.solve(basis, ends.sum(axis=1))[1] / (2e-6 * rates[fast].real)
        u = np.linspace(-1, 1, 81) * min(0.25, 0.15 / max(abs(bend), 1e-9))
        curve = centre[:, None] + np.outer(along, u) + np.outer(across, bend * u**2)
        curves.append(np.where(view.allows(curve), curve, np.nan)[pair])
        look: style.Look = {"color": style.ORANGE, "lw": 4, "alpha": 0.7, "zorder": 2.5}
        ax.plot(*curves[-1], **look, label="centre manifold", gid="centre-manifold")
    return curves


def from_starts(ax: Axes, view: View, pair: list[int], until: float | None) -> list[Orbit]:
    points = view.starts or view.typical_starts()
    if until is None and view.conventions.dots:
        until = 600
    elif until is None:
        until = max(map(view.pace, points)) if view.size == 2 else 1.5 * view.duration(points)
    for p in points:
        ax.plot(*p[pair], "o", color=style.BLUE, markersize=3, zorder=4, gid="start")
    return [(run, run.values[pair]) for run in view.sketch(points, [until] * len(points), FAR)]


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


def located_cycles(view: View) -> Cycles:
    """Search for limit cycles where some are plausible, and widen the view to hold them."""
    cycles, finished = _search(view.model) if _is_plausible(view) else ((), True)
    if cycles:
        view.hold(np.vstack([cycle.points for cycle in cycles]))
    return cycles, finished


def draw_cycles(ax: Axes, found: Cycles, pair: list[int]) -> list[Array]:
    """Draw the cycles, solid if they are stable, and return their paths."""
    cycles, finished = found
    paths = [np.array(cycle.points).T[pair] for cycle in cycles]
    for cycle, path in zip(cycles, paths, strict=True):
        word, dash = ("stable", "-") if cycle.stable else ("unstable", (0, (3, 1.2)))
        label = f"{word} cycle, period ≈ {cycle.period:.4g}"
        ax.plot(*path, color=style.PURPLE, ls=dash, lw=2.6, zorder=4.5, label=label, gid="cycle")
    marks.heads_on(ax, paths, "black")
    if not (cycles or finished):
        style.note(ax, "the search for cycles ran out of time")
    return paths


@remembered(32, Allowance.UNASKED)
def _search(model: Model) -> Cycles:
    return tuple(limit_cycle(model)), budget.remaining() > 0


def _is_plausible(view: View) -> bool:
    """Whether a search is worth its time. This proves nothing, and nothing is claimed from it."""
    if not view.conventions.directions:
        return False
    if view.size > 2:
        rates = (z for s in view.steady for z in s.eigenvalues or ())
        return any(z.real > 0 and z.imag for z in rates)
    if view.laws:
        return False
    # A cycle in the plane surrounds an equilibrium that is not a saddle.
    inner = (s for s in view.steady if (np.array(s.point) > view.domain[:, 0]).all())
    cores = [s for s in inner if s.kind not in (Type.SADDLE, Type.CENTRE)]
    if not cores or _has_one_sign_of_divergence(view):
        return False
    if len(cores) > 1 or not cores[0].stable:
        return True
    starts = [p for p in view.box[:, 0] + view.width * marks.lattice(3, 3) if view.allows(p)]
    if not starts:
        return True
    runs = view.sketch(starts, [2 * view.pace(p) for p in starts], FAR)
    return any((abs(run.values[:, -1] - cores[0].point) > 0.02 * view.width).any() for run in runs)


def _has_one_sign_of_divergence(view: View) -> bool:
    """Whether Dulac's test with the multiplier 1 or 1/(x y) passes at samples about the view."""
    places = (view.box[:, 0] + view.width * (2 * marks.lattice(60, 60) - 0.5)).T
    places = places[:, view.allows(places)]
    plain = np.trace(view.field.slope(places))
    forms = [plain]
    if (places > 0).all():
        forms.append(plain - (view.field.rhs(places) / places).sum(axis=0))
    return any((form < 0).all() or (form > 0).all() for form in forms)
