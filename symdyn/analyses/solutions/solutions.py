"""Formulas for the solution from any start, each checked by substitution."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import Undefined, compare, differentiate, substitute
from symdyn.algebra.poly.forms import factorise, shortest
from symdyn.algebra.poly.ring import kernels
from symdyn.algebra.poly.smoothness import smoothness
from symdyn.analyses.certificates.scope import moves_in_steps
from symdyn.analyses.jumps import require_continuous
from symdyn.analyses.results import Frozen, Listing
from symdyn.analyses.solutions.linear_solutions import Vector
from symdyn.analyses.solutions.scalar_solutions import ScalarEquation
from symdyn.analyses.solutions.solution_search import (
    Solution,
    SolutionSearch,
    initial_values,
    notation,
)
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Cases, Evidence, Evidenced, Open, Solver, Theorem
from symdyn.core.steps import Notation, Step, equation, in_case, listed, step
from symdyn.model import Model
from symdyn.model.domain import state_conditions
from symdyn.model.kinds import Feature

_INTEGRALS = Solver("differentiating each integral")


@dataclass(frozen=True, repr=False)
class Solutions(Evidenced, Listing[Solution]):
    """One solution for each case of the parameters. At `special` values the formulas fail."""

    items: tuple[Solution, ...]
    initial: Mapping[sp.Symbol, sp.Symbol]  # each state's value at time 0
    special: tuple[Boolean, ...]
    steps: tuple[Step, ...]
    model: Model

    @property
    def _evidence(self) -> Evidence:
        each = tuple(one._evidence for one in self)
        return Cases(each) if each else Open("no exact solution was found")

    def _notation(self) -> Notation:
        return notation(self.model)

    def _summary(self) -> tuple[Step, ...]:
        special = [step("That may fail if ", *listed(self.special, "or"), ".")] * bool(self.special)
        return (*(s for one in self for s in one._summary()), *special) or self.steps


def exact_solution(model: Model) -> Solutions:
    """Solve linear flows and maps, Möbius maps, separable flows, and chains of such equations."""
    initial, obstacle = Frozen(initial_values(model)), ""
    with budget.limited(Allowance.ANALYSIS):
        try:
            if model.kind.has(Feature.DELAYED):
                raise GaveUp("delay equations are not solved")
            search = MapSolutions(model) if moves_in_steps(model) else FlowSolutions(model)
            items = tuple(search.solutions())
            special = search.special(items)
        except (GaveUp, Undefined) as reason:
            why = str(reason) or "a formula is undefined at the start"
            items, obstacle = (), f", because {why}"
    if not items:
        said = step(f"No exact solution was found{obstacle}. There may be one.")
        return Solutions((), initial, (), (said,), model)
    names = (*listed(initial.values()), " for ", *listed(initial))
    steps = [step("Write ", *names, " at ", equation(model.time, 0), "."), *search.opening]
    for one in items:
        fixed = sp.And(*(c for c in clauses_in(one.condition) if not c.has(model.time)))
        steps += [in_case(fixed, steps=one.steps)] if len(items) > 1 else one.steps
    if special:
        steps.append(step("The formulas may fail if ", *listed(special, "or"), "."))
    return Solutions(items, initial, special, tuple(steps), model)


class FlowSolutions(SolutionSearch):
    """Chains of Bernoulli equations, and one Riccati or separable equation."""

    lasting = "While"

    def _continued(self, known: Solution) -> Solution | None:
        """Solve, one at a time, each equation whose other states are known."""
        region = self.region.given(known.condition)
        while pending := {x: f for x, f in self.field.items() if x not in known.point}:
            x = next((x for x, f in pending.items() if not f.has(*(pending.keys() - {x}))), None)
            if x is None:
                return None
            f = substitute(pending[x], known.point, region.evident)
            if not (solved := ScalarEquation(x, f, self.initial[x], self.time, region).bernoulli()):
                return None
            point = {**known.point, x: solved.value}
            if any(k.is_Pow and k.has(x) for k in kernels(f)):
                check: Evidence = Theorem("Bernoulli's substitution", (_INTEGRALS,))
            else:
                check = self._checked(point, x)
            lasts = sp.And(known.condition, solved.lasts, *self._defined(x, known.point))
            steps, evidence = (*known.steps, *solved.steps), Cases((known._evidence, check))
            known = Solution(point, (), lasts, steps, self.model, evidence)
        return known

    def _defined(self, x: sp.Symbol, known: Mapping[sp.Symbol, sp.Expr]) -> Iterator[Boolean]:
        """A formula may run on past the time at which the other states make x's rate singular."""
        sign = self.region.evident
        for c in smoothness(self.field[x], known):
            if c.has(*known) and not c.has(x):
                now, start = (substitute(c.lhs, point, sign) for point in (known, self.initial))
                is_pole = isinstance(c, sp.Ne)
                yield compare(shortest(now / start), ">") if is_pole else compare(now, c.rel_op)

    def _projective(self, top: Vector, bottom: Vector) -> list[Vector] | None:
        if (len(top), len(bottom)) != (3, 1):
            return None
        c, b, a = (e / bottom[0] for e in top)
        return [(b / 2, c), (-a, -b / 2)]

    def _lasts(self, value: sp.Expr, below: sp.Expr, top: Vector, bottom: Vector) -> Boolean:
        return compare(below, ">")

    def _separated(self) -> Solution | None:
        ((x, f),) = self.field.items()
        scalar = ScalarEquation(x, f, self.initial[x], self.time, self.region)
        if not (solved := scalar.separable()) or solved.implicit is None:
            return None
        require_continuous(f, [x], self.parameters.given(*state_conditions(self.model)))
        if (plain := scalar.inverted(solved)) and (check := self._holds({x: plain.value}, x)):
            return Solution({x: plain.value}, (), plain.lasts, plain.steps, self.model, check)
        if not (check := self._equal(differentiate(solved.implicit, x) * f, sp.S.One)):
            return None
        # At a branch point the solution can come to rest in finite time, and the formula ends.
        branches = any(not isinstance(c, sp.Ne) for c in smoothness(f, [x]))
        moving = (compare(p, "!=") for p in factorise(f).zeros if branches and p.has(x))
        gap, lasts = solved.implicit - self.time, sp.And(solved.lasts, *moving)
        return Solution({x: x}, (gap,), lasts, solved.steps, self.model, check)


class MapSolutions(SolutionSearch):
    """One Möbius map."""

    lasting = "If"

    def _projective(self, top: Vector, bottom: Vector) -> list[Vector] | None:
        is_moebius = len(top) <= 2 == len(bottom)
        return [(*top, sp.S.Zero)[1::-1], bottom[::-1]] if is_moebius else None

    def _lasts(self, value: sp.Expr, below: sp.Expr, top: Vector, bottom: Vector) -> Boolean:
        ((x, start),) = self.initial.items()
        signs = (self.parameters.sign(c) for c in (*top, *bottom))
        if x not in self.model.real and set(signs) - {0} in ({1}, {-1}):  # x stays positive
            return compare(bottom[0] + bottom[1] * start, "!=")
        return compare(sp.denom(value), "!=")
