"""Simpler questions on signs, by knowing where a function rises and where it falls."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Protocol

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify import calculus
from symdyn.algebra.decide import formulas
from symdyn.algebra.decide.formulas import NEGATIVE, POSITIVE, Atom, Formula
from symdyn.algebra.poly.elementary import compare, symbols_in
from symdyn.algebra.poly.forms import collect
from symdyn.algebra.poly.ring import is_radical, kernels, leaves
from symdyn.algebra.poly.smoothness import is_smooth
from symdyn.core.partials import is_unspecified


class Region(Protocol):
    """What these arguments ask of the region that calls them."""

    facts: Formula

    def having(self, expr: sp.Expr, signs: formulas.Signs) -> Formula: ...
    def evident(self, expr: sp.Expr) -> int | None: ...
    def sign(self, expr: sp.Expr) -> int | None: ...
    def implies(self, condition: Boolean) -> bool: ...


def without_kernels(question: Formula, region: Region) -> Formula | None:
    """Replace log(u), exp(u) - 1 and u^k - 1 by what has their sign, if the question has any."""
    simpler = {
        p: q for p in formulas.factors_of(question) if (q := _with_same_sign(p, region)) is not None
    }

    def rewritten(f: Formula) -> Formula:
        if not isinstance(f, Atom):
            return formulas.rebuilt(f, map(rewritten, f.parts))
        return region.having(sp.Mul(*(simpler.get(p, p) for p in f.factors)), f.signs)

    return rewritten(question) if simpler else None


def _with_same_sign(p: sp.Expr, region: Region) -> sp.Expr | None:
    if isinstance(p, sp.log):
        return p.args[0] - 1
    k = p.args[1] if p.is_Add and len(p.args) == 2 and p.args[0] == -1 else sp.S.One
    if isinstance(k, sp.exp):
        return k.args[0]
    is_power = k.is_Pow and not k.exp.is_Rational and region.evident(k.base) == 1
    return (k.base - 1) * k.exp if is_power else None


def with_one_sign(
    question: Formula,
    positive: Collection[sp.Symbol],
    line_of: Callable[[sp.Symbol, Boolean], Region],
) -> Formula | None:
    """Put in the sign of a transcendental factor in one symbol, if calculus finds it fixed."""
    for p in formulas.factors_of(question):
        if len(symbols_in(p)) != 1 or is_unspecified(p):
            continue
        if all(is_radical(k) or not symbols_in(k) for k in kernels(p)):
            continue
        (x,) = symbols_in(p)
        low, high = _hull(x, question, sp.S.Zero if x in positive else -sp.oo)
        ends = [compare(x, r, end) for r, end in ((">", low), ("<", high)) if end.is_finite]
        line = line_of(x, sp.And(*ends))
        if not is_smooth(p, x, line.implies):
            continue
        if sign := calculus.sign_between(p, x, low, high, line.sign):
            return formulas.all_of([formulas.assign(question, {p: sign}), line.facts])
    return None


def _hull(x: sp.Symbol, question: Formula, low: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return an open interval that holds x, from the strict linear bounds on it."""
    high = sp.oo
    for a in formulas.conjuncts(question):
        if not isinstance(a, Atom) or len(a.factors) > 1 or leaves(a.factors[0]) != {x}:
            continue
        rest, *higher = collect(a.factors[0], x)
        if len(higher) == 1 and a.signs == POSITIVE:
            low = max(low, -rest / higher[0])
        elif len(higher) == 1 and a.signs == NEGATIVE:
            high = min(high, -rest / higher[0])
    return low, high
