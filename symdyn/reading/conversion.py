"""A model from any format as .dyn text, with what the notation cannot hold kept in comments."""

from __future__ import annotations

import re

from symdyn.model import Model
from symdyn.notation.names import FUNCTIONS, fresh
from symdyn.printing.text import Text
from symdyn.reading.defaults import digits
from symdyn.reading.renaming import renamed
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
