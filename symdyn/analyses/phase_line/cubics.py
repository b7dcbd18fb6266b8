"""Where the real roots of a cubic lie, from signs alone and with no formula for them."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.poly.elementary import differentiate
from symdyn.algebra.poly.forms import collect, discriminant, factorise, polynomial_degree
from symdyn.core.budget import GaveUp


@dataclass(frozen=True, slots=True)
class Cubic:
    """A simple factor of degree three in x, and the rest of a rational function."""

    x: sp.Symbol
    polynomial: sp.Expr
    cofactor: sp.Expr

    @staticmethod
    def of(f: sp.Expr, x: sp.Symbol) -> Cubic | None:
        """Return the factor, if every other factor of the numerator has a lower degree."""
        if not f.is_rational_function(x):
            return None
        factored = factorise(f)
        high = [(p, k) for p, k in factored.factors if k > 0 and (polynomial_degree(p, x) or 0) > 2]
        if [(polynomial_degree(p, x), k) for p, k in high] != [(3, 1)]:
            return None
        others = (p**k for p, k in factored.factors if p != high[0][0])
        return Cubic(x, high[0][0], sp.Mul(factored.constant, *others))

    @property
    def leading(self) -> sp.Expr:
        return collect(self.polynomial, self.x)[3]

    def roots_above(self, point: sp.Expr, sign: Callable[[sp.Expr], int]) -> int:
        """Count the real roots beyond a point. With three of them, Descartes' rule is exact."""
        if point is sp.oo:
            return 0
        real = {1: 3, -1: 1}.get(sign(discriminant(self.polynomial, self.x).expr))
        if real is None:
            raise GaveUp("a cubic has a repeated root")
        if point.is_infinite:
            return real
        slopes = [self.polynomial]
        while len(slopes) < real:
            slopes.append(differentiate(slopes[-1], self.x))
        signs = [sign(e.xreplace({self.x: point})) for e in (*slopes, self.leading)]
        if not signs[0]:
            raise GaveUp("a root of a cubic falls on another point of the phase line")
        return sum(a != b for a, b in itertools.pairwise(filter(None, signs)))
