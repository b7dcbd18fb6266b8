"""Run a model from a starting point."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import sympy as sp

from symdyn.core.errors import ModelError, suggestion
from symdyn.core.exact import Evaluator
from symdyn.model import Model
from symdyn.numerics.field import Array, Field, stacked
from symdyn.numerics.integration import History, Integration
from symdyn.numerics.rates import Rates, rates_of
from symdyn.numerics.roots import polished
from symdyn.numerics.trajectory import Status, Trajectory, ending, finite, state_index, verdict

__all__ = ["Trajectory", "euler_error", "long_run", "simulate"]

_METHODS = ("auto", "euler")
_MOST_POINTS = 1_000_000
_MOST_STEPS = 200_000
_SETTLING_STEPS = 50_000


def simulate(
    model: Model,
    start: Any,
    until: float,
    *,
    method: str = "auto",
    step: float | None = None,
    points: int = 400,
    bounds: Any = None,
) -> Trajectory:
    """Run a model whose parameters all have values from time 0 to `until`.

    `start` is a sequence, a number or a mapping by state, and a delay equation's constant history.
    `until` counts the steps of a map, and may be negative for a flow. A flow is given at `points`
    even times, and more where it changes fast. The run stops on leaving `bounds`, which holds a
    (low, high) pair for each state.

    A model from an XPPAUT or SBML file runs at that file's values, and from its start and its
    history if `start` is None.
    """
    model = model.at_defaults()
    rates = rates_of(model)
    x, end, box = _start(model, rates.field, start), _until(model, until), _bounds(model, bounds)
    history = _history(model, x) if start is None else None
    if method not in _METHODS:
        raise ModelError(f"unknown method {method!r}", hint=suggestion(str(method), _METHODS))
    if not (isinstance(points, Integral) and 2 <= points <= _MOST_POINTS):
        raise ModelError(f"points cannot be {points!r}", hint=f"give 2 to {_MOST_POINTS}")
    if model.kind == "map" and (method == "euler" or step is not None):
        raise ModelError("a map takes no method and no step", hint="it is simply iterated")
    if (method == "euler") != (step is not None):
        raise ModelError("Euler's method and a step go together", hint="give both, or neither")
    times = (
        _times(end, 1 if step is None else step)
        if step is not None or model.kind == "map"
        else None
    )
    if status := verdict(x, box):
        return Trajectory(model, np.zeros(1), x[:, None], status, ending(model, status, 0))
    if times is not None:
        return _noted(_iterated(rates, x, times, box, history), model)
    run = Integration(rates, x, box, backward=end < 0, history=history)
    return _noted(run.trajectory(run.advance(end, _MOST_STEPS), points), model)


def euler_error(model: Model, start: Any, until: float, step: float) -> Trajectory:
    """Return the absolute error of Euler's method at each of its steps, while both runs last."""
    rough = simulate(model, start, until, method="euler", step=step)
    accurate = simulate(model, start, until)
    shared = abs(rough.times) <= abs(accurate.times[-1])
    errors = abs(rough.values[:, shared] - accurate.at(rough.times[shared]))
    shorter = rough if shared.all() else accurate
    return Trajectory(model, rough.times[shared], errors, shorter.status, shorter.message)


