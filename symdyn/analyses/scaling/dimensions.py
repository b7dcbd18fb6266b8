"""Dimensional analysis: the ratios that a model's equations make dimensionless."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum

import sympy as sp

from symdyn.analyses.scaling.monomials import Monomial, Relations, over, raised, times
from symdyn.analyses.scaling.roles import Roles

# Any term of a sum will do to find its dimension. More of them only widen the choice of scales.
MOST_TERMS = 12
MOST_ANCHORS = 3


class Source(IntEnum):
    """Why a ratio is dimensionless."""

    TRANSFER = 0  # what one state loses, another gains
    NONLINEAR = 1  # it lies in a denominator, under a root or in a function
    SUM = 2  # it compares two terms of a sum
    RATE = 3  # it compares a term with the left-hand side
    DELAY = 4


@dataclass(frozen=True, slots=True)
class Term:
    """A term that multiplying out would give, without its number."""

    monomial: Monomial
    sign: int = 1
    states: frozenset[sp.Expr] = frozenset()  # all that it depends on, delayed ones apart
    polynomial: bool = True


@dataclass(frozen=True, slots=True)
class Balance:
    """A dimensionless ratio of parameters and scales, which a choice of scales can set to 1."""

    ratio: Monomial
    source: Source
    state: sp.Symbol  # whose equation it comes from
    term: Term | None = None  # for a rate


def balances(roles: Roles) -> list[Balance]:
    """Return ratios that are all dimensionless exactly when the equations are consistent."""
    model, found = roles.model, []
    clock = dict.fromkeys(model.kind.clock(model.time), sp.S.One)
    flows: dict[tuple[object, int], sp.Symbol] = {}
    for state, f in zip(model.states, roles.rhs, strict=True):
        inner = _Balances(roles, state)
        terms = inner.terms(f, Source.SUM, most=None)
        found += inner.found
        for term in terms:
            ratio = over(times(term.monomial, clock), {state: sp.S.One})
            found.append(Balance(ratio, Source.RATE, state, term))
            key = (frozenset(term.monomial.items()), term.states)
            flows[key, term.sign] = state
            if (other := flows.get((key, -term.sign), state)) != state:
                found.append(Balance({state: sp.S.One, other: -sp.S.One}, Source.TRANSFER, state))
    return [balance for balance in found if balance.ratio]


class _Balances:
    """Collects the balances inside one right-hand side."""

    def __init__(self, roles: Roles, state: sp.Symbol) -> None:
        self.roles, self.state = roles, state
        self.found: list[Balance] = []

    def terms(self, expr: sp.Expr, source: Source, most: int | None = MOST_TERMS) -> list[Term]:
        roles = self.roles
        if expr is sp.S.Zero:
            return []
        if expr.is_Symbol and (expr in roles.units or expr in roles.unknowns):
            return [Term({expr: sp.S.One}, states=frozenset({expr} & {*roles.model.states}))]
        if expr.is_Atom:
            return [Term({}, -1 if expr.is_negative else 1)]
        if expr.is_Add:
            terms = [term for arg in expr.args for term in self.terms(arg, source)]
            terms.sort(key=lambda term: (len(term.states), self._degree(term), len(term.monomial)))
            for i, anchor in enumerate(terms[:MOST_ANCHORS]):
                self._note((over(t.monomial, anchor.monomial) for t in terms[i + 1 :]), source)
            return terms[:most]
        if expr.is_Mul:
            terms = [Term({})]
            for arg in expr.args:
                factors = self.terms(arg, source)
                terms = [_product(a, b) for a in terms for b in factors][:MOST_TERMS]
            return terms
        if (power := roles.power(expr)) is not None:
            base = expr.args[0]
            plain = bool(power.is_Integer and (power > 0 or base.is_Symbol))
            terms = self.terms(base, source if plain else Source.NONLINEAR)
            states = frozenset().union(*(term.states for term in terms))
            return [
                Term(raised(t.monomial, power), 1, states, t.polynomial and (plain or not states))
                for t in terms
            ]
        if (lag := roles.lag(expr)) is not None:
            clock = {roles.model.time: sp.S.One}
            self._note((over(t.monomial, clock) for t in self.terms(lag, source)), Source.DELAY)
            return [Term({roles.state(expr): sp.S.One}, states=frozenset({expr}))]
        terms = [term for arg in expr.args for term in self.terms(arg, Source.NONLINEAR)]
        self._note((term.monomial for term in terms), Source.NONLINEAR)
        states = frozenset().union(*(term.states for term in terms))
        return [Term({}, 1, states, not states)]

    def _note(self, ratios: Iterable[Monomial], source: Source) -> None:
        self.found += [Balance(ratio, source, self.state) for ratio in ratios]

    def _degree(self, term: Term) -> int:
        powers = [e for base, e in term.monomial.items() if base in term.states]
        return sum(abs(e.p) if e.is_Rational else 2 for e in powers)


def _product(a: Term, b: Term) -> Term:
    monomial, polynomial = times(a.monomial, b.monomial), a.polynomial and b.polynomial
    return Term(monomial, a.sign * b.sign, a.states | b.states, polynomial)


def dimensions(roles: Roles, found: list[Balance]) -> Mapping[sp.Symbol, Monomial]:
    """Return the dimension of each parameter and state, and of time, as a monomial in the others.

    A symbol that is its own dimension is one that the equations leave free. Those are time and
    the first states where possible, and parameters only where they must be (a and b in `a b x`).
    """
    model = roles.model
    uses = Counter(base for balance in found for base in balance.ratio)
    rank = {s: (0, 0, i) for s, i in roles.unknowns.items()}
    rank |= {p: (1, uses[p], -i) for i, p in enumerate(model.parameters)}
    rank |= {z: (2, 0, roles.unknowns[z]) for z in roles.logarithms}
    relations = Relations()
    for balance in sorted(found, key=lambda b: (b.source != Source.TRANSFER, len(b.ratio))):
        if ratio := relations.reduce(balance.ratio):
            pivot = max(ratio, key=lambda s: (rank[s][0], ratio[s].is_Rational or False, rank[s]))
            relations.solve(ratio, pivot)
    return {
        s: {} if s in roles.exponents else relations.reduce({s: sp.S.One})
        for s in rank
        if s not in roles.logarithms
    }
