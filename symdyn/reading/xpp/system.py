"""Put the statements of an .ode file together as a Model."""

from __future__ import annotations

import re
from functools import partial

import sympy as sp

from symdyn.errors import ModelError, suggestion
from symdyn.exact import Evaluator
from symdyn.model import Model
from symdyn.reading.defaults import Values, with_defaults
from symdyn.reading.terms import Term, at
from symdyn.reading.text import Source
from symdyn.reading.xpp.declarations import Declarations
from symdyn.reading.xpp.formulas import TIME, Formulas
from symdyn.reading.xpp.lines import lines
from symdyn.reading.xpp.syntax import statement


def parse_ode(text: str, source: str | None = None) -> Model:
    """Read an XPPAUT file. `source` names the text in error messages."""
    file = Source(text, source)
    with at(partial(file.error, 0)):
        declared = Declarations(map(statement, lines(file)))
        if not declared.equations:
            raise ModelError("there is no equation for a state", hint="add one, such as x'=-a*x")
        formulas, symbols = Formulas(declared), declared.symbols
        system = {symbols[key]: formulas.checked(f, {}) for key, f in declared.equations.items()}
        values = {symbols[key]: value for key, value in declared.parameters.items()}
        fixed = {symbols[key]: value for key, value in declared.numbers.items()}
        return with_defaults(
            system,
            values | _starts(formulas, values | fixed),
            time=TIME,
            title=_title(file),
            kind="map" if declared.is_map else "flow",
            fixed=fixed,
        )


def _title(file: Source) -> str:
    found = re.search(r"(?im)^# *title *:", file.text)
    return file.original_line(found.start()).partition(":")[2] if found else ""


def _starts(formulas: Formulas, values: Values) -> dict[sp.Symbol, sp.Expr]:
    """Return the start, which is 0 for a state that is left out, unless all are."""
    declared = formulas.declared
    starts = dict.fromkeys(formulas.states if declared.starts else (), sp.S.Zero)
    for key, term in declared.starts.items():
        if key not in declared.equations:
            raise term.error(f"'{key}' is not a state", suggestion(key[:50], declared.equations))
        state = declared.symbols[key]
        if (value := _start(formulas, term, values)) is None:
            del starts[state]
        else:
            starts[state] = value
    return starts


def _start(formulas: Formulas, term: Term, values: Values) -> sp.Expr | None:
    """Return None for a random start or a history that varies: they are no part of the model."""
    try:
        value = Evaluator(values)(formulas.checked(term, {}))
    except ModelError as error:
        if re.search("not autonomous|cannot be represented", error.message):
            return None
        raise error if error.line else term.error(error.message, error.hint) from None
    return None if value.free_symbols else value
