"""What a study shows of a model's scaling, and whether it works with the scaled model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from symdyn.analyses.assumptions import assumed
from symdyn.analyses.scaling.scaling import Scaling, nondimensionalize
from symdyn.analyses.scaling.unscaling import unscaled
from symdyn.analyses.stability.delays import in_two_roles
from symdyn.analyses.stability.tables import equilibrium_table
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.core import budget
from symdyn.core.budget import GaveUp
from symdyn.core.steps import Notation, equation, filled, listed, refer, step
from symdyn.engine.arguments import assignments
from symdyn.engine.data import fields
from symdyn.engine.study import Blocks, Topic
from symdyn.model import Model

_SHARE = 0.25  # of the user's budget


class ScalingTopic(Topic[Scaling]):
    @staticmethod
    def arguments(word: str, text: str) -> dict[str, Any]:
        return {"scales": dict(assignments(text, "scale N=K, t=1/r"))} if text else {}

    def run(self) -> Scaling:
        with self.working("scaling", math.inf), budget.share(_SHARE):
            return nondimensionalize(self.model, self.study.option("scales"))

    def chosen(self) -> Model:
        """Return the model to analyse.

        Scaling pays when it halves the parameters, or leaves few enough to draw a diagram in.
        Otherwise a reader would rather keep the parameters that have a meaning.
        """
        scaled = self.result.model
        if self.study.option("scaled") or self.study.option("scales"):
            return scaled
        # Scaling time by a delay would hide that the coefficients depend on it.
        hides = self.result.dropped or in_two_roles(self.model)
        # R0 and the parameters that were named belong to the model as it was written.
        is_kept = hides or self.study.topic("R0").is_wanted or self._varies_an_original
        return scaled if self._pays and not is_kept else self.model

    @property
    def _varies_an_original(self) -> bool:
        own = {p.name for p in self.model.parameters}
        return any(str(name) in own for name in self.study.option("varied") or ())

    @property
    def _pays(self) -> bool:
        left = len(self.result.model.parameters)
        return left <= 2 or 2 * left <= len(self.model.parameters)

    def notation(self) -> Notation:
        return self.result._notation()

    def answer(self) -> Blocks:
        scaling = self.result
        if scaling.model is self.model:
            return scaling._summary()
        return [
            step("With", shows=scaling.definitions()),
            step(f"the model becomes ({scaling.certainty})", shows=scaling.model.equations),
            *(step("The assumption ", c, " is not carried over.") for c in scaling.dropped),
        ]

    def why(self) -> Blocks:
        if self.result.model is self.model:
            return ()
        if self.study.subject is self.model:
            return [*self.result.steps, step("The analysis below keeps the original variables.")]
        *steps, last = self.result.steps
        return [*steps, replace(last, label="model"), assumed(self.study.subject)]

    def section(self) -> Blocks:
        scaling, scaled = self.result, self.study.subject
        if self.is_full or (self.is_asked and scaled is self.model):
            return self.why()
        if scaled is self.model:
            return ()
        blocks = [
            step("Put", shows=scaling.definitions(), label="scaling"),
            step(
                "Then ",
                refer("model", "the model"),
                " becomes",
                shows=scaled.equations,
                label="model",
            ),
            *(step("The assumption ", c, " is not carried over.") for c in scaling.dropped),
        ]
        return [*blocks, assumed(scaled)] if scaled.assumptions or scaled.real else blocks

    def findings(self) -> Blocks:
        scaling, is_used = self.result, self.study.subject is not self.model
        if scaling.model is self.model:
            return
        left = scaling.model.parameters
        groups = listed(equation(p, g) if (g := scaling.groups[p]) != p else p for p in left)
        verb = "remains" if len(left) == 1 else "remain"
        said = (
            filled("After scaling, only {} {}.", groups, verb)
            if left
            else ("Scaling removes every parameter.",)
        )
        if is_used and self.study.option("globally"):
            states = [q for q in scaling.definitions() if q.terms[0] in scaling.model.states]
            yield step(*said, *(filled(" We use {}.", listed(states)) if states else ()))
        elif is_used or self.is_full or (self.study.option("scaled") is False and self._pays):
            yield step("With", shows=scaling.definitions())
            yield step("the model takes the scaled form", shows=scaling.model.equations)

    def data(self) -> Iterator[tuple[str, Any]]:
        model = fields(self.result.model, "time states parameters rhs domain")
        own = fields(self.result, "scales groups dimensions certainty")
        yield "scaling", own | {"model": model}


class UnscaledTopic(Topic[None]):
    def why(self) -> Blocks:
        if self.study.subject is self.model:
            return ()
        scaling, linear = self.study.get(ScalingTopic), self.study.get(StabilityTopic)
        try:
            table = equilibrium_table([unscaled(r, scaling) for r in linear])
        except GaveUp as reason:
            return [step(f"The results were not translated back, because {reason}.")]
        return (
            [step("Undoing ", refer("scaling", "the scaling"), " gives:"), *table] if table else ()
        )

    answer = why
