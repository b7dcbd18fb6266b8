"""Flows and delay equations, stiff or not, stepped by SciPy's LSODA in suitable coordinates."""

from __future__ import annotations

import functools
import warnings
from bisect import bisect_left
from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from symdyn.model import Model
from symdyn.numerics.field import Array, Field, Function, compiled, jacobian, stacked
from symdyn.numerics.newton import bisected
from symdyn.numerics.trajectory import Status, Trajectory, ending, verdict

History: TypeAlias = Callable[[float | Array], Array]

_TOLERANCE = 1e-12  # for one step, so that a long run keeps about eight digits
_STALL = 4000  # steps between checks that time still advances
_SMOOTH = 1e-3  # how far a chord may stray from the curve, as a share of a state's range


class Rates:
    """A model's right-hand sides as functions of its states, followed by its delayed terms."""

    def __init__(self, model: Model) -> None:
        self.model, self.field = model, Field(model)
        past = sorted(self.field.past.items(), key=str)
        self.lags = [(model.states.index(x), float(model.time - f.args[0])) for f, x in past]
        self._owners = [*range(len(model.states)), *(i for i, _ in self.lags)]
        self._names = [sp.Dummy(f"x{k}", real=True) for k in range(len(self._owners))]
        renamed = dict(zip((*model.states, *(f for f, _ in past)), self._names, strict=True))
        self._rhs = [f.xreplace(renamed) for f in model.rhs]
        self.plain = stacked(self._rhs, self._names)
        quotients = list(map(_per_capita, self._rhs, self._names))
        # Where x' = x g, log |x| is integrated: no trough is too deep, and the sign cannot flip.
        self.logarithmic = np.array([g is not None for g in quotients])
        self._parts = [f if g is None else g for f, g in zip(self._rhs, quotients, strict=True)]
        self.parts = [compiled(f, self._names) for f in self._parts]

    @functools.cached_property
    def slopes(self) -> Callable[[Array], Array]:
        """The Jacobian of `parts` in the present states."""
        return jacobian(self._parts, self._names, len(self._parts))

    def arguments(self, time: float, x: Array, past: Callable[[float], Array]) -> Array:
        if not self.lags:
            return x
        return np.array([*x, *(past(time - delay)[i] for i, delay in self.lags)])

    def absent(self, start: Array) -> list[int]:
        """Return the states that start at 0 and stay there, because their face is invariant."""
        held = [i for i, value in enumerate(start) if value == 0]
        return self._kept(held, lambda: sp.S.Zero, lambda f: f == 0)

    @functools.cached_property
    def nonnegative(self) -> list[int]:
        """The states that cannot fall through 0, as long as they all start at or above it."""
        held = [i for i, x in enumerate(self.model.states) if x not in self.model.real]
        return self._kept(held, lambda: sp.Dummy("x", positive=True), lambda f: f.is_nonnegative)

    def _kept(self, held: list[int], value: Callable[[], sp.Expr], test: Function) -> list[int]:
        """Drop states until the rate of each at 0, with the rest at a `value`, passes a test."""
        values = {x: value() for x, i in zip(self._names, self._owners, strict=True) if i in held}
        rates = {i: self._rhs[i].xreplace(values | {self._names[i]: sp.S.Zero}) for i in held}
        kept = [i for i in held if test(rates[i])]
        return held if kept == held else self._kept(kept, value, test)


