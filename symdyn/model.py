"""The immutable model. It analyses nothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

Kind = Literal["flow", "map", "delay"]


@dataclass(frozen=True)
class Model:
    """A flow dx/dt = rhs, a map x[t+1] = rhs, or a delay equation.

    States are >= 0 and parameters > 0, apart from those in `real`. `assumptions` narrow that.
    """

    states: tuple[sp.Symbol, ...]
    rhs: tuple[sp.Expr, ...]
    kind: Kind = "flow"
    time: sp.Symbol = field(default_factory=lambda: sp.Symbol("t"))
    parameters: tuple[sp.Symbol, ...] = ()  # in order of first appearance
    real: frozenset[sp.Symbol] = frozenset()
    assumptions: tuple[Boolean, ...] = ()
    title: str = ""
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict, compare=False)
    written: tuple[sp.Expr, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if not self.parameters:
            free = sp.Tuple(*self.rhs).free_symbols - {*self.states, self.time}
            object.__setattr__(self, "parameters", tuple(sorted(free, key=str)))

    @property
    def domain(self) -> Boolean:
        """Everything that is assumed of the states and the parameters."""
        signs = [x >= 0 for x in self.states if x not in self.real]
        signs += [p > 0 for p in self.parameters if p not in self.real]
        return sp.And(*signs, *self.assumptions)

    @property
    def residuals(self) -> tuple[sp.Expr, ...]:
        """The expressions that vanish at an equilibrium."""
        if self.kind == "map":
            return tuple(f - x for f, x in zip(self.rhs, self.states, strict=True))
        names = {x.name: x for x in self.states}
        past = sp.Tuple(*self.rhs).atoms(AppliedUndef)
        now = {f: names[f.name] for f in past if f.name in names}
        return tuple(f.xreplace(now) for f in self.rhs)
