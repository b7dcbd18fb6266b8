"""What a study shows of critical delays."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import sympy as sp

from symdyn.analyses.certificates.certificates import provided
from symdyn.analyses.delays.critical_delays import CriticalDelays, critical_delays
from symdyn.analyses.results import valued
from symdyn.analyses.stability.delay_thresholds import crossing_at
from symdyn.core.steps import filled, step
from symdyn.engine.data import per_equilibrium
from symdyn.engine.study import Blocks, Topic
from symdyn.model.kinds import Feature


class DelaysTopic(Topic[CriticalDelays]):
    needs = (Feature.DELAYED,)

    def run(self) -> CriticalDelays:
        model = self.study.subject
        with self.working("finding critical delays", math.inf):
            return critical_delays(model)

    def section(self) -> Blocks:
        """The section on stability has the derivation."""
        return ()

    def findings(self) -> Blocks:
        """Add to the table of equilibria, unless a Hopf point says the same."""
        for r in (r for r in self.result if r.stable is not sp.false):
            label, end = r.equilibrium.label, f" ({r.certainty})."
            if r.for_all_delays not in (None, sp.false, r.stable):
                always = provided(r.for_all_delays)
                yield step(label, " is stable whatever the delay", *always, end)
            if r.delay is not None and not self._has_hopf_point:
                said = "{} starts to oscillate at the delay {}, with frequency {}{}"
                onset = crossing_at(r.lag, r.delay), valued(r.frequency), provided(r.where)
                yield step(*filled(said, label, *onset), end)

    @property
    def _has_hopf_point(self) -> bool:
        return any(b.kind == "hopf" and b.at for b in self.study.topic("bifurcations").result or ())

    def data(self) -> Iterator[tuple[str, Any]]:
        names = "stable for_all_delays lag delay frequency where certainty"
        yield "critical_delays", per_equilibrium(self.result, names)
