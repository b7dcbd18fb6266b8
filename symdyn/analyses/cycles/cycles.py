"""The orbits of period k of a map: the fixed points of its k-th iterate that no earlier one has."""

from __future__ import annotations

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
from symdyn.analyses.equilibria.equilibria import Equilibria, Equilibrium, at_point, equilibria
from symdyn.analyses.regimes.inventory import Inventory
from symdyn.analyses.regimes.partition import partition
from symdyn.analyses.results import Frozen, Listing, valued, when
from symdyn.analyses.stability.stability import Stability, stability_of
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Certainty, Evidence, Evidenced, Numerical, Open, Solver, Theorem
from symdyn.core.steps import AtIndex, Indexed, Phrase, Step, equation, grouped, listed, step
from symdyn.model import Model
from symdyn.model.domain import keeping_signs, parameter_region, state_conditions
from symdyn.model.kinds import Feature
from symdyn.printing.printable import Printable, derivation

MAX_PERIOD = 8
_LONG = 120  # by `size`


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

    def _summary(self) -> tuple[Step, ...]:
        first, facts = self.points[0], []
        shown = [valued(grouped(list(p)), grouped(list(p.values()))) for p in self.points]
        if any(x == v for x, v in first.items()):
            shown = [equation(x, v) for x, v in first.items() if x != v]
            shown += [equation(c, 0) for c in self.constraints]
            said = f"Orbits of period {len(self.points)} pass through the other points with"
            said = said if shown else f"Every other point has the period {len(self.points)}."
        else:
            said = f"An orbit of period {len(self.points)} passes through"
        if sum(size(t) for c in shown for t in c.terms) > 2 * _LONG:
            said, shown = f"Orbits of period {len(self.points)} solve a long equation.", []
        if self.multipliers and size(sp.Tuple(*self.multipliers)) <= _LONG / 2:
            name = "multiplier" + "s" * (len(self.multipliers) > 1)
            facts.append(step(f"{name}: ", *listed(map(valued, self.multipliers))))
        rough = " (numerical)" * (self.certainty is Certainty.NUMERICAL)
        for name, c in (("feasible", self.feasible), ("feasible and stable", self.stable)):
            words: Phrase = ("undecided",) if c is None else when(c, "yes", "no")[-1:]
            facts.append(step(f"{name}: ", *words, rough))
        return (step(said, shows=shown, cases=facts),)

    steps = derivation(_summary)


@dataclass(frozen=True, repr=False)
class Cycles(Listing[Cycle]):
    items: tuple[Cycle, ...]
    period: int
    complete: bool  # True only if it is proved that there are no others
    steps: tuple[Step, ...]
    model: Model

    def _summary(self) -> tuple[Step, ...]:
        other = "other " * bool(self.items)
        scope = f"Proved: there is no {other}orbit of period {self.period} in the domain."
        last = step(scope if self.complete else "Undecided: there may be others.")
        return (*(s for c in self for s in c._summary()), last)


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
    rule = step(
        "We set aside the points of a shorter period. An orbit attracts if the derivative of this"
        " map, which is the product of the derivatives along the orbit, has its eigenvalues inside"
        " the unit circle."
    )
    steps = [_opening(model, composed, period), rule]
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
            steps.append(cut_short(reason))
    result = Cycles(tuple(found), period, complete, (), model)
    return replace(result, steps=(*steps, *result._summary()))


def _opening(model: Model, composed: Model, period: int) -> Step:
    said = f"A point of period {period} is a fixed point of the map that takes {period} steps"
    if sum(map(size, composed.rhs)) > _LONG:
        return step(f"{said} at once.")
    t, pairs = model.time, zip(model.states, composed.rhs, strict=True)
    shows = [equation(Indexed(x, t + period), AtIndex(f, t, *model.states)) for x, f in pairs]
    return step(f"{said} at once:", shows=shows)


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
