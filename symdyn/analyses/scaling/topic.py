"""What a study shows of a model's scaling, and whether it works with the scaled model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from symdyn.analyses.assumptions import assumed
from symdyn.analyses.scaling.scaling import Scaling, nondimensionalize
from symdyn.analyses.scaling.unscaling import unscaled
from symdyn.analyses.stability.delays import in_two_roles
from symdyn.analyses.stability.tables import equilibrium_table
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.core import budget
from symdyn.core.budget import GaveUp
from symdyn.core.steps import Notation, listed, step
from symdyn.engine.arguments import assignments
from symdyn.engine.data import fields
from symdyn.engine.study import Blocks, Topic
from symdyn.model import Model

_SHARE = 0.25  # of the user's budget
_MANY = 12  # parameters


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
        left = len(scaled.parameters)
        pays = left <= 2 or 2 * left <= len(self.model.parameters)
        # Scaling time by a delay would hide that the coefficients depend on it.
        hides = self.result.dropped or in_two_roles(self.model)
        return scaled if pays and not hides else self.model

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
        if (subject := self.study.subject) is self.model:
            return [*self.result.steps, step("The analysis below keeps the original variables.")]
        onward = step("From here on we study this scaled model.")
        return [*self.result.steps, onward, assumed(subject)]

    def findings(self) -> Blocks:
        scaling, is_used = self.result, self.study.subject is not self.model
        if scaling.model is self.model:
            return
        if len(left := scaling.model.parameters) > _MANY and not is_used:
            yield step(f"Scaling leaves {len(left)} of {len(self.model.parameters)} parameters.")
            return
        leaves = ("only ", *listed(left)) if left else ("no parameter",)
        yield step("Scaling leaves ", *leaves, ", if we put", shows=scaling.definitions())
        if is_used:
            yield step("The results below are for the scaled model", shows=scaling.model.equations)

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
        return [step("Putting back the scales and the groups gives:"), *table] if table else ()

    answer = why
