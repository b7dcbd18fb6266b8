"""Where on an interval some functions may all vanish. Ball arithmetic rules out the rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp
from flint import arb

from symdyn.algebra.certify.balls import ball_sign, enclose, precision
from symdyn.core.budget import GaveUp, checkpoint

Range = tuple[sp.Expr, sp.Expr]  # a constant, and how far from it a value may lie

_DEPTH, _MAX_PIECES = 20, 4000


def unexcluded(
    functions: Sequence[sp.Expr], x: sp.Symbol, reach: sp.Expr, values: Mapping[sp.Symbol, Range]
) -> int:
    """Count the separate pieces of 0 <= x <= reach that may hold a common zero."""
    with precision(128):
        at = {p: enclose(v, {}) + arb(0, enclose(r, {}).upper()) for p, (v, r) in values.items()}
        top = enclose(reach, at).upper()
        pending, left = [(0, 0)], list[int]()
        for _ in range(_MAX_PIECES):
            checkpoint(200)
            if not pending:
                # Beside a zero, pieces that are ruled out alternate with others that are not.
                return sum(b - a > 64 for a, b in zip([-65, *left], left, strict=False))
            i, depth = pending.pop()
            piece = (top * i / 2**depth).union(top * (i + 1) / 2**depth)
            if any(ball_sign(enclose(f, {**at, x: piece})) for f in functions):
                continue
            if depth == _DEPTH:
                left.append(i)
            else:
                pending += [(2 * i + 1, depth + 1), (2 * i, depth + 1)]
    raise GaveUp("the roots on the imaginary axis could not be counted")
