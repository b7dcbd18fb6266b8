"""What a study shows of the regimes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import sympy as sp

from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.regimes.regimes import Regimes, regimes_of
from symdyn.analyses.scaling.topic import ScalingTopic
from symdyn.analyses.stability.stability import Stability
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.document import Table
from symdyn.core.steps import step
from symdyn.engine.data import listing, sentences
from symdyn.engine.study import Blocks, Topic
from symdyn.model import Model
from symdyn.model.domain import parameter_region

_MAX_ROWS = 24  # of a table in a report; the API and the JSON have them all
_MAX_FINDINGS = 3


class RegimesTopic(Topic[Regimes]):
    def run(self) -> Regimes:
        linear = self.study.get(StabilityTopic)
        with self.working("finding the regimes"):
            return regimes_of(linear)

    def answer(self) -> Blocks:
        found = self.result
        rows = tuple(r._cells() for r in found[:_MAX_ROWS])
        if rows and found.model.parameters:
            yield Table(("Where", "Example", "Equilibria"), rows)
        else:
            yield from (step(*row[2]) for row in rows)
        if len(found) > _MAX_ROWS:
            yield step(f"There are {len(found) - _MAX_ROWS} more.")
        yield from (*found.remarks, found._standing())

    def why(self) -> Blocks:
        if not self.study.subject.parameters or (len(self.result) < 2 and self.result.complete):
            return ()
        return [self.result.steps[0], *self.answer()]

    def findings(self) -> Blocks:
        """Only bistability is news: the table of equilibria shows the rest."""
        model, groups = self.study.subject, len(self.study.get(ScalingTopic).model.parameters)
        candidates = [r for r in self.study.get(StabilityTopic) if r.stable not in (sp.false, None)]
        if not groups or not _may_coexist(candidates, model):
            return
        implicit = (c for r in candidates for c in r.equilibrium.constraints)
        # With other functions in several parameters, the regimes would be known only by examples.
        if groups > 3 or (len(model.parameters) > 1 and any(map(kernels, implicit))):
            yield step("The regimes were not searched for bistability.")
            return
        if len(found := [r for r in self.result if r.bistable]) > _MAX_FINDINGS:
            yield step(f"In {len(found)} of the regimes more than one equilibrium is stable.")
        else:
            yield from (r._as_finding() for r in found)
        if not self.result.complete:
            yield step("Undecided: there may be bistable regimes that were not found.")

    def data(self) -> Iterator[tuple[str, Any]]:
        found, each = self.result, "condition sample feasible stable types bistable hysteresis"
        entry = listing(found, "complete", f"{each} certainty")
        yield "regimes", entry | {"remarks": sentences(found.remarks, found.model)}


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
