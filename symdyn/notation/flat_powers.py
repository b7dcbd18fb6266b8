"""Find superscripts that have dropped to the line in pasting: 10−3, e−x, x2 and x*."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from symdyn.core.errors import ModelError
from symdyn.notation.glued_names import WORDS
from symdyn.notation.syntax import Node, count_names

_MINUS = "[−–]"  # as it is typeset, which no keyboard types
_REACH = 60  # characters that are looked at on either side


def check_powers(statements: Sequence[Node], settled: Collection[str]) -> None:
    """Refuse what may be a flattened power. The `settled` names are known to be names."""
    uses = count_names(statements)
    flat = Counter[str]()
    letters = []
    for node, before, after in _in_context(statements):
        if node.kind == "number":
            _check_ten(node, before, after)
        elif star := re.match(r"\* ([-+]) ", after):
            label = f"{node}_star {star[1]} ... for a name"
            raise node.ambiguous(f"{node}* {star[1]}", label, f"{node}*({star[1]}...)")
        elif node.text in settled:
            continue
        elif re.fullmatch("[xX]10", node.text) and re.search(r"[0-9] *$", before):
            if re.match(r"[-^⁻⁰¹²³⁴-⁹]", after) and "x9" not in uses:
                raise node.ambiguous(node, "*10^(...) for a power of ten", f"*{node} for a name")
        elif node.text == "D" and re.search(r"\.[0-9]*$", before) and re.match("[-+][0-9]", after):
            if uses["D"] == 1:
                raise node.ambiguous(node, "e for a power of ten", "*D for a name")
        elif re.fullmatch("[A-Za-z]{0,3}e|E", node.text) and re.match(r"-[\w(]", after):
            flat[node.text] += 1
            letters.append((node, before, after))
    for node, before, after in letters:
        if flat[node.text] == uses[node.text] and not WORDS.fullmatch(node.text):
            _check_euler(node, before, after)


def _in_context(statements: Sequence[Node]) -> Iterator[tuple[Node, str, str]]:
    """Yield each name and number, with what stands before and after it on its line."""
    for node in (n for s in statements for n in s.walk() if n.kind in ("name", "number")):
        text = node.source.text
        before = text[max(0, node.start - _REACH) : node.start].rpartition("\n")[2]
        yield node, before, text[node.end : node.end + _REACH].partition("\n")[0]


def _was_typed(node: Node, pattern: str) -> bool:
    return bool(re.search(pattern, node.source.original_line(node.start)))


def _is_typeset(node: Node) -> bool:
    """Say whether a typeset minus touches a node, in a line that has spaces around its signs."""
    touches = _was_typed(node, f"{re.escape(str(node))}{_MINUS}")
    return touches and _was_typed(node, rf"\s(=|\+|{_MINUS})\s")


def _check_ten(node: Node, before: str, after: str) -> None:
    mantissa = re.search(r"(?<![\w.^])([0-9.]+) *([*xX]) *$", before)
    is_value = bool(re.search(r"(^|[=<>≤≥]) *-?([0-9.]+ *[*xX] *)?$", before))
    if node.text == "10" and mantissa and mantissa[2] != "*" and re.match(r"[-^⁻⁰¹²³⁴-⁹]", after):
        raise node.ambiguous(
            f"{mantissa[0]}10", f"{mantissa[1]}*10^(...)", f"10*{mantissa[1]} {mantissa[2]}"
        )
    if node.text == "10" and (exponent := re.match(r"( ?)-( ?)([0-9]{1,2})(?![0-9.])", after)):
        is_tight = not exponent[1] + exponent[2]
        is_value &= not re.match(r" *[-+*/^(\w]", after[exponent.end() :])
        is_scientific = mantissa and ("." in mantissa[1] or _was_typed(node, r"[×·⋅]\s*10"))
        if (is_scientific and (is_tight or is_value)) or (
            is_tight and (is_value or _is_typeset(node))
        ):
            digits = exponent[3]
            raise _flattened(node, f"10{exponent[0]}", f"10^(-{digits})", f"(10) - {digits}")
    is_raised = mantissa and re.fullmatch("10[1-9][0-9]?", node.text)
    if is_raised and _was_typed(node, rf"[×·⋅]\s*{node}"):
        raise _flattened(node, node.text, f"10^{node.text[2:]}", f"*{node}")


def _check_euler(node: Node, before: str, after: str) -> None:
    exponent = re.match(r"-([\w.]*)", after)
    assert exponent
    shown, rest = f"{node}{exponent[0]}", exponent[1] or "(...)"
    if node.text in "eE" and re.search(r"[0-9] $", before) and rest.isdigit():
        raise _flattened(node, shown, f"it without the space, as in 2e-{rest}", f"{node} - {rest}")
    power = f"{node.text[:-1]} exp(-{rest})".strip()
    is_typeset = node.text != "E" and _is_typeset(node)
    # In k (Te−T) the name is as likely, unless other signs have spaces.
    if is_typeset and (node.text == "e" or re.search(" [-+] ", before + after)):
        raise _flattened(node, shown, power, f"{node} - {rest}")
    if is_typeset or (node.text == "e" and re.search(r"[\w)] $", before)):
        node.note(f"'{shown}' is read as a difference", f"write {power} for an exponential")


def _flattened(node: Node, shown: str, power: str, other: str) -> ModelError:
    return node.error(
        f"'{shown}' has two readings, as it may be a power that pasting has flattened",
        f"write {power}, or {other}",
    )


def note_digits(tree: Node, states: Collection[str], settled: Collection[str]) -> None:
    """Say that `ln2` is a parameter, and so is `x2` beside a state x with no `x1`."""
    names = {n.text: n for n in reversed(tree.names())}
    for name, node in names.items():
        stem, digit = name[:-1], name[-1]
        is_new = name not in states and name not in settled and f"{stem}1" not in names
        if digit in "234" and stem in states and is_new:
            hint = f"write {stem}^{digit} for a power, or add the line 'parameters {name}'"
            node.note(f"'{node}' is read as a parameter", hint)
        elif is_new and re.fullmatch("(ln|log_?|sqrt)[0-9]+", name):
            node.note(f"'{node}' is read as a parameter", "a function's argument needs brackets")
