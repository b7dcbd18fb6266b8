"""The equilibria of an epidemic against its basic reproduction number."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.errors import ModelError
from symdyn.model import Model
from symdyn.numerics.field import Array, stacked
from symdyn.passes.next_generation import Names, Terms, reproduction_number
from symdyn.plots import branches, spans, style

_MOST = 3.0  # the R0 at which the figure ends by default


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
    if not found.expr.has(p):
        raise ModelError(f"R0 does not depend on {p}", hint="name another parameter with --vary")
    formula = stacked([found.expr], [p])

    def number(values: Array) -> Array:
        return np.asarray(formula([values])[0])

    ends = spans.given(window, p) or spans.span(model)
    diagram = branches.diagram(model, ends, cycles=False)
    shown = spans.named(states or list(found.new_infections), model.states)
    rows = [model.states.index(x) for x in shown]
    ax = style.axes(ax)
    pieces = [(v, np.vstack([points[:-1], number(points[-1])])) for v, points in diagram.pieces]
    reach = number(spans.samples(ends, 400))
    reach = reach[np.isfinite(reach)]
    low, high = reach.min(initial=1), reach.max(initial=1)
    if not spans.given(window, p):
        high = min(high, max(_MOST, 2 * low))
    pieces = [(v, q[:, q[-1] <= 1.02 * high]) for v, q in pieces if (q[-1] <= high).any()]
    branches.draw_pieces(ax, pieces, rows)
    branches.shade(ax, [tuple(number(np.array(span))) for span in diagram.bistable])
    ax.axvline(1, color=style.GREY, linewidth=0.8, gid="threshold")
    for i, state in enumerate(shown if len(shown) > 1 else ()):
        ax.plot([], [], color=style.line(i)["color"], lw=5, label=style.math(state))
    for note in diagram.notes:
        style.note(ax, note)
    spans.frame(ax, window, p, (low, high), shown)
    ax.set_xlabel(f"$R_0$, as {style.math(p)} varies")
    style.legend(ax)
    return ax
