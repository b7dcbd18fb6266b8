"""What the search for conserved quantities does differently for a flow and for a map."""

from __future__ import annotations

from functools import cached_property

import sympy as sp

from symdyn.algebra.certify.quadrature import without_bars
from symdyn.algebra.poly.darboux import darboux_polynomials
from symdyn.algebra.poly.elementary import Undefined, differentiate, logarithm
from symdyn.algebra.poly.forms import factorise, is_zero, shortest, size, tidied
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.certificates.flows import divergence
from symdyn.analyses.conserved.integral_search import (
    FEW_TERMS,
    MAX_TERMS,
    IntegralSearch,
    Weights,
    weighted,
)
from symdyn.analyses.stability.linearisation import determinant, jacobian
from symdyn.core import budget
from symdyn.core.evidence import Rewrite
from symdyn.core.steps import Rate, Step, equation, listed, step

_MAX_SHOWN = 120  # the `size` of a check that is written out


class FlowIntegrals(IntegralSearch):
    discrete, quotients = False, FEW_TERMS

    @property
    def most(self) -> int:
        with budget.regardless():
            return len(self.states) - (not all(map(is_zero, self.model.rhs)))

    @cached_property
    def factors(self) -> list[sp.Expr]:
        return darboux_polynomials(self.field)

    def volumes(self, w: sp.Symbol) -> tuple[sp.Expr, sp.Expr, str]:
        growth = shortest(divergence(self.field))
        return growth, -growth * w, "The relative rate of change of both is the divergence"

    def verified(self, h: sp.Expr) -> Rewrite | None:
        smooth = without_bars(h)
        if smooth.is_Mul:  # the logarithmic derivative is free of the exponents' kernels
            pairs = (factor.as_base_exp() for factor in smooth.args)
            smooth = sp.Add(*(k if b is sp.E else k * sp.log(b, evaluate=False) for b, k in pairs))
        return Rewrite(change, sp.S.Zero) if is_zero(change := self.moved(smooth)) else None

    def confirmation(self, h: sp.Expr) -> Step:
        slopes = [(tidied(differentiate(without_bars(h), x)), f) for x, f in self.field.items()]
        terms = [sp.Mul(s, f, evaluate=False) if s != 1 else f for s, f in slopes if s * f != 0]
        long = sum(map(size, terms)) > _MAX_SHOWN or len(terms) < 2 or h.has(sp.Abs)
        middle = [] if long else [sp.Add(*terms, evaluate=False)]
        said = "The chain rule confirms that every orbit lies in a level set of ", self.name, ":"
        return step(*said, shows=[equation(Rate(self.name, self.model.time), *middle, 0)])

    def ansatz_steps(self, weights: Weights, h: sp.Expr) -> tuple[Step, ...]:
        if not all(isinstance(term, sp.log) for term in weights):
            return super().ansatz_steps(weights, h)
        rates = [equation(Rate(k, self.model.time), shortest(self.moved(k))) for k in weights]
        each = ("Each of ", *listed(term.args[0] for term in weights))
        said = " divides its own rate of change: it is a Darboux polynomial. The quotients are"
        then = "A weighted sum of these vanishes. Its weights are the exponents in"
        return step(*each, said, shows=rates), step(then, shows=[equation(self.name, h)])


class DelayIntegrals(FlowIntegrals):
    @property
    def most(self) -> int:
        return len(self.states)


class MapInvariants(IntegralSearch):
    discrete, quotients = True, 2 * MAX_TERMS

    def moved(self, expr: sp.Expr) -> sp.Expr:
        """After a step, the logarithms are those of the absolute values of irreducible factors."""
        if not isinstance(expr, sp.log):
            return super().moved(expr)
        image = factorise(self.moved(expr.args[0]))
        if image.constant == 0:
            raise Undefined
        logs = (k * logarithm(p, self.inside.evident) for p, k in image.factors)
        primes = sp.factorrat(abs(image.constant), limit=1000).items()
        return sp.Add(*logs, *(k * sp.log(p) for p, k in primes))

    @cached_property
    def factors(self) -> list[sp.Expr]:
        found = (p for f in self.field.values() for p, _ in factorise(f).factors)
        plain = (p for p in found if self.varies(p) and not any(map(self.varies, kernels(p))))
        return [p for p in dict.fromkeys([*self.states, *plain]) if not is_zero(self.moved(p))]

    def absolute(self, u: sp.Expr) -> sp.Expr:
        """The bars stay if a step may change the sign."""
        keeps = (sign := self.inside.evident(u)) and self.inside.evident(self.moved(u)) == sign
        return sign * u if keeps else sp.Abs(u, evaluate=False)

    def volumes(self, w: sp.Symbol) -> tuple[sp.Expr, sp.Expr, str]:
        growth = determinant(jacobian(self.model).applyfunc(self.parameters.lowered))
        return growth, w / growth, "One step multiplies both by the determinant of the Jacobian"

    def verified(self, h: sp.Expr) -> Rewrite | None:
        powers = [(a.args if a.is_Pow else (a, sp.S.One)) for a in sp.Mul.make_args(h)]
        if all(k.is_Integer for _, k in powers):
            terms = self.weights(without_bars(h)).items()
            before, after = weighted(terms), weighted((self.moved(term), c) for term, c in terms)
            return Rewrite(after, before) if is_zero(after - before) else None
        # A product with real exponents is its own absolute value only if no factor changes sign.
        if not all(isinstance(u, sp.Abs) or self.absolute(u) == u for u, _ in powers):
            return None
        return self.verified(weighted((sp.log(u), k) for u, k in powers))

    def confirmation(self, h: sp.Expr) -> Step:
        after = h.xreplace(self.field)
        shown = [equation(after, h)] if after != h and size(after) < _MAX_SHOWN else []
        said = "Putting the next state for the present one leaves ", self.name, " as it is"
        return step(*said, ":" if shown else ".", shows=shown)
