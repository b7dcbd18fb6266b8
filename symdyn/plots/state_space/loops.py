"""The limit cycles in a phase portrait."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from symdyn.analyses.keeping import remembered
from symdyn.analyses.limit_cycles.limit_cycles import LimitCycle, limit_cycle
from symdyn.analyses.steady_states.types import Type
from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.model import Model
from symdyn.numerics.field import Array
from symdyn.plots import style
from symdyn.plots.state_space import marks
from symdyn.plots.state_space.window import FAR, View

Found = tuple[tuple[LimitCycle, ...], bool]  # the cycles, and whether the search ran to its end


def located(view: View) -> Found:
    """Search for limit cycles where some are plausible, and widen the view to hold them."""
    cycles, finished = _search(view.model) if _is_plausible(view) else ((), True)
    if cycles:
        view.hold(np.vstack([cycle.points for cycle in cycles]))
    return cycles, finished


def draw(ax: Axes, found: Found, pair: list[int]) -> list[Array]:
    """Draw the cycles, solid if they are stable, and return their paths."""
    cycles, finished = found
    paths = [np.array(cycle.points).T[pair] for cycle in cycles]
    for cycle, path in zip(cycles, paths, strict=True):
        word, dash = ("stable", "-") if cycle.stable else ("unstable", (0, (3, 1.2)))
        label = f"{word} cycle, period ≈ {cycle.period:.4g}"
        ax.plot(*path, color=style.PURPLE, ls=dash, lw=2.6, zorder=4.5, label=label, gid="cycle")
    marks.heads_on(ax, paths, "black")
    if not (cycles or finished):
        style.note(ax, "the search for cycles ran out of time")
    return paths


@remembered(32, Allowance.UNASKED)
def _search(model: Model) -> Found:
    with budget.limited(Allowance.UNASKED):
        return tuple(limit_cycle(model)), budget.remaining() > 0


def _is_plausible(view: View) -> bool:
    """Whether a search is worth its time. This proves nothing, and nothing is claimed from it."""
    if not view.conventions.directions:
        return False
    if view.size > 2:
        rates = (z for s in view.steady for z in s.eigenvalues or ())
        return any(z.real > 0 and z.imag for z in rates)
    if view.laws:
        return False
    # A cycle in the plane surrounds an equilibrium that is not a saddle.
    cores = [
        (s, p)
        for s, p in zip(view.steady, view.points, strict=True)
        if s.kind not in (Type.SADDLE, Type.CENTRE) and (p > view.domain[:, 0]).all()
    ]
    if not cores or _has_one_sign_of_divergence(view):
        return False
    if len(cores) > 1 or not cores[0][0].stable:
        return True
    starts = [p for p in view.box[:, 0] + view.width * marks.lattice(3, 3) if view.allows(p)]
    if not starts:
        return True
    sketch = view.sketch(starts, [2 * view.pace(p) for p in starts], FAR)
    ends = (sketch[k].values[:, -1] for k in range(len(starts)))
    return any((abs(end - cores[0][1]) > 0.02 * view.width).any() for end in ends)


def _has_one_sign_of_divergence(view: View) -> bool:
    """Whether Dulac's test with the multiplier 1 or 1/(x y) passes at samples about the view."""
    places = (view.box[:, 0] + view.width * (2 * marks.lattice(60, 60) - 0.5)).T
    places = places[:, view.allows(places)]
    plain = np.trace(view.field.slope(places))
    forms = [plain]
    if (places > 0).all():
        forms.append(plain - (view.field.rhs(places) / places).sum(axis=0))
    return any((form < 0).all() or (form > 0).all() for form in forms)
