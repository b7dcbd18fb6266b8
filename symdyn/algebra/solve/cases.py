"""A system of equations part way to being solved, and the bookkeeping that keeps it exact."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.formulas import stable_order
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import compare, substitute, symbols_in
from symdyn.algebra.poly.forms import factorise, shortest, size
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.steps import Step, equation, listed, step


@dataclass(frozen=True, slots=True)
class Case:
    equations: tuple[sp.Expr, ...]
    point: Mapping[sp.Symbol, sp.Expr]  # each unknown, in terms of those that are left
    nonzero: tuple[sp.Expr, ...]  # denominators
    conditions: tuple[Boolean, ...]
    apart: tuple[sp.Expr, ...] = ()  # non-zero only so that no solution is found twice
    ranking: tuple[sp.Symbol, ...] = ()  # once chosen it is kept, or reduction might not end
    depth: int = 0

    def replacing(
        self,
        old: sp.Expr,
        *new: sp.Expr,
        nonzero: tuple[sp.Expr, ...] = (),
        conditions: tuple[Boolean, ...] = (),
    ) -> Case:
        """Return the case with other equations in place of one, and more side conditions."""
        return replace(
            self,
            equations=(*new, *(e for e in self.equations if e != old)),
            nonzero=self.nonzero + nonzero,
            conditions=self.conditions + conditions,
        )


class Empty(Exception):
    """A case has no solutions."""

    def __init__(self, why: Step) -> None:
        self.why = why


@dataclass
class Bookkeeper:
    """Keeps each case factored, and lists the polynomials in the parameters that it divides by."""

    unknowns: tuple[sp.Symbol, ...]
    region: Region

    def __post_init__(self) -> None:
        self.special: dict[sp.Expr, None] = {}
        self._vanishing: dict[sp.Expr, tuple[sp.Expr, ...] | None] = {}

    def unknowns_in(self, expr: sp.Expr) -> list[sp.Symbol]:
        return list(filter(symbols_in(expr).__contains__, self.unknowns))

    def put(self, case: Case, values: Mapping[sp.Symbol, sp.Expr]) -> Case:
        if not values:
            return case

        def at(expr: sp.Expr) -> sp.Expr:
            return substitute(expr, values, self.region.sign)

        conditions = (compare(at(c.lhs), c.rel_op) if c.args else c for c in case.conditions)
        return replace(
            case,
            nonzero=tuple(map(at, case.nonzero)),
            apart=tuple(map(at, case.apart)),
            conditions=tuple(conditions),
            equations=tuple(map(at, case.equations)),
            point={u: at(e) for u, e in case.point.items()},
        )

    def vanishing(self, expr: sp.Expr) -> tuple[sp.Expr, ...] | None:
        """Return the factors in the unknowns by which an expression can vanish; None if it must."""
        if expr not in self._vanishing:
            self._vanishing[expr] = self._find_vanishing(expr)
        return self._vanishing[expr]

    def _find_vanishing(self, expr: sp.Expr) -> tuple[sp.Expr, ...] | None:
        factored = factorise(expr)
        signs = {p: self.region.evident(p) for p in factored.zeros}
        if not factored.sign or 0 in signs.values():
            return None
        open_factors = [p for p, sign in signs.items() if sign is None]
        for p in (p for p in open_factors if not self.unknowns_in(p)):
            if not self.region.is_generic(p) and not self.region.implies(compare(p, "!=")):
                if self.region.sign(p) == 0:
                    return None
                raise GaveUp("it could not be decided whether a coefficient vanishes")
        return tuple(sorted(filter(self.unknowns_in, open_factors), key=stable_order))

    def divide_by(self, expr: sp.Expr) -> list[sp.Expr]:
        """Note and return the factors in the parameters alone, which are taken not to vanish."""
        zeros = factorise(expr).zeros
        found = [p for p in zeros if not self.unknowns_in(p) and self.region.evident(p) is None]
        self.special.update(dict.fromkeys(found))
        return found

    def is_nonzero(self, expr: sp.Expr, case: Case) -> bool:
        zeros = self.vanishing(expr)
        return zeros is not None and all(p in case.nonzero + case.apart for p in zeros)

    def normalised(self, case: Case) -> Case:
        """Factor everything, and keep of each equation only the factors that can vanish."""
        checkpoint(100 + 50 * len(case.equations))
        apart = self._factors(case.apart, "That is a solution found already.")
        nonzero = self._factors(case.nonzero, "A denominator vanishes there, so it is no solution.")
        if sp.false in case.conditions:
            raise Empty(step("That is not a real solution."))
        equations, known = [], {*apart, *nonzero}
        for e in case.equations:
            if (zeros := self.vanishing(e)) is None:
                continue
            zeros, special = tuple(p for p in zeros if p not in known), self.divide_by(e)
            if not zeros and special and sum(map(size, special)) < 60:
                needed = listed((equation(shortest(p), 0) for p in special), "or")
                raise Empty(step("A further solution would need the special value ", *needed, "."))
            if not zeros:
                raise Empty(step("The other equations then have no further solution."))
            equations.append(sp.Mul(*zeros, evaluate=False) if len(zeros) > 1 else zeros[0])
        return replace(
            case,
            equations=tuple(dict.fromkeys(equations)),
            nonzero=nonzero,
            apart=apart,
            conditions=tuple(c for c in case.conditions if c is not sp.true),
        )

    def _factors(self, exprs: tuple[sp.Expr, ...], why_not: str) -> tuple[sp.Expr, ...]:
        found: dict[sp.Expr, None] = {}
        for e in exprs:
            if (zeros := self.vanishing(e)) is None:
                raise Empty(step(why_not))
            found.update(dict.fromkeys(zeros))
        return tuple(found)
