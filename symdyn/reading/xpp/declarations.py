"""What the statements of an .ode file declare. Names are kept by their lower case."""

from __future__ import annotations

import re
from collections.abc import Iterable

import sympy as sp

from symdyn.core.errors import ModelError, located
from symdyn.core.exact import decimal
from symdyn.model.kinds import FLOW, MAP, Kind
from symdyn.reading.terms import Function, Term, unsupported
from symdyn.reading.xpp.words import RESERVED, refusal

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?", re.IGNORECASE)
_FLOW_METHODS = "emragvbqsc582y"  # a method is known by its first character


class Declarations:
    def __init__(self, statements: Iterable[Term]) -> None:
        self.symbols: dict[str, sp.Symbol] = {}  # spelled as where they are declared
        self.equations: dict[str, Term] = {}
        self.parameters: dict[str, sp.Expr] = {}
        self.numbers: dict[str, sp.Expr] = {}
        self.quantities: dict[str, Term] = {}  # fixed and derived, in the file's order
        self.functions: dict[str, Function] = {}
        self.starts: dict[str, Term] = {}  # the last `init` or `x(0)=` of each, as a number
        self.histories: dict[str, Term] = {}
        self._array_starts: dict[str, Term] = {}  # formulas, which overrule `starts`
        self.cut_short: set[str] = set()  # the starts that are only the beginning of a formula
        self.auxiliary: set[str] = set()
        self.faults: dict[str, ModelError] = {}  # bad values, which matter only if they are used
        self.kind: Kind = FLOW
        self.first_time: Term | None = None  # the last `@ t0=` that XPPAUT heeds, as a number
        self.doubts: list[ModelError] = []
        self._steps = False
        self._torus: Term | None = None
        self._misplaced: list[Term] = []
        for statement in statements:
            self._add(statement)
        self.starts |= self._array_starts
        self.cut_short -= self._array_starts.keys()
        if idle := next((s for s in self._misplaced if s.text.lower() not in self.starts), None):
            hint = f"write init {idle.text}=... for a start: XPPAUT ignores one among parameters"
            raise idle.error(f"'{idle.text}(0)' has two readings", hint)
        self.kind = MAP if self._steps else self.kind
        if self._torus and self.kind is MAP:
            hint = "remove the option to analyse the map before it is taken modulo the period"
            raise unsupported(self._torus.error, "a map on a circle ('fold')", hint)

    def check_order(self, use: Term, within: str) -> None:
        """A quantity used above its line has its last value, which in a map is a whole step old."""
        if self.kind is MAP and self.quantities[use.text].kind == "fixed":
            order = list(self.quantities)
            if order.index(use.text) > order.index(within):
                hint = "move its line up: XPPAUT would use the value from the step before"
                raise use.error(f"'{use.text}' is used before it is defined", hint)

    def check_delay(self, use: Term) -> None:
        if self.kind is MAP:
            raise unsupported(use.error, "a delay in a map", "add a state for each earlier step")

    def _add(self, s: Term) -> None:
        match s.kind:
            case "parameters" | "numbers":
                values = self.parameters if s.kind == "parameters" else self.numbers
                self._misplaced += [c for c in s.children if c.kind == "misplaced"]
                for setting in (c for c in s.children if c.kind == "setting"):
                    key, fault = self._declare(setting.text, setting), _fault(setting)
                    with located(setting.error):
                        values[key] = sp.S.Zero if fault else decimal(_digits(setting))
                    self.faults |= {key: fault} if fault else {}
            case "starts":
                for setting in s.children:
                    if fault := _fault(setting):
                        raise fault
                    value = Term("number", _digits(setting), (), setting.error)
                    self.starts[setting.text.lower()] = value
                    self.cut_short.discard(setting.text.lower())
            case "start":
                key, text = s.text.lower(), s.children[1].text.partition("#")[0].strip()
                number = _NUMBER.match(text)
                self.histories[key] = s.children[0]
                self.starts[key] = Term("number", number[0] if number else "0", (), s.error)
                self.cut_short.discard(key)
                self.cut_short.update([key] * (not _NUMBER.fullmatch(text)))
            case "array_start":
                self._array_starts[s.text.lower()] = s.children[0]
            case "rate":
                name = s.text[:-1] if s.text.endswith("'") else s.text[1:].partition("/")[0]
                self.equations[self._declare(name.strip(), s)] = s.children[0]
            case "step":
                self.equations[self._declare(s.text, s)] = s.children[0]
                self._steps = True
            case "fixed" | "derived":
                self.quantities[self._declare(s.text, s)] = s
            case "function":
                *given, body = s.children
                arguments = tuple(argument.text.lower() for argument in given)
                if len({*arguments}) < len(arguments):
                    raise s.error(f"'{s.text}' has two arguments of one name", "rename one")
                self.functions[self._declare(s.text, s)] = Function(arguments, body)
            case "options":
                for option in s.children:
                    self._set(option)
            case "passive":
                self.auxiliary.update(re.findall(r"^a\w* +(\w+) *=", s.text.lower()))
            case _:
                raise refusal(s)

    def _declare(self, name: str, where: Term) -> str:
        key = name.lower()
        if key in RESERVED:
            raise where.error(f"'{name}' is a reserved word of XPPAUT", "choose another name")
        if key in self.symbols:
            hint = "give each name one meaning; XPPAUT takes capitals and small letters alike"
            raise where.error(f"'{name}' is declared twice", hint)
        self.symbols[key] = sp.Symbol(name)
        return key

    def _set(self, option: Term) -> None:
        name, _, value = (part.strip() for part in option.text.lower().partition("="))
        if name == "fold":
            self._torus = option
        if name.startswith("t0"):
            self._set_first_time(option, value)
        if not name.startswith("meth"):
            return
        if not value or value[0] not in f"d{_FLOW_METHODS}":
            raise option.error(f"there is no method '{value}'", "write meth=discrete for a map")
        if value[0] == "d" and " " in option.text:
            hint = "write meth=discrete for a map: XPPAUT ignores an option with spaces in it"
            raise option.error(f"'{option.text}' has two readings", hint)
        self.kind = MAP if value[0] == "d" else FLOW

    def _set_first_time(self, option: Term, value: str) -> None:
        number = _NUMBER.match(value)
        if " " in option.text or not value:
            message = f"'{option.text[:40]}' is ignored, as in XPPAUT"
            self.doubts.append(option.error(message, "write it without spaces, as in t0=3"))
            return
        self.first_time = Term("number", number[0] if number else "0", (), option.error)
        if not _NUMBER.fullmatch(value):
            message = f"t0 is {self.first_time.text[:40]}, as XPPAUT takes no formula for it"
            self.doubts.append(option.error(message, "give a decimal"))


def _fault(setting: Term) -> ModelError | None:
    for value in setting.children:
        if not _NUMBER.fullmatch(value.text):
            hint = "give a finite decimal: of 1/2, XPPAUT would read only the 1"
            return value.error(f"'{value.text[:40]}' is not a number", hint)
    return None


def _digits(setting: Term) -> str:
    return setting.children[0].text if setting.children else "0"
