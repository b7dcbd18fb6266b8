"""What a claim can say of the linearisation at its point."""

from __future__ import annotations

from functools import cached_property

import sympy as sp

from symdyn.algebra.certify import calculus
from symdyn.algebra.poly.elementary import (
    compare,
    differentiate,
    positive_root,
)
from symdyn.algebra.poly.forms import shortest, tidied
from symdyn.algebra.poly.smoothness import require_no_jump
from symdyn.analyses.decimals import literally
from symdyn.analyses.equilibria.context import PointContext
from symdyn.analyses.outcome import Outcome, Refuted
from symdyn.analyses.stability import delays, linearisation
from symdyn.analyses.stability.delay_thresholds import Threshold, threshold
from symdyn.analyses.stability.spectrum import Spectrum
from symdyn.analyses.stability.stability import Stabilities, stability_of
from symdyn.core.budget import GaveUp
from symdyn.core.statements import DIFF, INFINITY, LIMIT, decimals_in, rate, word, words_in
from symdyn.model.kinds import Feature


class Context(PointContext):
    @cached_property
    def stability(self) -> Stabilities:
        return stability_of(self.equilibria)

    @cached_property
    def general_jacobian(self) -> sp.ImmutableMatrix:
        if not self.model.kind.has(Feature.MEMORYLESS):
            raise GaveUp("a delay equation has no single Jacobian")
        if self.point:
            require_no_jump(sp.Tuple(*self.model.rhs), self.point, self.region.sign)
        return linearisation.jacobian(self.model).applyfunc(self.parameters.lowered)

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        return self.general_jacobian.applyfunc(lambda entry: tidied(self.placed(entry)))

    @cached_property
    def spectrum(self) -> Spectrum:
        linear = linearisation.linearise(self.equilibrium, self.general_jacobian, self.region)
        return Spectrum(linear, self.model.kind, self.region)

    @cached_property
    def delayed(self) -> tuple[delays.DelayedLinearisation, Threshold]:
        if not self.model.kind.has(Feature.DELAYED):
            raise self.claim.error("the model has no delay", "write a past state as N(t - T)")
        linear = delays.linearise(self.model, self.equilibrium.point, self.region)
        return linear, threshold(linear, self.region, self.model)

    def expanded(self, expr: sp.Expr) -> sp.Expr:
        """Work out the rates, derivatives, limits and traces in an expression, at the point."""
        resting = self.model.kind.has(Feature.DELAYED) and self.point is not None
        sides = self.model.residuals if resting else self.model.rhs
        rates = dict(zip(map(rate, self.model.states), sides, strict=True))
        quantities = {word(name): self._quantity(name) for name in words_in(expr) if name != "oo"}
        worked = (
            expr.xreplace(rates | quantities).replace(DIFF, _derivative).replace(LIMIT, self._limit)
        )
        worked = worked.xreplace({INFINITY: sp.oo})
        if worked.is_infinite:
            return worked
        return self.alike(self.placed(worked)) if resting else self.placed(worked)

    def alike(self, expr: sp.Expr) -> sp.Expr:
        """Write each root and arccosine in the form that a critical delay's has."""
        sign = self.region.sign
        roots = expr.replace(
            lambda e: e.is_Pow and abs(e.exp) == sp.S.Half and not decimals_in(e),
            lambda e: positive_root(e.base, sign) ** (2 * e.exp),
        )
        return roots.replace(sp.acos, lambda u: sp.acos(shortest(u)))

    def _quantity(self, name: str) -> sp.Expr:
        if name in ("critical delay", "frequency"):
            if (onset := self.within.delayed[1].first) is None:
                raise GaveUp("no single first crossing is known")
            return onset.frequency if name == "frequency" else onset.delay
        m = self.general_jacobian
        rows = {"multiplier": 1, "discriminant": 2}.get(name, m.rows)
        if m.rows != rows:
            raise self.claim.error(
                f"'{name}' needs a model with {rows} state{'s' * (rows > 1)}",
                "claim the eigenvalues instead",
            )
        if name in ("trace", "multiplier"):
            return m.trace()
        det = linearisation.determinant(m)
        return det if name == "det" else m.trace() ** 2 - 4 * det

    def _limit(self, f: sp.Expr, x: sp.Symbol, end: sp.Expr) -> sp.Expr:
        end = literally(end.xreplace({INFINITY: sp.oo}))
        positive = {p for p in f.free_symbols - {x} if self.anywhere.implies(p > 0)}
        sides = "-" if end is sp.oo else "+"
        if end.is_finite is not False:
            sides = "".join(
                s for s, r in ("+>", "-<") if self.anywhere.allows(compare(x, r, end)) is not False
            )
        found = {calculus.limit_given_signs(literally(f), x, end, side, positive) for side in sides}
        if len(found) != 1:
            raise Refuted(Outcome(False, ("There is no limit from within the domain.",)))
        return found.pop()


def _derivative(f: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    for x in variables:
        f = differentiate(f, x)
    return f
