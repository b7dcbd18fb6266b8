"""What changes along one parameter: R0, the attractors of a map, and planar Jacobians."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symdyn.analyses.epidemics.next_generation import ReproductionNumber
from symdyn.analyses.regimes.ranges import samples, span, thresholds
from symdyn.analyses.steady_states.census import ABSENT, census_of
from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.numerics.field import Array, Span, compiled, stacked
from symdyn.numerics.newton import bisected
from symdyn.numerics.roots import joined

_TRANSIENT = 1000


class ThresholdCurve:
    """R0 against the one parameter. It is nan where it is no threshold."""

    def __init__(self, found: ReproductionNumber) -> None:
        model, self._size = found.model, found.matrix.rows
        if any(sp.Tuple(*c.matrix, c.condition).has(*model.states) for c in found.cases):
            message = "R0 depends on a state without infection that has no formula"
            raise ModelError(message, hint="draw a bifurcation diagram")
        (self._parameter,) = p = model.parameters
        self._cases = [(compiled(c.condition, p), stacked(list(c.matrix), p)) for c in found.cases]

    def case(self, values: Array) -> NDArray[np.int_]:
        """Return which case holds at each value, or -1."""
        with np.errstate(all="ignore"):
            held = [np.broadcast_to(holds([values]), values.shape) for holds, _ in self._cases]
        return np.select(held, list(range(len(held))), -1)

    def __call__(self, values: Array) -> Array:
        """The matrix serves where the formula is a maximum, or the root of a polynomial."""
        found, case = np.full(len(values), np.nan), self.case(values)
        for i, (_, entries) in enumerate(self._cases):
            matrices = entries([values]).T.reshape(-1, self._size, self._size)
            own = (case == i) & np.isfinite(matrices).all(axis=(1, 2))
            found[own] = abs(np.linalg.eigvals(matrices[own])).max(axis=1)
        return found

    def within(self, ends: Span) -> Span:
        """Shrink a range to the part in which R0 is a threshold."""
        values = np.array([ends[0], *samples(ends, 2000), ends[1]])
        kept = np.flatnonzero(self.case(values) >= 0)
        if len(kept) < 2:
            p = self._parameter
            message = f"R0 is no threshold for {p} from {ends[0]:g} to {ends[1]:g}"
            raise ModelError(message, hint=f"give another range, as in --range {p}=0:1")
        beyond = values[np.clip(kept[[0, -1]] + [-1, 1], 0, len(values) - 1)]
        low, high = bisected(lambda v: self.case(v) >= 0, values[kept[[0, -1]]], beyond, 30)[0]
        return float(low), float(high)

    def along(self, points: Array, most: float) -> Iterator[Array]:
        """Put R0 for the parameter in the last row, and cut wherever it ends or may jump."""
        number = self(points[-1])
        case = np.where(number <= 1.02 * most, self.case(points[-1]), -1)
        for run in np.split(np.arange(len(case)), np.flatnonzero(np.diff(case)) + 1):
            if case[run[0]] >= 0 and len(run) > 1:
                yield np.vstack([points[:-1, run], number[run]])


def attractors(model: Model, values: Array, begin: Array | None, dots: int) -> Array:
    """Return about `dots` late iterates a value, of shape (states + 1, time, starts, values)."""
    census, motion = census_of(model), census_of(model).motion
    n = motion.field.size
    if begin is None:
        fixed = census.at([values]).points[motion.rows[:n]]
        fixed = fixed[:, np.isfinite(fixed).any(axis=(0, 2))][:, :4]
        # Unequal nudges, so as to leave any invariant diagonal.
        nudge = np.linspace(0.013, 0.007, n)[:, None, None]
        size = np.nan_to_num(abs(fixed)).max(axis=(0, 1), initial=0)
        near = fixed * (1 - 2 * nudge) + nudge * np.where(size > 0, np.minimum(size, 1), 1)
        first = np.where(np.isnan(near), 10 * nudge, near) if near.size else 10 * nudge + 0 * values
    else:
        first = begin[:, :, None] + 0 * values
    points, kept = joined(first, values[None]), max(66, dots // first.shape[1])
    alive, late = census.inside(motion.whole(points) if begin is None else points), []
    points = points if begin is None else points[motion.rows]
    for i in range(_TRANSIENT + kept):
        points[:n] = motion.field.rhs(points)
        alive &= census.inside(whole := motion.whole(points))
        if i >= _TRANSIENT:
            late.append(whole)
    orbits = np.stack(late, axis=1)
    # Growth can be too slow to overflow: it shows as a steady rise far beyond the start.
    size = abs(np.where(alive, orbits[:-1], 0)).max(axis=0)
    rising = (np.diff(size[::2], axis=0) > 0).all(axis=0) & (size[-1] > 1.05 * size[1])
    return np.where(alive & ~rising, orbits, np.nan)


def cascade(model: Model, begin: Array | None) -> Span:
    """Extend the usual span well into chaos, but not beyond the last orbit that stays."""
    low, high = span(model)
    last = thresholds(model).max(initial=low)
    values = samples((low, high + 4 * (high - low)), 700)
    orbits = attractors(model, values, begin, 0)[:-1]
    stays = np.isfinite(orbits).all(axis=(0, 1)).any(axis=0)
    if not stays.any():
        return low, high
    size = abs(orbits).max(axis=(0, 1))
    periodic = abs(orbits[:, -1] - orbits[:, -49]).max(axis=0) <= 1e-3 * size + 1e-12
    wild = (~periodic & np.isfinite(size)).any(axis=0) & (values > last)
    chaos = values[np.convolve(wild, np.ones(5), "same") > 3]
    if len(chaos):
        high = max(high, chaos[0] + 2 * (chaos[0] - last))
    lost = (np.convolve(stays, np.ones(4))[3:] == 0) & (values > max(last, values[stays][0]))
    return low, float(values[lost].min(initial=high))


def with_period(model: Model, period: int) -> sp.Expr:
    """Return a simple value of the one parameter at which orbits settle to a period."""
    values = samples(cascade(model, None), 900)
    orbits = attractors(model, values, None, 0)[:-1]
    gaps = abs(orbits[:, -period - 1 : -1] - orbits[:, -1:]).max(axis=0)
    returns = gaps < 1e-4 * abs(orbits).max(axis=(0, 1))
    found = np.flatnonzero((returns[0] & ~returns[1:].any(axis=0)).any(axis=0))
    if not len(found):
        raise ModelError(f"no stable orbit of period {period} was seen")
    run = values[max(np.split(found, np.flatnonzero(np.diff(found) > 1) + 1), key=len)]
    rounded = (sp.Rational(f"{run.mean():.{digits}g}") for digits in range(1, 18))
    return next(v for v in rounded if abs(float(v) - run.mean()) <= np.ptp(run) / 4)


def traces_and_determinants(
    model: Model, ends: Sequence[Span]
) -> list[tuple[sp.Symbol | None, Array]]:
    """Return each equilibrium's label, with rows of traces, determinants and any parameter."""
    census = census_of(model)
    values = np.array([samples(e, 601) for e in ends]) if ends else np.empty((0, 1))
    if ends:  # Branches meet at the thresholds, and move fastest beside them.
        offsets = np.outer([-1, 1], np.geomspace(1e-6, 1e-3, 6)).ravel() * np.ptp(values)
        beside = np.add.outer(thresholds(model), offsets).ravel()
        values = np.unique([*values[0], *beside.clip(values.min(), values.max())])[None]
    count, tracks = census.at(values), []
    matrices = census.motion.field.linearisation(count.points[census.motion.rows])
    for m, verdicts, owner in zip(matrices, count.verdicts, count.owners, strict=True):
        (a, b), (c, d) = np.moveaxis(m, 0, -1)
        with np.errstate(all="ignore"):
            track = np.array([a + d, a * d - b * c, *values])
        track[:2, (verdicts == ABSENT) | ~np.isfinite(track).all(axis=0)] = np.nan
        if np.isfinite(track[0]).any():
            tracks.append((census.labels[owner], track))
    return tracks
