"""A result that a text states about a model, as it was read and before it is judged.

Its words become symbols whose names no model can use: a decimal keeps its digits, `trace` is
`<trace>`, `stable` is `<stable>`, and `dN/dt` is `N'`.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.core.errors import ModelError

DIFF, LIMIT = sp.Function("<diff>"), sp.Function("<limit>")
COUNTED = ("feasible", "positive", "stable", "unstable")  # the words that `count` takes
INFINITY = sp.Symbol("<oo>")


@dataclass(frozen=True, slots=True)
class Run:
    """The solution that a claim is about."""

    start: sp.Tuple
    after: sp.Expr | None
    step: sp.Expr | None  # of Euler's method


@dataclass(frozen=True, slots=True)
class Claim:
    """`terms` depend on `kind`, which is the name of the statement's rule in claims.lark.

    For the rules `conduct` and `optimum` it is the keyword, such as "no cycles" or "greatest".
    """

    text: str
    label: str
    erratum: bool  # it is expected to fail
    kind: str
    variety: tuple[str, ...]  # of a bifurcation: any criticality, and then its kind
    period: sp.Expr  # the claim is about a map's iterate, unless this is 1
    terms: tuple[sp.Basic, ...]
    scaled: bool
    values: tuple[tuple[sp.Symbol, sp.Expr], ...]  # of parameters, or a point's coordinates
    point: sp.Tuple | None
    run: Run | None
    given: Boolean
    iff: Boolean | None
    helpers: tuple[str, ...]  # the definitions that it uses, as they were typed
    line: int
    excerpt: str
    source: str | None
    columns: tuple[tuple[str, int], ...]  # where each name first stands; "" is the statement

    @property
    def whole(self) -> sp.Tuple:
        """Every expression and condition in the claim."""
        parts = (
            self.given,
            self.iff,
            self.point,
            *self.terms,
            *(sp.Tuple(*v) for v in self.values),
        )
        return sp.Tuple(*(part for part in parts if part is not None))

    def error(self, message: str, hint: str | None, at: object = "") -> ModelError:
        columns = dict(self.columns)
        column = columns.get(str(at), columns[""])
        return ModelError(
            message,
            hint=hint,
            line=self.line,
            column=column,
            excerpt=self.excerpt,
            source=self.source,
        )


def word(name: str) -> sp.Symbol:
    return sp.Symbol(f"<{name}>")


def words_in(expr: sp.Basic) -> list[str]:
    return sorted(x.name[1:-1] for x in expr.free_symbols if x.name.startswith("<"))


def rate(x: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"{x.name}'")


def decimals_in(expr: sp.Basic) -> list[sp.Symbol]:
    return sorted((x for x in expr.free_symbols if x.name[0] in "0123456789."), key=str)
