"""The sections on where whole solutions go: integrals, the phase line and plane, and optima."""

from __future__ import annotations

import sympy as sp

from symdyn.analyses.conserved.conserved import jumping
from symdyn.core.document import Block
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import Step, equation, listed, step
from symdyn.render.study import Study
from symdyn.render.tables import equilibrium_table, standing


def conserved(study: Study) -> list[Block]:
    special = study.special_quantities.steps if study.globally and study.special_quantities else ()
    return [*study.conserved.steps, *special]


def conserved_answer(study: Study) -> list[Block]:
    general, special = study.conserved, study.special_quantities
    if special and not general:
        none = step("No quantity was found that is conserved for all parameter values.")
        return [none, *special._summary()]
    return [*general._summary(), *(special._summary() if special else ())]


def conserved_findings(study: Study) -> list[Block]:
    blocks: list[Block] = []
    if found := study.conserved:
        blocks.append(step("Conserved along every solution:", shows=[q.expr for q in found]))
        blocks += [step(*jumping(q.jumps, "")) for q in found if q.jumps]
    if _is_worth_reducing(study):
        blocks += [_with_totals(study), *_reduced_stability(study)]
    return blocks


def _is_worth_reducing(study: Study) -> bool:
    """A conservation law spreads the equilibria into continua, whose linearisation says little."""
    spread = any(e.dimension and e.feasible is not sp.false for e in study.equilibria)
    return spread and bool(study.conserved) and bool(study.reduction.eliminated)


def _with_totals(study: Study) -> Step:
    found = study.reduction
    lost = listed(equation(x, value) for x, value in found.eliminated.items())
    return step("With ", *lost, " the model reduces to", shows=found.model.equations)


def _reduced_stability(study: Study) -> list[Block]:
    inner = study.reduced
    said = step("Against disturbances that keep what is conserved:")
    table = equilibrium_table(inner.stability)
    return (
        [said, *table, *([] if inner.equilibria.complete else [standing(inner)])] if table else []
    )


def reduction(study: Study) -> list[Block]:
    if not _is_worth_reducing(study):
        return []
    return [*study.reduction.steps, *_reduced_stability(study)]


def reduction_answer(study: Study) -> list[Block]:
    found = study.reduction
    return [*found._summary(), *(_reduced_stability(study) if found.eliminated else ())]


def _has_line(study: Study) -> bool:
    model = study.model
    return len(model.states) == 1 and model.kind != "delay" and bool(study.phase_line.cases)


def phase_line(study: Study) -> list[Block]:
    return list(study.phase_line.steps) if study.globally and _has_line(study) else []


def _is_planar(study: Study) -> bool:
    return study.model.kind == "flow" and len(study.model.states) == 2


def _may_have_located_cycles(study: Study) -> bool:
    model = study.subject
    if model.kind != "flow" or len(model.states) < 2 or model.parameters:
        return False
    if any(map(is_unspecified, model.residuals)):
        return False
    if not _is_planar(study):
        return not any(r.stable is sp.true for r in study.stability)
    return not (study.phase_plane.no_cycles or study.phase_plane.closed_orbits)


def _limit_cycles(study: Study) -> tuple[Step, ...]:
    found = _may_have_located_cycles(study) and study.limit_cycles
    return found._summary() if found else ()


def phase_plane(study: Study) -> list[Block]:
    if not study.globally:
        return []
    located = study.limit_cycles.steps if _limit_cycles(study) else ()
    return [*(study.phase_plane.steps if _is_planar(study) else ()), *located]


def phase_plane_answer(study: Study) -> list[Block]:
    if study.model.kind == "flow" and len(study.model.states) > 2 and not study.model.parameters:
        return list(study.limit_cycles._summary())
    return [*study.phase_plane._summary(), *_limit_cycles(study)]


def _attractors(study: Study) -> list[Step]:
    if study.model.kind == "delay" or _has_line(study):
        return []
    proved = (g for g in study.global_stability if g.condition not in (None, sp.false))
    return [s for g in proved for s in g._summary()]


def global_stability(study: Study) -> list[Block]:
    if not study.globally or study.model.kind != "flow" or _has_line(study):
        return []
    hopeful = any(g.condition is not sp.false for g in study.global_stability)
    return list(study.global_stability.steps) if hopeful else []


def solution(study: Study) -> list[Block]:
    return list(study.solutions.steps) if study.globally and study.solutions else []


def optimum(study: Study) -> list[Block]:
    return list(study.optimum.steps) if study.objective else []


def findings(study: Study) -> list[Block]:
    blocks = conserved_findings(study)
    if study.globally:
        blocks += study.special_quantities._summary() if study.special_quantities else ()
        blocks += study.phase_line._summary() if _has_line(study) else ()
        if _is_planar(study):
            plane = study.phase_plane
            about_cycles = (plane.no_cycles, plane.closed_orbits or plane.cycle)
            blocks += [s for proof in about_cycles if proof for s in proof._summary()]
        blocks += [*_limit_cycles(study), *_attractors(study)]
        if study.solutions:
            blocks.append(step("The exact solution is", cases=study.solutions._summary()))
    return [*blocks, *(study.optimum._summary() if study.objective else ())]
