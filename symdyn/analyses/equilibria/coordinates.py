"""An equilibrium in its own coordinates, N* and P*, which the equilibrium equations tie together.

Long coordinates keep their names. Each is written in the ones before it, and the equations trade
parameters for coordinates, so that signs show without any radical being substituted.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.formulas import TRUE
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import Undefined, compare, substitute, symbols_in
from symdyn.algebra.poly.forms import (
    collect,
    factorise,
    is_zero,
    polynomial_degree,
    remainder,
    root_of_linear,
    shortest,
    size,
    tidied,
)
from symdyn.algebra.poly.ring import is_radical, kernels
from symdyn.analyses.equilibria.equilibria import Equilibrium, equilibrium_equations
from symdyn.analyses.equilibria.quadratics import Quadratic, quadratic_of
from symdyn.analyses.names import LINE, Names, divided_out, has_root
from symdyn.core.budget import GaveUp
from symdyn.core.evidence import Evidence, FactorSigns, Theorem
from symdyn.core.steps import starred
from symdyn.model.domain import parameter_region

_UNNAMED = 8  # symbols and signs in the coordinates of a point that needs no names
_MAX_PAIRED = 6  # equations
_MAX_TRADES = 3

BY_EQUATIONS = "the equilibrium equations hold at the point"
BY_BRANCH = "the slope of a quadratic has a known sign at each of its roots"


@dataclass(frozen=True, slots=True)
class Link:
    """A coordinate in terms of earlier ones. It solves the sum of the equations `source`."""

    name: sp.Symbol
    value: sp.Expr
    source: tuple[int, ...] = ()


class Coordinates:
    """`point` has the names, `values` what they stand for, and `names` their short definitions."""

    def __init__(self, e: Equilibrium) -> None:
        self.equilibrium, self.parameters = e, parameter_region(e.model)
        self._is_isolated = not e.dimension and not e.integers
        self.roots = {x: starred(x) for x in e.free if self._is_isolated}
        self.explicit = {x: v.xreplace(self.roots) for x, v in e.point.items()}
        long = {x: v for x, v in self.explicit.items() if size(v) > 2 and v.free_symbols}
        long = long if max(map(size, long.values()), default=0) > _UNNAMED or self.roots else {}
        self.values = {starred(x): v for x, v in long.items()}
        self.point = self.explicit | {x: starred(x) for x in long}
        self.constraints = tuple(c.xreplace(self.roots) for c in e.constraints)
        self.unknowns = (*self.roots.values(), *self.values)
        self.names = Names(e.model)
        self.signs = self._signs()
        self.equations = dict(self._equations()) if self._is_isolated and self.unknowns else {}
        self.quadratic, self.links = self._best_chain()
        for link in self.links:
            self.names.define(link.name, link.value)

    @cached_property
    def _is_algebraic(self) -> bool:
        """Whether a formula that is not seen to vanish at the point is generically not 0 there."""
        inner = sp.Tuple(*self.values.values(), *self.constraints).atoms(sp.Function, sp.Pow)
        powers = all(k.is_Pow and (k.exp.is_Integer or not self.roots) for k in inner)
        radicands = {k.base for k in inner if powers and not k.exp.is_Integer}
        is_simple = powers and len(radicands) < 2 and all(k.exp.is_Rational for k in inner)
        return is_simple and self._is_isolated and len(self.roots) == len(self.constraints) < 2

    def _vanishes(self, p: sp.Expr) -> bool:
        there = substitute(p, self.values, self.parameters.evident)
        if self.roots and self._is_algebraic and there.has(*self.roots.values()):
            there = remainder(there, self.constraints[0], *self.roots.values())
        return is_zero(there)

    def _is_nonzero(self, p: sp.Expr) -> bool:
        """Whether a formula is shown not to vanish at the point, for generic parameters."""
        if self._is_algebraic:
            return not self._vanishes(p)
        if self.equilibrium.free or not self._is_isolated:
            return False
        return self.parameters.formula(compare(p.xreplace(self.values), "!=")) == TRUE

    def _signs(self) -> Region:
        """Return the parameters' region, with the coordinates whose sign is known."""
        e, region = self.equilibrium, self.parameters
        if e.feasible is sp.false:
            return region
        for x, name in self.roots.items():
            if x not in e.model.real and any(
                self._excludes_zero(c, name) for c in self.constraints
            ):
                region = region.given(compare(name, ">"))
        for x, name in ((x, n) for x, n in self.point.items() if n in self.values):
            is_positive = x not in e.model.real and self._is_nonzero(name)
            if sign := is_positive or region.evident(self.values[name]):
                region = region.given(compare(name, ">" if sign > 0 else "<"))
        return region

    def _excludes_zero(self, constraint: sp.Expr, name: sp.Symbol) -> bool:
        try:
            left = substitute(constraint, {name: sp.S.Zero}, self.parameters.sign)
        except (Undefined, GaveUp):
            return False
        return not left.has(*self.unknowns) and self.parameters.implies(compare(left, "!="))

    def _equations(self) -> Iterator[tuple[sp.Expr, tuple[int, ...]]]:
        """Yield what vanishes at the point: a factor of each equation, or of a shorter sum."""
        rates = equilibrium_equations(self.equilibrium.model, self.parameters)
        every = tuple(range(len(rates)))
        pairs = itertools.combinations(every, 2) if len(every) <= _MAX_PAIRED else ()
        sizes: dict[tuple[int, ...], int] = {}
        seen = set()
        for source in dict.fromkeys([*((i,) for i in every), every, *pairs]):
            with suppress(Undefined, GaveUp, ZeroDivisionError):
                total = sp.Add(*(rates[i] for i in source))
                if p := self._vanishing_factor(substitute(total, self.point, self.signs.sign)):
                    sizes[source] = size(p)
                    if p not in seen and size(p) <= max(sizes.get((i,), 0) for i in source):
                        seen.add(p)
                        yield p, source

    def _vanishing_factor(self, f: sp.Expr) -> sp.Expr | None:
        zeros = [p for p in factorise(f).zeros if not self.signs.evident(p)]
        zeros = [p for p in zeros if kernels(p) or p.has(*self.unknowns)]
        zeros = zeros if len(zeros) < 2 else list(filter(self._vanishes, zeros))
        return zeros[0] if zeros and zeros[0].has(*self.unknowns) else None

    def _best_chain(self) -> tuple[Quadratic | None, list[Link]]:
        """Choose the coordinate whose quadratic gives the shortest account of the point."""
        options = []
        for name, value in self.values.items():
            if self._is_algebraic and (q := quadratic_of(name, value, self.parameters)):
                links = self._chain(name)
                length = sum(map(size, (*q.values, *(link.value for link in links))))
                options.append((length, q, links))
        if not options:
            return None, self._chain()
        _, q, links = min(options, key=lambda option: option[0])
        return q.defined_in(self.names, self.values[q.root]), links

    def _chain(self, *first: sp.Symbol) -> list[Link]:
        pending = [x for x in self.values if x not in first]
        links: list[Link] = []
        while pending:
            options = [link for x in pending for link in self._links(x, pending)]
            links.append(best := min(options, key=self._length))
            pending.remove(best.name)
        return links

    def _length(self, link: Link) -> float:
        """Readers prefer a formula in the parameters alone, unless it is much the longer."""
        is_explicit = not link.value.has(*self.values) and not has_root(link.value)
        return size(link.value) * (0.7 if is_explicit else 1) + 2 * (not link.source)

    def _links(self, x: sp.Symbol, pending: list[sp.Symbol]) -> Iterator[Link]:
        for p, source in self.equations.items():
            if symbols_in(p).intersection(pending) == {x} and polynomial_degree(p, x) == 1:
                c = collect(p, x)[1]
                if self.signs.evident(c) or self._is_nonzero(c):
                    yield Link(x, divided_out(root_of_linear(p, x)), source)
        yield Link(x, self.values[x])

    @cached_property
    def _trades(self) -> list[tuple[sp.Symbol, sp.Expr]]:
        """Each symbol that an equation can be solved for, with its value."""
        found = [(x, v) for x, v in self.values.items() if not any(map(is_radical, kernels(v)))]
        for p in self.equations:
            for v in sorted(symbols_in(p), key=str):
                if polynomial_degree(p, v) == 1 and any(map(self.signs.evident, collect(p, v))):
                    found.append((v, root_of_linear(p, v)))
        return found

    def cost(self, expr: sp.Expr) -> float:
        """The length, and more for each coordinate, and if the sign does not show."""
        length = size(expr) + len(symbols_in(expr).intersection(self.unknowns))
        return length if self.sign(expr) is not None else 1.3 * length + 5

    def simplified(self, expr: sp.Expr) -> sp.Expr:
        """Return what an expression equals at the point, in the form that is easiest to read."""
        best = min(tidied(expr), expr, key=self.cost)
        for _ in range(_MAX_TRADES if size(best) <= 3 * LINE else 0):
            options = [best]
            for v, value in self._trades if size(best) > 2 else ():
                with suppress(Undefined, ZeroDivisionError):
                    if v in symbols_in(best):
                        options.append(shortest(substitute(best, {v: value}, self.signs.evident)))
            if best is (best := min(options, key=self.cost)):
                break
        return min(divided_out(best), best, key=self.cost)

    def by_slope(self, expr: sp.Expr) -> sp.Expr:
        """Write a determinant as a multiple of the quadratic's slope 2 A x + B, if it is one."""
        q = self.quadratic
        if q is None or self.sign(expr) is not None or not expr.has(*self.values):
            return expr
        keep = [q.root]
        signed = sp.Mul(*(f for f in sp.Mul.make_args(expr) if self.signs.evident(f)))
        quotient = self.names.expanded(expr / signed / q.slope, keep=keep)
        p, options = self.names.expanded(q.polynomial, keep=keep), []
        for v in sorted(symbols_in(p), key=str):
            if polynomial_degree(p, v) == 1 and not self._vanishes(collect(p, v)[1]):
                options.append(shortest(quotient.xreplace({v: root_of_linear(p, v)})))
        if not options or size(factor := min(options, key=self.cost)) > size(expr):
            return expr
        return sp.Mul(self.simplified(factor * signed), q.slope)

    def sign(self, expr: sp.Expr) -> int | None:
        """Return the sign that the factors show, of which one may be the quadratic's slope."""
        if (sign := self.signs.evident(expr)) is None and (q := self.quadratic):
            return (self.signs.evident(expr / q.slope) or 0) * q.branch or None
        return sign

    def evidence(self, expr: sp.Expr) -> Evidence | None:
        """Return the reason why an expression is positive at the point, if one is found here."""
        if (sign := self.sign(expr)) is not None:
            plain = self.signs.evident(expr) is not None
            return None if sign < 1 else FactorSigns() if plain else Theorem(BY_BRANCH)
        if region := self._surface:
            found = region.evidence(compare(self.names.expanded(expr, keep=self.unknowns), ">"))
            return found and Theorem(BY_EQUATIONS, (found,))
        return None

    @cached_property
    def _surface(self) -> Region | None:
        return self.surface(*self.signs.parts)

    def surface(self, *conditions: Boolean) -> Region | None:
        """Return the parameters and coordinates at which the equations and some conditions hold.

        A region disregards sets of measure zero. The point is in none of those only if the
        equations leave as many symbols free as there are parameters.
        """
        free = self.parameters
        zeros = (compare(p, "==") for p, source in self.equations.items() if len(source) == 1)
        parts = (*free.parts, *conditions, *zeros)
        region = Region(parts, (*self.unknowns, *free.parameters), free.exact)
        solved = len(region.solved) - len(free.solved)
        return region if self.equations and solved == len(self.unknowns) else None
