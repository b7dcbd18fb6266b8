"""What the state-space figures share: axes, equilibria, arrows and the ends of failed runs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from symdyn.analyses.steady_states.types import Type
from symdyn.numerics.field import Array
from symdyn.numerics.trajectory import Trajectory
from symdyn.plots import style
from symdyn.plots.state_space.window import View

_ENDINGS = {"blow-up": "blows up", "undefined": "becomes undefined", "failed": "solver failed"}
_LEVELS = {True: ("stable ", "-"), False: ("unstable ", "--"), None: ("", ":")}


def state_axis(ax: Axes, which: str, view: View, i: int) -> None:
    """Give the "x" or "y" axis to a state."""
    if threshold := view.threshold(i):
        getattr(ax, f"set_{which}scale")("symlog", linthresh=threshold)
    ax.set(**{f"{which}lim": view.limits(i), f"{which}label": style.math(view.model.states[i])})


def to_unit(ax: Axes, values: Any) -> Array:
    """Return points, one a row, as shares of the axes' width and height."""
    return (ax.transScale + ax.transLimits).transform(values)


def from_unit(ax: Axes, shares: Any) -> Array:
    return (ax.transScale + ax.transLimits).inverted().transform(shares)


def in_view(shares: Array, inset: float = -1e-9) -> Any:
    return (np.abs(shares - 0.5) <= 0.5 - inset).all(axis=-1)


def lattice(columns: int, rows: int) -> Array:
    """Return the centres of a grid of cells on the unit square, one a row."""
    u, v = np.meshgrid((np.arange(columns) + 0.5) / columns, (np.arange(rows) + 0.5) / rows)
    return np.column_stack([u.ravel(), v.ravel()])


def equilibrium(ax: Axes, x: float, y: float, kind: Type) -> None:
    if in_view(to_unit(ax, (x, y))):
        ax.plot(x, y, **style.marker(kind), label=kind.value, gid="equilibrium")


def levels(ax: Axes, view: View) -> None:
    """Draw the equilibria of one state across a plot against time."""
    low, high = ax.get_ylim()
    for s in (s for s in view.steady if low <= s.point[0] <= high):
        word, dash = _LEVELS[s.stable]
        label = word + view.model.kind.rest
        look: style.Look = {"color": "0.45", "lw": 0.9, "ls": dash, "zorder": 1.5}
        ax.axhline(s.point[0], label=label, gid="equilibrium", **look)


def arrows(ax: Axes, at: Array, along: Array, length: float, **look: Any) -> None:
    """Draw arrows `length` inches long. Places and directions are in shares of the axes."""
    places = from_unit(ax, at)
    # Quiver turns an arrow by stepping along it in data coordinates, at the final size of the
    # axes. The step is short so that it stays straight on a logarithmic axis.
    with np.errstate(all="ignore"):
        along = along * (from_unit(ax, at + 1e-6) - places)
        along = 1e-6 * along / np.hypot(*along.T)[:, None]
    kept = np.isfinite(along).all(axis=1)
    if kept.any():
        look |= {"angles": "xy", "pivot": "mid", "units": "inches", "scale_units": "inches"}
        ax.quiver(*places[kept].T, *along[kept].T, scale=1e-6 / length, **look)


def heads(ax: Axes, at: Array, along: Array, colour: str) -> None:
    """Draw arrowheads without shafts."""
    shape = {"width": 0.01, "headwidth": 7, "headlength": 9, "headaxislength": 7.5}
    arrows(ax, at, along, 0.09, color=colour, zorder=5, gid="arrowhead", **shape)


def heads_on(ax: Axes, paths: Sequence[Array], colour: str) -> None:
    """Put an arrowhead on each path, within the part that can be seen."""
    found = []
    for path in paths:
        shares = to_unit(ax, path.T)
        steps = np.diff(shares, axis=0)
        seen = in_view(shares[1:]) & in_view(shares[:-1])
        lengths = np.where(seen, np.hypot(*steps.T), 0.0)
        travelled = np.cumsum(lengths)
        if len(steps) and travelled[-1] > 0.08:
            goal = min(0.45 * travelled[-1], 0.4)
            k = np.searchsorted(travelled, goal)
            found.append([shares[k + 1] - steps[k] * (travelled[k] - goal) / lengths[k], steps[k]])
    if found:
        at, along = np.array(found).transpose(1, 0, 2)
        heads(ax, at, along, colour)


def ending(ax: Axes, run: Trajectory, path: Array, name: str = "solution") -> None:
    """Mark the last visible point of a run that could not be continued."""
    seen = np.flatnonzero(in_view(to_unit(ax, path.T)))
    if run.status in _ENDINGS and len(seen):
        words = _ENDINGS[run.status]
        label = words if run.status == "failed" else f"{name} {words}"
        look: dict[str, Any] = {"color": style.VERMILION, "markersize": 9, "clip_on": False}
        ax.plot(*path[:, seen[-1]], "*", **look, zorder=9, label=label, gid="ending")
