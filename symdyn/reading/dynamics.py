"""States at other times: derivatives, delays and lags, and the extra states that they need.

The reader of .dyn text treats a flow and a map differently here and nowhere else.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.core.errors import Incomplete
from symdyn.core.validation import check_delay
from symdyn.model.kinds import FLOW, MAP
from symdyn.notation.equations import Definition, Equation, shifted, time_of, with_primes
from symdyn.notation.limits import MAX_ORDER
from symdyn.notation.names import fresh
from symdyn.notation.scope import Scope
from symdyn.notation.syntax import Node
from symdyn.reading.pde import check_space


class Dynamics(Scope):
    """The scope of a system of equations, which it reduces to first order."""

    def __init__(self, equations: Sequence[Equation], taken: Collection[str]) -> None:
        is_taken = any(equation.state.text == "t" for equation in equations)
        super().__init__(sp.Symbol(time_of(equations, fresh("tau", taken) if is_taken else "t")))
        _check_together(equations, self.time.name)
        self.equations = {equation.state.text: equation for equation in equations}
        self._is_map = equations[0].is_map
        self.kind = MAP if self._is_map else FLOW
        self._taken = taken
        self.states = set(self.equations)
        self.symbols = {name: sp.Symbol(name) for name in self.equations}
        # The names that stand for a state: in a map, `N_t` as well as `N`.
        self.spellings = self.states | {f"{x}_{self.time}" for x in self.states if self._is_map}
        # Each state, followed by its derivatives or by its earlier values.
        self.chains = {name: [x] for name, x in self.symbols.items()}
        if not self._is_map:
            for name, equation in self.equations.items():
                self._member(name, equation.order - 1)

    def system(self) -> dict[sp.Symbol, sp.Expr]:
        """Return each state of the first-order system with its right-hand side as written."""
        bodies = {name: self._body(name) for name in self.equations}
        system: dict[sp.Symbol, sp.Expr] = {}
        for name, chain in self.chains.items():
            sides = [bodies[name], *chain[:-1]] if self._is_map else [*chain[1:], bodies[name]]
            system |= zip(chain, sides, strict=True)
        return system

    def with_primes(self, node: Node, time: str = "", states: Collection[str] = ()) -> Node:
        """Read each dx/dt of a state, or of other `states` in another `time`. A map has none."""
        moving = () if self._is_map else states or self.states
        return with_primes(node, moving, time or self.time.name)

    def added_real(self, real: Collection[sp.Symbol]) -> set[sp.Symbol]:
        """Return the added states that have no sign: derivatives, and lags of `real` states."""
        chains = self.chains.values()
        return {y for x, *added in chains for y in added if x in real or not self._is_map}

    def with_lags(self, condition: Boolean) -> list[Boolean]:
        """Return a condition, and for a map the same one at each earlier step that is kept."""
        chains = [chain for chain in self.chains.values() if condition.has(chain[0])]
        steps = zip(*chains, strict=False) if self._is_map else ()
        present = [chain[0] for chain in chains]
        return [condition, *(condition.xreplace(dict(zip(present, s, strict=True))) for s in steps)]

    def reference(self, node: Node) -> list[sp.Expr]:
        found = self._in_map(node) if self._is_map else self._in_flow(node)
        return super().reference(node) if found is None else [found]

    def _body(self, name: str) -> sp.Expr:
        equation = self.equations[name]
        with self.inside(equation.state, {}):
            return self.expression(equation.body)

    def _member(self, name: str, index: int) -> sp.Symbol:
        chain = self.chains[name]
        while len(chain) <= index:
            label = f"lag{len(chain)}" if self._is_map else "d" * len(chain) + "ot"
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
            why = f"'{node}' changes with time, but has no equation"
            hint = f"add one for {stem}_{{{time}+1}}, or write {stem} for a constant"
            raise Incomplete.of(node.error(f"the model is not autonomous: {why}", hint))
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


def check_terms(read: Sequence[Equation | Definition], settled: Collection[str]) -> None:
    """Refuse derivatives in space, which only a differential equation could hold."""
    if not any(isinstance(item, Equation) and item.is_map for item in read):
        check_space(read, settled)


def implied_states(equations: Sequence[Equation], nodes: Sequence[Node]) -> tuple[str, set[str]]:
    """Return what follows the name on a further left-hand side, and the names used as states."""
    time, order = time_of(equations), equations[0].order if equations else 1
    is_indexed = any(n.kind == "call" and n[1].text == "[" for n in nodes)
    is_map = equations[0].is_map if equations else is_indexed
    states = {name for node in nodes if (name := _as_state(node, time, is_map))}
    return f"[{time}{order:+}]" if is_map else "'", states


def _as_state(node: Node, time: str, is_map: bool) -> str | None:
    """Return the name in `y'`, `y[t]`, `y_t` or `y(t - T)`, which only a state could bear."""
    if node.kind == "primed":
        return node[0].text if node.text in ("", time) else None
    if node.kind == "name":
        return node.text.removesuffix(f"_{time}") if is_map and f"_{time}" in node.text else None
    if (at := shifted(node)) and at[1] == time:
        return at[0].text
    is_delayed = node.kind == "call" and node[1][0].kind == "sum" and node[1][0][0][0].text == time
    return node[0].text if is_delayed else None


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
