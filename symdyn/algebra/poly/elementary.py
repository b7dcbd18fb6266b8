"""Derivatives, substitution and domains of expressions, read as functions of real numbers.

SymPy treats a plain symbol as complex, so it leaves `log(exp(x))` and `(x^a)^b` alone. Here a
logarithm or a fractional power is defined for a positive argument only, which makes them safe.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache
from operator import eq, ge, gt, le, lt, ne

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.forms import factorise, is_zero, shortest, size
from symdyn.algebra.poly.ring import is_arithmetic, kernels
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.partials import as_partial, partial

SignOracle = Callable[[sp.Expr], int | None]
_TESTS = {">": gt, "<": lt, ">=": ge, "<=": le, "==": eq, "!=": ne}
TRIGONOMETRIC = (sp.sin, sp.cos, sp.tan)
# Each has the same poles and values as its formula. acot is missing: atan(1/u) has no value at 0.
RECIPROCALS: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.cot: lambda u: sp.cos(u) / sp.sin(u),
    sp.sec: lambda u: 1 / sp.cos(u),
    sp.csc: lambda u: 1 / sp.sin(u),
    sp.coth: lambda u: 1 / sp.tanh(u),
    sp.sech: lambda u: 1 / sp.cosh(u),
    sp.csch: lambda u: 1 / sp.sinh(u),
    sp.asec: lambda u: sp.acos(1 / u),
    sp.acsc: lambda u: sp.asin(1 / u),
    sp.acoth: lambda u: sp.atanh(1 / u),
    sp.asech: lambda u: sp.acosh(1 / u),
    sp.acsch: lambda u: sp.asinh(1 / u),
}


class Undefined(Exception):
    """An expression has no value at a point."""


@lru_cache(maxsize=50_000)
def symbols_in(expr: sp.Basic) -> frozenset[sp.Symbol]:
    """Return the free symbols, remembered, which SymPy's own property does not."""
    if is_arithmetic(expr):
        return frozenset().union(*map(symbols_in, expr.args))
    return frozenset(expr.free_symbols)


def stand_ins(terms: Iterable[sp.Basic]) -> dict[sp.Basic, sp.Dummy]:
    """Return a new symbol for each term. Names seed the samples, so they are the same each run."""
    return {term: sp.Dummy(f"_{i}") for i, term in enumerate(sorted(terms, key=str))}


def signed_stand_ins(
    symbols: Iterable[sp.Symbol], positive: Collection[sp.Symbol]
) -> dict[sp.Symbol, sp.Symbol]:
    """Return for each symbol one that tells SymPy that it is real, or positive."""
    return {
        x: sp.Symbol(f"_{i}", real=True, positive=x in positive or None)
        for i, x in enumerate(sorted(symbols, key=str))
    }


@lru_cache(maxsize=20_000)
def differentiate(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    if x not in symbols_in(expr):
        return sp.S.Zero
    if expr == x:
        return sp.S.One
    args = expr.args
    if expr.is_Add:
        return sp.Add(*(differentiate(a, x) for a in args))
    if expr.is_Mul:
        varying = (i for i, a in enumerate(args) if x in symbols_in(a))
        terms = ((*args[:i], differentiate(args[i], x), *args[i + 1 :]) for i in varying)
        return sp.Add(*(sp.Mul(*term) for term in terms))
    if expr.is_Pow:
        base, n = args
        slope = n * base ** (n - 1) * differentiate(base, x)
        return slope + expr * sp.log(base) * differentiate(n, x) if x in symbols_in(n) else slope
    if unspecified := as_partial(expr):
        f, orders, args = unspecified
        raised = ([k + (i == j) for j, k in enumerate(orders)] for i in range(len(args)))
        outer = [partial(f, higher, args) for higher in raised]
    elif isinstance(expr, sp.Abs):
        outer = [sp.sign(args[0], evaluate=False)]
    elif isinstance(expr, sp.sign):
        return sp.S.Zero
    elif len(args) == 1 or isinstance(expr, sp.LambertW):
        outer = [expr.fdiff(1)]
    else:
        return sp.diff(expr, x)
    return sp.Add(*(d * differentiate(a, x) for d, a in zip(outer, args, strict=False)))


def substitute(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr], sign: SignOracle) -> sp.Expr:
    """Put values for symbols, and let functions cancel against their inverses.

    Raises `Undefined` at a pole or a corner, and `GaveUp` if it cannot tell whether there is one.
    """
    if symbols_in(expr).isdisjoint(values):
        return expr
    if expr.is_Symbol:
        return values[expr]
    checkpoint(40)
    if expr.is_Add:
        return sp.Add(*(substitute(a, values, sign) for a in expr.args))
    if expr.is_Mul:
        return _substitute_product(expr, values, sign)
    if is_arithmetic(expr):
        base = substitute(expr.base, values, sign)
        if expr.exp < 0 and is_zero(base):
            raise Undefined
        return base**expr.exp
    if unspecified := as_partial(expr):
        f, orders, args = unspecified
        return partial(f, orders, [shortest(substitute(a, values, sign)) for a in args])
    if not isinstance(expr, sp.Pow | sp.Function) or isinstance(expr, sp.Piecewise):
        result = expr.xreplace(dict(values))
    else:
        result = apply(expr.func, [shortest(substitute(a, values, sign)) for a in expr.args], sign)
    if result.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise Undefined
    return result


