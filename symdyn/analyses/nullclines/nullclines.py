"""The sets on which one state does not change."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import restrictions, symbols_in
from symdyn.algebra.poly.forms import collect, factorise, polynomial_degree, shortest, size
from symdyn.algebra.solve.solving import Solution, solve
from symdyn.analyses.certificates.flows import interior_of
from symdyn.analyses.results import Listing
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Cases, Certainty, Evidence, Evidenced, Rewrite, Theorem
from symdyn.core.steps import Step, equation, listed, step
from symdyn.model import Model
from symdyn.model.domain import parameter_region, state_conditions
from symdyn.model.kinds import Feature
from symdyn.printing.printable import Printable, derivation


@dataclass(frozen=True, repr=False)
class Nullcline(Printable):
    """Within the domain, `state` stands still exactly on the union of `curves`.

    That is so where its rate has a value, which in the interior of the domain is where `defined`.
    """

    state: sp.Symbol
    curves: tuple[sp.Eq, ...]
    model: Model
    defined: Boolean
    _evidence: Evidence = field(compare=False)

    def _summary(self) -> tuple[Step, ...]:
        x, t, kind = self.state, self.model.time, self.model.kind
        still = equation(kind.left(x, t), kind.now(kind.neutral * x, t, [x]))
        start = "With the past equal to the present, " if kind.has(Feature.DELAYED) else ""
        if not self.curves:
            return (step(start, still, " nowhere in the domain."),)
        is_all = self.curves[0].lhs == self.curves[0].rhs
        place = (" everywhere",) if is_all else (" where ", *listed(self.curves, "or"))
        limit = () if self.defined is sp.true else (", as far as ", self.defined)
        return (step(start, still, *place, *limit, "."),)


@dataclass(frozen=True, repr=False)
class Nullclines(Evidenced, Listing[Nullcline]):
    items: tuple[Nullcline, ...]
    model: Model
    certainty: Certainty = field(init=False)

    @property
    def _evidence(self) -> Evidence:
        return Cases(tuple(nullcline._evidence for nullcline in self))

    @derivation
    def steps(self) -> tuple[Step, ...]:
        cases = [s for nullcline in self for s in nullcline._summary()]
        return (step("Each state stands still on its nullclines:", cases=cases),)

    def _summary(self) -> tuple[Step, ...]:
        return self.steps


def nullclines(model: Model) -> Nullclines:
    """Return each state's nullclines, solved for a state wherever that has a closed form."""
    parameters = parameter_region(model)
    with budget.regardless():
        inside = parameters.given(*state_conditions(model), exact=model.states)
        interior = inside.given(interior_of(model))
    items = []
    with budget.limited(Allowance.ANALYSIS):
        for x, f in zip(model.states, model.residuals, strict=True):
            needs = [c for c in restrictions(f) if c.has(*model.states)]
            try:
                rate = parameters.lowered(f)
                curves = _curves(rate, model.states, parameters, inside)
                factors: tuple[Evidence, ...] = (Rewrite(rate, factorise(rate).expr),)
                needs = [c for c in needs if not interior.implies(c)]
            except GaveUp:
                curves, factors = [(f, sp.S.Zero)], ()
            shown = tuple(sp.Eq(*c, evaluate=False) for c in curves)
            theorem = Theorem("a product vanishes where one of its factors does", factors)
            items.append(Nullcline(x, shown, model, sp.And(*needs), theorem))
    return Nullclines(tuple(items), model)


def _curves(
    f: sp.Expr, states: tuple[sp.Symbol, ...], parameters: Region, inside: Region
) -> list[tuple[sp.Expr, sp.Expr]]:
    factored = factorise(f)
    if factored.constant == 0:
        return [(sp.S.Zero, sp.S.Zero)]
    curves = []
    for p in sorted(factored.zeros, key=size):
        held = [x for x in reversed(states) if x in symbols_in(p)]
        if not held or inside.evident(p):
            continue
        # Solving for x divides by its coefficient, so no point of the curve may make that vanish.
        linear = [(x, *collect(p, x)) for x in held if polynomial_degree(p, x) == 1]
        graphs = [
            (x, shortest(-rest / c))
            for x, rest, c in linear
            if symbols_in(c).isdisjoint(states)
            or inside.given(sp.Eq(c, 0), sp.Eq(rest, 0)).allows(sp.true) is False
        ]
        if not graphs and len(held) == 1:
            roots = solve([p], held, parameters).found
            if all(_is_plain(s, parameters) for s in roots):
                curves += [(held[0], s.point[held[0]]) for s in roots]
                continue
        whole = [f] if len(factored.zeros) == 1 else []
        curves.append(graphs[0] if graphs else (min([*whole, shortest(p)], key=size), sp.S.Zero))
    return curves


def _is_plain(root: Solution, parameters: Region) -> bool:
    """Whether a root has a formula that holds whenever it is real: sqrt(x) = a has none."""
    real = parameters.given(*restrictions(sp.Tuple(*root.point.values())))
    return not root.free and not root.constraints and real.implies(sp.And(*root.conditions))
