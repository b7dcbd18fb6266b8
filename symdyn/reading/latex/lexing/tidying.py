"""Take the typesetting out of a formula, and leave the terminals of grammar/latex.lark.

Besides those, the result holds the gaps that may part statements, runs of letters that are not
yet cut into names (`LETTERS`), upright words (`WORD`), other text (`REMARK`), and `BAD` tokens.
"""

from __future__ import annotations

import re
from itertools import groupby, pairwise

from symdyn.notation.names import FUNCTIONS, spelled
from symdyn.notation.text import Source
from symdyn.reading.latex.lexing import refusals, syntax
from symdyn.reading.latex.lexing.arguments import Arguments
from symdyn.reading.latex.lexing.document import DISPLAYS
from symdyn.reading.latex.lexing.syntax import CLOSERS, NAMES, OPENERS, OPERATORS, RELATIONS
from symdyn.reading.latex.lexing.tokens import Token, text_of

_ENDS = NAMES | CLOSERS | {"NUMBER", "SUBSCRIPT", "MARK", "PRIME"}
_BRACKETS = {"lbrace": "{", "lbrack": "[", "lparen": "("}
_BRACKETS |= {"rbrace": "}", "rbrack": "]", "rparen": ")"}
_CONTAINERS = ("matrix", "subequations", "center")
_DIMENSION = re.compile(r"-?[0-9.]+(pt|mm|cm|ex|em|in|mu|bp)|[0-9.]*\\[a-z]+|[tbc]")
_LINKS = re.compile("and|where|with|for|or|here|et|und|mit|avec|con")
_CASES = re.compile(r"\b(if|when|whenever|else|otherwise|unless)\b")


def tidied(tokens: list[Token], source: Source) -> list[Token]:
    return _Tidier(tokens, source, 0, upright=False).run()


class _Tidier(Arguments):
    """Adds brackets, groups and layout, and then letters, numbers, signs and text."""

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
        if syntax.terminal(self._stream.peek().text) == "BAR" and token.text.endswith(
            ("t", "l", "r")
        ):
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
        kind = syntax.terminal(ahead.text) if ahead.kind in ("command", "character") else ahead.kind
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
        if syntax.terminal(self._stream.peek().text) == "THIN":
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
            while self._stream and syntax.terminal(self._stream.peek().text) != "ROW":
                first = self._stream.take()
                if first.text == "{":
                    self._stream.until("}", first)
                elif first.kind == "begin":
                    self._stream.skip_environment(first.text)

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
            self._stream.skip_environment(token.text)
            self._out.append(token.refused(*refusals.MATRIX))
            return
        if not DISPLAYS.fullmatch(token.text) and token.text not in _CONTAINERS:
            hint = "use equation, align, gather, eqnarray, array or cases"
            self._out.append(token.refused(f"unknown environment '{token.text}'", hint))
        if token.text == "empheq":
            self._stream.option()
        self._skip_option()
        if re.fullmatch("array|IEEEeqnarray|.*align(ed)?at|empheq|.*numcases", token.text):
            self._stream.argument()
        self._out.append(token)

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
        if token.text.isalpha() and token.text.isidentifier():
            self._out.append(token.but("NAME", spelled(token.text)))
        else:
            self._out.append(refusals.unreadable(token))

    _on_label = _on_unknown  # `\max` and its like have a meaning only in a script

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
