"""What a study shows of the phase plane."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from symdyn.analyses.equilibria.topic import EquilibriaTopic
from symdyn.analyses.phase_plane.phase_plane import PhasePlane, phase_plane_of
from symdyn.engine.data import fields
from symdyn.engine.study import Blocks, Topic
from symdyn.model.kinds import Feature

_PROOFS = ("bounded", "unbounded", "converges", "no_cycles", "cycle", "closed_orbits")


class PhasePlaneTopic(Topic[PhasePlane]):
    needs = (Feature.CONTINUOUS, Feature.MEMORYLESS)

    @property
    def is_wanted(self) -> bool:
        return len(self.model.states) == 2 and super().is_wanted

    def run(self) -> PhasePlane:
        found = self.study.get(EquilibriaTopic)
        with self.working("studying the phase plane"):
            return phase_plane_of(found)

    def answer(self) -> Blocks:
        located = self.study.topic("limit-cycles")
        if len(self.model.states) > 2 and not self.model.parameters:
            return located.answer()
        return [*self.result._summary(), *(located.findings() if located.is_wanted else ())]

    def findings(self) -> Blocks:
        proofs = (self.result.no_cycles, self.result.closed_orbits or self.result.cycle)
        return [s for proof in proofs if proof for s in proof._summary()]

    def data(self) -> Iterator[tuple[str, Any]]:
        proofs = {name: getattr(self.result, name) for name in _PROOFS}
        names = "condition function certainty"
        yield "global.phase_plane", {k: c and fields(c, names) for k, c in proofs.items()}
