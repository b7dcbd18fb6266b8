"""A figure that changes as one parameter does."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes

from symdyn.analyses.regimes import ranges
from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.plots import kinds, style
from symdyn.plots.options import span

_MILLISECONDS = 200
_MAX_FRAMES = 500


def animate(
    model: Model,
    kind: str | None = None,
    *,
    ax: Axes | None = None,
    vary: str | sp.Symbol = (),
    frames: int = 25,
    **options: Any,
) -> FuncAnimation:
    """Return an animation on `ax` over one parameter, whose range `window` may give."""
    if not model.parameters or not 2 <= frames <= _MAX_FRAMES:
        hint = f"leave a parameter without a value, and ask for 2 to {_MAX_FRAMES} frames"
        raise ModelError("there is nothing to animate", hint=hint)
    sweep = kinds.Plan(model, "bifurcation", vary)
    (mu,), (fixed,) = sweep.varied, sweep.cases
    plan = kinds.Plan(model, kind)
    if 0 not in plan.kind.varies:
        hint = "choose one that varies no parameter"
        raise ModelError(f"a '{kind}' figure cannot be animated", hint=hint)
    window = {str(name): ends for name, ends in (options.pop("window", None) or {}).items()}
    is_given = mu.name in window
    low, high = span(mu, window.pop(mu.name)) if is_given else ranges.span(model.subs(fixed))
    if low == 0 and mu not in model.real:
        low = high / frames
    digits = max(0, 2 - int(np.floor(np.log10(high - low))))
    cases = [{mu: sp.Rational(f"{v:.{digits}f}"), **fixed} for v in np.linspace(low, high, frames)]
    axes = style.axes(ax)

    def draw(values: dict[sp.Symbol, sp.Expr]) -> list[Any]:
        axes.clear()
        plan.draw(values, axes, {**options, "window": window})
        axes.set_title(kinds.title(values | {mu: sp.Float(values[mu])}), fontsize="medium")
        return []

    # One window for all frames, so that only the model moves.
    x, y = list[float](), list[float]()
    for values in (cases[0], cases[frames // 2], cases[-1]):
        draw(values)
        x += axes.get_xlim()
        y += axes.get_ylim()
    for state in model.states:
        if ends := {axes.get_ylabel(): y, axes.get_xlabel(): x}.get(style.math(state)):
            window.setdefault(state.name, (min(ends), max(ends)))
    figure = axes.get_figure(root=True)
    assert figure is not None
    draw(cases[frames // 2])
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # a legend that grows must not move the axes
    return FuncAnimation(figure, draw, cases, interval=_MILLISECONDS)
