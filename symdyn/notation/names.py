"""How names are spelled, and which ones have a meaning of their own."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Container

import sympy as sp

from symdyn.printing.layout import name_parts

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _LOWER.split(), strict=True))
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()}

_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
_TRIGONOMETRIC = (*_CIRCULAR, *(f"{name}h" for name in _CIRCULAR))
FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    "exp": sp.exp,
    "log": sp.log,
    "ln": sp.log,
    "sqrt": sp.sqrt,
    "abs": sp.Abs,
    "Abs": sp.Abs,
    "LambertW": sp.LambertW,
    **{name: getattr(sp, name) for name in _TRIGONOMETRIC},
    **{arc + name: getattr(sp, f"a{name}") for name in _TRIGONOMETRIC for arc in ("a", "arc")},
    **{f"ar{name}h": getattr(sp, f"a{name}h") for name in _CIRCULAR},
}

# Before a bracket these would pass for a parameter times the bracket.
UNSUPPORTED = re.compile(
    "max|min|sign|sgn|heav|heaviside|step|floor|ceil|mod|erfc?|lg|log_?[0-9]+|pow|cbrt|sum|int|diff",
    re.IGNORECASE,
)
# After a formula these would pass for more factors.
PROSE = re.compile("where|with|when|if|else|for|per|(day|week|month|year|hour|second)s?")


def spelled(name: str) -> str:
    """Return the one spelling of a name: `α` is `alpha`; `b_{12}` and `b₁₂` are `b_12`."""
    name = re.sub("[₀-₉ₐ-ₜ]+", lambda m: "_" + unicodedata.normalize("NFKC", m[0]), name)
    name = re.sub("[{} ]", "", name).replace(",", "_").replace("√", "sqrt")
    return "".join(GREEK.get(letter, letter) for letter in name)


def typeset_name(name: str) -> str:
    """Return the name that is read from this one's LaTeX: `R0` is printed as, and gives, `R_0`."""
    base, labels, _ = name_parts(name)
    return "_".join([base.removeprefix("var") if is_greek(base) else base, *labels])


def is_greek(name: str) -> bool:
    """Say whether a name is a spelled Greek letter, perhaps numbered."""
    return name.rstrip("0123456789").removeprefix("var") in GREEK.values()


def fresh(name: str, taken: Container[str]) -> str:
    """Return the name, numbered if it is taken."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate
