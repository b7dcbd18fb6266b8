"""What a study shows of limit cycles."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from symdyn.analyses.equilibria.topic import EquilibriaTopic
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.core.partials import is_unspecified
from symdyn.engine.study import Blocks, Topic
from symdyn.model.kinds import Feature

if TYPE_CHECKING:
    from symdyn.analyses.limit_cycles.limit_cycles import LimitCycles


class LimitCyclesTopic(Topic["LimitCycles"]):
    needs = (Feature.CONTINUOUS, Feature.MEMORYLESS)

    @property
    def is_wanted(self) -> bool:
        model = self.study.subject
        is_numerical = not model.parameters and not any(map(is_unspecified, model.residuals))
        return len(model.states) > 1 and super().is_wanted and is_numerical

    def run(self) -> LimitCycles:
        from symdyn.analyses.limit_cycles.limit_cycles import limit_cycle_of  # it needs NumPy

        found = self.study.get(EquilibriaTopic)
        with self.working("locating limit cycles"):
            return limit_cycle_of(found)

    @property
    def _has_any(self) -> bool:
        """The search is spared where a proof or a stable equilibrium makes it unlikely to pay."""
        if len(self.model.states) == 2:
            plane = self.study.topic("plane").result
            return not (plane.no_cycles or plane.closed_orbits) and bool(self.result)
        linear = self.study.get(StabilityTopic)
        return not any(r.stable is sp.true for r in linear) and bool(self.result)

    def section(self) -> Blocks:
        return self.why() if self._has_any else ()

    def findings(self) -> Blocks:
        return self.answer() if self._has_any else ()
