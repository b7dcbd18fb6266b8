"""Write a function of the states so that a reader sees that it is never positive."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import compare, differentiate, symbols_in
from symdyn.algebra.poly.forms import factorise, is_zero, shortest, size
from symdyn.core.budget import checkpoint

Exprs = Sequence[sp.Expr]
Terms = dict[tuple[int, ...], sp.Expr]  # each monomial's exponents, and its coefficient

_MAX_SYSTEMS = 40
_MAX_SIZE = 1500
_TERM_COST = 100  # microseconds to expand one term, and to split off its coefficient


@dataclass(frozen=True, slots=True)
class Pieces:
    """A sum of coefficients times shapes that are never negative."""

    parts: tuple[tuple[sp.Expr, sp.Expr], ...]

    def condition(self, sign: int = -1) -> Boolean:
        """Under this the sum never has the other sign, and vanishes only where every shape does."""
        return sp.And(*(compare(c, ">" if sign > 0 else "<") for c, _ in self.parts))

    def written(self, names: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        return sp.Add(*(c * shape.xreplace(names) for c, shape in self.parts))


def monomial(variables: Exprs, powers: Sequence[int]) -> sp.Expr:
    return sp.Mul(*(x**k for x, k in zip(variables, powers, strict=True)))


def polynomial(terms: Terms, variables: Exprs) -> sp.Expr:
    return sp.Add(*(c * monomial(variables, powers) for powers, c in terms.items()))


def weighted(weights: Iterable[sp.Expr], parts: Iterable[sp.Expr]) -> sp.Expr:
    return sp.Add(*(w * part for w, part in zip(weights, parts, strict=True)))


def terms_of(expr: sp.Expr, variables: Exprs) -> Terms | None:
    """Return the terms of a polynomial in the variables and their reciprocals, if it is one."""
    factored = factorise(expr)
    scale, top = factored.constant, sp.S.One
    for p, k in factored.factors:
        if symbols_in(p).isdisjoint(variables):
            scale *= p**k
        elif (k < 0 and p not in variables) or not p.is_polynomial(*variables):
            return None
        else:
            top *= p**k
    if size(top) > _MAX_SIZE:
        return None
    found: defaultdict[tuple[int, ...], list[sp.Expr]] = defaultdict(list)
    for term in sp.Add.make_args(sp.expand(top, power_exp=False, power_base=False, log=False)):
        checkpoint(_TERM_COST)
        c, rest = term.as_independent(*variables, as_Add=False)
        powers = rest.as_powers_dict()
        found[tuple(int(powers.get(x, 0)) for x in variables)].append(c)
    summed = {powers: shortest(scale * sp.Add(*cs)) for powers, cs in found.items()}
    return {powers: c for powers, c in summed.items() if c != 0}


def stripped(expr: sp.Expr, region: Region) -> tuple[sp.Expr, sp.Expr]:
    """Split an expression into a factor that is evidently positive, and the rest."""
    factored = factorise(expr)
    positive, rest = abs(factored.constant), sp.sign(factored.constant)
    for p, k in factored.factors:
        if sign := region.evident(p):
            positive, rest = positive * (sign * p) ** k, rest * sign ** abs(k)
        else:
            rest *= p**k
    return positive, rest


def has_one_sign(powers: Sequence[int], variables: Exprs, signed: Exprs) -> bool:
    return all(k % 2 == 0 or x in signed for x, k in zip(variables, powers, strict=True))


def termwise(terms: Terms, variables: Exprs, signed: Exprs) -> Pieces | None:
    """Take each monomial as a shape. The variables in `signed` are not negative."""
    if not all(has_one_sign(powers, variables, signed) for powers in terms):
        return None
    return Pieces(tuple((c, monomial(variables, powers)) for powers, c in terms.items()))


def squares(terms: Terms, variables: Exprs, signed: Exprs, parameters: Region) -> Pieces | None:
    """Complete the squares in the quadratic part, and take the other monomials as they are."""
    parts, quadratic = [], sp.S.Zero
    for powers, c in terms.items():
        fits = min(powers) >= 0 and sum(powers) <= 2
        apart = not fits or sum(powers) == 1 or (max(powers) == 1 and parameters.sign(c) == -1)
        if apart and has_one_sign(powers, variables, signed):
            parts.append((c, monomial(variables, powers)))
        elif fits:
            quadratic += c * monomial(variables, powers)
        else:
            return None
    for x in variables:
        slope = differentiate(quadratic, x)
        if not is_zero(pivot := shortest(differentiate(slope, x) / 2)):
            line = slope / (2 * pivot)
            constant = shortest(line.xreplace(dict.fromkeys(variables, sp.S.Zero)))
            line = sp.Add(constant, *(shortest(differentiate(line, y)) * y for y in variables))
            parts.append((pivot, line**2))
            quadratic = shortest(quadratic - pivot * line**2)
    rest = shortest(quadratic)
    if not symbols_in(rest).isdisjoint(variables):
        return None
    return Pieces((*parts, *([] if rest == 0 else [(rest, sp.S.One)])))


def weights(
    rates: Exprs, states: Exprs, parameters: Region, couplings: Sequence[Exprs] = ()
) -> Iterator[tuple[sp.Expr, ...]]:
    """Yield positive weights for a sum of rates, chosen so that terms of opposite signs cancel.

    Two `couplings` c_ij and c_ji of one sign cannot cancel. Their sum is least, against the squares
    beside it, where w_i c_ij = w_j c_ji.
    """
    n = len(rates)
    rows = matrices.linear_relations(rates, states)
    for x, y in itertools.combinations(states, 2):
        # Over a common denominator a saturating interaction is mixed up with the other terms.
        mixed = [differentiate(differentiate(r, x), y) for r in rates]
        if not all(m.is_polynomial(*states) for m in mixed):
            rows += matrices.linear_relations(mixed, states)
    for i, j in itertools.combinations(range(len(couplings)), 2):
        pair = {i: couplings[i][j], j: -couplings[j][i]}
        rows.append([pair.get(k, sp.S.Zero) for k in range(n)])
    pool: dict[tuple[sp.Expr, ...], None] = {}
    for row in rows:
        entries = [e for e in row if e != 0]
        signs = {parameters.evident(e) for e in entries}
        if len(entries) > 1 and signs not in ({1}, {-1}):
            pool[tuple(shortest(e / entries[0]) for e in row)] = None
    ranked = sorted(pool, key=lambda row: (-row.count(sp.S.Zero), sum(map(size, row))))
    systems = (c for k in range(n - 1, 0, -1) for c in itertools.combinations(ranked, k))
    seen = set()
    for system in (*itertools.islice(systems, _MAX_SYSTEMS), [[sp.S.Zero] * n]):
        checkpoint()
        found = [sp.Add(*column) for column in zip(*matrices.nullspace(system), strict=True)]
        if 0 in found or (key := tuple(shortest(w / found[0]) for w in found)) in seen:
            continue
        seen.add(key)
        if all(parameters.sign(w) == 1 for w in key):
            short = matrices.without_fractions(key)
            sign = parameters.sign(short[0])
            yield tuple(shortest(sign * w) for w in short) if sign else key
