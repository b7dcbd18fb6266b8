"""Imports on a thread of their own, where Ctrl-C cannot leave a module half loaded."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from importlib import import_module
from types import ModuleType

_thread = ThreadPoolExecutor(1)


@cache
def begin(module: str) -> Future[ModuleType]:
    return _thread.submit(import_module, module)


def finish(module: str) -> ModuleType:
    # Windows does not interrupt a wait that has no timeout.
    while wait([begin(module)], 0.2).not_done:
        pass
    return begin(module).result()
