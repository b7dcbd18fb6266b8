"""Where bounded solutions in the plane can end: the Poincaré-Bendixson theorem and its relatives.

A bounded solution among finitely many equilibria tends to one of them, to a closed orbit, or to a
loop of orbits that join equilibria. Reference: Teschl, Ordinary Differential Equations and
Dynamical Systems, section 7.3.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import compare, differentiate
from symdyn.algebra.poly.forms import is_zero, tidied
from symdyn.analyses.certificates.certificates import Certificate, widest
from symdyn.analyses.certificates.flows import Flow, proved, starts_named
from symdyn.analyses.equilibria.equilibria import Equilibria, Equilibrium, region_of
from symdyn.analyses.phase_plane.dulac import NO_CYCLE, dulac
from symdyn.analyses.phase_plane.trapping import bounded, recovering
from symdyn.core.budget import GaveUp
from symdyn.core.evidence import Theorem
from symdyn.core.steps import Phrase, Step, equation, filled, joined, listed, step

_POINCARE_BENDIXSON = "the Poincaré-Bendixson theorem"


@dataclass(frozen=True, slots=True)
class Site:
    """An equilibrium, the faces that it lies on, and the trace and determinant there."""

    equilibrium: Equilibrium
    faces: tuple[sp.Expr, ...]
    jacobian: sp.ImmutableMatrix
    trace: sp.Expr
    det: sp.Expr

    @staticmethod
    def of(flow: Flow, e: Equilibrium) -> Site:
        point = {x: flow.parameters.lowered(v) for x, v in e.point.items()}
        j = flow.jacobian_at(point)
        det = tidied(j[0, 0] * j[1, 1] - j[0, 1] * j[1, 0])
        return Site(e, flow.faces_at(point), j, tidied(j.trace()), det)


def sites(flow: Flow, found: Equilibria) -> list[Site]:
    """Return every equilibrium that may lie in the closed domain."""
    if not found.complete or not flow.is_closed:
        raise GaveUp("the equilibria in the closed domain are not all known")
    present = [e for e in found if e.feasible is not sp.false]
    if any(e.dimension or e.integers for e in present):
        raise GaveUp("there are infinitely many equilibria")
    return [Site.of(flow, e) for e in present]


def _unless(flow: Flow, site: Site, good: Boolean) -> Boolean:
    """Return a condition for an equilibrium to be absent from the domain, or else `good`."""
    e = site.equilibrium
    if e.free:
        there = region_of(e, flow.parameters)
        return sp.true if there.allows(sp.true) is False or there.implies(good) else sp.false
    return sp.to_nnf(~shorten(e.feasible & ~good, flow.parameters), simplify=False)


def _repulsion(flow: Flow, site: Site) -> list[tuple[Boolean, Phrase]]:
    """Return the reasons why no solution from the interior could tend to an equilibrium."""
    j = site.jacobian
    source = compare(site.det, ">") & compare(site.trace, ">")
    reasons: list[tuple[Boolean, Phrase]] = [(source, ("is a source",))]
    for g in (g for g in site.faces if is_zero(flow.inflow(g))):
        normal = [differentiate(g, x) for x in flow.states]
        k = 0 if normal[0] != 0 else 1
        rate = tidied((normal[0] * j[0, k] + normal[1] * j[1, k]) / normal[k])
        said = "attracts only along {}, since {} grows near it at the relative rate {}"
        reasons.append((compare(rate, ">"), filled(said, equation(g, 0), g, rate)))
        if rate == 0 and site.faces == (g,) and g in flow.states:
            for c, total in recovering(flow, g):
                reasons.append((c, ("cannot be approached, since ", total, " never falls")))
    if set(site.faces) == set(flow.states):
        corner = sp.And(compare(site.det, "<"), compare(j[0, 1], ">"), compare(j[1, 0], ">"))
        reasons.append((corner, ("is a saddle whose stable directions lie outside the domain",)))
    return reasons


def _repel(flow: Flow, others: Sequence[Site]) -> Boolean:
    """Return a condition under which no solution from the interior tends to any of `others`."""
    each = (_unless(flow, s, sp.Or(*(c for c, _ in _repulsion(flow, s)))) for s in others)
    return shorten(sp.And(*each), flow.parameters)


def _repelled(flow: Flow, others: Sequence[Site], which: str) -> list[Step]:
    """Say why each equilibrium repels, for parameters that satisfy `_repel`."""
    steps, outside = [], []
    for site in others:
        e = site.equilibrium
        there = region_of(e, flow.parameters)
        if there.allows(sp.true) is False:
            outside.append(e.label)
            continue
        reasons = [r for r in _repulsion(flow, site) if there.allows(r[0]) is not False]
        always = [words for c, words in reasons if there.implies(c)]
        said = always[0] if always else joined(", or ", (words for _, words in reasons))
        maybe = " " if flow.parameters.implies(e.feasible) else ", if it is feasible, "
        steps.append(step(e.label, maybe, *said, ".", label="repelled"))
    if outside:
        steps.append(
            step(*listed(outside), f" {'is' if len(outside) == 1 else 'are'} not feasible.")
        )
    opening = f"No solution from inside tends to {which} equilibrium."
    return [step(opening), *steps] if steps else []


def _border(flow: Flow, others: Sequence[Site]) -> Iterator[Step]:
    """Show that no solution creeps along the border for ever, or raise `GaveUp`."""
    on_border = [s.equilibrium.label for s in others if s.faces]
    # A loop round the whole border would have an equilibrium at each of three or more corners.
    if len(flow.faces) > 2 and (len(on_border) > 2 or any(s.equilibrium.free for s in others)):
        raise GaveUp("the border of the domain may be a loop of orbits")
    if on_border:
        said = (
            "Nor does one return to {} ever more closely: its limit set would follow the border"
            " backwards from there, to a source, to infinity or out of the domain."
        )
        yield step(*filled(said, listed(on_border, "or")), label="border")


def no_room(flow: Flow, found: Equilibria) -> Certificate | None:
    """A closed orbit encloses equilibria whose indices add up to 1, and a saddle's is -1."""
    needs = (_unless(flow, s, compare(s.det, "<")) for s in sites(flow, found) if not s.faces)
    theorem = Theorem("the index theorem", (flow.require_smooth(flow.interior),))
    said = step(
        "A closed orbit must surround an equilibrium that is not a saddle, and there is none inside"
        " the domain."
    )
    proof = Certificate(sp.And(*needs), None, (said,), flow.model, NO_CYCLE, theorem)
    return widest([proof], flow.parameters)


