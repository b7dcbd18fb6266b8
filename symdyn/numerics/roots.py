"""Equilibria by Newton's method from many starts. Finding none proves nothing.

`find_equilibria` is thorough, for one model. `rough_equilibria` and `swept` take fewer of the same
starts, for many values of the parameters, and miss multiple roots.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symdyn.core.budget import checkpoint
from symdyn.numerics.field import Array, Field, Function
from symdyn.numerics.newton import bisected, distinct, newton, newton_step, step_cost

_STARTS, _FEW, _BATCH = 900, 28, 40
_SAME = 1e-5  # relative; round-off leaves a triple root no sharper than this
MOST_ROOTS = 12  # that a sweep keeps for one set of values


def find_equilibria(field: Field, confirm: Function) -> Iterator[Array]:
    """Yield the isolated equilibria in the domain that a seeded search finds.

    Where large terms cancel, floats cannot tell a residual of 1 from 0, so each point must pass
    `confirm`. Of a periodic model's equilibria, only those within a period of the origin are kept.
    """
    found: list[Array] = []

    def reached(starts: Array) -> Iterator[Array]:
        points = polished(field, starts, counted=True)
        points = points[:, near_origin(field, points)]
        points = distinct(points[:, np.argsort(abs(points).max(axis=0))], _SAME, 1e-13) + 0.0
        fresh = [x for x in points.T[field.inside(points)] if not any(same(x, y) for y in found)]
        for first in range(0, len(fresh), _BATCH):
            checkpoint(_BATCH * 5 * field.operations)
            if roots := list(filter(confirm, fresh[first : first + _BATCH])):
                found.extend(new := _isolated(field, np.column_stack(roots)).T)
                yield from new

    starts = np.fmod(_starts(field, _STARTS), field.periods[:, None])
    yield from reached(starts)
    yield from reached(_newton(field, starts, per_capita=True))
    yield from reached(_between(field, found))


def rough_equilibria(field: Field, values: Sequence[float]) -> Array:
    """Return, as columns, simple equilibria in or out of the domain at values of the parameters."""
    column = np.reshape(values, (-1, 1))
    states = swept(field, column, _starts(field, 50 * field.size), counted=True)
    between = _between(field, list(joined(states, column)[..., 0].T))[: field.size]
    return np.hstack([states, swept(field, column, between, counted=True)])[..., 0]


def swept(field: Field, values: Array, starts: Array | None = None, counted: bool = False) -> Array:
    """Return the equilibria at each column of `values`: (states, roots, columns), nan padded."""
    starts = _starts(field, _FEW) if starts is None else starts
    points = joined(np.repeat(starts[:, :, None], values.shape[1], axis=2), values)
    x, settled = newton(
        field.residual,
        field.slope,
        points.reshape(len(points), -1),
        steps=40,
        reach=lambda x: (1 + abs(x).max(axis=0)) / 2,
        tolerance=lambda x: 1e-11 * (1 + abs(x).max(axis=0)),
        cost=partial(step_cost, field.operations, field.size) if counted else None,
    )
    x = np.where(settled, np.where(abs(x) < 1e-13, 0, x), np.nan).reshape(points.shape)
    states = distinct(x[: field.size], 1e-6, 1e-10)
    return np.take_along_axis(states, np.argsort(states[0], axis=0)[None], axis=1)


def joined(states: Array, values: Array) -> Array:
    """Append the parameters to states of shape (states, rows, columns)."""
    spread = np.broadcast_to(values[:, None], (len(values), *states.shape[1:]))
    return np.concatenate([states, spread])


@np.errstate(all="ignore")
def polished(field: Field, starts: Array, counted: bool = False) -> Array:
    """Return the equilibria, as columns, to which Newton's method takes any of the columns."""
    x = _newton(field, starts, counted)
    # A multiple root at 0 is only ever approached, and other zeros are blurred by round-off.
    for small in (1e-13, 1e-7):
        snapped = np.where(abs(x) < small, 0.0, x)
        blurred = _moving(field, x).any(axis=0) | _vanishes(field, (x + snapped) / 2)
        x = np.where(blurred & _vanishes(field, snapped), snapped, x)
    return x[:, _vanishes(field, x) & ~(_moving(field, x) & (x != 0)).any(axis=0)]


