"""The kinds of model. Each owns what differs between them, so that other code need not ask.

A kind equals its name, as in `model.kind == "map"`. Code that suits only some kinds states the
`Feature` that it needs. Code that has a method for each kind chooses with `select`, which refuses
a kind that it was not told of.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import Any, TypeVar

import sympy as sp

from symdyn.algebra.poly.elementary import SignOracle, differentiate, substitute
from symdyn.core import validation
from symdyn.core.errors import ModelError
from symdyn.core.steps import AtIndex, Indexed, Rate

T = TypeVar("T")
Field = Mapping[sp.Symbol, sp.Expr]  # each variable, with the right-hand side of its equation


class Feature(Enum):
    """Each value completes "This needs ...", and its hint says what to do instead."""

    CONTINUOUS = "a differential equation", "a map moves in whole steps"
    DISCRETE = "a map", "write one as x[t+1] = f(x[t])"
    MEMORYLESS = "a model with no delay", "leave the delays out"
    DELAYED = "a model with a delay", "write a past state as N(t - T)"


class Kind(str, ABC):
    features: frozenset[Feature]
    neutral: int  # the eigenvalue of a disturbance that stays as it is

    noun: str
    rest: str  # what a state that stands still is called
    change: str  # how the right-hand side less `neutral` times the state is called
    slope: str  # and its derivative, for one state
    size: str  # the property of an eigenvalue that decides stability
    inside: str  # a stable eigenvalue "..."
    border: str  # a critical eigenvalue lies "..."

    def has(self, *features: Feature) -> bool:
        return self.features.issuperset(features)

    def select(self, **options: T) -> T:
        """Return the option that has this kind's name."""
        if self not in options:
            raise ModelError(f"this is not done for a {self.noun}")
        return options[self]

    def change_of(self, expr: sp.Expr, field: Field, sign: SignOracle | None = None) -> sp.Expr:
        """Return the derivative of a function along a flow, or its difference over a step."""
        return self.advanced(expr, field, sign) - self.neutral * expr

    def ticking(self, time: sp.Symbol) -> Field:
        """Return the equation of the time itself, to join a field for functions that hold it."""
        return {time: self.neutral * time + 1}

    @abstractmethod
    def advanced(self, expr: sp.Expr, field: Field, sign: SignOracle | None = None) -> sp.Expr:
        """Return the right-hand side of a function's own equation: its rate, or its next value.

        With `sign`, functions cancel against their inverses, and a pole raises `Undefined`.
        """

    @abstractmethod
    def residuals(self, rhs: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> tuple[sp.Expr, ...]:
        """Return the expressions that vanish where the model stands still."""

    @abstractmethod
    def left(self, x: sp.Expr, time: sp.Symbol) -> sp.Expr:
        """Return the left-hand side of x's equation, for display."""

    @abstractmethod
    def now(self, expr: sp.Expr, time: sp.Symbol, states: Sequence[sp.Symbol]) -> sp.Expr:
        """Return an expression in the present states, for display."""

    @abstractmethod
    def clock(self, time: sp.Symbol) -> tuple[sp.Symbol, ...]:
        """Return the time if it has a unit that can be changed."""

    @abstractmethod
    def before_leaving(self, x: sp.Symbol) -> Field:
        """Return what is known of a state x >= 0 that is about to turn negative."""

    @abstractmethod
    def mode(self, eigenvalue: sp.Expr, time: sp.Expr) -> sp.Expr:
        """Return the factor by which a disturbance along an eigenvector has grown."""

    @abstractmethod
    def growth(self, eigenvalues: Any) -> Any:
        """Return how far numerical eigenvalues lie beyond the border of stability."""


class Flow(Kind):
    features = frozenset({Feature.CONTINUOUS, Feature.MEMORYLESS})
    neutral = 0
    noun, rest, change, slope = "differential equation", "equilibrium", "rate of change", "slope"
    size, inside, border = "real part", "has a negative real part", "on the imaginary axis"

    def residuals(self, rhs: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> tuple[sp.Expr, ...]:
        return tuple(rhs)

    def advanced(self, expr: sp.Expr, field: Field, sign: SignOracle | None = None) -> sp.Expr:
        return sp.Add(*(differentiate(expr, x) * f for x, f in field.items()))

    def left(self, x: sp.Expr, time: sp.Symbol) -> sp.Expr:
        return Rate(x, time)

    def now(self, expr: sp.Expr, time: sp.Symbol, states: Sequence[sp.Symbol]) -> sp.Expr:
        return expr

    def clock(self, time: sp.Symbol) -> tuple[sp.Symbol, ...]:
        return (time,)

    def before_leaving(self, x: sp.Symbol) -> Field:
        return {x: sp.S.Zero}

    def mode(self, eigenvalue: sp.Expr, time: sp.Expr) -> sp.Expr:
        return sp.exp(eigenvalue * time)

    def growth(self, eigenvalues: Any) -> Any:
        return eigenvalues.real


class Delay(Flow):
    features = frozenset({Feature.CONTINUOUS, Feature.DELAYED})
    noun = "delay equation"

    def residuals(self, rhs: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> tuple[sp.Expr, ...]:
        present = validation.past_states(rhs, states)
        return tuple(f.xreplace(present) for f in rhs)


class Map(Kind):
    features = frozenset({Feature.DISCRETE, Feature.MEMORYLESS})
    neutral = 1
    noun, rest, change = "difference equation", "fixed point", "change in one step"
    slope, size = "multiplier", "modulus"
    inside, border = "lies inside the unit circle", "on the unit circle"

    def residuals(self, rhs: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> tuple[sp.Expr, ...]:
        return tuple(f - x for f, x in zip(rhs, states, strict=True))

    def advanced(self, expr: sp.Expr, field: Field, sign: SignOracle | None = None) -> sp.Expr:
        return substitute(expr, field, sign) if sign else expr.xreplace(dict(field))

    def left(self, x: sp.Expr, time: sp.Symbol) -> sp.Expr:
        return Indexed(x, time + 1)

    def now(self, expr: sp.Expr, time: sp.Symbol, states: Sequence[sp.Symbol]) -> sp.Expr:
        return AtIndex(expr, time, *states)

    def clock(self, time: sp.Symbol) -> tuple[sp.Symbol, ...]:
        return ()

    def before_leaving(self, x: sp.Symbol) -> Field:
        return {}

    def mode(self, eigenvalue: sp.Expr, time: sp.Expr) -> sp.Expr:
        return eigenvalue**time

    def growth(self, eigenvalues: Any) -> Any:
        return abs(eigenvalues) - 1


FLOW, MAP, DELAY = Flow("flow"), Map("map"), Delay("delay")


def kind_of(name: object, *, has_past: bool) -> Kind:
    """Return the kind with a name. A differential equation is told from its right-hand sides."""
    if name not in (FLOW, MAP, DELAY):
        raise ModelError(f"unknown kind {name!r}", hint="use 'flow', 'map' or 'delay'")
    if name == MAP and has_past:
        raise ModelError("a map cannot hold delayed states", hint="add a state for each lag")
    return MAP if name == MAP else DELAY if has_past else FLOW
