"""One formula or condition, read in the names of a model that exists already."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.core.errors import located
from symdyn.core.exact import Evaluator
from symdyn.notation.flat_powers import check_powers
from symdyn.notation.scope import Scope
from symdyn.notation.syntax import read_tree
from symdyn.notation.text import Source


class Named(Protocol):
    """A `Model`, which this layer cannot import."""

    @property
    def time(self) -> sp.Symbol: ...
    @property
    def states(self) -> tuple[sp.Symbol, ...]: ...
    @property
    def parameters(self) -> tuple[sp.Symbol, ...]: ...
    @property
    def rhs(self) -> tuple[sp.Expr, ...]: ...
    @property
    def values(self) -> Mapping[sp.Symbol, sp.Expr]: ...


def read_value(text: str, model: Named) -> sp.Expr:
    """Read an expression in the names of a model, with its fixed values substituted."""
    scope, node = _scope_of(model), read_tree(Source(text), "formula")[0]
    check_powers([node], scope.symbols)
    return scope.evaluate(scope.expression(node))


def read_condition(text: str, model: Named) -> Boolean:
    """Read a condition in the names of a model, with its fixed values substituted."""
    scope, node = _scope_of(model), read_tree(Source(text), "formula")[0]
    with located(node.error):
        return scope.evaluate(scope.condition(node))


def _scope_of(model: Named) -> Scope:
    scope = Scope(model.time)
    scope.symbols = {x.name: x for x in (*model.states, *model.parameters, *model.values)}
    scope.states = {x.name for x in model.states}
    scope.plain = set(scope.symbols)
    scope.functions = {f.name for f in sp.Tuple(*model.rhs).atoms(AppliedUndef)} - scope.states
    scope.evaluate = Evaluator(model.values)
    return scope
