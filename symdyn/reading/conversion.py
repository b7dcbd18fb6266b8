"""A model from any format as .dyn text, with what the notation cannot hold kept in comments."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.exact import Evaluator
from symdyn.model import Model
from symdyn.notation.helpers import Helpers
from symdyn.notation.names import FUNCTIONS, fresh
from symdyn.printing.text import Text
from symdyn.reading.defaults import digits
from symdyn.reading.writing import to_dyn

_KEYWORDS = re.compile("real|parameters?|functions?|assume|and|or|not|claim|erratum")


def write_dyn(model: Model) -> str:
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
    values = {
        new(p): v.xreplace(direct) for p, v in model.values.items() if p in general.parameters
    }
    return result.subs(values) if values else result
