"""A global statement with its proof, and the choice among proofs that need different conditions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import groupby

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.formulas import TRUE
from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import Undefined, compare
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Cases, Certainty, Evidence, Evidenced
from symdyn.core.steps import (
    Phrase,
    Role,
    Step,
    asides,
    equation,
    filled,
    grouped,
    joined,
    listed,
    paragraphs,
    refer,
    step,
)
from symdyn.model import Model
from symdyn.model.domain import parameter_region
from symdyn.printing.printable import Printable

# The arguments that several proofs share, by the label of their steps, and how to recall each.
_RECALLED = {
    "trap": "Solutions are bounded, by {}.",
    "dulac": "By {} there is no closed orbit, and no loop of orbits.",
    "repelled": "The reasons are as before.",
    "border": "As before, no other limit set meets the border.",
    "means": "No term is positive.",
    "lyapunov": "",
}


@dataclass(frozen=True, repr=False)
class Certificate(Evidenced, Printable):
    """A statement that is proved where the parameters satisfy `condition`. It may hold elsewhere.

    `function` is what the proof rests on, if it has one: a multiplier, a bound or an integral.
    """

    condition: Boolean
    function: sp.Expr | None
    steps: tuple[Step, ...]
    model: Model = field(compare=False)
    _statement: Phrase
    certainty: Certainty = field(init=False)
    _evidence: Evidence = field(compare=False)

    def _summary(self) -> tuple[Step, ...]:
        return (step(*self._statement, *provided(self.condition), f" ({self.certainty})."),)


class Proofs:
    """Proofs that are told one after another, so that a later one refers to what it shares."""

    def __init__(self, earlier: Iterable[Certificate] = ()) -> None:
        self._given: dict[str, list[Step]] = {}
        for proof in earlier:
            self.told(step(), proof.steps)

    def told(self, statement: Step, proof: Iterable[Step]) -> Step:
        steps = []
        for label, group in groupby(proof, lambda s: s.label):
            part = list(group)
            if label not in _RECALLED or any(s not in self._given.get(label, ()) for s in part):
                self._given[label] = part
                steps += part
            elif words := _RECALLED[label]:
                above = refer(label * any(s.shows for s in part), "the argument above")
                steps.append(step(*filled(words, *[above] * words.count("{}"))))
        role = Role.THEOREM if statement.role is Role.REMARK else statement.role
        return replace(statement, cases=tuple(paragraphs(steps)), role=role)


def provided(condition: Boolean) -> Phrase:
    return () if condition is sp.true else (" if ", condition)


def cut_short(reason: object) -> Step:
    return asides([step(f"A search was cut short, because {reason}.")])[0]


def borders(parameters: Region) -> list[Boolean]:
    """Return the equations, such as b = 0, that the weak inequalities of a region allow."""
    weak = (c for c in parameters.parts if isinstance(c, sp.Ge | sp.Le))
    free = (c for c in weak if not parameters.lowered(c.lhs - c.rhs).is_number)
    return [compare(c.lhs, "==", c.rhs) for c in free]


def uncovered(model: Model) -> tuple[Step, ...]:
    """Name the values that the assumptions allow, but that no generic result speaks of."""
    found = borders(parameter_region(model)) if model.assumptions else []
    return (step("This leaves out ", *listed(found), "."),) if found else ()


def is_plausible(condition: Boolean, parameters: Region) -> bool:
    """Whether a condition was seen to hold somewhere, or else nothing at all was seen."""
    if parameters.witnesses(TRUE):
        return bool(parameters.witnesses(parameters.formula(condition)))
    return parameters.allows(condition) is not False


def widest(candidates: Iterable[Certificate], parameters: Region) -> Certificate | None:
    """Return the first certificate that needs no condition, or else the one that needs least.

    If the budget runs out during the search, the best so far is returned.
    """
    best, most = None, -1
    everywhere = parameters.witnesses(TRUE).bit_count()
    try:
        for found in candidates:
            if not is_plausible(found.condition, parameters):
                continue
            seen = parameters.witnesses(parameters.formula(found.condition)).bit_count()
            if seen >= everywhere and shorten(found.condition, parameters) is sp.true:
                return replace(found, condition=sp.true)
            if seen > most:
                best, most = found, seen
    except GaveUp:
        if best is None:
            raise
    if best is None or (short := shorten(best.condition, parameters)) is sp.false:
        return None
    return replace(best, condition=short)


def either(
    first: Certificate | None, second: Certificate | None, parameters: Region
) -> Certificate | None:
    """Join two proofs of one statement, leaving out one that adds nothing."""
    if first is None or second is None:
        return first or second
    for wide, narrow in ((first, second), (second, first)):
        if shorten(narrow.condition & ~wide.condition, parameters) is sp.false:
            return wide
    supposed, rest = (
        step("First suppose ", first.condition, "."),
        step("Now suppose ", second.condition, "."),
    )
    steps = (supposed, *first.steps, rest, *second.steps)
    condition = shorten(first.condition | second.condition, parameters)
    evidence = Cases((first._evidence, second._evidence))
    return replace(first, function=None, condition=condition, steps=steps, _evidence=evidence)


def is_unconditional(found: Certificate | None) -> bool:
    return found is not None and found.condition is sp.true


class ProofSearch:
    """Tries one theorem after another, and remembers what stood in the way of those that failed."""

    def __init__(self, allowance: Allowance) -> None:
        self.allowance = allowance  # for each theorem
        self.obstacles: dict[str, None] = {}

    def __call__(self, theorem: Callable[[], Certificate | None]) -> Certificate | None:
        with budget.limited(self.allowance), self.noting():
            return theorem()
        return None

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except GaveUp as reason:
            self.obstacles[str(reason)] = None
        except (Undefined, ZeroDivisionError):
            self.obstacles["a rate is undefined at a point that the proof needs"] = None

    def notes(self) -> tuple[Step, ...]:
        return tuple(map(cut_short, self.obstacles))


def values_phrase(values: Point) -> Phrase:
    return joined(", ", (equation(*item) for item in values.items()))


def in_decimals(*coordinates: float) -> sp.Basic:
    return grouped([sp.Float(v) if v else sp.S.Zero for v in coordinates])
