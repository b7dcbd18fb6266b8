"""How each kind of bifurcation is named and marked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.algebra.poly.forms import size
from symdyn.analyses.regimes.diagram import Event
from symdyn.numerics.field import Array
from symdyn.plots import style

_SHORT = 16  # the `size` of an exact value that fits in a legend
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


def value_text(value: sp.Expr | None, number: float) -> str:
    """Return `= 28/3`, or a decimal after `≈` if the value is long or not known exactly."""
    plain = (sp.Rational, sp.Add, sp.Mul, sp.Pow, sp.NumberSymbol, sp.exp, sp.log)
    if value is None or not all(isinstance(e, plain) for e in sp.preorder_traversal(value)):
        return f"≈ {number:.5g}"
    text = style.math(value)
    return f"= {text}" if max(size(value), style.length(text)) <= _SHORT else f"≈ {number:.5g}"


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
        name, shape, face = _KINDS[kind]
        look: dict[str, Any] = {"marker": shape, "mfc": face, "mec": "black", "ms": 6, "ls": "none"}
        label = " ".join(filter(None, (criticality, name))) + " (numerical)" * (not proved)
        label += f": {', '.join(texts)}" * (len(texts) <= _LISTED)
        ax.plot(np.tile(x[own], len(y)), y[:, own].ravel(), label=label, gid=kind, zorder=6, **look)
