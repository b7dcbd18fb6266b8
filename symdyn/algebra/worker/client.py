"""Run a task of `worker` in another process, so that it can be given up on."""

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
from symdyn.core.budget import GaveUp, checkpoint, real, remaining

# By process id, because a forked child must not speak on its parent's pipes.
_idle: defaultdict[int, list[subprocess.Popen[bytes]]] = defaultdict(list)


class _Crash(Exception):
    """The helper failed for a reason that has nothing to do with the size of its task."""


def run(task: str, *args: Any, seconds: float) -> Any:
    """Return the task's result, or raise `GaveUp` after `seconds` or at the end of the budget.

    A helper that crashes is replaced once. A second crash also raises a warning, because callers
    go on by other methods, and the user would see only a weaker answer.
    """
    try:
        with suppress(_Crash):
            return _ask(task, args, seconds)
        return _ask(task, args, seconds)
    except _Crash as crash:
        why = f"the helper process failed ({crash})"
        warnings.warn(f"{why}, so results may be weaker than usual", RuntimeWarning, stacklevel=1)
        raise GaveUp(why) from None


def _ask(task: str, args: tuple[Any, ...], seconds: float) -> Any:
    checkpoint()
    idle = _idle[os.getpid()]
    try:
        process = idle.pop()
    except IndexError:
        process = _start()
    assert process.stdin and process.stdout
    allowed, start = max(0.01, real(min(seconds, remaining()))), time.monotonic()
    try:
        pickle.dump((task, args, allowed), process.stdin)
        process.stdin.flush()
        outcome, value = pickle.load(process.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        _stop(process)
        if time.monotonic() - start < allowed:
            raise _Crash(f"it ended with status {process.returncode}") from None
        checkpoint()
        raise GaveUp("a step took too long") from None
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
            env={**os.environ, "PYTHONPATH": path},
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
