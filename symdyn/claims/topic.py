"""What a study shows of a model's claims."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from symdyn.claims.checking import Verdict, Verdicts, check, tally
from symdyn.core.steps import Typed, step
from symdyn.engine.data import fields, sentences
from symdyn.engine.study import Blocks, Topic


class ClaimsTopic(Topic[Verdicts]):
    def run(self) -> Verdicts:
        with self.working("checking the claims", math.inf):
            return check(self.model)

    def answer(self) -> Blocks:
        lines = (step(*verdict._summary()[0].says) for verdict in self.result)
        return [*lines, step(f"{tally(self.result)}.")]

    def why(self) -> Blocks:
        helpers = dict.fromkeys(text for v in self.result for text in v.claim.helpers)
        if names := [part for text in helpers for part in ("; ", Typed(text))][1:]:
            yield step("The claims use these names: ", *names, ".")
        if self.result:
            yield step(f"Of the statements, {tally(self.result)}.", cases=self.result.steps)

    def data(self) -> Iterator[tuple[str, Any]]:
        yield "claims", list(map(verdict_data, self.result))


def verdict_data(verdict: Verdict) -> dict[str, Any]:
    return (
        fields(verdict.claim, "source line label text erratum")
        | fields(verdict, "status expected certainty counterexample correct")
        | {"explanation": " ".join(sentences(verdict.steps, verdict.model))}
    )
