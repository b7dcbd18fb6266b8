"""Run a model from a starting point."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import sympy as sp

from symdyn.core.errors import ModelError, suggestion
from symdyn.core.exact import Evaluator
from symdyn.model import Model
from symdyn.model.kinds import Feature
from symdyn.numerics.field import Array, Field, stacked
from symdyn.numerics.integration import History, Integration, Rates, rates_of
from symdyn.numerics.roots import polished
from symdyn.numerics.trajectory import Method, Status, Trajectory, ending, finite, point_of, verdict

Limit = tuple[float, ...] | None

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
    x, end = _start(model, rates.field, start), finite(until, "the end time")
    box = _bounds(model, bounds)
    if end.ndim:
        raise ModelError("the end time must be one number", hint="every run starts at time 0")
    history = _history(model, x) if start is None else None
    if method not in _METHODS:
        raise ModelError(f"unknown method {method!r}", hint=suggestion(str(method), _METHODS))
    if not (isinstance(points, Integral) and 2 <= points <= _MOST_POINTS):
        raise ModelError(f"points cannot be {points!r}", hint=f"give 2 to {_MOST_POINTS}")
    chosen = _method(model, float(end), is_euler=method == "euler", has_step=step is not None)
    times = None if chosen is Method.ADAPTIVE else _times(float(end), 1 if step is None else step)
    if status := verdict(x, box):
        run = Trajectory(model, np.zeros(1), x[:, None], status, ending(model, status, 0))
    elif times is None:
        solver = Integration(rates, x, box, backward=bool(end < 0), history=history)
        run = solver.trajectory(solver.advance(float(end), _MOST_STEPS), points)
    else:
        run = _iterated(rates, x, times, box, chosen, history)
    return replace(run, model=model, message=run.message + _sign_note(run), _method=chosen)


def _method(model: Model, until: float, *, is_euler: bool, has_step: bool) -> Method:
    if model.kind.select(flow=False, delay=False, map=True):
        if until < 0 or until % 1:
            hint = "give a whole number from 0"
            raise ModelError(f"a map cannot take {until:g} steps", hint=hint)
        if is_euler or has_step:
            raise ModelError("a map takes no method and no step", hint="it is simply iterated")
        return Method.ITERATION
    if until < 0 and model.kind.has(Feature.DELAYED):
        raise ModelError("a delay equation cannot run backward", hint="give a positive end time")
    if is_euler != has_step:
        raise ModelError("Euler's method and a step go together", hint="give both, or neither")
    return Method.EULER if is_euler else Method.ADAPTIVE


def euler_error(model: Model, start: Any, until: float, step: float) -> Trajectory:
    """Return the absolute error of Euler's method at each of its steps, while both runs last."""
    rough = simulate(model, start, until, method="euler", step=step)
    accurate = simulate(model, start, until)
    shared = abs(rough.times) <= abs(accurate.times[-1])
    errors = abs(rough.values[:, shared] - accurate.at(rough.times[shared]))
    shorter = rough if shared.all() else accurate
    return replace(shorter, times=rough.times[shared], values=errors, _dense=None)


def long_run(model: Model, start: Any) -> Limit:
    """Return the equilibrium on which a run settles, or None if it is not seen to settle."""
    model = model.at_defaults()
    rates = rates_of(model)
    x, box = _start(model, rates.field, start), _bounds(model, None)
    find = model.kind.select(flow=_integrated_limit, delay=_integrated_limit, map=_iterated_limit)
    return find(rates, x, box, _history(model, x) if start is None else None)


def _iterated_limit(rates: Rates, x: Array, box: Array, history: History | None) -> Limit:
    for steps in (200, 2000, 20_000):
        orbit = _iterated(rates, x, _times(steps, 1), box, Method.ITERATION, history)
        if orbit.status != "complete":
            break
        if limit := _limit(rates.field, orbit.values, orbit.values[:, steps // 2 :], steps):
            return limit
    return None


def _integrated_limit(rates: Rates, x: Array, box: Array, history: History | None) -> Limit:
    run = Integration(rates, x, box, history=history)
    speed = abs(np.nan_to_num(rates.field.slope(x), posinf=0, neginf=0)).max()
    until = 20 * max([1 / speed if speed > 1e-9 else 1, *(delay for _, delay in rates.lags)])
    spread = np.full(len(x), np.inf)
    for _ in range(60):
        status, reached = run.advance(until, _SETTLING_STEPS), run.knots[-1]
        whole, before = np.array(run.points).T, spread
        tail = whole[:, bisect_left(run.knots, reached / 2) :]
        late = run.dense(np.linspace(reached / 2, reached, 41))
        if status == "complete" and (limit := _limit(rates.field, whole, late, reached)):
            # A species may be rare without being absent, and then it returns if it can grow.
            rare = (np.array(limit) == 0) & (x != 0) & (np.diag(rates.field.slope(limit)) > 1e-9)
            if not (rare.any() and rates.field.growth(limit) > 1e-9):
                return limit
        spread = np.ptp(tail, axis=1)
        cycles = run.steps > 4000 and (spread >= 0.99 * before).all()
        if status != "complete" or cycles:
            break
        until *= 2
    return None


def _limit(field: Field, whole: Array, tail: Array, time: float) -> Limit:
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
        growth = field.growth(point)
        lingers = growth > 1e-9 and growth * time < 1500  # as a run may by a saddle
        if not lingers and (late <= early + 1e-11 * sizes).all():
            return tuple(point.tolist())
    return None


def _iterated(
    rates: Rates, start: Array, times: Array, bounds: Array, method: Method, history: History | None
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
            values[k] = f if method is Method.ITERATION else x + (times[k] - times[k - 1]) * f
            if stopped := verdict(values[k], bounds):
                # Infinity straight from a modest point is a pole, and not an overflow.
                beside = rates.field.rhs(x * (1 + 1e-6) + 1e-6)
                pole = np.isinf(f).any() and np.isfinite(beside).all()
                status = "undefined" if pole else stopped
                break
    kept = k + (status == "complete")
    subject = "Euler's approximation" if method is Method.EULER else "The solution"
    message = ending(model, status, times[k - (status == "undefined")], subject)
    return Trajectory(model, times[:kept], values[:kept].T, status, message)


def _sign_note(run: Trajectory) -> str:
    """Say if a state that is assumed not to be negative has become so."""
    for x, row in zip(run.model.states, run.values, strict=True):
        if x not in run.model.real and (below := row < -1e-9 * abs(row).max()).any():
            time = f"{run.model.time} = {run.times[below.argmax()]:.6g}"
            return f" By {time}, {x} is negative, which is outside the model's domain."
    return ""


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
    if given is None and model.default_start is None:
        hint = f"give one number for each of {', '.join(map(str, model.states))}, as with --from"
        raise ModelError("this model has no start of its own", hint=hint)
    x = point_of(model, model.default_start if given is None else given)
    place = ", ".join(f"{state} = {value:g}" for state, value in zip(model.states, x, strict=True))
    if not field.inside(x):
        domain = " and ".join(str(c) for c in model.conditions if c.has(*model.states))
        hint = f"the model assumes {domain}; a line such as 'real x' lets a state be negative"
        raise ModelError(f"the start {place} is outside the domain", hint=hint)
    if not np.isfinite(field.rhs(x)).all():
        raise ModelError(f"the model is undefined at {place}", hint="start somewhere else")
    return x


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
