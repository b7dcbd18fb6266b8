"""A document as one web page, with no script and nothing to fetch."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape
from itertools import count

from symdyn.core.document import Block, Document, Picture, Section, Stressed, Table
from symdyn.core.steps import Phrase, Step, Typed
from symdyn.printing.mathml import MathML, html
from symdyn.render.fitting import LINE, Numbers, abridged, entries, punctuated, runs, runs_on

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
  margin: .6em 0 .6em 3%; flex: 1; min-width: 0; }
.numbered { display: flex; align-items: center; gap: .6em; }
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
.figures { display: flex; flex-wrap: wrap; gap: 0 1.5em; }
figure { margin: 1em 0; break-inside: avoid; flex: 1 1 20rem; min-width: 0; }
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
    articles = [_Writer(d, f"m{i}").article() for i, d in enumerate(documents, 1)]
    title = escape(documents[0].title if len(documents) == 1 else "Analyses of dynamical models")
    if len(documents) > 1:
        links = (
            f'<li><a href="#m{i}">{escape(d.title)}</a></li>' for i, d in enumerate(documents, 1)
        )
        articles.insert(0, f'<nav aria-label="Models"><ol>{"".join(links)}</ol></nav>')
    start = [MARK, _HEAD, f"<title>{title}</title>", "</head>", "<body>"]
    return "\n".join([*start, *articles, "</body>", "</html>", ""])


class _Writer:
    def __init__(self, document: Document, anchor: str) -> None:
        self.document, self.anchor = document, anchor
        self.math = MathML(document.parameters, document.states)
        self.sections = list(abridged(document.sections, {}))
        self.numbers = Numbers([*document.opening, *self.sections])

    def article(self) -> str:
        title, anchor = escape(self.document.title), self.anchor
        return (
            f'<article id="{anchor}">\n<h1>{title}</h1>\n{self.blocks(self.document.opening, "")}'
            f'<nav aria-label="Contents">{self.contents(self.sections, anchor)}</nav>\n'
            f"{self.blocks(self.sections, anchor)}\n</article>"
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
        for run in runs(blocks):
            if isinstance(block := run[0], Section):
                parts.append(self.section(block, f"{anchor}-{next(numbers)}"))
            elif isinstance(block, Table):
                parts.append(self.table(block))
            elif isinstance(block, Picture):
                parts.append(f'<div class="figures">{"".join(map(self.picture, run))}</div>')
            else:
                parts.append("".join(self.step(*s) for s in punctuated(run)))
        return "\n".join(parts).replace("</p><p>", " ")  # steps run on in a paragraph

    def section(self, section: Section, anchor: str) -> str:
        _, *place = anchor.split("-")
        tag, title = f"h{len(place) + 1}", f"{'.'.join(place)}&ensp;{self.phrase(section.title)}"
        body = self.blocks(section.blocks, anchor)
        return f'<section id="{anchor}">\n<{tag}>{title}</{tag}>\n{body}\n</section>'

    def step(self, s: Step, end: str) -> str:
        text = f"<p>{self.phrase(s.says)}</p>" if s.says else ""
        if shown := [part for f in s.shows for part in entries(f, LINE, self.math)]:
            ends, n = [*"," * (len(shown) - 1), end], self.numbers.take()
            formulas = map(html, map(self.math.box, shown), ends)
            text += (
                f'<div class="numbered" id="{self.anchor}-eq{n}"><div class="display">'
                f"<div>{'</div><div>'.join(formulas)}</div></div><span>({n})</span></div>"
            )
        cases = [self.step(*case) for case in punctuated(s.cases)]
        if runs_on(s):
            return text + "".join(cases)
        return text + "<ul>\n" + "".join(f"<li>{case}</li>\n" for case in cases) + "</ul>"

    def phrase(self, phrase: Phrase) -> str:
        parts, taken = [], 0
        for p, after in zip(phrase, (*phrase[1:], ""), strict=False):
            if isinstance(p, str):
                parts.append(escape(p[taken:]) if type(p) is str else self.words(p))
                taken = 0
            else:
                end = _PUNCTUATION.findall(after)[0] if type(after) is str else ""
                parts.append(html(self.math.inline(p), end))
                taken = len(end)
        return "".join(parts)

    def words(self, text: str) -> str:
        if found := self.numbers.find(text):
            kind, n = found
            shown = f"({n})" if kind == "eq" else f"Figure&nbsp;{n}"
            return f'<a href="#{self.anchor}-{kind}{n}">{shown}</a>'
        tag = {Typed: "code", Stressed: "strong"}.get(type(text), "span")
        return f"<{tag}>{escape(text)}</{tag}>"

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
        number = self.numbers.take()
        name = f"{self.anchor}-fig{number}"
        legible = _SMALLEST * picture.figure.get_figwidth()
        return (
            f'<figure id="{name}" style="--legible: {legible:.2f}in">'
            f'<div class="scroll">{_svg(picture, name)}</div>\n'
            f'<figcaption id="{name}-caption">Figure {number}. {self.phrase(picture.caption)}'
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
    text = text.replace("<svg", f'<svg role="img" aria-labelledby="{name}-caption"', 1)
    # A hundredth of a point is finer than any screen, and halves the size of a long path.
    text = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+", r"\1", path[0]), text)
    return re.sub(r"\s+", " ", text)
