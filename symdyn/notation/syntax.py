"""Text to a tree of nodes, by grammar/dyn.lark, with syntax errors in the modeller's words."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from symdyn.core.errors import ModelError
from symdyn.notation import limits
from symdyn.notation.grammars import grammar
from symdyn.notation.names import spelled
from symdyn.notation.numbering import without_margins
from symdyn.notation.text import Source

DECIMAL_COMMA = (
    "this may be a decimal comma, or part thousands",
    "decimals take a point, as in 0.5, and numbers have no commas",
)
PDE = (
    "partial derivatives are not read, and so neither is a partial differential equation (PDE)",
    "write d/dt for the time, and leave out the terms in space to analyse the reaction terms",
)
TOO_DEEP = "this is too deeply nested", "remove brackets that do nothing"
_PARTNERS = {"(": ")", "[": "]", "{": "}"}
_OPERATORS = {"_PLUS", "_MINUS", "_TIMES", "_OVER", "_POWER", "_AND", "_OR"}
_RELATIONS = {"EQUALS", "RELATION"}
CHARACTER_HINTS = {
    "\\": "this is not LaTeX: end the file's name in .tex, or write alpha for \\alpha",
    "$": "this is not LaTeX: end the file's name in .tex, or leave out the dollar signs",
    "|": "write abs(x) for |x|, and 'or' between conditions",
    "&": "write 'and' between conditions",
    "%": "a comment starts with #; write 5% as 0.05",
    ".": "write a product as a b or a*b; an equation's number goes in a comment, after #",
    ":": "only a title takes a colon, as in 'title: Logistic growth'",
    "°": "leave out the unit: a value is a plain number",
    "·": "it has two readings: write 0.5 for a decimal point, or 2*5 for a product",
    "\0": "a NUL byte means that the file is damaged, or is not text",
    "\x1b": "this starts a colour code of a terminal: remove the whole code",
    "\ufffd": "this byte has no meaning in the file's encoding: save the file as UTF-8",
    "→": "write a map as x[t+1] = ...",
}


@dataclass(frozen=True, slots=True)
class Node:
    """A rule of the grammar. `text` is its first token, which for a name is spelled out."""

    kind: str
    text: str
    children: tuple[Node, ...]
    start: int
    end: int
    source: Source = field(repr=False)

    def __str__(self) -> str:
        return " ".join(self.source.text[self.start : self.end].split())

    def __getitem__(self, index: int) -> Node:
        return self.children[index]

    def walk(self) -> Iterator[Node]:
        """Yield this node and all below it, in the order of the text."""
        yield self
        for child in self.children:
            yield from child.walk()

    def names(self) -> list[Node]:
        return [node for node in self.walk() if node.kind == "name"]

    def links(self) -> tuple[Node, ...]:
        """Return the factors of a term, each under its link: times, over or beside."""
        if self.kind == "product":
            return self[0].wrapped("times"), *self.children[1:]
        return (self.wrapped("times"),)

    def wrapped(self, kind: str, *others: Node, text: str = "") -> Node:
        """Return a new node over this one and others, which points at the same place."""
        return Node(kind, text, (self, *others), self.start, self.end, self.source)

    def error(self, message: str, hint: str | None) -> ModelError:
        return self.source.error(self.start, message, hint)

    def note(self, message: str, hint: str) -> None:
        self.source.note(self.error(message, hint))

    def ambiguous(self, shown: object, first: str, second: str) -> ModelError:
        """Return the error for text with two readings."""
        return self.error(f"'{shown}' has two readings", f"write {first}, or {second}")


def count_names(trees: Iterable[Node]) -> Counter[str]:
    return Counter(name.text for tree in trees for name in tree.names())


def step_of(node: Node) -> tuple[str, int] | None:
    """Read `t` or `n - 1` as an index and a shift."""
    if node.kind == "name":
        return node.text, 0
    if node.kind == "sum" and len(node.children) == 2 and node[0].kind == "first":
        index, count = node[0][0], integer(node[1][0])
        if index.kind == "name" and count is not None:
            return index.text, count if node[1].kind == "plus" else -count
    return None


def integer(node: Node) -> int | None:
    digits = {"²": "2", "³": "3", "⁴": "4"}.get(node.text, node.text)
    is_number = node.kind in ("number", "superscript")
    return int(digits) if is_number and digits.isdecimal() and len(digits) < 9 else None


def read_tree(source: Source, start: str) -> Node:
    """Parse a text as the grammar's `model` or `formula`."""
    text = without_margins(source) if start == "model" else source.text
    parser = grammar("dyn", "model formula")
    tokens = _tokens(source, text, parser)
    if all(token.type in ("NEWLINE", "SEMICOLON") for token in tokens):
        example = "dN/dt = r N (1 - N/K)" if start == "model" else "8/5"
        raise source.error(0, "there is nothing to read", f"write something like {example}")
    if start == "formula":
        tokens = [token for token in tokens if token.type != "NEWLINE"]
    end = Token("$END", "", len(source.text.rstrip()))
    return parsed(parser, start, [*tokens, end], source, _unexpected)


