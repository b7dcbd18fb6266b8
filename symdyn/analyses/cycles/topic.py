"""What a study shows of a map's periodic orbits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from symdyn.analyses.cycles.cycles import Cycles, cycles
from symdyn.core.budget import Allowance
from symdyn.core.errors import ModelError
from symdyn.engine.data import listing
from symdyn.engine.study import Blocks, Topic
from symdyn.model.kinds import Feature


class CyclesTopic(Topic[Cycles]):
    needs = (Feature.DISCRETE,)

    @staticmethod
    def arguments(word: str, text: str) -> dict[str, Any]:
        if text and not (text.isdecimal() and int(text[:9])):
            raise ModelError(f"'{text}' is not a period", hint="write cycles 3")
        return {"period": int(text[:9])} if text else {}

    @property
    def is_wanted(self) -> bool:
        return self._is_chosen or super().is_wanted

    @property
    def _is_chosen(self) -> bool:
        return self.is_asked or bool(self.study.option("period"))

    def run(self) -> Cycles:
        model, allowance = self.study.subject, math.inf if self._is_chosen else Allowance.UNASKED
        with self.working("finding periodic orbits", allowance):
            return cycles(model, self.study.option("period") or 2)

    def section(self) -> Blocks:
        """Unasked, a report follows a flip to the orbit of period 2."""
        if self._is_chosen:
            return self.why()
        flips = any(b.kind == "flip" for b in self.study.topic("bifurcations").result or ())
        return self.why() if flips and self.result else ()

    def findings(self) -> Blocks:
        return self.answer() if self._is_chosen else ()

    def data(self) -> Iterator[tuple[str, Any]]:
        if self._is_chosen:
            each = "points constraints multipliers feasible stable certainty"
            yield "cycles", listing(self.result, "period complete", each)
