"""The formulas of simulators' files, XPPAUT and SBML alike, and their built-in functions."""

from __future__ import annotations

import operator
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import pairwise

import sympy as sp

from symdyn.core.errors import ModelError, Place, Switch, Unrepresentable, located
from symdyn.core.exact import Evaluator, decimal
from symdyn.notation.expressions import negative, product, reciprocal
from symdyn.notation.helpers import Helpers
from symdyn.notation.limits import MAX_STEPS
from symdyn.notation.names import FUNCTIONS

Bound = Mapping[str, sp.Expr]  # the names that have a local meaning

_LARGEST = sp.Float(sys.float_info.max)

_Operation = tuple[int | None, Callable[..., sp.Expr]]  # with its number of arguments, if fixed


@dataclass(frozen=True, slots=True, eq=False)
class Term:
    """`kind` is number, name, sum, product, negative, reciprocal, power, or one of these.

    A call applies a function of the file's, and an operation one of the format's. A choice holds
    a value and its condition in turn, and may end with the value for all other cases.
    """

    kind: str
    text: str
    children: tuple[Term, ...]
    error: Place


@dataclass(frozen=True, slots=True)
class Function:
    arguments: tuple[str, ...]
    body: Term


def unsupported(place: Place, what: str, hint: str) -> ModelError:
    return Unrepresentable.of(place(f"{what} cannot be represented", hint))


def switching(place: Place, what: str) -> ModelError:
    hint = "a right-hand side is one continuous formula: analyse each case by itself, or smooth it"
    return Switch.of(unsupported(place, f"the switch '{what}'", hint))


class Expander(ABC):
    """Builds unevaluated trees in the file's order, with its functions and definitions put in."""

    def __init__(self, functions: Mapping[str, Function]) -> None:
        self.functions = functions
        self.evaluate = Evaluator()
        self.helpers: Helpers | None = None  # once their names are kept
        self._known: dict[Hashable, sp.Expr] = {}
        self._open: set[Hashable] = set()
        self._lengths: dict[str, int] = {}
        self._steps = 0
        self._has_helpers = False

    @abstractmethod
    def name(self, term: Term) -> sp.Expr:
        """Return what a name stands for, where it has no local meaning."""

    @abstractmethod
    def special(self, term: Term, bound: Bound) -> sp.Expr:
        """Return the value of an operation that only this format has, or refuse it."""

    def checked(self, term: Term, bound: Bound) -> sp.Expr:
        """Return a tree that is known to have a real value and a bounded size."""
        with located(term.error):
            tree = self.tree(term, bound)
            self.evaluate(tree)
            return tree

    def value(self, term: Term, bound: Bound) -> sp.Expr:
        return self.evaluate(self.checked(term, bound))

    def once(self, key: Hashable, use: Term, build: Callable[[], sp.Expr]) -> sp.Expr:
        """Write out a definition on its first use, and refuse one that depends on itself."""
        if key not in self._known:
            if key in self._open:
                raise _circular(use)
            self._open.add(key)
            try:
                self._known[key] = build()
            finally:
                self._open.remove(key)
        return self._known[key]

    def with_helpers(self, build: Callable[[], Iterable[sp.Expr]]) -> tuple[Helpers, list[sp.Expr]]:
        """Call `build` again, leaving helpers as names, which they stay from then on."""
        self.helpers, self._known, self._steps = Helpers(), {}, 0
        try:
            return self.helpers, [*build()] if self._has_helpers else []
        except ModelError:
            return Helpers(), []

    def helper(self, name: str, tree: sp.Expr) -> sp.Expr:
        """Return what stands for a quantity that the file defines: its tree, or its name."""
        self._has_helpers = True
        if self.helpers is None:
            return tree
        symbol = self.helpers.define(name, (), lambda: tree)
        self.evaluate.values[symbol] = self.evaluate(tree)
        return symbol

    def afford(self, term: Term, steps: int) -> None:
        """Refuse work that would pass the limit, before it is begun."""
        if self._steps + steps > MAX_STEPS:
            hint = f"written out, its functions and sums may come to {MAX_STEPS:,} symbols"
            raise term.error("the model is too long once written out", hint)

    def length(self, term: Term) -> int:
        """Count the nodes of a term with its functions written out, without writing them out."""
        count = 1 + sum(map(self.length, term.children))
        if term.kind != "call" or term.text not in self.functions:
            return count
        if term.text not in self._lengths:
            self._lengths[term.text] = 0
            self._lengths[term.text] = self.length(self.functions[term.text].body)
        if not self._lengths[term.text]:
            raise _circular(term)
        return count + self._lengths[term.text]

    def tree(self, term: Term, bound: Bound) -> sp.Expr:
        self._steps += 1
        self.afford(term, 0)
        match term.kind:
            case "name":
                return bound[term.text] if term.text in bound else self.name(term)
            case "sum":
                return sp.Add(*self._trees(term, bound), evaluate=False)
            case "product":
                return product(self._trees(term, bound))
            case "negative":
                return negative(self.tree(term.children[0], bound))
            case "call":
                return self._call(term, bound)
            case "choice":
                return self._choice(term, bound)
        with located(term.error):
            tree = self._risky(term, bound)
            value = self.evaluate(tree)
        if value.is_number and abs(value.evalf()) > _LARGEST:
            hint = "the numbers of this format are floating point, and end near 1e308"
            raise term.error("this number is too large", hint)
        return tree

    def _trees(self, term: Term, bound: Bound) -> list[sp.Expr]:
        return [self.tree(child, bound) for child in term.children]

    def _risky(self, term: Term, bound: Bound) -> sp.Expr:
        """Build what may be undefined, not real or too large."""
        if term.kind == "number":
            return decimal(term.text)
        if term.kind == "reciprocal":
            return reciprocal(self.tree(term.children[0], bound))
        if term.kind == "power":
            check_count(term, 2)
            return sp.Pow(*self._trees(term, bound), evaluate=False)
        if term.text not in OPERATIONS and term.text not in STEPS:
            return self.special(term, bound)
        count, operation = OPERATIONS.get(term.text) or STEPS[term.text]
        check_count(term, count or max(len(term.children), 1))
        if term.text in OPERATIONS:
            return operation(*self._trees(term, bound))
        values = [self.value(child, bound) for child in term.children]
        if not all(value.is_Rational for value in values):
            raise switching(term.error, term.text)
        return operation(*values)

    def _call(self, term: Term, bound: Bound) -> sp.Expr:
        if term.text not in self.functions:
            return self.special(term, bound)
        check_count(term, len(self.functions[term.text].arguments))
        self.afford(term, self.length(term))
        given = [self.checked(child, bound) for child in term.children]
        return self.once((term.text, *given), term, lambda: self.applied(term.text, *given))

    def applied(self, name: str, *given: sp.Expr) -> sp.Expr:
        function = self.functions[name]
        return self.checked(function.body, dict(zip(function.arguments, given, strict=True)))

    def _choice(self, term: Term, bound: Bound) -> sp.Expr:
        """Take the branch that holds, if numbers alone decide it."""
        parts = term.children
        for branch, condition in zip(parts[::2], parts[1::2], strict=False):
            try:
                holds = self.value(condition, bound)
            except Switch:
                raise switching(term.error, term.text) from None
            if not holds.is_Rational:
                raise switching(term.error, term.text)
            if holds != 0:
                return self.tree(branch, bound)
        if len(parts) % 2 == 0:
            raise term.error(f"no case of this '{term.text}' holds", "add one for all other cases")
        return self.tree(parts[-1], bound)


