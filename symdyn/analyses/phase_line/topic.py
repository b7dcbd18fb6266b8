"""What a study shows of the phase line."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from symdyn.analyses.equilibria.topic import EquilibriaTopic
from symdyn.analyses.phase_line.phase_line import PhaseLine, phase_line_of
from symdyn.engine.data import fields
from symdyn.engine.study import Blocks, Topic
from symdyn.model.kinds import Feature


class PhaseLineTopic(Topic[PhaseLine]):
    needs = (Feature.MEMORYLESS,)

    @property
    def is_wanted(self) -> bool:
        return len(self.model.states) == 1 and super().is_wanted

    def run(self) -> PhaseLine:
        found = self.study.get(EquilibriaTopic)
        with self.working("finding the basins"):
            return phase_line_of(found)

    @property
    def is_known(self) -> bool:
        return self.is_wanted and bool(self.result.cases)

    def section(self) -> Blocks:
        return self.why() if self.is_known else ()

    def findings(self) -> Blocks:
        return self.answer() if self.is_known else ()

    def data(self) -> Iterator[tuple[str, Any]]:
        yield "global.phase_line", [fields(c, "condition basins") for c in self.result.cases]
