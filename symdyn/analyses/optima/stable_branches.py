"""The feasible stable equilibria as curves, along which one parameter varies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import Undefined, compare, restrictions, substitute
from symdyn.algebra.poly.forms import factorise, polynomial_degree, root_of_linear, shortest, tidied
from symdyn.algebra.poly.ring import kernels
from symdyn.algebra.solve.solving import solve
from symdyn.analyses.equilibria.equilibria import Equilibrium, at_point
from symdyn.analyses.results import Frozen
from symdyn.analyses.stability.stability import Stabilities, Stability, stability_of
from symdyn.core.budget import GaveUp
from symdyn.model.domain import parameter_region


@dataclass(frozen=True, slots=True)
class Branch:
    """The states and the parameter as functions of `variable`, which is one of them."""

    equilibrium: Equilibrium
    variable: sp.Symbol
    values: Point
    allowed: Boolean  # the parameter is in its domain, and the equilibrium feasible and stable


def other_parameters(found: Stabilities, p: sp.Symbol) -> tuple[Region, Boolean]:
    """Split the domain of the parameters into what it says of the others, and what of p."""
    parts = clauses_in(parameter_region(found.model).condition)
    others = [q for q in found.model.parameters if q != p]
    rest = sp.And(*(c for c in parts if not c.has(p)))
    return Region(rest, others), sp.And(*(c for c in parts if c.has(p)))


def stable_branches(s: Stability, p: sp.Symbol, others: Region, own: Boolean) -> Iterator[Branch]:
    """Yield the stable parts of an equilibrium. An implicit one is solved for the parameter."""
    e, both = s.equilibrium, s.feasible_and_stable
    if e.feasible is sp.false or both is sp.false:
        return
    if both is None:
        raise GaveUp("the stability of an equilibrium is undecided")
    if e.integers or own.has(sp.Eq):
        raise GaveUp("the equilibria do not form a few curves along which the parameter varies")
    point, constraints, needs = e.point, e.constraints, [own, both, e.real]
    if not e.free and (plain := _without_radical(point, needs, p, others)):
        point, constraints, needs = plain
    free = [x for x, value in point.items() if x == value]
    for curve in solve(constraints, (*free, p), others).found:
        if curve.constraints or len(curve.free) != 1:
            raise GaveUp("an implicit equilibrium could not be solved for the parameter")
        pairs = (*point.items(), (p, p))
        values = {x: tidied(substitute(v, curve.point, others.evident)) for x, v in pairs}
        conditions = [at_point(c, curve.point, others) for c in needs]
        defined = restrictions(sp.Tuple(*values.values()))
        allowed = shorten(sp.And(*conditions, *curve.conditions, *defined), others)
        if allowed is not sp.false:
            yield Branch(e, curve.free[0], values, allowed)


def _without_radical(
    point: Point, needs: list[Boolean], p: sp.Symbol, others: Region
) -> tuple[Point, tuple[sp.Expr, ...], list[Boolean]] | None:
    """Describe x = a + b sqrt(D) by its quadratic, if p is a rational function of x on that."""
    for x, value in point.items():
        roots = [k for k in kernels(value) if k.has(p)]
        if len(roots) != 1 or not roots[0].is_Pow or roots[0].exp != sp.S.Half:
            continue
        radicand, s = roots[0].base, sp.Dummy("root")
        if polynomial_degree(gap := shortest(value.xreplace({roots[0]: s}) - x), s) != 1:
            continue
        root = root_of_linear(gap, s)
        quadratics = [q for q in factorise(root**2 - radicand).zeros if q.has(x)]
        if len(quadratics) == 1 and polynomial_degree(quadratics[0], p) == 1:
            powers = {radicand ** sp.Rational(k, 2): root**k for k in (-3, -1, 1, 3)}
            plain = {y: v.xreplace(powers) for y, v in point.items()} | {x: x}
            sides = [compare(root, ">"), *(c.xreplace(powers) for c in needs)]
            return plain, tuple(quadratics), sides
    return None


def is_reached(found: Stabilities, branch: Branch, values: Point, region: Region) -> Boolean:
    """Return when the model, at one value of the parameter, has a feasible stable point there.

    This linearises afresh, because conditions on the parameter disregard its single values.
    """
    model = found.model
    if any(v.is_infinite for v in values.values()):
        return sp.false
    inside = shorten(at_point(model.domain, values, region), region)
    if inside is sp.false:
        return sp.false
    point = {x: values[x] for x in model.states}
    fixed = {p: v for p, v in values.items() if p not in point}
    try:
        rhs = tuple(substitute(f, fixed, region.sign) for f in model.rhs)
        there = replace(model, rhs=rhs, written=())
        for f in there.residuals:
            substitute(f, point, region.sign)
    except Undefined:
        return sp.false
    known = inside & sp.And(*(set(clauses_in(region.condition)) - {*model.conditions}))
    e = replace(branch.equilibrium, point=Frozen(point), constraints=(), model=there)
    e = replace(e, feasible=known, real=known)
    (result,) = stability_of(replace(found.equilibria, items=(e,), model=there))
    if result.stable is None:
        raise GaveUp("the stability of the best equilibrium is undecided")
    return shorten(inside & result.stable, region)
