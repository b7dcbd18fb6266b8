"""The words of a nondimensionalisation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.analyses.scaling.monomials import Monomial, Relations
from symdyn.core.steps import Chain, Dimension, Math, Step, equation, listed, step
from symdyn.model import Model


def dimensions(
    model: Model, dims: Mapping[sp.Symbol, sp.Expr], pure_bases: bool
) -> tuple[Step, ...]:
    """State each dimension that the equations fix, and name those that they do not."""
    alike: dict[sp.Expr, list[sp.Expr]] = {}
    for symbol, dimension in dims.items():
        if dimension != Dimension(symbol):
            alike.setdefault(dimension, []).append(Dimension(symbol))
    if not model.parameters:
        return ()
    says: list[str | Math] = [
        "The two sides of an equation, and the terms of a sum, have the same dimension"
    ]
    calls = sp.Tuple(*model.rhs).atoms(sp.Function)
    states = {x.name for x in model.states}
    past = {f for f in calls if isinstance(f, AppliedUndef) and f.name in states}
    if past:
        says.append("; a delay is a time")
    if any(isinstance(f, AppliedUndef) for f in calls - past):
        says.append("; the arguments and values of functions are taken as pure numbers")
    elif any(not isinstance(f, sp.Abs) for f in calls - past):
        says.append("; the argument of a function is a pure number")
    if any(p.exp.free_symbols for p in sp.Tuple(*model.rhs).atoms(sp.Pow)):
        says.append("; an exponent is a pure number")
        says.append(", and to keep the powers short its base is taken as one too" * pure_bases)
    says.append(".")
    if loose := [Dimension(p) for p in model.parameters if dims[p] == Dimension(p)]:
        says += [" That does not fix ", *listed(loose, "or"), ", but it gives" if alike else "."]
    elif alike:
        says.append(" Hence")
    shows = [equation(*symbols, dimension) for dimension, symbols in alike.items()]
    return (step(*says, shows=shows),)


def irreducible(model: Model, indefinite: Sequence[sp.Symbol], pure_bases: bool) -> Step:
    """Say that the model stays as it is."""
    if not model.parameters:
        return step("The model has no parameters to remove, so it stays as it is.")
    if pure_bases:
        return step("No rescaling was found that removes a parameter, so the model stays as it is.")
    said = "No rescaling by powers of the parameters removes one, so the model stays as it is."
    return step(*_signs(indefinite), said)


def not_found(why: str) -> Step:
    return step(f"No scaling was found because {why}, so the model stays as it is.")


def count(
    model: Model,
    scaled: Model,
    dims: Mapping[sp.Symbol, Monomial],
    indefinite: Sequence[sp.Symbol],
    asked: bool,
) -> Step:
    """Count the groups by Buckingham's theorem, and say why if there are more."""
    relations = Relations()
    for p in model.parameters:
        if dimension := relations.reduce(dims[p]):
            relations.solve(dimension, next(iter(dimension)))
    total, rank, left = len(model.parameters), len(relations.solved), len(scaled.parameters)
    says: list[str | Math] = [
        f"With {_some(total, 'parameter')} and {_some(rank, 'independent dimension')} among them, "
        f"Buckingham's theorem leaves {_some(total - rank, 'dimensionless group')}."
    ]
    if left < total - rank:
        says.append(f" The scaled equations need {_some(left, 'group')}.")
    elif left > total - rank:
        says += [
            " ",
            *_signs(indefinite),
            "The scales asked for leave " if asked else "That leaves ",
        ]
        says.append(f"{_some(left, 'group')}.")
    return step(*says)


def substitution(
    model: Model,
    scaled: Model,
    scales: Mapping[sp.Symbol, sp.Expr],
    asked: Sequence[sp.Symbol],
    free: Sequence[sp.Symbol],
    nonzero: Sequence[sp.Expr],
) -> Step:
    """Show the new variables."""
    new = dict(zip((*model.states, model.time), (*scaled.states, scaled.time), strict=True))
    moved = [x for x in scales if scales[x] != 1]
    says: list[str | Math] = []
    if loose := [x for x in scales if x in free]:
        unit = "its unit" if len(loose) == 1 else "their units"
        says += ["Nothing singles out a scale for ", *listed(loose), f", so we keep {unit}. "]
    if not moved:
        return step(*says, "No variable needs to be rescaled.")
    if all(x in asked for x in moved):
        says.append("With the scales asked for, ")
    elif asked:
        says += ["Scaling ", *listed(asked), " as asked, and the rest so as "]
        says.append("to make as many coefficients as possible equal to 1, ")
    else:
        says.append("To make as many coefficients as possible equal to 1, ")
    if nonzero:
        provisos = listed([_unequal(f) for f in nonzero])
        says += ["and provided that ", *provisos, ", "]
    shows = [equation(new[x], _quotient(x, scales[x])) for x in moved]
    return step(*says, "we put", shows=shows)


def result(
    scaled: Model, groups: Mapping[sp.Symbol, sp.Expr], dropped: Sequence[Boolean]
) -> tuple[Step, ...]:
    """Show the groups, the scaled equations, and what became of the assumptions."""
    steps = []
    if shows := [equation(g, value) for g, value in groups.items() if g != value]:
        says: list[str | Math] = ["The parameters now occur only in "]
        if same := [g for g, value in groups.items() if g == value]:
            says += [*listed(same), ", already dimensionless, and in "]
        says.append("the group" if len(shows) == 1 else "the groups")
        steps.append(step(*says, shows=shows))
    says = []
    if dropped:
        says += ["The scaled model drops ", *listed(dropped)]
        says.append(", which cannot be written in the groups. ")
    says.append(
        "Substituting in the equations and the assumptions gives"
        if scaled.assumptions
        else "Substituting gives"
    )
    kind, t, pairs = scaled.kind, scaled.time, zip(scaled.states, scaled.written, strict=True)
    equations = [equation(kind.left(x, t), kind.now(f, t, scaled.states)) for x, f in pairs]
    steps.append(step(*says, shows=[*equations, *scaled.assumptions]))
    return tuple(steps)


def _unequal(nonzero: sp.Expr) -> Chain:
    constant, rest = nonzero.as_coeff_Add()
    return Chain((rest, -constant), ("≠",))


def _quotient(variable: sp.Symbol, scale: sp.Expr) -> sp.Expr:
    """Return variable/scale, with t/sqrt(L/g) as t sqrt(g/L)."""
    factors = [
        (1 / f.base) ** f.exp if f.is_Pow and sp.denom(f.base) != 1 else 1 / f
        for f in sp.Mul.make_args(scale)
    ]
    return sp.Mul(variable, *factors)


def _signs(indefinite: Sequence[sp.Symbol]) -> list[str | Math]:
    if not indefinite:
        return []
    return ["Since ", *listed(indefinite), " may be zero or negative, no scale can contain ",
            "it. " if len(indefinite) == 1 else "them. "]  # fmt: skip


def _some(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"
