"""The table of equilibria, and the sentences that go with it."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from symdyn.algebra.poly.forms import size
from symdyn.analyses.equilibria.brief import where
from symdyn.analyses.equilibria.equilibria import completeness
from symdyn.analyses.stability.stability import Stabilities, Stability
from symdyn.core.document import Block, Table
from symdyn.core.steps import Phrase, Step, step


def equilibrium_table(results: Iterable[Stability]) -> list[Block]:
    """Return a row for each equilibrium that can be feasible, and the names that they use."""
    possible = [r for r in results if r.equilibrium.feasible is not sp.false]
    rows = []
    for r in possible:
        feasible = r.brief._starred(r.brief.feasible)
        always = "always" if r.model.parameters else "yes"
        rows.append((r.brief._name, (always if feasible is sp.true else feasible,), _verdict(r)))
    table = Table(("Equilibrium", "Feasible", "Stable"), tuple(rows))
    return [table, *where(r.brief for r in possible)] if rows else []


def _verdict(r: Stability) -> Phrase:
    e, stable = r.equilibrium, r.brief.stable
    if stable is None:
        return ("undecided",)
    if stable not in (sp.true, sp.false):
        both = r.feasible_and_stable if stable == r.stable and not e.free else None
        if both is not None and size(both) <= size(stable) + 8:
            # An interval is worth showing whole, but not feasibility twice.
            is_repeated = len(both.free_symbols) > 1 and e.feasible in both.args
            stable = stable if is_repeated else both
        return (r.brief._starred(stable),)
    kind = f" ({r._details.only_type})" if r._details.only_type else ""
    if stable is sp.true:
        always = "always" if r.model.parameters else "yes"
        return ((always if e.feasible is sp.true else "wherever feasible") + kind,)
    if r.unstable is sp.true:
        return (("never" if r.model.parameters else "no") + kind,)
    if r.unstable is sp.false:
        return ("not decided by linearisation" + kind,)
    return ("never linearly",)


def standing(linear: Stabilities) -> Step:
    found = linear.equilibria
    if not found.complete or not found.items:
        return step(completeness(found))
    generic = " for generic parameters" * bool(linear.model.parameters)
    is_open = any(r.stable is None and r.equilibrium.feasible is not sp.false for r in linear)
    apart = ", apart from what it calls undecided" * is_open
    return step(f"The table is proved complete and exact{generic}{apart}; stability is linear.")
