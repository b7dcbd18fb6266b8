"""Formulas for a terminal: Greek letters, raised powers, and matrices in rows."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

import sympy as sp

from symdyn.core.steps import Chain, Math
from symdyn.printing.layout import Binding, Box
from symdyn.printing.text import Text, plain

# Lines are wrapped at ordinary spaces only, so this keeps a product or a bracket together.
TIE = "\u00a0"
_UNBROKEN = 24

_GREEK = {
    unicodedata.name(c).split()[-1].lower().replace("lamda", "lambda"): c
    for c in "αβγδεζηθικλμνξπρστυφχψω"
}
_LETTERS = {name.title(): c.upper() for name, c in _GREEK.items() if c in "γδθλξπσφψω"}
_LETTERS |= _GREEK | {"oo": "∞"}
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Unicode(Text):
    def __init__(
        self, order: Sequence[sp.Symbol] = (), states: Sequence[sp.Symbol] = (), width: int = 100
    ) -> None:
        super().__init__(order, states)
        self._width = width

    def symbol(self, name: str) -> Box:
        stem = name.rstrip("*'")
        base, *indices = (_LETTERS.get(word, word) for word in stem.split("_"))
        if len(indices) == 1 and indices[0].isdecimal():
            base, indices = base + indices[0].translate(_LOWERED), []
        return plain("_".join([base, *indices]) + name[len(stem) :])

    def operator(self, sign: str) -> Box:
        return plain(f" {sign}{TIE}") if sign in ("+", "-") else super().operator(sign)

    def bracket(self, inner: Box, pair: str = "()") -> Box:
        whole = super().bracket(inner, pair)
        return plain(whole.text.replace(" ", TIE)) if whole.width < _UNBROKEN else whole

    def power(self, base: Box, exponent: Box) -> Box:
        if exponent.text.removeprefix("-").isdecimal():
            return plain(base.text + exponent.text.translate(_RAISED), Binding.POWER)
        return super().power(base, exponent)

    def function(self, name: str, args: list[Box]) -> Box:
        if name == "sqrt":
            inner = args[0] if args[0].text.isdecimal() else self.bracket(args[0])
            return plain(f"√{inner.text}", Binding.POWER)
        return self.bracket(args[0], "||") if name == "Abs" else super().function(name, args)

    def _gap(self, left: Box, right: Box) -> str:
        is_short = left.width + right.width < _UNBROKEN
        return "·" if right.text[0].isdigit() else TIE if is_short else " "

    def _display(self, formula: Math) -> list[str]:
        """Set `J = matrix` in aligned rows, or entry by entry if those would be too wide."""
        matrix = formula.terms[-1] if isinstance(formula, Chain) else None
        if not isinstance(matrix, sp.MatrixBase) or matrix.cols == 1 or len(formula.terms) != 2:
            return [self.box(formula).text]
        name, relation = self.box(formula.terms[0]).text, formula.relations[0]
        cells = [[self.box(entry).text for entry in row] for row in matrix.tolist()]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        if sum(widths) + 3 * len(widths) + len(name) + 10 > self._width:
            return [
                f"{name}[{i},{j}] {relation} {cell}"
                for i, row in enumerate(cells, 1)
                for j, cell in enumerate(row, 1)
            ]
        sides = ["⎡⎤", *["⎢⎥"] * (len(cells) - 2), "⎣⎦"]
        heads = [f"{name} {relation} ", *[" " * (len(name) + 3)] * (len(cells) - 1)]
        return [
            f"{head}{side[0]} {'   '.join(map(str.center, row, widths))} {side[1]}"
            for head, side, row in zip(heads, sides, cells, strict=True)
        ]
