"""What to try next when a model was too hard for the time that it had."""

from __future__ import annotations

from collections import Counter

import sympy as sp

from symdyn.algebra.poly.elementary import symbols_in
from symdyn.algebra.poly.ring import kernels
from symdyn.core.steps import Step, listed, step
from symdyn.model import Model

_NAMED = 5
_KEPT = 2  # parameters that can nearly always stay symbols


def to_fix(model: Model) -> list[sp.Symbol]:
    """Return the parameters to give values to, in order.

    Those inside a function or an exponent keep the equations from being polynomial. The others
    count by the entries of the Jacobian that they can reach.
    """
    inside = {p for f in model.residuals for k in kernels(f) for p in symbols_in(k)}
    reach = Counter[sp.Symbol]()
    for held in map(symbols_in, model.residuals):
        reach.update(dict.fromkeys(held, len(held.intersection(model.states))))
    ranked = sorted(model.parameters, key=lambda p: (p not in inside, -reach[p]))
    return ranked[: max(1, len(ranked) - _KEPT)]


def next_step(model: Model) -> Step:
    if not (ranked := to_fix(model)):
        return step("To get further, raise the budget, or simulate the model.")
    first, others = ranked[:_NAMED], len(ranked) - _NAMED
    then = f", and if need be to all but {_KEPT} of the parameters" if others > 0 else ""
    return step("To get further, give values to ", *listed(first), f"{then}; or raise the budget.")
