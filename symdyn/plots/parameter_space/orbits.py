"""Where the orbits of a map settle, against one parameter."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.numerics.field import Array
from symdyn.plots import style
from symdyn.plots.parameter_space import spans
from symdyn.plots.parameter_space.census import census
from symdyn.plots.parameter_space.sweeps import joined

_TRANSIENT = 1000


def orbit_diagram(
    model: Model,
    *,
    ax: Axes | None = None,
    window: spans.Window = None,
    states: Sequence[str | sp.Symbol] | None = None,
    starts: Sequence[Any] | None = None,
) -> Axes:
    """Draw the late iterates of the first state, or of `states`, against the free parameter.

    Orbits begin at `starts`, or else beside the fixed points. Those that escape or leave the
    domain are not drawn.
    """
    if model.kind != "map":
        raise ModelError("an orbit diagram needs a map", hint="draw a bifurcation diagram")
    spans.require_free(model, "an orbit diagram", 1)
    (p,), shown = model.parameters, spans.named(states or model.states[:1], model.states)
    begin = None if starts is None or not len(starts) else _read(model, starts)
    ends = spans.given(window, p) or _cascade(model, begin)
    orbits = _settled(model, spans.samples(ends, 900), begin, 240)
    orbits = orbits[:, np.isfinite(orbits).all(axis=0)]
    ax = style.axes(ax)
    for i, x in enumerate(shown):
        colour = style.line(i)["color"] if len(shown) > 1 else "black"
        dots: dict[str, Any] = {"ms": 0.5, "mew": 0, "alpha": 0.5, "rasterized": True}
        ax.plot(orbits[-1], orbits[model.states.index(x)], "s", color=colour, gid="orbit", **dots)
        if len(shown) > 1:
            ax.plot([], [], "o", color=colour, ms=4, label=style.math(x))
    if not orbits.size:
        note = "every orbit escapes or leaves the domain"
        ax.text(0.5, 0.5, note, ha="center", transform=ax.transAxes)
    spans.frame(ax, window, p, ends, shown)
    style.legend(ax)
    return ax


def _read(model: Model, starts: Sequence[Any]) -> Array:
    def point(start: Any) -> Any:
        if not isinstance(start, Mapping):
            return np.ravel(start)
        return [{str(x): v for x, v in start.items()}[x.name] for x in model.states]

    try:
        return np.array(list(map(point, starts)), float).reshape(len(starts), len(model.states)).T
    except (KeyError, TypeError, ValueError):
        hint = f"give a list of starts, each with {', '.join(map(str, model.states))}"
        raise ModelError("a start needs one number for each state", hint=hint) from None


def _settled(model: Model, values: Array, begin: Array | None, dots: int) -> Array:
    """Return about `dots` late iterates a value, of shape (states + 1, time, starts, values)."""
    take, motion = census(model), census(model).motion
    n = len(motion.field.model.states)
    if begin is None:
        fixed = take([values]).points[motion.rows[:n]]
        fixed = fixed[:, np.isfinite(fixed).any(axis=(0, 2))][:, :4]
        # Unequal nudges, so as to leave any invariant diagonal.
        nudge = np.linspace(0.013, 0.007, n)[:, None, None]
        size = np.nan_to_num(abs(fixed)).max(axis=(0, 1), initial=0)
        near = fixed * (1 - 2 * nudge) + nudge * np.where(size > 0, np.minimum(size, 1), 1)
        first = np.where(np.isnan(near), 10 * nudge, near) if near.size else 10 * nudge + 0 * values
    else:
        first = begin[:, :, None] + 0 * values
    points, kept = joined(first, values[None]), max(66, dots // first.shape[1])
    alive, late = take.inside(motion.whole(points) if begin is None else points), []
    points = points if begin is None else points[motion.rows]
    for i in range(_TRANSIENT + kept):
        points[:n] = motion.field.rhs(points)
        alive &= take.inside(whole := motion.whole(points))
        if i >= _TRANSIENT:
            late.append(whole)
    orbits = np.stack(late, axis=1)
    # Growth can be too slow to overflow: it shows as a steady rise far beyond the start.
    size = abs(np.where(alive, orbits[:-1], 0)).max(axis=0)
    rising = (np.diff(size[::2], axis=0) > 0).all(axis=0) & (size[-1] > 1.05 * size[1])
    return np.where(alive & ~rising, orbits, np.nan)


def _cascade(model: Model, begin: Array | None) -> spans.Span:
    """Extend the usual span well into chaos, but not beyond the last orbit that stays."""
    low, high = spans.span(model)
    last = spans.thresholds(model).max(initial=low)
    values = spans.samples((low, high + 4 * (high - low)), 700)
    orbits = _settled(model, values, begin, 0)[:-1]
    stays = np.isfinite(orbits).all(axis=(0, 1)).any(axis=0)
    if not stays.any():
        return low, high
    size = abs(orbits).max(axis=(0, 1))
    periodic = abs(orbits[:, -1] - orbits[:, -49]).max(axis=0) <= 1e-3 * size + 1e-12
    wild = (~periodic & np.isfinite(size)).any(axis=0) & (values > last)
    chaos = values[np.convolve(wild, np.ones(5), "same") > 3]
    if len(chaos):
        high = max(high, chaos[0] + 2 * (chaos[0] - last))
    lost = (np.convolve(stays, np.ones(4))[3:] == 0) & (values > max(last, values[stays][0]))
    return low, float(values[lost].min(initial=high))
