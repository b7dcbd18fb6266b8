"""States at other times: derivatives, delays and lags, and the extra states that they need."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import sympy as sp

from symdyn.core.validation import check_delay
from symdyn.notation.equations import Equation, shifted
from symdyn.notation.limits import MAX_ORDER
from symdyn.notation.names import fresh
from symdyn.notation.scope import Scope
from symdyn.notation.syntax import Node


class Dynamics(Scope):
    """The scope of a system of equations, which it reduces to first order."""

    def __init__(self, equations: Sequence[Equation], taken: Collection[str]) -> None:
        super().__init__(sp.Symbol(_time(equations, taken)))
        _check_together(equations, self.time.name)
        self.equations = {equation.state.text: equation for equation in equations}
        self.is_map = equations[0].is_map
        self._taken = taken
        self.states = set(self.equations)
        self.symbols = {name: sp.Symbol(name) for name in self.equations}
        # Each state, followed by its derivatives or by its earlier values.
        self.chains = {name: [x] for name, x in self.symbols.items()}
        if not self.is_map:
            for name, equation in self.equations.items():
                self._member(name, equation.order - 1)

    def system(self) -> dict[sp.Symbol, sp.Expr]:
        """Return each state of the first-order system with its right-hand side as written."""
        bodies = {name: self._body(name) for name in self.equations}
        system: dict[sp.Symbol, sp.Expr] = {}
        for name, chain in self.chains.items():
            sides = [bodies[name], *chain[:-1]] if self.is_map else [*chain[1:], bodies[name]]
            system |= zip(chain, sides, strict=True)
        return system

    def reference(self, node: Node) -> list[sp.Expr]:
        found = self._in_map(node) if self.is_map else self._in_flow(node)
        return super().reference(node) if found is None else [found]

    def _body(self, name: str) -> sp.Expr:
        equation = self.equations[name]
        with self.inside(equation.state, {}):
            return self.expression(equation.body)

    def _member(self, name: str, index: int) -> sp.Symbol:
        chain = self.chains[name]
        while len(chain) <= index:
            label = f"lag{len(chain)}" if self.is_map else "d" * len(chain) + "ot"
            added = fresh(f"{name}_{label}", {*self._taken, *self.symbols})
            chain.append(self.symbols.setdefault(added, sp.Symbol(added)))
        return chain[index]

    def _is_state(self, name: str) -> bool:
        return name in self.states and not self.is_argument(name)

    def _is_new(self, name: str) -> bool:
        return not (name in self.symbols or name in self.definitions or self.is_argument(name))

    def _is_time(self, name: str) -> bool:
        """Say whether a name stands for the time itself, as it may in a claimed solution."""
        return self._arguments.get(name) == self.time

    def _mentions_time(self, node: Node) -> bool:
        """Say whether the time occurs in a node, other than as the argument of a state."""
        if node.kind in ("call", "indexed") and node[0].kind == "primed":
            return False
        if node.kind in ("call", "indexed") and (at := shifted(node)) and at[1] == self.time.name:
            return False
        if node.kind == "call" and node[0].text in self.states:
            return False
        if node.kind == "name":
            return node.text == self.time.name and not self.is_argument(node.text)
        return any(map(self._mentions_time, node.children))

    def _in_flow(self, node: Node) -> sp.Expr | None:
        if node.kind == "name" and node.text == f"d{self.time}" and self._is_new(node.text):
            raise node.error(
                f"'{node}' is part of a derivative, but not of a state's",
                f"give that state an equation, or add the line 'parameters {node}'",
            )
        head = node[0] if node.kind == "call" else node
        state, order = (head[0], len(head[1].text)) if head.kind == "primed" else (head, 0)
        if state.kind != "name" or not self._is_state(state.text):
            return None
        now = node.kind == "call" and [n.text for n in node[1].children] == [self.time.name]
        timed = node.kind == "call" and self._mentions_time(node[1])
        if node.kind == "call" and not timed and not (now and self._is_time(self.time.name)):
            return None
        chain = self.chains[state.text]
        delayed = timed and not now
        if order > len(chain) - delayed:
            raise node.error(
                f"'{node}' is a derivative of too high an order for a right-hand side",
                "solve for the highest derivative; it cannot be delayed",
            )
        if not delayed:
            return chain[order] if order < len(chain) else self._body(state.text)
        with self.time_allowed():
            moment = self.expression(node[1])
        past = sp.Function(chain[order].name)(moment)
        states = [x for members in self.chains.values() for x in members]
        signs = {p: p > 0 for p in moment.free_symbols - {self.time}}
        check_delay(self.evaluate(past), self.time, states, signs)
        return past

    def _in_map(self, node: Node) -> sp.Expr | None:
        time = self.time.name
        if node.kind == "name":
            return self._subscripted(node)
        at = shifted(node)
        if at and at[1] == time and self._is_state(at[0].text):
            return self._at(node, at[0].text, at[2])
        if node.kind == "primed" or not self._is_state(node[0].text):
            return None
        index_like = at and node[1].text == "[" and at[1] not in self.states
        if node.kind == "indexed" or index_like or self._mentions_time(node[1]):
            raise node.error(
                f"'{node}' is not a whole number of steps from {time}",
                f"write {node[0]}[{time}] or {node[0]}[{time}-1]",
            )
        return None

    def _subscripted(self, node: Node) -> sp.Expr | None:
        """Read `N_t`, and a bare `N` where the left-hand sides are at t + 1."""
        name, time = node.text, self.time.name
        if self._is_state(name):
            if self.equations[name].order != 1:
                raise node.error(f"'{node}' needs its index", f"write {node}[{time}-1] or the like")
            return None
        stem, _, index = name.rpartition("_")
        if index != time or name in self.definitions or name in self.symbols:
            return None
        if self.is_argument(name) or not stem:
            return None
        if stem not in self.states:
            raise node.error(
                f"the model is not autonomous: '{node}' changes with time, but has no equation",
                f"add one for {stem}_{{{time}+1}}, or write {stem} for a constant",
            )
        if step := re.match(r"[-+][0-9]+(?![0-9.])", node.source.text[node.end : node.end + 9]):
            raise node.ambiguous(
                f"{node}{step[0]}",
                f"{stem}_{{{time}{step[0]}}} for another step",
                f"{node} {step[0][0]} {step[0][1:]} for arithmetic",
            )
        return self._at(node, stem, 0)

    def _at(self, node: Node, name: str, shift: int) -> sp.Expr:
        lag = self.equations[name].order - 1 - shift
        if lag < -1:
            raise node.error(f"'{node}' lies in the future", "put the latest value on the left")
        if lag > MAX_ORDER:
            raise node.error(f"'{node}' lies too far back", f"the limit is {MAX_ORDER} steps")
        return self._body(name) if lag == -1 else self._member(name, lag)


def _time(equations: Sequence[Equation], taken: Collection[str]) -> str:
    states = {equation.state.text for equation in equations}
    unnamed = fresh("tau", taken) if "t" in states else "t"
    return next((equation.time for equation in equations if equation.time), unnamed)


def _check_together(equations: Sequence[Equation], time: str) -> None:
    first, seen = equations[0], set()
    for equation in equations:
        state = equation.state
        if state.text in seen:
            raise state.error(f"'{state.text}' has two equations", "keep one of them")
        seen.add(state.text)
        if equation.is_map != first.is_map:
            raise state.error(
                "the model mixes a flow and a map",
                "write every equation as dx/dt = ..., or every one as x[t+1] = ...",
            )
        if equation.time not in (None, time):
            raise state.error(
                f"the model has two times, '{time}' and '{equation.time}'", "use one of them"
            )
        if state.text == time:
            raise state.error(f"'{time}' is both a state and the time", "rename one of them")
        if equation.is_map and equation.order != first.order:
            raise state.error(
                "the left-hand sides are at different steps",
                f"shift each equation so that its left-hand side is at {time} + 1",
            )
