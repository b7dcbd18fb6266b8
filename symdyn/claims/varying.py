"""A claim may speak of how things change with a parameter to which the model gives a value."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from symdyn.algebra.poly.elementary import differentiate, stand_ins
from symdyn.core.budget import GaveUp
from symdyn.core.statements import DIFF, LIMIT, Claim
from symdyn.model import Model


def varied(claim: Claim, model: Model) -> frozenset[sp.Symbol]:
    """Return the fixed parameters that a claim needs to be free."""
    stated = sp.Tuple(*claim.terms)
    if claim.kind in ("greatest", "least"):
        names = {claim.terms[1]}
    elif claim.kind == "bifurcation":
        names = {left for left, _ in claim.terms} & {*model.parameters, *model.values}
        if not names and not stated.has(*model.parameters):
            names = stated.free_symbols
    else:
        limits = claim.whole.atoms(LIMIT)
        outside = claim.whole.xreplace(stand_ins(limits))
        names = {k.args[1] for k in limits} - outside.free_symbols
    return frozenset(names).intersection(model.values)


def freed(model: Model, names: frozenset[sp.Symbol]) -> Model:
    """Take some values away. A value that was given in terms of one of them follows it again."""
    general, given = model._origin or (model, {})
    return general.subs({p: value for p, value in given.items() if p not in names})


def derivatives(e: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """Work out each derivative in a fixed parameter, which must come before its value goes in."""
    for limit in e.atoms(LIMIT):
        if limit.args[1] in values:
            raise GaveUp(f"{limit.args[1]} is fixed, and cannot tend to a limit")
    return {d: _derivative(d) for d in e.atoms(DIFF) if not values.keys().isdisjoint(d.args[1:])}


def _derivative(d: sp.Expr) -> sp.Expr:
    f, *variables = d.args
    f = f.replace(DIFF, lambda *args: _derivative(DIFF(*args)))
    if f.has(LIMIT) or any(x.name[0] == "<" or x.name[-1] == "'" for x in f.free_symbols):
        raise GaveUp("it differentiates the model in a parameter that is fixed")
    for x in variables:
        f = differentiate(f, x)
    return f
