"""Checking a scaling by exact substitution, without reference to how it was found."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping

import sympy as sp

from symdyn.core.budget import checkpoint
from symdyn.core.evidence import Rewrite
from symdyn.core.validation import past_states
from symdyn.model import Model
from symdyn.printing.layout import nodes

_COST_OF_A_SYMBOL = 100  # microseconds
_args = sp.Mul.make_args
# SymPy's Abs takes plain symbols for complex, and would bring in their real parts.
_Bars = sp.Function("|.|")


def verified(
    old: Model,
    new: Model,
    scales: Mapping[sp.Symbol, sp.Expr],
    groups: Mapping[sp.Symbol, sp.Expr],
    units: Mapping[sp.Symbol, sp.Expr],
) -> tuple[Rewrite, ...] | None:
    """Show that putting x = scale * new x in `old` gives `new` with the groups put in.

    Return an identity for each equation, or None if one is not seen to hold. `units` maps each
    parameter of known sign to its absolute value, which in the identities is a positive symbol.
    """
    positive = {p: sp.Symbol(f"|{p.name}|", positive=True) for p in units}
    signs = {p: positive[p] * units[p] / p for p in units}
    clock = scales.get(old.time, sp.S.One)
    renamed = dict(zip(old.states, new.states, strict=True))
    values = {x: scales[x] * u for x, u in renamed.items()}
    for past, x in past_states(old.rhs, old.states).items():
        then = new.time - (old.time - past.args[0]) / clock
        values[past] = scales[x] * sp.Function(renamed[x].name)(then)
    form, identities = _NormalForm(positive.values(), old.parameters), []
    for x, f, g in zip(old.states, old.rhs, new.rhs, strict=True):
        f, g = f.replace(sp.Abs, _Bars), g.replace(sp.Abs, _Bars)
        sides = (f.xreplace(values) * clock / scales[x], g.xreplace(groups))
        before, after = (side.xreplace(signs) for side in sides)
        checkpoint(_COST_OF_A_SYMBOL * (nodes(before) + nodes(after)))
        difference = form.whole(before) - form.whole(after)
        if difference != 0 and sp.expand(difference) != 0:
            return None
        identities.append(Rewrite(_with_abs(before), _with_abs(after)))
    return tuple(identities)


def _with_abs(expr: sp.Expr) -> sp.Expr:
    return expr.replace(_Bars, lambda inner: sp.Abs(inner, evaluate=False))


class _NormalForm:
    """Takes the same monomial out of a bracket whatever multiple of it was written.

    Unlike a common denominator, this stays as small as the equation is.
    """

    def __init__(self, positive: Collection[sp.Symbol], others: Iterable[sp.Symbol]) -> None:
        self.positive = set(positive)
        self.point = {
            s: sp.Float(math.log(i + math.pi)) for i, s in enumerate((*positive, *others))
        }

    def whole(self, expr: sp.Expr) -> sp.Expr:
        factor, rest = self._split(expr)
        return sp.Add(*(self._tidy(factor * term) for term in sp.Add.make_args(rest)))

    def _split(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Return a positive monomial, and the rest."""
        if expr in self.positive or (expr.is_number and expr.is_positive):
            return expr, sp.S.One
        if expr.is_Atom:
            return (-expr, -sp.S.One) if expr.is_Rational and expr else (sp.S.One, expr)
        if expr.is_Mul:
            factors, rests = zip(*map(self._split, expr.args), strict=True)
            return sp.Mul(*factors), sp.Mul(*rests)
        if expr.is_Add:
            parts = [self._split(term) for term in expr.args]
            terms = [(m, t) for m, rest in parts for t in sp.Add.make_args(rest)]
            whole = sp.Add(*(self._tidy(m * t) for m, t in terms))
            if not whole.is_Add:
                return self._split(whole)
            unit = max(map(self._monomial, whole.args), key=self._height)
            return unit, sp.Add(*(self._tidy(term / unit) for term in whole.args))
        if expr.is_Pow:
            factor, rest = self._split(expr.base)
            power = expr.exp if expr.exp.is_Atom else self.whole(expr.exp)
            pieces = [f.base ** (f.exp * power) if f.is_Pow else f**power for f in _args(factor)]
            return sp.Mul(*pieces), rest**power
        if expr.func == _Bars:
            factor, rest = self._split(expr.args[0])
            rest = -rest if rest.could_extract_minus_sign() else rest
            return factor, _Bars(rest) if rest.free_symbols else abs(rest)
        return sp.S.One, expr.func(*map(self.whole, expr.args))

    def _tidy(self, term: sp.Expr) -> sp.Expr:
        """Collect the symbolic powers of each positive symbol, which SymPy leaves apart."""
        powers: dict[sp.Expr, sp.Expr] = {}
        rest = []
        for factor in _args(term):
            base, power = factor.as_base_exp()
            if base in self.positive or (base.is_Rational and base > 0 and factor.is_Pow):
                powers[base] = powers.get(base, 0) + power
            else:
                rest.append(factor)
        return sp.Mul(*rest, *(b ** (e if e.is_Atom else sp.cancel(e)) for b, e in powers.items()))

    def _monomial(self, term: sp.Expr) -> sp.Expr:
        factors = [f for f in _args(term) if f.as_base_exp()[0] in self.positive or f.is_number]
        return sp.Mul(*(abs(f) if f.is_number else f for f in factors))

    def _height(self, monomial: sp.Expr) -> sp.Expr:
        """Order monomials by their value at one point: a common factor cannot change that order."""
        return abs(monomial.xreplace(self.point).evalf())
