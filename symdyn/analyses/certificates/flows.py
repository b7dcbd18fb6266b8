"""A flow on a convex domain, with the hypotheses that every global theorem makes of it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.constructors import both
from symdyn.algebra.poly.elementary import (
    compare,
    differentiate,
    restrictions,
    substitute,
    symbols_in,
)
from symdyn.algebra.poly.forms import factorise, is_zero, polynomial_degree, tidied
from symdyn.algebra.poly.smoothness import smoothness
from symdyn.analyses.certificates.scope import is_flow
from symdyn.analyses.names import Names
from symdyn.analyses.stability.linearisation import jacobian
from symdyn.core.budget import GaveUp
from symdyn.core.evidence import Evidence, Fact, Solver, Theorem
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import Rate
from symdyn.model import Model
from symdyn.model.domain import is_thin, parameter_region, state_conditions


class Flow:
    """dx/dt = `rates`, on the polyhedron where each of `faces` is not negative.

    Its regions are exact in the states and generic in the parameters.
    """

    def __init__(self, model: Model, parameters: Region | None = None) -> None:
        if not is_flow(model):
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
        self._regular: dict[frozenset[sp.Symbol], Evidence] = {}

    def given(self, condition: Boolean) -> Flow:
        """Return the flow for fewer values of the parameters."""
        return self._but(parameters=self.parameters.given(condition), _regular=dict(self._regular))

    def without(self, x: sp.Symbol) -> Flow:
        """Return the flow of the other states, whose rates and faces must not depend on x."""
        states, faces = (tuple(y for y in old if y != x) for old in (self.states, self.faces))
        rates = tuple(map(self.rate, states))
        return self._but(states=states, rates=rates, faces=faces, _regular={})

    def _but(self, **changed: object) -> Flow:
        other = object.__new__(Flow)
        kept = {k: v for k, v in vars(self).items() if k not in ("interior", "closure")}
        vars(other).update(kept, **changed)
        return other

    @property
    def field(self) -> Point:
        return dict(zip(self.states, self.rates, strict=True))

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
        return self.model.kind.change_of(expr, self.field)

    def at(self, expr: sp.Expr, point: Point) -> sp.Expr:
        return substitute(expr, point, self.parameters.sign)

    def jacobian_at(self, point: Point) -> sp.ImmutableMatrix:
        own = [self.model.states.index(x) for x in self.states]
        general = jacobian(self.model).extract(own, own)
        return general.applyfunc(lambda e: tidied(self.at(self.parameters.lowered(e), point)))

    def faces_at(self, point: Point) -> tuple[sp.Expr, ...]:
        return tuple(g for g in self.faces if is_zero(self.at(g, point)))

    def surrounds(self, point: Point) -> Boolean:
        """Return the condition for a point to lie in the interior."""
        return sp.And(*(compare(self.at(g, point), ">") for g in self.faces))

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

    def inflow(self, g: sp.Expr) -> sp.Expr:
        """Return the rate of change of a linear function g, where g vanishes."""
        x = next(x for x in reversed(self.states) if not is_zero(differentiate(g, x)))
        return self.at(self.derivative(g), {x: tidied(x - g / differentiate(g, x))})

    def require_smooth(self, region: Region, exprs: Sequence[sp.Expr] | None = None) -> Evidence:
        """Prove the rates, or else `exprs`, analytic throughout a region, or raise `GaveUp`."""
        whole = sp.Tuple(*(self.rates if exprs is None else exprs))
        if not all(map(region.implies, needs := list(smoothness(whole, self.states)))):
            subject = "the rates were" if exprs is None else "the function was"
            raise GaveUp(f"{subject} not shown to be smooth throughout the domain")
        return Theorem("analyticity of elementary functions", (proved(both(*needs), region),))

    def require_regular(self, away: Collection[sp.Symbol] = ()) -> Evidence:
        """Prove that the rates are smooth and point outwards on no face, or raise `GaveUp`.

        Then neither the closed domain nor its interior can be left (Nagumo's theorem). Faces that
        the caller's own argument keeps solutions `away` from are exempt.
        """
        for exempt, evidence in self._regular.items():
            if exempt.issubset(away):
                return evidence
        region = self.part(away) if away else self.closure
        facts = [self.require_smooth(region)]
        for g in (g for g in self.faces if g not in away):
            inflow, on_it = self.inflow(g), compare(g, "==")
            if not is_zero(inflow) and region.allows(on_it & compare(inflow, "<")) is not False:
                raise GaveUp("solutions were not shown to stay in the domain")
            facts.append(proved(compare(inflow, ">="), region, on_it))
        return self._regular.setdefault(frozenset(away), Theorem("Nagumo's theorem", tuple(facts)))

    def name(self, letters: str) -> sp.Symbol:
        return Names(self.model).symbol(" ".join(letters))

    def change(self, name: sp.Expr) -> sp.Expr:
        return Rate(name, self.model.time)


def proved(statement: Boolean, region: Region, given: Boolean = sp.true) -> Fact:
    """Record what the caller has just shown to hold in a region, wherever `given` does."""
    return Fact(statement, both(*region.parts, given), Solver("deciding signs"))


def divergence(field: Point, multiplier: sp.Expr = sp.S.One) -> sp.Expr:
    return sp.Add(*(differentiate(multiplier * f, x) for x, f in field.items()))


def degree_at_infinity(f: sp.Expr, x: sp.Symbol) -> int:
    """Return the power of x that a rational function of x grows like."""
    return sum(k * (polynomial_degree(p, x) or 0) for p, k in factorise(f).factors)


def is_inequality(c: Boolean) -> bool:
    return c.is_Relational and c.rel_op[0] in "<>"


def excess(c: Boolean) -> sp.Expr:
    """Return the greater side of an inequality minus the lesser."""
    if not is_inequality(c):
        raise GaveUp("the region is not given by inequalities alone")
    return c.gts - c.lts


def strictly(condition: Boolean) -> Boolean:
    """Return a condition with each inequality made strict."""
    return sp.to_nnf(condition, simplify=False).replace(sp.Ge, sp.Gt).replace(sp.Le, sp.Lt)


def interior_of(model: Model) -> Boolean:
    return strictly(sp.And(*state_conditions(model)))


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


def starts_named(model: Model) -> str:
    """Name the starts that a global statement is about."""
    conditions = state_conditions(model)
    if not conditions:
        return "start"
    sides = {excess(c) for c in conditions if is_inequality(c)}
    is_orthant = sides == set(model.states) and len(conditions) == len(model.states)
    return "positive start" if is_orthant else "start inside the domain"


def rises_to_infinity(flow: Flow, slope: sp.Expr, x: sp.Symbol, centre: sp.Expr) -> bool:
    """Whether a smooth function of x with this slope rises without bound on each side of a point.

    The sides end at infinity, or at 0 if that is a face of the domain.
    """
    if any(g != x for g in flow.faces if x in symbols_in(g)):
        return False
    sides = (flow.interior.given(compare(s * (x - centre), ">")) for s in (1, -1))
    if not all(side.implies(compare(slope, r)) for side, r in zip(sides, "><", strict=True)):
        return False
    if not slope.is_rational_function(x):
        return x not in flow.faces and flow.interior.implies(compare(differentiate(slope, x), ">="))
    at_face = x not in flow.faces or dict(factorise(slope).factors).get(x, 0) < 0
    return at_face and degree_at_infinity(slope, x) >= -1
