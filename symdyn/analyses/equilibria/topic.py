"""What a study shows of the equilibria."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from symdyn.analyses.equilibria.equilibria import SHARE, Equilibria, equilibria
from symdyn.analyses.equilibria.narration import derivation
from symdyn.analyses.equilibria.special_cases import special_cases
from symdyn.core import budget
from symdyn.core.steps import Step, step
from symdyn.engine.data import fields, plain
from symdyn.engine.study import Blocks, Topic

FIELDS = "label point constraints feasible dimension"


class EquilibriaTopic(Topic[Equilibria]):
    def run(self) -> Equilibria:
        model = self.study.subject
        with self.working("finding the equilibria", math.inf), budget.share(SHARE):
            return equilibria(model)

    @budget.kept
    def special_cases(self) -> tuple[Step, ...]:
        found = self.result
        with self.working("solving at special parameter values", math.inf):
            return special_cases(found)

    def why(self) -> Blocks:
        yield from self.result.steps
        if cases := [s for e in self.result for s in e.steps]:
            said = "An equilibrium is feasible if it is real and lies in the domain."
            yield step(said, cases=cases)
        yield from self.special_cases

    def section(self) -> Blocks:
        return self.why() if self.is_full else derivation(self.result)

    def data(self) -> Iterator[tuple[str, Any]]:
        yield "equilibria", [fields(e, FIELDS) for e in self.result]
        yield "complete", self.result.complete
        yield "special", plain(self.result.special)
