"""Answers to the questions of `TOPICS` and to claims, kept until the model changes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from symdyn import claims
from symdyn.cli.progress import progress
from symdyn.core import budget
from symdyn.core.document import Block, Document, Section, attempted
from symdyn.core.errors import ModelError
from symdyn.core.steps import step
from symdyn.model import Model
from symdyn.render.sections import TOPICS, Topic
from symdyn.render.study import Study

QUESTIONS = {topic.name: topic for topic in TOPICS if topic.answer}


@dataclass(frozen=True, slots=True)
class Answer:
    short: Document
    why: Callable[[], Document]


def document(model: Model, blocks: Iterable[Block]) -> Document:
    return Document("", (Section((), tuple(blocks)),), model.parameters, model.states)


def described(model: Model) -> Answer:
    """Return the model itself as an answer, so that `latex` can follow `show`."""
    short = document(model, model._summary())
    return Answer(short, lambda: short)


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

    def study(self, model: Model, word: str = "", given: str = "") -> Study:
        """Return the study of a model, with the scales or the parameters given after a word."""
        if model is not self._model:
            self._model, self._studies = model, {}
        key = given and f"{word} {given}"
        if key not in self._studies:
            self._studies[key] = _study(model, word, given)
        return self._studies[key]

    def ask(self, model: Model, topic: Topic, given: str) -> Answer:
        study, answer = self.study(model, topic.name, given), topic.answer
        assert answer

        def written(blocks: Callable[[Study], Iterable[Block]]) -> Document:
            with _watched(study):
                found = attempted("The answer", partial(blocks, study))
            found = found or [step("There are no further steps.")]
            if not budget.remaining():  # a later question must not inherit what was cut short
                self._studies = {}
            plain = document(model, found)
            if "scaling" not in vars(study):  # it has not been needed, and may be slow
                return plain
            parameters, states = study.scaling._notation()
            return replace(plain, parameters=parameters, states=states)

        return Answer(written(answer), lambda: written(topic.why or topic.blocks))


@contextmanager
def _watched(study: Study) -> Iterator[None]:
    with progress() as study.progress:
        yield


def _study(model: Model, word: str, given: str) -> Study:
    if word == "scale" and given:
        return Study(model, scales=dict(assignments(given, "scale N=K, t=1/r")), scaled=False)
    names, *terms = re.split(r"[\s,;]+(?=[^\s,;=]+\s*=)", given, maxsplit=1)
    chosen: dict[str, Any] = {}
    if word == "bifurcations":
        chosen = {"varied": given.replace(",", " ").split()}
    elif word == "R0":
        example = "R0 x y, x = beta y (1 - x)"
        chosen = {
            "infected": names,
            "new_infections": dict(assignments(terms[0], example)) if terms else None,
        }
    elif word == "cycles" and given:
        if not given.isdecimal() or not int(given[:9]):
            raise ModelError(f"'{given}' is not a period", hint="write cycles 3")
        chosen = {"period": int(given[:9])}
    elif word in ("greatest", "least"):
        objective, *varied = re.split(r"\s+in\s+", given, maxsplit=1)
        chosen = {word: objective, "varied": varied}
    elif given:
        raise ModelError(f"'{word}' takes nothing after it", hint="set A=6 fixes a parameter")
    return Study(model, scaled=False, globally=True, asked=True, **chosen)


def assignments(text: str, example: str) -> list[tuple[str, str]]:
    """Split `a=1 b = 2 c, d=3` before each name that has `=` after it."""
    lead, *pieces = re.split(r"(?:^|[\s,;]+)([^\s,;=]+)\s*=", text)
    pairs = [(n, value.strip()) for n, value in zip(pieces[::2], pieces[1::2], strict=True)]
    if lead or not pairs or not all(value for _, value in pairs):
        raise ModelError("expected a name, '=' and a value", hint=f"write {example}")
    return pairs
