"""Certified values of expressions, in ball arithmetic, and exact real roots."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, cmp_to_key, lru_cache

import flint
import sympy as sp
from flint import arb, fmpq, fmpq_poly
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.forms import collect, is_zero, size
from symdyn.algebra.poly.ring import Ring, leaves, rational
from symdyn.core.budget import GaveUp, checkpoint, remembered

# FLINT keeps one working precision for the whole process.
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child must not inherit a lock that another thread holds
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )

_METHODS = frozenset(
    {"exp", "log", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth"}
    | {"sech", "csch", "asin", "acos", "atan", "asinh", "acosh", "atanh"}
)
_OF_RECIPROCAL = {"acot": "atan", "asec": "acos", "acsc": "asin"}  # acot u = atan(1/u), and so on
_OF_RECIPROCAL |= {f"{name}h": f"{other}h" for name, other in _OF_RECIPROCAL.items()}
_SIGNS = {">": (1,), ">=": (1,), "<": (-1,), "<=": (-1,), "!=": (1, -1), "==": ()}


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with this many bits. Other threads wait, so that they cannot change the number."""
    with _lock, flint.ctx.workprec(bits):
        yield


class IsolatedRoot(sp.AtomicExpr):
    """The one zero of a function between two rational numbers. It evaluates to any precision."""

    __slots__ = ("function", "high", "low")
    is_number = is_real = is_commutative = True

    def __new__(cls, function: sp.Lambda, low: sp.Rational, high: sp.Rational) -> IsolatedRoot:
        root = super().__new__(cls)
        root.function, root.low, root.high = function, low, high
        return root

    def __getnewargs__(self) -> tuple[sp.Basic, ...]:
        return self.function, self.low, self.high

    _hashable_content = __getnewargs__

    def _sympystr(self, printer: sp.printing.StrPrinter) -> str:
        return f"IsolatedRoot({self.function}, {self.low}, {self.high})"

    def _latex(self, printer: sp.printing.latex.LatexPrinter) -> str:
        return rf"{float(self):.6g}\ldots"

    def _eval_evalf(self, prec: int) -> sp.Float:
        mantissa, exponent = _bisected(self, prec + 60).mid().man_exp()
        return sp.Float(int(mantissa) * sp.Integer(2) ** int(exponent), precision=prec)


@lru_cache(maxsize=1000)
def _bisected(root: IsolatedRoot, bits: int) -> arb:
    (x,), f = root.function.variables, root.function.expr
    low, high = (fmpq(end.p, end.q) for end in (root.low, root.high))
    with precision(bits + 64):
        left = ball_sign(enclose(f, {x: low}))
        for _ in range(bits):
            middle = (low + high) / 2
            if not (sign := ball_sign(enclose(f, {x: middle}))):
                break
            low, high = (middle, high) if sign == left else (low, middle)
        return arb(low).union(arb(high))


def enclose(expr: sp.Expr, values: Mapping[sp.Expr, arb | fmpq]) -> arb:
    """Return a ball that holds the value. It is not finite unless that is surely a real number."""
    if expr.is_Rational:
        return arb(fmpq(expr.p, expr.q))
    if expr.is_Symbol:
        return arb(values[expr])
    if isinstance(expr, sp.CRootOf):
        roots = _real_roots(tuple(expr.poly.all_coeffs()), flint.ctx.prec)
        return roots[expr.index] if expr.index < len(roots) else arb.nan()
    if isinstance(expr, IsolatedRoot):
        return _bisected(expr, flint.ctx.prec)
    if expr is sp.pi or expr is sp.E:
        return arb.pi() if expr is sp.pi else arb.const_e()
    if (operation := _operation(expr)) is None:
        return arb.nan()
    args = [enclose(a, values) for a in expr.args]
    return operation(*args) if all(map(arb.is_finite, args)) else arb.nan()


def enclose_each(expr: sp.Expr, columns: Mapping[sp.Expr, list[arb]], count: int) -> list[arb]:
    """Return `enclose` at `count` points. `columns` holds each symbol's value at each point."""
    if expr.is_Symbol:
        return columns[expr]
    if not expr.free_symbols:
        return [enclose(expr, {})] * count
    if (operation := _operation(expr)) is None:
        return [arb.nan()] * count
    rows = zip(*(enclose_each(a, columns, count) for a in expr.args), strict=True)
    return [operation(*row) if all(map(arb.is_finite, row)) else arb.nan() for row in rows]


@lru_cache(maxsize=10_000)
def _operation(expr: sp.Expr) -> Callable[..., arb] | None:
    """Return the function that gives an expression's ball from those of its arguments."""
    name = type(expr).__name__
    if type(expr) is not getattr(sp, name, None):
        return None
    if name == "Pow" and expr.exp.is_Integer:
        return lambda base, _: base**expr.exp.p
    if name == "LambertW":
        branch = int(expr.args[1]) if len(expr.args) > 1 else 0
        return lambda u, *_: u.lambertw(branch)
    if name in _OF_RECIPROCAL:
        return lambda u: getattr(arb, _OF_RECIPROCAL[name])(1 / u)
    others: dict[str, Callable[..., arb]] = {
        "Add": lambda first, *rest: sum(rest, first),
        "Mul": lambda first, *rest: math.prod(rest, start=first),
        "Pow": _real_power,
        "Abs": abs,
        "sign": arb.sgn,
    }
    return getattr(arb, name) if name in _METHODS else others.get(name)


def _real_power(base: arb, exponent: arb) -> arb:
    if base.is_zero() and exponent > 0:
        return arb(0)
    return base**exponent if base > 0 else arb.nan()


