"""Carrying a model's assumptions over to its scaled form."""

from __future__ import annotations

from collections.abc import Collection

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, BooleanFunction

from symdyn.analyses.scaling.monomials import over
from symdyn.analyses.scaling.rewriting import NotDimensionless, Rewriter
from symdyn.analyses.scaling.roles import evaluated
from symdyn.core.default_signs import Signs, conjuncts, released, under_signs


def scaled_assumptions(
    rewriter: Rewriter, signs: Signs, real: Collection[sp.Symbol]
) -> tuple[list[Boolean], list[Boolean]]:
    """Return the assumptions in the new symbols, and the old ones that cannot be written in them.

    Each new symbol has a default sign in `signs` or is in `real`. Dropping an assumption widens the
    domain, so whatever is proved for the scaled model still holds for the original.
    """
    positive = [x for x, sign in signs.items() if isinstance(sign, sp.Gt)]
    kept, dropped = [], []
    for assumption in conjuncts(rewriter.roles.model.assumptions):
        try:
            condition = _condition(assumption, rewriter, positive)
        except NotDimensionless:
            condition = None
        if condition is None or not condition.free_symbols <= {*signs, *real}:
            dropped.append(assumption)
        elif under_signs(condition, signs) is not sp.true:
            kept.append(condition)
    # A rewritten bound may look as if it widened a default sign, which has to be restated then.
    loosened = released(signs, kept)
    return [*kept, *(sign for x, sign in signs.items() if x in loosened)], dropped


def _condition(condition: Boolean, rewriter: Rewriter, positive: Collection[sp.Symbol]) -> Boolean:
    """Rewrite a condition in the groups, dividing each comparison by a positive monomial."""
    if isinstance(condition, BooleanFunction):
        return condition.func(*(_condition(arg, rewriter, positive) for arg in condition.args))
    if not isinstance(condition, Relational):
        return condition
    roles = rewriter.roles
    if not condition.free_symbols <= {*roles.units, *roles.unknowns, *roles.exponents}:
        raise NotDimensionless
    outer = over({}, rewriter.lead(sp.Add(*condition.args, evaluate=False)))
    left, right = (
        sp.Add.make_args(evaluated(rewriter.rewrite(side, outer))) for side in condition.args
    )
    terms = [*left, *(-term for term in right)]
    for g in positive:
        powers = [term.as_powers_dict().get(g, sp.S.Zero) for term in terms if term != 0]
        if all(sp.S(power).is_Rational for power in powers):
            terms = [term / g ** min(powers, default=0) for term in terms]
    plus = sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    comparison = condition.func(plus, plus - sp.Add(*terms))
    return comparison.reversed if plus.is_number and comparison.args else comparison
