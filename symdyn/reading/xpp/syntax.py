"""One line of an .ode file to a tree of terms, by grammar/ode.lark."""

from __future__ import annotations

import re
from itertools import accumulate

from lark import Token, Tree, UnexpectedInput, UnexpectedToken

from symdyn.core.errors import ModelError
from symdyn.notation.grammars import grammar
from symdyn.notation.limits import MAX_NESTING
from symdyn.reading.terms import Term
from symdyn.reading.xpp.lines import Line
from symdyn.reading.xpp.words import refusal

_LOGIC = {"either": "or", "both": "and"}
_LINKS = {"minus": "negative", "over": "reciprocal"}
_TOO_DEEP = "this is too deeply nested", f"keep to {MAX_NESTING} levels"


def statement(line: Line) -> Term:
    """Return a term whose kind is the line's rule, and whose text is its first token."""
    levels = accumulate((c == "(") - (c == ")") for c in line.text.partition("#")[0])
    if deep := next((i for i, level in enumerate(levels) if level > MAX_NESTING), None):
        raise line.place(deep)(*_TOO_DEEP)
    try:
        return _term(grammar("ode", "line", "contextual").parse(line.text), line, 0)
    except UnexpectedInput as error:
        raise _unexpected(line, error) from None


def _term(tree: Tree[Token], line: Line, depth: int) -> Term:
    kind, place = str(tree.data), line.place(tree.meta.start_pos)
    if depth > MAX_NESTING:
        raise place(*_TOO_DEEP)
    tokens = [child for child in tree.children if isinstance(child, Token)]
    children = [_term(c, line, depth + 1) for c in tree.children if isinstance(c, Tree)]
    children += [Term("value", str(t), (), line.place(t.start_pos or 0)) for t in tokens[1:]]
    text = str(tokens[0]) if tokens else ""
    if kind == "volterra":
        raise refusal(Term(kind, text, (), place))
    if kind == "start" and line.is_array:
        kind = "array_start"
    elif kind == "start":
        children.append(Term("value", line.text.partition("=")[2], (), place))
    if kind in ("sum", "product", "power"):
        return _from_the_left(kind, children)
    if kind == "choice":
        return Term(kind, "if", (children[1], children[0], children[2]), place)
    return Term(kind, text.lower() if kind in ("name", "call") else text, (*children,), place)


def _from_the_left(kind: str, links: list[Term]) -> Term:
    """Join operands as XPPAUT does, for which a^b^c is (a^b)^c."""
    parts, place, nested = links[:1], links[0].error, 0

    def joined() -> Term:
        return Term(kind, "", (*parts,), place) if parts[1:] else parts[0]

    for link in links[1:]:
        (operand,) = link.children
        if link.kind in ("plus", "times"):
            parts.append(operand)
        elif link.kind in _LINKS:
            parts.append(Term(_LINKS[link.kind], "", (operand,), operand.error))
        elif (nested := nested + 1) > MAX_NESTING:
            raise link.error(*_TOO_DEEP)
        elif link.kind == "raised":
            parts = [Term("power", "^", (joined(), operand), link.error)]
        else:
            sign = _LOGIC.get(link.kind, link.text)
            parts = [Term("operation", sign, (joined(), operand), link.error)]
    return joined()


def _unexpected(line: Line, error: UnexpectedInput) -> ModelError:
    ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    offset = len(line.text) if ended else error.pos_in_stream or 0
    before, rest = line.text[:offset].rstrip(), line.text[offset:]
    shown = re.match(r"\w{1,30}|.?", rest)
    opened = before.count("(") - before.count(")")
    if rest.startswith("["):
        hint = "an array is x[1..4], and its lines may hold [j], [j+1], [j-1] or [j*2]"
    elif re.match(r"\w+ *''", line.text):
        hint = "XPPAUT has first derivatives only: write x'=v and v'=..."
    elif "=" not in before:
        hint = "a line reads like x'=a*x, f(u)=u^2, par a=1 or init x=1; a comment starts with #"
    elif ended and opened > 0:
        hint = "add the missing ')'; a line that goes on ends with \\"
    elif rest.startswith(")") and opened == 0:
        hint = "this bracket closes nothing"
    elif re.match(r"(?i)[pni]\w* +[a-z_]", line.text):
        hint = "give each name one number, as in par a=1, b=0.5"
    elif re.search(r"[\w.)]$", before[-1:]) and re.match(r"[\w.(]", rest):
        hint = "an operator is missing: a product is written with *"
    elif ended:
        hint = "a line that goes on ends with \\"
    else:
        hint = "a formula holds names, numbers, round brackets and + - * / ^"
    message = "the line ends too soon" if ended else f"unexpected {shown and shown[0]!r}"
    return line.place(offset)(message, hint)
