"""An orbit in its own points x_1, x_2, ..., and the equations that tie them together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.poly.elementary import Undefined, compare, substitute
from symdyn.algebra.poly.forms import factorise, is_zero, shortest, size, tidied
from symdyn.analyses.equilibria.quadratics import quadratic_of
from symdyn.analyses.names import Names, replaced
from symdyn.analyses.results import Frozen
from symdyn.analyses.stability.linearisation import jacobian
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.model import Model
from symdyn.model.domain import parameter_region


@dataclass(frozen=True)
class Brief:
    """`points` names the coordinates, and `equations` say that each point maps to the next.

    `multiplier` is the derivative round the orbit: a matrix if there are several states, and None
    where the product would be longer than its factors. `definitions` gives each name its value in
    the parameters and earlier names. A coordinate with no closed form stays its state's symbol.
    """

    points: tuple[Point, ...]
    equations: tuple[Boolean, ...]
    multiplier: sp.Expr | sp.ImmutableMatrix | None
    feasible: Boolean | None
    stable: Boolean | None
    definitions: Mapping[sp.Symbol, sp.Expr]
    _tie: Boolean | None = field(default=None, repr=False)  # the growth factors have the product 1
    _quadratic: sp.Expr | None = field(default=None, repr=False)  # in x_1; x_2 is its other root


def brief_of(model: Model, orbit: Sequence[Point], *conditions: Boolean | None) -> Brief:
    """The `conditions` are those for the orbit to be feasible, and to be stable as well."""
    stems = _stems(model)
    points = [
        {x: sp.Symbol(f"{s}_{i}") for x, s in stems.items()} for i in range(1, len(orbit) + 1)
    ]
    images = [{x: f.xreplace(p) for x, f in zip(p, model.rhs, strict=True)} for p in points]
    pairs = zip((*points[1:], points[0]), images, strict=True)
    equations = tuple(compare(p[x], "==", f) for p, image in pairs for x, f in image.items())
    free = {x: points[0][x] for x, v in orbit[0].items() if x == v}
    values = {name: x for x, name in free.items()}
    for p, own in zip(points, [orbit[0], *images[:-1]] if free else orbit, strict=True):
        values |= {p[x]: v.xreplace(free) for x, v in own.items() if p[x] not in values}
    names = Names(model, dict(zip(values, values, strict=True)))
    feasible, stable = (
        c if c is None else names.abbreviated(replaced(c, free)) for c in conditions
    )
    values |= {x: v for x, v in names.values.items() if x not in values}
    found = Brief(tuple(map(Frozen, points)), equations, None, feasible, stable, Frozen(values))
    with suppress(GaveUp, Undefined), budget.afresh(Allowance.FORMULA):
        if len(model.states) == 1:
            return _of_one_state(found, model)
        if len(points) == len(model.states) == 2:
            first, second = (jacobian(model).xreplace(p) for p in points)
            return replace(found, multiplier=(second * first).applyfunc(tidied))
    return found


def _stems(model: Model) -> dict[sp.Symbol, str]:
    """A state lends its name to its values, unless a subscript on it could mean something else."""
    symbols, stems = (*model.states, *model.parameters), dict[sp.Symbol, str]()
    for x in model.states:
        is_taken = "_" in x.name or any(
            y.name.rstrip("_0123456789") == x.name != y.name for y in symbols
        )
        used = Names(model, {sp.Symbol(s): x for s in stems.values()})
        stems[x] = used.letter("p q u v w z y x a b c d g h") if is_taken else x.name
    return stems


def _of_one_state(found: Brief, model: Model) -> Brief:
    """With f = x g, the factors g have the product 1, so x f'/f may stand for each slope f'."""
    (x,), (f,), region = model.states, model.rhs, parameter_region(model)
    own = [p[x] for p in found.points]
    slope, tie, quadratic = tidied(jacobian(model)[0]), None, None
    if x in factorise(f).zeros and is_zero(substitute(f, {x: sp.S.Zero}, region.sign)):
        growth, relative = tidied(f / x), shortest(slope * x / f)
        if size(relative) < size(slope):
            slope, tie = (
                relative,
                compare(sp.Mul(*(growth.xreplace({x: p}) for p in own)), "==", sp.S.One),
            )
        if tie is not None and isinstance(growth, sp.exp):
            total = factorise(sp.Add(*(growth.args[0].xreplace({x: p}) for p in own)))
            if len(zeros := [p for p in total.zeros if not region.evident(p)]) == 1:
                constant, rest = zeros[0].as_independent(*own, as_Add=True)
                sign = -1 if rest.could_extract_minus_sign() else 1
                tie = compare(sign * rest, "==", -sign * constant)
    if len(own) == 2 and model.parameters:
        first, second = (quadratic_of(own[0], found.definitions[p], region) for p in own)
        quadratic = first.polynomial if first and second and first.values == second.values else None
    number, rest = sp.factor_terms(slope).as_coeff_Mul() if slope.is_Add else slope.as_coeff_Mul()
    multiplier = sp.Mul(number ** len(own), *(rest.xreplace({x: p}) for p in own))
    return replace(found, multiplier=multiplier, _tie=tie, _quadratic=quadratic)
