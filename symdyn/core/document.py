"""The tree that every output format is written from. A paragraph is a `Step`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import sympy as sp

from symdyn.core.budget import GaveUp
from symdyn.core.steps import Chain, Phrase, Role, Step, step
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


def without_asides(blocks: Iterable[Any]) -> list[Any]:
    kept: list[Block] = []
    for block in blocks:
        if isinstance(block, Section):
            inner = tuple(without_asides(block.blocks))
            kept += [replace(block, blocks=inner)] if inner else []
        elif not isinstance(block, Step):
            kept.append(block)
        elif block.role is not Role.ASIDE:
            kept.append(replace(block, cases=tuple(without_asides(block.cases))))
    return kept


def with_formulas(part: Any, change: Callable[[sp.Basic], sp.Basic]) -> Any:
    """Return blocks with each formula changed, apart from the left-hand sides of equations."""
    if isinstance(part, list | tuple):
        return type(part)(with_formulas(item, change) for item in part)
    if isinstance(part, Chain):
        kept = part.relations[:1] == ("=",)
        return replace(part, terms=(*part.terms[:kept], *map(change, part.terms[kept:])))
    for kind, names in ((Step, "says shows cases"), (Table, "rows"), (Section, "blocks")):
        if isinstance(part, Step | Table | Section) and issubclass(type(part), kind):
            inner = {name: with_formulas(getattr(part, name), change) for name in names.split()}
            return replace(part, **inner)
    return change(part) if isinstance(part, sp.Basic) else part


def attempted(what: str, write: Callable[[], Iterable[Block]]) -> list[Block]:
    """Return some blocks, or a sentence on why they are missing."""
    try:
        return watched(lambda: list(write()))
    except GaveUp as reason:
        return [step(f"{what} is left out, because {reason}.")]
