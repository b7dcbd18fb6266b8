"""Claims about all the equilibria at once: their numbers, the regimes, and a map's cycles."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Point, decide
from symdyn.algebra.poly.elementary import compare
from symdyn.analyses.certificates.weighing import outcome_of
from symdyn.analyses.cycles.cycles import cycles
from symdyn.analyses.decimals import literally, nearby
from symdyn.analyses.outcome import HOLDS, UNPROVED, Outcome, all_hold, any_holds
from symdyn.analyses.regimes.inventory import Inventory, Signature
from symdyn.analyses.regimes.partition import Partition, partition
from symdyn.analyses.regimes.regimes import regimes as regime_table
from symdyn.analyses.results import when
from symdyn.analyses.stability.context import Context
from symdyn.analyses.stability.stability import stability
from symdyn.core.budget import GaveUp
from symdyn.core.statements import words_in
from symdyn.core.steps import joined
from symdyn.model.domain import parameter_region


def applies(context: Context) -> bool:
    claim = context.claim
    words = words_in(claim.whole)
    whole = any(w.startswith("count") or w in ("bistable", "hysteresis") for w in words)
    return claim.kind == "proposition" and (whole or (claim.period != 1 and context.place is None))


class _Meanings:
    """Turns the words of a claim into conditions on the parameters."""

    def __init__(self, context: Context) -> None:
        self.model, self.claim, self.numerical = context.model, context.claim, False

    @cached_property
    def parts(self) -> Partition:
        linear = stability(self.model)
        found = partition(Inventory(linear), parameter_region(self.model))
        is_finite = not any(e.dimension or e.integers for e in linear.equilibria)
        if not (linear.equilibria.complete and is_finite):
            raise GaveUp("the equilibria cannot be counted")
        if not found.points:
            raise GaveUp("the equilibria could not be counted at any value of the parameters")
        self.numerical |= not found.complete
        return found

    def count(self, signature: Signature, words: list[str]) -> sp.Integer:
        if "positive" in words and self.model.real.intersection(self.model.states):
            raise GaveUp("positive equilibria are counted only where no state can be negative")
        if {"stable", "unstable"} & {*words} and any(s is None for _, s in signature):
            raise GaveUp("the stability of an equilibrium is undecided")
        total, inventory = 0, self.parts.inventory
        for i, stable in signature:
            positive = 0 not in inventory.results[i].equilibrium.point.values()
            has = {"stable": stable, "unstable": False, "feasible": True, "positive": positive}
            if "unstable" in words and not stable:
                has["unstable"] = inventory.is_unstable(i, self.parts.points[signature][0])
                if has["unstable"] is None:
                    raise GaveUp("linearisation may leave an equilibrium's stability open")
            total += all(has[w] for w in words)
        return sp.Integer(total)

    def where(self, c: Boolean) -> Boolean:
        counts = {x: x.name[1:-1].split()[1:] for x in c.free_symbols}
        if any(not x.name.startswith("<count") for x in counts):
            raise self.claim.error("a count is compared with a number", "write count(stable) = 2")

        def is_true(signature: Signature) -> Boolean:
            values = {x: self.count(signature, words) for x, words in counts.items()}
            return compare((c.lhs - c.rhs).xreplace(values), c.rel_op)

        return self.known(self.parts.condition(list(filter(is_true, self.parts.points))))

    def known(self, condition: Boolean | None) -> Boolean:
        if condition is None:
            raise GaveUp("no condition on the parameters is known for it")
        decimals = {v: sp.Rational(str(float(v))) for v in condition.atoms(sp.Float)}
        return condition.xreplace(decimals)

    def of_word(self, name: str) -> Boolean:
        if self.claim.period != 1 and name in ("feasible", "stable"):
            found = cycles(self.model, self.claim.period)
            self.numerical |= not found.complete
            if not found and not found.complete:
                raise GaveUp("the search for such orbits did not end")
            return sp.Or(*(self.known(getattr(c, name)) for c in found))
        if name == "bistable":
            return self.where(compare(sp.Symbol("<count stable>"), ">", sp.S.One))
        if name != "hysteresis":
            raise self.claim.error(f"'{name}' is said of a point", "start with 'at (1, 0):'")
        if (bistable := self.of_word("bistable")) is sp.false:
            return bistable
        table = [r for r in regime_table(self.model) if r.bistable]
        if not table or not all(r.hysteresis for r in table):
            raise GaveUp("a loop was neither found nor ruled out")
        self.numerical = True
        return bistable

    def of(self, c: Boolean) -> Boolean:
        if c.is_Symbol:
            return self.of_word(c.name[1:-1])
        if c.is_Relational:
            return self.where(c) if words_in(c) else c
        return c.func(*map(self.of, c.args)) if c.args else c


def _ends(stated: sp.Basic, true: sp.Basic) -> Point:
    """Return the exact borders that the decimals of a claim stand for."""
    sides = (side for c in true.atoms(sp.Rel) for side in c.args)
    return nearby(stated, (side for side in sides if not side.free_symbols))


def proposition(context: Context, *statements: Boolean) -> Outcome:
    claim, meanings = context.claim, _Meanings(context)
    true = meanings.of(sp.And(*statements))
    given, iff = meanings.of(claim.given), sp.true if claim.iff is None else meanings.of(claim.iff)
    stated = literally(sp.Tuple(given, true, iff), _ends(sp.Tuple(given, iff), true))
    region = parameter_region(context.model)
    if region.allows(stated[0]) is False:
        return Outcome(None, ("Its condition never holds, so it says nothing.",))
    found = decide(stated, lambda g, a, b: g & (a & ~b | ~a & b), region)
    says = ("The statement is true ", *when(true, "everywhere", "nowhere"), ".")
    outcome = outcome_of(found, *says, numerical=meanings.numerical)
    return replace(outcome, correct=true) if found.true is False else outcome


def regimes(context: Context, *stated: Boolean) -> Outcome:
    """Each condition is that of one regime, and no regime is left out."""
    table, region = regime_table(context.model), context.parameters
    if not table.complete:
        return UNPROVED
    true = [r.condition for r in table if region.allows(r.condition) is not False]
    exact = literally(sp.Tuple(*stated), _ends(sp.Tuple(*stated), sp.Tuple(*true)))
    if context.model.values or context.given is not sp.true:  # these may leave no room for some
        exact = [c for c in exact if region.allows(c) is not False]
    each = (any_holds(outcome_of(decide([c, s], sp.Xor, region)) for s in exact) for c in true)
    if (matched := all_hold(each).true) is None:
        return UNPROVED
    if matched and len(true) == len(exact):
        return HOLDS
    cases = joined("; ", ((c,) for c in true))
    return Outcome(False, ("The regimes are: ", *cases, "."), None, sp.Tuple(*true))


JUDGES = {"regimes": regimes}
