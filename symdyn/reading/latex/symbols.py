"""Names with their accents and scripts, and the derivatives and steps that are made of them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from symdyn.notation.limits import MAX_ORDER
from symdyn.notation.syntax import PDE, Node, integer, step_of

_INDEXED = re.compile(r"(?:(.*),|([0-9]*))([A-Za-z]+)([-+][0-9]{1,6})?")
_STEP_NAMES = ("t", "n", "k", "i", "j", "m", "tau")
Factors = Sequence[tuple[str, Node]]  # each with what joins it to the last: beside, times or over


@dataclass(frozen=True, slots=True)
class Symbol:
    stem: str
    subscript: str = ""
    marks: tuple[str, ...] = ()  # accents, and superscripts that are labels
    dots: int = 0
    primes: int = 0
    powers: tuple[Node, ...] = ()

    @property
    def name(self) -> str:
        """The name in .dyn: `k_m1` for `k_{-1}`, and `N_hat` for `\\hat N`."""
        parts = (self.stem, *self.subscript.split(","), *self.marks)
        return "_".join(filter(None, parts)).replace("-", "m").replace("+", "p")

    def primed(self) -> Symbol:
        """Take the primes as part of the name."""
        return replace(self, marks=(*self.marks, *["prime"] * self.primes), primes=0)

    def stepped(self) -> tuple[Symbol, str, int] | None:
        """Read `N_{1,t+1}` as N_1, an index and a shift."""
        if not (match := _INDEXED.fullmatch(self.subscript)):
            return None
        return replace(self, subscript=match[1] or match[2] or ""), match[3], int(match[4] or 0)


@dataclass(frozen=True, slots=True)
class Head:
    """What an equation is for: a state's derivative of some order, or its value after a shift.

    A derivative has a `variable` if it names one, and a shifted value has an `index`.
    """

    state: str
    order: int
    variable: str | None = None
    index: str | None = None
    is_raised: bool = False  # the step is a superscript

    @property
    def time(self) -> str | None:
        return self.variable or self.index


def symbol(node: Node) -> Symbol | None:
    """Read a name with all that is attached to it."""
    if node.kind == "name":
        return Symbol(node.text)
    if node.kind == "accented":
        inner = symbol(untimed(node[0]))
        if not inner or inner.powers:
            return None
        if node.text.endswith("dot"):
            return replace(inner, dots=inner.dots + len(node.text) - 2)
        return replace(inner, marks=(*inner.marks, node.text.replace("overline", "bar")))
    if node.kind != "scripted" or not (found := symbol(node[0])):
        return None
    for script in node.children[1:]:
        if script.kind == "subscript":
            found = replace(found, subscript=",".join(filter(None, (found.subscript, script.text))))
        elif script.kind == "mark":
            found = replace(found, marks=(*found.marks, script.text))
        elif script.kind == "prime":
            found = replace(found, primes=found.primes + 1)
        else:
            found = replace(found, powers=(*found.powers, script[0]))
    return found


def factors(node: Node) -> list[tuple[str, Node]]:
    if node.kind != "product":
        return [("beside", node)]
    return [("beside", node[0]), *((link.kind, link[0]) for link in node.children[1:])]


def items(bracket: Node) -> tuple[Node, ...]:
    return bracket.children[:-1]


def unscripted(node: Node) -> Node:
    return node[0] if node.kind == "scripted" else node


def untimed(node: Node) -> Node:
    """Return the `x` of `x(t)` or `(x)`."""
    parts = factors(node)
    if len(parts) == 2 and (at := step(parts[1][1])) and not at[1] and at[0] in ("t", "tau", "s"):
        node = parts[0][1]
    return untimed(node[0]) if node.kind == "bracket" and len(items(node)) == 1 else node


def step(node: Node) -> tuple[str, int] | None:
    """Read `(t)` or `[n + 1]` as an index and a shift."""
    return shift(node[0]) if node.kind == "bracket" and len(items(node)) == 1 else None


def shift(node: Node) -> tuple[str, int] | None:
    return step(node) if node.kind == "bracket" else step_of(node)


def _differential(node: Node) -> int | None:
    """Return the order of `d`, `d^2` or `\\partial`."""
    base = unscripted(node)
    if base.kind != "partial" and (base.kind, base.text) != ("name", "d"):
        return None
    if base is node:
        return 1
    return integer(node[1][0]) if [n.kind for n in node.children[1:]] == ["power"] else None


def leibniz(parts: Factors, at: int) -> tuple[Head, Node | None, int] | None:
    """Read dx/dt, (d/dt) x or ∂_t x among factors.

    Return it, the bracket that gives its moment if there is one, and where the next factor is.
    """
    node, operand = parts[at][1], list[tuple[str, Node]]()
    if node.kind == "scripted" and (node[0].kind, node[-1].kind) == ("partial", "subscript"):
        time, order = node[-1].text, 1
    elif node.kind == "fraction":
        (_, d), *operand = factors(node[0])
        below = factors(node[1])
        order = _differential(d) or 0
        if len(below) != 2 or _differential(below[0][1]) != 1 or not order:
            return None
        if not (variable := symbol(below[1][1])):
            return None
        if [integer(n) for n in variable.powers] != [order] * (order > 1) or order > MAX_ORDER:
            raise node.error(
                f"the orders in '{node}' do not match, or are above {MAX_ORDER}",
                "write \\frac{d^2x}{dt^2}",
            )
        time = variable.primed().name
    else:
        return None
    rest, used = operand or parts[at + 1 : at + 3], 1
    state = symbol(untimed(rest[0][1])) if rest else None
    moment = rest[1][1] if rest[1:] and rest[1][0] == "beside" else None
    if moment and (moment.kind != "bracket" or not starts_with(moment[0], time)):
        moment = None
    used += moment is not None
    if any(n.kind == "partial" for n in node.walk()) and any(
        n.kind == "bracket" and items(n)[1:] for _, n in rest[1:2]
    ):
        raise node.error(*PDE)  # as in u(x, t)
    if not state or state.powers or state.dots or len(operand) > used:
        raise node.error(
            "this is not the derivative of one state",
            "write \\frac{dx}{dt}, with any product or function differentiated out",
        )
    return Head(state.primed().name, order, time), moment, at + 1 + used * (not operand)


def starts_with(node: Node, time: str | None) -> bool:
    """Say whether an expression is the time, or the time and more terms."""
    first = symbol(node[0][0] if node.kind == "sum" else node)
    return first is not None and first.primed().name == time


def heads(node: Node) -> Iterator[Head]:
    """Yield each derivative, and each value at a step, in an expression."""
    parts, at = factors(node), 0
    while at < len(parts):
        if found := leibniz(parts, at):
            yield found[0]
            at = found[2]
            continue
        factor, at = parts[at][1], at + 1
        after = parts[at][1] if at < len(parts) and parts[at][0] == "beside" else None
        if name := symbol(factor):
            yield from _named_heads(name, after)
        else:
            for child in factor.children:
                yield from heads(child)


def _named_heads(name: Symbol, after: Node | None) -> Iterator[Head]:
    moment = step(after) if after else None
    if name.dots or name.primes:
        if not after or after.kind != "bracket" or moment:
            state = name.primed().name if name.dots else name.name
            yield Head(state, name.dots or name.primes, moment and moment[0])
    elif moment and moment[0] in _STEP_NAMES:
        yield Head(name.name, moment[1], index=moment[0])
    elif name.powers and (raised := shift(name.powers[0])) and raised[0] in _STEP_NAMES:
        if raised[1]:
            yield Head(name.name, raised[1], index=raised[0], is_raised=True)
    elif found := name.stepped():
        yield Head(found[0].name, found[2], index=found[1])
