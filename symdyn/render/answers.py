"""The short answer to each question that the explorer takes."""

from __future__ import annotations

import sympy as sp

from symdyn.analyses.equilibria.equilibria import described
from symdyn.analyses.results import valued
from symdyn.analyses.stability import narration
from symdyn.analyses.stability.stability import Stability
from symdyn.core.document import Block
from symdyn.core.errors import ModelError
from symdyn.core.steps import Phrase, step
from symdyn.render import tables
from symdyn.render.study import Study


def scale(study: Study) -> list[Block]:
    scaling = study.scaling
    if scaling.model is study.model:
        return list(scaling._summary())
    return [
        step("With", shows=scaling.definitions()),
        step(f"the model becomes ({scaling.certainty})", shows=scaling.model.equations),
        *(step("The assumption ", c, " is not carried over.") for c in scaling.dropped),
    ]


def _feasible(study: Study) -> list[Stability]:
    return [r for r in study.stability if r.equilibrium.feasible is not sp.false]


def _general(study: Study) -> sp.ImmutableMatrix:
    if study.stability.jacobian is None:
        raise ModelError("a delay equation has no single Jacobian")
    return study.stability.jacobian


def jacobian(study: Study) -> list[Block]:
    name = narration._jacobian_name(study.subject)
    places: list[tuple[Phrase, sp.ImmutableMatrix | None]] = [(("At any point",), _general(study))]
    places += [(("At ", *described(r.equilibrium)), r.jacobian) for r in _feasible(study)]
    return [
        step(*place, " it was not found.")
        if m is None
        else step(*place, shows=[valued(name, m[0] if m.rows == 1 else m)])
        for place, m in places
    ]


def derivatives(study: Study) -> list[Block]:
    model, general = study.subject, _general(study)
    blocks: list[Block] = [
        step(
            f"Row {i + 1} holds the derivatives of ",
            f,
            ":",
            cases=[step("in ", x, ", ", general[i, j]) for j, x in enumerate(model.states)],
        )
        for i, f in enumerate(model.rhs)
    ]
    return [*blocks, step("Substitute each equilibrium, and simplify."), *jacobian(study)[1:]]


def stability(study: Study) -> list[Block]:
    blocks = tables.equilibrium_table(study.stability)
    for r in _feasible(study):
        if r.obstacle:
            blocks.append(step(r.equilibrium.label, f" is undecided, because {r.obstacle}."))
        if types := tables.changes_of_type(r):
            blocks.append(types)
    if study.stability and not blocks:
        blocks.append(step("No equilibrium that was found lies in the domain."))
    return [*blocks, *tables.located(study), tables.standing(study), *study.stability._advice()]


def claims(study: Study) -> list[Block]:
    lines = (step(*verdict._summary()[0].says) for verdict in study.verdicts)
    return [*lines, step(f"{study.tally}.")]
