"""A document as plain text."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterable
from itertools import zip_longest
from typing import TYPE_CHECKING

from symdyn.core.document import Block, Document, Picture, Section, Table
from symdyn.printing.text import Text
from symdyn.printing.unicode import TIE
from symdyn.render.fitting import abridged

if TYPE_CHECKING:
    from symdyn.claims import Verdict


def to_text(document: Document, width: int = 100) -> str:
    text = Text(document.parameters, document.states)
    title = "".join(c for c in document.title if c.isprintable())
    sections = abridged(document.sections, {})
    lines = [title, *(line for s in sections for line in _lines(s, text, width, "="))]
    return "\n".join(_wrapped(line, width) for line in lines)


def block_lines(blocks: Iterable[Block], text: Text, width: int) -> list[str]:
    """Return blocks with no title above them, as the explorer shows an answer."""
    lines = (line for block in abridged(blocks, {}) for line in _lines(block, text, width, "-"))
    return [_wrapped(line, width).replace(TIE, " ") for line in lines]


def verdict_lines(verdicts: Iterable[Verdict], width: int) -> list[str]:
    lines = []
    for verdict in verdicts:
        first, *rest = str(verdict).splitlines()
        lines += [f"  line {verdict.claim.line}: {first}", *(f"    {line}" for line in rest)]
    return [_wrapped(line, width) for line in lines]


def _wrapped(line: str, width: int) -> str:
    line = "".join(c for c in line if c in f"\n\t{TIE}" or unicodedata.category(c) != "Cc")
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    return textwrap.fill(
        line, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _lines(block: Block, text: Text, width: int, rule: str) -> list[str]:
    if isinstance(block, Section):
        title = text.phrase(block.title)
        inner = (line for b in block.blocks for line in _lines(b, text, width, "-"))
        return ["", title, rule * len(title), *inner]
    if isinstance(block, Picture):
        return []
    if not isinstance(block, Table):
        return text.lines([block])
    rows = [list(block.header), *([text.phrase(cell) for cell in row] for row in block.rows)]
    widths = [max(map(len, column)) + 3 for column in zip(*rows, strict=True)]
    room = width - sum(widths) + max(widths)
    if max(widths) > room > width / 2 and max(widths) > widths[-1]:  # one column of text wraps
        widths = [min(w, room) for w in widths]
        wrap = textwrap.TextWrapper(room - 3, break_long_words=False, break_on_hyphens=False).wrap
        rows = [[*line] for row in rows for line in zip_longest(*map(wrap, row), fillvalue="")]
    if sum(widths) <= width:
        return ["", *("  " + "".join(map(str.ljust, row, widths)).rstrip() for row in rows), ""]
    lines = [""]
    for name, *cells in rows[1:]:
        lines += [
            f"  {name}",
            *(f"    {h.lower()}: {c}" for h, c in zip(block.header[1:], cells, strict=True)),
        ]
    return [*lines, ""]
