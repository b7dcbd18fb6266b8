"""Partial derivatives of unspecified functions, in one canonical SymPy form."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

Partial = tuple[UndefinedFunction, tuple[int, ...], tuple[sp.Expr, ...]]


def partial(f: UndefinedFunction, orders: Sequence[int], args: Sequence[sp.Expr]) -> sp.Expr:
    """Return f, differentiated orders[i] times in its i-th argument, at `args`."""
    if not any(orders):
        return f(*args)
    direct = all(a.is_Symbol for a in args) and len(set(args)) == len(args)
    # No model can name a symbol like this, so these never capture one.
    slots = args if direct else [sp.Symbol(f"_{i + 1}") for i in range(len(args))]
    derivative = sp.Derivative(
        f(*slots), *((s, k) for s, k in zip(slots, orders, strict=True) if k)
    )
    return derivative if direct else sp.Subs(derivative, tuple(slots), tuple(args))


def is_unspecified(expr: sp.Basic) -> bool:
    """Whether an expression holds an unspecified function."""
    return expr.has(AppliedUndef)


def as_partial(expr: sp.Basic) -> Partial | None:
    """Undo `partial`, or return None for any other expression."""
    if isinstance(expr, AppliedUndef):
        return expr.func, (0,) * len(expr.args), expr.args
    if isinstance(expr, sp.Derivative) and isinstance(expr.expr, AppliedUndef):
        counts, args = dict(expr.variable_count), expr.expr.args
        return expr.expr.func, tuple(int(counts.get(a, 0)) for a in args), args
    if isinstance(expr, sp.Subs) and (inner := as_partial(expr.expr)):
        at = dict(zip(expr.variables, expr.point, strict=True))
        return inner[0], inner[1], tuple(a.xreplace(at) for a in inner[2])
    return None
