"""A coordinate that holds one square root, given by its equation A x² + B x + C = 0."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import compare
from symdyn.algebra.poly.forms import collect, factorise, product, shortest, size
from symdyn.algebra.poly.ring import is_radical, kernels
from symdyn.analyses.names import Names

_SHORT = 24  # symbols and signs in a root whose coefficients need no names


@dataclass(frozen=True, slots=True)
class Quadratic:
    """`root` is (-B + `branch` sqrt(B² - 4 A C))/(2 A). `values` are those of A, B and C."""

    root: sp.Symbol
    values: tuple[sp.Expr, ...]
    coefficients: tuple[sp.Expr, ...]  # their names, or the values again
    branch: int
    is_ordered: bool  # A > 0, so that the branch 1 is the larger root

    @property
    def polynomial(self) -> sp.Expr:
        a, b, c = self.coefficients
        middle = -(-b * self.root) if b.could_extract_minus_sign() else b * self.root
        return a * self.root**2 + middle + c

    @property
    def slope(self) -> sp.Expr:
        a, b, _ = self.coefficients
        return product(sp.Integer(2), [a, self.root]) + b

    @property
    def is_named(self) -> bool:
        return self.coefficients != self.values

    @property
    def real(self) -> Boolean:
        a, b, c = self.coefficients
        return compare(b**2, ">", 4 * a * c)

    def defined_in(self, names: Names, formula: sp.Expr) -> Quadratic:
        """Define the root, and its coefficients too unless its formula is short."""
        if size(formula) <= _SHORT:
            names.define(self.root, formula)
            return self
        a, b, c = named = named_coefficients(self.values, names)
        names.define(self.root, (self.branch * sp.sqrt(b**2 - 4 * a * c) - b) / (2 * a))
        return replace(self, coefficients=named)

    def positive(self, parameters: Region) -> Boolean:
        """Return when the root is real and positive, by the signs of B and C. It needs A > 0."""
        _, b, c = self.coefficients
        both = [compare(c, ">"), compare(b, "<"), self.real]
        region = parameters.naming({x: v for x, v in self._pairs if x != v})
        if region.allows(sp.And(*both)) is False:
            both = [sp.false]
        elif self.branch > 0:
            del both[0]
        two = sp.And(*(part for part in both if not region.implies(part)))
        one = self.branch > 0 and region.allows(compare(c, "<")) is not False
        return sp.Or(compare(c, "<"), two) if one else two

    @property
    def _pairs(self) -> list[tuple[sp.Expr, sp.Expr]]:
        return list(zip(self.coefficients, self.values, strict=True))


def named_coefficients(values: tuple[sp.Expr, ...], names: Names) -> tuple[sp.Expr, ...]:
    """Name the coefficients of a polynomial, the highest first: A, B, C, or else c_3, c_2, ..."""
    letters = "ABCD"[: len(values)]
    if len(values) > len(letters) or any(names.letter(x) != x for x in letters):
        stem = names.letter("c b A C B e k")
        return tuple(names.define(f"{stem}_{len(values) - k}", v) for k, v in enumerate(values, 1))
    return tuple(map(names.define, letters, values))


def quadratic_of(name: sp.Symbol, value: sp.Expr, parameters: Region) -> Quadratic | None:
    """Return the equation of a formula and of its conjugate, if it is known which root it is."""
    roots = [k for k in value.atoms(sp.Pow) if is_radical(k) and k.free_symbols]
    if not roots or any(k.exp.q != 2 or k.base != roots[0].base for k in roots):
        return None
    s = sp.sqrt(roots[0].base)
    conjugate = value.xreplace({k: -k for k in roots})
    total, times = shortest(value + conjugate), shortest(value * conjugate)
    if kernels(total) or kernels(times):
        return None
    c, b, a = collect(name**2 - total * name + times, name)
    scale = sp.gcd([factorise(e).constant for e in (a, b, c)])
    sign = parameters.evident(a)
    a, b, c = values = tuple(shortest(e * (sign or 1) / abs(scale)) for e in (a, b, c))
    branch = parameters.evident((2 * a * value + b) / s)
    return Quadratic(name, values, values, branch, sign is not None) if branch else None
