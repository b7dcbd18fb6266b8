"""A model written back as .dyn text."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.errors import ModelError
from symdyn.model import Model
from symdyn.printing.layout import Binding, Box
from symdyn.printing.text import Text
from symdyn.reading.assembly import parse
from symdyn.steps import equation


class _Notation(Text):
    def box(self, e: sp.Basic) -> Box:
        return self.function("exp", [self.symbol("1")]) if e is sp.E else super().box(e)


class _Explicit(_Notation):
    """For the rare formula in which a product by juxtaposition has a second reading."""

    def times(self, left: Box, right: Box) -> Box:
        left, right = (self.within(b, Binding.ATOM) for b in (left, right))
        return self.row([left, self.symbol("*"), right], Binding.PRODUCT)


def to_dyn(model: Model) -> str:
    """Return a text that is checked to read as the same equations. Claims are left out."""
    general, states = model.general, {x.name for x in model.states}
    functions = {f.name for f in sp.Tuple(*general.rhs).atoms(AppliedUndef)} - states
    for notation, declared in ((_Notation, ()), (_Explicit, general.parameters)):
        text = notation(general.parameters, general.states)
        values = (equation(*item) for item in model.values.items() if item[0] in general.parameters)
        lists = {"parameters": declared, "function": functions, "real": general.real}
        lines = [
            *[f"title: {model.title}"] * bool(model.title),
            *(text.box(formula).text for formula in (*general.equations, *values)),
            *(f"{word} {', '.join(sorted(map(str, xs)))}" for word, xs in lists.items() if xs),
            *(f"assume {text.box(condition).text}" for condition in general.assumptions),
        ]
        written = "".join(f"{line}\n" for line in lines)
        with suppress(ModelError):
            if _agree(parse(written), model):
                return written
    raise ModelError("this model cannot be written in the .dyn notation")


def _agree(a: Model, b: Model) -> bool:
    return a.states == b.states and all(
        f == g or sp.expand(f - g) == 0 or sp.cancel(f - g) == 0
        for f, g in zip(a.rhs, b.rhs, strict=True)
    )
