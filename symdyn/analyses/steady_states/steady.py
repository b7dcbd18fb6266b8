"""Where, in numbers, does a model with no free parameters stand still, and is it stable there?"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symdyn.algebra.certify.balls import decimal, holds
from symdyn.algebra.certify.krawczyk import System
from symdyn.analyses.equilibria.equilibria import Equilibria, Equilibrium, equilibria
from symdyn.analyses.equilibria.level_sets import Surface, surface
from symdyn.analyses.keeping import remembered
from symdyn.analyses.results import Frozen
from symdyn.analyses.stability.stability import stability_of
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Certainty
from symdyn.model import Model
from symdyn.model.domain import assumed_equations
from symdyn.numerics.field import Array, Field, stacked
from symdyn.numerics.roots import find_equilibria, near_origin, same

_BORDER = 1e-7  # of the Jacobian's size: round-off moves a double eigenvalue by about this much


@dataclass(frozen=True)
class Steady:
    """An isolated feasible equilibrium.

    `stable` is linear asymptotic stability: False for a centre, and None where an eigenvalue on the
    border or a missing linearisation leaves it open. `certainty` is that of the point.
    """

    point: tuple[float, ...]
    eigenvalues: tuple[complex, ...] | None
    kind: str  # a type's name, or "undecided"
    stable: bool | None
    certainty: Certainty


@remembered(256, 2 * Allowance.FORMULA + Allowance.SEARCH)
def steady_states(model: Model) -> tuple[Steady, ...]:
    """Return the isolated feasible equilibria in rising order; of a periodic family, the nearest.

    Where the exact answer is implicit or incomplete a numerical search adds what it can find.
    """
    field, exact = Field(model), _exact(model)
    found: list[Steady] = []
    search = not exact.complete

    def is_new(point: Array) -> bool:
        return not any(same(np.array(s.point), point) for s in found)

    with budget.limited(Allowance.FORMULA):
        for e in exact:
            if e.feasible is sp.false or e.dimension:
                continue
            search |= bool(e.free)
            for member in () if e.free else _members(e):
                point = np.array([decimal(v) for v in member.point.values()], dtype=float)
                if not np.isfinite(point).all():
                    search |= not e.integers
                    continue
                if e.integers and not (near_origin(field, point) and is_new(point)):
                    continue
                if inside := holds(member.feasible, {}):
                    found.append(_classified(field, point, replace(exact, items=(member,))))
                search |= inside is None
    # The search never claims to have found everything, so it may end with what it has.
    with contextlib.suppress(GaveUp), budget.regardless(), budget.limited(Allowance.SEARCH):
        for point in filter(is_new, verified_equilibria(field) if search else ()):
            found.append(_classified(field, point))
    return tuple(sorted(found, key=lambda s: s.point))


def verified_equilibria(field: Field) -> Iterator[Array]:
    """Yield the equilibria that Newton's method finds in floats, and ball arithmetic confirms."""
    if (within := usable_motion(field.model)).eliminated:
        return map(within.whole, verified_equilibria(within.field))
    system = System(field.model.residuals, field.model.states)
    return find_equilibria(field, lambda x: bool(system.zero_near(list(x))), budget.checkpoint)


class Motion:
    """A model in the states that move freely: all but those that its domain's equations give.

    `rows` are the places of the variables of `field` in a point of the whole model, and `whole`
    makes such a point of them.
    """

    def __init__(self, model: Model, within: Surface | None = None) -> None:
        self.model = model
        self.field = Field(within.model if within else model, model.parameters)
        self.eliminated = dict(within.eliminated) if within else {}
        variables = (*model.states, *model.parameters)
        self.rows = [variables.index(x) for x in self.field.variables]
        self.whole = stacked([self.eliminated.get(x, x) for x in variables], self.field.variables)


def motion(model: Model) -> Motion:
    """Return the motion on which stability is decided, or raise `GaveUp`.

    Where solutions keep an equation of the domain, only disturbances that keep it count.
    """
    with budget.regardless():
        return Motion(model, surface(model))


def usable_motion(model: Model) -> Motion:
    """The same for a search or a picture, which can make do with the whole model."""
    try:
        return motion(model)
    except GaveUp:
        return Motion(model)


def continua(model: Model) -> tuple[Equilibrium, ...]:
    """Return the curves and surfaces of equilibria that are feasible, at least in part."""
    found = _exact(model)
    # Of a case that was left unsolved, the number of equations does not give the dimension.
    solved = (e for e in found if found.complete or not e.constraints)
    return tuple(e for e in solved if e.dimension and e.feasible is not sp.false)


