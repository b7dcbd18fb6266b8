"""What was found, without the derivation."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

import sympy as sp

from symdyn.core import budget
from symdyn.core.document import Block, attempted
from symdyn.core.steps import listed, step
from symdyn.model.domain import odd_roots
from symdyn.render import changes, fates
from symdyn.render.study import Study
from symdyn.render.tables import changes_of_type, equilibrium_table, located, standing

_MANY = 12  # parameters


def findings(study: Study) -> list[Block]:
    """Each part stands alone, so that one which runs out of time leaves the others."""
    blocks = attempted("The scaling", partial(_scaling, study))
    blocks += attempted("The table of equilibria", partial(_equilibria, study))
    further: dict[str, Callable[[Study], Iterable[Block]]] = {
        "R0": lambda study: study.reproduction._summary() if study.infected else (),
        "The numerical search for equilibria": located,
        "The study of special values": lambda study: study.special_cases[1:],
        "The study of centre manifolds": changes.centre_findings,
        "The search for critical delays": changes.delays,
        "The search for bifurcations": changes.bifurcation_findings,
        "The search for regimes": changes.regime_findings,
        "The search for cycles": lambda study: study.cycles._summary() if study.period else (),
        "The rest": fates.findings,
    }
    for what, part in further.items():
        if budget.remaining():
            blocks += attempted(what, partial(part, study))
    if not budget.remaining():
        blocks.append(step("The time budget ran out, so there may be more to find."))
    return [*blocks, *study.stability._advice()]


def _scaling(study: Study) -> list[Block]:
    blocks: list[Block] = []
    scaling = study.scaling
    left = scaling.model.parameters
    if scaling.model is not study.model and len(left) > _MANY and study.subject is study.model:
        blocks.append(
            step(f"Scaling leaves {len(left)} of {len(study.model.parameters)} parameters.")
        )
    elif scaling.model is not study.model:
        leaves = ("only ", *listed(left)) if left else ("no parameter",)
        blocks.append(step("Scaling leaves ", *leaves, ", if we put", shows=scaling.definitions()))
        if study.subject is not study.model:
            blocks.append(
                step("The results below are for the scaled model", shows=scaling.model.equations)
            )
    return blocks


def _equilibria(study: Study) -> list[Block]:
    found, blocks = study.equilibria, equilibrium_table(study.stability)
    if outside := [e for e in found if e.feasible is sp.false]:
        where = "lies" if len(outside) == 1 else "lie"
        blocks.append(step(*listed(e.label for e in outside), f" {where} outside the domain."))
    blocks += [standing(study), *odd_roots(study.subject)]
    for r in study.stability:
        if r.obstacle and r.equilibrium.feasible is not sp.false:
            blocks.append(step(r.equilibrium.label, f" is undecided, because {r.obstacle}."))
    return [*blocks, *(said for r in study.stability if (said := changes_of_type(r)))]
