"""The table of equilibria, and the sentences that go with it."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from symdyn.algebra.poly.forms import size
from symdyn.algebra.poly.ring import is_radical, kernels
from symdyn.analyses.equilibria.equilibria import completeness, described
from symdyn.analyses.stability.narration import LONG_CONDITION, type_list
from symdyn.analyses.stability.stability import Stabilities, Stability
from symdyn.core.document import Block, Table
from symdyn.core.steps import Phrase, Step, step

_MAX_TYPES_SIZE, _MAX_POINT_SIZE = 90, 500
_LONG = "under a long condition: see the steps, or the JSON"


def equilibrium_table(results: Iterable[Stability]) -> list[Block]:
    """Return a row for each equilibrium that can be feasible."""
    rows = []
    for r in (r for r in results if r.equilibrium.feasible is not sp.false):
        e = r.equilibrium
        is_long = size(sp.Tuple(*e.point.values(), *e.constraints)) > _MAX_POINT_SIZE
        name = (e.label, ", which is long: see the steps, or the JSON") if is_long else described(e)
        always = "always" if r.model.parameters else "yes"
        feasible = _LONG if size(e.feasible) > 2 * LONG_CONDITION else e.feasible
        rows.append((name, (always if feasible is sp.true else feasible,), _verdict(r)))
    return [Table(("Equilibrium", "Feasible", "Stable"), tuple(rows))] if rows else []


def _verdict(r: Stability) -> Phrase:
    e, types = r.equilibrium, r.types if r.stable in (sp.true, sp.false) else {}
    certain = [name for name, c in types.items() if c is sp.true]
    kind = f" ({certain[0]})" if certain and (len(e.point) > 1 or e.model.kind == "map") else ""
    if r.stable is None:
        return ("undecided",)
    if r.stable is sp.true:
        always = "always" if r.model.parameters else "yes"
        return ((always if e.feasible is sp.true else "wherever feasible") + kind,)
    if size(r.stable) > LONG_CONDITION:
        return (_LONG,)
    if r.stable is not sp.false:
        return (
            r.stable
            if e.free or r.feasible_and_stable is None or _longer(r)
            else r.feasible_and_stable,
        )
    if r.unstable is sp.true:
        return (("never" if r.model.parameters else "no") + kind,)
    return (
        "not decided by linearisation" + kind if r.unstable is sp.false else "never asymptotically",
    )


def _longer(r: Stability) -> bool:
    """Whether the joint condition only repeats the feasibility condition beside it."""
    return sp.count_ops(r.feasible_and_stable) > sp.count_ops(r.stable) + 5


def changes_of_type(r: Stability) -> Step | None:
    """List the types of an equilibrium, where they say more than its stability does."""
    if r.equilibrium.feasible is sp.false or r.stable is None:
        return None
    if 4 * size(r.stable) > _MAX_TYPES_SIZE:  # each type's condition is about as long
        return None
    if len(r.equilibrium.point) > 1 and any(map(_has_root, r.jacobian or ())):
        return None
    types = {name: c for name, c in r.types.items() if c is not sp.false}
    if len(types) < 3 or sum(map(size, types.values())) > _MAX_TYPES_SIZE:
        return None
    return type_list(
        (
            r.equilibrium.label,
            " is" if r.equilibrium.feasible is sp.true else ", where it is feasible, is",
        ),
        types,
    )


def _has_root(entry: sp.Expr) -> bool:
    return any(is_radical(k) and k.free_symbols for k in kernels(entry))


def standing(linear: Stabilities) -> Step:
    found = linear.equilibria
    if not found.complete or not found.items:
        return step(completeness(found))
    decided = all(r.stable is not None for r in linear if r.equilibrium.feasible is not sp.false)
    said = "The list of equilibria is proved complete"
    said += (
        ", and each condition is proved"
        if decided
        else ", and each condition that it gives is proved"
    )
    return step(
        said,
        ", for generic parameter values." if linear.model.parameters else ".",
        " Stable means linearly asymptotically stable, where feasible.",
    )
