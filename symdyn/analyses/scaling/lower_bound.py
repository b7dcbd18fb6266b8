"""How few groups a scaling could leave, if a scale might be any function of the parameters."""

from __future__ import annotations

import sympy as sp

from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import differentiate
from symdyn.core import validation
from symdyn.model import Model


def fewest_groups(model: Model) -> int:
    """Count the independent changes of the parameters that no rescaling can make up for.

    This is below Buckingham's count where only a sum such as a + b occurs, or exp(a).
    """
    past = validation.past_states(model.rhs, model.states)
    names = {term: sp.Dummy(term.name) for term in past}
    copies = {x: [x, *(names[k] for k in past if past[k] == x)] for x in model.states}
    clock = len(model.kind.clock(model.time))
    # Each row says how a rate or a delay changes with the time's scale, and with each state's.
    changes = []
    for x, rate in zip(model.states, model.rhs, strict=True):
        f = rate.xreplace(names)
        grown = (
            sp.Add(*(u * differentiate(f, u) for u in copies[y])) - f * int(x == y) for y in copies
        )
        changes.append((f, [clock * f, *grown]))
    for lag in (model.time - term.args[0] for term in past):
        changes.append((lag, [-lag, *(sp.S.Zero for _ in copies)]))
    rows = [
        row
        for f, scaled in changes
        for row in matrices.linear_relations(
            [*scaled, *(differentiate(f, p) for p in model.parameters)], {*copies, *names.values()}
        )
    ]
    symmetries = matrices.nullspace([row[: 1 + len(copies)] for row in rows])
    return len(model.parameters) + len(symmetries) - len(matrices.nullspace(rows))