def _substitute_product(
    expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr], sign: SignOracle
) -> sp.Expr:
    if not kernels(expr):
        factors = [substitute(a, values, sign) for a in expr.args]
        return sp.S.Zero if any(f is sp.S.Zero for f in factors) else sp.Mul(*factors)
    exponents: defaultdict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for a in expr.args:  # x x^(n - 1) has a value at 0 even where x^(n - 1) has none
        base, n = a.args if a.is_Pow else (a, 1)
        exponents[base] += n
    jumps = [b**n for b, n in exponents.items() if isinstance(b, sp.sign)]
    smooth = (b**n for b, n in exponents.items() if not isinstance(b, sp.sign))
    result = sp.Mul(*(substitute(a, values, sign) for a in smooth))
    if jumps and is_zero(result):
        return sp.S.Zero
    return result * sp.Mul(*(substitute(a, values, sign) for a in jumps))


def apply(function: type, args: list[sp.Expr], sign: SignOracle) -> sp.Expr:
    """Return function(*args), simplified as a function of real numbers."""
    u = args[0]
    if function is sp.Pow:
        return real_power(u, args[1], sign)
    if function is sp.exp:
        return _exponential(u, sign)
    if function is sp.log:
        return logarithm(u, sign)
    if function in (sp.Abs, sp.sign):
        known = sign(u)
        if known == 0 and function is sp.sign:
            raise Undefined
        if known is None:
            return function(u, evaluate=False)
        return known * u if function is sp.Abs else sp.Integer(known)
    return function(sp.expand_mul(u)) if function in TRIGONOMETRIC else function(*args)


def real_power(base: sp.Expr, n: sp.Expr, sign: SignOracle) -> sp.Expr:
    if n.is_Integer:
        return base**n
    if base == 0:
        known = sign(n)
        if known is None:
            raise GaveUp(f"the sign of the exponent {n} is not known")
        if known < 0:
            raise Undefined
        return sp.Integer(1 - known)
    if base.is_Rational and n.is_Rational and abs(n) > 1000:
        return sp.Pow(base, n, evaluate=False)
    outside, inside = [], []
    for a in sp.Mul.make_args(base):
        b, k = a.as_base_exp()
        if not k.is_Integer:
            outside.append(b ** shortest(k * n))
        elif n.is_Rational and (k * n).is_Integer and sign(b) == 1:
            outside.append(b ** (k * n))
        else:
            inside.append(a)
    rest = sp.Mul(*inside)
    if rest.is_Pow and rest.exp == -1:
        return sp.Mul(*outside) * rest.base**-n
    return sp.Mul(*outside) * rest**n


def _exponential(u: sp.Expr, sign: SignOracle) -> sp.Expr:
    if not u.has(sp.log, sp.LambertW):
        return sp.exp(u)
    outside, inside = [], []
    for term in sp.Add.make_args(sp.expand_mul(u)):
        inverses = [a for a in sp.Mul.make_args(term) if isinstance(a, sp.log | sp.LambertW)]
        if len(inverses) != 1:
            inside.append(term)
            continue
        (g,) = inverses
        base = g.args[0] if isinstance(g, sp.log) else g.args[0] / g
        outside.append(real_power(base, shortest(term / g), sign))
    return sp.Mul(*outside) * sp.exp(shortest(sp.Add(*inside)))


