"""Where does the model stand still, and when do those points lie in its domain?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import decimal
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import on_surface, shorten
from symdyn.algebra.poly.constructors import both, clauses_in
from symdyn.algebra.poly.elementary import Undefined, compare, restrictions, substitute, symbols_in
from symdyn.algebra.poly.forms import is_zero, tidied
from symdyn.algebra.poly.ring import Ring, kernels
from symdyn.algebra.solve.solving import Solution, Solutions, solve
from symdyn.analyses.advice import next_step
from symdyn.analyses.results import Frozen, Listing, valued, when
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Evidence, Evidenced, Solver
from symdyn.core.steps import AsWritten, Phrase, Step, equation, grouped, listed, step, unused
from symdyn.model import Model
from symdyn.model.domain import assumed_equations, odd_roots, parameter_region, state_conditions
from symdyn.printing.printable import Printable, derivation

SHARE = 0.6  # of the user's budget, so that some is left for what builds on the equilibria
_FEW = 6  # periods on either side of 0


@dataclass(frozen=True, repr=False)
class Equilibrium(Printable, Evidenced):
    """A point, an implicit branch, a continuum or a periodic family of equilibria.

    States that stay in `point` are fixed by `constraints`, or free if there are fewer of those.
    """

    point: Mapping[sp.Symbol, sp.Expr]
    constraints: tuple[sp.Expr, ...]
    feasible: Boolean  # real and in the domain
    real: Boolean
    label: sp.Symbol
    model: Model = field(compare=False)
    _evidence: Evidence = field(compare=False)

    @property
    def free(self) -> tuple[sp.Symbol, ...]:
        """The states that have no closed form."""
        return tuple(x for x, value in self.point.items() if value.is_Symbol and x == value)

    @property
    def dimension(self) -> int:
        """0 for isolated points, 1 for a curve of equilibria, and so on."""
        return max(0, len(self.free) - len(self.constraints))

    @property
    def integers(self) -> tuple[sp.Symbol, ...]:
        """The symbols that number the members of a periodic family."""
        held = sp.Tuple(*self.point.values(), *self.constraints).free_symbols
        return tuple(sorted(held - {*self.model.states, *self.model.parameters}, key=str))

    @derivation
    def steps(self) -> tuple[Step, ...]:
        return self._summary()

    def _summary(self) -> tuple[Step, ...]:
        verdict = when(self.feasible, "for all parameter values", "for no parameter values")
        name = described(self)
        name += (",",) * (len(name) > 1)
        if not self.model.parameters and self.feasible in (sp.true, sp.false):
            return (step(*name, " is feasible." if self.feasible else " is not feasible."),)
        return (step(*name, " is feasible ", *verdict, "."),)


@dataclass(frozen=True, repr=False)
class Equilibria(Listing[Equilibrium]):
    """The real equilibria for generic parameters. `special` lists the values that are not."""

    items: tuple[Equilibrium, ...]
    complete: bool  # True only if it is proved that there are no others
    _divisors: tuple[sp.Expr, ...]  # in the parameters, and taken not to vanish
    steps: tuple[Step, ...]
    model: Model

    @budget.kept
    def special(self) -> tuple[Boolean, ...]:
        """The allowed parameter values at which the solver's divisions fail."""
        region = parameter_region(self.model)
        with budget.afresh(Allowance.UNASKED):
            found = [on_surface(p, sp.true, region) for p in self._divisors]
            for c in clauses_in(region.condition):
                if isinstance(c, sp.Ge | sp.Le):
                    found.append(compare(tidied(c.lhs), "==", c.rhs))
        return tuple(dict.fromkeys(c for c in found if c is not sp.false))

    def _summary(self) -> tuple[Step, ...]:
        found = [s for e in self for s in e.steps]
        found += [step(completeness(self)), *odd_roots(self.model)]
        found += [] if self.complete else [next_step(self.model)]
        if self.special:
            found.append(step("Special values: ", *listed(self.special), "."))
        return tuple(found)


def completeness(found: Equilibria) -> str:
    if not found.complete:
        return "Undecided: some cases were not solved to the end."
    return "Proved: there are no others." if found.items else "Proved: there is no equilibrium."


def described(e: Equilibrium, *, labelled: bool = True) -> Phrase:
    """Return "E1 = (x, y)", with what it takes to say which points are meant."""
    said: list[Phrase] = []
    if e.constraints:
        said.append(("for each solution of ", *listed(equation(c, 0) for c in e.constraints)))
    elif e.free:
        said.append(("for any ", *listed(e.free)))
    if e.integers:
        said.append(("for any integer ", *listed(e.integers)))
    point = valued(e.label if labelled else grouped(list(e.point)), grouped(list(e.point.values())))
    return (point, *(part for words in said for part in (", ", *words)))


