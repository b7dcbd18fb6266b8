"""One rational point in each open region into which some polynomials cut a space.

This is the full-dimensional part of a cylindrical decomposition. Over a region in which no leading
coefficient, discriminant or resultant vanishes, the real roots in the last variable neither meet
nor escape, so one point of the region stands for all of it.
Reference: McCallum, The Computer Journal 36 (1993), 432-438.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from operator import sub

import sympy as sp
from flint import arb, fmpq, fmpq_poly, fmpz_mat

from symdyn.algebra.certify.balls import precision
from symdyn.algebra.decide import formulas
from symdyn.algebra.decide.formulas import FALSE, Formula, factors_of
from symdyn.algebra.poly import polynomials
from symdyn.algebra.poly.polynomials import Poly, coefficients, degree, evident_sign
from symdyn.algebra.poly.ring import Ring, rational
from symdyn.core.budget import GaveUp, TooLarge, checkpoint

Point = dict[sp.Symbol, sp.Rational]

SMALL, LARGE = 3_000, 400_000  # bounds on the work, which do not depend on the machine
_MAX_DEGREE = 500


class Decomposition:
    """The cells of some polynomials, where the symbols in `positive` are positive."""

    def __init__(
        self, factors: Sequence[sp.Expr], positive: Collection[sp.Symbol], work: int = LARGE
    ) -> None:
        self.ring, self._work = Ring(factors), work
        symbols = self.ring.generators
        if not all(g.is_Symbol and not g.is_integer for g in symbols):
            raise GaveUp("the conditions are not polynomial")
        self._positive = {i for i, g in enumerate(symbols) if g in positive}
        given = {p: self.ring.polynomial(p) for p in factors}
        self._units = _scalable(list(given.values()), sorted(self._positive))
        self._given = {p: q.subs(dict.fromkeys(self._units, 1)) for p, q in given.items()}
        self._levels: list[tuple[int, list[Poly]]] = []  # the first variable to be chosen first
        left, pending = set(range(len(symbols))) - self._units, list(self._given.values())
        while left:
            pending = self._irreducible(pending)
            v = min(left, key=lambda v: _difficulty(pending, v))
            left.remove(v)
            own = [p for p in pending if degree(p, v) > 0]
            self._levels.insert(0, (v, own))
            pending = [p for p in pending if degree(p, v) <= 0]
            pending += self._projected(own, v) if left else []

    def _spend(self, work: int) -> None:
        self._work -= work
        if self._work < 0:
            raise TooLarge
        checkpoint(20 * work)

    def _irreducible(self, found: list[Poly]) -> list[Poly]:
        unsure = (p for p in found if not p.is_constant() and not evident_sign(p, self._positive))
        factors = {str(f): f for p in unsure for f, _ in polynomials.factor(p)[1]}
        return [f for f in factors.values() if not evident_sign(f, self._positive)]

    def _projected(self, own: list[Poly], v: int) -> list[Poly]:
        found = [c[k] for p in own if (c := coefficients(p, v)) for k in (-1, 0)]
        found = found if v in self._positive else found[::2]
        pairs = [(p, p.derivative(v)) for p in own if degree(p, v) > 1]
        pairs += itertools.combinations(own, 2)
        for p, q in pairs:  # one at a time, because even adding up the work can take too long
            self._spend(resultant_work(p, q, v))
        return found + [resultant(p, q, v) for p, q in pairs]

    def points(self, hopeless: Callable[[Mapping[sp.Expr, int]], bool]) -> Iterator[Point]:
        """Yield a point in each cell, but for those in which the known signs are `hopeless`."""
        return self._lifted(dict.fromkeys(self._units, fmpq(1)), 0, hopeless)

    def _lifted(
        self, values: dict[int, fmpq], level: int, hopeless: Callable[..., bool]
    ) -> Iterator[Point]:
        self._spend(3)
        fixed = {p: q.subs(values) for p, q in self._given.items()}
        known = {p: q.leading_coefficient() for p, q in fixed.items() if q.is_constant()}
        if hopeless({p: 1 if c > 0 else -1 for p, c in known.items()}):
            return
        if level == len(self._levels):
            yield {self.ring.generators[i]: rational(c) for i, c in values.items()}
            return
        v, own = self._levels[level]
        lines = [_univariate(p.subs(values), v) for p in own]
        self._spend(sum(max(p.degree(), 0) ** 2 for p in lines) // 8)
        for c in between_roots(lines, v in self._positive):
            yield from self._lifted(values | {v: c}, level + 1, hopeless)


def satisfiable(f: Formula, positive: Collection[sp.Symbol]) -> tuple[bool | None, Point]:
    """Decide a formula of strict polynomial inequalities, if that is little work."""
    if any(0 in a.signs for a in formulas.atoms(f)):
        return None, {}
    cells = Decomposition(factors_of(f), positive, SMALL)
    point = next(cells.points(lambda signs: formulas.assign(f, signs) == FALSE), None)
    return point is not None, point or {}


def resultant_work(p: Poly, q: Poly, v: int) -> int:
    """Estimate the cost of a resultant from the number of terms that it may have."""
    m, n = degree(p, v), degree(q, v)
    others = zip(p.degrees(), q.degrees(), strict=True)
    spans = [int(a) * n + int(b) * m + 1 for i, (a, b) in enumerate(others) if i != v]
    if max(spans, default=0) > _MAX_DEGREE:
        raise TooLarge
    terms = min(math.prod(spans), len(p) ** n * len(q) ** m)
    return 1 + terms * (m + n) // 8 + max(spans, default=0) ** 2 // 16


def resultant(p: Poly, q: Poly, v: int) -> Poly:
    if (work := resultant_work(p, q, v)) > LARGE:
        raise TooLarge
    checkpoint(20 + 3 * work)
    return p.resultant(q, v)


def eliminated(p: sp.Expr, q: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Return the factors of the resultant of two numerators that are polynomial in x."""
    ring = Ring([p, q, x])
    found = resultant(ring.polynomial(p), ring.polynomial(q), ring.index[x])
    if found.is_zero():
        raise GaveUp("two equations share a factor")
    return [ring.expr(f) for f, _ in polynomials.factor(found)[1]]


