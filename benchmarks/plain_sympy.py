"""Equilibria and stability conditions as one would get them from SymPy alone."""

from __future__ import annotations

import sympy as sp

from symdyn import Model


def stability(model: Model) -> list[list[sp.Expr]]:
    """For each equilibrium, return quantities that are all positive exactly if it is stable."""
    signed = {p: sp.Symbol(p.name, positive=True) for p in model.parameters if _positive(p, model)}
    rhs, states = sp.Matrix(model.rhs).xreplace(signed), sp.Matrix(model.states)
    residuals = rhs - states if model.kind == "map" else rhs
    jacobian, found = rhs.jacobian(states), []
    for point in sp.solve(list(residuals), list(states), dict=True):
        a = jacobian.subs(point).applyfunc(sp.simplify).charpoly().all_coeffs()
        found.append([sp.simplify(c) for c in (_jury if model.kind == "map" else _hurwitz)(a)])
    return found


def _positive(p: sp.Symbol, model: Model) -> bool:
    return (p > 0) in sp.And.make_args(model.domain)


def _hurwitz(a: list[sp.Expr]) -> list[sp.Expr]:
    """The last minor is a_n times the one before it, so a_n stands for it."""
    n = len(a) - 1
    matrix = sp.Matrix(n, n, lambda i, j: a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0)
    return [*(matrix[:k, :k].det(method="berkowitz") for k in range(1, n)), a[n]]


def _jury(a: list[sp.Expr]) -> list[sp.Expr]:
    found = [sum(a), sum(-c if k % 2 else c for k, c in enumerate(a))]
    while len(a) > 2:
        a = [a[0] * c - a[-1] * d for c, d in zip(a[:-1], reversed(a), strict=False)]
        found.append(a[0])
    return found
