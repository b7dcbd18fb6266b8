"""A study as a document: the model, the findings, and a section for each analysis."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from symdyn.analyses.assumptions import assumed
from symdyn.core import budget
from symdyn.core.document import Document, Section, attempted
from symdyn.core.steps import equation, listed, step
from symdyn.engine.registry import ANALYSES
from symdyn.engine.study import Blocks, Study, Topic


class ModelTopic(Topic[None]):
    def why(self) -> Blocks:
        model, noun = self.model, self.model.kind.noun
        what = f"the {noun}" if len(model.states) == 1 else f"the system of {noun}s"
        yield step(f"The model is {what}", shows=model._written, label="model")
        if where := model._where:
            yield step("where", shows=where)
        if model.values:
            yield step("We fix ", *listed(equation(*item) for item in model.values.items()), ".")
        yield assumed(model)
        yield from (step(f"Note: {note}") for note in model.notes)

    answer = why


class FindingsTopic(Topic[None]):
    def why(self) -> Blocks:
        """Each part stands alone, so that one which runs out of time leaves the others."""
        study, blocks = self.study, []
        for row in filter(study.runs_unasked, ANALYSES):
            if (budget.remaining() or row.name == "stability") and study.topic(row.name).is_wanted:
                blocks += attempted(f"The part '{row.name}'", study.topic(row.name).findings)
        if not budget.remaining():
            blocks.append(step("The time budget ran out, so there may be more to find."))
        return [*blocks, *study.topic("stability").result._advice()]

    answer = why


def document(study: Study, part: Callable[[Topic[Any]], Blocks] | None = None) -> Document:
    """Return a section for each topic, from one of its methods. Empty ones are left out."""
    part = part or (lambda topic: topic.why() if topic.is_asked else topic.section())
    sections = [
        Section((row.title,), tuple(attempted("This section", partial(part, topic))))
        for row, topic in study.topics()
    ]
    title = study.model._heading
    return Document(title, tuple(s for s in sections if s.blocks), *study.notation)


def summary(study: Study) -> Document:
    """Return the answers that were asked for, or else the model, the findings and the claims."""
    if study.only:
        return document(study, lambda topic: topic.answer())
    usual = [study.topic(name) for name in ("model", "findings", "claims")]
    return document(study, lambda topic: topic.section() if topic in usual else ())
