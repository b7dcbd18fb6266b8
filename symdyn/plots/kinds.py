"""The kinds of figure, and one way to draw any of them for a model that may lack values."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.algebra.decide.refutation import Point
from symdyn.analyses.epidemics.next_generation import reproduction_number
from symdyn.analyses.stability.stability import stability
from symdyn.analyses.steady_states.representatives import Representatives, representatives
from symdyn.core.errors import ModelError, suggestion
from symdyn.model import Model
from symdyn.numerics.field import Field
from symdyn.plots import style
from symdyn.plots.conventions import conventions
from symdyn.plots.options import Names, several, span
from symdyn.plots.parameter_space import diagrams, planes, regions
from symdyn.plots.state_space import line, portrait, series

_PANEL = (3.3, 3.3)  # inches
_LEGEND = 0.55  # inches of legend that a panel has room for
_MAX_PANELS = 4
_TITLE_WIDTH = 4  # values on a line
_NOT_GIVEN: tuple[object, ...] = (None, (), [], {}, "", False)


@dataclass(frozen=True, slots=True)
class FigureKind:
    draw: Callable[..., Axes]
    varies: tuple[int, ...]  # how many parameters it can leave free, the usual number first
    noun: str


KINDS = {
    "series": FigureKind(series.time_series, (0,), "Solutions against time"),
    "euler-error": FigureKind(series.euler_errors, (0,), "The error of Euler's method"),
    "rate": FigureKind(line.rate_curve, (0,), "The rate of change and the phase line"),
    "balance": FigureKind(line.gain_and_loss, (0,), "Gain and loss"),
    "cobweb": FigureKind(line.cobweb, (0,), "Cobweb diagram"),
    "field": FigureKind(portrait.direction_field, (0,), "Direction field"),
    "portrait": FigureKind(portrait.phase_portrait, (0,), "Phase portrait"),
    "bifurcation": FigureKind(diagrams.bifurcation_diagram, (1,), "Bifurcation diagram"),
    "R0": FigureKind(diagrams.threshold_diagram, (1,), "The equilibria against R0"),
    "orbits": FigureKind(diagrams.orbit_diagram, (1,), "Orbit diagram"),
    "regions": FigureKind(regions.parameter_plane, (2,), "The parameter plane"),
    "trace-det": FigureKind(planes.trace_determinant_plane, (1, 0), "The trace-determinant plane"),
    "jury": FigureKind(planes.jury_triangle, (1, 0), "The Jury triangle"),
}


def usual_kind(model: Model) -> str:
    return dict(enumerate(conventions(model).usual, 1)).get(len(model.states), "series")


class Plan:
    """What to draw: a kind, the parameters that vary, and values for the others."""

    def __init__(
        self,
        model: Model,
        kind: str | None = None,
        vary: Names = (),
        chosen: Representatives | None = None,
    ) -> None:
        self.model, self.name = model, kind or usual_kind(model)
        if self.name not in KINDS:
            hint = suggestion(self.name, KINDS)
            raise ModelError(f"there is no figure called '{kind}'", hint=hint)
        Field(model, model.parameters)  # refuses what cannot be computed before any work is done
        self.kind, self._chosen = KINDS[self.name], chosen
        self._named = tuple(dict.fromkeys(map(model.parameter, several(vary))))

    @cached_property
    def chosen(self) -> Representatives:
        return self._chosen or representatives(stability(self.model))

    def choose_for_threshold(self, options: Mapping[str, Any]) -> None:
        """For a figure against R0, choose values at which it is a threshold, and what varies."""
        model = self.model
        if self.name != "R0" or self._chosen or len(model.parameters) < 2:
            return
        infected, terms = options.get("infected") or (), options.get("new_infections") or None
        found = reproduction_number(model, infected, terms)
        where = sp.true if found.condition.has(*model.states) else found.condition
        self._chosen = representatives(stability(model), where)
        numbers = [case.expr for case in found.cases]
        varied = [p for p in model.parameters if sp.Tuple(*numbers).has(p)]
        # One to which R0 is proportional is best.
        varied.sort(key=lambda p: sum((number / p).has(p) for number in numbers))
        self._named = self._named or tuple(varied[:1])

    @cached_property
    def varied(self) -> tuple[sp.Symbol, ...]:
        parameters = self.model.parameters
        counts = [n for n in self.kind.varies if len(self._named) <= n <= len(parameters)]
        if not counts:
            n = self.kind.varies[0]
            hint = "leave fewer values fixed" if n > len(parameters) else "name fewer with --vary"
            count = f"{n} parameter{'s' * (n != 1)}"
            raise ModelError(f"a '{self.name}' figure varies {count}", hint=hint)
        has_choice = counts[0] not in (len(self._named), len(parameters))
        ranked = (*self._named, *(self.chosen.influential if has_choice else ()), *parameters)
        return tuple(dict.fromkeys(ranked))[: counts[0]]

    @cached_property
    def cases(self) -> list[Point]:
        """The values for each panel. A figure that varies a parameter needs only one."""
        if len(self.varied) == len(self.model.parameters):
            return [{}]
        cases = [self.chosen.base] if self.varied else self.chosen.cases[:_MAX_PANELS]
        ordered = sorted(cases, key=lambda case: [case[p] for p in self.chosen.influential])
        return [{p: v for p, v in case.items() if p not in self.varied} for case in ordered]

    def draw(self, values: Point, ax: Axes | None, options: Mapping[str, Any]) -> Axes:
        model = self.model.subs(values) if values else self.model
        accepted = inspect.signature(self.kind.draw).parameters
        given = {name: value for name, value in options.items() if value not in _NOT_GIVEN}
        if unknown := [name for name in given if name not in accepted]:
            names = (name for name in accepted if name not in ("model", "ax", "parameters"))
            hint = f"it has {', '.join(names)}"
            raise ModelError(f"a '{self.name}' figure has no option '{unknown[0]}'", hint=hint)
        if "parameters" in accepted:
            given["parameters"] = self.varied
        window = {str(name): ends for name, ends in given.pop("window", {}).items()}
        times = window.pop(model.time.name, None) if self.name == "series" else None
        if times is not None:
            times = span(model.time, times)
            given.setdefault("until", math.ceil(times[1]) if conventions(model).dots else times[1])
        given |= {"window": window} if window else {}
        ax = self.kind.draw(model, ax=ax, **given)
        if times is not None:
            ax.set_xlim(*times)
        ax.set_title(title(values), fontsize="medium", y=1)  # automatic placement is slow
        return ax

    def figure(self, **options: Any) -> Figure:
        """Return a figure with a panel for each case. It is not known to pyplot."""
        self.choose_for_threshold(options)
        count = len(self.cases)
        columns = count if count < 4 else 2
        rows = math.ceil(count / columns)
        size = style.SIZE if count == 1 else (_PANEL[0] * columns, _PANEL[1] * rows)
        figure = Figure(figsize=size, layout="constrained")
        for i, values in enumerate(self.cases, 1):
            self.draw(values, figure.add_subplot(rows, columns, i), options)
        legends = filter(None, (ax.get_legend() for ax in figure.axes))
        tallest = max((legend.get_window_extent().height for legend in legends), default=0)
        figure.set_figheight(size[1] + rows * max(0, tallest / figure.dpi - _LEGEND))
        return figure


def title(values: Point) -> str:
    items = [f"{style.math(p)} = {style.math(v)}" for p, v in values.items()]
    rows = (items[i : i + _TITLE_WIDTH] for i in range(0, len(items), _TITLE_WIDTH))
    return "\n".join(map(", ".join, rows))


def plot(
    model: Model,
    kind: str | None = None,
    *,
    ax: Axes | None = None,
    vary: Names = (),
    **options: Any,
) -> Axes:
    """Draw one figure of a model, and return its axes. See docs/figures.md for the options.

    Parameters that have no value and do not vary get simple ones, which the title shows.
    """
    plan = Plan(model, kind, vary)
    plan.choose_for_threshold(options)
    values = plan.cases[0] if len(plan.cases) == 1 else plan.chosen.cases[0]
    return plan.draw(values, ax, options)
