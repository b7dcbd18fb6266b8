"""The regions between the nullclines, in each of which both states move one way."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from symdyn.numerics.field import Array
from symdyn.plots.state_space import areas, marks

_SIDE = 160
_TINTS = ("#FBF3D5", "#DDEEF8", "#DFF1E8", "#F6E4EE")
_ARM = 17  # points


def draw(ax: Axes, rates: Callable[[Array], Array]) -> None:
    """Tint each region by the signs of the rates along the axes, and show them as two arrows."""
    places = marks.from_unit(ax, marks.lattice(_SIDE, _SIDE)).T
    x, y = places.reshape(2, _SIDE, _SIDE)
    speeds = rates(places).reshape(2, _SIDE, _SIDE)
    for signs, tint in zip(itertools.product((1, -1), repeat=2), _TINTS, strict=True):
        least = np.minimum(signs[0] * speeds[0], signs[1] * speeds[1])
        if not (least > 0).any():
            continue
        ax.contourf(x, y, np.ma.masked_invalid(least), [1e-300, np.inf], colors=[tint], zorder=0)
        for cell in areas.middles(least > 0, 3):
            for arm in np.diag(signs) * _ARM:
                # The arrow runs from its annotated point to its empty text.
                ax.annotate(
                    "",
                    (x[cell], y[cell]),
                    tuple(arm),
                    textcoords="offset points",
                    arrowprops={"arrowstyle": "<|-", "color": "black", "shrinkA": 0, "shrinkB": 0},
                    zorder=7,
                    gid="sign",
                ).set_in_layout(False)
