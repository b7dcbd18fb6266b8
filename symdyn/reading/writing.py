"""A model written as .dyn text, and what the writers of other formats share with that."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.errors import ModelError
from symdyn.core.exact import Evaluator
from symdyn.core.steps import Chain, equation
from symdyn.model import Model
from symdyn.notation.helpers import Helpers
from symdyn.notation.names import FUNCTIONS, fresh
from symdyn.printing.layout import Binding, Box
from symdyn.printing.text import Text
from symdyn.reading.assembly import parse
from symdyn.reading.defaults import digits

_KEYWORDS = re.compile("real|parameters?|functions?|assume|and|or|not|claim|erratum")


class _Notation(Text):
    """`explicit` is for the rare formula in which a product has a second reading."""

    def __init__(self, model: Model, explicit: bool) -> None:
        super().__init__(model.parameters, model.states)
        self._explicit = explicit

    def box(self, e: sp.Basic) -> Box:
        return self.function("exp", [self.symbol("1")]) if e is sp.E else super().box(e)

    def power(self, base: Box, exponent: Box) -> Box:
        return super().power(self.bracket(base) if base.text == "e" else base, exponent)

    def times(self, left: Box, right: Box) -> Box:
        if not self._explicit:
            return super().times(left, right)
        left, right = (self.within(b, Binding.ATOM) for b in (left, right))
        return self.row([left, self.symbol("*"), right], Binding.PRODUCT)


def to_dyn(model: Model) -> str:
    """Return a text that is checked to read as the same equations. Claims are left out."""
    general = model.general
    for equations, explicit in product(forms(general), (False, True)):
        text = _Notation(general, explicit)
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
    text = _Notation(general, explicit)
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


def write_dyn(model: Model) -> str:
    """Return `to_dyn`, with comments for what the notation cannot hold."""
    names = new_names(model)
    model = renamed(model, names)
    comments = [f"# {note}\n" for note in notes(model, names, "Remove a # to fix one.")]
    return to_dyn(model) + "\n" * bool(comments) + "".join(comments)


def notes(model: Model, names: dict[str, str], advice: str) -> list[str]:
    """Return the old names and the defaults. `advice` says how to make a default a value."""
    notes = [f"{new} stands for {old}" for old, new in names.items()]
    if values := model.default_values:
        notes.append(f"The values in the original file. {advice}")
        notes += [f"{p} = {digits(value)}" for p, value in values.items()]
    if start := [f"{x}={digits(model.defaults[x])}" for x in model.states if x in model.defaults]:
        notes.append(f"It starts from {', '.join(start)}")
    text = Text(model.general.parameters, model.states)
    if past := [f"{x}={text.box(value).text}" for x, value in model.history.items()]:
        notes.append(f"Before {model.time}=0 it has {', '.join(past)}")
    return notes


def new_names(model: Model) -> dict[str, str]:
    """Find other names for those that simulators allow and the notation does not."""
    own = [x.name for x in (*model.states, *model.general.parameters)]
    taken, found = {*own, model.time.name}, {}
    for name in own:
        new = re.sub("_+", "_", name).strip("_")
        new = new if new[:1].isalpha() else f"x{new}"
        if new in FUNCTIONS or _KEYWORDS.fullmatch(new):
            new += "_1"
        if new != name:
            found[name] = fresh(new, taken)
            taken.add(found[name])
    return found


def renamed(model: Model, names: Mapping[str, str]) -> Model:
    """Return the same model with some names changed. Claims are left out."""
    if not names:
        return model

    def new(tree: sp.Basic) -> sp.Basic:
        if tree.is_Symbol:
            return sp.Symbol(names[tree.name]) if tree.name in names else tree
        args = tuple(map(new, tree.args))
        if isinstance(tree, AppliedUndef):
            return sp.Function(names.get(tree.name, tree.name))(*args)
        return tree if args == tree.args else tree.func(*args, evaluate=False)

    general = model.general
    direct = {sp.Symbol(old): sp.Symbol(name) for old, name in names.items()}
    result = replace(
        general,
        states=tuple(map(new, general.states)),
        rhs=tuple(Evaluator()(new(f)) for f in general.rhs),
        time=new(general.time),
        parameters=tuple(map(new, general.parameters)),
        real=frozenset(map(new, general.real)),
        assumptions=tuple(c.xreplace(direct) for c in general.assumptions),
        written=tuple(map(new, general.written)),
        defaults={new(x): value for x, value in general.defaults.items()},
        history={new(x): past.xreplace(direct) for x, past in general.history.items()},
        claims=(),
    )
    helpers = Helpers({new(helper): new(f) for helper, f in general._definitions})
    result._with_helpers(helpers, [*map(new, general._named_rhs)])
    fixed = (p for p in model.values if p in general.parameters)
    values = {new(p): model.values[p].xreplace(direct) for p in fixed}
    return result.subs(values) if values else result
