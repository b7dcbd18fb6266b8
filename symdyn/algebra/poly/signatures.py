"""Values of expressions at pseudo-random points modulo a prime.

Expressions that a `Ring` sees to be equal get equal values, and others almost never do. That makes
a cheap forecast of exact linear algebra, which proves nothing: what it suggests is then solved for.

Reference: G. Gonnet, Determining equivalence of expressions in random polynomial time, STOC 1984.
"""

from __future__ import annotations

import random
from collections.abc import Collection, Sequence

import sympy as sp
from flint import nmod_mat

from symdyn.algebra.poly.elementary import symbols_in
from symdyn.core.budget import GaveUp, checkpoint

ORDER = 1073741789  # the number of squares modulo PRIME. It is prime too, so exponents can divide
PRIME = 2 * ORDER + 1

Column = list[int]


class Signatures:
    """Only the `variables` differ from point to point. Values do not depend on the `count`."""

    def __init__(self, variables: Collection[sp.Symbol], count: int, modulus: int = PRIME) -> None:
        self.variables, self.count, self.modulus = variables, count, modulus
        self.spoilt: set[int] = set()  # the points at which a radical or a quotient has no value
        self._known: dict[sp.Expr, Column] = {}
        self._exponents = Signatures(variables, count, ORDER) if modulus == PRIME else None

    def __call__(self, expr: sp.Expr) -> Column:
        if expr not in self._known:
            self._known[expr] = self._evaluate(expr)
        return self._known[expr]

    def times(self, left: Column, right: Column) -> Column:
        return [a * b % self.modulus for a, b in zip(left, right, strict=True)]

    def power(self, values: Column, n: int) -> Column:
        if n < 0 and 0 in values:
            self.spoilt.update(i for i, v in enumerate(values) if not v)
        return [v and pow(v, n, self.modulus) for v in values]

    def _evaluate(self, expr: sp.Expr) -> Column:
        p = self.modulus
        if expr.is_Rational:
            return [expr.p * self.power([expr.q % p], -1)[0] % p] * self.count
        if expr.is_Add:
            return [sum(values) % p for values in zip(*map(self, expr.args), strict=True)]
        if expr.is_Mul:
            total = self(expr.args[0])
            for factor in expr.args[1:]:
                total = self.times(total, self(factor))
            return total
        if expr.is_Pow and expr.exp.is_Integer:
            return self.power(self(expr.base), int(expr.exp))
        if self._exponents and (expr.is_Pow or isinstance(expr, sp.exp)):
            base, exponent = expr.as_base_exp()
            return self._general_power(base, exponent, self._exponents)
        if isinstance(expr, sp.sin | sp.cos):  # by the tangent of half the angle
            t = self._unrelated(sp.Tuple(expr.args[0]))
            top = [2 * v if isinstance(expr, sp.sin) else 1 - v * v for v in t]
            return self.times(top, self.power([(1 + v * v) % p for v in t], -1))
        if isinstance(expr, sp.Abs | sp.sign):
            signs = [1 if v % 2 else p - 1 for v in self._unrelated(sp.Tuple(expr.args[0]))]
            return self.times(signs, self(expr.args[0])) if isinstance(expr, sp.Abs) else signs
        return self._unrelated(expr)

    def _unrelated(self, expr: sp.Basic) -> Column:
        """Return squares that depend on nothing but how the expression is written."""
        rng = random.Random(expr.name if expr.is_Symbol else str(expr))
        if symbols_in(expr).isdisjoint(self.variables):
            return [pow(rng.getrandbits(30) + 1, 2, self.modulus)] * self.count
        return [pow(rng.getrandbits(30) + 1, 2, self.modulus) for _ in range(self.count)]

    def _general_power(self, base: sp.Expr, exponent: sp.Expr, exponents: Signatures) -> Column:
        c, rest = sp.expand_mul(exponent).as_coeff_Add()
        logs = exponents(rest) if base is sp.E else exponents(rest * sp.log(base, evaluate=False))
        varying = [pow(4, k, PRIME) for k in logs]
        if c.is_Integer:
            return self.times(varying, self.power(self(base), int(c))) if c else varying
        values = self(base)
        if not symbols_in(base).isdisjoint(self.variables):
            self.spoilt.update(i for i, v in enumerate(values) if pow(v, ORDER, PRIME) != 1)
        return self.times(varying, self.power(values, c.p * pow(c.q, -1, ORDER) % ORDER))

    def kernel(self, columns: Sequence[Column]) -> list[dict[int, int]]:
        """For each column that depends on those before it, return the weights that cancel."""
        checkpoint(len(columns) ** 2 // 2)
        rows = [row for i, row in enumerate(zip(*columns, strict=True)) if i not in self.spoilt]
        if len(rows) <= len(columns):
            raise GaveUp("the expressions hold too many radicals")
        echelon, found = nmod_mat(list(map(list, rows[: len(columns) + 2])), PRIME).rref()
        pivots: list[int] = []
        vectors = []
        for j in range(len(columns)):
            if len(pivots) < found and echelon[len(pivots), j] != 0:
                pivots.append(j)
            else:
                weights = {k: int(-echelon[i, j]) for i, k in enumerate(pivots)}
                vectors.append({k: w for k, w in weights.items() if w} | {j: 1})
        return vectors


def for_columns(
    variables: Collection[sp.Symbol], columns: int, exprs: Sequence[sp.Expr]
) -> Signatures:
    """Return enough points for a matrix, although each radical in `exprs` spoils half of them."""
    radicands = {
        k.base
        for k in sp.Tuple(*exprs).atoms(sp.Pow)
        if not k.exp.as_coeff_Add()[0].is_Integer and not k.base.is_Atom
    }
    return Signatures(variables, (columns + 6) * 3 ** min(len(radicands), 3))


def rank(rows: Sequence[Sequence[int]]) -> int:
    return int(nmod_mat(list(map(list, rows)), PRIME).rank()) if rows else 0
