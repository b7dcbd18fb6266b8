"""The sentence that states a model's domain."""

from __future__ import annotations

from symdyn.core.steps import Phrase, Step, joined, listed, step
from symdyn.model import Model


def assumed(model: Model) -> Step:
    """Say what is assumed, with symbols of the same sign together."""
    bounded = {x for c in model.assumptions for x in c.free_symbols}
    groups = (
        ([x for x in model.states if x not in model.real], "not negative"),
        ([p for p in model.parameters if p not in model.real], "positive"),
        (
            [x for x in (*model.states, *model.parameters) if x in model.real - bounded],
            "of either sign",
        ),
    )
    clauses: list[Phrase] = [
        (*listed(symbols), f" {'is' if len(symbols) == 1 else 'are'} {sign}")
        for symbols, sign in groups
        if symbols
    ]
    if len(model.parameters) > 3 and model.real.isdisjoint(model.parameters):
        clauses[bool(groups[0][0])] = ("all parameters are positive",)
    return step("We assume that ", *joined("; ", [*clauses, *model.assumptions]), ".")
