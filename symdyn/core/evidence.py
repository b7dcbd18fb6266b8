"""Why a statement is believed. Its certainty is computed from that, and is never asserted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import sympy as sp
from sympy.logic.boolalg import Boolean


class Certainty(StrEnum):
    """How much a result claims, from most to least."""

    PROVED = "proved"
    NUMERICAL = "numerical"
    UNDECIDED = "undecided"


class Evidence:
    """A reason, which is as certain as the weakest of the reasons that it rests on."""

    __slots__ = ()

    @property
    def grounds(self) -> tuple[Evidence, ...]:
        return ()

    @property
    def certainty(self) -> Certainty:
        own = {Numerical: Certainty.NUMERICAL, Open: Certainty.UNDECIDED}.get(type(self))
        found = (own or Certainty.PROVED, *(g.certainty for g in self.grounds))
        return max(found, key=list(Certainty).index)


@dataclass(frozen=True, slots=True)
class Fact(Evidence):
    """`statement` holds wherever `given` does."""

    statement: Boolean
    given: Boolean
    evidence: Evidence

    @property
    def grounds(self) -> tuple[Evidence, ...]:
        return (self.evidence,)


@dataclass(frozen=True, slots=True)
class FactorSigns(Evidence):
    """The terms of each factor have one sign."""


@dataclass(frozen=True, slots=True)
class Rewrite(Evidence):
    """Two expressions are equal, as polynomial arithmetic shows."""

    left: sp.Expr
    right: sp.Expr


@dataclass(frozen=True, slots=True)
class Cases(Evidence):
    """Each of several parts has evidence of its own."""

    parts: tuple[Evidence, ...]

    @property
    def grounds(self) -> tuple[Evidence, ...]:
        return self.parts


@dataclass(frozen=True, slots=True)
class Theorem(Evidence):
    name: str
    hypotheses: tuple[Evidence, ...] = ()

    @property
    def grounds(self) -> tuple[Evidence, ...]:
        return self.hypotheses


@dataclass(frozen=True, slots=True)
class Witness(Evidence):
    """Exact arithmetic at one point shows it."""

    point: Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True, slots=True)
class Solver(Evidence):
    """An exact procedure decided it, with the standard `bounds` on functions such as `exp`."""

    method: str
    bounds: tuple[type, ...] = ()


@dataclass(frozen=True, slots=True)
class Numerical(Evidence):
    method: str


@dataclass(frozen=True, slots=True)
class Open(Evidence):
    """There is no evidence. `why` completes "... because"."""

    why: str


class Evidenced:
    """A result whose certainty is that of its `_evidence`, a field or a property."""

    @property
    def certainty(self) -> Certainty:
        evidence: Evidence = self._evidence  # type: ignore[attr-defined]
        return evidence.certainty
