"""Which terms are new infections? The splits J = F - V of the infected block that are valid.

A split is valid if F has no negative entry and V is a nonsingular M-matrix: no entry off its
diagonal is positive, and its leading minors are. For a map V = 1 - T, and T has no negative entry.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import compare, differentiate, substitute
from symdyn.algebra.poly.forms import shortest
from symdyn.analyses.stability.linearisation import determinant, slope_at
from symdyn.model import Model

Point = Mapping[sp.Symbol, sp.Expr]
Term = tuple[sp.Symbol, sp.Expr]  # a state, and a part of its right-hand side


@dataclass(frozen=True, slots=True)
class Split:
    new: Mapping[sp.Symbol, sp.Expr]
    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix
    condition: Boolean  # for it to be valid
    ambiguous: bool = False


class Splitter:
    """Splits the equations of the `sick` states at a point without infection."""

    def __init__(
        self, model: Model, sick: Sequence[sp.Symbol], point: Point, region: Region
    ) -> None:
        self.model, self.sick, self.point, self.region = model, sick, point, region
        self.slopes = cache(self._slopes)
        # Fixed values would merge a gain b I and a loss g I into one term.
        self.rates = dict(zip(model.states, model.general.rhs, strict=True))
        self.intended = region
        for bracket in self._complements():
            if self.intended.allows(positive := compare(self._valued(bracket), ">")):
                self.intended = self.intended.given(positive)

    def split(self, new: Mapping[sp.Symbol, sp.Expr]) -> Split:
        """Return the split in which these terms are the new infections."""
        terms = {x: self._valued(new.get(x, sp.S.Zero)) for x in self.sick}
        residuals = dict(zip(self.model.states, self.model.residuals, strict=True))
        f = sp.ImmutableMatrix([self.slopes(terms[x]) for x in self.sick])
        v = sp.ImmutableMatrix([self.slopes(terms[x] - residuals[x]) for x in self.sick])
        return Split(terms, f, v, shorten([*self._signs(f, v), *_decays(v)], self.region))

    def splits(self) -> Iterator[Split]:
        """Yield the splits that can be valid, first those that assume nothing of who outgrows whom.

        One with no new infections is valid only where the infection dies out, so it needs that to
        be certain.
        """
        found = [self.split(new) for new in self._candidates()]
        usual, found = found[0], [s for s in found if s.condition is not sp.false]
        fertile = [s for s in found if not s.F.is_zero_matrix]
        for s in sorted(fertile, key=lambda s: not self._is_natural(s)):
            yield replace(s, ambiguous=s is not usual or self._has_rivals(s))
        last = self.split(self._new(self._gains(self._terms(self.sick, whole=False), self.region)))
        if not fertile and (barren := next(filter(self._is_natural, found), None)):
            yield barren
        elif last.condition is not sp.false and not last.F.is_zero_matrix:
            yield replace(last, ambiguous=True)

    def best(self) -> Split | None:
        first = None
        for s in self.splits():
            if self._is_natural(s):
                return s
            first = first or s
        return first

    def _candidates(self) -> list[dict[sp.Symbol, sp.Expr]]:
        """Count ever more gains as new: contacts, then births into an entry class, then growth."""
        gains = self._gains(self._terms(self.sick), self.intended)
        nonlinear = [(x, t) for x, t in gains if not self._is_linear(t)]
        contacts = [(x, t) for x, t in nonlinear if not self._is_transfer(x, t)]
        entries = {x for x, _ in nonlinear} or {self.sick[0]}
        linear = [(x, t) for x, t in gains if self._is_linear(t)]
        births = [(x, t) for x, t in linear if x in entries and not t.has(x)]
        growth = [(x, t) for x, t in linear if t.has(x)]
        extras: tuple[list[Term], ...] = ([], births, growth, births + growth)
        options = [contacts, *(nonlinear + extra for extra in extras)]
        return [self._new(terms) for terms in dict.fromkeys(map(tuple, options))]

    def _new(self, terms: Iterable[Term]) -> dict[sp.Symbol, sp.Expr]:
        """Add terms up, each written product whole if all its parts are among them."""
        left, new = list(terms), dict.fromkeys(self.sick, sp.S.Zero)
        for x in self.sick:
            for written in sp.Add.make_args(self.rates[x]):
                parts = [(x, t) for t in self._parts(written, whole=True)]
                if all(part in left for part in parts):
                    left, new[x] = [t for t in left if t not in parts], new[x] + written
        for x, term in left:
            new[x] += term
        return {x: f - self._without_infection(f) for x, f in new.items()}

    def _is_natural(self, s: Split) -> bool:
        """Whether it is valid wherever the coefficients have the signs that they are meant to."""
        meant = self._signs(s.F, s.V)
        if self.model.kind == "map":  # a survival that is written as a product is below 1
            diagonal = (s.V[i, i] for i in range(s.V.rows))
            meant += [compare(d, ">") for d in diagonal if not shortest(1 - d).is_Add]
        region = self.intended.given(*meant)
        return region.allows(sp.true) is not False and all(map(region.implies, _decays(s.V)))

    def _signs(self, f: sp.ImmutableMatrix, v: sp.ImmutableMatrix) -> list[Boolean]:
        moves = sp.eye(v.rows) - v if self.model.kind == "map" else sp.diag(*v.diagonal()) - v
        return [compare(e, ">=") for e in (*f, *moves)]

    def _has_rivals(self, s: Split) -> bool:
        """Authors differ if several states are newly infected, or if one produces another."""
        columns = (sp.Add(*s.V[:, j]) for j in range(s.V.cols))
        several = sum(term != 0 for term in s.new.values()) > 1
        return several or not all(self.intended.implies(compare(c, ">=")) for c in columns)

    def _valued(self, term: sp.Expr) -> sp.Expr:
        return term.xreplace(dict(self.model.values))

    def _slopes(self, term: sp.Expr) -> tuple[sp.Expr, ...]:
        term = self.region.lowered(self._valued(term))
        return tuple(
            shortest(slope_at(differentiate(term, x), self.point, self.region)) for x in self.sick
        )

    def _complements(self) -> Iterator[sp.Expr]:
        """Yield the brackets such as 1 - u, which a modeller means to be positive."""
        brackets = sp.Tuple(*(self.rates[x] for x in self.sick)).atoms(sp.Add)
        for bracket in sorted(brackets, key=str):
            number, rest = bracket.as_coeff_Add()
            if number and not bracket.has(*self.model.states):
                sign = 1 if number > 0 else -1
                if all((sign * term).could_extract_minus_sign() for term in sp.Add.make_args(rest)):
                    yield sign * bracket

    def _sign(self, term: sp.Expr, region: Region) -> int | None:
        signs = {region.sign(d) for d in self.slopes(term) if d != 0} - {0}
        return signs.pop() if len(signs) == 1 else None if signs else 0

    def _gains(self, terms: Iterable[Term], region: Region) -> list[Term]:
        """A term of unknown sign is a gain if it is written as one. Staying put is none."""

        def adds(term: sp.Expr) -> bool:
            sign = self._sign(term, region)
            return sign == 1 or (sign is None and term.as_coeff_Mul()[0] > 0)

        return [(x, t) for x, t in terms if adds(t) and (t != x or self.model.kind != "map")]

    def _terms(self, states: Iterable[sp.Symbol], *, whole: bool = True) -> list[Term]:
        return [(x, t) for x in states for t in self._parts(self.rates[x], whole=whole)]

    def _parts(self, f: sp.Expr, *, whole: bool) -> list[sp.Expr]:
        """Multiply out. With `whole`, brackets that have a meaning of their own are kept."""
        if f.is_Add:
            return [t for term in f.args for t in self._parts(term, whole=whole)]
        for bracket in (a for a in sp.Mul.make_args(f) if a.is_Add):
            rest = sp.Mul(*(a for a in f.args if a is not bracket))
            parts = [rest * a for a in bracket.args]
            if bracket.has(*self.sick) and any(self._without_infection(p) != 0 for p in parts):
                continue  # as in 1 - exp(-b I), whose parts mean nothing alone
            if not whole or not self._is_one_term(f, bracket, parts):
                return [t for part in parts for t in self._parts(part, whole=whole)]
        return [f]

    def _without_infection(self, term: sp.Expr) -> sp.Expr:
        zeros = dict.fromkeys(self.sick, sp.S.Zero)
        return substitute(self._valued(term), zeros, self.region.sign)

    def _is_one_term(self, f: sp.Expr, bracket: sp.Expr, parts: list[sp.Expr]) -> bool:
        """Whether a bracket is a coefficient, or counts the uninfected, as N - I does."""
        states, sign = self.model.states, self._sign(f, self.intended)
        if not bracket.has(*states):
            return sign is not None or not self._is_linear(f)
        varying = [part for a, part in zip(bracket.args, parts, strict=True) if a.has(*states)]
        is_rest = all(self._sign(part, self.intended) in (0, -1) for part in varying)
        return sign == 1 and is_rest and len(varying) < len(parts)

    def _is_linear(self, term: sp.Expr) -> bool:
        states = self.model.states
        return not any(differentiate(term, x).has(*states) for x in states)

    def _is_transfer(self, x: sp.Symbol, term: sp.Expr) -> bool:
        """Whether a gain is what another infected state loses, and no uninfected one does."""

        def shape(t: sp.Expr) -> sp.Expr:
            return t.as_independent(*self.model.states, as_Add=False)[1]

        losers = {
            y
            for y, t in self._terms(self.model.states, whole=False)
            if y != x and t.could_extract_minus_sign() and shape(t) == shape(term)
        }
        return bool(losers) and losers <= set(self.sick)


def _decays(v: sp.ImmutableMatrix) -> list[Boolean]:
    return [compare(determinant(v[:k, :k]), ">") for k in range(1, v.rows + 1)]
