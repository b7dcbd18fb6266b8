"""What each symbol of a model may do in a scaling."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.exact import Evaluator
from symdyn.model import Model
from symdyn.model.domain import is_positive


@dataclass(frozen=True, slots=True)
class Roles:
    """A model's symbols, sorted by what rescaling can do with them.

    In a monomial, one of the `unknowns` stands for its own scale and one of the `units` for its
    absolute value. A parameter of unknown sign cannot be a unit, so like a state it gets a scale.
    """

    model: Model
    rhs: tuple[sp.Expr, ...]  # with the `logarithms` put in
    units: Mapping[sp.Symbol, sp.Expr]  # parameters of known sign, to their absolute values
    indefinite: tuple[sp.Symbol, ...]  # parameters of unknown sign
    exponents: tuple[sp.Symbol, ...]  # parameters that are pure numbers, and stay as they are
    logarithms: tuple[sp.Symbol, ...]  # each the z of a log(a/z) - log(b/z)
    unknowns: Mapping[sp.Symbol, int]  # a relation is solved for its unknown of highest number
    pure_bases: bool  # whether the base of a symbolic power is taken to be dimensionless

    def lag(self, expr: sp.Expr) -> sp.Expr | None:
        """Return T if the expression is a delayed state x(t - T)."""
        if isinstance(expr, AppliedUndef) and any(x.name == expr.name for x in self.model.states):
            return self.model.time - evaluated(expr.args[0])
        return None

    def state(self, past: sp.Expr) -> sp.Symbol:
        """Return the x of x(t - T)."""
        return next(x for x in self.model.states if x.name == past.name)

    def power(self, expr: sp.Expr) -> sp.Expr | None:
        """Return k if the expression is a power x^k or |x| that a scale c leaves as c^k."""
        if isinstance(expr, sp.Abs):
            return sp.S.One
        if not expr.is_Pow:
            return None
        exponent = evaluated(expr.exp)
        if exponent.is_Rational or (not self.pure_bases and _is_constant_power(expr, self.model)):
            return exponent
        return None


def assign_roles(model: Model, *, pure_bases: bool = False) -> Roles:
    """Sort the symbols that occur in the model's equations."""
    equations = sp.Tuple(*model.rhs)
    present = equations.free_symbols
    powers = [p for p in equations.atoms(sp.Pow) if _is_constant_power(p, model)]
    in_exponent = {s for p in powers for s in p.exp.free_symbols}
    units, indefinite = {}, []
    for p in model.parameters:
        if p in in_exponent:
            continue
        if p not in model.real or is_positive(p, model):
            units[p] = p
        elif is_positive(-p, model):
            units[p] = -p
        elif p in present:
            indefinite.append(p)
    logarithms: list[sp.Symbol] = []
    rhs = tuple(
        f.replace(lambda e: e.is_Add, lambda e: _free_logarithms(e, logarithms))
        if f.has(sp.log)
        else f
        for f in model.rhs
    )
    clock = model.kind.clock(model.time)
    unknowns = {s: i for i, s in enumerate([*clock, *model.states, *indefinite, *logarithms])}
    exponents = tuple(p for p in model.parameters if p in in_exponent)
    return Roles(
        model, rhs, units, tuple(indefinite), exponents, tuple(logarithms), unknowns, pure_bases
    )


def _is_constant_power(power: sp.Pow, model: Model) -> bool:
    return bool(power.base.free_symbols) and not power.exp.has(*model.states, model.time)


def _free_logarithms(total: sp.Add, scales: list[sp.Symbol]) -> sp.Expr:
    """Write log(a) - log(b) as log(a/z) - log(b/z), since only a/b need be dimensionless."""
    alike: dict[sp.Expr, list[tuple[sp.Expr, sp.Expr]]] = {}
    terms = []
    for term in total.args:
        number, rest = term.as_coeff_Mul()
        logs = [f for f in sp.Mul.make_args(rest) if isinstance(f, sp.log)]
        if len(logs) == 1:
            alike.setdefault(rest / logs[0], []).append((number, logs[0].args[0]))
        else:
            terms.append(term)
    for cofactor, ((weight, first), *others) in alike.items():
        for number, argument in others:
            scales.append(z := sp.Dummy(f"z{len(scales)}"))
            terms.append(number * cofactor * sp.log(argument / z))
            first *= z ** (number / weight)
        terms.append(weight * cofactor * sp.log(first))
    return sp.Add(*terms)


def evaluated(expr: sp.Expr) -> sp.Expr:
    """Return the ordinary SymPy expression for an unevaluated tree."""
    return Evaluator()(expr) if expr.args else expr


def substituted(tree: sp.Expr, change: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """Substitute in an unevaluated tree, keeping its order and leaving out what vanishes."""
    if not change:
        return tree
    if (key := evaluated(tree)) in change or not tree.args:
        return change.get(key, tree)
    args = [substituted(arg, change) for arg in tree.args]
    if (tree.is_Mul and sp.S.Zero in args) or all(arg.is_Number for arg in args):
        return tree.func(*args)
    return tree.func(*(arg for arg in args if arg != 0 or not tree.is_Add), evaluate=False)
