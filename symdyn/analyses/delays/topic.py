"""What a study shows of critical delays."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import sympy as sp

from symdyn.analyses.delays.critical_delays import CriticalDelays, critical_delays
from symdyn.engine.data import per_equilibrium
from symdyn.engine.study import Blocks, Topic
from symdyn.model.kinds import Feature


class DelaysTopic(Topic[CriticalDelays]):
    needs = (Feature.DELAYED,)

    def run(self) -> CriticalDelays:
        model = self.study.subject
        with self.working("finding critical delays", math.inf):
            return critical_delays(model)

    def findings(self) -> Blocks:
        return [s for r in self.result if r.stable is not sp.false for s in r._summary()]

    section = findings

    def data(self) -> Iterator[tuple[str, Any]]:
        names = "stable for_all_delays lag delay frequency where certainty"
        yield "critical_delays", per_equilibrium(self.result, names)
