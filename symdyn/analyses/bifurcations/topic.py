"""What a study shows of bifurcations."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from symdyn.analyses.bifurcations.bifurcations import bifurcations, hidden_by_sign
from symdyn.analyses.bifurcations.brief import Account, account_of
from symdyn.analyses.bifurcations.narration import BORN, derivation
from symdyn.analyses.bifurcations.results import Bifurcations
from symdyn.analyses.bifurcations.sites import NOUNS
from symdyn.analyses.bifurcations.statements import noun, place, statement, who
from symdyn.analyses.bifurcations.vocabulary import Vocabulary
from symdyn.analyses.results import valued
from symdyn.analyses.scaling.topic import ScalingTopic
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, TooLarge
from symdyn.core.document import Block, Table
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Certainty
from symdyn.core.steps import Role, Step, Typed, doubts, filled, joined, listed, paragraphs, step
from symdyn.engine.data import listing, sentences
from symdyn.engine.study import Blocks, Topic

_MAX_SMALL = 4  # states
_MAX_TOLD, _MAX_ROWS = 2, 12  # bifurcations of one kind in paragraphs, and in a table

Group = list[Account]


class BifurcationsTopic(Topic[Bifurcations | None]):
    @staticmethod
    def arguments(word: str, text: str) -> dict[str, Any]:
        return {"varied": text.replace(",", " ").split()}

    def run(self) -> Bifurcations | None:
        """Vary the parameters that were chosen, or else all, as few as scaling can make them.

        Unasked, the many surfaces of a large model are left out: they repeat its conditions.
        """
        if varied := self.study.option("varied"):
            with self.working("finding bifurcations", math.inf):
                return bifurcations(self.model, *varied)
        subject, scaling = self.study.subject, self.study.get(ScalingTopic)
        scaled = () if scaling.dropped else (scaling.model,)
        model = next((m for m in (subject, *scaled) if 1 <= len(m.parameters) <= 2), subject)
        is_large = len(model.parameters) > 2 and len(model.states) > _MAX_SMALL
        if not model.parameters or (is_large and not self.is_asked):
            return None
        with self.working("finding bifurcations"):
            return bifurcations(model)

    def _skipped(self) -> Blocks:
        said = "Bifurcations were not searched for in a model this large: name a parameter with"
        return doubts([step(said, " --vary.")] * bool(self.study.subject.parameters))

    @budget.kept
    def _groups(self) -> list[Group]:
        """Bifurcations that differ only in their labels are told together."""
        found, groups = self.result, dict[object, list[Account]]()
        if not found:
            return []
        has_table = not self.study.only and not self._other_model(found)
        names = Vocabulary(found.model, self.study.get(StabilityTopic) if has_table else ())
        for b in found:
            brief = (a := account_of(b, names)).brief
            key = (b.kind, b.criticality, b.certainty, replace(brief, equilibria=()))
            groups.setdefault(key if brief.equilibria else id(b), []).append(a)
        return list(groups.values())

    def _by_number(self) -> tuple[list[Group], list[list[Group]]]:
        """Return what has a paragraph, and the kinds so frequent that a table serves better."""
        kinds = dict[object, list[Group]]()
        for g in self._groups:
            if (b := g[0].site).certainty is not Certainty.UNDECIDED:
                kinds.setdefault((noun(b), b.certainty), []).append(g)
        many = [groups for groups in kinds.values() if len(groups) > _MAX_TOLD]
        few = [g for groups in kinds.values() if groups not in many for g in groups]
        return [g for g in self._groups if g in few], many

    @budget.kept
    def _hints(self) -> list[Step]:
        """Say what the default sign of a chosen parameter hides."""
        found, steps = self.result, []
        for mu in found.parameters if found is not None and self.study.option("varied") else ():
            assert found is not None
            with suppress(GaveUp), budget.limited(Allowance.CASE):  # it is only a hint
                hidden = hidden_by_sign(found, mu)
                if points := {
                    (f"a {noun(b)} at ", valued(mu, b.at[mu])): 0 for b in hidden if b.at
                }:
                    said = (
                        "By default {} is positive, which hides {}. To allow either sign, add the"
                    )
                    line = (" line '", Typed(f"real {mu}"), "' to the model.")
                    steps.append(step(*filled(said, mu, listed(points)), *line))
        return steps

    def _other_model(self, found: Bifurcations) -> str | None:
        """Name the model that was searched, if the other results are not about it."""
        if found.model.general is self.study.subject.general:
            return None
        return "original" if self.study.option("varied") else "scaled"

    def answer(self) -> Blocks:
        if (found := self.result) is None:
            raise ModelError("a bifurcation needs a parameter", hint="unset one")
        scaled = self._other_model(found) == "scaled"
        scaling = self.study.topic("scale").answer() if scaled else ()
        return [*scaling, *found._summary(), *self._hints]

    def why(self) -> Blocks:
        if (found := self.result) is None:
            return self._skipped()
        return [
            *self._whose(),
            *self._derived(self._groups),
            *found.remarks,
            found._standing(),
            *self._hints,
        ]

    def section(self) -> Blocks:
        if self.is_full or self.is_asked:
            return self.why()
        if not (found := self.result):
            return ()
        few, many = self._by_number()
        blocks: list[Block] = [s for s in found.remarks if s.role is not Role.DOUBT]
        blocks += self._whose()
        blocks += [*self._derived(few), *(block for kind in many for block in _tabulated(kind))]
        return [*blocks, *[found._standing()] * found.complete] if few or many else ()

    def _whose(self) -> list[Step]:
        other = self.result and self._other_model(self.result)
        return [step(f"These bifurcations are those of the {other} model.")] * bool(other)

    def _derived(self, groups: list[Group]) -> Iterator[Step]:
        before = None
        for alike in ([a] for g in groups for a in g) if self.is_full else groups:
            yield from derivation(*alike, after=before)
            before = alike[0]

    def findings(self) -> Blocks:
        if (found := self.result) is None:
            return self._skipped()
        few, many = self._by_number()
        said = [s for g in few for s in statement(g, briefly=True)]
        for groups in many:
            b, count = groups[0][0].site, sum(map(len, groups))
            said.append(step(f"We find {count} {noun(b)}s ({b.certainty})."))
        if (said := paragraphs(said)) and (other := self._other_model(found)):
            said = [step(f"In the {other} model:", cases=said)]
        if not found and found.complete and self.study.option("varied"):
            said.append(found._standing())
        unsure = (g for g in self._groups if g[0].site.certainty is Certainty.UNDECIDED)
        left = [s for g in unsure for s in statement(g)]
        left += (s for s in found.remarks if s.role is Role.DOUBT)
        unknown = (g[0].site for g in few if g[0].brief.supercritical is None)
        for kind in dict.fromkeys(b.kind for b in unknown if b.kind in BORN and not b.criticality):
            left.append(
                step(f"It is not proved whether the {NOUNS[kind]} is sub- or supercritical.")
            )
        return [*said, *self._hints, *doubts([*left, *[found._standing()] * (not found.complete)])]

    def data(self) -> Iterator[tuple[str, Any]]:
        if (found := self.result) is None:
            if self.study.subject.parameters:
                raise TooLarge("they are not searched for unasked in a model this large")
            return
        each = "kind condition at curve where point constraints criticality certainty"
        each += " frequency supercritical"
        entry = listing(found, "kinds parameters complete", each, optional="coefficient")
        entry["scaled"] = found.model.general is not self.model.general
        yield (
            "bifurcations",
            entry | {"remarks": sentences((*found.remarks, *self._hints), found.model)},
        )


def _tabulated(groups: list[Group]) -> Iterator[Block]:
    """Derive one bifurcation, and list the rest. Of numerous points, the nearest come first."""

    def distance(g: Group) -> float:
        return sum(abs(v) for v in g[0].site.point.values() if v.is_Float)

    first, *others = sorted(groups, key=distance)
    yield from derivation(*first)
    shown = others[:_MAX_ROWS]
    more = f", and {len(others) - len(shown)} more" * (shown != others)
    yield step(f"In the same way we find these {noun(first[0].site)}s{more}:")
    rows = ((joined("; ", map(who, g)), listed(place(g[0]))) for g in shown)
    yield Table(("Equilibria", "Where"), tuple(rows))
    yield from first[0].names.glossary(
        *(c for g in shown for c in (*g[0].brief.equations, g[0].brief.where))
    )
