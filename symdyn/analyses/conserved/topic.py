"""What a study shows of conserved quantities."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

from symdyn.algebra.poly.forms import size
from symdyn.analyses.conserved.conserved import (
    ConservedQuantities,
    SpecialQuantities,
    conserved_quantities,
    jumping,
)
from symdyn.analyses.names import LINE
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.core.document import without_asides
from symdyn.core.steps import filled, listed, step
from symdyn.engine.data import fields
from symdyn.engine.study import Blocks, Topic


class ConservedTopic(Topic[ConservedQuantities]):
    def run(self) -> ConservedQuantities:
        model = self.study.subject
        with self.working("finding conserved quantities", math.inf):
            return conserved_quantities(model)

    @budget.kept
    def special(self) -> SpecialQuantities:
        general, stage = self.result, "looking for parameter values at which more is conserved"
        with self.working(stage, Allowance.FORMULA):
            return general.special

    @property
    def _has_special(self) -> bool:
        """Special values are a side case."""
        is_wanted = self.is_asked or (self.is_full and self.study.option("globally"))
        return bool(is_wanted and self.special)

    def answer(self) -> Blocks:
        if self._has_special and not self.result:
            none = step("No quantity was found that is conserved for all parameter values.")
            return [none, *self.special._summary()]
        return [*self.result._summary(), *(self.special._summary() if self._has_special else ())]

    def why(self) -> Blocks:
        return [*self.result.steps, *(self.special.steps if self._has_special else ())]

    def section(self) -> Blocks:
        """Quantities that are found in the same words share a display."""
        steps: list[Any] = list(self.why()) if self.is_full else without_asides(self.why())
        for _, group in groupby(steps, lambda s: (s.says, s.cases)):
            first, *rest = group
            yield replace(first, shows=tuple(f for s in (first, *rest) for f in s.shows))

    def findings(self) -> Blocks:
        if found := self.result:
            said, kept = "Every solution conserves", [q.expr for q in found]
            is_short = sum(map(size, kept)) <= LINE
            yield (
                step(*filled(said + " {} (proved).", listed(kept)))
                if is_short
                else step(f"It is proved that {said.lower()}", shows=kept)
            )
            yield from (step(*jumping(q.jumps, "")) for q in found if q.jumps)
        yield from self.special._summary() if self._has_special else ()

    def data(self) -> Iterator[tuple[str, Any]]:
        yield "conserved", [fields(q, "expr certainty jumps") for q in self.result]
        if self.study.option("globally"):
            yield "global.conserved", []
            each = "expr condition certainty jumps"
            yield "global.conserved", [fields(q, each) for q in self.special]
