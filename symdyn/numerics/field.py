"""SymPy expressions as NumPy functions, built from closures so that no code is generated or run."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import differentiate
from symdyn.core.errors import ModelError
from symdyn.core.partials import is_unspecified
from symdyn.core.validation import past_states
from symdyn.model import Model

Array: TypeAlias = NDArray[np.float64]
Function: TypeAlias = Callable[[Any], Any]
Span: TypeAlias = tuple[float, float]

_WAVES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_RECIPROCAL = dict(zip(("csc", "sec", "cot", "csch", "sech", "coth"), _WAVES, strict=True))


def compiled(expr: sp.Basic, variables: Sequence[sp.Expr]) -> Function:
    """Return f(values), with one number or array in `values` for each variable.

    A value that is not real is nan, and a condition gives Booleans. NumPy's warnings are the
    caller's to silence.
    """
    if expr in variables:
        return operator.itemgetter(list(variables).index(expr))
    if expr in (sp.true, sp.false):
        return lambda _: bool(expr)
    if isinstance(expr, AppliedUndef) or (is_unspecified(expr) and not expr.has(*variables)):
        hint = "define it, as in f(x) = x/(1 + x), in place of the line 'function f'"
        raise ModelError("an unspecified function has no values to compute with", hint=hint)
    if isinstance(expr, sp.Expr) and not expr.free_symbols:
        number = complex(expr)
        constant = np.float64(number.real if number.imag == 0 else np.nan)
        return lambda _: constant
    if expr.is_Symbol:
        raise ModelError(f"{expr} has no value", hint=f"give it one, as in --set {expr}=1")
    operation, parts = _operation(expr), [compiled(a, variables) for a in expr.args]
    if len(parts) == 1:
        (inner,) = parts
        return lambda values: operation(inner(values))
    return functools.reduce(lambda f, g: lambda values: operation(f(values), g(values)), parts)


@functools.lru_cache(maxsize=256)
def membership(condition: sp.Basic, variables: tuple[sp.Expr, ...]) -> Function:
    """Return a test of each of some points. An equation holds to round-off, as they need."""
    near = {
        c: sp.Le(sp.Abs(c.lhs - c.rhs), _uncancelled(c.lhs - c.rhs) / 10**9, evaluate=False)
        for c in condition.atoms(sp.Eq)
    }
    holds = np.errstate(all="ignore")(compiled(condition.xreplace(near), variables))
    return lambda values: holds(np.asarray(values, float)) & np.ones(np.shape(values)[1:], bool)


def _operation(expr: sp.Basic) -> Callable[..., Any]:
    name = type(expr).__name__
    if name in ("exp", "log", "sign", *_WAVES):
        return getattr(np, name)
    if name[0] == "a" and name[1:] in _WAVES:
        return getattr(np, f"arc{name[1:]}")
    if name in _RECIPROCAL:
        return lambda u: 1 / getattr(np, _RECIPROCAL[name])(u)
    if name[0] == "a" and name[1:] in _RECIPROCAL:
        return lambda u: getattr(np, f"arc{_RECIPROCAL[name[1:]]}")(1 / u)
    if expr.is_Relational:
        names = {"<": "less", ">": "greater", "<=": "less_equal", ">=": "greater_equal"}
        return getattr(np, (names | {"==": "equal", "!=": "not_equal"})[expr.rel_op])
    if name in ("And", "Or", "Not"):
        return getattr(np, f"logical_{name.lower()}")
    if name in ("Add", "Mul", "Abs"):
        return getattr(operator, name.lower())
    table: dict[str, Callable[..., Any]] = {"Pow": np.float_power, "LambertW": _lambert}
    if name not in table:
        raise ModelError(f"{name} cannot be evaluated numerically")
    return table[name]


def _lambert(u: Any, branch: float = 0) -> Any:
    from scipy.special import lambertw

    w = lambertw(u, int(branch))
    return np.where(w.imag == 0, w.real, np.nan)


def stacked(exprs: Sequence[sp.Expr], variables: Sequence[sp.Expr]) -> Callable[[Any], Array]:
    """Return a function from an array of shape (variables, ...) to one of shape (exprs, ...)."""
    parts = [compiled(e, variables) for e in exprs]

    def evaluate(values: Any) -> Array:
        values = np.asarray(values, dtype=float)
        result = np.empty((len(parts), *values.shape[1:]))
        with np.errstate(all="ignore"):
            for i, part in enumerate(parts):
                result[i] = part(values)
        return result

    return evaluate


def jacobian(
    exprs: Sequence[sp.Expr], variables: Sequence[sp.Expr], count: int | None = None
) -> Callable[[Any], Array]:
    """As `stacked`, for the derivatives by the first `count` variables: (exprs, count, ...)."""
    by = variables[:count]
    flat = stacked([differentiate(f, x) for f in exprs for x in by], variables)
    return lambda values: flat(values).reshape(len(exprs), len(by), *np.shape(values)[1:])


def operations(exprs: Sequence[sp.Expr]) -> int:
    """Return the size of some expressions, to which the cost of evaluating them is proportional."""
    return sum(1 for e in exprs for _ in sp.preorder_traversal(e))


class Field:
    """A model's right-hand sides as functions of its states, followed by the `free` parameters.

    Each takes one point, or an array of shape (variables, ...). `residual` vanishes at an
    equilibrium, and `slope` is its Jacobian in the states. Past states equal the present ones.
    """

    def __init__(self, model: Model, free: Sequence[sp.Symbol] = ()) -> None:
        if missing := [p for p in model.parameters if p not in free]:
            names = ", ".join(map(str, missing))
            hint = f"give each one, as in --set {missing[0]}=1 or model.subs({missing[0]}=1)"
            raise ModelError(f"there is no value for {names}", hint=hint)
        self.model, self.size, self.variables = model, len(model.states), (*model.states, *free)
        self.past = past_states(model.rhs, model.states)
        self.residual = stacked(model.residuals, self.variables)
        self.rhs = stacked([f.xreplace(self.past) for f in model.rhs], self.variables)
        self.operations = operations(model.residuals)

    @functools.cached_property
    def slope(self) -> Callable[[Any], Array]:
        return jacobian(self.model.residuals, self.variables, self.size)

    @functools.cached_property
    def jacobian(self) -> Callable[[Any], Array]:
        """As `slope`, with a further column for each free parameter."""
        return jacobian(self.model.residuals, self.variables)

    @functools.cached_property
    def magnitude(self) -> Callable[[Any], Array]:
        """The residuals with no cancellation between terms: the yardstick for their round-off."""
        return stacked([_uncancelled(f) for f in self.model.residuals], self.variables)

    @functools.cached_property
    def periods(self) -> Array:
        """The model's period in each state, or infinity where none is seen."""
        found = np.full(len(self.model.states), np.inf)
        waves = sp.Tuple(*self.model.residuals).atoms(TrigonometricFunction)
        for i, x in enumerate(self.model.states):
            rates = [w.args[0].diff(x) for w in waves if w.has(x)]
            if rates and all(rate.is_number and rate != 0 for rate in rates):
                period = 2 * np.pi / min(abs(float(rate)) for rate in rates)
                here = np.random.default_rng(0).random((len(self.variables), 5))
                there = here + period * np.eye(len(here))[:, [i]]
                if np.allclose(self.residual(here), self.residual(there), 1e-9, 0, equal_nan=True):
                    found[i] = period
        return found

    @functools.cached_property
    def inside(self) -> Function:
        """Which points meet what the domain says of the states."""
        return membership(sp.And(*self._conditions), self.variables)

    @functools.cached_property
    def within_bounds(self) -> Function:
        """As `inside`, without the equations of the domain."""
        bounds = (c for c in self._conditions if not isinstance(c, sp.Eq))
        return membership(sp.And(*bounds), self.variables)

    @property
    def _conditions(self) -> list[sp.Basic]:
        return [c for c in clauses_in(self.model.domain) if c.has(*self.model.states)]

    def linearisation(self, values: Any) -> Array:
        """Return the Jacobian of the right-hand sides, of shape (..., states, states)."""
        slopes = np.moveaxis(self.slope(values), (0, 1), (-2, -1))
        return slopes + self.model.kind.neutral * np.eye(self.size)

    @np.errstate(all="ignore")
    def eigenvalues(self, values: Any) -> NDArray[np.complex128]:
        """Return a row of them for each point: nan with no Jacobian, or with past states."""
        m = self.linearisation(values)
        known = np.isfinite(m).all(axis=-1).all(axis=-1, keepdims=True) & (not self.past)
        if m.ndim > 2 and self.size == 2:  # ten times as fast as LAPACK
            (a, b), (c, d) = np.moveaxis(m, (-2, -1), (0, 1))
            root = np.sqrt((a - d) ** 2 + 4 * b * c + 0j)
            found = np.stack([a + d + root, a + d - root], axis=-1) / 2
        else:
            m = np.where(np.expand_dims(known, -1), m, 0)
            found = m[..., 0] if self.size == 1 else np.linalg.eigvals(m)
        return np.where(known, found + 0j, np.nan)

    def growth(self, values: Any, noise: float = 1e-11) -> Any:
        """Return how far the leading eigenvalue is beyond the border: negative if it is stable.

        Less than `noise` times the largest eigenvalue is round-off, and counts as 0.
        """
        kind, found = self.model.kind, self.eigenvalues(values)
        growth = kind.growth(found).max(axis=-1)
        return growth * (abs(growth) > noise * abs(found).max(axis=-1))


def _uncancelled(expr: sp.Expr) -> sp.Expr:
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(_uncancelled, expr.args), evaluate=False)
    return sp.Abs(expr, evaluate=False)
