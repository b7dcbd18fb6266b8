"""An answer as LaTeX to paste into any document that loads amsmath."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from symdyn.core.document import Block, Document, Section, Table
from symdyn.core.steps import Phrase, Step
from symdyn.printing.latex import Latex, escape


def snippet(answer: Document) -> str:
    """Unlike a report's body, this uses no macro from the report's preamble."""
    math = Latex(answer.parameters, answer.states)
    text = "\n".join(_lines((b for section in answer.sections for b in section.blocks), math))
    return text.replace(r"\allowbreak", "").strip()


def _phrase(phrase: Phrase, math: Latex) -> str:
    return "".join(escape(p) if isinstance(p, str) else f"${math.inline(p).text}$" for p in phrase)


def _lines(blocks: Iterable[Block], math: Latex) -> Iterator[str]:
    for block in blocks:
        if isinstance(block, Section):
            yield rf"\paragraph{{{_phrase(block.title, math)}}}"
            yield from _lines(block.blocks, math)
        elif isinstance(block, Table):
            yield rf"\begin{{center}}\begin{{tabular}}{{{'l' * len(block.header)}}}"
            yield " & ".join(map(escape, block.header)) + r" \\ \hline"
            yield from (" & ".join(_phrase(c, math) for c in row) + r" \\" for row in block.rows)
            yield r"\end{tabular}\end{center}"
        elif isinstance(block, Step):
            yield from [_phrase(block.says, math)] * bool(block.says)
            yield from (rf"\[ {math.box(formula).text} \]" for formula in block.shows)
            if block.cases:
                yield r"\begin{itemize}"
                yield from ("\\item " + "\n".join(_lines([case], math)) for case in block.cases)
                yield r"\end{itemize}"
