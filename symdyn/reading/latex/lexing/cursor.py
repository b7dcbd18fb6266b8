"""The state of tidying one group of a formula, and the taking of arguments."""

from __future__ import annotations

from collections.abc import Callable

from symdyn.notation.limits import MAX_NESTING
from symdyn.notation.syntax import TOO_DEEP
from symdyn.notation.text import Source
from symdyn.reading.latex.lexing.syntax import terminal
from symdyn.reading.latex.lexing.tokens import Stream, Token, placed, scan

GAPS = frozenset({"NEWLINE", "COLUMN", "WIDE", "ROW"})
NAMES = frozenset({"NAME", "LETTERS", "WORD", "SCRIPT"})


def text_of(tokens: list[Token]) -> str:
    return "".join(token.text for token in tokens)


def braced(tokens: list[Token], first: Token, last: Token) -> list[Token]:
    end = max(last.end, tokens[-1].end if tokens else 0)
    return [first.but("_LEFT_BRACE", "{"), *tokens, Token("_RIGHT_BRACE", "}", end - 1, end)]


class Cursor:
    """Each method `_on_kind` of a subclass deals with markup of that kind, and its arguments."""

    def __init__(self, tokens: list[Token], source: Source, depth: int, upright: bool) -> None:
        self._stream, self._source, self._depth = Stream(tokens, source), source, depth
        self._upright, self._bars, self._brackets = upright, 0, 0
        self._out: list[Token] = []

    def run(self) -> list[Token]:
        while self._stream:
            token = self._stream.take()
            if token.kind in ("command", "fixed", "character"):
                token = token.but(terminal(token.text) or "unknown", token.text)
            method: Callable[[Token], None] = getattr(
                self, f"_on_{token.kind.lower().lstrip('_')}", self._out.append
            )
            method(token)
        return self._out

    def _inner(self, tokens: list[Token], at: Token, upright: bool | None = None) -> list[Token]:
        self._check_depth(self._depth, at)
        font = self._upright if upright is None else upright
        return type(self)(tokens, self._source, self._depth + 1, font).run()

    def _check_depth(self, depth: int, at: Token) -> None:
        if depth > MAX_NESTING:
            raise self._source.error(at.start, *TOO_DEEP)

    def _raw_argument(self) -> list[Token]:
        """Take an argument. As in `x_\\text{max}`, a font or a fraction brings its own along."""
        self._stream.skip_lines()
        first, found = self._stream.peek(), self._stream.argument()
        kind = terminal(first.text) if first.kind == "command" else None
        takes = kind in ("TEXT", "UPRIGHT", "SCRIPT", "ACCENT", "_ROOT")
        for _ in range(2 if kind == "_FRACTION" else takes):
            found += [
                *placed(scan("{"), first),
                *self._stream.argument(),
                *placed(scan("}"), first),
            ]
        return found

    def _argument(self, owner: Token) -> None:
        self._stream.skip_lines()
        is_group, raw = self._stream.peek().text == "{", self._raw_argument()
        self._out += braced(self._inner(raw, owner), owner, self._last(raw, owner, is_group))

    def _last(self, raw: list[Token], owner: Token, is_group: bool) -> Token:
        """Return the last token of an argument, stretched over its closing brace."""
        last = raw[-1] if raw else owner
        is_closed = is_group and self._source.text.startswith("}", last.end)
        return last._replace(end=last.end + is_closed)

    def _touches(self, token: Token, kind: str) -> bool:
        ahead = self._stream.peek()
        return ahead.kind == kind and ahead.start == token.end

    def _last_kind(self) -> str:
        return next((t.kind for t in reversed(self._out[-9:]) if t.kind not in GAPS), "")
