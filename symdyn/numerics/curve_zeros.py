"""The points of a curve at which a test function vanishes. Finding none proves nothing.

Seeded starts are first drawn onto the curve, and Newton's method then moves them along it. That
needs no range to search in, and reaches every piece of the curve on which a start lands.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import sympy as sp

from symdyn.numerics.field import Array, Function, compiled, jacobian, operations, stacked
from symdyn.numerics.newton import differences, distinct, newton, newton_step, step_cost

_STARTS, _KEPT, _FEW = 1500, 400, 3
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
) -> list[Array]:
    """Return points at which `curve`, one equation short of fixing them, and any `test` vanish."""
    signs = np.array(positive)[:, None]
    on_curve, allowed = stacked(curve, unknowns), compiled(where, unknowns)
    last = stacked([test], unknowns) if isinstance(test, sp.Basic) else test

    def placed(u: Array) -> Array:
        return np.where(signs, np.exp(u), np.sinh(u))

    def inside(u: Array) -> Array:
        return u[:, allowed(placed(u)) & np.ones(u.shape[1], dtype=bool)]

    def solved(f: Function, u: Array, size: int) -> Array:
        u, settled = newton(
            f,
            differences(f),
            u,
            steps=50,
            reach=lambda u: np.where(abs(u) < 25, 0.5, np.nan),
            tolerance=lambda _: 1e-9,
            cost=lambda count: step_cost(size, len(u), count * len(u)),
        )
        return u[:, settled]

    # A test with no formula works out a normal form, which costs far more than the curve does.
    whole = operations([*curve, test]) if isinstance(test, sp.Basic) else 20 * operations(curve)
    rng = np.random.default_rng(0)
    count = _STARTS if curve else _KEPT // 2
    u = rng.uniform(-1, 1, (len(unknowns), count)) * rng.choice([1.5, 4, 8], count)
    with np.errstate(all="ignore"):
        u = inside(solved(lambda u: on_curve(placed(u)), u, operations(curve)) if curve else u)[
            :, :_KEPT
        ]
        if last is not None:
            u = solved(lambda u: np.vstack([on_curve(x := placed(u)), last(x)]), u, whole)
        return list(placed(distinct(inside(u)[:, : None if last else _FEW], 0, 1e-5)).T)


def projected(laws: Sequence[sp.Expr], states: Sequence[sp.Symbol], points: Array) -> Array:
    """Move columns towards the set on which some laws vanish."""
    gaps, slopes = stacked(laws, states), jacobian(laws, states)
    for _ in range(30):
        # Each state moves in proportion to its size, so that it tends to keep its sign.
        scale = np.sqrt(abs(points))
        step = newton_step(gaps(points), slopes(points) * scale, singular=True)
        points = points + scale * np.nan_to_num(step)
    return points


def zero_curves(f: Function, grid: Array) -> list[Array]:
    """Return the curves f = 0 in a square with sides of order 1, each with a column a point."""
    from contourpy import contour_generator

    mesh, curves = np.array(np.meshgrid(grid, grid)), []
    heights = np.ma.masked_invalid(f(mesh.reshape(2, -1)).reshape(mesh.shape[1:]))
    for line in contour_generator(grid, grid, heights, line_type="Separate").lines(0):
        # The sign changes at a pole too. Newton's method settles on a zero and flees a pole.
        rough = np.array(line, dtype=float).T
        x, settled = newton(
            f, differences(f), rough, steps=4, reach=lambda _: 1, tolerance=lambda _: 1e-6
        )
        curves.append(np.where(settled & (np.hypot(*(x - rough)) < 0.01), x, np.nan))
    return curves
