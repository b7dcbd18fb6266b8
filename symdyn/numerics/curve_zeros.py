"""The points of a curve at which a test function vanishes. Finding none proves nothing.

Seeded starts are first drawn onto the curve, and Newton's method then moves them along it. That
needs no range to search in, and reaches every piece of the curve on which a start lands.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symdyn.numerics.field import Array, compiled, stacked

_STARTS, _KEPT, _FEW = 1500, 400, 3
_NUDGE, _SETTLED = 1e-7, 1e-9
_BLUR = 1e-7

_compiled = functools.lru_cache(maxsize=5000)(compiled)


class Floats:
    """The `values` of some expressions at many points, each as an array.

    The points of `blurred` differ by round-off, so a value that varies over them is noise.
    """

    def __init__(self, exprs: Sequence[sp.Expr], points: Mapping[sp.Symbol, Array]) -> None:
        columns = list(points.values())
        ones = np.ones_like(columns[0])
        with np.errstate(all="ignore"):
            self.values = [_compiled(e, tuple(points))(columns) * ones for e in exprs]

    def vanishes(self, a: Array) -> bool:
        return not np.ptp(a) * 10 < abs(np.median(a))

    def merit(self, a: Array) -> float:
        return float(np.median(np.nan_to_num(abs(a))))

    def expr(self, a: Array) -> sp.Expr:
        return sp.S.Zero if self.vanishes(a) else sp.Float(a[0])


def blurred(point: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, Array]:
    noise = np.random.default_rng(0).normal(0, _BLUR, (len(point), 7)) * (np.arange(7) > 0)
    return {x: float(v) * (1 + n) for (x, v), n in zip(point.items(), noise, strict=True)}


def zeros(
    curve: Sequence[sp.Expr],
    test: sp.Expr | Callable[[Array], Array] | None,
    unknowns: Sequence[sp.Symbol],
    positive: Sequence[bool],
    where: sp.Basic,
    checkpoint: Callable[[], None],
) -> list[Array]:
    """Return points at which `curve`, one equation short of fixing them, and any `test` vanish."""
    signs = np.array(positive)[:, None]
    on_curve, allowed = stacked(curve, unknowns), compiled(where, unknowns)
    last = stacked([test], unknowns) if isinstance(test, sp.Basic) else test

    def placed(u: Array) -> Array:
        return np.where(signs, np.exp(u), np.sinh(u))

    def inside(u: Array) -> Array:
        return u[:, allowed(placed(u)) & np.ones(u.shape[1], dtype=bool)]

    rng = np.random.default_rng(0)
    count = _STARTS if curve else _KEPT // 2
    u = rng.uniform(-1, 1, (len(unknowns), count)) * rng.choice([1.5, 4, 8], count)
    with np.errstate(all="ignore"):
        u = _newton(lambda u: on_curve(placed(u)), u, checkpoint) if curve else u
        u = inside(u)[:, :_KEPT]
        if last is not None:
            u = _newton(lambda u: np.vstack([on_curve(x := placed(u)), last(x)]), u, checkpoint)
        u = inside(u)[:, : None if last else _FEW]
        return list(placed(_distinct(u)).T)


def rests(rates: Callable[[Array], Array], size: int, checkpoint: Callable[[], None]) -> Array:
    """Return, as columns, points of any sign at which the rates of `size` states vanish."""

    def f(u: Array) -> Array:
        return rates(np.sinh(u))

    rng, count = np.random.default_rng(0), _KEPT // 8 * size
    u = rng.uniform(-1, 1, (size, count)) * rng.choice([1.5, 4, 8], count)
    with np.errstate(all="ignore"):
        u = _distinct(_newton(f, u, checkpoint))
        if not (pairs := list(itertools.combinations(u.T[:8], 2))):
            return np.sinh(u)
        # A steep threshold has a narrow basin, but it lies where the flow between two points turns.
        low, high = np.transpose(pairs, (1, 2, 0))
        chord = high - low
        for _ in range(20):
            middle = (low + high) / 2
            back = (f(middle) * chord).sum(axis=0) < 0
            low, high = np.where(back, middle, low), np.where(back, high, middle)
        return np.sinh(_distinct(np.hstack([u, _newton(f, low, checkpoint)])))


def _distinct(u: Array) -> Array:
    found = [u[:, :0]]
    while u.size:
        found.append(u[:, :1])
        u = u[:, abs(u - u[:, :1]).max(axis=0) > 1e-5]
    return np.hstack(found)


def _newton(f: Callable[[Array], Any], u: Array, checkpoint: Callable[[], None]) -> Array:
    """Return the columns on which Newton's method settles, taking the shortest step that serves."""
    n, settled = len(u), [u[:, :0]]
    nudges = np.hstack([np.zeros((n, 1)), _NUDGE * np.eye(n)])
    for _ in range(50):
        if not u.size:
            break
        checkpoint()
        values = f((u[:, :, None] + nudges[:, None, :]).reshape(n, -1))
        values = np.moveaxis(values.reshape(len(values), -1, n + 1), 1, 0)
        slopes = (values[:, :, 1:] - values[:, :, :1]) / _NUDGE
        sizes = abs(slopes).max(axis=2, keepdims=True)
        slopes, right = slopes / sizes, -values[:, :, :1] / sizes
        gram = np.nan_to_num(slopes @ slopes.transpose(0, 2, 1))
        regular = np.linalg.det(gram) > 1e-14
        step = slopes[regular].transpose(0, 2, 1) @ np.linalg.solve(gram[regular], right[regular])
        length = abs(step).max(axis=(1, 2))
        u = u[:, regular] + step[:, :, 0].T / np.maximum(1, 2 * length)
        settled.append(u[:, length < _SETTLED])
        u = u[:, (length >= _SETTLED) & (abs(u).max(axis=0) < 25)]
    return np.hstack(settled)