def region_of(e: Equilibrium, parameters: Region) -> Region:
    """Return the values of the parameters and free states over which `e` is studied.

    That is where it is feasible; or, if it never is, where it is real.
    """
    # The solver has split off a root at 0, so the remaining roots of one equation are generic.
    exact = e.integers if len(e.free) == len(e.constraints) == 1 else _exact(e.point, e.constraints)
    inside = e.real if e.feasible is sp.false else e.feasible
    return _with_constraints(parameters.given(exact=exact), inside, e.constraints)


def _with_constraints(region: Region, inside: Boolean, constraints: tuple[sp.Expr, ...]) -> Region:
    return region.given(inside, *(compare(c, "==") for c in constraints))


def _exact(point: Mapping[sp.Symbol, sp.Expr], constraints: tuple[sp.Expr, ...]) -> set[sp.Symbol]:
    """Return the symbols whose single values matter: all but the root of one polynomial."""
    free = {x for x, value in point.items() if x == value}
    root = len(free) == len(constraints) == 1 and constraints[0].is_polynomial(*free)
    held = (symbols_in(e) for e in (*point.values(), *constraints))
    return (set() if root else free) | {k for symbols in held for k in symbols if k.is_integer}


def equilibrium_equations(model: Model, region: Region) -> list[sp.Expr]:
    """Return the residuals, and the equations among states that the model assumes."""
    return [region.lowered(f) for f in (*model.residuals, *assumed_equations(model))]


def equilibria(model: Model) -> Equilibria:
    """Find every real equilibrium of a flow or delay equation, or fixed point of a map.

    Points at which a right-hand side is undefined are left out. Those outside the domain are
    listed last, with `feasible` false.
    """
    region = parameter_region(model)
    equations = equilibrium_equations(model, region)
    with budget.limited(Allowance.ANALYSIS):
        with budget.share(0.6):
            solutions = solve(equations, model.states, region)
        distinct = [
            member
            for s in solutions.found
            if not _inside_another(s, solutions, region) and _is_defined(s, equations, region)
            for member in members(s, state_conditions(model), region)
        ]
        checks = [_substituted_back(s, equations, region) for s in distinct]
        judged = []
        for i, (s, check) in enumerate(zip(distinct, checks, strict=True)):
            with budget.share(2 / (len(distinct) - i + 1)):
                real, feasible = _feasibility(s, model, region)
            if real is not sp.false and check is not False:
                judged.append((s, real, feasible))
    judged.sort(key=lambda row: (row[2] is sp.false, *_place(row[0])))
    letter = unused("EPQXYZ", (*model.states, *model.parameters))
    items = tuple(
        Equilibrium(
            Frozen(s.point),
            s.constraints,
            feasible,
            real,
            sp.Symbol(f"{letter}_{i}"),
            model,
            Solver("elimination"),
        )
        for i, (s, real, feasible) in enumerate(judged, 1)
    )
    steps = [_opening(model), *odd_roots(model), *solutions.steps]
    if False in checks:
        steps.append(step("A candidate failed when it was substituted back, and is left out."))
    elif any(checks) and all(c or s.constraints for s, c in zip(distinct, checks, strict=True)):
        steps.append(step("Substituting back confirms each closed form."))
    complete = not solutions.abandoned and False not in checks
    return Equilibria(items, complete, solutions.special, tuple(steps), model)


def _opening(model: Model) -> Step:
    forms = model.rhs if model.values else model.written
    triples = zip(forms, model.rhs, model.residuals, strict=True)
    shows = [equation(AsWritten(f) if f is not g and g is h else h, 0) for f, g, h in triples]
    return step(f"At each {model.kind.rest} the {model.kind.change} vanishes:", shows=shows)


def _place(s: Solution) -> tuple[object, ...]:
    """Boundary points come first, then closed forms, and numbers in rising order."""
    absent = [value is sp.S.Zero for value in s.point.values()]
    numbers = [decimal(value) or 0.0 for value in s.point.values()]
    return -sum(absent), absent, len(s.free), numbers


def _inside_another(s: Solution, solutions: Solutions, region: Region) -> bool:
    for other in solutions.found:
        if len(other.free) <= len(s.free) or other.constraints:
            continue
        try:
            inside = region.given(*s.conditions, exact=s.point)
            needs = both(*(at_point(c, s.point, inside) for c in other.conditions))
            if other.passes_through(s.point, inside) and inside.implies(needs):
                return True
        except GaveUp:
            continue  # listing a point twice is the lesser evil
    return False


