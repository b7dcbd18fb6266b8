"""What the names and the built-in forms in an .ode file's formulas mean."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy as sp

from symdyn.core import validation
from symdyn.core.errors import ModelError, did_you_mean, located
from symdyn.core.exact import Evaluator
from symdyn.reading.terms import Bound, Expander, Term, check_count, delayed, unsupported
from symdyn.reading.xpp.declarations import Declarations
from symdyn.reading.xpp.words import OPERATIONS, RANDOM, SPECIAL, refusal

TIME = sp.Symbol("t")
_SHIFTS = {"delay": 2, "shift": 2, "del_shft": 3}


class Formulas(Expander):
    def __init__(self, declared: Declarations) -> None:
        super().__init__(declared.functions)
        self.declared = declared
        self.states = [declared.symbols[key] for key in declared.equations]
        self.evaluate.values |= {declared.symbols[k]: v for k, v in declared.numbers.items()}
        self._within: list[str] = []  # the fixed quantities that are being written out

    def name(self, term: Term) -> sp.Expr:
        key, declared = term.text, self.declared
        if key in declared.faults:
            raise declared.faults[key]
        if key in declared.quantities:
            if self._within:
                declared.check_order(term, self._within[-1])
            return self.once(key, term, lambda: self._quantity(key))
        if key in declared.symbols and key not in declared.functions:
            return declared.symbols[key]
        if key == "pi":
            return sp.pi
        if key == "t":
            with located(term.error):
                raise validation.not_autonomous(TIME)
        raise self._unknown(term)

    def _quantity(self, key: str) -> sp.Expr:
        statement = self.declared.quantities[key]
        self._within.append(key)
        try:
            tree = self.checked(statement.children[0], {})
        finally:
            self._within.pop()
        if statement.kind == "derived" and tree.has(*self.states, TIME):
            hint = "leave out the '!' to have it follow the state"
            raise statement.error(f"the derived parameter '{key}' depends on a state", hint)
        return self.helper(self.declared.symbols[key].name, tree)

    def applied(self, name: str, *given: sp.Expr) -> sp.Expr:
        self._has_helpers, formula = True, partial(super().applied, name)
        if self.helpers is not None and given:
            keys = (name, *self.functions[name].arguments)
            spelled, *own = (str(self.declared.symbols.get(key, key)) for key in keys)
            with suppress(ModelError):  # one that needs numbers for arguments is written out
                return self.helpers.define(spelled, own, formula).func(*given)
        return formula(*given)

    def _unknown(self, term: Term) -> ModelError:
        key, declared = term.text, self.declared
        if term.kind == "call" and key in declared.symbols:
            return term.error(f"'{key}' is not a function", f"write {key}*(...) for a product")
        if key in declared.functions or key in OPERATIONS:
            return term.error(f"'{key}' is a function", f"give its arguments, as in {key}(x)")
        if key in declared.auxiliary:
            hint = "formulas cannot use it: define it on a line without 'aux' as well"
            return term.error(f"'{key}' is an auxiliary quantity", hint)
        known = [*declared.symbols, *(OPERATIONS if term.children else ())]
        example = f"{key}(u)=..." if term.children else f"par {key}=1"
        hint = did_you_mean(key[:50], known) or f"declare it, as in {example}"
        return term.error(f"'{key}' is not declared", hint)

    def special(self, term: Term, bound: Bound) -> sp.Expr:
        if term.kind == "series":
            return self._series(term, bound)
        if term.text in RANDOM | SPECIAL:
            raise refusal(term)
        if term.text in OPERATIONS:
            return self.tree(replace(term, kind="operation"), bound)
        if term.text not in _SHIFTS:
            raise self._unknown(term)
        check_count(term, _SHIFTS[term.text])
        first, second, last = term.children[0], term.children[1], term.children[-1]
        tree = self.checked(first, bound)
        if term.text != "delay":
            tree = self._shifted(term, first, tree, self._whole(second, bound))
        if term.text == "shift":
            return tree
        self.declared.check_delay(term)
        if tree not in self.states:
            raise first.error("only a state can be delayed", "write delay(x,tau)")
        lag = self.checked(last, bound)
        past = delayed(term, tree, self.evaluate(lag), self.states, TIME)
        return past if past == tree else past.func(TIME - Evaluator()(lag))

    def _whole(self, term: Term, bound: Bound) -> int:
        value = self.value(term, bound)
        if not value.is_Rational:
            hint = "write a number here, or declare the name with 'number'"
            raise unsupported(term.error, "an index that is not a fixed number", hint)
        return int(value)

    def _series(self, term: Term, bound: Bound) -> sp.Expr:
        low, high = (self._whole(end, bound) for end in term.children[:2])
        body = term.children[2]
        # Each term is worked out by itself, which costs some ten times as much as a plain step.
        self.afford(term, 10 * (high - low + 1) * self.length(body))
        indices = map(sp.Integer, range(low, high + 1))
        return sp.Add(*(self.tree(body, {**bound, "i'": i}) for i in indices), evaluate=False)

    def _shifted(self, term: Term, first: Term, tree: sp.Expr, offset: int) -> sp.Expr:
        """Return the name that is declared so many places after another of its sort."""
        declared = self.declared
        key = first.text if first.text in declared.quantities else getattr(tree, "name", "").lower()
        sorts = declared.equations, declared.parameters, declared.numbers, declared.quantities
        for sort in sorts:
            if key in sort and not (tree.args and sort is not declared.quantities):
                names = list(sort)
                if 0 <= (place := names.index(key) + offset) < len(names):
                    return self.name(Term("name", names[place], (), term.error))
        hint = "a shift leads from one name to another that is declared in the same way"
        raise term.error(f"a shift by {offset} leads to no name", hint)
