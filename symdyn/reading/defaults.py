"""A Model from a simulator's file, which gives numbers and says nothing of signs."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Context
from functools import cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.errors import ModelError
from symdyn.core.exact import Evaluator
from symdyn.model import Model
from symdyn.model.kinds import FLOW, Kind
from symdyn.notation.helpers import Helpers

Values = Mapping[sp.Symbol, sp.Expr]

_ODD = (sp.sinh, sp.tanh, sp.atan, sp.asinh)  # each has the sign of its argument


def with_defaults(
    system: Values,
    defaults: Values,
    named: tuple[Helpers, Sequence[sp.Expr]],
    *,
    time: sp.Symbol,
    title: str,
    kind: Kind = FLOW,
    fixed: Values | None = None,
    amounts: Collection[sp.Symbol] = (),
    history: Values | None = None,
    notes: tuple[str, ...] = (),
) -> Model:
    """Return a model from its unevaluated right-hand sides, and infer the sign of each name.

    `named` holds the same right-hand sides in terms of helpers. A parameter is positive unless
    its value is not. A state is >= 0 if it starts so and is seen to stay so; for `amounts` of
    substance it is enough that they are not seen to go below zero.
    """
    fixed, evaluate = fixed or {}, Evaluator()
    rhs = tuple(map(evaluate, system.values()))
    used = sp.Tuple(*rhs).free_symbols
    # A name that cancels is no parameter, so it is not shown either.
    pairs = zip(system.values(), rhs, strict=True)
    written = tuple(tree if tree.free_symbols <= used | {*system} else f for tree, f in pairs)
    appearing = (x for tree in written for x in sp.preorder_traversal(tree) if x.is_Symbol)
    parameters = tuple(x for x in dict.fromkeys(appearing) if x not in system and x != time)
    values = {**defaults, **fixed}
    general = Model(
        states=tuple(system),
        rhs=rhs,
        kind=kind,
        time=time,
        parameters=parameters,
        real=frozenset(p for p in parameters if p in values and not values[p].is_positive),
        title=" ".join("".join(c if c.isprintable() else " " for c in title).split()),
        written=written,
        defaults={x: value for x, value in defaults.items() if x not in fixed},
        history=history or {},
        notes=notes,
    )
    fixed = {p: value for p, value in fixed.items() if p in parameters}
    real = _real_states(general.subs(fixed) if fixed else general, amounts)
    general = replace(general, real=general.real | real)._with_helpers(*named)
    return general.subs(fixed) if fixed else general


def digits(value: sp.Expr) -> str:
    """Return a default as a decimal: exact if 17 digits can hold it, and otherwise rounded."""
    ratio = value if value.is_Rational else sp.Rational(value.evalf(20))
    context = Context(prec=17)
    number = context.divide(ratio.p, ratio.q).normalize(context)
    return f"{number:f}" if -6 < number.adjusted() < 10 else f"{number:e}".replace("+", "")


def _real_states(model: Model, amounts: Collection[sp.Symbol]) -> set[sp.Symbol]:
    """Return the states that may turn negative. The others keep one another from doing so."""
    real = {x for x in model.states if model.defaults.get(x, sp.S.Zero).is_negative}
    real |= {x for x, past in model.history.items() if past.xreplace(model.defaults).is_negative}
    lowest = {x: _lowest(model, x, f) for x, f in zip(model.states, model.rhs, strict=True)}
    real |= {x for x in amounts if _falls(model, lowest[x])}
    waiting = {x: f for x, f in lowest.items() if x not in amounts and f is not None}
    names = {x: {a.name for a in f.atoms(sp.Symbol, AppliedUndef)} for x, f in waiting.items()}
    doubtful = set(waiting)
    while doubtful := doubtful - real:
        signed = {x.name for x in real | model.real}
        lost = {x for x in doubtful if not _is_nonnegative(waiting[x], signed)}
        real |= lost
        doubtful = {x for x in waiting if any(y.name in names[x] for y in lost)}
    return real


def _lowest(model: Model, x: sp.Symbol, f: sp.Expr) -> sp.Expr | None:
    """Return what must not be negative if x is to stay >= 0, or None if x cannot be zero."""
    try:
        return Evaluator(model.kind.before_leaving(x))(f)
    except ModelError:
        return None


def _falls(model: Model, lowest: sp.Expr | None) -> bool:
    """Say whether a state at zero would fall, with everything else at its default."""
    if lowest is None or lowest == 0:
        return False
    now = {past: sp.Symbol(past.name) for past in lowest.atoms(AppliedUndef)}
    try:
        return bool(Evaluator(model.defaults)(lowest.xreplace(now)).is_negative)
    except ModelError:
        return False


def _is_nonnegative(expr: sp.Expr, signed: Collection[str]) -> bool:
    """Say whether the form alone shows expr >= 0, where all names but the `signed` are so."""

    @cache
    def holds(e: sp.Expr) -> bool:
        if e.is_Symbol or isinstance(e, AppliedUndef):
            return e.name not in signed
        if e.is_Number or e.is_NumberSymbol:
            return bool(e >= 0)
        if e.is_Pow:  # a power that is not whole is real only where its base is not negative
            return e.exp.is_even or (e.exp.is_Rational and not e.exp.is_Integer) or holds(e.base)
        if e.is_Add or e.is_Mul or isinstance(e, _ODD):
            return all(map(holds, e.args))
        return isinstance(e, sp.exp | sp.cosh | sp.Abs)

    return holds(expr)
