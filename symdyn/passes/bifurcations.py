"""Folds and cusps of a model whose equilibria are the roots of one equation p(x) = 0.

Two equilibria meet and vanish in a fold where p = p' = 0 and p'' ≠ 0, provided that a parameter
moves p and no other branch passes through the point. Three meet in a cusp where p'' = 0 as well.
Reference: Kuznetsov, Elements of Applied Bifurcation Theory, sections 3.3 and 8.2.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import budget
from symdyn.algebra.balls import decimal
from symdyn.algebra.budget import GaveUp, checkpoint
from symdyn.algebra.elementary import Undefined, compare, differentiate, substitute, symbols_in
from symdyn.algebra.forms import (
    discriminant,
    factorise,
    is_zero,
    polynomial_degree,
    shortest,
    size,
    tidied,
)
from symdyn.algebra.formulas import ZERO, Atom
from symdyn.algebra.phrasing import phrase
from symdyn.algebra.region import Region
from symdyn.algebra.ring import kernels
from symdyn.algebra.shortening import shorten
from symdyn.algebra.solving import Solution, Solutions, solve
from symdyn.errors import ModelError
from symdyn.model import Model
from symdyn.partials import is_unspecified
from symdyn.passes.equilibria import at_point, equilibrium_equations, members
from symdyn.passes.results import Frozen, Listing, valued
from symdyn.passes.setting import parameter_region, state_conditions
from symdyn.printing.printable import Printable
from symdyn.steps import Certainty, Phrase, Step, equation, listed, step, unused

Values = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True, repr=False)
class Bifurcation(Printable):
    """A bifurcation point `at`, a parametric `curve` of them, or a set given by `constraints`."""

    kind: str
    condition: Boolean | None  # holds at the bifurcation, in the parameters alone
    at: Values | None
    curve: Values | None
    where: Boolean  # the range of the curve's variable, or when the point exists
    point: Values  # the equilibrium
    constraints: tuple[sp.Expr, ...]
    model: Model = field(compare=False)
    criticality: str | None = None
    certainty: Certainty = Certainty.PROVED

    @property
    def steps(self) -> tuple[Step, ...]:
        return self._summary()

    def _summary(self) -> tuple[Step, ...]:
        given = self.at or self.curve or {}
        shows = [valued(p, v) for p, v in given.items() if p != v]
        shows += [equation(c, 0) for c in self.constraints]
        said: Phrase = () if self.where is sp.true else (" for ", self.where)
        if place := [valued(x, v) for x, v in self.point.items() if x != v]:
            said += (", with the equilibrium at ", *listed(place))
        start = f"{self.kind.title()}s occur" if self.curve else f"A {self.kind} occurs"
        end = " on the curve" if self.curve else " at" if self.at else " where"
        if self.certainty is Certainty.UNDECIDED:
            start = f"Undecided: a {self.kind} can occur only"
        return (step(start, *said, "," * bool(place) + end, shows=shows),)


@dataclass(frozen=True, repr=False)
class Bifurcations(Listing[Bifurcation]):
    """Bifurcations of the `kinds` that were searched for. Other kinds are not ruled out."""

    items: tuple[Bifurcation, ...]
    complete: bool  # True only if it is proved that there are no others of these kinds
    steps: tuple[Step, ...]
    model: Model
    kinds: tuple[str, ...] = ("fold", "cusp")

    def _summary(self) -> tuple[Step, ...]:
        proved = f"Proved: there is no {'other ' if self.items else ''}fold or cusp."
        scope = (
            proved
            if self.complete
            else "Undecided: there may be folds or cusps that were not found."
        )
        return (
            *(s for b in self for s in b.steps),
            step(scope, " Other kinds were not searched for."),
        )


def bifurcations(model: Model, *parameters: str | sp.Symbol) -> Bifurcations:
    """Find the folds in one parameter, or the fold curves and cusps in two.

    The parameters need not be named if the model has only one or two. Others stay symbolic.
    """
    named = tuple(dict.fromkeys(map(model.parameter, parameters))) or model.parameters
    if not 1 <= len(named) <= 2:
        choice = ", ".join(map(str, model.parameters))
        hint = f"name one or two of {choice}" if choice else "leave a parameter without a value"
        raise ModelError("bifurcations are found in one or two parameters", hint=hint)
    region = parameter_region(model)
    with budget.limited(budget.DEFAULT_SECONDS):
        reduced = solve(equilibrium_equations(model, region), model.states, region, keep_last=True)
        search = _Search(model, named, region, reduced)
        for s in reduced.found:
            try:
                search.examine(s)
            except GaveUp as reason:
                search.give_up(f"The search for folds was cut short, because {reason}.")
    return Bifurcations(tuple(search.found), search.complete, tuple(search.steps), model)


class _Search:
    def __init__(
        self, model: Model, named: tuple[sp.Symbol, ...], region: Region, reduced: Solutions
    ) -> None:
        self.model, self.named, self.region, self.reduced = model, named, region, reduced
        self.found: list[Bifurcation] = []
        self.steps: list[Step] = []
        self.complete = not reduced.abandoned and not region.solved
        others = (c for c in model.conditions if c.free_symbols.isdisjoint((*named, *model.states)))
        self.others = sp.And(*others)
        if any(f.has(sp.Abs, sp.sign) for f in model.residuals):
            self.give_up(
                "Equilibria can also meet at a corner of the model. That is not searched for."
            )

    def give_up(self, why: str) -> None:
        self.complete = False
        self.steps.append(step(why))

    def examine(self, s: Solution) -> None:
        inverted = any(
            symbols_in(k) and symbols_in(k).isdisjoint(s.free) and not self._given(k)
            for v in s.point.values()
            for k in kernels(v)
        )
        if inverted or len(s.constraints) > 1 or len(s.free) > 1:
            self.give_up("Some equilibria do not reduce to one equation, and are not searched.")
        if not len(s.constraints) == len(s.free) == 1:
            return
        (x,), (p,) = s.free, s.constraints
        if is_unspecified(p):
            self.give_up("Folds depend on the unspecified functions, and are not searched for.")
            return
        if any(
            k > 1 and is_zero(substitute(q, s.point, self.region.sign) ** 2 - p**2)
            for f in self.model.residuals
            for q, k in factorise(f).factors
        ):
            self.give_up("Some equilibria are multiple roots throughout, and have no generic fold.")
            return
        d1 = differentiate(p, x)
        d2 = differentiate(d1, x)
        slopes = [[differentiate(e, mu) for mu in self.named] for e in (p, d1)]
        folds = list(self._located("fold", s, [p, d1], [[d2], slopes[0]]))
        cusps = []
        if len(self.named) == 2:
            (a, b), (c, d) = slopes
            cusps = list(
                self._located("cusp", s, [p, d1, d2], [[differentiate(d2, x)], [a * d - b * c]])
            )
        self.found += folds + cusps
        if folds or cusps:
            self.steps += self._derivation(x, p, folds, cusps)

    def _given(self, kernel: sp.Expr) -> bool:
        return sp.Tuple(*self.model.rhs).has(kernel)

    def _located(
        self, kind: str, s: Solution, equations: list[sp.Expr], nondegenerate: list[list[sp.Expr]]
    ) -> Iterator[Bifurcation]:
        """Yield the solutions at which something in each `nondegenerate` list does not vanish."""
        (x,) = s.free
        solutions = solve(equations, (x, *reversed(self.named)), self.region)
        self.complete &= not solutions.abandoned
        bounds = [at_point(c, s.point, self.region) for c in state_conditions(self.model)]
        single = [m for t in solutions.found for m in members(t, bounds, Region(self.others))]
        ordered = sorted(single, key=lambda t: decimal(t.point[self.named[0]]) or 0.0)
        for t in ordered:
            # The curve's variable is generic; what is fixed by further equations is not.
            region = Region(
                self.others, (*t.free, *self.model.parameters), t.free if t.constraints else ()
            )
            try:
                point = {y: tidied(substitute(v, t.point, region.sign)) for y, v in s.point.items()}
                values = {**t.point, **point}
                needs = [
                    at_point(c, values, region) for c in (*self.model.conditions, *s.conditions)
                ]
                where = shorten(sp.And(*t.conditions, *needs), region)
                inside = region.given(where, *(compare(c, "==") for c in t.constraints))
                if where is sp.false or inside.allows(sp.true) is False:
                    continue
                at = [
                    [substitute(e, t.point, inside.sign) for e in group] for group in nondegenerate
                ]
            except Undefined:
                continue
            if any(
                other.passes_through(values, inside)
                for other in self.reduced.found
                if other is not s
            ):
                continue
            found = self._record(kind, s, t, point, where, inside)
            if any(all(inside.sign(e) == 0 for e in group) for group in at):
                place = listed(equation(*item) for item in (found.at or found.curve or {}).items())
                self.steps.append(
                    step(
                        "A multiple root",
                        *((" at ", *place) if place else ()),
                        f" is too degenerate to be a generic {kind}.",
                    )
                )
                self.complete = False
                continue
            sure = not t.constraints or inside.allows(sp.true)
            sure = sure and all(
                any(inside.implies(compare(e, "!=")) for e in group) for group in at
            )
            yield found if sure else replace(found, certainty=Certainty.UNDECIDED)

    def _record(
        self, kind: str, s: Solution, t: Solution, point: Values, where: Boolean, inside: Region
    ) -> Bifurcation:
        (x,), values = s.free, Frozen({mu: t.point[mu] for mu in self.named})
        closed = not t.constraints
        if x in t.free:
            condition = self._eliminated(s.constraints[0], x, t, inside) if kind == "fold" else None
        else:
            fixed = (compare(mu, "==", v) for mu, v in values.items() if mu != v)
            condition = sp.And(*fixed, *(compare(c, "==") for c in t.constraints), where)
        at, curve = (
            (values if closed and not t.free else None),
            (values if closed and t.free else None),
        )
        implied = () if closed else tuple(mu - v for mu, v in values.items() if mu != v)
        return Bifurcation(
            kind, condition, at, curve, where, Frozen(point), t.constraints + implied, self.model
        )

    def _eliminated(self, p: sp.Expr, x: sp.Symbol, t: Solution, inside: Region) -> Boolean | None:
        """Return the factor of the discriminant that vanishes along a fold curve."""
        if not polynomial_degree(p, x):
            return None
        try:
            for q in discriminant(p, x).zeros:
                if (
                    not self.region.evident(q)
                    and inside.sign(substitute(q, t.point, inside.sign)) == 0
                ):
                    return phrase(Atom((q,), ZERO, False), self.region)
        except GaveUp:
            checkpoint()
        return None

    def _derivation(
        self, x: sp.Symbol, p: sp.Expr, folds: list[Bifurcation], cusps: list[Bifurcation]
    ) -> list[Step]:
        name = unused("FGPh", (*self.model.states, *self.model.parameters))
        f, f1, f2 = (sp.Function(name + "'" * k)(x) for k in range(3))
        d1 = differentiate(p, x)
        steps = [
            step("The equilibria in question are the roots of", shows=[equation(f, p)]),
            step(
                "Two of them meet and vanish in a fold at a double root, where also",
                shows=[equation(f1, tidied(d1), 0)],
            ),
        ]
        for b in folds:
            if b.curve and x in sp.Tuple(*b.curve.values()).free_symbols:
                said = (
                    "We solve these two equations for ",
                    *listed(self.named),
                    ", and let ",
                    x,
                    " run along the fold curve:",
                )
                steps.append(step(*said, shows=[equation(mu, v) for mu, v in b.curve.items()]))
                if b.where is not sp.true:
                    steps.append(step("The curve lies in the model's domain for ", b.where, "."))
                if b.condition is not None and size(b.condition) < 30:
                    steps.append(step("Eliminating ", x, ", it satisfies", shows=[b.condition]))
            else:
                steps += b.steps
        if cusps:
            triple = "Two folds meet in a cusp at a triple root, where in addition"
            steps.append(step(triple, shows=[equation(f2, shortest(differentiate(d1, x)), 0)]))
        return steps + [s for b in cusps for s in b.steps]
