"""The tokens of TeX, and a stream of them from which arguments are taken as TeX takes them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from symdyn.core.errors import ModelError
from symdyn.notation.text import Source

_TOKEN = re.compile(
    r"""(?P<directive>%+\ *symdyn\ *:.*)
    | (?P<skipped>%.*\n?|\ +|(?<=[0-9])\.(?=\ *[-+/)\]}])
        | \\begin\{(?P<verbatim>verbatim|Verbatim|comment|lstlisting|minted|tikzpicture)\*?\}
          (?s:.*?)(?:\\end\{(?P=verbatim)\*?\}|\Z)
        | \\iffalse\b(?s:.*?)(?:\\fi\b|\\else\b|\Z)
        | \\verb\*?(?P<fence>[^A-Za-z\n]).{0,200}?(?P=fence)
        | \\(?:url|href)\{[^{}]{0,500}\})
    | \\begin\ *\{(?P<begin>[A-Za-z]{1,40})\*?\}
    | \\end\ *\{(?P<end>[A-Za-z]{1,40})\*?\}
    | (?P<paragraph>\n\ *\n)
    | (?P<newline>\\?\n)
    | (?P<command>\\(?:[A-Za-z]+|.)|h\.o\.t\b)
    | (?P<letters>[A-Za-z]+)
    | (?P<digits>[0-9]+(?:\.[0-9]+)?|\.[0-9]+)
    | (?P<raised>[⁺⁻]?[⁰¹²³⁴-⁹]+)
    | (?P<lowered>[₀-₉ₐ-ₜ]+)
    | (?P<character>.)""",
    re.VERBOSE,
)


class Token(NamedTuple):
    """`start` and `end` are places in the user's text: for a macro's body, those of its use."""

    kind: str
    text: str
    start: int
    end: int

    def but(self, kind: str, text: str = "") -> Token:
        """Return a token of another kind and text, at the same place."""
        return Token(kind, text, self.start, self.end)

    def refused(self, message: str, hint: str) -> Token:
        """Return a token that is an error if its statement turns out to belong to the model."""
        return self.but("BAD", f"{message}\n{hint}")

    def ambiguous(self, shown: str, first: str, second: str) -> Token:
        return self.refused(f"'{shown}' has two readings", f"write {first}, or {second}")

    def error(self, source: Source) -> ModelError:
        """Return the error of a refused token."""
        message, _, hint = self.text.rpartition("\n")
        return source.error(self.start, message, hint)


def scan(text: str) -> Iterator[Token]:
    """Yield the tokens, less spaces, comments and verbatim text."""
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup or ""
        token = Token(kind, match[kind], *match.span())
        if kind in ("raised", "lowered"):
            plain = unicodedata.normalize("NFKC", token.text).replace("−", "-")
            yield from placed(scan(f"{'^' if kind == 'raised' else '_'}{{{plain}}}"), token)
        elif kind != "skipped":
            yield token


def text_of(tokens: Iterable[Token]) -> str:
    return "".join(token.text for token in tokens)


def placed(tokens: Iterable[Token], at: Token) -> list[Token]:
    return [at.but(token.kind, token.text) for token in tokens]


END = Token("end of text", "", 0, 0)


class Stream:
    """Tokens that are read from the front, where more can be put. `END` follows the last."""

    def __init__(self, tokens: Iterable[Token], source: Source) -> None:
        self._stack, self.source = list(tokens)[::-1], source

    def __bool__(self) -> bool:
        return bool(self._stack)

    def peek(self, ahead: int = 0) -> Token:
        return self._stack[-1 - ahead] if ahead < len(self._stack) else END

    def take(self) -> Token:
        return self._stack.pop() if self._stack else END

    def push(self, tokens: Iterable[Token]) -> None:
        self._stack += list(tokens)[::-1]

    def accept(self, text: str) -> bool:
        return self.peek().text == text and bool(self.take())

    def rest(self) -> list[Token]:
        rest, self._stack = self._stack[::-1], []
        return rest

    def skip_lines(self) -> None:
        while self.peek().kind == "newline":
            self.take()

    def skip_environment(self, name: str) -> None:
        while self and self.take()[:2] != ("end", name):
            pass

    def argument(self) -> list[Token]:
        """Take a group without its braces, or else one character or command."""
        self.skip_lines()
        if not self or self.peek().text == "}":
            return []
        first = self.take()
        if first.text == "{":
            return self.until("}", first)
        if first.kind in ("letters", "digits") and len(first.text) > 1:
            cut = min(first.start + 1, first.end)
            self.push([Token(first.kind, first.text[1:], cut, first.end)])
            return [Token(first.kind, first.text[0], first.start, cut)]
        return [first]

    def option(self) -> list[Token] | None:
        """Take an optional argument, without its square brackets."""
        return self.until("]", self.take()) if self.peek().text == "[" else None

    def until(self, closer: str, opener: Token) -> list[Token]:
        """Take what comes before the `closer` that matches an `opener`, and drop the closer."""
        found, depth = list[Token](), 0
        while self:
            token = self.take()
            if token.text == closer and not depth:
                return found
            depth += (token.text == opener.text) - (token.text == closer)
            found.append(token)
        message = f"'{opener.text}' is never closed"
        raise self.source.error(opener.start, message, f"add the matching '{closer}'")
