"""What a study shows of global stability."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any

import sympy as sp

from symdyn.analyses.certificates.certificates import Proofs
from symdyn.analyses.certificates.flows import starts_named
from symdyn.analyses.global_stability.global_stability import GlobalStabilities, global_stability_of
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.core.budget import TooLarge
from symdyn.core.steps import doubts, filled, listed, step
from symdyn.engine.data import per_equilibrium
from symdyn.engine.study import Blocks, Topic
from symdyn.model.domain import parameter_region
from symdyn.model.kinds import Feature


class GlobalTopic(Topic[GlobalStabilities]):
    needs = (Feature.MEMORYLESS,)

    def run(self) -> GlobalStabilities:
        linear = self.study.get(StabilityTopic)
        with self.working("looking for Lyapunov functions"):
            return global_stability_of(linear)

    def section(self) -> Blocks:
        """The proofs build on those about the phase plane, if the report has them."""
        if self.is_asked or self.study.topic("basins").is_known:
            return ()
        plane = self.study.topic("plane")
        proofs = Proofs(plane.result._certificates() if plane.is_wanted else ())
        return self.result._argued(proofs, lambda e: (e.label,))

    def findings(self) -> Blocks:
        if self.study.topic("basins").is_known:
            return
        starts = starts_named(self.model)
        proved = [g for g in self.result if g.condition not in (None, sp.false)]
        if sharp := [g for g in proved if g._is_sharp and g.condition is not sp.true]:
            said = f"{{}} attracts every {starts} wherever it is feasible and stable (proved)."
            labels = listed(g.equilibrium.label for g in sharp)
            yield step(*filled("Each of " * (len(sharp) > 1) + said, labels))
        yield from (s for g in proved if g not in sharp for s in g._stated((g.equilibrium.label,)))
        if unknown := self._unknown():
            said = f"No proof was found that {{}} attracts every {starts} where it is stable."
            yield from doubts([step(*filled(said, listed(unknown, "or")))])

    def _unknown(self) -> list[sp.Symbol]:
        """Return the single points that can be stable, and have no proof and no known rival."""
        pairs = zip(self.result, self.study.get(StabilityTopic), strict=True)
        hopeful = [r for g, r in pairs if g.condition is None and r.stable not in (None, sp.false)]
        points = (r for r in hopeful if not r.equilibrium.free and not r.equilibrium.integers)
        where = {r.equilibrium.label: r.feasible_and_stable for r in points}
        region, rivalled = parameter_region(self.study.subject), set[sp.Symbol]()
        for e, d in combinations(where, 2):
            with suppress(TooLarge):  # they are then not known to be stable together
                if region.witnesses(region.formula(sp.And(where[e], where[d]))):
                    rivalled |= {e, d}
        return [e for e, c in where.items() if c is not sp.false and e not in rivalled]

    def data(self) -> Iterator[tuple[str, Any]]:
        yield "global.stability", per_equilibrium(self.result, "condition lyapunov certainty")
