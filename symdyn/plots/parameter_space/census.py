"""The feasible equilibria and their stability, at whole arrays of parameter values at once."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symdyn.algebra.poly.forms import polynomial_degree
from symdyn.analyses.bifurcations.bifurcations import bifurcations
from symdyn.analyses.bifurcations.results import Bifurcation, Bifurcations
from symdyn.analyses.equilibria.equilibria import Equilibrium, equilibria
from symdyn.analyses.keeping import remembered
from symdyn.analyses.stability.stability import stability_of
from symdyn.analyses.steady_states.steady import Motion, motion
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Certainty
from symdyn.model import Model
from symdyn.numerics.field import Array, Field, Function, compiled, membership, stacked
from symdyn.plots.parameter_space import sweeps

ABSENT, STABLE, UNSTABLE, UNDECIDED = range(4)
_TURNS = range(-2, 3)  # the members of a periodic family that are drawn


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
    """Exact formulas are evaluated, and implicit equilibria are solved for numerically."""

    def __init__(self, model: Model) -> None:
        self.model, self.field = model, Field(model, model.parameters)
        try:
            self.motion, self._is_judged = motion(model), True
        except GaveUp:
            self.motion, self._is_judged = Motion(model), False
        with budget.limited(Allowance.UNASKED):
            found = equilibria(model)
        feasible = [e for e in found if e.feasible is not sp.false]
        isolated = [e for e in feasible if not e.dimension]
        continuum = len(isolated) < len(feasible)
        self.caveats = ["a continuum is not shown"] * continuum  # for the legend
        self.explicit = found.complete and not any(e.free or e.integers for e in isolated)
        self.exhaustive = True  # whether two equilibria are found however close they are
        self.effort = 1  # roughly, the time for one column
        self.labels: list[sp.Symbol | None] = []
        self._solvers: list[Callable[[Array], Array]] = []
        self._conditions: dict[int, Function] = {}  # for stability with a delay, by owner
        if any(map(_tangled, isolated)) or not (found.complete or continuum):
            self.effort, self.labels, self.exhaustive = 20 * len(model.states), [None], False
            self._solvers = [self._searched]
            self.caveats.append("equilibria may be missing")
            return
        self.caveats += ["the periodic pattern repeats"] * any(e.integers for e in isolated)
        with budget.limited(Allowance.UNASKED):
            linear = stability_of(found) if model.kind == "delay" else ()
        known = {r.equilibrium.label: r.stable for r in linear if r.stable is not None}
        for e in isolated:
            for turns in itertools.islice(itertools.product(_TURNS, repeat=len(e.integers)), 25):
                self.labels.append(e.label)
                fixed = dict(zip(e.integers, map(sp.Integer, turns), strict=True))
                if e.label in known:
                    stable = compiled(known[e.label].xreplace(fixed), self.field.variables)
                    self._conditions[len(self._solvers)] = stable
                self._solvers.append(self._solver(e, fixed))

    def _searched(self, values: Array) -> Array:
        moving = sweeps.joined(sweeps.searched(self.motion.field, values), values)
        return self.motion.whole(moving)[: len(self.model.states)]

    def _solver(self, e: Equilibrium, turns: dict[sp.Symbol, Any]) -> Callable[[Array], Array]:
        parameters, (x,) = self.model.parameters, e.free or (sp.Dummy(),)
        point = stacked([e.point[y].xreplace(turns) for y in self.model.states], (x, *parameters))
        feasible = membership(e.feasible.xreplace(turns), self.field.variables)
        roots: Callable[[Array], Array] | None = None
        if e.free:
            p = e.constraints[0].xreplace(turns)
            if 0 < (polynomial_degree(p, x) or 0) <= 12:
                coefficients = stacked(sp.Poly(p, x).all_coeffs(), parameters)
                roots = functools.partial(sweeps.polynomial_roots, coefficients)
                self.effort = max(self.effort, sp.degree(p, x) ** 2 // 9)
            else:
                f = _without_overflow(p, (x, *parameters))
                roots = functools.partial(sweeps.bracketed, f, x in self.model.real)
                self.effort, self.exhaustive = max(self.effort, 6), False

        def solve(values: Array) -> Array:
            free = roots(values) if roots else np.zeros((1, values.shape[1]))
            states = point(sweeps.joined(free[None], values))
            return np.where(feasible(sweeps.joined(states, values)), states, np.nan)

        return solve

    def __call__(self, values: Any) -> Count:
        """Take the census at `values`, of shape (parameters, columns)."""
        values, n = np.asarray(values, dtype=float), len(self.model.states)
        with np.errstate(all="ignore"):
            parts = [solve(values) for solve in self._solvers]
            parts = parts or [np.full((n, 1, values.shape[1]), np.nan)]
            points = sweeps.joined(np.concatenate(parts, axis=1), values)
            present = self.inside(points)
            verdicts = np.full(present.shape, ABSENT)
            verdicts[present] = self.verdicts(points[:, present])
            points[:n, ~present] = np.nan
            owners = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
            for owner, stable in self._conditions.items():
                own = present & (owners == owner)[:, None]
                verdicts[own] = np.where(stable(points[:, own]), STABLE, UNSTABLE)
        return Count(points, verdicts, owners, self.allowed(values))

    def allowed(self, values: Array) -> NDArray[np.bool_]:
        """Return which values of the parameters are in the domain."""
        limits = (c for c in self.model.conditions if not c.has(*self.model.states))
        return _holds(limits, self.model.parameters, values)

    def inside(self, points: Array) -> NDArray[np.bool_]:
        """Return which points, with states before parameters, are in the domain."""
        held = _holds(self.model.conditions, self.field.variables, points)
        return held & np.isfinite(points).all(axis=0)

    def verdicts(self, points: Array) -> NDArray[np.int_]:
        if not self._is_judged:
            return np.full(points.shape[1], UNDECIDED)
        slopes = np.moveaxis(self.motion.field.slope(points[self.motion.rows]), -1, 0)
        slopes[~np.isfinite(slopes).all(axis=(1, 2)) | (self.model.kind == "delay")] = 0
        rates: NDArray[Any]
        if slopes.shape[1] == 1:
            rates = slopes[:, 0]
        elif slopes.shape[1] == 2:  # ten times as fast as LAPACK
            (a, b), (c, d) = np.moveaxis(slopes, 0, -1)
            root = np.sqrt((a - d) ** 2 + 4 * b * c + 0j)
            rates = np.stack([a + d + root, a + d - root], axis=1) / 2
        else:
            rates = np.linalg.eigvals(slopes)
        growth = (abs(rates + 1) - 1 if self.model.kind == "map" else rates.real).max(axis=1)
        noise = 1e-11 * (abs(rates).max(axis=1) + (self.model.kind == "map"))
        return np.select([growth < -noise, growth > noise], [STABLE, UNSTABLE], UNDECIDED)

    @property
    def bifurcations(self) -> Bifurcations:
        return _bifurcations(self.model)

    @property
    def folds(self) -> tuple[Bifurcation, ...]:
        """The folds and cusps that are proved, and have formulas."""
        folds = (b for b in self.bifurcations if b.kind in ("fold", "cusp"))
        return tuple(b for b in folds if b.certainty is Certainty.PROVED and (b.at or b.curve))


@remembered(8, 2 * Allowance.UNASKED)
def census(model: Model) -> Census:
    """Return the model's census, which choosing a window and drawing in it can then share."""
    return Census(model)