def read_claim_tree(line: Node, names: Container[str]) -> Node:
    """Parse a claim line. A keyword that is one of the model's `names` is read as a name."""
    # Padding keeps each token at its place in the file.
    text = " " * line.start + re.sub(r"\\(?= *\n)|\n", " ", line.text)
    parser = grammar("dyn claims", "assertion")
    tokens = _tokens(line.source, text, parser)
    tokens = [token.update(type="NAME") if token in names else token for token in tokens]
    end = Token("$END", "", tokens[-1].end_pos)
    return parsed(parser, "assertion", [*tokens, end], line.source, _unexpected)


def parsed(
    parser: Lark,
    start: str,
    tokens: Sequence[Token],
    source: Source,
    unexpected: Callable[[Source, Sequence[Token], Token], ModelError],
) -> Node:
    """Parse tokens that end with `$END`, or raise the error for the first bad one."""
    state = parser.parse_interactive(start=start)
    for index, token in enumerate(tokens):
        try:
            tree = state.feed_token(token)
        except UnexpectedToken:
            raise unexpected(source, tokens[:index], token) from None
    return _node(tree, source)


def _tokens(source: Source, text: str, parser: Lark) -> list[Token]:
    """Return the tokens, without the line breaks that fall inside a statement."""
    try:
        tokens = list(islice(parser.lex(text), limits.MAX_TOKENS + 1))
    except UnexpectedCharacters as error:
        hint = CHARACTER_HINTS.get(error.char, "remove it, or start a comment with #")
        position = error.pos_in_stream or 0
        if error.char in "∂∇":
            raise source.error(position, *PDE) from None
        raise source.error(position, f"unexpected character {error.char!r}", hint) from None
    _check_size(source, tokens)
    kept: list[Token] = []
    opened: list[Token] = []
    for index, token in enumerate(tokens):
        if token.type == "OPEN":
            opened.append(token)
            if len(opened) > limits.MAX_NESTING:
                raise _at(source, token, *TOO_DEEP)
        elif token.type == "CLOSE":
            if not opened:
                raise _at(source, token, f"'{token}' closes nothing", "remove it, or open it")
            if _PARTNERS[opened[-1]] != token:
                message = f"'{opened[-1]}' is closed by '{token}'"
                raise _at(source, token, message, f"write '{_PARTNERS[opened[-1]]}'")
            opened.pop()
        elif token.type == "NEWLINE" and (opened or _continues(tokens, index, kept)):
            continue
        elif token == "-" and kept[-1:] == ["-"] and tokens[index - 1].type == "NEWLINE":
            # Some styles repeat the operator at a line break.
            hint = "write one minus sign, or -(-x) for two"
            raise _at(source, token, "a minus on both sides of a line break has two readings", hint)
        kept.append(token)
    if opened:
        hint = f"add the matching '{_PARTNERS[opened[-1]]}'"
        raise _at(source, opened[-1], f"'{opened[-1]}' is never closed", hint)
    return kept


