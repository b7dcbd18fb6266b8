"""The tree that every output format is written from. A paragraph is a `Step`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy as sp

from symdyn.core.budget import GaveUp
from symdyn.core.steps import Phrase, Step, step
from symdyn.core.watchdog import watched

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Stressed(str):
    """Words that a report sets in bold."""


@dataclass(frozen=True, slots=True)
class Table:
    """The first column names a row."""

    header: tuple[str, ...]
    rows: tuple[tuple[Phrase, ...], ...]


@dataclass(frozen=True, slots=True)
class Section:
    title: Phrase
    blocks: tuple[Block, ...]


@dataclass(frozen=True, slots=True)
class Picture:
    name: str
    figure: Figure
    caption: Phrase


Block = Step | Table | Picture | Section


@dataclass(frozen=True, slots=True)
class Document:
    title: str
    sections: tuple[Section, ...]
    parameters: tuple[sp.Symbol, ...]  # with `states`, the order of the factors in a product
    states: tuple[sp.Symbol, ...]
    opening: tuple[Block, ...] = ()  # a long document has this, and its contents, on a first page


def attempted(what: str, write: Callable[[], Iterable[Block]]) -> list[Block]:
    """Return some blocks, or a sentence on why they are missing."""
    try:
        return watched(lambda: list(write()))
    except GaveUp as reason:
        return [step(f"{what} is left out, because {reason}.")]
