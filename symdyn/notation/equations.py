"""Tell from its left-hand side what an equation defines, and solve it for that."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from symdyn.notation.limits import MAX_ORDER
from symdyn.notation.syntax import Node, integer, step_of

FORMS = "write dx/dt = ..., x' = ..., x[t+1] = ..., f(x) = ... or a = ..., one to a line"


@dataclass(frozen=True, slots=True)
class Equation:
    """The derivative of a state of some `order`, or in a map its value at `time + order`."""

    state: Node
    is_map: bool
    order: int
    time: str | None
    body: Node


@dataclass(frozen=True, slots=True)
class Definition:
    """A value, a named sub-expression, or a helper function of its `arguments`."""

    name: Node
    arguments: tuple[str, ...]
    body: Node


def read_equations(statements: Sequence[Node]) -> Iterator[Equation | Definition]:
    """Classify each `left = right`. In `a = b = 1` each side but the last is a left-hand side."""
    shifts = (shifted(node) for statement in statements for node in statement.walk())
    lagged = {(s[0].text, s[1]) for s in shifts if s and s[2] < 0}
    for statement in statements:
        *lefts, right = statement.children
        sides = [with_primes(left) for left in lefts]
        items = [_classify(side, right, lagged) for side in sides]
        for before, side in zip(items, sides[1:], strict=False):
            _check_joint(before, side)
        yield from items


def time_of(equations: Sequence[Equation], otherwise: str = "t") -> str:
    return next((equation.time for equation in equations if equation.time), otherwise)


def _check_joint(before: Equation | Definition, side: Node) -> None:
    """Refuse `x' = a x  y' = b y`, which has lost a line break. `x' = 2 y' = b` is a chain."""
    *rest, last = (side[-1][0] if side.kind in ("sum", "plus", "minus") else side).links()
    if last.kind != "beside" or not _head(last[0], side):
        return
    gap = side.source.text[rest[-1].end : last[0].start]
    names = {n.text for n in side.names() if n.end <= rest[-1].end}
    if len(gap) > 1 or isinstance(before, Definition) or before.state.text in names:
        raise last.error(
            "another equation seems to start here",
            "put ; or a line break before it, or * for a product",
        )


def shifted(node: Node) -> tuple[Node, str, int] | None:
    """Read `N[t+1]`, `N(t)`, `N_{t-1}` or `N_{1,t+1}` as a name, an index and a shift."""
    if node.kind not in ("call", "indexed") or node[0].kind != "name":
        return None
    name, (*labels, index) = node[0], node[1].children
    if labels and (node.kind == "call" or any(label.children for label in labels)):
        return None
    name = replace(name, text="_".join(part.text for part in (name, *labels)))
    return (name, *step) if (step := step_of(index)) else None


def with_primes(node: Node, states: Collection[str] | None = None, time: str = "") -> Node:
    """Rewrite each dx/dt, d/dt x and d^2x/dt^2 as a primed name whose `text` is the time.

    Given `states`, only their derivatives in `time` count: `d1/d2` is then a plain ratio.
    """
    node = replace(node, children=tuple(with_primes(c, states, time) for c in node.children))
    if node.kind != "product":
        return node
    factors = list(node.links())
    for index in range(len(factors) - 1, 0, -1):
        if index < len(factors) and (found := _leibniz(factors, index)):
            first, last, primed = found
            if states is None or (primed[0].text in states and primed.text == time):
                factors[first : last + 1] = [primed.wrapped(factors[first].kind)]
    if len(factors) == 1:
        return factors[0][0]
    return replace(node, children=(factors[0][0], *factors[1:]))


def _leibniz(factors: Sequence[Node], bar: int) -> tuple[int, int, Node] | None:
    """Match a derivative around the division at `bar`: its first factor, its last, and itself."""
    if factors[bar].kind != "over":
        return None
    first, last = bar - 1, bar
    below, order = _raised(factors[bar][0])
    time = below.text[1:]
    if _is_d(below) and _is_beside(factors, last + 1):
        last += 1
        below, order = _raised(factors[last][0])
        time = below.text
    elif not below.text.startswith("d"):
        return None
    above = factors[first][0]
    if _is_d(above, order) and _is_beside(factors, last + 1):
        last += 1
        state = factors[last][0]
        state = state[0] if state.kind == "bracket" and len(state.children) == 1 else state
    elif _is_beside(factors, first) and _is_d(factors[first - 1][0], order):
        first, state = first - 1, above
    else:
        state = above[0] if above.kind == "call" and str(above[1][0]) == time else above
        if order != 1 or not state.text.startswith("d"):
            return None
        state = replace(state, text=state.text[1:])
    if state.kind == "call" and (at := shifted(state)) and at[1:] == (time, 0):
        state = at[0]
    named = state.kind == below.kind == "name" and state.text[:1].isalpha() and time[:1].isalpha()
    if not named or not order:
        return None
    primes = replace(state, kind="primes", text="'" * order)
    primed = state.wrapped("primed", primes, text=time)
    return first, last, replace(primed, start=factors[first].start, end=factors[last].end)


def _is_d(node: Node, order: int | None = 1) -> bool:
    base, exponent = _raised(node)
    return base.kind == "name" and base.text == "d" and exponent == order


def _is_beside(factors: Sequence[Node], index: int) -> bool:
    return index < len(factors) and factors[index].kind == "beside"


def _raised(node: Node) -> tuple[Node, int | None]:
    return (node[0], integer(node[1])) if node.kind == "power" else (node, 1)


def _classify(
    left: Node, right: Node, lagged: Collection[tuple[str, str]]
) -> Equation | Definition:
    if left.kind == "name":
        stem, _, index = left.text.rpartition("_")
        if (stem, index) in lagged:
            return Equation(replace(left, text=stem), True, 0, index, right)
        return Definition(left, (), right)
    if left.kind == "call" and left[0].kind == "name":
        arguments = left[1].children
        names = tuple(argument.text for argument in arguments)
        recurrence = left[1].text == "[" or (left[0].text, names[0]) in lagged
        if all(argument.kind == "name" for argument in arguments) and not recurrence:
            if len(set(names)) < len(names):
                raise left.error(f"'{left}' repeats an argument", "give each its own name")
            return Definition(left[0], names, right)
        if arguments[0].kind == "number":
            raise left.error(
                f"'{left}' is an initial value, which is no part of a model",
                "remove it, or make it a comment with #",
            )
    return _solved(left, right)


def _head(node: Node, body: Node) -> Equation | None:
    """Return `node = body` as an equation, if the node is a derivative or a shifted state."""
    if node.kind == "primed":
        return Equation(node[0], False, len(node[1].text), node.text or None, body)
    if node.kind == "call" and node[0].kind == "primed":
        if [argument.kind for argument in node[1].children] != ["name"]:
            return None
        return Equation(node[0][0], False, len(node[0][1].text), node[1][0].text, body)
    if at := shifted(node):
        return Equation(at[0], True, at[2], at[1], body)
    return None


def _solved(left: Node, right: Node) -> Equation:
    """Solve for the highest derivative or latest value, as in `m x'' + c x' = -k x`."""
    signed = left if left.kind in ("plus", "minus") else left.wrapped("plus")
    terms = left.children if left.kind == "sum" else (signed,)
    candidates = [
        (head, term, factor)
        for term in terms
        for factor in term[0].links()
        if factor.kind != "over" and (head := _head(factor[0], right))
    ]
    candidates.sort(key=lambda c: (c[0].is_map, -c[0].order))
    ranks = [(head.is_map, head.order) for head, _, _ in candidates]
    if not ranks or ranks.count(ranks[0]) > 1:
        raise left.error(f"cannot tell what '{left} = ...' defines", FORMS)
    head, term, factor = candidates[0]
    if abs(head.order) > MAX_ORDER:
        raise left.error(f"the order of '{left}' is too high", f"the limit is {MAX_ORDER}")
    moved = [replace(t, kind="plus" if t.kind == "minus" else "minus") for t in terms if t != term]
    if moved:
        kept = [] if right.text == "0" else [right.wrapped("first")]
        right = replace(left, kind="sum", children=(*kept, *moved))
    if term.kind == "minus":
        right = right.wrapped("minus")
    inverses = [
        f[0].wrapped("bracket", text="(").wrapped("times" if f.kind == "over" else "over")
        for f in term[0].links()
        if f != factor and f[0].text != "1"
    ]
    if inverses:
        right = right.wrapped("bracket", text="(").wrapped("product", *inverses)
    return replace(head, body=right)
