"""A flow on a convex domain, with the hypotheses that every global theorem makes of it."""

from __future__ import annotations

import copy
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import (
    compare,
    differentiate,
    restrictions,
    substitute,
    symbols_in,
)
from symdyn.algebra.poly.forms import is_zero, tidied
from symdyn.algebra.poly.smoothness import smoothness
from symdyn.core.budget import GaveUp
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import Phrase, Rate, unused
from symdyn.model import Model
from symdyn.model.domain import is_thin, parameter_region, state_conditions

Point = Mapping[sp.Symbol, sp.Expr]


class Flow:
    """dx/dt = `rates`, on the polyhedron where each of `faces` is not negative.

    Its regions are exact in the states and generic in the parameters.
    """

    def __init__(self, model: Model, parameters: Region | None = None) -> None:
        if model.kind != "flow":
            raise GaveUp("the model is not an ordinary differential equation")
        self.model, self.states = model, model.states
        self.parameters = parameter_region(model) if parameters is None else parameters
        self.rates = tuple(map(self.parameters.lowered, model.rhs))
        if is_unspecified(sp.Tuple(*self.rates)):
            raise GaveUp("the model holds an unspecified function")
        conditions = state_conditions(model)
        sides = [self.parameters.lowered(side) for side in map(excess, conditions)]
        if not all(map(self.is_linear, sides)):
            raise GaveUp("the domain is not given by linear inequalities")
        if is_thin(model):
            raise GaveUp("the domain has no interior")
        self.faces = tuple(dict.fromkeys(sides))
        self.is_closed = all("=" in c.rel_op for c in conditions)
        self._regular: set[frozenset[sp.Symbol]] = set()

    def given(self, condition: Boolean) -> Flow:
        """Return the flow for fewer values of the parameters."""
        narrower = self._copy()
        narrower.parameters = self.parameters.given(condition)
        narrower._regular = set(self._regular)
        return narrower

    def without(self, x: sp.Symbol) -> Flow:
        """Return the flow of the other states, whose rates and faces must not depend on x."""
        rest = self._copy()
        rest.states = tuple(y for y in self.states if y != x)
        rest.rates = tuple(map(self.rate, rest.states))
        rest.faces, rest._regular = tuple(g for g in self.faces if g != x), set()
        return rest

    def _copy(self) -> Flow:
        other = copy.copy(self)
        vars(other).pop("interior", None)
        vars(other).pop("closure", None)
        return other

    def rate(self, x: sp.Symbol) -> sp.Expr:
        return self.rates[self.states.index(x)]

    def varies(self, expr: sp.Basic) -> bool:
        return not symbols_in(expr).isdisjoint(self.states)

    def is_linear(self, expr: sp.Expr) -> bool:
        if any(map(self.varies, expr.atoms(sp.Function))):
            return False
        return not any(self.varies(tidied(differentiate(expr, x))) for x in self.states)

    def derivative(self, expr: sp.Expr) -> sp.Expr:
        """Return the rate of change of a function of the states along solutions."""
        return sp.Add(*(differentiate(expr, x) * self.rate(x) for x in self.states))

    def at(self, expr: sp.Expr, point: Point) -> sp.Expr:
        return substitute(expr, point, self.parameters.sign)

    def part(self, away: Collection[sp.Expr]) -> Region:
        """Return the closed domain without some of its faces."""
        sides = (compare(g, ">" if g in away else ">=") for g in self.faces)
        return self.parameters.given(*sides, exact=self.states)

    @cached_property
    def interior(self) -> Region:
        return self.part(self.faces)

    @cached_property
    def closure(self) -> Region:
        return self.part(())

    def on_face(self, g: sp.Expr, expr: sp.Expr) -> sp.Expr:
        """Return the value of an expression where a linear function g vanishes."""
        x = next(x for x in reversed(self.states) if not is_zero(differentiate(g, x)))
        return self.at(expr, {x: tidied(x - g / differentiate(g, x))})

    def keeps(self, g: sp.Expr) -> bool:
        """Whether solutions that start on a face stay on it."""
        return is_zero(self.on_face(g, self.derivative(g)))

    def require_smooth(self, region: Region, exprs: Sequence[sp.Expr] | None = None) -> None:
        """Raise `GaveUp` unless the rates, or else `exprs`, are analytic throughout a region."""
        whole = sp.Tuple(*(self.rates if exprs is None else exprs))
        if not all(map(region.implies, smoothness(whole, self.states))):
            subject = "the rates were" if exprs is None else "the function was"
            raise GaveUp(f"{subject} not shown to be smooth throughout the domain")

    def require_regular(self, away: Collection[sp.Symbol] = ()) -> None:
        """Raise `GaveUp` unless the rates are smooth and point outwards on no face.

        Then neither the closed domain nor its interior can be left (Nagumo's theorem). Faces that
        the caller's own argument keeps solutions `away` from are exempt.
        """
        if any(known.issubset(away) for known in self._regular):
            return
        region = self.part(away) if away else self.closure
        self.require_smooth(region)
        for g in (g for g in self.faces if g not in away):
            inflow = self.on_face(g, self.derivative(g))
            leaves = sp.And(compare(g, "=="), compare(inflow, "<"))
            if not is_zero(inflow) and region.allows(leaves) is not False:
                raise GaveUp("solutions were not shown to stay in the domain")
        self._regular.add(frozenset(away))

    def name(self, letters: str) -> sp.Symbol:
        """Return a symbol that the model does not use."""
        model = self.model
        return sp.Symbol(unused(letters, (*model.states, *model.parameters, model.time)))

    def change(self, name: sp.Expr) -> sp.Expr:
        return Rate(name, self.model.time)

    def staying(self) -> Phrase:
        """Return the sentence that `require_regular` justifies."""
        if not self.faces:
            return ("The rates are smooth everywhere.",)
        return ("The rates are smooth and point outwards nowhere on the border of the domain.",)


def excess(c: Boolean) -> sp.Expr:
    """Return the greater side of an inequality minus the lesser."""
    if not c.is_Relational or c.rel_op[0] not in "<>":
        raise GaveUp("the region is not given by inequalities alone")
    return c.gts - c.lts


def strictly(condition: Boolean) -> Boolean:
    """Return a condition with each inequality made strict."""
    return sp.to_nnf(condition, simplify=False).replace(sp.Ge, sp.Gt).replace(sp.Le, sp.Lt)


def weakly(condition: Boolean, states: Collection[sp.Symbol] = ()) -> Boolean:
    """Return a condition that holds wherever one does, on its border and in its holes.

    A comparison that is not real for all `states` makes way for the condition that it is.
    """
    plain = sp.to_nnf(condition, simplify=False)
    for c in plain.atoms(sp.Rel):
        if needs := [r for r in restrictions(c) if r.has(*states)]:
            plain = plain.xreplace({c: weakly(sp.And(*needs), states)})
    closed = plain.replace(sp.Gt, sp.Ge).replace(sp.Lt, sp.Le)
    return closed.xreplace(dict.fromkeys(closed.atoms(sp.Ne), sp.true))


def inside(model: Model) -> str:
    """Name the starts that a global statement is about."""
    conditions = state_conditions(model)
    if not conditions:
        return "start"
    is_orthant = {c.gts - c.lts for c in conditions if c.is_Relational and c.rel_op[0] in "<>"}
    if is_orthant == set(model.states) and len(conditions) == len(model.states):
        return "positive start"
    return "start inside the domain"
