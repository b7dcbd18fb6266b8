"""Write a tree of LaTeX in the .dyn notation, whose reader then gives it its meaning."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from symdyn.notation.grammars import pattern
from symdyn.notation.names import FUNCTIONS
from symdyn.notation.syntax import DECIMAL_COMMA, PDE, Node
from symdyn.reading.latex import symbols
from symdyn.reading.latex.spelling import Spelled, joined, spell
from symdyn.reading.latex.symbols import Factors, Head, Symbol, factors, items, unscripted

_PAIRS = ("()", "[]", "{}")
_NAME = re.compile(r"[^\W\d_][^\W_]*(_[^\W_]+)*")
_USUAL_FUNCTIONS = ("f", "g", "h", "F", "G", "H", "phi", "psi", "Phi", "Psi", "Theta")
_DECIMAL_COMMA = re.compile("(?<![_^])[0-9],[0-9]")
_SUMS = ("sum", "plus", "minus")


@dataclass(slots=True)
class Translator:
    """`used` gathers the names that are written, each with the place of its first use."""

    heads: Collection[Head]
    time: str
    spellings: Mapping[str, str]
    used: dict[str, Node] = field(default_factory=dict)
    states: set[str] = field(init=False)
    _indices: set[str | None] = field(init=False)
    _is_left: bool = False
    _meanings: dict[str, Symbol] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.states = {head.state for head in self.heads}
        self._indices = {head.index for head in self.heads} & {self.time}

    def left_side(self, node: Node) -> Spelled:
        """Write the left of an equation, where .dyn must see the derivative as a factor."""
        self._is_left = True
        try:
            return self.side(node)
        finally:
            self._is_left = False

    def side(self, node: Node) -> Spelled:
        if len(node.children) > 1:
            raise _listed(node[0], node[1])
        return self.expression(node[0])

    def expression(self, node: Node) -> Spelled:
        match node.kind:
            case "sum":
                found: list[Spelled | str] = [self.expression(node[0])]
                for term in node.children[1:]:
                    found += [" + " if term.kind == "plus" else " - ", self.expression(term[0])]
                return spell(*found)
            case "first" | "plus":
                return self.expression(node[0])
            case "minus" | "negative":
                return spell(Spelled.at(node.start, "-"), self.expression(node[0]))
        return self._product(factors(node))

    def name(self, symbol: Symbol, node: Node) -> Spelled:
        """Return a name, which no other symbol of the text may have."""
        name, meaning = symbol.name, Symbol(symbol.stem, symbol.subscript, symbol.marks)
        if not _NAME.fullmatch(name) or re.match(r"(.*,)?[a-z][-+]\w", symbol.subscript):
            raise node.error(
                f"the subscript of '{node}' is neither a label nor a step of a map",
                "a label is letters and digits, as in b_{12}; a delay is written x(t - \\tau)",
            )
        if self._meanings.setdefault(name, meaning) != meaning:
            raise node.error(f"two different symbols would be named {name}", "rename one of them")
        return self._spelled(name, node)

    def _spelled(self, name: str, node: Node) -> Spelled:
        name = self.spellings.get(name, name)
        self.used.setdefault(name, node)
        return Spelled.at(node.start, name)

    def _product(self, parts: Factors) -> Spelled:
        found: list[Spelled | str] = []
        at, last = 0, ""
        while at < len(parts):
            link, node = parts[at]
            if at and link == "beside":
                _check_neighbours(parts[at - 1][1], node)
            unit, after = self._unit(parts, at)
            is_fraction = node.kind == "fraction" and not symbols.leibniz(parts, at)
            is_fraction &= not (self._is_left and after == len(parts) and link != "over")
            if (is_fraction and len(parts) > 1) or node.kind == "negative":
                unit = spell("(", unit, ")")
            needs_sign = unit.text[0].isdigit() or unit.text[0] == "."
            needs_sign |= unit.text[0] == "(" and bool(re.search(r"\^[^\W\d]\w*$", last))
            needs_sign &= not at or parts[at - 1][0] != "over"  # a/b 2 must still be refused
            sign = "/" if link == "over" else "*" if link == "times" or needs_sign else " "
            if sign == " " and at:
                sign = _gap(parts, at)
            found += [sign, unit]
            at, last = after, unit.text
        return spell(*found[1:])

    def _unit(self, parts: Factors, at: int) -> tuple[Spelled, int]:
        """Write the factor at a place, with those that belong to it. Say where the next is."""
        node = parts[at][1]
        if unscripted(node).kind == "function":
            return self._application(parts, at)
        if found := symbols.leibniz(parts, at):
            return self._derivative(node, *found[:2]), found[2]
        if not (symbol := symbols.symbol(node)):
            return self._unnamed(node), at + 1
        link, after = parts[at + 1] if at + 1 < len(parts) else ("", node)
        other = symbols.symbol(after) if link == "beside" and symbol == Symbol("Delta") else None
        if other and other.name == self.time:
            return self._raised(self._spelled(f"Delta_{self.time}", node), other.powers), at + 2
        name, powers = self._reference(symbol, node)
        bracket = unscripted(after)
        is_apart = link != "beside" or (_is_label(after) and node.end < after.start)
        if is_apart or bracket.kind != "bracket" or name.text.endswith("]"):
            return self._raised(name, powers, node), at + 1
        if symbol.primes and name.text.endswith("_prime") and bracket[0].kind not in _SUMS:
            raise node.error(
                f"'{node}{bracket}' looks like the derivative of a function",
                "work it out, or put \\cdot before the bracket for a product",
            )
        if powers and not symbols.starts_with(bracket[0], self.time):
            return self._raised(name, powers, node), at + 1
        # A bracket that a product has no need of may hold an argument: .dyn is left to decide.
        inner = bracket[0]
        is_needed = inner.kind in _SUMS or (
            name.text not in _USUAL_FUNCTIONS
            and (after is not bracket or any(n.kind in ("fraction", "over") for n in inner.walk()))
        )
        gap = " " * (is_needed and not symbols.starts_with(inner, self.time))
        return self._raised(spell(name, gap, self._unnamed(after)), powers), at + 2

    def _reference(self, symbol: Symbol, node: Node) -> tuple[Spelled, tuple[Node, ...]]:
        """Return a name with its step or its primes, and the powers that are left."""
        powers, at = symbol.powers, symbol.stepped()
        if any(head.is_raised for head in self.heads) and powers:
            raised = symbols.shift(powers[0])
            if raised and raised[0] == self.time and symbol.name in self.states:
                at, powers = (symbol, *raised), powers[1:]
        if at and at[1] in self._indices and (at[2] or at[0].name in self.states):
            index = self.spellings.get(self.time, self.time) + f"{at[2]:+}" * bool(at[2])
            return spell(self.name(at[0].primed(), node), f"[{index}]"), powers
        is_rate = symbol.name in self.states and symbol.primed().name not in self.states
        if symbol.primes and not is_rate and all(h.time for h in self.heads):
            symbol = symbol.primed()
        return spell(self.name(symbol, node), "'" * (symbol.dots + symbol.primes)), powers

    def _raised(self, base: Spelled, powers: tuple[Node, ...], name: Node | None = None) -> Spelled:
        if len(powers) > 1:
            a, b = powers[:2]
            raise b.ambiguous(f"^{a}^{b}", f"x^{{{a}^{{{b}}}}}", f"(x^{{{a}}})^{{{b}}}")
        for power in powers:
            is_count = power.kind == "bracket" and power[0].kind == "number"
            if name and (is_count or (power.kind, power.text) == ("number", "0")):
                digits = (power[0] if is_count else power).text
                raise name.ambiguous(
                    name, f"{name[0]}_{{{digits}}} for a label", f"({name[0]})^{{{digits}}}"
                )
            is_labelled = name and any(n.kind == "subscript" for n in name.children)
            is_state = power.kind == "name" and power.text in self.states
            is_state &= power.text.isupper() or bool(name and name[-1].kind == "subscript")
            if name and is_labelled and is_state and base.text not in self.states:
                stem = str(name).partition("^")[0]
                raise name.ambiguous(
                    name, f"{stem}^{{\\mathrm{{{power}}}}} for a label", f"({stem})^{power}"
                )
            exponent = self.expression(power)
            if name and base.text == "e" and len(str(name[0])) > 1:  # an upright e
                base = spell(Spelled.at(name.start, "exp("), exponent, ")")
                continue
            is_bare = power.kind == "number" or (power.kind == "name" and base.text != "e")
            exponent = exponent if is_bare and power.text != "1" else spell("(", exponent, ")")
            base = spell(base, "^", exponent)
        return base

    def _derivative(self, node: Node, head: Head, moment: Node | None) -> Spelled:
        if head.time != self.time and self.heads:
            if any(n.kind == "partial" for n in node.walk()):
                raise node.error(*PDE)
            raise node.error(
                f"'{node}' is not a derivative in {self.time}, which is the model's time, "
                "and a partial differential equation (PDE) is not read",
                "use one independent variable, and work out any other derivative",
            )
        state = self._spelled(head.state, node)
        if not _NAME.fullmatch(state.text + "_" + (head.time or "")):
            raise node.error(f"'{node}' does not name a state and a time", "write \\frac{dx}{dt}")
        if moment and symbols.step(moment) != (self.time, 0):
            return spell(state, "'" * head.order, self._unnamed(moment))
        if not self._is_left:
            return spell(state, "'" * head.order)
        time = self.spellings.get(head.time or "", head.time)
        if head.order == 1:
            return spell("d", state, f"/d{time}")
        return spell(f"d^{head.order} ", state, f"/d{time}^{head.order}")

    def _unnamed(self, node: Node) -> Spelled:
        def called(name: str, argument: Node) -> Spelled:
            return spell(Spelled.at(node.start, f"{name}("), self.expression(argument), ")")

        match node.kind:
            case "number":
                return Spelled.at(node.start, node.text)
            case "negative":
                return self.expression(node)
            case "bracket":
                return self._bracket(node)
            case "modulus":
                return called("abs", node[0])
            case "root" if len(node.children) == 1:
                return called("sqrt", node[0])
            case "root":
                return spell(called("", node[0]), "^(1/", self._closed(node[1]), ")")
            case "fraction":
                top, parts = self.expression(node[0]), factors(node[0])
                divides = any(link == "over" or n.kind == "fraction" for link, n in parts)
                top = spell("(", top, ")") if divides or node[0].kind in _SUMS else top
                return spell(top, Spelled.at(node.start, "/"), self._closed(node[1]))
            case "scripted" if all(script.kind == "power" for script in node.children[1:]):
                base = self._unnamed(node[0])
                base = spell("(", base, ")") if node[0].kind in ("fraction", "root") else base
                return self._raised(base, tuple(script[0] for script in node.children[1:]))
        if unscripted(node).kind == "partial":
            raise node.error(*PDE)
        if unscripted(node).kind in ("infinity", "set"):
            raise node.error(f"'{node}' is not a number", "only \\in and inequalities can use it")
        raise node.error(
            f"'{node}' is not a name",
            "accents, primes and subscripts belong to one letter, as in \\dot{x}_1",
        )

    def _closed(self, node: Node) -> Spelled:
        """Write an expression so that it is one factor."""
        text = self.expression(node)
        is_one = node.kind in ("number", "bracket") or _NAME.fullmatch(text.text)
        # Were it bare, the dt of a/dt could pass for part of a derivative.
        return text if is_one and not text.text.startswith("d") else spell("(", text, ")")

    def _bracket(self, node: Node) -> Spelled:
        if node.text + node[-1].text not in _PAIRS:
            raise node[-1].error(f"'{node.text}' is closed by '{node[-1].text}'", "make them match")
        inner = items(node)
        for first, second in pairwise(inner):
            if _is_decimal(first, second):
                raise _listed(first, second)
        listed = joined(", ", map(self.expression, inner))
        if _is_label(node) and re.fullmatch("[0-9.]+ [a-h]|[0-9]+ - [0-9]+", listed.text):
            listed = Spelled.at(node.start, listed.text.replace(" ", ""))
        return spell(Spelled.at(node.start, "("), listed, Spelled.at(node[-1].start, ")"))

    def _application(self, parts: Factors, at: int) -> tuple[Spelled, int]:
        """Write a function with its argument: a bracket, or a number and one more factor."""
        head = parts[at][1]
        name, scripts = unscripted(head).text, head.children[1:]
        end = at + 1
        if end == len(parts) or parts[end][0] != "beside":
            if name == "exp" and [script.kind for script in scripts] == ["power"]:  # as in e^x
                return spell("exp(", self.expression(scripts[0][0]), ")"), end
            raise head.error(f"'{head}' has no argument", f"write \\{name}(x)")
        first = parts[end][1]
        if unscripted(first).kind == "bracket":
            argument, end = self._bracket(unscripted(first)), end + 1
            scripts += first.children[1:] if first.kind == "scripted" else ()
        else:
            argument, end = self._bare_argument(parts, end, head)
        base, powers = None, []
        for script in scripts:
            if script.kind == "subscript" and name == "log" and re.fullmatch(r"\w+", script.text):
                base = script
            elif script.kind != "power":
                raise head.error(f"there is no function '{head}'", f"write \\{name}(x)")
            elif str(script[0]) == "-1" and script in head.children and f"a{name}" in FUNCTIONS:
                name = f"a{name}"
            else:
                powers.append(script[0])
        if name not in FUNCTIONS:
            raise head.error(f"there is no function '{head}'", "write it with \\ln or \\arctan")
        text = spell(Spelled.at(head.start, name), argument)
        if base and base.text != "e":
            number = base.text if base.text[0].isdigit() else self._spelled(base.text, base)
            text = spell("(", text, "/log(", number, "))")
        return self._raised(text, tuple(powers)), end

    def _bare_argument(self, parts: Factors, start: int, head: Node) -> tuple[Spelled, int]:
        end = start + (parts[start][1].kind == "number")
        if end < len(parts) and parts[end][0] == "beside" and not _is_function(parts[end][1]):
            is_timed = end + 1 < len(parts) and symbols.step(unscripted(parts[end + 1][1]))
            end += 1 + bool(is_timed)
        elif end == start:
            raise head.error(f"'{head}' is applied to a function", "put its argument in brackets")
        link, after = parts[end] if end < len(parts) else ("times", head)
        if link == "beside" and symbols.starts_with(after, self.time):
            end += 1  # \sin \omega t is refused in either reading
        elif link == "over" or (link == "beside" and not _is_function(after)):
            inside = " ".join(str(node) for _, node in parts[start:end])
            rest = f"{'/' if link == 'over' else ' '}{after}"
            raise head.ambiguous(
                f"{head} {inside}{rest}", f"{head}({inside}{rest})", f"{head}({inside}){rest}"
            )
        return spell("(", self._product(parts[start:end]), ")"), end


def _is_label(node: Node) -> bool:
    return node.kind == "bracket" and bool(pattern("<LABEL>").fullmatch(str(node)))


def _gap(parts: Factors, at: int) -> str:
    """Keep the gap beside what may be an equation's number, by which .dyn will judge it."""
    left, right = parts[at - 1][1], parts[at][1]
    if not (_is_label(right) and at == len(parts) - 1) and not (_is_label(left) and at == 1):
        return " "
    typed = left.source.text[left.end : right.start].replace("}", "")
    return "  " if re.search(r"  |\\[; ]|~", typed) else " " if typed or _is_label(left) else ""


