"""How each kind of bifurcation is named and marked."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.algebra.certify.balls import decimal
from symdyn.algebra.poly.forms import size
from symdyn.analyses.bifurcations.results import Bifurcation
from symdyn.core.evidence import Certainty
from symdyn.numerics.field import Array
from symdyn.plots import style

_SHORT = 16  # marks in an exact value that fits in a legend
_LISTED = 3  # values in one entry
_KINDS = {  # the name, the marker and its colour
    "fold": ("fold", "o", "black"),
    "transcritical": ("transcritical", "s", "white"),
    "pitchfork": ("pitchfork", "^", style.YELLOW),
    "hopf": ("Hopf", "D", style.VERMILION),
    "flip": ("flip", "v", style.ORANGE),
    "neimark-sacker": ("Neimark-Sacker", "D", style.VERMILION),
    "cusp": ("cusp", "o", "black"),
    "bogdanov-takens": ("Bogdanov-Takens", "s", style.YELLOW),
    "bautin": ("Bautin", "^", "white"),
    "change": ("change of stability", "P", "white"),
}


@dataclass(frozen=True, eq=False)
class Event:
    """A bifurcation at a point, which holds the states and then the parameters."""

    kind: str
    point: Array
    criticality: str | None = None
    values: tuple[sp.Expr, ...] = ()  # of the parameters, if they are proved


def located(found: Iterable[Bifurcation]) -> list[Event]:
    """Return the bifurcations that are points, with a few members of each periodic family."""
    events = []
    for b in found:
        if not b.at or b.certainty is Certainty.UNDECIDED:
            continue
        values = tuple(b.at[p] for p in b.model.parameters)
        exact = sp.Tuple(*(b.point[x] for x in b.model.states), *values)
        for k in range(-2, 3) if exact.free_symbols else [0]:
            turn = {x: sp.Integer(k) for x in exact.free_symbols if x.is_integer}
            point = np.array([_number(v.xreplace(turn)) for v in exact], dtype=float)
            if np.isfinite(point).all() and b.where.xreplace(turn) is not sp.false:
                proved = b.certainty is Certainty.PROVED and not sp.Tuple(*values).free_symbols
                events.append(Event(b.kind, point, b.criticality, values if proved else ()))
    return events


def _number(value: sp.Expr) -> float | None:
    return None if value.free_symbols else float(value) if value.is_Float else decimal(value)


def name(kind: str, criticality: str | None = None) -> str:
    return " ".join(filter(None, (criticality, _KINDS[kind][0])))


def value_text(value: sp.Expr | None, number: float) -> str:
    """Return `= 28/3`, or a decimal after `≈` if the value is long or not known exactly."""
    plain = (sp.Rational, sp.Add, sp.Mul, sp.Pow, sp.NumberSymbol, sp.exp, sp.log)
    if value is None or not all(isinstance(e, plain) for e in sp.preorder_traversal(value)):
        return f"≈ {number:.5g}"
    text = style.math(value)
    return f"= {text}" if max(size(value), style.length(text)) <= _SHORT else f"≈ {number:.5g}"


def look(kind: str) -> dict[str, Any]:
    _, shape, face = _KINDS[kind]
    return {"marker": shape, "mfc": face, "mec": "black", "ms": 6, "ls": "none", "zorder": 6}


def mark(ax: Axes, events: Sequence[Event], p: sp.Symbol, x: Array, y: Array) -> None:
    """Mark events at `x` and at each row of `y`, and give the values of `p` in the legend."""
    groups: dict[tuple[str, str | None, bool], list[int]] = {}
    for i, e in sorted(enumerate(events), key=lambda item: item[1].point[-1]):
        groups.setdefault((e.kind, e.criticality, bool(e.values)), []).append(i)
    for (kind, criticality, proved), own in groups.items():
        values = (
            value_text(events[i].values[0] if proved else None, events[i].point[-1]) for i in own
        )
        texts = [f"{style.math(p)} {text}" for text in dict.fromkeys(values)]
        label = name(kind, criticality) + " (numerical)" * (not proved)
        label += f": {', '.join(texts)}" * (len(texts) <= _LISTED)
        ax.plot(np.tile(x[own], len(y)), y[:, own].ravel(), label=label, gid=kind, **look(kind))
