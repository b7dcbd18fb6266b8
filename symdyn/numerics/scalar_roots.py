"""Real roots of one equation, for many parameter values at once.

`values` has shape (parameters, columns). The roots have a row each, padded with nan. NumPy's
warnings are the caller's to silence.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symdyn.numerics.field import Array, Field, Function, compiled
from symdyn.numerics.newton import bisected
from symdyn.numerics.roots import MOST_ROOTS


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
    return roots[:MOST_ROOTS]


def without_overflow(p: sp.Expr, variables: Sequence[sp.Symbol]) -> Function:
    """Return a function with the sign of p, divided by an exponential wherever p overflows."""
    terms = sp.Add.make_args(sp.expand_mul(p))
    forms = [sp.Add(*(sp.powsimp(t / e) for t in terms)) for e in sorted(p.atoms(sp.exp), key=str)]
    first, *others = (compiled(form, variables) for form in (p, *forms))

    def evaluate(values: Any) -> Any:
        result = first(values)
        for other in others:
            if not (finite := np.isfinite(result)).all():
                result = np.where(finite, result, other(values))
        return result

    return evaluate


def iterates(field: Field, starts: Array, count: int) -> Array:
    """Return a row of starts for a map in one state, and their first `count` images."""
    points = [starts]
    for _ in range(count):
        points.append(field.rhs(points[-1][None])[0])
    return np.array(points)


@np.errstate(all="ignore")
def periodic_orbits(field: Field, grid: Array, period: int) -> list[tuple[Array, bool]]:
    """Return each orbit of a least period that a grid brackets, and whether it is stable."""

    def gap(x: Array) -> Array:
        return iterates(field, x, period)[-1] - x

    gaps, near = gap(grid), 1e-6 * np.ptp(grid)
    i = np.flatnonzero(gaps[:-1] * gaps[1:] < 0)
    roots = bisected(lambda x: gap(x) * gaps[i] > 0, grid[i], grid[i + 1], 45)[0]
    # Each orbit is taken from its least point, which a shorter period would revisit.
    return [
        (x, bool(abs(field.linearisation([x[:-1]]).prod()) < 1))
        for x in iterates(field, roots, period).T
        if abs(x[-1] - x[0]) < near and (x[1:-1] > x[0] + near).all()
    ]
