"""What a study shows of a map's periodic orbits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from symdyn.analyses.cycles.cycles import Cycle, Cycles, cycles
from symdyn.core.budget import Allowance
from symdyn.core.errors import ModelError
from symdyn.core.steps import doubts, step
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

    @property
    def _follows_flip(self) -> bool:
        """Unasked, a report follows a flip to the orbit of period 2."""
        flips = any(b.kind == "flip" for b in self.study.topic("bifurcations").result or ())
        return flips and bool(self.result)

    @property
    def _known(self) -> list[Cycle]:
        return [c for c in self.result if c.feasible is not None]

    def section(self) -> Blocks:
        if not (self._is_chosen or (self._follows_flip and self._known)):
            return ()
        is_whole = self.is_full or self.is_asked or self.result.complete
        return self.why() if is_whole else self.result.steps[:-1]  # the findings have the doubt

    def findings(self) -> Blocks:
        if not (self._is_chosen or (self.study.option("globally") and self._follows_flip)):
            return
        found = self.result
        for c in found if self._is_chosen else self._known:
            yield from c._summary() if self._is_chosen else (c._verdict(),)
        if not (self._is_chosen or self._known):
            yield from doubts([step("The range of the orbit of period 2 is undecided.")])
        elif not found.complete:
            yield from doubts([found._standing()])
        elif self._is_chosen:
            yield found._standing()

    def data(self) -> Iterator[tuple[str, Any]]:
        if self._is_chosen:
            each = "points constraints multipliers feasible stable certainty"
            yield "cycles", listing(self.result, "period complete", each)
