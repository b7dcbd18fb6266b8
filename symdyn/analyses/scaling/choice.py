"""Choosing, among the scalings that leave the fewest groups, the one a person would take.

Setting any maximal independent set of balances to 1 leaves the same, smallest number of groups
(Hubert and Labahn, Scaling invariants and symmetry reduction of dynamical systems, 2013). So a
greedy choice loses nothing, and its order is only a matter of preference.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symdyn.analyses.scaling.dimensions import Balance, Source
from symdyn.analyses.scaling.monomials import Monomial, Relations, is_inverse, raised, size
from symdyn.analyses.scaling.roles import Roles


@dataclass(frozen=True, slots=True)
class Group:
    """A dimensionless product of parameters."""

    monomial: Monomial
    leader: sp.Symbol | None  # its parameter that no scale contains, if it has one
    divides: bool = False  # whether it enters the equations only as a divisor

    @property
    def first(self) -> sp.Symbol:
        """The parameter whose place among the others the group takes."""
        return self.leader or next(iter(self.monomial))


def choose_scales(
    roles: Roles, found: list[Balance], given: Mapping[sp.Symbol, Monomial]
) -> tuple[dict[sp.Symbol, Monomial], list[sp.Symbol]]:
    """Return a scale for each unknown, and the unknowns for which no balance gave one."""
    relations = Relations()
    relations.solved.update(given)
    preference = _Preference(roles)
    waiting: dict[int, tuple[tuple[Any, ...], Monomial]] = {}
    in_scales = {p for scale in given.values() for p in scale}

    def rate(i: int, ratio: Monomial) -> None:
        ratio = relations.reduce(ratio)
        if any(base in roles.unknowns for base in ratio):
            waiting[i] = (preference.rank(found[i], ratio), ratio)
        else:
            waiting.pop(i, None)

    for i, balance in enumerate(found):
        rate(i, balance.ratio)
    while waiting:
        top = min(rank for rank, _ in waiting.values())
        tied = (ratio for rank, ratio in waiting.values() if rank == top)
        best = min(tied, key=lambda ratio: preference.tiebreak(ratio, in_scales))
        in_scales.update(best)
        unknown = preference.unknown(best)
        relations.solve(best, unknown)
        for i, (_, ratio) in list(waiting.items()):
            if unknown in ratio:
                rate(i, ratio)
    free = [s for s in roles.unknowns if s not in relations.solved]
    relations.solved.update({s: {} for s in free})
    return {s: relations.reduce(relations.solved[s]) for s in roles.unknowns}, free


class _Preference:
    """The order in which balances are set to 1. It sees structure and position, never names."""

    def __init__(self, roles: Roles) -> None:
        self.roles = roles
        self.position = {p: i for i, p in enumerate(roles.model.parameters)}

    def unknown(self, ratio: Monomial) -> sp.Symbol:
        order = self.roles.unknowns
        return max(
            (s for s in ratio if s in order),
            key=lambda s: (s in self.roles.indefinite, bool(ratio[s].is_Rational), order[s]),
        )

    def rank(self, balance: Balance, ratio: Monomial) -> tuple[Any, ...]:
        roles, time = self.roles, self.roles.model.time
        unknown = self.unknown(ratio)
        power = ratio[unknown]
        unknowns = sum(s in roles.unknowns for s in ratio)
        scale = raised(ratio, 1 / power)
        if unknown in roles.indefinite:
            stage = 7  # this removes no parameter, so it takes what freedom is left
        elif not all(e.is_Rational for e in scale.values()) and power.is_Add:
            stage = 6  # the root 1/(a - 1) fails at a = 1
        elif unknown in roles.logarithms or not any(s in roles.units for s in balance.ratio):
            stage = 0  # what is already in the same units stays so
        elif balance.source <= Source.SUM:
            stage = 5 if time in ratio else int(balance.source)
        else:
            stage = int(balance.source)
        return (
            stage,
            unknowns,
            self._clock(balance, power) if unknown == time else (1,),
            size(scale),
            unknown != balance.state,
            roles.unknowns[balance.state],
            roles.unknowns[unknown],
        )

    def tiebreak(self, ratio: Monomial, in_scales: set[sp.Symbol]) -> tuple[Any, ...]:
        """Prefer the parameters that other scales use already, then those that come first."""
        parameters = ratio.keys() & self.roles.units.keys()
        return len(parameters - in_scales), sorted(self.position[p] for p in parameters)

    @staticmethod
    def _clock(balance: Balance, power: sp.Expr) -> tuple[int, ...]:
        """Prefer a natural frequency, then a state's own saturating term, then its linear rate."""
        term = balance.term
        if term is None or term.states != {balance.state}:
            kind = 3
        elif not term.polynomial:
            kind = 0
        else:
            kind = 1 if term.monomial.get(balance.state) == 1 else 2
        return (0, -abs(int(power)) if power.is_Integer else 0, kind)


class Basis:
    """Independent groups, of which every given coefficient is a product of powers."""

    def __init__(
        self, roles: Roles, coefficients: Iterable[Monomial], scales: Iterable[Monomial]
    ) -> None:
        position = {p: i for i, p in enumerate(roles.model.parameters)}
        in_scales = {p for scale in scales for p in scale}
        counts = Counter(frozenset(c.items()) for c in coefficients if c)
        shared = Counter(p for c in counts for p, _ in c)

        def simplicity(c: frozenset[tuple[sp.Symbol, sp.Expr]]) -> tuple[Any, ...]:
            own = sum(p not in in_scales for p, _ in c)
            return own > 1, size(dict(c)), -counts[c], sorted(position[p] for p, _ in c)

        self.groups: dict[sp.Symbol, Group] = {}
        self._relations = Relations()
        for entry in sorted(counts, key=simplicity):
            monomial: Monomial = dict(sorted(entry, key=lambda item: position[item[0]]))
            if self.express(monomial) is not None:
                continue
            own = [p for p in monomial if p not in in_scales]
            leader = min(own, key=lambda p: (is_inverse(monomial[p]), shared[p]), default=None)
            monomial = _tidy(monomial, leader)
            label = sp.Dummy(f"group {len(self.groups)}")
            ratio = self._relations.reduce({**monomial, label: -sp.S.One})
            left = [p for p in ratio if p in position]
            self._relations.solve(ratio, max(left, key=lambda p: bool(ratio[p].is_Rational)))
            self.groups[label] = Group(monomial, leader)
        uses = [self.express(dict(c)) or {} for c in counts]
        self.groups = {
            label: replace(group, divides=all(is_inverse(u[label]) for u in uses if label in u))
            for label, group in sorted(self.groups.items(), key=lambda g: position[g[1].first])
        }

    def express(self, monomial: Monomial) -> Monomial | None:
        """Return the monomial in the groups' labels, or None if it is no product of groups."""
        reduced = self._relations.reduce(monomial)
        return reduced if all(base in self.groups for base in reduced) else None


def _tidy(monomial: Monomial, leader: sp.Symbol | None) -> Monomial:
    """Take the power of a group that is proportional to its leader, unless that brings in roots."""
    if leader is None:
        return monomial
    proportional = raised(monomial, 1 / monomial[leader])
    if size(proportional) <= size(monomial):
        return proportional
    return raised(monomial, -sp.S.One) if is_inverse(monomial[leader]) else monomial
