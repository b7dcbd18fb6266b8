"""A decimal in a claim stands for any number that rounds to it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal

import sympy as sp

from symdyn.algebra.certify.balls import constant_sign
from symdyn.algebra.decide.refutation import Finding, Point, is_identity, value_at
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import symbols_in
from symdyn.algebra.solve.solving import solve
from symdyn.core.exact import decimal
from symdyn.core.statements import decimals_in


def literally(expr: sp.Basic, known: Point | None = None) -> sp.Basic:
    """Take each decimal that is not `known` as the fraction that it spells."""
    return expr.xreplace({d: (known or {}).get(d, decimal(d.name)) for d in decimals_in(expr)})


def rounds_to(value: sp.Expr, digits: sp.Symbol) -> bool:
    half = sp.Integer(10) ** Decimal(digits.name).as_tuple().exponent / 2
    error = value - decimal(digits.name)
    return all(constant_sign(half + side * error) in (0, 1) for side in (1, -1))


def nearby(expr: sp.Basic, constants: Iterable[sp.Expr]) -> Point:
    """Return, for each decimal, one of the constants that rounds to it, up to sign."""
    signed = [side * c for c in constants for side in (1, -1)]
    return {d: c for d in decimals_in(expr) for c in signed if rounds_to(c, d)}


def fitted(gaps: Sequence[sp.Expr]) -> Point:
    """Return numbers that round to the decimals and make the gaps vanish, if there are any."""
    unknowns, unit = decimals_in(sp.Tuple(*gaps)), sp.Dummy("i")
    if not unknowns:
        return {}
    equations = []
    for gap in (gap.xreplace({sp.I: unit}) for gap in map(sp.expand_mul, gaps)):
        variables = symbols_in(gap).difference(unknowns)
        equations += [row[0] for row in matrices.linear_relations([gap], variables)]
    if symbols_in(sp.Tuple(*equations)).difference(unknowns):
        return {}
    for s in solve(equations, unknowns, Region()).found:
        values = {
            d: value_at(v, {free: literally(free) for free in s.free}) for d, v in s.point.items()
        }
        if not s.constraints and all(rounds_to(v, d) for d, v in values.items()):
            return values
    return {}


def equal(true: sp.Expr, stated: sp.Expr, region: Region, *, real: bool = True) -> Finding:
    """Decide an identity in which the decimals need only be right to the digits given."""
    found = is_identity(literally(true), literally(stated), region, real=real)
    if not found.true and (values := fitted([region.lowered(true - stated)])):
        again = is_identity(literally(true, values), literally(stated, values), region, real=real)
        return again if again.true else found
    return found
