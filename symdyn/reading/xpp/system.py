"""Put the statements of an .ode file together as a Model."""

from __future__ import annotations

import re
from functools import partial

import sympy as sp

from symdyn.core.errors import ModelError, located
from symdyn.model import Model
from symdyn.notation.text import Source
from symdyn.reading.defaults import with_defaults
from symdyn.reading.xpp.declarations import Declarations
from symdyn.reading.xpp.formulas import TIME, Formulas
from symdyn.reading.xpp.lines import lines
from symdyn.reading.xpp.starts import Starts
from symdyn.reading.xpp.syntax import statement


def parse_ode(text: str, source: str | None = None) -> Model:
    """Read an XPPAUT file. `source` names the text in error messages."""
    file = Source(text, source)
    with located(partial(file.error, 0)):
        declared = Declarations(map(statement, lines(file)))
        if not declared.equations:
            raise ModelError("there is no equation for a state", hint="add one, such as x'=-a*x")
        formulas, symbols = Formulas(declared), declared.symbols

        def rhs() -> list[sp.Expr]:
            return [formulas.checked(f, {}) for f in declared.equations.values()]

        system = dict(zip(formulas.states, rhs(), strict=True))
        values = {symbols[key]: value for key, value in declared.parameters.items()}
        fixed = {symbols[key]: value for key, value in declared.numbers.items()}
        starts = Starts(formulas, system, values | fixed, file)
        return with_defaults(
            system,
            values | starts.points,
            formulas.with_helpers(rhs),
            time=TIME,
            title=_title(file),
            kind=declared.kind,
            fixed=fixed,
            history=starts.history,
            notes=file.notes,
        )


def _title(file: Source) -> str:
    found = re.search(r"(?im)^# *title *:", file.text)
    return file.original_line(found.start()).partition(":")[2] if found else ""
