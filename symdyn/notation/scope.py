"""What the names in an expression mean: parameters, helpers, functions and states."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import sympy as sp

from symdyn.core import errors
from symdyn.core.errors import Incomplete, ModelError, NotInModel, UndefinedFunction
from symdyn.core.exact import Evaluator
from symdyn.core.validation import not_autonomous
from symdyn.notation.equations import Definition
from symdyn.notation.expressions import Builder
from symdyn.notation.glued_names import Vocabulary
from symdyn.notation.helpers import Helpers
from symdyn.notation.names import FUNCTIONS, PROSE, UNSUPPORTED, is_greek
from symdyn.notation.syntax import Node


class Scope(Builder):
    """Resolves names. While `open`, an unknown name is a new parameter; afterwards, an error."""

    def __init__(self, time: sp.Symbol) -> None:
        super().__init__()
        self.time = time
        self.open = False
        self.symbols: dict[str, sp.Symbol] = {}  # states and parameters
        self.states: set[str] = set()
        self.definitions: dict[str, Definition] = {}
        self.functions: set[str] = set()  # the unspecified ones
        self.plain: set[str] = set()  # names known to be numbers: declared, or used bare
        self.fixed: dict[sp.Symbol, sp.Expr] = {}  # each value as given, perhaps in other values
        self._helpers: Helpers | None = None  # while their names are kept
        self._arguments: Mapping[str, sp.Expr] = {}
        self._expanding: list[str] = []
        self._expanded: dict[tuple[str | sp.Expr, ...], sp.Expr] = {}
        self._arities: dict[str, int] = {}

    def reference(self, node: Node) -> list[sp.Expr]:
        if node.kind == "name":
            return [self._name(node)]
        if node.kind == "call" and node[0].kind == "name":
            return self._call(node)
        role, hint = "the derivative of a state", "only the states of a flow take primes"
        if node.kind == "indexed":
            role = "a state of a map"
            hint = "a subscript is letters and digits, as in b_12 or b_{12}"
        raise Incomplete.of(node.error(f"'{node}' is not {role}", hint))

    def is_euler(self, base: Node, exponent: Node) -> bool:
        if base.kind != "name" or base.text != "e" or "e" in self._arguments:
            return False
        is_name = self._is_number("e")
        if exponent.kind in ("number", "superscript"):
            if is_name:
                return False
            if self.open:
                raise base.ambiguous(
                    "e", "exp(...) for Euler's number", "add the line 'parameters e'"
                )
        elif is_name:
            raise base.error(
                "'e' is used both as a name in the model and as Euler's number",
                "write exp(...) for the exponential, or (e)^(...) for a power of your e",
            )
        return True

    def is_argument(self, name: str) -> bool:
        """Say whether a name is an argument of the helper that is being written out."""
        return name in self._arguments

    def expand(self, definition: Definition, *arguments: sp.Expr) -> sp.Expr:
        """Return the body of a helper at the given arguments, or its name while that is kept."""
        name = definition.name.text
        if self._helpers is not None:
            body = partial(self._formula, definition)
            helper = self._helpers.define(name, definition.arguments, body)
            return helper.func(*arguments) if arguments else helper
        key = (name, *arguments)
        if key not in self._expanded:  # or helpers that call the last one twice would take ages
            self._expanded[key] = self._formula(definition, *arguments)
        return self._expanded[key]

    def _formula(self, definition: Definition, *arguments: sp.Expr) -> sp.Expr:
        with self.inside(definition.name, dict(zip(definition.arguments, arguments, strict=True))):
            return self.expression(definition.body)

    def with_helpers(self, build: Callable[[], Iterable[sp.Expr]]) -> tuple[Helpers, list[sp.Expr]]:
        """Call `build` again, leaving helpers as names. Return their definitions and its trees."""
        self._helpers, self._steps = (helpers := Helpers()), 0
        try:
            return helpers, [*build()] if self.definitions.keys() - map(str, self.fixed) else []
        except ModelError:  # a formula may make sense only at the arguments that it is given
            return Helpers(), []
        finally:
            self._helpers = None

    @contextmanager
    def inside(self, name: Node, arguments: Mapping[str, sp.Expr]) -> Iterator[None]:
        """Enter the definition of a name, which must not lead back to itself."""
        if name.text in self._expanding:
            circle = [*self._expanding[self._expanding.index(name.text) :], name.text]
            raise name.error(
                f"'{name.text}' is defined in terms of itself: {' -> '.join(circle)}",
                "the right-hand side must be explicit; a map is written x[t+1] = ...",
            )
        outer, self._arguments = self._arguments, arguments
        self._expanding.append(name.text)
        try:
            yield
        finally:
            self._expanding.pop()
            self._arguments = outer

    @contextmanager
    def time_allowed(self) -> Iterator[None]:
        """Let the time be a symbol, as it is in the argument of a delayed state."""
        outer, self._arguments = self._arguments, {**self._arguments, self.time.name: self.time}
        try:
            yield
        finally:
            self._arguments = outer

    def unknown(self, node: Node) -> ModelError:
        """Return the error for a name that is not in the model."""
        known = [*self.symbols, *self.definitions]
        pieces = Vocabulary(self.states, known, self.time.name).factors(node.text)
        message, others = f"'{node}' is not in the model", [n for n in known if n != node.text]
        if pieces and all(piece in known for piece in pieces):
            return NotInModel.of(node.error(message, f"write '{' '.join(pieces)}' for the product"))
        error = node.error(message, errors.suggestion(node.text, others))
        return NotInModel.of(error, has_near_name=bool(errors.did_you_mean(node.text, others)))

    def _is_number(self, name: str) -> bool:
        """Say whether a name is known to stand for a number, and so not for a function."""
        if name in self.definitions:
            return not self.definitions[name].arguments
        return name in self._arguments or name in self.plain or name in self.states

    def _name(self, node: Node) -> sp.Expr:
        name = node.text
        if name in self._arguments:
            return self._arguments[name]
        if name in self.definitions and not self.definitions[name].arguments:
            return self._defined(self.definitions[name])
        if name in self.symbols:
            return self.symbols[name]
        if name in FUNCTIONS or name in self.functions or name in self.definitions:
            raise node.error(
                f"the function '{node}' needs its argument in brackets",
                f"write {node}(x), and {node}(x)^2 for its square",
            )
        if name == "pi":
            return sp.pi
        if name == self.time.name:
            raise not_autonomous(node)
        if not self.open:
            raise self.unknown(node)
        if name == "t" or PROSE.fullmatch(name):
            why = f"is not this model's time, which is '{self.time}'"
            why = why if name == "t" else "looks like a word or a unit, not a parameter"
            hint = f"remove it, or add the line 'parameters {name}' if it is a parameter"
            raise node.error(f"'{name}' {why}", hint)
        return self.symbols.setdefault(name, sp.Symbol(name))

    def _defined(self, definition: Definition) -> sp.Expr:
        """Return the symbol of a fixed parameter, or the body of a named sub-expression."""
        name = definition.name.text
        symbol = sp.Symbol(name)
        if symbol in self.fixed:
            return symbol
        body = self.expand(definition)
        if not body.free_symbols <= self.fixed.keys():
            return body
        self.symbols.setdefault(name, symbol)
        self.fixed[symbol] = Evaluator()(body)
        self.evaluate.values[symbol] = self.evaluate(body)
        return symbol

    def _call(self, node: Node) -> list[sp.Expr]:
        head, bracket = node.children
        name, count = head.text, len(bracket.children)
        definition = self.definitions.get(name)
        if name not in self._arguments:
            if definition and definition.arguments:
                _check_count(node, len(definition.arguments))
                return [self.expand(definition, *map(self.expression, bracket.children))]
            if definition and count == 1 and bracket[0].text == self.time.name:
                return [self._defined(definition)]
            if name in self.functions:
                _check_count(node, self._arities.setdefault(name, count))
                return [sp.Function(name)(*map(self.expression, bracket.children))]
            if name in FUNCTIONS and not definition and name not in self.symbols:
                _check_count(node, 1)
                return [FUNCTIONS[name](self.expression(bracket[0]), evaluate=False)]
        self._check_product(node)
        return [self.expression(head), self.expression(bracket)]

    def _check_product(self, node: Node) -> None:
        """Refuse a name before a bracket, unless that can only be a product."""
        head, bracket = node.children
        name, inner = head.text, bracket[0]
        terms = [term[0] for term in inner.children] if inner.kind == "sum" else [inner]
        is_timed = any((n.kind, n.text) == ("name", self.time.name) for n in terms)
        if is_timed and not self.is_argument(self.time.name):
            raise Incomplete.of(not_autonomous(node))  # as y(t - T) is, until y has an equation
        touching, number = head.end == bracket.start, self._is_number(name) or name == "pi"
        if not number and (name.lower() in FUNCTIONS or UNSUPPORTED.fullmatch(name)):
            raise node.error(
                f"there is no function '{head}'",
                f"write {name.lower()}"
                if name.lower() in FUNCTIONS
                else "the functions are exp, log, sqrt, abs, LambertW and the trigonometric and "
                f"hyperbolic ones; 'function {head}' declares an unspecified one",
            )
        if name in self.states and inner.kind == "number":
            raise node.ambiguous(
                node, f"{inner} {head} for a product", f"{head}_{inner} for a name"
            )
        lone = inner.kind == "name"
        word = len(name) > 3 and name.isalpha() and name.islower() and not is_greek(name)
        if number:
            doubtful = lone and touching
        else:
            doubtful = lone or (touching and (word or inner.kind != "sum"))
        if len(bracket.children) > 1:
            fault, hint = "has several arguments", f"define {head}(x, y) = ..."
        elif doubtful:
            fault = "may be a product or a function"
            hint = f"write {head}*{bracket} for a product; for a function, define {head}(x) = ..."
        else:
            return
        hint += f" or add the line 'function {head}'"
        hint += "; decimals take a point, as in 0.5" * bool(re.search(r"\d,\d", str(bracket)))
        error = node.error(f"'{node}' {fault}, and no function '{head}' is defined", hint)
        raise UndefinedFunction.of(error, name=str(head))


def _check_count(call: Node, expected: int) -> None:
    if (given := len(call[1].children)) != expected:
        hint = "commas separate arguments, and decimals take a point"
        raise call.error(
            f"'{call[0]}' takes {expected} argument{'s' * (expected > 1)}, not {given}",
            "write log(x)/log(b) for another base" if call[0].text == "log" else hint,
        )
