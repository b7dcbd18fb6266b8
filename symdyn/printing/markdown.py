"""Steps as Markdown for notebooks: prose that wraps, and formulas for MathJax or KaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable

from symdyn.core.steps import Math, Phrase, Step, Typed
from symdyn.printing.latex import Latex

_LINE = 60  # formulas that are this wide together share a line
_MARKUP = re.compile(r"[\\`*_\[\]<>&#|~$@\n\r]|:(?=\S)|(?<=www)\.|^[-+=]|(?<=\d)[.)](?= |$)")


def words(text: str) -> str:
    """Return Markdown that shows the text and does nothing else."""

    def inert(match: re.Match[str]) -> str:
        entity = f"&#{ord(match[0])};"
        # MathJax looks for its delimiters in the finished page, but not across elements.
        return f"<span>{entity}</span>" if match[0] in "$\\" else entity

    shown = _MARKUP.sub(inert, text)
    return f"<code>{shown}</code>" if isinstance(text, Typed) else shown


class Markdown(Latex):
    def phrase(self, phrase: Phrase) -> str:
        return "".join(words(p) if isinstance(p, str) else self._in_text(p) for p in phrase)

    def _in_text(self, formula: Math) -> str:
        box = self.inline(formula)
        return "$" + r"\displaystyle " * box.tall + _portable(box.text) + "$"

    def steps(self, steps: Iterable[Step]) -> str:
        return "\n\n".join(map(self._step, steps))

    def _step(self, s: Step) -> str:
        boxes = [self.box(formula) for formula in s.shows]
        lines = [_portable(box.text) for box in boxes]
        if lines and sum(box.width + 4 for box in boxes) <= _LINE:
            lines = [r",\qquad ".join(lines)]
        cases = ("- " + self._step(case).replace("\n", "\n  ") for case in s.cases)
        parts = [self.phrase(s.says).strip(), *(f"$${line}$$" for line in lines), *cases]
        return "\n\n".join(filter(None, parts))


def _portable(latex: str) -> str:
    """Drop what MathJax does not know, and bars, which would end a table's cell."""
    return latex.replace(r"\allowbreak", "").replace("|", r"\vert ").strip()
