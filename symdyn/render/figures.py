"""The figures of a report, and its numerical cross-check."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symdyn.core import budget
from symdyn.core.document import Block, Picture, Table
from symdyn.core.errors import ModelError
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import Phrase, equation, listed, step
from symdyn.render.study import Study

_MAX_CHECKED_CASES = 12


def _is_computable(study: Study) -> bool:
    return not any(map(is_unspecified, study.subject.residuals))


def _values(values: dict[sp.Symbol, sp.Expr]) -> Phrase:
    return tuple(part for item in values.items() for part in (", ", equation(*item)))[1:]


def _wanted(study: Study) -> dict[str, dict[str, Any]]:
    """Return the kinds of figure that suit the model and the questions, each with its options."""
    from symdyn.analyses.steady_states.steady import usable_motion  # NumPy is slow to import
    from symdyn.plots.kinds import usual_kind

    model, influential = study.subject, study.representatives.influential
    is_map, size = model.kind == "map", len(model.states)
    wanted: dict[str, dict[str, Any]] = {usual_kind(model): {}, "series": {}}
    if "cobweb" in wanted and (study.period or 0) > 1:
        wanted["cobweb"] = {"period": study.period}
    if size == 2 and model.kind == "flow" and study.globally:
        wanted["portrait"] = {"signs": True}
    moving = len(usable_motion(model).field.model.states)
    if moving == 2 and model.kind != "delay" and len(model.parameters) < 2:
        wanted["jury" if is_map else "trace-det"] = {}
    if influential:
        wanted["bifurcation"] = {}
    if study.infected and study.reproduction.expr.has(*study.model.parameters):
        wanted["R0"] = {"infected": study.infected, "new_infections": study.new_infections}
    if is_map and size == 1 and influential:
        wanted["orbits"] = {}
    if len(influential) > 1:
        wanted["regions"] = {}
    return wanted


def pictures(study: Study) -> list[Block]:
    """Draw the states in each case, and then how the cases depend on the parameters."""
    if not study.figures or not _is_computable(study):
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
            plan = Plan(study.subject, name, chosen=study.representatives)
        try:
            figure = plan.figure(**options)
        except (ModelError, budget.GaveUp) as error:
            why = error.message if isinstance(error, ModelError) else error
            blocks.append(step(f"{plan.kind.noun}: not drawn, because {why}."))
            continue
        caption: Phrase = (plan.kind.noun, *((" in ", *listed(plan.varied)) if plan.varied else ()))
        if plan.cases != [{}]:
            places = [part for case in plan.cases for part in ("; ", *_values(dict(case)))]
            caption += (", at " if len(plan.cases) == 1 else ", in different cases: ", *places[1:])
        blocks.append(Picture(name, figure, (*caption, ". Computed numerically.")))
    return blocks


def comparison(study: Study) -> list[Block]:
    decided = [
        r.equilibrium
        for r in study.stability
        if r.stable is not None and r.equilibrium.feasible is not sp.false
    ]
    if not decided or not _is_computable(study) or study.model.kind == "delay":
        return []
    budget.checkpoint()
    from symdyn.analyses.steady_states.cross_check import cross_check

    study.progress("checking against numerical eigenvalues")
    found = cross_check(study.stability, study.representatives.cases[:_MAX_CHECKED_CASES])
    is_map, varies = study.model.kind == "map", bool(study.subject.parameters)
    header = (
        "Equilibrium",
        *["At"] * varies,
        "Exact result",
        "Largest modulus" if is_map else "Largest real part",
    )
    rows = tuple(
        (
            (c.label,),
            *[_values(dict(c.values))] * varies,
            ("stable" if c.stable else "not stable",),
            (sp.Float(c.leading) if c.leading else sp.S.Zero, "" if c.agrees else " (disagrees)"),
        )
        for c in found
    )
    blocks: list[Block] = []
    if found:
        outcome = (
            "They agree with the exact results."
            if all(c.agrees for c in found)
            else "They disagree with an exact result, so do not rely on either."
        )
        blocks += [
            step(f"The eigenvalues were also computed in floating point. {outcome}"),
            Table(header, rows),
        ]
    if missed := [e.label for e in decided if e.label not in {c.label for c in found}]:
        blocks.append(
            step(
                "Not compared, for want of a feasible point at the values tried: ",
                *listed(missed),
                ".",
            )
        )
    return blocks
