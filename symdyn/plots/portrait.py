"""Direction fields and phase portraits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.errors import ModelError
from symdyn.model import Model
from symdyn.numerics.field import Array
from symdyn.numerics.simulation import Trajectory
from symdyn.plots import marks, series, style
from symdyn.plots.nullclines import zero_set
from symdyn.plots.window import Starts, View, Window, index, point, require
from symdyn.steps import Indexed, Rate, equation

_NULLCLINES = ((style.VERMILION, (0, (4, 2))), (style.GREEN, (0, (5, 1.5, 1, 1.5))))


def direction_field(
    model: Model,
    *,
    ax: Axes | None = None,
    window: Window = None,
    starts: Starts = None,
    until: float | None = None,
    euler: Sequence[float] | None = (),
) -> Axes:
    """Draw the slopes of one state against time, or the directions of two in their plane."""
    hint = "it needs a flow in one or two states; draw a time series or a phase portrait"
    require(model, "direction field", ["flow"], range(1, 3), hint)
    view = View(model, window, starts)
    points = view.starts
    if not points and (view.size == 1 or euler):
        points = view.typical_starts()
    if until is None:
        until = view.duration(points) if points else 1
    ax = style.axes(ax)
    if view.size == 1:
        series.time_axis(ax, model, until)
        marks.state_axis(ax, "y", view, 0)
        _directions(ax, lambda p: np.array([p[0] * 0 + 1, view.field.rhs(p[1:])[0]]), "0.55")
        marks.levels(ax, view)
    else:
        _plane(ax, view, [0, 1], "0.45")

    def path(run: Trajectory) -> Array:
        return np.vstack([run.times, run.values])[-2:]

    for start in points:
        run = view.run(start, until, points=1500)
        label = "accurate solution" if euler else ""
        ax.plot(*path(run), **style.line(0), zorder=3, label=label, gid="trajectory")
        marks.ending(ax, run, path(run))
        if view.size == 2:
            marks.heads_on(ax, [path(run)], style.BLUE)
        for k, step in enumerate(euler or ()):
            run = series.euler_run(model, start, until, step)
            series.draw_euler(ax, run, path(run), k, step, 2 * view.size - 1)
    style.legend(ax)
    return ax


def phase_portrait(
    model: Model,
    *,
    ax: Axes | None = None,
    window: Window = None,
    starts: Starts = None,
    until: float | None = None,
    states: Sequence[sp.Symbol] | None = None,
    near: Sequence[float] | None = None,
) -> Axes:
    """Draw orbits and equilibria in the plane of `states`, by default the first two.

    With `near`, draw the linearisation at the equilibrium nearest that point. Then `window` and
    `starts` are displacements from it.
    """
    hint = "it needs two states; draw a rate curve, a cobweb or a time series"
    require(model, "phase portrait", ["flow", "map", "delay"], series.ANY_SIZE[1:], hint)
    pair = [index(model, x) for x in states or model.states[:2]]
    if len(pair) != 2 or pair[0] == pair[1]:
        raise ModelError("a phase portrait shows two different states", hint="name a pair")
    if near is not None:
        window = dict.fromkeys(model.states, (-1.0, 1.0)) | {
            model.states[index(model, x)]: ends for x, ends in (window or {}).items()
        }
        model = _linearised(model, point(model, near))
    view = View(model, window, starts)
    ax = style.axes(ax)
    _plane(ax, view, pair, "0.75", nullclines=near is None)
    planar = view.size == 2 and model.kind == "flow"
    drawn: list[Array] = []
    if near is not None:
        drawn = _eigen_directions(ax, view, pair)
        x, y = (style.math(model.states[i]) for i in pair)
        ax.set(xlabel=rf"$\Delta${x}", ylabel=rf"$\Delta${y}")
    elif planar:
        drawn = _separatrices(ax, view, pair)
    if planar and not view.starts:
        runs = _spread_out(ax, view, pair, until, drawn)
    else:
        points = view.starts or view.typical_starts()
        if until is None:
            until = 400 if model.kind == "map" else (2 - planar) * view.duration(points)
        runs = [
            (run, run.values[pair]) for run in (view.run(p, until, points=3000) for p in points)
        ]
        for p in points:
            ax.plot(*p[pair], "o", color=style.BLUE, markersize=3, zorder=4, gid="start")
    for run, path in runs:
        look: dict[str, Any] = {"linewidth": 1.0 if view.size == 2 else 0.6}
        if model.kind == "map":
            look = {"linestyle": "none", "marker": "o", "markersize": 2}
        ax.plot(*path, color=style.BLUE, **look, zorder=3, gid="trajectory")
        marks.ending(ax, run, path)
    if model.kind != "map":
        marks.heads_on(ax, [path for _, path in runs], style.BLUE)
    style.legend(ax)
    return ax


def _plane(ax: Axes, view: View, pair: list[int], shade: str, nullclines: bool = True) -> None:
    """Draw all that does not need a solution. A projection has no directions or nullclines."""
    model, t = view.model, view.model.time
    for which, i in zip("xy", pair, strict=True):
        marks.state_axis(ax, which, view, i)

    def inside(p: Array) -> Any:
        slack = 1e-9 * view.width[:, None]
        return len(view.given) == 2 or view.allows(p[pair] + slack) | view.allows(p[pair] - slack)

    if view.size == 2 and model.kind == "flow":
        _directions(ax, lambda p: np.where(inside(p), view.field.rhs(p[pair])[pair], np.nan), shade)
    if view.size == 2 and model.kind != "delay" and nullclines:
        for i, (x, (colour, dash)) in enumerate(zip(model.states, _NULLCLINES, strict=True)):
            curve = zero_set(ax, model.residuals[i], tuple(model.states[k] for k in pair))
            curve = np.where(inside(curve), curve, np.nan)
            still = equation(Rate(x, t), 0)
            if model.kind == "map":
                still = equation(Indexed(x, t + 1), Indexed(x, t))
            if np.isfinite(curve).any():
                look: dict[str, Any] = {"color": colour, "linestyle": dash, "linewidth": 1.4}
                ax.plot(*curve, **look, zorder=4, label=style.math(still), gid=f"nullcline-{i}")
    curves = [curve[pair] for curve in view.continuum_points()]
    for implicit in (c for c in view.continua if view.size == 2 and len(c.constraints) == 1):
        curve = zero_set(ax, implicit.constraints[0], tuple(model.states[k] for k in pair))
        curves.append(np.where(inside(curve), curve, np.nan))
    for curve in curves:
        if np.isfinite(curve).any():
            ax.plot(*curve, color="black", lw=2.6, zorder=6, label="equilibria", gid="continuum")
    for s in view.steady:
        marks.equilibrium(ax, s.point[pair[0]], s.point[pair[1]], s.kind)


def _directions(ax: Axes, velocity: Callable[[Array], Array], shade: str) -> None:
    shares = marks.lattice(*np.clip(marks.inches(ax) / 0.2, 12, 22).astype(int))
    at = marks.from_unit(ax, shares)
    stretch = marks.from_unit(ax, shares + 1e-6) - at
    shape = {"width": 0.007, "headwidth": 5, "headlength": 6, "headaxislength": 5}
    along = velocity(at.T).T / stretch
    marks.arrows(ax, shares, along, scale=1 / 0.115, color=shade, gid="direction", **shape)


def _separatrices(ax: Axes, view: View, pair: list[int]) -> list[Array]:
    """Draw the orbits that enter and leave each saddle, and return them."""
    paths = []
    for s in view.steady:
        centre = np.array(s.point)
        if s.kind != "saddle" or not view.holds(centre):
            continue
        rates, vectors = np.linalg.eig(view.field.slope(centre))
        scale = np.array([view.threshold(i) or view.width[i] for i in range(2)])
        for rate, vector in zip(rates.real, vectors.real.T, strict=True):
            for side in (1e-3, -1e-3):
                start = centre + side * vector / np.abs(vector / scale).max()
                if view.allows(start):
                    until = 7 / rate + np.sign(rate) * view.pace(start)
                    path = _followed(view, start, until).values[pair]
                    paths.append(path if rate > 0 else path[:, ::-1])
    for path in paths:
        ax.plot(
            *path, color="0.15", linewidth=1.2, zorder=3.5, label="separatrix", gid="separatrix"
        )
    marks.heads_on(ax, paths, "0.15")
    return paths


def _followed(view: View, start: Array, until: float) -> Trajectory:
    """Run for a portrait. Only forward orbits are worth following out of view."""
    return view.run(start, until, reach=0.5 if until > 0 else 0.05, points=1500)


def _spread_out(
    ax: Axes, view: View, pair: list[int], until: float | None, drawn: list[Array]
) -> list[tuple[Trajectory, Array]]:
    """Return whole orbits, each through the place that lies farthest from all drawn so far."""
    shares = 0.04 + 0.92 * marks.lattice(17, 17) + [0.003, -0.004]
    places = marks.from_unit(ax, shares)[:, pair]
    inset = 0.5 - np.abs(shares - 0.5).max(axis=1)
    room = np.where(view.allows(places.T), 0.1 + 1.5 * inset, 0)

    def occupy(path: Array) -> None:
        cells = np.round(marks.to_unit(ax, path.T) * 50) @ np.array([1, 1j])
        taken = np.unique(cells[np.isfinite(cells)]) / 50
        gaps = np.abs((shares @ np.array([1, 1j]))[:, None] - taken)
        np.minimum(room, gaps.min(axis=1, initial=np.inf), out=room)

    for path in [*drawn, view.points.T[pair]]:
        occupy(path)
    found: list[tuple[Trajectory, Array]] = []
    while len(found) < 10 and room.max() > 0.105:
        start = places[room.argmax()]
        span = until or view.pace(start)
        ahead, behind = _followed(view, start, span), _followed(view, start, -span)
        path = np.hstack([behind.values[:, :0:-1], ahead.values])[pair]
        found.append((ahead, path))
        occupy(path)
    return found


def _linearised(model: Model, near: Array) -> Model:
    """Return the linear model for the displacement from the equilibrium nearest a point."""
    hint = "it needs a flow or a map in two states"
    require(model, "portrait of a linearisation", ["flow", "map"], range(2, 3), hint)
    view = View(model, dict.fromkeys(model.states, (-1, 1)))
    if not len(view.points):
        raise ModelError("there is no isolated equilibrium", hint="draw the whole portrait")
    centre = view.points[np.hypot(*(view.points - near).T).argmin()]
    matrix = view.field.slope(centre) + np.eye(2) * (model.kind == "map")
    if not np.isfinite(matrix).all():
        raise ModelError("the model has no linearisation there", hint="draw the whole portrait")
    # Rounding keeps a zero trace or determinant zero, and with it the type.
    matrix[np.abs(matrix) < 1e-12 * np.abs(matrix).max()] = 0
    exact = sp.Matrix(2, 2, [sp.Rational(f"{a:.12g}") for a in matrix.flat])
    rhs = tuple(exact * sp.Matrix(model.states))
    return Model(model.states, rhs, model.kind, model.time, real=frozenset(model.states))


def _eigen_directions(ax: Axes, view: View, pair: list[int]) -> list[Array]:
    rates, vectors = np.linalg.eig(view.field.slope(np.zeros(2)))
    rays = []
    for k in np.flatnonzero(np.abs(rates.imag) < 1e-9):
        rate, vector = rates[k].real, vectors[:, k].real
        reach = np.abs(view.box).max(axis=1)
        ray = np.outer(vector / np.abs(vector / reach).max(), np.linspace(0, 1, 40))[pair]
        (colour, dash), value = _NULLCLINES[k], rate + (view.model.kind == "map")
        line = np.column_stack([-ray[:, -1], ray[:, -1]])
        label = rf"$\lambda = {value:.3g}$"
        ax.plot(*line, color=colour, ls=dash, lw=1.6, zorder=4, label=label, gid="eigen-direction")
        halves = [side * ray[:, :: 1 if rate > 0 else -1] for side in (1, -1)]
        if abs(rate) > 1e-9 and view.model.kind == "flow":
            marks.heads_on(ax, halves, colour)
        rays += halves
    return rays
