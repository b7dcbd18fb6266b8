"""The options that figures share, read and checked."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import sympy as sp

from symdyn.core.errors import ModelError, suggestion
from symdyn.model import Model
from symdyn.numerics.field import Span

Names: TypeAlias = str | sp.Symbol | Sequence[str | sp.Symbol]
Window: TypeAlias = Mapping[Any, Span] | None
Ranges: TypeAlias = dict[sp.Symbol, Span]  # a window that has been read
Starts: TypeAlias = Sequence[Any] | None
Symbols: TypeAlias = Sequence[str | sp.Symbol] | None


def several(names: Names) -> list[str | sp.Symbol]:
    return [names] if isinstance(names, str | sp.Symbol) else list(names)


def symbols(names: Names, among: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    """Return the symbols that one name or several stand for."""
    known, wanted = {x.name: x for x in among}, list(map(str, several(names)))
    for name in (name for name in wanted if name not in known):
        raise ModelError(f"'{name}' is not on an axis of this figure", hint=suggestion(name, known))
    return [known[name] for name in wanted]


def ranges(model: Model, window: Window) -> Ranges:
    """Return the range that a window gives to each of some states and parameters."""
    named = symbols(list(window or ()), (*model.states, *model.parameters))
    return {x: span(x, ends) for x, ends in zip(named, (window or {}).values(), strict=True)}


def span(name: object, ends: Sequence[Any]) -> Span:
    try:
        low, high = map(float, ends)
    except (TypeError, ValueError):
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        hint = f"write it as in {name}=0:10"
        raise ModelError(f"the range of {name} is not two numbers in rising order", hint=hint)
    return low, high


def require_free(model: Model, figure: str, *counts: int) -> None:
    """Raise `ModelError` unless the number of free parameters is one of `counts`."""
    if len(model.parameters) in counts:
        return
    wanted = " or ".join(("no", "one", "two")[k] for k in counts)
    names = ", ".join(map(str, model.parameters))
    hint = "leave out the value of a parameter that is to vary"
    if len(model.parameters) > max(counts):
        hint = f"fix the others, as in model.subs({model.parameters[-1]}=1)"
    needs = f"{figure} needs {wanted} free parameter{'s' * (max(counts) > 1)}"
    raise ModelError(f"{needs}, and the model has {names or 'none'}", hint=hint)
