"""How a result shows itself, in a terminal and in a notebook."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symdyn.printing.latex import Latex
from symdyn.printing.text import Text
from symdyn.steps import Step


class Printable:
    """A result that can sum itself up in steps. Subclass it with `repr=False`."""

    def _summary(self) -> tuple[Step, ...]:
        raise NotImplementedError

    def _notation(self) -> tuple[tuple[sp.Symbol, ...], tuple[sp.Symbol, ...]]:
        """Return the parameters and the states, which fix the order of factors."""
        model: Any = getattr(self, "model", self)
        return model.parameters, model.states

    def __repr__(self) -> str:
        return "\n".join(Text(*self._notation()).lines(self._summary()))

    def _repr_latex_(self) -> str:
        return Latex(*self._notation()).notebook(self._summary())
