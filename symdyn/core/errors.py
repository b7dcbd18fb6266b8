"""The errors that symdyn raises on purpose."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Self

_CONTEXT = 90  # characters that are shown before a fault; in LaTeX a line may be a paragraph


class SymdynError(Exception):
    """The base of every error that is the input's fault, or the machine's, and not a bug."""


class ModelError(SymdynError, ValueError):
    """A model, or a request about one, that cannot be taken as it is.

    `line` and `column` count from 1. `excerpt` is the text of that line, and `source` its file.
    """

    def __init__(
        self,
        message: str,
        *,
        hint: str | None = None,
        line: int | None = None,
        column: int | None = None,
        excerpt: str | None = None,
        source: str | None = None,
    ) -> None:
        super().__init__(message)
        self.message, self.hint = message, hint
        self.line, self.column, self.excerpt, self.source = line, column, excerpt, source

    def __str__(self) -> str:
        place = [self.source] if self.source else []
        if self.line is not None:
            place.append(f"line {self.line}, column {self.column or 1}")
        lines = [f"{', '.join(place)}: {self.message}" if place else self.message]
        if self.excerpt is not None:
            before = (self.column or 1) - 1
            cut = before - _CONTEXT // 2 if before > _CONTEXT else 0
            shown = "..." * bool(cut) + self.excerpt[cut:]
            lines += [f"    {shown}", "    " + " " * (before - cut + 3 * bool(cut)) + "^"]
        if self.hint:
            lines.append(f"hint: {self.hint}")
        return "\n".join(lines)


Place = Callable[[str, str | None], ModelError]  # a message and a hint, to an error that points


class _Particular(ModelError):
    """A fault that symdyn's own code tells from others. A user needs only `ModelError`."""

    @classmethod
    def of(cls, error: ModelError, **details: object) -> Self:
        found = cls(error.message)
        vars(found).update(vars(error), **details)
        return found


class Incomplete(_Particular):
    """The text lacks something that further lines may give, such as a state's equation."""


class NotInModel(Incomplete):
    """A name is used that the model does not have."""

    has_near_name = False  # the hint offers one that was probably meant


class UndefinedFunction(Incomplete):
    name: str


class Unrepresentable(_Particular):
    """Sound mathematics that no model can hold, such as noise or forcing."""


class Switch(Unrepresentable):
    """A function that jumps."""


@contextmanager
def located(place: Place) -> Iterator[None]:
    """Give a place to errors that have none yet."""
    try:
        yield
    except ModelError as error:
        if error.line is None:
            vars(error).update(vars(place(error.message, error.hint)))
        raise
    except RecursionError:
        raise place("this is too deeply nested", "use fewer levels of helpers") from None


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    """Return a hint that offers the names nearest to an unknown one, if any is near."""
    names = list(dict.fromkeys(known))
    close = [n for n in names if n.lower() == name.lower()] or get_close_matches(name, names)
    return f"did you mean {' or '.join(map(repr, close))}?" if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a hint for a name that is not known: the nearest ones, or else all of them."""
    names = list(dict.fromkeys(known))
    everything = f"choose from {', '.join(names)}" if names else "there are none to choose from"
    return did_you_mean(name, names) or everything
