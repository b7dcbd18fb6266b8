"""Equilibria by Newton's method from many starts. Finding none proves nothing."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symdyn.numerics.field import Array, Field

_STARTS, _BATCH = 900, 40
_SAME = 1e-5  # relative; round-off leaves a triple root no sharper than this


def find_equilibria(
    field: Field, confirm: Callable[[Array], bool], check: Callable[[], None] = lambda: None
) -> Iterator[Array]:
    """Yield the isolated equilibria in the domain that a seeded search finds.

    Where large terms cancel, floats cannot tell a residual of 1 from 0, so each point must pass
    `confirm`. `check` is called often, and may raise to stop. Of a periodic model's equilibria,
    only those within a period of the origin are kept.
    """
    found: list[Array] = []

    def reached(starts: Array) -> Iterator[Array]:
        points = _distinct(field, polished(field, starts, check), found)
        for first in range(0, len(points), _BATCH):
            check()
            if roots := list(filter(confirm, points[first : first + _BATCH])):
                found.extend(new := _isolated(field, np.column_stack(roots), check).T)
                yield from new

    starts = _starts(field)
    yield from reached(starts)
    yield from reached(_newton(field, starts, check, per_capita=True))
    # A saddle's basin may be narrow, but it tends to lie between two other equilibria.
    if between := [np.linspace(a, b, 23).T for a, b in combinations(found[:12], 2)]:
        yield from reached(np.hstack(between))


def polished(field: Field, starts: Array, check: Callable[[], None] = lambda: None) -> Array:
    """Return the equilibria, as columns, to which Newton's method takes any of the columns."""
    with np.errstate(all="ignore"):
        x = _newton(field, starts, check)
        # A multiple root at 0 is only ever approached, and other zeros are blurred by round-off.
        for small in (1e-13, 1e-7):
            snapped = np.where(abs(x) < small, 0.0, x)
            blurred = _moving(field, x).any(axis=0) | _vanishes(field, (x + snapped) / 2)
            x = np.where(blurred & _vanishes(field, snapped), snapped, x)
        return x[:, _vanishes(field, x) & ~(_moving(field, x) & (x != 0)).any(axis=0)]


def _starts(field: Field) -> Array:
    states, rng = field.model.states, np.random.default_rng(0)
    shape = len(states), _STARTS
    apart, together = rng.uniform(-5, 7, shape), rng.uniform(-9, 10, _STARTS)
    decades = np.choose(np.arange(_STARTS) % 3, [apart, together, rng.integers(0, 3, shape)])
    x = rng.random(shape) * 10.0**decades
    signed = np.array([[s in field.model.real] for s in states])
    x[signed & (rng.random(shape) < 0.5)] *= -1
    x[(rng.random(shape) < 0.4) & (rng.random(_STARTS) < 0.4)] = 0
    x[:, 0] = 0
    return np.fmod(x, field.periods[:, None])


def _step(field: Field, x: Array, per_capita: bool = False) -> Array:
    f, slopes = field.residual(x), np.moveaxis(field.slope(x), -1, 0)
    if per_capita:
        # Newton's method for f_i/x_i, which the faces x_i = 0 do not attract.
        unit = np.eye(len(x))
        slopes = np.where(x.T[:, :, None] == 0, unit, slopes - unit * (f / x).T[:, :, None])
        f = np.where(x == 0, 0, f)
    slopes[~np.isfinite(slopes)] = 0
    sizes = abs(slopes).max(axis=2, keepdims=True, initial=1e-300)
    slopes, right = slopes / sizes, -f.T[:, :, None] / sizes
    singular = ~(abs(np.linalg.det(slopes)) > 1e-15)
    step = np.full_like(right, np.nan)
    step[~singular] = np.linalg.solve(slopes[~singular], right[~singular])
    with contextlib.suppress(np.linalg.LinAlgError):
        step[singular] = np.linalg.pinv(slopes[singular]) @ right[singular]
    return step[:, :, 0].T


@np.errstate(all="ignore")
def _newton(
    field: Field, starts: Array, check: Callable[[], None], per_capita: bool = False
) -> Array:
    x, active = starts.copy(), np.arange(starts.shape[1])
    for _ in range(25 if per_capita else 70):
        if not active.size:
            break
        check()
        here = x[:, active]
        step = _step(field, here, per_capita)
        step /= np.maximum(1, (abs(step) / (10 * abs(here) + 10)).max(axis=0))
        for _ in range(6):
            undefined = ~np.isfinite(field.residual(here + step)).all(axis=0)
            if not undefined.any():
                break
            step[:, undefined] /= 4
        x[:, active] = np.where(undefined, here, here + step)
        active = active[~undefined & (abs(step) > 1e-14 * abs(here) + 1e-30).any(axis=0)]
    return x


def _moving(field: Field, x: Array) -> NDArray[np.bool_]:
    return ~(abs(_step(field, x)) <= _SAME * abs(x))


def _vanishes(field: Field, x: Array) -> Any:
    shifts = abs(np.nan_to_num(field.slope(x), posinf=0, neginf=0) * x).sum(axis=1)
    f = abs(field.residual(x))
    return (np.isfinite(f) & (f <= 1e-13 * (field.magnitude(x) + shifts))).all(axis=0)


def same(points: Array, point: Array) -> Any:
    """Which of the columns are `point`, as far as Newton's method can tell."""
    return np.isclose(points.T, point, _SAME, 1e-13).all(axis=-1)


def near_origin(field: Field, points: Array) -> Any:
    """Which of the columns lie within a period of the origin."""
    return (abs(points.T) <= field.periods * (1 + 1e-9)).all(axis=-1)


def _distinct(field: Field, points: Array, known: list[Array]) -> list[Array]:
    """Return the new points in the domain, nearest to the origin first."""
    points = points[:, near_origin(field, points)]
    for point in known:
        points = points[:, ~same(points, point)]
    points = points[:, np.argsort(abs(points).max(axis=0))]
    found: list[Array] = []
    while points.size:
        if field.inside(points[:, 0]):
            found.append(points[:, 0] + 0.0)
        points = points[:, ~same(points, points[:, 0])]
    return found


@np.errstate(all="ignore")
def _isolated(field: Field, x: Array, check: Callable[[], None]) -> Array:
    """Drop the points of a continuum."""
    for direction in np.eye(len(x)):
        nudge = 1e-3 * np.maximum(abs(x), 0.1)
        other = _newton(field, x + nudge * direction[:, None], check)
        # A second equilibrium nearby may be chance; one more at any place between them is not.
        trial = x + 0.37 * (other - x)
        third = _newton(field, trial, check)
        gap, miss = (abs(d / nudge).max(axis=0) for d in (other - x, third - trial))
        x = x[:, ~(_vanishes(field, third) & (gap > 0.05) & (miss < gap / 20))]
    return x
