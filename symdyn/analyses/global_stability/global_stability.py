"""Which equilibrium attracts every start inside the domain, and for which parameters?"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.forms import size
from symdyn.analyses.certificates.certificates import (
    Certificate,
    Proofs,
    ProofSearch,
    either,
    is_unconditional,
    provided,
    uncovered,
)
from symdyn.analyses.certificates.flows import Flow, starts_named, weakly
from symdyn.analyses.certificates.scope import has_phase_line, is_flow
from symdyn.analyses.equilibria.equilibria import (
    Equilibria,
    Equilibrium,
    at_point,
    described,
    region_of,
)
from symdyn.analyses.equilibria.level_sets import Surface, surface
from symdyn.analyses.global_stability.lyapunov import lyapunov
from symdyn.analyses.names import LINE
from symdyn.analyses.phase_line.phase_line import PhaseLine, phase_line_of
from symdyn.analyses.phase_plane import limit_sets
from symdyn.analyses.results import Listing
from symdyn.analyses.stability.stability import Stabilities, Stability, stability, stability_of
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Cases, Evidence, Evidenced, Open, Solver, Theorem
from symdyn.core.steps import Phrase, Step, asides, step
from symdyn.model import Model
from symdyn.model.domain import is_thin, odd_roots, parameter_region, state_conditions
from symdyn.printing.printable import Printable, derivation

_EIGENVALUES = Solver("deciding linear stability")


@dataclass(frozen=True, repr=False)
class GlobalStability(Evidenced, Printable):
    """Under `condition` the equilibrium is feasible and attracts every start inside the domain.

    The condition is sufficient. It is None where no certificate was found, and false where it is
    proved that the point never attracts them all.
    """

    equilibrium: Equilibrium
    condition: Boolean | None
    lyapunov: sp.Expr | None = None  # the function that the proof rests on, if there is one
    steps: tuple[Step, ...] = ()
    model: Model = field(kw_only=True, compare=False)
    _stable: bool = True  # the proof shows stability in Lyapunov's sense too
    _is_sharp: bool = False  # the condition is that for being feasible and linearly stable
    _evidence: Evidence = field(kw_only=True, compare=False)

    def _summary(self) -> tuple[Step, ...]:
        return (step(*self._stated(described(self.equilibrium))[0].says),)

    def _stated(self, name: Phrase) -> tuple[Step, ...]:
        starts = starts_named(self.model)
        if self.condition is None:
            return asides([step(*name, ": no certificate of global stability was found.")])
        name += (",",) * (len(name) > 1)
        if self.condition is sp.false:
            return (step(*name, f" does not attract every {starts} (proved)."),)
        is_long = self._is_sharp and size(self.condition) > LINE
        scope = (" wherever it is feasible and stable",) if is_long else provided(self.condition)
        return (step(*name, f" attracts every {starts}", *scope, " (proved)."),)


@dataclass(frozen=True, repr=False)
class GlobalStabilities(Evidenced, Listing[GlobalStability]):
    """One entry for each equilibrium, in the order of `equilibria`."""

    items: tuple[GlobalStability, ...]
    model: Model

    @property
    def _evidence(self) -> Evidence:
        return Cases(tuple(item._evidence for item in self))

    @derivation
    def steps(self) -> tuple[Step, ...]:
        return self._argued(Proofs(), described) or self._summary()

    def _argued(self, proofs: Proofs, named: Callable[[Equilibrium], Phrase]) -> tuple[Step, ...]:
        shown = (item for item in self if item.condition is not sp.false)
        return tuple(proofs.told(i._stated(named(i.equilibrium))[0], i.steps) for i in shown)

    def _summary(self) -> tuple[Step, ...]:
        shown = [s for item in self if item.condition is not sp.false for s in item._summary()]
        none = f"None of the equilibria found attracts every {starts_named(self.model)} (proved)."
        return (*(shown or [step(none)]), *odd_roots(self.model), *uncovered(self.model))


def global_stability(model: Model) -> GlobalStabilities:
    """For each equilibrium, find a condition under which it attracts the interior of the domain.

    The proof is the phase line, a Lyapunov function with LaSalle's principle, or in the plane the
    Poincaré-Bendixson theorem.
    """
    return global_stability_of(stability(model))


def global_stability_of(found: Stabilities) -> GlobalStabilities:
    with budget.limited(Allowance.SEARCH):
        with suppress(GaveUp):  # the theorems below then refuse the domain, and say so
            if within := surface(found.model):
                return _on_surface(found, within)
        line, items = _phase_line(found), []
        hopeful = [_excluded(found, local) is None for local in found]
        for i, local in enumerate(found):
            with budget.share(2 / (sum(hopeful[i:]) + 1)):
                items.append(_analysed(found, local, line))
    return GlobalStabilities(tuple(items), found.model)


def _on_surface(found: Stabilities, within: Surface) -> GlobalStabilities:
    listing = found.equilibria
    inner = replace(listing, items=tuple(map(within.holding, listing)), model=within.model)
    if any(v.has(*within.eliminated) for e in inner for v in e.point.values()):
        raise GaveUp("the equilibria are written in a state that the domain's equations remove")
    items = []
    for e, g in zip(listing, global_stability_of(stability_of(inner)), strict=True):
        items.append(replace(g, equilibrium=e, steps=(within.step, *g.steps), model=found.model))
    return GlobalStabilities(tuple(items), found.model)


def global_stability_at(found: Stabilities, local: Stability) -> GlobalStability:
    with budget.limited(Allowance.SEARCH):
        return _analysed(found, local, _phase_line(found))


def _phase_line(found: Stabilities) -> PhaseLine | None:
    return phase_line_of(found.equilibria) if has_phase_line(found.model) else None


def _analysed(found: Stabilities, local: Stability, line: PhaseLine | None) -> GlobalStability:
    unknown = Open("no certificate was found")
    result = GlobalStability(local.equilibrium, None, model=found.model, _evidence=unknown)
    if excluded := _excluded(found, local):
        return replace(result, condition=sp.false, steps=(excluded[0],), _evidence=excluded[1])
    if local.equilibrium.feasible is sp.false:
        said = "It lies on an open edge of the domain, so it may attract without being feasible."
        return replace(result, steps=(step(said),))
    if line and line.cases:
        return _on_line(result, line)
    return _searched(result, local, found.equilibria) if is_flow(found.model) else result


def is_open_flow(model: Model) -> bool:
    """Whether the starts that an unstable point attracts are too few to fill the domain."""
    return is_flow(model) and not is_thin(model)


def _excluded(found: Stabilities, local: Stability) -> tuple[Step, Evidence] | None:
    """Return the reason why a point never attracts every start, if there is a plain one."""
    e = local.equilibrium
    with suppress(GaveUp):  # the point then stays undecided
        if e.feasible is sp.false and not _may_touch(e):
            return step("It lies outside the domain."), Solver("deciding feasibility")
        if local.unstable is sp.true and is_open_flow(local.model):
            said = step("It is linearly unstable, so the starts that it attracts fill no open set.")
            return said, Theorem("the stable manifold theorem", (_EIGENVALUES,))
    whenever = {sp.true, e.feasible} - {sp.false}
    for rival in (s for s in found if s is not local and not s.equilibrium.free):
        if budget.remaining() and rival.feasible_and_stable in whenever:
            said = step(rival.equilibrium.label, " is stable, and attracts the starts near it.")
            return said, Theorem("the principle of linearised stability", (_EIGENVALUES,))
    return None


def _may_touch(e: Equilibrium) -> bool:
    """Whether a point outside the domain may lie on an open edge of it, or in a hole."""
    domain = sp.And(*state_conditions(e.model))
    if (closure := weakly(domain, e.model.states)) == domain:
        return False
    there = region_of(e, parameter_region(e.model))
    return there.allows(at_point(closure, e.point, there)) is not False


def _on_line(result: GlobalStability, line: PhaseLine) -> GlobalStability:
    (value,) = result.equilibrium.point.values()
    cases = []
    for case in line.cases:
        limits = {i.limit for i in case.intervals}
        named = {v for v in limits if not v.free_symbols <= set(result.model.parameters)}
        own = named if result.equilibrium.free else {value}
        if case._whole and len(limits) == 1 and limits == own and limits <= set(case.basins):
            cases.append(case)
    condition = shorten(sp.Or(*(c.condition for c in cases)), parameter_region(result.model))
    steps = tuple(s for case in cases for s in case.steps)
    return replace(result, condition=condition, steps=steps or line.steps, _evidence=line._evidence)


def _searched(result: GlobalStability, local: Stability, found: Equilibria) -> GlobalStability:
    e, search = local.equilibrium, ProofSearch(Allowance.CASE)
    # Where it is linearly unstable there is nothing to find.
    hope = local.feasible_and_stable
    hope = e.feasible if hope in (None, sp.false) else hope
    proof = None
    with search.noting():
        proof = _proof(local, found, hope, search)
    if proof is None:
        return replace(result, steps=search.notes())
    condition = hope
    if proof.condition is not sp.true:
        condition = shorten(hope & proof.condition, parameter_region(found.model))
    supposed = () if condition is sp.true else asides([step("Suppose that ", condition, ".")])
    # An attracting point that is not stable has a loop through it, which only the border allows.
    on_border = len(state_conditions(found.model)) > 0
    if set(found.model.states).isdisjoint(sp.Tuple(*found.model.assumptions).free_symbols):
        on_border = any(v == 0 and x not in found.model.real for x, v in e.point.items())
    stable = proof.function is not None or hope == local.feasible_and_stable or not on_border
    is_sharp = proof.condition is sp.true and hope == local.feasible_and_stable
    result = replace(
        result, condition=condition, steps=(*supposed, *proof.steps), _is_sharp=is_sharp
    )
    return replace(result, lyapunov=proof.function, _stable=stable, _evidence=proof._evidence)


def _proof(
    local: Stability, found: Equilibria, hope: Boolean, search: ProofSearch
) -> Certificate | None:
    e = local.equilibrium
    if e.free or e.integers:
        raise GaveUp("the equilibrium is not a single point with a closed form")
    flow = Flow(found.model).given(hope)
    if is_unconditional(proof := search(lambda: lyapunov(flow, e.point))):
        return proof
    if local.stable not in (None, sp.false) and all(map(flow.is_linear, flow.rates)):
        said = step("The equations are linear, so what the eigenvalues say holds everywhere.")
        theorem = Theorem("linear stability is global", (_EIGENVALUES, flow.require_regular()))
        return Certificate(sp.true, None, (said,), found.model, (), theorem)
    if len(flow.states) != 2:
        return proof
    planar = search(lambda: limit_sets.lone_attractor(flow, e, found))
    return search(lambda: either(proof, planar, flow.parameters)) or proof or planar
