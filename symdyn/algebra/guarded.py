"""Run a task of `worker` in another process, so that it can be given up on."""

from __future__ import annotations

import atexit
import os
import pickle
import subprocess
import sys
from collections import defaultdict
from contextlib import suppress
from typing import Any

from symdyn.algebra import worker
from symdyn.algebra.budget import GaveUp, checkpoint, real, remaining

# By process id, because a forked child must not speak on its parent's pipes.
_idle: defaultdict[int, list[subprocess.Popen[bytes]]] = defaultdict(list)


def run(task: str, *args: Any, seconds: float) -> Any:
    """Return the task's result, or raise `GaveUp` after `seconds` or at the end of the budget."""
    checkpoint()
    idle = _idle[os.getpid()]
    try:
        process = idle.pop()
    except IndexError:
        process = _start()
    assert process.stdin and process.stdout
    try:
        pickle.dump((task, args, max(0.01, real(min(seconds, remaining())))), process.stdin)
        process.stdin.flush()
        succeeded, value = pickle.load(process.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        _stop(process)
        raise GaveUp("a step took too long") from None
    except BaseException:
        _stop(process)
        raise
    idle.append(process)
    if not succeeded:
        raise GaveUp(f"the task '{task}' failed with {value}")
    return value


def prepare() -> None:
    """Start a helper that loads z3 on another core, in case it is needed."""
    if not (idle := _idle[os.getpid()]):
        with suppress(GaveUp):  # a task that needs the helper will say so
            idle.append(_start("prepare"))


def _start(*arguments: str) -> subprocess.Popen[bytes]:
    path = os.pathsep.join(entry for entry in sys.path if entry)
    try:
        return subprocess.Popen(
            [sys.executable, "-P", worker.__file__, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": path},
        )
    except OSError as error:
        raise GaveUp(f"no helper process could be started ({error})") from error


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
