"""Answers to questions and to claims, kept until the model changes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from symdyn import claims
from symdyn.cli.progress import progress
from symdyn.core.document import Block, Document, Section, attempted, without_asides
from symdyn.core.steps import step
from symdyn.engine import registry
from symdyn.engine.study import Study
from symdyn.model import Model

QUESTIONS = {row.name: row for row in registry.ANALYSES if row.help}


@dataclass(frozen=True, slots=True)
class Answer:
    short: Document
    why: Callable[[], Document]


def document(model: Model, blocks: Iterable[Block]) -> Document:
    return Document("", (Section((), tuple(blocks)),), model.parameters, model.states)


def judged(model: Model, count: int) -> Answer:
    """Judge the last `count` claims only, after the `scaling` claim on which they may build."""
    earlier = [c for c in model.claims[:-count] if c.kind == "scaling" and not c.erratum][-1:]
    chosen = replace(model.general, claims=(*earlier, *model.claims[-count:]))
    with progress() as stage:
        stage("checking the claim")
        verdicts = claims.check(chosen.subs(model.values))[-count:]
    full = document(model, (s for verdict in verdicts for s in verdict._summary()))
    # Why a claim fails is the answer; why it holds can wait to be asked.
    short = (
        replace(s, cases=()) if verdict.status == "holds" else s
        for verdict in verdicts
        for s in verdict._summary()
    )
    return Answer(document(model, short), lambda: full)


class Questions:
    def __init__(self) -> None:
        self._model: Model | None = None
        self._studies: dict[str, Study] = {}

    def study(self, model: Model, word: str, given: str = "") -> Study:
        """Return the study of a model, with the options that are given after a topic's word."""
        if model is not self._model:
            self._model, self._studies = model, {}
        options = registry.load(QUESTIONS[word].topic).arguments(word, given)
        key = given and f"{word} {given}"
        if key not in self._studies:
            asked = list(QUESTIONS)  # each has its whole allowance when its turn comes
            self._studies[key] = Study(model, asked, scaled=False, globally=True, **options)
        return self._studies[key]

    def ask(self, model: Model, word: str, given: str) -> Answer:
        study = self.study(model, word, given)
        (topic := study.topic(word)).require(word)

        def written(blocks: Callable[[], Iterable[Block]]) -> Document:
            with progress() as study.progress:
                found = attempted("The answer", blocks) or [step("There are no further steps.")]
            return Document("", (Section((), tuple(found)),), *study.notation)

        return Answer(
            written(lambda: without_asides(topic.answer()) or topic.answer()),
            lambda: written(topic.why),
        )
