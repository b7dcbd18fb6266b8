"""The statements of a .dyn text, what each defines, and edits that leave the rest as it is."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from symdyn.notation.equations import Definition, Equation, read_equations
from symdyn.notation.numbering import margins_as_comments, without_margins
from symdyn.notation.syntax import Node, read_tree
from symdyn.notation.text import Source

_KEYWORDS = {"real": "real", "parameters": "parameters", "functions": "function"}
_REPLACES = {
    "state": ("state", "definition", "parameters", "functions"),
    "definition": ("definition", "functions"),
    "functions": ("functions", "definition"),
    "claim": (),
}


@dataclass(frozen=True, slots=True)
class Part:
    """One thing that a statement says: `a = b = 1` and `real a, b` each have two parts."""

    kind: str  # "state", "definition", or the statement's rule in the grammar
    name: str  # what it defines or declares; for an assumption or a claim, its text
    text: str  # as a statement of its own
    statement: Node
    start: int
    end: int
    item: Equation | Definition | None = None

    @property
    def is_whole(self) -> bool:
        return (self.start, self.end) == (self.statement.start, self.statement.end)

    def replaces(self, other: Part) -> bool:
        return self.name == other.name and other.kind in _REPLACES.get(self.kind, (self.kind,))


def parts(text: str) -> list[Part]:
    """Return the parts in the order of the text. Raise `ModelError` for bad syntax."""
    source = Source(text)
    if not re.sub(r"#.*|[\s;]", "", without_margins(source)):
        return []
    statements = read_tree(source, "model").children
    items = read_equations([s for s in statements if s.kind == "equation"])
    return [part for statement in statements for part in _parts(statement, items)]


def _parts(s: Node, items: Iterator[Equation | Definition]) -> Iterator[Part]:
    if s.kind == "equation":
        *lefts, right = s.children
        for left, following in zip(lefts, s.children[1:], strict=True):
            item = next(items)
            kind = "state" if isinstance(item, Equation) else "definition"
            name = item.state if isinstance(item, Equation) else item.name
            if len(lefts) == 1:
                yield Part(kind, name.text, _typed(s), s, s.start, s.end, item)
            else:
                text = f"{left} = {_typed(right)}"
                yield Part(kind, name.text, text, s, left.start, following.start, item)
    elif s.kind in _KEYWORDS:
        for name in s.children:
            place = name if s.children[1:] else s
            yield Part(s.kind, name.text, f"{_KEYWORDS[s.kind]} {name}", s, place.start, place.end)
    else:
        yield Part(s.kind, "" if s.kind == "title" else str(s), _typed(s), s, s.start, s.end)


def _around(source: Source, start: int, end: int) -> tuple[list[str], str, str, str, list[str]]:
    """Cut a text into the lines above a span, what precedes it, itself, what follows, the rest."""
    plain = source.text.split("\n")
    first, last = source.line_number(start) - 1, source.line_number(end)
    typed = source.original_lines
    # Places count plain characters, so they fit a typed line only if it has as many.
    lines = zip(typed[first:last], plain[first:last], strict=True)
    held = "\n".join(t if len(t) == len(p) else p for t, p in lines)
    offset = source.text.rfind("\n", 0, start) + 1
    start, end = start - offset, end - offset
    return typed[:first], held[:start], held[start:end], held[end:], typed[last:]


def _typed(node: Node) -> str:
    return _around(node.source, node.start, node.end)[2]


def without(part: Part) -> str:
    """Return the text that holds a part, less that part and its separator. Comments stay."""
    above, before, _, after, below = _around(part.statement.source, part.start, part.end)
    if (rest := after.lstrip(" ,;.")) and not rest.startswith(("#", "=")):
        line = before + rest
    else:
        separators = " ,;" if part.is_whole else " ,"
        line = f"{before.rstrip(separators)}  {rest}".strip()
    if not part.is_whole and after.lstrip(" ,").startswith(";"):
        line = before.rstrip(" ,") + after.lstrip(" ,")
    return "\n".join([*above, *[line] * bool(line), *below])


def _swapped(old: Part, text: str, comment: str) -> str:
    above, before, _, after, below = _around(old.statement.source, old.start, old.end)
    if comment:
        after = f"{after.partition('#')[0].rstrip()}  {comment}"
    return "\n".join([*above, before + text + after, *below])


def merged(text: str, typed: str) -> str:
    """Return a text with more statements. Each takes the place of the one that it replaces."""
    text, typed = margins_as_comments(text), margins_as_comments(typed)
    existing = parts(text)
    while new := next((n for n in parts(typed) if any(map(n.replaces, existing))), None):
        old = next(filter(new.replaces, existing))
        # Only equations can share a line by commas, so only like takes the place of like.
        if old.is_whole and (old.item is None) == (new.item is None):
            typed = without(new)
            comment, typed = ("", typed) if parts(typed) else (typed.strip(), "")
            text = _swapped(old, new.text, comment)
        else:
            text = without(old)
        existing = parts(text)
    return text + f"{typed}\n" * bool(typed)
