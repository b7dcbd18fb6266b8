"""The parameter values at which a matrix loses rank."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence

import sympy as sp

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly import polynomials
from symdyn.algebra.poly.elementary import Undefined, compare, substitute
from symdyn.algebra.poly.forms import collect, polynomial_degree, shortest, size
from symdyn.algebra.poly.polynomials import Fraction
from symdyn.algebra.poly.ring import Ring

Values = Mapping[sp.Symbol, sp.Expr]

_MAX_EQUATIONS = 3


def rank_drops(matrix: Sequence[Sequence[sp.Expr]], region: Region) -> Iterator[Values]:
    """Yield values in a region, for some parameters in terms of the rest, that lower the rank.

    The rank can drop only where a pivot vanishes, so each factor of a pivot is solved for a
    parameter and the elimination is repeated. Factors that are linear in none are passed over.
    """
    pending: deque[tuple[Values, int]] = deque([({}, 0)])
    seen = set()
    # `Region` disregards the border of b >= 0 unless it is told not to.
    exact = region.given(exact=region.parameters)
    while pending:
        values, before = pending.popleft()
        try:
            rows = [[substitute(e, values, region.evident) for e in row] for row in matrix]
            rank, factors = _eliminate(rows, exact)
        except (Undefined, ZeroDivisionError):
            continue
        if rank < before:
            yield values
        for p in factors if len(values) < _MAX_EQUATIONS else ():
            if (more := _solved(p, values, region)) and frozenset(more.items()) not in seen:
                seen.add(frozenset(more.items()))
                if exact.given(*(compare(v, "==", e) for v, e in more.items())).allows(sp.true):
                    pending.append((more, rank))


def _solved(p: sp.Expr, values: Values, region: Region) -> Values | None:
    """Add the equation p = 0 to some values."""
    options = []
    for v in reversed(region.parameters):
        if polynomial_degree(p, v) == 1:
            rest, c = collect(p, v)
            options.append((not region.evident(c), v, shortest(-rest / c)))
    if not options:
        return None
    _, v, value = min(options, key=lambda option: (option[0], size(option[2])))
    try:
        old = {u: shortest(substitute(e, {v: value}, region.evident)) for u, e in values.items()}
    except Undefined:
        return None
    return old | {v: value}


def _eliminate(matrix: Sequence[Sequence[sp.Expr]], region: Region) -> tuple[int, list[sp.Expr]]:
    """Return the rank, and those factors of a largest nonzero minor that may vanish."""
    ring = Ring(e for row in matrix for e in row)
    rows = [
        {j: f for j, e in enumerate(row) if e != 0 and (f := ring.fraction(e))} for row in matrix
    ]
    zero, rank = ring.constant(0), 0
    factors: dict[sp.Expr, int] = {}

    def cost(f: Fraction) -> tuple[bool, int, int]:
        top = f.numerator
        return not region.evident_polynomial(ring, top), len(top), int(top.total_degree())

    while rows := [row for row in rows if row]:
        entries = ((cost(f), len(row), i, j) for i, row in enumerate(rows) for j, f in row.items())
        *_, i, j = min(entries)
        chosen, rank = rows.pop(i), rank + 1
        pivot = chosen.pop(j)
        for side, part in ((1, pivot.numerator), (-1, pivot.denominator)):
            for p, k in polynomials.factor(part)[1]:
                if not region.evident_polynomial(ring, p):
                    factor = ring.expr(p)
                    factors[factor] = factors.get(factor, 0) + side * k
        for row in (row for row in rows if j in row):
            ratio = row.pop(j) / pivot
            for k, f in chosen.items():
                row[k] = ring.reduced(row.get(k, zero) - ratio * f)
                if not row[k]:
                    del row[k]
    return rank, sorted((p for p, k in factors.items() if k > 0), key=size)
