"""Formulas and steps as plain text, close to the notation in which models are typed."""

from __future__ import annotations

from collections.abc import Iterable

from symdyn.core.steps import Phrase, Step
from symdyn.printing.layout import Binding, Box, Layout

_OPERATORS = {",": ", ", "minus": "-", "d": "d", "always": "always", "never": "never"}
_PREFIXES = ("not", "tr", "det")


def _box(text: str, binding: Binding = Binding.ATOM) -> Box:
    return Box(text, len(text), binding)


class Text(Layout):
    def symbol(self, name: str) -> Box:
        return _box(name)

    def operator(self, sign: str) -> Box:
        return _box(_OPERATORS.get(sign, f"{sign} " if sign in _PREFIXES else f" {sign} "))

    def bracket(self, inner: Box, pair: str = "()") -> Box:
        return _box(pair[0] + inner.text + pair[1])

    def fraction(self, top: Box, bottom: Box) -> Box:
        above = self.bracket(top) if top.binding == Binding.QUOTIENT else top
        above, below = self.within(above, Binding.PRODUCT), self.within(bottom, Binding.POWER)
        return _box(f"{above.text}/{below.text}", Binding.QUOTIENT)

    def power(self, base: Box, exponent: Box) -> Box:
        return _box(f"{base.text}^{self.within(exponent, Binding.ATOM).text}", Binding.POWER)

    def subscript(self, base: Box, index: Box) -> Box:
        return _box(f"{base.text}[{index.text.replace(' ', '')}]")

    def function(self, name: str, args: list[Box]) -> Box:
        return _box(f"{'abs' if name == 'Abs' else name}({', '.join(a.text for a in args)})")

    def matrix(self, rows: list[list[Box]]) -> Box:
        if len(rows[0]) == 1:
            return _box(f"({', '.join(row[0].text for row in rows)})")
        return _box("[" + ", ".join(f"[{', '.join(e.text for e in row)}]" for row in rows) + "]")

    def times(self, left: Box, right: Box) -> Box:
        left, right = (
            self.bracket(b) if b.binding == Binding.QUOTIENT else b for b in (left, right)
        )
        gap = " * " if right.text[0].isdigit() else " "
        return _box(left.text + gap + right.text, Binding.PRODUCT)

    def phrase(self, phrase: Phrase) -> str:
        return "".join(p if isinstance(p, str) else self.box(p).text for p in phrase)

    def lines(self, steps: Iterable[Step]) -> list[str]:
        found = []
        for s in steps:
            found += [self.phrase(s.says)] if s.says else []
            inner = [self.box(formula).text for formula in s.shows] + self.lines(s.cases)
            found += [f"  {line}" if s.says else line for line in inner]
        return found
