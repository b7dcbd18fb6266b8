"""What a study shows of the basic reproduction number."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from symdyn.analyses.epidemics.next_generation import (
    Names,
    ReproductionNumber,
    name_of,
    next_generation,
)
from symdyn.core.budget import GaveUp
from symdyn.engine.arguments import assignments
from symdyn.engine.data import fields
from symdyn.engine.study import Blocks, Topic

_FIELDS = "expr invades point new_infections F V matrix ambiguous certainty condition constraints"


class ReproductionTopic(Topic[ReproductionNumber]):
    @staticmethod
    def arguments(word: str, text: str) -> dict[str, Any]:
        names, *terms = re.split(r"[\s,;]+(?=[^\s,;=]+\s*=)", text, maxsplit=1)
        chosen = dict(assignments(terms[0], "R0 x y, x = beta y (1 - x)")) if terms else None
        return {"infected": names, "new_infections": chosen}

    @property
    def infected(self) -> Names:
        claimed = (c.terms[:-1] for c in self.model.claims if c.kind == "reproduction")
        return self.study.option("infected") or next(claimed, ())

    @property
    def is_wanted(self) -> bool:
        return bool(self.infected)

    def run(self) -> ReproductionNumber:
        with self.working("finding R0", math.inf):
            chosen = self.study.option("new_infections") or None
            return next_generation(self.model, self.infected, chosen)

    def findings(self) -> Blocks:
        return self.answer()

    def thresholds(self) -> dict[sp.Symbol, sp.Expr]:
        """Return R0, if it is one formula in the parameters and the output defines it."""
        is_shown = self.is_wanted and (self.is_asked or not self.study.only)
        with suppress(GaveUp):
            if is_shown and not (r := self.result).expr.has(sp.Piecewise, sp.Max, *r.point):
                return {name_of(self.model): r.expr}
        return {}

    def data(self) -> Iterator[tuple[str, Any]]:
        cases = [fields(case, _FIELDS) for case in self.result.cases]
        yield "R0", fields(self.result, _FIELDS) | {"cases": cases}
