"""A model written back as .dyn text."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.errors import ModelError
from symdyn.core.steps import Chain, equation
from symdyn.model import Model
from symdyn.printing.layout import Binding, Box
from symdyn.printing.text import Text
from symdyn.reading.assembly import parse


class _Notation(Text):
    def box(self, e: sp.Basic) -> Box:
        return self.function("exp", [self.symbol("1")]) if e is sp.E else super().box(e)

    def power(self, base: Box, exponent: Box) -> Box:
        return super().power(self.bracket(base) if base.text == "e" else base, exponent)


class _Explicit(_Notation):
    """For the rare formula in which a product by juxtaposition has a second reading."""

    def times(self, left: Box, right: Box) -> Box:
        left, right = (self.within(b, Binding.ATOM) for b in (left, right))
        return self.row([left, self.symbol("*"), right], Binding.PRODUCT)


def to_dyn(model: Model) -> str:
    """Return a text that is checked to read as the same equations. Claims are left out."""
    general = model.general
    for equations, explicit in product(forms(general), (False, True)):
        text = (_Explicit if explicit else _Notation)(general.parameters, general.states)
        formulas = [text.box(formula).text for formula in (*equations, *values(model))]
        lines = declarations(model, general.parameters if explicit else (), explicit)
        titles = sum(line.startswith("title:") for line in lines)
        written = "".join(f"{line}\n" for line in (*lines[:titles], *formulas, *lines[titles:]))
        with suppress(ModelError):
            if agree(parse(written), model):
                return written
    raise ModelError("this model cannot be written in the .dyn notation")


def forms(model: Model) -> list[tuple[Chain, ...]]:
    """Return the equations with their helpers, to be tried first, and then without."""
    return [(*model._written, *model._where)] * bool(model._where) + [model.equations]


def values(model: Model) -> list[Chain]:
    """Return the values as they were given, so that `K = 2 r` still follows `r`."""
    given = model._origin[1] if model._origin else model.values
    return [equation(*item) for item in given.items() if item[0] in model.general.parameters]


def declarations(model: Model, parameters: Iterable[sp.Symbol], explicit: bool) -> list[str]:
    """Return the title, the domain, and the lines that declare functions and some parameters."""
    general, states = model.general, {x.name for x in model.states}
    text = (_Explicit if explicit else _Notation)(general.parameters, general.states)
    functions = {f.name for f in sp.Tuple(*general.rhs).atoms(AppliedUndef)} - states
    lists = {"parameters": [*parameters], "function": functions, "real": general.real}
    title = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", model.title).split())
    return [
        *[f"title: {title}"] * bool(title),
        *(f"{word} {', '.join(sorted(map(str, xs)))}" for word, xs in lists.items() if xs),
        *(f"assume {text.box(condition).text}" for condition in general.assumptions),
    ]


def agree(a: Model, b: Model) -> bool:
    return a.states == b.states and all(
        f == g or sp.expand(f - g) == 0 or sp.cancel(f - g) == 0
        for f, g in zip(a.rhs, b.rhs, strict=True)
    )
