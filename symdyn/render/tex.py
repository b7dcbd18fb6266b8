"""A document as a LaTeX article that needs only the standard packages."""

from __future__ import annotations

import re
from collections.abc import Sequence

import sympy as sp

from symdyn.core.document import Block, Document, Picture, Section, Table
from symdyn.core.steps import Chain, Math, Phrase, Role, Step, Typed
from symdyn.printing.latex import Latex, escape
from symdyn.render.fitting import LINE, LONGEST, entries, has_matrix, longest

MARK = "% Written by symdyn."

_MAX_NESTING, _MAX_TABLE_ROWS = 3, 16

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage{amsmath,graphicx}
\usepackage[a4paper,margin=25mm]{geometry}
\ifdefined\pdfinfo\pdfinfo{/Creator (symdyn)}\fi
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex plus 0.3ex}
\setlength{\lineskiplimit}{2pt}
\setlength{\lineskip}{3pt}
\binoppenalty=5000 \relpenalty=3000
\allowdisplaybreaks
\clubpenalty=10000 \widowpenalty=10000
\raggedbottom\raggedright
% Shrinks what would stick out of the line.
\newsavebox{\fitted}
\newcommand{\fit}[1]{\sbox{\fitted}{#1}%
  \ifdim\wd\fitted>\linewidth\resizebox{\linewidth}{!}{\usebox{\fitted}}\else\usebox{\fitted}\fi}
% A figure with its caption.
\newcommand{\pictured}[2]{\refstepcounter{figure}\begin{minipage}{\linewidth}\centering
  \fit{\includegraphics[scale=0.8]{#1}}\par\small Figure~\thefigure. #2\end{minipage}\bigskip}
% A table cell of one or more lines, with room for tall fractions.
\newcommand{\cell}[1]{$\vcenter{\kern4pt\hbox{\begin{tabular}{@{}l@{}}#1\end{tabular}}\kern4pt}$}
% A displayed formula that breaks across lines.
\newcommand{\broken}[1]{\par\nopagebreak\smallskip{\advance\leftskip 2em \hangindent 2em
  $\displaystyle #1$\par}\smallskip}"""


def to_latex(documents: Sequence[Document], folder: str) -> tuple[str, dict[str, Picture]]:
    """Return one article, and by path the pictures that it expects as PDF files in `folder`.

    Each of several documents starts a page, and numbers its own sections.
    """
    parts = []
    pictures: dict[str, Picture] = {}
    for document in documents:
        title = rf"\begin{{center}}\LARGE\hspace{{0pt}}{escape(document.title)}\end{{center}}"
        math = Latex(document.parameters, document.states, longest())
        body = _Writer(math, folder, pictures).blocks(document.sections, 0)
        parts.append(f"{title}\n\n{body}")
    body = "\n\n\\clearpage\\setcounter{section}{0}\n".join(parts)
    return "\n".join([MARK, _PREAMBLE, r"\begin{document}", body, r"\end{document}", ""]), pictures


class _Writer:
    def __init__(self, math: Latex, folder: str, pictures: dict[str, Picture]) -> None:
        self.math, self.folder, self.pictures = math, folder, pictures

    def picture(self, picture: Picture) -> str:
        """Set a figure where it stands: floats would drift into later sections."""
        path = f"{self.folder}/{len(self.pictures) + 1}-{picture.name}.pdf"
        self.pictures[path] = picture
        return rf"\pictured{{{path}}}{{{self.phrase(picture.caption)}}}"

    def blocks(self, blocks: Sequence[Block], level: int) -> str:
        parts: list[str] = []
        run: list[Step] = []
        for block in (*blocks, None):
            if isinstance(block, Step):
                run.append(block)
                continue
            parts += [self.steps(run, 0)] if run else []
            run = []
            if isinstance(block, Section):
                heading = rf"\{'sub' * level}section{{\boldmath {self.phrase(block.title)}}}"
                parts.append(f"{heading}\n{self.blocks(block.blocks, level + 1)}")
            elif isinstance(block, Table):
                parts.append(self.table(block))
            elif isinstance(block, Picture):
                parts.append(self.picture(block))
        return "\n\n".join(parts)

    def steps(self, steps: Sequence[Step], depth: int) -> str:
        """Write steps as running text, which displays and lists interrupt."""
        return "\n".join(self.step(s, depth) for s in steps)

    def step(self, s: Step, depth: int) -> str:
        text = self.phrase(s.says)
        if s.shows:
            text += "\n" + self.display(s.shows, ".", depth)
        if not s.cases:
            return text
        if s.role is Role.CASE:  # its steps run on in the same paragraph
            return f"{text}\n{self.steps(s.cases, depth)}"
        items = [self.step(case, depth + 1) for case in s.cases]
        if len(items) == 1 and s.says:
            return f"{text}\n{items[0]}"
        if depth >= _MAX_NESTING:
            return text + "".join(f"\n\\par -- {item}" for item in items) + "\n\\par"
        listing = "\n".join(rf"\item {item}" for item in items)
        start = r"\begin{itemize}\setlength{\itemsep}{0.2ex}"
        return "\n".join([text, start, listing, r"\end{itemize}"])

    def phrase(self, phrase: Phrase) -> str:
        return "".join(_words(p) if isinstance(p, str) else self.inline(p) for p in phrase)

    def inline(self, formula: Math) -> str:
        box = self.math.inline(formula)
        if box.width > LONGEST:
            return _omitted(formula, self.math)
        return rf"$\displaystyle {box.text}$" if box.tall else f"${box.text}$"

    def display(self, formulas: Sequence[Math], end: str, depth: int) -> str:
        room = LINE - 5 * depth
        formulas = [part for f in formulas for part in entries(f, room, self.math)]
        boxes = [self.math.box(f) for f in formulas]
        if any(b.width > room and not has_matrix(f) for b, f in zip(boxes, formulas, strict=True)):
            marks = [","] * (len(boxes) - 1) + [end]
            return "\n".join(
                rf"\broken{{{b.text}{mark}}}"
                if b.width <= LONGEST
                else rf"\broken{{\text{{{_omitted(f, self.math)}}}{mark}}}"
                for b, f, mark in zip(boxes, formulas, marks, strict=True)
            )
        lines, used = [[boxes[0].text]], boxes[0].width
        one_line = sum(b.width + 4 for b in boxes) <= room + 4
        short = all(b.width < room / 3 for b in boxes)
        for box in boxes[1:]:
            used += box.width + 4
            if one_line or (short and used <= room):
                lines[-1].append(box.text)
            else:
                lines, used = [*lines, [box.text]], box.width
        texts = [r",\qquad ".join(line) + ("," if line is not lines[-1] else end) for line in lines]
        fitted = [
            rf"\fit{{$\displaystyle {text}$}}" if used > room / 2 or len(texts) > 1 else text
            for text in texts
        ]
        if len(fitted) == 1:
            return rf"\[ {fitted[0]} \]"
        return "\\begin{gather*}\n" + " \\\\\n".join(fitted) + "\n\\end{gather*}"

    def table(self, table: Table) -> str:
        for stacked in (False, True) if len(table.rows) <= _MAX_TABLE_ROWS else ():
            cells = [[self.cell(c, stacked) for c in row] for row in table.rows]
            columns = zip(*cells, strict=True)
            if sum(max(width for _, width in c) + 2.5 for c in columns) <= LINE * (1 + stacked / 5):
                rows = [" & ".join(text for text, _ in row) + r" \\" for row in cells]
                head = " & ".join(rf"\cell{{{escape(h)}}}" for h in table.header)
                start = rf"\begin{{center}}\fit{{\begin{{tabular}}{{{'l' * len(table.header)}}}"
                end = r"\hline\end{tabular}}\end{center}"
                return "\n".join([start, rf"\hline {head} \\ \hline", *rows, end])
        items = []
        for name, *rest in table.rows:
            facts = (
                rf"\emph{{{escape(h)}:}} {self.phrase(c)}."
                for h, c in zip(table.header[1:], rest, strict=True)
            )
            items.append(
                rf"\item {self.phrase(name)}." + "".join(f"\\\\\n{fact}" for fact in facts)
            )
        return "\\begin{itemize}\n" + "\n".join(items) + "\n\\end{itemize}"

    def cell(self, phrase: Phrase, stacked: bool) -> tuple[str, float]:
        """Return a table cell and its width. A stacked one has a line for each clause."""
        lines: list[list[tuple[str, float]]] = [[]]
        for p in phrase:
            if isinstance(p, str):
                lines[-1].append((escape(p), 0.9 * len(p)))
                lines += [[]] * (stacked and p.endswith((" of ", " and ")))
                continue
            split = stacked and isinstance(p, sp.And | sp.Or)
            for i, box in enumerate(self.math.clauses(p) if split else [self.math.box(p)]):
                lines += [[("and " if isinstance(p, sp.And) else "or ", 4.0)]] * (i > 0)
                lines[-1].append((rf"$\displaystyle {box.text}$", box.width))
        text = r" \\ ".join("".join(part for part, _ in line) for line in lines)
        return rf"\cell{{{text}}}", max(sum(width for _, width in line) for line in lines)


def _words(text: str) -> str:
    if not isinstance(text, Typed):
        return escape(text)
    pieces = re.findall(r".{1,30}?(?:[-+*/=,(\s]|$)|.{1,30}", text)  # a line may break after each
    return r"\texttt{" + r"\allowbreak{}".join(map(escape, pieces)) + "}"


def _omitted(formula: Math, math: Latex) -> str:
    note = r"\emph{(too long to print)}"
    if isinstance(formula, Chain) and (left := math.box(formula.terms[0])).width < 20:
        return f"${left.text}{math.operator(formula.relations[0]).text}$ {note}"
    return note
