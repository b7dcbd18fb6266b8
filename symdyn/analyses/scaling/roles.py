"""What each symbol of a model may do in a scaling."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.default_signs import conjuncts
from symdyn.core.exact import Evaluator
from symdyn.model import Model


@dataclass(frozen=True, slots=True)
class Roles:
    """A model's symbols, sorted by what rescaling can do with them.

    In a monomial, one of the `unknowns` stands for its own scale and one of the `units` for its
    absolute value. A parameter of unknown sign cannot be a unit, so like a state it gets a scale.
    """

    model: Model
    rhs: tuple[sp.Expr, ...]  # with a scale of its own inside each of `logarithms`
    units: Mapping[sp.Symbol, sp.Expr]  # parameters of known sign, to their absolute values
    signed: tuple[sp.Symbol, ...]
    exponents: tuple[sp.Symbol, ...]  # parameters that are pure numbers, and stay as they are
    logarithms: tuple[sp.Symbol, ...]
    unknowns: Mapping[sp.Symbol, int]  # a relation is solved for its unknown of highest number
    rigid: bool  # whether the base of a symbolic power is taken to be dimensionless

    def lag(self, expr: sp.Expr) -> sp.Expr | None:
        """Return T if the expression is a delayed state x(t - T)."""
        if isinstance(expr, AppliedUndef) and any(x.name == expr.name for x in self.model.states):
            return self.model.time - evaluated(expr.args[0])
        return None

    def power(self, expr: sp.Expr) -> sp.Expr | None:
        """Return k if the expression is a power x^k or |x| that a scale c leaves as c^k."""
        if isinstance(expr, sp.Abs):
            return sp.S.One
        if not expr.is_Pow:
            return None
        exponent = evaluated(expr.exp)
        if exponent.is_Rational or (not self.rigid and _is_constant_power(expr, self.model)):
            return exponent
        return None


def assign_roles(model: Model, *, rigid: bool = False) -> Roles:
    """Sort the symbols that occur in the model's equations."""
    equations = sp.Tuple(*model.rhs)
    present = equations.free_symbols
    powers = [p for p in equations.atoms(sp.Pow) if _is_constant_power(p, model)]
    in_exponent = {s for p in powers for s in p.exp.free_symbols}
    units, signed = {}, []
    for p in model.parameters:
        if p in in_exponent:
            continue
        if p not in model.real or is_positive(p, model):
            units[p] = p
        elif is_positive(-p, model):
            units[p] = -p
        elif p in present:
            signed.append(p)
    logarithms: list[sp.Symbol] = []
    rhs = tuple(
        f.replace(lambda e: e.is_Add, lambda e: _free_logarithms(e, logarithms))
        if f.has(sp.log)
        else f
        for f in model.rhs
    )
    clock = [] if model.kind == "map" else [model.time]
    unknowns = {s: i for i, s in enumerate([*clock, *model.states, *signed, *logarithms])}
    exponents = tuple(p for p in model.parameters if p in in_exponent)
    return Roles(model, rhs, units, tuple(signed), exponents, tuple(logarithms), unknowns, rigid)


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
            scales.append(z := sp.Dummy("z"))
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


def is_positive(expr: sp.Expr, model: Model) -> bool:
    """Return True only if an expression in the parameters is positive throughout the domain.

    Each factor must be positive by the signs of its terms, or by a single assumption.
    """
    signs = {
        p: sp.Dummy(real=True) if p in model.real else sp.Dummy(positive=True)
        for p in model.parameters
    }
    gaps = []
    for bound in conjuncts(model.assumptions):
        if isinstance(bound, sp.Gt | sp.Lt | sp.Ge | sp.Le):
            strict = isinstance(bound, sp.Gt | sp.Lt)
            gap = sp.Dummy(positive=True) if strict else sp.Dummy(nonnegative=True)
            gaps.append((bound.gts - bound.lts, gap))
            for p in model.real.intersection(signs):
                if bound.gts == p and bound.lts.is_nonnegative:
                    signs[p] = bound.lts + gap

    def plainly(e: sp.Expr) -> bool:
        shifts = [e, *(sp.expand(e - difference) + gap for difference, gap in gaps)]
        return any(shift.xreplace(signs).is_positive for shift in shifts) or any(
            (sp.cancel(e / difference) * gap).xreplace(signs).is_positive
            for difference, gap in gaps
            if difference.free_symbols & e.free_symbols
        )

    def sign(e: sp.Expr) -> int:
        if plainly(e):
            return 1
        if plainly(-e):
            return -1
        if e.is_Mul:
            return int(sp.prod(map(sign, e.args)))
        if e.is_Pow and e.exp.is_Integer:
            return int(sign(e.base) ** abs(e.exp))
        return int(bool(e.is_Pow and e.exp.xreplace(signs).is_real and sign(e.base) == 1))

    return sign(expr) == 1
