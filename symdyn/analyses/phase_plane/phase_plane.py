"""What can be proved of all the solutions of a flow with two states?"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.phrasing import phrase
from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.poly.elementary import compare, differentiate
from symdyn.algebra.poly.forms import polynomial_degree, root_of_linear, tidied
from symdyn.analyses.certificates.certificates import (
    Certificate,
    Proofs,
    ProofSearch,
    either,
    is_unconditional,
    uncovered,
    widest,
)
from symdyn.analyses.certificates.definiteness import stripped
from symdyn.analyses.certificates.flows import Flow
from symdyn.analyses.certificates.scope import is_planar_flow
from symdyn.analyses.equilibria.equilibria import Equilibria, equilibria
from symdyn.analyses.phase_plane import limit_sets, oscillators, trapping
from symdyn.analyses.phase_plane.dulac import dulac
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, checkpoint
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Cases, Certainty, Evidence, Evidenced, Open
from symdyn.core.steps import Phrase, Step, asides, step
from symdyn.model import Model
from symdyn.printing.printable import Printable


@dataclass(frozen=True, repr=False)
class Sector(Printable):
    """The points inside the domain that satisfy `condition`, where the rates have `signs`.

    `invariant` is True if no solution leaves for any parameters, False if some solution leaves for
    some parameters, and None if neither was shown. The set may be in several pieces, and for some
    parameters it may be empty.
    """

    condition: Boolean
    signs: tuple[int, int]
    invariant: bool | None
    model: Model = field(compare=False)

    def _summary(self) -> tuple[Step, ...]:
        x, y = self.model.states
        first, second = (" rises" if s > 0 else " falls" for s in self.signs)
        fate = {True: " No solution leaves this region.", False: " Some solutions leave.", None: ""}
        if self.model.parameters:
            fate[False] = " This region is not always invariant."
        place: Phrase = ("Where ", self.condition, ", ")
        if self.condition is sp.true:
            place = ("Inside the domain ",)
        return (step(*place, x, first, " and ", y, second, ".", fate[self.invariant]),)


def _sectors(flow: Flow) -> tuple[Sector, ...]:
    """Return the sets on which both rates keep their signs."""
    try:
        stays = bool(flow.require_regular())
    except GaveUp:  # solutions may leave a sector across the edge of the domain
        checkpoint()
        stays = False
    cores = [stripped(f, flow.interior)[1] for f in flow.rates]
    found = []
    for signs in itertools.product((1, -1), repeat=2):
        sides = [s * core for s, core in zip(signs, cores, strict=True)]
        if flow.interior.allows(sp.And(*(compare(side, ">") for side in sides))) is False:
            continue
        condition = sp.And(*(_as_bound(flow, side) for side in sides))
        invariant = _is_invariant(flow, sides, signs[0] * signs[1])
        verdict = invariant if stays or not invariant else None
        found.append(Sector(condition, (signs[0], signs[1]), verdict, flow.model))
    return tuple(found)


def _as_bound(flow: Flow, side: sp.Expr) -> Boolean:
    """Return `side > 0`, as a bound on one state if it is linear in one."""
    if flow.interior.implies(compare(side, ">")):
        return sp.true
    for x in reversed(flow.states if side.as_numer_denom()[1] == 1 else ()):
        is_linear = polynomial_degree(side, x) == 1
        if is_linear and (sign := flow.interior.evident(tidied(differentiate(side, x)))):
            return compare(x, ">" if sign > 0 else "<", root_of_linear(side, x))
    return phrase(flow.interior.formula(compare(side, ">")), flow.interior)


def _is_invariant(flow: Flow, sides: list[sp.Expr], product: int) -> bool | None:
    """On the nullcline f = 0 the rate f changes at (df/dy) g, so one entry of the Jacobian decides.

    Where both rates vanish there is an equilibrium, which no solution reaches.
    """
    region, verdicts = flow.interior, []
    for i, (own, beside) in enumerate(itertools.permutations(sides)):
        inward = product * differentiate(flow.rates[i], flow.states[1 - i])
        edge = compare(own, "==") & compare(beside, ">")
        if region.implies(compare(inward, ">=")):
            verdicts.append(True)
        elif region.allows(edge & compare(inward, "<")):
            return False
        else:
            verdicts.append(region.allows(edge & compare(inward, "<=")) is False)
    return True if all(verdicts) else None


@dataclass(frozen=True, repr=False)
class PhasePlane(Evidenced, Printable):
    """Global facts about a planar flow. A field is None where no certificate was found."""

    model: Model
    regions: tuple[Sector, ...] = ()  # between the nullclines
    bounded: Certificate | None = None  # every solution from the interior
    unbounded: Certificate | None = None  # likewise
    converges: Certificate | None = None  # every solution from the interior, to some equilibrium
    no_cycles: Certificate | None = None
    cycle: Certificate | None = None  # there is a closed orbit
    closed_orbits: Certificate | None = None  # every orbit in the interior, apart from a centre
    steps: tuple[Step, ...] = ()

    @property
    def _evidence(self) -> Evidence:
        """That for what is known about closed orbits, for some parameters."""
        known = tuple(c._evidence for c in (self.no_cycles, self.cycle) if c)
        return Cases(known) if known else Open("no certificate was found")

    def _certificates(self) -> list[Certificate]:
        last = self.closed_orbits or self.cycle
        every = (self.bounded, self.unbounded, self.converges, self.no_cycles, last)
        return [c for c in every if c]

    def _summary(self) -> tuple[Step, ...]:
        found = [s for part in (*self.regions, *self._certificates()) for s in part._summary()]
        return (*found, *_missing(self), *(uncovered(self.model) if found else ()))


def _missing(plane: PhasePlane) -> tuple[Step, ...]:
    none = step("No certificate was found for or against closed orbits.")
    return () if plane.certainty is Certainty.PROVED else (none,)


def phase_plane(model: Model) -> PhasePlane:
    """Find the regions between the nullclines, and prove what can be about bounds and cycles.

    Each certificate carries the condition on the parameters under which it is proved.
    """
    _require_plane(model)
    return phase_plane_of(equilibria(model))


def _require_plane(model: Model) -> None:
    if not is_planar_flow(model):
        hint = "use phase_line for one state, and global_stability for any number"
        raise ModelError("a phase plane needs two ordinary differential equations", hint=hint)


def _interior_points(flow: Flow, found: Equilibria) -> list[Point]:
    """Return the equilibria with a closed form that have no coordinate on a face."""
    explicit = (e for e in found if e.feasible is not sp.false and not e.free and not e.integers)
    return [e.point for e in explicit if all(e.point.get(g) != 0 for g in flow.faces)]


def phase_plane_of(found: Equilibria) -> PhasePlane:
    _require_plane(found.model)
    plane, search = PhasePlane(found.model), ProofSearch(Allowance.CASE)
    with budget.limited(Allowance.SEARCH), search.noting():
        flow = Flow(found.model)
        plane = _theorems(flow, found, search)
        with budget.limited(Allowance.CASE):
            flow.require_smooth(flow.interior)
            plane = replace(plane, regions=_sectors(flow))
    steps: list[Step] = []
    if plane.regions:
        cases = [s for region in plane.regions for s in region._summary()]
        opening = (
            "The nullclines cut the domain into regions in which each state moves one way. The"
            " entries off the Jacobian's diagonal show which way solutions cross their edges."
        )
        steps += asides([step(opening, cases=cases)])
    proofs = Proofs()
    steps += [proofs.told(c._summary()[0], c.steps) for c in plane._certificates()]
    notes = search.notes() if plane.certainty is Certainty.UNDECIDED else ()
    return replace(plane, steps=(*steps, *asides(_missing(plane)), *notes))


def _theorems(flow: Flow, found: Equilibria, search: ProofSearch) -> PhasePlane:
    parameters = flow.parameters
    closed = search(lambda: oscillators.all_closed(flow, found))
    if is_unconditional(closed):
        return PhasePlane(flow.model, closed_orbits=closed, cycle=closed)
    trap = search(lambda: trapping.bounded(flow))
    escape = None if is_unconditional(trap) else search(lambda: trapping.unbounded(flow))
    none = search(lambda: dulac(flow, _interior_points(flow, found)))
    if not is_unconditional(none):
        index = search(lambda: limit_sets.no_room(flow, found))
        none = search(lambda: either(none, index, parameters)) or none
    cycle = closed
    if not is_unconditional(none):
        cycle = cycle or search(lambda: oscillators.lienard(flow))
        cycle = cycle or search(lambda: widest(oscillators.closed_nearby(flow, found), parameters))
        if trap and not cycle:
            cycle = search(lambda: limit_sets.cycle(flow, limit_sets.sites(flow, found), trap))
    converges = trap and search(lambda: limit_sets.monotone(flow, trap))
    return PhasePlane(flow.model, (), trap, escape, converges, none, cycle, closed)