def norms(p: sp.Expr) -> list[sp.Expr]:
    """Return polynomials free of radicals, one of which vanishes wherever p changes its sign."""
    ring = Ring([p])
    found = [ring.polynomial(p)]
    for i, relation in ring.relations.items():
        found = [resultant(q, relation, i) if degree(q, i) > 0 else q for q in found]
        found += [coefficients(relation, i)[k] for k in (0, -1)]
    if any(q.is_zero() for q in found):
        raise GaveUp("a radical could not be eliminated")
    return [ring.expr(f) for q in found for f, _ in polynomials.factor(q)[1]]


def _scalable(found: list[Poly], positive: list[int]) -> set[int]:
    """Return positive variables that a scaling, which keeps every sign, can bring to 1."""
    exponents = (p.monoms() for p in found)
    rows = [list(map(int, map(sub, m, own[0]))) for own in exponents for m in own[1:]]
    if not rows:
        return set(positive)
    # Scalings are the kernel of the differences of exponents; its free columns can be chosen.
    order = [i for i in range(len(rows[0])) if i not in positive] + positive
    echelon, _, rank = fmpz_mat([[row[i] for i in order] for row in rows]).rref()
    pivots = {next(j for j in range(len(order)) if echelon[i, j] != 0) for i in range(rank)}
    return {v for j, v in enumerate(order) if j not in pivots and v in positive}


def _difficulty(found: list[Poly], v: int) -> tuple[int, int, int]:
    degrees = [max(degree(p, v), 0) for p in found]
    return max(degrees, default=0), sum(degrees), -v


def _univariate(p: Poly, v: int) -> fmpq_poly:
    terms = {int(m[v]): c for m, c in p.terms()}
    return fmpq_poly([terms.get(k, 0) for k in range(max(terms, default=0) + 1)])


def _ends(root: arb) -> tuple[fmpq, fmpq]:
    pairs = (end.mid().man_exp() for end in (root.lower(), root.upper()))
    low, high = (m * fmpq(2) ** int(e) for m, e in pairs)
    return low, high


def between_roots(lines: Sequence[fmpq_poly], positive: bool) -> list[fmpq]:
    """Return the simplest rational number in each interval between the real roots."""
    factors = {str(f): f for p in lines if p.degree() > 0 for f, _ in p.factor()[1]}.values()
    exact = {-f[0] / f[1] for f in factors if f.degree() == 1} | ({fmpq(0)} if positive else set())
    for bits in (64, 256, 1024, 8192):
        checkpoint(bits * sum(f.degree() for f in factors) // 2)
        with precision(bits):
            balls = (z for f in factors if f.degree() > 1 for z, _ in f.complex_roots())
            roots = [_ends(z.real) for z in balls if z.imag.is_zero()]
        roots = sorted([*roots, *((c, c) for c in exact)])
        if all(a[1] < b[0] for a, b in itertools.pairwise(roots)):
            lows, highs = [None, *(r[1] for r in roots)], [*(r[0] for r in roots), None]
            found = map(_simplest, lows, highs)
            return [c for c in found if c > 0 or not positive]
    raise GaveUp("two roots could not be told apart")


def _simplest(low: fmpq | None, high: fmpq | None) -> fmpq:
    """Return the fraction with the smallest numbers strictly between two ends; None is infinite."""
    if high is not None and high <= 0:
        return -_simplest(-high, None if low is None else -low)
    if low is None or low < 0:
        return fmpq(0)
    wholes = []
    while high is not None and low.floor() + 1 >= high:
        wholes.append(whole := low.floor())
        low, high = 1 / (high - whole), (None if low == whole else 1 / (low - whole))
    value = fmpq(low.floor() + 1)
    for whole in reversed(wholes):
        value = whole + 1 / value
    return value
