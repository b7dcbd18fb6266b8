"""Tidy fractions, roots, accents and scripts, each argument of which gets its braces."""

from __future__ import annotations

import re

from symdyn.notation.limits import MAX_NESTING
from symdyn.notation.syntax import TOO_DEEP
from symdyn.notation.text import Source
from symdyn.reading.latex.lexing.syntax import GAPS, terminal
from symdyn.reading.latex.lexing.tokens import Stream, Token, placed, scan, text_of

_LABELS = re.compile("max|min|on|off|in|out|cat|tot|eff|inf|ext|app|syn|deg|sat|rest|crit")


def braced(tokens: list[Token], first: Token, last: Token) -> list[Token]:
    end = max(last.end, tokens[-1].end if tokens else 0)
    return [first.but("_LEFT_BRACE", "{"), *tokens, Token("_RIGHT_BRACE", "}", end - 1, end)]


class Arguments:
    """Tidies one group. A method `_on_kind`, here or in a subclass, takes markup of that kind."""

    def __init__(self, tokens: list[Token], source: Source, depth: int, upright: bool) -> None:
        self._stream, self._source, self._depth = Stream(tokens, source), source, depth
        self._upright, self._bars, self._brackets = upright, 0, 0
        self._out: list[Token] = []

    def run(self) -> list[Token]:
        while self._stream:
            token = self._stream.take()
            if token.kind in ("command", "fixed", "character"):
                token = token.but(terminal(token.text) or "unknown", token.text)
            getattr(self, f"_on_{token.kind.lower().lstrip('_')}", self._out.append)(token)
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
            opener, closer = placed(scan("{}"), first)
            found += [opener, *self._stream.argument(), closer]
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

    def _last_kind(self) -> str:
        return next((t.kind for t in reversed(self._out[-9:]) if t.kind not in GAPS), "")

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
            self._out += self._bracketed(token)
        else:
            self._argument(token)
        if degree:
            self._out += braced(self._inner(degree, token), token, token)

    def _bracketed(self, owner: Token) -> list[Token]:
        """Take an argument that was typed in round brackets, as in `e^(-x)`."""
        inside = self._stream.until(")", self._stream.take())
        return braced(self._inner(inside, owner), owner, owner)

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
        has_two = self._stream.peek().text == "{"
        if not has_two and (token.text == "\\diff" or not first):
            self._out += [token.but("WORD", "d"), *self._inner(first, token)]
            return
        state, time = (first, self._stream.argument()) if has_two else ([], first)
        d = token.but("PARTIAL" if "p" in token.text else "WORD", "d")
        power = [token.but("_POWER"), *braced(self._inner(order, token), d, d)] if order else []
        top = braced([d, *power, *self._inner(state, token)], d, d)
        bottom = braced([d, *self._inner(time, token), *power], d, d)
        self._out += [token.but("_FRACTION"), *top, *bottom]

    def _on_power(self, token: Token) -> None:
        self._stream.skip_lines()
        if self._stream.peek().text == "(":
            self._out += [token, *self._bracketed(token)]
            return
        is_bare, raw = self._stream.peek().text != "{", self._raw_argument()
        if is_bare and raw and (doubt := self._unbraced(token, raw[0])):
            self._out.append(doubt)
            return
        while raw and (kind := terminal(raw[0].text)) in ("_TIMES", "STAR", "PRIME"):
            mark = "dagger" if raw.pop(0).text == "\\dagger" else "star"
            script = token.but("PRIME", "'") if kind == "PRIME" else token.but("MARK", mark)
            self._out.append(script)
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
        whole, touching = first.text + ahead.text, ahead.kind if ahead.start == first.end else None
        if (
            (touching == "digits" and (first.kind == "digits" or first.text == "-"))
            or (touching == "letters" and _LABELS.fullmatch(whole))
            or (first.text == "-" and text_of(self._out[-1:]).endswith("e"))
        ):
            apart = f"{sign.text}{{{first.text}}} {ahead.text}"
            return sign.ambiguous(sign.text + whole, f"{sign.text}{{{whole}}}", apart)
        return None

    def _on_annotated(self, token: Token) -> None:
        note = text_of(self._stream.argument())
        if token.text != "\\textcolor" and note in (".", "\\cdot", "\\bullet"):
            self._on_accent(token.but("ACCENT", "\\dot"))
