"""Where, in numbers, does a model with no free parameters stand still, and is it stable there?"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from symdyn.algebra.certify.balls import holds
from symdyn.algebra.certify.krawczyk import System
from symdyn.analyses.equilibria.equilibria import Equilibria, Equilibrium, equilibria
from symdyn.analyses.equilibria.level_sets import Surface, surface
from symdyn.analyses.keeping import remembered
from symdyn.analyses.stability.stability import stability_of
from symdyn.analyses.steady_states.points import isolated, members, place, position
from symdyn.analyses.steady_states.types import SINKS, Type, on_a_line
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Evidence, Evidenced, Numerical, Witness
from symdyn.model import Model
from symdyn.model.domain import assumed_equations
from symdyn.numerics.field import Array, Field, stacked
from symdyn.numerics.roots import find_equilibria, near_origin, same

_BORDER = 1e-7  # of the Jacobian's size: round-off moves a double eigenvalue by about this much


@dataclass(frozen=True)
class Steady(Evidenced):
    """An isolated feasible equilibrium.

    `stable` is linear asymptotic stability: False for a centre, and None where an eigenvalue on the
    border or a missing linearisation leaves it open. The evidence is for the point.
    """

    point: tuple[float, ...]
    eigenvalues: tuple[complex, ...] | None
    kind: Type
    stable: bool | None
    _evidence: Evidence


@remembered(256, 2 * Allowance.FORMULA + Allowance.SEARCH)
def steady_states(model: Model) -> tuple[Steady, ...]:
    """Return the isolated feasible equilibria in rising order; of a periodic family, the nearest.

    Where the exact answer is implicit or incomplete a numerical search adds what it can find.
    """
    field, exact = Field(model), _exact(model)
    found = [(x, replace(exact, items=(e,)) if e else None) for x, e in located(field, exact)]
    with budget.limited(Allowance.FORMULA):
        return tuple(_classified(field, x, alone) for x, alone in found)


def located(field: Field, exact: Equilibria) -> list[tuple[Array, Equilibrium | None]]:
    """Return the points of `steady_states`, each with its closed form if it has one."""
    found: list[tuple[Array, Equilibrium | None]] = []
    search = not exact.complete or any(e.free for e in isolated(exact))

    def is_new(point: Array) -> bool:
        return not any(same(x, point) for x, _ in found)

    for e in (e for e in isolated(exact) if not e.free):
        for member in members(e, 4 if len(e.integers) < 3 else 1):
            point, feasible = np.array(position(e, member)), e.feasible.xreplace(member)
            if not np.isfinite(point).all():
                search |= not e.integers
            elif not e.integers or (near_origin(field, point) and is_new(point)):
                if inside := holds(feasible, {}):
                    found.append((point, replace(e, point=place(e, member), feasible=feasible)))
                search |= inside is None
    # The search never claims to have found everything, so it may end with what it has.
    with contextlib.suppress(GaveUp), budget.regardless(), budget.limited(Allowance.SEARCH):
        for point in filter(is_new, verified_equilibria(field) if search else ()):
            found.append((point, None))
    return sorted(found, key=lambda item: tuple(item[0]))


def verified_equilibria(field: Field) -> Iterator[Array]:
    """Yield the equilibria that Newton's method finds in floats, and ball arithmetic confirms."""
    if (within := usable_motion(field.model)).eliminated:
        return map(within.whole, verified_equilibria(within.field))
    system = System(field.model.residuals, field.model.states)
    return find_equilibria(field, lambda x: system.zero_near(list(x)))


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
        return equilibria(model)
    except GaveUp:
        return Equilibria((), False, (), (), model)


def _classified(field: Field, point: Array, exact: Equilibria | None) -> Steady:
    """Name the type from the eigenvalues, or from an `exact` point where floats leave doubt."""
    evidence = Witness(exact[0].point) if exact else Numerical("Newton's method")
    steady = Steady(tuple(point.tolist()), None, Type.UNDECIDED, None, evidence)
    if np.isnan(values := field.eigenvalues(point)).any() or _on_kink(field, point):
        return steady
    steady = replace(steady, eigenvalues=tuple(np.sort(values).tolist()))
    if assumed_equations(field.model):
        try:
            within = motion(field.model)
        except GaveUp:
            return steady
        field, point = within.field, point[within.rows]
        if np.isnan(values := field.eigenvalues(point)).any():
            return steady
    kind = field.model.kind
    margin = _BORDER * max(abs(field.slope(point)).max(), kind.neutral)
    # At a multiple root the Jacobian is all round-off, which shows if the point moves a little.
    nearby = (field.eigenvalues(point * (1 + shift)) for shift in (-1e-5, 1e-5))
    growth, *others = np.sort(kind.growth(np.array([values, *nearby])))
    doubt = margin + np.nansum(abs(others - growth), axis=0)
    clear, grows = (abs(growth) > doubt).all(), (growth > doubt).any()
    repeated = ((values.imag != 0) & (abs(values.imag) < margin)).any()
    if exact and (repeated or not clear) and (name := _exact_type(exact)):
        is_open = name is Type.NON_HYPERBOLIC and not grows
        return replace(steady, kind=name, stable=None if is_open else name in SINKS)
    if not clear:
        return replace(steady, stable=False if grows else None)
    stable = bool(growth.max() < 0)
    if len(point) == 1:
        name = on_a_line(kind, stable=stable, negative=values[0].real < 0)
    elif growth.min() < 0 < growth.max():
        name = Type.SADDLE
    elif (abs(values.imag) > margin).any():
        name = Type.STABLE_SPIRAL if stable else Type.UNSTABLE_SPIRAL
    else:
        name = Type.STABLE_NODE if stable else Type.UNSTABLE_NODE
    return replace(steady, kind=name, stable=stable)


def _on_kink(field: Field, point: Array) -> bool:
    """Whether the slope jumps at the point, where sign(0) = 0 would pass for a derivative."""
    if not sp.Tuple(*field.model.rhs).has(sp.Abs):
        return False
    nudge = 1e-10 * (abs(point) + 1e-3) * np.sqrt(np.arange(1, len(point) + 1))
    return not np.allclose(field.slope(point + nudge), field.slope(point - nudge), 1e-5, 1e-8)


def _exact_type(one: Equilibria) -> Type | None:
    try:
        (result,) = stability_of(one)
    except GaveUp:
        return None
    return next((Type(name) for name, c in result.types.items() if c is sp.true), None)
