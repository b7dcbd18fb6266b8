"""Quantities that stay constant along every solution: linear laws and separable pairs of states."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy as sp

from symdyn.algebra import budget, matrices
from symdyn.algebra.budget import GaveUp
from symdyn.algebra.calculus import antiderivative
from symdyn.algebra.elementary import differentiate, symbols_in
from symdyn.algebra.forms import factorise, is_zero, shortest, size
from symdyn.algebra.region import Region
from symdyn.model import Model
from symdyn.passes.results import Listing
from symdyn.passes.setting import parameter_region, state_conditions
from symdyn.printing.printable import Printable
from symdyn.steps import Certainty, Rate, Step, equation, step, unused

_MAX_ORDERINGS = 8


@dataclass(frozen=True, repr=False)
class Conserved(Printable):
    """`expr` is constant along solutions, wherever it is defined."""

    expr: sp.Expr
    steps: tuple[Step, ...]
    model: Model = field(compare=False)
    certainty: Certainty = Certainty.PROVED

    def _summary(self) -> tuple[Step, ...]:
        return (step(self.expr, f" is conserved ({self.certainty})."),)


@dataclass(frozen=True, repr=False)
class ConservedQuantities(Listing[Conserved]):
    """Independent conserved quantities. There may be others, of a kind that is not searched for."""

    items: tuple[Conserved, ...]
    steps: tuple[Step, ...]
    model: Model

    def _summary(self) -> tuple[Step, ...]:
        none = step("No conserved quantity was found. That does not prove that there is none.")
        return tuple(s for q in self for s in q._summary()) or (none,)


def conserved_quantities(model: Model) -> ConservedQuantities:
    """Find the linear conservation laws, and first integrals by separation of variables."""
    region = parameter_region(model)
    # A delayed state is not the present one, so a delay equation's residuals will not do.
    rates = [region.lowered(f) for f in (model.residuals if model.kind == "map" else model.rhs)]
    found: list[Conserved] = []
    notes = []
    with budget.limited(budget.DEFAULT_SECONDS):
        try:
            for quantity in itertools.chain(
                _linear(model, rates), _separable(model, rates, region)
            ):
                if _independent([q.expr for q in (*found, quantity)], model.states):
                    found.append(quantity)
        except GaveUp as reason:
            notes.append(step(f"The search was cut short, because {reason}."))
    steps = (*(s for q in found for s in q.steps), *notes)
    return ConservedQuantities(tuple(found), steps, model)


def _independent(exprs: list[sp.Expr], states: tuple[sp.Symbol, ...]) -> bool:
    return not matrices.nullspace([[differentiate(h, x) for h in exprs] for x in states])


def _linear(model: Model, rates: list[sp.Expr]) -> Iterator[Conserved]:
    """Yield weighted sums of the states, those without minus signs first: they are totals."""
    rows = matrices.linear_relations(rates, {*model.states, model.time})
    laws: dict[sp.Expr, None] = {}
    for shift in range(min(len(rates), _MAX_ORDERINGS)):
        states = model.states[shift:] + model.states[:shift]
        basis = matrices.nullspace([row[shift:] + row[:shift] for row in rows])
        for weights in map(matrices.without_fractions, basis):
            laws[_positive(sp.Add(*(w * x for w, x in zip(weights, states, strict=True))))] = None
        if len(basis) < 2:
            break
    cancel = (
        "the changes in one step cancel" if model.kind == "map" else "the rates of change cancel"
    )
    for law in sorted(laws, key=lambda h: (_minus_signs(h), size(h))):
        said = step(
            f"In the following combination of the states {cancel}, so it is constant:", shows=[law]
        )
        yield Conserved(law, (said,), model)


def _minus_signs(expr: sp.Expr) -> int:
    return sum(term.could_extract_minus_sign() for term in sp.Add.make_args(expr))


def _positive(expr: sp.Expr) -> sp.Expr:
    """Of H and -H, return the one with fewer minus signs, or else with them on its logarithms."""

    def cost(h: sp.Expr) -> tuple[int, int]:
        return _minus_signs(h), sum(
            _minus_signs(t) for t in sp.Add.make_args(h) if not t.has(sp.log)
        )

    return min(expr, -expr, key=cost)


def _separable(model: Model, rates: list[sp.Expr], parameters: Region) -> Iterator[Conserved]:
    """If dy/dx = A(x)/B(y) along orbits, the integrals of A and of B differ by a constant."""
    if model.kind != "flow":
        return
    inside = parameters.given(*state_conditions(model))
    name = sp.Symbol(unused("HVQW", (*model.states, *model.parameters)))

    def log(u: sp.Expr) -> sp.Expr:
        sign = inside.sign(u)
        return sp.log(sign * u if sign else sp.Abs(u, evaluate=False))

    for (x, f), (y, g) in itertools.combinations(zip(model.states, rates, strict=True), 2):
        if is_zero(f) or is_zero(g) or not (sides := _separate(g / f, x, y, model.states)):
            continue
        parts = [antiderivative(side, v, log) for side, v in zip(sides, (x, y), strict=True)]
        if parts[0] is None or parts[1] is None:
            continue
        h = _positive(parts[0] - parts[1])
        smooth = h.replace(sp.log, lambda u: sp.log(u.args[0] if isinstance(u, sp.Abs) else u))
        if is_zero(differentiate(smooth, x) * f + differentiate(smooth, y) * g):
            steps = (
                step(
                    "Dividing one equation by the other gives the slope of the orbits,",
                    shows=[equation(Rate(y, x), shortest(g / f))],
                ),
                step(
                    "The variables separate. Integrating ",
                    shortest(sides[0]),
                    " over ",
                    x,
                    " and ",
                    shortest(sides[1]),
                    " over ",
                    y,
                    " gives",
                    shows=[equation(name, h)],
                ),
                step(
                    "Differentiating confirms that ",
                    equation(Rate(name, model.time), 0),
                    ": every orbit lies in a level set of ",
                    name,
                    ".",
                ),
            )
            yield Conserved(h, steps, model)


def _separate(
    slope: sp.Expr, x: sp.Symbol, y: sp.Symbol, states: tuple[sp.Symbol, ...]
) -> tuple[sp.Expr, sp.Expr] | None:
    """Write a slope as A(x)/B(y)."""
    factored = factorise(slope)
    a, b = sp.Integer(factored.constant.p), sp.Integer(factored.constant.q)
    for p, k in factored.factors:
        held = symbols_in(p).intersection(states)
        if held == {x} or (not held and k > 0):
            a *= p**k
        elif held <= {y}:
            b /= p**k
        else:
            return None
    return a, b
