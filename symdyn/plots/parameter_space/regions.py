"""The plane of two parameters, divided by which equilibria are feasible and stable."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.numerics.field import Array, compiled, stacked
from symdyn.plots import style
from symdyn.plots.parameter_space import spans
from symdyn.plots.parameter_space.census import STABLE, UNDECIDED, UNSTABLE, Census, Count, census
from symdyn.plots.parameter_space.sweeps import bisected

# Tints of Okabe and Ito's colours, each of another lightness. Hatching tells further regions apart.
FILLS = ("#FCF9D9", "#8FC3E6", "#F5D08A", "#4FB596", "#F0DDE8", "#C97B4A")
_HATCHES = ("", "//", "..", "xx")


def parameter_plane(
    model: Model,
    *,
    ax: Axes | None = None,
    window: spans.Window = None,
    parameters: Sequence[str | sp.Symbol] | None = None,
) -> Axes:
    """Fill the regions of the two free parameters, and draw the exact fold curves and cusps."""
    spans.require_free(model, "a parameter plane", 2)
    first = spans.named(parameters or (), model.parameters)
    order = list(dict.fromkeys([*first, *model.parameters]))
    take = census(model)
    if not take.labels:
        raise ModelError("the model has no isolated feasible equilibrium", hint=spans.NO_POINTS)
    box = dict(zip(model.parameters, spans.spans(model, window), strict=True))
    size = int(np.clip(190 / (take.effort * max(1, len(model.states) - 1)) ** 0.5, 30, 190))
    sides = [spans.samples(box[p], size + i) for i, p in enumerate(order)]
    turn = 1 if order[0] == model.parameters[0] else -1

    def codes(places: Array) -> Any:
        return take(places[::turn]).codes(named=take.explicit)

    count = take(np.reshape(np.meshgrid(*sides), (2, -1))[::turn])
    grid = count.codes(named=take.explicit)
    kinds, columns, areas = np.unique(grid, return_index=True, return_counts=True)
    largest = np.argsort(-areas)[: len(FILLS) * len(_HATCHES)]
    # The frame is often a degenerate limit, so what occurs only there is no region.
    inner = grid.reshape(size + 1, size)[1:-1, 1:-1]
    shown = [i for i in largest if kinds[i] >= 0 and (inner == kinds[i]).sum() > 3]
    names = _names(take, count, [columns[i] for i in shown])
    ordered = sorted(zip(names, kinds[shown], strict=True))
    outlines = _outlines(grid.reshape(size + 1, size), [k for _, k in ordered], sides, codes)

    ax = style.axes(ax)
    for i, ((name, _), path) in enumerate(zip(ordered, outlines, strict=True)):
        hatch, fill = divmod(i, len(FILLS))
        look: dict[str, Any] = {"facecolor": FILLS[fill], "hatch": _HATCHES[hatch], "lw": 0.7}
        ax.add_artist(PathPatch(path, edgecolor="0.25", label=name, gid="region", **look))
    if (grid < 0).mean() > 0.01:
        ax.fill([], [], facecolor="white", edgecolor="0.25", lw=0.7, label="outside the domain")
    _draw_folds(ax, take, order, box)
    for note in take.caveats:
        ax.plot([], [], " ", label=note)
    ax.set(xlim=box[order[0]], ylim=box[order[1]])
    ax.set(xlabel=style.math(order[0]), ylabel=style.math(order[1]))
    style.legend(ax)
    return ax


def _names(take: Census, count: Count, columns: list[int]) -> list[str]:
    """Name each region, leaving out its unstable equilibria if it can be told without them."""
    words = {STABLE: "stable", UNSTABLE: "unstable", UNDECIDED: "undecided"}
    if take.model.kind == "delay":
        words[UNDECIDED] = "feasible"

    def name(column: int, verdicts: Sequence[int]) -> str:
        parts = []
        for verdict in verdicts:
            if len(owners := count.owners[count.verdicts[:, column] == verdict]):
                labels = (style.math(take.labels[k]) for k in owners)
                parts.append(
                    f"{', '.join(labels) if take.explicit else len(owners)} {words[verdict]}"
                )
        return ("; " if take.explicit else ", ").join(parts)

    full = [name(c, list(words)) or "no equilibrium" for c in columns]
    brief = [name(c, [STABLE, UNDECIDED]) for c in columns]
    unique = [take.explicit and b and brief.count(b) == 1 for b in brief]
    return [b if u else f for b, f, u in zip(brief, full, unique, strict=True)]


def _outlines(
    grid: Any, kinds: list[int], sides: list[Array], codes: Callable[[Array], Any]
) -> list[Path]:
    """Trace each region on the grid, then slide each vertex along its cell's edge to the border."""
    paths = []
    for kind in kinds:
        tracer: Any = contour_generator(z=1.0 * (grid == kind), fill_type="ChunkCombinedCode")
        (vertices,), (moves,) = tracer.filled(0.5, 1.5)
        below, above = np.floor(vertices.T).astype(int), np.ceil(vertices.T).astype(int)
        own = grid[below[1], below[0]] == kind
        inner, outer = (
            np.array([sides[0][i], sides[1][j]])
            for i, j in (np.where(own, below, above), np.where(own, above, below))
        )
        paths.append((inner, outer, np.full(len(moves), kind), moves))
    if not paths:
        return []
    inner, outer, wanted, _ = (np.concatenate(part, axis=-1) for part in zip(*paths, strict=True))
    border = np.mean(bisected(lambda p: codes(p) == wanted, inner, outer, 6), axis=0).T
    pieces = np.split(border, np.cumsum([len(p[3]) for p in paths])[:-1])
    return [Path(piece, p[3]) for piece, p in zip(pieces, paths, strict=True)]


def _draw_folds(
    ax: Axes, take: Census, order: list[sp.Symbol], box: dict[sp.Symbol, spans.Span]
) -> None:
    low, high = np.array([box[p] for p in order]).T[..., None]
    for b in take.folds:
        if b.at and b.kind == "cusp":
            place = np.array([[float(b.at[p])] for p in order])
            if ((low <= place) & (place <= high)).all():
                ax.plot(*place, "o", color="black", ms=6, zorder=5, label="cusp", gid="cusp")
        elif b.curve and len(free := tuple(sp.Tuple(*b.curve.values(), b.where).free_symbols)) == 1:
            curve = stacked([b.curve[p] for p in order], free)
            # `where` is given within the domain, so it does not repeat the sign of a state.
            signs = (c for c in take.model.conditions if c.free_symbols == {*free})
            where = compiled(sp.And(b.where, *signs), free)
            t = np.sinh(np.linspace(-20, 20, 2001)) / 1e3
            # Halve the steps that are long in or near the window, as they are beside a pole.
            for _ in range(12):
                with np.errstate(all="ignore"):
                    points = np.where(where([t]), curve([t]), np.nan)
                    unit = (points - low) / (high - low)
                    near = (abs(unit - 0.5) < 0.6).all(axis=0)
                    long = ~(np.hypot(*np.diff(unit)) < 0.01) & (near[1:] | near[:-1])
                t = np.sort([*t, *((t[1:] + t[:-1]) / 2)[long][:1000]])
            if near.any():
                ax.plot(*np.where(near, points, np.nan), "k", lw=1.6, label="fold", gid="fold")