def _is_defined(s: Solution, equations: list[sp.Expr], region: Region) -> bool:
    """Whether the model has a value at a point: 0^(a - 1) has no denominator to show its pole."""
    try:
        for f in (f for f in equations if kernels(f)):
            _rate_at(f, s.point, region)
    except Undefined:
        return False
    except GaveUp:
        pass  # `_substituted_back` meets the same obstacle, and leaves the point unconfirmed
    return True


def _rate_at(f: sp.Expr, point: Mapping[sp.Symbol, sp.Expr], region: Region) -> sp.Expr:
    """In a model sign(0) is 0, although as the slope of `abs` it has no value."""
    still = (k for k in f.atoms(sp.sign) if is_zero(substitute(k.args[0], point, region.sign)))
    return substitute(f.xreplace(dict.fromkeys(still, sp.S.Zero)), point, region.sign)


def members(s: Solution, needs: Sequence[Boolean], parameters: Region) -> list[Solution]:
    """Split a periodic family into its members, if the conditions leave only a few of them."""
    held = {k for value in s.point.values() for k in symbols_in(value) if k.is_integer}
    if not held:
        return [s]
    k, region = min(held, key=str), parameters.given(exact=(*held, *s.free))
    try:
        inside = region.given(*s.conditions, *(at_point(c, s.point, region) for c in needs))
        if inside.allows((k > _FEW) | (k < -_FEW)) is not False:
            return [s]
        found = []
        for j in range(-_FEW, _FEW + 1):
            at = {k: sp.Integer(j)}
            if inside.allows(sp.Eq(k, j)) is not False:
                point = {x: tidied(substitute(v, at, region.sign)) for x, v in s.point.items()}
                constraints = tuple(substitute(c, at, region.sign) for c in s.constraints)
                conditions = tuple(at_point(c, at, region) for c in s.conditions)
                found += members(Solution(point, constraints, conditions), needs, parameters)
    except (GaveUp, Undefined):
        return [s]
    return found


def _substituted_back(s: Solution, equations: list[sp.Expr], region: Region) -> bool | None:
    """Whether a closed form satisfies the equations; None if that could not be seen either way."""
    if s.constraints:
        return None
    try:
        if _solves_rationally(s.point, equations):
            return True
        inside = region.given(*s.conditions, exact=s.free)
        left = [r for f in equations if not is_zero(r := _rate_at(f, s.point, inside))]
        if any(
            inside.witnesses(inside.formula(compare(r, relation)))
            for r in left
            for relation in "<>"
        ):
            return False
    except GaveUp:
        return None
    except Undefined:
        return False
    return None if left else True


def _solves_rationally(point: Mapping[sp.Symbol, sp.Expr], equations: list[sp.Expr]) -> bool:
    if any(map(kernels, equations)):
        return False
    ring = Ring([*equations, *point.values()])
    values = {x: ring.fraction(value) for x, value in point.items()}
    try:
        return not any(ring.reduced(ring.evaluated(f, values)) for f in equations)
    except ZeroDivisionError:
        return False


def at_point(condition: Boolean, point: Mapping[sp.Symbol, sp.Expr], region: Region) -> Boolean:
    """Return a condition on the states as a condition on what `point` is written in."""
    if not condition.is_Relational:
        return (
            condition.func(*(at_point(c, point, region) for c in condition.args))
            if condition.args
            else condition
        )
    try:
        left, right = condition.args
        gap = left if right is sp.S.Zero else left - right
        return compare(substitute(gap, point, region.sign), condition.rel_op)
    except Undefined:
        return sp.false


def _feasibility(s: Solution, model: Model, parameters: Region) -> tuple[Boolean, Boolean]:
    """Return the conditions for a solution to be real, and to be in the domain as well."""
    defined = [c for value in s.point.values() for c in restrictions(value)]
    exists = both(*s.conditions, *defined)
    try:
        region = parameters.given(exact=_exact(s.point, s.constraints))
        inside = [
            at_point(c, s.point, region)
            for c in state_conditions(model)
            if not isinstance(c, sp.Eq)
        ]
        real, feasible = shorten(exists, region), shorten([exists, *inside], region)
        if (
            s.constraints
            and _with_constraints(region, feasible, s.constraints).allows(sp.true) is False
        ):
            empty = _with_constraints(region, real, s.constraints).allows(sp.true) is False
            return (sp.false if empty else real), sp.false
    except GaveUp:
        return exists, both(exists, *(c.xreplace(dict(s.point)) for c in state_conditions(model)))
    return real, feasible