@remembered(256, Allowance.FORMULA)
def _exact(model: Model) -> Equilibria:
    try:
        with budget.limited(Allowance.FORMULA):
            return equilibria(model)
    except GaveUp:
        return Equilibria((), False, (), (), model)


def _members(e: Equilibrium) -> list[Equilibrium]:
    """Return the members of a periodic family about the origin, or else the point itself."""
    found, reach = [], 4 if len(e.integers) < 3 else 1
    centres = [_centre(e, k) for k in e.integers]
    for numbers in product(*(range(c - reach, c + reach + 1) for c in centres)):
        at = dict(zip(e.integers, map(sp.Integer, numbers), strict=True))
        if (feasible := e.feasible.xreplace(at)) is not sp.false:
            point = Frozen({x: value.xreplace(at) for x, value in e.point.items()})
            found.append(replace(e, point=point, feasible=feasible))
    return found


def _centre(e: Equilibrium, k: sp.Symbol) -> int:
    """Return the value of an integer for which the family comes nearest to the origin."""
    zeros = dict.fromkeys(e.integers, sp.S.Zero)
    offsets = (
        decimal((-v / v.diff(k)).xreplace(zeros))
        for v in e.point.values()
        if v.diff(k).is_number and v.has(k)
    )
    return round(next(offsets, 0) or 0)


def _classified(field: Field, point: Array, exact: Equilibria | None = None) -> Steady:
    certainty = Certainty.NUMERICAL if exact is None else Certainty.PROVED
    steady = Steady(tuple(point.tolist()), None, "undecided", None, certainty)
    values = field.eigenvalues(point)
    if values is None or _on_kink(field, point):
        return steady
    steady = replace(steady, eigenvalues=tuple(np.sort(values).tolist()))
    if assumed_equations(field.model):
        try:
            within = motion(field.model)
        except GaveUp:
            return steady
        field, point = within.field, point[within.rows]
        if (values := field.eigenvalues(point)) is None:
            return steady
    is_map = field.model.kind == "map"
    growth = _growth(values, is_map)
    margin = _BORDER * max(abs(field.slope(point)).max(), is_map)
    # At a multiple root the Jacobian is all round-off, which shows if the point moves a little.
    nearby = [field.eigenvalues(point * (1 + shift)) for shift in (-1e-5, 1e-5)]
    doubt = margin + sum(abs(_growth(v, is_map) - growth) for v in nearby if v is not None)
    clear, grows = (abs(growth) > doubt).all(), (growth > doubt).any()
    repeated = ((values.imag != 0) & (abs(values.imag) < margin)).any()
    if exact is not None and (repeated or not clear) and (kind := _exact_kind(exact)):
        stable = kind.endswith("sink") or kind.startswith("stable")
        is_open = kind == "non-hyperbolic" and not grows
        return replace(steady, kind=kind, stable=None if is_open else stable)
    if not clear:
        return replace(steady, stable=False if grows else None)
    stable = bool(growth.max() < 0)
    if len(point) == 1:
        manner = ("oscillating " if values[0].real < 0 else "monotone ") if is_map else ""
        kind = manner + ("sink" if stable else "source")
    elif growth.min() < 0 < growth.max():
        kind = "saddle"
    else:
        shape = "spiral" if (abs(values.imag) > margin).any() else "node"
        kind = f"{'stable' if stable else 'unstable'} {shape}"
    return replace(steady, kind=kind, stable=stable)


def _growth(values: NDArray[np.complex128], is_map: bool) -> Array:
    return np.sort(abs(values) - 1 if is_map else values.real)


def _on_kink(field: Field, point: Array) -> bool:
    """Whether the slope jumps at the point, where sign(0) = 0 would pass for a derivative."""
    if not sp.Tuple(*field.model.rhs).has(sp.Abs):
        return False
    nudge = 1e-10 * (abs(point) + 1e-3) * np.sqrt(np.arange(1, len(point) + 1))
    return not np.allclose(field.slope(point + nudge), field.slope(point - nudge), 1e-5, 1e-8)


def _exact_kind(one: Equilibria) -> str | None:
    try:
        (result,) = stability_of(one)
    except GaveUp:
        return None
    return next((name for name, c in result.types.items() if c is sp.true), None)
