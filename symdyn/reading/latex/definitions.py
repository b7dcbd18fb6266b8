"""Choose, among all that a text defines, what the equations need."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from symdyn.core.errors import ModelError
from symdyn.notation.syntax import Node
from symdyn.reading.latex import symbols
from symdyn.reading.latex.expressions import Translator
from symdyn.reading.latex.selection import Bond, Statement
from symdyn.reading.latex.spelling import Spelled, spell


class Definitions:
    def __init__(
        self, translator: Translator, declared: set[str], *, is_whole: bool, is_part: bool
    ) -> None:
        self._translator, self._declared = translator, declared
        self._is_whole, self._is_part = is_whole, is_part

    def needed(self, others: list[Statement]) -> Iterator[tuple[str, tuple[Statement, Spelled]]]:
        """Yield the definitions and values that the equations need, directly or not."""
        offered: dict[str, list[Statement]] = {}
        for statement in others:
            names = self._names_defined(statement)
            for name in names:
                offered.setdefault(self._translator.spellings.get(name, name), []).append(statement)
            if (
                not names
                and statement.bond == Bond.DISPLAY
                and statement.relation in ("", "EQUALS")
            ):
                raise statement.tree.error(
                    "this equation gives neither a derivative nor the value of one name",
                    "a model has no algebraic constraints: solve it for one name, or remove it",
                )
        waiting, seen = list(self._translator.used), set(self._declared)
        if self._is_part:
            waiting += [n for n, given in offered.items() if given[0].bond == Bond.DISPLAY]
        for name in waiting:
            if name not in seen and (chosen := self._choice(name, offered.get(name, []))):
                known = set(self._translator.used)
                left = next(s for s in chosen.tree.children[::2] if self._names(s) == name)
                line = spell(self._translator.side(left), " = ", self._body(chosen))
                for argument in (defined_by(left[0]) or ("", ()))[1]:
                    if argument not in known:
                        self._translator.used.pop(argument, None)
                waiting += [n for n in self._translator.used if n not in known]
                yield name, (chosen, line)
            seen.add(name)

    def _names(self, side: Node) -> str | None:
        found = defined_by(side[0]) if len(side.children) == 1 else None
        return found and self._translator.spellings.get(name := found[0].primed().name, name)

    def _names_defined(self, statement: Statement) -> list[str]:
        """Return the names on the left, of which `a = b = 1` has two."""
        if not statement.left or not (first := defined_by(statement.left)):
            return []
        name = first[0].primed().name
        if any(t.kind == "_COMMA" for t in statement.left_tokens) and not first[1]:
            return []
        if name in self._translator.states:
            return []
        is_index = any(name in head.state.split("_")[1:] for head in self._translator.heads)
        if is_index and statement.bond > Bond.FAR and any(t.text == "," for t in statement.tokens):
            raise statement.error(
                f"equations over an index '{name}' are not read", "write one for each state"
            )
        with suppress(ModelError):
            lefts = statement.tree.children[:-1:2]
            return [name, *(n for side in lefts[1:] if (n := self._names(side)))]
        return [name]

    def _body(self, statement: Statement) -> Spelled:
        tree = statement.tree
        ends = [i for i, n in enumerate(tree.children) if n.kind == "relation" and n.text != "="]
        sides = tree.children[: ends[0] if ends else None : 2]
        bodies = [side for side in sides[1:-1] if not self._names(side)] + [sides[-1]]
        first, last = (b.names() for b in (bodies[0], bodies[-1]))
        if first and not last:
            raise bodies[0].ambiguous(tree, f"= {bodies[0]}", f"= {bodies[-1]}")
        return self._translator.side(bodies[0])

    def _choice(self, name: str, given: list[Statement]) -> Statement | None:
        """Choose a name's definition. Far from the equations, a value is only an example."""
        near = [s for s in given if s.bond > Bond.FAR]
        stems = {state.partition("_")[0] for state in self._translator.states}
        functions = [s for s in given if s.left and s.left.kind == "product"]
        varying = [s for s in given if any(t.text in stems for t in s.tokens[len(s.left_tokens) :])]
        if not (found := near or functions or varying):
            return None
        if other := next((s for s in found if s.text != found[0].text), None):
            raise other.error(
                f"'{name}' has two definitions, on lines {found[0].line} and {other.line}",
                f"keep one, or add the line '% symdyn: parameters {name}' to use neither",
            )
        if self._is_whole and not near and not functions:
            raise found[0].error(
                f"'{name}' may be a parameter, or defined by this formula",
                f"add the line '% symdyn: parameters {name}', or put '% symdyn: begin' and "
                "'% symdyn: end' on lines around the equations and around this",
            )
        return found[0]


def defined_by(node: Node) -> tuple[symbols.Symbol, tuple[str, ...]] | None:
    """Read `a` or `f(x, y)` as a name and its arguments."""
    (_, first), *rest = symbols.factors(node)
    name = symbols.symbol(first)
    if not name or name.powers or name.dots or len(rest) > 1:
        return None
    if not rest:
        return name, ()
    link, bracket = rest[0]
    if link != "beside" or bracket.kind != "bracket":
        return None
    arguments = [symbols.symbol(symbols.untimed(item)) for item in symbols.items(bracket)]
    names = tuple(a.name for a in arguments if a and not a.powers)
    return (name, names) if len(names) == len(arguments) else None
