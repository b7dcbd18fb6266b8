"""The figures of a report, and its numerical cross-check."""

from __future__ import annotations

import sympy as sp

from symdyn.errors import ModelError
from symdyn.partials import is_unspecified
from symdyn.reporting.document import Block, Picture, Table
from symdyn.reporting.study import Study
from symdyn.steps import Phrase, equation, listed, step

_MAX_CHECKED_CASES = 12


def _is_computable(study: Study) -> bool:
    return not any(map(is_unspecified, study.subject.residuals))


def _values(values: dict[sp.Symbol, sp.Expr]) -> Phrase:
    return tuple(part for item in values.items() for part in (", ", equation(*item)))[1:]


def pictures(study: Study) -> list[Block]:
    """Draw the states in each case, and then how the cases depend on the parameters."""
    if not study.figures or not _is_computable(study):
        return []
    from symdyn.plots.kinds import Plan, usual_kind  # matplotlib is slow to import

    model, chosen = study.subject, study.representatives
    names = [usual_kind(model), "series"]
    if len(model.states) == 2 and model.kind != "delay" and len(model.parameters) < 2:
        names.append("jury" if model.kind == "map" else "trace-det")
    influential = () if model.kind == "delay" else chosen.influential
    names += ["bifurcation"] * bool(influential)
    names += ["orbits"] * (
        model.kind == "map" and len(model.states) == 1 and bool(chosen.influential)
    )
    names += ["regions"] * (len(influential) > 1)
    blocks: list[Block] = []
    for name in dict.fromkeys(names):
        study.progress(f"drawing the figure '{name}'")
        plan = Plan(model, name, chosen=chosen)
        try:
            figure = plan.figure()
        except ModelError as error:
            blocks.append(step(f"{plan.kind.noun}: not drawn, because {error.message}."))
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
    from symdyn.passes.cross_check import cross_check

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
