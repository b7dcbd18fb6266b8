"""FLINT's multivariate polynomials over the rationals, and their quotients, kept within bounds."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly

from symdyn.algebra.worker import client, server
from symdyn.core.budget import TooLarge, checkpoint

Poly: TypeAlias = fmpq_mpoly

# FLINT cannot be interrupted. Below these sizes one call takes well under a second.
MAX_PRODUCTS = 5_000_000
MAX_TERMS = 60_000
MAX_DEGREE = 600
_FREE_PRODUCTS = 100  # of terms, which take less time than the call itself
_FACTOR_HERE_TERMS, _FACTOR_HERE_DEGREE = 300, 60
_REMEMBERED, _REMEMBERED_TERMS = 20_000, 12

_factored: dict[tuple[int, str], tuple[fmpq, list[tuple[Poly, int]]]] = {}


def bounded(p: Poly) -> Poly:
    if len(p) > MAX_TERMS or p.total_degree() > MAX_DEGREE:
        raise TooLarge
    return p


def times(p: Poly, q: Poly) -> Poly:
    if (work := len(p) * len(q)) > MAX_PRODUCTS:
        raise TooLarge
    if work > _FREE_PRODUCTS:
        checkpoint(20 + work // 15)
    return bounded(p * q)


def power(p: Poly, n: int) -> Poly:
    if n > MAX_DEGREE:
        raise TooLarge
    if len(p) == 1:
        return bounded(p**n)
    result = p if n else p.context().constant(1)
    for _ in range(n - 1):
        result = times(result, p)
    return result


def degree(p: Poly, variable: int) -> int:
    return int(p.degrees()[variable])


def coefficients(p: Poly, variable: int) -> list[Poly]:
    """Return the coefficients of 1, x, x², ... for one variable x."""
    x, found = p.context().gen(variable), []
    while not p.is_zero():
        p, constant = divmod(p, x)
        found.append(constant)
    return found


def pseudo_remainder(p: Poly, q: Poly, variable: int) -> tuple[Poly, Poly]:
    """Return (r, c): c p = r modulo q, deg r < deg q, and c is a power of q's top coefficient."""
    x, scale = p.context().gen(variable), p.context().constant(1)
    n = degree(q, variable)
    lead = q // x**n
    while (m := degree(p, variable)) >= n:
        p = times(lead, p) - times(p // x**m * x ** (m - n), q)
        scale = times(scale, lead)
    return p, scale


def compose(p: Poly, variable: int, numerator: Poly, denominator: Poly) -> Poly:
    """Return p at x = numerator/denominator, times denominator to the degree of p in x."""
    result, scale = p.context().constant(0), p.context().constant(1)
    for c in reversed(coefficients(p, variable)):
        result = times(result, numerator) + times(c, scale)
        scale = times(scale, denominator)
    return result


def factor(p: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
    """Return the constant and the irreducible factors, whose leading coefficients are positive."""
    checkpoint(10 + 9 * len(p))
    if len(p) > _REMEMBERED_TERMS or p.total_degree() > _FACTOR_HERE_DEGREE:
        return _factor(p)
    key = (p.context().nvars(), p.str())
    if (found := _factored.get(key)) is None:
        if len(_factored) > _REMEMBERED:
            _factored.clear()
        found = _factored[key] = _factor(p)
    return found


def _factor(p: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
    if len(p) <= 1:
        powers = enumerate(map(int, p.degrees()))
        variables = [(p.context().gen(i), k) for i, k in powers if k > 0]
        return p.leading_coefficient() if p else fmpq(0), variables
    content = p.term_content()
    if _is_plainly_irreducible(q := p / content):  # FLINT is slow to find that out
        constant, q = _primitive(q)
        return constant, [*_factor(content)[1], (q, 1)]
    if len(p) <= _FACTOR_HERE_TERMS and p.total_degree() <= _FACTOR_HERE_DEGREE:
        constant, factors = p.factor()
        return constant, [(f, int(k)) for f, k in factors]
    context = p.context()
    constant, plain = client.run("factor", context.nvars(), server.plain_terms(p))
    return fmpq(*constant), [(server.from_plain_terms(context, f), k) for f, k in plain]


def _is_plainly_irreducible(p: Poly) -> bool:
    """Whether p, which no variable divides, is linear in one whose coefficient is a monomial."""
    return any(d == 1 and len(p.derivative(i)) == 1 for i, d in enumerate(p.degrees()))


def _primitive(p: Poly) -> tuple[fmpq, Poly]:
    """Split off the number that leaves coprime integer coefficients, the leading one positive."""
    values = p.coeffs()
    size = fmpq(math.gcd(*(int(c.p) for c in values)), math.lcm(*(int(c.q) for c in values)))
    constant = size if values[0] > 0 else -size
    return constant, p / constant


def evident_sign(p: Poly, positive: Collection[int], nonnegative: Collection[int] = ()) -> int:
    """Return 1 or -1 if p's terms show that it has that sign, and otherwise 0.

    All coefficients must agree, other variables than those named must have even exponents, and
    one term must hold positive variables only.
    """
    signs = {c > 0 for c in p.coeffs()}
    if len(signs) != 1:
        return 0
    unsure = [i for i, d in enumerate(p.degrees()) if d > 0 and i not in positive]
    if unsure:
        strides, shifts = p.deflation_index()
        if any(math.gcd(strides[i], shifts[i]) % 2 for i in unsure if i not in nonnegative):
            return 0
        if p.subs(dict.fromkeys(unsure, 0)).is_zero():
            return 0
    return 1 if signs.pop() else -1


@dataclass(slots=True)
class Fraction:
    """A quotient of polynomials in lowest terms. It never changes, but freezing it is slow."""

    numerator: Poly
    denominator: Poly

    @staticmethod
    def of(numerator: Poly, denominator: Poly | None = None) -> Fraction:
        if denominator is None:
            return Fraction(numerator, numerator.context().constant(1))
        if denominator.is_one():
            return Fraction(numerator, denominator)
        if denominator.is_zero():
            raise ZeroDivisionError
        common = numerator.gcd(denominator) * denominator.leading_coefficient()
        return Fraction(numerator / common, denominator / common)

    def modulo(self, relation: Poly, variable: int) -> Fraction:
        """Lower both degrees in a variable below that of a polynomial which vanishes."""
        parts = self.numerator, self.denominator
        if max(degree(p, variable) for p in parts) < degree(relation, variable):
            return self
        top, bottom = (Fraction.of(*pseudo_remainder(p, relation, variable)) for p in parts)
        return top / bottom

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __neg__(self) -> Fraction:
        return Fraction(-self.numerator, self.denominator)

    def __add__(self, other: Fraction) -> Fraction:
        if self.denominator.is_one() and other.denominator.is_one():
            return Fraction(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        top = times(self.numerator, theirs) + times(other.numerator, mine)
        return Fraction.of(top, times(self.denominator, theirs))

    def __sub__(self, other: Fraction) -> Fraction:
        return self + -other

    def __mul__(self, other: Fraction) -> Fraction:
        top = times(self.numerator, other.numerator)
        if self.denominator.is_one() and other.denominator.is_one():
            return Fraction(top, self.denominator)
        return Fraction.of(top, times(self.denominator, other.denominator))

    def __truediv__(self, other: Fraction) -> Fraction:
        return self * other**-1

    def __pow__(self, n: int) -> Fraction:
        top, bottom = power(self.numerator, abs(n)), power(self.denominator, abs(n))
        return Fraction(top, bottom) if n >= 0 else Fraction.of(bottom, top)
