"""Nullclines, and the regions between them, in each of which both states move one way."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.numerics.curve_zeros import zero_curves
from symdyn.numerics.field import Array, stacked
from symdyn.plots.state_space import marks

_GRID = np.linspace(-0.013, 1.011, 121)  # past the frame, to catch a curve that lies along it
_SIDE = 160
_TINTS = ("#FBF3D5", "#DDEEF8", "#DFF1E8", "#F6E4EE")
_ARM = 17  # points


def zero_set(ax: Axes, f: sp.Expr, states: tuple[sp.Symbol, ...]) -> Array:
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


def draw_signs(ax: Axes, rates: Callable[[Array], Array]) -> None:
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
                ax.annotate(
                    "",
                    (x[cell], y[cell]),
                    tuple(arm),
                    textcoords="offset points",
                    arrowprops={"arrowstyle": "<|-", "color": "black", "shrinkA": 0, "shrinkB": 0},
                    zorder=7,
                    gid="sign",
                ).set_in_layout(False)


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
