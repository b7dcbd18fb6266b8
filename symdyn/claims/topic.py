"""What a study shows of a model's claims."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from symdyn.claims.checking import Verdict, Verdicts, check, tally
from symdyn.claims.wording import Wording
from symdyn.core.document import Stressed, Table
from symdyn.core.steps import Phrase, step
from symdyn.engine.data import fields, sentences
from symdyn.engine.study import Blocks, Topic
from symdyn.model import Model

# Of a claim's row: its place, a remark, the verdict, and whether the reason for it follows.
Heading = tuple[str, Phrase, str, bool]
_MANY = 12


class ClaimsTopic(Topic[Verdicts]):
    def run(self) -> Verdicts:
        with self.working("checking the claims", math.inf):
            return check(self.model)

    def answer(self) -> Blocks:
        return [*verdict_blocks(self.model, list(self.result)), step(f"{tally(self.result)}.")]

    def why(self) -> Blocks:
        """Of many claims, those that hold are only counted, unless all were asked for."""
        shown = list(self.result)
        yield from [step(f"Of the statements, {tally(shown)}.")] * bool(shown)
        if len(shown) > _MANY and not (self.is_asked or self.study.option("full")):
            shown = [v for v in shown if v.status != "holds" or not v.expected]
        yield from verdict_blocks(self.model, shown)

    def data(self) -> Iterator[tuple[str, Any]]:
        yield "claims", list(map(verdict_data, self.result))


def verdict_blocks(
    model: Model, verdicts: Sequence[Verdict], headings: Sequence[Heading] = ()
) -> Blocks:
    """Set each claim in mathematics beside its verdict, and below it the reason for that."""
    wording, used = Wording(model), {text for v in verdicts for text in v.claim.helpers}
    if names := [f for text in wording.helpers if text in used for f in wording.written(text)]:
        yield step("In the statements below,", shows=names)
    headings = headings or [(v.claim.label, (), v.headline, True) for v in verdicts]
    for scaled, group in groupby(zip(verdicts, headings, strict=True), lambda p: p[0].claim.scaled):
        rows, before = list[tuple[Phrase, ...]](), None
        for v, (place, remark, word, is_argued) in group:
            said, reason = wording.sentence(v.claim, before), (*remark,) * v.claim.erratum
            said = said if v.claim.erratum else (*remark, *said)
            rows.append(((place,), said, (word if v.status == "holds" else Stressed(word),)))
            if is_argued:
                reason += tuple(part for s in v.steps for part in (*s.says, *s.shows, " "))
            rows, before = rows + [((), reason, ())] * any(p != "" for p in reason), v.claim
        header = "Where", "Statement" + " on the scaled model" * scaled, "Verdict"
        first = not any(place for place, *_ in headings)
        yield Table(header[first:], tuple(row[first:] for row in rows))


def verdict_data(verdict: Verdict) -> dict[str, Any]:
    return (
        fields(verdict.claim, "source line label text erratum")
        | fields(verdict, "status expected certainty counterexample correct")
        | {"explanation": " ".join(sentences(verdict.steps, verdict.model))}
    )
