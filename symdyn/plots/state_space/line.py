"""Figures for one state: the rate curve with its phase line, and the cobweb."""

from __future__ import annotations

from itertools import cycle, product

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from numpy.typing import NDArray

from symdyn.analyses.cycles.cycles import MAX_PERIOD
from symdyn.analyses.equilibria.balance import line_and_curve
from symdyn.analyses.phase_line.phase_line import phase_line
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.core.errors import ModelError
from symdyn.core.steps import AsWritten, Indexed, Rate, equation
from symdyn.model import Model
from symdyn.numerics.field import Array, stacked
from symdyn.numerics.scalar_roots import iterates, periodic_orbits
from symdyn.numerics.simulation import simulate
from symdyn.plots import style
from symdyn.plots.conventions import ORDINARY, STEPPED, require
from symdyn.plots.options import Starts, Window
from symdyn.plots.state_space import marks
from symdyn.plots.state_space.window import View

_BASINS = (style.SKY, style.ORANGE, style.PURPLE, style.GREEN)
_BAND: style.Look = {"lw": 6, "alpha": 0.65, "solid_capstyle": "butt", "zorder": 1.5}

Stretch = tuple[float, float, float]  # its ends, and the end towards which solutions move


def rate_curve(
    model: Model, *, ax: Axes | None = None, window: Window = None, terms: bool = False
) -> Axes:
    """Draw the rate against the state, and on its axis the phase line with the basins.

    With `terms`, also draw the sums of the terms that are written with a plus and with a minus.
    """
    hint = "draw a cobweb for a map, a phase portrait for several states, or a time series"
    require(model, "rate curve", ORDINARY, range(1, 2), hint)
    view, (state,) = View(model, window), model.states
    ax = style.axes(ax)
    marks.state_axis(ax, "x", view, 0)
    x, label = _samples(ax, view), style.math(Rate(state, model.time))
    rate = view.field.rhs([x])[0]
    parts = _terms(model) if terms else []
    curves = [rate, *(stacked([f], [state])([x])[0] for _, f in parts)]
    inner = (x >= view.points.min(initial=np.inf)) & (x <= view.points.max(initial=-np.inf))
    ax.set(ylim=_heights(curves, inner), ylabel="rate" if parts else label)
    if view.threshold(0):
        between = np.split(rate, np.searchsorted(x, np.sort(view.points.T[0])))
        humps = [np.abs(r).max() for r in between if len(r) > 20]
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(np.nanmin(humps) or 1)))
        ax.set_ylim(np.array([-3, 3]) * np.abs(ax.get_ylim()).max())
        ax.locator_params(axis="y", numticks=7)
    ax.axhline(0, color="black", linewidth=0.8)
    ax.plot(x, _broken(ax, rate), **style.line(0), label=label if parts else "", gid="rate")
    for k, ((name, _), y) in enumerate(zip(parts, curves[1:], strict=True), 1):
        ax.plot(x, _broken(ax, y), **style.line(k), label=name, gid="term")
    _phase_line(ax, x, rate)
    _basins(ax, view, x, rate)
    for s in view.steady:
        marks.equilibrium(ax, s.point[0], 0, s.kind)
    return style.with_legend(ax)


def gain_and_loss(model: Model, *, ax: Axes | None = None, window: Window = None) -> Axes:
    """Draw the line and the curve whose difference is the rate, or the rate for each individual."""
    if not (sides := line_and_curve(model)):
        hint = "it needs a flow in one state whose rate has such terms; draw a rate curve"
        raise ModelError("the rate is not the difference of a line and a curve", hint=hint)
    view, ax = View(model, window), style.axes(ax)
    marks.state_axis(ax, "x", view, 0)
    x, both = _samples(ax, view), stacked([sides.gain, sides.loss], model.states)
    curves = both([x])
    curve, whole = curves[int(sides.is_gain_straight)], np.isfinite(x)
    (low, high), (least, most) = _heights(list(curves), whole), _heights([curve], whole)
    low, high = max(low, 2 * least - most), min(high, 2 * most - least)  # the line may be steep
    low = max(low, -0.04 * high) if np.nanmin(curves.max(axis=0)) >= 0 else low
    per = "" if sides.factor == 1 else f" / {style.math(sides.factor)}"
    ax.set(ylim=(low, high), ylabel=f"rate{per}")
    for k, (name, y) in enumerate(zip(("gain", "loss"), curves, strict=True)):
        ax.plot(x, _broken(ax, y), **style.line(k), label=name, gid=name)
    for s in (s for s in view.steady if s.point[0] or sides.factor == 1):
        marks.equilibrium(ax, s.point[0], both(np.array([s.point]))[0, 0], s.kind)
    return style.with_legend(ax)


