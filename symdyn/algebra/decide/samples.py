"""Seeded rational points at which conditions are evaluated exactly. They refute; they never prove.

A set of points is a bit mask, so a whole formula is evaluated with a few integer operations.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from operator import add, gt, mul

import flint
import sympy as sp
from flint import fmpq

from symdyn.algebra.certify.balls import ball_sign, enclose_each, precision
from symdyn.algebra.decide.formulas import AllOf, Atom, Formula
from symdyn.algebra.poly.elementary import symbols_in
from symdyn.algebra.poly.forms import size
from symdyn.algebra.poly.polynomials import Poly
from symdyn.algebra.poly.ring import Ring, rational
from symdyn.core.budget import checkpoint

_SEEDED = 240
_WIDTHS = (0.3, 1.0, 1.0, 2.5) * (_SEEDED // 4)  # in decades, of the range of each point
_NOT_REAL = 2  # in place of a sign
_PRIME = 100_003  # a denominator that keeps points off lines such as a = 1

# Within these sizes no float overflows or underflows, and a sum's error is within the rounding.
_FLOAT_TERMS, _FLOAT_DEGREE, _FLOAT_BITS, _ROUNDING = 200, 60, 200, 1e-12


@cache
def _numerators(name: str, positive: bool, integer: bool) -> list[int]:
    draw = random.Random(name).random
    if integer:
        tops = [int(4 * draw()) if i % 20 else 50 for i in range(_SEEDED)]
    else:
        tops = [round(10 ** (width * (2 * draw() - 1)) * _PRIME) for width in _WIDTHS]
    return tops if positive else [top if draw() < 0.5 else -top for top in tops]


@cache
def _column(name: str, positive: bool, integer: bool) -> tuple[fmpq, ...]:
    tops = _numerators(name, positive, integer)
    return tuple(map(fmpq, tops, itertools.repeat(1 if integer else _PRIME)))


@lru_cache(maxsize=2000)
def _powers(name: str, positive: bool, integer: bool, k: int) -> list[float]:
    scale = 1 if integer else _PRIME
    return [(top / scale) ** k for top in _numerators(name, positive, integer)]


class Samples:
    """The seeded points, followed by those added since."""

    def __init__(self, positive: frozenset[sp.Symbol]) -> None:
        self.positive = positive
        self._added: list[tuple[int, Mapping[sp.Symbol, fmpq]]] = []
        self._masks: dict[sp.Expr, tuple[int, dict[int | None, int]]] = {}
        self._balls: dict[sp.Expr, list[flint.arb]] = {}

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
            found, masks = self._evaluate(factor, done)[::-1], masks.copy()
            for sign in masks.keys() & found:
                masks[sign] |= int("".join(["01"[s == sign] for s in found]), 2) << done
            self._masks[factor] = (len(self), masks)
        return masks

    def _evaluate(self, factor: sp.Expr, start: int) -> list[int | None]:
        ring = Ring([factor])
        checkpoint(size(factor) * (len(self) - start) * (1 if ring.is_plain else 8) // 40)
        if ring.is_plain:
            p = ring.polynomial(factor)
            clear = [] if start else self._in_floats(p, ring.generators)
            if len(clear) == len(self):
                return clear
            columns = (self.column(x)[start + len(clear) :] for x in ring.generators)
            tops = [v.p for v in map(p, *columns)]
            return [*clear, *(1 if top > 0 else -1 if top else 0 for top in tops)]
        with precision(200):
            balls = [self._enclosed(g)[start:] for g in ring.generators]
            totals = [flint.arb(0)] * (len(self) - start)
            f = ring.unreduced(factor)
            for monomial, c in (f.numerator * f.denominator).terms():
                values = [flint.arb(c)] * len(totals)
                for column, k in zip(balls, map(int, monomial), strict=False):
                    if k:
                        powers = column if k == 1 else (b**k for b in column)
                        values = list(map(mul, values, powers))
                totals = list(map(add, totals, values))
            return [ball_sign(t) if t.is_finite() else _NOT_REAL for t in totals]

    def _in_floats(self, p: Poly, symbols: list[sp.Symbol]) -> list[int | None]:
        """Return the signs at the seeded points, or none if rounding could have changed one."""
        if len(p) > _FLOAT_TERMS or p.total_degree() > _FLOAT_DEGREE:
            return []
        terms = []
        for monomial, c in p.terms():
            if c.height_bits() > _FLOAT_BITS:
                return []
            values: Iterable[float] = itertools.repeat(float(c), _SEEDED)
            for x, k in zip(symbols, monomial, strict=False):
                if k:
                    column = _powers(x.name, x in self.positive, bool(x.is_integer), int(k))
                    values = map(mul, values, column)
            terms.append(list(values))
        totals = list(map(sum, zip(*terms, strict=True)))
        sizes = map(sum, zip(*(map(abs, term) for term in terms), strict=True))
        if not all(map(gt, map(abs, totals), map(_ROUNDING.__mul__, sizes))):
            return []
        return [1 if total > 0 else -1 for total in totals]

    def _enclosed(self, g: sp.Expr) -> list[flint.arb]:
        balls = self._balls.setdefault(g, [])
        if missing := len(self) - len(balls):
            columns = {x: list(map(flint.arb, self.column(x)[-missing:])) for x in symbols_in(g)}
            balls += enclose_each(g, columns, missing)
        return balls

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


def members(mask: int) -> list[int]:
    return [i for i in range(mask.bit_length()) if mask >> i & 1]
