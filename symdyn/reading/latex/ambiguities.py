"""Refuse symbols whose meaning depends on the field: π, Δx, u_x, H(x - a), a_t, and units."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import dropwhile, pairwise, takewhile

from symdyn.notation.grammars import pattern
from symdyn.notation.syntax import PDE, Node
from symdyn.reading.latex.lexing.tokens import Token, text_of
from symdyn.reading.latex.selection import Statement
from symdyn.reading.latex.symbols import factors, symbol, unscripted
from symdyn.reading.pde import in_space

_FUNCTION_LETTERS = {"f", "F", "G", "H", "S", "Phi", "Theta"}
_SCRIPTS = ("SUBSCRIPT", "MARK", "PRIME")

_SPACE = ("x", "y", "z", "r", "a")


def check_ambiguities(statements: Sequence[Statement], settled: Collection[str], time: str) -> None:
    _check_space(statements, settled, time)
    _check_tens(statements)
    if "pi" not in settled:
        _check_pi(statements)
    if "Delta" not in settled:
        _check_delta(statements, time)
    _check_units(statements, settled)
    if all(s.head.index != time for s in statements if s.head):
        _check_timed(statements, settled, time)
    for name in sorted(_FUNCTION_LETTERS.difference(settled)):
        _check_function(statements, name)


def _uses(statements: Sequence[Statement], name: str) -> Iterator[tuple[Statement, Token, Token]]:
    """Yield each use of a letter that has no label, with the token that follows."""
    for s in statements:
        for token, ahead in zip(s.tokens, [*s.tokens[1:], s.tokens[-1].but("")], strict=True):
            if token[:2] == ("NAME", name) and ahead.kind not in _SCRIPTS:
                yield s, token, ahead


def _check_tens(statements: Sequence[Statement]) -> None:
    """Refuse `2 \\times 10-3` and `2 x 10^{-3}`."""
    for s in statements:
        runs = zip(s.tokens, s.tokens[1:], s.tokens[2:], s.tokens[3:], s.tokens[4:], strict=False)
        for number, times, ten, sign, exponent in runs:
            is_flat = (times.kind, sign.kind, exponent.kind) == ("_TIMES", "_MINUS", "NUMBER")
            is_flat &= exponent.start - ten.end == 1
            is_lettered = (times.text, sign.kind) == ("x", "_POWER")
            if number.kind == "NUMBER" and ten.text == "10" and (is_flat or is_lettered):
                raise s.source.error(
                    ten.start,
                    "this has two readings, as it may be a power of ten that pasting has flattened",
                    f"write {number.text} \\times 10^{{...}}, or put the 10 first",
                )


def _check_pi(statements: Sequence[Statement]) -> None:
    """π is the number where geometry shows, and in population models often a rate."""
    uses = list(_uses(statements, "pi"))
    if uses and not any(_is_geometric(node) for s, _, _ in uses for node in s.tree.walk()):
        statement, token, _ = uses[0]
        raise token.ambiguous(
            "\\pi",
            "\\mathrm{\\pi} for the number",
            "add the line '% symdyn: parameters pi' for a parameter",
        ).error(statement.source)


def _is_geometric(node: Node) -> bool:
    """Say whether π is in a root, or in a product or fraction with a number or a function."""
    parts = node.children if node.kind in ("fraction", "root") else [n for _, n in factors(node)]
    kinds = {unscripted(part).kind for part in parts} | {node.kind}
    if "function" in kinds or "root" in kinds:
        return any((n.kind, n.text) == ("name", "pi") for n in node.walk())
    return "number" in kinds and any(unscripted(part).text == "pi" for part in parts)


def _check_delta(statements: Sequence[Statement], time: str) -> None:
    """Δ is a factor if it stands before different things. Before one only, it may be a prefix."""
    uses = [use for use in _uses(statements, "Delta") if use[2].text != time]
    if uses and len({ahead[:2] for _, _, ahead in uses}) == 1 and uses[0][2].kind == "NAME":
        statement, token, ahead = uses[0]
        after = statement.source.text[ahead.start : ahead.end]
        raise token.ambiguous(
            f"\\Delta {after}", f"\\Delta \\cdot {after}", f"\\Delta_{{{after}}} for one name"
        ).error(statement.source)


def _check_timed(statements: Sequence[Statement], settled: Collection[str], time: str) -> None:
    """In a flow, the t of `a_t` may be the time, or a label such as "total"."""
    nodes = (node for s in statements for node in s.tree.walk() if node.kind == "scripted")
    for node in nodes:
        name = symbol(node)
        if name and name.subscript == time and name.primed().name not in settled:
            raise node.ambiguous(
                node,
                f"{node[0]}({time}) for a function of the time",
                f"add the line '% symdyn: parameters {name.primed().name}' for a constant",
            )


def _check_function(statements: Sequence[Statement], name: str) -> None:
    """Refuse a letter that usually names a function, if a bracket always follows it."""
    uses = list(_uses(statements, name))
    if any(ahead.kind != "OPEN" for _, _, ahead in uses):
        return
    for statement, token, ahead in uses:
        for node in statement.tree.walk():
            if node.kind != "bracket" or node[0].kind != "sum" or node[0][0][0].text == "1":
                continue
            if node.start == ahead.start and node.text == "(":
                shown = statement.source.text[token.start : token.end]
                raise statement.source.error(
                    token.start,
                    f"'{shown}{node}' may be a product or a function".replace("\\right", ""),
                    f"write {shown} \\cdot (...) for a product; for a function, define it or add "
                    f"the line '% symdyn: function {name}'",
                )


def _spelled_unit(tokens: Sequence[Token], known: Collection[str]) -> list[Token]:
    """Return the `yr` of `3 yr^{-1}` as one word, unless its letters are all `known`."""
    rest = dropwhile(lambda t: t.text == "/", tokens)
    letters = list(takewhile(lambda t: t.kind == "NAME", rest))
    touch = all(a.end == b.start for a, b in pairwise(letters))
    is_new = any(t.text not in known for t in letters)
    is_unit = touch and is_new and pattern("<UNIT>").fullmatch(text_of(letters))
    return [letters[0].but("WORD", text_of(letters))] if is_unit else []


def _check_units(statements: Sequence[Statement], settled: Collection[str]) -> None:
    """Refuse `r = 2 \\text{ms}`: to drop the unit could mix it with others."""
    known = {*settled, *(token.text for s in statements if s.head for token in s.tokens)}
    for statement in (s for s in statements if not s.head):
        right = statement.tokens[len(statement.left_tokens) :]
        words = [t for t in right if t.kind == "WORD" and t.text not in ("e", "pi")]
        words += _spelled_unit(right[2:], known)
        unit = next((t for t in words if t.text not in known), None)
        if unit and {t.kind for t in right[1:3]} & {"NUMBER"}:
            raise statement.source.error(
                unit.start,
                f"'{unit.text}' looks like a unit",
                "give values as plain numbers in consistent units, "
                f"or add the line '% symdyn: parameters {unit.text}'",
            )


def check_time_subscripts(statements: Sequence[Statement]) -> None:
    """Refuse `u_t = ...`, where u is on the right with a sign of space."""
    for statement in statements:
        name = statement.left and symbol(statement.left)
        if name and name.subscript in ("t", "tt") and not statement.head:
            for first, second in pairwise(statement.tokens):
                is_slope = second.kind == "SUBSCRIPT" and re.fullmatch("x|[xyz]{2,4}", second.text)
                is_applied = (first.text, second.text) == ("Delta", name.stem)
                is_nabla = second == second.refused(*PDE)
                if (first.text == name.stem and is_slope) or is_applied or is_nabla:
                    raise statement.error(*PDE)


def _check_space(statements: Sequence[Statement], settled: Collection[str], time: str) -> None:
    """Refuse `\\Delta u`. Where the time takes ∂, so too `\\Delta(u v)` and `u_x`."""
    heads = {s: s.head for s in statements if s.head and not s.head.index}
    stems = {head.state.partition("_")[0] for head in heads.values()}
    is_partial = any(t.kind == "PARTIAL" for s in heads for t in s.left_tokens)
    uses = [] if "Delta" in settled else [u for u in _deltas(statements) if u[2].text != time]
    is_operator = all(after.kind == "NAME" and after.text in stems for _, _, after in uses)
    for statement, delta, after in uses:
        is_own = statement in heads and heads[statement].state.partition("_")[0] == after.text
        if (is_own and is_operator) or (is_partial and after.text in {*stems, "("}):
            shown = statement.source.text[delta.start : after.end]
            product = "write \\Delta \\cdot for a product"
            raise statement.source.error(delta.start, *in_space(shown, product))
    for node in (n for s in statements for n in s.tree.walk()) if is_partial else ():
        name = symbol(node)
        is_slope = name and name.stem in settled and name.stem in stems and name.subscript in _SPACE
        if name and is_slope and name.name not in settled and name.subscript not in stems:
            raise node.error(*in_space(node, f"add the line '% symdyn: parameters {name.name}'"))


def _deltas(statements: Sequence[Statement]) -> Iterator[tuple[Statement, Token, Token]]:
    """Yield each Δ, Δ² or Δ_x, with the token that follows."""
    for s in statements:
        tokens = [*s.tokens, *[s.tokens[-1].but("")] * 5]
        for i in (i for i, token in enumerate(s.tokens) if token[:2] == ("NAME", "Delta")):
            script = tokens[i + 1]
            if script.kind != "SUBSCRIPT" or script.text == "x":
                skipped = {"SUBSCRIPT": 1, "_POWER": 4}.get(script.kind, 0)
                yield s, tokens[i], tokens[i + 1 + skipped]
