"""A document as Markdown, for the output of a notebook's cell."""

from __future__ import annotations

from base64 import b64encode

from symdyn.core.document import Block, Document, Picture, Section, Table
from symdyn.printing.markdown import Markdown, words
from symdyn.render.fitting import abridged


def to_markdown(document: Document) -> str:
    math = Markdown(document.parameters, document.states)
    return "\n\n".join(_block(section, math, 3) for section in abridged(document.sections, {}))


def _block(block: Block, math: Markdown, level: int) -> str:
    if isinstance(block, Section):
        heading = f"{'#' * level} {math.phrase(block.title)}"
        return "\n\n".join([heading, *(_block(b, math, level + 1) for b in block.blocks)])
    if isinstance(block, Table):
        head = [map(words, block.header), [":--"] * len(block.header)]
        rows = [*head, *(map(math.phrase, row) for row in block.rows)]
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)
    if isinstance(block, Picture):
        from symdyn.plots.images import image  # matplotlib is slow to import

        source = "data:image/png;base64," + b64encode(image(block.figure, "png")).decode()
        width = round(96 * block.figure.get_figwidth())
        tag = f'<img alt="{block.name}" width="{width}" src="{source}">'
        return f"{tag}\n\n{math.phrase(block.caption)}"
    return math.steps([block])
