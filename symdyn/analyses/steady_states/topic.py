"""What a study shows of the equilibria in floating point. NumPy is slow to import, so it waits."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from symdyn.analyses.certificates.certificates import in_decimals, values_phrase
from symdyn.analyses.equilibria.topic import EquilibriaTopic
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.core import budget
from symdyn.core.document import Table
from symdyn.core.evidence import Certainty
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import listed, step
from symdyn.engine.study import Blocks, Topic
from symdyn.model.kinds import Feature

if TYPE_CHECKING:
    from symdyn.analyses.steady_states.representatives import Representatives


_MAX_CHECKED_CASES = 12


class LocatedTopic(Topic["Representatives"]):
    """Its result is a choice of parameter values for each kind of behaviour."""

    def run(self) -> Representatives:
        from symdyn.analyses.steady_states.representatives import representatives

        return representatives(self.study.get(StabilityTopic))

    def findings(self) -> Blocks:
        """Give numbers where a model has no parameters left, and yet implicit equilibria."""
        model, found = self.study.subject, self.study.get(EquilibriaTopic)
        implicit = any(e.constraints and not e.dimension for e in found)
        if model.parameters or not implicit or any(map(is_unspecified, model.residuals)):
            return ()
        from symdyn.analyses.steady_states.steady import steady_states

        numerical = (s for s in steady_states(model) if s.certainty is Certainty.NUMERICAL)
        if not (rows := tuple(((in_decimals(*s.point),), (s.kind,)) for s in numerical)):
            none = "Numerically, Newton's method finds no solution of the implicit equations."
            return [step(none)]
        said = step("Numerically, Newton's method finds these solutions. There may be others.")
        return [said, Table(("Equilibrium", "Type"), rows)]

    answer = why = findings

    def section(self) -> Blocks:
        return ()


class CrossCheckTopic(Topic[None]):
    needs = (Feature.MEMORYLESS,)

    def why(self) -> Blocks:
        model, linear = self.study.subject, self.study.get(StabilityTopic)
        points = (r.equilibrium for r in linear if r.stable is not None)
        decided = [e.label for e in points if e.feasible is not sp.false]
        if not decided or any(map(is_unspecified, model.residuals)):
            return
        budget.checkpoint()
        from symdyn.analyses.steady_states.cross_check import cross_check

        self.study.progress("checking against numerical eigenvalues")
        found = cross_check(linear, self.study.get(LocatedTopic).cases[:_MAX_CHECKED_CASES])
        varies = bool(model.parameters)
        header = ("Equilibrium", *["At"] * varies, "Exact result", f"Largest {model.kind.size}")
        rows = []
        for c in found:
            exact = ("stable" if c.stable else "not stable",)
            leading = in_decimals(c.leading), " (disagrees)" * (not c.agrees)
            rows.append(((c.label,), *[values_phrase(c.values)] * varies, exact, leading))
        if found:
            outcome = "They agree with the exact results."
            if not all(c.agrees for c in found):
                outcome = "They disagree with an exact result, so do not rely on either."
            yield step(f"The eigenvalues were also computed in floating point. {outcome}")
            yield Table(header, tuple(rows))
        if missed := [label for label in decided if label not in {c.label for c in found}]:
            said = "Not compared, for want of a feasible point at the values tried: "
            yield step(said, *listed(missed), ".")

    answer = why
