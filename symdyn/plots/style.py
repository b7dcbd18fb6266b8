"""How figures look. Lines differ in dash as well as in colour, so they survive grey print."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from symdyn.analyses.steady_states.types import INCONCLUSIVE, SINKS, TURNING, Type
from symdyn.core.steps import Math
from symdyn.printing.latex import Latex
from symdyn.printing.layout import Box

# Okabe and Ito's palette for readers with colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, YELLOW, GREY = "#E69F00", "#56B4E9", "#F0E442", "#808080"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
PAIR = ((VERMILION, (0, (4, 2))), (GREEN, (0, (5, 1.5, 1, 1.5))))  # colour and dash, beside blue
SIZE = (5.2, 3.8)  # inches

Look = dict[str, Any]  # keywords for one of Matplotlib's artists


def line(index: int) -> Look:
    """Return the style of one of several curves."""
    dash = (index + index // len(COLOURS)) % len(DASHES)
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[dash], "linewidth": 1.6}


def marker(kind: Type) -> Look:
    """Return the style of an equilibrium of a type: filled if it is stable."""
    shape = "X" if kind is Type.SADDLE else "D" if kind in TURNING else "o"
    face = "black" if kind in SINKS else YELLOW if kind in INCONCLUSIVE else "white"
    return {
        "marker": "s" if kind in INCONCLUSIVE - {Type.CENTRE} else shape,
        "markersize": 9 if shape == "X" else 7,
        "markerfacecolor": face,
        "markeredgecolor": "black",
        "linestyle": "none",
        "zorder": 10,
        "clip_on": False,
    }


def math(formula: Math) -> str:
    """Return a short formula in the user's symbols, for a label."""
    text = _Mathtext().inline(formula).text.replace(r"\allowbreak", "")
    return "$" + re.sub(r"\\(Bigl|Bigr|big)\b", "", text) + "$"


class _Mathtext(Latex):
    """Matplotlib takes any letter as it is, but not pdfLaTeX's escapes within a word."""

    def symbol(self, name: str) -> Box:
        box = super().symbol(name)
        text = re.sub(r"\{\[\}U\+(\w+)\{\]\}", lambda m: chr(int(m[1], 16)), box.text)
        text = re.sub(r"\$(\\\w+)\$", r"\1 ", text).replace(r"\text{", r"\mathit{")
        return Box(text, box.width)


def length(label: str) -> int:
    """Return roughly how many characters wide a label is."""
    return len(re.sub(r"\\[a-zA-Z]+|[${}_^]", "", label))


def axes(ax: Axes | None) -> Axes:
    """Return the axes to draw on: those given, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=SIZE, layout="constrained")[1]


def note(ax: Axes, text: str) -> None:
    """Add a remark to the legend."""
    ax.plot([], [], " ", label=text)


def with_legend(ax: Axes) -> Axes:
    """Put the legend below the axes, where it hides nothing, with each label once."""
    handles, labels = ax.get_legend_handles_labels()
    if not (entries := dict(zip(labels, handles, strict=True))):
        return ax
    inches = ax.bbox.width / ax.figure.dpi
    small = inches < 3.4
    room, sizes = inches * (23 if small else 17), [7 + length(s) for s in entries]
    widths = {n: sum(map(max, np.array_split(sizes, n))) for n in range(1, len(sizes) + 1)}
    rows = -(-len(sizes) // max((n for n in widths if widths[n] <= room), default=1))
    ax.legend(
        entries.values(),
        entries,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans),
        ncols=-(-len(sizes) // rows),
        frameon=False,
        fontsize="x-small" if small else "small",
        columnspacing=1.2,
        handletextpad=0.5,
        borderaxespad=0,
    )
    return ax
