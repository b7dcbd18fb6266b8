"""Antiderivatives by undetermined coefficients, which take milliseconds and no helper process.

The candidates are partial fractions, their logarithms, and their products with the functions in the
integrand: a small part of the Risch-Norman method.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy as sp

from symdyn.algebra.certify.balls import constant_sign
from symdyn.algebra.poly import elementary, forms
from symdyn.algebra.poly.ansatz import last_in_terms_of_others
from symdyn.algebra.poly.elementary import SignOracle, differentiate, symbols_in
from symdyn.algebra.poly.forms import degrees, factorise, shortest
from symdyn.algebra.poly.ring import kernels

Logarithm = Callable[[sp.Expr], sp.Expr]

_MAX_CANDIDATES = 120


def sign_if_constant(expr: sp.Expr) -> int | None:
    return None if symbols_in(expr) else constant_sign(expr)


def integral(
    f: sp.Expr, x: sp.Symbol, log: Logarithm = sp.log, sign: SignOracle = sign_if_constant
) -> sp.Expr | None:
    """Return an antiderivative for generic values of the other symbols, or None.

    `log` writes the logarithm of an expression's absolute value, up to a constant.
    """
    factored = factorise(f)
    if factored.constant == 0:
        return sp.S.Zero
    varying = [(p, k) for p, k in factored.factors if x in symbols_in(p)]
    poles = {p: -k for p, k in varying if k < 0 and (p.is_Add or p == x)}
    above = sp.Mul(*(p**k for p, k in varying if p not in poles))
    shapes = _shapes(above, x)
    shapes |= {s: None for shape in shapes for s in _shapes(differentiate(shape, x), x)}
    top = max(degrees(above).get(x, 0) - sum(k * degrees(p).get(x, 0) for p, k in poles.items()), 0)
    rational = [x**j for j in range(top + 3)]
    for p, k in poles.items():
        rational += [x**j / p**i for i in range(1, k + 1) for j in range(degrees(p).get(x, 1))]
    smooth = [r * shape for shape in {sp.S.One: None} | shapes for r in rational]
    smooth += [k**2 for k in kernels(above) if isinstance(k, sp.log)]
    if len(smooth) > _MAX_CANDIDATES:
        return None
    logged = [p for p, k in varying if k < 0 and not isinstance(p, sp.exp)]
    quadratics = [p for p in poles if forms.polynomial_degree(p, x) == 2]
    slopes = [differentiate(g, x) for g in smooth]
    slopes += [differentiate(p, x) / p for p in logged] + [1 / p for p in quadratics]
    if (weights := last_in_terms_of_others([*slopes, f], {x})) is None:
        return None
    makers: list[tuple[Callable[[sp.Expr], sp.Expr | None], sp.Expr]] = [
        *((lambda g: g, g) for g in smooth),
        *((log, p) for p in logged),
        *((lambda p: _of_reciprocal(p, x, log, sign), p) for p in quadratics),
    ]
    terms = []
    for w, (make, g) in zip(weights, makers, strict=True):
        if w != 0:
            if (made := make(g)) is None:
                return None
            terms.append(shortest(w) * made)
    return sp.Add(*terms)


def _shapes(expr: sp.Expr, x: sp.Symbol) -> dict[sp.Expr, None]:
    """Return the products of functions of x that occur in the terms of an expression."""
    found: dict[sp.Expr, None] = {}
    inner = elementary.stand_ins(kernels(expr))
    back = {dummy: k for k, dummy in inner.items()}
    for term in sp.Add.make_args(sp.expand(expr.xreplace(inner))):
        parts = (a.xreplace(back) for a in sp.Mul.make_args(term) if not a.as_base_exp()[0].is_Add)
        found[sp.Mul(*(a for a in parts if kernels(a) and x in symbols_in(a)))] = None
    return found


def _of_reciprocal(p: sp.Expr, x: sp.Symbol, log: Logarithm, sign: SignOracle) -> sp.Expr | None:
    """Integrate 1/p for a quadratic p, if its discriminant has one sign."""
    c, b, a = forms.collect(p, x)
    if not (side := sign(b**2 - 4 * a * c)):
        return None
    root, line = elementary.square_root(side * (b**2 - 4 * a * c)), 2 * a * x + b
    if side < 0:
        return 2 * sp.atan(shortest(line / root)) / root
    return (log(shortest(line - root)) - log(shortest(line + root))) / root


def potential(
    gradient: Mapping[sp.Symbol, sp.Expr], integrate: Callable[[sp.Expr, sp.Symbol], sp.Expr | None]
) -> sp.Expr | None:
    """Return a function with the given partial derivatives, or None."""
    total, done = sp.S.Zero, set[sp.Symbol]()
    for x, slope in gradient.items():
        rest = slope - differentiate(without_bars(total), x)
        if not forms.is_zero(rest):
            rest = factorise(rest).expr
            if not done.isdisjoint(symbols_in(rest)) or (part := integrate(rest, x)) is None:
                return None
            total += part
        done.add(x)
    return total


def without_bars(expr: sp.Expr) -> sp.Expr:
    """Drop the absolute values in logarithms and real powers, for the sake of differentiating.

    The derivatives of log|u| and |u|^a are u'/u and a |u|^a u'/u, as if there were no bars.
    """
    found = {}
    for k in expr.atoms(sp.log, sp.Pow):
        if isinstance(k.args[0], sp.Abs) and (isinstance(k, sp.log) or not k.exp.is_Rational):
            found[k] = k.func(k.args[0].args[0], *k.args[1:])
    return expr.xreplace(found)
