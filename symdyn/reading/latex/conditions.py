"""Inequalities and memberships, as the `assume` and `real` lines of .dyn."""

from __future__ import annotations

from collections.abc import Iterator

from symdyn.notation.syntax import Node
from symdyn.reading.latex.expressions import Translator
from symdyn.reading.latex.spelling import Spelled, joined, spell
from symdyn.reading.latex.symbols import items, unscripted

_HALF_LINES = {">0": "> 0", "≥0": ">= 0", "<0": "< 0", "≤0": "<= 0", "+0": ">= 0", "0+": ">= 0"}


def conditions(statement: Node, translator: Translator) -> Iterator[Spelled]:
    if statement[1].text in ("\\in", "∈") and len(statement.children) == 3:
        subjects = statement[0].children
        if subjects[0].kind == "bracket":
            subjects = items(subjects[0])
        for subject in subjects:
            yield from _membership(translator.expression(subject), statement[2][0], translator)
        return
    # `0 < a < \infty` says no more than `0 < a`.
    parts = list(statement.children)
    parts = parts[2:] if _is_infinite(parts[0][0]) else parts
    parts = parts[:-2] if _is_infinite(parts[-1][0]) else parts
    if len(parts) < 3:
        return
    lists = [side for side in parts[::2] if len(side.children) > 1]
    if len(lists) > 1 or any(sign.text in ("\\in", "∈") for sign in parts[1::2]):
        raise statement.error("this is not one condition", "write each comparison by itself")
    if lists and any(n.kind == "number" for n in lists[0].children):
        translator.side(lists[0])  # which refuses the comma
    for item in lists[0].children if lists else [statement]:
        spelled = (
            Spelled.at(part.start, part.text)
            if part.kind == "relation"
            else translator.expression(item if part in lists else part[0])
            for part in parts
        )
        yield spell("assume ", joined(" ", spelled))


def _is_infinite(node: Node) -> bool:
    return (node[0] if node.kind in ("plus", "minus") else node).kind == "infinity"


def _membership(subject: Spelled, place: Node, translator: Translator) -> Iterator[Spelled]:
    if unscripted(place).kind == "set":
        scripts = [s.text for s in place.children[1:] if s.kind in ("subscript", "mark")]
        if unscripted(place).text == "R" and not scripts:
            yield spell("real ", subject)
        elif bound := _HALF_LINES.get("".join(scripts)):
            yield spell("assume ", subject, f" {bound}")
        return  # the positive reals and the whole numbers lie within the default signs
    if place.kind != "bracket" or len(items(place)) != 2 or place.text == "{":
        raise place.error(f"'{place}' is not an interval", "write (0, 1), [0, 1] or \\mathbb{R}")
    low, high = items(place)
    if _is_infinite(low):
        yield spell("real ", subject)
    else:
        sign = " <= " if place.text == "[" else " < "
        yield spell("assume ", translator.expression(low), sign, subject)
    if not _is_infinite(high):
        sign = " <= " if place[-1].text == "]" else " < "
        yield spell("assume ", subject, sign, translator.expression(high))
