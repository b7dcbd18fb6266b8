"""SymPy's sums, products and conditions, built without the work of simplifying them.

SymPy's constructors look for like terms and query each argument's assumptions, which takes most of
the time on a small model. Where the arguments are known to be unlike, sorting them gives the very
same expression. Remembering it lets later look-ups compare by identity.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cmp_to_key, lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

_ORDER = cmp_to_key(sp.Basic.compare)


@lru_cache(maxsize=20_000)
def raised(base: sp.Expr, k: int) -> sp.Expr:
    """Return a whole power of a symbol, or of a polynomial that is a sum."""
    if k in (0, 1):
        return base if k else sp.S.One
    power = sp.Expr.__new__(sp.Pow, base, sp.Integer(k))
    power.is_commutative = True
    return power


@lru_cache(maxsize=50_000)
def unlike_product(constant: sp.Rational, *powers: sp.Expr) -> sp.Expr:
    """Multiply powers of different bases. The constant is not distributed over a lone sum."""
    ordered = sorted(powers, key=_ORDER)
    return sp.Mul._from_args(ordered if constant is sp.S.One else [constant, *ordered], True)


@lru_cache(maxsize=10_000)
def unlike_sum(*terms: sp.Expr) -> sp.Expr:
    """Add different monomials, of which only the last may be a number."""
    cut = len(terms) - bool(terms and terms[-1].is_Rational)
    return sp.Add._from_args([*terms[cut:], *sorted(terms[:cut], key=_ORDER)], True)


def conjuncts_of(conditions: Iterable[Boolean]) -> tuple[Boolean, ...]:
    """Return the different conditions that must all hold, none of them a conjunction."""
    parts = (part for c in conditions for part in (c.args if isinstance(c, sp.And) else (c,)))
    return tuple(dict.fromkeys(part for part in parts if part is not sp.true))


def both(*conditions: Boolean) -> Boolean:
    """Return `And` of some conditions, which is slow to find out that there is only one."""
    parts = conjuncts_of(conditions)
    if sp.false in parts:
        return sp.false
    return sp.And(*parts) if len(parts) > 1 else parts[0] if parts else sp.true


def either(*conditions: Boolean) -> Boolean:
    parts = [c for c in dict.fromkeys(conditions) if c is not sp.false]
    return sp.Or(*parts) if len(parts) > 1 else parts[0] if parts else sp.false


def clauses_in(condition: Boolean) -> tuple[Boolean, ...]:
    """Return the parts of an `And`. Its own `make_args` has an order that changes with each run."""
    return condition.args if isinstance(condition, sp.And) else (condition,)


def alternatives_in(condition: Boolean) -> tuple[Boolean, ...]:
    """Return the parts of an `Or`, likewise."""
    return condition.args if isinstance(condition, sp.Or) else (condition,)
