"""The sections on how a model changes with its parameters: bifurcations, regimes and thresholds."""

from __future__ import annotations

import itertools

import sympy as sp

from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.bifurcations.results import Bifurcations
from symdyn.analyses.regimes.regimes import Regimes
from symdyn.analyses.stability.stability import Stability
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.document import Block, Section, Table
from symdyn.core.errors import ModelError
from symdyn.core.steps import step
from symdyn.model import Model
from symdyn.model.domain import parameter_region
from symdyn.render import answers
from symdyn.render.study import Study

MAX_ROWS = 24  # of a table in a report; the API and the JSON have them all
_MAX_FINDINGS = 3


def _skipped(study: Study) -> list[Block]:
    said = "Bifurcations were not searched for in a model this large: name a parameter with --vary."
    return [step(said)] * bool(study.subject.parameters)


def bifurcations(study: Study) -> list[Block]:
    if (found := study.bifurcations) is None:
        return _skipped(study)
    if not found and found.complete:
        return []
    other = _other_model(study, found)
    whose = [step(f"These bifurcations are those of the {other} model.")] * bool(other)
    parts = [Section(s.says, s.cases) for s in found.steps if s.cases]
    opening = step(
        "The equilibria change only where an eigenvalue reaches the border of stability."
        " We solve for that along each branch, and then test the nonlinear terms."
    )
    return [opening, *whose, *found.remarks, found._standing(), *parts]


def _other_model(study: Study, found: Bifurcations) -> str | None:
    """Name the model that was searched, if the other results are not about it."""
    if found.model.general is study.subject.general:
        return None
    return "original" if study.varied else "scaled"


def bifurcation_findings(study: Study) -> list[Block]:
    if (found := study.bifurcations) is None:
        return _skipped(study)
    said = (*found._points(), *[found._standing()] * (not found.complete))
    other = _other_model(study, found)
    return [step(f"In the {other} model:", cases=said)] if said and other else [*said]


def bifurcation_answer(study: Study) -> list[Block]:
    if (found := study.bifurcations) is None:
        raise ModelError("a bifurcation needs a parameter", hint="unset one")
    scaled = _other_model(study, found) == "scaled"
    return [*(answers.scale(study) if scaled else ()), *found._summary()]


def regime_table(found: Regimes) -> list[Block]:
    rows = [r._cells() for r in found[:MAX_ROWS]]
    more = [step(f"There are {len(found) - MAX_ROWS} more.")] * (len(found) > MAX_ROWS)
    if not rows or not found.model.parameters:
        return [step(*row[2]) for row in rows]
    return [Table(("Where", "Example", "Equilibria"), tuple(rows)), *more]


def regimes(study: Study) -> list[Block]:
    if not study.subject.parameters or (len(found := study.regimes) < 2 and found.complete):
        return []
    return [found.steps[0], *regime_answer(study)]


def regime_answer(study: Study) -> list[Block]:
    return [*regime_table(study.regimes), *study.regimes.remarks, study.regimes._standing()]


def regime_findings(study: Study) -> list[Block]:
    """Only bistability is news: the table of equilibria shows the rest."""
    candidates = [r for r in study.stability if r.stable not in (sp.false, None)]
    groups = len(study.scaling.model.parameters)
    if not groups or not _may_coexist(candidates, study.subject):
        return []
    implicit = (c for r in candidates for c in r.equilibrium.constraints)
    # With other functions in several parameters, the regimes would be known only by examples.
    if groups > 3 or (len(study.subject.parameters) > 1 and any(map(kernels, implicit))):
        return [step("The regimes were not searched for bistability.")]
    found = [r for r in study.regimes if r.bistable]
    said: list[Block] = [r._as_finding() for r in found[:_MAX_FINDINGS]]
    if len(found) > _MAX_FINDINGS:
        said = [step(f"In {len(found)} of the regimes more than one equilibrium is stable.")]
    if not study.regimes.complete:
        said.append(step("Undecided: there may be bistable regimes that were not found."))
    return said


def _may_coexist(candidates: list[Stability], model: Model) -> bool:
    points = [r.equilibrium for r in candidates]
    if any(e.free or e.integers for e in points):
        return sum(1 + bool(e.constraints) for e in points) > 1
    pairs = itertools.combinations((r.equilibrium.feasible & r.stable for r in candidates), 2)
    region = parameter_region(model)
    try:
        with budget.limited(Allowance.FORMULA):
            return any(region.allows(a & b) is not False for a, b in pairs)
    except GaveUp:
        return True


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
