"""The model, the point and the parameter values that one claim is about."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import is_identity
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import (
    Undefined,
    restrictions,
    substitute,
)
from symdyn.algebra.poly.forms import is_zero, tidied
from symdyn.analyses.decimals import equal, literally
from symdyn.analyses.equilibria.equilibria import Equilibria, Equilibrium, at_point, equilibria
from symdyn.analyses.equilibria.level_sets import Surface, carried_over, surface
from symdyn.analyses.outcome import Outcome, Refuted, all_hold, mismatch
from symdyn.analyses.results import Frozen
from symdyn.core.statements import Claim, decimals_in, words_in
from symdyn.core.steps import grouped
from symdyn.model import Model
from symdyn.model.domain import keeping_signs, parameter_region, state_conditions

T = TypeVar("T")


class PointContext:
    """Everything is computed on demand. `given` narrows the domain, and may hold equations."""

    def __init__(self, claim: Claim, model: Model, place: sp.Tuple | None, given: Boolean) -> None:
        self.claim, self.model, self.place, self.given = claim, model, place, given
        self.notes: list[str] = []
        self._found: dict[object, Any] = {}

    def once(self, find: Callable[[Self], T]) -> T:
        """Share a result among the claims about the same point and parameters."""
        if find not in self._found:
            self._found[find] = find(self)
        return self._found[find]

    def assuming(self, given: Boolean) -> Self:
        return type(self)(self.claim, self.model, self.place, given)

    @cached_property
    def surface(self) -> Surface | None:
        return surface(self.model)

    @property
    def within(self) -> Self:
        """The same on the surface that the domain's equations leave, unless the point is off it."""
        if (inner := self._within) is None:
            return self
        assert self.surface
        lost = self.surface.eliminated
        terms = (
            carried_over(t, lost)
            if isinstance(t, Boolean) and not t.is_Symbol
            else t.xreplace(lost)
            for t in self.claim.terms
        )
        inner.claim = replace(self.claim, terms=tuple(terms))
        return inner

    @cached_property
    def _within(self) -> Self | None:
        if self.surface is None:
            return None
        model, place = self.surface.model, None
        if self.point is not None:
            gaps = (
                value.xreplace(self.point) - self.point[x]
                for x, value in self.surface.eliminated.items()
            )
            if not all(is_zero(self.region.lowered(gap)) for gap in gaps):
                return None
            place = sp.Tuple(*(self.point[x] for x in model.states))
        return type(self)(self.claim, model, place, self.given)

    @cached_property
    def parameters(self) -> Region:
        """The parameter values in question, whatever the states are."""
        own = (c for c in clauses_in(self.given) if c.free_symbols.isdisjoint(self.model.states))
        return self._nonempty(parameter_region(self.model).given(*own))

    def _nonempty(self, region: Region) -> Region:
        if region.allows(sp.true) is False:
            raise Refuted(Outcome(None, ("Its condition never holds, so it says nothing.",)))
        return region

    @cached_property
    def narrowed(self) -> Model:
        """The model for the parameter values in question."""
        extra = set(clauses_in(self.parameters.condition)) - {*self.model.conditions, sp.true}
        if not extra:
            return self.model
        general = keeping_signs(self.model.general, sorted(extra, key=str))
        fixed = {p: v for p, v in self.model.values.items() if p in general.parameters}
        return general.subs(fixed) if fixed else general

    @cached_property
    def equilibria(self) -> Equilibria:
        return equilibria(self.narrowed)

    def coordinates(self, stated: sp.Tuple) -> dict[sp.Symbol, sp.Expr]:
        if len(stated) != len(self.model.states):
            names = ", ".join(map(str, self.model.states))
            raise self.claim.error(
                f"a point needs {len(self.model.states)} coordinates, not {len(stated)}",
                f"give them in the order {names}",
            )
        return dict(zip(self.model.states, stated, strict=True))

    def resolved(self, stated: sp.Tuple) -> dict[sp.Symbol, sp.Expr]:
        """Return a point, which is an equilibrium if one rounds to its decimals."""
        exact = self.coordinates(literally(stated))
        if decimals_in(stated) and not self.stands_still(exact).true:
            for e in self.equilibria:
                pairs = zip(e.point.values(), stated, strict=True)
                if not e.free and all(equal(a, b, self.parameters).true for a, b in pairs):
                    return dict(e.point)
        return {x: tidied(self.parameters.lowered(v)) for x, v in exact.items()}

    def stands_still(self, point: dict[sp.Symbol, sp.Expr]) -> Outcome:
        """Judge that a point is an equilibrium, wherever it is real."""
        shown = grouped(list(point.values()))
        try:
            region = self.parameters.given(at_point(self.given, point, self.parameters), exact=())
            needs = [c for v in point.values() for c in restrictions(v) if not isinstance(c, sp.Ne)]
            real = region.given(*needs)
            inside = real if real.allows(sp.true) is not False else region
            outcomes = []
            for x, f in zip(self.model.states, self.model.residuals, strict=True):
                left = substitute(
                    inside.lowered(f), {y: inside.lowered(v) for y, v in point.items()}, inside.sign
                )
                found = is_identity(left, sp.S.Zero, inside, real=inside is real)
                subject = (shown, " is not an equilibrium: there the change in ", x)
                outcomes.append(replace(mismatch(found, subject, left, sp.S.Zero), correct=None))
        except Undefined:
            return Outcome(False, ("The model is undefined at ", shown, "."))
        return all_hold(outcomes)

    @cached_property
    def point(self) -> dict[sp.Symbol, sp.Expr] | None:
        return None if self.place is None else self.resolved(self.place)

    def needed_point(self, what: str) -> dict[sp.Symbol, sp.Expr]:
        if self.point is None:
            raise self.claim.error(f"'{what}' is said of a point", "start with 'at (1, 0):'")
        return self.point

    @cached_property
    def real(self) -> Boolean:
        """The condition for the point to be real, and for the model to be defined there."""
        point = self.needed_point("feasible")
        inner = [
            at_point(c, point, self.parameters)
            for f in self.model.residuals
            for c in restrictions(f)
        ]
        return sp.And(*(c for v in point.values() for c in restrictions(v)), *inner)

    @cached_property
    def feasible(self) -> Boolean:
        point = self.needed_point("feasible")
        return sp.And(
            self.real, *(at_point(c, point, self.parameters) for c in state_conditions(self.model))
        )

    @cached_property
    def anywhere(self) -> Region:
        """The values in question, whether the point is feasible or not."""
        if self.point is None:
            return self._nonempty(
                self.parameters.given(
                    self.given, *state_conditions(self.model), exact=self.model.states
                )
            )
        return self._nonempty(
            self.parameters.given(at_point(self.given, self.point, self.parameters))
        )

    @cached_property
    def region(self) -> Region:
        """Where the claim is judged: where its point is feasible or, if it never is, real."""
        if self.point is None:
            return self.anywhere
        for condition in (self.feasible, self.real):
            if (short := shorten(condition, self.anywhere)) is not sp.false:
                return self.anywhere.given(short)
            self.notes = ["The point lies outside the domain, and is judged all the same."]
        raise Refuted(
            Outcome(
                False, (grouped(list(self.point.values())), " is never a real point of the model.")
            )
        )

    @cached_property
    def equilibrium(self) -> Equilibrium:
        point = self.needed_point(self.claim.text)
        if not (outcome := self.stands_still(point)).true:
            raise Refuted(outcome)
        label, evidence = sp.Symbol("P"), outcome.evidence
        return Equilibrium(Frozen(point), (), self.feasible, self.real, label, self.model, evidence)

    def placed(self, expr: sp.Expr) -> sp.Expr:
        """Put in the point's coordinates, if the claim has a point."""
        return substitute(expr, self.point, self.region.sign) if self.point else expr

    def noted(self, outcome: Outcome) -> Outcome:
        plain = not self.notes or {"feasible", "positive"}.intersection(words_in(self.claim.whole))
        return outcome if plain else outcome.adding(*self.notes)