def monotone(flow: Flow, trap: Certificate) -> Certificate | None:
    """In a competitive or cooperative planar system every bounded solution converges.

    Reference: Hofbauer and Sigmund, Evolutionary Games and Population Dynamics, section 3.4.
    """
    j = flow.jacobian_at({})
    slopes = j[0, 1], j[1, 0]
    for relation, kind in (("<=", "competitive"), (">=", "cooperative")):
        if all(flow.interior.implies(compare(s, relation)) for s in slopes):
            said = step(
                f"The system is {kind}: the entries off the Jacobian's diagonal are ",
                *listed(compare(s, relation) if s != 0 else s for s in slopes),
                ". In the plane that makes each state monotone in the end, so every bounded"
                " solution tends to an equilibrium.",
            )
            starts = starts_named(flow.model)
            statement = (f"The solution from every {starts} tends to an equilibrium",)
            signs = (proved(compare(s, relation), flow.interior) for s in slopes)
            theorem = Theorem(f"convergence in {kind} planar systems", (trap._evidence, *signs))
            return Certificate(trap.condition, None, (said,), flow.model, statement, theorem)
    return None


def cycle(flow: Flow, all_sites: Sequence[Site], trap: Certificate) -> Certificate | None:
    """If solutions are bounded and every equilibrium repels, they tend to closed orbits."""
    condition = trap.condition & (repulsion := _repel(flow, all_sites))
    if sp.Tuple(*flow.faces).has(*flow.model.parameters):
        # The domain may be empty. A closed orbit surrounds an equilibrium, so ask for one.
        inner = (s.equilibrium for s in all_sites if not s.faces and not s.equilibrium.free)
        condition &= sp.Or(*(e.feasible for e in inner))
    condition = shorten(condition, flow.parameters)
    if condition is sp.false or flow.parameters.allows(condition) is False:
        return None
    steps = (
        *_repelled(flow.given(condition), all_sites, "an"),
        *_border(flow, all_sites),
        step(f"So by {_POINCARE_BENDIXSON} the bounded solutions that move tend to closed orbits."),
    )
    repelling = proved(repulsion, flow.parameters, condition)
    theorem = Theorem(_POINCARE_BENDIXSON, (trap._evidence, repelling))
    return Certificate(condition, None, steps, flow.model, ("There is a closed orbit",), theorem)


def lone_attractor(flow: Flow, e: Equilibrium, found: Equilibria) -> Certificate | None:
    """Prove that one equilibrium attracts the interior, for parameters at which the rest repel.

    One on the border needs no equilibrium in the interior. One in the interior needs Dulac's
    criterion.
    """
    others = sites(flow, found)
    others.remove(target := next(s for s in others if s.equilibrium == e))
    if (repulsion := _repel(flow, others)) is sp.false or not (trap := bounded(flow)):
        return None
    point, label, hypotheses = e.point, e.label, [trap._evidence]
    if target.faces:
        needs = sp.And(*(_unless(flow, s, sp.false) for s in others if not s.faces))
        said = step(
            "No equilibrium lies inside the domain, so no solution can wind round one. By"
            f" {_POINCARE_BENDIXSON} every bounded solution tends to an equilibrium."
        )
        argument = [said]
    elif acyclic := dulac(flow, [point]):
        needs, argument = acyclic.condition & flow.surrounds(point), list(acyclic.steps)
        hypotheses.append(acyclic._evidence)
    else:
        return None
    needs &= repulsion
    condition = shorten(trap.condition & needs, flow.parameters)
    if condition is sp.false or flow.parameters.allows(condition) is False:
        return None
    steps = [*trap.steps, *argument, *_repelled(flow.given(condition), others, "another")]
    if target.faces:
        steps.append(step("That leaves ", label, "."))
    else:
        end = step(f"By {_POINCARE_BENDIXSON} every solution tends to ", label, ".")
        steps += [*_border(flow, others), end]
    theorem = Theorem(_POINCARE_BENDIXSON, (*hypotheses, proved(needs, flow.parameters, condition)))
    return Certificate(condition, None, tuple(steps), flow.model, (), theorem)