def quotient(top: Term, bottom: Term) -> Term:
    return Term("product", "", (top, Term("reciprocal", "", (bottom,), top.error)), top.error)


def check_count(term: Term, count: int) -> None:
    if len(term.children) != count:
        raise term.error(
            f"'{term.text}' takes {count} argument{'s' * (count != 1)}",
            f"it is given {len(term.children)} here",
        )


def delayed(
    term: Term, tree: sp.Expr, lag: sp.Expr, states: Sequence[sp.Symbol], time: sp.Symbol
) -> sp.Expr:
    """Return a tree with each state as it was `lag` ago."""
    if lag.has(*states, time):
        raise unsupported(term.error, "a delay that varies", "make it a parameter")
    if tree.has(time):
        raise unsupported(term.error, "a delay of a delay", "add the two delays into one")
    if lag.is_negative:
        raise term.error("this lies in the future", "a delay cannot be negative")
    past = {x: sp.Function(x.name)(time - lag) for x in states if tree.has(x)}
    return tree if lag == 0 else Evaluator(past)(tree)


def _circular(use: Term) -> ModelError:
    return use.error(f"'{use.text}' is defined in terms of itself", "break the circle")


def _extreme(sign: Callable[[sp.Expr], sp.Expr], a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """max(a, b) is (a + b + |a - b|)/2, and min has the other sign."""
    gap = sp.Abs(sp.Add(a, negative(b), evaluate=False), evaluate=False)
    return product([sp.Add(a, b, sign(gap), evaluate=False), reciprocal(sp.Integer(2))])


def _logarithm(base: sp.Expr, tree: sp.Expr) -> sp.Expr:
    return product([sp.log(tree, evaluate=False), reciprocal(sp.log(base, evaluate=False))])


def _chain(holds: Callable[[sp.Expr, sp.Expr], object], *values: sp.Expr) -> sp.Expr:
    return _truth(all(holds(a, b) for a, b in pairwise(values)))


def _truth(fact: object) -> sp.Expr:
    return sp.S.One if fact else sp.S.Zero


def _modulo(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    if b <= 0:
        raise ModelError("this modulus is not positive", hint="check the second argument")
    return a % b


OPERATIONS: dict[str, _Operation] = {
    **{name: (1, partial(function, evaluate=False)) for name, function in FUNCTIONS.items()},
    "log10": (1, partial(_logarithm, sp.Integer(10))),
    "logarithm": (2, _logarithm),
    "root": (2, lambda n, tree: sp.Pow(tree, 1 / n if n.is_Number else reciprocal(n), False)),
    "max": (None, lambda *trees: reduce(partial(_extreme, lambda gap: gap), trees)),
    "min": (None, lambda *trees: reduce(partial(_extreme, negative), trees)),
}

_COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
# These jump, so they are taken of rational numbers only, such as an array's index. True is 1.
STEPS: dict[str, _Operation] = {
    **{s: (None, partial(_chain, getattr(operator, name))) for s, name in _COMPARISONS.items()},
    "and": (None, lambda *values: _truth(all(values))),
    "or": (None, lambda *values: _truth(any(values))),
    "xor": (None, lambda *values: _truth(sum(map(bool, values)) % 2)),
    "not": (1, lambda value: _truth(not value)),
    "heav": (1, lambda value: _truth(value >= 0)),
    "sign": (1, sp.sign),
    "flr": (1, sp.floor),
    "floor": (1, sp.floor),
    "ceil": (1, sp.ceiling),
    "ceiling": (1, sp.ceiling),
    "mod": (2, _modulo),
}
