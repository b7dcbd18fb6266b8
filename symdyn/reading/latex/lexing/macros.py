"""The macros that a document defines for itself. They are substituted, within a limit."""

from __future__ import annotations

from dataclasses import dataclass

from symdyn.notation.limits import MAX_STEPS
from symdyn.reading.latex.lexing.tokens import Stream, Token, placed, scan, text_of

_NEW = ("\\newcommand", "\\renewcommand", "\\providecommand", "\\DeclareRobustCommand")
_DELIMITERS = ("\\[", "\\]")


@dataclass(frozen=True, slots=True)
class _Macro:
    body: list[Token]
    arity: int = 0
    default: list[Token] | None = None  # of the first argument, which is then optional


class Macros:
    def __init__(self, stream: Stream) -> None:
        self._stream, self._steps = stream, 0
        self._known: dict[str, _Macro] = {}

    def define(self, token: Token) -> bool:
        """If a token starts a definition, take the definition from the stream."""
        if token.text in _NEW:
            name, macro = self._name(), self._macro()
            if token.text != "\\providecommand" or name not in self._known:
                self._known[name] = macro
        elif token.text == "\\DeclareMathOperator":
            name, body = self._name(), self._stream.argument()
            self._known[name] = _Macro([*scan("\\operatorname{"), *body, *scan("}")])
        elif token.text in ("\\def", "\\gdef"):
            self._primitive()
        elif token.text == "\\let":
            name = self._name()
            self._stream.accept("=")
            other = self._stream.take()
            # The meaning is the present one, whatever is defined later.
            fixed = other.but("fixed", other.text) if other.kind == "command" else other
            self._known[name] = self._known.get(other.text, _Macro([fixed]))
        elif token.text in ("\\newenvironment", "\\renewenvironment"):
            name = self._name()
            self._known[f"begin {name}"] = self._macro()
            self._known[f"end {name}"] = _Macro(self._stream.argument())
        else:
            return False
        return True

    def _name(self) -> str:
        self._stream.accept("*")
        return text_of(self._stream.argument())

    def _macro(self) -> _Macro:
        """Take the `[2][default]{body}` of a definition."""
        count, default = text_of(self._stream.option() or []), self._stream.option()
        arity = int(count) if len(count) == 1 and count in "123456789" else 0
        return _Macro(self._stream.argument(), arity, default)

    def _primitive(self) -> None:
        name, pattern = self._name(), ""
        while self._stream and self._stream.peek().text != "{" and len(pattern) < 100:
            pattern += self._stream.take().text
        body = self._stream.argument()
        if "#1#2#3#4#5#6#7#8#9".startswith(pattern):  # others stay unknown commands
            self._known[name] = _Macro(body, len(pattern) // 2)

    def expand(self, token: Token, *, in_prose: bool = False) -> bool:
        """If a token is a macro, put its body on the stream.

        In prose only those that open or close a display matter, and the rest are left alone.
        """
        if token.kind not in ("command", "begin", "end"):
            return False
        key = token.text if token.kind == "command" else f"{token.kind} {token.text}"
        if not (macro := self._known.get(key)):
            return False
        self._spend(token, 1 + len(macro.body) // 20)
        if in_prose and not any(
            t.kind in ("begin", "end") or t.text in _DELIMITERS for t in macro.body
        ):
            return False
        arguments = []
        if macro.default is not None:
            given = self._stream.option()
            arguments.append(placed(macro.default, token) if given is None else given)
        arguments += [self._stream.argument() for _ in range(macro.arity - len(arguments))]
        self._stream.push(self._filled(macro.body, arguments, token))
        return True

    def _filled(self, body: list[Token], arguments: list[list[Token]], use: Token) -> list[Token]:
        numbered = {str(i): argument for i, argument in enumerate(arguments, 1)}
        found: list[Token] = []
        rest = Stream(placed(body, use), self._stream.source)
        while rest:
            token = rest.take()
            is_slot = token.text == "#" and rest.peek().text[:1] in numbered
            more = numbered[rest.argument()[0].text] if is_slot else [token]
            self._spend(use, len(more))
            found += more
        return found

    def _spend(self, use: Token, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise self._stream.source.error(
                use.start,
                "the macros are too long once written out",
                "look for one that uses itself, or copy the model to a file of its own",
            )
