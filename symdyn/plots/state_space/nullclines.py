"""The curves in a window on which a function of two states vanishes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import sympy as sp
from contourpy import contour_generator
from matplotlib.axes import Axes

from symdyn.numerics.field import Array, stacked
from symdyn.plots.state_space import marks

_GRID = np.linspace(-0.013, 1.011, 121)  # past the frame, to catch a curve that lies along it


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
    def g(shares: Array) -> Array:
        return function(marks.from_unit(ax, shares).T)[0]

    u, v = np.meshgrid(_GRID, _GRID)
    heights = np.ma.masked_invalid(g(np.column_stack([u.ravel(), v.ravel()])).reshape(u.shape))
    pieces = []
    for line in contour_generator(u, v, heights, line_type="Separate").lines(0):
        at = np.array(line, dtype=float)
        # The sign changes at a pole too. Newton's method settles on a zero and flees a pole.
        with np.errstate(all="ignore"):
            for _ in range(4):
                value = g(at)
                slope = np.column_stack([g(at + d) - value for d in 1e-7 * np.eye(2)]) / 1e-7
                move = slope * (value / (slope**2).sum(axis=1))[:, None]
                at -= move
            at[~((np.hypot(*move.T) < 1e-6) & (np.hypot(*(at - line).T) < 0.01))] = np.nan
            pieces += [marks.from_unit(ax, at), np.full((1, 2), np.nan)]
    return pieces
