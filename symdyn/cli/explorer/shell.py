"""The loop: take lines from a prompt or a pipe, and outlive whatever each of them does."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING

import click

from symdyn.cli import options
from symdyn.cli.explorer import loading, pasting, storage
from symdyn.cli.explorer.screen import Screen
from symdyn.core import resources
from symdyn.core.errors import SymdynError

if TYPE_CHECKING:
    from symdyn.cli.explorer.interpreter import Interpreter

_ENGINE = "symdyn.cli.explorer.interpreter"
_WELCOME = "Type an equation, such as dN/dt = r N (1 - N/K), or help."


class Shell:
    def __init__(self, interactive: bool, seconds: float | None = None) -> None:
        self._seconds = seconds
        self.interactive, self.failed = interactive, False
        self._screen, self._recovery = Screen(interactive), storage.Recovery()
        self._source: str | None = None  # the model to start with, until it is read
        self._unsaved: list[str] = []

    @cached_property
    def _interpreter(self) -> Interpreter:
        return loading.finish(_ENGINE).Interpreter(self._screen)

    def run(self, source: str | None) -> None:
        """Raise `SymdynError` for a `source` that does not exist, or that a script cannot read."""
        self._source = source
        if source is not None and not (self.interactive and _exists(source)):
            self._open()
        if self.interactive:
            greeting = f"Exploring {source}. Type show, or help." if source else _WELCOME
            self._screen.say(greeting, indent=0)
        if earlier := storage.left_behind(once=self.interactive):
            self._announce("Unsaved work from an earlier session is kept.", earlier[-3:])
        typed = self._prompted() if self.interactive else _piped()
        try:
            for number, line in pasting.inputs(typed, _is_command):
                if self._source is None or self._attempt(self._open):
                    place = "" if self.interactive else f"line {number}: "
                    self._attempt(partial(self._execute, line), place)
        except EOFError:
            pass
        finally:
            self._leave()

    def _prompted(self) -> Iterator[str]:
        from symdyn.cli.explorer.prompt import lines

        return lines(self._completions, partial(loading.begin, _ENGINE))

    def _completions(self, before: str) -> list[str]:
        completions = loading.finish("symdyn.cli.explorer.completion").completions
        # This runs on another thread, which must not be the one to make the interpreter.
        made = vars(self).get("_interpreter")
        return completions(before, made and made.session, self._source)

    def _open(self) -> None:
        source, self._source = self._source, None
        assert source is not None
        try:
            self._interpreter.start(source)
        except KeyboardInterrupt:
            self._source = source
            raise

    def _execute(self, line: str) -> None:
        interpreter = self._interpreter
        try:
            with options.within(self._seconds):
                interpreter.execute(line)
        finally:
            if self._unsaved != (unsaved := interpreter.session.unsaved):
                self._unsaved = unsaved
                self._recovery.keep(unsaved)

    def _attempt(self, action: Callable[[], object], place: str = "") -> bool:
        try:
            action()
        except KeyboardInterrupt:
            if not self.interactive:
                raise
            self._screen.say("\nStopped. The model is kept.", "yellow")
        except (EOFError, BrokenPipeError):
            raise
        except SymdynError as error:
            self._screen.error(error, place)
        except click.ClickException as error:
            self._screen.error(SymdynError(error.format_message()), place)
        except Exception as error:
            what = f"{type(error).__name__}: {error}".splitlines()[0][:200]
            self._screen.write(f"error: {place}symdyn failed unexpectedly ({what})", err=True)
        else:
            return True
        self.failed = True
        return False

    def _leave(self) -> None:
        if not self._unsaved:
            return
        if self._recovery.keep(self._unsaved):
            self._announce("Your unsaved work is kept.", self._recovery.paths)
        else:
            self._screen.say(f"{storage.folder()} cannot be written. This is unsaved:", err=True)
            self._screen.write("\n".join(self._unsaved), err=True)

    def _announce(self, news: str, paths: Iterable[object]) -> None:
        self._screen.say(f"{news} To go on with it:", err=True)
        self._screen.write("\n".join(f"  load {path}" for path in paths), err=True)


def _is_command(line: str) -> bool:
    return loading.finish(_ENGINE).is_command(line)


def _exists(source: str) -> bool:
    examples = resources.folder("worked_examples").rglob("*.dyn")
    return os.path.isfile(source) or any(path.stem == source for path in examples)


def _piped() -> Iterator[str]:
    for line in sys.stdin.buffer:
        yield line.decode("utf-8-sig", errors="replace").rstrip("\r\n")
