"""Definite forms of an expression: cancelled, factored, and the shortest that is easy to find."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import fmpq

from symdyn.algebra.poly import polynomials
from symdyn.algebra.poly.constructors import raised, unlike_product
from symdyn.algebra.poly.polynomials import Fraction, Poly, coefficients
from symdyn.algebra.poly.ring import Ring, is_arithmetic, is_radical, kernels, leaves, rational
from symdyn.core.budget import GaveUp, TooLarge, remembered

_MAX_REGROUPED_TERMS = 80
_MAX_SPLITS = 14  # beyond this, only the promising ones are tried
_MAX_DISCRIMINANT_WORK = 120  # terms times degree
_UNITS = (fmpq(1), fmpq(-1))


@dataclass(frozen=True, slots=True)
class Factored:
    """A rational number times irreducible polynomials to whole powers, some negative."""

    constant: sp.Rational
    factors: tuple[tuple[sp.Expr, int], ...]

    @property
    def sign(self) -> int:
        """The sign of the constant."""
        return int(self.constant.p > 0) - int(self.constant.p < 0)

    @property
    def zeros(self) -> tuple[sp.Expr, ...]:
        return tuple(f for f, k in self.factors if k > 0)

    @property
    def expr(self) -> sp.Expr:
        return product_of_powers(self.constant, self.factors)


def product(constant: sp.Rational, factors: Iterable[sp.Expr]) -> sp.Expr:
    """Multiply without letting SymPy distribute a number over a lone sum."""
    rest = sp.Mul(*factors)
    if rest.is_Add and abs(constant) not in (0, 1):
        return sp.Mul(constant, rest, evaluate=False)
    return constant * rest


def product_of_powers(constant: sp.Rational, factors: Sequence[tuple[sp.Expr, int]]) -> sp.Expr:
    """Return `product` for whole powers of different polynomials."""
    lone = len(factors) == 1 and factors[0][1] == 1 and constant is sp.S.NegativeOne
    if constant is sp.S.Zero or lone or not all(_is_plain(f) for f, _ in factors):
        return product(constant, (f**k for f, k in factors))
    return unlike_product(constant, *itertools.starmap(raised, factors))


def _is_plain(factor: sp.Expr) -> bool:
    return bool(factor.is_Symbol or (factor.is_Add and not kernels(factor)))


@lru_cache(maxsize=100_000)
def size(expr: sp.Basic) -> int:
    """Return about the number of symbols, numbers and signs in an expression."""
    if expr.is_Rational:
        return 1 if expr.q == 1 else 2
    if not expr.args or isinstance(expr, sp.CRootOf):
        return 1
    inner = sum(size(a) for a in expr.args if a is not sp.S.NegativeOne or expr.is_Add)
    if expr.is_Add:
        return inner + len(expr.args) - 1
    return inner + (not is_arithmetic(expr) and not expr.is_Pow)


@remembered(50_000)
def factorise(expr: sp.Expr) -> Factored:
    """Factor over the rationals, with kernels as variables. Zero has the constant 0."""
    if expr.is_Rational:
        return Factored(expr, ())
    if expr.is_Symbol:
        return Factored(sp.S.One, ((expr, 1),))
    if expr.is_Add or not is_arithmetic(expr):
        ring = Ring([expr])
        return factorise_fraction(ring, ring.fraction(expr))
    parts = [(expr.base, int(expr.exp))] if expr.is_Pow else [(a, 1) for a in expr.args]
    constant, powers = sp.S.One, dict[sp.Expr, int]()
    for part, n in parts:
        factored = factorise(part)
        if not factored.sign and n < 0:
            raise ZeroDivisionError
        if factored.constant is not sp.S.One:
            constant *= factored.constant**n if n != 1 else factored.constant
        for f, k in factored.factors:
            powers[f] = powers.get(f, 0) + k * n
    return Factored(constant, tuple((f, k) for f, k in powers.items() if k and constant.p))


def factorise_fraction(ring: Ring, f: Fraction) -> Factored:
    (top, above), (bottom, below) = map(polynomials.factor, (f.numerator, f.denominator))
    factors = [(ring.expr(p), k) for p, k in above] + [(ring.expr(p), -k) for p, k in below]
    return Factored(rational(top / bottom), tuple(factors))


def is_zero(expr: sp.Expr) -> bool:
    """Whether an expression is seen to vanish identically. False proves nothing about kernels."""
    if expr.is_Rational or expr.is_Symbol:
        return expr == 0
    return not Ring([expr]).fraction(expr)


@remembered(20_000)
def collect(expr: sp.Expr, generator: sp.Expr) -> tuple[sp.Expr, ...]:
    """Return the numerator's coefficients of 1, g, g², ... for a symbol or kernel g."""
    if expr is generator:
        return sp.S.Zero, sp.S.One
    ring = Ring([expr, generator])
    return tuple(map(ring.expr, coefficients(ring.polynomial(expr), ring.index[generator])))


