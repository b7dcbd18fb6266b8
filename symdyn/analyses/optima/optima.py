"""The best value of an expression over the feasible stable equilibria, such as a yield."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Point, decide
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import (
    Undefined,
    compare,
    differentiate,
    restrictions,
    substitute,
)
from symdyn.algebra.poly.forms import shortest, size, tidied
from symdyn.algebra.solve.extrema import Profile
from symdyn.analyses.certificates.flows import proved
from symdyn.analyses.equilibria.equilibria import described
from symdyn.analyses.jumps import require_continuous
from symdyn.analyses.names import Names
from symdyn.analyses.optima.stable_branches import (
    Branch,
    is_reached,
    other_parameters,
    stable_branches,
)
from symdyn.analyses.results import Frozen, Listing, valued
from symdyn.analyses.stability.stability import Stabilities, stability
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.errors import ModelError, suggestion
from symdyn.core.evidence import Cases, Certainty, Evidence, Evidenced, Open, Solver, Theorem
from symdyn.core.exact import Evaluator, as_exact
from symdyn.core.steps import Math, Phrase, Rate, Step, equation, grouped, step
from symdyn.model import Model
from symdyn.printing.printable import Printable, derivation
from symdyn.reading import read_value


@dataclass(frozen=True, repr=False)
class Optimum(Evidenced, Printable):
    """The best `value`, if the other parameters satisfy the `condition`.

    If it is not `attained`, it is a bound that is approached as the parameter tends to `at`. A
    symbol that stays in `at` may have any value, or any that the condition allows.
    """

    value: sp.Expr
    at: Point
    point: Point
    attained: bool
    condition: Boolean
    model: Model = field(compare=False)
    _expression: sp.Expr
    _least: bool
    certainty: Certainty = field(init=False)
    _evidence: Evidence = field(compare=False)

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

    steps = derivation(_summary)


def _shown(value: sp.Expr) -> Math:
    return value if value.is_infinite else valued(value)


class _OptimumSearch:
    """Looks for the greatest value of `sign` times the target."""

    def __init__(self, found: Stabilities, target: sp.Expr, p: sp.Symbol, least: bool) -> None:
        self.found, self.model, self.target, self.p = found, found.model, target, p
        self.least, self.sign = least, -1 if least else 1
        self.others, self.own = other_parameters(found, p)
        self.name = Names(self.model).symbol("Y F G W")
        self.best: list[Optimum] = []
        said = (f"We look for the {'least' if least else 'greatest'} value of ",)
        over = (" over the equilibria that are feasible and stable, as ", p, " varies.")
        self.steps = [step(*said, equation(self.name, target), *over)]

    def run(self) -> Evidence:
        """Collect the `best` values, and return the evidence that they cover every case."""
        if not self.found.equilibria.complete:
            raise GaveUp("some equilibria were not found")
        profiles, candidates, others = [], [], self.others
        for branch in (b for s in self.found for b in stable_branches(s, self.p, others, self.own)):
            f = shortest(substitute(others.lowered(self.target), branch.values, others.evident))
            require_continuous(f, [branch.variable], others.given(branch.allowed))
            real = [c for c in restrictions(f) if not isinstance(c, sp.Ne)]
            profile = Profile(f, branch.variable, sp.And(branch.allowed, *real), others)
            profiles.append((branch, profile))
            candidates += (here := list(self._candidates(branch, profile)))
            self.steps.append(self._along(branch, profile, here))
        if not profiles:
            self.steps += [step("No equilibrium is feasible and stable, so there is no optimum.")]
            return Solver("deciding stability")
        winners = self._winners(sorted(candidates, key=lambda c: not c.attained))
        if all(profile.complete for _, profile in profiles):
            fermat = Theorem("Fermat's theorem", (Solver("comparing critical points and ends"),))
            self.best.extend(replace(c, _evidence=fermat) for c in winners)
            how = "Between these points ", self.name, " is monotonic, so we need only compare them."
            # A comparison of radicals may have lost a case.
            somewhere = sp.Or(*(c.condition for c in candidates))
            complete = decide([somewhere, self._covered], lambda a, b: a & ~b, others).true
        else:
            bounds = (c for c in winners if all(self._bounds(c, f) for _, f in profiles))
            self.best.extend(replace(c, _evidence=Solver("bounding each branch")) for c in bounds)
            how = "At no stable equilibrium is ", self.name, " better than the following value."
            complete = all(others.given(f.allowed).implies(self._covered) for _, f in profiles)
        if self.best:
            self.steps += [step(*how), *(s for best in self.best for s in best._summary())]
        elif complete:
            said = " has no value at a feasible stable equilibrium, so there is no optimum."
            self.steps.append(step(self.name, said))
        if complete:
            return Cases((Solver("covering the cases"), *(best._evidence for best in self.best)))
        self._implicit(profiles)
        where = " in any other case" if self.best else ""
        self.steps.append(step(f"The optimum is undecided{where}: no proof was found."))
        return Open("no proof was found")

    @property
    def _covered(self) -> Boolean:
        return sp.Or(*(best.condition for best in self.best))

    def _candidate(self, value: sp.Expr, values: Point, attained: bool, where: Boolean) -> Optimum:
        at = Frozen({self.p: values[self.p]})
        point = Frozen({x: values[x] for x in self.model.states})
        why = Open("it is not yet compared with the other candidates")
        return Optimum(value, at, point, attained, where, self.model, self.target, self.least, why)

    def _candidates(self, branch: Branch, profile: Profile) -> Iterator[Optimum]:
        if profile.slope == 0:
            somewhere = shorten(sp.Or(*(place.condition for place in profile.places)), self.others)
            if somewhere is not sp.false:
                yield self._candidate(profile.f, branch.values, True, somewhere)
            return
        for place in profile.places:
            region = self.others.given(place.condition)
            functions = (profile.f, *branch.values.values())
            value, *limits = (profile.limit(g, place.at, place.side, region) for g in functions)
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
                    yield self._candidate(value, values, attained, condition)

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
                    absent = sp.to_nnf(~other.condition, simplify=False)
                    wins.append(shorten(absent | better, region))
            if (condition := shorten(sp.And(c.condition, *wins), self.others)) is not sp.false:
                yield replace(c, condition=condition)

    def _bounds(self, best: Optimum, profile: Profile) -> bool:
        """Prove directly that a value is not exceeded along a branch."""
        if best.value.is_infinite:
            return self.sign * best.value is sp.oo
        region = self.others.given(best.condition, profile.allowed, exact=[profile.u])
        unbeaten = self._beats(best.value, profile.f, ties=best.attained)
        return bool(decide([unbeaten], sp.Not, region).true)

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
            needs = sorted(clauses_in(profile.allowed), key=size, reverse=True)
            for c in list(needs):
                if self.others.given(*(other for other in needs if other != c)).implies(c):
                    needs.remove(c)
            condition = sp.And(compare(tidied(profile.unsolved[0]), "=="), *needs)
            concave = Theorem("concavity", (proved(compare(self.sign * bend, "<"), hull),))
            best = self._candidate(profile.f, branch.values, True, condition)
            self.best.append(replace(best, _evidence=concave))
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
        which = "The zeros of the derivative and the ends of the range give these values."
        cases = [step(which, cases=map(self._value, candidates))] if candidates else []
        return step(*said, ". There", shows=shows, cases=cases)

    def _value(self, c: Optimum) -> Step:
        p, end = self.p, (".",) if c.condition is sp.true else (", if ", c.condition, ".")
        if c.attained:
            return step("At ", valued(p, c.at[p]), ", ", valued(self.name, c.value), *end)
        limit = (self.name, " tends to ", _shown(c.value))
        return step("As ", p, " tends to ", c.at[p], ", ", *limit, *end)


@dataclass(frozen=True, repr=False)
class Optima(Evidenced, Listing[Optimum]):
    """One optimum for each case of the other parameters, for generic values of those."""

    items: tuple[Optimum, ...]
    complete: bool  # True only if outside these cases no feasible stable equilibrium has a value
    steps: tuple[Step, ...]
    model: Model
    _evidence: Evidence = field(compare=False)

    def _summary(self) -> tuple[Step, ...]:
        found = tuple(s for best in self for s in best._summary())
        return found if found and self.complete else (*found, self.steps[-1])


def optimum(
    model: Model,
    expression: str | sp.Expr,
    *parameters: str | sp.Symbol,
    least: bool = False,
    constants: Sequence[str] = (),
) -> Optima:
    """Find the greatest value of an expression at a feasible, linearly stable equilibrium.

    One parameter varies. It need not be named if the expression, or the model, has only one.
    `constants` names positive numbers, such as a price, that only the expression holds.
    """
    if isinstance(constants, str) or not all(str(c).isidentifier() for c in constants):
        raise ModelError("constants is a list of names", hint="write constants=['p', 'c']")
    known = {x.name for x in (*model.states, *model.parameters, *model.values)}
    if new := [sp.Symbol(name) for name in dict.fromkeys(map(str, constants)) if name not in known]:
        model = replace(model, parameters=(*model.parameters, *new))
    target = _read(expression, model)
    p = _varying(model, target, parameters)
    search = _OptimumSearch(stability(model), target, p, least)
    with budget.limited(Allowance.ANALYSIS):
        try:
            evidence = search.run()
        except (GaveUp, Undefined) as reason:
            evidence = Open(str(reason) or "the expression is undefined at an equilibrium")
            search.steps.append(step(f"The optimum is undecided, because {evidence.why}."))
    complete = evidence.certainty is Certainty.PROVED
    return Optima(tuple(search.best), complete, tuple(search.steps), model, evidence)


def _read(expression: str | sp.Expr, model: Model) -> sp.Expr:
    names = {x.name: x for x in (*model.states, *model.parameters, *model.values)}
    read = read_value(expression, model) if isinstance(expression, str) else as_exact(expression)
    for x in sorted(read.free_symbols, key=str):
        if x.name not in names:
            hint = f"{suggestion(x.name, names)}; or name it in constants=[...]"
            raise ModelError(f"'{x}' is not in the model", hint=hint)
    own = Evaluator({x: names[x.name] for x in read.free_symbols})(read)
    return Evaluator(model.values)(own)


def _varying(model: Model, target: sp.Expr, named: tuple[str | sp.Symbol, ...]) -> sp.Symbol:
    if len(named) > 1:
        raise ModelError("only one parameter can vary", hint="the others stay symbolic")
    if named and str(named[0]) in map(str, model.values):
        raise ModelError(f"{named[0]} is fixed, so it cannot vary", hint="remove its value")
    if named:
        return model.parameter(named[0])
    options = [p for p in model.parameters if target.has(p)] or model.parameters
    if len(options) != 1:
        hint = f"name one of {', '.join(map(str, options))}" if options else "leave one unfixed"
        raise ModelError("it is not clear which parameter varies", hint=hint)
    return options[0]
