"""Direction fields and phase portraits, with the nullclines and the regions between them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.core.errors import ModelError
from symdyn.core.steps import equation
from symdyn.model import Model
from symdyn.numerics.curve_zeros import zero_curves
from symdyn.numerics.field import Array, stacked
from symdyn.numerics.simulation import simulate
from symdyn.numerics.trajectory import Trajectory, point_of
from symdyn.plots import style
from symdyn.plots.conventions import ANY_SIZE, MEMORYLESS, ORDINARY, require
from symdyn.plots.options import Starts, Symbols, Window, ranges, symbols
from symdyn.plots.state_space import marks, paths, series
from symdyn.plots.state_space.window import View

_GRID = np.linspace(-0.013, 1.011, 121)  # past the frame, to catch a curve that lies along it
_SIDE = 160
_TINTS = ("#FBF3D5", "#DDEEF8", "#DFF1E8", "#F6E4EE")
_ARM = 17  # points
_ARROW = {"arrowstyle": "<|-", "color": "black", "shrinkA": 0, "shrinkB": 0}
_SIGN: style.Look = {"textcoords": "offset points", "arrowprops": _ARROW, "zorder": 7}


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
    require(model, "direction field", ORDINARY, range(1, 3), hint)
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
        run = simulate(model, start, until)
        label = "accurate solution" if euler else ""
        ax.plot(*path(run), **style.line(0), zorder=3, label=label, gid="trajectory")
        marks.ending(ax, run, path(run))
        if view.size == 2:
            marks.heads_on(ax, [path(run)], style.BLUE)
        for k, step in enumerate(euler or ()):
            run = simulate(model, start, until, method="euler", step=step)
            series.draw_euler(ax, run, path(run), step, style.line(k + 2 * view.size - 1))
    return style.with_legend(ax)


def phase_portrait(
    model: Model,
    *,
    ax: Axes | None = None,
    window: Window = None,
    starts: Starts = None,
    until: float | None = None,
    states: Symbols = None,
    near: Sequence[float] | None = None,
    signs: bool = False,
) -> Axes:
    """Draw orbits, equilibria and limit cycles in the plane of `states`, by default the first two.

    With `near`, draw the linearisation at the equilibrium nearest that point. Then `window` and
    `starts` are displacements from it. With `signs`, show the direction of flow in each region
    between the nullclines.
    """
    hint = "it needs two states; draw a rate curve, a cobweb or a time series"
    require(model, "phase portrait", (), ANY_SIZE[1:], hint)
    pair = [model.states.index(x) for x in symbols(states or model.states[:2], model.states)]
    if len(pair) != 2 or pair[0] == pair[1]:
        raise ModelError("a phase portrait shows two different states", hint="name a pair")
    if signs:
        hint = "they need a flow in two states"
        require(model, "regions between nullclines", ORDINARY, range(2, 3), hint)
    if near is not None:
        window = dict.fromkeys(model.states, (-1.0, 1.0)) | ranges(model, window)
        model = _linearised(model, point_of(model, near, "the point"))
    view = View(model, window, starts)
    cycles = paths.located_cycles(view)
    ax = style.axes(ax)
    _plane(ax, view, pair, "0.75", nullclines=near is None or signs, signs=signs)
    planar = view.size == 2 and view.conventions.directions
    drawn: list[Array] = []
    if near is not None:
        drawn = paths.eigen_directions(ax, view, pair)
        x, y = (style.math(model.states[i]) for i in pair)
        ax.set(xlabel=rf"$\Delta${x}", ylabel=rf"$\Delta${y}")
    elif planar and not view.laws:
        drawn = paths.separatrices(ax, view, pair) + paths.centre_manifolds(ax, view, pair)
    drawn += paths.draw_cycles(ax, cycles, pair)
    if planar and not view.starts:
        runs = paths.spread_out(ax, view, pair, until, drawn)
    else:
        runs = paths.from_starts(ax, view, pair, until)
    for run, path in runs:
        look: style.Look = {"linewidth": 1.0 if view.size == 2 else 0.6}
        if view.conventions.dots:
            look = {"linestyle": "none", "marker": "o", "markersize": 2}
            if path.shape[1] <= 60:  # so few dots would not show their order
                ax.plot(*path, color=style.BLUE, linewidth=0.4, alpha=0.5)
        ax.plot(*path, color=style.BLUE, **look, zorder=3, gid="trajectory")
        marks.ending(ax, run, path)
    if not view.conventions.dots:
        marks.heads_on(ax, [path for _, path in runs], style.BLUE)
    return style.with_legend(ax)


def _plane(
    ax: Axes, view: View, pair: list[int], shade: str, nullclines: bool = True, signs: bool = False
) -> None:
    """Draw all that does not need a solution. A projection has no directions or nullclines."""
    model, kind, t = view.model, view.model.kind, view.model.time
    for which, i in zip("xy", pair, strict=True):
        marks.state_axis(ax, which, view, i)

    def inside(p: Array) -> Any:
        return len(view.given) == 2 or view.nearly_allows(p[pair], 1e-9)

    def zeros(f: sp.Expr) -> Array:
        curve = _zero_set(ax, f, tuple(model.states[k] for k in pair))
        return np.where(inside(curve), curve, np.nan)

    def rates(p: Array) -> Array:
        return np.where(inside(p), view.field.rhs(p[pair])[pair], np.nan)

    if signs:
        _draw_signs(ax, rates)
    elif view.size == 2 and view.conventions.directions:
        _directions(ax, rates, shade)
    if view.size == 2 and view.conventions.nullclines and nullclines:
        for i, (x, (colour, dash)) in enumerate(zip(model.states, style.PAIR, strict=True)):
            curve = zeros(model.residuals[i])
            still = equation(kind.left(x, t), kind.now(kind.neutral * x, t, [x]))
            if np.isfinite(curve).any():
                look: style.Look = {"color": colour, "linestyle": dash, "linewidth": 1.4}
                ax.plot(*curve, **look, zorder=4, label=style.math(still), gid=f"nullcline-{i}")
    for law in view.laws if view.size == 2 else ():
        ax.plot(*zeros(law), color="0.85", lw=6, zorder=1, label="domain", gid="domain")
    curves = [curve[pair] for curve in view.continuum_points()]
    for implicit in (c for c in view.continua if view.size == 2 and len(c.constraints) == 1):
        curves.append(zeros(implicit.constraints[0]))
    for curve in curves:
        if np.isfinite(curve).any():
            ax.plot(*curve, color="black", lw=2.6, zorder=6, label="equilibria", gid="continuum")
    for s in view.steady:
        marks.equilibrium(ax, s.point[pair[0]], s.point[pair[1]], s.kind)


def _directions(ax: Axes, velocity: Callable[[Array], Array], shade: str) -> None:
    inches = np.array(ax.bbox.size) / ax.figure.dpi
    shares = marks.lattice(*np.clip(inches / 0.2, 12, 22).astype(int))
    at = marks.from_unit(ax, shares)
    stretch = marks.from_unit(ax, shares + 1e-6) - at
    shape = {"width": 0.007, "headwidth": 5, "headlength": 6, "headaxislength": 5}
    along = velocity(at.T).T / stretch
    marks.arrows(ax, shares, along, 0.115, color=shade, gid="direction", **shape)


def _zero_set(ax: Axes, f: sp.Expr, states: tuple[sp.Symbol, ...]) -> Array:
    """Return the visible points at which f = 0, one a column, with nan between the curves.

    Each factor is traced alone, so that curves cross cleanly and double ones are not missed.
    """
    pieces = [np.empty((0, 2))]
    for factor in sp.Mul.make_args(sp.factor(sp.together(f))):
        base, power = factor.as_base_exp()
        if base.has(*states) and not power.is_negative:
            base = base.args[0] if isinstance(base, sp.Abs) else base
            pieces += _traced(ax, stacked([base], states))
    return np.vstack(pieces).T


def _traced(ax: Axes, function: Callable[[Array], Array]) -> list[Array]:
    curves = zero_curves(lambda shares: function(marks.from_unit(ax, shares.T).T), _GRID)
    return [np.vstack([marks.from_unit(ax, c.T), [np.nan] * 2]) for c in curves]


def _draw_signs(ax: Axes, rates: Callable[[Array], Array]) -> None:
    """Tint each region by the signs of the rates along the axes, and show them as two arrows."""
    places = marks.from_unit(ax, marks.lattice(_SIDE, _SIDE)).T
    x, y = places.reshape(2, _SIDE, _SIDE)
    speeds = rates(places).reshape(2, _SIDE, _SIDE)
    for signs, tint in zip(itertools.product((1, -1), repeat=2), _TINTS, strict=True):
        least = np.minimum(signs[0] * speeds[0], signs[1] * speeds[1])
        if not (least > 0).any():
            continue
        ax.contourf(x, y, np.ma.masked_invalid(least), [1e-300, np.inf], colors=[tint], zorder=0)
        for cell in _middles(least > 0, 3):
            for arm in np.diag(signs) * _ARM:
                # The arrow runs from its annotated point to its empty text.
                arrow = ax.annotate("", (x[cell], y[cell]), tuple(arm), gid="sign", **_SIGN)
                arrow.set_in_layout(False)


def _middles(inside: Any, room: float) -> list[tuple[int, int]]:
    """Return the row and column of each part's innermost cell, if it is `room` cells deep."""
    from scipy import ndimage  # slow to import

    parts, count = ndimage.label(inside)
    depth = ndimage.distance_transform_edt(np.pad(inside, 1))[1:-1, 1:-1]
    found = []
    for part in range(1, count + 1):
        own = np.where(parts == part, depth, 0)
        if own.max() >= room:
            deep = np.argwhere(own >= 0.95 * own.max())
            row, column = deep[np.hypot(*(deep - deep.mean(axis=0)).T).argmin()]
            found.append((int(row), int(column)))
    return found


def _linearised(model: Model, near: Array) -> Model:
    """Return the linear model for the displacement from the equilibrium nearest a point."""
    hint = "it needs a flow or a map in two states"
    require(model, "portrait of a linearisation", MEMORYLESS, range(2, 3), hint)
    view = View(model, dict.fromkeys(model.states, (-1, 1)))
    if not len(view.points):
        raise ModelError("there is no isolated equilibrium", hint="draw the whole portrait")
    centre = view.points[np.hypot(*(view.points - near).T).argmin()]
    matrix = view.field.linearisation(centre)
    if not np.isfinite(matrix).all():
        raise ModelError("the model has no linearisation there", hint="draw the whole portrait")
    # Rounding keeps a zero trace or determinant zero, and with it the type.
    matrix[np.abs(matrix) < 1e-12 * np.abs(matrix).max()] = 0
    exact = sp.Matrix(2, 2, [sp.Rational(f"{a:.12g}") for a in matrix.flat])
    rhs = tuple(exact * sp.Matrix(model.states))
    return Model(model.states, rhs, model.kind, model.time, real=frozenset(model.states))
