"""Which equations of a model can be solved, in what order, and the check by substitution."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Point, is_identity
from symdyn.algebra.decide.shortening import on_surface, shorten
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import compare, substitute, symbols_in
from symdyn.algebra.poly.forms import (
    collect,
    factorise,
    is_zero,
    polynomial_degree,
    root_of_linear,
    shortest,
    size,
)
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.certificates.definiteness import weighted
from symdyn.analyses.names import Names
from symdyn.analyses.results import Frozen
from symdyn.analyses.solutions.linear_solutions import (
    Case,
    LinearSystem,
    Vector,
    as_quotient,
    summed,
    with_angles,
    with_angles_added,
    with_one_power,
)
from symdyn.analyses.solutions.scalar_solutions import by_start
from symdyn.analyses.stability.linearisation import jacobian
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Cases, Certainty, Evidence, Evidenced, Rewrite, Solver
from symdyn.core.steps import Chain, Notation, Phrase, Step, equation, listed, step
from symdyn.model import Model
from symdyn.model.domain import parameter_region, state_conditions
from symdyn.printing.printable import Printable


@dataclass(frozen=True, repr=False)
class Solution(Evidenced, Printable):
    """`point` is the state at time t, from time 0 for as long as the `condition` holds.

    A state that is its own value is fixed by the `constraints`, which vanish along the solution.
    """

    point: Point
    constraints: tuple[sp.Expr, ...]
    condition: Boolean
    steps: tuple[Step, ...]
    model: Model = field(compare=False)
    certainty: Certainty = field(init=False)
    _evidence: Evidence = field(compare=False)
    _proviso: str = "If"  # the word that introduces the condition

    def _notation(self) -> Notation:
        return notation(self.model)

    def _summary(self) -> tuple[Step, ...]:
        t, explicit = self.model.time, {x: v for x, v in self.point.items() if x != v}
        shows = _shown(self.model, explicit) + [equation(c + t, t) for c in self.constraints]
        said = () if self.condition is sp.true else (f"{self._proviso} ", self.condition, ":")
        return (step(*said, shows=shows),)


def _shown(model: Model, point: Point) -> list[Chain]:
    return [equation(model.kind.now(x, model.time, [x]), value) for x, value in point.items()]


def initial_values(model: Model) -> dict[sp.Symbol, sp.Symbol]:
    """Name the states at time 0: N_0 for N, and N_10 for N_1, unless those names are in use."""
    taken = {x.name for x in (*model.states, *model.parameters, *model.values)}
    taken |= {name[:-1] + "_0" for name in taken if name.endswith("0")}  # N0 is printed alike
    found = {}
    for x in model.states:
        name, dots, rest = x.name.partition("_d")
        name, dots = (name, dots + rest) if rest.lstrip("d") == "ot" else (x.name, "")
        stem = name if name[-1].isdigit() and "lag" not in name else name + "_"
        names = (stem + "0" * k + dots for k in itertools.count(1))
        found[x] = sp.Symbol(next(name for name in names if name not in taken))
        taken.add(found[x].name)
    return found


def notation(model: Model) -> Notation:
    return (*model.parameters, *initial_values(model).values()), (*model.states, model.time)


class SolutionSearch(ABC):
    """Solves the linear equations first, and then the others one at a time."""

    lasting: str  # the word that introduces a condition on the time

    def __init__(self, model: Model) -> None:
        self.model, self.time = model, model.time
        self.parameters, self.initial = parameter_region(model), initial_values(model)
        self.field = dict(zip(model.states, map(self.parameters.lowered, model.rhs), strict=True))
        inside = (c for c in state_conditions(model) if not isinstance(c, sp.Eq))
        starts = (c.xreplace(self.initial) for c in inside)
        self.region = self.parameters.given(self.time > 0, *starts)
        self.opening: list[Step] = []
        self.divisors: list[sp.Expr] = []

    def _continued(self, known: Solution) -> Solution | None:
        """Add formulas for the states that the linear equations leave, if that can be done."""
        return known if len(known.point) == len(self.field) else None

    @abstractmethod
    def _projective(self, top: Vector, bottom: Vector) -> list[Vector] | None:
        """Return the matrix for u and w, if x = u/w has these polynomials in x as its equation."""

    @abstractmethod
    def _lasts(self, value: sp.Expr, below: sp.Expr, top: Vector, bottom: Vector) -> Boolean:
        """Return how long such a quotient u/w solves the equation, given w."""

    def _separated(self) -> Solution | None:
        return None

    def solutions(self) -> Iterator[Solution]:
        starts = self._linear() or [Solution({}, (), sp.true, (), self.model, Cases(()))]
        found = [self._continued(start) for start in starts]
        if None in found and len(self.field) == 1:
            found = [*self._quotient()] or [self._separated()]
        if None not in found:
            yield from (self._finished(one) for one in found if one)

    def _linear_part(self) -> dict[sp.Symbol, Point]:
        """Return the slopes of the largest set of linear equations that involve no other state."""
        states, linear = self.model.states, dict[sp.Symbol, Point]()
        for (x, f), row in zip(self.field.items(), jacobian(self.model).tolist(), strict=True):
            slopes = [shortest(self.parameters.lowered(e)) for e in row]
            if not sp.Tuple(*slopes, *kernels(f)).has(*states):
                linear[x] = dict(zip(states, slopes, strict=True))
        while lost := [x for x in linear if self.field[x].has(*(set(states) - linear.keys()))]:
            del linear[lost[0]]
        return linear

    def _cases(self, system: LinearSystem) -> list[Case]:
        cases = list(system.cases(self.parameters))
        weights = (c for case in cases for modes in case.modes for c in modes.values())
        self.divisors += [*system.discriminants().values(), *(sp.denom(c) for c in weights)]
        return cases

    def _modes(self, case: Case) -> Phrase:
        z = Names(self.model).symbol("lambda z")
        is_complex = sp.Tuple(*case.eigenvalues).has(sp.I)
        waves = ", and a complex pair gives a sine and a cosine" * is_complex
        said = "The solution is made of terms ", self.model.kind.mode(z, self.time), " with ", z
        return *said, " equal to ", *listed(case.eigenvalues), waves

    def _linear(self) -> list[Solution]:
        if not (linear := self._linear_part()):
            return []
        matrix = sp.ImmutableMatrix([[row[y] for y in linear] for row in linear.values()])
        rest = [shortest(self.field[x] - weighted(row.values(), row)) for x, row in linear.items()]
        system = LinearSystem(self.model, matrix, rest, [self.initial[x] for x in linear])
        if len(linear) > 1:
            said = "The equations for ", *listed(linear), " are linear, with the matrix"
            self.opening.append(step(*said, shows=[matrix]))
        else:
            self.opening.append(step("The equation for ", *linear, " is linear."))
        found = []
        for case in self._cases(system):
            point = {x: summed(m, self.time) for x, m in zip(linear, case.modes, strict=True)}
            check = Cases(tuple(self._checked(point, x, case) for x in point))
            point = {x: with_angles(v, case, self.parameters) for x, v in point.items()}
            said = *self._modes(case), ". The equations and the start fix the coefficients:"
            late = compare(self.time, ">=", sp.Integer(case.first)) if case.first else sp.true
            shown = step(*said, shows=_shown(self.model, point))
            found.append(Solution(point, (), case.condition & late, (shown,), self.model, check))
        return found

    def _quotient(self) -> Iterator[Solution]:
        """A Riccati equation or a Möbius map is linear in u and w, where x = u/w."""
        ((x, f),) = self.field.items()
        if polynomial_degree(f, x) is None:
            return
        top, bottom = as_quotient(f, x)
        if not (rows := self._projective(top, bottom)):
            return
        u, w, x0 = (
            Names(self.model).symbol("u p y"),
            Names(self.model).symbol("w q z"),
            self.initial[x],
        )
        matrix = sp.ImmutableMatrix(rows).applyfunc(shortest)
        said = "Put ", equation(x, u / w), ". The equation holds if ", u, " and ", w, " start at "
        rule = x0, " and 1, and follow the linear equations with the matrix"
        self.opening.append(step(*said, *rule, shows=[matrix]))
        system = LinearSystem(self.model, matrix, [sp.S.Zero] * 2, [x0, sp.S.One])
        for case in self._cases(system):
            above, below = (summed(modes, self.time) for modes in case.modes)
            value = min(shortest(above / below), above / below, key=size)
            value = by_start(with_one_power(value, case, self.time) if system.is_map else value, x0)
            check = self._checked({x: value}, x, case)
            value, below = (with_angles(e, case, self.parameters) for e in (value, below))
            lasts = case.condition & self._lasts(value, below, top, bottom)
            point = {x: value}
            shown = step(*self._modes(case), ". The quotient is", shows=_shown(self.model, point))
            yield Solution(point, (), lasts, (shown,), self.model, check)

    def _checked(self, point: Point, x: sp.Symbol, case: Case | None = None) -> Evidence:
        if not (evidence := self._holds(point, x, case)):
            raise GaveUp("a formula could not be confirmed by substitution")
        return evidence

    def _holds(self, point: Point, x: sp.Symbol, case: Case | None = None) -> Evidence | None:
        """Show that a state's formula satisfies its equation, and has the right start."""
        t, sign, value, kind = self.time, self.region.evident, point[x], self.model.kind
        first, start = sp.Integer(case.first if case else 0), self.initial[x]
        onward = {v: self.field[y].xreplace(self.initial) for y, v in self.initial.items()}
        for _ in range(first):
            start = start.xreplace(onward)
        early = value.xreplace({t: first}) if case else substitute(value, {t: first}, sign)
        sides = [kind.advanced(value, kind.ticking(t)), substitute(self.field[x], point, sign)]
        sides += early, start
        if case and case.angles:
            known = {sp.cos(angle): cos for angle, cos, _ in case.angles}
            known |= {sp.sin(angle): sin for angle, _, sin in case.angles}
            sides = [with_angles_added(side, known) for side in sides]
        if (follows := self._equal(*sides[:2])) and (starts := self._equal(*sides[2:])):
            return Cases((follows, starts))
        return None

    def _equal(self, left: sp.Expr, right: sp.Expr) -> Evidence | None:
        if is_zero(left - right):
            return Rewrite(left, right)
        is_true = is_identity(left - right, sp.S.Zero, self.region).true
        return Solver("deciding an identity in the domain") if is_true else None

    def _finished(self, one: Solution) -> Solution:
        """Shorten the condition, and say that the formulas were checked."""
        parts = clauses_in(one.condition)
        kept = []
        for c in sorted(parts, key=str):
            with budget.limited(Allowance.FORMULA):
                kept.append(self._needed(c, parts))
        condition = sp.And(*kept)
        how = "Differentiating" if one.constraints else "Substituting into the equations"
        said: Phrase = (f"{how} confirms this, and it has the right value at the start.",)
        if lasting := [c for c in kept if c.has(self.time, *self.field, *self.initial.values())]:
            said += (" It holds as long as ", sp.And(*lasting), ".")
        point = Frozen({x: one.point[x] for x in self.model.states})
        word = self.lasting if condition.has(self.time, *point) else "If"
        steps = (*one.steps, step(*said))
        return replace(one, point=point, condition=condition, steps=steps, _proviso=word)

    def _needed(self, c: Boolean, parts: tuple[Boolean, ...]) -> Boolean:
        moving = (self.time, *self.initial.values())
        if not c.has(*moving):
            return c
        region = self.region.given(*(other for other in parts if not other.has(*moving)))
        try:
            if not isinstance(c, sp.Ne):
                # A single time matters here: (1 - t)^2 > 0 ends at t = 1.
                return shorten(c, region.given(exact=[self.time])) if c.lhs != self.time else c
            # A single start matters here, although it has measure zero.
            exact = region.given(exact=self.initial.values())
            zeros = (p for p in factorise(c.lhs).zeros if p.has(*moving) and not exact.evident(p))
            return sp.And(*(self._not_zero(p) for p in zeros))
        except GaveUp:
            return c

    def _not_zero(self, p: sp.Expr) -> Boolean:
        for x in self.initial.values():
            if polynomial_degree(p, x) == 1 and collect(p, x)[1].is_Rational:
                return compare(x, "!=", root_of_linear(p, x))
        return compare(shortest(p), "!=")

    def special(self, items: tuple[Solution, ...]) -> tuple[Boolean, ...]:
        """Return the parameter values at which a denominator vanishes, or eigenvalues meet."""
        formulas = sp.Tuple(*(e for one in items for e in (*one.point.values(), *one.constraints)))
        below = [k.base for k in formulas.atoms(sp.Pow) if k.exp.could_extract_minus_sign()]
        factors = {p for e in (*self.divisors, *below) if items for p, _ in factorise(e).factors}
        own = (p for p in factors if symbols_in(p) and symbols_in(p) <= {*self.model.parameters})
        exact = self.parameters.given(exact=self.model.real.intersection(self.model.parameters))
        regions = ((p, exact if p.is_Symbol else self.parameters) for p in sorted(own, key=str))
        found = (on_surface(p, sp.true, region) for p, region in regions)
        return tuple(dict.fromkeys(c for c in found if c is not sp.false))
