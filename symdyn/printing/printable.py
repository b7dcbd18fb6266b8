"""How a result shows itself, in a terminal and in a notebook."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from symdyn.printing.latex import Latex
from symdyn.printing.markdown import Markdown
from symdyn.printing.text import Text
from symdyn.steps import Notation, Step, Steps


class Printable:
    """A result that can sum itself up in steps. Subclass it with `repr=False`."""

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

    if not TYPE_CHECKING:  # or mypy would accept any attribute of a result

        def __getattribute__(self, name):
            """Hand out `.steps`, be it a field or a property, as steps that show themselves."""
            value = object.__getattribute__(self, name)
            if name != "steps":
                return value
            notation = self._notation()
            return Steps(replace(s, notation=notation) for s in value)
