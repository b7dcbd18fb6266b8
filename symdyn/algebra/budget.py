"""Time budgets that need no signal, no fork and no main thread.

Python code calls `checkpoint` as it goes. Work inside a C library cannot be interrupted, so it is
either bounded in size beforehand or sent to a process that stops itself (see `guarded`).
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

DEFAULT_SECONDS = 20.0

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class GaveUp(Exception):
    """A calculation was abandoned. The message completes "... because"."""


@contextmanager
def limited(seconds: float) -> Iterator[None]:
    """Allow the block `seconds`, or what an enclosing budget has left if that is less."""
    token = _deadline.set(min(_deadline.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def remaining() -> float:
    """Return the seconds left, which may be infinite."""
    return max(0.0, _deadline.get() - time.monotonic())


def checkpoint() -> None:
    """Raise `GaveUp` if the budget is spent."""
    if time.monotonic() >= _deadline.get():
        raise GaveUp("the time budget ran out")
