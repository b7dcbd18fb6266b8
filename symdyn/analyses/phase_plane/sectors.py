"""The parts into which the nullclines cut the plane, and which of them solutions cannot leave."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.phrasing import phrase
from symdyn.algebra.poly.elementary import compare, differentiate
from symdyn.algebra.poly.forms import polynomial_degree, root_of_linear, tidied
from symdyn.analyses.certificates.definiteness import stripped
from symdyn.analyses.certificates.flows import Flow
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.steps import Phrase, Step, step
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


def sectors(flow: Flow) -> tuple[Sector, ...]:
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
        condition = sp.And(*(_solved(flow, side) for side in sides))
        invariant = _is_invariant(flow, sides, signs[0] * signs[1])
        verdict = invariant if stays or not invariant else None
        found.append(Sector(condition, (signs[0], signs[1]), verdict, flow.model))
    return tuple(found)


def _solved(flow: Flow, side: sp.Expr) -> Boolean:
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
