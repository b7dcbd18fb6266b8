"""Formulas as MathML Core that wraps.

Browsers do not break a `<math>` element across lines. So a box's text carries marks where it may
be cut, and `html` sets each piece as an element of its own.
"""

from __future__ import annotations

import copy
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from html import escape

from symdyn.core.steps import Math
from symdyn.printing.latex import FUNCTIONS, GREEK, UNBROKEN
from symdyn.printing.layout import Binding, Box, Layout, name_parts

# The places to cut, best first.
_CUTS = _CLAUSE, _RELATION, _TERM, _FACTOR, _BRACKETED = "\1\2\3\4\5"
_ANY_CUT = re.compile(f"[{_CUTS}]")
_SHORT = 22  # characters that fit on a line of a phone, even in a nested list

_THIN = '<mspace width="0.17em"></mspace>'
_SPACE = '<mspace width="0.45em"></mspace>'
_LETTERS = {
    name: unicodedata.lookup(
        f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER "
        + name.upper().removeprefix("VAR").replace("LAMBDA", "LAMDA")
    )
    for name in GREEK.split()
} | {"epsilon": "ϵ", "phi": "ϕ", "vartheta": "ϑ", "oo": "∞"}


def _tight(sign: str, attributes: str = "") -> str:
    return f'<mo lspace="0" rspace="0"{attributes}>{sign}</mo>'


def _infix(sign: str) -> str:
    return f'<mo form="infix">{escape(sign)}</mo>'  # it may come first in its piece


def _upright(word: str) -> str:
    return f'<mi mathvariant="normal">{escape(word)}</mi>'


_OPERATORS = {
    **{sign: (_RELATION + _infix(sign), 2.5) for sign in "=<>≈≠≤≥"},
    **{w: (f"{_SPACE}{_CLAUSE}<mtext>{w}</mtext>{_SPACE}", 5) for w in ("and", "or")},
    "+": (_TERM + _infix("+"), 2.3),
    "-": (_TERM + _infix("−"), 2.3),
    "minus": (_tight("−"), 1.4),
    ",": (_tight(",") + _SPACE + _CLAUSE, 1.4),
    "d": ("<mi>d</mi>", 1),
}


def _word(word: str) -> tuple[str, int]:
    word = _LETTERS.get(word, word)
    if word.isdigit():
        return f"<mn>{word}</mn>", len(word)
    return _upright(word) if "Α" <= word <= "Ω" else f"<mi>{escape(word)}</mi>", len(word)


def _element(tag: str, *parts: str) -> str:
    """Return an element with a row for each part. Nothing inside one can be cut."""
    rows = (p if p.count("<") == 2 else f"<mrow>{p}</mrow>" for p in parts)
    return f"<{tag}>{_ANY_CUT.sub('', ''.join(rows))}</{tag}>"