def long_run(model: Model, start: Any) -> tuple[float, ...] | None:
    """Return the equilibrium on which a run settles, or None if it is not seen to settle."""
    model = model.at_defaults()
    rates = rates_of(model)
    x, box = _start(model, rates.field, start), _bounds(model, None)
    if model.kind == "map":
        for steps in (200, 2000, 20_000):
            orbit = _iterated(rates, x, _times(steps, 1), box)
            if orbit.status != "complete":
                break
            if limit := _limit(rates.field, orbit.values, orbit.values[:, steps // 2 :], steps):
                return limit
        return None
    run = Integration(rates, x, box, history=_history(model, x) if start is None else None)
    speed = abs(np.nan_to_num(rates.field.slope(x), posinf=0, neginf=0)).max()
    until = 20 * max([1 / speed if speed > 1e-9 else 1, *(delay for _, delay in rates.lags)])
    spread = np.full(len(x), np.inf)
    for _ in range(60):
        status, reached = run.advance(until, _SETTLING_STEPS), run.knots[-1]
        whole, before = np.array(run.points).T, spread
        tail = whole[:, bisect_left(run.knots, reached / 2) :]
        if status == "complete" and (
            limit := _limit(
                rates.field, whole, run.dense(np.linspace(reached / 2, reached, 41)), reached
            )
        ):
            return limit
        spread = np.ptp(tail, axis=1)
        cycles = run.steps > 4000 and (spread >= 0.99 * before).all()
        if status != "complete" or cycles:
            break
        until *= 2
    return None


def _limit(field: Field, whole: Array, tail: Array, time: float) -> tuple[float, ...] | None:
    """Return the equilibrium that the second half of a run stays at, unless it will yet leave."""
    sizes = abs(whole).max(axis=1)
    if (np.ptp(tail, axis=1) > 1e-7 * sizes).any():
        return None
    for point in polished(field, tail[:, -1:]).T:
        if (abs(point - tail[:, -1]) > 1e-6 * sizes).any():
            return None
        if (whole == whole[:, :1]).all():
            return tuple(point.tolist())
        early, late = (abs(h.T - point).max(axis=0) for h in np.array_split(tail, 2, axis=1))
        values, is_map = field.eigenvalues(point), field.model.kind == "map"
        growth = 0 if values is None else (abs(values) - 1 if is_map else values.real).max()
        # A run may linger by a saddle, and a species may be rare without being absent.
        lingers = growth > 1e-9 and growth * time < 1500
        invades = (point == 0) & (whole[:, 0] != 0) & (np.diag(field.slope(point)) > 1e-9)
        if growth > 1e-9 and invades.any() and not is_map:
            return None
        if not lingers and (late <= early + 1e-11 * sizes).all():
            return tuple(point.tolist())
    return None


def _iterated(
    rates: Rates, start: Array, times: Array, bounds: Array, history: History | None = None
) -> Trajectory:
    """Iterate a map, or take Euler's steps."""
    model, values = rates.model, np.empty((len(times), len(start)))
    values[0] = start

    def past(time: float) -> Array:
        if history and time < -1e-9 * times[1]:
            return history(time)
        i, share = divmod(max(time, 0) / times[1], 1)
        return values[int(i)] * (1 - share) + values[min(int(i) + 1, k - 1)] * share

    status: Status = "complete"
    k = 0
    with np.errstate(all="ignore"):
        for k in range(1, len(times)):
            x = values[k - 1]
            f = rates.plain(rates.arguments(times[k - 1], x, past))
            values[k] = f if model.kind == "map" else x + (times[k] - times[k - 1]) * f
            if stopped := verdict(values[k], bounds):
                # Infinity straight from a modest point is a pole, and not an overflow.
                pole = np.isinf(f).any() and np.isfinite(rates.plain(_nudged(rates, x))).all()
                status = "undefined" if pole else stopped
                break
    kept = k + (status == "complete")
    message = ending(model, status, times[k - (status == "undefined")])
    if status == "blow-up" and model.kind != "map":
        message = message.replace("The solution", "Euler's approximation")
    return Trajectory(model, times[:kept], values[:kept].T, status, message)


def _nudged(rates: Rates, x: Array) -> Array:
    beside = x * (1 + 1e-6) + 1e-6
    return rates.arguments(0, beside, lambda _: beside)


def _noted(run: Trajectory, model: Model) -> Trajectory:
    """Say if a state that is assumed not to be negative has become so."""
    for x, row in zip(model.states, run.values, strict=True):
        if x not in model.real and (below := row < -1e-9 * abs(row).max()).any():
            time = f"{model.time} = {run.times[below.argmax()]:.6g}"
            note = f" By {time}, {x} is negative, which is outside the model's domain."
            return replace(run, model=model, message=run.message + note)
    return replace(run, model=model)


def _history(model: Model, start: Array) -> History | None:
    """Return the states before time 0, unless they stay at the start."""
    if not model.history:
        return None
    evaluate = Evaluator(model.general.default_values | dict(model.values))
    past = [model.history.get(x, sp.Float(v)) for x, v in zip(model.states, start, strict=True)]
    values = stacked([evaluate(f) if f.free_symbols else f for f in past], [model.time])
    return lambda time: values([time])


def _start(model: Model, field: Field, given: Any) -> Array:
    """The field is shared among equal models, so its own model may have another start."""
    hint = f"give one number for each of {', '.join(map(str, model.states))}"
    if given is None:
        if model.default_start is None:
            raise ModelError("this model has no start of its own", hint=f"{hint}, as with --from")
        given = [float(value) for value in model.default_start]
    if isinstance(given, Mapping):
        named = {state_index(model, state): value for state, value in given.items()}
        if missing := [x.name for i, x in enumerate(model.states) if i not in named]:
            raise ModelError(f"the start has no value for {', '.join(missing)}", hint=hint)
        given = [named[i] for i in sorted(named)]
    x = np.atleast_1d(finite(given, "the start"))
    if x.shape != (len(model.states),):
        raise ModelError("the start has the wrong number of coordinates", hint=hint)
    place = ", ".join(f"{state} = {value:g}" for state, value in zip(model.states, x, strict=True))
    if not field.inside(x):
        domain = " and ".join(str(c) for c in model.conditions if c.has(*model.states))
        hint = f"the model assumes {domain}; a line such as 'real x' lets a state be negative"
        raise ModelError(f"the start {place} is outside the domain", hint=hint)
    if not np.isfinite(field.rhs(x)).all():
        raise ModelError(f"the model is undefined at {place}", hint="start somewhere else")
    return x


def _until(model: Model, given: Any) -> float:
    until = finite(given, "the end time")
    if until.ndim:
        raise ModelError("the end time must be one number", hint="every run starts at time 0")
    if model.kind == "map" and (until < 0 or until % 1):
        raise ModelError(f"a map cannot take {until:g} steps", hint="give a whole number from 0")
    if model.kind == "delay" and until < 0:
        raise ModelError("a delay equation cannot run backward", hint="give a positive end time")
    return float(until)


def _times(until: float, given: Any) -> Array:
    """Return the multiples of a step, the last one cut short to end at `until`."""
    step = finite(given, "the step")
    if step.ndim or step <= 0:
        raise ModelError(f"the step cannot be {given!r}", hint="give one positive number")
    if abs(until) > _MOST_POINTS * step:
        raise ModelError(f"that is more than {_MOST_POINTS} steps", hint="take fewer")
    count = math.ceil(abs(until) / step * (1 - 1e-12))
    return np.append(np.arange(count) * math.copysign(step, until), until) + 0.0


def _bounds(model: Model, given: Any) -> Array:
    """Return a row of lower bounds and a row of upper ones."""
    n = len(model.states)
    try:
        pairs = np.array([(-np.inf, np.inf)] * n if given is None else given, dtype=float)
        low, high = box = pairs.reshape(n, 2).T
        if (low < high).all():
            return box
    except (TypeError, ValueError):
        pass
    raise ModelError(f"the bounds cannot be {given!r}", hint="give (low, high) for each state")
