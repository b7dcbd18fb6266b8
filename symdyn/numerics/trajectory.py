"""A computed solution, and how its computation ended."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal

import numpy as np

from symdyn.core.errors import ModelError, suggestion
from symdyn.core.evidence import Evidence, Evidenced, Numerical
from symdyn.model import Model
from symdyn.numerics.field import Array

Status = Literal["complete", "blow-up", "undefined", "failed", "left"]

HUGE = 1e150  # its square is still a float

_ENDINGS: dict[Status, str] = {
    "complete": "The run is complete at {}.",
    "blow-up": "{subject} blows up near {}.",
    "undefined": "The model is undefined beyond {}.",
    "failed": "The integration failed at {}: the steps are too small or too many.",
    "left": "The solution leaves the bounds at {}.",
}


class Method(StrEnum):
    ADAPTIVE = "integration with adaptive steps"
    EULER = "Euler's method"
    ITERATION = "iteration"


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory(Evidenced):
    """A run from time 0. Unless `status` is "complete" it stops early, and `message` says why."""

    model: Model
    times: Array
    values: Array  # states by times
    status: Status
    message: str
    _dense: Callable[[Array], Array] | None = None  # None joins the points by straight lines
    _method: Method = Method.ADAPTIVE

    def __post_init__(self) -> None:
        self.times.flags.writeable = self.values.flags.writeable = False

    @property
    def _evidence(self) -> Evidence:
        return Numerical(self._method)

    @property
    def has_fixed_steps(self) -> bool:
        """Whether it is a map's or Euler's, and so can overflow without a singularity."""
        return self._method is not Method.ADAPTIVE

    def __getitem__(self, state: object) -> Array:
        return self.values[state_index(self.model, state)]

    def at(self, time: Any) -> Array:
        """Return the states at a time, or a column of them for each of several times."""
        times, end = finite(time, "the time"), self.times[-1]
        if times.ndim > 1 or ((times < min(0, end)) | (times > max(0, end))).any():
            raise ModelError(f"the run only covers times from 0 to {end:.12g}", hint=self.message)
        if self._method is Method.ITERATION and (times % 1).any():
            raise ModelError("a map has values only at whole steps", hint="give an integer")
        if self._dense and times.size:
            return self._dense(np.atleast_1d(times)).reshape(len(self.values), *times.shape)
        return np.array([np.interp(abs(times), abs(self.times), row) for row in self.values])

    def to_csv(self) -> str:
        """Return a header, then a line for each time."""
        names = [x.name for x in (self.model.time, *self.model.states)]
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        # A spreadsheet would run a cell that starts with = + - or @.
        writer.writerow(name if name[:1].isalpha() else f"'{name}" for name in names)
        writer.writerows([f"{v:.15g}" for v in row] for row in np.c_[self.times, self.values.T])
        return text.getvalue()

    def __repr__(self) -> str:
        names = ", ".join(map(str, self.model.states))
        span = f"{self.model.time} = 0 to {self.times[-1]:.6g}"
        return f"<Trajectory of {names} for {span}: {self.status}, numerical>"


def ending(model: Model, status: Status, time: float, subject: str = "The solution") -> str:
    return _ENDINGS[status].format(f"{model.time} = {time:.6g}", subject=subject)


def state_index(model: Model, state: object) -> int:
    names = [x.name for x in model.states]
    if str(state) not in names:
        raise ModelError(f"'{state}' is not a state", hint=suggestion(str(state), names))
    return names.index(str(state))


def point_of(model: Model, given: Any, role: str = "the start") -> Array:
    """Read a sequence, a number, or a mapping by state."""
    hint = f"give one number for each of {', '.join(map(str, model.states))}"
    if isinstance(given, Mapping):
        named = {state_index(model, state): value for state, value in given.items()}
        if missing := [x.name for i, x in enumerate(model.states) if i not in named]:
            raise ModelError(f"{role} has no value for {', '.join(missing)}", hint=hint)
        given = [named[i] for i in sorted(named)]
    x = np.atleast_1d(finite(given, role))
    if x.shape != (len(model.states),):
        raise ModelError(f"{role} has the wrong number of coordinates", hint=hint)
    return x


def finite(given: Any, role: str) -> Array:
    try:
        numbers = np.array(np.nan if np.iscomplexobj(given) else given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        numbers = np.array(np.nan)
    if not np.isfinite(numbers).all():
        raise ModelError(f"{role} must be finite and real, not {given!r}", hint="use plain numbers")
    return numbers


def verdict(x: Array, bounds: Array) -> Status | None:
    """Return why a run cannot go on to a point, if it cannot."""
    if ((x < bounds[0]) | (x > bounds[1])).any():
        return "left"
    size = abs(x).max()
    return None if size <= HUGE else "blow-up" if size > HUGE else "undefined"
