"""Tell the model from the rest of what a text says."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import groupby, pairwise, takewhile

from symdyn.core.errors import ModelError
from symdyn.notation.limits import MAX_STATEMENTS, too_long
from symdyn.notation.syntax import Node
from symdyn.notation.text import Source
from symdyn.reading.latex import symbols
from symdyn.reading.latex.lexing.document import Document, Formula
from symdyn.reading.latex.lexing.letters import with_names
from symdyn.reading.latex.lexing.rows import has_rate, statements
from symdyn.reading.latex.lexing.syntax import RELATIONS, read_tree
from symdyn.reading.latex.lexing.tidying import tidied
from symdyn.reading.latex.lexing.tokens import Token
from symdyn.reading.latex.symbols import Head

MARKING = "put '% symdyn: begin' and '% symdyn: end' on lines around the one to read"
_OPENERS = {"where", "with", "here", "and", "wobei", "mit", "avec", "où", "donde", "con", "onde"}
_OPENERS |= {"dove", "где", "其中", "ここで"}
_SUPPOSING = {".", "if", "when", "whenever", "unless", "case", "then", "or", "for", "at", "while"}


class Bond(IntEnum):
    """Where a statement stands: far from the equations, in their sentence, or in their display."""

    FAR, CLAUSE, DISPLAY = range(3)


@dataclass(eq=False)
class Statement:
    tokens: list[Token]
    formula: int
    source: Source
    bond: Bond = Bond.FAR
    head: Head | None = None

    @cached_property
    def left_tokens(self) -> list[Token]:
        return list(takewhile(lambda token: token.kind not in RELATIONS, self.tokens))

    @property
    def relation(self) -> str:
        """The kind of its first relation, if it has one."""
        return "".join(t.kind for t in self.tokens[len(self.left_tokens) :][:1])

    @cached_property
    def left(self) -> Node | None:
        """The left-hand side of an equation, if it can be read."""
        if self.relation == "EQUALS" and self.left_tokens:
            with suppress(ModelError):
                return self._parsed(self.left_tokens, "side")[-1]
        return None

    @cached_property
    def tree(self) -> Node:
        return self._parsed(self.tokens, "statement")

    @property
    def text(self) -> list[tuple[str, str]]:
        return [token[:2] for token in self.tokens]

    @property
    def line(self) -> int:
        return self.source.line_number(self.tokens[0].start)

    def error(self, message: str, hint: str) -> ModelError:
        return self.source.error(self.tokens[0].start, message, hint)

    def _parsed(self, tokens: list[Token], start: str) -> Node:
        named = [t._replace(kind="NAME") if t.kind == "WORD" else t for t in tokens]
        return read_tree(named, self.source, start)


def select(document: Document, source: Source, declared: set[str]) -> list[Statement]:
    """Return every statement with its bond. The model's equations are those with a head."""
    formulas = document.formulas
    named = with_names([tidied(formula.tokens, source) for formula in formulas], declared)
    found = [Statement(s, i, source) for i, tokens in enumerate(named) for s in statements(tokens)]
    runs = _runs(formulas)
    shown = [s for s in found if formulas[s.formula].is_displayed]
    equations = _equations(shown) or _equations(found)
    if more := _in_prose(found, equations):
        equations = _equations([s for s in found if s in equations or s in more])
    for statement in found:
        statement.head = statement.head if statement in equations else None
    if document.is_whole:
        _check_one_system(list(equations), runs, formulas)
    held = {runs[s.formula] for s in equations}
    bonds = list(_bonds(formulas, [run in held for run in runs]))
    for statement in found if equations else ():
        statement.bond = Bond.DISPLAY if statement in equations else bonds[statement.formula]
    # An equation that could not be read must not leave its state to pass for a parameter.
    for s in shown if equations else ():
        if not s.head and s.relation == "EQUALS" and has_rate(s.left_tokens):
            is_general = any(token.kind == "BAD" for token in s.left_tokens)
            if s.bond == Bond.DISPLAY or not (is_general or document.is_whole):
                list(symbols.heads(s.tree[0][-1]))  # raises the reason
    repeats = {s for s in found if not s.head and _head(s)}
    return [s for s in found if s not in repeats]


def _in_prose(found: Sequence[Statement], equations: dict[Statement, Head]) -> set[Statement]:
    """Return the other equations for names that would otherwise pass for parameters."""
    heads = {s: head for s in found if s not in equations and (head := _head(s))}
    missing = set(_names(list(equations))) if heads else set()
    missing -= {head.state for head in equations.values()}
    return {s for s, head in heads.items() if head.state in missing}


