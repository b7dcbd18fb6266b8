"""All the real zeros of a smooth function of one variable, each certified by ball arithmetic."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from flint import arb, fmpq

from symdyn.algebra.certify.balls import IsolatedRoot, ball_sign, enclose, precision
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import compare, differentiate
from symdyn.algebra.poly.ring import rational
from symdyn.algebra.poly.smoothness import is_smooth
from symdyn.core.budget import checkpoint

_MAX_PIECES = 2000
_REACH = (4, 64, 4096)


def isolate(f: sp.Expr, x: sp.Symbol, known: Sequence[sp.Rational] = ()) -> list[sp.Expr] | None:
    """Return the zeros in rising order, or None unless all are simple and none can be missed.

    f must hold no other symbol. Zeros that are `known` are left out.
    """
    line = Region(exact=[x])
    if not is_smooth(f, x, line.implies):
        return None
    ends = []
    for side in (-1, 1):
        beyond = (m for m in _REACH if line.given(compare(side * x, ">", sp.Integer(m))).sign(f))
        if (reach := next(beyond, None)) is None:
            return None
        ends.append(side * reach)
    slope = differentiate(f, x)
    found: list[sp.Expr] = []
    # Uneven ends keep the points of bisection away from round numbers, where zeros tend to lie.
    pending = [(ends[0] - fmpq(1, 7), ends[1] + fmpq(1, 11))]
    with precision(128):
        for _ in range(_MAX_PIECES):
            checkpoint(200)
            if not pending:
                return found
            low, high = pending.pop()
            ball = arb(low).union(arb(high))
            if ball_sign(enclose(f, {x: ball})):
                continue
            left, right = (ball_sign(enclose(f, {x: end})) for end in (low, high))
            if not (left and right and ball_sign(enclose(slope, {x: ball}))):
                pending += [((low + high) / 2, high), (low, (low + high) / 2)]
            elif left != right and not any(rational(low) < v < rational(high) for v in known):
                found.append(IsolatedRoot(sp.Lambda(x, f), rational(low), rational(high)))
    return None
