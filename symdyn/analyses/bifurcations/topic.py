"""What a study shows of bifurcations."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from symdyn.analyses.bifurcations.bifurcations import bifurcations
from symdyn.analyses.bifurcations.results import Bifurcations
from symdyn.analyses.scaling.topic import ScalingTopic
from symdyn.core.budget import TooLarge
from symdyn.core.document import Section
from symdyn.core.errors import ModelError
from symdyn.core.steps import step
from symdyn.engine.data import listing, sentences
from symdyn.engine.study import Blocks, Topic

_MAX_SMALL = 4  # states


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
        return [step(said, " --vary.")] * bool(self.study.subject.parameters)

    def _other_model(self, found: Bifurcations) -> str | None:
        """Name the model that was searched, if the other results are not about it."""
        if found.model.general is self.study.subject.general:
            return None
        return "original" if self.study.option("varied") else "scaled"

    def answer(self) -> Blocks:
        if (found := self.result) is None:
            raise ModelError("a bifurcation needs a parameter", hint="unset one")
        scaled = self._other_model(found) == "scaled"
        return [*(self.study.topic("scale").answer() if scaled else ()), *found._summary()]

    def why(self) -> Blocks:
        if (found := self.result) is None:
            return self._skipped()
        if not found and found.complete:
            return ()
        other = self._other_model(found)
        whose = [step(f"These bifurcations are those of the {other} model.")] * bool(other)
        parts = [Section(s.says, s.cases) for s in found.steps if s.cases]
        opening = step(
            "The equilibria change only where an eigenvalue reaches the border of stability."
            " We solve for that along each branch, and then test the nonlinear terms."
        )
        return [opening, *whose, *found.remarks, found._standing(), *parts]

    def findings(self) -> Blocks:
        if (found := self.result) is None:
            return self._skipped()
        said = (*found._points(), *[found._standing()] * (not found.complete))
        other = self._other_model(found)
        return [step(f"In the {other} model:", cases=said)] if said and other else said

    def data(self) -> Iterator[tuple[str, Any]]:
        if (found := self.result) is None:
            if self.study.subject.parameters:
                raise TooLarge("they are not searched for unasked in a model this large")
            return
        each = "kind condition at curve where point constraints criticality certainty"
        each += " frequency supercritical"
        entry = listing(found, "kinds parameters complete", each, optional="coefficient")
        entry["scaled"] = found.model.general is not self.model.general
        yield "bifurcations", entry | {"remarks": sentences(found.remarks, found.model)}
