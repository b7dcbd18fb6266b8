"""Text in the .dyn notation, each character of which knows its place in the LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from symdyn.core.errors import ModelError
from symdyn.notation.equations import FORMS
from symdyn.notation.names import GREEK
from symdyn.notation.text import Source

_COMMANDS = re.compile(rf"(?<![\w\\])({'|'.join(GREEK.values())}|exp(?=\())(?![^\W_])")
_REWORDINGS = {
    FORMS: "solve for one derivative or next step, as in \\dot{x} = ... or x_{t+1} = ...",
    "x[t+1]": "x_{t+1}",
    "(e)^(...)": "(e)^{...}",
    "*(": " \\cdot (",
    "with #": "with %",
}


@dataclass(frozen=True, slots=True)
class Spelled:
    """Text in .dyn, with the position in the LaTeX that each of its characters comes from."""

    text: str
    places: tuple[int, ...]

    @staticmethod
    def at(place: int, text: str) -> Spelled:
        return Spelled(text, (place,) * len(text))


def spell(*parts: Spelled | str) -> Spelled:
    """Join some texts. A plain string takes the place of the text that follows, or of the last."""
    place = next((p.places[-1] for p in reversed(parts) if isinstance(p, Spelled) and p.text), 0)
    found: list[Spelled] = []
    for part in reversed(parts):
        found.append(part if isinstance(part, Spelled) else Spelled.at(place, part))
        place = found[-1].places[0] if found[-1].text else place
    found.reverse()
    return Spelled("".join(p.text for p in found), tuple(i for p in found for i in p.places))


def joined(separator: str, parts: Iterable[Spelled]) -> Spelled:
    return spell(*[piece for part in parts for piece in (separator, part)][1:])


class Translation(Source):
    """A .dyn text whose errors point at the LaTeX from which it was made."""

    def __init__(self, spelled: Spelled, latex: Source) -> None:
        super().__init__(spelled.text, latex.name)
        self._places, self._latex, self._notes = spelled.places or (0,), latex, latex._notes.copy()
        self.dyn = spelled.text + "".join(f"# note: {note}\n" for note in self.notes)

    def traced(self, error: ModelError) -> ModelError:
        """Point an error at the LaTeX, if it is in one of these lines of a longer text."""
        excerpt, offset = (error.excerpt or "").partition("#")[0].rstrip(), (error.column or 1) - 1
        for line in (m for m in re.finditer(".+", self.text) if m[0].startswith(excerpt)):
            if super().error(place := line.start() + offset, "", None).excerpt == excerpt:
                return self.error(place, error.message, error.hint)
        return error

    def error(self, position: int, message: str, hint: str | None) -> ModelError:
        place = self._places[min(position, len(self._places) - 1)]
        in_comment = "%" in self._latex.text[:place].rpartition("\n")[2]
        return self._latex.error(place, message, hint if in_comment else hint and _reworded(hint))


def _reworded(hint: str) -> str:
    """Put a hint about .dyn in terms of LaTeX."""
    for plain, latex in _REWORDINGS.items():
        hint = hint.replace(plain, latex)
    pieces = re.split("'((?:parameters|function) [^']*)'", hint)
    pieces[::2] = [_COMMANDS.sub(r"\\\1", piece) for piece in pieces[::2]]
    pieces[1::2] = [f"'% symdyn: {piece}'" for piece in pieces[1::2]]
    return "".join(pieces)
