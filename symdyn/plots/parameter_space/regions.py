"""The plane of two parameters, divided by which equilibria are feasible and stable."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from symdyn.analyses.regimes import plane
from symdyn.analyses.regimes.ranges import spans
from symdyn.analyses.steady_states.census import STABLE, UNDECIDED, UNSTABLE, Census, census_of
from symdyn.model import Model
from symdyn.plots import style
from symdyn.plots.options import Symbols, Window, ranges, require_free, symbols

# Tints of Okabe and Ito's colours, each of another lightness. Hatching tells further regions apart.
FILLS = ("#FCF9D9", "#8FC3E6", "#F5D08A", "#4FB596", "#F0DDE8", "#C97B4A")
_HATCHES = ("", "//", "..", "xx")


def parameter_plane(
    model: Model, *, ax: Axes | None = None, window: Window = None, parameters: Symbols = None
) -> Axes:
    """Fill the regions of the two free parameters, and draw the exact fold curves and cusps."""
    require_free(model, "a parameter plane", 2)
    first = symbols(parameters or (), model.parameters)
    order = list(dict.fromkeys([*first, *model.parameters]))
    census, given = census_of(model), ranges(model, window)
    census.require_points()
    chosen = spans(model, [given.get(p) for p in model.parameters])
    box = {p: chosen[model.parameters.index(p)] for p in order}
    areas, outside = plane.areas(model, box, len(FILLS) * len(_HATCHES))
    ax, named = style.axes(ax), zip(_names(census, areas), areas, strict=True)
    for i, (name, area) in enumerate(sorted(named, key=lambda item: item[0])):
        hatch, fill = divmod(i, len(FILLS))
        look: dict[str, Any] = {"facecolor": FILLS[fill], "hatch": _HATCHES[hatch], "lw": 0.7}
        path = Path(area.outline, area.moves)
        ax.add_artist(PathPatch(path, edgecolor="0.25", label=name, gid="region", **look))
    if outside > 0.01:
        ax.fill([], [], facecolor="white", edgecolor="0.25", lw=0.7, label="outside the domain")
    dot = {"marker": "o", "ls": "none", "ms": 6, "zorder": 5}
    for name, points in plane.folds(model, box):
        look = dot if name == "cusp" else {"lw": 1.6}
        ax.plot(*points, color="black", label=name, gid=name, **look)
    for note in census.caveats:
        style.note(ax, note)
    ax.set(xlim=box[order[0]], ylim=box[order[1]])
    ax.set(xlabel=style.math(order[0]), ylabel=style.math(order[1]))
    return style.with_legend(ax)


def _names(census: Census, areas: list[plane.Area]) -> list[str]:
    """Name each region, leaving out its unstable equilibria if it can be told without them."""
    words = {STABLE: "stable", UNSTABLE: "unstable", UNDECIDED: "undecided"}
    if census.field.past:  # stability is then often unknown throughout
        words[UNDECIDED] = "feasible"

    def name(area: plane.Area, verdicts: Sequence[int]) -> str:
        parts = []
        for verdict in verdicts:
            if len(owners := area.owners[area.verdicts == verdict]):
                labels = (style.math(census.labels[k]) for k in owners)
                which = ", ".join(labels) if census.explicit else len(owners)
                parts.append(f"{which} {words[verdict]}")
        return ("; " if census.explicit else ", ").join(parts)

    full = [name(area, list(words)) or "no equilibrium" for area in areas]
    brief = [name(area, [STABLE, UNDECIDED]) for area in areas]
    unique = [census.explicit and b and brief.count(b) == 1 for b in brief]
    return [b if u else f for b, f, u in zip(brief, full, unique, strict=True)]
