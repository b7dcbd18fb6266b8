"""The scales that a user asks for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from symdyn.analyses.scaling.roles import assign_roles, substituted
from symdyn.core.default_signs import narrowing
from symdyn.core.errors import ModelError
from symdyn.core.exact import as_exact
from symdyn.model import Model
from symdyn.model.domain import is_positive
from symdyn.reading import read_value

Values = Mapping[sp.Symbol, sp.Expr]
Request = Mapping[Any, object]  # names or symbols, to text, numbers or SymPy expressions


def read_scales(model: Model, request: Request) -> dict[sp.Symbol, sp.Expr]:
    """Return the scales asked for, in the model's own symbols, or refuse them."""
    variables = {x.name: x for x in (*model.states, *model.kind.clock(model.time))}
    known = {s.name: s for s in (*model.states, *model.parameters, model.time)}
    known |= {p.name: value for p, value in model.values.items()}
    parameters = ", ".join(p.name for p in model.parameters) or "this model has none"
    hint = f"build it from numbers and parameters ({parameters})"
    scales = {}
    for key, value in request.items():
        name = str(key)
        if name not in variables:
            reason = "is neither a state nor the time"
            if name == model.time.name:
                reason = "counts the steps of a map"
            raise ModelError(
                f"'{name}' {reason}, so it cannot have a scale",
                hint=f"give scales for any of {', '.join(variables)}",
            )
        scale = read_value(value, model) if isinstance(value, str) else as_exact(value)
        scale = scale.xreplace({s: known.get(s.name, s) for s in scale.free_symbols})
        if scale.has(*model.states):
            raise ModelError(f"the scale of {name}, {scale}, contains a state", hint=hint)
        if strangers := sorted(map(str, scale.free_symbols - {*model.parameters})):
            raise ModelError(
                f"the scale of {name} contains {strangers[0]}, which is not a parameter", hint=hint
            )
        if not is_positive(scale, model):
            raise ModelError(
                f"the scale of {name}, {scale}, is not known to be positive",
                hint=f"add 'assume {scale} > 0' to the model, or choose another scale"
                if scale.free_symbols
                else "choose a positive scale",
            )
        scales[variables[name]] = scale
    return scales


def as_monomials(model: Model, scales: Values) -> tuple[Model, Values, Values]:
    """Make each scale a number times a monomial, by naming a factor such as a + b a parameter.

    Return the model in those parameters, the scales, and what each new parameter stands for.
    Where it can be solved for, an old parameter makes way, so that there are no more than before.
    """
    scales = dict(scales)
    meanings: dict[sp.Symbol, sp.Expr] = {}
    exponents = set(assign_roles(model).exponents) if scales else set()
    for variable in scales:
        while (factor := _compound_factor(scales[variable], model, exponents)) is not None:
            new = sp.Dummy(f"scale {len(meanings)}")
            meanings[new] = factor.xreplace(meanings)
            whole = sp.Tuple(*scales.values()).xreplace({factor: new})
            scales.update(zip(scales, whole, strict=True))
            model = _with_parameter(model, new, factor, exponents, keep=whole.free_symbols)
    return model, scales, meanings


def _compound_factor(scale: sp.Expr, model: Model, exponents: set[sp.Symbol]) -> sp.Expr | None:
    """Return a positive part of the scale that keeps it from being a monomial."""
    if scale.is_number or (scale.is_Symbol and scale not in exponents):
        return None
    if scale.is_Mul or (scale.is_Pow and scale.exp.free_symbols <= exponents):
        parts = scale.args if scale.is_Mul else [scale.base]
        if all(is_positive(part, model) for part in parts):
            found = (_compound_factor(part, model, exponents) for part in parts)
            return next((part for part in found if part is not None), None)
    return scale


def _with_parameter(
    model: Model, new: sp.Symbol, factor: sp.Expr, exponents: set[sp.Symbol], keep: set[sp.Symbol]
) -> Model:
    """Return the same model with the positive parameter new = factor."""
    # An exponent has to stay a pure number, which the new parameter need not be.
    whole = {} if factor.free_symbols <= exponents else {factor: new}
    rest = sp.Tuple(*model.rhs).xreplace(whole)
    options: list[tuple[int, bool, int, sp.Symbol, sp.Expr]] = []
    for p in model.parameters:
        if p in keep or p in exponents or not factor.has(p):
            continue
        if (value := _solve(factor, new, p, model)) is not None:
            # In a - b it is a that goes: a = new + b is positive without being assumed so.
            negative = not is_positive(value.xreplace({new: 1}), model)
            options.append((rest.count(p), negative, len(options), p, value))
    change, parameters, assumptions = {}, [*model.parameters, new], list(model.assumptions)
    if options:
        *_, p, value = min(options)
        change = {p: value}
        parameters = [new if q == p else q for q in model.parameters]
        if p not in model.real:
            assumptions.append(sp.Gt(value.base if value.is_Pow else p, 0))

    def changed(expr: sp.Basic) -> sp.Basic:
        return expr.xreplace(whole).xreplace(change)

    trees = [substituted(f, model.values) for f in model.written]
    real = model.real.difference(change)
    signs = {q: q > 0 for q in parameters if q not in real}
    return replace(
        model,
        rhs=tuple(map(changed, model.rhs)),
        written=tuple(substituted(f, whole | change) for f in trees),
        parameters=tuple(parameters),
        real=real,
        assumptions=narrowing(signs, map(changed, assumptions)),
    )


def _solve(factor: sp.Expr, new: sp.Symbol, p: sp.Symbol, model: Model) -> sp.Expr | None:
    """Solve new = a + b p^k for p, where b has one sign."""
    constant, term = factor.as_independent(p, as_Add=True)
    slope, power = term.as_independent(p, as_Add=False)
    base, k = power.as_base_exp()
    if base != p or not k.is_Rational or (k != 1 and p in model.real):
        return None
    if not (is_positive(slope, model) or is_positive(-slope, model)):
        return None
    return ((new - constant) / slope) ** (1 / k)
