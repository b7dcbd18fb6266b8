"""Whether equations really have a solution near a point that floating-point arithmetic found.

Newton's method is run with many digits. If the Krawczyk operator then maps a box into its own
interior, the box holds exactly one solution, and that is simple.
Reference: Moore, Kearfott and Cloud, Introduction to Interval Analysis, section 8.2.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import arb, arb_mat

from symdyn.algebra.certify.balls import enclose, precision
from symdyn.algebra.poly.elementary import differentiate

_BITS = 512
_STEPS = 40
_BOX, _SETTLED = 2.0**-130, 2.0**-170  # as shares of 1 + |x|
_NEAR = 1e-4  # likewise


@dataclass(frozen=True, slots=True)
class Zero:
    """A small box around a zero. If `is_simple` that is proved; if not, it is numerical."""

    box: Mapping[sp.Expr, arb]
    is_simple: bool

    def value(self, expr: sp.Expr) -> float | None:
        """Return 0 for what cannot be told from it, and None at a pole."""
        with precision(_BITS):
            ball = enclose(expr, self.box)
        return None if not ball.is_finite() else 0.0 if ball.contains(0) else float(ball)


class System:
    """Equations in some unknowns and no other symbol. With more unknowns, the zeros form curves."""

    def __init__(self, equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> None:
        self._equations, self._unknowns = equations, unknowns
        self._slopes = [[differentiate(f, x) for x in unknowns] for f in equations]

    def zero_near(self, guess: Sequence[float]) -> Zero | None:
        """Return the zero that a guess stands for, or None if it is an artefact of round-off."""
        with precision(_BITS):
            if (x := self._refined([arb(float(v)) for v in guess])) is None:
                return None
            box = [arb(v, _BOX * (1 + abs(float(v)))) for v in x]
            choices = itertools.combinations(range(len(x)), len(self._equations))
            is_simple = any(self._contracts(x, box, columns) for columns in choices)
        return Zero(dict(zip(self._unknowns, box, strict=True)), is_simple)

    def _values(self, x: list[arb]) -> list[arb]:
        at = dict(zip(self._unknowns, x, strict=True))
        return [enclose(f, at) for f in self._equations]

    def _jacobian(self, x: list[arb], columns: Sequence[int]) -> list[list[arb]]:
        at = dict(zip(self._unknowns, x, strict=True))
        return [[enclose(row[j], at) for j in columns] for row in self._slopes]

    def _refined(self, start: list[arb]) -> list[arb] | None:
        """Run Newton's method, and return None unless it converges near the start.

        Convergence may be slow: at a multiple zero each step divides the residual by e or more.
        """
        x, stalls, residuals, lengths = start, 0, list[arb](), list[float]()
        for _ in range(_STEPS):
            values = self._values(x)
            if not all(v.is_finite() for v in values):
                return None
            if all(v.contains(0) for v in values):
                return x
            residual = sum(map(abs, values), arb(0)).mid()
            if lengths and lengths[-1] < _SETTLED and residual * 2**100 < residuals[0]:
                return x
            stalls += bool(residuals) and not 2 * residual < min(residuals)
            residuals.append(residual)
            if stalls > 1:
                return None
            step = self._step(x, values)
            x = [(v + d).mid() for v, d in zip(x, step, strict=True)]
            if not all(abs(v - u) < _NEAR * (1 + abs(u)) for v, u in zip(x, start, strict=True)):
                return None
            lengths.append(max(float(abs(d) / (1 + abs(v))) for v, d in zip(x, step, strict=True)))
        return x if 10 * lengths[-1] < max(lengths) else None

    def _step(self, x: list[arb], values: list[arb]) -> list[arb]:
        """Return the shortest least-squares Newton step. An unknown with no derivative stays."""
        columns = zip(*self._jacobian(x, range(len(x))), strict=True)
        transposed = arb_mat(
            [[e.mid() for e in c] if all(map(arb.is_finite, c)) else [0] * len(c) for c in columns]
        )
        gram = transposed * transposed.transpose()
        damping = (gram.trace() * arb(2) ** -400).mid() or arb(1)
        for i in range(len(x)):
            gram[i, i] += damping
        right = transposed * arb_mat([[-v.mid()] for v in values])
        return gram.solve(right, nonstop=True, algorithm="approx").entries()

    def _contracts(self, x: list[arb], box: list[arb], columns: Sequence[int]) -> bool:
        """Apply Krawczyk's test in some of the unknowns, with the others fixed."""
        varied = [box[j] if j in columns else v for j, v in enumerate(x)]
        slopes = arb_mat(self._jacobian(varied, columns))
        inverse = slopes.mid().inv(nonstop=True).mid()
        offsets = arb_mat([[box[j] - x[j]] for j in columns])
        rest = inverse * slopes
        for i in range(len(columns)):
            rest[i, i] -= 1
        moves = -inverse * arb_mat([[v] for v in self._values(x)]) - rest * offsets
        return all(
            move.is_finite() and box[j].contains_interior(x[j] + move)
            for j, move in zip(columns, moves.entries(), strict=True)
        )
