"""Carrying out a change of scales on an expression or a condition, without changing its shape."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import reduce

import sympy as sp
from sympy.logic.boolalg import Boolean, BooleanFunction

from symdyn.analyses.scaling.monomials import Monomial, is_inverse, over, raised, size, times
from symdyn.analyses.scaling.roles import Roles, evaluated


class NotDimensionless(Exception):
    """A coefficient is not a product of the groups."""


class Rewriter:
    """Rewrites expressions as unevaluated trees in the new variables, in their own order.

    `variables` gives each old variable's value in units of its scale, and `express` turns a
    monomial in the old parameters into one in the new, or None. `used` records those monomials.
    """

    def __init__(
        self,
        roles: Roles,
        scales: Mapping[sp.Symbol, Monomial],
        variables: Mapping[sp.Symbol, sp.Expr],
        express: Callable[[Monomial], Monomial | None],
    ) -> None:
        self.roles, self.scales, self.variables, self.express = roles, scales, variables, express
        self.used: list[Monomial] = []
        self._dimensions: dict[sp.Expr, Monomial] = {}

    def equation(self, state: sp.Symbol, rhs: sp.Expr) -> sp.Expr:
        """Return the right-hand side of the equation for the scaled state."""
        time = self.roles.model.time
        number = self._split(state)[0]
        if time in self.scales:
            number /= self._split(time)[0]
        outer = over(self.scales.get(time, {}), self.scales[state])
        return self.rewrite(rhs, outer, 1 / number)

    def condition(self, condition: Boolean, positive: Collection[sp.Symbol]) -> Boolean:
        """Rewrite a condition in the groups, dividing each comparison by a positive monomial."""
        if isinstance(condition, BooleanFunction):
            return condition.func(*(self.condition(arg, positive) for arg in condition.args))
        if not condition.is_Relational:
            return condition
        roles = self.roles
        if not condition.free_symbols <= {*roles.units, *roles.unknowns, *roles.exponents}:
            raise NotDimensionless
        outer = over({}, self.dimension(sp.Add(*condition.args, evaluate=False)))
        sides = (evaluated(self.rewrite(side, outer)) for side in condition.args)
        left, right = map(sp.Add.make_args, sides)
        terms = [*left, *(-term for term in right)]
        for g in positive:
            powers = [term.as_powers_dict().get(g, sp.S.Zero) for term in terms if term != 0]
            if all(sp.S(power).is_Rational for power in powers):
                terms = [term / g ** min(powers, default=0) for term in terms]
        plus = sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
        comparison = condition.func(plus, plus - sp.Add(*terms))
        return comparison.reversed if plus.is_number and comparison.args else comparison

    def rewrite(self, expr: sp.Expr, outer: Monomial, number: sp.Expr = sp.S.One) -> sp.Expr:
        """Return number * outer * expr, which must be dimensionless."""
        if expr is sp.S.Zero:
            return expr
        if expr.is_Add:
            return sp.Add(*(self.rewrite(t, outer, number) for t in expr.args), evaluate=False)
        coefficient = times(outer, self.dimension(expr))
        units = {}
        for total, power in self._sums(expr).items():
            units[total] = self._unit(total, power, coefficient)
            coefficient = times(coefficient, over(units[total], self.dimension(total)), power)
        self.used.append(coefficient)
        groups = self.express(coefficient)
        if groups is None:
            raise NotDimensionless
        factors = [number, *self._factors(expr, units)]
        above = [g**e for g, e in groups.items() if not is_inverse(e)]
        below = [g**e for g, e in groups.items() if is_inverse(e)]
        numbers = [f for f in factors if f.is_Rational]
        others = [f for f in factors if f not in numbers]
        return _product([sp.Mul(*numbers), *above, *others, *below])

    def dimension(self, expr: sp.Expr) -> Monomial:
        """Return a monomial in the old parameters that has the expression's dimension."""
        if expr not in self._dimensions:
            self._dimensions[expr] = self._dimension(expr)
        return self._dimensions[expr]

    def _dimension(self, expr: sp.Expr) -> Monomial:
        if expr in self.roles.units:
            return {expr: sp.S.One}
        if expr.is_Atom:
            return self.scales.get(expr, {})
        if expr.is_Add:
            terms = self._term_dimensions(expr)
            return min(terms[:3], key=lambda unit: self._cost([over(m, unit) for m in terms]))
        if expr.is_Mul:
            return reduce(times, map(self.dimension, expr.args), {})
        if (power := self.roles.power(expr)) is not None:
            return raised(self.dimension(expr.args[0]), power)
        if self.roles.lag(expr) is not None:
            return self.scales[self.roles.state(expr)]
        return {}

    def _term_dimensions(self, total: sp.Add) -> list[Monomial]:
        """List the terms' dimensions, first of those that were written with the coefficient 1."""

        def plainness(term: sp.Expr) -> tuple[bool, int]:
            symbols = term.free_symbols
            return bool(symbols & self.roles.units.keys()), len(symbols - self.roles.units.keys())

        terms = [term for term in total.args if term is not sp.S.Zero]
        return [self.dimension(term) for term in sorted(terms, key=plainness)] or [{}]

    def _sums(self, expr: sp.Expr) -> dict[sp.Add, sp.Expr]:
        """Return the sums that are factors of the expression, each with its total power."""
        powers: dict[sp.Add, sp.Expr] = {}
        pending = [(expr, sp.S.One)]
        for factor, exponent in pending:
            if factor.is_Add:
                powers[factor] = powers.get(factor, 0) + exponent
            elif factor.is_Mul:
                pending += [(arg, exponent) for arg in factor.args]
            elif (inner := self.roles.power(factor)) is not None:
                pending.append((factor.args[0], exponent * inner))
        return powers

    def _unit(self, total: sp.Add, power: sp.Expr, coefficient: Monomial) -> Monomial:
        """Choose what to take out of a bracket, to leave the fewest groups in and before it."""
        whole, terms = self.dimension(total), self._term_dimensions(total)
        choices = terms[:3]
        if power == 1:
            # Among equals, (a + b) x reads better than a (1 + c) x, and a (1 - c x) than a - b x.
            constant = not total.has(*self.scales)
            choices.insert(0 if constant else len(choices), over(whole, coefficient))
        return min(
            choices,
            key=lambda unit: self._cost(
                [times(coefficient, over(unit, whole), power), *(over(m, unit) for m in terms)]
            ),
        )

    def _cost(self, coefficients: list[Monomial]) -> tuple[int, int]:
        groups = [self.express(c) for c in coefficients if c]
        return len(groups), sum(100 if g is None else size(g) for g in groups)

    def _factors(self, expr: sp.Expr, units: Mapping[sp.Add, Monomial]) -> list[sp.Expr]:
        """Return what is left of a product once its monomial is taken out."""
        roles = self.roles
        if expr in roles.units:
            return [roles.units[expr] / expr]
        if expr in self.variables:
            return list(self._split(expr))
        if expr.is_Atom:
            return [expr]
        if expr.is_Add:
            return [self.rewrite(expr, over({}, units[expr]))]
        if expr.is_Mul:
            return [factor for arg in expr.args for factor in self._factors(arg, units)]
        if roles.power(expr) is not None:
            base = _product(self._factors(expr.args[0], units))
            return [expr.func(base, *expr.args[1:], evaluate=bool(base.is_Rational))]
        if (lag := roles.lag(expr)) is not None:
            number, state = self._split(roles.state(expr))
            tick, time = self._split(roles.model.time)
            lag = evaluated(self.rewrite(lag, over({}, self.scales[roles.model.time]), 1 / tick))
            return [number, sp.Function(state.name)(time - lag)]
        return [expr.func(*(self.rewrite(arg, {}) for arg in expr.args), evaluate=False)]

    def _split(self, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """Return the number in a variable's scale, and the new variable."""
        value = self.variables[variable]
        return value.as_independent(*value.free_symbols) if value.is_Mul else (sp.S.One, value)


def _product(factors: list[sp.Expr]) -> sp.Expr:
    return sp.Mul(*(f for f in factors if f is not sp.S.One), evaluate=False)
