"""Read a text whose format no file ending gives."""

from __future__ import annotations

import re

from symdyn.model import Model
from symdyn.notation.limits import MAX_DOCUMENT
from symdyn.reading import assembly

# A .dyn text may hold anything in its comments, its title and the labels of its claims.
_FREE_TEXT = re.compile(r"(?im)#.*|(^|;)[ \t]*(title *:|claim\b|erratum\b).*")
_LATEX = re.compile(r"(?m)\\[A-Za-z\[(\\,]|\$|& ?=|^[ \t]*%+ *symdyn *:")


def is_latex(text: str) -> bool:
    """Say whether a text has a command, a dollar sign or an alignment, which .dyn never has."""
    text = text[:MAX_DOCUMENT].replace("\r", "\n")
    return bool(_LATEX.search(text) and _LATEX.search(_FREE_TEXT.sub("", text)))


def parse(text: str, source: str | None = None) -> Model:
    """Read a model in the .dyn notation or in LaTeX. `source` names the text in error messages."""
    if isinstance(text, str) and is_latex(text):
        from symdyn.reading.latex import parse_latex

        return parse_latex(text, source)
    return assembly.parse(text, source)