@remembered(20_000)
def degrees(expr: sp.Expr) -> dict[sp.Expr, int]:
    """Return the numerator's degree in each symbol and kernel that it holds."""
    ring = Ring([expr])
    found = zip(ring.generators, ring.polynomial(expr).degrees(), strict=False)
    return {g: int(d) for g, d in found if d > 0}


def polynomial_degree(expr: sp.Expr, symbol: sp.Symbol) -> int | None:
    """Return the numerator's degree in a symbol, or None if the symbol is inside a kernel."""
    if any(symbol in k.free_symbols for k in kernels(expr)):
        return None
    if expr.is_Symbol:
        return int(expr == symbol)
    return degrees(expr).get(symbol, 0)


def remainder(p: sp.Expr, q: sp.Expr, generator: sp.Expr) -> sp.Expr:
    """Return the pseudo-remainder of two polynomials in a symbol or kernel."""
    ring = Ring([p, q])
    if generator not in ring.index:
        raise GaveUp("the equations hold powers that do not fit together")
    top, bottom = ring.polynomial(p), ring.polynomial(q)
    r, _ = polynomials.pseudo_remainder(top, bottom, ring.index[generator])
    return factorise_fraction(ring, ring.reduced(Fraction.of(r))).expr


def discriminant(p: sp.Expr, x: sp.Symbol) -> Factored:
    """Return what vanishes where a polynomial in x has a repeated root."""
    ring = Ring([p])
    polynomial, i = ring.polynomial(p), ring.index[x]
    if len(polynomial) * polynomials.degree(polynomial, i) > _MAX_DISCRIMINANT_WORK:
        raise TooLarge
    return factorise_fraction(ring, ring.reduced(Fraction.of(polynomial.discriminant(i))))


@remembered(20_000)
def shortest(expr: sp.Expr) -> sp.Expr:
    """Return an expression factored, each factor in its shortest grouping."""
    if expr.is_Atom or _is_monomial(expr):
        return expr
    ring = Ring([expr])
    short = written(ring, ring.fraction(expr))
    if any(map(is_radical, ring.generators)) and expr.free_symbols:
        regrouped = _regrouped_factors(expr)
        return short if size(short) <= 1.2 * size(regrouped) + 2 else regrouped
    return short


def _is_monomial(expr: sp.Expr) -> bool:
    """Whether an expression is a product of symbols to whole powers, as SymPy would build it."""
    if not expr.is_Mul:
        return False
    factors = expr.args[1:] if expr.args[0].is_Rational else expr.args
    bases = [a.base if a.is_Pow and a.exp.is_Integer else a for a in factors]
    return all(b.is_Symbol for b in bases) and len(set(bases)) == len(bases)


