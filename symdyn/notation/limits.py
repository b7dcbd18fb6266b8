"""How large a model's text may be, in any format. The manual states these on each format's page.

The limits on numbers and on finished expressions are in `core.exact`, whose `decimal` and
`Evaluator` enforce them.
"""

from __future__ import annotations

from typing import BinaryIO

from symdyn.core.errors import ModelError

MAX_LENGTH = 200_000  # characters of a model's text
MAX_DOCUMENT = 2_000_000  # characters of a file that holds more than a model: a paper, or XML
MAX_TOKENS = 40_000  # names, numbers and signs in a .dyn text; characters of a display in LaTeX
MAX_DOCUMENT_TOKENS = 300_000  # words, commands and signs in a LaTeX document
MAX_STATEMENTS = 1000  # equations, values and claims; in LaTeX, equations for states
MAX_COMPARISONS = 200  # in the assumptions, or in one claim
MAX_NESTING = 100  # levels of a syntax tree
MAX_STEPS = 100_000  # nodes visited while helpers or macros are written out
MAX_ORDER = 50  # of a derivative or a lag


def read_bounded(stream: BinaryIO) -> bytes:
    """Read no more than is needed to see that a text is too long, at four bytes a character."""
    return stream.read(4 * MAX_DOCUMENT + 8)


def too_long(count: int, source: str | None = None, what: str = "characters") -> ModelError:
    """Return the error for a text of more than so many characters, or other things."""
    hint = f"keep to {count:,} {what}"
    return ModelError("this is too long for a model", hint=hint, line=1, column=1, source=source)
