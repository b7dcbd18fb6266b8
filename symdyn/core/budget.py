"""Time budgets that need no signal, no fork and no main thread.

Python code calls `checkpoint` as it goes. Work inside a C library cannot be interrupted, so it is
either bounded in size beforehand or sent to a process that stops itself (see `guarded`).
`watchdog` stops the parts of a command that overrun all the same.

The user's `budget` is a deadline over all of these. A long one also slows the clock by which the
passes measure their own limits, so that each of them gets its share of the extra time.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import Context, ContextVar
from enum import Enum
from typing import Any, Generic, NamedTuple, TypeVar

from symdyn.core.errors import ModelError


class Allowance(float, Enum):
    """How much work each kind of task may do, in seconds."""

    ANALYSIS = 20.0  # one question, or one claim
    SEARCH = 10.0  # for something that may not exist, such as a global proof or a limit cycle
    UNASKED = 5.0  # a question that a summary or a figure puts by itself
    CASE = 3.0  # one theorem, or one detail of one equilibrium
    FORMULA = 2.0  # a closed form, where the answer can do without it


RAN_OUT = "the time budget ran out"

T = TypeVar("T")


class _Clock(NamedTuple):
    deadline: float = math.inf
    final: float = math.inf  # the user's deadline
    stretch: float = 1.0  # real seconds in one second of a pass's limit


_clock = ContextVar("clock", default=_Clock())  # noqa: B039


class GaveUp(Exception):
    """A calculation was abandoned. The message completes "... because"."""


@contextmanager
def _running(clock: _Clock) -> Iterator[None]:
    token = _clock.set(clock)
    try:
        yield
    finally:
        _clock.reset(token)


@contextmanager
def budget(seconds: float) -> Iterator[None]:
    """Give all the analysis in a `with` block this many seconds.

    A pass that runs out of time returns what it has found, and says what is missing. More than
    20 seconds also lets each pass work for longer than it does by default.
    """
    if not 0 < seconds < math.inf:
        raise ModelError(f"a budget of {seconds} seconds cannot be kept", hint="try 10, or 120")
    final = min(_clock.get().deadline, time.monotonic() + seconds)
    with _running(_Clock(final, final, max(1.0, seconds / Allowance.ANALYSIS))):
        yield


def _until(latest: float, seconds: float) -> AbstractContextManager[None]:
    deadline = min(latest, time.monotonic() + real(seconds))
    return _running(_clock.get()._replace(deadline=deadline))


def limited(seconds: float) -> AbstractContextManager[None]:
    """Allow the block `seconds`, or what an enclosing budget has left if that is less."""
    return _until(_clock.get().deadline, seconds)


def share(fraction: float) -> AbstractContextManager[None]:
    """Allow the block a fraction of what is left."""
    return limited(fraction * remaining())


def afresh(seconds: float) -> AbstractContextManager[None]:
    """Allow the block `seconds`, however little its caller has left, within the user's budget.

    This is for work that is put off until it is needed and then kept for every later caller.
    """
    return _until(_clock.get().final, seconds)


def regardless() -> AbstractContextManager[None]:
    """Allow at least a second, even past the user's budget, for what every answer needs."""
    clock = _clock.get()
    return _running(clock._replace(deadline=max(clock.deadline, time.monotonic() + 1)))


def real(seconds: float) -> float:
    """Return the time on the wall clock that a pass's limit stands for."""
    return seconds * _clock.get().stretch


def remaining() -> float:
    """Return the seconds left, which may be infinite."""
    clock = _clock.get()
    return max(0.0, clock.deadline - time.monotonic()) / clock.stretch


def deadlines(context: Context) -> tuple[float, float]:
    """Return the present deadline of some work in another thread, and the user's."""
    clock = context.get(_clock, _Clock())
    return clock.deadline, clock.final


class kept(Generic[T]):
    """A `cached_property` whose value, if a budget may have cut it short, ends with that budget."""

    def __init__(self, find: Callable[[Any], T]) -> None:
        self._find, self.__doc__ = find, find.__doc__

    def __get__(self, owner: object, _: type | None = None) -> T:
        if owner is None:
            return self  # type: ignore[return-value]
        name, final = self._find.__name__, _clock.get().final
        spent, value = vars(owner).get(f"{name} so far", (None, None))
        if spent != final:
            value = self._find(owner)
            is_whole = time.monotonic() < final
            vars(owner).update({name: value} if is_whole else {f"{name} so far": (final, value)})
        return value


def checkpoint(cost: float = 0) -> None:
    """Raise `GaveUp` if the budget is spent. `cost` is that of the next step, in microseconds."""
    if time.monotonic() >= _clock.get().deadline:
        raise GaveUp(RAN_OUT)
