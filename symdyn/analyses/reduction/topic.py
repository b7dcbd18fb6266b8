"""What a study shows of the model that its conservation laws leave."""

from __future__ import annotations

from functools import cached_property

import sympy as sp

from symdyn.analyses.conserved.topic import ConservedTopic
from symdyn.analyses.equilibria.topic import EquilibriaTopic
from symdyn.analyses.reduction.reduction import Reduction, reduced
from symdyn.analyses.stability.tables import equilibrium_table, standing
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.core.steps import equation, filled, listed, refer, step
from symdyn.engine.study import Blocks, Study, Topic


class ReductionTopic(Topic[Reduction]):
    def run(self) -> Reduction:
        model = self.study.subject
        with self.working("reducing by the conservation laws"):
            return reduced(model)

    @cached_property
    def _inner(self) -> Study:
        return Study(self.result.model, progress=self.study.progress, scaled=False)

    @property
    def _pays(self) -> bool:
        """A conservation law spreads equilibria into continua, whose linearisation says little."""
        found = self.study.get(EquilibriaTopic)
        spread = any(e.dimension and e.feasible is not sp.false for e in found)
        return bool(spread and self.study.get(ConservedTopic) and self.result.eliminated)

    def _stability(self) -> Blocks:
        linear = self._inner.get(StabilityTopic)
        if table := equilibrium_table(linear):
            yield from (step("Against disturbances that keep what is conserved:"), *table)
            yield from () if linear.equilibria.complete else [standing(linear)]

    def answer(self) -> Blocks:
        return [*self.result._summary(), *(self._stability() if self.result.eliminated else ())]

    def section(self) -> Blocks:
        if self._pays:
            yield from self.why()
            yield from self._inner.topic("stability").section()
            yield from self._stability() if self.is_asked else ()

    def findings(self) -> Blocks:
        if self._pays:
            lost = listed(equation(*item) for item in self.result.eliminated.items())
            if self.study.option("globally"):
                said = "With {} the model reduces to {}, whose equilibria are numbered afresh."
                yield step(*filled(said, lost, refer("reduced", "fewer equations")))
            else:
                said = "With {} the model reduces to"
                yield step(*filled(said, lost), shows=self.result.model.equations)
            yield from self._stability()
