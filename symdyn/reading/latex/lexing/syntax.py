"""Tidied tokens to a tree of nodes, by grammar/latex.lark."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

import lark

from symdyn.core.errors import ModelError
from symdyn.notation.grammars import grammar
from symdyn.notation.syntax import DECIMAL_COMMA, Node, parsed
from symdyn.notation.text import Source
from symdyn.reading.latex.lexing.tokens import Token

GAPS = frozenset({"NEWLINE", "COLUMN", "WIDE", "ROW"})
NAMES = frozenset({"NAME", "LETTERS", "WORD", "SCRIPT"})
OPERATORS = frozenset({"_PLUS", "_MINUS", "_TIMES", "_OVER"})
RELATIONS = frozenset({"EQUALS", "RELATION", "IN"})
OPENERS = frozenset({"OPEN", "_OPEN_BAR", "_LEFT_BRACE"})
CLOSERS = frozenset({"CLOSE", "_CLOSE_BAR", "_RIGHT_BRACE"})
_GRAMMAR = "latex", "statement side markup"


@lru_cache(maxsize=2000)
def terminal(text: str) -> str | None:
    """Return the name of the grammar's terminal for a command or a character."""
    terminals = grammar(*_GRAMMAR).terminals
    return next((t.name for t in terminals if re.fullmatch(t.pattern.to_regexp(), text)), None)


def read_tree(tokens: Sequence[Token], source: Source, start: str) -> Node:
    """Parse some tokens as a `statement` or as one `side` of it."""
    if bad := next((token for token in tokens if token.kind == "BAD"), None):
        raise bad.error(source)
    _check_brackets(tokens, source)
    ended = [*tokens, Token("$END", "", tokens[-1].end, tokens[-1].end)]
    plain = [lark.Token(t.kind, t.text, t.start, end_pos=t.end) for t in ended]
    return parsed(grammar(*_GRAMMAR), start, plain, source, _unexpected)


def _check_brackets(tokens: Sequence[Token], source: Source) -> None:
    opened: list[Token] = []
    for token in tokens:
        if token.kind in OPENERS:
            opened.append(token)
        elif token.kind in CLOSERS:
            if token.kind == "_RIGHT_BRACE" and opened and opened[-1].kind != "_LEFT_BRACE":
                break
            if not opened or (opened[-1].kind == "_LEFT_BRACE") != (token.kind == "_RIGHT_BRACE"):
                message = f"'{token.text}' closes nothing"
                raise source.error(token.start, message, "remove it, or open it")
            opened.pop()
    if opened:
        message = f"'{opened[-1].text}' is never closed"
        raise source.error(opened[-1].start, message, "add the matching bracket")


def _unexpected(source: Source, before: Sequence[lark.Token], token: lark.Token) -> ModelError:
    last = before[-1] if before else token
    shown, previous = (source.text[t.start_pos : t.end_pos] for t in (token, last))
    message = "the formula ends too soon" if token.type == "$END" else f"unexpected '{shown}'"
    if (last.type, token.type) == ("_LEFT_BRACE", "_RIGHT_BRACE"):
        message, hint = "an argument is missing", "write \\frac{a}{b}, x^{2} and \\dot{x}"
    elif last.type in OPERATORS | RELATIONS and before:
        hint = f"a number, a name or a bracket must follow '{previous}'"
    elif token.type == "_COMMA":
        message, hint = DECIMAL_COMMA if last.type == "NUMBER" else (message, "remove it")
    elif token.type == "$END":
        message, hint = "this is not an equation", "to continue one, start with +, - or \\times"
        token = before[0]
    else:
        hint = "an equation reads like \\frac{dx}{dt} = r x \\left(1 - \\frac{x}{K}\\right)"
    return source.error(token.start_pos or 0, message, hint)
