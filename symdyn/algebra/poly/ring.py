"""SymPy expressions as rational functions of their symbols and kernels.

A kernel is a part that is not rational: `exp(a P)`, `log(R)`, `N^b`, `sqrt(D)`, `f(N)`. Each
becomes a variable of its own. Algebraic kernels also have a relation, such as s² = D, by which
results are reduced, so that an expression in square roots that vanishes is seen to.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache, reduce
from itertools import compress
from operator import add, mul

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from symdyn.algebra.poly.constructors import raised, unlike_product, unlike_sum
from symdyn.algebra.poly.polynomials import Fraction, Poly, degree, times
from symdyn.core.budget import TooLarge, checkpoint, remembered, spent

MAX_PRINTED_TERMS = 500  # nobody reads a longer sum, and SymPy is slow to build it
_MAX_KERNEL_DEGREE = 24
_KEPT, _KEPT_TERMS = 400, 60  # how many conversions a ring remembers, and of what length
_ONE = fmpq(1)

Kernel = tuple[sp.Expr, sp.Expr]  # base and exponent, without the exponent's rational factor


def is_arithmetic(expr: sp.Basic) -> bool:
    return expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)


@lru_cache(maxsize=50_000)
def leaves(expr: sp.Basic) -> frozenset[sp.Expr]:
    """Return the symbols and the outermost kernels of an expression."""
    if expr.is_Rational:
        return frozenset()
    if is_arithmetic(expr):
        return frozenset().union(*map(leaves, expr.args))
    return frozenset([expr])


@lru_cache(maxsize=50_000)
def kernels(expr: sp.Basic) -> frozenset[sp.Expr]:
    return frozenset(leaf for leaf in leaves(expr) if not leaf.is_Symbol)


@lru_cache(maxsize=50_000)
def _nodes(expr: sp.Basic) -> int:
    return 1 + sum(map(_nodes, expr.args)) if is_arithmetic(expr) else 1


def is_radical(expr: sp.Basic) -> bool:
    return expr.is_Pow and expr.exp.is_Rational and not expr.exp.is_Integer


def rational(c: fmpq) -> sp.Rational:
    if c == _ONE:
        return sp.S.One
    p, q = int(c.p), int(c.q)
    return sp.Integer(p) if q == 1 else sp.Rational(p, q)


@lru_cache(maxsize=10_000)
def _as_powers(leaf: sp.Expr) -> tuple[tuple[Kernel, sp.Rational], ...]:
    """Write a leaf as a product of kernels to rational powers: exp(2a - b) = exp(a)² exp(b)⁻¹."""
    if not (leaf.is_Pow or isinstance(leaf, sp.exp)):
        return (((leaf, sp.S.One), sp.S.One),)
    base, exponent = leaf.as_base_exp()
    if base.is_Integer and 1 < base < 10**12:
        bases = [(sp.Integer(p), k) for p, k in sp.factorint(int(base)).items()]
    else:
        bases = [(base, 1)]
    if leaf.is_Pow and len(leaves(exponent)) == 1 and not kernels(exponent):
        exponent = sp.apart(exponent)  # a/(a - 1) and 1/(1 - a) must share a kernel
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(sp.expand_mul(exponent))]
    return tuple(((b, rest), c * k) for b, k in bases for c, rest in terms)


class Ring:
    """The polynomials in all the symbols and kernels of some expressions.

    Expressions with the same symbols and kernels share a ring, and so its small conversions.
    """

    def __new__(cls, exprs: Iterable[sp.Basic]) -> Ring:
        return _ring(frozenset().union(*map(leaves, exprs)))

    def _adjoin(self, held: frozenset[sp.Expr]) -> None:
        exponents: defaultdict[Kernel, set[sp.Rational]] = defaultdict(set)
        plain: set[sp.Expr] = set()
        self._held, pending, seen = held, set(held), set()
        while pending:
            leaf = pending.pop()
            seen.add(leaf)
            if leaf.is_Symbol:
                plain.add(leaf)
                continue
            for (base, exponent), c in _as_powers(leaf):
                if exponent == 1 and base == leaf:
                    plain.add(leaf)
                    inner = leaf.args[0] if isinstance(leaf, sp.Abs) else sp.S.One
                else:
                    exponents[base, exponent].add(c)
                    inner = base if exponent == 1 else sp.S.One
                pending |= leaves(inner) - seen

        self._powers: dict[tuple[Kernel, sp.Rational], tuple[sp.Expr, int]] = {}
        for kernel, used in exponents.items():
            self._name_powers(kernel, used)
        named = plain | {generator for generator, _ in self._powers.values()}
        # One order for all rings, so that a factor has the same sign wherever it is found.
        self.generators: list[sp.Expr] = sorted(
            (g for g in named if not g.is_Rational), key=_sort_key
        )
        self.index = {g: i for i, g in enumerate(self.generators)}
        self.context = fmpq_mpoly_ctx.get(("g", max(1, len(self.generators))), "lex")
        self.is_plain = all(g.is_Symbol for g in self.generators)  # there is no kernel
        self._one = self.context.constant(1)
        self._known = {g: Fraction(self.context.gen(i), self._one) for g, i in self.index.items()}

    def _name_powers(self, kernel: Kernel, used: set[sp.Rational]) -> None:
        """Choose one generator of which all the powers of a kernel in use are whole powers."""
        base, exponent = kernel
        if exponent == 1 and base is not sp.E:
            used = {c for c in used if not c.is_Integer}
            top = 1
        else:
            top = math.gcd(*(c.p for c in used))
        unit = sp.Rational(top, math.lcm(*(c.q for c in used)))
        for c in used:
            step = unit if abs(c / unit) <= _MAX_KERNEL_DEGREE else abs(c)
            self._powers[kernel, c] = (base ** (step * exponent), int(c / step))

    def constant(self, value: sp.Rational | int) -> Fraction:
        if isinstance(value, int) or value.q == 1:
            return Fraction(self._one * int(value), self._one)
        return Fraction(self._one * fmpq(value.numerator, value.denominator), self._one)

    def unreduced(self, expr: sp.Expr) -> Fraction:
        """Convert without using the relations between the generators."""
        checkpoint(10 + 2 * _nodes(expr))
        return self._converted(expr, {})

    def _converted(self, expr: sp.Expr, long: dict[sp.Expr, Fraction]) -> Fraction:
        if (known := self._known.get(expr)) is not None or (known := long.get(expr)) is not None:
            return known
        if expr.is_Rational:
            return self.constant(expr)
        before = spent()
        if expr.is_Add:
            result = reduce(add, (self._converted(a, long) for a in expr.args))
        elif expr.is_Mul:
            result = reduce(mul, (self._converted(a, long) for a in expr.args))
        elif is_arithmetic(expr):
            result = self._converted(expr.base, long) ** expr.exp.p
        else:
            result = self.constant(1)
            for kernel, c in _as_powers(expr):
                generator, n = self._powers.get((kernel, c), (kernel[0], c))
                result *= self._converted(generator, long) ** int(n)
        # Only what was free is shared, so that no cost depends on earlier conversions.
        (self._known if spent() == before and self._has_room(result) else long)[expr] = result
        return result

    def evaluated(self, expr: sp.Expr, values: Mapping[sp.Expr, Fraction]) -> Fraction:
        """Convert a rational expression with values for some symbols. A pole divides by zero."""
        if expr.is_Symbol and expr in values:
            return values[expr]
        if leaves(expr).isdisjoint(values):
            return self.unreduced(expr)
        if expr.is_Pow:
            return self.evaluated(expr.base, values) ** int(expr.exp)
        return reduce(add if expr.is_Add else mul, (self.evaluated(a, values) for a in expr.args))

    def _has_room(self, f: Fraction) -> bool:
        return len(f.numerator) + len(f.denominator) <= _KEPT_TERMS and len(self._known) < _KEPT

    def fraction(self, expr: sp.Expr) -> Fraction:
        return self.reduced(self.unreduced(expr))

    def polynomial(self, expr: sp.Expr) -> Poly:
        """Return the numerator of an expression."""
        return self.fraction(expr).numerator

    @property
    def relations(self) -> dict[int, Poly]:
        """A polynomial that vanishes for each algebraic generator, outer kernels first."""
        return {} if self.is_plain else _relations(self._held)

    def _find_relations(self) -> dict[int, Poly]:
        found = {}
        for g in reversed(self.generators):
            if g.is_Symbol:
                break
            s, one = self._known[g], self.constant(1)
            if is_radical(g):
                relation = s**g.exp.q - self.unreduced(g.base) ** g.exp.p
            elif isinstance(g, sp.Abs):
                relation = s**2 - self.unreduced(g.args[0]) ** 2
            elif isinstance(g, sp.CRootOf):
                relation = self.constant(0)
                for c in g.poly.all_coeffs():
                    relation = relation * s + self.constant(c)
            elif isinstance(g, sp.cos) and sp.sin(g.args[0]) in self.index:
                relation = s**2 + self._known[sp.sin(g.args[0])] ** 2 - one
            elif g is sp.I:
                relation = s**2 + one
            else:
                continue
            found[self.index[g]] = relation.numerator
        return found

    def reduced(self, f: Fraction) -> Fraction:
        for i, relation in self.relations.items():
            f = f.modulo(relation, i)
        return f

    def numerators(self, exprs: Iterable[sp.Expr]) -> list[Poly]:
        """Return the numerators of some expressions over their least common denominator."""
        fractions, common = list(map(self.fraction, exprs)), self._one
        for f in fractions:
            common = times(common, f.denominator / common.gcd(f.denominator))
        return [times(f.numerator, common / f.denominator) for f in fractions]

    def rationalised(self, f: Fraction) -> Fraction:
        """Clear square roots out of the denominator, by multiplying with conjugates."""
        for i, relation in self.relations.items():
            g = self.generators[i]
            if is_radical(g) and degree(relation, i) == 2 and degree(f.denominator, i) == 1:
                conjugate = Fraction.of(2 * f.denominator.subs({i: 0}) - f.denominator)
                if norm := self.reduced(Fraction.of(f.denominator) * conjugate):
                    f = self.reduced(Fraction.of(f.numerator) * conjugate) / norm
        return f

    def expr(self, p: Poly) -> sp.Expr:
        if len(p) > MAX_PRINTED_TERMS:
            raise TooLarge
        checkpoint(10 + len(p) * (20 if self.is_plain else 60))
        terms = list(map(self._term, p.monoms(), p.coeffs()))
        if not self.is_plain:
            return sp.Add(*terms)
        total = unlike_sum(*terms)
        if len(terms) > 1 and self._has_room(f := Fraction(p, self._one)):
            self._known[total] = f
        return total

    def _term(self, monomial: tuple[int, ...], c: fmpq) -> sp.Expr:
        bases, powers = compress(self.generators, monomial), map(int, filter(None, monomial))
        if self.is_plain:
            return unlike_product(rational(c), *map(raised, bases, powers))
        return sp.Mul(rational(c), *map(pow, bases, powers))

    def quotient(self, f: Fraction) -> sp.Expr:
        return self.expr(f.numerator) / self.expr(f.denominator)


@lru_cache(maxsize=1000)
def _ring(held: frozenset[sp.Expr]) -> Ring:
    ring = object.__new__(Ring)
    ring._adjoin(held)
    return ring


@remembered(1000)
def _relations(held: frozenset[sp.Expr]) -> dict[int, Poly]:
    return _ring(held)._find_relations()


@lru_cache(maxsize=10_000)
def _sort_key(g: sp.Expr) -> tuple[int, str, int]:
    """Symbols first, and each kernel after the kernels inside it."""
    if g.is_Symbol:
        return (0, g.name, getattr(g, "dummy_index", 0))
    return (sum(1 for _ in sp.preorder_traversal(g)), str(g), 0)
