"""Evaluate expression trees exactly, refusing what is undefined, not real or too large to hold."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.errors import ModelError

MAX_DIGITS = 1000
MAX_EXPONENT = 1000
MAX_ROOT = 10_000
MAX_DEPTH = 60
MAX_NODES = 20_000


def as_exact(value: object) -> sp.Expr:
    """Return a number or SymPy expression with each float read as the decimal it prints as."""
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        return without_floats(value)
    if isinstance(value, Fraction):
        return sp.Rational(value.numerator, value.denominator)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return sp.Integer(int(value))
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return decimal(str(value))
    raise ModelError(
        f"expected a number or a SymPy expression, not {type(value).__name__}",
        hint="symdyn.parse reads a model from text" if isinstance(value, str) else None,
    )


def without_floats(expr: sp.Basic) -> sp.Basic:
    """Replace each Float by the decimal it prints as."""
    return expr.xreplace({x: decimal(str(x)) for x in expr.atoms(sp.Float)})


def decimal(digits: str) -> sp.Rational:
    """Return the exact value of a decimal such as `0.65` or `1e-3`."""
    mantissa, _, exponent = digits.lower().partition("e")
    if len(mantissa) > MAX_DIGITS or len(exponent) > 9 or abs(int(exponent or 0)) > MAX_DIGITS:
        raise _too_large()
    number = Decimal(digits)
    if not number.is_finite():
        raise ModelError(f"{digits} is not a finite number")
    return sp.Rational(*number.as_integer_ratio())


class Evaluator:
    """Rebuilds trees from the leaves up with `values` put in, checking each node before SymPy
    can spend hours on it or absorb an infinity, as it does in 1/(1/0)."""

    def __init__(self, values: Mapping[sp.Symbol, sp.Expr] | None = None) -> None:
        self.values = dict(values or {})
        self._done: dict[sp.Basic, tuple[sp.Basic, int, int]] = {}

    def __call__(self, tree: sp.Basic) -> sp.Basic:
        return self._visit(tree)[0]

    def _visit(self, tree: sp.Basic) -> tuple[sp.Basic, int, int]:
        """Return the value of a tree, its number of nodes and its depth."""
        if not tree.args:
            return _checked(self.values.get(tree, tree)), 1, 1
        if tree not in self._done:
            args, sizes, depths = zip(*map(self._visit, tree.args), strict=True)
            size, depth = 1 + sum(sizes), 1 + max(depths)
            if size > MAX_NODES or depth > MAX_DEPTH:
                raise ModelError(
                    "this expression is too long or too deeply nested",
                    hint=f"the limits are {MAX_NODES} symbols and {MAX_DEPTH} levels",
                )
            try:
                self._done[tree] = _checked(_apply(tree.func, args)), size, depth
            except (TypeError, ArithmeticError, AttributeError):
                # How SymPy fails on a constant that it cannot order or runs out of precision on.
                raise ModelError(
                    "this is not a real number, or is too extreme to evaluate",
                    hint="check the numbers in it, or use a parameter in their place",
                ) from None
        return self._done[tree]


def _apply(head: type[sp.Basic], args: tuple[sp.Basic, ...]) -> sp.Basic:
    if head is sp.Pow:
        _check_power(*args)
    if head is sp.exp:
        # SymPy turns exp(n log b) into b^n.
        for term in sp.Add.make_args(args[0]):
            coefficient, rest = term.as_coeff_Mul()
            for logarithm in rest.atoms(sp.log):
                _check_power(logarithm.args[0], coefficient)
    result = head(*args)
    if head is sp.Abs and result.has(sp.re, sp.im):
        # Plain symbols are complex to SymPy, which would write |exp(x)| as exp(re(x)).
        return sp.Abs(*args, evaluate=False)
    return result


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    if not exponent.is_Rational:
        return
    if base == 0 and exponent.is_negative:
        raise ModelError("division by zero", hint="check the denominator and the values in it")
    coefficient = base.as_coeff_Mul()[0]
    digits = _digits(coefficient) if coefficient.is_Rational else 0
    if abs(exponent) > MAX_EXPONENT or abs(exponent) * digits > MAX_DIGITS:
        raise _too_large()
    if digits and exponent.q > MAX_ROOT:
        raise ModelError(
            "this exponent has too many digits for an exact root",
            hint="write it as a simple fraction, such as 1/3",
        )


def _checked(value: sp.Basic) -> sp.Basic:
    if not isinstance(value, sp.Expr):
        return value
    if value in (sp.nan, sp.zoo, sp.oo, -sp.oo) or isinstance(value, sp.AccumBounds):
        raise ModelError("this is infinite or undefined", hint="look for log(0) or a zero divisor")
    for factor in sp.Mul.make_args(value):
        if factor.is_Rational:
            if _digits(factor) > MAX_DIGITS:
                raise _too_large()
        elif factor.is_number and not factor.has(AppliedUndef):
            _check_constant(factor)
        elif factor.is_Pow and factor.exp.is_Rational and abs(factor.exp) > MAX_EXPONENT:
            raise _too_large()
    return value


def _check_constant(constant: sp.Expr) -> None:
    approximate = constant.evalf()
    if not approximate.is_real:
        raise ModelError(
            "this has a value that is not a real number",
            hint="models are real: look for a root or a logarithm of a negative number",
        )
    if approximate and not sp.Rational(1, 10**MAX_DIGITS) < abs(approximate) < 10**MAX_DIGITS:
        raise _too_large()


def _digits(number: sp.Rational) -> float:
    return math.log10(max(abs(number.p), number.q))


def _too_large() -> ModelError:
    return ModelError(
        "this number is too large, or too small, to work with exactly",
        hint=f"numbers may have {MAX_DIGITS} digits and exponents may reach {MAX_EXPONENT}; "
        "use a parameter in its place",
    )
