"""Take the typesetting out of a formula, and leave the terminals of grammar/latex.lark.

Besides those, the result holds the gaps that may part statements, runs of letters that are not
yet cut into names (`LETTERS`), upright words (`WORD`), other text (`REMARK`), and `BAD` tokens.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import groupby, pairwise

from symdyn.reading.latex import refusals
from symdyn.reading.latex.document import DISPLAYS, INNER
from symdyn.reading.latex.syntax import CLOSERS, OPENERS, OPERATORS, RELATIONS, terminal
from symdyn.reading.latex.tokens import Stream, Token, placed, scan
from symdyn.reading.limits import MAX_NESTING
from symdyn.reading.names import FUNCTIONS, spelled
from symdyn.reading.text import Source

GAPS = frozenset({"NEWLINE", "COLUMN", "WIDE", "ROW"})
NAMES = frozenset({"NAME", "LETTERS", "WORD", "SCRIPT"})
_ENDS = NAMES | CLOSERS | {"NUMBER", "SUBSCRIPT", "MARK", "PRIME"}
_BRACKETS = {
    "lbrace": "{",
    "rbrace": "}",
    "lbrack": "[",
    "rbrack": "]",
    "lparen": "(",
    "rparen": ")",
}
_LINKS = re.compile("and|where|with|for|or|here|et|und|mit|avec|con")
_CASES = re.compile(r"\b(if|when|whenever|else|otherwise|unless)\b")
_LABELS = re.compile("max|min|on|off|in|out|cat|tot|eff|inf|ext|app|syn|deg|sat|rest|crit")
_DIMENSION = re.compile(r"-?[0-9.]+(pt|mm|cm|ex|em|in|mu|bp)|[0-9.]*\\[a-z]+|[tbc]")


def tidied(tokens: list[Token], source: Source) -> list[Token]:
    return _Tidier(tokens, source, 0, upright=False).run()


def _text(tokens: list[Token]) -> str:
    return "".join(token.text for token in tokens)


def _spaced(tokens: list[Token]) -> str:
    """Return the text of some tokens, with a space wherever they do not touch."""
    pairs = pairwise([*tokens[:1], *tokens])
    return "".join(" " * (b.start > a.end) + b.text for a, b in pairs)


def _braced(tokens: list[Token], first: Token, last: Token) -> list[Token]:
    end = max(last.end, tokens[-1].end if tokens else 0)
    return [first.but("_LEFT_BRACE", "{"), *tokens, Token("_RIGHT_BRACE", "}", end - 1, end)]


class _Tidier:
    """Each method `_on_kind` deals with the markup of that kind, and with its arguments."""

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
        return _Tidier(tokens, self._source, self._depth + 1, font).run()

    def _check_depth(self, depth: int, at: Token) -> None:
        if depth > MAX_NESTING:
            hint = "remove brackets that do nothing"
            raise self._source.error(at.start, "this is too deeply nested", hint)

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
        last = raw[-1] if raw else owner
        last = last._replace(end=last.end + (is_group and self._next_character(last) == "}"))
        self._out += _braced(self._inner(raw, owner), owner, last)

    def _next_character(self, token: Token) -> str:
        return self._source.text[token.end : token.end + 1]

    def _touches(self, token: Token, kind: str) -> bool:
        ahead = self._stream.peek()
        return ahead.kind == kind and ahead.start == token.end

    def _last_kind(self) -> str:
        return next((t.kind for t in reversed(self._out[-9:]) if t.kind not in GAPS), "")

    # Letters and numbers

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

    # Fonts and text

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
        letter = _text(self._stream.argument())
        is_letter = letter.isascii() and letter.isalpha()
        self._out.append(token.but("SCRIPT", letter) if is_letter else refusals.unreadable(token))

    def _on_set(self, token: Token) -> None:
        self._out.append(token.but("SET", _text(self._stream.argument())))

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
        words, whole = _spaced(run), _text(run)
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

    # Commands with arguments

    def _on_fraction(self, token: Token) -> None:
        self._out.append(token)
        self._argument(token)
        self._argument(token)

    def _on_infix_fraction(self, token: Token) -> None:
        top, bottom = self._out, self._inner(self._stream.rest(), token)
        first = top[0] if top else token
        top, bottom = _braced(top, first, first), _braced(bottom, token, token)
        self._out = [first.but("_FRACTION"), *top, *bottom]

    def _on_root(self, token: Token) -> None:
        degree = self._stream.option()
        self._out.append(token)
        if self._stream.peek().text == "(":
            self._out += _braced(self._inner(self._bracketed(), token), token, token)
        else:
            self._argument(token)
        if degree:
            self._out += _braced(self._inner(degree, token), token, token)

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
        power = [token.but("_POWER"), *_braced(self._inner(order, token), d, d)] if order else []
        top = _braced([d, *power, *self._inner(state, token)], d, d)
        bottom = _braced([d, *self._inner(time, token), *power], d, d)
        self._out += [token.but("_FRACTION"), *top, *bottom]

    def _on_power(self, token: Token) -> None:
        self._stream.skip_lines()
        if self._stream.peek().text == "(":
            self._out += [token, *_braced(self._inner(self._bracketed(), token), token, token)]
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
        label = _text(inner)
        is_word = len(inner) == 1 and (
            (inner[0].kind == "WORD" and label != "pi" and not _text(raw).startswith("\\mathit"))
            or (inner[0].kind == "LETTERS" and len(label) > 2 and _LABELS.fullmatch(label))
        )
        if is_word or re.fullmatch(r"[0-9]?[-+]+", label):
            self._out.append(Token("MARK", label, token.start, max(token.end, raw[-1].end)))
        else:
            last = raw[-1] if raw else token
            last = last._replace(end=last.end + (not is_bare and self._next_character(last) == "}"))
            self._out += [token, *_braced(inner, token, last)]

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
        last = raw[-1] if raw else token
        end = max(token.end, last.end + (not is_bare and self._next_character(last) == "}"))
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
            or (first.text == "-" and _text(self._out[-1:])[-1:] == "e")
        )
        if not doubtful:
            return None
        return sign.ambiguous(
            sign.text + whole,
            f"{sign.text}{{{whole}}}",
            f"{sign.text}{{{first.text}}} {ahead.text}",
        )

    # Brackets and groups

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

    # Layout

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

    def _on_annotated(self, token: Token) -> None:
        note = _text(self._stream.argument())
        if token.text != "\\textcolor" and note in (".", "\\cdot", "\\bullet"):
            self._on_accent(token.but("ACCENT", "\\dot"))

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