def logarithm(u: sp.Expr, sign: SignOracle) -> sp.Expr:
    if u == 0:
        raise Undefined
    outside, inside = [], []
    for a in sp.Mul.make_args(u):
        b, k = a.as_base_exp()
        if k.is_Integer:
            inside.append(a)
        else:
            outside.append(k * logarithm(b, sign))
    rest = sp.Mul(*inside)
    if rest.as_numer_denom()[0] == 1 and rest != 1:
        return sp.Add(*outside) - sp.log(1 / rest)
    return sp.Add(*outside) + sp.log(rest)


def without_reciprocals(expr: sp.Expr) -> sp.Expr:
    """Write cot, sech, acsc and their like by the functions that the solver can invert."""
    if not any(k.has(*RECIPROCALS) for k in kernels(expr)):
        return expr
    return expr.replace(lambda k: type(k) in RECIPROCALS, lambda k: RECIPROCALS[type(k)](k.args[0]))


def restrictions(expr: sp.Basic) -> list[Boolean]:
    """Return the conditions for an expression to be a real number, inner ones first."""
    if not expr.args or isinstance(expr, sp.CRootOf):
        return [sp.false] if expr is sp.I else []
    args = unspecified[2] if (unspecified := as_partial(expr)) else expr.args
    found = [c for a in args for c in restrictions(a)]
    u = args[0]
    if found and found[-1] is sp.false:
        return found
    if expr.is_Pow:
        if not expr.exp.is_Integer:
            found.append(compare(u, ">="))
        if expr.exp.is_Rational and expr.exp < 0:
            found.append(compare(u, "!="))
    elif isinstance(expr, AppliedUndef):
        pass
    elif type(expr) in RECIPROCALS:
        inner = RECIPROCALS[type(expr)](v := sp.Dummy("v"))
        found += [compare(c.lhs.xreplace({v: u}), c.rel_op) for c in restrictions(inner)]
    elif isinstance(expr, sp.log):
        found += [compare(u, "!="), compare(u, ">=")]
    elif isinstance(expr, sp.asin | sp.acos | sp.atanh):
        relation = ">" if isinstance(expr, sp.atanh) else ">="
        found += [compare(1 - u, relation), compare(1 + u, relation)]
    elif isinstance(expr, sp.acosh):
        found.append(compare(u - 1, ">="))
    elif isinstance(expr, sp.tan):
        found.append(compare(sp.cos(u), "!="))
    elif isinstance(expr, sp.LambertW):
        found.append(compare(sp.E * u + 1, ">="))
        if len(args) > 1:
            found.append(compare(u, "<"))
    return [c for c in dict.fromkeys(found) if c is not sp.true]


def compare(left: sp.Expr, relation: str, right: sp.Expr = sp.S.Zero) -> Boolean:
    """Return a comparison, without SymPy's slow and uncertified attempt to decide it."""
    if left.is_Rational and right.is_Rational:
        return sp.true if _TESTS[relation](left.p * right.q, right.p * left.q) else sp.false
    if any(k.has(sp.I) for k in kernels(left) | kernels(right)):
        return sp.false
    return sp.Basic.__new__(sp.Rel.ValidRelationOperator[relation], left, right)


def square_root(expr: sp.Expr) -> sp.Expr:
    """Return a square root, of either sign, with every square factor taken out of the radical."""
    factored = factorise(expr)
    outside, inside = sp.sqrt(abs(factored.constant)).as_coeff_Mul()
    inside = inside**2 * sp.sign(factored.constant)
    for f, k in factored.factors:
        half = int(k / 2)
        outside, inside = outside * f**half, inside * f ** (k - 2 * half)
    return outside * sp.sqrt(min(shortest(inside), inside, key=size))


def positive_root(expr: sp.Expr, sign: SignOracle) -> sp.Expr:
    """Return the square root, with the square factors of known sign taken out of the radical."""
    factored = factorise(expr)
    outside, inside = sp.S.One, factored.constant
    for p, k in factored.factors:
        half = int(k / 2) if abs(k) > 1 and (known := sign(p)) else 0
        outside *= (known * p) ** half if half else 1
        inside *= p ** (k - 2 * half)
    return outside * sp.sqrt(shortest(inside))
