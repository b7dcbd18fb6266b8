"""Seeded rational points at which conditions are evaluated exactly. They refute; they never prove.

A set of points is a bit mask, so a whole formula is evaluated with a few integer operations.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping
from functools import cache

import flint
import sympy as sp
from flint import fmpq

from symdyn.algebra.balls import ball_sign, enclose
from symdyn.algebra.budget import checkpoint
from symdyn.algebra.elementary import symbols_in
from symdyn.algebra.formulas import AllOf, Atom, Formula
from symdyn.algebra.ring import Ring, rational

_SEEDED = 240
_DECADES = (0.3, 1.0, 1.0, 2.5)  # half-widths of the ranges from which points are drawn in turn


@cache
def _column(name: str, positive: bool, integer: bool) -> tuple[fmpq, ...]:
    rng, values = random.Random(name), []
    for i in range(_SEEDED):
        # The prime denominator keeps points off lines such as a = 1, on which factors vanish.
        value = fmpq(round(10 ** (_DECADES[i % 4] * rng.uniform(-1, 1)) * 100_003), 100_003)
        value = fmpq(rng.randrange(4)) if integer else value
        values.append(value if positive or rng.random() < 0.5 else -value)
    return tuple(values)


class Samples:
    """The seeded points, followed by those added since."""

    def __init__(self, positive: frozenset[sp.Symbol]) -> None:
        self.positive = positive
        self._added: list[tuple[int, Mapping[sp.Symbol, fmpq]]] = []
        self._masks: dict[sp.Expr, tuple[int, dict[int | None, int]]] = {}

    def __len__(self) -> int:
        return _SEEDED + len(self._added)

    def column(self, x: sp.Symbol) -> list[fmpq]:
        seeded = _column(x.name, x in self.positive, bool(x.is_integer))
        return [*seeded, *(changes.get(x, seeded[base]) for base, changes in self._added)]

    def point(self, index: int, symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Rational]:
        return {x: rational(self.column(x)[index]) for x in symbols}

    def add(self, values: Mapping[sp.Symbol, sp.Rational], base: int = 0) -> None:
        """Add a point that differs from point `base` in the given values."""
        base, changes = self._added[base - _SEEDED] if base >= _SEEDED else (base, {})
        usable = {
            x: fmpq(v.p, v.q)
            for x, v in values.items()
            if (v > 0 or x not in self.positive) and (v.q == 1 or not x.is_integer)
        }
        self._added.append((base, {**changes, **usable}))

    def scatter(self, mask: int, symbols: list[sp.Symbol], count: int) -> None:
        """Add points near those of a mask, for a region that few of the seeded ones fall in."""
        rng, inside = random.Random(len(self)), members(mask)
        columns = {x: self.column(x) for x in symbols}
        for i in range(count):
            base, spread = inside[i % len(inside)], (0.03, 0.15, 0.6)[i % 3]
            moves = {x: fmpq(round(10 ** rng.gauss(0, spread) * 1009), 1009) for x in symbols}
            self.add({x: rational(columns[x][base] * moves[x]) for x in symbols}, base)

    def signs(self, factor: sp.Expr) -> dict[int | None, int]:
        """Return the points for each sign. None is for a value too near zero to tell."""
        done, masks = self._masks.get(factor, (0, {1: 0, -1: 0, 0: 0, None: 0}))
        if done < len(self):
            masks = dict(masks)
            for i, sign in self._evaluate(factor, done):
                masks[sign] |= 1 << i
            self._masks[factor] = (len(self), masks)
        return masks

    def _evaluate(self, factor: sp.Expr, start: int) -> list[tuple[int, int | None]]:
        checkpoint()
        ring = Ring([factor])
        if all(g.is_Symbol for g in ring.generators):
            p = ring.polynomial(factor)
            rows = zip(*(self.column(x)[start:] for x in ring.generators), strict=True)
            values = (p(*row) for row in rows)
            return [(i, (v > 0) - (v < 0)) for i, v in enumerate(values, start)]
        columns, found = {x: self.column(x) for x in symbols_in(factor)}, []
        terms = [(c, [(j, int(k)) for j, k in enumerate(m) if k]) for m, c in _terms(ring, factor)]
        with flint.ctx.workprec(200):
            for i in range(start, len(self)):
                point = {x: column[i] for x, column in columns.items()}
                balls = [enclose(g, point) for g in ring.generators]
                total = flint.arb(0)
                for value, powers in terms:
                    for j, k in powers:
                        value = value * balls[j] ** k
                    total += value
                if total.is_finite():
                    found.append((i, ball_sign(total)))
        return found

    def mask(self, f: Formula) -> int:
        """Return the points at which a formula is certainly true."""
        everywhere = (1 << len(self)) - 1
        if isinstance(f, Atom):
            plus, minus, zero = everywhere, 0, 0
            for factor in f.factors:
                m = self.signs(factor)
                zero = zero & (m[1] | m[-1] | m[0]) | (plus | minus) & m[0]
                plus, minus = plus & m[1] | minus & m[-1], plus & m[-1] | minus & m[1]
            return sum({1: plus, -1: minus, 0: zero}[s] for s in f.signs)
        mask = everywhere if isinstance(f, AllOf) else 0
        for part in f.parts:
            mask = mask & self.mask(part) if isinstance(f, AllOf) else mask | self.mask(part)
        return mask


def _terms(ring: Ring, factor: sp.Expr) -> list[tuple[tuple[int, ...], flint.arb]]:
    f = ring.unreduced(factor)
    return list((f.numerator * f.denominator).terms())


def members(mask: int) -> list[int]:
    return [i for i in range(mask.bit_length()) if mask >> i & 1]
