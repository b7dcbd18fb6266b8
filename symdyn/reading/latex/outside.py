"""Say what the `% symdyn: begin` and `end` marks cut off from the model."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress

from symdyn.core.errors import ModelError
from symdyn.notation.text import Source
from symdyn.reading.latex import symbols
from symdyn.reading.latex.definitions import defined_by
from symdyn.reading.latex.lexing.document import Formula
from symdyn.reading.latex.lexing.letters import with_names
from symdyn.reading.latex.lexing.rows import statements
from symdyn.reading.latex.lexing.tidying import tidied
from symdyn.reading.latex.selection import Statement


def note_outside(
    formulas: Collection[Formula], source: Source, free: Collection[str], known: Collection[str]
) -> None:
    """Note the nearest definition or equation of each name that is left `free`."""
    found: dict[str, list[Statement]] = {}
    for formula in formulas:
        with suppress(ModelError):  # what is outside need not be readable
            for tokens in statements(with_names([tidied(formula.tokens, source)], known)[0]):
                statement = Statement(tokens, 0, source)
                for name in _given(statement):
                    found.setdefault(name, []).append(statement)
    mark = source.text.find("symdyn")
    for name in (name for name in found if name in free):
        nearest = min(found[name], key=lambda s: abs(s.tokens[0].start - mark))
        source.note(
            nearest.error(
                f"'{name}' is read as a free parameter, as this line is outside the marks",
                f"mark it too, or add the line '% symdyn: parameters {name}'",
            )
        )


def _given(statement: Statement) -> Iterator[str]:
    if not statement.left:
        return
    if defined := defined_by(statement.left):
        yield defined[0].name
    yield from (head.state for head in symbols.heads(statement.left) if head.order > 0)
