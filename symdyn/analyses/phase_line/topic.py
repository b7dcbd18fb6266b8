"""What a study shows of the phase line."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from symdyn.analyses.certificates.certificates import uncovered
from symdyn.analyses.equilibria.topic import EquilibriaTopic
from symdyn.analyses.phase_line.phase_line import PhaseLine, phase_line_of
from symdyn.core.steps import asides, paragraphs, step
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
        """The findings have the basins, so a short report adds only the reason."""
        if not self.is_known:
            return ()
        if self.is_full or self.is_asked:
            return self.why()
        return paragraphs([self.result.steps[0], step("This gives the basins in the findings.")])

    def findings(self) -> Blocks:
        if not self.is_known:
            return ()
        *others, last = self.result._findings()
        last = step(*last.says[:-1], f" ({self.result.certainty}).")
        return [*paragraphs([*others, last]), *asides(uncovered(self.result.model))]

    def data(self) -> Iterator[tuple[str, Any]]:
        yield "global.phase_line", [fields(c, "condition basins") for c in self.result.cases]
