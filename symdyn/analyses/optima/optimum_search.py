"""Compare an expression at the critical points and the ends of the stable branches."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import decide
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import (
    Undefined,
    compare,
    differentiate,
    restrictions,
    substitute,
)
from symdyn.algebra.poly.forms import shortest, size, tidied
from symdyn.algebra.solve.extrema import Profile
from symdyn.analyses.equilibria.equilibria import described
from symdyn.analyses.jumps import require_continuous
from symdyn.analyses.optima.stable_branches import (
    Branch,
    is_reached,
    other_parameters,
    stable_branches,
)
from symdyn.analyses.results import Frozen, valued
from symdyn.analyses.stability.stability import Stabilities
from symdyn.core.budget import GaveUp
from symdyn.core.evidence import Certainty
from symdyn.core.steps import Math, Phrase, Rate, Step, equation, grouped, step, unused
from symdyn.model import Model
from symdyn.printing.printable import Printable, derivation


@dataclass(frozen=True, repr=False)
class Optimum(Printable):
    """The best `value`, if the other parameters satisfy the `condition`.

    If it is not `attained`, it is a bound that is approached as the parameter tends to `at`. A
    symbol that stays in `at` may have any value, or any that the condition allows.
    """

    value: sp.Expr
    at: Mapping[sp.Symbol, sp.Expr]
    point: Mapping[sp.Symbol, sp.Expr]
    attained: bool
    condition: Boolean
    model: Model = field(compare=False)
    _expression: sp.Expr
    _least: bool
    certainty: Certainty = Certainty.PROVED

    @derivation
    def steps(self) -> tuple[Step, ...]:
        return self._summary()

    def _summary(self) -> tuple[Step, ...]:
        ((p, at),), best = self.at.items(), "least" if self._least else "greatest"
        state = valued(grouped(list(self.point)), grouped(list(self.point.values())))
        given: Phrase = () if self.condition is sp.true else ("If ", self.condition, ", ")
        if self.attained:
            place: Phrase = ("at ", valued(p, at), ", where ", state)
            if not self.condition.free_symbols.isdisjoint([p, *self.point]):
                place = ("where ", state) if at == p else place[:2]
            elif at.has(p, *self.point):
                place = ("wherever ", state, " is feasible and stable")
            subject = f"{'the' if given else 'The'} {best} value of ", self._expression
            said = (*given, *subject, " is ", valued(self.value), ", ", *place)
        else:
            said = (*given, self._expression, f" has no {best} value. It ")
            if self.value.is_infinite:
                said += (f"{'falls' if self._least else 'grows'} without bound",)
            else:
                side = "above" if self._least else "below"
                said += (f"stays {side} ", valued(self.value), ", and approaches that")
            said += (" as ", p, " tends to ", _shown(at))
        return (step(*said, f" ({self.certainty})."),)


def _shown(value: sp.Expr) -> Math:
    return value if value.is_infinite else valued(value)


class Search:
    """Looks for the greatest value of `sign` times the target."""

    def __init__(self, found: Stabilities, target: sp.Expr, p: sp.Symbol, least: bool) -> None:
        self.found, self.model, self.target, self.p = found, found.model, target, p
        self.least, self.sign = least, -1 if least else 1
        self.others, self.own = other_parameters(found, p)
        self.name = sp.Symbol(unused("YFGW", (*self.model.states, *self.model.parameters)))
        self.best: list[Optimum] = []
        self.complete = False
        self.steps = [
            step(
                *(
                    f"We look for the {'least' if least else 'greatest'} value of ",
                    equation(self.name, target),
                ),
                *(" over the equilibria that are feasible and stable, as ", p, " varies."),
            )
        ]

    def run(self) -> None:
        if not self.found.equilibria.complete:
            raise GaveUp("some equilibria were not found")
        profiles, candidates = [], []
        for branch in (
            b for s in self.found for b in stable_branches(s, self.p, self.others, self.own)
        ):
            f = shortest(
                substitute(self.others.lowered(self.target), branch.values, self.others.evident)
            )
            require_continuous(f, [branch.variable], self.others.given(branch.allowed))
            real = [c for c in restrictions(f) if not isinstance(c, sp.Ne)]
            profile = Profile(f, branch.variable, sp.And(branch.allowed, *real), self.others)
            profiles.append((branch, profile))
            here = list(self._candidates(branch, profile))
            candidates += here
            self.steps.append(self._along(branch, profile, here))
        if not profiles:
            self.complete = True
            self.steps.append(
                step("No equilibrium is feasible and stable, so there is no optimum.")
            )
            return
        listed_all = all(profile.complete for _, profile in profiles)
        for winner in self._winners(sorted(candidates, key=lambda c: not c.attained)):
            if listed_all or all(self._bounds(winner, profile) for _, profile in profiles):
                self.best.append(winner)
        covered = sp.Or(*(best.condition for best in self.best))
        if listed_all:  # unless a comparison of radicals has lost a case
            somewhere = sp.Or(*(c.condition for c in candidates))
            lost = decide([somewhere, covered], lambda a, b: a & ~b, self.others)
            self.complete = lost.true is True
        else:
            self.complete = all(
                self.others.given(profile.allowed).implies(covered) for _, profile in profiles
            )
        if self.best:
            how = (
                (
                    "Between these points ",
                    self.name,
                    " is monotonic, so it is enough to compare them.",
                )
                if listed_all
                else (
                    "At no stable equilibrium is ",
                    self.name,
                    " better than the following value.",
                )
            )
            self.steps += [step(*how), *(s for best in self.best for s in best._summary())]
        elif self.complete:
            said = " has no value at a feasible stable equilibrium, so there is no optimum."
            self.steps.append(step(self.name, said))
        if not self.complete:
            self._implicit(profiles)
            where = " in any other case" if self.best else ""
            self.steps.append(step(f"The optimum is undecided{where}: no proof was found."))

    def _optimum(
        self,
        value: sp.Expr,
        values: Mapping[sp.Symbol, sp.Expr],
        attained: bool,
        condition: Boolean,
    ) -> Optimum:
        at, point = {self.p: values[self.p]}, {x: values[x] for x in self.model.states}
        return Optimum(
            value,
            Frozen(at),
            Frozen(point),
            attained,
            condition,
            self.model,
            self.target,
            self.least,
        )

    def _candidates(self, branch: Branch, profile: Profile) -> Iterator[Optimum]:
        if profile.slope == 0:
            somewhere = shorten(sp.Or(*(place.condition for place in profile.places)), self.others)
            if somewhere is not sp.false:
                yield self._optimum(profile.f, branch.values, True, somewhere)
            return
        for place in profile.places:
            region = self.others.given(place.condition)
            value, *limits = (
                profile.limit(g, place.at, place.side, region)
                for g in (profile.f, *branch.values.values())
            )
            values = dict(zip(branch.values, limits, strict=True))
            reached = is_reached(self.found, branch, values, region)
            try:
                if reached is not sp.false:
                    substitute(self.target, values, region.sign)
            except Undefined:
                reached = sp.false
            if not region.implies(sp.And(*restrictions(reached))):
                raise GaveUp("a condition holds a root that may not be real")
            for attained, c in ((True, reached), (False, ~reached)):
                if (condition := shorten(place.condition & c, self.others)) is not sp.false:
                    yield self._optimum(value, values, attained, condition)

    def _beats(self, value: sp.Expr, other: sp.Expr, *, ties: bool) -> Boolean:
        if value.is_infinite or other.is_infinite:
            wins = self.sign * value is sp.oo or self.sign * other is -sp.oo
            return sp.true if (ties if value == other else wins) else sp.false
        return compare(shortest(self.sign * (value - other)), ">=" if ties else ">")

    def _winners(self, candidates: list[Optimum]) -> Iterator[Optimum]:
        """Yield each candidate with the condition for it to be the first of the best."""
        for i, c in enumerate(candidates):
            region, wins = self.others.given(c.condition), []
            for j, other in enumerate(candidates):
                if j != i and sp.false not in wins and region.allows(other.condition) is not False:
                    better = self._beats(c.value, other.value, ties=i < j)
                    better = shorten(better, region.given(other.condition))
                    wins.append(
                        shorten(sp.to_nnf(~other.condition, simplify=False) | better, region)
                    )
            if (condition := shorten(sp.And(c.condition, *wins), self.others)) is not sp.false:
                yield replace(c, condition=condition)

    def _bounds(self, best: Optimum, profile: Profile) -> bool:
        """Prove directly that a value is not exceeded along a branch."""
        if best.value.is_infinite:
            return self.sign * best.value is sp.oo
        region = self.others.given(best.condition, profile.allowed, exact=[profile.u])
        return bool(
            decide([self._beats(best.value, profile.f, ties=best.attained)], sp.Not, region).true
        )

    def _implicit(self, profiles: list[tuple[Branch, Profile]]) -> None:
        """A critical point of a concave function is its maximum, even if it has no formula."""
        moving = [(branch, profile) for branch, profile in profiles if profile.slope != 0]
        if len(moving) != 1:
            return
        ((branch, profile),) = moving
        bend = shortest(differentiate(profile.slope, profile.u))
        hull, inside = profile.hull(), self.others.given(profile.allowed)
        if len(profile.unsolved) != 1 or not hull or hull.sign(self.sign * bend) != -1:
            return
        flat = (other.f for _, other in profiles if other is not profile)
        if all(inside.implies(self._beats(profile.f, value, ties=True)) for value in flat):
            needs = sorted(sp.And.make_args(profile.allowed), key=size, reverse=True)
            for c in list(needs):
                if self.others.given(*(other for other in needs if other != c)).implies(c):
                    needs.remove(c)
            condition = sp.And(compare(tidied(profile.unsolved[0]), "=="), *needs)
            self.best.append(self._optimum(profile.f, branch.values, True, condition))
            sign = "positive" if self.least else "negative"
            said = "The second derivative ", bend, f" is {sign}, so a zero of the first is best."
            self.steps += [step(*said), *self.best[-1].steps]

    def _along(self, branch: Branch, profile: Profile, candidates: list[Optimum]) -> Step:
        u, e = branch.variable, branch.equilibrium
        said: Phrase = (*described(e), " is feasible and stable ")
        said += ("always",) if branch.allowed is sp.true else ("if ", branch.allowed)
        if u != self.p:
            said += (". We follow it by ", u, ", with ", equation(self.p, branch.values[self.p]))
        shows = [equation(self.name, profile.f), equation(Rate(self.name, u), profile.slope)]
        if profile.slope == 0:
            return step(*said, ". There ", shows[0], ", whatever ", u, " is.")
        cases = [
            step(
                *(
                    ("At ", valued(self.p, c.at[self.p]), ", ")
                    if c.attained
                    else ("As ", self.p, " tends to ", c.at[self.p], ", ")
                ),
                *(
                    (valued(self.name, c.value),)
                    if c.attained
                    else (self.name, " tends to ", _shown(c.value))
                ),
                *(() if c.condition is sp.true else (", if ", c.condition)),
                ".",
            )
            for c in candidates
        ]
        which = "The zeros of the derivative and the ends of the range give these values."
        return step(
            *said, ". There", shows=shows, cases=[step(which, cases=cases)] if cases else []
        )
