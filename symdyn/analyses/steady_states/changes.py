"""What new values of the parameters do to the equilibria, as far as a little work shows."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from symdyn.algebra.poly.elementary import Undefined, substitute
from symdyn.algebra.poly.forms import is_zero
from symdyn.analyses.equilibria.brief import is_plain
from symdyn.analyses.equilibria.equilibria import Equilibrium, described, equilibria
from symdyn.analyses.stability.stability import Stabilities, Stability, stability
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import Phrase, Step, step
from symdyn.model import Model

_UNSURE = step("Type stability to see what this changes.")


def changes(before: Model, after: Model) -> list[Step]:
    """Compare two models that differ only in their values."""
    if before.general.rhs != after.general.rhs or before.values == after.values:
        return []
    with suppress(GaveUp), budget.limited(Allowance.FORMULA):
        return list(_compared(before, after)) or [_UNSURE]
    return [_UNSURE]


def _compared(before: Model, after: Model) -> Iterator[Step]:
    """An equilibrium keeps its identity through its formula in the parameters that change."""
    kept = {p: v for p, v in before.values.items() if after.values.get(p) == v}
    branches = equilibria(after.general.subs(kept))
    is_implicit = any(e.constraints and not e.dimension for e in branches)
    if is_implicit and not after.parameters and not any(map(is_unspecified, after.rhs)):
        was = "" if before.parameters else f"; before, {_counted(before)}"
        yield step(f"Equilibria (numerical): now {_counted(after)}{was}.")
        return
    new, old = stability(after), stability(before)
    pairs = [(_on(e, old), _on(e, new)) for e in branches]
    said: dict[Phrase, None] = {}  # two branches may have met
    for then, now in pairs:
        if now and (status := _status(now)) and status != (then and _status(then)):
            e = now.equilibrium
            is_named = not e.constraints and is_plain(sp.Tuple(*e.point.values()))
            said[(*(described(e) if is_named else (e.label,)), f" is now {status}.")] = None
        elif then and not now and new.equilibria.complete and then.equilibrium.feasible is sp.true:
            said[
                ("The equilibrium ", *described(then.equilibrium, labelled=False), " is gone.")
            ] = None
    yield from (step(*words) for words in said)
    is_whole = new.equilibria.complete and len(old) == len(new) == len(pairs)
    if not said and is_whole and all(then and now and _status(now) for then, now in pairs):
        yield step("No equilibrium has become feasible, infeasible, stable or unstable.")


def _counted(model: Model) -> str:
    from symdyn.analyses.steady_states.steady import steady_states  # NumPy is slow to import

    found = steady_states(model)
    return f"{len(found)} feasible and {sum(bool(s.stable) for s in found)} stable"


def _on(branch: Equilibrium, results: Stabilities) -> Stability | None:
    """Return the result for the point that a branch reaches at a model's values."""
    values, points = results.model.values, (r for r in results if not r.equilibrium.constraints)
    with suppress(Undefined):
        point = {x: substitute(v, values, lambda _: None) for x, v in branch.point.items()}
        for r in () if branch.constraints else points:
            if all(is_zero(v - r.equilibrium.point[x]) for x, v in point.items()):
                return r
    return None


def _status(r: Stability) -> str:
    """Return words that stay the same while a condition only shifts, or none if it is undecided."""
    if (feasible := r.equilibrium.feasible) is sp.false:
        return "infeasible"
    if r.stable is None:
        return ""
    verdict = "stable" if r.stable is sp.true else "stable for some values"
    if r.stable is sp.false:
        verdict = "unstable" if r.unstable is sp.true else "not linearly stable"
    return f"feasible and {verdict}" if feasible is sp.true else f"{verdict}, where it is feasible"
