"""The model of a LaTeX text, as the lines of a .dyn text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress

from symdyn.errors import ModelError
from symdyn.reading.gluing import Vocabulary
from symdyn.reading.latex import symbols
from symdyn.reading.latex.conditions import conditions
from symdyn.reading.latex.document import read_document
from symdyn.reading.latex.doubts import check_doubts
from symdyn.reading.latex.expressions import Translator
from symdyn.reading.latex.letters import check_words
from symdyn.reading.latex.rows import has_rate
from symdyn.reading.latex.selection import Bond, Statement, select
from symdyn.reading.latex.spelling import Spelled, Translation, joined, spell
from symdyn.reading.latex.tokens import Token
from symdyn.reading.limits import MAX_DOCUMENT
from symdyn.reading.names import PROSE, is_greek, spelled, typeset_name
from symdyn.reading.syntax import Node
from symdyn.reading.text import Source

_MAX_SIDES = 5


class Reading:
    """`is_part` says that more of the model may be given elsewhere, as it is in the explorer."""

    def __init__(self, text: str, name: str | None, *, is_part: bool = False) -> None:
        self._source, self._is_part = Source(text, name, MAX_DOCUMENT), is_part
        self._document = read_document(self._source)
        self._declared = self._listed("parameters?|functions?")
        self._statements = select(self._document, self._source, self._declared)
        self._equations = [s for s in self._statements if s.head]
        self._heads = [s.head for s in self._equations if s.head]
        self._time = next((head.time for head in self._heads if head.time), "t")
        self._spellings = {typeset_name(name): name for name in self._listed("names")}
        if not self._equations:
            self._without_equations()
        # Of each equation such as dx/dt = x(1 - x) = x - x^2, the forms of the right-hand side.
        self.forms = [self._right_sides(s) for s in self._equations]

    def _listed(self, keyword: str) -> set[str]:
        lists = (re.match(f"(?:{keyword}) (.*)", d.text) for d in self._document.directives)
        return {spelled(name) for m in lists if m for name in re.findall(r"\w+", m[1])}

    def _without_equations(self) -> None:
        stated = [s for s in self._statements if s.relation]
        if self._is_part and (stated or self._document.directives) and not self._document.is_whole:
            for statement in stated:
                statement.bond = Bond.DISPLAY
            return
        is_lone = len(self._document.formulas) == 1
        suspects = [s for s in self._statements if has_rate(s.left_tokens) and s.relation]
        for statement in suspects or (self._statements if is_lone else stated[:1]):
            list(symbols.heads(statement.tree[0][-1]))
        raise self._source.error(
            (suspects or stated)[0].tokens[0].start if stated else 0,
            "there is no equation for a state",
            "one reads like \\frac{dx}{dt} = ..., \\dot{x} = ... or x_{t+1} = ...",
        )

    def _right_sides(self, statement: Statement) -> list[Node]:
        """Leave out a side that only names the others, as the f(x) in `= r x = f(x)` does."""
        tree = statement.tree
        if sign := next((n for n in tree.children[1::2] if n.text != "="), None):
            raise sign.error(f"'{sign}' follows an equation", "put a comma before a condition")
        sides = tree.children[2::2]
        if len(sides) > _MAX_SIDES:
            raise tree.error("this chain of equations is too long", "keep one right-hand side")
        for side in sides[:-1]:
            last = symbols.factors(side[-1][-1][0] if side[-1].kind == "sum" else side[-1])
            head = next(symbols.heads(last[-1][1]), None)
            if len(last) > 1 and head and head.order > 0 and statement.head:
                raise last[-1][1].error(
                    "another equation seems to start here", "put \\\\ or a comma before it"
                )
        kept = [side for side in sides if not self._is_alias(side, statement)]
        return kept or [sides[-1]]

    def _is_alias(self, side: Node, statement: Statement) -> bool:
        if len(side.children) > 1:
            return False
        head, parts = statement.head, symbols.factors(side[0])
        if head and len(parts) == 1 and (symbols.symbol(side[0]) or symbols.leibniz(parts, 0)):
            return any(
                (h.state, h.order) == (head.state, head.order) for h in symbols.heads(side[0])
            )
        found = _defined(side[0])
        states = {head.state for head in self._heads}
        return bool(found and found[1] and found[0].name not in states)

    def translation(self, form: int = 0) -> Translation:
        """Write the model, taking of each right-hand side the given form or else its last."""
        translator = Translator(self._heads, self._time, self._spellings)
        sides = [forms[min(form, len(forms) - 1)] for forms in self.forms]
        lines = [
            spell(translator.left_side(s.tree[0]), " = ", translator.side(side))
            for s, side in zip(self._equations, sides, strict=True)
        ]
        others = [s for s in self._statements if not s.head and not self._is_aside(s, translator)]
        definitions = dict(self._definitions(others, translator))
        lines += [line for _, line in definitions.values()]
        read = [*self._equations, *(statement for statement, _ in definitions.values())]
        check_words([s.tokens for s in read], translator.states, self._source)
        check_doubts(read, {*self._declared, *definitions, *translator.states}, self._time)
        lines += self._declarations(translator, {*definitions})
        lines += self._conditions(others, translator)
        # A title is last, because the characters that it keeps as typed would shift the places.
        directives = sorted(self._document.directives, key=lambda d: d.text.startswith("title"))
        lines += [self._directive(d) for d in directives if not d.text.startswith("names ")]
        return Translation(spell(joined("\n", lines), "\n"), self._source)

    def _directive(self, line: Token) -> Spelled:
        if re.match("title *:", line.text):
            typed = self._source.original_line(line.start).partition("symdyn")[2]
            return Spelled.at(line.start, typed.partition(":")[2].strip())
        return Spelled(line.text, tuple(range(line.start, line.start + len(line.text))))

    def _is_aside(self, statement: Statement, translator: Translator) -> bool:
        """Say whether a statement gives the range of the time, or an initial value."""
        names = [token.text for token in statement.tokens if token.kind == "NAME"]
        left = [token.text for token in statement.left_tokens]
        if names[:1] == [self._time] and (left == names[:1] or statement.relation != "EQUALS"):
            return True
        if "(" not in left and "[" not in left:
            return False
        with suppress(ModelError):
            first = statement.left or statement.tree[0][0]
            name = symbols.symbol(symbols.factors(first)[0][1])
            parts = symbols.factors(first)
            is_call = len(parts) == 2 and parts[1][1].kind == "bracket" and name is not None
            if is_call and name and parts[1][1][0].kind == "number":
                return True
            is_value = is_call and statement.relation == "EQUALS" and parts[1][1][0].kind != "sum"
            return bool(is_value and name and name.name in translator.states)
        return False

    def _definitions(
        self, others: list[Statement], translator: Translator
    ) -> Iterator[tuple[str, tuple[Statement, Spelled]]]:
        """Yield the definitions and values that the equations need, directly or not."""
        offered: dict[str, list[Statement]] = {}
        for statement in others:
            names = self._names_defined(statement, translator)
            for name in names:
                offered.setdefault(self._spellings.get(name, name), []).append(statement)
            if (
                not names
                and statement.bond == Bond.DISPLAY
                and statement.relation in ("", "EQUALS")
            ):
                raise statement.tree.error(
                    "this equation gives neither a derivative nor the value of one name",
                    "a model has no algebraic constraints: solve it for one name, or remove it",
                )
        waiting, seen = list(translator.used), set(self._declared)
        if self._is_part:
            waiting += [n for n, given in offered.items() if given[0].bond == Bond.DISPLAY]
        for name in waiting:
            if name not in seen and (
                chosen := self._choice(name, offered.get(name, []), translator)
            ):
                known = set(translator.used)
                left = next(s for s in chosen.tree.children[::2] if self._names(s) == name)
                line = spell(translator.side(left), " = ", self._body(chosen, translator))
                for argument in (_defined(left[0]) or ("", ()))[1]:
                    if argument not in known:
                        translator.used.pop(argument, None)
                waiting += [n for n in translator.used if n not in known]
                yield name, (chosen, line)
            seen.add(name)

    def _names(self, side: Node) -> str | None:
        found = _defined(side[0]) if len(side.children) == 1 else None
        return found and self._spellings.get(name := found[0].primed().name, name)

    def _names_defined(self, statement: Statement, translator: Translator) -> list[str]:
        """Return the names on the left, of which `a = b = 1` has two."""
        if not statement.left or not (first := _defined(statement.left)):
            return []
        name = first[0].primed().name
        if any(t.kind == "_COMMA" for t in statement.left_tokens) and not first[1]:
            return []
        if name in translator.states:
            return []
        is_index = any(name in head.state.split("_")[1:] for head in self._heads)
        if is_index and statement.bond > Bond.FAR and any(t.text == "," for t in statement.tokens):
            raise statement.error(
                f"equations over an index '{name}' are not read", "write one for each state"
            )
        with suppress(ModelError):
            lefts = statement.tree.children[:-1:2]
            return [name, *(n for side in lefts[1:] if (n := self._names(side)))]
        return [name]

    def _body(self, statement: Statement, translator: Translator) -> Spelled:
        tree = statement.tree
        ends = [i for i, n in enumerate(tree.children) if n.kind == "relation" and n.text != "="]
        sides = tree.children[: ends[0] if ends else None : 2]
        bodies = [side for side in sides[1:-1] if not self._names(side)] + [sides[-1]]
        first, last = (any(n.kind == "name" for n in b.walk()) for b in (bodies[0], bodies[-1]))
        if first and not last:
            raise bodies[0].ambiguous(tree, f"= {bodies[0]}", f"= {bodies[-1]}")
        return translator.side(bodies[0])

    def _choice(
        self, name: str, given: list[Statement], translator: Translator
    ) -> Statement | None:
        """Choose a name's definition. Far from the equations, a value is only an example."""
        near = [s for s in given if s.bond > Bond.FAR]
        stems = {state.partition("_")[0] for state in translator.states}
        functions = [s for s in given if s.left and s.left.kind == "product"]
        varying = [s for s in given if any(t.text in stems for t in s.tokens[len(s.left_tokens) :])]
        if not (found := near or functions or varying):
            return None
        if other := next((s for s in found if s.text != found[0].text), None):
            raise other.error(
                f"'{name}' has two definitions, on lines {found[0].line} and {other.line}",
                f"keep one, or add the line '% symdyn: parameters {name}' to use neither",
            )
        if self._document.is_whole and not near and not functions:
            raise found[0].error(
                f"'{name}' may be a parameter, or defined by this formula",
                f"add the line '% symdyn: parameters {name}', or put '% symdyn: begin' and "
                "'% symdyn: end' on lines around the equations and around this",
            )
        return found[0]

    def _declarations(self, translator: Translator, defined: set[str]) -> list[Spelled]:
        """Declare the names that .dyn would take for products, which here they cannot be."""
        states = {self._spellings.get(state, state) for state in translator.states}
        states |= {f"{state}_{self._time}" for state in states}
        vocabulary = Vocabulary(states, set(translator.used), self._time)
        names = [
            Spelled.at(node.start, name)
            for name, node in translator.used.items()
            if name not in {*states, *defined, *self._declared, self._time}
            and not is_greek(name)
            and not PROSE.fullmatch(name)
            and (vocabulary.factors(name) or name == f"Delta_{self._time}")
        ]
        return [spell("parameters ", joined(", ", names))] if names else []

    def _conditions(self, others: list[Statement], translator: Translator) -> Iterator[Spelled]:
        """Yield the conditions beside the equations, where they are about the model's names."""
        known = {*translator.used, "pi"}
        for statement in others:
            if statement.bond == Bond.FAR or statement.relation not in ("RELATION", "IN"):
                continue
            try:
                lines = list(conditions(statement.tree, translator))
            except ModelError:
                if statement.bond == Bond.DISPLAY:
                    raise
                continue
            for line in lines:
                names = set(re.findall(r"(?<!\w)[^\W\d]\w*+(?!\()", line.text)[1:])
                if self._is_part or names <= known:
                    yield line


def _defined(node: Node) -> tuple[symbols.Symbol, tuple[str, ...]] | None:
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
