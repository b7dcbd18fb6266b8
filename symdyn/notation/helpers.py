"""The modeller's own names for formulas, such as `N = S + I` and `eat(x) = x/(x + H)`.

A reader builds each right-hand side twice: with the helpers written out, which is what every check
and analysis sees, and with their names, which is what a person is shown.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.errors import ModelError
from symdyn.core.exact import Evaluator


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

    def gives(self, tree: sp.Expr, written: sp.Expr) -> bool:
        """Whether a tree, written out, has the value of another and holds no further symbol."""
        whole, evaluate = self.written_out(tree), Evaluator()
        with suppress(ModelError):
            return whole == written or (
                whole.free_symbols <= written.free_symbols and evaluate(whole) == evaluate(written)
            )
        return False

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        """Return each helper with its value, or none if one is undefined at the fixed values."""
        held, found = {x for value in values.values() for x in value.free_symbols}, []
        for helper, f in self.items():
            own = {a: sp.Symbol(f"{a}'") if a in held else a for a in helper.args}
            try:
                found.append((helper.xreplace(own), Evaluator({**values, **own})(f)))
            except ModelError:
                return ()
        return tuple(found)

    def needed_by(self, trees: Sequence[sp.Expr]) -> Helpers:
        """Return the helpers that some trees hold, directly or through others."""
        needed = _names(sp.Tuple(*trees))
        for helper in reversed(self):
            if helper.name in needed:
                needed |= _names(self[helper]) - {a.name for a in helper.args}
        return Helpers({helper: f for helper, f in self.items() if helper.name in needed})


def _names(tree: sp.Basic) -> set[str]:
    return {e.name for e in tree.atoms(sp.Symbol, AppliedUndef)}
