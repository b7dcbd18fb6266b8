"""Many orbits of a flow at once, to the accuracy that a picture needs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.integrate import RK45

from symdyn.numerics.field import Array, Field
from symdyn.numerics.simulation import simulate
from symdyn.numerics.trajectory import Trajectory

_TOLERANCE = 1e-5
_MOST_STEPS = 600
_SHARES = np.linspace(1 / 8, 1, 8)
# Dormand and Prince's interpolant, at even shares of a step.
_BETWEEN = _SHARES[:, None] ** np.arange(1, 5) @ RK45.P.T


class Sketch:
    """The orbits from `starts`, one a row, each for its time in `spans`, which may be negative.

    Each ends when it is `reach` boxes outside the `box`. An orbit goes to the accurate solver when
    it is asked for, unless `advance` has finished it.
    """

    def __init__(self, field: Field, box: Array, starts: Array, spans: Array, reach: float) -> None:
        self.field, self.starts, self.spans = field, starts, spans
        self.width = np.diff(box)
        # Only an orbit that runs forward is worth following far out of view.
        beyond = self.width * np.where(spans > 0, reach, 0.3)
        self.low = np.minimum(box[:, :1], starts.T) - beyond
        self.high = np.maximum(box[:, 1:], starts.T) + beyond
        self.done = np.zeros(len(starts), dtype=bool)
        self._taken: list[Array] = []

    def __iter__(self) -> Iterator[Trajectory]:
        return map(self.__getitem__, range(len(self.starts)))

    def __getitem__(self, k: int) -> Trajectory:
        start, span = self.starts[k], float(self.spans[k])
        if not (self.done[k] and span and self.field.inside(start)):
            bounds = np.column_stack([self.low[:, k], self.high[:, k]])
            return simulate(self.field.model, start, span, bounds=bounds)
        _, times, sizes, values = (part[..., self._taken[0] == k] for part in self._taken)
        times = times[:, None] + np.outer(sizes, _SHARES)
        values = values.transpose(1, 2, 0).reshape(len(start), -1)
        times, values = np.append(0, times), np.column_stack([start, values])
        whole = np.isclose(times[-1], span, atol=0)
        return Trajectory(self.field.model, times, values, "complete" if whole else "left", "")

    @np.errstate(all="ignore")
    def advance(self) -> None:
        """Take Dormand-Prince steps on all orbits of a flow together, each of its own size.

        This does not finish one that is stiff, or meets a singularity.
        """
        rate, width, steps = self.field.rhs, self.width, []
        live, x = np.arange(len(self.starts)), self.starts.T
        t, h, f = 0.0 * self.spans, 1e-3 * self.spans, rate(x)
        for _ in range(_MOST_STEPS):
            span, k = self.spans[live], np.empty((7, x.size))
            h = np.where(np.abs(h) < np.abs(span - t), h, span - t)
            k[0] = f.ravel()
            for i, weights in enumerate([*RK45.A[1:], RK45.B], 1):
                y = x + h * (weights[:i] @ k[:i]).reshape(x.shape)
                k[i] = rate(y).ravel()
            scale = _TOLERANCE * (np.abs(x) + 1e-4 * width)
            error = np.abs(h * (RK45.E @ k).reshape(x.shape) / scale).max(axis=0)
            # Long steps would be accurate on a straight stretch, but could leap over a pole.
            leap = (np.abs(y - x) / (0.2 * (width + np.abs(x)))).max(axis=0)
            error = np.maximum(error, leap**5)
            good = error <= 1
            between = x + h * (_BETWEEN @ k).reshape(-1, *x.shape)
            steps.append((live[good], t[good], h[good], between[..., good]))
            x, t = np.where(good, y, x), np.where(good, t + h, t)
            f = np.where(good, k[6].reshape(x.shape), f)
            h = h * np.fmin(np.fmax(0.85 * error**-0.2, 0.2), 5)
            gone = ((x < self.low[:, live]) | (x > self.high[:, live])).any(axis=0)
            self.done[live] = gone | (np.abs(span - t) < 1e-9 * np.abs(span))
            on = ~self.done[live] & (np.abs(h) > 1e-9 * np.abs(span))
            live, x, t, h, f = live[on], x[:, on], t[on], h[on], f[:, on]
            if not len(live):
                break
        self._taken = [np.concatenate(part, axis=-1) for part in zip(*steps, strict=True)]
