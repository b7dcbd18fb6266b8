"""A model that is still being typed, in which some statements wait for others."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from symdyn.core.errors import ModelError, NotInModel, UndefinedFunction
from symdyn.model import Model
from symdyn.notation.equations import Equation, with_primes
from symdyn.notation.names import FUNCTIONS, fresh
from symdyn.reading.assembly import parse
from symdyn.reading.dynamics import implied_states
from symdyn.reading.parts import Part, parts, without

_MARK = "# waiting: "


@dataclass(frozen=True, slots=True)
class Draft:
    """`model` is None while something is `missing`. It is read from `text` less what waits."""

    text: str = ""
    model: Model | None = None
    missing: tuple[str, ...] = ("an equation",)
    waiting: tuple[tuple[str, ModelError], ...] = ()  # each statement, and why it is not read
    in_force: str = ""

    @property
    def file_text(self) -> str:
        """An ordinary .dyn text: what waits is a comment, which `from_file` brings back."""
        if self.model is None:
            return self.text
        lines = (line for text, _ in self.waiting for line in text.split("\n"))
        return self.in_force + "".join(f"{_MARK}{line}\n" for line in lines)


def from_file(text: str) -> Draft:
    text += "\n" * (not text.endswith("\n"))
    try:
        return drafted(re.sub(f"(?m)^{_MARK}", "", text))
    except ModelError:
        return drafted(text)  # the mark may begin a comment of the user's own


def drafted(text: str) -> Draft:
    """Read a text, and raise `ModelError` only for what no further line would put right."""
    in_force, waiting = text, []
    stand_ins: dict[str, str] = {}  # for what is missing, so that the rest can be checked
    while True:
        found = parts(in_force)
        try:
            model = parse("\n".join([in_force, *stand_ins.values()]))
        except ModelError as error:
            part = _at(error, found)
            is_early = isinstance(error, NotInModel)
            if part and (part.kind == "claim" or (is_early and part.kind != "state")):
                waiting.append((part.text, error))
                in_force = without(part)
            elif more := dict(_stand_ins(error, found)).items() - stand_ins.items():
                stand_ins |= sorted(more)
            else:
                raise
        else:
            return Draft(text, None if stand_ins else model, (*stand_ins,), (*waiting,), in_force)


def _at(error: ModelError, found: list[Part]) -> Part | None:
    if not found or error.line is None:
        return None
    above = found[0].statement.source.text.split("\n")[: error.line - 1]
    place = sum(len(line) + 1 for line in above) + (error.column or 1) - 1
    return next((p for p in found if p.start <= place <= p.end and place != _next(p)), None)


def _next(part: Part) -> int | None:
    """Where the following part starts, in a chain such as `a = b = 1`."""
    return part.end if part.item and not part.is_whole else None


def _stand_ins(error: ModelError, found: list[Part]) -> Iterator[tuple[str, str]]:
    """Yield what may be missing, in words and as a statement that can stand in for it."""
    if isinstance(error, UndefinedFunction):
        yield f"a definition of {error.name}", f"function {error.name}"
        return
    nodes = [node for p in found if p.item for node in with_primes(p.item.body).walk()]
    equations = [p.item for p in found if isinstance(p.item, Equation)]
    left, states = implied_states(equations, nodes)
    defined = {*FUNCTIONS, *(p.name for p in found if p.kind != "real")}
    states -= defined
    for name in states:
        yield f"an equation for {name}", f"{name}{left} = 0"
    if not equations and not states:
        yield "an equation", f"{fresh('x_0', {*defined, *(n.text for n in nodes)})}{left} = 0"
