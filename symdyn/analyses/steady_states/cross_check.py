"""Hold each exact stability condition against floating-point eigenvalues."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symdyn.analyses.stability.stability import Stabilities, Stability
from symdyn.analyses.steady_states.representatives import Values
from symdyn.analyses.steady_states.steady import motion, steady_states
from symdyn.numerics.field import Array, compiled, stacked

_TOLERANCE = 1e-7


@dataclass(frozen=True, slots=True)
class Comparison:
    label: sp.Symbol
    values: Values
    stable: bool  # by the exact condition
    leading: float  # the largest real part, or for a map the largest modulus
    agrees: bool


def cross_check(results: Stabilities, cases: Iterable[Values]) -> tuple[Comparison, ...]:
    """Compare each equilibrium once where it is stable and once where it is not, as cases allow.

    Every disagreement is returned. The Jacobian is differentiated anew, so the two share no step.
    """
    model = results.model
    found: dict[object, Comparison] = {}
    if all(r.stable is None for r in results):
        return ()
    within, border = motion(model), float(model.kind == "map")
    for values in cases:
        numbers = [float(values[p]) for p in model.parameters]
        for r in (r for r in results if r.stable is not None):
            variables = (*model.states, *model.parameters, *r.equilibrium.integers)
            for point in _points(r, values):
                at = np.array([*point, *numbers, *[0] * len(r.equilibrium.integers)])
                with np.errstate(all="ignore"):
                    feasible, stable = (
                        bool(compiled(c, variables)(at)) for c in (r.equilibrium.feasible, r.stable)
                    )
                    spectrum = within.field.eigenvalues(at[within.rows]) if feasible else None
                if spectrum is None:
                    continue
                leading = float((abs(spectrum) if border else spectrum.real).max())
                leading = (
                    border if abs(leading - border) < _TOLERANCE * abs(spectrum).max() else leading
                )
                agrees = stable == (leading < border)
                key = (r.equilibrium.label, stable, agrees)
                found.setdefault(
                    key, Comparison(r.equilibrium.label, values, stable, leading, agrees)
                )
    order = [r.equilibrium.label for r in results]
    return tuple(sorted(found.values(), key=lambda c: (order.index(c.label), not c.stable)))


def _points(r: Stability, values: Values) -> Iterator[Array]:
    """Yield a closed form, a member of a family or continuum, or an implicit branch's points."""
    e, states = r.equilibrium, r.model.states
    known = {**values, **dict.fromkeys(e.integers, sp.S.Zero)}
    place = stacked([v.xreplace(known) for v in e.point.values()], states)
    if not e.constraints:
        yield place(np.full(len(states), 0.5))
    elif not e.dimension:
        constraints = stacked([c.xreplace(known) for c in e.constraints], states)
        for point in (np.array(s.point) for s in steady_states(r.model.subs(values))):
            beside = abs(constraints(point * 1.001 + 1e-6))
            if (
                np.allclose(place(point), point)
                and (abs(constraints(point)) <= 1e-4 * beside).all()
            ):
                yield point
