"""Which equations of a model can be solved, in what order, and the check by substitution."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import is_identity
from symdyn.algebra.decide.shortening import on_surface, shorten
from symdyn.algebra.poly.elementary import compare, differentiate, substitute, symbols_in
from symdyn.algebra.poly.forms import collect, factorise, is_zero, polynomial_degree, shortest, size
from symdyn.algebra.poly.ring import Ring, kernels
from symdyn.algebra.poly.smoothness import smoothness
from symdyn.analyses.jumps import require_continuous
from symdyn.analyses.results import Frozen
from symdyn.analyses.solutions.linear_solutions import (
    Case,
    LinearSystem,
    summed,
    with_angles,
    with_one_power,
)
from symdyn.analyses.solutions.scalar_solutions import Scalar, by_start
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Certainty
from symdyn.core.steps import Chain, Indexed, Notation, Phrase, Step, equation, listed, step, unused
from symdyn.model import Model
from symdyn.model.domain import parameter_region, state_conditions
from symdyn.printing.printable import Printable

Values = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True, repr=False)
class Solution(Printable):
    """`point` is the state at time t, from time 0 for as long as the `condition` holds.

    A state that is its own value is fixed by the `constraints`, which vanish along the solution.
    """

    point: Mapping[sp.Symbol, sp.Expr]
    constraints: tuple[sp.Expr, ...]
    condition: Boolean
    steps: tuple[Step, ...]
    model: Model = field(compare=False)
    certainty: Certainty = Certainty.PROVED

    def _notation(self) -> Notation:
        return notation(self.model)

    def _summary(self) -> tuple[Step, ...]:
        t = self.model.time
        shows = [
            equation(Indexed(x, t) if self.model.kind == "map" else x, value)
            for x, value in self.point.items()
            if x != value
        ]
        shows += [equation(c + t, t) for c in self.constraints]
        if self.condition is sp.true:
            return (step(shows=shows),)
        lasting = self.condition.has(t, *self.point) and self.model.kind == "flow"
        return (step("While " if lasting else "If ", self.condition, ":", shows=shows),)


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


class Solver:
    def __init__(self, model: Model) -> None:
        self.model, self.time, self.is_map = model, model.time, model.kind == "map"
        self.parameters, self.initial = parameter_region(model), initial_values(model)
        self.field = dict(zip(model.states, map(self.parameters.lowered, model.rhs), strict=True))
        inside = (c for c in state_conditions(model) if not isinstance(c, sp.Eq))
        self.region = self.parameters.given(
            self.time > 0, *(c.xreplace(self.initial) for c in inside)
        )
        self.opening: list[Step] = []
        self.divisors: list[sp.Expr] = []

    def solutions(self) -> Iterator[Solution]:
        if self.model.kind == "delay":
            raise GaveUp("delay equations are not solved")
        if linear := self._linear_part():
            starts = self._linear(linear)
        else:
            starts = [Solution({}, (), sp.true, (), self.model)]
        found = [self._continued(start) for start in starts]
        if None in found and len(self.field) == 1:
            found = [*self._quotient()] or [self._separated()]
        if None not in found:
            yield from (self._finished(one) for one in found if one)

    def _linear_part(self) -> Values:
        """Return the largest set of equations that are linear, and involve no other state."""
        states = self.model.states
        slopes = {x: [shortest(differentiate(f, y)) for y in states] for x, f in self.field.items()}
        linear = {x: f for x, f in self.field.items() if not sp.Tuple(*slopes[x]).has(*states)}
        linear = {x: f for x, f in linear.items() if not any(k.has(*states) for k in kernels(f))}
        while lost := [x for x, f in linear.items() if f.has(*(set(states) - linear.keys()))]:
            del linear[lost[0]]
        return linear

    def _cases(self, system: LinearSystem) -> list[Case]:
        cases = list(system.cases(self.parameters))
        weights = (c for case in cases for modes in case.modes for c in modes.values())
        self.divisors += [*system.discriminants().values(), *(sp.denom(c) for c in weights)]
        return cases

    def _modes(self, case: Case) -> Phrase:
        mode = sp.Symbol(unused(["lambda", "z"], (*self.model.states, *self.model.parameters)))
        grows = mode**self.time if self.is_map else sp.exp(mode * self.time)
        waves = ", and a complex pair gives a sine and a cosine" * sp.Tuple(*case.eigenvalues).has(
            sp.I
        )
        values = listed(case.eigenvalues)
        return (
            "The solution is made of terms ",
            grows,
            " with ",
            mode,
            " equal to ",
            *values,
            waves,
        )

    def _linear(self, linear: Values) -> list[Solution]:
        system = LinearSystem(linear, [self.initial[x] for x in linear], self.time, self.is_map)
        if len(linear) > 1:
            said = "The equations for ", *listed(linear), " are linear, with the matrix"
            self.opening.append(step(*said, shows=[system.matrix]))
        else:
            self.opening.append(step("The equation for ", *linear, " is linear."))
        found = []
        for case in self._cases(system):
            point = {x: summed(m, self.time) for x, m in zip(linear, case.modes, strict=True)}
            self._check(point, case)
            point = {x: with_angles(v, case, self.parameters) for x, v in point.items()}
            said = *self._modes(case), ". The equations and the start fix the coefficients:"
            late = compare(self.time, ">=", sp.Integer(case.first)) if case.first else sp.true
            shown = step(*said, shows=self._shown(point))
            found.append(Solution(point, (), case.condition & late, (shown,), self.model))
        return found

    def _shown(self, point: Values) -> list[Chain]:
        return [equation(Indexed(x, self.time) if self.is_map else x, v) for x, v in point.items()]

    def _continued(self, known: Solution) -> Solution | None:
        """Solve, one at a time, each equation whose other states are known."""
        region = self.region.given(known.condition)
        while pending := {x: f for x, f in self.field.items() if x not in known.point}:
            x = next((x for x, f in pending.items() if not f.has(*(pending.keys() - {x}))), None)
            if x is None or self.is_map:
                return None
            f = substitute(pending[x], known.point, region.evident)
            if not (solved := Scalar(x, f, self.initial[x], self.time, region).bernoulli()):
                return None
            point = {**known.point, x: solved.value}
            if not any(k.is_Pow and k.has(x) for k in kernels(f)):  # x^(-m) was checked instead
                self._check(point, only=x)
            lasts = sp.And(known.condition, solved.lasts, *self._defined(x, known.point))
            known = replace(
                known, point=point, condition=lasts, steps=(*known.steps, *solved.steps)
            )
        return known

    def _defined(self, x: sp.Symbol, known: Mapping[sp.Symbol, sp.Expr]) -> Iterator[Boolean]:
        """A formula may run on past the time at which the other states make x's rate singular."""
        sign = self.region.evident
        for c in smoothness(self.field[x], known):
            if c.has(*known) and not c.has(x):
                now, start = (substitute(c.lhs, point, sign) for point in (known, self.initial))
                yield (
                    compare(shortest(now / start), ">")
                    if isinstance(c, sp.Ne)
                    else compare(now, c.rel_op)
                )

    def _quotient(self) -> Iterator[Solution]:
        """A Riccati equation or a Möbius map is linear in u and w, where x = u/w."""
        ((x, f),) = self.field.items()
        if polynomial_degree(f, x) is None:
            return
        ring = Ring([f, x])
        fraction = ring.fraction(f)
        top, bottom = (collect(ring.expr(p), x) for p in (fraction.numerator, fraction.denominator))
        u, w = (sp.Symbol(unused(n, (x, *self.model.parameters))) for n in ("upy", "wqz"))
        if self.is_map and len(top) <= 2 == len(bottom):
            pair = {
                v: sum(c * y for c, y in zip(p, (w, u), strict=False))
                for v, p in ((u, top), (w, bottom))
            }
        elif not self.is_map and (len(top), len(bottom)) == (3, 1):
            c, b, a = (e / bottom[0] for e in top)
            pair = {u: b * u / 2 + c * w, w: -a * u - b * w / 2}
        else:
            return
        system = LinearSystem(pair, [self.initial[x], sp.S.One], self.time, self.is_map)
        said = "Put ", equation(x, u / w), ". The equation holds if ", u, " and ", w, " start at "
        rule = self.initial[x], " and 1, and follow the linear equations with the matrix"
        self.opening.append(step(*said, *rule, shows=[system.matrix]))
        for case in self._cases(system):
            # Dividing both by one mode leaves their quotient alone, and may shorten it.
            above, below = (summed(modes, self.time) for modes in case.modes)
            value = min(shortest(above / below), above / below, key=size)
            if self.is_map:
                value = with_one_power(value, case, self.time)
            value = by_start(value, self.initial[x])
            self._check({x: value}, case)
            value, below = (with_angles(e, case, self.parameters) for e in (value, below))
            lasts = compare(sp.denom(value), "!=") if self.is_map else compare(below, ">")
            if self.is_map and x not in self.model.real and self._keeps_positive(top, bottom):
                lasts = compare(bottom[0] + bottom[1] * self.initial[x], "!=")
            shown = step(*self._modes(case), ". The quotient is", shows=self._shown({x: value}))
            yield Solution({x: value}, (), case.condition & lasts, (shown,), self.model)

    def _keeps_positive(self, top: tuple[sp.Expr, ...], bottom: tuple[sp.Expr, ...]) -> bool:
        return {self.parameters.sign(c) for c in (*top, *bottom)} - {0} in ({1}, {-1})

    def _separated(self) -> Solution | None:
        ((x, f),) = self.field.items()
        scalar = Scalar(x, f, self.initial[x], self.time, self.region)
        if self.is_map or not (solved := scalar.separable()) or solved.implicit is None:
            return None
        require_continuous(f, [x], self.parameters.given(*state_conditions(self.model)))
        if (explicit := scalar.inverted(solved)) and self._holds({x: explicit.value}, x, None):
            return Solution({x: explicit.value}, (), explicit.lasts, explicit.steps, self.model)
        if not self._vanishes(differentiate(solved.implicit, x) * f - 1):
            return None
        gap = solved.implicit - self.time
        # At a branch point the solution can come to rest in finite time, and the formula ends.
        branches = any(not isinstance(c, sp.Ne) for c in smoothness(f, [x]))
        moving = (compare(p, "!=") for p in factorise(f).zeros if branches and p.has(x))
        return Solution({x: x}, (gap,), sp.And(solved.lasts, *moving), solved.steps, self.model)

    def _check(
        self, point: Values, case: Case | None = None, only: sp.Symbol | None = None
    ) -> None:
        if not all(self._holds(point, x, case) for x in ([only] if only else point)):
            raise GaveUp("a formula could not be confirmed by substitution")

    def _holds(self, point: Values, x: sp.Symbol, case: Case | None) -> bool:
        t, sign, value = self.time, self.region.evident, point[x]
        first, start = sp.Integer(case.first if case else 0), self.initial[x]
        for _ in range(first):
            start = start.xreplace(
                {v: self.field[y].xreplace(self.initial) for y, v in self.initial.items()}
            )
        after = value.xreplace({t: t + 1}) if self.is_map else differentiate(value, t)
        gaps = [after - substitute(self.field[x], point, sign)]
        gaps.append(
            (value.xreplace({t: first}) if case else substitute(value, {t: first}, sign)) - start
        )
        for angle, cos, sin in case.angles if case else ():
            turned = {sp.cos(angle): cos, sp.sin(angle): sin}
            waves = {k for gap in gaps for k in gap.atoms(sp.sin, sp.cos) if k.has(angle)}
            sums = {k: sp.expand_trig(k.func(sp.expand(k.args[0]))).xreplace(turned) for k in waves}
            gaps = [gap.xreplace(sums) for gap in gaps]
        return all(map(self._vanishes, gaps))

    def _vanishes(self, gap: sp.Expr) -> bool:
        return is_zero(gap) or bool(is_identity(gap, sp.S.Zero, self.region).true)

    def _finished(self, one: Solution) -> Solution:
        """Shorten the condition, and say that the formulas were checked."""
        parts = sp.And.make_args(one.condition)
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
        return replace(one, point=point, condition=condition, steps=(*one.steps, step(*said)))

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
                return compare(x, "!=", shortest(-collect(p, x)[0] / collect(p, x)[1]))
        return compare(shortest(p), "!=")

    def special(self, items: tuple[Solution, ...]) -> tuple[Boolean, ...]:
        """Return the parameter values at which a denominator vanishes, or eigenvalues meet."""
        formulas = sp.Tuple(*(e for one in items for e in (*one.point.values(), *one.constraints)))
        below = [k.base for k in formulas.atoms(sp.Pow) if k.exp.could_extract_minus_sign()]
        factors = {p for e in (*self.divisors, *below) if items for p, _ in factorise(e).factors}
        own = (p for p in factors if symbols_in(p) and symbols_in(p) <= {*self.model.parameters})
        exact = self.parameters.given(exact=self.model.real.intersection(self.model.parameters))
        found = (
            on_surface(p, sp.true, exact if p.is_Symbol else self.parameters)
            for p in sorted(own, key=str)
        )
        return tuple(dict.fromkeys(c for c in found if c is not sp.false))
