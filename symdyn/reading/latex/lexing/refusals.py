"""What to say of mathematics that no model can hold."""

from __future__ import annotations

import re

from symdyn.notation.syntax import CHARACTER_HINTS, PDE
from symdyn.reading.latex.lexing.tokens import Token

_EACH = "write one equation for each state"
MATRIX = "vectors and matrices are not read", _EACH
PIECEWISE = "piecewise definitions are not read", "analyse each piece as a model of its own"
_REASONS = {
    r"\\(sum|prod)": ("sums and products over an index are not read", "write out the terms"),
    r"\\[io]*int": ("integrals are not read", "a delay is written x(t - \\tau)"),
    r"\\(nabla|laplacian|grad|triangle)|∇": PDE,
    r"\\(vec|mathbf|bf|bm|boldsymbol|pmb|underline|\||[lr]?Vert|top|binom)": MATRIX,
    r"\\[lcv]?dots[a-z]?|…": ("dots leave terms out", "write every term and every equation"),
    r"h\.o\.t": ("'h.o.t.' leaves terms out", "write every term, or drop these"),
    r"\\(pm|mp)|±": ("'{}' stands for two models", "choose one sign"),
    r"\\(approx|simeq|sim|propto|ll|gg)|≈": ("'{}' is not exact", "write = or <"),
    r"\\(to|gets|(long)?mapsto|[a-z]*(left|right)(arrows?|harpoons))|[→←↔↦⇌⇄]": (
        "arrows are not read",
        "write a map as x_{t+1} = ..., and a reaction by its rate equations",
    ),
    r"\\(max|min|sgn|sign|[lr]floor|[lr]ceil|[bp]?mod|lim|lg|erf)|!": (
        "there is no function '{}'",
        "the functions are \\exp, \\ln, \\sqrt, |x| and the trigonometric and hyperbolic ones",
    ),
    r"\\(langle|rangle)": ("averages are not read", "give the quantity a letter of its own"),
    r"\\%": ("percentages are not read", "write 5\\% as 0.05"),
    r"\\(input|include)": ("other files are not read", "name the file that holds the equations"),
    r"\#": ("unexpected character '#'", "a comment in LaTeX starts with %"),
    r"\\[A-Za-z]+": ("unknown command '{}'", "define it with \\newcommand, or write it out"),
}


def unreadable(token: Token) -> Token:
    """Return the refusal of a command or a character that the grammar does not have."""
    for pattern, (message, hint) in _REASONS.items():
        if re.fullmatch(pattern, token.text):
            return token.refused(message.format(token.text), hint)
    shown = token.text if token.text.isprintable() else ascii(token.text)[1:-1]
    is_alike = token.text in ("·", "\0", "\x1b", "\ufffd")
    hint = CHARACTER_HINTS[token.text] if is_alike else "remove it, or start a comment with %"
    return token.refused(f"unexpected '{shown}'", hint)
