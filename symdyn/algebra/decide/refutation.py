"""Prove a statement throughout a region, or find a point with small numbers at which it fails."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import constant_sign
from symdyn.algebra.decide.formulas import TRUE, Formula
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.samples import members
from symdyn.algebra.poly import elementary
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import Undefined, compare, restrictions, symbols_in
from symdyn.algebra.poly.forms import is_zero
from symdyn.algebra.poly.ring import kernels
from symdyn.algebra.worker import client
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.errors import ModelError
from symdyn.core.partials import as_partial, is_unspecified

Point = Mapping[sp.Symbol, sp.Expr]

_SMALL = list(map(sp.Rational, (1, 2, 3, 0.5, 0, -1, 4, 5, 0.25, -2, 10, 1.5)))
_TRIES = 80
_DENOMINATORS = (1, 2, 4, 6, 10, 20, 100, 1000)


@dataclass(frozen=True, slots=True)
class Finding:
    """`true` is None if undecided. A refutation has a `point` if one could be written down."""

    true: bool | None
    point: Point | None = None


def value_at(expr: sp.Expr, point: Point) -> sp.Expr:
    return elementary.substitute(expr, point, constant_sign)


def truth_at(condition: Boolean, point: Point, *, clearly: bool = False) -> bool | None:
    """Evaluate a condition exactly, which unlike `balls.holds` also decides it on a border.

    With `clearly`, an inequality at its border gives None.
    """
    if condition in (sp.true, sp.false):
        return bool(condition)
    if not condition.is_Relational:
        parts = [truth_at(part, point, clearly=clearly) for part in condition.args]
        return None if None in parts else bool(condition.func(*parts))
    try:
        gap = value_at(condition.lhs - condition.rhs, point)
    except (Undefined, ZeroDivisionError):
        return None
    if symbols_in(gap):
        return None
    if any(truth_at(c, {}) is False for c in restrictions(gap)):
        return False
    sign = constant_sign(gap)
    if sign is None or (clearly and sign == 0 and condition.rel_op[0] in "<>"):
        return None
    return bool(sp.Rel(sign, 0, condition.rel_op))


def points(region: Region, symbols: frozenset[sp.Symbol], f: Formula = TRUE) -> Iterator[Point]:
    """Yield points of a region: small numbers, and then sample points that satisfy f."""
    symbols = symbols.union(region.condition.free_symbols, *map(symbols_in, region.solved.values()))
    free, rng = sorted(symbols.difference(region.solved), key=str), random.Random(0)
    pools = []
    for x in free:
        signed = (v for v in _SMALL if v > 0 or x not in region.positive)
        pools.append([v for v in signed if v.q == 1 or not x.is_integer])
    candidates = [tuple(rng.choice(p[: 1 + (i + 5) // 6]) for p in pools) for i in range(_TRIES)]
    seen = [tuple(region.samples.point(i, free).values()) for i in members(region.witnesses(f))[:6]]
    candidates += [tuple(v.limit_denominator(q) for v in p) for q in _DENOMINATORS for p in seen]
    candidates += seen
    for values in dict.fromkeys(candidates):
        checkpoint(2000)
        point = dict(zip(free, values, strict=True))
        try:
            point |= {x: value_at(value, point) for x, value in region.solved.items()}
        except (Undefined, ZeroDivisionError):
            continue
        if truth_at(region.condition, point):
            yield point


def a_point(region: Region) -> Point:
    """Return values of all the parameters that lie in a region."""
    region.allows(sp.true)  # z3 adds its witness to the samples
    for point in points(region, frozenset(region.parameters)):
        return point
    raise ModelError("no parameter values in the domain were found", hint="fix some with --set")


def decide(
    parts: Sequence[Boolean],
    violated: Callable[..., Boolean],
    region: Region,
    confirm: Boolean = sp.true,
) -> Finding:
    """Decide that `violated(*parts)` holds nowhere in the region, poles apart.

    A comparison in `parts` is false where it is not real, so the region is split along that border.
    A counterexample must also satisfy `confirm`, which keeps it off values that are not generic.
    """
    needs = [c for part in parts for c in restrictions(part)]
    for guard in (c for c in needs if not isinstance(c, sp.Ne) and not region.implies(c)):
        unreal = [
            part.xreplace({c: sp.false for c in part.atoms(sp.Rel) if guard in restrictions(c)})
            for part in parts
        ]
        if guard is sp.false:
            return decide(unreal, violated, region, confirm)
        if guard in clauses_in(region.condition):
            continue
        real = decide(parts, violated, region.given(guard), confirm)
        if real.true is False:
            return real
        other = decide(unreal, violated, region.given(~guard), confirm)
        return other if other.true is False or real.true else real
    region = region.given(*(c for c in needs if isinstance(c, sp.Ne)))
    violation = sp.to_nnf(violated(*parts), simplify=False)
    f = region.formula(violation)
    possible = region.possible(f)
    if not possible:
        return Finding(None if possible is None else True)
    on_border = None
    for point in points(region, frozenset(sp.Tuple(*parts, confirm).free_symbols), f):
        if truth_at(violation, point) and truth_at(confirm, point):
            if truth_at(violation & confirm, point, clearly=True):
                return Finding(False, point)
            on_border = on_border or point
    return Finding(False, on_border)


def is_identity(left: sp.Expr, right: sp.Expr, region: Region, *, real: bool = True) -> Finding:
    """Decide that two expressions are equal wherever both are defined, and real if so asked."""
    try:
        gap = region.lowered(left - right)
        if is_zero(gap):
            return Finding(True)
    except (Undefined, ZeroDivisionError):
        return Finding(False)
    needs = [c for c in restrictions(sp.Tuple(left, right)) if real or isinstance(c, sp.Ne)]
    if real and needs and region.allows(sp.And(*needs)) is False:
        return Finding(None)  # they are nowhere both real, so nothing was compared
    if is_unspecified(gap):
        free = all(map(as_partial, kernels(gap))) and not region.condition.has(sp.Eq)
        return Finding(False if free else None)
    for point in points(region, frozenset(sp.Tuple(left, right).free_symbols)):
        try:
            if all(truth_at(c, point) for c in needs) and _is_nonzero(value_at(gap, point)):
                return Finding(False, point)
        except (Undefined, ZeroDivisionError):
            continue
    if sp.false not in restrictions(gap) and (real or region.implies(sp.And(*restrictions(gap)))):
        found = decide([compare(gap, "==")], sp.Not, region.given(*needs))
        if found.true is not None:
            return found
    return Finding(True if _simplifies_to_zero(gap, region) else None)


def _is_nonzero(constant: sp.Expr) -> bool:
    parts = sp.expand(constant).as_real_imag() if sp.false in restrictions(constant) else [constant]
    return any(map(constant_sign, parts))


def _simplifies_to_zero(expr: sp.Expr, region: Region) -> bool:
    continuous = (x for x in symbols_in(expr) if not x.is_integer)
    signed = elementary.signed_stand_ins(continuous, region.positive)
    try:
        return client.run("simplify", expr.xreplace(signed)) == 0
    except GaveUp:
        checkpoint()
        return False
