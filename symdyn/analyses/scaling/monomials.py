"""Monomials as sparse vectors of exponents, and Gaussian elimination on them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import sympy as sp

from symdyn.core.budget import checkpoint

# Exponents are rational numbers or, where a model has x^n, rational functions of n. None is zero.
Monomial = Mapping[sp.Symbol, sp.Expr]

LARGEST_EXPONENT = 16  # in operations; elimination over symbols can swell without bound


class ExponentTooLarge(Exception):
    """Elimination has produced an exponent that nobody would want to read."""


def _normal(exponent: sp.Expr) -> sp.Expr:
    if exponent.is_Rational or exponent.as_coeff_Mul()[1].is_Symbol:
        return exponent
    return _cancelled(exponent)


@lru_cache(maxsize=1024)
def _cancelled(exponent: sp.Expr) -> sp.Expr:
    exponent = sp.cancel(exponent)
    if sp.count_ops(exponent) > LARGEST_EXPONENT:
        raise ExponentTooLarge
    return exponent


def times(first: Monomial, second: Monomial, power: sp.Expr = sp.S.One) -> Monomial:
    """Return first * second^power."""
    checkpoint(sum(8 if e.is_Rational else 300 for e in second.values()))
    product = dict(first)
    for base, exponent in second.items():
        total = exponent if power is sp.S.One else exponent * power
        total = _normal(product[base] + total if base in product else total)
        if total is sp.S.Zero:
            product.pop(base, None)
        else:
            product[base] = total
    return product


def over(first: Monomial, second: Monomial) -> Monomial:
    """Return first / second."""
    return times(first, second, sp.S.NegativeOne)


def raised(monomial: Monomial, power: sp.Expr) -> Monomial:
    """Return monomial^power."""
    return times({}, monomial, power)


def size(monomial: Monomial) -> int:
    """Return how hard a monomial is to read: its degree, with roots and symbols counting more."""
    return sum(abs(e.p) + e.q - 1 if e.is_Rational else 3 for e in monomial.values())


def is_inverse(exponent: sp.Expr) -> bool:
    """Return whether a power with this exponent is written in the denominator."""
    return bool(exponent.as_coeff_Mul()[0] < 0)


def expression(monomial: Monomial, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Write out a monomial in positive values, with like roots collected: sqrt(L/g)."""
    roots: dict[sp.Expr, sp.Expr] = {}
    for base, exponent in monomial.items():
        number, rest = sp.S.One, sp.S.One
        for side, power in zip(exponent.as_numer_denom(), (1, -1), strict=True):
            content, primitive = side.as_content_primitive()
            # 1/(1 - a) rather than -1/(a - 1), as exponents are so often less than 1
            constant, _ = primitive.as_coeff_Add()
            sign = -1 if (constant < 0 if constant else primitive.could_extract_minus_sign()) else 1
            number *= (sign * content) ** power
            rest *= (sign * primitive) ** power
        root = rest / number.q
        roots[root] = roots.get(root, 1) * values.get(base, base) ** number.p
    return sp.Mul(*(_power(base, root) for root, base in roots.items()))


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if not exponent.is_Integer and sp.numer(base) == 1:
        return sp.denom(base) ** -exponent
    return base**exponent


class Relations:
    """Equations `monomial = 1`, each solved for one symbol in terms of the unsolved ones."""

    def __init__(self) -> None:
        self.solved: dict[sp.Symbol, Monomial] = {}

    def reduce(self, monomial: Monomial) -> Monomial:
        """Substitute for every solved symbol."""
        reduced: Monomial = {b: e for b, e in monomial.items() if b not in self.solved}
        for base, exponent in monomial.items():
            if base in self.solved:
                reduced = times(reduced, self.solved[base], exponent)
        return reduced

    def solve(self, reduced: Monomial, symbol: sp.Symbol) -> None:
        """Add the equation `reduced = 1`, solved for a symbol that occurs in it."""
        rest = {base: exponent for base, exponent in reduced.items() if base != symbol}
        self.solved[symbol] = raised(rest, -1 / reduced[symbol])
        for other, value in self.solved.items():
            if symbol in value:
                self.solved[other] = self.reduce(value)
