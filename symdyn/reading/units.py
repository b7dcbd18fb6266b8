"""Find units and remarks after a formula, which would pass for more factors."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence

from symdyn.notation.equations import Definition, Equation
from symdyn.notation.grammars import pattern
from symdyn.notation.names import FUNCTIONS, is_greek
from symdyn.notation.syntax import Node, count_names

_QUANTITY = re.compile(
    r"(?P<number>-?\(?[0-9.]++(?:[eE][-+]?[0-9]+|/[0-9]+)?+\)?"
    r"(?:(?: ?\* ?10)?(?:\^\(?-?[0-9]+\)?|[⁻⁰¹²³⁴-⁹]+))?+ ?)"
    r"(?P<unit>[/(\[]{0,2} ?(?:1/)?[^\W\d](?:[^-+]|-(?=[0-9]))*+)"
)
_INVERSE = re.compile(r"[^\W\d](\^[({]?-|⁻|-[1-3]\b)")
_NO_UNIT = re.compile(r"\*|\^(?![({]?-?[1-3](?![0-9.]))")
_TIMES = {"s", "h", "d"}


def check_units(
    tree: Node,
    definitions: Sequence[Definition],
    states: Collection[str],
    declared: Collection[str],
) -> None:
    """Refuse `a = 3 mg/L`: to drop a unit could mix it with others. `K = 2 r` is a product."""
    matches = ((d, _QUANTITY.fullmatch(str(d.body))) for d in definitions if not d.arguments)
    values = [(d, match) for d, match in matches if match]
    elsewhere = count_names([tree]) - count_names(d.body for d, _ in values)
    fixed = {d.name.text for d in definitions} - {d.name.text for d, _ in values}
    known = {*states, *declared, *FUNCTIONS}
    for definition, match in values:
        nodes = definition.body.names()
        names, (number, unit) = {n.text for n in nodes}, match.group("number", "unit")
        if not names or names & known:
            continue
        new = names - elsewhere.keys()
        could_be = all(pattern("<UNIT>|<UNIT_LETTER>|mu").fullmatch(name) for name in names)
        could_be &= names != {"mu"} and not _NO_UNIT.search(unit) and number + unit[0] != "1/"
        declare = f"add the line 'parameters {min(new or names)}'"
        is_spelled = any(pattern("<UNIT>|per").fullmatch(name) for name in new)
        if is_spelled or (could_be and _is_likely(number, unit, names - fixed, new)):
            hint = f"give values as plain numbers in consistent units, or {declare}"
            raise nodes[0].error(f"'{unit}' looks like a unit", hint)
        is_doubtful = could_be and (new or names <= _TIMES or _INVERSE.search(unit))
        if is_doubtful or any(map(_is_word, new)):
            hint = f"remove it if it is a unit or a remark, or else {declare}"
            nodes[0].note(f"'{unit}' is read as part of the value", hint)


def _is_likely(number: str, unit: str, free: set[str], new: set[str]) -> bool:
    """Judge single letters: `2 h` and `0.5 d^-1` are rather units, `2 m` and `365/d` products."""
    if not new:
        is_inverse = number.endswith(" ") and unit[0].isalpha() and _INVERSE.search(unit)
        return bool(is_inverse and free and free <= _TIMES)
    if len(free) > 1 or _INVERSE.search(unit):
        return bool("/" in unit or "mu" in new or _INVERSE.search(unit))
    return new <= _TIMES and (unit[0] != "/" or "." in number)


def check_remarks(tree: Node, read: Sequence[Equation | Definition]) -> None:
    """Refuse words in brackets at the end of a formula, as in `r = 2 (growth rate)`."""
    uses = count_names([tree])
    for item in read:
        if isinstance(item, Definition):
            _check_value(item.body, uses)
        last = item.body[-1][0] if item.body.kind == "sum" else item.body
        last = last[0] if last.kind == "minus" else last
        if last.kind != "product":
            continue
        node = last[-1][0] if last[-1].kind == "beside" else last
        node = node[1] if node.kind == "call" and node[0].end < node[1].start else node
        if node.kind != "bracket" or not re.fullmatch(r".[^\W\d]+( [^\W\d]+)*.", str(node)):
            continue
        words = count_names([node])
        if any(_is_word(word) and uses[word] == count for word, count in words.items()):
            hint = "make it a comment with #, or put * before it for a product"
            raise node.error(f"'{node}' looks like a remark", hint)


def _check_value(body: Node, uses: Counter[str]) -> None:
    """Refuse a range from a table, and note what else may follow a value there."""
    text, typed = str(body), body.source.original_line(body.start)
    is_range = re.fullmatch("[0-9.]+-[0-9.]+", text) and text.replace("-", "–") in typed
    if is_range or re.fullmatch(r"[0-9.]+ [(\[][0-9.]+-[0-9.]+.", text):
        hint = "give one value, or bounds after 'assume'; put spaces around a minus sign"
        raise body.error(f"'{text}' looks like a range", hint)
    after = re.fullmatch(r"[0-9.]+ (\([0-9.]+\)|--? ([^\W\d]+ ?)++)", text)
    words = count_names([body]) if after else {}
    if after and (not words or any(_is_word(w) and uses[w] == n for w, n in words.items())):
        body.note(f"'{after[1]}' is read as part of the value", "put # before a remark")


def _is_word(name: str) -> bool:
    is_spelled = re.fullmatch("[A-Za-z][a-z]{3,}", name) and not re.search("max|min", name)
    return bool(is_spelled) and not is_greek(name) and name not in FUNCTIONS