def _starts(field: Field, count: int) -> Array:
    """Return seeded starts: first a few of ordinary size, and then some of every size."""
    rng, n, real = np.random.default_rng(0), field.size, field.model.real
    few = 10 ** rng.uniform(-0.5, 1.5, (n, _FEW))
    # Equilibria favour the axes and their planes, so starts cycle through patterns of signs.
    signs = [(1, 0, -1) if x in real else (1, 0) for x in field.model.states]
    patterns = list(itertools.islice(itertools.cycle(itertools.product(*signs)), 18))
    few[:, :9] = rng.uniform(20, 30, (n, 9))  # far out, for the outermost equilibria
    few[:, :18] *= np.transpose(patterns)
    few[:, 18:] *= np.array([rng.choice(s[::2], _FEW - 18) for s in signs])
    rng, shape = np.random.default_rng(0), (n, _STARTS)
    apart, together = rng.uniform(-5, 7, shape), rng.uniform(-9, 10, _STARTS)
    decades = np.choose(np.arange(_STARTS) % 3, [apart, together, rng.integers(0, 3, shape)])
    x = rng.random(shape) * 10.0**decades
    x[np.array([[s in real] for s in field.model.states]) & (rng.random(shape) < 0.5)] *= -1
    x[(rng.random(shape) < 0.4) & (rng.random(_STARTS) < 0.4)] = 0
    x[:, 0] = 0
    return np.hstack([few, x])[:, :count]


@np.errstate(all="ignore")
def _between(field: Field, found: list[Array]) -> Array:
    """Return starts on the chords between equilibria, for a saddle or a steep threshold.

    Its basin may be narrow, but it tends to lie where the motion along such a chord turns.
    """
    pairs = list(itertools.combinations(found[:12], 2))
    a, b = np.reshape(pairs, (-1, 2, len(field.variables))).transpose(1, 2, 0)
    chord = (b - a)[: field.size]
    turns = bisected(lambda x: (field.residual(x) * chord).sum(axis=0) < 0, a, b, 20)[0]
    return np.hstack([turns, *np.linspace(a, b, 23)])


def _newton(field: Field, starts: Array, counted: bool = True, per_capita: bool = False) -> Array:
    """With `per_capita`, solve f_i/x_i = 0, so that the faces x_i = 0 do not attract."""
    unit = np.eye(field.size)[:, :, None]

    def off_faces(x: Array) -> Array:
        return np.where(x == 0, 0, field.residual(x))

    def slopes(x: Array) -> Array:
        divided = field.slope(x) - unit * field.residual(x) / (x + (x == 0))
        return np.where(x[:, None] == 0, unit, divided)

    return newton(
        off_faces if per_capita else field.residual,
        slopes if per_capita else field.slope,
        starts,
        steps=25 if per_capita else 70,
        reach=lambda x: 10 * abs(x) + 10,
        tolerance=lambda x: 1e-14 * abs(x) + 1e-30,
        singular=True,
        cost=partial(step_cost, field.operations, field.size) if counted else None,
    )[0]


def _moving(field: Field, x: Array) -> NDArray[np.bool_]:
    return ~(abs(newton_step(field.residual(x), field.slope(x), True)) <= _SAME * abs(x))


def _vanishes(field: Field, x: Array) -> Any:
    shifts = abs(np.nan_to_num(field.slope(x), posinf=0, neginf=0) * x).sum(axis=1)
    f = abs(field.residual(x))
    return (np.isfinite(f) & (f <= 1e-13 * (field.magnitude(x) + shifts))).all(axis=0)


def same(first: Any, second: Any) -> bool:
    """Whether two points are one, as far as Newton's method can tell."""
    return np.allclose(first, second, _SAME, 1e-13)


def near_origin(field: Field, points: Array) -> Any:
    """Which of the columns lie within a period of the origin."""
    return (abs(points.T) <= field.periods * (1 + 1e-9)).all(axis=-1)


@np.errstate(all="ignore")
def _isolated(field: Field, x: Array) -> Array:
    """Drop the points of a continuum."""
    for direction in np.eye(len(x)):
        nudge = 1e-3 * np.maximum(abs(x), 0.1)
        other = _newton(field, x + nudge * direction[:, None])
        # A second equilibrium nearby may be chance; one more at any place between them is not.
        trial = x + 0.37 * (other - x)
        third = _newton(field, trial)
        gap, miss = (abs(d / nudge).max(axis=0) for d in (other - x, third - trial))
        x = x[:, ~(_vanishes(field, third) & (gap > 0.05) & (miss < gap / 20))]
    return x
