"""Say what is being worked on, once the work has taken long enough for a person to wonder."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

_PATIENCE, _INTERVAL = 1.5, 0.25


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that names the present stage. Stages go to standard error, each once."""
    stages, done, start = ["reading the model"], threading.Event(), time.monotonic()

    def announce() -> None:
        said = None
        done.wait(_PATIENCE)
        while not done.wait(_INTERVAL):
            if said != (said := stages[-1]):
                click.echo(f"[{time.monotonic() - start:.0f} s] {said} ...", err=True)

    thread = threading.Thread(target=announce, daemon=True)
    thread.start()
    try:
        yield stages.append
    finally:
        done.set()
        thread.join()
