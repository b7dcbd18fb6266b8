"""Tidy fractions, roots, accents and scripts, each argument of which gets its braces."""

from __future__ import annotations

import re

from symdyn.reading.latex.lexing.cursor import GAPS, Cursor, braced, text_of
from symdyn.reading.latex.lexing.syntax import terminal
from symdyn.reading.latex.lexing.tokens import Token

_LABELS = re.compile("max|min|on|off|in|out|cat|tot|eff|inf|ext|app|syn|deg|sat|rest|crit")


class Arguments(Cursor):
    def _on_fraction(self, token: Token) -> None:
        self._out.append(token)
        self._argument(token)
        self._argument(token)

    def _on_infix_fraction(self, token: Token) -> None:
        top, bottom = self._out, self._inner(self._stream.rest(), token)
        first = top[0] if top else token
        top, bottom = braced(top, first, first), braced(bottom, token, token)
        self._out = [first.but("_FRACTION"), *top, *bottom]

    def _on_root(self, token: Token) -> None:
        degree = self._stream.option()
        self._out.append(token)
        if self._stream.peek().text == "(":
            self._out += braced(self._inner(self._bracketed(), token), token, token)
        else:
            self._argument(token)
        if degree:
            self._out += braced(self._inner(degree, token), token, token)

    def _bracketed(self) -> list[Token]:
        return self._stream.until(")", self._stream.take())

    def _on_accent(self, token: Token) -> None:
        self._out.append(token.but("ACCENT", token.text[1:].lower().removeprefix("wide")))
        self._argument(token)

    def _on_function(self, token: Token) -> None:
        self._out.append(token.but("FUNCTION", token.text[1:]))
        if self._stream.peek().text == "{":
            inner = self._inner(self._stream.argument(), token)
            last = inner[-1] if inner else token
            self._out += [token.but("OPEN", "("), *inner, last.but("CLOSE", ")")] * bool(inner)

    def _on_abs(self, token: Token) -> None:
        self._stream.accept("*")
        inner = self._inner(self._stream.argument(), token)
        self._out += [token.but("_OPEN_BAR", "|"), *inner, token.but("_CLOSE_BAR", "|")]

    def _on_derivative(self, token: Token) -> None:
        """Write out the `\\dv[2]{x}{t}` and `\\dv{t}` of the physics package, and their like."""
        self._stream.accept("*")
        order, first = self._stream.option(), self._stream.argument()
        if self._stream.peek().text != "{" and (token.text == "\\diff" or not first):
            self._out += [token.but("WORD", "d"), *self._inner(first, token)]
            return
        state, time = (
            (first, self._stream.argument()) if self._stream.peek().text == "{" else ([], first)
        )
        d = token.but("PARTIAL" if "p" in token.text else "WORD", "d")
        power = [token.but("_POWER"), *braced(self._inner(order, token), d, d)] if order else []
        top = braced([d, *power, *self._inner(state, token)], d, d)
        bottom = braced([d, *self._inner(time, token), *power], d, d)
        self._out += [token.but("_FRACTION"), *top, *bottom]

    def _on_power(self, token: Token) -> None:
        self._stream.skip_lines()
        if self._stream.peek().text == "(":
            self._out += [token, *braced(self._inner(self._bracketed(), token), token, token)]
            return
        is_bare, raw = self._stream.peek().text != "{", self._raw_argument()
        if is_bare and raw and (doubt := self._unbraced(token, raw[0])):
            self._out.append(doubt)
            return
        while raw and (kind := terminal(raw[0].text)) in ("_TIMES", "STAR", "PRIME"):
            mark = "dagger" if raw.pop(0).text == "\\dagger" else "star"
            self._out.append(
                token.but("PRIME", "'") if kind == "PRIME" else token.but("MARK", mark)
            )
            if not raw:
                return
        inner = self._inner(self._labelled(raw), token)
        label = text_of(inner)
        is_word = len(inner) == 1 and (
            (inner[0].kind == "WORD" and label != "pi" and not text_of(raw).startswith("\\mathit"))
            or (inner[0].kind == "LETTERS" and len(label) > 2 and _LABELS.fullmatch(label))
        )
        if is_word or re.fullmatch(r"[0-9]?[-+]+", label):
            self._out.append(Token("MARK", label, token.start, max(token.end, raw[-1].end)))
        else:
            self._out += [token, *braced(inner, token, self._last(raw, token, not is_bare))]

    def _on_lowered(self, token: Token) -> None:
        self._stream.skip_lines()
        is_bare, raw = self._stream.peek().text != "{", self._raw_argument()
        if is_bare and raw and (doubt := self._unbraced(token, raw[0])):
            self._out.append(doubt)
            return
        inner = self._inner(self._labelled(raw), token)
        if bad := next((t for t in inner if t.kind == "BAD"), None):
            self._out.append(bad)
            return
        signs = {"SUBSCRIPT": ",{}", "INFINITY": "oo", "_TIMES": "star", "PRIME": "prime"}
        signs |= dict.fromkeys([*GAPS, "_POWER", "_LEFT_BRACE", "_RIGHT_BRACE", "STOP"], "")
        label = "".join(signs.get(t.kind, "{}").format(t.text) for t in inner).replace(" ", "")
        end = max(token.end, self._last(raw, token, not is_bare).end)
        self._out.append(Token("SUBSCRIPT", label, token.start, end))

    def _labelled(self, raw: list[Token]) -> list[Token]:
        """Make words of the commands that are labels in a script, as in `V_{\\max}`."""
        arrows = {"\\to": "to", "\\rightarrow": "to"}
        return [
            t.but("WORD", arrows.get(t.text, t.text[1:]))
            if t.kind == "command" and (t.text in arrows or terminal(t.text) == "LABEL")
            else t
            for t in raw
        ]

    def _unbraced(self, sign: Token, first: Token) -> Token | None:
        """Refuse `x^10`, `e^-x` and `V_max`, where TeX takes one character and a reader more."""
        ahead = self._stream.peek()
        whole = first.text + ahead.text
        doubtful = (
            (first.kind == "digits" and self._touches(first, "digits"))
            or (self._touches(first, "letters") and _LABELS.fullmatch(whole))
            or (first.text == "-" and self._touches(first, "digits"))
            or (first.text == "-" and text_of(self._out[-1:])[-1:] == "e")
        )
        if not doubtful:
            return None
        return sign.ambiguous(
            sign.text + whole,
            f"{sign.text}{{{whole}}}",
            f"{sign.text}{{{first.text}}} {ahead.text}",
        )

    def _on_annotated(self, token: Token) -> None:
        note = text_of(self._stream.argument())
        if token.text != "\\textcolor" and note in (".", "\\cdot", "\\bullet"):
            self._on_accent(token.but("ACCENT", "\\dot"))
