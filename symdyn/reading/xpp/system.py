"""Put the statements of an .ode file together as a Model."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import partial

import sympy as sp

from symdyn.core.errors import ModelError, Unrepresentable, located, suggestion
from symdyn.core.exact import Evaluator
from symdyn.core.validation import past_states
from symdyn.model import Model
from symdyn.notation.text import Source
from symdyn.reading.defaults import Values, digits, with_defaults
from symdyn.reading.terms import Term
from symdyn.reading.xpp.declarations import Declarations
from symdyn.reading.xpp.formulas import TIME, Formulas
from symdyn.reading.xpp.lines import lines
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
        starts = _Starts(formulas, system, values | fixed, file)
        title = re.search(r"(?im)^# *title *:", file.text)
        return with_defaults(
            system,
            values | starts.points,
            formulas.with_helpers(rhs),
            time=TIME,
            title=file.original_line(title.start()).partition(":")[2] if title else "",
            kind=declared.kind,
            fixed=fixed,
            history=starts.history,
            notes=file.notes,
        )


class _Starts:
    """Where XPPAUT starts a run, and the delayed states before that.

    Each is 0 unless it is given. One that is random leaves no start.
    """

    def __init__(self, formulas: Formulas, system: Values, values: Values, file: Source) -> None:
        self._formulas, self._values, self._file = formulas, values, file
        self._rhs = tuple(map(Evaluator(), system.values()))
        self._delayed = set(past_states(self._rhs, formulas.states).values())
        self.points = dict.fromkeys(formulas.states, sp.S.Zero)
        self.history: dict[sp.Symbol, sp.Expr] = {}  # where it is not the start
        declared = formulas.declared
        if not declared.starts:
            file.note(ModelError("the file gives no start, so a run starts at 0, as in XPPAUT"))
        for key, term in declared.starts.items():
            if key not in declared.equations:
                hint = suggestion(key[:50], declared.equations)
                raise term.error(f"'{key}' is not a state", hint)
            self._add(key, term)

    def _add(self, key: str, term: Term) -> None:
        declared = self._formulas.declared
        x, given = declared.symbols[key], declared.histories.get(key)
        start = self._formula(term, sp.S.Zero, ())
        # A history follows the parameters that can be given other values.
        kept = sp.Tuple(*self._rhs).free_symbols
        past = self._formula(given, TIME, kept) if given else sp.S.Zero
        if given and past is not None and past.has(TIME) and x in self._delayed:
            past = self._formula(given, TIME + self._first_time(x), kept)
        if start is None or (past is None and x in self._delayed):
            del self.points[x]
            return
        self.points[x] = start
        at_zero = {**self._values, TIME: sp.S.Zero}
        if key in declared.cut_short and (past is None or past.xreplace(at_zero) != start):
            message = f"{x} starts at {digits(start)}, as XPPAUT takes no formula for a start"
            self._file.note(term.error(message, f"give a decimal, with init {x}=... below it"))
        if x in self._delayed and past != start:
            self.history[x] = past
            if not given:
                message = f"{x} is 0 before t = 0, as in XPPAUT"
                self._file.note(term.error(message, f"only {x}(0)=... gives it a history"))

    def _first_time(self, x: sp.Symbol) -> sp.Expr:
        """Return XPPAUT's time at the start. Here every run starts at 0, so a history is moved."""
        declared = self._formulas.declared
        for doubt in declared.doubts:
            self._file.note(doubt)
        given = declared.first_time
        if given is None or not (time := self._formula(given, sp.S.Zero, ())):
            return sp.S.Zero
        message = f"time is counted from t0 = {digits(time)}, so the history of {x} is moved by it"
        self._file.note(given.error(message, "add t0 to a time to get XPPAUT's"))
        return time

    def _formula(self, term: Term, time: sp.Expr, kept: Collection[sp.Symbol]) -> sp.Expr | None:
        """Return a formula with the file's values put in, or None if no model can hold it."""
        evaluate = Evaluator({p: v for p, v in self._values.items() if p not in kept})
        try:
            with located(term.error):
                value = evaluate(self._formulas.checked(term, {"t": time}))
        except Unrepresentable:
            return None
        is_own = value.has(*self._formulas.states) or past_states([value], self._formulas.states)
        return None if is_own else value
