"""The sections on how a model changes with its parameters: bifurcations, regimes and thresholds."""

from __future__ import annotations

import itertools

import sympy as sp

from symdyn.algebra.ring import kernels
from symdyn.errors import ModelError
from symdyn.model import Model
from symdyn.passes.regimes import Regimes
from symdyn.passes.setting import parameter_region
from symdyn.passes.stability import Stability
from symdyn.reporting import answers
from symdyn.reporting.document import Block, Section, Table
from symdyn.reporting.study import Study
from symdyn.steps import step

MAX_ROWS = 24  # of a table in a report; the API and the JSON have them all


def _scaled_note(study: Study) -> list[Block]:
    found = study.bifurcations
    is_scaled = found is not None and found.model is not study.subject
    return [step("These bifurcations are those of the scaled model.")] * is_scaled


def bifurcations(study: Study) -> list[Block]:
    found = study.bifurcations
    if found is None or (not found and found.complete):
        return []
    parts = [Section(s.says, s.cases) for s in found.steps if s.cases]
    opening = step(
        "The equilibria change only where an eigenvalue reaches the border of stability."
        " We solve for that along each branch, and then test the nonlinear terms."
    )
    return [opening, *_scaled_note(study), *found.remarks, found._summary()[-1], *parts]


def bifurcation_findings(study: Study) -> list[Block]:
    if not (found := study.bifurcations):
        return []
    return [*_scaled_note(study), *found._points()]


def bifurcation_answer(study: Study) -> list[Block]:
    if (found := study.bifurcations) is None:
        raise ModelError("a bifurcation needs a parameter", hint="unset one")
    scaled = found.model is not study.subject
    return [*(answers.scale(study) if scaled else ()), *found._summary()]


def regime_table(found: Regimes) -> list[Block]:
    rows = [r._cells() for r in found[:MAX_ROWS]]
    more = [step(f"There are {len(found) - MAX_ROWS} more.")] * (len(found) > MAX_ROWS)
    if not rows or not found.model.parameters:
        return [step(*row[2]) for row in rows]
    return [Table(("Where", "Example", "Equilibria"), tuple(rows)), *more]


def regimes(study: Study) -> list[Block]:
    if not study.subject.parameters or len(found := study.regimes) < 2:
        return []
    return [found.steps[0], *regime_table(found), *found.steps[1:], found._standing()]


def regime_answer(study: Study) -> list[Block]:
    return [*regime_table(study.regimes), *study.regimes.steps[1:], study.regimes._standing()]


def regime_findings(study: Study) -> list[Block]:
    """Only bistability is news: the table of equilibria shows the rest."""
    candidates = [r for r in study.stability if r.stable not in (sp.false, None)]
    few = 0 < len(study.scaling.model.parameters) <= 3
    if not few or not _may_coexist(candidates, study.subject):
        return []
    implicit = (c for r in candidates for c in r.equilibrium.constraints)
    if len(study.subject.parameters) > 1 and any(map(kernels, implicit)):
        return []  # the regimes would be known only by examples
    found = [r for r in study.regimes if r.bistable and r.condition is not None]
    return [r._as_finding() for r in found] if len(found) <= 3 else []


def _may_coexist(candidates: list[Stability], model: Model) -> bool:
    points = [r.equilibrium for r in candidates]
    if any(e.free or e.integers for e in points):
        return sum(1 + bool(e.constraints) for e in points) > 1
    pairs = itertools.combinations((r.equilibrium.feasible & r.stable for r in candidates), 2)
    region = parameter_region(model)
    return any(region.allows(a & b) is not False for a, b in pairs)


def centre_manifolds(study: Study) -> list[Block]:
    if study.model.kind == "delay" or not (found := study.centre_manifolds):
        return []
    opening = step(
        "Where an eigenvalue lies on the border and the others are stable, solutions quickly"
        " approach"
        " the centre manifold, on which the first nonlinear term that does not vanish decides."
    )
    return [opening, *found.steps] if any(c.order for c in found) else []


def centre_findings(study: Study) -> list[Block]:
    if not any(r.inconclusive is sp.true and not r.equilibrium.free for r in study.stability):
        return []
    decided = (c for c in study.centre_manifolds if c.attracting is not None)
    return [s for c in decided if c.condition is sp.true for s in c._summary()]


def centre_answer(study: Study) -> list[Block]:
    if study.model.kind == "delay":
        raise ModelError(
            "centre manifolds are found for flows and maps", hint="ask for bifurcations"
        )
    return list(study.centre_manifolds._summary())


def cycles(study: Study) -> list[Block]:
    """Unasked, a report follows a flip to the orbit of period 2."""
    flips = study.model.kind == "map" and any(b.kind == "flip" for b in study.bifurcations or ())
    return list(study.cycles.steps) if study.period or (flips and study.cycles) else []


def delays(study: Study) -> list[Block]:
    if study.model.kind != "delay":
        return []
    found = [r for r in study.critical_delays if r.stable is not sp.false]
    return [s for r in found for s in r._summary()]


def reproduction(study: Study) -> list[Block]:
    return list(study.reproduction.steps) if study.infected else []
