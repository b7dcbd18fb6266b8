"""Branches of equilibria, and the sets on them where an eigenvalue is critical."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import constant_sign, decimal, minimal_form
from symdyn.algebra.certify.krawczyk import System
from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.scalars import Exact
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import Undefined, compare, restrictions, substitute, symbols_in
from symdyn.algebra.poly.forms import shortest, tidied
from symdyn.algebra.poly.smoothness import require_no_jump
from symdyn.algebra.solve.solving import Solution, solve
from symdyn.analyses.centre_manifolds.stability_border import Border, border_of, divided, on_axis
from symdyn.analyses.equilibria.equilibria import at_point, equilibrium_equations, members
from symdyn.analyses.stability import delays
from symdyn.analyses.stability.linearisation import jacobian, slope_at
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, checkpoint
from symdyn.core.partials import is_unspecified
from symdyn.model import Model
from symdyn.model.domain import parameter_region

_Test: TypeAlias = sp.Expr | Callable[..., Any]  # a formula, or a function of columns of points
_EXACT_POINT = Allowance.UNASKED  # before numerics take over, where they can
# The square of the frequency or, for a map, the cosine of the angle. No model can use the name.
PAIR = sp.Symbol("_w")


@dataclass(frozen=True, slots=True)
class Locus:
    """The points `values` at which `constraints` vanish and `where` holds.

    `values` has the states, the parameters that vary and any helper; those that are their own
    value run along the set. `region` holds them, with the other parameters.
    """

    values: Point
    constraints: tuple[sp.Expr, ...]
    where: Boolean
    region: Region
    numerical: bool = False
    examples: tuple[Locus, ...] = ()  # points of a curve that is known only numerically

    @property
    def free(self) -> tuple[sp.Symbol, ...]:
        return tuple(x for x, value in self.values.items() if x == value)

    @property
    def fixed(self) -> Point:
        return {x: value for x, value in self.values.items() if x != value}

    @property
    def dimension(self) -> int:
        return len(self.free) - len(self.constraints)

    def at(self, expr: sp.Expr) -> sp.Expr:
        return substitute(expr, self.fixed, self.region.sign)

    def exact(self, exprs: Sequence[sp.Expr]) -> Exact:
        """Evaluate some expressions in exact arithmetic on this set."""
        return Exact(exprs, self.values, self.region, self.constraints)

    def given(self, condition: Boolean) -> Locus:
        return replace(self, where=self.where & condition, region=self.region.given(condition))

    def lies_on(self, other: Locus, symbols: Sequence[sp.Symbol]) -> bool | None:
        """Whether this set is seen to be part of another, in some of the coordinates.

        None means that two points agree to hundreds of digits, but are not proved to be one.
        """
        if self.examples or other.examples:
            return False
        pairs = [(self.values[x], other.values[x]) for x in symbols]
        constants = [(a, b) for a, b in pairs if not symbols_in(a) | symbols_in(b)]
        if self.numerical or other.numerical:
            near = (math.isclose(as_float(a), as_float(b), rel_tol=2e-5) for a, b in constants)
            return len(constants) == len(pairs) and all(near)
        signs = [constant_sign(a - b) for a, b in constants]
        if any(signs):
            return False
        if len(constants) < len(pairs):
            whole = Solution({x: other.values[x] for x in symbols}, other.constraints)
            return whole.passes_through(self.values, self.region)
        unsure = (pair for pair, sign in zip(constants, signs, strict=True) if sign is None)
        return all(constant_sign(minimal_form(a) - minimal_form(b)) == 0 for a, b in unsure) or None


def as_float(constant: sp.Expr) -> float:
    return float(constant) if constant.is_Float else decimal(constant) or 0.0


class ExtendedSpace:
    """The states together with the parameters that vary."""

    def __init__(self, model: Model, named: Sequence[sp.Symbol]) -> None:
        self.model, self.named = model, tuple(named)
        self.parameters = parameter_region(model)
        self.complete = True  # whether everything so far was solved exactly
        is_specified = not any(map(is_unspecified, model.residuals))
        self.computable = is_specified and set(named) == set(model.parameters)

    def branches(self) -> Iterator[Locus]:
        """Yield the equilibria that can be feasible, solved for a parameter if need be."""
        model = self.model
        varied = self.named if len(self.named) <= 2 else ()
        equations = equilibrium_equations(model, self.parameters)
        unknowns = (*model.states, *varied)
        found = solve(equations, unknowns, self.parameters, keep_last=True, reluctant=varied)
        self.complete &= not found.abandoned
        start = {x: x for x in (*model.states, *self.named)}
        for s in found.found:
            yield from self._placed(start, self._with_ends(s, equations), (), brief=True)

    def _with_ends(self, s: Solution, equations: Sequence[sp.Expr]) -> Solution:
        """A solution for generic parameters stops short of its ends, where it meets another."""
        strict = (c for c in s.conditions if isinstance(c, sp.Gt | sp.Lt) and c.has(*self.named))
        weak = {
            c: compare(c.lhs, f"{c.rel_op}=", c.rhs)
            for c in strict
            if not c.has(*self.model.states)
        }
        if not weak:
            return s
        needs = (at_point(c, s.point, self.parameters) for e in equations for c in restrictions(e))
        return replace(s, conditions=(*(weak.get(c, c) for c in s.conditions), *needs))

    def cut(
        self, locus: Locus, by: Crossing, dimension: int, *, searching: bool = True
    ) -> list[Locus]:
        """Return the parts of a locus, of one dimension or more, on which equations hold.

        Without `searching`, raise `GaveUp` where numerics would take over.
        """
        equations, helpers, conditions = by.equations, by.helpers, by.conditions
        start = {**locus.values, **{x: x for x in helpers}}
        needs = (locus.where, *conditions)
        if sp.false in needs:
            return []
        numerical = self.computable and locus.dimension + len(helpers) - len(equations) == dimension
        numerical &= dimension < 2
        system, where = (*locus.constraints, *equations), sp.And(*needs)
        try:
            if not by.exact:
                raise GaveUp("its characteristic equation has no exact solution")
            allowance = Allowance.FORMULA if dimension else _EXACT_POINT
            with budget.limited(allowance) if numerical else budget.share(1 / 2):
                signs = (c for x in helpers if (c := compare(x, ">")) in conditions)
                unknowns = (*locus.free, *helpers)
                region = self._region(start).given(*signs, exact=unknowns)
                named, largest = self.named, dimension > 0
                found = solve(system, unknowns, region, reluctant=named, largest_only=largest)
                large = [s for s in found.found if len(s.free) - len(s.constraints) >= dimension]
                # Numerics do better than an implicit point, or a curve with several equations.
                counts = ((len(s.constraints), len(s.free)) for s in large)
                if found.abandoned or (numerical and any(k > 1 or k == n == 1 for k, n in counts)):
                    raise GaveUp("some equations were not solved")
                # Several equations that are left unsolved may say the same thing.
                self.complete &= all(s in large or len(s.constraints) < 2 for s in found.found)
                return [part for s in large for part in self._placed(start, s, needs)]
        except GaveUp:
            checkpoint()
            if not (numerical and searching):
                raise
        if dimension == 0:
            return self.search(start, system[:-1], system[-1], where)
        found_on = self.search(start, system, None, where)
        return [Locus(start, system, where, Region(), True, tuple(found_on))] if found_on else []

    def search(
        self, start: Point, curve: Sequence[sp.Expr], test: _Test | None, where: Boolean
    ) -> list[Locus]:
        """Return the points of a curve at which a test function is found to vanish, numerically.

        Only a simple zero counts. Where two branches cross, floats find a cloud of false ones.
        """
        from symdyn.numerics import curve_zeros  # NumPy is slow to import
        from symdyn.numerics.field import stacked

        self.complete = False
        free = [x for x, value in start.items() if x == value]
        domain = (at_point(c, start, self.parameters) for c in self.model.conditions)
        where = sp.And(where, *domain)
        signed = self._region(start).given(where).positive
        found = curve_zeros.zeros(curve, test, free, [x in signed for x in free], where)
        rows: list[Sequence[float | None]] = []
        if test is None or isinstance(test, sp.Expr):
            system = System([*curve, *([] if test is None else [test])], free)
            for z in found:
                checkpoint()
                if (zero := system.zero_near(list(z))) and zero.is_simple:
                    rows.append(list(map(zero.value, start.values())))
        else:
            rows += map(list, map(stacked(list(start.values()), free), found))
        points = (zip(start.items(), row, strict=True) for row in rows if None not in row)
        values = ({x: sp.Float(n) if symbols_in(v) else v for (x, v), n in p} for p in points)
        return [Locus(v, (), sp.true, Region(), True) for v in values]

    def _region(self, values: Point, exact: Sequence[sp.Symbol] = ()) -> Region:
        """Return what the domain says of the symbols that are still free."""
        fixed = {x for x, value in values.items() if x != value}
        own = (c for c in self.model.conditions if c.free_symbols.isdisjoint(fixed))
        return Region(sp.And(*own), [p for p in self.model.parameters if p not in fixed], exact)

    def _placed(
        self, start: Point, s: Solution, needs: Sequence[Boolean], *, brief: bool = False
    ) -> Iterator[Locus]:
        """Yield a solution as a locus, unless it lies outside the domain."""
        around = self._region({**start, **s.point}, s.free)
        bounds = [at_point(c, start, around) for c in (*self.model.conditions, *needs)]
        for t in members(s, bounds, around):
            integers = [k for v in t.point.values() for k in symbols_in(v) if k.is_integer]
            region = self._region({**start, **t.point}, [*t.free * bool(t.constraints), *integers])
            try:
                values = {x: tidied(substitute(v, t.point, region.sign)) for x, v in start.items()}
                real = (c for v in values.values() for c in restrictions(v))
                within = (at_point(c, t.point, region) for c in bounds)
                inside = sp.And(*t.conditions, *real, *within)
            except Undefined:
                continue
            surface = region.given(*(compare(c, "==") for c in t.constraints))
            if brief:  # a branch may touch the domain in a single point, and it needs no short form
                touching = self._region(values, tuple(values) if len(self.named) <= 2 else ())
                if touching.allows(inside) is not False:
                    yield Locus(values, t.constraints, inside, region)
                continue
            where = shorten(inside, surface)
            if where is not sp.false and surface.allows(where) is not False:
                yield Locus(values, t.constraints, where, surface.given(where))


@dataclass(frozen=True, slots=True)
class Crossing:
    """`family` is "steady" for the eigenvalue at which equilibria meet, or else the kind.

    `turns` gives cos ωT and (sin ωT)/ω for each delay T.
    """

    family: str
    factor: delays.Polynomial  # of the characteristic polynomial, with every delay set to 0
    equations: tuple[sp.Expr, ...]
    conditions: tuple[Boolean, ...] = ()
    turns: Mapping[sp.Expr, tuple[sp.Expr, sp.Expr]] = field(default_factory=dict)
    exact: bool = True  # False if only numerics can solve the equations
    spectrum: tuple[delays.Factor, ...] = ()  # all the factors, with repeats

    @property
    def helpers(self) -> tuple[sp.Symbol, ...]:
        return (PAIR,) * (len(self.equations) - 1)


def crossings(model: Model, branch: Locus) -> Iterator[Crossing]:
    """Raises `Undefined` if the model is not differentiable on the branch."""
    spectrum, border = tuple(_factors(model, branch)), border_of(model)
    for factor in (f for i, f in enumerate(spectrum) if f not in spectrum[:i]):
        found = _delayed(factor) if factor.delayed else _undelayed(factor.present, border)
        yield from (replace(c, spectrum=spectrum) for c in found)


def _factors(model: Model, branch: Locus) -> Iterator[delays.Factor]:
    point = branch.fixed
    if border_of(model).delayed:
        linear = delays.linearise(model, point, branch.region)
        linear.require_retarded(branch.region)
        yield from linear.factors()
        return
    require_no_jump(sp.Tuple(*model.rhs), point, branch.region.sign)
    matrix = jacobian(model).applyfunc(lambda e: slope_at(e, point, branch.region))
    matrix = matrix.applyfunc(shortest)
    blocks = (matrix.extract(block, block) for block in matrices.blocks(matrix))
    for f in (f for block in blocks for f in matrices.characteristic_factors(block)):
        yield delays.Factor((*reversed(f), sp.S.One), {})


def _undelayed(p: delays.Polynomial, border: Border) -> Iterator[Crossing]:
    for family, z in border.real.items():
        yield Crossing(family, p, (sp.Add(*(c * z**k for k, c in enumerate(p))),))
    if len(p) > 2:
        c, d = border.pair(PAIR, sp.S.Zero)
        remainder = divided(list(p), [d, -2 * c, sp.S.One])[1]
        is_complex = tuple(compare(margin, ">") for margin in border.margins(PAIR))
        yield Crossing(border.oscillation, p, tuple(remainder), is_complex)


def _delayed(factor: delays.Factor) -> Iterator[Crossing]:
    """Only the first crossing at each frequency counts, and only without a real growing root."""
    p, frequency = factor.undelayed, sp.sqrt(PAIR)
    yield Crossing("steady", p, (p[0],))
    needs: tuple[Boolean, ...] = (compare(PAIR, ">"), compare(p[0], ">"))
    if len(factor.delayed) == 1:
        (lag,), (cos, sin) = factor.delayed, factor.phase(PAIR)
        for angle, relation in ((sp.acos(cos), ">="), (2 * sp.pi - sp.acos(cos), "<")):
            if (side := compare(sin, relation)) is not sp.false:
                equations = (factor.modulus(PAIR), lag * frequency - angle)
                yield Crossing("hopf", p, equations, (*needs, side), {lag: (cos, sin)})
        return
    real, imaginary = on_axis(factor, frequency)
    imaginary = sp.Add(*(term / frequency for term in sp.Add.make_args(imaginary)))
    needs += tuple(compare(2 * sp.pi - lag * frequency, ">") for lag in factor.delayed)
    yield Crossing("hopf", p, (real, imaginary), needs, exact=False)