def _runs(formulas: Sequence[Formula]) -> list[int]:
    """Give each formula the number of its run: those with only an `and` between them share one."""
    numbers = [0] * len(formulas)
    for i in range(1, len(formulas)):
        alike = formulas[i].is_displayed == formulas[i - 1].is_displayed
        links = {"and", ":"} if formulas[i].is_displayed else {"and"}
        numbers[i] = numbers[i - 1] + (not alike or not {*formulas[i].lead} <= links)
    return numbers


def _bonds(formulas: Sequence[Formula], in_system: Sequence[bool]) -> Iterator[Bond]:
    """A clause such as "where ..., and ..." ends at a full stop, or at a word like "if"."""
    last = Bond.FAR
    for formula, is_held in zip(formulas, in_system, strict=True):
        words = tuple(word for word in formula.lead if word != ":")
        if is_held:
            last = Bond.DISPLAY
        elif last == Bond.DISPLAY:
            words = words[words[:1] == (".",) :]
            opens = not words or words[0] in _OPENERS
            last = Bond.CLAUSE if opens and _SUPPOSING.isdisjoint(words) else Bond.FAR
        elif not _SUPPOSING.isdisjoint(words):
            last = Bond.FAR
        yield last
        if last == Bond.CLAUSE and _ends(formula):
            last = Bond.FAR


def _head(statement: Statement, *, at_present: bool = False) -> Head | None:
    """Return the highest derivative or the latest step on the left-hand side."""
    if not statement.left:
        return None
    try:
        heads = [h for h in symbols.heads(statement.left) if h.order > 0 or at_present]
    except ModelError:
        return None
    return max(heads, key=lambda head: (not head.index, head.order), default=None)


def _lagged(found: Sequence[Statement]) -> set[tuple[str, str | None]]:
    lagged = set()
    for statement in (s for s in found if s.relation == "EQUALS"):
        with suppress(ModelError):
            heads = symbols.heads(statement.tree[-1][0])
            lagged |= {(head.state, head.time) for head in heads if head.order < 0}
    return lagged


def _equations(found: Sequence[Statement]) -> dict[Statement, Head]:
    """Return the equations for states, without repeats and without those that are asides."""
    heads = {s: head for s in found if (head := _head(s))}
    if not heads:  # as in x_n = r x_{n-1}
        lagged, present = _lagged(found), ((s, _head(s, at_present=True)) for s in found)
        heads = {s: h for s, h in present if h and (h.state, h.time) in lagged}
    if len(heads) > MAX_STATEMENTS:
        raise too_long(MAX_STATEMENTS, found[0].source.name, "equations")
    states = {head.state for head in heads.values()}
    moving = {h.state for s, h in heads.items() if not _is_at_rest(s)}
    kept: dict[str, Statement] = {}
    for statement, head in heads.items():
        # dy/dx describes the orbits of a flow, and dx/dt = 0 its equilibria.
        is_orbit = head.variable in states and head.variable != head.state
        if is_orbit or (_is_at_rest(statement) and head.state in moving):
            continue
        first = kept.setdefault(head.state, statement)
        if first.text != statement.text:
            raise statement.error(
                f"'{head.state}' has two equations, on lines {first.line} and {statement.line}",
                f"keep one system, or {MARKING}",
            )
        first.head = head
    return {statement: heads[statement] for statement in kept.values()}


def _is_at_rest(statement: Statement) -> bool:
    is_one_term = statement.left is not None and statement.left.kind not in ("sum", "minus")
    return is_one_term and [t.text for t in statement.tokens[-2:]] == ["=", "0"]


def _check_one_system(
    equations: Sequence[Statement], runs: Sequence[int], formulas: Sequence[Formula]
) -> None:
    """Refuse equations that stand apart from the others.

    They belong if those before need their states, or if they go on with the sentence and need
    the states before.
    """
    needed: set[str] = set()
    states: set[str] = set()
    last = 0
    for _, run in groupby(equations, lambda statement: runs[statement.formula]):
        group = list(run)
        own, uses = {s.head.state for s in group if s.head}, set(_names(group))
        between = formulas[last : group[0].formula + 1]
        is_ended = any("." in f.lead for f in between[1:]) or any(map(_ends, between[:-1]))
        if states and not own & needed and (is_ended or not uses & states):
            raise group[0].error(
                f"the equations on lines {equations[0].line} and {group[0].line} may be one "
                "system or two",
                MARKING,
            )
        needed, states, last = needed | uses, states | own, group[-1].formula


def _names(found: Sequence[Statement]) -> Iterator[str]:
    for node in (node for statement in found for node in statement.tree.walk()):
        if name := symbols.symbol(node):
            at = name.stepped()
            yield from (name.name, (at[0] if at else name).name)


def _ends(formula: Formula) -> bool:
    """Say whether a formula holds the full stop of its sentence."""
    pairs = pairwise([Token("", "", 0, 0), *formula.tokens])
    return any(b.text == "." and a.text not in ("\\left", "\\right") for a, b in pairs)
