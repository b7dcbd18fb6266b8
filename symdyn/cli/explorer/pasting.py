"""Gather what is typed, pasted or piped into inputs: a line each, but LaTeX or a list whole."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator

# This runs before the readers are loaded, so it knows only what opens and closes a formula.
_LATEX = re.compile(r"(?m)^[^#\n]*(\\[A-Za-z\[(]|\$)|^ *%")
_COMMENT = re.compile(r"(?<!\\)%.*")
_PREFACE = re.compile(r"\s*(\\(re)?newcommand.*|\\def\b.*|\\DeclareMathOperator.*)?")
_PAIRS = ((r"\\begin *\{", r"\\end *\{"), (r"(?<!\\)\\\[", r"\\\]"), (r"\\left\b", r"\\right\b"))
# Whether (2) or a dash is a mark or a factor may show only from the other lines.
_LISTED = re.compile(r"^\s*[-–—−(\[0-9].*=|=[^#]*[(\[][\w.-]{1,12}[)\]]\W*$")
_LONGEST = 5000  # lines


def inputs(typed: Iterable[str], is_command: Callable[[str], bool]) -> Iterator[tuple[int, str]]:
    """Yield each input with the number of its last line. An item of `typed` may be a paste."""
    held: list[str] = []
    number, is_latex = 0, False
    for item in typed:
        lines = item.splitlines() or [""]
        is_list = sum(bool(_LISTED.search(line[:1000])) for line in lines) > 1
        is_paste = is_list or (len(lines) > 1 and any(_is_latex(x, is_command) for x in lines))
        for place, line in enumerate(lines, 1):
            if (is_paste or is_latex) and not _is_document(held) and is_command(line):
                if held:
                    yield number, "\n".join(held)
                number, held, is_latex = number + 1, [], False
                yield number, line
                continue
            number += 1
            held.append(line)
            is_latex = is_latex or is_paste or _is_latex(line, is_command)
            if not (is_paste and place < len(lines)) and not _goes_on(held, is_latex, is_paste):
                yield number, "\n".join(held)
                held, is_latex = [], False
    if held:
        yield number, "\n".join(held)


def _is_latex(line: str, is_command: Callable[[str], bool]) -> bool:
    return bool(_LATEX.search(line)) and not is_command(line)


def _is_document(lines: list[str]) -> bool:
    return any(line.lstrip().startswith("\\documentclass") for line in lines[:50])


def _goes_on(lines: list[str], is_latex: bool, is_paste: bool) -> bool:
    """Say whether the next line belongs to these. An empty line ends any but a whole document."""
    last = lines[-1].rstrip()
    if not is_latex:
        return "#" not in last and last.endswith("\\")
    if _is_document(lines):
        return "\\end{document}" not in last and not is_paste and len(lines) < _LONGEST
    if is_paste or not last or len(lines) > _LONGEST // 10:
        return False
    text = _COMMENT.sub("", "\n".join(lines))
    is_preface = "symdyn" not in last and all(map(_PREFACE.fullmatch, text.split("\n")))
    is_open = any(len(re.findall(a, text)) > len(re.findall(b, text)) for a, b in _PAIRS)
    return is_preface or is_open or text.count("$$") % 2 == 1 or last.endswith("\\")
