"""What a study shows of an optimum."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

from symdyn.analyses.optima.optima import Optima, optimum
from symdyn.core.errors import ModelError
from symdyn.engine.data import listing
from symdyn.engine.study import Blocks, Topic


class OptimumTopic(Topic[Optima]):
    @staticmethod
    def arguments(word: str, text: str) -> dict[str, Any]:
        objective, *varied = re.split(r"\s+in\s+", text, maxsplit=1)
        return {word: objective, "varied": varied}

    @property
    def is_wanted(self) -> bool:
        return bool(self.study.option("greatest") or self.study.option("least"))

    def run(self) -> Optima:
        greatest, least, varied = map(self.study.option, ("greatest", "least", "varied"))
        if greatest and least:
            raise ModelError("only one optimum is found at a time", hint="ask for each in turn")
        if not self.is_wanted:
            raise ModelError("the optimum of what?", hint="write greatest E N, or least E N in E")
        with self.working("finding the optimum", math.inf):
            return optimum(self.model, greatest or least, *varied or (), least=bool(least))

    def findings(self) -> Blocks:
        return self.answer()

    def data(self) -> Iterator[tuple[str, Any]]:
        each = "value at point attained condition certainty"
        yield "optimum", listing(self.result, "complete", each)
