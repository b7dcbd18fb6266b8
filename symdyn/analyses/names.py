"""Names that keep formulas short: the modeller's own, thresholds such as R0, and abbreviations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import Undefined, compare, symbols_in
from symdyn.algebra.poly.forms import (
    is_zero,
    polynomial_degree,
    product,
    root_of_linear,
    shortest,
    size,
)
from symdyn.algebra.poly.ring import is_arithmetic, is_radical
from symdyn.core.budget import GaveUp
from symdyn.core.steps import unused
from symdyn.model import Model
from symdyn.model.domain import parameter_region

LINE = 50  # symbols and signs in a formula that fits on a line
_WORTH_A_NAME = 7
_MAX_REWRITTEN = 120


def rewritten(e: Any, change: Callable[[sp.Expr], sp.Expr]) -> Any:
    """Change an expression, each entry of a matrix or a point, or each side of a condition."""
    if isinstance(e, sp.MatrixBase):
        return e.applyfunc(change)
    if isinstance(e, sp.Expr):
        return change(e)
    if e.is_Relational:
        return compare(change(e.lhs), e.rel_op, change(e.rhs))
    return e.func(*(rewritten(a, change) for a in e.args)) if e.args else e


def replaced(e: Any, values: Mapping[Any, sp.Expr]) -> Any:
    """Return `e.xreplace(values)`, without SymPy's attempt to decide each comparison."""
    return rewritten(e, lambda part: part.xreplace(values)) if values else e


def divided_out(expr: sp.Expr) -> sp.Expr:
    """Write (a b + c)/b as a + c/b, if something cancels and that is no longer."""
    sums = [f for f in sp.Mul.make_args(expr) if f.is_Add]
    if not expr.is_Mul or len(sums) != 1:
        return expr
    terms = [expr / sums[0] * term for term in sums[0].args]
    cancels = any(sp.denom(term) != sp.denom(expr) for term in terms)
    return min(sp.Add(*terms), expr, key=size) if cancels else expr


def has_root(e: sp.Basic) -> bool:
    return any(is_radical(k) and k.free_symbols for k in e.atoms(sp.Pow))


