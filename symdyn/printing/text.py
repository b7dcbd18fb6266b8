"""Formulas and steps as plain text, close to the notation in which models are typed."""

from __future__ import annotations

from collections.abc import Iterable

from symdyn.core.steps import Math, Phrase, Step
from symdyn.printing.layout import Binding, Box, Layout

_OPERATORS = {",": ", ", "minus": "-", "d": "d", "lim": "lim", "always": "always", "never": "never"}
_PREFIXES = ("not", "tr", "det")


def plain(text: str, binding: Binding = Binding.ATOM) -> Box:
    return Box(text, len(text), binding)


class Text(Layout):
    def symbol(self, name: str) -> Box:
        return plain(name)

    def operator(self, sign: str) -> Box:
        return plain(_OPERATORS.get(sign, f"{sign} " if sign in _PREFIXES else f" {sign} "))

    def bracket(self, inner: Box, pair: str = "()") -> Box:
        return plain(pair[0] + inner.text + pair[1])

    def fraction(self, top: Box, bottom: Box) -> Box:
        above = self.bracket(top) if top.binding == Binding.QUOTIENT else top
        return self.slash(above, plain("/"), bottom)

    def power(self, base: Box, exponent: Box) -> Box:
        return plain(f"{base.text}^{self.within(exponent, Binding.ATOM).text}", Binding.POWER)

    def subscript(self, base: Box, index: Box) -> Box:
        return plain(f"{base.text}[{index.text.replace(' ', '')}]")

    def function(self, name: str, args: list[Box]) -> Box:
        return plain(f"{'abs' if name == 'Abs' else name}({', '.join(a.text for a in args)})")

    def matrix(self, rows: list[list[Box]]) -> Box:
        if len(rows[0]) == 1:
            return plain(f"({', '.join(row[0].text for row in rows)})")
        return plain("[" + ", ".join(f"[{', '.join(e.text for e in row)}]" for row in rows) + "]")

    def times(self, left: Box, right: Box) -> Box:
        left, right = (
            self.bracket(b) if b.binding == Binding.QUOTIENT else b for b in (left, right)
        )
        return plain(left.text + self._gap(left, right) + right.text, Binding.PRODUCT)

    def _gap(self, left: Box, right: Box) -> str:
        return " * " if right.text[0].isdigit() else " "

    def phrase(self, phrase: Phrase) -> str:
        return "".join(p if isinstance(p, str) else self.box(p).text for p in phrase)

    def lines(self, steps: Iterable[Step]) -> list[str]:
        found = []
        for s in steps:
            found += [self.phrase(s.says)] if s.says else []
            inner = [line for formula in s.shows for line in self._display(formula)]
            found += [f"  {line}" if s.says else line for line in inner + self.lines(s.cases)]
        return found

    def _display(self, formula: Math) -> list[str]:
        return [self.box(formula).text]
