"""A computed solution, and how its computation ended."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from symdyn.core.errors import ModelError, suggestion
from symdyn.core.evidence import Certainty
from symdyn.model import Model
from symdyn.numerics.field import Array

Status = Literal["complete", "blow-up", "undefined", "failed", "left"]

HUGE = 1e150  # its square is still a float

_ENDINGS: dict[Status, str] = {
    "complete": "The run is complete at {}.",
    "blow-up": "The solution blows up near {}.",
    "undefined": "The model is undefined beyond {}.",
    "failed": "The integration failed at {}: the steps are too small or too many.",
    "left": "The solution leaves the bounds at {}.",
}


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory:
    """A run from time 0. Unless `status` is "complete" it stops early, and `message` says why."""

    model: Model
    times: Array
    values: Array  # states by times
    status: Status
    message: str
    _dense: Callable[[Array], Array] | None = None  # None joins the points by straight lines

    def __post_init__(self) -> None:
        self.times.flags.writeable = self.values.flags.writeable = False

    @property
    def certainty(self) -> Certainty:
        return Certainty.NUMERICAL

    def __getitem__(self, state: object) -> Array:
        return self.values[state_index(self.model, state)]

    def at(self, time: Any) -> Array:
        """Return the states at a time, or a column of them for each of several times."""
        times, end = finite(time, "the time"), self.times[-1]
        if times.ndim > 1 or ((times < min(0, end)) | (times > max(0, end))).any():
            raise ModelError(f"the run only covers times from 0 to {end:.12g}", hint=self.message)
        if self.model.kind == "map" and (times % 1).any():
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


def ending(model: Model, status: Status, time: float) -> str:
    return _ENDINGS[status].format(f"{model.time} = {time:.6g}")


def state_index(model: Model, state: object) -> int:
    names = [x.name for x in model.states]
    if str(state) not in names:
        raise ModelError(f"'{state}' is not a state", hint=suggestion(str(state), names))
    return names.index(str(state))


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