@remembered(8, Allowance.UNASKED)
def _bifurcations(model: Model) -> Bifurcations:
    with budget.limited(Allowance.UNASKED):
        return bifurcations(model)


def _tangled(e: Equilibrium) -> bool:
    """Whether there are several unknowns, or eliminating them has crowded the roots together."""
    functions = sp.Tuple(*e.constraints).atoms(sp.Function)
    nested = any(f.args[0].atoms(sp.Function) for f in functions)
    return len(e.free) > 1 or (nested and len(e.point) > 1)


def _without_overflow(p: sp.Expr, variables: Sequence[sp.Symbol]) -> Function:
    """Return a function with the sign of p, divided by an exponential wherever p overflows."""
    terms = sp.Add.make_args(sp.expand_mul(p))
    forms = [sp.Add(*(sp.powsimp(t / e) for t in terms)) for e in sorted(p.atoms(sp.exp), key=str)]
    first, *others = (compiled(form, variables) for form in (p, *forms))

    def evaluate(values: Any) -> Any:
        result = first(values)
        for other in others:
            if not (finite := np.isfinite(result)).all():
                result = np.where(finite, result, other(values))
        return result

    return evaluate


def _holds(conditions: Any, variables: Sequence[sp.Symbol], values: Array) -> NDArray[np.bool_]:
    held = np.ones(values.shape[1:], dtype=bool)
    with np.errstate(all="ignore"):
        for c in conditions:
            held &= _compiled(c, tuple(variables))(values)
    return held


_compiled = functools.lru_cache(maxsize=256)(membership)
