"""The modeller's own names for formulas, such as `N = S + I` and `eat(x) = x/(x + H)`.

A reader builds each right-hand side twice: with the helpers written out, which is what every check
and analysis sees, and with their names, which is what a person is shown.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import sympy as sp
from sympy.core.function import AppliedUndef


class Helpers(dict[sp.Expr, sp.Expr]):
    """Each helper with its unevaluated formula, after the helpers that this holds."""

    def define(
        self, name: str, arguments: Sequence[str], formula: Callable[..., sp.Expr]
    ) -> sp.Expr:
        """Return `N` or `eat(x)`. On its first use, keep the formula at those arguments."""
        own = tuple(map(sp.Symbol, arguments))
        helper = sp.Function(name)(*own) if own else sp.Symbol(name)
        if helper not in self:
            self[helper] = formula(*own)
        return helper

    def written_out(self, tree: sp.Expr) -> sp.Expr:
        """Return an unevaluated tree with no helper in it. An argument hides any other name."""
        by_name = {helper.name: helper for helper in self}

        @cache
        def applied(helper: sp.Expr, *given: sp.Expr) -> sp.Expr:
            return visit(self[helper], dict(zip(helper.args, given, strict=True)))

        def visit(e: sp.Expr, bound: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
            if e in bound:
                return bound[e]
            args = tuple(visit(a, bound) for a in e.args)
            if isinstance(e, sp.Symbol | AppliedUndef) and e.name in by_name:
                return applied(by_name[e.name], *args)
            return e if args == e.args else e.func(*args, evaluate=False)

        return visit(tree, {})

    def needed_by(self, trees: Sequence[sp.Expr]) -> Helpers:
        """Return the helpers that some trees hold, directly or through others."""
        needed = _names(sp.Tuple(*trees))
        for helper in reversed(self):
            if helper.name in needed:
                needed |= _names(self[helper]) - {a.name for a in helper.args}
        return Helpers({helper: f for helper, f in self.items() if helper.name in needed})


def _names(tree: sp.Basic) -> set[str]:
    return {e.name for e in tree.atoms(sp.Symbol, AppliedUndef)}
