"""What a model's assumptions do to the default signs: replace them, narrow them or defy them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, product

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.core.errors import ModelError

Signs = Mapping[sp.Symbol, Boolean]  # each symbol to its default, `x >= 0` or `p > 0`
_Row = tuple[sp.Expr, bool]  # an expression that is >= 0, and whether strictly

_MAX_DEGREE = 12
_MAX_ROWS = 200


def conjuncts(conditions: Iterable[Boolean]) -> list[Boolean]:
    """Return the conditions with each top-level `and` split."""
    return [part for c in conditions for part in (c.args if isinstance(c, sp.And) else (c,))]


def under_signs(expr: sp.Basic, signs: Signs) -> sp.Basic:
    """Return an expression or condition in symbols that carry their signs, for SymPy to judge."""
    signed = {
        x: sp.Dummy(x.name, **{"positive" if sign.rel_op == ">" else "nonnegative": True})
        for x, sign in signs.items()
    }
    try:
        return expr.xreplace(signed)
    except TypeError:  # a side that is not real under these signs, which SymPy will not compare
        return expr


def released(signs: Signs, assumptions: Sequence[Boolean]) -> set[sp.Symbol]:
    """Return the symbols whose default sign the assumptions contradict or widen.

    `h < 1` allows negative values only by saying nothing of them, so it narrows. An assumption
    widens when it draws a boundary at or below zero, as `b >= 0`, `k > -1` and `k > -a` do.
    """
    parts = conjuncts(assumptions)
    found = set()
    for x in sp.Tuple(*parts).free_symbols & signs.keys():
        boundary, allowed = _solutions(x, parts)
        outside = any(not signs[x].xreplace({x: point}) for point in allowed)
        if outside and (any(b <= 0 for b in boundary) or not any(p > 0 for p in allowed)):
            found.add(x)
    kept = {x: sign for x, sign in signs.items() if x not in found}
    for part in parts:
        if isinstance(part, Relational) and part.rel_op != "!=":
            for x, bound in (part.args, part.args[::-1]):
                if x in kept and bound.free_symbols and under_signs(bound, kept).is_negative:
                    found.add(x)
    return found


def narrowing(signs: Signs, conditions: Iterable[Boolean]) -> tuple[Boolean, ...]:
    """Return derived conditions as assumptions that keep the default signs.

    One such as `a + b > 0` says nothing, and is dropped. A sign that another seems to widen is
    stated again.
    """
    kept = [c for c in conditions if under_signs(c, signs) is not sp.true]
    widened = released(signs, kept)
    return (*kept, *(sign for x, sign in signs.items() if x in widened))


def check_consistent(signs: Signs, assumptions: Sequence[Boolean]) -> None:
    """Refuse assumptions that provably leave no values.

    This finds contradictions in one symbol, in signs, and among linear inequalities. It can miss
    others, but never refuses a domain that has a point.
    """
    if not assumptions:
        return
    parts = conjuncts(assumptions)
    everything = [*parts, *signs.values()]
    symbols = sp.Tuple(*parts).free_symbols
    if (
        any(under_signs(part, signs) is sp.false for part in parts)
        or any(not _solutions(x, everything)[1] for x in symbols)
        or _linearly_infeasible([c for c in everything if c.free_symbols <= symbols])
    ):
        raise ModelError(
            f"no values satisfy {' and '.join(map(str, parts))}",
            hint="states are >= 0 and parameters > 0 unless they are declared real",
        )


def _solutions(x: sp.Symbol, parts: Sequence[Boolean]) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Return the boundary points of the conditions in x alone, and a point from each piece of the
    line on which they all hold. Conditions whose boundary cannot be found are left out."""
    boundary: set[sp.Expr] = set()
    known = []
    for part in parts:
        if part.free_symbols == {x}:
            roots = [_sign_changes(r.lhs - r.rhs, x) for r in part.atoms(Relational)]
            if None not in roots:
                boundary.update(*(r for r in roots if r))
                known.append(part)
    cuts = sorted(boundary | {sp.S.Zero}, key=lambda point: point.evalf(50))
    points = [cuts[0] - 1, *cuts, *((a + b) / 2 for a, b in pairwise(cuts)), cuts[-1] + 1]
    return list(boundary), [p for p in points if all(_may_hold(c, x, p) for c in known)]


def _may_hold(condition: Boolean, x: sp.Symbol, point: sp.Expr) -> bool:
    try:
        return condition.xreplace({x: point}) is not sp.false
    except TypeError:  # SymPy's way of saying that a side is undefined there
        return False


def _sign_changes(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr] | None:
    """Return points that include the zeros and poles of expr, or None if they are not known."""
    bars = list(expr.atoms(sp.Abs))
    if len(bars) == 1:
        inner = bars[0].args[0]
        sides = [_sign_changes(expr.xreplace({bars[0]: s * inner}), x) for s in (1, -1)]
        return None if None in sides else [root for side in sides for root in side or ()]
    powers = [abs(p.exp) for p in expr.atoms(sp.Pow) if p.has(x)]
    if not expr.is_rational_function(x) or sp.prod(powers) > _MAX_DEGREE:
        return None
    roots = []
    for side in expr.as_numer_denom():
        poly = sp.Poly(side, x)
        if poly.degree() == 1:
            roots.append(-poly.nth(0) / poly.nth(1))
        elif poly.degree() > 1:
            if not (poly.domain.is_ZZ or poly.domain.is_QQ):
                return None
            roots += poly.real_roots()
    return roots if all(root.is_comparable for root in roots) else None


def _linearly_infeasible(parts: Sequence[Boolean]) -> bool:
    """Fourier-Motzkin elimination, with each distinct term as an unknown of its own."""
    rows: set[_Row] = set()
    for part in parts:
        if isinstance(part, sp.Eq):
            rows |= {(part.lhs - part.rhs, False), (part.rhs - part.lhs, False)}
        elif isinstance(part, Relational) and part.rel_op != "!=":
            rows.add((part.gts - part.lts, part.rel_op in ("<", ">")))
    terms = {term for row, _ in rows for term in row.as_coefficients_dict() if term.free_symbols}
    for term in sorted(terms, key=sp.default_sort_key):
        weight = {row: row[0].as_coefficients_dict().get(term, 0) for row in rows}
        lower, upper = [r for r in rows if weight[r] > 0], [r for r in rows if weight[r] < 0]
        if len(lower) * len(upper) > _MAX_ROWS:
            return False
        rows = {row for row in rows if weight[row] == 0} | {
            (a[0] / weight[a] - b[0] / weight[b], a[1] or b[1]) for a, b in product(lower, upper)
        }
    return any(row.is_negative or (strict and row.is_zero) for row, strict in rows)
