"""Choose, among all that a text defines, what the equations need."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass

from symdyn.core.errors import ModelError
from symdyn.notation.syntax import Node
from symdyn.notation.text import Source
from symdyn.reading.latex import symbols
from symdyn.reading.latex.expressions import Translator
from symdyn.reading.latex.lexing.document import Formula
from symdyn.reading.latex.lexing.letters import with_names
from symdyn.reading.latex.lexing.rows import statements
from symdyn.reading.latex.lexing.tidying import tidied
from symdyn.reading.latex.selection import Bond, Statement
from symdyn.reading.latex.spelling import Spelled, spell


@dataclass(frozen=True, slots=True)
class Definitions:
    translator: Translator
    declared: set[str]
    is_whole: bool  # the text is a whole paper
    is_part: bool  # more of the model may be given elsewhere

    def needed(self, others: list[Statement]) -> Iterator[tuple[str, tuple[Statement, Spelled]]]:
        """Yield the definitions and values that the equations need, directly or not."""
        candidates: dict[str, list[Statement]] = {}
        for statement in others:
            names = self._names_defined(statement)
            for name in names:
                spelling = self.translator.spellings.get(name, name)
                candidates.setdefault(spelling, []).append(statement)
            is_equation = statement.relation in ("", "EQUALS")
            if is_equation and not names and statement.bond == Bond.DISPLAY:
                raise statement.tree.error(
                    "this equation gives neither a derivative nor the value of one name",
                    "a model has no algebraic constraints: solve it for one name, or remove it",
                )
        waiting, seen = list(self.translator.used), set(self.declared)
        if self.is_part:
            waiting += [n for n, given in candidates.items() if given[0].bond == Bond.DISPLAY]
        for name in waiting:
            if name not in seen and (chosen := self._choice(name, candidates.get(name, []))):
                known = set(self.translator.used)
                left = next(s for s in chosen.tree.children[::2] if self._name_of(s) == name)
                line = spell(self.translator.side(left), " = ", self._body(chosen))
                for argument in (defined_by(left[0]) or ("", ()))[1]:
                    if argument not in known:
                        self.translator.used.pop(argument, None)
                waiting += [n for n in self.translator.used if n not in known]
                yield name, (chosen, line)
            seen.add(name)

    def _name_of(self, side: Node) -> str | None:
        found = defined_by(side[0]) if len(side.children) == 1 else None
        return found and self.translator.spellings.get(name := found[0].primed().name, name)

    def _names_defined(self, statement: Statement) -> list[str]:
        """Return the names on the left, of which `a = b = 1` has two."""
        if not statement.left or not (first := defined_by(statement.left)):
            return []
        name = first[0].primed().name
        if any(t.kind == "_COMMA" for t in statement.left_tokens) and not first[1]:
            return []
        if name in self.translator.states:
            return []
        is_index = any(name in head.state.split("_")[1:] for head in self.translator.heads)
        if is_index and statement.bond > Bond.FAR and any(t.text == "," for t in statement.tokens):
            raise statement.error(
                f"equations over an index '{name}' are not read", "write one for each state"
            )
        with suppress(ModelError):
            lefts = statement.tree.children[:-1:2]
            return [name, *(n for side in lefts[1:] if (n := self._name_of(side)))]
        return [name]

    def _body(self, statement: Statement) -> Spelled:
        tree = statement.tree
        ends = [i for i, n in enumerate(tree.children) if n.kind == "relation" and n.text != "="]
        sides = tree.children[: ends[0] if ends else None : 2]
        bodies = [side for side in sides[1:-1] if not self._name_of(side)] + [sides[-1]]
        first, last = (b.names() for b in (bodies[0], bodies[-1]))
        if first and not last:
            raise bodies[0].ambiguous(tree, f"= {bodies[0]}", f"= {bodies[-1]}")
        return self.translator.side(bodies[0])

    def _choice(self, name: str, given: list[Statement]) -> Statement | None:
        """Choose a name's definition. Far from the equations, a value is only an example."""
        near = [s for s in given if s.bond > Bond.FAR]
        stems = {state.partition("_")[0] for state in self.translator.states}
        functions = [s for s in given if s.left and s.left.kind == "product"]
        varying = [s for s in given if any(t.text in stems for t in s.tokens[len(s.left_tokens) :])]
        if not (found := near or functions or varying):
            return None
        if other := next((s for s in found if s.text != found[0].text), None):
            raise other.error(
                f"'{name}' has two definitions, on lines {found[0].line} and {other.line}",
                f"keep one, or add the line '% symdyn: parameters {name}' to use neither",
            )
        if self.is_whole and not near and not functions:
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


def note_outside(
    formulas: Collection[Formula], source: Source, free: Collection[str], known: Collection[str]
) -> None:
    """Note each `free` name that is defined outside the `% symdyn: begin` and `end` marks."""
    found: dict[str, list[Statement]] = {}
    for formula in formulas:
        with suppress(ModelError):  # what is outside need not be readable
            for tokens in statements(with_names([tidied(formula.tokens, source)], known)[0]):
                statement = Statement(tokens, 0, source)
                for name in _given(statement):
                    found.setdefault(name, []).append(statement)
    mark = source.text.find("symdyn")
    for name in (name for name in found if name in free):
        nearest = min(found[name], key=lambda s: abs(s.tokens[0].start - mark))
        message = f"'{name}' is read as a free parameter, as this line is outside the marks"
        hint = f"mark it too, or add the line '% symdyn: parameters {name}'"
        source.note(nearest.error(message, hint))


def _given(statement: Statement) -> Iterator[str]:
    if not statement.left:
        return
    if defined := defined_by(statement.left):
        yield defined[0].name
    yield from (head.state for head in symbols.heads(statement.left) if head.order > 0)
