"""The basins of attraction on a phase line."""

from __future__ import annotations

import itertools

import numpy as np
from matplotlib.axes import Axes

from symdyn.analyses.phase_line.phase_line import phase_line
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.numerics.field import Array
from symdyn.plots import style
from symdyn.plots.state_space.window import View

_COLOURS = (style.SKY, style.ORANGE, style.PURPLE, style.GREEN)

Stretch = tuple[float, float, float]  # its ends, and the end towards which solutions move


def draw(ax: Axes, view: View, x: Array, rate: Array) -> None:
    """Colour the axis by the equilibrium that each start tends to."""
    with budget.limited(Allowance.FORMULA):
        cases = phase_line(view.model).cases
    exact = [(float(i.low), float(i.high), float(i.limit)) for c in cases for i in c.intervals]
    stretches, count = exact if cases else _sampled(view, x, rate), 0
    for goal in view.points[:, 0]:
        own = np.clip([s[:2] for s in stretches if np.isclose(s[2], goal, atol=1e-12)], x[0], x[-1])
        if own.size and own.min() < own.max():
            ax.plot(
                [own.min(), own.max()],
                [0, 0],
                color=_COLOURS[count % len(_COLOURS)],
                linewidth=6,
                alpha=0.65,
                solid_capstyle="butt",
                zorder=1.5,
                label=f"basin of {goal:.4g}" + " (numerical)" * (not cases),
                gid="basin",
            )
            count += 1


def _sampled(view: View, x: Array, rate: Array) -> list[Stretch]:
    """Follow the sign of the samples outwards from each equilibrium."""
    found = []
    for goal, side in itertools.product(view.points[:, 0], (1, -1)):
        beyond = np.flatnonzero(side * (x - goal) > 1e-9 * view.width[0])[::side]
        others = side * (view.points[:, 0] - goal)
        wall = others[others > 0].min(initial=np.inf)
        inward = (side * rate[beyond] < 0) & (side * (x[beyond] - goal) < wall)
        if reach := int(np.cumprod(inward).sum()):
            walled = reach < len(beyond) and side * (x[beyond[reach]] - goal) >= wall
            end = goal + side * wall if walled else x[beyond[reach - 1]]
            found.append((min(goal, end), max(goal, end), goal))
    return found
