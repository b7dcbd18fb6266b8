"""The periodic orbits in a cobweb diagram."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import brentq

from symdyn.analyses.cycles.cycles import MAX_PERIOD
from symdyn.core.errors import ModelError
from symdyn.core.steps import Indexed
from symdyn.numerics.field import Array
from symdyn.plots import style
from symdyn.plots.state_space.window import View


def draw(ax: Axes, view: View, x: Array, period: int) -> None:
    """Draw an iterate of the map, and the orbits at which it crosses the diagonal."""
    if period not in range(2, MAX_PERIOD + 1):
        hint = f"give a whole number from 2 to {MAX_PERIOD}"
        raise ModelError(f"a period of {period} cannot be drawn", hint=hint)

    def orbit(start: Array | float) -> Array:
        points = [np.asarray(start, dtype=float)]
        with np.errstate(all="ignore"):
            for _ in range(period):
                points.append(view.field.rhs([points[-1]])[0])
        return np.array(points)

    fine = np.interp(np.linspace(0, len(x) - 1, 5 * len(x)), np.arange(len(x)), x)
    gaps = orbit(fine)[-1] - fine
    label = style.math(Indexed(view.model.states[0], view.model.time + period))
    ax.plot(fine, fine + gaps, color=style.GREEN, ls="-.", lw=1.1, label=label, gid="iterate")
    near, count = 1e-6 * np.ptp(x), 0
    for i in np.flatnonzero(gaps[:-1] * gaps[1:] < 0):
        points = orbit(brentq(lambda y: orbit(y)[-1] - y, fine[i], fine[i + 1], disp=False))
        # Each orbit is drawn from its least point, which a shorter period would revisit.
        if abs(points[-1] - points[0]) < near and (points[1:-1] > points[0] + near).all():
            multiplier = np.prod(view.field.slope([points[:-1]])[0, 0] + 1)
            word, dash = ("stable", "-") if abs(multiplier) < 1 else ("unstable", (0, (3, 1.2)))
            twice, label = np.repeat(points, 2), f"{word} orbit of period {period}"
            ax.plot(twice[:-1], twice[1:], c=style.PURPLE, ls=dash, lw=2, label=label, gid="cycle")
            count += 1
    if not count:
        style.note(ax, f"no orbit of period {period} was seen")
