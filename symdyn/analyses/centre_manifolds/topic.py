"""What a study shows of centre manifolds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from symdyn.analyses.centre_manifolds.centre_manifold import (
    CentreManifold,
    CentreManifolds,
    centre_manifolds_of,
)
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.core.steps import doubts, step
from symdyn.engine.data import per_equilibrium
from symdyn.engine.study import Blocks, Topic
from symdyn.model.kinds import Feature


def _explained(cases: Iterable[CentreManifold]) -> Blocks:
    opening = step(
        "Where an eigenvalue lies on the border and the others are stable, solutions quickly"
        " approach the centre manifold, on which the first nonlinear term that does not vanish"
        " decides."
    )
    return [opening, *(s for c in cases for s in c.steps)]


class CentreTopic(Topic[CentreManifolds]):
    needs = (Feature.MEMORYLESS,)

    def run(self) -> CentreManifolds:
        linear = self.study.get(StabilityTopic)
        with self.working("reducing to centre manifolds"):
            return centre_manifolds_of(linear)

    def why(self) -> Blocks:
        return _explained(self.result) if any(c.order for c in self.result) else ()

    @property
    def _throughout(self) -> list[CentreManifold]:
        """The points that are non-hyperbolic for all parameters, and not only on a border."""
        linear = self.study.get(StabilityTopic)
        if not any(r.inconclusive is sp.true and not r.equilibrium.free for r in linear):
            return []
        return [c for c in self.result if c.condition is sp.true]

    def section(self) -> Blocks:
        if self.is_full or self.is_asked:
            return self.why()
        decided = [c for c in self._throughout if c.attracting is not None]
        return _explained(decided) if decided else ()

    def findings(self) -> Blocks:
        cases = self._throughout
        yield from (s for c in cases if c.attracting is not None for s in c._summary())
        left = [c for c in cases if c.attracting is None]
        if left and not self.study.topic("conserved").result:  # which would say more of them
            yield from doubts(s for c in left for s in c._summary())

    def data(self) -> Iterator[tuple[str, Any]]:
        names = "condition order attracting certainty"
        yield "centre_manifolds", per_equilibrium(self.result, names, optional="coefficient")
