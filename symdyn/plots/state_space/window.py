"""What to show of a model when nobody says: which part of the state space, from where, how long."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from symdyn.analyses.steady_states.steady import continua, steady_states, usable_motion
from symdyn.analyses.steady_states.types import Type
from symdyn.model import Model
from symdyn.model.domain import assumed_equations
from symdyn.numerics.curve_zeros import projected
from symdyn.numerics.field import Array, Field, stacked
from symdyn.numerics.sketch import Sketch
from symdyn.numerics.trajectory import point_of, state_index
from symdyn.plots.conventions import conventions
from symdyn.plots.options import Starts, Window, ranges

MARGIN = 0.035  # of the window, left beyond the domain so that its edge is not under the frame
SPREAD = 150  # sizes further apart than this do not fit on one linear axis
FAR = 30  # a run that goes this many windows away is taken not to come back


class View:
    """A model, its equilibria, and the box in which to draw them.

    `box` has a row (low, high) for each state. It is the user's `window` where that is given, and
    otherwise holds the equilibria, the starts, and the bounded orbits that wind about them.
    """

    def __init__(self, model: Model, window: Window = None, starts: Starts = None) -> None:
        self.model, self.field, self.size = model, Field(model), len(model.states)
        self.steady, self.continua = steady_states(model), continua(model)
        self.conventions = conventions(model)
        self.starts = [point_of(model, s) for s in (() if starts is None else starts)]
        self.given = {state_index(model, x): ends for x, ends in ranges(model, window).items()}
        self.domain, self.laws = _domain(model), assumed_equations(model)
        self.running = _held(model) if self.laws else model  # the model that runs follow
        self.points = np.array([s.point for s in self.steady], dtype=float).reshape(-1, self.size)
        self.box = self._around(self._landmarks(), 0.3)
        if len(self.given) < self.size and (self.size > 1 or not self.conventions.directions):
            self._hold_orbits()

    @property
    def width(self) -> Array:
        return self.box[:, 1] - self.box[:, 0]

    def limits(self, i: int) -> tuple[float, float]:
        """Return the ends of a state's axis."""
        low, high = self.box[i]
        below = MARGIN * (3 * self.threshold(i) or high - low) * (low == self.domain[i, 0])
        above = MARGIN * (high - low) * (high == self.domain[i, 1])
        above += high * (self.threshold(i) > 0)
        return self.given.get(i, (low - below, high + above))

    def threshold(self, i: int) -> float:
        """Return where a state's axis turns logarithmic to part its equilibria, or 0 for never."""
        sizes = np.abs(self.points[:, i])
        sizes = sizes[sizes > 1e-12 * self.width[i]]
        spread = i not in self.given and len(sizes) > 1 and sizes.max() > SPREAD * sizes.min()
        return 10 ** np.floor(np.log10(sizes.min())) if spread else 0.0

    def allows(self, values: Array) -> Any:
        """Say which points, one a column, are in the domain and have finite rates.

        An equation of the domain does not count, because `placed` sees to it.
        """
        return self.field.within_bounds(values) & np.isfinite(self.field.rhs(values)).all(axis=0)

    def nearly_allows(self, values: Array, share: float) -> Any:
        """As `allows`, give or take a share of the window."""
        slack = share * self.width[:, None]
        return self.allows(values + slack) | self.allows(values - slack)

    def placed(self, starts: Array) -> list[Array]:
        """Move points, one a row, onto the domain's equations, and return those that get inside."""
        moved = projected(self.laws, self.model.states, starts.T)
        return list(moved.T[self.allows(moved) & self.field.inside(moved)])

    def holds(self, values: Array) -> bool:
        slack = 1e-9 * self.width
        return bool(((self.box[:, 0] - slack <= values) & (values <= self.box[:, 1] + slack)).all())

    def sketch(self, starts: Any, spans: Any, reach: float = 1) -> Sketch:
        """Follow solutions roughly, each until it is `reach` windows outside the box."""
        field = Field(self.running) if self.laws else self.field
        sketch = Sketch(field, self.box, np.array(starts), np.array(spans, dtype=float), reach)
        if self.conventions.directions:
            sketch.advance()
        return sketch

    def continuum_points(self) -> list[Array]:
        """Return each curve of equilibria that has a formula, with nan outside the domain."""
        curves = []
        for curve in self.continua:
            formulas = [curve.point[x] for x in self.model.states]
            free = list(sp.Tuple(*formulas).free_symbols)
            if not curve.constraints and len(free) == 1 and free[0] in self.model.states:
                low, high = self.box[state_index(self.model, free[0])]
                values = stacked(formulas, free)([np.linspace(low, high, 201)])
                curves.append(np.where(self.allows(values), values, np.nan))
        return curves

    def typical_starts(self) -> list[Array]:
        """Return starts for a time series: in one state, some in each basin; otherwise one."""
        if self.size > 1:
            return [self._start_off_equilibria()]
        low, high = self.box[0]
        cuts = np.unique([low, high, *(x for x in self.points[:, 0] if low < x < high)])
        shares = (0.08, 0.6) if self.conventions.directions and len(cuts) < 6 else (0.3,)
        found = [_between(a, b, s) for a, b in pairwise(cuts) for s in shares]
        rounded = (float(f"{x:.2g}") if np.abs(cuts - x).min() > 0.1 * abs(x) else x for x in found)
        starts = [np.array([x]) for x in rounded]
        starts = [s for s in starts if self.allows(s)] or starts
        if self.conventions.directions or sum(bool(s.stable) for s in self.steady) > 1:
            return starts
        # Orbits that oscillate hide one another, so one that stays in view is enough.
        kept = (s for s in starts if self.sketch([s], [self.pace(s)])[0].status == "complete")
        return [next(kept, starts[0])]

    def pace(self, start: Array) -> float:
        """Return a first guess of the time in which a solution shows what it does."""
        if self.conventions.dots:
            return 30
        spectra = [np.array(s.eigenvalues) for s in self.steady if s.eigenvalues is not None]
        rates = np.concatenate([[], *spectra]).astype(complex)
        rates = rates[np.abs(rates) > 1e-7 * np.abs(rates).max(initial=0)]
        if len(rates):
            # A slow spiral is cut short after a few turns, before it fills the picture.
            return float((9 / np.maximum(np.abs(rates.real), np.abs(rates.imag) / 3)).max())
        lags = [float(self.model.time - past.args[0]) for past in self.field.past]
        speed = np.abs(self.field.residual(start) / self.width).max()
        return max([float(3 / speed) if 0 < speed < np.inf else 10.0, *(8 * lag for lag in lags)])

    def duration(self, starts: Sequence[Array]) -> float:
        """Return a time that shows the transient of each start, and a few periods if any follow."""
        found = [self._duration(start) for start in starts]
        ended = [time for time, stays in found if stays] or [time for time, _ in found]
        if self.conventions.dots:
            return max(10, round(max(ended)))
        return float(f"{max(ended):.2g}") or 1.0

    def _duration(self, start: Array) -> tuple[float, bool]:
        until = self.pace(start)
        for _ in range(3 if self.conventions.dots else 7):
            returns = self.size > 1 and any(s.stable for s in self.steady)
            (run,) = self.sketch([start], [until], FAR if returns else 3)
            if run.status != "complete":
                return 1.05 * float(run.times[-1]), False
            ranges = np.ptp(run.values, axis=1, keepdims=True)
            away = np.abs(run.values - run.values[:, -1:]) > 0.01 * ranges + 1e-9 * ranges.max()
            if not away.any():
                return until, False
            settled = float(run.times[np.flatnonzero(away.any(axis=0))[-1] + 1])
            rises = np.diff(run.values[np.argmax(ranges[:, 0] / self.width)]) > 0
            peaks = run.times[1:-1][rises[:-1] & ~rises[1:]]
            if settled < 0.7 * until:
                return 1.4 * settled, True
            enough = 20 if self.size > 2 else 10 if self.conventions.dots else 5
            if len(peaks) > enough:
                return float(peaks[enough]), True
            until *= 2
        return float(run.times[-1]), True

    def _landmarks(self) -> Array:
        # A periodic family is shown by its members nearest the origin.
        many = len(self.points) > 4 and sp.Tuple(*self.model.rhs).has(sp.sin, sp.cos, sp.tan)
        distances = np.abs(self.points).sum(axis=1)
        near = self.points[distances <= np.sort(distances)[2] * 1.001] if many else self.points
        marks = np.vstack([near, *self.starts, np.clip(0, *self.domain.T)])
        sizes = np.abs(marks).max(axis=0)
        extra = np.zeros(self.size)
        for i in np.flatnonzero(sizes < 1e-12).tolist():
            # The others are barely present, so that a rate proportional to one still has a sign.
            barely = 1e-20 * (self.domain[:, 0] >= 0)
            extra[i] = self._turning_point(i, np.where(sizes > 0, sizes / 2, barely))
        below = np.maximum(-extra, self.domain[:, 0])
        return np.vstack([marks, below, below + 2 * extra])

    def _turning_point(self, i: int, others: Array) -> float:
        """Return the largest size of a state at which a rate changes sign, or 0."""
        line = np.tile(others[:, None], 240)
        line[i] = np.geomspace(1e-6, 1e10, 240)
        rates = self.field.residual(line)
        turns = [np.flatnonzero(r[1:] * r[:-1] < 0) for r in np.sign(rates)]
        return max((line[i, t[0]] for t in turns if len(t)), default=0.0)

    def _around(self, marks: Array, margin: float) -> Array:
        low, high = marks.min(axis=0), marks.max(axis=0)
        width = high - low
        flat = width < 1e-12
        pad = np.where(flat, 0.75 * width.max() if not flat.all() else 2.0, margin * width)
        box = np.clip(np.column_stack([low - pad, high + pad]), *self.domain.T[:, :, None])
        for i, ends in self.given.items():
            box[i] = ends
        return box

    def _start_off_equilibria(self) -> Array:
        """Return a start that is off every equilibrium, and near the most interior one."""
        inner = [p for p in self.points if self.holds(p) and (p > self.domain[:, 0]).all()]
        shares = 0.35 + 0.3 * (np.arange(self.size) * 0.618 % 1)
        start = self.box[:, 0] + self.width * shares
        if inner:
            centre = (max if self.size > 2 else min)(inner, key=lambda p: np.abs(p).sum())
            # The orbits of a map that has lost stability often run away from further off.
            nearness = 0.15 if self.conventions.dots else 0.5 if self.model.real else 1
            start = centre - (centre - self.box[:, 0]) * shares * nearness
        elif self.continua:  # as when a few infectives enter a population
            growing = self.field.residual(self.box[:, 0] + 0.8 * self.width) >= 0
            start = self.box[:, 0] + self.width * np.where(growing, 0.02, 0.8)
        for _ in range(20):
            if not self.allows(start):
                start = self.box[:, 0] + 0.8 * (start - self.box[:, 0])
        if not self.laws:
            return start
        others = self.box[:, 0] + self.width * np.random.default_rng(0).random((40, self.size))
        found = self.placed(np.vstack([start, others]))
        moving = (p for p in found if (abs(self.points - p) > 0.05 * self.width).any(axis=1).all())
        return next(moving, [*found, *self.points, start][0])

    def _hold_orbits(self) -> None:
        seen = [self.box.T + np.array([[0.04], [-0.04]]) * self.width]
        winding = not self.conventions.directions or self.continua or not len(self.points)
        winding = winding or not any(s.stable for s in self.steady)
        winding = winding or any(s.kind is Type.UNSTABLE_SPIRAL for s in self.steady)
        starts = self.starts or (self.typical_starts() if winding else [])
        if not starts:
            return
        for run in self.sketch(starts, [2 * self.pace(start) for start in starts], FAR):
            late = np.abs(run.values[:, run.times >= 0.9 * run.times[-1]]).max(axis=1)
            early = np.abs(run.values[:, run.times <= 0.7 * run.times[-1]]).max(axis=1)
            if run.status == "complete" and (late <= 1.1 * early + 0.1 * self.width).all():
                seen.append(run.values.T)
            elif self.conventions.dots and self.size > 1:  # the first turns of a spiral
                near = np.abs(run.values.T - self.box.mean(axis=1)) < 2.5 * self.width
                seen.append(run.values.T[near.all(axis=1)])
        self.hold(np.vstack(seen))

    def hold(self, points: Array) -> None:
        """Widen the box to hold some points, one a row, except where the user has set it."""
        ends = np.hstack([self.box, self._around(points, 0.07)])
        self.box = np.column_stack([ends.min(axis=1), ends.max(axis=1)])


def _held(model: Model) -> Model:
    """Return the same motion on the domain, with rates in which an error off it cannot grow."""
    eliminated = usable_motion(model).eliminated
    return replace(model, rhs=tuple(f.xreplace(eliminated) for f in model.rhs), written=())


def _between(low: float, high: float, share: float) -> float:
    spread = high > SPREAD * low > 0
    return low * (high / low) ** share if spread else low + share * (high - low)


def _domain(model: Model) -> Array:
    """Return the bounds on each state that the domain puts on it alone."""
    bounds = np.tile([-np.inf, np.inf], (len(model.states), 1))
    for i, x in enumerate(model.states):
        for c in model.conditions:
            if hasattr(c, "gts") and c.free_symbols == {x}:
                slope = (c.gts - c.lts).diff(x)
                if slope.is_number and slope != 0:
                    edge = float((c.lts - c.gts).subs(x, 0) / slope)
                    low, high = bounds[i]
                    bounds[i] = (max(low, edge), high) if slope > 0 else (low, min(high, edge))
    return bounds
