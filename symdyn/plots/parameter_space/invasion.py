"""The equilibria of an epidemic against its basic reproduction number."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from numpy.typing import NDArray

from symdyn.analyses.epidemics.next_generation import (
    Names,
    ReproductionNumber,
    Terms,
    reproduction_number,
)
from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.numerics.field import Array, compiled, stacked
from symdyn.plots import style
from symdyn.plots.parameter_space import branches, spans
from symdyn.plots.parameter_space.sweeps import bisected

_MOST = 3.0  # the R0 at which the figure ends by default


class _Number:
    """R0 against the one parameter. It is nan where it is no threshold."""

    def __init__(self, found: ReproductionNumber) -> None:
        model, self._size = found.model, found.matrix.rows
        if any(sp.Tuple(*c.matrix, c.condition).has(*model.states) for c in found.cases):
            raise ModelError(
                "R0 depends on a state without infection that has no formula",
                hint="draw a bifurcation diagram",
            )
        (self._parameter,) = p = model.parameters
        self._cases = [(compiled(c.condition, p), stacked(list(c.matrix), p)) for c in found.cases]

    def case(self, values: Array) -> NDArray[np.int_]:
        """Return which case holds at each value, or -1."""
        with np.errstate(all="ignore"):
            held = [np.broadcast_to(holds([values]), values.shape) for holds, _ in self._cases]
        return np.select(held, list(range(len(held))), -1)

    def __call__(self, values: Array) -> Array:
        """The matrix serves where the formula is a maximum, or the root of a polynomial."""
        found, case = np.full(len(values), np.nan), self.case(values)
        for i, (_, entries) in enumerate(self._cases):
            matrices = entries([values]).T.reshape(-1, self._size, self._size)
            own = (case == i) & np.isfinite(matrices).all(axis=(1, 2))
            found[own] = abs(np.linalg.eigvals(matrices[own])).max(axis=1)
        return found

    def within(self, ends: spans.Span) -> spans.Span:
        """Shrink a range to the part in which R0 is a threshold."""
        values = np.array([ends[0], *spans.samples(ends, 2000), ends[1]])
        kept = np.flatnonzero(self.case(values) >= 0)
        if len(kept) < 2:
            p = self._parameter
            message = f"R0 is no threshold for {p} from {ends[0]:g} to {ends[1]:g}"
            raise ModelError(message, hint=f"give another range, as in --range {p}=0:1")
        beyond = values[np.clip(kept[[0, -1]] + [-1, 1], 0, len(values) - 1)]
        low, high = bisected(lambda v: self.case(v) >= 0, values[kept[[0, -1]]], beyond, 30)[0]
        return float(low), float(high)

    def along(self, points: Array, most: float) -> Iterator[Array]:
        """Put R0 for the parameter in the last row, and cut wherever it ends or may jump."""
        number = self(points[-1])
        case = np.where(number <= 1.02 * most, self.case(points[-1]), -1)
        for run in np.split(np.arange(len(case)), np.flatnonzero(np.diff(case)) + 1):
            if case[run[0]] >= 0 and len(run) > 1:
                yield np.vstack([points[:-1, run], number[run]])


def threshold_diagram(
    model: Model,
    *,
    ax: Axes | None = None,
    window: spans.Window = None,
    infected: Names = (),
    new_infections: Terms | None = None,
    states: Sequence[str | sp.Symbol] | None = None,
) -> Axes:
    """Draw the infected states at equilibrium, or `states`, as the free parameter changes R0."""
    spans.require_free(model, "a figure against R0", 1)
    found, (p,) = reproduction_number(model, infected, new_infections), model.parameters
    if not any(case.expr.has(p) for case in found.cases):
        raise ModelError(f"R0 does not depend on {p}", hint="name another parameter with --vary")
    number = _Number(found)
    ends = number.within(spans.given(window, p) or spans.span(model))
    diagram = branches.diagram(model, ends, cycles=False)
    shown = spans.named(states or list(found.new_infections), model.states)
    rows = [model.states.index(x) for x in shown]
    ax = style.axes(ax)
    reach = number(spans.samples(ends, 400))
    reach = reach[np.isfinite(reach)]
    low, high = reach.min(initial=1), reach.max(initial=1)
    if not spans.given(window, p):
        high = min(high, max(_MOST, 2 * low))
    pieces = [(v, part) for v, points in diagram.pieces for part in number.along(points, high)]
    branches.draw_pieces(ax, pieces, rows)
    both = (number.along(spans.samples(span, 400)[None], high) for span in diagram.bistable)
    branches.shade(ax, [(part.min(), part.max()) for parts in both for part in parts])
    ax.axvline(1, color=style.GREY, linewidth=0.8, gid="threshold")
    for i, state in enumerate(shown if len(shown) > 1 else ()):
        ax.plot([], [], color=style.line(i)["color"], lw=5, label=style.math(state))
    for note in diagram.notes:
        style.note(ax, note)
    spans.frame(ax, window, p, (low, high), shown)
    ax.set_xlabel(f"$R_0$, as {style.math(p)} varies")
    style.legend(ax)
    return ax
