"""A study as a document: the model, the findings, and a section for each analysis."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeGuard

from symdyn.analyses.assumptions import assumed
from symdyn.analyses.names import Known
from symdyn.core import budget
from symdyn.core.document import Block, Document, Section, attempted, with_formulas, without_asides
from symdyn.core.steps import Role, Step, doubts, equation, listed, paragraphs, step
from symdyn.engine.registry import ANALYSES, Analysis, named
from symdyn.engine.study import Blocks, Study, Topic
from symdyn.render.figures import place


class ModelTopic(Topic[None]):
    def why(self) -> Blocks:
        model, noun = self.model, self.model.kind.noun
        what = f"the {noun}" if len(model.states) == 1 else f"the system of {noun}s"
        yield step(f"We study {what}", shows=model._written, label="model")
        if where := model._where:
            yield step("where", shows=where)
        if model.values:
            yield step("We fix ", *listed(equation(*item) for item in model.values.items()), ".")
        yield assumed(model)
        yield from (step(f"Note: {note}") for note in model.notes)

    answer = why


class FindingsTopic(Topic[list[Block]]):
    def run(self) -> list[Block]:
        """Each part stands alone, so that one which runs out of time leaves the others."""
        study, blocks = self.study, []
        rows = [row for row in ANALYSES if study.runs_unasked(row)]
        if study.subject is study.model:  # a scaling that is not used comes last
            rows.sort(key=lambda row: row.name == "scale")
        for row in rows:
            if (budget.remaining() or row.name == "stability") and study.topic(row.name).is_wanted:
                own = _written(study, row, study.topic(row.name).findings, f"The part '{row.name}'")
                if own and _has_role(first := own[0], Role.REMARK) and not first.cases:
                    own[0] = replace(first, role=Role.THEOREM)  # each has its own paragraph
                blocks += own
        if not budget.remaining():
            blocks += doubts([step("The time budget ran out, so there may be more to find.")])
        return [*blocks, *doubts(study.topic("stability").result._advice())]

    def why(self) -> Blocks:
        """What is undecided stays here if the closing section is not shown."""
        is_closed = not self.study.only or self.study.topic("undecided").is_asked
        return [b for b in self.result if not (is_closed and _has_role(b, Role.DOUBT))]

    def answer(self) -> Blocks:
        return self.result


class UndecidedTopic(Topic[None]):
    def why(self) -> Blocks:
        return paragraphs(b for b in self.study.get(FindingsTopic) if _has_role(b, Role.DOUBT))

    answer = why


def _has_role(block: Block, role: Role) -> TypeGuard[Step]:
    return isinstance(block, Step) and block.role is role


def _written(study: Study, row: Analysis, write: Callable[[], Blocks], what: str) -> list[Block]:
    """Return a topic's blocks without their asides, and in the names that the reader knows."""

    def blocks() -> Blocks:
        found = list(write())
        if not study.option("full"):
            found = without_asides(found) or (found if row in study.only else [])
        if not (found and row.is_renamed):
            return found
        # The table of equilibria defines the coefficients of a quadratic, for the rows after it.
        is_later = ANALYSES.index(row) > ANALYSES.index(named(["stability"])[0]) and not study.only
        is_same = row.name not in ("unscaled", "reduce")  # which speak of other models
        borders = study.topic("stability").borders() if is_later and is_same else {}
        known = Known(study.subject, study.thresholds(), borders)
        return with_formulas(found, known) if known.values or known.borders else found

    return attempted(what, blocks)


def _section(topic: Topic[Any]) -> Blocks:
    """A topic that was asked for is shown even if it has nothing to report."""
    return list(topic.section()) or (topic.why() if topic.is_asked else ())


def document(study: Study, part: Callable[[Topic[Any]], Blocks] | None = None) -> Document:
    """Return a section for each topic, from one of its methods. Empty ones are left out."""
    found: dict[str, list[Block]] = {}
    for row, topic in study.topics():
        if part or topic.is_asked or topic.is_full or not row.is_aside:
            blocks = _written(study, row, partial(part or _section, topic), "This section")
            none: list[Block] = [step("This model gives nothing to report here.")]
            found[row.name] = blocks or none * (row in study.only)
    place(found)
    sections = (Section((r.title,), tuple(found[r.name])) for r in ANALYSES if found.get(r.name))
    return Document(study.model._heading, tuple(sections), *study.notation)


def summary(study: Study) -> Document:
    """Return the answers that were asked for, or else the model, the findings and the claims."""
    if study.only:
        return document(study, lambda topic: topic.answer())
    usual = [study.topic(name) for name in ("model", "findings", "claims", "undecided")]
    return document(study, lambda topic: topic.section() if topic in usual else ())
