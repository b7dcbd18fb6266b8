"""The passes that are run on one model, each once and only when it is asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import symdyn
from symdyn.analyses.centre_manifolds.centre_manifold import CentreManifolds, centre_manifolds_of
from symdyn.analyses.equilibria.special_cases import special_cases
from symdyn.analyses.regimes.regimes import Regimes, regimes_of
from symdyn.analyses.stability.delays import in_two_roles
from symdyn.analyses.stability.stability import EQUILIBRIA_SHARE, Stabilities, stability_of
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.core.errors import ModelError
from symdyn.core.steps import Step
from symdyn.model import Model

# The passes are reached through `symdyn`, which imports each on first use.
if TYPE_CHECKING:
    from symdyn.analyses.bifurcations.results import Bifurcations
    from symdyn.analyses.conserved.conserved import ConservedQuantities, SpecialQuantities
    from symdyn.analyses.cycles.cycles import Cycles
    from symdyn.analyses.delays.critical_delays import CriticalDelays
    from symdyn.analyses.epidemics.next_generation import Names, ReproductionNumber, Terms
    from symdyn.analyses.equilibria.equilibria import Equilibria
    from symdyn.analyses.global_stability.global_stability import GlobalStabilities
    from symdyn.analyses.limit_cycles.limit_cycles import LimitCycles
    from symdyn.analyses.nullclines.nullclines import Nullclines
    from symdyn.analyses.optima.optima import Optima
    from symdyn.analyses.phase_line.phase_line import PhaseLine
    from symdyn.analyses.phase_plane.phase_plane import PhasePlane
    from symdyn.analyses.reduction.reduction import Reduction
    from symdyn.analyses.scaling.given import Request
    from symdyn.analyses.scaling.scaling import Scaling
    from symdyn.analyses.solutions.solutions import Solutions
    from symdyn.analyses.steady_states.representatives import Representatives
    from symdyn.claims import Verdicts

_SIDE_SHARE = 0.4  # of that, for what seldom turns out to exist
_SCALING_SHARE = 0.25  # of the user's budget
_MAX_SMALL = 4  # states

Progress = Callable[[str], None]


class Study:
    """`scaled` says whether to analyse the scaled model; None leaves that to `subject`.

    `varied`, `period`, `infected` and `greatest` or `least` are what the user chose for
    bifurcations, cycles, R0 and an optimum. `globally` adds the searches for global proofs.
    With `asked`, a pass has its whole budget, which a report of everything cannot afford.
    """

    def __init__(
        self,
        model: Model,
        *,
        scales: Request | None = None,
        scaled: bool | None = None,
        figures: bool = False,
        varied: Sequence[str] = (),
        period: int | None = None,
        infected: Names = (),
        new_infections: Terms | None = None,
        greatest: str | None = None,
        least: str | None = None,
        globally: bool = False,
        asked: bool = False,
        progress: Progress = lambda _: None,
    ) -> None:
        self.model, self._scales, self.progress = model, scales, progress
        self.figures, self.varied, self.period = figures, varied, period
        claimed = (claim.terms[:-1] for claim in model.claims if claim.kind == "reproduction")
        self.infected, self.new_infections = infected or next(claimed, ()), new_infections or None
        if greatest and least:
            raise ModelError("only one optimum is found at a time", hint="ask for each in turn")
        self.objective, self._least, self.globally = greatest or least, bool(least), globally
        self._seconds = math.inf if asked else Allowance.UNASKED
        self._is_large = not asked and len(model.states) > _MAX_SMALL
        self._scaled = True if scales and scaled is None else scaled

    @cached_property
    def scaling(self) -> Scaling:
        self.progress("scaling")
        with budget.share(_SCALING_SHARE):
            return symdyn.nondimensionalize(self.model, self._scales)

    @cached_property
    def subject(self) -> Model:
        """The model that is analysed.

        Scaling pays when it halves the parameters, or leaves few enough to draw a diagram in.
        Otherwise a reader would rather keep the parameters that have a meaning.
        """
        if self._scaled is None:
            left = len(self.scaling.model.parameters)
            pays = left <= 2 or 2 * left <= len(self.model.parameters)
            # Scaling time by a delay would hide that the coefficients depend on it.
            hides = self.scaling.dropped or in_two_roles(self.model)
            return self.scaling.model if pays and not hides else self.model
        return self.scaling.model if self._scaled else self.model

    @cached_property
    def equilibria(self) -> Equilibria:
        model = self.subject
        self.progress("finding the equilibria")
        with budget.share(EQUILIBRIA_SHARE):
            return symdyn.equilibria(model)

    @cached_property
    def special_cases(self) -> tuple[Step, ...]:
        found = self.equilibria
        self.progress("solving at special parameter values")
        return special_cases(found)

    @cached_property
    def nullclines(self) -> Nullclines:
        self.progress("finding the nullclines")
        return symdyn.nullclines(self.subject)

    @cached_property
    def stability(self) -> Stabilities:
        return stability_of(self.equilibria, self.progress)

    @cached_property
    def bifurcations(self) -> Bifurcations | None:
        """In the parameters that were chosen or else in all, as few as scaling can make them.

        Unasked, the many surfaces of a large model are left out: they repeat its conditions.
        """
        self.progress("finding bifurcations")
        if self.varied:
            return symdyn.bifurcations(self.model, *self.varied)
        scaled = () if self.scaling.dropped else (self.scaling.model,)
        few = (m for m in (self.subject, *scaled) if 1 <= len(m.parameters) <= 2)
        model = next(few, self.subject)
        if len(model.parameters) > 2 and self._is_large:
            return None
        with budget.limited(self._seconds):
            return symdyn.bifurcations(model) if model.parameters else None

    @cached_property
    def centre_manifolds(self) -> CentreManifolds:
        linear = self.stability
        self.progress("reducing to centre manifolds")
        with budget.limited(self._seconds):
            return centre_manifolds_of(linear)

    @cached_property
    def regimes(self) -> Regimes:
        linear = self.stability
        self.progress("finding the regimes")
        with budget.limited(self._seconds):
            return regimes_of(linear)

    @cached_property
    def cycles(self) -> Cycles:
        self.progress("finding periodic orbits")
        with budget.limited(math.inf if self.period else self._seconds):
            return symdyn.cycles(self.subject, self.period or 2)

    @cached_property
    def critical_delays(self) -> CriticalDelays:
        self.progress("finding critical delays")
        return symdyn.critical_delays(self.subject)

    @cached_property
    def reproduction(self) -> ReproductionNumber:
        from symdyn.analyses.epidemics.next_generation import next_generation

        self.progress("finding R0")
        return next_generation(self.model, self.infected, self.new_infections)

    @cached_property
    def representatives(self) -> Representatives:
        from symdyn.analyses.steady_states.representatives import (
            representatives,
        )  # NumPy is slow to import

        return representatives(self.stability)

    @cached_property
    def verdicts(self) -> Verdicts:
        self.progress("checking the claims")
        return symdyn.check(self.model)

    @property
    def tally(self) -> str:
        from symdyn.claims import tally  # it imports nearly every pass

        return tally(self.verdicts)

    @cached_property
    def conserved(self) -> ConservedQuantities:
        self.progress("finding conserved quantities")
        return symdyn.conserved_quantities(self.subject)

    @cached_property
    def special_quantities(self) -> SpecialQuantities:
        general = self.conserved
        self.progress("looking for parameter values at which more is conserved")
        with budget.limited(self._seconds * _SIDE_SHARE):
            return general.special

    @cached_property
    def reduction(self) -> Reduction:
        self.progress("reducing by the conservation laws")
        with budget.limited(self._seconds):
            return symdyn.reduced(self.subject)

    @cached_property
    def reduced(self) -> Study:
        return Study(self.reduction.model, scaled=False, progress=self.progress)

    @cached_property
    def phase_line(self) -> PhaseLine:
        from symdyn.analyses.phase_line.phase_line import phase_line_of

        found = self.equilibria
        self.progress("finding the basins")
        with budget.limited(self._seconds):
            return phase_line_of(found)

    @cached_property
    def phase_plane(self) -> PhasePlane:
        from symdyn.analyses.phase_plane.phase_plane import phase_plane_of

        found = self.equilibria
        self.progress("studying the phase plane")
        with budget.limited(self._seconds):
            return phase_plane_of(found)

    @cached_property
    def limit_cycles(self) -> LimitCycles:
        from symdyn.analyses.limit_cycles.limit_cycles import limit_cycle_of

        found = self.equilibria
        self.progress("locating limit cycles")
        with budget.limited(self._seconds):
            return limit_cycle_of(found)

    @cached_property
    def global_stability(self) -> GlobalStabilities:
        from symdyn.analyses.global_stability.global_stability import global_stability_of

        linear = self.stability
        self.progress("looking for Lyapunov functions")
        with budget.limited(self._seconds):
            return global_stability_of(linear)

    @cached_property
    def solutions(self) -> Solutions:
        self.progress("looking for an exact solution")
        with budget.limited(self._seconds * _SIDE_SHARE):
            return symdyn.exact_solution(self.subject)

    @cached_property
    def optimum(self) -> Optima:
        if not self.objective:
            raise ModelError("the optimum of what?", hint="write greatest E N, or least E N in E")
        self.progress("finding the optimum")
        return symdyn.optimum(self.model, self.objective, *self.varied, least=self._least)
