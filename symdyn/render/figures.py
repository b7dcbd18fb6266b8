"""The figures of a report."""

from __future__ import annotations

from typing import Any

from symdyn.analyses.certificates.certificates import joined, values_phrase
from symdyn.analyses.steady_states.topic import LocatedTopic
from symdyn.core import budget
from symdyn.core.document import Block, Picture
from symdyn.core.errors import ModelError
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import Phrase, listed, step
from symdyn.engine.study import Blocks, Study, Topic
from symdyn.plots.conventions import conventions


def _wanted(study: Study) -> dict[str, dict[str, Any]]:
    """Return the kinds of figure that suit the model and the questions, each with its options."""
    from symdyn.analyses.steady_states.steady import usable_motion  # NumPy is slow to import
    from symdyn.plots.kinds import usual_kind

    model, influential = study.subject, study.get(LocatedTopic).influential
    shown, size = conventions(model), len(model.states)
    wanted: dict[str, dict[str, Any]] = {usual_kind(model): {}, "series": {}}
    if "cobweb" in wanted and (study.option("period") or 0) > 1:
        wanted["cobweb"] = {"period": study.option("period")}
    if size == 2 and shown.directions and study.option("globally"):
        wanted["portrait"] = {"signs": True}
    moving = len(usable_motion(model).field.model.states)
    if moving == 2 and shown.jacobians and len(model.parameters) < 2:
        wanted[shown.jacobians] = {}
    if influential:
        wanted["bifurcation"] = {}
    if (r0 := study.topic("R0")).is_wanted and r0.result.expr.has(*study.model.parameters):
        wanted["R0"] = {"infected": r0.infected, "new_infections": study.option("new_infections")}
    if shown.dots and size == 1 and influential:
        wanted["orbits"] = {}
    if len(influential) > 1:
        wanted["regions"] = {}
    return wanted


class FiguresTopic(Topic[None]):
    def why(self) -> Blocks:
        return _pictures(self.study)

    answer = why


def _pictures(study: Study) -> list[Block]:
    """Draw the states in each case, and then how the cases depend on the parameters."""
    if not study.option("figures") or any(map(is_unspecified, study.subject.residuals)):
        return []
    budget.checkpoint()
    from symdyn.plots.kinds import Plan  # matplotlib is slow to import

    blocks: list[Block] = []
    for name, options in _wanted(study).items():
        if not budget.remaining():
            return [*blocks, step(f"Further figures are left out, because {budget.RAN_OUT}.")]
        study.progress(f"drawing the figure '{name}'")
        if name == "R0":  # it is found for the model as it was written
            plan = Plan(study.model, name)
        else:
            plan = Plan(study.subject, name, chosen=study.get(LocatedTopic))
        try:
            figure = plan.figure(**options)
        except (ModelError, budget.GaveUp) as error:
            why = error.message if isinstance(error, ModelError) else error
            blocks.append(step(f"{plan.kind.noun}: not drawn, because {why}."))
            continue
        caption: Phrase = (plan.kind.noun, *((" in ", *listed(plan.varied)) if plan.varied else ()))
        if plan.cases != [{}]:
            caption += (", at " if len(plan.cases) == 1 else ", in different cases: ",)
            caption += joined(map(values_phrase, plan.cases), "; ")
        blocks.append(Picture(name, figure, (*caption, ". Computed numerically.")))
    return blocks
