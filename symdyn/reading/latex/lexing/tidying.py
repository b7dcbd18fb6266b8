"""Take the typesetting out of a formula, and leave the terminals of grammar/latex.lark.

Besides those, the result holds the gaps that may part statements, runs of letters that are not
yet cut into names (`LETTERS`), upright words (`WORD`), other text (`REMARK`), and `BAD` tokens.
"""

from __future__ import annotations

import re

from symdyn.notation.names import FUNCTIONS
from symdyn.notation.text import Source
from symdyn.reading.latex.lexing import refusals
from symdyn.reading.latex.lexing.arguments import Arguments
from symdyn.reading.latex.lexing.cursor import NAMES
from symdyn.reading.latex.lexing.document import DISPLAYS, INNER
from symdyn.reading.latex.lexing.fonts import Fonts
from symdyn.reading.latex.lexing.syntax import CLOSERS, OPENERS, OPERATORS, RELATIONS, terminal
from symdyn.reading.latex.lexing.tokens import Token

_ENDS = NAMES | CLOSERS | {"NUMBER", "SUBSCRIPT", "MARK", "PRIME"}
_BRACKETS = {
    "lbrace": "{",
    "rbrace": "}",
    "lbrack": "[",
    "rbrack": "]",
    "lparen": "(",
    "rparen": ")",
}
_DIMENSION = re.compile(r"-?[0-9.]+(pt|mm|cm|ex|em|in|mu|bp)|[0-9.]*\\[a-z]+|[tbc]")


def tidied(tokens: list[Token], source: Source) -> list[Token]:
    return _Tidier(tokens, source, 0, upright=False).run()


class _Tidier(Fonts, Arguments):
    """Adds brackets, groups and layout."""

    def _on_open(self, token: Token) -> None:
        self._brackets += 1
        self._check_depth(self._brackets, token)
        self._out.append(token.but("OPEN", _BRACKETS.get(token.text[1:], token.text[-1])))

    def _on_close(self, token: Token) -> None:
        self._brackets -= 1
        self._out.append(token.but("CLOSE", _BRACKETS.get(token.text[1:], token.text[-1])))

    def _on_size(self, token: Token) -> None:
        self._stream.skip_lines()
        if self._stream.accept("."):
            return
        side = "_OPEN_BAR" if token.text.endswith(("left", "l")) else "_CLOSE_BAR"
        if terminal(self._stream.peek().text) == "BAR" and token.text.endswith(("t", "l", "r")):
            self._out.append(self._stream.take().but(side, "|"))

    def _on_bar(self, token: Token) -> None:
        closes = self._bars > 0 and self._last_kind() in _ENDS
        self._bars += -1 if closes else 1
        self._out.append(token.but("_CLOSE_BAR" if closes else "_OPEN_BAR", "|"))

    def _on_left_brace(self, token: Token) -> None:
        """Braces print nothing, so those around a sum are no brackets, whatever was meant."""
        inner = self._inner(self._stream.until("}", token), token)
        last = self._out[-1] if self._out else token
        if inner and last.kind in ("LETTERS", "FUNCTION") and last.text in FUNCTIONS:
            # After `exp` without its backslash they can only hold the argument.
            self._out += [token.but("OPEN", "("), *inner, inner[-1].but("CLOSE", ")")]
        else:
            self._splice(inner, token)

    def _splice(self, inner: list[Token], token: Token) -> None:
        depth, is_sum = 0, False
        for index, t in enumerate(inner):
            depth += (t.kind in OPENERS) - (t.kind in CLOSERS)
            if not depth and t.kind in RELATIONS | {"ROW", "begin"}:
                is_sum = False
                break
            is_sum |= not depth and 0 < index < len(inner) - 1 and t.kind in ("_PLUS", "_MINUS")
        ahead = self._stream.peek()
        kind = terminal(ahead.text) if ahead.kind in ("command", "character") else ahead.kind
        before = self._last_kind() in (_ENDS | OPERATORS | {"FUNCTION"}) - {"_PLUS"}
        after = kind in ("letters", "digits", "GREEK", "OPEN", "_POWER", "_TIMES", "_OVER")
        after = after or kind in ("_FRACTION", "FUNCTION") or ahead.text == "\\left"
        if is_sum and (after or (before and inner[0].kind not in ("_PLUS", "_MINUS"))):
            shown = self._source.text[inner[0].start : inner[-1].end][:60]
            inner = [token.ambiguous(f"{{{shown}}}", f"({shown})", "leave out the braces")]
        self._out += inner

    def _on_right_brace(self, token: Token) -> None:
        self._out.append(token.refused("'}' closes nothing", "remove it, or open it"))

    def _on_nothing(self, token: Token) -> None:
        if token.text.endswith(("brace", "bracket")):
            inner = self._inner(self._stream.argument(), token)
            self._stream.skip_lines()
            if self._stream.accept("_" if "under" in token.text else "^"):
                self._raw_argument()
            self._splice(inner, token)

    def _on_with_argument(self, token: Token) -> None:
        self._stream.accept("*")
        self._stream.argument()

    def _on_thin(self, token: Token) -> None:
        if terminal(self._stream.peek().text) == "THIN":
            self._out.append(token.but("NEWLINE"))

    def _on_newline(self, token: Token) -> None:
        self._out.append(token.but("NEWLINE"))

    _on_paragraph = _on_newline

    def _on_wide(self, token: Token) -> None:
        if token.text == "\\hspace":
            self._on_with_argument(token)
        self._out.append(token)

    def _on_implies(self, token: Token) -> None:
        """What follows from an equation is another form of it, and no more of the model."""
        if any(t.kind == "EQUALS" for t in self._out):
            while self._stream and terminal(self._stream.peek().text) != "ROW":
                self._skip_part()

    def _skip_part(self) -> None:
        first = self._stream.take()
        if first.text == "{":
            self._stream.until("}", first)
        while (
            first.kind == "begin"
            and self._stream
            and self._stream.take()[:2] != ("end", first.text)
        ):
            pass

    def _on_row(self, token: Token) -> None:
        self._stream.accept("*")
        self._skip_option()
        self._out.append(token)

    def _skip_option(self) -> None:
        """Drop the `[2pt]` after a row, but not the `[S]` that starts the next."""
        ahead = "".join(self._stream.peek(i).text for i in range(6))
        if ahead[:1] == "[" and _DIMENSION.fullmatch(ahead[1:].partition("]")[0]):
            self._stream.option()

    def _on_begin(self, token: Token) -> None:
        if re.fullmatch("([pbvBV]|small)matrix", token.text):
            while self._stream and self._stream.take()[:2] != ("end", token.text):
                pass
            self._out.append(token.refused(*refusals.MATRIX))
            return
        known = DISPLAYS.fullmatch(token.text) or INNER.fullmatch(token.text)
        if not known and token.text not in ("matrix", "subequations", "center"):
            hint = "use equation, align, gather, eqnarray, array or cases"
            self._out.append(token.refused(f"unknown environment '{token.text}'", hint))
        if token.text == "empheq":
            self._stream.option()
        self._skip_option()
        if re.fullmatch("array|IEEEeqnarray|.*align(ed)?at|empheq|.*numcases", token.text):
            self._stream.argument()
        self._out.append(token)
