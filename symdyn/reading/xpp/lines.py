"""An .ode text to its statements' lines: continued ones joined, and arrays written out."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from symdyn.core.errors import Place
from symdyn.notation.limits import MAX_LENGTH
from symdyn.notation.text import Source
from symdyn.reading.terms import unsupported

MAX_LINE = 10_000  # characters, with continuations; XPPAUT itself stops at 1024
MAX_COPIES = 1000  # lines that all the arrays of a file may come to

_RANGE = re.compile(r"\[ *(-?[0-9]+) *\.\. *(-?[0-9]+) *\]")
_INDEX = re.compile(r"\[ *j *(?:([-+*]) *([0-9]{1,9}) *)?\]", re.IGNORECASE)
_CONSTANT = re.compile(r"\[ *([0-9]{1,9}) *\]")
_DONE = re.compile(r"(d|do\w*)( +[^ =('/].*)?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Line:
    text: str
    origins: Sequence[int]  # where each character is in the source
    source: Source

    @property
    def is_array(self) -> bool:
        """Whether it is a copy of a line with a range of its own, unlike those of a block."""
        written = self.source.text[self.origins[0] : self.origins[-1] + 1]
        return bool(_RANGE.search(written.partition("=")[0]))

    def place(self, offset: int = 0) -> Place:
        origin = self.origins[offset] if offset < len(self.text) else self.origins[-1] + 1
        return partial(self.source.error, origin)

    def replaced(self, pattern: re.Pattern[str], value: Callable[[re.Match[str]], int]) -> Line:
        """Put the number that it stands for in the place of each match."""
        pieces, origins, done = [], list[int](), 0
        for match in pattern.finditer(self.text):
            number = str(value(match))
            pieces += [self.text[done : match.start()], number]
            origins += self.origins[done : match.start()]
            origins += [self.origins[match.start()]] * len(number)
            done = match.end()
        text = "".join(pieces) + self.text[done:]
        return Line(text, [*origins, *self.origins[done:]], self.source)


def _copy(line: Line, j: int) -> Line:
    def index(match: re.Match[str]) -> int:
        sign, step = match.groups()
        return j if not sign else j * int(step) if sign == "*" else j + int(sign + step)

    return line.replaced(_RANGE, lambda _: j).replaced(_INDEX, index)


def lines(source: Source) -> list[Line]:
    """Return each statement before `done`."""
    found: list[Line] = []
    copies = characters = 0
    for head, group in _groups(source):
        span = _RANGE.search(head.text.partition("#")[0])
        if not span:
            found += group
            continue
        first, last = map(int, span.groups()) if len(span[0]) < 30 else (0, MAX_COPIES)
        count = abs(last - first) + 1
        copies += count * max(len(group), 1)
        characters += count * sum(len(line.text) for line in group)
        if copies > MAX_COPIES or characters > MAX_LENGTH:
            hint = f"arrays may come to {MAX_COPIES:,} lines and {MAX_LENGTH:,} characters"
            raise head.place(span.start())("this array is too long", hint)
        step = 1 if last >= first else -1
        for j in range(first, last + step, step):
            found += [_copy(line, j) for line in group]
    return [line.replaced(_CONSTANT, lambda match: int(match[1])) for line in found]


def _groups(source: Source) -> Iterator[tuple[Line, list[Line]]]:
    """Yield each block between `%[1..n]` and `%` with its first line, and other lines singly."""
    head, block = None, list[Line]()
    for line in _joined(source):
        if re.match("#include ", line.text):
            raise unsupported(line.place(), "'#include'", "paste the other file's lines here")
        if not line.text or line.text.startswith(("#", '"', "''")):
            continue
        if _DONE.fullmatch(line.text):
            break
        if not line.text.startswith("%"):
            if len(line.text) > MAX_LINE:
                raise line.place()("this line is too long", f"keep to {MAX_LINE:,} characters")
            block.append(line)
            if not head:
                yield line, [block.pop()]
        elif head:
            yield head, block
            head, block = None, []
        elif _RANGE.match(line.text[1:].lstrip()):
            head = line
    if head:
        raise head.place()("this block is never closed", "end it with a line that holds only %")


def _joined(source: Source) -> Iterator[Line]:
    origins: list[int] = []
    for match in re.finditer("(?m)^.*$", source.text + "\n"):
        start, kept = match.start(), match[0].rstrip()
        if continues := kept.endswith("\\"):
            kept = kept[:-1]
        indent = 0 if origins else len(kept) - len(kept.lstrip())
        origins += range(start + indent, start + len(kept))
        if not continues:
            yield Line("".join(source.text[i] for i in origins), origins, source)
            origins = []
