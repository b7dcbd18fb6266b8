"""Write a formula as a reader would: `β σ > (γ + μ)(μ + σ)`, or `8/3 < A < 28/3`."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide import formulas
from symdyn.algebra.decide.formulas import NEGATIVE, POSITIVE, AllOf, AnyOf, Atom, Formula, Signs
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly import polynomials
from symdyn.algebra.poly.constructors import both, either
from symdyn.algebra.poly.elementary import compare, square_root, symbols_in
from symdyn.algebra.poly.forms import (
    collect,
    factored_length,
    polynomial_degree,
    root_of_linear,
    shortest,
    size,
    splits,
)
from symdyn.algebra.poly.ring import Ring, kernels, leaves
from symdyn.core.budget import remembered

_RELATIONS = {(1,): ">", (-1,): "<", (0,): "==", (0, 1): ">=", (-1, 0): "<=", (-1, 1): "!="}
_MAX_REARRANGED_SIZE = 400
_MAX_SOLVED_FOR = 10  # symbols; with more, no bound on one of them is short


def phrase(f: Formula, region: Region, known: Mapping[Formula, Boolean] = {}) -> Boolean:
    """Return a SymPy condition that is equivalent to f within the region.

    `known` holds ways to write some of its atoms, which are used if nothing shorter is found.
    """
    if isinstance(f, AnyOf):
        return either(*(phrase(part, region, known) for part in f.parts))
    parts = f.parts if isinstance(f, AllOf) else (f,)
    written, plain = [], []
    for i, part in enumerate(parts):
        if not isinstance(part, Atom):
            others = formulas.all_of(parts[:i] + parts[i + 1 :])
            written.append(phrase(part, region.where(others), known))
        elif len(part.factors) > 1:
            product = compare(sp.Mul(*map(shortest, part.factors)), _relation(part.signs))
            written.append(_better(product, known.get(part), region))
        elif (bound := _roots(part, parts[:i] + parts[i + 1 :], region)) is not None:
            written.append(bound)
        else:
            plain.append(part)
    balanced = [_better(_balanced(a, region), known.get(a), region) for a in plain]
    # Two bounds on one parameter read as an interval, which is worth a few more symbols.
    for v in region.parameters if len(plain) == 2 else ():
        bounds = [_bound(a, v, region) for a in plain]
        if all(b is not None for b in bounds):
            opposed = {b.rel_op[0] for b in bounds if b is not None} == {"<", ">"}
            if opposed and sum(map(size, bounds)) <= sum(map(size, balanced)) + 4:
                return both(*written, *bounds)
    return both(*written, *balanced)


def _better(found: Boolean, given: Boolean | None, region: Region) -> Boolean:
    if given is None or given == found:
        return found
    if not given.free_symbols.isdisjoint(region.names):  # a reader must look those up
        return given if size(found) > 2 * size(given) + 12 else found
    return min(found, given, key=_awkwardness)


def _relation(signs: Signs, flip: int = 1) -> str:
    return _RELATIONS[tuple(sorted(formulas.scaled(signs, flip)))]


def _bound(a: Atom, v: sp.Symbol, region: Region) -> Boolean | None:
    """Solve for a symbol that occurs linearly, with a coefficient of known sign."""
    (p,) = a.factors
    if size(p) > _MAX_REARRANGED_SIZE or polynomial_degree(p, v) != 1:
        return None
    sign = region.evident(collect(p, v)[1])
    return compare(v, _relation(a.signs, sign), root_of_linear(p, v)) if sign else None


def _balanced(a: Atom, region: Region) -> Boolean:
    (p,) = a.factors
    held = symbols_in(p)
    order = [*sorted(held.difference(region.parameters), key=str), *region.parameters]
    solved = (b for v in order if v in held and (b := _bound(a, v, region)) is not None)
    bounds = list(itertools.islice(solved, None if len(held) <= _MAX_SOLVED_FOR else 2))
    if len(held) == 1 and bounds:
        return bounds[0]
    options = []
    for left, right in _sides(p):
        # The shorter side goes on the left, or else the side with the first-named symbol.
        first = next(
            (v for v in order if (v in symbols_in(left)) != (v in symbols_in(right))), None
        )
        ranks = [(not symbols_in(e), size(e), first not in symbols_in(e)) for e in (left, right)]
        if ranks[1] < ranks[0]:
            options.append(compare(right, _relation(a.signs, -1), left))
        else:
            options.append(compare(left, _relation(a.signs), right))
    return min([*options, *bounds], key=_awkwardness)


def _awkwardness(c: Boolean) -> float:
    """The length, with a little more for each minus sign and fraction, and for a bare 0."""
    negated = sum(side.is_Mul and side.could_extract_minus_sign() for side in c.args)
    return size(c) + (18 * negated + _blemishes(c)) / 10


@lru_cache(maxsize=20_000)
def _blemishes(e: sp.Basic) -> int:
    """In tenths of a symbol's length."""
    number = e.exp if e.is_Pow else e.args[0] if e.is_Mul or e.is_Add else sp.S.One
    own = (11 if e.is_Pow else 6) if number.is_Rational and number.p < 0 else 0
    return own + sum(map(_blemishes, e.args))


