"""Claims about one solution: its value at a time, or its limit. The verdicts are numerical."""

from __future__ import annotations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import truth_at
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.analyses.certificates.certificates import in_decimals
from symdyn.analyses.decimals import literally, nearby
from symdyn.analyses.outcome import Outcome, all_hold
from symdyn.analyses.stability.context import Context
from symdyn.core.budget import GaveUp
from symdyn.core.steps import Chain, Phrase, grouped

_ACCURACY = sp.Rational(1, 10**6)  # relative; the integrators do a hundred times better
_FIX = "fix the parameters with 'at a = 1'"
_VAST = 1e100  # a run that ends beyond this may have overflowed without blowing up


def simulated(context: Context, *terms: sp.Basic) -> Outcome:
    from symdyn.numerics.simulation import long_run, simulate  # NumPy is slow to import

    claim, model, run = context.claim, context.model, context.claim.run
    if run is None or claim.kind != ("tends" if run.after is None else "proposition"):
        hint = "write 'from 0.5: tends to 1' or 'from 0.5 after 2: x = 0.881'"
        raise claim.error("a solution has a limit, or values at a time", hint)
    if claim.point is not None or claim.iff is not None or claim.given is not sp.true:
        raise claim.error("a claim about a solution takes no point and no condition", _FIX)
    start = [_number(context, v) for v in context.coordinates(run.start).values()]
    if run.after is None:
        if run.step is not None:
            raise claim.error("Euler's method is run for a given time", "add one, as in 'after 30'")
        if (end := long_run(model, start)) is None:
            raise GaveUp("the simulation does not settle on a point")
        stated = context.coordinates(terms[0])
        terms = tuple(sp.Eq(x, v, evaluate=False) for x, v in stated.items())
    else:
        step = None if run.step is None else _number(context, run.step)
        method = "auto" if step is None else "euler"
        solution = simulate(model, start, _number(context, run.after), method=method, step=step)
        if solution.status == "failed":
            return Outcome(None, (solution.message,))
        may_overflow = solution.has_fixed_steps or abs(solution.values).max() > _VAST
        if solution.status == "blow-up" and may_overflow:
            raise GaveUp("the numbers grow too large to simulate")
        if solution.status != "complete":
            return Outcome(False, (solution.message,), numerical=True)
        end = tuple(solution.values[:, -1])
    point = {x: sp.Rational(repr(float(v))) for x, v in zip(model.states, end, strict=True)}
    values = in_decimals(*end)
    says: Phrase = ("The simulation gives ", Chain((grouped(model.states), values), ("≈",)), ".")
    parts = clauses_in(sp.And(*terms))
    true = all_hold(Outcome(_truth(context, part, point)) for part in parts).true
    if true is None:
        says += (" That is too near the border to tell.",)
    return Outcome(true, says, None, values if true is False else None, numerical=True)


def _number(context: Context, expr: sp.Expr) -> float:
    value = literally(expr).xreplace(dict(context.model.values))
    if value.free_symbols:
        raise context.claim.error(f"'{value}' is not a number", _FIX)
    return float(value)


def _truth(context: Context, c: Boolean, point: dict[sp.Symbol, sp.Expr]) -> bool | None:
    """Evaluate a comparison, allowing for the error of the simulation and for rounded decimals."""
    if c.is_Symbol:
        hint = "compare its values"
        raise context.claim.error(f"'{c.name[1:-1]}' is not said of a solution", hint)
    if not c.is_Relational:
        parts = [_truth(context, part, point) for part in c.args]
        return None if None in parts else bool(c.func(*parts))
    left, right = (context.expanded(side).xreplace(point) for side in c.args)
    gap = sp.N(literally(left - right), 20)
    small = abs(gap) <= _ACCURACY * (1 + abs(sp.N(literally(left))))
    if not isinstance(c, sp.Eq | sp.Ne):
        exact = c.func(literally(left), literally(right), evaluate=False)
        return None if small else truth_at(exact, {})
    decimals = ((a, b) for a, b in ((left, right), (right, left)) if a.is_Symbol or (-a).is_Symbol)
    rounded = (nearby(a, [literally(b)]) and literally(a) * literally(b) >= 0 for a, b in decimals)
    return bool(small or any(rounded)) == isinstance(c, sp.Eq)


JUDGES = {"tends": simulated}
