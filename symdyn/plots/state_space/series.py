"""Solutions, and the errors of Euler's method, against time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.numerics.field import Array
from symdyn.numerics.simulation import euler_error, simulate
from symdyn.numerics.trajectory import Trajectory
from symdyn.plots import style
from symdyn.plots.conventions import ANY_SIZE, ORDINARY, conventions, require
from symdyn.plots.options import Starts, Window
from symdyn.plots.state_space import marks
from symdyn.plots.state_space.window import SPREAD, View

_NO_EULER = "Euler's method is for differential equations without delay"


def time_series(
    model: Model,
    *,
    ax: Axes | None = None,
    starts: Starts = None,
    until: float | None = None,
    window: Window = None,
    euler: Sequence[float] | None = (),
) -> Axes:
    """Draw the states against time, and beside them Euler's solution for each step in `euler`."""
    if euler:
        require(model, "Euler solution", ORDINARY, ANY_SIZE, _NO_EULER)
    view = View(model, window, starts)
    points = view.starts or view.typical_starts()[: 1 if euler else None]
    until = view.duration(points) if until is None else until
    runs = [simulate(view.running, tuple(p), until, points=600) for p in points]
    trials = [(k, h, p) for k, h in enumerate(euler or ()) for p in points]
    rough = [(k, h, simulate(model, p, until, method="euler", step=h)) for k, h, p in trials]
    ax = style.axes(ax)
    time_axis(ax, model, until)
    _value_axis(ax, view, runs + [run for *_, run in rough])
    if view.size == 1:
        marks.levels(ax, view)
    for j, run in enumerate(runs):
        for i, x in enumerate(model.states):
            look, label = style.line(i), style.math(x)
            if view.size == 1:
                look = style.line(0 if euler or view.conventions.directions else j)
                label = "accurate solution" if euler else ""
            elif j:
                look |= {"linewidth": 0.9, "alpha": 0.7}
            if view.conventions.dots:
                size = 4 if len(run.times) <= 60 else 2
                look |= {"linewidth": 0.6, "marker": "osD^v"[i % 5], "markersize": size}
            ax.plot(run.times, run.values[i], **look, label=label, gid="trajectory")
            marks.ending(ax, run, np.array([run.times, run.values[i]]))
    for k, h, run in rough:
        for i, x in enumerate(model.states):
            look, name = style.line(k + 1), ""
            if view.size > 1:
                look = style.line(k + view.size) | {"color": style.line(i)["color"]}
                name = f"{style.math(x)}, "
            draw_euler(ax, run, np.array([run.times, run.values[i]]), h, look, name)
    return style.with_legend(ax)


def euler_errors(
    model: Model,
    *,
    ax: Axes | None = None,
    starts: Starts = None,
    until: float | None = None,
    euler: Sequence[float] | None = (),
) -> Axes:
    """Draw the error of Euler's method for each step size, on a logarithmic axis."""
    require(model, "Euler solution", ORDINARY, ANY_SIZE, _NO_EULER)
    view = View(model, None, starts)
    points = view.starts or view.typical_starts()[:1]
    until = view.duration(points) if until is None else until
    steps = euler or [float(f"{abs(until) / n:.1g}") for n in (50, 250, 2500)]
    found = [(k, euler_error(model, p, until, h)) for k, h in enumerate(steps) for p in points]
    ax = style.axes(ax)
    for k, run in found:
        errors = np.abs(run.values).max(axis=0)
        errors = np.where(errors > 0, errors, np.nan)
        ax.plot(run.times, errors, **style.line(k + 1), label=f"$h$ = {steps[k]:g}", gid="error")
    if any(np.any(run.values) for _, run in found):
        ax.set_yscale("log")
    time_axis(ax, model, until)
    ax.set_ylim(ax.get_ylim())
    for _, run in found:
        marks.ending(ax, run, np.array([run.times, np.abs(run.values).max(axis=0)]))
    one = f"absolute error in {style.math(model.states[0])}"
    ax.set_ylabel(one if view.size == 1 else "largest absolute error")
    return style.with_legend(ax)


def time_axis(ax: Axes, model: Model, until: float) -> None:
    if not until:
        raise ModelError("there is nothing to draw in no time", hint="give a later end")
    pad = 0.02 * until * conventions(model).dots
    ax.set(xlim=sorted((-pad, until + pad)), xlabel=style.math(model.time))
    if conventions(model).dots:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def draw_euler(
    ax: Axes, run: Trajectory, path: Array, step: float, look: style.Look, name: str = ""
) -> None:
    look = look | {"linewidth": 1.1, "markersize": 2.5, "marker": "o" * (len(run.times) <= 80)}
    ax.plot(*path, **look, zorder=4, label=f"{name}Euler, $h$ = {step:g}", gid="euler")
    marks.ending(ax, run, path, "Euler's solution")


def _value_axis(ax: Axes, view: View, runs: Sequence[Trajectory]) -> None:
    """Fit the axis to the runs, but not to the last values of one that blows up."""
    near = view.box + np.outer(view.width, [-1.5, 1.5])
    bounds = near.T[..., None]
    parts = [r.values if r.status == "complete" else r.values.clip(*bounds) for r in runs]
    values = np.hstack(parts)
    ends = np.column_stack([np.nanmin(values, axis=1), np.nanmax(values, axis=1)])
    if view.size == 1:
        marks.state_axis(ax, "y", view, 0)
        if view.given or view.threshold(0):
            return
        if not view.starts and any(r.status == "complete" for r in runs):
            ends = np.clip(ends, *near[0])
        close = view.points[np.abs(view.points - ends.mean()) < 1.2 * np.ptp(ends)]
        ends = np.append(ends, close)[None]
    else:
        names = [style.math(x) for x in view.model.states]
        ax.set_ylabel(", ".join(names) if view.size <= 4 else "states")
    if view.given:
        ax.set_ylim(min(a for a, _ in view.given.values()), max(b for _, b in view.given.values()))
        return
    low, high = ends.min(), ends.max()
    sizes = np.abs(ends).max(axis=1)
    smallest = sizes[sizes > 0].min(initial=np.inf)
    if sizes.max() > SPREAD / 3 * smallest and low > -1e-6 * smallest:
        ax.set(yscale="log", ylim=(max(low, smallest / 100) / 2, 2 * high))
    elif sizes.max() > SPREAD / 3 * smallest:
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(smallest)))
        ax.set_ylim(2 * low, 2 * max(high, smallest))
        ax.locator_params(axis="y", numticks=7)
    else:
        low = 0 if 0 < low < 0.4 * high else low
        pad = 0.05 * (high - low or abs(high) or 1)
        ax.set_ylim(low - pad, high + pad)
