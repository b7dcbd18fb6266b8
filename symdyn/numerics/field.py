"""SymPy expressions as NumPy functions, built from closures so that no code is generated or run."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symdyn.core.errors import ModelError
from symdyn.core.partials import is_unspecified
from symdyn.model import Model

Array: TypeAlias = NDArray[np.float64]
Function: TypeAlias = Callable[[Any], Any]

_DIRECT = {"exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sign"}
_INVERSE = {"asin", "acos", "atan", "asinh", "acosh", "atanh"}
_RECIPROCAL = {
    "cot": "tan",
    "sec": "cos",
    "csc": "sin",
    "coth": "tanh",
    "sech": "cosh",
    "csch": "sinh",
}


def compiled(expr: sp.Basic, variables: Sequence[sp.Expr]) -> Function:
    """Return f(values), with one number or array in `values` for each variable.

    A value that is not real is nan, and a condition gives Booleans. NumPy's warnings are the
    caller's to silence.
    """
    if expr in variables:
        return operator.itemgetter(list(variables).index(expr))
    if expr in (sp.true, sp.false):
        return lambda _: bool(expr)
    if is_unspecified(expr) and not expr.has(*variables):
        raise _unspecified()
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


def inequalities(model: Model) -> list[sp.Basic]:
    """Return the conditions of the domain, apart from its equations."""
    return [c for c in sp.And.make_args(model.domain) if not isinstance(c, sp.Eq)]


def membership(condition: sp.Basic, variables: Sequence[sp.Expr]) -> Function:
    """As `compiled`, but an equation holds to round-off, as rounded points need."""
    near = {
        c: sp.Le(sp.Abs(c.lhs - c.rhs), _uncancelled(c.lhs - c.rhs) / 10**9, evaluate=False)
        for c in condition.atoms(sp.Eq)
    }
    return compiled(condition.xreplace(near), variables)


def _operation(expr: sp.Basic) -> Callable[..., Any]:
    name = type(expr).__name__
    if is_unspecified(expr) and isinstance(expr, sp.core.function.AppliedUndef):
        raise _unspecified()
    if expr.is_Relational:
        names = {"<": "less", ">": "greater", "<=": "less_equal", ">=": "greater_equal"}
        return getattr(np, (names | {"==": "equal", "!=": "not_equal"})[expr.rel_op])
    if name in _DIRECT | _INVERSE:
        return getattr(np, name if name in _DIRECT else f"arc{name[1:]}")
    if name in _RECIPROCAL:
        return lambda u: 1 / getattr(np, _RECIPROCAL[name])(u)
    if name[0] == "a" and name[1:] in _RECIPROCAL:
        return lambda u: getattr(np, f"arc{_RECIPROCAL[name[1:]]}")(1 / u)
    table: dict[str, Callable[..., Any]] = {
        "Add": operator.add,
        "Mul": operator.mul,
        "Pow": np.float_power,
        "Abs": np.abs,
        "And": np.logical_and,
        "Or": np.logical_or,
        "Not": np.logical_not,
        "LambertW": _lambert,
    }
    if name not in table:
        raise ModelError(f"{name} cannot be evaluated numerically")
    return table[name]


def _lambert(u: Any, branch: float = 0) -> Any:
    from scipy.special import lambertw

    w = lambertw(u, int(branch))
    return np.where(w.imag == 0, w.real, np.nan)


def _unspecified() -> ModelError:
    return ModelError(
        "an unspecified function has no values to compute with",
        hint="define it, as in f(x) = x/(1 + x), in place of the line 'function f'",
    )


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


class Field:
    """A model's right-hand sides as functions of its states, followed by the `free` parameters.

    `residual` vanishes at an equilibrium, and `slope` is its Jacobian in the states. For a delay
    equation all three take the past to equal the present.
    """

    def __init__(self, model: Model, free: Sequence[sp.Symbol] = ()) -> None:
        if missing := [p for p in model.parameters if p not in free]:
            names = ", ".join(map(str, missing))
            hint = f"give each one, as in --set {missing[0]}=1 or model.subs({missing[0]}=1)"
            raise ModelError(f"there is no value for {names}", hint=hint)
        self.model, self.variables = model, (*model.states, *free)
        self.residual = stacked(model.residuals, self.variables)
        self.rhs = stacked(model.rhs, self.variables) if model.kind == "map" else self.residual

    def _derivatives(self, count: int) -> Callable[[Any], Array]:
        real = [sp.Dummy(real=True) for _ in self.variables]  # so that abs has a derivative
        residuals = [
            f.xreplace(dict(zip(self.variables, real, strict=True))) for f in self.model.residuals
        ]
        flat = stacked([f.diff(x) for f in residuals for x in real[:count]], real)
        return lambda values: flat(values).reshape(len(residuals), count, *np.shape(values)[1:])

    @functools.cached_property
    def slope(self) -> Callable[[Any], Array]:
        return self._derivatives(len(self.model.states))

    @functools.cached_property
    def jacobian(self) -> Callable[[Any], Array]:
        """As `slope`, with a further column for each free parameter."""
        return self._derivatives(len(self.variables))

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
    def _conditions(self) -> list[Function]:
        own = (c for c in sp.And.make_args(self.model.domain) if c.has(*self.model.states))
        return [membership(c, self.variables) for c in own]

    def inside(self, values: Any) -> bool:
        """Whether one point meets what the domain says of the states."""
        with np.errstate(all="ignore"):
            return all(holds(np.asarray(values, dtype=float)) for holds in self._conditions)

    def eigenvalues(self, values: Any) -> NDArray[np.complex128] | None:
        """Return the eigenvalues at one point, or None where the model has no linearisation."""
        matrix = self.slope(values)
        if self.model.kind == "delay" or not np.isfinite(matrix).all():
            return None
        return np.linalg.eigvals(matrix).astype(complex) + (self.model.kind == "map")


def _uncancelled(expr: sp.Expr) -> sp.Expr:
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(_uncancelled, expr.args), evaluate=False)
    return sp.Abs(expr, evaluate=False)
