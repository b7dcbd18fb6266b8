"""A document as LaTeX that needs only amsmath and graphicx, and defines no macro."""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Sequence

from symdyn.core.document import Block, Document, Picture, Section, Stressed, Table
from symdyn.core.steps import Chain, Math, Phrase, Step, Typed
from symdyn.printing.latex import Latex, code_point, escape
from symdyn.printing.layout import Box
from symdyn.render.fitting import (
    LINE,
    Numbers,
    abridged,
    entries,
    has_matrix,
    punctuated,
    runs,
    runs_on,
)

MARK = "% Written by symdyn."

_MAX_NESTING = 3
_TOGETHER = 14  # lines of a display or a table that stay on one page
_NARROW = 14  # characters in a column that still holds a long word
_PLAIN_LINE = 62  # characters in a line of the plain article class
_FIGURE_SHARE = 0.105  # of the line, for each inch of a figure
_NOT_IN_OT1 = re.compile("[«»ÐðÞþĄąĘęĮįŲųĐđŊŋ]")
_FLOATING = r"\begin{figure}[!htbp]\centering", r"\end{figure}"
# In a report on many models a float would drift to the wrong one.
_IN_PLACE = r"\begin{center}\expandafter\def\csname @captype\endcsname{figure}", r"\end{center}"

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage{amsmath,graphicx}
\usepackage[a4paper,margin=25mm]{geometry}
\ifdefined\pdfinfo\pdfinfo{/Creator (symdyn)}\fi
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex plus 0.3ex}
\setlength{\textfloatsep}{2.5ex}\setlength{\intextsep}{1.5ex}
\setlength{\abovecaptionskip}{0.5ex}
\lineskiplimit=2pt \lineskip=3pt \normallineskiplimit=2pt \normallineskip=3pt
\binoppenalty=5000 \relpenalty=3000 \clubpenalty=10000 \widowpenalty=10000
\tolerance=1000 \emergencystretch=\linewidth
\raggedbottom
\renewcommand{\topfraction}{0.9}\renewcommand{\bottomfraction}{0.9}
\renewcommand{\textfraction}{0.1}\renewcommand{\floatpagefraction}{0.8}
\makeatletter
\g@addto@macro\normalsize{\abovedisplayskip=6pt plus 2pt \belowdisplayskip=\abovedisplayskip}
\renewcommand{\section}{\@startsection{section}{1}{0pt}{-2.4ex plus -1ex}{0.7ex}{\large\bfseries}}
\renewcommand{\subsection}{\@startsection{subsection}{2}{0pt}{-1.5ex plus -1ex}{0.4ex}{\bfseries}}
\renewcommand{\l@section}{\@dottedtocline{1}{0em}{2em}}
\makeatother"""


def to_latex(
    documents: Sequence[Document], name: str, *, fragment: bool = False
) -> tuple[str, dict[str, Picture]]:
    """Return an article or a fragment of one, and by path the pictures that it expects as PDFs.

    Labels and paths start with `name`. In an article each document starts a page, and its numbers.
    """
    parts = []
    pictures: dict[str, Picture] = {}
    for i, document in enumerate(documents):
        prefix = f"{name}:{i + 1}" if i else name
        parts.append(_Writer(document, f"{name}-figures", prefix, pictures, fragment).whole())
    if fragment:
        body = _NOT_IN_OT1.sub(lambda m: code_point(m[0]), "\n\n".join(parts))
        return "\n".join([MARK, r"\begin{sloppypar}", body, r"\end{sloppypar}", ""]), pictures
    anew = "".join(rf"\setcounter{{{c}}}{{0}}" for c in ("section", "equation", "figure"))
    body = f"\n\n\\clearpage{anew}\n".join(parts)
    return "\n".join([MARK, _PREAMBLE, r"\begin{document}", body, r"\end{document}", ""]), pictures


class _Writer:
    def __init__(
        self,
        document: Document,
        folder: str,
        prefix: str,
        pictures: dict[str, Picture],
        fragment: bool,
    ) -> None:
        self.document, self.folder, self.prefix = document, folder, prefix
        self.pictures, self.fragment = pictures, fragment
        self.math = Latex(document.parameters, document.states)
        self.line = _PLAIN_LINE if fragment else LINE
        self.sections = list(abridged(document.sections, {}))
        self.numbers = Numbers([*document.opening, *self.sections])

    def whole(self) -> str:
        title, opening = escape(self.document.title), self.blocks(self.document.opening, 0)
        if not self.fragment:
            opening += "\n\n{\\small\\parskip=0pt\\tableofcontents}\\clearpage" * bool(opening)
            title = rf"\begin{{center}}\LARGE\hspace{{0pt}}{title}\end{{center}}"
        parts = ["% " * self.fragment + title, opening, self.blocks(self.sections, 0)]
        return "\n\n".join(filter(None, parts))

    def label(self, kind: str) -> str:
        return rf"\label{{{self.prefix}:{kind}{self.numbers.take()}}}"

    def blocks(self, blocks: Sequence[Block], level: int) -> str:
        parts = []
        for run in runs(blocks):
            if isinstance(block := run[0], Section):
                command = "sub" * min(level + self.fragment, 2) + "section" + "*" * self.fragment
                heading = rf"\{command}{{\boldmath {self.phrase(block.title)}}}"
                parts.append(f"{heading}\n{self.blocks(block.blocks, level + 1)}")
            elif isinstance(block, Table):
                parts.append(self.table(block))
            elif isinstance(block, Picture):
                row = "\\hfill\n".join(self.picture(p, len(run)) for p in run)
                start, end = _IN_PLACE if self.document.opening and not self.fragment else _FLOATING
                parts.append("\n".join([start + r"\small", row, end]))
            else:
                parts.append("\n".join(self.steps(run, 0)))
        return "\n\n".join(parts)

    def picture(self, picture: Picture, across: int) -> str:
        path = f"{self.folder}/{len(self.pictures) + 1}-{picture.name}.pdf"
        self.pictures[path] = picture
        share = min(1, _FIGURE_SHARE * picture.figure.get_figwidth() * LINE / self.line * across)
        label = self.label("fig")
        return (
            rf"\begin{{minipage}}[t]{{{(1, 0.47)[across - 1]:.2f}\linewidth}}\centering"
            f"\n\\includegraphics[width={share:.2f}\\linewidth]{{{path}}}\n"
            rf"\caption{{{self.phrase(picture.caption)}}}{label}\end{{minipage}}"
        )

    def steps(self, steps: Sequence[Step], depth: int) -> list[str]:
        return [self.step(s, end, depth) for s, end in punctuated(steps)]

    def step(self, s: Step, end: str, depth: int) -> str:
        text = self.phrase(s.says)
        if s.shows:
            text += "\n" * bool(text) + self.display(s.shows, end, depth)
        if runs_on(s):
            return "\n".join([text, *self.steps(s.cases, depth)])
        items = self.steps(s.cases, depth + 1)
        if depth >= _MAX_NESTING:
            return text + "".join(f"\n\\par -- {item}" for item in items) + "\n\\par"
        start = r"\begin{itemize}\setlength{\itemsep}{0pt}\setlength{\parskip}{0.3ex}"
        return "\n".join([text, start, *(rf"\item {item}" for item in items), r"\end{itemize}"])

    def phrase(self, phrase: Phrase, room: float = math.inf) -> str:
        return "".join(
            self.words(p) if isinstance(p, str) else self.inline(p, room) for p in phrase
        )

    def words(self, text: str) -> str:
        if found := self.numbers.find(text):
            command = r"\eqref" if found[0] == "eq" else r"Figure~\ref"
            return f"{command}{{{self.prefix}:{found[0]}{found[1]}}}"
        if not isinstance(text, Typed):
            return rf"\textbf{{{escape(text)}}}" if isinstance(text, Stressed) else escape(text)
        pieces = re.findall(r".{1,30}?(?:[-+*/=,(\s]|$)|.{1,30}", text)  # a line may break there
        return r"\texttt{" + r"\allowbreak{}".join(map(escape, pieces)) + "}"

    def inline(self, formula: Math, room: float) -> str:
        """Set a formula so that it can break to fit `room`. A matrix shrinks instead."""
        narrow = copy.copy(self.math)
        narrow.unbroken = min(narrow.unbroken, 0.85 * room)
        box = narrow.inline(formula)
        if "pmatrix" in box.text and box.width > 0.8 * min(room, self.line):
            return _shrunk(rf"$\displaystyle {box.text}$")
        return rf"$\displaystyle {box.text}$" if box.tall else f"${box.text}$"

    def display(self, formulas: Sequence[Math], end: str, depth: int) -> str:
        """Set formulas under one number: side by side if they fit, or else aligned."""
        room = self.line - 5 * depth - 4
        formulas = [part for f in formulas for part in entries(f, room, self.math)]
        boxes = [self.math.box(f) for f in formulas]
        one_line = sum(b.width + 4 for b in boxes) <= room + 4
        across = len(boxes) if one_line else int(room // max(b.width + 4 for b in boxes)) or 1
        rows = []
        for i in range(0, len(boxes), across):
            row = boxes[i : i + across]
            text = r",\qquad ".join(b.text for b in row) + (end if row[-1] is boxes[-1] else ",")
            width = sum(b.width + 4 for b in row) - 4
            if width > room and not has_matrix(formulas[i]):
                start = r"\parbox{0.88\linewidth}{\raggedright\hangindent=2em"
                text = rf"{start} $\displaystyle {text}$}}"
            rows.append(Box(text, width))
        is_aligned = across == 1 and all(
            isinstance(f, Chain)
            and f.relations[:1] == ("=",)
            and self.math.box(f.terms[0]).width < 12
            for f in formulas
        )
        is_aligned &= (widest := max(row.width for row in rows)) <= room
        kind, size = "aligned" if is_aligned else "gathered", int(_TOGETHER * room / 2 / widest)
        size = max(1, min(size, _TOGETHER))
        parts = []
        for i in range(0, len(rows), size):
            text, *more = (row.text for row in rows[i : i + size])
            if more:
                lines = (t.replace(" = ", " &= ", is_aligned) for t in (text, *more))
                text = f"\\begin{{{kind}}}\n" + " \\\\\n".join(lines) + f"\n\\end{{{kind}}}"
            text = _shrunk(rf"$\displaystyle {text}$") if widest > 0.8 * room else text
            parts.append(text)
        last = f"\\begin{{equation}}{self.label('eq')}\n{parts.pop()}\n\\end{{equation}}"
        return "\n".join([*(rf"\[ {part} \]" for part in parts), last])

    def table(self, table: Table) -> str:
        """Wrap the widest columns until the table fits. A long one may break after any row."""
        rows = [tuple((h,) for h in table.header), *table.rows]
        sizes = [[2 + sum(map(self.width, cell)) for cell in row] for row in rows]
        widths = _widths(sizes, self.line + 6 - 2.5 * len(table.header))
        height = _height(sizes, widths)
        shares = (w / (self.line + 8) for w in widths)
        start = r"\begin{tabular}{" + "".join(rf"p{{{w:.3f}\linewidth}}" for w in shares) + "}"
        head, *lines = (
            " & ".join(rf"\raggedright {self.phrase(*c)}" for c in zip(row, widths, strict=True))
            + r"\tabularnewline\noalign{\vskip 3pt}"
            for row in rows
        )
        rule = r"\hline\noalign{\vskip 3pt}"
        between = (
            "\n" if height <= _TOGETHER else f"\n\\end{{tabular}}\\par\\nointerlineskip{start}\n"
        )
        body = "\n".join([start + rule, head + rule, between.join(lines), r"\hline\end{tabular}"])
        return f"\\begin{{center}}\\setlength{{\\parskip}}{{0pt}}{body}\\end{{center}}"

    def width(self, part: str | Math) -> float:
        return 0.9 * len(part) if isinstance(part, str) else self.math.inline(part).width


def _height(sizes: list[list[float]], widths: list[float]) -> float:
    return sum(max(1, *(a / b for a, b in zip(row, widths, strict=True))) for row in sizes)


def _widths(sizes: list[list[float]], room: float) -> list[float]:
    """Narrow the column that adds the fewest lines, until all fit. A wide table fills the line."""
    widths = [min(max(column), room) for column in zip(*sizes, strict=True)]
    while sum(widths) > room and max(widths) > 4:
        free = [i for i, w in enumerate(widths) if w > _NARROW or w == max(widths)]
        trials = ([w - (i == j) for j, w in enumerate(widths)] for i in free)
        widths = min(trials, key=lambda trial: _height(sizes, trial))
    if 0.6 * room < sum(widths) < room:
        widths[widths.index(max(widths))] += room - sum(widths)
    return widths


def _shrunk(text: str) -> str:
    """Scale down what would stick out of the line. Widths are only estimates."""
    return rf"\resizebox{{\ifdim\width>0.9\linewidth 0.9\linewidth\else\width\fi}}{{!}}{{{text}}}"
