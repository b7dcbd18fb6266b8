"""Where an expression is smooth, which every theorem that differentiates it takes for granted."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly import elementary
from symdyn.algebra.poly.elementary import RECIPROCALS, SignOracle, Undefined, compare, symbols_in
from symdyn.algebra.poly.forms import is_zero
from symdyn.core.budget import GaveUp

JUMPS = (sp.sign, sp.acot)  # each where its argument is 0
PIECEWISE = (sp.Piecewise, sp.Max, sp.Min, sp.Heaviside, sp.floor, sp.ceiling, sp.frac, sp.Mod)

_BASIC = [a + f + h for f in ("sin", "cos", "tan") for a in ("", "a") for h in ("", "h")]
_KNOWN = {getattr(sp, name) for name in (*_BASIC, "exp", "log", "Abs", "LambertW")}
_KNOWN |= {*JUMPS, *RECIPROCALS}


def require_known(expr: sp.Basic, variables: Collection[sp.Symbol]) -> None:
    """Raise `GaveUp` at a function of the variables whose poles and jumps are not known."""
    _refuse((k for k in expr.atoms(sp.Function, *PIECEWISE) if type(k) not in _KNOWN), variables)


def _refuse(functions: Iterable[sp.Expr], variables: Collection[sp.Symbol]) -> None:
    held = {type(k).__name__ for k in functions if not symbols_in(k).isdisjoint(variables)}
    if held:
        raise GaveUp(f"it is not known where {min(held)} is smooth")


def smoothness(expr: sp.Basic, variables: Collection[sp.Symbol]) -> list[Boolean]:
    """Return conditions under which an expression is analytic in some variables."""
    require_known(expr, variables)
    needs = [compare(k.args[0], "!=") for k in expr.atoms(sp.Abs, *JUMPS)]
    needs += [
        c if isinstance(c, sp.Ne) or not c.args else compare(c.lhs, c.rel_op[0])
        for c in elementary.restrictions(expr)
    ]
    return [c for c in needs if c is sp.false or not symbols_in(c).isdisjoint(variables)]


def is_smooth(f: sp.Expr, x: sp.Symbol, implies: Callable[[Boolean], bool]) -> bool:
    """Whether f is proved analytic in x throughout a region, given by what it `implies`."""
    try:
        needs = smoothness(f, [x])
    except GaveUp:
        return False
    return implies(sp.And(*needs))


def require_no_jump(expr: sp.Basic, point: Mapping[sp.Symbol, sp.Expr], sign: SignOracle) -> None:
    """Raise `Undefined` on a jump, which the formula for a derivative does not show."""
    _refuse(expr.atoms(*PIECEWISE), point)
    for k in expr.atoms(*JUMPS):
        if not symbols_in(k).isdisjoint(point) and is_zero(
            elementary.substitute(k.args[0], point, sign)
        ):
            raise Undefined
