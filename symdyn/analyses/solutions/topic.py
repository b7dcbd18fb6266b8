"""What a study shows of an exact solution."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from symdyn.analyses.solutions.solutions import Solutions, exact_solution
from symdyn.core.budget import Allowance
from symdyn.core.steps import step
from symdyn.engine.data import fields
from symdyn.engine.study import Blocks, Topic


class SolutionTopic(Topic[Solutions]):
    def run(self) -> Solutions:
        model = self.study.subject
        with self.working("looking for an exact solution", Allowance.FORMULA):
            return exact_solution(model)

    def section(self) -> Blocks:
        return self.why() if self.result else ()

    def findings(self) -> Blocks:
        said, cases = f"The exact solution ({self.result.certainty}) is", self.result._summary()
        if len(self.result) == 1 and not cases[0].says:
            return [step(said, shows=cases[0].shows), *cases[1:]]
        return [step(said, cases=cases)] if self.result else ()

    def data(self) -> Iterator[tuple[str, Any]]:
        each = "point constraints condition certainty"
        yield "global.solutions", [fields(s, each) for s in self.result]