def root_of_linear(p: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return the root of a polynomial that is linear in x, as `shortest` would write it."""
    if p is x:
        return sp.S.Zero
    if (ring := Ring([p])).is_plain:
        rest, c = coefficients(ring.polynomial(p), ring.index[x])
        return written(ring, Fraction.of(-rest, c))
    rest, c = collect(p, x)
    return shortest(-rest / c)


def written(ring: Ring, f: Fraction) -> sp.Expr:
    """Return a quotient as `shortest` would write it."""
    if f.numerator.is_constant() and f.denominator.is_one():
        return ring.expr(f.numerator)
    cleared = ring.rationalised(f)
    if cleared is f or _adds_poles(ring, cleared, f):
        return _written(ring, f)
    rationalised = _written(ring, cleared)
    if not rationalised.free_symbols:
        return rationalised
    plain = _written(ring, f)
    return rationalised if size(rationalised) <= 1.2 * size(plain) + 2 else plain


def _adds_poles(ring: Ring, new: Fraction, old: Fraction) -> bool:
    """A conjugate can vanish: 1/(1 + sqrt(x)) has a value at 1, and (1 - sqrt(x))/(1 - x) none."""
    added = new.denominator / new.denominator.gcd(old.denominator)
    held = zip(ring.generators, added.degrees(), strict=False)
    return any(d > 0 and g.free_symbols for g, d in held)


def _regrouped_factors(expr: sp.Expr) -> sp.Expr:
    """Shorten factor by factor, because multiplying out can hide a radical that is a factor."""
    if not expr.is_Mul:
        return expr
    constant, rest = expr.as_coeff_Mul()
    parts = (a.as_base_exp() if is_arithmetic(a) else (a, 1) for a in sp.Mul.make_args(rest))
    return product(constant, (shortest(b) ** k if b.is_Add else b**k for b, k in parts))


def _written(ring: Ring, f: Fraction) -> sp.Expr:
    (top, above), (bottom, below) = map(polynomials.factor, (f.numerator, f.denominator))
    return _signed_product(ring, rational(top / bottom), above + [(p, -k) for p, k in below], 2)


def _signed_product(
    ring: Ring, constant: sp.Rational, factors: list[tuple[Poly, int]], depth: int
) -> sp.Expr:
    """Write a product with as few minus signs as turning its factors round allows."""
    turned = []
    for p, k in _binomials_joined(factors):
        excess = sum(1 if c < 0 else -1 for c in p.coeffs())
        if excess > 0:
            p, constant = -p, constant * (-1) ** (k % 2)
        turned.append((p, k))
    if constant < 0:
        mixed = [i for i, (p, k) in enumerate(turned) if k % 2 and min(p.coeffs()) < 0]
        if mixed:
            i = max(mixed, key=lambda i: turned[i][1] > 0)
            turned[i], constant = (-turned[i][0], turned[i][1]), -constant
    found = product_of_powers(constant, [(_grouped(ring, p, depth), k) for p, k in turned])
    return found if ring.is_plain else _merge_exponentials(found)


def _binomials_joined(factors: list[tuple[Poly, int]]) -> list[tuple[Poly, int]]:
    """Multiply (a - b)(a + b) and its like back out."""
    for (i, (p, k)), (j, (q, n)) in itertools.combinations(enumerate(factors), 2):
        if k == n and 1 < len(p) <= 4 and 1 < len(q) <= 4 and len(p * q) == 2:
            others = [f for m, f in enumerate(factors) if m not in (i, j)]
            return _binomials_joined([*others, (p * q, k)])
    return factors


def _grouped(ring: Ring, p: Poly, depth: int) -> sp.Expr:
    """Write an irreducible polynomial as a sum of two or three products, if that is shorter."""
    best = ring.expr(p)
    if not ring.is_plain:
        best = sp.Add(*map(_merge_exponentials, sp.Add.make_args(best)))
    if depth == 0 or not 2 < len(p) <= _MAX_REGROUPED_TERMS or p.total_degree() < 2:
        return best
    ways = splits(p)
    if len(p) == 3:  # two terms gain only by a common factor
        ways = [way for way in ways if any(map(_has_common_factor, way))]
    lengths = ((sum(map(factored_length, parts)), parts) for parts in ways)
    cost, parts = min(lengths, key=lambda c: c[0], default=(math.inf, []))
    if cost >= expanded_length(p):
        return best
    factored = map(polynomials.factor, parts)
    grouped = sp.Add(*(_signed_product(ring, rational(c), fs, depth - 1) for c, fs in factored))
    return min(best, grouped, key=size)


def splits(p: Poly) -> list[list[Poly]]:
    """Return ways to write p as a sum: by sign, and by the powers of each variable."""
    plus = p.context().from_dict({m: c for m, c in p.terms() if c > 0})
    ways = [[plus, p - plus]]
    for i, d in enumerate(p.degrees()):
        if d > 0:
            x, without = p.context().gen(i), p.subs({i: 0})
            ways.append([without, p - without])
            if d > 1:
                ways.append([p % x**d, p - p % x**d])
                ways.append([c * x**k for k, c in enumerate(coefficients(p, i))])
    ways = [[part for part in way if part] for way in ways]
    if len(ways) <= _MAX_SPLITS:
        return ways
    return [ways[0], *sorted(ways[1:], key=_saving, reverse=True)[: _MAX_SPLITS // 4]]


def _has_common_factor(p: Poly) -> bool:
    sizes = [abs(c) for c in p.coeffs()]
    return len(p) > 1 and (not p.term_content().is_one() or min(sizes) > 1)


def _saving(parts: list[Poly]) -> int:
    """Return the length that taking each part's common monomial out of it saves."""
    return sum((len(p) - 1) * int(p.term_content().total_degree()) for p in parts)


def expanded_length(p: Poly) -> int:
    text = p.str()  # such as 2*g0^2*g1 - g2, which is quicker to count in than the monomials
    return text.count("g") + text.count("^") + sum(1 if c in _UNITS else 2 for c in p.coeffs())


def factored_length(p: Poly) -> int:
    constant, factors = polynomials.factor(p)
    return 1 + (abs(constant) != 1) + sum(expanded_length(f) - 1 + (k > 1) for f, k in factors)


def _merge_exponentials(term: sp.Expr) -> sp.Expr:
    exponentials = [a for a in sp.Mul.make_args(term) if isinstance(a, sp.exp)]
    if len(exponentials) < 2:
        return term
    exponent = shortest(sp.Add(*(a.args[0] for a in exponentials)))
    return math.prod(a for a in term.args if a not in exponentials) * sp.exp(exponent)


def tidied(expr: sp.Expr) -> sp.Expr:
    """Return `shortest(expr)`, or the expression as it is where that is much shorter."""
    try:
        short = shortest(expr)
    except GaveUp:
        return expr
    return short if size(short) <= 1.5 * size(expr) + 2 or leaves(short) < leaves(expr) else expr
