"""What a study shows of centre manifolds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp

from symdyn.analyses.centre_manifolds.centre_manifold import CentreManifolds, centre_manifolds_of
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.core.steps import step
from symdyn.engine.data import per_equilibrium
from symdyn.engine.study import Blocks, Topic
from symdyn.model.kinds import Feature


class CentreTopic(Topic[CentreManifolds]):
    needs = (Feature.MEMORYLESS,)

    def run(self) -> CentreManifolds:
        linear = self.study.get(StabilityTopic)
        with self.working("reducing to centre manifolds"):
            return centre_manifolds_of(linear)

    def why(self) -> Blocks:
        opening = step(
            "Where an eigenvalue lies on the border and the others are stable, solutions quickly"
            " approach the centre manifold, on which the first nonlinear term that does not vanish"
            " decides."
        )
        return [opening, *self.result.steps] if any(c.order for c in self.result) else ()

    def findings(self) -> Blocks:
        linear = self.study.get(StabilityTopic)
        if not any(r.inconclusive is sp.true and not r.equilibrium.free for r in linear):
            return ()
        decided = (c for c in self.result if c.attracting is not None)
        return [s for c in decided if c.condition is sp.true for s in c._summary()]

    def data(self) -> Iterator[tuple[str, Any]]:
        names = "condition order attracting certainty"
        yield "centre_manifolds", per_equilibrium(self.result, names, optional="coefficient")
