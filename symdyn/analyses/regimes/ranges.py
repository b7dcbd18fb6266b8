"""Ranges of the parameters that hold every change in the equilibria."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from symdyn.analyses.bifurcations.bifurcations import bifurcations
from symdyn.analyses.bifurcations.results import Bifurcation
from symdyn.analyses.keeping import remembered
from symdyn.analyses.steady_states.census import UNDECIDED, Census, census_of
from symdyn.core.budget import Allowance
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Certainty
from symdyn.model import Model
from symdyn.numerics.field import Array, Span
from symdyn.numerics.newton import bisected

known_bifurcations = remembered(8, Allowance.UNASKED)(bifurcations)


def exact_folds(model: Model) -> list[Bifurcation]:
    """Return the folds and cusps that are proved, and have formulas."""
    folds = (b for b in known_bifurcations(model) if b.kind in ("fold", "cusp"))
    return [b for b in folds if b.certainty is Certainty.PROVED and (b.at or b.curve)]


def samples(ends: Span, count: int) -> Array:
    """Return nearly even values, which avoid the round numbers at which models degenerate."""
    u = np.linspace(1.3e-6, 1 - 1.7e-6, count)
    return ends[0] + (ends[1] - ends[0]) * (u + 1e-3 * u * (1 - u) * np.sin(count))


def transitions(census: Census, grid: Array, codes: Any, depth: int) -> Array:
    """Bisect each step of a grid in one parameter over which the `Count.codes` change."""
    i = np.flatnonzero(np.diff(codes))[:40]
    return bisected(lambda p: census.at([p]).codes() == codes[i], grid[i], grid[i + 1], depth)[0]


def thresholds(model: Model) -> Array:
    """Return the values of the one parameter at which feasibility or stability changes.

    The folds are exact. The rest are bracketed on a logarithmic grid and then bisected.
    """
    census = census_of(model)
    grid = _everywhere(model, model.parameters[0], 7, 2800 // census.effort + 100)
    count = census.at([grid])
    # Rounding leaves stability undecided at extreme values, which is no change in the model.
    doubts = (count.verdicts == UNDECIDED).sum(axis=0)
    usual = np.median(doubts[count.allowed]) if count.allowed.any() else 0
    kept = count.allowed & (doubts <= usual)
    grid, codes = grid[kept], count.codes()[kept]
    runs = np.split(np.arange(len(grid)), np.flatnonzero(np.diff(codes)) + 1)
    lasting = [run for run in runs if len(run) > 2 or len(runs) < 12]
    at = np.array([i for run in lasting for i in run], dtype=int)
    found = transitions(census, grid[at], codes[at], 14)
    folds = [float(v) for b in exact_folds(model) for v in (b.at or {}).values()]
    return np.sort([*np.where(abs(found) < 2e-7, 0, found), *folds])


def span(model: Model) -> Span:
    """Return a range of the one free parameter that shows every change, inside the domain."""
    found = thresholds(model)
    low, high = found.min(initial=0), found.max(initial=0)
    several = len(found) and np.ptp(found) > 0.01 * (high - low)
    margin = (0.4 if several else 1) * (high - low) or 2
    ends = (-_rounded(margin - low), _rounded(high + margin))
    if low == 0 and len(found) and found[0] > 0:
        ends = (0, ends[1])
    return _clipped(model, [ends])[0]


def spans(model: Model, fixed: Sequence[Span | None]) -> list[Span]:
    """Choose the ranges of two parameters that are not `fixed`, to give regions even shares."""
    if fixed[0] and fixed[1]:
        return [fixed[0], fixed[1]]
    census = census_of(model)
    grids, covers, reaches = [], [], []
    for p, ends in zip(model.parameters, fixed, strict=True):
        size = int(110 / (census.effort**0.5 * (1 + (p in model.real)))) + 12
        grid = samples(ends, 30) if ends else _everywhere(model, p, 4, size)
        points = [abs(float(b.at[p])) for b in known_bifurcations(model) if b.at]
        reach = np.outer(10.0 ** np.arange(-3, 4), [1, 1.5, 2, 3, 4, 6, 8]).ravel()
        reach = reach[(reach >= 0.5) & (reach <= 20)] if None in census.labels else reach
        reach = reach[reach >= min(1.5 * max(points, default=0), reach[-1])]
        # How much of each candidate range each sample stands for.
        widths = np.gradient(grid)
        cover = np.clip((reach[:, None] - abs(grid)) / widths + 0.5, 0, 1) * widths
        cover, reach = (widths[None], np.array([2.0])) if ends else (cover, reach)
        grids.append(grid)
        covers.append(cover / cover.sum(axis=1, keepdims=True))
        reaches.append(reach)
    mesh = np.array(np.meshgrid(*grids, indexing="ij"))
    codes = census.at(mesh.reshape(2, -1)).codes(named=census.explicit).reshape(mesh.shape[1:])
    # The score rewards bringing a small region into view; ties go to ranges of order 1.
    score = -0.025 * np.add.outer(*(abs(np.log(reach / 2)) for reach in reaches))
    for code in np.unique(codes[codes >= 0])[:40]:
        share = covers[0] @ (codes == code) @ covers[1].T
        score += np.sqrt(share) + 10 * np.minimum(share, 0.02)
    best = np.unravel_index(score.argmax(), score.shape)
    chosen = [e or (-r[i], r[i]) for e, r, i in zip(fixed, reaches, best, strict=True)]
    return [e or c for e, c in zip(fixed, _clipped(model, chosen), strict=True)]


def _everywhere(model: Model, p: sp.Symbol, decades: int, count: int) -> Array:
    shift = 1.0137 + 0.0291 * model.parameters.index(p)  # off the diagonal, and off 1
    if None in census_of(model).labels:  # a search loses equilibria at extreme values
        decades = 2
    grid = shift * np.geomspace(10.0**-decades, 10.0**decades, count)
    return np.concatenate([-grid[::-1], grid]) if p in model.real else grid


def _rounded(size: float) -> float:
    unit = 10 ** np.floor(np.log10(size)) / 2
    return float(np.ceil(size / unit - 0.01) * unit)


def _clipped(model: Model, box: list[Span]) -> list[Span]:
    """Shrink a box to the part that is in the domain, first widening it if no part is."""
    for factor in 4.0 ** np.arange(12):
        sides = [np.linspace(low * factor, high * factor, 401) for low, high in box]
        mesh = np.array(np.meshgrid(*sides)).reshape(len(box), -1)
        inside = mesh[:, census_of(model).allowed(mesh)]
        if inside.size and np.ptp(inside, axis=1).all():
            return [_extent(census_of(model), inside, i, side) for i, side in enumerate(sides)]
    hint = "give the range of each parameter in `window`"
    raise ModelError("no values of the parameters were found in the domain", hint=hint)


def _extent(census: Census, inside: Array, i: int, side: Array) -> Span:
    """Return the range of one parameter in the domain, from the points of a grid inside it."""
    inner = inside[:, [inside[i].argmin(), inside[i].argmax()]]
    outer = inner.copy()
    outer[i] = np.clip(inner[i] + (side[1] - side[0]) * np.array([-1, 1]), side[0], side[-1])
    ends = bisected(census.allowed, inner, outer, 45)[0][i]
    low, high = np.round(ends, 10 - int(np.log10(np.ptp(ends)))) + 0.0
    return float(low), float(high)
