"""How a result shows itself, in a terminal and in a notebook."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from symdyn.core.steps import Notation, Step
from symdyn.printing.latex import Latex
from symdyn.printing.markdown import Markdown
from symdyn.printing.text import Text


class _ShownStep(Step):
    __slots__ = ()

    def _repr_markdown_(self) -> str:
        return Markdown(*self.notation).steps([self])


class Steps(tuple[Step, ...]):
    """A tuple of steps that a notebook shows as a derivation, as it does a slice or one step."""

    __slots__ = ()

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Steps(found) if isinstance(index, slice) else found

    def _repr_markdown_(self) -> str | None:
        return "\n\n".join(Markdown(*s.notation).steps([s]) for s in self) or None


def shown(steps: Iterable[Step], notation: Notation) -> Steps:
    return Steps(_ShownStep(s.says, s.shows, s.cases, notation, s.role, s.label) for s in steps)


def derivation(find: Callable[[Any], Iterable[Step]]) -> Steps:
    """Declare the `steps` of a result that works them out on demand, as `property` would."""
    return property(lambda self: shown(find(self), self._notation()))  # type: ignore[return-value]


class Printable:
    """A result that can sum itself up in steps. Subclass it with `repr=False`."""

    def __post_init__(self) -> None:
        if "steps" in vars(self):
            vars(self)["steps"] = shown(vars(self)["steps"], self._notation())

    def _summary(self) -> tuple[Step, ...]:
        raise NotImplementedError

    def _notation(self) -> Notation:
        """Return the parameters and the states, which fix the order of factors."""
        model: Any = getattr(self, "model", self)
        return model.parameters, model.states

    def __repr__(self) -> str:
        return "\n".join(Text(*self._notation()).lines(self._summary()))

    def _repr_latex_(self) -> str:
        return Latex(*self._notation()).notebook(self._summary())

    def _repr_markdown_(self) -> str:
        return Markdown(*self._notation()).steps(self._summary())