def cobweb(
    model: Model,
    *,
    ax: Axes | None = None,
    window: Window = None,
    starts: Starts = None,
    until: float | None = None,
    period: int | None = None,
) -> Axes:
    """Draw a map, the diagonal, and the path that each orbit takes between them.

    With `period`, draw that iterate too, and the orbits of that period in place of typical ones.
    """
    hint = "a cobweb is for a map in one state; draw a rate curve or a phase portrait"
    require(model, "cobweb", STEPPED, range(1, 2), hint)
    view, (state,), t = View(model, window, starts), model.states, model.time
    points = view.starts or view.typical_starts()
    until = view.duration(points) if until is None else until
    runs = [simulate(model, tuple(p), until) for p in points]
    ax = style.axes(ax)
    for which in "xy":
        marks.state_axis(ax, which, view, 0)
    now, then = Indexed(state, t), Indexed(state, t + 1)
    ax.set(xlabel=style.math(now), ylabel=style.math(then))
    x, early = _samples(ax, view), np.concatenate([run.values[0, :4] for run in runs])
    if not view.given and early.min() < view.box[0, 0] - 0.1 * np.ptp(early) and not model.real:
        # The map sends the state below 0, so a view of the domain alone would be empty.
        ends = (1.15 * early.min(), 1.15 * early.max())
        ax.set(xlim=ends, ylim=ends)
        x = np.linspace(ends[0], ends[1], len(x))
    y = view.field.rhs([x])[0]
    if not view.given and ax.get_ylim()[1] < (top := 1.05 * np.nanmax(y)) < 2 * view.box[0, 1]:
        ax.set_ylim(top=top)
    ax.plot(x, _broken(ax, y), **style.line(0), zorder=3, label="the map", gid="map")
    diagonal = style.math(equation(then, now))
    ax.plot(x, x, "--", color=style.GREY, linewidth=1, label=diagonal, gid="diagonal")
    if period:
        _periodic_orbits(ax, view, x, period)
    for k, run in enumerate(runs if view.starts or not period else ()):
        twice, colour = np.repeat(run.values[0], 2), style.COLOURS[1 + k % 5]
        path = np.array([twice[:-1], twice[1:]])
        path[1, 0] = np.clip(0, *ax.get_ylim())
        label = f"orbit from {twice[0]:.4g}" if len(runs) <= 3 else ""
        ax.plot(*path, color=colour, linewidth=0.9, label=label, gid="cobweb")
        marks.heads_on(ax, [path[:, i : i + 2] for i in range(min(4, len(twice) - 2))], colour)
        marks.ending(ax, run, path, "orbit")
    for s in view.steady:
        marks.equilibrium(ax, s.point[0], s.point[0], s.kind)
    return style.with_legend(ax)


def _samples(ax: Axes, view: View) -> Array:
    shares = np.linspace(0, 1, 801)
    x = marks.from_unit(ax, np.column_stack([shares, shares]))[:, 0]
    return np.unique(x.clip(*view.box[0]))


def _terms(model: Model) -> list[tuple[str, sp.Expr]]:
    """Return the gain and the loss, each with its label, if the rate is written as a difference."""
    terms, found = sp.flatten(model.written, cls=sp.Add), []
    gain, loss = [t for t in terms if not _negative(t)], [-t for t in terms if _negative(t)]
    for name, side in (("gain", gain), ("loss", loss)) if gain and loss else ():
        total = sp.Add(*side, evaluate=False)
        formula = style.math(AsWritten(total))
        label = f"{name} {formula}" if style.length(formula) <= 30 else name
        found.append((label, total.xreplace(dict(model.values)).doit()))
    return found


def _negative(term: sp.Expr) -> bool:
    if term.is_Mul:
        return sum(map(_negative, term.args)) % 2 == 1
    return bool(term.is_Number and term < 0)


