"""Blocks, characteristic polynomials, determinants and kernels of matrices of expressions."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from symdyn.algebra.poly import polynomials
from symdyn.algebra.poly.forms import shortest, size, written
from symdyn.algebra.poly.polynomials import Fraction, coefficients, degree
from symdyn.algebra.poly.ring import Ring

Rows = Sequence[Sequence[Fraction]]

VARIABLE = sp.Dummy("z")  # of a characteristic polynomial


def blocks(matrix: sp.ImmutableMatrix | Rows) -> list[list[int]]:
    """Return the index sets of the irreducible diagonal blocks, which share out the eigenvalues."""
    rows = matrix.tolist() if isinstance(matrix, sp.MatrixBase) else matrix
    edges = [(i, j) for i, row in enumerate(rows) for j, entry in enumerate(row) if entry]
    return sorted(map(sorted, strongly_connected_components((range(len(rows)), edges))))


def _dot(ring: Ring, left: Sequence[Fraction], right: Sequence[Fraction]) -> Fraction:
    products = (a * b for a, b in zip(left, right, strict=False) if a and b)
    return ring.reduced(sum(products, ring.constant(0)))


def characteristic(ring: Ring, rows: Rows) -> list[Fraction]:
    """Return 1, a1, ..., an with det(z - A) = z^n + a1 z^(n-1) + ... + an.

    Berkowitz's algorithm, which never divides: Information Processing Letters 18 (1984), 147.
    """
    found = [ring.constant(1)]
    for n, row in enumerate(rows):
        column, toeplitz = [r[n] for r in rows[:n]], [found[0], -row[n]]
        for k in range(n):
            toeplitz.append(-_dot(ring, row, column))
            column = [_dot(ring, r, column) for r in rows[:n]] if k < n - 1 else []
        found = [_dot(ring, toeplitz[k::-1], found) for k in range(n + 2)]
    return found


def determinant(ring: Ring, rows: Rows) -> Fraction:
    """Expand by minors, each computed once. This suits the sparse Hurwitz and Jury matrices."""
    minors = {frozenset[int](): ring.constant(1)}
    for row in rows:
        larger: dict[frozenset[int], Fraction] = {}
        for (used, minor), (j, entry) in itertools.product(minors.items(), enumerate(row)):
            if entry and minor and j not in used:
                term = minor * (-entry if sum(i > j for i in used) % 2 else entry)
                key = used | {j}
                larger[key] = larger[key] + term if key in larger else term
        minors = larger
    return ring.reduced(next(iter(minors.values()), ring.constant(0)))


def characteristic_factors(matrix: sp.ImmutableMatrix) -> list[tuple[sp.Expr, ...]]:
    """Return the monic factors of a block's characteristic polynomial, each as (a1, ..., an)."""
    ring = Ring([VARIABLE, *matrix])
    rows = [[ring.fraction(e) for e in row] for row in matrix.tolist()]
    return [tuple(written(ring, a) for a in f) for f in monic_factors(ring, rows)]


def monic_factors(ring: Ring, rows: Rows) -> list[list[Fraction]]:
    """Return `characteristic_factors` for entries in a ring, which must hold `VARIABLE`.

    A block of two rows is split only if its eigenvalues are rational in its entries.
    """
    if len(rows) == 1:
        return [[-rows[0][0]]]
    whole, z = ring.constant(0), ring.index[VARIABLE]
    for a in characteristic(ring, rows):
        whole = whole * ring.fraction(VARIABLE) + a
    found = []
    for p, k in polynomials.factor(whole.numerator)[1]:
        if degree(p, z) > 0:
            *lower, lead = coefficients(p, z)
            found += [[Fraction.of(c, lead) for c in reversed(lower)]] * k
    return sorted(found, key=len)


def nullspace(matrix: Sequence[Sequence[sp.Expr]]) -> list[list[sp.Expr]]:
    """Return a basis of the vectors v with A v = 0, for generic values of the symbols."""
    ring = Ring(e for row in matrix for e in row)
    rows = [[ring.fraction(e) for e in row] for row in matrix]
    pivots: dict[int, list[Fraction]] = {}
    width = len(rows[0])
    for j in range(width):
        usable = [row for row in rows if row[j]]
        if not usable:
            continue
        chosen = min(usable, key=lambda row: len(row[j].numerator))
        rows.remove(chosen)
        unit = [ring.reduced(e / chosen[j]) for e in chosen]
        for row in (row for row in (*rows, *pivots.values()) if row[j]):
            row[:] = [ring.reduced(e - row[j] * u) for e, u in zip(row, unit, strict=True)]
        pivots[j] = unit
    return [
        [written(ring, -pivots[i][j]) if i in pivots else sp.Integer(i == j) for i in range(width)]
        for j in range(width)
        if j not in pivots
    ]


def inverse(matrix: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
    """Return the inverse of a matrix that is regular for generic values of its symbols."""
    solutions = nullspace(matrix.row_join(-sp.eye(matrix.rows)).tolist())
    return sp.ImmutableMatrix([v[: matrix.rows] for v in solutions]).T


def linear_relations(
    exprs: Sequence[sp.Expr], variables: Collection[sp.Symbol]
) -> list[list[sp.Expr]]:
    """Return rows A such that w · exprs vanishes for all values of the variables if A w = 0."""
    ring = Ring(exprs)
    varies = [not g.free_symbols.isdisjoint(variables) for g in ring.generators] or [False]
    rows: dict[tuple[int, ...], list[polynomials.Poly]] = {}
    for j, numerator in enumerate(ring.numerators(exprs)):
        for monomial, c in numerator.terms():
            key = tuple(int(k) * v for k, v in zip(monomial, varies, strict=True))
            rest = tuple(int(k) - m for k, m in zip(monomial, key, strict=True))
            row = rows.setdefault(key, [ring.context.constant(0)] * len(exprs))
            row[j] = row[j] + ring.context.from_dict({rest: c})
    return [list(map(ring.expr, row)) for row in rows.values()] or [[sp.S.Zero] * len(exprs)]


def without_fractions(vector: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Return the multiple of a vector that is shortest to write."""
    denominators = dict.fromkeys(e.as_numer_denom()[1] for e in vector)
    scales = [sp.S.One, *(d for d in denominators if d != 1), *(1 / e for e in vector if e != 0)]
    options = ([shortest(e * scale) for e in vector] for scale in scales[:6])
    return min(options, key=lambda v: sum(size(e) + 0.4 * e.could_extract_minus_sign() for e in v))
