"""The oscillations that are born at bifurcations, followed numerically as the parameter moves."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from numpy.typing import NDArray

from symdyn.analyses.cycles.cycles import iterate
from symdyn.analyses.steady_states.steady import Motion
from symdyn.core.budget import Allowance
from symdyn.model import Model
from symdyn.numerics.collocation import continue_cycles
from symdyn.numerics.continuation import branch_off
from symdyn.numerics.field import Array, Field, compiled, inequalities
from symdyn.plots import style
from symdyn.plots.parameter_space.events import Event
from symdyn.plots.parameter_space.spans import Span

Sides = tuple[Array, Array]  # a cycle's least and greatest values, or a 2-cycle's points


@dataclass(frozen=True, eq=False)
class Band:
    """Oscillations with one verdict. Columns hold the states, and then the parameter."""

    stable: bool
    sides: Sides


def followed(motion: Motion, events: Sequence[Event], ends: Span, notes: list[str]) -> list[Band]:
    """Follow a flow's cycles from its Hopf points or a map's from its flips, and note failures."""
    field = motion.field
    source = {"flow": "hopf", "map": "flip"}.get(field.model.kind)
    starts = [e.point for e in events if e.kind == source]
    if any(e.kind in ("hopf", "neimark-sacker") and e.kind != source for e in events):
        notes.append("oscillations not shown")
    deadline, bands = time.monotonic() + Allowance.UNASKED, list[Band]()
    while starts:
        start, seconds = starts.pop(0), deadline - time.monotonic()
        if source == "hopf":
            share = seconds / min(2, 1 + len(starts))
            family = continue_cycles(field, start[motion.rows], ends, share, motion.whole)
            sides, stable, finished = (family.low, family.high), family.stable, family.finished
        else:
            (first, second), stable, finished = _doubled(field, start[motion.rows], ends)
            sides = motion.whole(first), motion.whole(second)
        bands += _split(motion.model, sides, stable)
        notes += ["cycles not followed to the end"] * (not finished)
        # A family that ends at another bifurcation is that one's too.
        reach = 0.1 * np.ptp(np.hstack(sides), axis=1) + 1e-9
        starts = [s for s in starts if (abs(s - sides[0][:, -1]) > reach).any()]
    return bands


def _doubled(field: Field, flip: Array, ends: Span) -> tuple[Sides, NDArray[np.bool_], bool]:
    """Follow the fixed points of the second iterate, until the two points of the orbit meet."""
    model = field.model
    rates, vectors = np.linalg.eig(field.slope(flip))
    direction = np.append(vectors[:, abs(rates + 2).argmin()].real, 0)
    branch = branch_off(Field(iterate(model, 2), model.parameters), flip, direction, ends)
    first = branch.points
    second = np.vstack([field.rhs(first), first[-1]])
    gaps = (second - first)[:, 1:]
    met = np.flatnonzero((gaps[:, 1:] * gaps[:, :-1]).sum(axis=0) <= 0)
    kept = slice(met[0] + 3 if len(met) else None)
    # Stability is judged between the points, because it changes exactly at some of them.
    slopes = [np.moveaxis(field.slope(x), -1, 0) + np.eye(len(flip) - 1) for x in (first, second)]
    product = np.nan_to_num(slopes[1] @ slopes[0], nan=2.0)
    growth = abs(np.linalg.eigvals(product)).max(axis=1)
    stable = np.append(growth[:2].mean(), (growth[1:] + growth[:-1]) / 2) < 1
    return (first[:, kept], second[:, kept]), stable[kept], bool(len(met)) or not branch.message


def _split(model: Model, sides: Sides, stable: NDArray[np.bool_]) -> Iterator[Band]:
    """Cut a family where its verdict changes, and leave out what is not in the domain."""
    slack = np.append(1e-9 * abs(sides[1][:-1]).max(axis=1), 0)
    # The states have their extremes at different times, so a side meets no equation among them.
    bounds = (c for c in inequalities(model) if c.has(*model.states))
    holds = compiled(sp.And(*bounds), (*model.states, *model.parameters))
    with np.errstate(all="ignore"):
        low, high = (holds(side + slack[:, None]) for side in sides)
    inside = np.broadcast_to(low & high, len(stable)).tolist()
    steps = range(1, len(stable))
    for (within, verdict), run in itertools.groupby(steps, lambda i: (inside[i], stable[i])):
        own = list(run)
        if within:
            columns = slice(own[0] - inside[own[0] - 1], own[-1] + 1)
            yield Band(bool(verdict), (sides[0][:, columns], sides[1][:, columns]))


def draw(ax: Axes, model: Model, bands: Sequence[Band], rows: Sequence[int]) -> None:
    noun = "2-cycle" if model.kind == "map" else "cycle"
    for band, (i, row) in itertools.product(bands, enumerate(rows)):
        word, dash = ("stable", "-") if band.stable else ("unstable", (0, (2, 1.5)))
        colour = style.PURPLE if len(rows) == 1 else style.line(i)["color"]
        width = 1.6 if len(rows) == 1 else 0.8
        for side in band.sides:
            label, gid = f"{word} {noun} (numerical)" * (i == 0), f"{word}-cycle"
            ax.plot(side[-1], side[row], color=colour, ls=dash, lw=width, label=label, gid=gid)
        if band.stable and model.kind == "flow":
            outline = np.hstack([band.sides[0], band.sides[1][:, ::-1]])
            ax.fill(outline[-1], outline[row], color=colour, alpha=0.12, linewidth=0)
