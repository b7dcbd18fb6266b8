"""Polynomial inequalities that elementary functions satisfy wherever they are defined."""

from __future__ import annotations

import sympy as sp

from symdyn.algebra.certify.balls import bounds
from symdyn.algebra.poly.ring import is_radical

# A comparison of an expression with 0, and a rule: if all the first hold, all the second do.
Comparison = tuple[sp.Expr, str]
Rule = tuple[list[Comparison], list[Comparison]]

_HALF_PI_ABOVE = sp.Rational(15707963268, 10**10)
_SIGN_PRESERVING = (sp.sinh, sp.tanh, sp.asin, sp.atan, sp.asinh, sp.atanh, sp.sign)
_BELOW_DIAGONAL = (sp.sin, sp.tanh, sp.atan, sp.asinh)
_ABOVE_DIAGONAL = (sp.sinh, sp.asin, sp.atanh)


def rules(k: sp.Expr) -> list[Rule]:
    """Return what is known of a kernel, apart from its algebraic relation."""
    if not k.free_symbols and (enclosure := bounds(k)):
        return [([], [(k - enclosure[0], ">"), (k - enclosure[1], "<")])]
    if is_radical(k) or isinstance(k, sp.Abs):
        return [([], [(k, ">=")])]
    if not isinstance(k, sp.Pow | sp.Function):
        return []
    u = k.args[0]
    if k.is_Pow:
        above, below = [(u, ">"), (u - 1, "distinct"), (k.exp, "distinct")], (u - 1) * k.exp
        return [
            ([], [(k, ">=")]),
            ([(u, ">")], [(k, ">")]),
            (above, [((k - 1) * below, ">")]),
            ([(u, ">"), (below, "=")], [(k - 1, "=")]),
            # Bernoulli's inequality, which turns round for exponents between 0 and 1.
            ([*above, (k.exp - 1, "distinct")], [((k - 1 - below) * k.exp * (k.exp - 1), ">")]),
        ]
    if isinstance(k, sp.exp):
        return [
            ([], [(k, ">")]),
            ([(u, "distinct")], [(k - 1 - u, ">"), (k * (1 - u) - 1, "<")]),
            ([(u, "=")], [(k - 1, "=")]),
        ]
    if isinstance(k, sp.log):
        return [
            ([(u - 1, "distinct")], [(k - u + 1, "<"), (k * u - u + 1, ">")]),
            ([(u - 1, "=")], [(k, "=")]),
        ]
    if isinstance(k, sp.LambertW):
        inside = [(sp.E * u + 1, ">")]
        if len(k.args) > 1:
            return [([], [(k + 1, "<=")]), (inside, [(k + 1, "<")])]
        return [([], [(k + 1, ">=")]), (inside, [(k + 1, ">")]), *_same_sign(k, u)]
    return _range(k) + _odd(k, u)


def _same_sign(k: sp.Expr, u: sp.Expr) -> list[Rule]:
    return [([(u, relation)], [(k, relation)]) for relation in "<=>"]


def _range(k: sp.Expr) -> list[Rule]:
    limits: dict[type, list[Comparison]] = {
        sp.sin: [(k**2 - 1, "<=")],
        sp.cos: [(k**2 - 1, "<=")],
        sp.tanh: [(k**2 - 1, "<")],
        sp.cosh: [(k - 1, ">=")],
        sp.sign: [(k**3 - k, "=")],
        sp.asin: [(k**2 - _HALF_PI_ABOVE**2, "<")],
        sp.atan: [(k**2 - _HALF_PI_ABOVE**2, "<")],
        sp.acos: [(k, ">="), (k - 2 * _HALF_PI_ABOVE, "<")],
        sp.acosh: [(k, ">=")],
    }
    return [([], limits[k.func])] if k.func in limits else []


def _odd(k: sp.Expr, u: sp.Expr) -> list[Rule]:
    found = _same_sign(k, u) if isinstance(k, _SIGN_PRESERVING) else []
    if isinstance(k, _BELOW_DIAGONAL + _ABOVE_DIAGONAL):
        relation = "<" if isinstance(k, _BELOW_DIAGONAL) else ">"
        found.append(([(u, "distinct")], [(k**2 - u**2, relation)]))
    return found
