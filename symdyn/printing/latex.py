"""Formulas as LaTeX that can break across lines, and users' text as text."""

from __future__ import annotations

import copy
import re
import unicodedata
from collections.abc import Iterable

from symdyn.core.steps import Math, Step
from symdyn.printing.layout import Binding, Box, Layout, name_parts

# Fractions, roots and \left...\right cannot be broken. Wider ones are written so that they can.
UNBROKEN = 46

GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega varepsilon vartheta varphi "
    "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_LETTERS = {name: f"\\{name}" for name in GREEK.split()} | {"oo": r"\infty", "∂": r"\partial"}
_OPERATORS = {
    **{sign: (f" {sign} ", 2.3) for sign in "+-=<>"},
    "≈": (r" \approx ", 2.5),
    "≠": (r" \neq ", 2.5),
    "≤": (r" \leq ", 2.5),
    "≥": (r" \geq ", 2.5),
    "minus": ("-", 1.4),
    ",": (r",\allowbreak\ ", 1.4),
    "d": ("d", 1),
    "tr": (r"\operatorname{tr} ", 2),
    "lim": (r"\lim", 3),
    "→": (r"\to ", 2),
    "det": (r"\det ", 3),
    "and": (r"\ \text{ and }\ \allowbreak ", 5),
    "or": (r"\ \text{ or }\ \allowbreak ", 4),
}
FUNCTIONS = {"log": "ln", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "sign": "sgn"}
_ESCAPES = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    **{c: f"${c}$" for c in "<>|"},
    "[": "{[}",
    "]": "{]}",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "…": r"\dots{}",
}
_NOT_IN_T1 = "ĦħĸĿŀŉŦŧſ"
_MAX_MATRIX_COLUMNS = 10  # amsmath's


def escape(text: str) -> str:
    """Return LaTeX that prints the text, and does nothing else, under pdfLaTeX."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(c: str) -> str:
    if c in _ESCAPES:
        return _ESCAPES[c]
    if " " <= c <= "~" or ("¡" <= c <= "ž" and c not in _NOT_IN_T1):
        return c
    if c.isspace():
        return " "
    words = unicodedata.name(c, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] == ["GREEK"]:
        name = words[-1].lower() if "SMALL" in words else words[-1].title()
        if name in _LETTERS:
            return f"${_LETTERS[name]}$"
    return code_point(c)


def code_point(c: str) -> str:
    return f"{{[}}U+{ord(c):04X}{{]}}"


def _word(word: str, font: str) -> tuple[str, float]:
    if word in _LETTERS:
        return _LETTERS[word] + " ", 1.1
    if word.isascii() and (word.isdigit() or (word.isalpha() and len(word) == 1)):
        return word, sum(1.5 if c.isupper() else 1 for c in word)
    if word.isascii() and word.isalnum():
        return f"\\{font}{{{word}}}", len(word) + 0.3
    # These have no escape that TeX, MathJax and Matplotlib share. Only SymPy symbols can hold them.
    word = re.sub(r"[\\~^&#<>|]", "?", word)
    return f"\\text{{{escape(word)}}}", len(word)


class Latex(Layout):
    unbroken: float = UNBROKEN
    slashed = 0.0  # fractions up to this wide are written a/b, as suits running text

    def symbol(self, name: str) -> Box:
        base, indices, marks = name_parts(name)
        marks = marks.replace("*", "^{*}")
        text, width = _word(base, "mathit")
        if indices[-1:] in (["dot"], ["ddot"]):
            text = f"\\{indices.pop()}{{{text}}}"
        if indices:
            words = [_word(index, "mathrm") for index in indices]
            text += "_{" + ",".join(word for word, _ in words) + "}"
            width += 0.8 * sum(w for _, w in words)
        return Box(text + marks, width + 0.7 * bool(marks))

    def decimal(self, text: str) -> Box:
        digits, _, exponent = text.rstrip("…").partition("e")
        written = digits + r"\ldots " * text.endswith("…")
        if exponent:
            return Box(rf"{written} \cdot 10^{{{int(exponent)}}}", len(text) + 3, Binding.PRODUCT)
        return Box(written, len(text) + 1)

    def operator(self, sign: str) -> Box:
        return Box(*_OPERATORS.get(sign, (rf"\text{{{sign} }}", len(sign) + 1)))

    def bracket(self, inner: Box, pair: str = "()") -> Box:
        left, right = ("", "")
        if inner.tall:
            left, right = (
                (r"\left", r"\right") if inner.width <= self.unbroken else (r"\Bigl", r"\Bigr")
            )
        body = (
            inner.text
            if inner.width > self.unbroken / 2
            else inner.text.replace(r",\allowbreak", ",")
        )
        text = f"{left}{pair[0]}{body}{right}{pair[1]}"
        return Box(text, inner.width + (2.6 if inner.tall else 1.5), tall=inner.tall)

    def fraction(self, top: Box, bottom: Box) -> Box:
        width = max(top.width, bottom.width)
        nested = Binding.QUOTIENT in (top.binding, bottom.binding)
        if top.width + bottom.width <= self.slashed and not nested:
            return self.slash(top, Box("/", 1), bottom)
        if width > self.unbroken:
            return self.slash(top, Box(r"\big/\allowbreak ", 1.3), bottom, Binding.PRODUCT)
        return Box(rf"\frac{{{top.text}}}{{{bottom.text}}}", width + 0.6, Binding.QUOTIENT, True)

    def power(self, base: Box, exponent: Box) -> Box:
        text = f"{{{base.text}}}" if base.text.endswith(("^{*}", "'")) else base.text
        width = base.width + 0.8 * exponent.width
        return Box(f"{text}^{{{exponent.text}}}", width, Binding.POWER, base.tall)

    def subscript(self, base: Box, index: Box) -> Box:
        nested = re.fullmatch(r"(.*)_\{(.*)\}", base.text)
        stem, label = (nested[1], f"{nested[2]},") if nested else (base.text, "")
        return Box(f"{stem}_{{{label}{index.text}}}", base.width + 0.6 * index.width)

    def function(self, name: str, args: list[Box]) -> Box:
        u = args[0]
        if name == "sqrt" and u.width <= self.unbroken:
            return Box(rf"\sqrt{{{u.text}}}", u.width + 1.7, Binding.POWER, u.tall)
        if name == "sqrt":
            return self.power(self.bracket(u), Box("1/2", 3))
        if name == "Abs":
            return self.bracket(u, "||")
        if name == "exp" and not u.tall and u.width < 16:
            return self.power(Box(r"\mathrm{e}", 1), u)
        head = Box(rf"\operatorname{{{escape(FUNCTIONS.get(name, name))}}}", len(name) * 0.8)
        if name == "LambertW":
            head, args = Box(r"\mathrm{W}" + ("_{-1}" if len(args) > 1 else "_0"), 3), args[:1]
        return self.applied(head, args)

    def matrix(self, rows: list[list[Box]]) -> Box:
        tall = any(e.tall for row in rows for e in row)
        style, gap = (r"\displaystyle ", r" \\[2.4ex] ") if tall else ("", r" \\ ")
        body = gap.join(" & ".join(f"{{{style}{e.text}}}" for e in row) for row in rows)
        width = sum(max(e.width for e in column) + 2 for column in zip(*rows, strict=True))
        text = rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"
        if (columns := len(rows[0])) > _MAX_MATRIX_COLUMNS:
            text = rf"\left(\begin{{array}}{{{'c' * columns}}} {body} \end{{array}}\right)"
        return Box(text, width + 2, tall=True)

    def times(self, left: Box, right: Box) -> Box:
        left, right = (
            self.bracket(b) if b.binding == Binding.QUOTIENT and not b.tall else b
            for b in (left, right)
        )
        numbers = right.text[0].isdigit() or (
            left.text[-1].isdigit() and right.text[:5] == r"\frac"
        )
        words = r"\mathit" in left.text[-16:] + right.text[:8]
        gap = r" \cdot " if numbers else r"\," if words else " "
        if left.width + right.width > self.unbroken / 2:
            gap += r"\allowbreak "
        return self.row([left, Box(gap, 2.0 * numbers), right], Binding.PRODUCT)

    def inline(self, formula: Math) -> Box:
        running = copy.copy(self)
        running.slashed = 16
        return running.box(formula)

    def notebook(self, steps: Iterable[Step]) -> str:
        """Return steps as one display that MathJax and KaTeX can draw."""
        lines = r" \\[0.5ex] ".join(self._lines(steps, 0)).replace(r"\allowbreak", "")
        return rf"$$\begin{{array}}{{l}} {lines} \end{{array}}$$"

    def _lines(self, steps: Iterable[Step], depth: int) -> list[str]:
        found, indent = [], r"\qquad " * depth
        for s in steps:
            words = (
                rf"\text{{{_for_mathjax(p)}}}" if isinstance(p, str) else self.box(p).text
                for p in s.says
            )
            found += [rf"{indent}\displaystyle {' '.join(words)}"] if s.says else []
            inner = indent + r"\qquad " * bool(s.says)
            found += [rf"{inner}\displaystyle {self.box(formula).text}" for formula in s.shows]
            found += self._lines(s.cases, depth + 1)
        return found


def _for_mathjax(text: str) -> str:
    """MathJax has no escapes inside \\text, so TeX's special characters get their wide forms."""
    return re.sub(r"[#$%&_{}\\^~<>]", lambda m: chr(ord(m[0]) + 0xFEE0), text)
