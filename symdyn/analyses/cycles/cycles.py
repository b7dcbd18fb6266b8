"""The orbits of period k of a map: the fixed points of its k-th iterate that no earlier one has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import decimal, holds, minimal_form
from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.scalars import Exact, Unclear
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import Undefined, compare, restrictions, substitute
from symdyn.algebra.poly.forms import is_zero, size, tidied
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.certificates.certificates import cut_short
from symdyn.analyses.cycles.brief import Brief, brief_of
from symdyn.analyses.equilibria.equilibria import Equilibria, Equilibrium, at_point, equilibria
from symdyn.analyses.names import LINE, Names
from symdyn.analyses.regimes.inventory import Inventory
from symdyn.analyses.regimes.partition import partition
from symdyn.analyses.results import Frozen, Listing, valued
from symdyn.analyses.stability.stability import Stability, stability_of
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Certainty, Evidence, Evidenced, Numerical, Open, Solver, Theorem
from symdyn.core.steps import (
    InPowers,
    Phrase,
    Step,
    equation,
    filled,
    grouped,
    listed,
    paragraphs,
    step,
)
from symdyn.model import Model
from symdyn.model.domain import keeping_signs, parameter_region, state_conditions
from symdyn.model.kinds import Feature
from symdyn.printing.printable import Printable, derivation

MAX_PERIOD = 8
_MAX_SPELLED = 4  # equations from one point to the next


@dataclass(frozen=True, repr=False)
class Cycle(Evidenced, Printable):
    """One orbit or, if there are `constraints` on its first point, all the orbits that meet them.

    `feasible` is the condition for such an orbit to lie in the domain, and `stable` for one to do
    so and attract. Either is None if it is not known.
    """

    points: tuple[Point, ...]
    constraints: tuple[sp.Expr, ...]
    multipliers: tuple[sp.Expr, ...] | None
    feasible: Boolean | None
    stable: Boolean | None
    certainty: Certainty = field(init=False)
    model: Model = field(compare=False)
    _evidence: Evidence = field(compare=False)

    @budget.kept
    def brief(self) -> Brief:
        """What a reader is shown: the orbit and its multiplier, in its own points."""
        return brief_of(self.model, self.points, self.feasible, self.stable)

    def _verdict(self, subject: str = "") -> Step:
        brief, period = self.brief, len(self.points)
        exists = (
            ("exists", *_range(brief.feasible)) if brief.feasible is not None else ("may exist",)
        )
        stable: Phrase = ("is stable", *_range(brief.stable))
        if brief.stable in (None, sp.false):
            stable = (
                "its stability is undecided" if brief.stable is None else "is not linearly stable",
            )
        tag = f" ({self.certainty})." if self.certainty is not Certainty.UNDECIDED else "."
        said = filled(
            "{} {}, and {}{}", subject or f"An orbit of period {period}", exists, stable, tag
        )
        own = {name for p in brief.points for name in p.values()}
        shows = [equation(*item) for item in brief.definitions.items() if item[0] not in own]
        return step(*said, *[" Here"] * bool(shows), shows=shows)

    def _points(self) -> Iterator[Step]:
        brief, z = self.brief, Names(self.model).symbol("lambda z s w")
        first, names = brief.points[0], [grouped(list(p.values())) for p in brief.points]
        values = (grouped(list(p.values())) for p in self.points)
        if brief._quadratic is not None:
            shows = [equation(InPowers(brief._quadratic, names[0]), 0)]
            yield step(*filled("Its points {} are the two roots of", listed(names)), shows=shows)
        elif not any(x == v for x, v in self.points[0].items()):
            yield step("Its points are", shows=map(valued, names, values))
        else:
            shows = [
                equation(first[x], v.xreplace(first)) for x, v in self.points[0].items() if x != v
            ]
            shows += [equation(c.xreplace(first), 0) for c in self.constraints]
            if not shows:
                yield step("Every point that has no shorter period lies on such an orbit.")
            elif brief._tie is None and size(sp.Tuple(*self.constraints)) <= 2 * LINE:
                yield step("Its first point solves", shows=shows)
        terms = [] if brief.multiplier is None else [brief.multiplier]
        closed = self.multipliers or ()
        if self.constraints or (self.model.parameters and size(sp.Tuple(*closed)) > LINE):
            closed = ()
        if len(first) == 1 and (terms := list(dict.fromkeys([*terms, *closed]))):
            yield step("By the chain rule its multiplier is", shows=[valued(z, *terms)])
        elif terms and size(terms[0]) <= 2 * LINE:
            yield step("The product of the Jacobians along it is", shows=terms)
        elif closed:
            yield step("Its multipliers are ", *listed(map(valued, closed)), ".")

    def _equations(self) -> Iterator[Step]:
        brief, period = self.brief, len(self.points)
        names = listed(grouped(list(p.values())) for p in brief.points)
        said = filled("On an orbit of period {}, the points {} differ, and", str(period), names)
        if len(brief.equations) > _MAX_SPELLED:
            yield step(*said, " the map takes each to the next.")
        else:
            yield step(*said, shows=[equation(*c.args) for c in brief.equations])
        if brief._tie is not None:
            yield step("Multiplying these equations gives ", equation(*brief._tie.args), ".")

    def _summary(self) -> tuple[Step, ...]:
        is_implicit = bool(self.constraints)
        return (self._verdict(), *(self._equations() if is_implicit else ()), *self._points())

    @derivation
    def steps(self) -> tuple[Step, ...]:
        return (step(f"Period {len(self.points)}", cases=_derived([self])),)


def _range(condition: Boolean | None) -> Phrase:
    return () if condition in (None, sp.true) else (" for ", condition)


def _derived(found: Sequence[Cycle]) -> tuple[Step, ...]:
    rule = "its multiplier has a modulus below 1"
    if len(found[0].model.states) > 1:
        rule = "the product of its Jacobians has its eigenvalues inside the unit circle"
    steps = list(found[0]._equations())
    for c in found:
        steps += [step("Take one such orbit." if c is found[0] else "Take another.")] * bool(
            found[1:]
        )
        steps += c._points()
        steps += [step(f"An orbit attracts if {rule}.")] * (c is found[0])
        steps.append(c._verdict("This one"))
    return tuple(paragraphs(steps))


@dataclass(frozen=True, repr=False)
class Cycles(Listing[Cycle]):
    items: tuple[Cycle, ...]
    period: int
    complete: bool  # True only if it is proved that there are no others
    _remarks: tuple[Step, ...]
    model: Model

    @derivation
    def steps(self) -> tuple[Step, ...]:
        return (*(_derived(self) if self.items else ()), *self._remarks, self._standing())

    def _standing(self) -> Step:
        orbit = f"{'other ' * bool(self.items)}orbit of period {self.period} in the domain"
        if self.complete:
            return step(f"There is no {orbit} (proved).")
        return step(f"It is undecided whether there is any {orbit}.")

    def _summary(self) -> tuple[Step, ...]:
        return (*(s for c in self for s in c._summary()), self._standing())


def iterate(model: Model, period: int) -> Model:
    """Return the map that takes `period` steps at once."""
    if not model.kind.has(Feature.DISCRETE):
        raise ModelError("only a map has orbits of a whole period", hint="a flow has limit cycles")
    if not isinstance(period, int | sp.Integer) or not 1 <= period <= MAX_PERIOD:
        raise ModelError(f"the period must be a whole number from 1 to {MAX_PERIOD}")
    rhs, defined = model.rhs, restrictions(sp.Tuple(*model.rhs))
    needs = list(defined)
    for _ in range(period - 1):
        image = dict(zip(model.states, rhs, strict=True))
        rhs = tuple(f.xreplace(image) for f in model.rhs)
        needs += [compare(c.lhs.xreplace(image), c.rel_op) for c in defined]
    # Composing can cancel a root or a pole, as it does in 1/(1/x).
    shown = restrictions(sp.Tuple(*rhs))
    lost = [c for c in needs if c not in shown and c.has(*model.states)]
    return keeping_signs(replace(model, rhs=rhs, written=()), lost)


def cycles(model: Model, period: int = 2) -> Cycles:
    """Find the orbits whose least period is `period`, and where they exist and are stable."""
    composed, region = iterate(model, period), parameter_region(model)
    found: list[Cycle] = []
    remarks = []
    with budget.limited(Allowance.ANALYSIS):
        with budget.share(1 / 2):
            fixed = equilibria(composed)
        complete, orbits = fixed.complete, list[tuple[Equilibrium, list[Point]]]()
        try:
            for e in (e for e in fixed if e.feasible is not sp.false):
                is_new = not any(_same(e.point, p) for _, orbit in orbits for p in orbit)
                if is_new and (new := _orbit(e, fixed, model, period, region)):
                    orbits.append(new)
            linear = stability_of(replace(fixed, items=tuple(e for e, _ in orbits)))
            for r, (_, orbit) in zip(linear, orbits, strict=True):
                cycle = _cycle(r, orbit, model, region)
                found += [cycle] * (cycle.feasible is not sp.false)
                complete &= cycle.certainty is Certainty.PROVED
        except GaveUp as reason:
            complete = False
            remarks.append(cut_short(reason))
    return Cycles(tuple(found), period, complete, tuple(remarks), model)


def _same(first: Point, second: Point) -> bool:
    """Numbers count as the same if ball arithmetic cannot part them: see `_as_listed`."""
    if all(decimal(v) is not None for v in (*first.values(), *second.values())):
        return not any(holds(compare(v - second[x], "!="), {}) for x, v in first.items())
    return all(x != v and is_zero(v - second[x]) for x, v in first.items())


def _orbit(
    e: Equilibrium, fixed: Equilibria, model: Model, period: int, region: Region
) -> tuple[Equilibrium, list[Point]] | None:
    """Return a point that is feasible only with its whole orbit; None if its period is shorter."""
    orbit, needs = [e.point], [e.feasible]
    for k in range(1, period):
        try:
            images = [substitute(f, orbit[-1], region.sign) for f in model.rhs]
            image = dict(zip(model.states, images if e.free else map(tidied, images), strict=True))
        except Undefined:
            return None
        point = _as_listed(image, e, fixed, region)
        gaps = [v - e.point[x] for x, v in point.items()]
        returns = _same(point, e.point) or (bool(e.free) and _all_vanish(gaps, e, region))
        if returns:
            return None
        # Some points of a family may return sooner than the rest.
        is_mixed = returns is None or e.dimension or e.integers or any(map(kernels, e.constraints))
        if period % k == 0 and is_mixed:
            needs.append(sp.Or(*(compare(g, "!=") for g in gaps)))
        inside = (at_point(c, point, region) for c in state_conditions(model))
        needs += [c for c in inside if not e.free or not region.given(e.feasible).implies(c)]
        orbit.append(point)
    feasible = sp.And(*needs)
    if not e.constraints:
        feasible = shorten(feasible, region.given(exact=(*e.free, *e.integers)))
    return None if feasible is sp.false else (replace(e, feasible=feasible), orbit)


def _as_listed(image: Point, e: Equilibrium, fixed: Equilibria, region: Region) -> Point:
    """Return the listed point that an image is proved to be, although its roots look different."""
    if e.free or e.integers or not any(map(kernels, image.values())):
        return image
    if not e.model.parameters:  # the image is on a complete list, so one near it is the image
        near = [other.point for other in fixed if _same(other.point, image)]
        if len(near) > 1:
            raise GaveUp("two points lie too close together to be told apart")
        is_sure = fixed.complete and len(near) == 1 and not any(o.free or o.integers for o in fixed)
        return near[0] if is_sure else image
    inside = region.given(e.feasible)
    for other in (other for other in fixed if not other.free and not other.integers):
        gaps = (v - other.point[x] for x, v in image.items())
        if inside.implies(other.real) and all(inside.sign(gap) == 0 for gap in gaps):
            return other.point
    return image


def _all_vanish(gaps: list[sp.Expr], e: Equilibrium, region: Region) -> bool | None:
    exact = Exact(gaps, {}, region, e.constraints)
    try:
        return all(map(exact.vanishes, exact.values))
    except Unclear:
        return None  # the points of a shorter period are then kept out by an inequality


def _cycle(r: Stability, orbit: list[Point], model: Model, region: Region) -> Cycle:
    e = r.equilibrium
    feasible, stable = e.feasible, r.feasible_and_stable
    evidence: Evidence = Solver("conditions on the multipliers")
    if e.constraints and not e.dimension:
        parts = partition(Inventory([r]), region)
        feasible = parts.condition([s for s in parts.points if s])
        attracting = [s for s in parts.points if (0, True) in s]
        stable = None if r.stable is None else parts.condition(attracting)
        if not parts.complete:  # a search that finds none proves nothing
            evidence = Numerical("sampling the parameters")
            feasible, stable = (None if c is sp.false else c for c in (feasible, stable))
    if feasible is None or stable is None:
        evidence = Open("no condition for the orbit to exist and attract was found")
    points = tuple(Frozen({x: minimal_form(v) for x, v in p.items()}) for p in orbit)
    theorem = Theorem("the principle of linearised stability", (evidence,))
    return Cycle(points, e.constraints, r.eigenvalues, feasible, stable, model, theorem)
