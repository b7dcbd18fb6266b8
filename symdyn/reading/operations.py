"""The built-in functions of simulators' files, as unevaluated trees."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial, reduce
from itertools import pairwise

import sympy as sp

from symdyn.core.errors import ModelError
from symdyn.notation.expressions import negative, product, reciprocal
from symdyn.notation.names import FUNCTIONS

_Operation = tuple[int | None, Callable[..., sp.Expr]]  # with its number of arguments, if fixed


def _extreme(sign: Callable[[sp.Expr], sp.Expr], a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """max(a, b) is (a + b + |a - b|)/2, and min has the other sign."""
    gap = sp.Abs(sp.Add(a, negative(b), evaluate=False), evaluate=False)
    return product([sp.Add(a, b, sign(gap), evaluate=False), reciprocal(sp.Integer(2))])


def _logarithm(base: sp.Expr, tree: sp.Expr) -> sp.Expr:
    return product([sp.log(tree, evaluate=False), reciprocal(sp.log(base, evaluate=False))])


def _chain(holds: Callable[[sp.Expr, sp.Expr], object], *values: sp.Expr) -> sp.Expr:
    return _truth(all(holds(a, b) for a, b in pairwise(values)))


def _truth(fact: object) -> sp.Expr:
    return sp.S.One if fact else sp.S.Zero


def _modulo(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    if b <= 0:
        raise ModelError("this modulus is not positive", hint="check the second argument")
    return a % b


OPERATIONS: dict[str, _Operation] = {
    **{name: (1, partial(function, evaluate=False)) for name, function in FUNCTIONS.items()},
    "log10": (1, partial(_logarithm, sp.Integer(10))),
    "logarithm": (2, _logarithm),
    "root": (2, lambda n, tree: sp.Pow(tree, 1 / n if n.is_Number else reciprocal(n), False)),
    "max": (None, lambda *trees: reduce(partial(_extreme, lambda gap: gap), trees)),
    "min": (None, lambda *trees: reduce(partial(_extreme, negative), trees)),
}

_COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
# These jump, so they are taken of rational numbers only, such as an array's index. True is 1.
STEPS: dict[str, _Operation] = {
    **{s: (None, partial(_chain, getattr(operator, name))) for s, name in _COMPARISONS.items()},
    "and": (None, lambda *values: _truth(all(values))),
    "or": (None, lambda *values: _truth(any(values))),
    "xor": (None, lambda *values: _truth(sum(map(bool, values)) % 2)),
    "not": (1, lambda value: _truth(not value)),
    "heav": (1, lambda value: _truth(value >= 0)),
    "sign": (1, sp.sign),
    "flr": (1, sp.floor),
    "floor": (1, sp.floor),
    "ceil": (1, sp.ceiling),
    "ceiling": (1, sp.ceiling),
    "mod": (2, _modulo),
}
