"""What happens to the equilibria at the parameter values that the generic answer leaves out."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.forms import size
from symdyn.analyses.equilibria.equilibria import Equilibria, Equilibrium, described, equilibria
from symdyn.analyses.results import when
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.core.errors import ModelError
from symdyn.core.steps import Phrase, Step, equation, listed, step
from symdyn.model import Model
from symdyn.model.domain import parameter_region

_MAX_VALUES, _MAX_SIZE = 4, 30  # longer lists and formulas are named, but not followed


def special_cases(generic: Equilibria) -> tuple[Step, ...]:
    """Solve again at each special value, and at pairs of them, in search of continua."""
    if not generic.special:
        return ()
    dimension = max((e.dimension for e in generic), default=0)
    cases: dict[Phrase, Step] = {}
    with budget.limited(Allowance.UNASKED):
        pending = [(generic.model, c, 1) for c in generic.special[:_MAX_VALUES]]
        for model, condition, depth in pending:
            if not budget.remaining() or (found := _solved_at(model, condition)) is None:
                continue
            values = parameter_region(found.model).solved
            place = listed(equation(p, values[p]) for p in model.parameters if p in values)
            larger = [e for e in found if e.dimension > dimension and e.feasible is not sp.false]
            if larger and place and found.complete:
                cases[place] = step("At ", *place, " there is ", *_continuum(larger[0]), ".")
            elif depth == 1:
                pending += [(found.model, c, 2) for c in found.special[:_MAX_VALUES]]
    said = "These formulas hold for generic parameters. The answer may change in kind where"
    return (step(said, shows=generic.special), *cases.values())


def _solved_at(model: Model, condition: Boolean) -> Equilibria | None:
    if not isinstance(condition, sp.Eq) or size(condition) > _MAX_SIZE:
        return None
    try:
        return equilibria(replace(model, assumptions=(*model.assumptions, condition)))
    except (ModelError, budget.GaveUp):
        return None  # the value stays listed as special; only the description is missing


def _continuum(e: Equilibrium) -> Phrase:
    straight = all(
        sp.diff(v, x).free_symbols.isdisjoint(e.free) for v in e.point.values() for x in e.free
    )
    curve = "a line" if straight and not e.constraints else "a curve"
    shape = curve if e.dimension == 1 else "a continuum"
    return (
        f"{shape} of equilibria, ",
        *described(e, labelled=False),
        ", feasible ",
        *when(e.feasible),
    )
