"""The state of a search for conserved quantities, and what differs between a flow and a map."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property

import sympy as sp

from symdyn.algebra.certify.calculus import antiderivative
from symdyn.algebra.certify.quadrature import without_bars
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.ansatz import Ansatz, Term, monomials, times
from symdyn.algebra.poly.darboux import darboux_polynomials
from symdyn.algebra.poly.elementary import (
    Undefined,
    differentiate,
    logarithm,
    substitute,
    symbols_in,
)
from symdyn.algebra.poly.forms import factorise, is_zero, shortest, size, tidied
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.certificates.definiteness import weighted
from symdyn.analyses.certificates.flows import divergence
from symdyn.analyses.certificates.scope import is_flow
from symdyn.analyses.stability.linearisation import determinant, jacobian
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.core.evidence import Rewrite
from symdyn.core.steps import Phrase, Rate, Step, equation, listed, step, unused
from symdyn.model import Model
from symdyn.model.domain import parameter_region, state_conditions
from symdyn.model.kinds import Feature

_FEW_TERMS, MAX_TERMS = 40, 75  # in one ansatz
_MAX_DEGREE = 6
_MAX_LISTED = 8

Weights = Mapping[sp.Expr, sp.Expr]  # the terms of a sum, with their coefficients
_MAX_SHOWN = 120  # the `size` of a check that is written out


class IntegralSearch(ABC):
    """A model, and the quantities that are `known` so far."""

    quotients: int  # how many monomials to try over the product of the states

    def __init__(self, model: Model) -> None:
        self.parameters = parameters = parameter_region(model)
        self.model, self.states = model, model.states
        self.field = dict(zip(model.states, map(parameters.lowered, model.rhs), strict=True))
        self.inside = parameters.given(*state_conditions(model))
        self.known: list[sp.Expr] = []
        self.discrete = model.kind.has(Feature.DISCRETE)
        self.ansatz = Ansatz(self.states, self.moved, self.discrete)

    @property
    def name(self) -> sp.Symbol:
        """The name of the next quantity."""
        letter = unused("HVQW", self.model._symbols)
        return sp.Symbol(f"{letter}_{len(self.known) + 1}" if self.known else letter)

    def varies(self, expr: sp.Expr) -> bool:
        return not symbols_in(expr).isdisjoint(self.states)

    def moved(self, expr: sp.Expr) -> sp.Expr:
        """Return the rate of change of an expression, or its next value."""
        return self.model.kind.advanced(expr, self.field, self.inside.evident)

    @property
    def most(self) -> int:
        """How many independent quantities there can be. A flow that moves has one fewer."""
        with budget.regardless():
            moves = is_flow(self.model) and not all(map(is_zero, self.model.rhs))
        return len(self.states) - moves

    @property
    @abstractmethod
    def factors(self) -> list[sp.Expr]:
        """The polynomials whose logarithms and powers are worth trying."""

    @abstractmethod
    def volumes(self, w: sp.Symbol) -> tuple[sp.Expr, sp.Expr, str]:
        """Return the growth of volumes, how the density w moves against it, and words for it."""

    @abstractmethod
    def verified(self, h: sp.Expr) -> Rewrite | None:
        """Differentiate or substitute, and see the change cancel."""

    @abstractmethod
    def confirmation(self, h: sp.Expr) -> Step:
        """Return the check, written out if it is short."""

    @cached_property
    def densities(self) -> tuple[Phrase, list[sp.Expr]]:
        """Words for how volumes grow, and the polynomials that grow as they do."""
        held = (k for f in self.field.values() for k in kernels(f))
        if len(self.states) > 4 or any(map(self.varies, held)):
            return (), []
        growth, own, words = self.volumes(w := sp.Dummy("w"))
        if not self.varies(growth):
            return (), []
        ansatz = Ansatz((*self.field, w), lambda e: own if e == w else self.moved(e), self.discrete)
        sums = ansatz.fixed([times(m, ((w, 1),)) for m in self.powers(_FEW_TERMS)])
        first = itertools.islice(sums, len(self.states))
        return (f"{words}, ", growth), [shortest(weighted(s.values(), s) / w) for s in first]

    def ansatz_steps(self, weights: Weights, h: sp.Expr) -> tuple[Step, ...]:
        terms = listed(weights) if len(weights) <= _MAX_LISTED else [f"{len(weights)} simple terms"]
        said = (
            f" with unknown coefficients. Asking that its {self.model.kind.change} vanish at every"
            " point gives linear equations for them, whose solution leads to"
        )
        return (step("We try a sum of ", *terms, said, shows=[equation(self.name, h)]),)

    @cached_property
    def functions(self) -> list[sp.Expr]:
        """The functions of the states in the model, and those that have them as derivatives."""
        found = []
        for k in sorted({k for f in self.field.values() for k in kernels(f)}, key=str):
            if isinstance(k, sp.sin | sp.cos):
                found += [sp.cos(k.args[0]), sp.sin(k.args[0])]
            else:
                found += [k.base ** (k.exp + 1), k] if k.is_Pow else [k]
        return [k for k in dict.fromkeys(found) if self.varies(k)]

    def powers(self, most: int = MAX_TERMS) -> list[Term]:
        """Return the monomials in the states, up to the highest degree that keeps them few."""
        n = len(self.states)
        fitting = (d for d in range(2, _MAX_DEGREE + 1) if math.comb(n + d, n) <= most)
        return monomials(self.states, max(fitting, default=1))

    def over_the_states(self, most: int) -> list[Term]:
        """Return monomials divided by the product of the states."""
        below = tuple((x, -1) for x in self.states if x in self.factors)
        return [term for m in self.powers(most) if below and (term := times(m, below))]

    def smooth_known(self) -> list[sp.Expr]:
        return [without_bars(h) for h in self.known]

    def absolute(self, u: sp.Expr) -> sp.Expr:
        """Return |u|, without the bars if the sign of u shows."""
        return sign * u if (sign := self.inside.evident(u)) else sp.Abs(u, evaluate=False)

    def log(self, u: sp.Expr) -> sp.Expr:
        return sp.log(self.absolute(u))

    def integrate(self, f: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
        with budget.limited(Allowance.FORMULA):
            return antiderivative(f, x, self.log, self.inside.sign)

    def weights(self, h: sp.Expr) -> Weights:
        """Split a sum into its terms in the states, each with its coefficient."""
        found: dict[sp.Expr, sp.Expr] = {}
        for part in sp.Add.make_args(h):
            c, term = part.as_independent(*self.states, as_Add=False)
            for inner, w in self.weights(term).items() if term.is_Add else [(term, sp.S.One)]:
                found[inner] = found.get(inner, sp.S.Zero) + c * w
        return {term: shortest(c) for term, c in found.items() if term != 1 and not is_zero(c)}

    def written(self, weights: Weights) -> sp.Expr:
        """Return the shortest form of a sum, a multiple of it or its exponential."""
        scaled = matrices.without_fractions(list(weights.values()))
        h = positive(weighted(scaled, weights))
        logs = {term: c for term, c in weights.items() if isinstance(term, sp.log)}
        if not logs:
            return min(h, self._factored(h, weights), key=size)
        # A product has a value where a factor changes sign, and the logarithm has none.
        ratios = (shortest(c / next(iter(logs.values()))) for c in logs.values())
        if len(logs) == len(weights) or (h.has(sp.Abs) and all(k.is_Rational for k in ratios)):
            return next(filter(self.verified, self._products(weights, logs)), h)
        return h

    def shortened(self, h: sp.Expr) -> sp.Expr:
        """Add or subtract a known quantity, if that gives a shorter one."""
        terms = self.weights(h).keys() - {*self.states}  # totals are left as they are
        like = (old for old in self.known if terms & self.weights(old).keys() and not kernels(old))
        sums = (self.weights(h + sign * old) for old in like for sign in (1, -1))
        return min([h, *map(self.written, filter(None, sums))], key=size)

    def _factored(self, h: sp.Expr, weights: Weights) -> sp.Expr:
        """Factor a quantity, after adding the constant that lets it split, if there is one."""
        options = [h]
        if not any(map(kernels, weights)):
            for x, root in ((x, sp.Integer(root)) for x in self.states for root in (-1, 1)):
                try:
                    constant = factorise(substitute(h, {x: root}, self.inside.evident)).expr
                except Undefined:
                    continue
                options += [] if self.varies(constant) else [h - constant]
        parts = (sp.Mul.make_args(tidied(option)) for option in options)
        return min((sp.Mul(*filter(self.varies, factors)) for factors in parts), key=size)

    def _products(self, weights: Weights, logs: Weights) -> Iterator[sp.Expr]:
        """Yield the exponential of a sum, and its square in case a map changes the sign."""
        units = [shortest(c) for c in reversed(list(logs.values()))]
        ratios = [shortest(c / units[0]) for c in units]
        if all(k.is_Rational for k in ratios):
            side = 1 if sum(map(sp.sign, ratios)) >= 0 else -1
            unit = side * units[0] / math.lcm(*(k.q for k in ratios))
        else:

            def cost(unit: sp.Expr) -> int:
                exponents = [shortest(c / unit) for c in units]
                return sum(size(k) + 3 * (k.as_numer_denom()[1] != 1) for k in exponents)

            whole = units[0] / matrices.without_fractions(units)[0]
            unit = min([*units, whole], key=cost)
            if all(shortest(c / unit).could_extract_minus_sign() for c in units):
                unit = -unit
        for scale in (1 / unit, 2 / unit):
            exponents = {term: shortest(c * scale) for term, c in weights.items()}
            pairs = [(without_bars(term).args[0], exponents.pop(term)) for term in logs]
            factors = ((u if k.is_Integer else self.absolute(u)) ** k for u, k in pairs)
            yield sp.Mul(*factors) * sp.exp(weighted(exponents.values(), exponents))


class FlowIntegrals(IntegralSearch):
    quotients = _FEW_TERMS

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


class MapInvariants(IntegralSearch):
    quotients = 2 * MAX_TERMS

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
            terms = self.weights(without_bars(h))
            before, after = (weighted(terms.values(), t) for t in (terms, map(self.moved, terms)))
            return Rewrite(after, before) if is_zero(after - before) else None
        # A product with real exponents is its own absolute value only if no factor changes sign.
        if not all(isinstance(u, sp.Abs) or self.absolute(u) == u for u, _ in powers):
            return None
        return self.verified(sp.Add(*(k * sp.log(u) for u, k in powers)))

    def confirmation(self, h: sp.Expr) -> Step:
        after = h.xreplace(self.field)
        shown = [equation(after, h)] if after != h and size(after) < _MAX_SHOWN else []
        said = "Putting the next state for the present one leaves ", self.name, " as it is"
        return step(*said, ":" if shown else ".", shows=shown)


def minus_signs(expr: sp.Expr) -> int:
    return sum(term.could_extract_minus_sign() for term in sp.Add.make_args(expr))


def positive(expr: sp.Expr) -> sp.Expr:
    """Of H and -H, return the one with fewer minus signs, or else with them on its functions."""

    def cost(h: sp.Expr) -> tuple[int, int]:
        return minus_signs(h), sum(minus_signs(t) for t in sp.Add.make_args(h) if not kernels(t))

    return min(expr, -expr, key=cost)
