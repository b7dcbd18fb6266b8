"""Refuse a partial differential equation, whose derivatives in space would pass for parameters."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from symdyn.notation.equations import Definition, Equation, time_of, with_primes
from symdyn.notation.syntax import Node, count_names

_NOT_READ = "and a partial differential equation (PDE) is not read"
_OPERATOR = re.compile("(?i:laplacian|laplace|nabla2?)|partial(2|_[a-z]+)?")
_CALLED = re.compile("(?i:lap|del2|div|grad|delta)")
_SECOND = re.compile("(.+?)(?:_([xyz]{2,4}|rr)|(xx|yy|zz))")


def in_space(shown: object, otherwise: str) -> tuple[str, str]:
    """Return the message and the hint. `otherwise` is for someone who meant no derivative."""
    return (
        f"'{shown}' looks like a derivative in space, {_NOT_READ}",
        f"leave the term out to analyse the reaction terms, or {otherwise}",
    )


def check_unread_rates(read: Sequence[Equation | Definition], settled: Collection[str]) -> None:
    """Look at the definitions that nothing uses, such as `u_t = ...`."""
    equations = [item for item in read if isinstance(item, Equation)]
    time, names = time_of(equations), {*count_names(item.body for item in read)}
    taken = names | {f"{x}_{time}" for x in (*(e.state.text for e in equations), *settled)}
    for item in read:
        if isinstance(item, Definition) and item.name.text not in taken:
            _check_left(item, names, time)


def check_space(read: Sequence[Equation | Definition], settled: Collection[str]) -> None:
    """The `settled` names are declared or defined, and so are no derivatives."""
    equations = [item for item in read if isinstance(item, Equation)]
    states, time = {equation.state.text for equation in equations}, time_of(equations)
    nodes = [node for item in read for node in item.body.walk()]
    known = {*settled, *states, time}
    for node in nodes:
        if node.kind == "name" and node.text not in known:
            _check_name(node, states, known)
    for node in (node for item in read for node in with_primes(item.body).walk()):
        if node.kind == "primed" and node[0].text in states and node.text not in {"", *known}:
            is_ratio = len(node[1].text) == 1 and not re.match(r"d\w|d ?/", str(node))
            if f"d{node.text}" not in known and not is_ratio and node.text != "t":
                raise node.error(*in_space(node, f"add the line 'parameters d{node.text}'"))
    for operator, operand, _ in _applied(nodes):
        is_call = operator.end == operand.start and operand.kind == "bracket"
        is_call = is_call and operand[0].text in states and bool(_CALLED.fullmatch(operator.text))
        if operator.text not in known and (is_call or _OPERATOR.fullmatch(operator.text)):
            shown = operator.source.text[operator.start : operand.end]
            raise operator.error(*in_space(shown, f"add the line 'parameters {operator.text}'"))
    if "Delta" not in known:
        _check_delta(equations, nodes, states)


def _check_left(definition: Definition, used: Collection[str], time: str) -> None:
    """Refuse `u_t = ...` with u on its right, where nothing uses u_t and u has no equation."""
    name, (state, _, index) = definition.name, definition.name.text.rpartition("_")
    if not state or index not in (time, time * 2):
        return
    hint = f"write d{state}/d{time} = ... without the terms in space, or {state}[{time}+1] = ..."
    own = re.compile(f"Delta{state}|{state}(_?[xyz]{{2,4}}|_x)?")
    if any(node.kind == "name" and own.fullmatch(node.text) for node in definition.body.walk()):
        raise name.error(f"'{name}' looks like a partial derivative, {_NOT_READ}", hint)
    if state in used:
        name.note(f"'{name}' is not read as an equation for {state}", hint)


def _check_name(node: Node, states: Collection[str], known: Collection[str]) -> None:
    """Refuse `u_xx` and `d2u`, and say that `u_x` is a parameter."""
    declare = f"add the line 'parameters {node.text}'"
    second = _SECOND.fullmatch(node.text)
    if second and {*(second[2] or second[3])}.isdisjoint(states):
        if any(second[1][i:] in states for i in (0, 1)):
            raise node.error(*in_space(node, declare))
    elif node.text[:2] == "d2" and node.text[2:] in states:
        if re.match(r" */ *d[xyzr]\^?2", node.source.text[node.end : node.end + 12]):
            raise node.error(*in_space(node, declare))
    elif str(node)[:1] == "Δ" and str(node)[1:] in states:
        raise node.error(*in_space(node, f"write Delta*{str(node)[1:]} for a product"))
    elif node.text.endswith("_x") and node.text[:-2] in states and "x" not in known:
        node.note(f"'{node}' is read as a parameter, not as a derivative in space", declare)


def _applied(nodes: Sequence[Node]) -> Iterator[tuple[Node, Node, bool]]:
    """Yield each name that stands before a factor, that factor, and whether one comes before."""
    for node in nodes:
        if node.kind == "call" and node[0].kind == "name":
            yield node[0], node[1], False
        links = [node[0].wrapped("first"), *node.children[1:]] if node.kind == "product" else []
        for left, right in pairwise(links):
            name = left[0][0] if left[0].kind == "power" else left[0]
            if right.kind == "beside" and name.kind == "name":
                yield name, right[0], left.kind != "first"


def _check_delta(equations: Sequence[Equation], nodes: Sequence[Node], states: set[str]) -> None:
    """Delta may be the Laplacian if it stands only before states, and adds an equation's own."""
    count = sum((node.kind, node.text) == ("name", "Delta") for node in nodes)
    uses = [
        (equation, *use)
        for equation in equations
        for use in _applied([*equation.body.walk()])
        if use[0].text == "Delta" and use[1].text in states
    ]
    for equation, delta, state, has_coefficient in uses if len(uses) == count else ():
        is_loss = any(n.kind == "minus" and delta in n.walk() for n in equation.body.walk())
        if state.text == equation.state.text and not is_loss:
            shown, product = f"{delta} {state}", f"write Delta*{state} for a product"
            if has_coefficient or str(delta) == "Δ":
                raise delta.error(*in_space(shown, product))
            delta.note(f"'{shown}' is read as a product, not as a Laplacian", product)