class Names:
    """Symbols for expressions, each defined in the model's symbols and in earlier names."""

    def __init__(self, model: Model, values: Mapping[sp.Symbol, sp.Expr] = {}) -> None:
        self.model, self.values = model, dict(values)

    def letter(self, options: str) -> str:
        """Return the first of some letters that nothing has yet, with or without a subscript."""
        return unused(options.split(), (*self.model._symbols, *self.values))

    def symbol(self, options: str) -> sp.Symbol:
        return sp.Symbol(self.letter(options))

    def define(self, name: str | sp.Symbol, value: sp.Expr) -> sp.Symbol:
        symbol, short = sp.Symbol(str(name)), self.abbreviated(value)
        self.values[symbol] = short
        return symbol

    def needed(self, *exprs: sp.Basic) -> dict[sp.Symbol, sp.Expr]:
        """Return the definitions that a reader of some formulas must have, in order."""
        held = set().union(*map(symbols_in, exprs))
        for name, value in reversed(self.values.items()):
            held |= symbols_in(value) if name in held else set()
        return {name: value for name, value in self.values.items() if name in held}

    def expanded(self, e: Any, *, keep: Iterable[sp.Symbol] = ()) -> Any:
        for name, value in reversed(self.values.items()):
            if name in symbols_in(e) and name not in keep:
                e = replaced(e, {name: value})
        return e

    def abbreviated(self, e: Any) -> Any:
        """Name the parts that recur or are long, until a formula fits on a line."""
        if isinstance(e, sp.MatrixBase):
            return e.applyfunc(self.abbreviated)
        if not e.free_symbols:
            return e
        if size(e) > LINE:
            e = replaced(e, {v: x for x, v in self.values.items() if size(v) >= _WORTH_A_NAME})
        while size(e) > LINE and (change := self._shortening(e)):
            e = replaced(e, change)
        return e

    def _shortening(self, e: sp.Basic) -> dict[sp.Expr, sp.Expr]:
        nodes = (n for n in sp.preorder_traversal(e) if isinstance(n, sp.Expr))
        parts = Counter(n for n in nodes if n.is_Add and size(n) >= _WORTH_A_NAME)
        if fitting := [n for n in parts if size(n) <= LINE]:
            best = max(fitting, key=lambda n: (parts[n] > 1, (size(n) - 1) * parts[n]))
            return {best: self._next(best)}
        if parts:  # a long sum of short terms
            whole = min(parts, key=size)
            first = sp.Add(*whole.args[: max(1, len(whole.args) // 2)])
            return {whole: self._next(first) + (whole - first)} if size(first) > 1 else {}
        return {}

    def _next(self, value: sp.Expr) -> sp.Symbol:
        letter = Names(self.model).letter("Q G W Z Y U")
        short = self.abbreviated(value)
        count = sum(x.name.startswith(f"{letter}_") for x in self.values)
        return self.define(f"{letter}_{count + 1}", short)


class Known:
    """Names that the reader has already: the model's helpers in the parameters, and thresholds.

    `borders` gives comparisons in other names, such as B² > 4 A C, and the margin of each.
    """

    def __init__(
        self,
        model: Model,
        thresholds: Mapping[sp.Symbol, sp.Expr] = {},
        borders: Mapping[Boolean, sp.Expr] = {},
    ) -> None:
        own = Names(model, {x: value for x, value in model._helpers if x.is_Symbol})
        helpers = {x: own.expanded(x) for x in own.values}
        free = {x: v for x, v in helpers.items() if not v.has(*model.states, model.time)}
        self.values = {x: v for x, v in {**thresholds, **free}.items() if size(v) > 2}
        ones = {compare(x, ">", sp.S.One): v - 1 for x, v in self.values.items() if x in thresholds}
        self.borders = {**ones, **borders}
        self._region = parameter_region(model)

    def __call__(self, e: Any) -> Any:
        """Bring the names into a formula wherever that shortens it."""
        if not (self.values or self.borders) or size(e) > _MAX_REWRITTEN:
            return e
        with suppress(GaveUp, Undefined, ZeroDivisionError):
            if isinstance(e, Boolean) and not isinstance(e, sp.Expr):
                e = e.xreplace({c: self._as_border(c) for c in e.atoms(sp.Rel)})
            return rewritten(e, self._shortened)
        return e

    def _as_border(self, c: Boolean) -> Boolean:
        for border, margin in self.borders.items():
            is_near = symbols_in(c) <= set(self._region.parameters) and not is_zero(margin)
            if is_near and (sign := self._region.evident((c.lhs - c.rhs) / margin)):
                return compare(border.lhs, (c if sign > 0 else c.reversed).rel_op, border.rhs)
        return c

    def _shortened(self, expr: sp.Expr) -> sp.Expr:
        """Solve a name's definition for a parameter that it holds linearly, and substitute."""
        for name, value in self.values.items():
            options = [expr, expr.xreplace({value: name})]
            gap = shortest(name - value)
            for p in sorted(symbols_in(value) & symbols_in(expr), key=str):
                if is_arithmetic(expr) and polynomial_degree(gap, p) == 1:
                    options.append(shortest(expr.xreplace({p: root_of_linear(gap, p)})))
            expr = min(options, key=lambda e, x=name: size(e) + 4 * sp.denom(e).has(x))  # type: ignore[misc]
        return expr


def without_double_negatives(e: Any, region: Region) -> Any:
    """Turn round the factors that look negative throughout a region. The value stays the same."""

    def is_negative(p: sp.Expr) -> bool:
        below, above = (region.witnesses(region.formula(compare(p, r))) for r in "<>")
        return bool(below) and not above

    def turned(expr: sp.Expr, *, is_term: bool = False) -> sp.Expr:
        if expr.is_Add:
            return sp.Add(*(turned(term, is_term=True) for term in expr.args))
        if not expr.is_Mul:
            return expr
        constant, rest = expr.as_coeff_Mul()
        factors = []
        for factor in sp.Mul.make_args(rest):
            base, k = factor.as_base_exp()
            if base.is_Add and k.is_Integer:
                flip = -1 if is_negative(base) else 1
                constant, factor = constant * flip ** abs(k), turned(flip * base) ** k
            factors.append(factor)
        return product(constant, factors) if is_term or constant > 0 else expr

    def upright(c: Boolean) -> Boolean:
        if any(side.is_Mul and is_negative(side) for side in c.args) and not any(
            map(region.evident, c.args)
        ):
            return compare(turned(-c.lhs), c.reversed.rel_op, turned(-c.rhs))
        return c

    with suppress(GaveUp):
        if size(e) <= _MAX_REWRITTEN:
            e = e.xreplace({c: upright(c) for c in e.atoms(sp.Rel)})
        return rewritten(e, turned) if size(e) <= _MAX_REWRITTEN else e
    return e
