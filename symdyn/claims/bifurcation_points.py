"""Claims that a fold, a cusp or a Hopf bifurcation occurs at given parameter values."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symdyn.algebra.budget import GaveUp
from symdyn.algebra.elementary import Undefined, compare, differentiate, substitute
from symdyn.algebra.refutation import decide
from symdyn.algebra.region import Region
from symdyn.claims.context import Context
from symdyn.claims.decimals import equal, literally, nearby
from symdyn.claims.outcome import HOLDS, UNPROVED, Outcome, all_hold, any_holds
from symdyn.passes.bifurcations import Bifurcation, bifurcations
from symdyn.passes.equilibria import at_point, region_of
from symdyn.passes.linearisation import jacobian, linearise
from symdyn.passes.spectrum import Spectrum, Test
from symdyn.steps import Certainty, equation, listed


def fold_or_cusp(context: Context, *pairs: sp.Tuple) -> Outcome:
    """Values of parameters name one point or curve. Other equations must hold at every fold."""
    model, kind = context.model, context.claim.kind
    solved = all(left.is_Symbol for left, _ in pairs)
    named = (
        [left for left, _ in pairs if left in model.parameters]
        if solved
        else list(model.parameters)
    )
    if kind == "cusp" and len(model.parameters) == 2:
        named = list(model.parameters)
    if (
        kind == "fold"
        and solved
        and len(named) == 2
        and not any(r.has(*model.states) for _, r in pairs)
    ):
        second = next(pair for pair in pairs if pair[0] == named[1])
        fixed = Context(context.claim, model.subs({second[0]: literally(second[1])}), None, sp.true)
        return fold_or_cusp(fixed, *(pair for pair in pairs if pair is not second))
    if not (1 + (kind == "cusp") <= len(named) <= 2):
        raise GaveUp(
            f"a {kind} is located in {'two' if kind == 'cusp' else 'one or two'} parameters"
        )
    search = bifurcations(model, *named)
    found = [b for b in search if b.kind == kind]
    outcomes = [_passes_through(context, b, pairs) for b in found]
    outcome = any_holds(outcomes) if solved or not found else all_hold(outcomes)
    if not search.complete and outcome.true is not solved:
        return UNPROVED
    if outcome.true is not False:
        return outcome
    places = [listed(equation(p, v) for p, v in (b.at or b.curve or {}).items()) for b in found]
    says = [part for place in places if place for part in ("; ", *place)]
    truth = (
        (f"The {kind}s are at ", *says[1:], ".")
        if says
        else (f"There is no {kind}.",) * (not found)
    )
    correct = sp.Tuple(*(sp.Dict(dict(b.at or b.curve or {})) for b in found))
    return replace(outcome.adding(*truth), correct=correct)


def _passes_through(context: Context, b: Bifurcation, pairs: tuple[sp.Tuple, ...]) -> Outcome:
    if b.constraints or b.certainty is not Certainty.PROVED:
        return UNPROVED
    values = {**b.point, **(b.at or b.curve or {})}
    others = (c for c in context.model.conditions if c.free_symbols.isdisjoint(values))
    everywhere = Region(sp.And(*others), context.model.parameters)
    region = everywhere.given(b.where)
    try:
        sides = [[substitute(e, values, region.sign) for e in pair] for pair in pairs]
    except Undefined:
        return Outcome(False)
    findings = (equal(left, right, region) for left, right in sides)
    outcome = all_hold(
        UNPROVED if f.true is None else Outcome(f.true, (), f.point) for f in findings
    )
    claim = context.claim
    stated = claim.given if claim.iff is None else claim.given & claim.iff
    if not outcome.true or stated is sp.true:
        return outcome
    # The range is judged over all the values of the curve's variable that the domain allows.
    free = [x for x, v in values.items() if x == v]
    line = everywhere.given(*(c for c in context.model.conditions if c.free_symbols <= {*free}))
    violated = sp.Xor if claim.iff is not None else lambda true, said: said & ~true
    found = decide([b.where, at_point(literally(stated), values, line)], violated, line)
    says = ("It lies in the domain exactly when ", b.where, ".") if found.true is False else ()
    return UNPROVED if found.true is None else Outcome(found.true, says, found.point)


def hopf(context: Context, *pairs: sp.Tuple) -> Outcome:
    """A complex pair, and no other eigenvalue, crosses the imaginary axis at non-zero speed."""
    model = context.model
    if (
        len(pairs) != 1
        or pairs[0][0] not in model.parameters
        or model.kind != "flow"
        or context.claim.iff is not None
    ):
        raise GaveUp("only a flow's Hopf point in the form 'hopf A = value' is checked")
    ((mu, stated),), outcomes, borders = pairs, [], []
    for e in (e for e in context.equilibria if e.feasible is not sp.false):
        if e.free:
            outcomes.append(UNPROVED)
            continue
        region = region_of(e, context.parameters)
        s = Spectrum(linearise(e, jacobian(model), region), model.kind, region)
        crossing = s.inconclusive()
        borders += [] if crossing in (None, sp.false) else [s.written_out(crossing)]
        constants = (
            side
            for c in borders
            for r in c.atoms(sp.Eq)
            for side in r.args
            if not side.free_symbols
        )
        at = compare(mu, "==", literally(stated, nearby(stated, constants)))
        for factor, tests in zip(s.linear.factors, s.tests, strict=True):
            if len(factor) > 1:
                outcomes.append(
                    _crosses(s, len(factor), tests, mu, context.parameters.given(at), e.feasible)
                )
    outcome = any_holds(outcomes)
    if outcome.true is not False:
        return outcome
    if not context.equilibria.complete:
        return UNPROVED
    says = ("No complex pair crosses the imaginary axis there.",)
    return Outcome(False, says, outcome.counterexample, sp.Or(*borders)).adding(
        *(("Stability can change only where ", sp.Or(*borders), ".") if borders else ())
    )


def _crosses(
    s: Spectrum,
    degree: int,
    tests: tuple[Test, ...],
    mu: sp.Symbol,
    there: Region,
    feasible: sp.Basic,
) -> Outcome:
    """The last Hurwitz determinant has a simple zero, and the other criteria are positive."""
    pair = tests[0] if degree == 2 else tests[-1]
    value = s.written_out(pair.signed if pair.shown is None else pair.shown)
    inside = there.given(feasible)
    if inside.allows(sp.true) is False:
        return Outcome(False)
    if not (vanishes := equal(value, sp.S.Zero, inside)).true:
        return UNPROVED if vanishes.true is None else Outcome(False, (), vanishes.point)
    rest = [s.written_out(t.sign(">")) for t in tests if t is not pair]
    apart = [
        s.written_out(t.sign("!=")) for ts in s.tests if ts is not tests for t in ts if t.border
    ]
    needs = sp.And(*rest, *apart, compare(differentiate(value, mu), "!="))
    if inside.implies(needs):
        return HOLDS
    return Outcome(False) if degree == 2 and inside.allows(sp.And(*rest)) is False else UNPROVED
