"""The model of a LaTeX text, as the lines of a .dyn text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress

from symdyn.core.errors import Incomplete, ModelError
from symdyn.notation.glued_names import Vocabulary
from symdyn.notation.limits import MAX_DOCUMENT
from symdyn.notation.names import PROSE, is_greek, spelled, typeset_name
from symdyn.notation.syntax import Node
from symdyn.notation.text import Source
from symdyn.reading.latex import symbols
from symdyn.reading.latex.ambiguities import check_ambiguities, check_time_subscripts
from symdyn.reading.latex.definitions import Definitions, defined_by, note_outside
from symdyn.reading.latex.expressions import Translator
from symdyn.reading.latex.lexing.document import read_document
from symdyn.reading.latex.lexing.letters import check_words
from symdyn.reading.latex.lexing.rows import has_rate
from symdyn.reading.latex.lexing.syntax import NAMES
from symdyn.reading.latex.lexing.tokens import Token
from symdyn.reading.latex.selection import Bond, Statement, select
from symdyn.reading.latex.spelling import Spelled, Translation, joined, spell

_MAX_SIDES = 5

_HALF_LINES = {">0": "> 0", "≥0": ">= 0", "<0": "< 0", "≤0": "<= 0", "+0": ">= 0", "0+": ">= 0"}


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
        near = [s for s in self._statements if s.bond > Bond.FAR or not self._equations]
        check_time_subscripts(near)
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
        for statement in stated:
            letters = "".join(t.text if t.kind == "NAME" else " " for t in statement.tokens)
            if letters.startswith("d") and "dt" in letters:
                raise statement.error(
                    "equations in differentials, as stochastic ones are, are not read",
                    "leave out any noise, and write \\frac{dx}{dt} = ...",
                )
        is_lone = len(self._document.formulas) == 1
        suspects = [s for s in self._statements if has_rate(s.left_tokens) and s.relation]
        for statement in suspects or (self._statements if is_lone else stated[:1]):
            list(symbols.heads(statement.tree[0][-1]))
        place = (suspects or stated)[0].tokens[0].start if stated else 0
        hint = "one reads like \\frac{dx}{dt} = ..., \\dot{x} = ... or x_{t+1} = ..."
        raise Incomplete.of(self._source.error(place, "there is no equation for a state", hint))

    def _right_sides(self, statement: Statement) -> list[Node]:
        """Leave out a side that only names the others, as in `= r x = f(x)` or `= ∂H/∂p = p`."""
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
        if any(node.kind == "partial" for node in side.walk()):
            return True
        own = (t for t in statement.tokens if side.start <= t.start < side.end)
        names = [t for t in own if t.kind in NAMES]
        states = {head.state for head in self._heads}
        if names and all(t.kind == "WORD" and len(t.text) > 3 for t in names):
            return states.isdisjoint(t.text for t in names)  # as in = births - deaths = ...
        head, parts = statement.head, symbols.factors(side[0])
        if head and len(parts) == 1 and (symbols.symbol(side[0]) or symbols.leibniz(parts, 0)):
            return (head.state, head.order) in ((h.state, h.order) for h in symbols.heads(side[0]))
        found = defined_by(side[0])
        return bool(found and found[1] and found[0].name not in states)

    def translation(self, form: int = 0) -> Translation:
        """Write the model, taking of each right-hand side the given form or else its last."""
        translator = Translator(self._heads, self._time, self._spellings)
        sides = [forms[min(form, len(forms) - 1)] for forms in self.forms]
        lines = [
            spell(self._left_side(s, translator), " = ", translator.side(side))
            for s, side in zip(self._equations, sides, strict=True)
        ]
        others = [s for s in self._statements if not s.head and not self._is_aside(s, translator)]
        chooser = Definitions(translator, self._declared, self._document.is_whole, self._is_part)
        definitions = dict(chooser.needed(others))
        lines += [line for _, line in definitions.values()]
        read = [*self._equations, *(statement for statement, _ in definitions.values())]
        check_words([s.tokens for s in read], translator.states, self._source)
        check_ambiguities(read, {*self._declared, *definitions, *translator.states}, self._time)
        known = {*self._declared, *translator.states}
        free = {typeset_name(name) for name in translator.used.keys() - {*known, *definitions}}
        note_outside(self._document.outside, self._source, free, known)
        lines += self._declarations(translator, {*definitions})
        lines += self._conditions(others, translator)
        # A title is last, because the characters that it keeps as typed would shift the places.
        directives = sorted(self._document.directives, key=lambda d: d.text.startswith("title"))
        lines += [self._directive(d) for d in directives if not d.text.startswith("names ")]
        return Translation(spell(joined("\n", lines), "\n"), self._source)

    def _left_side(self, statement: Statement, translator: Translator) -> Spelled:
        """Keep the space after a dash that may be a bullet, by which .dyn will judge it."""
        left, start = translator.left_side(statement.tree[0]), statement.tokens[0].start
        before, after = self._source.text[:start].rpartition("\n")[2], self._source.text[start:]
        is_bullet = self._document.is_bare and not before.strip() and after.startswith("- ")
        if is_bullet and left.text[0] == "-":
            return spell(Spelled.at(start, "- "), Spelled(left.text[1:], left.places[1:]))
        return left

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
            (_, first), *rest = symbols.factors(statement.left or statement.tree[0][0])
            if (name := symbols.symbol(first)) and [n.kind for _, n in rest] == ["bracket"]:
                moment = rest[0][1][0].kind
                is_value = statement.relation == "EQUALS" and moment != "sum"
                return moment == "number" or (is_value and name.name in translator.states)
        return False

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
                lines = list(_assumptions(statement.tree, translator))
            except ModelError:
                if statement.bond == Bond.DISPLAY:
                    raise
                continue
            for line in lines:
                names = set(re.findall(r"(?<!\w)[^\W\d]\w*+(?!\()", line.text)[1:])
                if self._is_part or names <= known:
                    yield line


def _assumptions(statement: Node, translator: Translator) -> Iterator[Spelled]:
    """Write an inequality or a membership as the `assume` and `real` lines of .dyn."""
    if statement[1].text in ("\\in", "∈") and len(statement.children) == 3:
        subjects = statement[0].children
        if subjects[0].kind == "bracket":
            subjects = symbols.items(subjects[0])
        for subject in subjects:
            yield from _membership(translator.expression(subject), statement[2][0], translator)
        return
    # `0 < a < \infty` says no more than `0 < a`.
    parts = list(statement.children)
    parts = parts[2:] if _is_infinite(parts[0][0]) else parts
    parts = parts[:-2] if _is_infinite(parts[-1][0]) else parts
    if len(parts) < 3:
        return
    lists = [side for side in parts[::2] if len(side.children) > 1]
    if len(lists) > 1 or any(sign.text in ("\\in", "∈") for sign in parts[1::2]):
        raise statement.error("this is not one condition", "write each comparison by itself")
    if lists and any(n.kind == "number" for n in lists[0].children):
        translator.side(lists[0])  # which refuses the comma
    for item in lists[0].children if lists else [statement]:
        spelled = (
            Spelled.at(part.start, part.text)
            if part.kind == "relation"
            else translator.expression(item if part in lists else part[0])
            for part in parts
        )
        yield spell("assume ", joined(" ", spelled))


def _is_infinite(node: Node) -> bool:
    return (node[0] if node.kind in ("plus", "minus") else node).kind == "infinity"


def _membership(subject: Spelled, place: Node, translator: Translator) -> Iterator[Spelled]:
    if symbols.unscripted(place).kind == "set":
        scripts = [s.text for s in place.children[1:] if s.kind in ("subscript", "mark")]
        if symbols.unscripted(place).text == "R" and not scripts:
            yield spell("real ", subject)
        elif bound := _HALF_LINES.get("".join(scripts)):
            yield spell("assume ", subject, f" {bound}")
        return  # the positive reals and the whole numbers lie within the default signs
    if place.kind != "bracket" or len(symbols.items(place)) != 2 or place.text == "{":
        raise place.error(f"'{place}' is not an interval", "write (0, 1), [0, 1] or \\mathbb{R}")
    low, high = symbols.items(place)
    if _is_infinite(low):
        yield spell("real ", subject)
    else:
        sign = " <= " if place.text == "[" else " < "
        yield spell("assume ", translator.expression(low), sign, subject)
    if not _is_infinite(high):
        sign = " <= " if place[-1].text == "]" else " < "
        yield spell("assume ", subject, sign, translator.expression(high))