@remembered(5000)
def _sides(p: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Return the best few ways to write p as left - right."""
    if size(p) > _MAX_REARRANGED_SIZE:
        terms = sp.Add.make_args(p)
        minus = sp.Add(*(t for t in terms if t.could_extract_minus_sign()))
        return [(p - minus, -minus)]
    ring = Ring([p])
    polynomial = ring.polynomial(p)
    ways = [way for way in (*splits(polynomial), _by_degree(polynomial)) if len(way) == 2]
    pairs = [(a, -b) for way in ways for a, b in (way, way[::-1]) if max(a.coeffs()) > 0]

    def rough(pair: tuple[polynomials.Poly, polynomials.Poly]) -> tuple[int, int]:
        minus = sum(c < 0 for side in pair for c in side.coeffs())
        return sum(map(factored_length, pair)), minus

    best = pairs[:1] + (sorted(pairs[1:], key=rough)[:3] if len(polynomial) > 2 else [])
    sides = [(shortest(ring.expr(a)), shortest(ring.expr(b))) for a, b in best]
    return [*sides, (shortest(p), sp.S.Zero)]


def _by_degree(p: polynomials.Poly) -> list[polynomials.Poly]:
    """Split off the terms of highest degree, which may be a power: (a + b)³ - (b - a)."""
    top = p.context().from_dict({m: c for m, c in p.terms() if sum(m) == p.total_degree()})
    return [part for part in (top, p - top) if part]


def _roots(a: Atom, others: tuple[Formula, ...], region: Region) -> Boolean | None:
    """Write a quadratic in one symbol as bounds, without a root that lies out of reach."""
    (p,) = a.factors
    if kernels(p) or len(leaves(p)) != 1 or len(a.signs - {0}) == 2:
        return None
    (v,) = leaves(p)
    if len(terms := collect(p, v)) != 3:
        return None
    c0, c1, c2 = terms  # c2 > 0, as in every factor
    if c1**2 < 4 * c0 * c2:
        return None
    middle, half = -c1 / (2 * c2), square_root(c1**2 - 4 * c0 * c2) / (2 * c2)
    near, between = region.where(formulas.all_of(others)), -1 in a.signs
    bounds = []
    for side, signs in ((-1, NEGATIVE), (1, POSITIVE)):
        beyond = near.where(near.having(v - middle, signs))
        if beyond.possible(formulas.negation(a) if between else a) is not False:
            bounds.append(compare(v, _relation(a.signs, side), shortest(middle + side * abs(half))))
    return both(*bounds) if between else either(*bounds)
