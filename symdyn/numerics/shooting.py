"""Periodic orbits of a flow: follow a solution until it nearly closes, then close it by Newton."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symdyn.algebra.poly.elementary import differentiate
from symdyn.core import budget
from symdyn.numerics.field import Array, compiled, operations

_STRETCHES = 6
_MOST_WORK = 120_000  # evaluations of the rates, from one start
_MOST_TURNS = 8  # crossings of a section in one period
_CLOSED = 1e-7  # the gap that is left, as a share of the orbit's size
_NEUTRAL = 1e-5  # a multiplier as near to the unit circle as this may belong to a family of orbits


class _Lost(Exception):
    """A solution could not be followed."""


@dataclass(frozen=True, slots=True)
class Orbit:
    """One period, with a row of `values` for each of `times`, and no trivial multiplier."""

    times: Array
    values: Array
    multipliers: NDArray[np.complex128]
    is_hyperbolic: bool  # no multiplier lies within its error of the unit circle

    def passes(self, point: Array) -> bool:
        """Whether a point lies on the polygon through the values, give or take its coarseness."""
        scale = np.ptp(self.values, axis=0) + 1e-9 * np.ptp(self.values)
        start, chord = (self.values[:-1] - point) / scale, np.diff(self.values, axis=0) / scale
        along = np.clip(-(start * chord).sum(axis=1) / ((chord**2).sum(axis=1) + 1e-300), 0, 1)
        return bool(np.linalg.norm(start + along[:, None] * chord, axis=1).min() < 2e-3)


class Shooter:
    """Finds periodic orbits of du/dt = rates."""

    def __init__(self, rates: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> None:
        self.n, self.work, self._cost = len(states), 0, 15 + operations(rates) / 4
        self._rates = [compiled(f, states) for f in rates]
        self._slopes = [compiled(differentiate(f, x), states) for f in rates for x in states]

    def rates(self, u: Array) -> Array:
        return np.array([f(u) for f in self._rates])

    def slopes(self, u: Array) -> Array:
        return np.array([f(u) for f in self._slopes]).reshape(self.n, self.n)

    def orbit_from(self, start: Array, direction: int, known: Sequence[Orbit]) -> Orbit | None:
        """Return a new hyperbolic orbit that the solution nears, forwards or backwards in time."""
        self.work = 0
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            try:
                return self._search(start, direction, known)
            except (_Lost, np.linalg.LinAlgError):
                return None

    def _search(self, u: Array, direction: int, known: Sequence[Orbit]) -> Orbit | None:
        speeds = abs(np.linalg.eigvals(self.slopes(u)))
        speeds = speeds[speeds > 1e-9 * speeds.max()]
        span = 60 / np.exp(np.log(speeds).mean()) if speeds.size else 60.0
        tries, drifts, reach = 0, 0, 0.0
        for _ in range(_STRETCHES):
            times, path = self._steps(u, direction * span, 1e-6)
            u, late = path[-1], times >= span / 3
            if np.ptp(path[late], axis=0).max() < 1e-4 * np.ptp(path, axis=0).max() + 1e-8:
                return None
            if any(orbit.passes(u) for orbit in known):
                return None
            drifts, reach = (drifts + 1) * (abs(path).max() > 2 * reach), abs(path).max()
            if guess := _near_return(times[late], path[late]):
                point, period, size = guess
                orbit = self._closed(point, period, size, direction)
                if orbit is not None:
                    old = any(other.passes(orbit.values[0]) for other in known)
                    return orbit if orbit.is_hyperbolic and not old else None
                tries, span = tries + 1, min(3 * span, 40 * period)
            else:
                span *= 3
            if tries == 3 or drifts == 3:
                break
        return None

    def _spend(self, u: Array) -> Array:
        """Count an evaluation of the rates, and pass it on if it is of any use."""
        self.work += 1
        if self.work % 500 == 0:
            budget.checkpoint(500 * self._cost)
        if self.work > _MOST_WORK or not abs(u).max() < 1e100:
            raise _Lost
        return u

    def _steps(self, u: Array, until: float, error: float) -> tuple[Array, Array]:
        """Return the times elapsed and the points at the integrator's own steps."""
        from scipy.integrate import LSODA

        solver = LSODA(
            lambda _, v: self._spend(self.rates(v)),
            0,
            u,
            until,
            rtol=error,
            atol=error / 100,
            jac=lambda _, v: self.slopes(v),
            max_step=abs(until) / 200,
        )
        times, path = [0.0], [u]
        while solver.status == "running":
            solver.step()
            is_stuck = solver.status == "failed" or abs(solver.t) == times[-1]
            if is_stuck or abs(solver.y).max() > 1e12:
                raise _Lost
            times.append(abs(solver.t))
            path.append(solver.y)
        return np.array(times), np.array(path)

    def _run(self, u: Array, times: Any, error: float) -> Array:
        """Return a point, or a point with its variations, at some times."""
        from scipy.integrate import odeint

        varied = len(u) > self.n
        f, slopes = (self._varied, self._varied_slopes) if varied else (self.rates, self.slopes)
        errors = np.where(np.arange(len(u)) < self.n, error, 10 * error)
        path, report = odeint(
            lambda v, _: self._spend(f(v)),
            u,
            times,
            Dfun=lambda v, _: slopes(v),
            rtol=errors,
            atol=errors / 10,
            mxstep=50_000,
            full_output=True,
        )
        if report["message"] != "Integration successful.":
            raise _Lost
        return path

    def _varied_slopes(self, v: Array) -> Array:
        """The diagonal blocks of the Jacobian of `_varied`: all that a stiff step needs."""
        n, j, blocks = self.n, self.slopes(v[: self.n]), np.zeros((len(v), len(v)))
        blocks[:n, :n], blocks[n:-1, n:-1] = j, np.kron(j, np.eye(n))
        return blocks

    def _varied(self, v: Array) -> Array:
        """The rates of a point, of the derivative of the flow, and of the logarithm of volume."""
        u, n = v[: self.n], self.n
        j = self.slopes(u)
        return np.concatenate([self.rates(u), (j @ v[n:-1].reshape(n, n)).ravel(), [j.trace()]])

    def _turn(self, u: Array, time: float, error: float) -> Array:
        """Return where a point is after a time, with its variations."""
        return self._run(np.concatenate([u, np.eye(self.n).ravel(), [0]]), [0, time], error)[-1]

    def _multipliers(self, u: Array, end: Array, size: Array) -> tuple[Any, float]:
        monodromy = end[self.n : -1].reshape(self.n, self.n)
        values, doubt = _transverse(monodromy * size / size[:, None], self.rates(u) / size)
        # In the plane Liouville's formula gives even a tiny multiplier to full accuracy.
        return np.exp(end[-1:]) if self.n == 2 else values, doubt

    def _closed(self, u: Array, period: float, size: Array, direction: int) -> Orbit | None:
        n, before = self.n, np.inf
        for _ in range(12):
            error = 1e-10 if before < 1e-2 or before == np.inf else 1e-7
            end = self._turn(u, direction * period, error)
            gap, monodromy = end[:n] - u, end[n:-1].reshape(n, n)
            system = np.zeros((n + 1, n + 1))
            system[:n, :n], system[:n, n] = monodromy - np.eye(n), direction * self.rates(end[:n])
            system[n, :n] = self.rates(u) / size**2
            miss = abs(gap / size).max()
            move = np.linalg.lstsq(system, np.append(-gap, 0), rcond=1e-9)[0]
            if error < 1e-9 and miss < _CLOSED and abs(move[:n] / size).max() < 100 * _CLOSED:
                values, doubt = self._multipliers(u, end, size)
                margin = abs(abs(values) - 1).min()
                clear = bool(margin > min(_NEUTRAL + 30 * doubt, 0.5))
                if clear and margin < 0.5:
                    # Beside a multiple cycle a solution all but closes, with a multiplier that is
                    # not 1. That shows in how it changes over the distance that is left open.
                    shift = _open_shift(system, size, period, miss)
                    beside = u + shift[:n]
                    end = self._turn(beside, direction * (period + shift[n]), error)
                    other = abs(abs(self._multipliers(beside, end, size)[0]) - 1).min()
                    clear = bool(abs(other - margin) < margin / 4)
                u, period = u + move[:n], period + move[n]
                multipliers = values.astype(complex) ** direction
                return self._traced(u, period, multipliers, clear, size, direction)
            if miss > 3 * before or abs(move[n]) > period / 2 or abs(move[:n] / size).max() > 1:
                return None
            u, period, before = u + move[:n], period + move[n], max(miss, _CLOSED)
        return None

    def _traced(
        self, u: Array, period: float, multipliers: Any, clear: bool, size: Array, direction: int
    ) -> Orbit | None:
        """Return the orbit at points spread along its length, unless it has shrunk to a point."""
        even = np.linspace(0, period, 841)  # 840 has every number of turns as a divisor
        times = np.union1d(even, self._steps(u, direction * period, 1e-8)[0][:-1])
        path = self._run(u, direction * times, 1e-10)
        extent = np.ptp(path, axis=0)
        if (extent / size).max() < 1e-2:
            return None
        for turns in range(_MOST_TURNS, 1, -1):
            if abs((path[times.searchsorted(even[840 // turns])] - u) / size).max() < 1e3 * _CLOSED:
                return self._closed(u, period / turns, size, direction)
        if direction < 0:
            times, path = period - times[::-1], path[::-1]
        length = np.linalg.norm(np.diff(path, axis=0) / size, axis=1).cumsum()
        progress = np.append(0, length / length[-1]) + times / period
        kept = np.unique(np.searchsorted(progress, np.linspace(0, progress[-1], 500)))
        return Orbit(times[kept], path[kept], multipliers[np.argsort(-abs(multipliers))], clear)


def _open_shift(system: Array, size: Array, period: float, miss: float) -> Array:
    """Return the longest change of point and period that the gap and its error could hide."""
    units = np.append(size, period)
    scaled = system * units
    scaled[:-1] /= size[:, None]
    scaled[-1] /= np.linalg.norm(scaled[-1])
    _, gains, directions = np.linalg.svd(scaled)
    return units * directions[-1] * (miss + _CLOSED / 30) / gains[-1]


def _transverse(monodromy: Array, velocity: Array) -> tuple[Any, float]:
    """Return the multipliers of the return map, and the error that the trivial one shows.

    In a family whose period varies, 1 is a defective eigenvalue of the whole matrix, which an error
    e splits by the square root of e. Across the orbit it is not.
    """
    along, *rest = np.linalg.svd(velocity[None])[2]
    across = np.array(rest)
    error = float(np.linalg.norm(monodromy @ along - along))
    return np.linalg.eigvals(across @ monodromy @ across.T), error


def _near_return(times: Array, path: Array) -> tuple[Array, float, Array] | None:
    """Return a point at which a path nearly closes, the time that takes, and the path's extent."""
    recent = path[times >= (times[0] + times[-1]) / 2]
    extent = np.ptp(recent, axis=0)
    size = np.maximum(extent, 1e-3 * extent.max())
    signal = (path - recent.min(axis=0) - extent / 2)[:, extent.argmax()]
    before = np.flatnonzero((signal[:-1] < 0) & (signal[1:] >= 0))
    share = signal[before] / (signal[before] - signal[before + 1])
    when = times[before] + share * (times[before + 1] - times[before])
    where = path[before] + share[:, None] * (path[before + 1] - path[before])
    gaps = [abs((where[-1] - w) / size).max() for w in where[-2::-1][:_MOST_TURNS]]
    if not gaps or min(gaps) > 0.1:
        return None
    turns = next(k for k, gap in enumerate(gaps, 1) if gap <= max(3 * min(gaps), 5e-3))
    # An error in the period matters least where the solution is slow.
    turn = slice(before[-1 - turns], before[-1] + 2)
    speed = np.linalg.norm(np.diff(path[turn], axis=0) / size, axis=1) / np.diff(times[turn])
    slow = np.flatnonzero(speed <= 2 * speed.min())[-1]
    return path[turn][slow], float(when[-1] - when[-1 - turns]), size
