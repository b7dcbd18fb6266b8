"""Refuse the signs of a partial differential equation that only LaTeX has."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from symdyn.notation.syntax import PDE
from symdyn.reading.latex.lexing.tokens import Token
from symdyn.reading.latex.selection import Statement
from symdyn.reading.latex.symbols import symbol
from symdyn.reading.space import in_space

_SPACE = ("x", "y", "z", "r", "a")


def check_subscripted(statements: Sequence[Statement]) -> None:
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


def check_space(statements: Sequence[Statement], settled: Collection[str], time: str) -> None:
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