def _is_function(node: Node) -> bool:
    return unscripted(node).kind == "function"


def _check_neighbours(left: Node, right: Node) -> None:
    """Refuse `k1`, `1 000` and `2\\frac{1}{2}`."""
    number = unscripted(right)
    if number.kind == "number" and left.kind == "number":
        raise right.error(
            f"an operator is missing between '{left}' and '{right}'",
            "write a number without spaces, and a product with \\cdot",
        )
    if number.kind == "number" and left.kind == "name" and left.end == right.start:
        both = replace(left, end=number.end)
        raise both.ambiguous(both, f"{left}_{{{number}}} for a name", f"{number} {left}")
    is_numeric = right.kind == "fraction" and all(n.kind == "number" for n in right.children)
    if left.kind == "number" and is_numeric:
        both = replace(left, end=right.end)
        raise both.ambiguous(both, f"{left} \\cdot {right}", f"{left} + {right}")


def _is_decimal(first: Node, second: Node) -> bool:
    """Say whether two items are the halves of `0,5`. Those of `x_1,2` are not."""
    comma = _DECIMAL_COMMA.match(first.source.text, first.end - 1)
    return comma is not None and second.start == first.end + 1


def _listed(first: Node, second: Node) -> Exception:
    if _is_decimal(first, second):
        return second.source.error(first.end, *DECIMAL_COMMA)
    return second.error(f"'{second}' follows a comma, and is not an equation", "remove one of them")
