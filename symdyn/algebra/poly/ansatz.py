"""Undetermined coefficients: which sums of given terms does a derivation or a substitution fix?

Each question is first asked modulo a prime. That nearly always answers "none" at once, and
otherwise names the few terms for which the exact equations are set up.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import sympy as sp

from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import differentiate
from symdyn.algebra.poly.ring import Ring
from symdyn.algebra.poly.signatures import PRIME, Column, Signatures, for_columns, rank

Term = tuple[tuple[sp.Expr, int], ...]  # a product of expressions to whole powers


def monomials(bases: Sequence[sp.Expr], degree: int) -> list[Term]:
    """Return the products of at most `degree` bases by rising degree, starting with 1."""
    choices = (itertools.combinations_with_replacement(bases, d) for d in range(degree + 1))
    return [tuple(Counter(chosen).items()) for chosen in itertools.chain(*choices)]


def times(left: Term, right: Term) -> Term:
    powers = Counter(dict(left))
    powers.update(dict(right))
    return tuple((base, k) for base, k in powers.items() if k)


def as_expr(term: Term) -> sp.Expr:
    return sp.Mul(*(base**k for base, k in term))


def last_in_terms_of_others(
    exprs: Sequence[sp.Expr], variables: Collection[sp.Symbol]
) -> list[sp.Expr] | None:
    """Return weights, free of the variables, with which the others add up to the last."""
    values = for_columns(variables, len(exprs), exprs)
    forecast = values.kernel([values(e) for e in exprs])
    if not forecast or len(exprs) - 1 not in forecast[-1]:
        return None
    used = sorted(forecast[-1])
    if (weights := _exact([exprs[j] for j in used], variables)) is None:
        return None
    found = dict(zip(used, weights, strict=True))
    return [-found.get(j, sp.S.Zero) for j in range(len(exprs) - 1)]


def _exact(exprs: Sequence[sp.Expr], variables: Collection[sp.Symbol]) -> list[sp.Expr] | None:
    """Return weights that make the expressions cancel, of which the last is 1."""
    basis = matrices.nullspace(matrices.linear_relations(exprs, variables))
    return basis[-1] if basis and basis[-1][-1] == 1 else None


def are_independent(exprs: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> bool:
    """Whether the gradients are linearly independent at a general point."""
    gradients = [[differentiate(h, x) for h in exprs] for x in variables]
    flat = [e for row in gradients for e in row]
    if Ring(flat).relations:
        return not matrices.nullspace(gradients)
    values = Signatures(variables, 1)
    return rank([[values(e)[0] for e in row] for row in gradients]) == len(exprs)


@dataclass(frozen=True, slots=True)
class Ansatz:
    """`moved` gives an expression's derivative or, if `discrete`, its image."""

    variables: tuple[sp.Symbol, ...]
    moved: Callable[[sp.Expr], sp.Expr]
    discrete: bool = False

    def change(self, term: Term) -> sp.Expr:
        if self.discrete:
            return sp.Mul(*(self.moved(b) ** k for b, k in term)) - as_expr(term)
        return sp.Add(*(k * as_expr(times(term, ((b, -1),))) * self.moved(b) for b, k in term))

    def fixed(
        self, terms: Sequence[Term], known: Callable[[], Sequence[sp.Expr]] = tuple
    ) -> Iterator[dict[sp.Expr, sp.Expr]]:
        """Yield sums that do not change, as terms with their weights, those of early terms first.

        A sum that is a function of the expressions `known` by then is passed over.
        """
        terms = list({frozenset(term): term for term in terms if term}.values())
        bases = list(dict.fromkeys(b for term in terms for b, _ in term))
        moved = {b: self.moved(b) for b in bases}
        values = for_columns(self.variables, len(terms), [*bases, *moved.values()])
        now = _products(values, terms, {b: values(b) for b in bases})
        if self.discrete:
            then = _products(values, terms, {b: values(moved[b]) for b in bases})
            columns = [
                [(a - b) % PRIME for a, b in zip(after, before, strict=True)]
                for after, before in zip(then, now, strict=True)
            ]
        else:
            columns = _derivatives(values, terms, now, moved)
        for forecast in values.kernel(columns) if terms else ():
            used = [terms[j] for j in sorted(forecast)]
            weights = [forecast[j] for j in sorted(forecast)]
            if not self._is_new(used, weights, known()):
                continue
            if exact := _exact([self.change(term) for term in used], self.variables):
                yield dict(zip(map(as_expr, used), exact, strict=True))

    def is_new_direction(
        self, gradient: Mapping[sp.Symbol, sp.Expr], known: Sequence[sp.Expr]
    ) -> bool:
        """Forecast whether a function with this gradient is independent of the `known`."""
        rows = [[gradient.get(x, sp.S.Zero) for x in self.variables]]
        rows += [[differentiate(h, x) for x in self.variables] for h in known]
        values = Signatures(self.variables, 1)
        return rank([[values(e)[0] for e in row] for row in rows]) > len(known)

    def _is_new(self, terms: list[Term], weights: list[int], known: Sequence[sp.Expr]) -> bool:
        bases = {b for term in terms for b, _ in term}
        values = for_columns(self.variables, 0, [*bases, *known])
        now = _products(values, terms, {b: values(b) for b in bases})
        slopes = [
            _derivatives(values, terms, now, {b: differentiate(b, x) for b in bases})
            for x in self.variables
        ]
        old = [[values(differentiate(h, x)) for x in self.variables] for h in known]
        i = min(set(range(values.count)) - values.spoilt, default=0)
        new = [sum(w * c[i] for w, c in zip(weights, s, strict=True)) % PRIME for s in slopes]
        return rank([new, *([c[i] for c in row] for row in old)]) > len(known)


def _products(
    values: Signatures, terms: Sequence[Term], bases: dict[sp.Expr, Column]
) -> list[Column]:
    powers = {(b, k): values.power(bases[b], k) for b, k in {f for term in terms for f in term}}
    return [reduce(values.times, (powers[f] for f in term)) for term in terms]


def _derivatives(
    values: Signatures, terms: Sequence[Term], now: list[Column], slopes: dict[sp.Expr, sp.Expr]
) -> list[Column]:
    relative = {b: values.times(values(s), values.power(values(b), -1)) for b, s in slopes.items()}
    parts = {(b, k): [k * v for v in relative[b]] for b, k in {f for term in terms for f in term}}
    return [
        values.times(column, list(map(sum, zip(*(parts[f] for f in term), strict=True))))
        for term, column in zip(terms, now, strict=True)
    ]
