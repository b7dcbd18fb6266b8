"""Newton's method and bisection, for many points at once. Each point is a column."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symdyn.core.budget import checkpoint
from symdyn.numerics.field import Array, Function

_NUDGE = 1e-7


@np.errstate(all="ignore")
def newton(
    f: Function,
    slopes: Function,
    starts: Array,
    *,
    steps: int,
    reach: Function,
    tolerance: Function,
    singular: bool = False,
    cost: Callable[[int], float] | None = None,
) -> tuple[Array, NDArray[np.bool_]]:
    """Return where each start ends, and whether it settled there.

    `slopes` has shape (equations, unknowns, points), and rows of `starts` after the unknowns stay
    as they are. No step from x exceeds `reach(x)`, and one within `tolerance(x)` is the last.
    A point stops at a singular Jacobian, unless `singular` roots are wanted too. Each step is
    charged the `cost` of its number of points. Without that the work ends whatever the budget.
    """
    x, settled = starts.copy(), np.zeros(starts.shape[1], dtype=bool)
    active, values = np.arange(starts.shape[1]), f(starts)
    for _ in range(steps):
        if not active.size:
            break
        if cost:
            checkpoint(cost(active.size))
        here = x[:, active]
        step = newton_step(values, slopes(here), singular)
        n, there = len(step), here.copy()
        short = (abs(step) <= tolerance(here[:n])).all(axis=0)
        step /= np.maximum(1, (abs(step) / reach(here[:n])).max(axis=0))
        for _ in range(6):  # back off from where the equations are undefined
            there[:n] = here[:n] + step
            defined = np.isfinite(values := f(there)).all(axis=0)
            if (defined | np.isnan(step[0])).all():
                break
            step[:, ~defined] /= 4
        x[:, active], settled[active] = np.where(defined, there, here), short & defined
        active, values = active[defined & ~short], values[:, defined & ~short]
    return x, settled


def newton_step(values: Array, slopes: Array, singular: bool) -> Array:
    """Return the shortest step that solves the linearised equations, or nan.

    With `singular`, a system that has no full rank is solved by least squares.
    """
    matrix = np.moveaxis(np.where(np.isfinite(slopes), slopes, 0), -1, 0)
    sizes = abs(matrix).max(axis=2, keepdims=True, initial=1e-300)
    matrix, right = matrix / sizes, -values.T[:, :, None] / sizes
    is_square, transposed = len(slopes) == slopes.shape[1], matrix.transpose(0, 2, 1)
    system = matrix if is_square else matrix @ transposed
    regular = abs(np.linalg.det(system)) > (1e-15 if is_square else 1e-14)
    step = np.full((len(matrix), slopes.shape[1], 1), np.nan)
    solved = np.linalg.solve(system[regular], right[regular])
    step[regular] = solved if is_square else transposed[regular] @ solved
    if singular and not regular.all():
        with contextlib.suppress(np.linalg.LinAlgError):
            step[~regular] = np.linalg.pinv(matrix[~regular]) @ right[~regular]
    return step[:, :, 0].T


def differences(f: Function) -> Function:
    """Return the Jacobian of a function with no formula, whose arguments are of order 1."""

    def slopes(u: Array) -> Array:
        nudged = u[:, None] + _NUDGE * np.eye(len(u), len(u) + 1, 1)[:, :, None]
        values = f(nudged.reshape(len(u), -1)).reshape(-1, *nudged.shape[1:])
        return (values[:, 1:] - values[:, :1]) / _NUDGE

    return slopes


def distinct(points: Array, relative: float, absolute: float) -> Array:
    """Keep the first of each cluster of points along axis 1, and drop those that are nan.

    Each place along a further axis is a set of its own, and the smaller sets are padded with nan.
    """
    found = [points[:, :0]]
    while (left := np.isfinite(points[0])).any():
        found.append(first := np.take_along_axis(points, left.argmax(axis=0)[None, None], axis=1))
        near = (abs(points - first) <= absolute + relative * abs(first)).all(axis=0)
        points = np.where(near, np.nan, points)
    return np.concatenate(found, axis=1)


def bisected(same: Function, inner: Any, outer: Any, steps: int) -> tuple[Array, Array]:
    """Close in on the places between `inner` and `outer` at which `same` stops being true."""
    for _ in range(steps if np.size(inner) else 0):
        middle = (inner + outer) / 2
        kept = same(middle)
        inner, outer = np.where(kept, middle, inner), np.where(kept, outer, middle)
    return inner, outer


def step_cost(operations: int, unknowns: int, points: int) -> float:
    """Estimate a step in microseconds, for equations of some size in `field.operations`."""
    return 150 + operations * (2 + points / 100) + points * unknowns**2 / 8
