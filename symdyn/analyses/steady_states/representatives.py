"""Simple parameter values from each qualitatively different case, for figures and cross-checks.

The exact conditions are evaluated at many simple values, so a narrow case can be missed.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import a_point
from symdyn.analyses.stability.stability import Stabilities, Stability
from symdyn.model.domain import parameter_region
from symdyn.numerics.field import Array, compiled

Values = Mapping[sp.Symbol, sp.Expr]

_SIMPLE = [
    sp.Rational(str(number))
    for row in (
        (1, 2, 0.5, 3, 1.5, 4, 5, 0.25, 2.5, 6, 10, 0.2, 8),
        (0.1, 3.5, 0.75, 0.4, 0.3, 20, 12, 30, 15, 0.05, 50, 100, 0.01),
    )
    for number in row
]
_CANDIDATES = 900
_MARGINS = (0.15, 0.04)  # how far from a border a value should be, and must be
_GRID = np.geomspace(1e-3, 1e3, 240)


@dataclass(frozen=True, slots=True)
class Representatives:
    cases: tuple[Values, ...]  # the one with most going on first; those that differ least last
    influential: tuple[sp.Symbol, ...]  # the parameters that can change the case, most first
    crossroads: Values  # the case from which varying one parameter leads to most others


def representatives(results: Stabilities, where: Boolean = sp.true) -> Representatives:
    """Choose the values, among those that meet a condition on the parameters."""
    model = results.model
    if not model.parameters:
        return Representatives(({},), (), {})
    exact, costs = _candidates(results, where)
    values = np.array(exact, dtype=float).T
    with np.errstate(all="ignore"):
        coarse, fine = _signatures(results, values)
        near: Any = sum(
            _is_near_a_border(results, values, fine, margin) * 10.0**k
            for k, margin in enumerate(_MARGINS, 1)
        )
        best: dict[bytes, int] = {}
        for i in np.argsort(np.array(costs) + near, kind="stable"):
            if near[i] < 100 or not best:
                best.setdefault(fine[:, i].tobytes(), int(i))
        seen: set[bytes] = set()
        first: list[int] = []
        rest: list[int] = []
        for i in sorted(
            best.values(), key=lambda i: (-(coarse[:, i] % 10).sum(), -coarse[:, i].sum(), costs[i])
        ):
            (rest if coarse[:, i].tobytes() in seen else first).append(i)
            seen.add(coarse[:, i].tobytes())
        changes = np.array(
            [[_changes(results, values[:, i], k) for k in range(len(values))] for i in first[:4]]
        )
    cases = tuple(dict(zip(model.parameters, exact[i], strict=True)) for i in first + rest)
    base = int(changes.sum(axis=1).argmax())
    order = np.lexsort((-changes.sum(axis=0), -changes[base]))
    influential = tuple(model.parameters[k] for k in order if changes[:, k].any())
    return Representatives(cases, influential, cases[base])


def _candidates(
    results: Stabilities, where: Boolean
) -> tuple[list[tuple[sp.Expr, ...]], list[int]]:
    """Return simple values in the domain and off the special ones, each with its cost to read."""
    model, rng = results.model, random.Random(0)
    region = parameter_region(model)
    free = [p for p in model.parameters if p not in region.solved]
    pools = [[s * v for v in _SIMPLE for s in ((1, -1) if p in model.real else (1,))] for p in free]
    if np.prod([float(len(pool)) for pool in pools]) <= _CANDIDATES:
        picks = list(itertools.product(*(range(len(pool)) for pool in pools)))
    else:
        reach = (3 + i * 24 // _CANDIDATES for i in range(_CANDIDATES))
        picks = list(
            dict.fromkeys(
                tuple(rng.randrange(r * len(pool) // 26) for pool in pools) for r in reach
            )
        )
    points = [{p: pool[k] for p, pool, k in zip(free, pools, pick, strict=True)} for pick in picks]
    points = [
        point | {p: value.xreplace(point) for p, value in region.solved.items()} for point in points
    ]
    rows = [tuple(point[p] for p in model.parameters) for point in points]
    allowed = sp.And(*(c for c in sp.And.make_args(region.condition) if not isinstance(c, sp.Eq)))
    usable = np.array(
        [all(v.is_extended_real and v.is_finite for v in row) for row in rows]
        if region.solved
        else [True] * len(rows)
    )
    values = np.array(
        [row if ok else [np.nan] * len(row) for row, ok in zip(rows, usable, strict=True)],
        dtype=float,
    ).T
    with np.errstate(all="ignore"):
        usable &= compiled(allowed & where, model.parameters)(values)
        for c in (c for c in results.equilibria.special if isinstance(c, sp.Eq)):
            usable &= ~(abs(compiled(c.lhs - c.rhs, model.parameters)(values)) < 1e-9)
    if not usable.any():  # the domain holds no simple values, but the prover knows a point of it
        point = a_point(region.given(where))
        return [tuple(point[p] for p in model.parameters)], [0]
    kept = np.flatnonzero(usable)
    return [rows[i] for i in kept], [sum(picks[i]) for i in kept]


def _signatures(results: Stabilities, values: Array) -> tuple[Any, Any]:
    """Return what exists and is stable at each candidate; and the same with the types too."""
    coarse, fine = [np.zeros(values.shape[1], dtype=int)], []
    for r in results:
        e = r.equilibrium
        if e.feasible is sp.false or e.dimension or len(e.free) > 1:
            continue
        count = _counter(r, values)
        coarse.append(count(sp.true) + (0 if r.stable is None else 10 * count(r.stable)))
        turning = [
            c for name, c in r.types.items() if name in ("stable spiral", "oscillating sink")
        ]
        fine.append(count(sp.Or(*turning)))
    return np.array(coarse), np.array(coarse + fine)


def _counter(r: Stability, values: Array) -> Any:
    """Return a function that counts each candidate's feasible points that meet a condition."""
    e, parameters = r.equilibrium, r.model.parameters
    first = dict.fromkeys(e.integers, sp.S.Zero)
    states, weights = [], np.ones((1, values.shape[1]), dtype=int)
    if e.free:
        (x,) = e.free
        grid = (np.concatenate([-_GRID[::-2], _GRID[::2]]) if x in r.model.real else _GRID)[:, None]
        height = (
            compiled(e.constraints[0].xreplace(first), (*parameters, x))([*values, grid])
            + 0 * values[0]
        )
        weights = (height[:-1] * height[1:] < 0).astype(int)
        states = [grid[:-1] - height[:-1] * np.diff(grid, axis=0) / np.diff(height, axis=0)]
    place = {y: v for y, v in e.point.items() if y not in e.free}

    def count(condition: Boolean) -> Any:
        variables = (*parameters, *e.free, *place, *e.integers)
        known = [*values, *states]
        coordinates = [
            compiled(v.xreplace(first), (*parameters, *e.free))(known) for v in place.values()
        ]
        at = [*known, *coordinates, *[0.0] * len(first)]
        return (
            weights * compiled(e.feasible, variables)(at) * compiled(condition, variables)(at)
        ).sum(axis=0)

    return count


def _is_near_a_border(results: Stabilities, values: Array, signatures: Any, margin: float) -> Any:
    shift = margin * np.cos(1 + 2.4 * np.arange(len(values)))[:, None] / 0.55
    shift = np.clip(shift, -1.5 * margin, 1.5 * margin)
    moved = (_signatures(results, values * (1 + side * shift))[1] for side in (1, -1))
    return np.logical_or(*((other != signatures).any(axis=0) for other in moved))


def _changes(results: Stabilities, base: Array, k: int) -> int:
    """Count how often the case changes as one parameter runs through its range."""
    model, line = results.model, np.geomspace(0.011, 97, 150)
    values = np.repeat(base[:, None], 300 if model.parameters[k] in model.real else 150, axis=1)
    values[k] = np.concatenate([-line[::-1], line])[-values.shape[1] :]
    allowed = compiled(parameter_region(model).condition, model.parameters)(values)
    inside = np.broadcast_to(allowed, values.shape[1])
    return int(np.diff(_signatures(results, values[:, inside])[0]).any(axis=0).sum())
