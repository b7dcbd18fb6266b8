"""The regions of a plane of two parameters, traced numerically, and its exact fold curves."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from contourpy import contour_generator
from numpy.typing import NDArray

from symdyn.analyses.regimes.ranges import exact_folds, samples
from symdyn.analyses.steady_states.census import census_of
from symdyn.model import Model
from symdyn.numerics.field import Array, Span, compiled, stacked
from symdyn.numerics.newton import bisected


@dataclass(frozen=True, eq=False)
class Area:
    """A region, with the census at one of its points."""

    verdicts: NDArray[np.int_]
    owners: NDArray[np.int_]
    outline: Array  # a vertex a row
    moves: Any  # the codes of a Matplotlib path


def areas(model: Model, box: Mapping[sp.Symbol, Span], most: int) -> tuple[list[Area], float]:
    """Return the largest regions of a box, in its order, and its share outside the domain."""
    census, order = census_of(model), list(box)
    size = int(np.clip(190 / (census.effort * max(1, len(model.states) - 1)) ** 0.5, 30, 190))
    sides = [samples(box[p], size + i) for i, p in enumerate(order)]
    rows, named = [order.index(p) for p in model.parameters], census.explicit
    count = census.at(np.reshape(np.meshgrid(*sides), (2, -1))[rows])
    grid = count.codes(named=named).reshape(size + 1, size)
    codes, columns, sizes = np.unique(grid, return_index=True, return_counts=True)
    # The frame is often a degenerate limit, so what occurs only there is no region.
    largest = np.argsort(-sizes)[:most]
    shown = [i for i in largest if codes[i] >= 0 and (grid[1:-1, 1:-1] == codes[i]).sum() > 3]
    outlines = _outlines(grid, codes[shown], sides, lambda p: census.at(p[rows]).codes(named=named))
    verdicts = count.verdicts[:, columns[shown]].T
    found = [Area(v, count.owners, *path) for v, path in zip(verdicts, outlines, strict=True)]
    return found, float((grid < 0).mean())


def _outlines(
    grid: Any, kinds: Any, sides: list[Array], codes: Callable[[Array], Any]
) -> list[tuple[Array, Any]]:
    """Trace each region on the grid, then slide each vertex along its cell's edge to the border."""
    paths = []
    for kind in kinds:
        tracer: Any = contour_generator(z=1.0 * (grid == kind), fill_type="ChunkCombinedCode")
        (vertices,), (moves,) = tracer.filled(0.5, 1.5)
        below, above = np.floor(vertices.T).astype(int), np.ceil(vertices.T).astype(int)
        own = grid[below[1], below[0]] == kind
        cells = np.where(own, below, above), np.where(own, above, below)
        inner, outer = (np.array([sides[0][i], sides[1][j]]) for i, j in cells)
        paths.append((inner, outer, np.full(len(moves), kind), moves))
    if not paths:
        return []
    inner, outer, wanted, _ = (np.concatenate(part, axis=-1) for part in zip(*paths, strict=True))
    border = np.mean(bisected(lambda p: codes(p) == wanted, inner, outer, 6), axis=0).T
    pieces = np.split(border, np.cumsum([len(p[3]) for p in paths])[:-1])
    return [(piece, p[3]) for piece, p in zip(pieces, paths, strict=True)]


def folds(model: Model, box: Mapping[sp.Symbol, Span]) -> Iterator[tuple[str, Array]]:
    """Yield each "cusp" in a box as a column, and each "fold" as columns with nan in its gaps."""
    order, (low, high) = list(box), np.transpose(list(box.values()))[..., None]
    for b in exact_folds(model):
        if b.at and b.kind == "cusp":
            place = np.array([[float(b.at[p])] for p in order])
            if ((low <= place) & (place <= high)).all():
                yield "cusp", place
        elif b.curve and len(free := tuple(sp.Tuple(*b.curve.values(), b.where).free_symbols)) == 1:
            curve = stacked([b.curve[p] for p in order], free)
            # `where` is given within the domain, so it does not repeat the sign of a state.
            signs = (c for c in model.conditions if c.free_symbols == {*free})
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
                yield "fold", np.where(near, points, np.nan)
