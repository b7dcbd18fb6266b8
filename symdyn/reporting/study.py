"""The passes that are run on one model, each once and only when it is asked for."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from symdyn.algebra import budget
from symdyn.claims import Verdicts, check
from symdyn.model import Model
from symdyn.passes.bifurcations import Bifurcations, bifurcations
from symdyn.passes.conserved import ConservedQuantities, conserved_quantities
from symdyn.passes.equilibria import Equilibria, equilibria
from symdyn.passes.nullclines import Nullclines, nullclines
from symdyn.passes.scale_given import Request
from symdyn.passes.scaling import Scaling, nondimensionalize
from symdyn.passes.special_cases import special_cases
from symdyn.passes.stability import Stabilities, stability_of
from symdyn.steps import Step

if TYPE_CHECKING:
    from symdyn.passes.representatives import Representatives

_UNASKED_SECONDS = 5.0

Progress = Callable[[str], None]


class Study:
    """`scaled` says whether to analyse the scaled model; None leaves that to `subject`."""

    def __init__(
        self,
        model: Model,
        *,
        scales: Request | None = None,
        scaled: bool | None = None,
        figures: bool = False,
        progress: Progress = lambda _: None,
    ) -> None:
        self.model, self._scales, self.progress = model, scales, progress
        self.figures = figures
        self._scaled = True if scales and scaled is None else scaled

    @cached_property
    def scaling(self) -> Scaling:
        self.progress("scaling")
        return nondimensionalize(self.model, self._scales)

    @cached_property
    def subject(self) -> Model:
        """The model that is analysed.

        Scaling pays when it halves the parameters, or leaves few enough to draw a diagram in.
        Otherwise a reader would rather keep the parameters that have a meaning.
        """
        if self._scaled is None:
            left = len(self.scaling.model.parameters)
            pays = left <= 2 or 2 * left <= len(self.model.parameters)
            return self.scaling.model if pays and not self.scaling.dropped else self.model
        return self.scaling.model if self._scaled else self.model

    @cached_property
    def equilibria(self) -> Equilibria:
        self.progress("finding the equilibria")
        return equilibria(self.subject)

    @cached_property
    def special_cases(self) -> tuple[Step, ...]:
        found = self.equilibria
        self.progress("solving at special parameter values")
        return special_cases(found)

    @cached_property
    def nullclines(self) -> Nullclines:
        self.progress("finding the nullclines")
        return nullclines(self.subject)

    @cached_property
    def stability(self) -> Stabilities:
        return stability_of(self.equilibria, self.progress)

    @cached_property
    def bifurcations(self) -> Bifurcations | None:
        """The folds and cusps, if the model or its scaled form has one or two parameters."""
        for model in (self.subject, self.scaling.model):
            if 1 <= len(model.parameters) <= 2:
                self.progress("finding folds and cusps")
                with budget.limited(_UNASKED_SECONDS):
                    return bifurcations(model)
        return None

    @cached_property
    def representatives(self) -> Representatives:
        from symdyn.passes.representatives import representatives  # NumPy is slow to import

        return representatives(self.stability)

    @cached_property
    def verdicts(self) -> Verdicts:
        self.progress("checking the claims")
        return check(self.model)

    @cached_property
    def conserved(self) -> ConservedQuantities:
        self.progress("finding conserved quantities")
        return conserved_quantities(self.subject)
