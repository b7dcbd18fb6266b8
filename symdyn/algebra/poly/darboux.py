"""Polynomials that divide their own derivative along a rational vector field."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence

import sympy as sp

from symdyn.algebra.poly import matrices, polynomials
from symdyn.algebra.poly.polynomials import Fraction, Poly
from symdyn.algebra.poly.ring import Ring

_MAX_WORK = 9  # the field's degree times the number of variables


def darboux_polynomials(field: Mapping[sp.Symbol, sp.Expr]) -> list[sp.Expr]:
    """Return some irreducible p that divide their derivative, once denominators are cleared.

    The candidates are the variables, the factors of the field, and for small fields all
    polynomials of degree one. Those divide the determinant of the variables' first n derivatives.

    Reference: J. V. Pereira, Annales de l'Institut Fourier 51 (2001), 1385.
    """
    ring = Ring([*field, *field.values()])
    moving = [ring.index[x] for x in field]
    rates = dict(zip(moving, ring.numerators(field.values()), strict=True))
    kernels = (g for g in ring.generators if not g.is_Symbol)
    inner = [ring.index[g] for g in kernels if not g.free_symbols.isdisjoint(field)]
    found: list[Poly] = []

    def consider(product: Poly) -> None:
        for p, _ in polynomials.factor(product)[1]:
            fits = _degree(p, moving) and not _degree(p, inner) and p not in found
            if fits and (_derivative(p, rates) % p).is_zero():
                found.append(p)

    for product in (*map(ring.context.gen, moving), *rates.values()):
        consider(product)
    work = len(moving) * max(_degree(f, moving) for f in rates.values())
    if not inner and 1 < len(moving) <= 3 and len(moving) < work <= _MAX_WORK:
        rng = random.Random(0)
        numbers = {i: rng.randrange(10**3, 10**4) for i in range(ring.context.nvars())}
        numbers = {i: v for i, v in numbers.items() if i not in moving}
        trial = _extactic(ring, {i: f.subs(numbers) for i, f in rates.items()})
        planes = sum(p.total_degree() == 1 for p, _ in trial.factor()[1])
        if planes > sum(_degree(p, moving) == 1 for p in found):
            consider(_extactic(ring, rates))
    return [ring.expr(p) for p in found]


def _degree(p: Poly, variables: Sequence[int]) -> int:
    return max((sum(int(m[i]) for i in variables) for m in p.monoms()), default=0)


def _derivative(p: Poly, rates: Mapping[int, Poly]) -> Poly:
    terms = (polynomials.times(p.derivative(i), f) for i, f in rates.items())
    return sum(terms, p.context().constant(0))


def _extactic(ring: Ring, rates: Mapping[int, Poly]) -> Poly:
    rows = [list(rates.values())]
    while len(rows) < len(rates):
        rows.append([_derivative(p, rates) for p in rows[-1]])
    return matrices.determinant(ring, [list(map(Fraction.of, row)) for row in rows]).numerator
