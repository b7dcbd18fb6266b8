"""Signs of transcendental functions of one variable, and integrals."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress

import sympy as sp
from flint import arb

from symdyn.algebra.certify.balls import ball_sign, constant_sign, enclose, precision
from symdyn.algebra.certify.quadrature import Logarithm, integral, sign_if_constant
from symdyn.algebra.poly import elementary
from symdyn.algebra.poly.elementary import SignOracle, Undefined, substitute, symbols_in
from symdyn.algebra.poly.forms import collect, degrees, factorise, polynomial_degree, shortest
from symdyn.algebra.worker import client
from symdyn.core.budget import GaveUp, checkpoint

_MAX_BALLS = 400
_NO_LIMIT = (sp.Limit, sp.AccumBounds, sp.nan, sp.zoo)


def sign_between(
    f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, sign: SignOracle
) -> int | None:
    """Return the sign that a smooth f has throughout (low, high), if one can be shown.

    `sign` answers the same question for simpler functions. A monotonic function that starts at or
    above 0 and rises, or ends there and falls, is positive.
    """
    with precision(53):
        if low.is_finite and high.is_finite and (found := _by_intervals(f, x, low, high)):
            return found
    # Dividing by a kernel's coefficient first lets the derivative get rid of a logarithm.
    leading = [collect(f, k)[-1] for k in degrees(f) if not k.is_Symbol and x in symbols_in(k)]
    for divisor in dict.fromkeys([*leading, sp.S.One]):
        if not (outer := sign(divisor)):
            continue
        g = f / divisor
        if not (slope := sign(elementary.differentiate(g, x))):
            continue
        if _limit_sign(g, x, low, "+") in (0, slope):
            return outer * slope
        if _limit_sign(g, x, high, "-") in (0, -slope):
            return -outer * slope
    return None


def _by_intervals(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> int | None:
    pending, signs = [enclose(low, {}).union(enclose(high, {}))], set()
    for _ in range(_MAX_BALLS):
        checkpoint(200)
        piece = pending.pop()
        if found := ball_sign(enclose(f, {x: piece})):
            signs.add(found)
        else:
            middle: arb = piece.mid()
            pending += [piece.lower().union(middle), middle.union(piece.upper())]
        if not pending:
            return signs.pop() if len(signs) == 1 else None
    return None


def _limit_sign(f: sp.Expr, x: sp.Symbol, end: sp.Expr, side: str) -> int | None:
    """Return the sign of a one-sided limit of a function of x alone, or None if it has none."""
    if end.is_finite:
        with suppress(Undefined):
            return constant_sign(substitute(f, {x: end}, constant_sign))
    value = client.run("limit", f, x, end, side)
    if value in (sp.oo, -sp.oo):
        return 1 if value is sp.oo else -1
    return None if value.has(*_NO_LIMIT) else constant_sign(value)


def limit_given_signs(
    f: sp.Expr, x: sp.Symbol, end: sp.Expr, side: str, positive: Collection[sp.Symbol]
) -> sp.Expr:
    """Return a one-sided limit of a function whose other symbols are real, and some positive."""
    if (found := _rational_limit(f, x, end)) is not None:
        return found
    others = (symbols_in(f) | symbols_in(end)) - {x}
    signed = elementary.signed_stand_ins(others, positive)
    value = client.run("limit", f.xreplace(signed), x, end.xreplace(signed), side)
    if value.has(*_NO_LIMIT) or (value.has(sp.oo, -sp.oo) and value.args):
        raise GaveUp("the limit could not be found")
    return value.xreplace({dummy: s for s, dummy in signed.items()})


def _rational_limit(f: sp.Expr, x: sp.Symbol, end: sp.Expr) -> sp.Expr | None:
    """Return a finite limit of a rational function, which needs no helper process."""
    if polynomial_degree(f, x) is None:
        return None
    if end.is_infinite:
        f, end = f.xreplace({x: 1 / x}), sp.S.Zero
    try:
        return shortest(substitute(factorise(f).expr, {x: end}, constant_sign))
    except Undefined:
        return None


def antiderivative(
    f: sp.Expr, x: sp.Symbol, log: Logarithm = sp.log, sign: SignOracle = sign_if_constant
) -> sp.Expr | None:
    """Return an antiderivative in closed form, or None. The caller should verify it."""
    if (found := integral(f, x, log, sign)) is not None or polynomial_degree(f, x) is not None:
        return found
    found = client.run("integrate", f, x)
    if found.has(sp.Integral, sp.RootSum, sp.I, sp.Piecewise, sp.hyper, sp.meijerg):
        return None
    # A new tangent brings jumps that f does not have, and a new radical may not be real.
    radicands = (k.base for k in found.atoms(sp.Pow) - f.atoms(sp.Pow) if not k.exp.is_Integer)
    constants = (u for u in radicands if x not in symbols_in(u))
    if found.atoms(sp.tan) - f.atoms(sp.tan) or any(sign(u) != 1 for u in constants):
        return None
    own = f.atoms(sp.log)
    return found.xreplace({k: log(k.args[0]) for k in found.atoms(sp.log) - own})
