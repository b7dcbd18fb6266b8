"""Rewrite one equation as simpler ones: the roots of low-degree polynomials, inverse functions."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import real_roots
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly import elementary
from symdyn.algebra.poly.elementary import Undefined, compare, logarithm, symbols_in
from symdyn.algebra.poly.forms import collect, degrees, is_zero, polynomial_degree, shortest, size
from symdyn.algebra.poly.ring import is_radical, kernels
from symdyn.core.budget import GaveUp, checkpoint

Root = tuple[sp.Expr, tuple[Boolean, ...]]  # a value, and the conditions for it to be a real root

# The conditions for an inverse function to take a value.
_RANGES: dict[type, Callable[[sp.Expr], list[Boolean]]] = {
    sp.asin: lambda c: [compare(sp.pi - 2 * c, ">="), compare(sp.pi + 2 * c, ">=")],
    sp.acos: lambda c: [compare(c, ">="), compare(sp.pi - c, ">=")],
    sp.atan: lambda c: [compare(sp.pi - 2 * c, ">"), compare(sp.pi + 2 * c, ">")],
    sp.acot: lambda c: [
        compare(sp.pi - 2 * c, ">="),
        compare(sp.pi + 2 * c, ">"),
        compare(c, "!="),
    ],
    sp.acosh: lambda c: [compare(c, ">=")],
}


@dataclass(frozen=True, slots=True)
class Branch:
    """One alternative: these pairs are equal, these conditions hold, and these do not vanish."""

    equal: tuple[tuple[sp.Expr, sp.Expr], ...]
    conditions: tuple[Boolean, ...] = ()
    nonzero: tuple[sp.Expr, ...] = ()


def roots(coefficients: tuple[sp.Expr, ...], region: Region) -> list[Root] | None:
    """Return the real roots of an irreducible c0 + c1 x + ..., or None if they have no short form.

    Quadratics, also in a power of x, get radicals. Rational coefficients get exact root objects.
    """
    stride = math.gcd(*(k for k, c in enumerate(coefficients) if c != 0))
    deflated = coefficients[::stride]
    if len(deflated) > 3:
        rational = all(c.is_Rational for c in coefficients)
        return [(r, ()) for r in real_roots(coefficients)] if rational else None
    found: list[Root] = []
    for y, conditions in _linear_or_quadratic(deflated):
        if stride == 1:
            found.append((y, conditions))
            continue
        for sign in (1, -1):
            radicand = y if stride % 2 == 0 else sign * y
            root = elementary.square_root(y) if stride == 2 else radicand ** sp.Rational(1, stride)
            found.append((sign * root, (*conditions, compare(radicand, ">"))))
    return [root for root in found if _may_hold(root[1], region)]


def _linear_or_quadratic(coefficients: tuple[sp.Expr, ...]) -> list[Root]:
    if len(coefficients) == 2:
        return [(shortest(-coefficients[0] / coefficients[1]), ())]
    c, b, a = coefficients
    discriminant = b**2 - 4 * a * c
    if is_zero(discriminant):
        return [(shortest(-b / (2 * a)), ())]
    root, real = elementary.square_root(discriminant), (compare(shortest(discriminant), ">"),)
    if real == (sp.false,):
        return []
    return [(shortest((-b + sign * root) / (2 * a)), real) for sign in (1, -1)]


def _may_hold(conditions: tuple[Boolean, ...], region: Region) -> bool:
    return False not in (region.given(*conditions[:i]).allows(c) for i, c in enumerate(conditions))


class Inverter:
    """Undoes the function in which an unknown sits, for one irreducible equation p = 0."""

    def __init__(
        self,
        p: sp.Expr,
        unknowns: tuple[sp.Symbol, ...],
        region: Region,
        integer: Callable[[], sp.Symbol],
    ) -> None:
        self.p, self.region, self.integer = p, region, integer
        self.unknowns = [x for x in unknowns if x in symbols_in(p)]
        self.generators = [g for g in degrees(p) if self._varies(g)]
        self.kernels = [g for g in self.generators if not g.is_Symbol]

    def _varies(self, expr: sp.Expr) -> bool:
        return not symbols_in(expr).isdisjoint(self.unknowns)

    def branches(self, is_nonzero: Callable[[sp.Expr], bool]) -> list[Branch] | None:
        """Return alternatives that together say p = 0, or None if no rule applies."""
        if not self.kernels:
            return None
        rules = (self._corner, self._one_kernel, self._exponentials, self._angles)
        for rule in (*rules, self._two_powers, self._radical):
            if (found := rule()) is not None:
                return [b for b in found if sp.false not in b.conditions]
        for x in self.unknowns:
            others = sorted(symbols_in(self.p).difference(self.unknowns), key=str)
            trials = [sp.S.Zero, *([sp.S.One, *others] if len(self.unknowns) == 1 else [])]
            if (root := next((v for v in trials if self._vanishes_at(x, v)), None)) is not None:
                if is_nonzero(x - root):
                    return None  # Lambert's W would hide this root in one of its branches
                return [Branch(((x, root),)), Branch(((self.p, sp.S.Zero),), nonzero=(x - root,))]
        return self._lambert()

    def _vanishes_at(self, x: sp.Symbol, value: sp.Expr) -> bool:
        try:
            return is_zero(elementary.substitute(self.p, {x: value}, self.region.sign))
        except Undefined:
            return False
        except GaveUp:
            checkpoint()
            return False

    def _corner(self) -> list[Branch] | None:
        k = next((k for k in self.kernels if isinstance(k, sp.Abs | sp.sign)), None)
        if k is None:
            return None
        u, zero = k.args[0], sp.S.Zero
        jumps = isinstance(k, sp.sign)
        found = [Branch(((u, zero), (self.p.xreplace({k: zero}), zero)))] * jumps
        for sign, relation in ((1, ">"), (-1, "<" if jumps else "<=")):
            value = sign * u if isinstance(k, sp.Abs) else sp.Integer(sign)
            found.append(Branch(((self.p.xreplace({k: value}), zero),), (compare(u, relation),)))
        return found

    def _one_kernel(self) -> list[Branch] | None:
        if len(self.generators) != 1:
            return None
        (k,) = self.generators
        if (values := roots(collect(self.p, k), self.region)) is None:
            return None
        found = []
        for value, conditions in values:
            if (inverses := self._inverse(k, value)) is None:
                return None
            divisors = (k.base - 1,) if k.is_Pow and not self._varies(k.base) else ()
            found += [Branch((pair,), (*conditions, *needs), divisors) for pair, needs in inverses]
        return found

    def _inverse(
        self, k: sp.Expr, c: sp.Expr
    ) -> list[tuple[tuple[sp.Expr, sp.Expr], list[Boolean]]] | None:
        """Solve k = c for the kernel's argument."""
        u, sign = k.args[0], self.region.sign
        if k.is_Pow or isinstance(k, sp.exp):
            base, n = k.as_base_exp()
            if self._varies(base) and self._varies(n):
                return None
            if c == 0:
                return [((base, c), [compare(n, ">")])] if self._varies(base) else []
            if sign(c) == -1:
                return []
            if self._varies(base):
                return [((base, elementary.real_power(c, 1 / n, sign)), [compare(c, ">")])]
            return [((n, logarithm(c, sign) / logarithm(base, sign)), [compare(c, ">")])]
        if isinstance(k, sp.log):
            return [((u, elementary.apply(sp.exp, [c], sign)), [])]
        if isinstance(k, sp.sinh | sp.asinh | sp.atanh):
            return [((u, k.inverse()(c)), [])]
        inside = [compare(1 - c, ">"), compare(1 + c, ">")]
        if isinstance(k, sp.tanh):
            return [] if sp.false in inside else [((u, sp.atanh(c)), inside)]
        if isinstance(k, sp.cosh):
            sides = (1,) if c == 1 else (1, -1)
            return [((u, s * sp.acosh(c)), [compare(c - 1, ">=")]) for s in sides]
        if type(k) in _RANGES:
            needs = _RANGES[type(k)](c)
            if not symbols_in(c) and any(self.region.allows(n) is False for n in needs):
                return []
            inverse = sp.cos(c) / sp.sin(c) if isinstance(k, sp.acot) else k.inverse()(c)
            return [((u, inverse), needs)]
        if not isinstance(k, elementary.TRIGONOMETRIC):
            return None
        turns = 2 * sp.pi * self.integer()
        if isinstance(k, sp.tan):
            return [((u, sp.atan(c) + half + turns), []) for half in (0, sp.pi)]
        first = sp.asin(c) if isinstance(k, sp.sin) else sp.acos(c)
        if c in (1, -1):
            return [((u, first + turns), [])]
        second = sp.pi - first if isinstance(k, sp.sin) else -first
        return [] if sp.false in inside else [((u, a + turns), inside) for a in (first, second)]

    def by_monomial(self) -> dict[sp.Expr, sp.Expr]:
        """Return p's coefficients as a polynomial in everything that holds an unknown."""
        found: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(self.p):
            c, monomial = term.as_independent(*self.unknowns, as_Add=False)
            found[monomial] = found.get(monomial, sp.S.Zero) + c
        return found

    def _exponentials(self) -> list[Branch] | None:
        """a exp(u) + b exp(v) = 0 says u - v = log(-b/a)."""
        terms = self.by_monomial()
        if len(terms) != 2 or not all(isinstance(g, sp.exp) for g in self.generators):
            return None
        (first, a), (second, b) = terms.items()
        c, sign = shortest(-b / a), self.region.sign
        if sign(c) == -1:
            return []
        pair = logarithm(first / second, sign), logarithm(c, sign)
        return [Branch((pair,), (compare(c, ">"),))]

    def _angles(self) -> list[Branch] | None:
        """Bring sines and cosines to one angle; a sin u + b cos u = 0 is an equation for tan u."""
        angles = {k.args[0] for k in self.kernels if isinstance(k, sp.sin | sp.cos)}
        if len(angles) > 1 and size(self.p) < 200:
            expanded = sp.expand_trig(self.p)
            fewer = {k.args[0] for k in expanded.atoms(sp.sin, sp.cos) if self._varies(k)}
            return [Branch(((expanded, sp.S.Zero),))] if len(fewer) < len(angles) else None
        terms = self.by_monomial()
        for u in angles:
            if terms.keys() == {sp.sin(u), sp.cos(u)}:
                return [Branch(((sp.tan(u), -terms[sp.cos(u)] / terms[sp.sin(u)]),))]
        return None

    def _two_powers(self) -> list[Branch] | None:
        """a x^m + b x^n = 0 says that x = 0 or x = (-a/b)^(1/(n - m))."""
        zero, sign = sp.S.Zero, self.region.sign
        for x in self.unknowns:
            holding = [k for k in kernels(self.p) if x in symbols_in(k)]
            if not holding or not all(k.is_Pow and k.base == x for k in holding):
                continue
            if any(self._varies(k.exp) for k in holding):
                continue
            terms: dict[sp.Expr, sp.Expr] = {}
            for term in sp.Add.make_args(self.p):
                c, powers = term.as_independent(x, as_Add=False)
                n = sum(a.as_base_exp()[1] for a in sp.Mul.make_args(powers) if a != 1) + zero
                terms[n] = terms.get(n, zero) + c
            if len(terms) != 2:
                continue
            (m, a), (n, b) = sorted(terms.items(), key=lambda item: -size(item[0]))
            c = shortest(-a / b)
            found = [Branch(((x, zero), (self.p, zero)))]
            if self._varies(a) and self._varies(b):
                found.append(Branch(((a, zero), (b, zero)), (), (x,)))
            if sign(c) != -1:
                value = elementary.real_power(c, shortest(1 / (n - m)), sign)
                found.append(Branch(((x, value),), (compare(c, ">"),), (a, b, n - m)))
            return found
        return None

    def _radical(self) -> list[Branch] | None:
        """b + a u^(1/q) = 0 says that a^q u = (-b)^q, with a and b of opposite signs."""
        for k in reversed(self.kernels):
            if is_radical(k) and k.exp.q <= 4 and degrees(self.p)[k] == 1:
                b, a = collect(self.p, k)
                pair = (a**k.exp.q * k**k.exp.q, (-b) ** k.exp.q)
                return [Branch((pair,), (compare(k.base, ">="), compare(a * b, "<=")))]
        return None

    def _lambert(self) -> list[Branch] | None:
        """Solve (a x + b) exp(u) = c, with u linear in x, and its forms in 1/exp and log."""
        if len(self.unknowns) != 1 or len(self.kernels) != 1:
            return None
        (x,), (k,) = self.unknowns, self.kernels
        if not isinstance(k, sp.exp | sp.log) or degrees(self.p)[k] != 1:
            return None
        rest, lead = collect(self.p, k)
        if isinstance(k, sp.log):
            top, bottom = k.args[0].as_numer_denom()
            sign = -1 if self._varies(bottom) else 1
            line, u, c = (top / bottom) ** sign, sign * rest / lead, sp.S.One
        elif self._varies(lead):
            line, u, c = lead, k.args[0], -rest
        else:
            line, u, c = rest, -k.args[0], -lead
        straight = (
            polynomial_degree(e, x) == 1 and not self._varies(e.as_numer_denom()[1])
            for e in (line, u)
        )
        if self._varies(c) or not all(straight):
            return None
        a, slope = line.diff(x), u.diff(x)
        shift = shortest(slope * line / a - u)
        z = shortest(c * slope / a) * elementary.apply(sp.exp, [shift], self.region.sign)
        w, real = slope * line / a, compare(sp.E * z + 1, ">")
        if self.region.sign(sp.E * z + 1) == 0:  # the two branches meet
            return [Branch(((w, sp.S.NegativeOne),))]
        options = [(sp.LambertW(z), (real,)), (sp.LambertW(z, -1), (real, compare(z, "<")))]
        return [Branch(((w, v),), needs) for v, needs in options if _may_hold(needs, self.region)]