def ball_sign(ball: arb) -> int | None:
    return 1 if ball > 0 else -1 if ball < 0 else 0 if ball.is_zero() else None


@remembered(10_000)
def constant_sign(expr: sp.Expr) -> int | None:
    """Return the sign of an expression with no symbols, or None if it cannot be certified."""
    for bits in (64, 256, 2048):
        checkpoint(size(expr) * bits // 8)
        with precision(bits):
            if (sign := ball_sign(enclose(expr, {}))) is not None:
                return sign
        if bits == 64 and is_zero(expr):
            return 0
    return None


@cmp_to_key
def exactly(a: sp.Expr, b: sp.Expr) -> int:
    """A key that sorts real constants. It raises `GaveUp` if two cannot be told apart."""
    if (sign := constant_sign(a - b)) is None:
        raise GaveUp("two numbers could not be told apart")
    return sign


def ordered(constants: Iterable[sp.Expr]) -> list[sp.Expr]:
    return sorted(constants, key=exactly)


def bounds(expr: sp.Expr) -> tuple[sp.Rational, sp.Rational] | None:
    """Return close rational bounds, strictly below and above a real constant."""
    with precision(256):
        ball = enclose(expr, {}) * 2**50
        if not ball.is_finite() or not abs(ball) < 2**200:
            return None
        low, high = (int(end.floor().unique_fmpz()) for end in (ball.lower(), ball.upper()))
    return sp.Rational(low - 1, 2**50), sp.Rational(high + 2, 2**50)


def decimal(expr: sp.Expr) -> float | None:
    """Return the value of a real constant, or None if it is not one."""
    if expr.free_symbols:
        return None
    with precision(256):
        ball = enclose(expr, {})
    return float(ball) if ball.is_finite() else None


@lru_cache(maxsize=1000)
def _real_roots(top_down: tuple[sp.Rational, ...], bits: int) -> list[arb]:
    with precision(bits):
        roots = fmpq_poly([fmpq(c.p, c.q) for c in reversed(top_down)]).complex_roots()
    return sorted((z.real for z, _ in roots if z.imag.is_zero()), key=lambda x: x.mid())


def real_roots(coefficients: Sequence[sp.Rational]) -> list[sp.Expr]:
    """Return the real roots, in rising order, of an irreducible c0 + c1 x + c2 x² + ..."""
    top_down = tuple(reversed(coefficients))
    # No model can name a symbol like this, so substituting a model's values leaves the root alone.
    _, integral = sp.PurePoly(top_down, sp.Symbol("_z")).clear_denoms(convert=True)
    # The public constructor isolates the roots again, slowly, and may rescale the variable.
    return [sp.CRootOf._new(integral, i) for i in range(len(_real_roots(top_down, 64)))]


def holds(condition: Boolean, point: Mapping[sp.Symbol, sp.Expr]) -> bool | None:
    """Evaluate a condition in ball arithmetic. A comparison of numbers that are not real is false.

    This is quicker than the exact `refutation.truth_at`, but gives None on or near a border.
    """

    @cache
    def values(bits: int) -> dict[sp.Expr, arb]:
        return {x: enclose(v, {}) for x, v in point.items()}

    def truth(c: Boolean) -> bool | None:
        if c.is_Relational:
            for bits in (256, 2048):
                with precision(bits):
                    gap = enclose(c.lhs, values(bits)) - enclose(c.rhs, values(bits))
                if (sign := ball_sign(gap)) is not None:
                    return sign in _SIGNS[c.rel_op] if sign else None
            return None if gap.is_finite() or c.has(sp.Float) else False  # a float has no ball
        parts = [truth(part) for part in c.args]
        if isinstance(c, sp.And | sp.Or) and isinstance(c, sp.Or) in parts:
            return isinstance(c, sp.Or)
        return None if None in parts else bool(c.func(*parts))

    return truth(condition)


def roots_at(p: sp.Expr, x: sp.Symbol, point: Mapping[sp.Symbol, sp.Rational]) -> list[sp.Expr]:
    """Return in order the real roots of a polynomial in x, at rational values of the rest."""
    values = [c.xreplace(point) for c in collect(p, x)]
    found: list[sp.Expr] = []
    for f, _ in fmpq_poly([fmpq(c.p, c.q) for c in values]).factor()[1]:
        c = list(map(rational, f.coeffs()))
        found += [-c[0] / c[1]] if len(c) == 2 else real_roots(c)
    return ordered(found)


def minimal_form(constant: sp.Expr) -> sp.Expr:
    """Write a rational function of one numbered root as a root of its own polynomial."""
    roots = leaves(constant)
    if len(roots) != 1 or not isinstance(next(iter(roots)), sp.CRootOf) or constant in roots:
        return constant
    ring = Ring([constant, z := sp.Dummy("z")])
    ((i, relation),) = ring.relations.items()
    factors = ring.polynomial(z - constant).resultant(relation, i).factor()[1]
    terms = {int(m[ring.index[z]]): rational(c) for m, c in factors[0][0].terms()}
    c = [terms.get(k, sp.S.Zero) for k in range(max(terms) + 1)]
    if len(c) == 2:
        return -c[0] / c[1]
    if len(c) == 3 and max(map(abs, c)) < 10**20:
        found = [(-c[1] + s * sp.sqrt(c[1] ** 2 - 4 * c[0] * c[2])) / (2 * c[2]) for s in (1, -1)]
    else:
        found = real_roots(c)
    with precision(512):
        near = [r for r in found if enclose(r, {}).overlaps(enclose(constant, {}))]
    return near[0] if len(near) == 1 else constant
