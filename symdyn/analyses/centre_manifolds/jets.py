"""A model's Taylor coefficients at a point, and the linear algebra that normal forms need.

The numbers are formulas, balls or floating-point arrays: whatever an `Arithmetic` holds.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from operator import add
from typing import TypeAlias

import sympy as sp

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import differentiate, restrictions, substitute
from symdyn.algebra.poly.forms import is_zero
from symdyn.analyses.centre_manifolds.stability_border import Arithmetic, Scalar, Vector, border_of
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.validation import past_states
from symdyn.model import Model

Exponents: TypeAlias = tuple[int, ...]
Series: TypeAlias = Mapping[Exponents, Scalar]
Term: TypeAlias = tuple[int, Exponents, sp.Expr]  # a row, indices of variables, a coefficient

_COEFFICIENT_COST, _PRODUCT_COST, _PIVOT_COST = 100, 2, 40  # microseconds


Evaluate: TypeAlias = Callable[[Sequence[sp.Expr]], Arithmetic]


@dataclass(frozen=True, slots=True)
class Pair:
    """a + b z, where z is the complex root of z² - 2 c z + d. This needs no square root."""

    a: Scalar
    b: Scalar
    c: Scalar
    d: Scalar

    def like(self, a: Scalar, b: Scalar) -> Pair:
        return Pair(a, b, self.c, self.d)

    def __neg__(self) -> Pair:
        return self.like(-self.a, -self.b)

    def __add__(self, other: Scalar) -> Pair:
        if isinstance(other, Pair):
            return self.like(self.a + other.a, self.b + other.b)
        return self.like(self.a + other, self.b)

    def __sub__(self, other: Scalar) -> Pair:
        return self + -other

    def __mul__(self, other: Scalar) -> Pair:
        if not isinstance(other, Pair):
            return self.like(self.a * other, self.b * other)
        square = self.b * other.b
        cross = self.a * other.b + self.b * other.a
        return self.like(self.a * other.a - square * self.d, cross + square * self.c * 2)

    def __truediv__(self, other: Pair) -> Pair:
        top, norm = self * other.conjugate, other.norm
        return self.like(top.a / norm, top.b / norm)

    @property
    def conjugate(self) -> Pair:
        return self.like(self.a + self.b * self.c * 2, -self.b)

    @property
    def real(self) -> Scalar:
        return self.a + self.b * self.c

    @property
    def norm(self) -> Scalar:
        return self.a * (self.a + self.b * self.c * 2) + self.b * self.b * self.d


def times(a: Scalar, b: Scalar) -> Scalar:
    return b * a if isinstance(b, Pair) else a * b


def dot(left: Iterable[Scalar], right: Iterable[Scalar]) -> Scalar:
    return reduce(add, map(times, left, right))


def require_real_nearby(model: Model, point: Mapping[sp.Symbol, sp.Expr], region: Region) -> None:
    """Raise `GaveUp` where the model stops being real, unless the domain ends there too.

    x^(7/2) has three derivatives at 0, but they say nothing of the side on which it has no value.
    """
    for c in restrictions(sp.Tuple(*model.residuals)):
        at_edge = isinstance(c, sp.Ge) and is_zero(substitute(c.lhs, point, region.sign))
        if at_edge and not Region(model.conditions, model.parameters, model.states).implies(c):
            raise GaveUp("the model is real on one side of the point only")


class Taylor:
    """A model's Taylor coefficients in the states, their past values and some parameters.

    Terms that hold a parameter go to second order only. Each order is worked out on first use.
    """

    def __init__(self, model: Model, parameters: Sequence[sp.Symbol] = ()) -> None:
        self.model, past = model, sorted(past_states(model.rhs, model.states).items(), key=str)
        self.past = [(model.states.index(x), model.time - f.args[0]) for f, x in past]
        names = {f: sp.Dummy(f"past_{i}") for i, (f, _) in enumerate(past)}
        self.variables = (*model.states, *names.values(), *parameters)
        self._resting = {names[f]: x for f, x in past}
        self._top: list[Term] = [(row, (), f.xreplace(names)) for row, f in enumerate(model.rhs)]
        self._orders: list[list[Term]] = []

    def up_to(self, order: int) -> list[Term]:
        states = len(self.model.states) + len(self.past)
        for k in range(len(self._orders), order):
            top, terms = [], []
            for row, lower, e in self._top:
                for i in range(max(lower, default=0), len(self.variables) if k < 2 else states):
                    if (d := differentiate(e, self.variables[i])) != 0:
                        checkpoint(_COEFFICIENT_COST)
                        repeats = math.prod(map(math.factorial, Counter((*lower, i)).values()))
                        top.append((row, (*lower, i), d))
                        terms.append((row, (*lower, i), d.xreplace(self._resting) / repeats))
            self._top, self._orders = top, [*self._orders, terms]
        return [term for terms in self._orders[:order] for term in terms]


class Jet:
    """The Taylor polynomial of some order at one point, in one arithmetic.

    `extras` are further expressions that are wanted in the same arithmetic, as the delays are.
    """

    def __init__(
        self, taylor: Taylor, evaluate: Evaluate, order: int, extras: Sequence[sp.Expr] = ()
    ) -> None:
        model, found = taylor.model, taylor.up_to(order)
        self.border, self.size, self.past = border_of(model), len(model.states), taylor.past
        extras, self.width = [*extras, *(lag for _, lag in self.past)], len(taylor.variables)
        self.arithmetic = evaluate([sp.S.Zero, *extras, *(e for _, _, e in found)])
        self.zero, *values = self.arithmetic.values
        self.one, self.extras = self.zero + 1, dict(zip(extras, values, strict=False))
        self.terms: list[dict[Exponents, Scalar]] = [{} for _ in model.states]
        for (row, indices, _), value in zip(found, values[len(extras) :], strict=True):
            self.terms[row][indices] = value

    def slope(self, row: int, variable: int) -> Scalar:
        return self.terms[row].get((variable,), self.zero)

    def along(self, series: Sequence[Series], target: Exponents, zero: Scalar) -> Vector:
        """Return one coefficient of the right-hand sides, with a series put for each variable."""

        @cache  # for this call only
        def product(indices: Exponents, exponents: Exponents) -> Scalar | None:
            if len(indices) == 1:
                return series[indices[0]].get(exponents)
            parts = []
            for own, value in series[indices[0]].items():
                rest = tuple(a - b for a, b in zip(exponents, own, strict=True))
                if min(rest) >= 0 and sum(rest) >= len(indices) - 1:
                    other = product(indices[1:], rest)
                    parts += [] if other is None else [value * other]
            return reduce(add, parts) if parts else None

        checkpoint(_PRODUCT_COST * sum(map(len, self.terms)) * sum(map(len, series)))
        rows = (((product(i, target), c) for i, c in terms.items()) for terms in self.terms)
        return [sum((p * c for p, c in row if p is not None), zero) for row in rows]

    def vanishes(self, a: Scalar) -> bool:
        return self.arithmetic.vanishes(a.norm if isinstance(a, Pair) else a)

    def kernel(self, matrix: Sequence[Vector], prefer: Sequence[int] = ()) -> Vector:
        """Return the null vector of a singular matrix, with the first usable entry set to 1."""
        found = self.solve(matrix, [matrix[0][0] * 0] * len(matrix), corank=1, free=1)
        unit = next((found[i] for i in prefer if self._merit(found[i])), None)
        return found if unit is None else [e / unit for e in found]

    def _merit(self, a: Scalar) -> float:
        return self.arithmetic.merit(a.norm if isinstance(a, Pair) else a)

    def solve(
        self, matrix: Sequence[Vector], right: Vector, corank: int = 0, free: int = 0
    ) -> Vector:
        """Solve a system that has solutions and this corank. Unknowns left open equal `free`."""
        rows = [[*row, b] for row, b in zip(matrix, right, strict=True)]
        columns, done = list(range(len(rows))), []
        for _ in range(len(rows) - corank):
            checkpoint(_PIVOT_COST * len(rows) ** 2)
            merits = {(i, j): self._merit(row[j]) for i, row in enumerate(rows) for j in columns}
            i, j = max(merits, key=merits.__getitem__)
            if not merits[i, j]:
                for i, j in merits:  # an entry that cannot be told from 0 raises its own error
                    self.vanishes(rows[i][j])
                raise GaveUp("a further eigenvalue is critical")
            pivot = rows.pop(i)
            columns.remove(j)
            left = (*columns, len(right))
            pivot = [e / pivot[j] if k in left else e for k, e in enumerate(pivot)]
            for row, k in itertools.product(rows, (*columns, -1)):
                row[k] = row[k] - row[j] * pivot[k]
            done.append((j, pivot, tuple(columns)))
        x = [right[0] * 0 + free] * len(right)
        for j, pivot, later in reversed(done):
            x[j] = sum((-(pivot[k] * x[k]) for k in later), pivot[-1])
        return x
