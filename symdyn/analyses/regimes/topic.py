"""What a study shows of the regimes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import sympy as sp

from symdyn.algebra.poly.forms import size
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.bifurcations.brief import surfaces
from symdyn.analyses.bifurcations.vocabulary import Vocabulary
from symdyn.analyses.certificates.certificates import values_phrase
from symdyn.analyses.equilibria.brief import PLAIN
from symdyn.analyses.regimes.regimes import Regime, Regimes, regimes_of
from symdyn.analyses.scaling.topic import ScalingTopic
from symdyn.analyses.stability.stability import Stability
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.analyses.steady_states.types import SINKS
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.document import Table
from symdyn.core.evidence import Cases, Certainty
from symdyn.core.steps import Phrase, Step, doubts, filled, listed, paragraphs, refer, step
from symdyn.engine.data import listing, sentences
from symdyn.engine.study import Blocks, Topic
from symdyn.model import Model
from symdyn.model.domain import parameter_region

_MAX_ROWS = 24  # of a table in a report; the API and the JSON have them all
_WORTH_A_TABLE = range(4, 7)  # regimes; fewer repeat the table of equilibria
_MAX_FINDINGS = 3


class RegimesTopic(Topic[Regimes]):
    def run(self) -> Regimes:
        linear = self.study.get(StabilityTopic)
        with self.working("finding the regimes"):
            return regimes_of(linear)

    @budget.kept
    def _names(self) -> Vocabulary:
        linear = self.study.get(StabilityTopic)
        return Vocabulary(linear.model, () if self.study.only else linear)

    def _table(self, names: Vocabulary) -> Blocks:
        found = self.result
        rows = tuple(r._cells(names) for r in found[:_MAX_ROWS])
        if rows and found.model.parameters:
            yield Table(("Where", "Example", "Equilibria"), rows)
            yield from names.glossary(*(c for (c,), *_ in rows if isinstance(c, sp.Basic)))
        else:
            yield from (step(*row[2]) for row in rows)
        if len(found) > _MAX_ROWS:
            yield step(f"There are {len(found) - _MAX_ROWS} more.")
        yield from (*found.remarks, found._standing())

    def answer(self) -> Blocks:
        return self._table(Vocabulary(self.result.model))

    def why(self) -> Blocks:
        if not self.study.subject.parameters or (len(self.result) < 2 and self.result.complete):
            return ()
        return [self.result.steps[0], *self._table(self._names)]

    def section(self) -> Blocks:
        """The table is news if stable equilibria coexist, and one sentence cannot give the rest."""
        is_news = self.is_full or self.is_asked
        if not is_news and self._bistable and len(self.result) in _WORTH_A_TABLE:
            is_news = all(r.condition is not None for r in self.result)
        return self.why() if is_news else ()

    @budget.kept
    def _bistable(self) -> list[Regime] | None:
        """Return None if there is no call for a search."""
        model, groups = self.study.subject, len(self.study.get(ScalingTopic).model.parameters)
        candidates = [r for r in self.study.get(StabilityTopic) if r.stable not in (sp.false, None)]
        implicit = (c for r in candidates for c in r.equilibrium.constraints)
        # With other functions in several parameters, the regimes would be known only by examples.
        is_hard = groups > 3 or (len(model.parameters) > 1 and any(map(kernels, implicit)))
        if not groups or is_hard or not _may_coexist(candidates, model):
            return None
        return [r for r in self.result if r.bistable]

    def findings(self) -> Blocks:
        """Only bistability is news: the table of equilibria shows the rest."""
        if (found := self._bistable) is None:
            return
        if len(found) > _MAX_FINDINGS:
            certainty = Cases(tuple(r._evidence for r in found)).certainty
            yield step(
                f"In {len(found)} regimes more than one equilibrium is stable ({certainty})."
            )
        else:
            yield from paragraphs(map(self._finding, found))
        if not self.result.complete:
            said = f"It is undecided whether there are {'other ' * bool(found)}bistable regimes."
            yield from doubts([step(said)])

    def _finding(self, r: Regime) -> Step:
        stable = [label for label, name in r.types if name in SINKS]
        who: Phrase = (*listed(stable), f" are {'both' if r.stable == 2 else 'all'} stable")
        if len(set(stable)) < r.stable:
            who = (f"{'Two' if r.stable == 2 else r.stable} equilibria are stable",)
        tag = " (others may be too)" if r.certainty is Certainty.UNDECIDED else f" ({r.certainty})"
        loop = (*r._loop, ".")
        if self._is_cusped(r):
            region = ("the cusped region ", refer("fold", "between the folds"))
            return step(*filled("{} inside {}{}{}", who, region, tag, loop))
        linear = (s for s in self.study.get(StabilityTopic) if s.equilibrium.label in stable)
        at_times = [s.equilibrium for s in linear if s.feasible_and_stable is not sp.true]
        if len(at_times) == 1 and not at_times[0].free and len(self._bistable or ()) == 1:
            return step(*filled("{} wherever {} is{}{}", who, at_times[0].label, tag, loop))
        short = r._brief_in(self._names).condition
        if short in (None, sp.true):
            where = ("throughout",) if short else ("at ", *values_phrase(r.sample), ", for example")
            return step(*filled("{} {}{}{}", who, where, tag, loop))
        if (new := self._names.introduced(short)) or size(short) > PLAIN:
            return step(*who, tag, *r._loop, "," * bool(r._loop), " where", shows=[short, *new])
        return step(*filled("{} where {}{}{}", who, short, tag, loop))

    def _is_cusped(self, r: Regime) -> bool:
        """Whether a fold curve with a cusp parts two regimes, of which this has more equilibria."""
        found, border = self.study.topic("bifurcations").result, r.condition
        if not (found and found.complete and self.result.complete and len(self.result) == 2):
            return False
        if [b.kind for b in found] != ["fold", "cusp"] or not isinstance(border, sp.Rel):
            return False
        ratios = ((c.lhs - c.rhs) / (border.lhs - border.rhs) for c in surfaces(found[0]))
        is_inside = any(r.feasible > other.feasible for other in self.result)
        return is_inside and any(map(self._names.region.evident, ratios))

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
