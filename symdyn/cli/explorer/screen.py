"""What the explorer prints. No text is ever taken as markup or as a terminal's escapes."""

from __future__ import annotations

import shutil
import sys
import textwrap
from functools import cached_property
from typing import TYPE_CHECKING

import click

from symdyn.core.errors import ModelError

if TYPE_CHECKING:
    from rich.console import Console

    from symdyn.core.document import Document


def harmless(text: str) -> str:
    return "".join(c if c.isprintable() or c in "\n\t" else "?" for c in text)


class Screen:
    def __init__(self, interactive: bool) -> None:
        self.interactive = interactive

    @property
    def width(self) -> int:
        return max(30, shutil.get_terminal_size((100, 24)).columns)

    @cached_property
    def _console(self) -> Console:
        from rich.console import Console  # only once there is something to say

        return Console(markup=False, emoji=False, highlight=False, soft_wrap=True)

    def write(self, text: str, style: str = "", *, err: bool = False) -> None:
        """Print text as it is. A script's remarks go to standard error if `err`."""
        if self.interactive and style:
            self._console.print(harmless(text), style=style)
        else:
            click.echo(harmless(text), err=err and not self.interactive)

    def say(self, text: str, style: str = "", *, err: bool = False, indent: int = 2) -> None:
        wrapper = textwrap.TextWrapper(
            self.width, "", " " * indent, break_long_words=False, break_on_hyphens=False
        )
        self.write("\n".join(map(wrapper.fill, text.split("\n"))), style, err=err)

    def error(self, error: Exception, place: str = "") -> None:
        """Print an error, with as much of its line as fits around the caret."""
        if not isinstance(error, ModelError):
            self.say(f"error: {place}{error}", "red", err=True)
            return
        if error.source:
            place += error.source + (f", line {error.line}: " if error.line else ": ")
        self.say(f"error: {place}{error.message}", "red", err=True)
        if error.excerpt is not None:
            column, room = (error.column or 1) - 1, self.width - 5
            cut = max(0, min(column - room // 2, len(error.excerpt) + 1 - room))
            caret = " " * (column - cut) + "^"
            self.write(f"    {error.excerpt[cut : cut + room]}\n    {caret}", err=True)
        if error.hint:
            self.say(f"hint: {error.hint}", err=True)

    def show(self, answer: Document) -> None:
        from symdyn.printing.text import Text
        from symdyn.printing.unicode import Unicode
        from symdyn.render.terminal import block_lines

        notation = answer.parameters, answer.states
        rich = self.interactive and sys.stdout.encoding.lower().startswith("utf")
        text = Unicode(*notation, self.width) if rich else Text(*notation)
        blocks = [block for section in answer.sections for block in section.blocks]
        self.write("\n".join(block_lines(blocks, text, self.width)).strip("\n"))
