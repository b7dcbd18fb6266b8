"""The oscillations that are born at bifurcations, followed numerically as the parameter moves."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from symdyn.analyses.steady_states.steady import Motion
from symdyn.core import budget
from symdyn.numerics.collocation import Family, Sides, continue_cycles
from symdyn.numerics.continuation import branch_off
from symdyn.numerics.field import Array, Field, Function, Span


@dataclass(frozen=True, eq=False)
class Band:
    """Oscillations with one verdict. Columns hold the states, and then the parameter."""

    stable: bool
    sides: Sides  # or the two points of each 2-cycle
    is_doubled: bool  # they are 2-cycles, and take no values between the sides


def followed(
    motion: Motion, starts: list[Array], ends: Span, notes: list[str], *, doubled: bool
) -> list[Band]:
    """Follow cycles from Hopf points, or with `doubled` 2-cycles from flips, and note failures."""
    whole, bands = Field(motion.model, motion.model.parameters), list[Band]()
    follow = _doubled if doubled else continue_cycles
    while starts:
        start, *starts = starts
        with budget.share(1 / 2 if starts else 1):
            sides, stable, finished = follow(motion.field, start[motion.rows], ends, motion.whole)
        bands += [Band(*part, doubled) for part in _split(whole, sides, stable)]
        notes += ["cycles not followed to the end"] * (not finished)
        # A family that ends at another bifurcation is that one's too.
        reach = 0.1 * np.ptp(np.hstack(sides), axis=1) + 1e-9
        starts = [s for s in starts if (abs(s - sides[0][:, -1]) > reach).any()]
    return bands


def _doubled(field: Field, flip: Array, ends: Span, shown: Function) -> Family:
    """Follow the fixed points of the second iterate, until the two points of the orbit meet."""
    model = field.model
    rates, vectors = np.linalg.eig(field.slope(flip))
    direction = np.append(vectors[:, abs(rates + 2).argmin()].real, 0)
    image = dict(zip(model.states, model.rhs, strict=True))
    twice = replace(model, rhs=tuple(f.xreplace(image) for f in model.rhs), written=())
    second_iterate = Field(twice, model.parameters)
    branch = branch_off(second_iterate, flip, direction, ends)
    first = branch.points
    second = np.vstack([field.rhs(first), first[-1]])
    gaps = (second - first)[:, 1:]
    met = np.flatnonzero((gaps[:, 1:] * gaps[:, :-1]).sum(axis=0) <= 0)
    kept = slice(met[0] + 3 if len(met) else None)
    # Stability is judged between the points, because it changes exactly at some of them.
    growth = second_iterate.growth(first, noise=0)
    stable = np.append(growth[:2].mean(), (growth[1:] + growth[:-1]) / 2) < 0
    finished = bool(len(met)) or not branch.message
    return (shown(first[:, kept]), shown(second[:, kept])), stable[kept], finished


def _split(field: Field, sides: Sides, stable: NDArray[np.bool_]) -> Iterator[tuple[bool, Sides]]:
    """Cut a family where its verdict changes, and leave out what is not in the domain."""
    slack = np.append(1e-9 * abs(sides[1][:-1]).max(axis=1), 0)
    # The states have their extremes at different times, so a side meets no equation among them.
    low, high = (field.within_bounds(side + slack[:, None]) for side in sides)
    inside = (low & high).tolist()
    steps = range(1, len(stable))
    for (within, verdict), run in itertools.groupby(steps, lambda i: (inside[i], stable[i])):
        own = list(run)
        if within:
            columns = slice(own[0] - inside[own[0] - 1], own[-1] + 1)
            yield bool(verdict), (sides[0][:, columns], sides[1][:, columns])
