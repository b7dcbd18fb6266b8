"""Simple parameter values for each kind of behaviour, at which to draw figures and to cross-check.

Two sets of values are of one case if they have the same numbers of feasible points, of stable
points, and of stable points about which solutions oscillate. Only simple values are tried, so a
narrow case is missed.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Point, a_point
from symdyn.analyses.stability.stability import Stabilities
from symdyn.analyses.steady_states.census import ABSENT, STABLE, Census
from symdyn.model.domain import parameter_region
from symdyn.model.kinds import Feature
from symdyn.numerics.field import Array, membership

_SIMPLEST = (1, 2, 0.5, 3, 1.5, 4, 5, 0.25, 2.5, 6, 10, 0.2, 8)
_NEXT = (0.1, 3.5, 0.75, 0.4, 0.3, 20, 12, 30, 15, 0.05, 50, 100, 0.01)
_SIMPLE = [sp.Rational(str(number)) for number in (*_SIMPLEST, *_NEXT)]
_DIGITS = sorted(range(10, 100), key=lambda k: (k % 10 > 0, k % 5 > 0))
_FINER = [sp.Rational(k, unit) for k in _DIGITS for unit in (10, 100, 1, 1000)]
_CANDIDATES, _LINES = 900, 8
_WIDE, _NARROW = 0.15, 0.04  # how far from a border a value should be, and must be, relatively


@dataclass(frozen=True, slots=True)
class Representatives:
    """The `cases` with most equilibria come first, and those new only in oscillating come last."""

    cases: tuple[Point, ...]
    influential: tuple[sp.Symbol, ...]  # the parameters that change the case, most often first
    base: Point  # the case from which varying one parameter leads to most others


def representatives(results: Stabilities, where: Boolean = sp.true) -> Representatives:
    """Choose the values, among those that meet a condition on the parameters."""
    model = results.model
    if not model.parameters:
        return Representatives(({},), (), {})
    census = Census(results.equilibria, results, search=False)
    chosen, leading = _distinct(census, *_candidates(results, where))
    borders = np.array([_borders_crossed(census, case) for case in chosen[: min(leading, 4)]])
    base = int(borders.sum(axis=1).argmax())
    order = np.lexsort((-borders.sum(axis=0), -borders[base]))
    influential = tuple(model.parameters[k] for k in order if borders[:, k].any())
    return Representatives(chosen, influential, chosen[base])


def along(
    results: Stabilities, chosen: Representatives, p: sp.Symbol, examples: Sequence[Point]
) -> Representatives:
    """Return cases that differ only in one parameter, on the line that crosses most borders.

    It passes through one of the `examples` only if that does better than all simple values.
    """
    census = Census(results.equilibria, results, search=False)
    points = (chosen.base, *chosen.cases[:_LINES], *examples[:_LINES])
    starts = [{q: point[q] for q in results.model.parameters} for point in points]
    # An overflow can hide every equilibrium, and would pass for a border.
    held = _cases(census, np.array([[*c.values()] for c in starts], dtype=float).T)[0].any(axis=0)
    starts = list(itertools.compress(starts, held)) or starts
    base = max(starts, key=lambda case: _borders_crossed(census, case, p)[0])
    pools = {q: [v] for q, v in base.items()} | {p: [*_pool(results, p, _SIMPLE + _FINER), base[p]]}
    cases, leading = _distinct(census, *_candidates(results, sp.true, pools))
    return Representatives(cases[:leading] if results.model.states[2:] else cases, (p,), base)


def _distinct(
    census: Census, exact: list[list[sp.Expr]], complexity: list[int]
) -> tuple[tuple[Point, ...], int]:
    """Return the simplest values of each case, and how many differ in more than oscillating."""
    values = np.array(exact, dtype=float).T
    cases = _cases(census, values)
    near, too_near = (_is_near_a_border(census, values, cases, m) for m in (_WIDE, _NARROW))
    best: dict[bytes, int] = {}
    for i in np.argsort(np.array(complexity) + 10 * near + 100 * too_near, kind="stable"):
        if not (too_near[i] and best):
            best.setdefault(cases[..., i].tobytes(), int(i))
    feasible, stable, _ = cases.sum(axis=1)
    richest = sorted(best.values(), key=lambda i: (-feasible[i], -stable[i], complexity[i]))
    by_counts: dict[bytes, int] = {}
    for i in richest:
        by_counts.setdefault(cases[:2, :, i].tobytes(), i)
    leading = list(by_counts.values())
    rows = (exact[i] for i in dict.fromkeys(leading + richest))
    return tuple(dict(zip(census.model.parameters, row, strict=True)) for row in rows), len(leading)


def _pool(results: Stabilities, p: sp.Symbol, sizes: list[sp.Expr] = _SIMPLE) -> list[sp.Expr]:
    return [s * v for v in sizes for s in ((1, -1) if p in results.model.real else (1,))]


def _candidates(
    results: Stabilities, where: Boolean, given: Mapping[sp.Symbol, list[sp.Expr]] = {}
) -> tuple[list[list[sp.Expr]], list[int]]:
    """Return simple values in the domain and off the special ones, and the complexity of each."""
    model, rng = results.model, random.Random(0)
    region = parameter_region(model)
    free = [p for p in model.parameters if p not in region.solved]
    pools = [given.get(p) or _pool(results, p) for p in free]
    if math.prod(map(len, pools)) <= _CANDIDATES:
        picks = list(itertools.product(*(range(len(pool)) for pool in pools)))
    else:  # at random, from ever more of each pool
        reach = (3 + i * 24 // _CANDIDATES for i in range(_CANDIDATES))
        drawn = (tuple(rng.randrange(r * len(pool) // 26) for pool in pools) for r in reach)
        picks = list(dict.fromkeys(drawn))
    points = ({p: pool[k] for p, pool, k in zip(free, pools, pick, strict=True)} for pick in picks)
    rows = [[region.solved.get(p, p).xreplace(at) for p in model.parameters] for at in points]
    values = np.array([[v if v.is_real else np.nan for v in row] for row in rows], dtype=float).T
    usable = membership(region.condition & where, model.parameters)(values)
    usable &= np.isfinite(values).all(axis=0)
    for c in (c for c in results.equilibria.special if isinstance(c, sp.Eq)):
        usable &= ~membership(c, model.parameters)(values)
    if not usable.any():  # the domain holds no simple values, but the prover knows a point of it
        point = a_point(region.given(where))
        return [[point[p] for p in model.parameters]], [0]
    kept = np.flatnonzero(usable)
    return [rows[i] for i in kept], [sum(min(k, 2 * len(_SIMPLE)) for k in picks[i]) for i in kept]


def _cases(census: Census, values: Array) -> NDArray[np.int_]:
    """Count points that are feasible, stable, and stable but oscillating: (3, owners, values)."""
    count, within = census.at(values), census.motion
    stable = count.verdicts == STABLE
    spectra = within.field.eigenvalues(count.points[within.rows][:, stable])
    oscillates = np.zeros_like(stable)
    oscillates[stable] = (abs(spectra.imag) > 1e-7 * abs(spectra)).any(axis=1)
    if within.field.size == 1 and census.model.kind.has(Feature.DISCRETE):
        oscillates[stable] = spectra[:, 0].real < 0
    owned = np.unique(count.owners)[:, None] == count.owners
    return owned.astype(int) @ np.array([count.verdicts != ABSENT, stable, oscillates])


def _is_near_a_border(census: Census, values: Array, cases: Any, margin: float) -> Any:
    """Whether moving all the parameters by about a margin, one way or back, changes the case."""
    shift = margin * np.clip(np.cos(1 + 2.4 * np.arange(len(values))) / 0.55, -1.5, 1.5)[:, None]
    moved = (_cases(census, values * (1 + side * shift)) for side in (1, -1))
    return np.logical_or(*((other != cases).any(axis=(0, 1)) for other in moved))


def _borders_crossed(census: Census, case: Point, *only: sp.Symbol) -> list[int]:
    """Count how often feasibility or stability changes as each parameter runs through its range."""
    line, found = np.geomspace(0.011, 97, 150), []
    start = np.array(list(case.values()), dtype=float)
    for k, p in ((k, p) for k, p in enumerate(case) if p in (only or case)):
        own = np.concatenate([-line[::-1], line]) if p in census.model.real else line
        values = np.where(np.arange(len(start))[:, None] == k, own, start[:, None])
        codes = census.at(values).codes()
        found.append(int(np.count_nonzero(np.diff(codes[codes >= 0]))))
    return found
