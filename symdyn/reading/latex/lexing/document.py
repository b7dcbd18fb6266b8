"""Find the formulas in a document, in a passage of one, or in a text that is all formula."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import groupby, islice

from symdyn.notation import limits
from symdyn.notation.syntax import TOO_DEEP
from symdyn.notation.text import Source
from symdyn.reading.latex.lexing.macros import Macros
from symdyn.reading.latex.lexing.tokens import Stream, Token, scan

_INNER = re.compile("aligned(at)?|gathered|multlined|split|[dr]*cases|array")
DISPLAYS = re.compile(
    "equation|(fl|x|xx)?align(at)?|gather|multline|(IEEE|sub)?eqnarray|displaymath|math|dmath"
    f"|empheq|(sub)?numcases|{_INNER.pattern}"
)
_CLOSERS = {"\\[": "\\]", "\\(": "\\)", "$": "$"}
_STOPS = {".": ".", "。": ".", ":": ":"}
_LONGEST_WORD = 20
_EQUATION = re.compile(r"(\\d?frac *\{ *d|\\d?dot\b|\+ *1 *\} *&? *=|\w' *&? *=)")


@dataclass(frozen=True, slots=True)
class Formula:
    tokens: list[Token]
    is_displayed: bool
    lead: tuple[str, ...]  # the words, full stops and colons between the last formula and this one


@dataclass(slots=True)
class Document:
    formulas: list[Formula]
    directives: list[Token]  # the `% symdyn:` comments, which are lines of .dyn
    is_whole: bool  # it is a whole paper, which may speak of more than the model
    is_bare: bool  # it is all formula
    outside: list[Formula]  # what `% symdyn: begin` and `end` leave out


def read_document(source: Source) -> Document:
    tokens = list(islice(scan(source.text), limits.MAX_DOCUMENT_TOKENS + 1))
    if len(tokens) > limits.MAX_DOCUMENT_TOKENS:
        raise limits.too_long(limits.MAX_DOCUMENT_TOKENS, source.name, "words, commands and signs")
    directives, marks = _directives(tokens, source)
    tokens = [token for token in tokens if token.kind != "directive"]
    reader = _Reader(Stream(tokens, source), marks)
    reader.prose()
    is_whole = reader.has_preamble and not marks
    if is_bare := not reader.has_delimiters and not reader.has_preamble:
        reader = _Reader(Stream(tokens, source), marks)
        runs = [(key, [*run]) for key, run in groupby(reader.mathematics(None), reader.is_marked)]
        reader.formulas.append(Formula([t for key, run in runs if key for t in run], True, ()))
        reader.outside += [Formula(run, True, ()) for key, run in runs if not key]
    elif reader.stray and not is_whole:
        raise source.error(
            reader.stray.start,
            "this equation is outside math mode, while others are in it",
            "put it between \\[ and \\], or take it out",
        )
    return Document(reader.formulas, directives, is_whole, is_bare, reader.outside)


def _directives(tokens: list[Token], source: Source) -> tuple[list[Token], list[range]]:
    """Return the `% symdyn:` comments, and the stretches between `begin` and `end` among them."""
    lines: list[Token] = []
    marks: list[range] = []
    for token in (token for token in tokens if token.kind == "directive"):
        text = token.text.partition(":")[2].lstrip()
        if text.strip() == "begin":
            marks.append(range(token.start, len(source.text)))
        elif text.strip() != "end":
            lines.append(Token(token.kind, text.rstrip(), token.end - len(text), token.end))
        elif marks:
            marks[-1] = range(marks[-1].start, token.start)
        else:
            raise source.error(token.start, "this ends nothing", "put '% symdyn: begin' above it")
        if len(marks) > 100:
            raise source.error(token.start, "too many passages are marked", "mark the model only")
    return lines, marks


class _Reader:
    def __init__(self, stream: Stream, marks: list[range]) -> None:
        self._stream, self._marks, self._macros = stream, marks, Macros(stream)
        self._length = 0
        self.formulas: list[Formula] = []
        self.outside: list[Formula] = []
        self.has_delimiters = self.has_preamble = False
        self.stray: Token | None = None

    def is_marked(self, token: Token) -> bool:
        return not self._marks or any(token.start in mark for mark in self._marks)

    def prose(self) -> None:
        stream, lead, word_end = self._stream, list[str](), -1
        while stream:
            token = stream.take()
            if self._macros.define(token) or self._macros.expand(token, in_prose=True):
                continue
            is_display = token.kind == "begin" and DISPLAYS.fullmatch(token.text)
            if token.text == "\\documentclass" or token[:2] == ("begin", "document"):
                self.has_preamble, self.formulas = True, []
            elif token[:2] == ("end", "document"):
                return
            elif token.text == "\\label":
                stream.argument()
            elif token.text in _CLOSERS or is_display:
                found = self.formulas if self.is_marked(token) else self.outside
                found.append(self._formula(token, tuple(lead)))
                lead = []
            elif token.kind in ("letters", "character") and token.text.isalpha():
                # Letters beyond ASCII come one to a token. No word that matters is long.
                start = lead.pop()[:_LONGEST_WORD] if lead and token.start == word_end else ""
                lead.append(start + token.text.lower())
                word_end = token.end
            elif token.text in _STOPS:
                lead.append(_STOPS[token.text])
            if not self.stray and self._is_stray(token):
                self.stray = token

    def _is_stray(self, token: Token) -> bool:
        """Say whether a token of prose is the `=` of an equation for a state."""
        if token.text != "=" or not self.is_marked(token):
            return False
        before = self._stream.source.text[max(0, token.start - 40) : token.end]
        return bool(_EQUATION.search(re.split(r"[\n$]", before)[-1]))

    def _formula(self, opener: Token, lead: tuple[str, ...]) -> Formula:
        ahead = self._stream.peek()
        is_double = opener.text == ahead.text == "$" and bool(self._stream.take())
        self.has_delimiters |= not _INNER.fullmatch(opener.text)
        tokens = self.mathematics(opener)
        if is_double and not self._stream.accept("$"):
            raise self._stream.source.error(opener.start, "'$$' is closed by '$'", "write '$$'")
        if opener.kind == "begin":
            tokens.insert(0, opener)
        is_displayed = is_double or opener.text not in ("$", "\\(", "math")
        return Formula(tokens, is_displayed, lead)

    def mathematics(self, opener: Token | None) -> list[Token]:
        """Take a formula with its macros written out, up to the end that matches `opener`."""
        stream, found = self._stream, list[Token]()
        braces: list[Token] = []
        nested, before = 0, self._length
        while stream:
            token = stream.take()
            if self._macros.define(token) or self._macros.expand(token):
                continue
            if opener and opener.kind == "begin" and token.text == opener.text:
                nested += (token.kind == "begin") - (token.kind == "end")
            closes = opener and (nested < 0 or token.text == _CLOSERS.get(opener.text))
            if closes and not braces:
                return found
            if token.text == "{":
                braces.append(token)
                if len(braces) > limits.MAX_NESTING:
                    raise stream.source.error(token.start, *TOO_DEEP)
            elif token.text == "}" and braces:
                braces.pop()
            found.append(token)
            self._length += len(token.text)
            for length, limit, what in (
                (self._length - before, limits.MAX_TOKENS, "characters in one display"),
                (self._length, limits.MAX_LENGTH, "characters of formulas"),
            ):
                if length > limit:
                    raise limits.too_long(limit, stream.source.name, what)
        if braces:
            raise stream.source.error(braces[0].start, "'{' is never closed", "add the '}'")
        if opener:
            shown = stream.source.text[opener.start : opener.end]
            closer = _CLOSERS.get(opener.text, f"\\end{{{opener.text}}}")
            raise stream.source.error(opener.start, f"'{shown}' is never closed", f"add {closer}")
        return found
