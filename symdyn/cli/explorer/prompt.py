"""The prompt, with its history and its Tab key."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, ThreadedCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory

from symdyn.cli.explorer import storage


class _History(FileHistory):
    """Lasts for this run only, if its file cannot be used."""

    def load_history_strings(self) -> Iterable[str]:
        with suppress(OSError):
            return super().load_history_strings()
        return []

    def store_string(self, string: str) -> None:
        with suppress(OSError, UnicodeError):
            storage.make_folder()
            super().store_string(string)


class _Completer(Completer):
    def __init__(self, endings: Callable[[str], list[str]]) -> None:
        self._endings = endings

    def get_completions(self, document: Document, event: CompleteEvent) -> Iterator[Completion]:
        before = document.current_line_before_cursor
        begun = re.split(r"[^\w.-]", before)[-1]
        for ending in self._endings(before):
            yield Completion(begun + ending, -len(begun))


def lines(endings: Callable[[str], list[str]], shown: Callable[[], Any]) -> Iterator[str]:
    """Yield each line or paste until Ctrl-D. `shown` is called once the prompt is on the screen."""
    session: PromptSession[str] = PromptSession(
        [("bold ansigreen", "symdyn> ")],
        history=_History(storage.folder() / "history"),
        completer=ThreadedCompleter(_Completer(endings)),
        complete_while_typing=False,
        reserve_space_for_menu=4,
    )
    session.app.after_render += lambda _: shown()
    while True:
        try:
            typed = session.prompt()
        except KeyboardInterrupt:
            continue
        yield typed
