"""The equilibria of one equation as the points at which a line meets a curve."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.poly.forms import factorise, is_zero, polynomial_degree, size, tidied
from symdyn.analyses.equilibria.equilibria import Equilibrium
from symdyn.core.partials import is_unspecified
from symdyn.model import Model
from symdyn.model.kinds import Feature

_MAX_SIZE = 50


@dataclass(frozen=True, slots=True)
class Balance:
    """The rate is `factor` (`gain` - `loss`), and the factor is 1 or a state that is positive."""

    factor: sp.Expr
    gain: sp.Expr
    loss: sp.Expr
    is_gain_straight: bool  # or else the loss is


def balance(e: Equilibrium) -> Balance | None:
    """Return the line and the curve that meet exactly at the roots of `e`, if there are such."""
    if len(e.constraints) != 1 or e.integers or not (sides := line_and_curve(e.model)):
        return None
    (x,), (f,) = e.model.states, e.model.rhs
    zeros = [p for p in factorise(f / sides.factor).zeros if p.has(x)]
    is_whole = len(zeros) == 1 and is_zero(sp.diff(tidied(zeros[0] / e.constraints[0]), x))
    return sides if is_whole else None


def line_and_curve(model: Model) -> Balance | None:
    if len(model.states) != 1:
        return None
    (x,), (f,) = model.states, model.rhs
    if not model.kind.has(Feature.CONTINUOUS, Feature.MEMORYLESS) or is_unspecified(f):
        return None
    terms = sp.Add.make_args(f)
    is_per_capita = x not in model.real and all(x in factorise(t).zeros for t in terms)
    factor = x if is_per_capita else sp.S.One
    parts = [t / factor for t in terms]
    straight = [t for t in parts if t.is_polynomial(x) and (polynomial_degree(t, x) or 0) < 2]
    line, curve = sp.Add(*straight), sp.Add(*(t for t in parts if t not in straight))
    if line == 0 or curve == 0 or size(f) > _MAX_SIZE:
        return None
    if curve.could_extract_minus_sign():
        return Balance(factor, line, -curve, True)
    return Balance(factor, curve, -line, False)
