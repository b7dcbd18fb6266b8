"""Tidy letters, numbers, signs and text."""

from __future__ import annotations

import re
from itertools import groupby, pairwise

from symdyn.notation.names import FUNCTIONS, spelled
from symdyn.reading.latex.lexing import refusals
from symdyn.reading.latex.lexing.cursor import Cursor, text_of
from symdyn.reading.latex.lexing.tokens import Token

_LINKS = re.compile("and|where|with|for|or|here|et|und|mit|avec|con")
_CASES = re.compile(r"\b(if|when|whenever|else|otherwise|unless)\b")


class Fonts(Cursor):
    def _on_letters(self, token: Token) -> None:
        kind = "LETTERS" if not self._upright else "FUNCTION" if token.text in FUNCTIONS else "WORD"
        is_link = self._upright and _LINKS.fullmatch(token.text)
        self._out.append(token.but("REMARK" if is_link else kind, token.text))

    def _on_digits(self, token: Token) -> None:
        ahead = "".join(self._stream.peek(i).text for i in range(4))
        after = self._source.text[token.end : token.end + 12]
        if match := re.fullmatch(r"\{,\}([0-9]+)", ahead):
            last = [self._stream.take() for _ in range(4)][-1]
            whole, part = token.text, match[1]
            token = Token("NUMBER", f"{whole}.{part}", token.start, max(token.end, last.end))
            if "." in whole or (len(part) == 3 and int(whole[:3])):
                token = token.ambiguous(f"{whole}{{,}}{part}", f"{whole}.{part}", whole + part)
        elif match := re.match(r"[eE]([-+]?[0-9]+)", after):
            token = token.ambiguous(
                token.text + match[0],
                f"{token.text} \\times 10^{{{match[1]}}}",
                f"{token.text} \\cdot {match[0][0]} {match[1]}",
            )
        self._out.append(token if token.kind == "BAD" else token.but("NUMBER", token.text))

    def _on_greek(self, token: Token) -> None:
        name = token.text[1:] if token.text == "\\upsilon" else token.text[1:].removeprefix("up")
        is_upright = self._upright or name != token.text[1:]
        self._out.append(token.but("WORD" if is_upright else "NAME", name))

    def _on_unknown(self, token: Token) -> None:
        is_letter = token.text.isalpha() and token.text.isidentifier()
        self._out.append(
            token.but("NAME", spelled(token.text)) if is_letter else refusals.unreadable(token)
        )

    def _on_label(self, token: Token) -> None:
        self._out.append(refusals.unreadable(token))

    def _on_differential(self, token: Token) -> None:
        self._out.append(token.but("WORD", "d"))

    def _on_star(self, token: Token) -> None:
        self._out.append(token.but("_TIMES", "*"))

    def _on_relation(self, token: Token) -> None:
        signs = {"lt": "<", "gt": ">", "le": "≤", "ge": "≥", "ne": "≠"}
        sign = signs.get(token.text[1:3], token.text)
        if sign in "<>" and self._stream.accept("="):
            sign = "≤" if sign == "<" else "≥"
        self._out.append(token.but("RELATION", sign))

    def _on_equals(self, token: Token) -> None:
        self._stream.accept(":")
        self._out.append(token.but("EQUALS", "="))

    def _on_colon(self, token: Token) -> None:
        if self._stream.peek().text != "=":
            self._out.append(token)

    def _on_upright(self, token: Token) -> None:
        self._stream.accept("*")
        raw = self._raw_argument()
        if re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", name := _spaced(raw)):
            raw = [Token("letters", name, raw[0].start, raw[-1].end)]
        inner = self._inner(raw, token, upright=True)
        if len(inner) == 1:
            inner = [inner[0]._replace(start=token.start, end=max(token.end, inner[0].end + 1))]
        self._out += inner

    def _on_upright_switch(self, token: Token) -> None:
        self._upright = True

    def _on_script(self, token: Token) -> None:
        letter = text_of(self._stream.argument())
        is_letter = letter.isascii() and letter.isalpha()
        self._out.append(token.but("SCRIPT", letter) if is_letter else refusals.unreadable(token))

    def _on_set(self, token: Token) -> None:
        self._out.append(token.but("SET", text_of(self._stream.argument())))

    def _on_text(self, token: Token) -> None:
        """Text is a name if it is one word, and otherwise a remark, which may hold formulas."""
        raw = self._stream.argument()
        if "intertext" in token.text:
            self._out.append(token.but("ROW"))
            return
        is_formula = False
        for is_dollar, group in groupby(raw, lambda t: t.text == "$"):
            run = list(group)
            if is_dollar:
                is_formula ^= len(run) % 2 == 1
            elif is_formula:
                self._out += self._inner(run, token, upright=False)
            else:
                self._words(run, token)

    def _words(self, run: list[Token], token: Token) -> None:
        words, whole = _spaced(run), text_of(run)
        is_word = re.fullmatch(r"[^\W\d_][^\W_]*", words)
        if _CASES.search(words):
            self._out.append(token.refused(*refusals.PIECEWISE))
        elif whole in FUNCTIONS:
            self._out.append(token.but("FUNCTION", whole))
        elif is_word and not _LINKS.fullmatch(whole):
            self._out.append(Token("WORD", whole, token.start, max(token.end, run[-1].end + 1)))
        elif whole in (",", ".", ";"):
            self._out.append(token.but("_COMMA" if whole == "," else "STOP", whole))
        elif not any(t.kind in ("letters", "digits") or t.text.isalpha() for t in run):
            self._out += self._inner(run, token)
        else:
            first = words.strip(",. ").partition(" ")[0].lower()
            is_aside = _LINKS.fullmatch(first) or whole[0] in "(,." or whole[-1] == ":"
            self._out.append(token.but("REMARK" if is_aside else "PHRASE", words))


def _spaced(tokens: list[Token]) -> str:
    """Return the text of some tokens, with a space wherever they do not touch."""
    pairs = pairwise([*tokens[:1], *tokens])
    return "".join(" " * (b.start > a.end) + b.text for a, b in pairs)
