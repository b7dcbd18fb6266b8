"""What the form of a right-hand side tells an integrator."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
import sympy as sp

from symdyn.model import Model
from symdyn.numerics.field import Array, Field, compiled, jacobian, stacked


class Rates:
    """A model's right-hand sides as functions of its states, followed by its delayed terms."""

    def __init__(self, model: Model) -> None:
        self.model, self.field = model, Field(model)
        past = sorted(self.field.past.items(), key=str)
        self.lags = [(model.states.index(x), float(model.time - f.args[0])) for f, x in past]
        self._owners = [*range(len(model.states)), *(i for i, _ in self.lags)]
        self._names = [sp.Dummy(f"x{k}", real=True) for k in range(len(self._owners))]
        renamed = dict(zip((*model.states, *(f for f, _ in past)), self._names, strict=True))
        self._rhs = [f.xreplace(renamed) for f in model.rhs]
        self.plain = stacked(self._rhs, self._names)
        quotients = list(map(_per_capita, self._rhs, self._names))
        # Where x' = x g, log |x| is integrated: no trough is too deep, and the sign cannot flip.
        self.logarithmic = np.array([g is not None for g in quotients])
        self._parts = [f if g is None else g for f, g in zip(self._rhs, quotients, strict=True)]
        self.parts = [compiled(f, self._names) for f in self._parts]

    @functools.cached_property
    def slopes(self) -> Callable[[Array], Array]:
        """The Jacobian of `parts` in the present states."""
        return jacobian(self._parts, self._names, len(self._parts))

    def arguments(self, time: float, x: Array, past: Callable[[float], Array]) -> Array:
        if not self.lags:
            return x
        return np.array([*x, *(past(time - delay)[i] for i, delay in self.lags)])

    def absent(self, start: Array) -> list[int]:
        """Return the states that start at 0 and stay there, because their face is invariant."""
        held = [i for i, value in enumerate(start) if value == 0]
        while True:
            face = {
                x: sp.S.Zero for x, i in zip(self._names, self._owners, strict=True) if i in held
            }
            still = [i for i in held if self._rhs[i].xreplace(face) == 0]
            if still == held:
                return held
            held = still

    @functools.cached_property
    def nonnegative(self) -> list[int]:
        """The states that cannot fall through 0, as long as they all start at or above it."""
        held = [i for i, x in enumerate(self.model.states) if x not in self.model.real]
        while True:
            owned = zip(self._names, self._owners, strict=True)
            signs = {x: sp.Dummy(x.name, positive=True) for x, i in owned if i in held}
            edges = {i: self._rhs[i].xreplace(signs | {self._names[i]: sp.S.Zero}) for i in held}
            still = [i for i in held if edges[i].is_nonnegative]
            if still == held:
                return held
            held = still


def _per_capita(f: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Return g if f = x g term by term, and g is finite at x = 0."""
    g = _divided(f, x)
    return None if g is None or g.xreplace({x: sp.S.Zero}).has(sp.zoo, sp.nan, sp.oo) else g


def _divided(f: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    base, power = f.as_base_exp()
    if base == x and power.is_number and power >= 1:
        return x ** (power - 1)
    if f.is_Add:
        terms = [_divided(term, x) for term in f.args]
        return None if None in terms else sp.Add(*terms)
    for i, factor in enumerate(f.args if f.is_Mul else ()):
        if (quotient := _divided(factor, x)) is not None:
            return sp.Mul(*f.args[:i], quotient, *f.args[i + 1 :])
    return None


@functools.lru_cache(maxsize=32)
def rates_of(model: Model) -> Rates:
    return Rates(model)
