"""The feasible equilibria and their stability, at whole arrays of parameter values at once."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.poly.forms import polynomial_degree
from symdyn.analyses.equilibria.equilibria import Equilibria, Equilibrium, equilibria
from symdyn.analyses.keeping import remembered
from symdyn.analyses.stability.stability import Stability, stability_of
from symdyn.analyses.steady_states.points import isolated, members
from symdyn.analyses.steady_states.steady import Motion, motion
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.errors import ModelError
from symdyn.core.validation import past_states
from symdyn.model import Model
from symdyn.numerics import scalar_roots
from symdyn.numerics.field import Array, Field, Function, compiled, membership, stacked
from symdyn.numerics.roots import MOST_ROOTS, joined, swept

ABSENT, STABLE, UNSTABLE, UNDECIDED = range(4)
NO_POINTS = "`equilibria(model)` shows what there is; if a state may be negative, declare it real"


@dataclass(frozen=True)
class Count:
    """Each row is one equilibrium, and each column one set of parameter values."""

    points: Array  # (states + parameters, rows, columns)
    verdicts: NDArray[np.int_]  # (rows, columns)
    owners: NDArray[np.int_]  # for each row, its place in `Census.labels`
    allowed: NDArray[np.bool_]  # for each column, whether it is in the domain

    def codes(self, *, named: bool = True) -> NDArray[np.int_]:
        """Return a hash of each column's verdicts, or -1 outside the domain.

        Unless they are `named`, only the number of equilibria with each verdict matters.
        """
        weights = np.random.default_rng(0).integers(1, 2**40, (self.owners.max() + 1, 4))
        weights[:, ABSENT] = 0
        total = weights[self.owners[:, None] * named, self.verdicts].sum(axis=0)
        return np.where(self.allowed, total, -1)


class Census:
    """Closed forms are evaluated in floats, and implicit equilibria are solved for numerically.

    The exact conditions in `known` decide stability, and eigenvalues do where there is none.
    Without `search`, equilibria that only Newton's method would find are left out.
    """

    def __init__(
        self, found: Equilibria, known: Iterable[Stability] = (), *, search: bool = True
    ) -> None:
        self.model = model = found.model
        self.field = Field(model, model.parameters)
        limits = (c for c in model.conditions if not c.has(*model.states))
        self.allowed = membership(sp.And(*limits), model.parameters)  # a test of parameter values
        try:
            self.motion, self._is_judged = motion(model), True
        except GaveUp:
            self.motion, self._is_judged = Motion(model), False
        points = isolated(found)
        continuum = any(e.dimension and e.feasible is not sp.false for e in found)
        self.caveats = ["a continuum is not shown"] * continuum  # for a legend
        self.explicit = found.complete and not any(e.free or e.integers for e in points)
        self.exhaustive = True  # whether two equilibria are found however close they are
        self.effort = 1  # roughly, the work for one column
        self.labels: list[sp.Symbol | None] = []
        self._solvers: list[Callable[[Array], Array]] = []
        self._conditions: dict[int, Function] = {}  # for stability, by owner
        if search and (any(map(_needs_search, points)) or not (found.complete or continuum)):
            self.effort, self.labels, self.exhaustive = 20 * len(model.states), [None], False
            self._solvers = [self._searched]
            self.caveats.append("equilibria may be missing")
            return
        self.caveats += ["the periodic pattern repeats"] * any(e.integers for e in points)
        stable = {r.equilibrium.label: r.stable for r in known if r.stable is not None}
        for e in (e for e in points if len(e.free) < 2):
            for member in members(e, 2 if len(e.integers) < 3 else 1):
                if e.label in stable:
                    condition = stable[e.label].xreplace(member)
                    self._conditions[len(self.labels)] = compiled(condition, self.field.variables)
                self.labels.append(e.label)
                self._solvers.append(self._solver(e, member))

    def _searched(self, values: Array) -> Array:
        moving = joined(swept(self.motion.field, values)[:, :MOST_ROOTS], values)
        return self.motion.whole(moving)[: self.field.size]

    def _solver(self, e: Equilibrium, member: Point) -> Callable[[Array], Array]:
        parameters, (x,) = self.model.parameters, e.free or (sp.Dummy("x"),)
        point = stacked([e.point[y].xreplace(member) for y in self.model.states], (x, *parameters))
        feasible = membership(e.feasible.xreplace(member), self.field.variables)
        roots: Callable[[Array], Array] | None = None
        if e.free:
            p = e.constraints[0].xreplace(member)
            if 0 < (polynomial_degree(p, x) or 0) <= 12:
                coefficients = stacked(sp.Poly(p, x).all_coeffs(), parameters)
                roots = functools.partial(scalar_roots.polynomial_roots, coefficients)
                self.effort = max(self.effort, sp.degree(p, x) ** 2 // 9)
            else:
                f = scalar_roots.without_overflow(p, (x, *parameters))
                roots = functools.partial(scalar_roots.bracketed, f, x in self.model.real)
                self.effort, self.exhaustive = max(self.effort, 6), False

        def solve(values: Array) -> Array:
            free = roots(values) if roots else np.zeros((1, values.shape[1]))
            states = point(joined(free[None], values))
            return np.where(feasible(joined(states, values)), states, np.nan)

        return solve

    @np.errstate(all="ignore")
    def at(self, values: Any) -> Count:
        """Take the census at `values`, of shape (parameters, columns)."""
        values, n = np.asarray(values, dtype=float), self.field.size
        parts = [part for solve in self._solvers if (part := solve(values)).shape[1]]
        parts = parts or [np.full((n, 1, values.shape[1]), np.nan)]
        points = joined(np.concatenate(parts, axis=1), values)
        owners = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
        present = self.inside(points)
        points[:n, ~present] = np.nan
        verdicts = np.full(present.shape, ABSENT)
        for owner, stable in self._conditions.items():
            own = present & (owners == owner)[:, None]
            verdicts[own] = np.where(stable(points[:, own]), STABLE, UNSTABLE)
        rest = present & (verdicts == ABSENT)
        verdicts[rest] = self.verdicts(points[:, rest])
        return Count(points, verdicts, owners, self.allowed(values))

    def inside(self, points: Array) -> NDArray[np.bool_]:
        """Return which points, with states before parameters, are in the domain."""
        held = self.field.inside(points) & self.allowed(points[self.field.size :])
        return held & np.isfinite(points).all(axis=0)

    def verdicts(self, points: Array) -> NDArray[np.int_]:
        """Judge some equilibria by their eigenvalues."""
        growth = self.motion.field.growth(points[self.motion.rows]) * self._is_judged
        return np.select([growth < 0, growth > 0], [STABLE, UNSTABLE], UNDECIDED)

    def require_points(self) -> None:
        if not self.labels:
            raise ModelError("the model has no isolated feasible equilibrium", hint=NO_POINTS)


@remembered(8, 2 * Allowance.UNASKED)
def census_of(model: Model) -> Census:
    """Return the model's census, which choosing a window and drawing in it can then share."""
    with budget.limited(Allowance.UNASKED):
        found = equilibria(model)
    with budget.limited(Allowance.UNASKED):  # with past states no eigenvalues decide stability
        return Census(found, stability_of(found) if past_states(model.rhs, model.states) else ())


def _needs_search(e: Equilibrium) -> bool:
    """Whether there are several unknowns, or eliminating them has crowded the roots together."""
    functions = sp.Tuple(*e.constraints).atoms(sp.Function)
    nested = any(f.args[0].atoms(sp.Function) for f in functions)
    return len(e.free) > 1 or (nested and len(e.point) > 1)
