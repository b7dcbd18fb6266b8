"""Real roots for many parameter values at once: a row for each root, padded with nan.

`values` has shape (parameters, columns). NumPy's warnings are the caller's to silence.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from symdyn.numerics.field import Array, Field, Function

_MOST = 12  # roots kept for one column


def joined(states: Array, values: Array) -> Array:
    """Append the parameters to states of shape (states, rows, columns)."""
    spread = np.broadcast_to(values[:, None], (len(values), *states.shape[1:]))
    return np.concatenate([states, spread])


def bisected(
    same: Callable[[Array], Any], inner: Array, outer: Array, steps: int
) -> tuple[Array, Array]:
    """Close in on the places between `inner` and `outer` at which `same` stops being true."""
    for _ in range(steps if inner.size else 0):
        middle = (inner + outer) / 2
        kept = same(middle)
        inner, outer = np.where(kept, middle, inner), np.where(kept, outer, middle)
    return inner, outer


def polynomial_roots(coefficients: Callable[[Array], Array], values: Array) -> Array:
    """Return the real eigenvalues of the companion matrices."""
    c = coefficients(values)
    top = (-c[1:] / c[0]).T
    proper = np.isfinite(top).all(axis=1)
    companion = np.tile(np.eye(len(c) - 1, k=-1), (len(top), 1, 1))
    companion[proper, 0] = top[proper]
    roots = np.linalg.eigvals(companion).T
    return np.sort(np.where((roots.imag == 0) & proper, roots.real, np.nan), axis=0)


def bracketed(f: Function, signed: bool, values: Array) -> Array:
    """Return the roots of f(x, parameters) at which it changes sign along a logarithmic grid."""
    grid = np.sort([*np.geomspace(1e-12, 1e12, 49), *np.geomspace(0.011, 99, 240)])
    grid = np.concatenate([-1.01 * grid[::-1], grid]) if signed else np.insert(grid, 0, -1e-12)
    signs = np.array([np.sign(f([x, *values])) * np.ones(values.shape[1]) for x in grid])
    column, cell = np.nonzero((signs[:-1] * signs[1:] < 0).T)
    given, left = values[:, column], signs[cell, column]
    x, _ = bisected(lambda x: f([x, *given]) * left > 0, grid[cell], grid[cell + 1], 40)
    x[abs(x) < 1e-20] = 0
    x[abs(f([x, *given])) > abs(f([x * (1 + 1e-6), *given]))] = np.nan  # a pole
    row = np.arange(len(column)) - np.searchsorted(column, column)
    roots = np.full((row.max(initial=0) + 1, values.shape[1]), np.nan)
    roots[row, column] = x
    return roots[:_MOST]


def searched(field: Field, values: Array) -> Array:
    """Return the states that Newton's method reaches from scattered starts. It can miss some."""
    n, rng = len(field.model.states), np.random.default_rng(0)
    starts = 10 ** rng.uniform(-0.5, 1.5, (n, 28))
    # Equilibria favour the axes and their planes, so starts cycle through patterns of signs.
    signs = [(1, 0, -1) if x in field.model.real else (1, 0) for x in field.model.states]
    patterns = list(itertools.islice(itertools.cycle(itertools.product(*signs)), 18))
    starts[:, :9] = rng.uniform(20, 30, (n, 9))  # far out, for the outermost equilibria
    starts[:, :18] *= np.transpose(patterns)
    starts[:, 18:] *= np.array([rng.choice(s[::2], starts.shape[1] - 18) for s in signs])
    points = joined(np.repeat(starts[:, :, None], values.shape[1], axis=2), values)
    moving = np.ones(points.shape[1:], dtype=bool)
    for _ in range(40):
        at = points[:, moving]
        slopes = np.moveaxis(field.slope(at), -1, 0)
        singular = ~(abs(np.linalg.det(slopes)) > 0)
        slopes[singular] = np.eye(n)
        step = np.linalg.solve(slopes, field.residual(at).T[..., None])[..., 0].T
        size = abs(step).max(axis=0) / (1 + abs(at[:n]).max(axis=0))
        points[:n, moving] = np.where(singular, np.nan, at[:n] - step / np.maximum(1, 2 * size))
        moving[moving] = (size > 1e-11) & ~singular
    states = np.where(moving, np.nan, np.where(abs(points[:n]) < 1e-13, 0, points[:n]))
    for i in range(1, states.shape[1]):
        near = np.isclose(states[:, :i], states[:, i : i + 1], rtol=1e-6, atol=1e-10)
        states[:, i, near.all(axis=0).any(axis=0)] = np.nan
    order = np.argsort(states[0], axis=0)[None, :_MOST]
    return np.take_along_axis(states, order, axis=1)
