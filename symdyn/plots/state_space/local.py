"""What is drawn of one equilibrium: its linearisation, eigenvectors and centre manifold."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.numerics.field import Array
from symdyn.plots import style
from symdyn.plots.conventions import MEMORYLESS, require
from symdyn.plots.state_space import marks
from symdyn.plots.state_space.window import View


def linearised(model: Model, near: Array) -> Model:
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


def eigen_directions(ax: Axes, view: View, pair: list[int]) -> list[Array]:
    rates, vectors = np.linalg.eig(view.field.slope(np.zeros(2)))
    rays = []
    for k in np.flatnonzero(np.abs(rates.imag) < 1e-9):
        rate, vector = rates[k].real, vectors[:, k].real
        reach = np.abs(view.box).max(axis=1)
        ray = np.outer(vector / np.abs(vector / reach).max(), np.linspace(0, 1, 40))[pair]
        (colour, dash), value = style.PAIR[k], rate + view.model.kind.neutral
        line = np.column_stack([-ray[:, -1], ray[:, -1]])
        label = rf"$\lambda = {value:.3g}$"
        ax.plot(*line, color=colour, ls=dash, lw=1.6, zorder=4, label=label, gid="eigen-direction")
        halves = [side * ray[:, :: 1 if rate > 0 else -1] for side in (1, -1)]
        if abs(rate) > 1e-9 and view.conventions.directions:
            marks.heads_on(ax, halves, colour)
        rays += halves
    return rays


def centre_manifolds(ax: Axes, view: View, pair: list[int]) -> list[Array]:
    """Draw to second order the centre manifold of each point with a simple zero eigenvalue."""
    curves = []
    for centre in filter(view.holds, view.points):
        if not np.isfinite(matrix := view.field.slope(centre)).all():
            continue
        rates, vectors = np.linalg.eig(matrix)
        slow, fast = np.argsort(abs(rates))
        if not abs(rates[slow]) < 1e-7 * abs(rates[fast]):
            continue
        basis = vectors.real[:, [slow, fast]] / abs(vectors.real / view.width[:, None]).max()
        along, across = basis.T
        ends = view.field.rhs(centre[:, None] + 1e-3 * np.outer(along, [1, -1]))
        bend = -np.linalg.solve(basis, ends.sum(axis=1))[1] / (2e-6 * rates[fast].real)
        u = np.linspace(-1, 1, 81) * min(0.25, 0.15 / max(abs(bend), 1e-9))
        curve = centre[:, None] + np.outer(along, u) + np.outer(across, bend * u**2)
        curves.append(np.where(view.allows(curve), curve, np.nan)[pair])
        look: dict[str, Any] = {"color": style.ORANGE, "lw": 4, "alpha": 0.7, "zorder": 2.5}
        ax.plot(*curves[-1], **look, label="centre manifold", gid="centre-manifold")
    return curves
