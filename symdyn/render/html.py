"""A document as one web page, with no script and nothing to fetch."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from html import escape
from itertools import count

from symdyn.core.document import Block, Document, Picture, Section, Table
from symdyn.core.steps import Chain, Math, Phrase, Role, Step, Typed
from symdyn.printing.mathml import MathML, html
from symdyn.render.fitting import LINE, LONGEST, entries, longest

MARK = "<!DOCTYPE html>\n<!-- Written by symdyn. -->"

_HEAD = """<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<style>
body { max-width: 46rem; margin: 0 auto; padding: 1rem 1rem 4rem; color: #1b1b1b; background: #fff;
  font: 1.0625rem/1.55 Charter, Cambria, Georgia, serif; overflow-wrap: break-word;
  -webkit-text-size-adjust: 100%; }
h1, h2, h3 { line-height: 1.25; margin: 1.6em 0 .6em; }
h1 { font-size: 1.7em; margin-top: 1em; }
h2 { font-size: 1.3em; border-bottom: 1px solid #ddd; padding-bottom: .2em; }
h3 { font-size: 1.1em; }
p { margin: .6em 0; }
ul { padding-left: 1.1em; margin: .4em 0; }
a { color: #17548c; text-decoration: none; }
a:hover { text-decoration: underline; }
code { font-size: .85em; }
nav ol { padding-left: 1.8em; margin: .3em 0; }
nav ol ol { list-style: none; padding-left: .8em; font-size: .92em; }
nav a { display: block; padding: .15em 0; }
article + article { margin-top: 5rem; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; font-size: 1.04em; }
mfrac { padding: 0 .12em; }
mtd { padding: .25em .5em; }
.long span { display: inline-block; margin: .1em 0; }
/* A flex box keeps its baseline when it scrolls, which an inline block does not. */
.long { display: inline-flex; flex-wrap: wrap; align-items: baseline; max-width: 100%;
  overflow: auto hidden; padding: .15em 0; }
.long > math { flex: none; }
.display { display: flex; flex-wrap: wrap; align-items: baseline; gap: .5em 2em;
  margin: .6em 0 .6em 3%; }
.display > * { max-width: 100%; }
.scroll { overflow-x: auto; margin: 1em 0; }
/* A shadow at the edge says that there is more. The white covers move with the content. */
.scroll, .long { background: linear-gradient(90deg, #fff 50%, #fff0) left / 2em 100% local,
  linear-gradient(270deg, #fff 50%, #fff0) right / 2em 100% local,
  linear-gradient(90deg, #0003, #0000) left / .6em 100%,
  linear-gradient(270deg, #0003, #0000) right / .6em 100%; background-repeat: no-repeat; }
table { border-collapse: collapse; min-width: 100%; }
th, td { text-align: left; vertical-align: baseline; padding: .45em 1em .45em 0;
  border-bottom: 1px solid #ddd; }
th { border-color: #555; }
figure { margin: 1.5em 0; break-inside: avoid; }
figure svg { display: block; margin: auto; max-width: 100%; height: auto; }
figcaption { font-size: .9em; }
@media screen and (max-width: 40rem) {
  body { font-size: 1rem; }
  figure svg { min-width: var(--legible); }
}
@media print { nav { display: none; } }"""
# A table whose cells are stacked, each after the title of its column.
_STACKED = """TABLE, TABLE :is(tbody, tr, td) { display: block; }
TABLE thead { display: none; }
TABLE tr { border-top: 1px solid #ddd; padding: .4em 0; }
TABLE tr:last-child { border-bottom: 1px solid #ddd; }
TABLE td { border: 0; padding: .1em 0; }
TABLE td + td { padding-left: 1em; }
TABLE td + td::before { content: attr(data-title) ": "; font-style: italic; }"""
_HEAD += f"""
{_STACKED.replace("TABLE", ".stacked")}
@media screen and (max-width: 40rem) {{ {_STACKED.replace("TABLE", "table")} }}
</style>"""

_PUNCTUATION = re.compile(r"[.,;:)]*")
_SMALLEST = 0.45  # a figure scrolls rather than shrink further, which keeps its labels legible


def to_html(documents: Sequence[Document]) -> str:
    """Return a page. Several documents follow a list of their titles."""
    figures = count(1)
    articles = [_Writer(d, figures).article(f"m{i}") for i, d in enumerate(documents, 1)]
    title = escape(documents[0].title if len(documents) == 1 else "Analyses of dynamical models")
    if len(documents) > 1:
        links = (
            f'<li><a href="#m{i}">{escape(d.title)}</a></li>' for i, d in enumerate(documents, 1)
        )
        articles.insert(0, f'<nav aria-label="Models"><ol>{"".join(links)}</ol></nav>')
    start = [MARK, _HEAD, f"<title>{title}</title>", "</head>", "<body>"]
    return "\n".join([*start, *articles, "</body>", "</html>", ""])


class _Writer:
    def __init__(self, document: Document, figures: Iterator[int]) -> None:
        self.document, self.figures = document, figures
        self.math = MathML(document.parameters, document.states, longest())

    def article(self, anchor: str) -> str:
        title, sections = escape(self.document.title), self.document.sections
        return (
            f'<article id="{anchor}">\n<h1>{title}</h1>\n'
            f'<nav aria-label="Contents">{self.contents(sections, anchor)}</nav>\n'
            f"{self.blocks(sections, anchor)}\n</article>"
        )

    def contents(self, blocks: Sequence[Block], anchor: str) -> str:
        items = "".join(
            f'<li><a href="#{anchor}-{i}">{self.phrase(s.title)}</a>'
            f"{self.contents(s.blocks, f'{anchor}-{i}')}</li>\n"
            for i, s in enumerate((b for b in blocks if isinstance(b, Section)), 1)
        )
        return items and f"<ol>{items}</ol>"

    def blocks(self, blocks: Sequence[Block], anchor: str) -> str:
        parts, numbers = [], count(1)
        for block in blocks:
            if isinstance(block, Section):
                parts.append(self.section(block, f"{anchor}-{next(numbers)}"))
            elif isinstance(block, Table):
                parts.append(self.table(block))
            elif isinstance(block, Picture):
                parts.append(self.picture(block))
            else:
                parts.append(self.step(block))
        return "\n".join(parts)

    def section(self, section: Section, anchor: str) -> str:
        _, *place = anchor.split("-")
        tag, title = f"h{len(place) + 1}", f"{'.'.join(place)}&ensp;{self.phrase(section.title)}"
        body = self.blocks(section.blocks, anchor)
        return f'<section id="{anchor}">\n<{tag}>{title}</{tag}>\n{body}\n</section>'

    def step(self, s: Step) -> str:
        text = f"<p>{self.phrase(s.says)}</p>" if s.says else ""
        if shown := [part for f in s.shows for part in entries(f, LINE, self.math)]:
            ends = "," * (len(shown) - 1) + "."
            formulas = (self.formula(f, end, False) for f, end in zip(shown, ends, strict=True))
            text += f'<div class="display">{"".join(formulas)}</div>'
        cases = list(map(self.step, s.cases))
        if not cases or s.role is Role.CASE or (len(cases) == 1 and s.says):
            return text + "".join(cases)
        return text + "<ul>\n" + "".join(f"<li>{case}</li>\n" for case in cases) + "</ul>"

    def phrase(self, phrase: Phrase) -> str:
        parts, taken = [], 0
        for p, after in zip(phrase, (*phrase[1:], ""), strict=False):
            if isinstance(p, str):
                parts.append(f"<code>{escape(p)}</code>" if type(p) is Typed else escape(p[taken:]))
                taken = 0
            else:
                end = _PUNCTUATION.findall(after)[0] if type(after) is str else ""
                parts.append(self.formula(p, end, True))
                taken = len(end)
        return "".join(parts)

    def formula(self, formula: Math, end: str, inline: bool) -> str:
        box = self.math.inline(formula) if inline else self.math.box(formula)
        if box.width <= LONGEST:
            return html(box, end) if inline else f"<div>{html(box, end)}</div>"
        name = ""
        if isinstance(formula, Chain) and (left := self.math.box(formula.terms[0])).width < 20:
            name = f"{html(left)} {escape(formula.relations[0])} "
        return f"<span>{name}<em>(too long to print)</em>{end}</span>"

    def table(self, table: Table) -> str:
        formulas = (p for row in table.rows for c in row for p in c if not isinstance(p, str))
        kind = ' class="stacked"' * any(self.math.box(f).width > LINE for f in formulas)
        titles = list(map(escape, table.header))
        head = "".join(f"<th>{title}</th>" for title in titles)
        rows = (
            "".join(
                f'<td data-title="{title}">{self.phrase(cell)}</td>'
                for title, cell in zip(titles, row, strict=True)
            )
            for row in table.rows
        )
        body = "".join(f"<tr>{row}</tr>\n" for row in rows)
        return (
            f'<div class="scroll"><table{kind}><thead><tr>{head}</tr></thead>\n'
            f"<tbody>{body}</tbody></table></div>"
        )

    def picture(self, picture: Picture) -> str:
        number = next(self.figures)
        legible = _SMALLEST * picture.figure.get_figwidth()
        return (
            f'<figure style="--legible: {legible:.2f}in">'
            f'<div class="scroll">{_svg(picture, f"f{number}")}</div>\n'
            f'<figcaption id="f{number}">Figure {number}. {self.phrase(picture.caption)}'
            "</figcaption></figure>"
        )


def _svg(picture: Picture, name: str) -> str:
    """Return a figure whose ids start with `name`: all figures of a page share their ids."""
    from symdyn.plots.images import image  # matplotlib is slow to import

    text = image(picture.figure, "svg").decode()
    text = re.sub(r"<!--.*?-->|<metadata>.*?</metadata>", "", text, flags=re.S)
    used = set(re.findall(r'(?:href="|url\()#([^")]*)', text))
    text = re.sub(r' id="([^"]*)"', lambda m: m[0] * (m[1] in used), text)  # the others may repeat
    text = re.sub(r'(\bid="|href="#|url\(#)', rf"\g<1>{name}-", text[text.index("<svg") :])
    text = text.replace("*{", "svg *{", 1)  # its style sheet would apply to the whole page
    text = text.replace("<svg", f'<svg role="img" aria-labelledby="{name}"', 1)
    # A hundredth of a point is finer than any screen, and halves the size of a long path.
    text = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+", r"\1", path[0]), text)
    return re.sub(r"\s+", " ", text)
