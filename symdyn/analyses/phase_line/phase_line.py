"""With one state, where does each start go? The phase line and the exact basins of attraction."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.elementary import Undefined, compare
from symdyn.algebra.poly.forms import shortest, size, tidied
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
from symdyn.core.steps import (
    Chain,
    Phrase,
    Step,
    equation,
    filled,
    in_case,
    joined,
    paragraphs,
    starred,
    step,
)
from symdyn.model import Model
from symdyn.model.domain import odd_roots
from symdyn.printing.printable import Printable

_UNNAMED = 8  # symbols and signs in an equilibrium that is shown in place of its label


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
    _fates: Phrase  # where the starts go
    _whole: bool  # the rate is defined between all the ends of the domain
    _roots: tuple[sp.Symbol, ...]
    _names: tuple[Step, ...]  # what the labels and the roots in `_fates` stand for

    def _sentence(self, solved: Phrase = ()) -> Step:
        """The number of roots of what is `solved` may stand for the condition."""
        start: Phrase = () if self.condition is sp.true else ("If ", self.condition, ", then ")
        if solved:
            count = ("no root", "one root", "two roots", "three roots")[len(self._roots)]
            named = (" ", _in_order(self._roots)) if self._roots else ()
            start = filled("Where {} has {}{} in the domain, ", solved, count, named)
        first, *rest = (*start, *self._fates, ".")
        return step(first[0].upper() + first[1:] if isinstance(first, str) else first, *rest)

    def _summary(self) -> tuple[Step, ...]:
        return (*self._names, self._sentence())


@dataclass(frozen=True, repr=False)
class PhaseLine(Evidenced, Printable):
    """`cases` cover the parameters, apart from their borders. There are none if it is undecided."""

    cases: tuple[LineCase, ...]
    steps: tuple[Step, ...]
    model: Model
    _evidence: Evidence = field(compare=False)

    def _findings(self) -> list[Step]:
        """The basins, for a reader who has the table of equilibria."""
        by_roots = len({len(case._roots) for case in self.cases}) == len(self.cases) > 1
        if not by_roots:
            return [s for c in self.cases for s in (*c._names[-1:] * bool(c._roots), c._sentence())]
        first, *others = self.cases
        cubic = ("the equation for ", starred(self.model.states[0]))
        return [first._sentence(cubic), *(case._sentence(("it",)) for case in others)]

    def _summary(self) -> tuple[Step, ...]:
        found = dict.fromkeys(s for case in self.cases for s in case._summary())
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
            long = (e for e in line.zeros if size(e.point[line.x]) > _UNNAMED and model.parameters)
            labels = {e.point[line.x]: e.label for e in long}
            cases = tuple(_case(line, *case, labels) for case in line.cases())
    except (GaveUp, Undefined, ZeroDivisionError) as reason:
        why = reason if isinstance(reason, GaveUp) else "the rate is undefined at a point it needs"
        said = step(f"The phase line is undecided, because {why}.")
        return PhaseLine((), (said,), model, Open(str(why)))
    opening = (
        "The map is increasing, so no orbit jumps over a fixed point. Between two of them each step"
        " goes the same way."
        if line.jumps
        else "Where the rate is defined and not zero it keeps its sign, so each solution moves one"
        " way."
    )
    steps = [step(opening)]
    for case in cases:
        whole = case.condition is sp.true
        steps += case.steps if whole else [in_case(case.condition, steps=case.steps)]
    theorem = Theorem("a monotone orbit tends to a limit", (Solver("the sign on each interval"),))
    return PhaseLine(cases, tuple(steps), model, theorem)


def _case(
    line: Line, condition: Boolean, layout: Layout, labels: Mapping[sp.Expr, sp.Symbol]
) -> LineCase:
    x, basins, fates, repelling, moves = line.x, {}, [], [], []

    def between(low: sp.Expr, high: sp.Expr, *closed: bool) -> Phrase:
        return _between(x, labels.get(low, low), labels.get(high, high), *closed)

    for value in layout.equilibria:
        arriving = [i for i in layout.intervals if i.limit == value]
        beside = [i for i in layout.intervals if value in (i.low, i.high)]
        low = min((i.low for i in arriving if i.sign > 0), default=value, key=str)
        high = min((i.high for i in arriving if i.sign < 0), default=value, key=str)
        closed = [end == value or end in layout.passable for end in (low, high)]
        sides = zip((low, high), "><", closed, strict=True)
        ends = [compare(x, r + "=" * weak, end) for end, r, weak in sides if not end.is_infinite]
        basins[value] = sp.And(*ends) if arriving else compare(x, "==", value)
        name = value if value in layout.roots else labels.get(value) or valued(x, value)
        if arriving:
            kind = " attracts " if len(arriving) == len(beside) else " is semi-stable and attracts "
            fates.append((name, kind, *between(low, high, *closed)))
        elif beside:
            repelling.append(step(name, " repels."))
        else:
            fates.append((name, " has no start beside it"))
    for i in layout.intervals:
        starts = between(i.low, i.high)
        moves.append(step(x, " rises for " if i.sign > 0 else " falls for ", *starts, "."))
        if i.limit not in layout.equilibria:
            fates.append(filled("from {} the solution {}", starts, _destination(line, layout, i)))
    shows = [equation(name, value) for value, name in labels.items() if value in basins]
    named = [step("Write", shows=shows)] * bool(shows)
    if line.cubic and layout.roots:
        verb = "be the roots" if len(layout.roots) > 1 else "be the one root"
        cubic = equation(shortest(line.cubic.polynomial), 0)
        said = filled("Let {} {} in the domain of {}.", _in_order(layout.roots), verb, cubic)
        named.append(step(*said))
    told = joined("; ", fates) or ("the rate has no value in the domain",)
    signs = step("The sign of ", tidied(line.change), " shows that", cases=moves)
    steps = (*named, signs, *paragraphs([step("So ", *told, "."), *repelling]))
    known = (condition, layout.intervals, Frozen(basins), steps, line.model)
    return LineCase(*known, told, layout.whole, layout.roots, tuple(named))


def _in_order(roots: tuple[sp.Symbol, ...]) -> Chain:
    return Chain(roots, ("<",) * (len(roots) - 1))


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