def _per_capita(f: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Return g if f = x g term by term, and g is finite at x = 0."""
    g = _divided(f, x)
    return None if g is None or g.xreplace({x: sp.S.Zero}).has(sp.zoo, sp.nan, sp.oo) else g


def _divided(f: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    base, power = f.as_base_exp()
    if base == x and power.is_number and power >= 1:
        return x ** (power - 1)
    if f.is_Add:
        terms = [_divided(term, x) for term in f.args]
        return None if None in terms else sp.Add(*terms)
    for i, factor in enumerate(f.args if f.is_Mul else ()):
        if (quotient := _divided(factor, x)) is not None:
            return sp.Mul(*f.args[:i], quotient, *f.args[i + 1 :])
    return None


@functools.lru_cache(maxsize=32)
def rates_of(model: Model) -> Rates:
    return Rates(model)


class Integration:
    """One run. It works in log |x| for the states that allow it, and in x for the rest.

    Before time 0 the states follow `history`, or else stay at the start.
    """

    def __init__(
        self,
        rates: Rates,
        start: Array,
        bounds: Array,
        backward: bool = False,
        history: History | None = None,
    ) -> None:
        self.rates, self.start, self.bounds, self.history = rates, start, bounds, history
        absent = rates.absent(start)
        if history:  # it can lift a state from 0, unless the state is a factor of its own rate
            absent = np.flatnonzero(rates.logarithmic & (start == 0)).tolist()
        self.present = [i for i in range(len(start)) if i not in absent]
        self.logs = rates.logarithmic & (start != 0)
        self.signs = np.where(self.logs, np.sign(start), 1.0)
        self.signs[absent] = 0
        self.floor = np.full(len(start), -np.inf)
        self.floor[[] if backward or self._was_negative() else rates.nonnegative] = 0
        self.knots, self.pieces = [0.0], list[Any]()
        self.points = [start]
        self.state = np.where(self.logs, np.log(np.where(self.logs, abs(start), 1)), start)
        self.steps, self.tolerance = 0, _TOLERANCE

    def _was_negative(self) -> bool:
        """Whether the history is seen below 0 for a state that is assumed not to be."""
        if not self.history:
            return False
        times = np.linspace(-max((delay for _, delay in self.rates.lags), default=0), 0, 1000)
        return bool((self.history(times)[self.rates.nonnegative] < 0).any())

    def states(self, u: Array) -> Array:
        """Return the states for a point, or rows of points, in the working coordinates."""
        return np.maximum(np.where(self.logs, np.exp(u), u) * self.signs, self.floor) + 0.0

    def past(self, time: float) -> Array:
        if time < 0 and self.history:
            return self.history(time)
        if time <= 0 or not self.pieces:
            return self.start
        piece = self.pieces[min(bisect_left(self.knots, time), len(self.pieces)) - 1]
        return self.states(piece(time))

    def derivative(self, time: float, u: Array) -> Array:
        x = np.where(self.logs, np.exp(u), u) * self.signs
        du = self._rates(time, x)
        # A square root must not fail on round-off below 0, but a kink there would slow all others.
        return du if np.isfinite(du).all() else self._rates(time, np.maximum(x, self.floor))

    def jacobian(self, time: float, u: Array) -> Array:
        x = self.states(u)
        slopes = self.rates.slopes(self.rates.arguments(time, x, self.past))
        slopes = slopes * np.outer(abs(self.signs), np.where(self.logs, x, self.signs))
        return np.nan_to_num(slopes, posinf=0, neginf=0)

    def _rates(self, time: float, x: Array) -> Array:
        arguments, du = self.rates.arguments(time, x, self.past), np.zeros(len(x))
        for i in self.present:
            du[i] = self.rates.parts[i](arguments)
        return du

    def dense(self, times: Array) -> Array:
        values = np.repeat(self.start[:, None], len(times), axis=1)
        which = np.minimum(np.searchsorted(np.abs(self.knots), abs(times)), len(self.pieces))
        order = np.argsort(which, kind="stable")
        with np.errstate(all="ignore"):
            for group in np.split(order, np.flatnonzero(np.diff(which[order])) + 1):
                if group.size and (k := which[group[0]]):
                    values[:, group] = self.states(self.pieces[k - 1](times[group]).T).T
        return values

    def advance(self, until: float, most: int) -> Status:
        """Go on to `until`, in at most `most` steps since the start."""
        delays = sorted({delay for _, delay in self.rates.lags})
        # The kink at time 0 returns after each sum of delays, one derivative higher each time.
        kinks = {sum(c) for k in (1, 2, 3) for c in combinations_with_replacement(delays[:6], k)}
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "lsoda")
            for stop in [*sorted(t for t in kinks if self.knots[-1] < t < until), until]:
                if stop != until and min(stop - self.knots[-1], until - stop) < 1e-9 * stop:
                    continue
                if status := self._stretch(stop, min(delays, default=np.inf), most):
                    return status
        return "complete"

    def _stretch(self, stop: float, longest: float, most: int) -> Status | None:
        solver: Any = None
        caution = np.inf
        peak = abs(np.array(self.points)).max(axis=0)
        while (time := self.knots[-1]) != stop:
            if solver is None:
                sizes = np.where(peak > 0, peak, peak[peak > 0].min(initial=1))
                solver = self._solver(stop, sizes, longest, caution)
            self.steps += 1
            if self.steps > most or self._stalled():
                return "failed"
            solver.step()
            if solver.status == "failed" or solver.t == time:
                return self._singularity() or "failed"
            x = self.states(u := solver.y.copy())
            if not np.isfinite(u).all() or np.isnan(self.derivative(solver.t, u)).any():
                # LSODA accepts a step into nan, so go back and come closer with shorter ones.
                solver, caution = None, min(abs(solver.t - time), abs(stop - time)) / 8
                if not caution > 1e-14 * abs(time) + 1e-200:
                    return self._singularity() or "undefined"
                continue
            self.pieces.append(solver.dense_output())
            self.knots.append(stop if solver.status == "finished" else solver.t)
            self.points.append(x)
            self.state = u
            if verdict(x, self.bounds):
                return self._crossing()
            peak = np.maximum(peak, abs(x))
            if ((peak > 100 * sizes) & ~self.logs).any() or self._relaxed():
                solver, caution = None, min(abs(solver.t - time), 1 / self._speed())
        return None

    def _speed(self) -> float:
        return abs(self.jacobian(self.knots[-1], self.state)).max()

    def _relaxed(self) -> bool:
        """Loosen the tolerance once round-off in the fast terms, over one step, outweighs it."""
        if self.steps % 500 or self.tolerance > _TOLERANCE:
            return False
        if abs(self.knots[-1] - self.knots[-2]) * self._speed() > 1e6:
            self.tolerance = 1e-10
        return self.tolerance > _TOLERANCE

    def _solver(self, stop: float, sizes: Array, longest: float, first: float) -> Any:
        from scipy.integrate import LSODA

        # A state that only production keeps above 0 suffers no cancellation, however small it is.
        # Only near time 0 are there steps short enough to follow it up from exactly 0.
        deep = (self.floor == 0) & ((self.state != 0) | (self.knots[-1] == 0))
        return LSODA(
            self.derivative,
            self.knots[-1],
            self.state,
            stop,
            first_step=min(first, longest, abs(stop - self.knots[-1])) if first < np.inf else None,
            max_step=longest,
            jac=self.jacobian,
            rtol=self.tolerance,
            atol=self.tolerance * np.where(self.logs, 1, sizes * np.where(deep, 1e-12, 1)),
        )

    def _stalled(self) -> bool:
        if len(self.knots) % _STALL:
            return False
        return abs(self.knots[-1] - self.knots[-_STALL]) < 1e-5 * abs(self.knots[-1])

    def _crossing(self) -> Status | None:
        """End the last step where it crosses a bound."""

        def at(time: Any) -> Array:
            return self.states(self.pieces[-1](time))

        before, after = self.knots[-2:]
        good, bad = bisected(lambda t: not verdict(at(t), self.bounds), before, after, 60)
        self.knots[-1], self.points[-1] = float(good), at(good)
        return verdict(at(bad), self.bounds) or "left"

    def _singularity(self) -> Status | None:
        """Tell what stopped time: a state that diverges, or only its rate."""
        values = self.dense(self.knots[-1] * (1 - np.array([1e-6, 1e-8, 1e-10])))
        early, late = np.diff(abs(values)).T
        if ((late > 0.9 * early) & (early > 1e-3 * abs(values[:, 0]))).any():
            return "blow-up"
        early, late = abs(np.diff(values)).T
        return "undefined" if ((late > 0.02 * early) & (early > 0)).any() else None

    def trajectory(self, status: Status, points: int) -> Trajectory:
        model, end = self.rates.model, self.knots[-1]
        message = ending(model, status, end)
        if status in ("blow-up", "undefined"):
            end *= 1 - 1e-4  # closer in, the error in the time of the singularity takes over
        times = np.linspace(0, end, points if end else 1)
        times, values = self._refined(abs(times), np.sign(end))
        return Trajectory(model, times, values, status, message, self.dense)

    def _refined(self, grid: Array, sign: float) -> tuple[Array, Array]:
        """Add times to a grid until straight lines between them follow the solution."""
        values, knots = self.dense(sign * grid), np.abs(self.knots)
        known, knots = np.array(self.points).T[:, knots < grid[-1]], knots[knots < grid[-1]]
        both = np.hstack([values, known])
        allowed = (_SMOOTH * np.ptp(both, axis=1) + 1e-9 * abs(both).max(axis=1) + 1e-300)[:, None]

        # The solver's own steps see every spike, and midpoints fill in where those are long.
        for _ in range(40):
            chords = np.array([np.interp(knots, grid, row) for row in values])
            errors = (abs(known - chords) / allowed).max(axis=0)
            order = np.argsort(-errors)[: np.count_nonzero(errors > 1)]
            if not order.size:
                break
            worst = order[np.unique(np.searchsorted(grid, knots[order]), return_index=True)[1]]
            grid, first = np.unique(np.r_[grid, knots[worst]], return_index=True)
            values = np.hstack([values, known[:, worst]])[:, first]
            between = np.searchsorted(grid, knots[~np.isin(knots, grid)])
            bare = np.setdiff1d(np.arange(1, len(grid)), between)
            middles = (grid[bare - 1] + grid[bare]) / 2
            knots, known = np.r_[knots, middles], np.hstack([known, self.dense(sign * middles)])
        return sign * grid + 0.0, values
