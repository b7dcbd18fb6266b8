"""Check the parts that a Model is built from, and bring each into its one form."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.core.default_signs import Signs, under_signs
from symdyn.core.errors import ModelError, Unrepresentable
from symdyn.core.exact import Evaluator, as_exact, without_floats


def items(given: object) -> tuple[object, ...]:
    """Return a list, tuple, set or matrix as a tuple, and anything else as a tuple of one."""
    many = isinstance(given, Iterable | sp.MatrixBase) and not isinstance(given, str)
    return tuple(given) if many else (given,)  # type: ignore[arg-type]


def symbols(given: object, role: str) -> tuple[sp.Symbol, ...]:
    """Return distinct SymPy symbols."""
    found = items(given)
    seen = set()
    for x in found:
        if not isinstance(x, sp.Symbol):
            raise ModelError(
                f"{role} must be SymPy symbols, and {x!r} is not one",
                hint="make them with sympy.symbols, or read the model with symdyn.parse",
            )
        if x in seen:
            raise ModelError(f"{x} is listed twice in the {role}")
        seen.add(x)
    return found


def right_hand_sides(given: object, count: int) -> tuple[sp.Expr, ...]:
    """Return one exact, finite, real expression for each of `count` states."""
    found = tuple(map(as_exact, items(given)))
    if not count or len(found) != count:
        raise ModelError(
            f"got {count} states and {len(found)} right-hand sides",
            hint="a model has at least one state, and one right-hand side for each",
        )
    evaluate = Evaluator()
    for f in found:
        if f.has(sp.Derivative, sp.Integral):
            raise ModelError(f"{f} holds a derivative or an integral", hint="work it out first")
        evaluate(f)
    return found


def conditions(given: object) -> tuple[Boolean, ...]:
    """Return exact conditions, without those that say nothing."""
    found = []
    for condition in items(given):
        if condition is False or condition is sp.false:
            raise ModelError("an assumption is false whatever the values", hint="remove it")
        if condition is True or condition is sp.true:
            continue
        if not isinstance(condition, Boolean) or isinstance(condition, sp.Symbol):
            raise ModelError(f"{condition!r} is not a SymPy condition", hint="write a < 1")
        found.append(without_floats(condition))
    return tuple(dict.fromkeys(found))


def check_distinct_names(used: Iterable[sp.Symbol]) -> None:
    """Refuse symbols that print alike and differ, as Symbol("a") and a positive `a` do."""
    seen: dict[str, sp.Symbol] = {}
    for x in used:
        if seen.setdefault(str(x), x) != x:
            raise ModelError(
                f"two different symbols are called {x}",
                hint="SymPy tells symbols apart by their assumptions: create each one once",
            )


def own_sign(x: sp.Symbol, default: Boolean) -> Boolean | None:
    """Return the sign that a symbol carries as a SymPy assumption, where it defies the default."""
    if x.is_nonpositive:
        return (sp.Lt if x.is_negative else sp.Le)(x, 0, evaluate=False)
    if x.is_nonnegative and not x.is_positive and default.rel_op == ">":
        return sp.Ge(x, 0, evaluate=False)
    return None


def past_states(rhs: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> dict[sp.Expr, sp.Symbol]:
    """Return each term such as N(t - T), with its state."""
    names = {x.name: x for x in states}
    return {f: names[f.name] for f in sp.Tuple(*rhs).atoms(AppliedUndef) if f.name in names}


def check_delay(past: sp.Expr, time: sp.Symbol, states: Iterable[sp.Symbol], signs: Signs) -> None:
    """Refuse N(...) unless its argument is the time less a constant that may be positive."""
    delay = time - past.args[0] if len(past.args) == 1 else time
    if delay.has(time, *states):
        raise ModelError(
            f"the delay in {past} is not constant",
            hint=f"a delayed state is written {past.name}({time} - T)",
        )
    if under_signs(delay, signs).is_negative:
        raise ModelError(f"{past} lies in the future", hint="a delay cannot be negative")


def not_autonomous(what: object) -> Unrepresentable:
    """The error for a right-hand side that depends on time itself."""
    return Unrepresentable(
        f"the model is not autonomous: '{what}' makes the right-hand side depend on time itself",
        hint="replace the forcing by a constant, or generate it with states of its own",
    )
