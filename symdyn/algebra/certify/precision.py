"""The working precision of ball arithmetic, which FLINT keeps for the whole process."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_lock = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child must not inherit a lock that another thread holds
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with this many bits. Other threads wait, so that they cannot change the number."""
    with _lock, flint.ctx.workprec(bits):
        yield
