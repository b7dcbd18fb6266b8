"""For which delays is an equilibrium stable, and at what frequency does it start to oscillate?"""

from __future__ import annotations

from dataclasses import dataclass, field, fields

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.analyses.equilibria.equilibria import Equilibrium, described, equilibria
from symdyn.analyses.results import Listing, valued, when
from symdyn.analyses.stability.delay_thresholds import Onset, crossing_at, threshold_at
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Evidence, Evidenced
from symdyn.core.steps import Step, step, unused
from symdyn.model import Model
from symdyn.model.kinds import Feature
from symdyn.printing.printable import Printable, derivation


@dataclass(frozen=True, repr=False)
class CriticalDelay(Printable, Evidenced):
    """One equilibrium. Conditions are given that it is feasible, and None where unknown.

    `delay` and `frequency` are those of the first crossing, which exists where `where` holds.
    """

    equilibrium: Equilibrium
    variable: sp.Symbol
    characteristic: sp.Expr | None
    stable: Boolean | None
    for_all_delays: Boolean | None
    lag: sp.Expr | None  # the delay, or the sum of delays, that `delay` is a value of
    delay: sp.Expr | None
    frequency: sp.Expr | None
    where: Boolean | None
    steps: tuple[Step, ...]
    model: Model = field(compare=False)
    _evidence: Evidence = field(compare=False)

    def _summary(self) -> tuple[Step, ...]:
        facts = [
            step(f"{name}: ", "undecided" if c is None else when(c, "yes", "no")[-1])
            for name, c in (("stable", self.stable), ("stable for all delays", self.for_all_delays))
        ]
        if self.delay is not None:
            scope = () if self.where is sp.true else (", if ", self.where)
            facts.append(step("critical delay: ", crossing_at(self.lag, self.delay), *scope))
            facts.append(step("frequency there: ", valued(self.frequency)))
        return (step(*described(self.equilibrium), f" ({self.certainty})", cases=facts),)


@dataclass(frozen=True, repr=False)
class CriticalDelays(Listing[CriticalDelay]):
    items: tuple[CriticalDelay, ...]
    model: Model

    @derivation
    def steps(self) -> tuple[Step, ...]:
        return tuple(step("Take ", *described(r.equilibrium), ".", cases=r.steps) for r in self)

    def _summary(self) -> tuple[Step, ...]:
        return tuple(s for r in self for s in r._summary()) or (
            step("No equilibrium is feasible."),
        )


def critical_delays(model: Model) -> CriticalDelays:
    """For each feasible equilibrium of a delay equation, find the delay that makes it oscillate."""
    if not model.kind.has(Feature.DELAYED):
        raise ModelError("the model has no delay", hint="write a past state as N(t - T)")
    z = sp.Symbol(unused(["lambda", "z", "s", "w"], model._symbols))
    with budget.limited(Allowance.ANALYSIS):
        found = (_analysed(e, z) for e in equilibria(model) if e.feasible is not sp.false)
        return CriticalDelays(tuple(found), model)


def _analysed(e: Equilibrium, z: sp.Symbol) -> CriticalDelay:
    whole, t = threshold_at(e, z)
    rest = [step(f"The rest is undecided, because {t.obstacle}.")] if t.obstacle else []
    lag, delay, frequency, where = (getattr(t.first, part.name, None) for part in fields(Onset))
    steps, stable, always = (*t.steps, *rest), t.stable, t.for_all_delays
    return CriticalDelay(
        e, z, whole, stable, always, lag, delay, frequency, where, steps, e.model, t.evidence
    )