def _check_size(source: Source, tokens: Sequence[Token]) -> None:
    kinds = Counter(token.type for token in tokens)
    for count, limit, what in (
        (len(tokens), limits.MAX_TOKENS, "names, numbers and signs"),
        (kinds["EQUALS"] + kinds["CLAIM"], limits.MAX_STATEMENTS, "equations, values and claims"),
        (kinds["RELATION"], limits.MAX_COMPARISONS, "comparisons"),
    ):
        if count > limit:
            raise limits.too_long(limit, source.name, what)


def _continues(tokens: Sequence[Token], index: int, before: Sequence[Token]) -> bool:
    """Say whether the line after a break belongs to the statement before it."""
    ahead = (tokens[i].type for i in range(index + 1, len(tokens)))
    line = list(takewhile(lambda kind: kind not in ("NEWLINE", "SEMICOLON"), ahead))
    if not before or not line:
        return True
    if {before[-1].type, line[0]} & {"_AND", "_OR"} or line[0] == "EQUALS":
        return True
    # A line with a relation of its own is a statement, even after a stray operator.
    joined = before[-1].type in _OPERATORS | _RELATIONS or line[0] in _OPERATORS
    return joined and not _RELATIONS.intersection(line)


def _at(source: Source, token: Token, message: str, hint: str) -> ModelError:
    return source.error(token.start_pos or 0, message, hint)


def _decimal_comma(before: Sequence[Token]) -> Token | None:
    """Return a comma between digits in the last statement, if it is outside all brackets."""
    statement = [*takewhile(lambda t: t.type not in ("NEWLINE", "SEMICOLON"), reversed(before))]
    depth = 0
    for right, token, left in zip(statement, statement[1:], statement[2:], strict=False):
        depth += (right.type == "CLOSE") - (right.type == "OPEN")
        touching = left.end_pos == token.start_pos and token.end_pos == right.start_pos
        if token == "," and left.type == right.type == "NUMBER" and touching and not depth:
            return token
    return None


def _unexpected(source: Source, before: Sequence[Token], token: Token) -> ModelError:
    ended = token.type in ("NEWLINE", "SEMICOLON", "$END")
    last = before[-1] if before else Token("NEWLINE", "\n")
    message = "the line ends too soon" if ended else f"unexpected '{token}'"
    if comma := _decimal_comma(before):
        return _at(source, comma, *DECIMAL_COMMA)
    if token.type == "PRIMES" and last.type == "NUMBER":
        hint = "numbers have no separators: write 1000"
    elif last.type in _OPERATORS | _RELATIONS:
        hint = f"a number, a name or a bracket must follow '{last}'"
    elif before and before[0].type == "HEAD":
        hint = "a claim reads like 'claim [eq. 4] at (1, 0): stable iff a < 1'"
    elif last.type in ("_REAL", "_PARAMETERS", "_FUNCTION", "_ASSUME"):
        hint = f"'{last}' is a keyword: write '{last} {'a < 1' if last == 'assume' else 'a, b'}'"
    elif token.type == "RELATION":
        hint = "an equation takes '='; a condition goes on its own line, as in 'assume a < 1'"
    elif token.type == "PRIMES":
        hint = "a prime follows the name of a state, as in x'"
    elif ended:
        hint = "an equation needs '='; to continue one, start the line with + or -; "
        hint += "a comment starts with #"
    else:
        hint = "each line holds an equation such as x' = r x, a value such as r = 2, or a "
        hint += "declaration: real, assume, parameters, function or title:"
    return _at(source, token, message, hint)


def _node(tree: Tree[Token], source: Source, depth: int = 0) -> Node:
    start, end = tree.meta.start_pos, tree.meta.end_pos
    if depth > limits.MAX_NESTING:
        raise source.error(start, *TOO_DEEP)
    text = next((str(child) for child in tree.children if isinstance(child, Token)), "")
    children = [_node(c, source, depth + 1) for c in tree.children if isinstance(c, Tree)]
    kind = str(tree.data)
    return Node(kind, spelled(text) if kind == "name" else text, (*children,), start, end, source)