def _heights(curves: list[Array], inner: NDArray[np.bool_]) -> tuple[float, float]:
    """Return limits that show the humps between equilibria, rather than the tails or the poles."""
    values = np.concatenate(curves)
    humps = np.abs(np.concatenate([y[inner] for y in curves]))
    values, humps = np.append(values[np.isfinite(values)], 0), humps[np.isfinite(humps)]
    sizes = humps if len(humps) > 20 else np.abs(values)
    reach = min(1.5 * sizes.max(), 5 * np.percentile(sizes, 85)) or 1.0
    low, high = np.clip([values.min(), values.max()], -reach, reach)
    pad = 0.08 * (high - low or 1)
    return min(low, 0) - pad, max(high, 0) + pad


def _broken(ax: Axes, y: Array) -> Array:
    """Return a curve without the segments that would jump across a pole."""
    jumps = (np.abs(np.diff(y)) > np.ptp(ax.get_ylim())) & (y[1:] * y[:-1] < 0)
    return np.where(np.append(jumps, False), np.nan, y)


def _phase_line(ax: Axes, x: Array, rate: Array) -> None:
    shares = marks.to_unit(ax, np.column_stack([x, np.zeros_like(x)]))
    signs = np.sign(np.nan_to_num(rate))
    # A double root parts two stretches of the same sign.
    size = np.abs(rate)
    dips = (size[1:-1] < size[:-2]) & (size[1:-1] < size[2:]) & (size[1:-1] < size[:-2] / 3)
    cuts = np.union1d(np.flatnonzero(np.diff(signs)), np.flatnonzero(dips)) + 1
    middles = [k[len(k) // 2] for k in np.split(np.arange(len(x)), cuts.tolist()) if len(k) > 28]
    marks.heads(ax, shares[middles], np.outer(signs[middles], [1, 0]), "black")


def _basins(ax: Axes, view: View, x: Array, rate: Array) -> None:
    """Colour the axis by the equilibrium that each start tends to."""
    with budget.limited(Allowance.FORMULA):
        cases = phase_line(view.model).cases
    exact = [(float(i.low), float(i.high), float(i.limit)) for c in cases for i in c.intervals]
    stretches, colours = exact if cases else _sampled_basins(view, x, rate), cycle(_BASINS)
    for goal in view.points[:, 0]:
        own = np.clip([s[:2] for s in stretches if np.isclose(s[2], goal, atol=1e-12)], x[0], x[-1])
        if own.size and own.min() < own.max():
            label = f"basin of {goal:.4g}" + " (numerical)" * (not cases)
            ends = [own.min(), own.max()]
            ax.plot(ends, [0, 0], color=next(colours), label=label, gid="basin", **_BAND)


def _sampled_basins(view: View, x: Array, rate: Array) -> list[Stretch]:
    """Follow the sign of the samples outwards from each equilibrium."""
    found = []
    for goal, side in product(view.points[:, 0], (1, -1)):
        beyond = np.flatnonzero(side * (x - goal) > 1e-9 * view.width[0])[::side]
        others = side * (view.points[:, 0] - goal)
        wall = others[others > 0].min(initial=np.inf)
        inward = (side * rate[beyond] < 0) & (side * (x[beyond] - goal) < wall)
        if reach := int(np.cumprod(inward).sum()):
            walled = reach < len(beyond) and side * (x[beyond[reach]] - goal) >= wall
            end = goal + side * wall if walled else x[beyond[reach - 1]]
            found.append((min(goal, end), max(goal, end), goal))
    return found


def _periodic_orbits(ax: Axes, view: View, x: Array, period: int) -> None:
    """Draw an iterate of the map, and the orbits at which it crosses the diagonal."""
    if period not in range(2, MAX_PERIOD + 1):
        hint = f"give a whole number from 2 to {MAX_PERIOD}"
        raise ModelError(f"a period of {period} cannot be drawn", hint=hint)
    fine = np.interp(np.linspace(0, len(x) - 1, 5 * len(x)), np.arange(len(x)), x)
    label = style.math(Indexed(view.model.states[0], view.model.time + period))
    y, orbits = iterates(view.field, fine, period)[-1], periodic_orbits(view.field, fine, period)
    ax.plot(fine, y, color=style.GREEN, ls="-.", lw=1.1, label=label, gid="iterate")
    for points, stable in orbits:
        word, dash = ("stable", "-") if stable else ("unstable", (0, (3, 1.2)))
        twice, label = np.repeat(points, 2), f"{word} orbit of period {period}"
        ax.plot(twice[:-1], twice[1:], c=style.PURPLE, ls=dash, lw=2, label=label, gid="cycle")
    if not orbits:
        style.note(ax, f"no orbit of period {period} was seen")
