"""Run a task of `server` in another process, so that it can be given up on.

A library cannot tell us its work as it goes. So a task costs a fixed amount, and is stopped after
some seconds of processor time, which a busy machine does not use up any sooner.
"""

from __future__ import annotations

import atexit
import os
import pickle
import subprocess
import sys
import time
import warnings
from collections import defaultdict
from contextlib import suppress
from typing import Any

from symdyn.algebra.worker import server
from symdyn.core import budget
from symdyn.core.budget import GaveUp, TooLarge

# The cost of each task, and the processor seconds after which it is stopped.
_TASKS = {
    "satisfy": (5_000, 2.0),
    "factor": (50_000, 10.0),
    "limit": (50_000, 6.0),
    "simplify": (100_000, 3.0),
    "integrate": (200_000, 4.0),
}
_SLOWDOWN = 8  # for code that cannot be stopped by processor time, the wall clock allows this

# By process id, because a forked child must not speak on its parent's pipes.
_idle: defaultdict[int, list[subprocess.Popen[bytes]]] = defaultdict(list)


class _Crash(Exception):
    """The helper failed for a reason that has nothing to do with the size of its task."""


def run(task: str, *args: Any) -> Any:
    """Return the task's result. Raise `TooLarge` if it is stopped, or `Exhausted`.

    A helper that crashes is replaced once. A second crash also raises a warning, because callers
    go on by other methods, and the user would see only a weaker answer.
    """
    try:
        with suppress(_Crash):
            return _ask(task, args)
        return _ask(task, args)
    except _Crash as crash:
        why = f"the helper process failed ({crash})"
        warnings.warn(f"{why}, so results may be weaker than usual", RuntimeWarning, stacklevel=1)
        raise GaveUp(why) from None


def _ask(task: str, args: tuple[Any, ...]) -> Any:
    cost, seconds = _TASKS[task]
    budget.checkpoint(cost)
    idle = _idle[os.getpid()]
    try:
        process = idle.pop()
    except IndexError:
        process = _start()
    assert process.stdin and process.stdout
    start, patience = time.monotonic(), budget.stretched(seconds)
    allowed = max(0.01, min(_SLOWDOWN * patience, budget.deadlines()[0] - start))
    try:
        pickle.dump((task, args, patience, allowed), process.stdin)
        process.stdin.flush()
        outcome, value = pickle.load(process.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)  # its pipes close a moment before its status is set
        _stop(process)
        if process.returncode != server.OVERRAN and time.monotonic() - start < allowed:
            raise _Crash(f"it ended with status {process.returncode}") from None
        budget.checkpoint(patience * 1e6)
        raise TooLarge("a step did not finish in its time") from None
    except BaseException:
        _stop(process)
        raise
    idle.append(process)
    if outcome == server.FAULT:
        raise _Crash(value)
    if outcome == server.UNSOLVED:
        raise GaveUp(f"SymPy's {task} failed with {value}")
    return value


def prepare() -> None:
    """Start a helper that loads z3 on another core, in case it is needed."""
    if not (idle := _idle[os.getpid()]):
        with suppress(_Crash):  # a task that needs the helper will say so
            idle.append(_start("prepare"))


def _start(*arguments: str) -> subprocess.Popen[bytes]:
    path = os.pathsep.join(entry for entry in sys.path if entry)
    try:
        return subprocess.Popen(
            [sys.executable, "-P", server.__file__, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": path, "PYTHONHASHSEED": "0"},
        )
    except OSError as error:
        raise _Crash(f"it could not be started: {error}") from error


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    for pipe in (process.stdin, process.stdout):
        with suppress(OSError):  # a request may still be buffered for the dead process
            assert pipe
            pipe.close()
    process.wait()


@atexit.register
def stop_helpers() -> None:
    for process in _idle.pop(os.getpid(), []):
        _stop(process)
