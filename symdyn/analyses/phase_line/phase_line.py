"""With one state, where does each start go? The phase line and the exact basins of attraction."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.elementary import Undefined, compare
from symdyn.algebra.poly.forms import shortest, tidied
from symdyn.analyses.certificates.certificates import uncovered
from symdyn.analyses.certificates.flows import degree_at_infinity
from symdyn.analyses.certificates.scope import has_phase_line
from symdyn.analyses.equilibria.equilibria import Equilibria, equilibria
from symdyn.analyses.phase_line.line_cases import Interval, Layout, Line
from symdyn.analyses.results import Frozen, is_unwieldy, valued
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Evidence, Evidenced, Open, Solver, Theorem
from symdyn.core.steps import Chain, Phrase, Step, equation, in_case, step
from symdyn.model import Model
from symdyn.model.domain import odd_roots
from symdyn.printing.printable import Printable


@dataclass(frozen=True, repr=False)
class LineCase(Printable):
    """The phase line for the parameters that satisfy `condition`.

    `basins` takes each equilibrium's value to the condition on the starts that tend to it. A
    root of a cubic with parameters has a name in place of a value.
    """

    condition: Boolean
    intervals: tuple[Interval, ...]  # in rising order
    basins: Mapping[sp.Expr, Boolean]
    steps: tuple[Step, ...]
    model: Model = field(compare=False)
    _findings: tuple[Step, ...]
    _whole: bool  # the rate is defined between all the ends of the domain

    def _summary(self) -> tuple[Step, ...]:
        if self.condition is sp.true:
            return self._findings
        return (step("If ", self.condition, ":", cases=self._findings),)


@dataclass(frozen=True, repr=False)
class PhaseLine(Evidenced, Printable):
    """`cases` cover the parameters, apart from their borders. There are none if it is undecided."""

    cases: tuple[LineCase, ...]
    steps: tuple[Step, ...]
    model: Model
    _evidence: Evidence = field(compare=False)

    def _summary(self) -> tuple[Step, ...]:
        found = tuple(s for case in self.cases for s in case._summary())
        return (*found, *odd_roots(self.model), *uncovered(self.model)) if found else self.steps


def phase_line(model: Model) -> PhaseLine:
    """Find the sign of the rate between the equilibria and poles, and from it each basin.

    A map must be increasing, so that no orbit jumps over a fixed point.
    """
    _require_line(model)
    return phase_line_of(equilibria(model))


def _require_line(model: Model) -> None:
    if not has_phase_line(model):
        hint = "use phase_plane for two states, and global_stability for any number"
        raise ModelError("a phase line needs one state and no delay", hint=hint)


def phase_line_of(found: Equilibria) -> PhaseLine:
    _require_line(model := found.model)
    try:
        with budget.limited(Allowance.SEARCH):
            line = Line(found)
            cases = tuple(_case(line, condition, layout) for condition, layout in line.cases())
    except (GaveUp, Undefined, ZeroDivisionError) as reason:
        why = reason if isinstance(reason, GaveUp) else "the rate is undefined at a point it needs"
        said = step(f"The phase line is undecided, because {why}.")
        return PhaseLine((), (said,), model, Open(str(why)))
    opening = (
        "The map is increasing, so no orbit jumps over a fixed point. Between two of them each step"
        " goes the same way."
        if line.jumps
        else "Between its zeros and poles the rate keeps one sign, so each solution moves one way"
        " until it nears the next of them."
    )
    steps = [step(opening)]
    for case in cases:
        whole = case.condition is sp.true
        steps += case.steps if whole else [in_case(case.condition, steps=case.steps)]
    theorem = Theorem("a monotone orbit tends to a limit", (Solver("the sign on each interval"),))
    return PhaseLine(cases, tuple(steps), model, theorem)


def _case(line: Line, condition: Boolean, layout: Layout) -> LineCase:
    x, basins, findings, moves, named = line.x, {}, [], [], []
    for value in layout.equilibria:
        arriving = [i for i in layout.intervals if i.limit == value]
        beside = [i for i in layout.intervals if value in (i.low, i.high)]
        low = min((i.low for i in arriving if i.sign > 0), default=value, key=str)
        high = min((i.high for i in arriving if i.sign < 0), default=value, key=str)
        closed = [end == value or end in layout.passable for end in (low, high)]
        sides = zip((low, high), "><", closed, strict=True)
        ends = [compare(x, r + "=" * weak, end) for end, r, weak in sides if not end.is_infinite]
        basins[value] = sp.And(*ends) if arriving else compare(x, "==", value)
        if not arriving:
            alone = " repels." if beside else " has no start beside it."
            findings.append(step(valued(x, value), alone))
            continue
        kind = " attracts " if len(arriving) == len(beside) else " is semi-stable, and attracts "
        findings.append(step(valued(x, value), kind, *_between(x, low, high, *closed), "."))
    for i in layout.intervals:
        starts = _between(x, i.low, i.high)
        moves.append(step(x, " rises for " if i.sign > 0 else " falls for ", *starts, "."))
        if i.limit not in layout.equilibria:
            end = _destination(line, layout, i)
            findings.append(step("From ", *starts, " the solution ", *end, "."))
    findings = findings or [step("The rate has no value in the domain.")]
    if line.cubic and layout.roots:
        roots = Chain(layout.roots, ("<",) * (len(layout.roots) - 1))
        verb = " be the roots" if len(layout.roots) > 1 else " be the one root"
        cubic = equation(shortest(line.cubic.polynomial), 0)
        named = [step("Let ", roots, f"{verb} in the domain of ", cubic, ".")]
    signs = step("The sign of ", tidied(line.change), " shows that", cases=moves)
    steps = (*named, signs, step("Therefore", cases=findings))
    found, whole = (*named, *findings), layout.whole
    return LineCase(condition, layout.intervals, Frozen(basins), steps, line.model, found, whole)


def _shown(value: sp.Expr) -> sp.Expr:
    return valued(value).terms[-1] if is_unwieldy(value) else value


def _between(
    x: sp.Symbol, low: sp.Expr, high: sp.Expr, from_low: bool = False, to_high: bool = False
) -> Phrase:
    below, above = "≤" if from_low else "<", "≤" if to_high else "<"
    if low.is_infinite and high.is_infinite:
        return ("every ", x)
    if high.is_infinite:
        return (Chain((x, _shown(low)), ("≥" if from_low else ">",)),)
    if low.is_infinite:
        return (Chain((x, _shown(high)), (above,)),)
    return (Chain((_shown(low), x, _shown(high)), (below, above)),)


def _destination(line: Line, layout: Layout, interval: Interval) -> Phrase:
    """Say where solutions go if they tend to no equilibrium."""
    if (end := interval.limit) in layout.passable:
        return "leaves the domain at ", valued(line.x, end)
    if not end.is_infinite:
        jump = ", and may jump past it" * line.jumps
        return "runs towards ", valued(line.x, end), f", where the model does not hold{jump}"
    rational = not line.jumps and line.change.is_rational_function(line.x)
    soon = ", in finite time" * (rational and degree_at_infinity(line.change, line.x) > 1)
    return (f"{'grows' if interval.sign > 0 else 'falls'} without bound{soon}",)
