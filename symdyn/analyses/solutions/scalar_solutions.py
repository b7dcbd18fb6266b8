"""One differential equation solved by quadrature: linear, Bernoulli or separable."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.calculus import antiderivative
from symdyn.algebra.certify.quadrature import integral
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import (
    Undefined,
    apply,
    compare,
    differentiate,
    restrictions,
    substitute,
    symbols_in,
)
from symdyn.algebra.poly.forms import collect, degrees, factorise, is_zero, shortest, size
from symdyn.core.steps import Rate, Step, equation, step, unused


@dataclass(frozen=True, slots=True)
class Solved:
    """A formula that solves the equation from time 0 for as long as `lasts` holds."""

    value: sp.Expr
    lasts: Boolean
    steps: tuple[Step, ...]
    implicit: sp.Expr | None = None  # equal to the time, if `value` is the state itself


def by_start(value: sp.Expr, start: sp.Symbol) -> sp.Expr:
    """Gather the terms that hold the initial value, where that is no longer."""
    return value.replace(lambda e: e.is_Add, lambda e: min(sp.collect(e, start), e, key=size))


@dataclass(frozen=True, slots=True)
class ScalarEquation:
    """dx/dt = f, where f may hold the time, and x(0) = start."""

    x: sp.Symbol
    f: sp.Expr
    start: sp.Symbol
    time: sp.Symbol
    region: Region

    def _from_zero(self, g: sp.Expr) -> sp.Expr | None:
        """Return the integral of g from 0 to t."""
        t = self.time
        found = integral(g, t, lambda u: sp.log(self._ratio(u, t, sp.S.Zero)), self.region.sign)
        if found is None or not is_zero(differentiate(found, t) - g):
            return None
        total = found - substitute(found, {t: sp.S.Zero}, self.region.evident)
        return min(total, shortest(total), key=size)

    def _ratio(self, u: sp.Expr, v: sp.Symbol, at: sp.Expr) -> sp.Expr:
        """Divide by the initial value. The quotient stays positive, so its logarithm is real."""
        return shortest(u / substitute(u, {v: at}, self.region.evident))

    def bernoulli(self) -> Solved | None:
        """Solve dx/dt = a(t) x + b(t) x^(m+1). The equation is linear if m = -1.

        Both integrals are differentiated back, which checks the linear equation for x^(-m).
        """
        x, t, x0, sign = self.x, self.time, self.start, self.region.evident
        slope = factorise(differentiate(self.f / x, x)).expr
        m = shortest(1 + x * differentiate(slope, x) / slope) if slope != 0 else -sp.S.One
        if m == 0 or m.has(x, t):
            return None
        h = shortest(x * slope / m)
        a = shortest(self.f / x - h)
        # A rate such as r - E is kept whole, or its exponential would be split in two.
        rate = sp.Dummy("rate") if a != 0 and not self.f.has(t) else a
        if a.has(x) or (exponent := self._from_zero(rate)) is None:
            return None
        growth, damping = (apply(sp.exp, [k * exponent], sign) for k in (1, m))
        forcing = substitute(h, {x: x0}, sign) * damping
        if (total := self._from_zero(shortest(forcing))) is None:
            return None
        shown = equation(Rate(x, t), a * x + shortest(h * x))
        if m == -1:
            value = growth * (x0 + shortest(x0 * total))
            value = min(value, shortest(value), sp.expand_mul(value), key=size).xreplace({rate: a})
            factor = damping.xreplace({rate: a})
            how = " is linear. With the integrating factor ", factor, " it gives"
            said = "The equation ", shown, *(how if a != 0 else [" is integrated directly:"])
            return Solved(value, sp.true, (step(*said, shows=[equation(x, value)]),))
        w = 1 + shortest(-m * total)
        forms = [x0 * growth * w ** shortest(-1 / m)]
        forms += [shortest(forms[0])] if (1 / m).is_Integer else []
        forms = [f.xreplace({rate: a}) for f in forms]
        forms += [shortest(forms[0])] if (1 / m).is_Integer and not a.is_Add else []
        forms = [by_start(f, x0) for f in reversed(forms)]
        value = min(forms, key=lambda f: size(f) + 3 * f.could_extract_minus_sign())
        u, w = sp.Symbol(unused("uvw", self.f.free_symbols)), w.xreplace({rate: a})
        linear = equation(Rate(u, t), shortest(-m * a) * u + shortest(-m * h / x**m))
        reduced = step(
            *("The equation ", shown, " is of Bernoulli's type. Putting ", equation(u, x**-m)),
            *(" makes it linear, ", linear, ". Solving that and going back gives"),
            shows=[equation(x, value)],
        )
        rising = sign(-m * forcing) == 1
        needs = [c for c in restrictions(substitute(h, {x: x0}, sign)) if c.has(x0)]
        return Solved(value, sp.And(sp.true if rising else compare(w, ">"), *needs), (reduced,))

    def separable(self) -> Solved | None:
        """Integrate dx/f(x) = dt. A solution never crosses a zero of f, so logarithms stay real."""
        x, t, x0 = self.x, self.time, self.start
        slope, sign = 1 / self.f, self.region.sign
        found = antiderivative(slope, x, lambda u: sp.log(self._ratio(u, x, x0)), sign)
        if found is None or found.has(sp.floor):
            return None
        elapsed = found - substitute(found, {x: x0}, self.region.evident)
        elapsed = min(elapsed, shortest(elapsed), key=size)
        how = "The variables separate. Integrating ", shortest(slope), " over ", x, " from ", x0
        said = step(*how, " gives", shows=[equation(elapsed, t)])
        moving = compare(substitute(self.f, {x: x0}, self.region.evident), "!=")
        return Solved(x, moving, (said,), elapsed)

    def inverted(self, solved: Solved) -> Solved | None:
        """Solve an implicit solution for the state, undoing one logarithm or exponential a time."""
        assert solved.implicit is not None
        left, right, sign = solved.implicit, self.time, self.region.evident
        needs = []
        while left != self.x:
            fraction = factorise(left - right)
            tops = [p for p in fraction.zeros if self.x in symbols_in(p)]
            holding = [g for p in tops for g in degrees(p) if self.x in symbols_in(g)]
            if len(holding) != 1 or degrees(tops[0])[holding[0]] != 1:
                return None
            rest, c = collect(tops[0], holding[0])
            left, right = holding[0], shortest(-rest / c)
            needs += [compare(c, "!=")] * c.has(self.time)
            if not isinstance(left, sp.log | sp.exp | sp.Symbol):
                return None
            if left != self.x:
                needs += [compare(right, ">")] * isinstance(left, sp.exp)
                try:
                    left, right = left.args[0], apply(left.inverse(), [right], sign)
                except Undefined:
                    return None
        said = step("Solving for ", self.x, " gives", shows=[equation(self.x, right)])
        needs += [c for c in restrictions(right) if c.has(self.start)]
        return Solved(right, sp.And(*needs), (*solved.steps, said))
