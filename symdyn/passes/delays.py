"""The characteristic equation of a delay equation, and its stability where that is scalar.

All roots of z = a + b exp(-z T) have negative real parts exactly if a + b < 0 and either b >= a or
T ω < arccos(-a/b), where ω² = b² - a². At equality a pair of roots crosses at ±iω.
Reference: Hayes, Journal of the London Mathematical Society 25 (1950), 226-232.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.budget import GaveUp
from symdyn.algebra.elementary import compare, differentiate, real_power
from symdyn.algebra.forms import shortest
from symdyn.algebra.region import Region
from symdyn.algebra.shortening import shorten
from symdyn.model import Model
from symdyn.passes.linearisation import Linearisation, determinant, slope_at
from symdyn.passes.results import when
from symdyn.passes.spectrum import Spectrum
from symdyn.steps import Step, equation, step
from symdyn.validation import past_states


@dataclass(frozen=True, slots=True)
class DelayedLinearisation:
    """du/dt = present u(t) + the sum over the delays T of delayed[T] u(t - T)."""

    present: sp.ImmutableMatrix
    delayed: Mapping[sp.Expr, sp.ImmutableMatrix]

    def matrix(self, z: sp.Symbol) -> sp.ImmutableMatrix:
        return sum((m * sp.exp(-z * lag) for lag, m in self.delayed.items()), self.present)

    def characteristic(self, z: sp.Symbol) -> sp.Expr:
        return sp.expand_mul(determinant(z * sp.eye(self.present.rows) - self.matrix(z)))


def linearise(
    model: Model, point: Mapping[sp.Symbol, sp.Expr], region: Region
) -> DelayedLinearisation:
    past = past_states(model.rhs, model.states)
    names = {f: sp.Dummy() for f in past}
    resting = {names[f]: x for f, x in past.items()}
    rhs = [region.lowered(f.xreplace(names)) for f in model.rhs]

    def slopes(variables: Mapping[sp.Symbol, sp.Symbol]) -> sp.ImmutableMatrix:
        def entry(f: sp.Expr, x: sp.Symbol) -> sp.Expr:
            slope = (
                differentiate(f, variables[x]).xreplace(resting) if x in variables else sp.S.Zero
            )
            return shortest(slope_at(slope, point, region))

        return sp.ImmutableMatrix([[entry(f, x) for x in model.states] for f in rhs])

    lags = {f: region.lowered(model.time - f.args[0]) for f in past}
    delayed = {
        lag: slopes({past[f]: names[f] for f in past if lags[f] == lag})
        for lag in sorted(set(lags.values()), key=str)
    }
    return DelayedLinearisation(slopes({x: x for x in model.states}), delayed)


def stable(linear: DelayedLinearisation, region: Region) -> tuple[Boolean, list[Step]]:
    """Return the condition for stability. Raises `GaveUp` if a delay couples several states."""
    conditions, steps = [], []
    for block in matrices.blocks(linear.matrix(sp.Dummy())):
        present = linear.present.extract(block, block)
        parts = {lag: m.extract(block, block) for lag, m in linear.delayed.items()}
        parts = {lag: m for lag, m in parts.items() if any(m)}
        if not parts:
            factors = tuple(matrices.characteristic_factors(present))
            plain = Spectrum(Linearisation(present, present, 1, factors, {}), "flow", region)
            conditions.append(plain.stable)
            said = (
                "No delay enters" if len(block) == linear.present.rows else "A factor has no delay"
            )
            steps.append(step(f"{said}, and its roots are stable ", *when(plain.stable), "."))
        elif len(block) == len(parts) == 1:
            ((lag, b),) = parts.items()
            conditions.append(_hayes(present[0], b[0], lag, region, steps))
        else:
            conditions.append(None)
    if sp.false not in conditions and None in conditions:
        raise GaveUp("its characteristic equation couples several states, or has several delays")
    return sp.And(*(c for c in conditions if c is not None)), steps


def _hayes(a: sp.Expr, b: sp.Expr, lag: sp.Expr, region: Region, steps: list[Step]) -> Boolean:
    undelayed = shorten(compare(a + b, "<"), region)
    steps.append(
        step(
            "With no delay the root would be ",
            shortest(a + b),
            ", which is negative ",
            *when(undelayed),
            ".",
        )
    )
    if undelayed is sp.false:
        return undelayed
    harmless = shorten(compare(b - a, ">="), region.given(undelayed))
    if harmless is sp.true:
        steps.append(step("No root can reach the imaginary axis, so the delay changes nothing."))
        return undelayed
    crossing = region.given(undelayed, sp.Not(harmless))
    frequency = real_power(shortest(b**2 - a**2), sp.S.Half, crossing.sign)
    angle = sp.acos(shortest(-a / b))
    if harmless is not sp.false:
        steps.append(
            step("No root can reach the imaginary axis if ", harmless, ", whatever the delay.")
        )
    opening = "A" if harmless is sp.false else "Otherwise a"
    steps.append(
        step(
            f"{opening} pair of roots first crosses the imaginary axis, with frequency ",
            frequency,
            ", at the delay",
            shows=[equation(lag, angle / frequency)],
        )
    )
    short_enough = compare(lag * frequency, "<", angle)
    if not short_enough.has(sp.acos) or not short_enough.free_symbols:
        short_enough = shorten(short_enough, crossing)
    return undelayed & (harmless | short_enough)
