"""Stop work that is past its deadline and reaches no `checkpoint`, as inside SymPy or SciPy.

A second thread raises `GaveUp` in the one that is stuck, much as Ctrl-C would, and the handlers
that wait for a checkpoint deal with it. It cannot reach into a call of a C library.
"""

from __future__ import annotations

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from contextvars import Context, copy_context
from types import FrameType
from typing import TypeVar

from symdyn.core import budget

T = TypeVar("T")

_TICK = 0.02
# Processor seconds for which work may run on, past the user's deadline and past that of a pass.
_GRACE, _PATIENCE = 0.15, 3.0


class _Overdue(budget.Exhausted):
    def __str__(self) -> str:
        return budget.RAN_OUT


def watched(work: Callable[[], T]) -> T:
    """Do some work, and raise `GaveUp` in it if it overruns. The caller must expect that."""
    context, done = copy_context(), threading.Event()
    arguments = (threading.get_ident(), sys._getframe(), context, done)
    threading.Thread(target=_watch, args=arguments, daemon=True).start()
    try:
        return context.run(work)
    finally:
        done.set()


def _watch(thread: int, start: FrameType, context: Context, done: threading.Event) -> None:
    overdue, last = 0.0, time.process_time()
    while not done.wait(_TICK):
        elapsed, last = -last + (now := time.process_time()), now
        own, final = budget.deadlines(context)
        if time.monotonic() < own and time.monotonic() < final:
            overdue = 0.0
        elif _is_stoppable(sys._current_frames().get(thread), start):
            overdue += elapsed
            if overdue > (_PATIENCE if time.monotonic() < final else _GRACE):
                overdue = _GRACE / 2  # the handler needs a little time of its own
                raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
                raise_in(ctypes.c_ulong(thread), ctypes.py_object(_Overdue))


def _is_stoppable(frame: FrameType | None, start: FrameType) -> bool:
    """Work that has a watch of its own is left to that, and half an import cannot be undone."""
    while frame is not None and frame.f_code is not start.f_code:
        if "importlib" in frame.f_code.co_filename:
            return False
        if (frame := frame.f_back) is start:
            return True
    return False