class MathML(Layout):
    slashed = 0.0  # fractions up to this wide are written a/b, as suits running text

    def row(self, boxes: Sequence[Box], binding: Binding) -> Box:
        if binding == Binding.RELATION and len(boxes) > 1 and boxes[0].width < 5:
            name, relation, *rest = boxes  # a bare name should not have a line to itself
            boxes = [name, replace(relation, text=relation.text.lstrip(_RELATION)), *rest]
        return super().row(boxes, binding)

    def symbol(self, name: str) -> Box:
        base, indices, marks = name_parts(name)
        marks = marks.replace("*", "∗")
        text, width = _word(base)
        if indices[-1:] in (["dot"], ["ddot"]):
            dots = "˙" if indices.pop() == "dot" else "¨"
            text = f'<mover accent="true">{text}{_tight(dots)}</mover>'
        words = [_word(index) for index in indices]
        below = [_tight(",").join(word for word, _ in words)] * bool(words)
        star = [_tight("∗")] * ("∗" in marks)
        if below or star:
            text = _element("m" + "sub" * len(below) + "sup" * len(star), text, *below, *star)
        text += _tight("′") * marks.count("'")
        return Box(text, 1.2 * width + 0.8 * sum(w for _, w in words) + 0.7 * len(marks))

    def decimal(self, text: str) -> Box:
        digits, _, exponent = text.rstrip("…").partition("e")
        box = Box(f"<mn>{digits}{'…' * text.endswith('…')}</mn>", len(digits))
        if not exponent:
            return box
        power = Box(f"<mn>{int(exponent)}</mn>".replace("-", "−"), 2)
        return self.times(box, self.power(self.symbol("10"), power))

    def operator(self, sign: str) -> Box:
        return Box(*_OPERATORS.get(sign, (_upright(sign) + _THIN, len(sign) + 1)))

    def bracket(self, inner: Box, pair: str = "()") -> Box:
        cut = inner.width > _SHORT and bool(_ANY_CUT.search(inner.text))
        size = "" if inner.tall else ' stretchy="false"'
        left, right = (_tight(sign, size) for sign in pair)
        if not cut:
            text = _element("mrow", left, inner.text, right)
            return Box(text, inner.width + 1.5, tall=inner.tall)
        if inner.tall:  # a bracket cannot stretch to what lies in another piece
            left, right = (_tight(sign, ' minsize="2.2em" maxsize="2.2em"') for sign in pair)
        body = re.sub(f"[^{_CLAUSE}]+", lambda m: _ANY_CUT.sub(_BRACKETED, m[0]), inner.text)
        return Box(left + body.replace(_CLAUSE, _FACTOR) + right, inner.width + 2, tall=inner.tall)

    def fraction(self, top: Box, bottom: Box) -> Box:
        width = max(top.width, bottom.width)
        nested = Binding.QUOTIENT in (top.binding, bottom.binding)
        small = top.width + bottom.width <= self.slashed and not nested
        if width <= UNBROKEN and not small:
            text = _element("mfrac", top.text, bottom.text)
            return Box(text, width + 0.6, Binding.QUOTIENT, True)
        slash = Box(_FACTOR * (not small) + _tight("/", ' stretchy="false"'), 1)
        return self.slash(top, slash, bottom)

    def power(self, base: Box, exponent: Box) -> Box:
        *pieces, last = re.split(f"(?<=[{_CUTS}])", base.text)
        if indexed := re.fullmatch(r"<msub>(<mi[^>]*>[^<]*</mi>)((?:(?!<msub).)*)</msub>", last):
            last = _element("msubsup", *indexed.groups(), exponent.text)
        else:
            last = _element("msup", last, exponent.text)
        text = "".join(pieces) + last
        return Box(text, base.width + 0.8 * exponent.width, Binding.POWER, base.tall)

    def subscript(self, base: Box, index: Box) -> Box:
        return Box(_element("msub", base.text, index.text), base.width + 0.6 * index.width)

    def function(self, name: str, args: list[Box]) -> Box:
        u = args[0]
        if name == "sqrt" and u.width <= UNBROKEN:
            return Box(_element("msqrt", u.text), u.width + 1.7, Binding.POWER, u.tall)
        if name == "sqrt":
            return self.power(self.bracket(u), Box("<mn>1/2</mn>", 3))
        if name == "Abs":
            return self.bracket(u, "||")
        if name == "exp" and not u.tall and u.width < 16:
            return self.power(Box(_upright("e"), 1), u)
        head = Box(_upright(FUNCTIONS.get(name, name)), len(name))
        if name == "LambertW":
            branch = Box(f"<mn>{'−1' if len(args) > 1 else '0'}</mn>", 2)
            head, args = self.subscript(Box(_upright("W"), 2), branch), args[:1]
        return self.applied(head, args)

    def matrix(self, rows: list[list[Box]]) -> Box:
        cells = ("".join(_element("mtd", e.text) for e in row) for row in rows)
        body = "".join(f"<mtr>{row}</mtr>" for row in cells)
        width = sum(max(e.width for e in column) + 2 for column in zip(*rows, strict=True))
        return self.bracket(Box(f'<mtable displaystyle="true">{body}</mtable>', width, tall=True))

    def times(self, left: Box, right: Box) -> Box:
        left, right = (
            self.bracket(b) if b.binding == Binding.QUOTIENT and not _is_stacked(b) else b
            for b in (left, right)
        )
        numbers = re.match("(<msup>)?<mn>", right.text) or (
            left.text.endswith("</mn>") and _is_stacked(right)
        )
        words = re.search(r"\w\w</mi>$", left.text) or re.match(r"<mi[^>]*>\w\w", right.text)
        gap = _infix("⋅") if numbers else _THIN if words else ""
        cut = _FACTOR * (left.width + right.width > _SHORT and min(left.width, right.width) > 5)
        return self.row([left, Box(cut + gap, 2.0 * bool(numbers)), right], Binding.PRODUCT)

    def inline(self, formula: Math) -> Box:
        running = copy.copy(self)
        running.slashed = 12
        return running.box(formula)


def _is_stacked(box: Box) -> bool:
    return box.text.startswith("<mfrac>") and box.text.endswith("</mfrac>")


def html(box: Box, end: str = "") -> str:
    """Return a formula as HTML. `end` is punctuation, which must not start a line by itself.

    Pieces nest in spans, so that inline blocks keep a clause or a term whole if it fits a line.
    """
    text = box.text + f"<mtext>{escape(end)}</mtext>" * bool(end)
    if box.width <= _SHORT:
        return _pieces(_ANY_CUT.sub("", text), "")
    return f'<span class="long">{_pieces(text, _CUTS)}</span>'


def _pieces(text: str, cuts: str) -> str:
    if not cuts:
        return f'<math displaystyle="true">{text}</math>'
    parts = [_pieces(part, cuts[1:]) for part in text.split(cuts[0])]
    return parts[0] if len(parts) == 1 else "".join(f"<span>{part}</span>" for part in parts)
