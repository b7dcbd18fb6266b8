"""What a study shows of global stability."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp

from symdyn.analyses.global_stability.global_stability import GlobalStabilities, global_stability_of
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.engine.data import per_equilibrium
from symdyn.engine.study import Blocks, Topic
from symdyn.model.kinds import Feature


class GlobalTopic(Topic[GlobalStabilities]):
    needs = (Feature.MEMORYLESS,)

    def run(self) -> GlobalStabilities:
        linear = self.study.get(StabilityTopic)
        with self.working("looking for Lyapunov functions"):
            return global_stability_of(linear)

    def section(self) -> Blocks:
        if self.study.topic("basins").is_known or not self.model.kind.has(Feature.CONTINUOUS):
            return ()
        return self.why() if any(g.condition is not sp.false for g in self.result) else ()

    def findings(self) -> Blocks:
        if self.study.topic("basins").is_known:
            return ()
        proved = (g for g in self.result if g.condition not in (None, sp.false))
        return [s for g in proved for s in g._summary()]

    def data(self) -> Iterator[tuple[str, Any]]:
        yield "global.stability", per_equilibrium(self.result, "condition lyapunov certainty")
