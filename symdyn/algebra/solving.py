"""Solve equations over the reals by splitting them into cases.

Each move replaces a system by equivalent ones: a product is split, an unknown that occurs linearly
is eliminated, a function is inverted, or one polynomial is reduced by another (Wu's method, whose
last remainder is the resultant). What no move can simplify is returned as constraints, so the
answer describes every solution even where it is not explicit. Parameters are generic: each
polynomial in them that was taken to be non-zero is listed.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.budget import GaveUp, checkpoint
from symdyn.algebra.elementary import Undefined, compare, restrictions, substitute, symbols_in
from symdyn.algebra.forms import (
    collect,
    degrees,
    factorise,
    polynomial_degree,
    remainder,
    shortest,
    size,
)
from symdyn.algebra.formulas import stable_order
from symdyn.algebra.inversion import Branch, Inverter, roots
from symdyn.algebra.region import Region
from symdyn.algebra.ring import kernels
from symdyn.steps import Chain, Step, equation, listed, step

_MAX_DEPTH = 150


@dataclass(frozen=True, slots=True)
class Solution:
    """The points `point` at which `constraints` vanish and `conditions` hold.

    An unknown that is its own value is free, or fixed by the constraints. `apart` holds expressions
    that vanish where this solution meets another.
    """

    point: Mapping[sp.Symbol, sp.Expr]
    constraints: tuple[sp.Expr, ...] = ()
    conditions: tuple[Boolean, ...] = ()
    apart: tuple[sp.Expr, ...] = ()

    @property
    def free(self) -> tuple[sp.Symbol, ...]:
        return tuple(x for x, value in self.point.items() if x == value)


@dataclass(frozen=True, slots=True)
class Solutions:
    found: tuple[Solution, ...]
    special: tuple[sp.Expr, ...]  # polynomials in the parameters, assumed not to vanish
    abandoned: tuple[str, ...]  # why some cases were left as they stood
    steps: tuple[Step, ...]


@dataclass(frozen=True, slots=True)
class _Case:
    equations: tuple[sp.Expr, ...]
    point: Mapping[sp.Symbol, sp.Expr]
    nonzero: tuple[sp.Expr, ...]  # denominators
    conditions: tuple[Boolean, ...]
    apart: tuple[sp.Expr, ...] = ()  # non-zero only so that no solution is found twice
    ranking: tuple[sp.Symbol, ...] = ()  # once chosen it is kept, or reduction might not end
    depth: int = 0


class _Empty(Exception):
    """A case has no solutions. The argument is the step that says why."""


def solve(
    equations: Sequence[sp.Expr],
    unknowns: Sequence[sp.Symbol],
    region: Region,
    *,
    keep_last: bool = False,
) -> Solutions:
    """Return all real solutions, for the parameters in `region`, at which the equations are defined.

    With `keep_last`, a last equation in one unknown is left as a constraint unless it is linear.
    """
    return _Solver(tuple(unknowns), region.given(exact=unknowns), keep_last).run(equations)


class _Solver:
    def __init__(self, unknowns: tuple[sp.Symbol, ...], region: Region, keep_last: bool) -> None:
        self.unknowns, self.region, self.keep_last = unknowns, region, keep_last
        self.found: list[Solution] = []
        self.special: dict[sp.Expr, None] = {}
        self.abandoned: dict[str, None] = {}
        self.taken = {x.name for x in (*unknowns, *region.parameters)}

    def run(self, equations: Sequence[sp.Expr]) -> Solutions:
        self.taken |= {x.name for e in equations for x in symbols_in(e)}
        needs = dict.fromkeys(c for e in equations for c in restrictions(e))
        nonzero = tuple(c.lhs for c in needs if isinstance(c, sp.Ne))
        conditions = tuple(c for c in needs if not isinstance(c, sp.Ne))
        start = _Case(tuple(equations), {x: x for x in self.unknowns}, nonzero, conditions)
        steps = self.explore(start)
        return Solutions(tuple(self.found), tuple(self.special), tuple(self.abandoned), steps)

    def explore(self, case: _Case, x: sp.Symbol | None = None, value: sp.Expr = None) -> tuple[Step, ...]:
        """Solve a case, after putting in a value if one is given, and return the steps taken."""
        mark = len(self.found)
        try:
            if case.depth > _MAX_DEPTH:
                raise GaveUp("the elimination did not end")
            case = replace(case if x is None else self.put(case, x, value), depth=case.depth + 1)
            return self.advance(self.normalised(case))
        except _Empty as empty:
            return (empty.args[0],)
        except (Undefined, ZeroDivisionError):
            return (step("The equations are undefined there."),)
        except GaveUp as reason:
            del self.found[mark:]
            self.abandoned[str(reason)] = None
            pending = (x - value,) if x is not None and case.point[x] == x else ()
            conditions = (*case.conditions, *(compare(p, "!=") for p in case.nonzero + case.apart))
            self.found.append(Solution(case.point, case.equations + pending, conditions))
            return (step(f"This case is left unsolved, because {reason}."),)

    def holds(self, expr: sp.Expr) -> list[sp.Symbol]:
        return [x for x in self.unknowns if x in symbols_in(expr)]

    def put(self, case: _Case, x: sp.Symbol, value: sp.Expr) -> _Case:
        def at(expr: sp.Expr) -> sp.Expr:
            return substitute(expr, {x: value}, self.region.sign)

        return replace(
            case,
            nonzero=tuple(map(at, case.nonzero)),
            apart=tuple(map(at, case.apart)),
            conditions=tuple(compare(at(c.lhs), c.rel_op) for c in case.conditions),
            equations=tuple(map(at, case.equations)),
            point={u: at(e) for u, e in case.point.items()},
        )

    def vanishing(self, expr: sp.Expr, *, note: bool = True) -> tuple[sp.Expr, ...] | None:
        """Return the factors through which an expression can vanish, or None if it always does."""
        factored = factorise(expr)
        signs = {p: self.region.evident(p) for p in factored.zeros}
        if factored.constant == 0 or 0 in signs.values():
            return None
        open_factors = [p for p, sign in signs.items() if sign is None]
        for p in (p for p in open_factors if not self.holds(p)):
            if not self.region.is_generic(p) and not self.region.implies(compare(p, "!=")):
                if self.region.sign(p) == 0:
                    return None
                raise GaveUp("it could not be decided whether a coefficient vanishes")
            if note:
                self.special[p] = None
        return tuple(sorted(filter(self.holds, open_factors), key=stable_order))

    def normalised(self, case: _Case) -> _Case:
        """Factor everything, and keep of each equation only the factors that can vanish."""
        checkpoint()
        groups = []
        for exprs, why in (
            (case.apart, "That is a solution found already."),
            (case.nonzero, "A denominator vanishes there, so there is no solution."),
        ):
            factors = [self.vanishing(e, note=False) for e in exprs]
            if None in factors:
                raise _Empty(step(why))
            groups.append(tuple(dict.fromkeys(p for found in factors for p in found or ())))
        apart, nonzero = groups
        if sp.false in case.conditions:
            raise _Empty(step("That is not a real solution."))
        equations = []
        for e in case.equations:
            if (zeros := self.vanishing(e, note=False)) is None:
                continue
            zeros = tuple(p for p in zeros if p not in apart + nonzero)
            self.vanishing(e)
            if not zeros:
                raise _Empty(self.contradiction(e))
            equations.append(sp.Mul(*zeros, evaluate=False) if len(zeros) > 1 else zeros[0])
        return replace(
            case,
            equations=tuple(dict.fromkeys(equations)),
            nonzero=nonzero,
            apart=apart,
            conditions=tuple(c for c in case.conditions if c is not sp.true),
        )

    def contradiction(self, e: sp.Expr) -> Step:
        zeros = factorise(e).zeros
        special = [p for p in zeros if not self.holds(p) and not self.region.evident(p)]
        if special and sum(map(size, special)) < 60:
            needed = listed((equation(shortest(p), 0) for p in special), "or")
            return step("A further solution here would need the special value ", *needed, ".")
        return step("The other equations then have no further solution.")

    def is_nonzero(self, expr: sp.Expr, case: _Case) -> bool:
        zeros = self.vanishing(expr, note=False)
        return zeros is not None and all(p in case.nonzero + case.apart for p in zeros)

    def advance(self, case: _Case) -> tuple[Step, ...]:
        """Make the cheapest move that applies."""
        simple = sorted((e for e in case.equations if not e.is_Mul), key=size)
        products = [e for e in case.equations if e.is_Mul]
        linear = sorted(self.linear_moves(simple, case), key=lambda move: move[0])
        if linear and len(self.holds(linear[0][1])) == 1:
            return self.eliminate(case, *linear[0][1:])
        if products:
            return self.split(case, min(products, key=lambda e: max(map(size, e.args))))
        last = self.keep_last and len(simple) == 1 == len(self.holds(simple[0]))
        alone = [p for p in simple if len(self.holds(p)) == 1 and not self.keep_last]
        if steps := self.invert(case, alone):
            return steps
        if linear and not linear[0][0][0]:
            return self.eliminate(case, *linear[0][1:])
        if steps := self.invert(case, [] if last else [p for p in simple if p not in alone]):
            return steps
        if linear:
            return self.eliminate(case, *linear[0][1:])
        if steps := self.squares(case, simple) or self.reduce(case, simple):
            return steps
        return (not last and self.take_roots(case, simple)) or self.finish(case)

    def linear_moves(
        self, simple: list[sp.Expr], case: _Case
    ) -> Iterator[tuple[tuple[int, ...], sp.Expr, sp.Symbol]]:
        for p in simple:
            for x in self.holds(p):
                if polynomial_degree(p, x) == 1:
                    c = collect(p, x)[1]
                    buried = any(x in symbols_in(k) for e in simple for k in kernels(e))
                    cost = (len(self.holds(p)) > 1, buried, bool(self.holds(c)))
                    spread = sum(degrees(e).get(x, 0) for e in simple)
                    order = (*cost, spread, size(p), size(c), -self.unknowns.index(x))
                    yield (not self.is_nonzero(c, case), *order), p, x

    def without(self, case: _Case, p: sp.Expr, *new: sp.Expr) -> _Case:
        return replace(case, equations=(*new, *(e for e in case.equations if e != p)))

    def split(self, case: _Case, product: sp.Expr) -> tuple[Step, ...]:
        cases = []
        for i, p in enumerate(product.args):
            branch = replace(self.without(case, product, p), apart=case.apart + product.args[:i])
            cases.append(step("Case ", _vanishes(p), ".", cases=self.explore(branch)))
        shown = equation(sp.Mul(*map(shortest, product.args)), 0)
        return (step("The equation ", shown, " holds where one of its factors vanishes.", cases=cases),)

    def eliminate(self, case: _Case, p: sp.Expr, x: sp.Symbol) -> tuple[Step, ...]:
        rest, c = collect(p, x)
        value = shortest(-rest / c)
        self.vanishing(c)
        said = () if p == x and case.depth > 1 and False else (step("So ", equation(x, value), "."),)
        if not (p == x or p.is_Add and x in p.args and len(p.args) == 2):
            said = (step("Solving ", _vanishes(p), " gives ", equation(x, value), "."),)
        main = replace(self.without(case, p), nonzero=(*case.nonzero, c))
        if self.is_nonzero(c, case):
            return (*said, *self.explore(main, x, value))
        return self.unless_zero(
            c, lambda: (*said, *self.explore(main, x, value)), self.without(case, p, c, rest)
        )

    def unless_zero(self, c, main, degenerate: _Case) -> tuple[Step, ...]:
        """Follow `main`, which divides by c, and then the case in which c vanishes."""
        steps, mark = main(), len(self.found)
        other = self.explore(degenerate)
        if len(self.found) == mark:
            return steps
        cases = [
            step("Case ", Chain((shortest(c), sp.S.Zero), ("≠",)), ".", cases=steps),
            step("Case ", _vanishes(c), ".", cases=other),
        ]
        return (step("The coefficient ", shortest(c), " may vanish.", cases=cases),)

    def integer(self, case: _Case) -> sp.Symbol:
        used = {x.name for e in (*case.point.values(), *case.equations) for x in symbols_in(e)}
        names = itertools.chain("kjm", (f"k_{i}" for i in itertools.count(1)))
        return sp.Symbol(next(n for n in names if n not in used | self.taken), integer=True)

    def invert(self, case: _Case, candidates: Iterable[sp.Expr]) -> tuple[Step, ...]:
        for p in candidates:
            inverter = Inverter(p, self.unknowns, self.region, lambda: self.integer(case))
            branches = inverter.branches(lambda x: self.is_nonzero(x, case))
            if branches is None:
                continue
            if not branches:
                raise _Empty(step("The equation ", _vanishes(p), " has no real solution."))
            for c in _coefficients(p, self.unknowns):
                self.vanishing(c)
            explored = [(_described(b, p), self.explore(self.follow(case, p, b))) for b in branches]
            if len(explored) == 1:
                ((said, steps),) = explored
                return (step("The equation ", _vanishes(p), " gives ", *said, "."), *steps)
            cases = [step("Case ", *said, ".", cases=steps) for said, steps in explored]
            return (step("The equation ", _vanishes(p), " has these alternatives.", cases=cases),)
        return ()

    def follow(self, case: _Case, p: sp.Expr, branch: Branch) -> _Case:
        return replace(
            self.without(case, p, *(left - right for left, right in branch.equal)),
            conditions=case.conditions + branch.conditions,
            nonzero=case.nonzero + branch.nonzero,
        )

    def squares(self, case: _Case, simple: list[sp.Expr]) -> tuple[Step, ...]:
        """A sum of terms that are never negative vanishes only where each of them does."""
        open_region = Region(sp.And(*(x > 0 for x in self.region.positive)))
        for p in (p for p in simple if not kernels(p)):
            if all(open_region.formula(compare(term, ">")) == open_region.facts for term in p.args):
                said = step("Each term of ", _vanishes(p), " is a square, so each vanishes.")
                return (said, *self.explore(self.without(case, p, *p.args)))
        return ()

    def reduce(self, case: _Case, simple: list[sp.Expr]) -> tuple[Step, ...]:
        """Divide one equation by another whose highest-ranked variable is the same."""
        ranking = case.ranking or tuple(
            sorted(reversed(self.unknowns), key=lambda x: max(degrees(p).get(x, 0) for p in simple or [x]))
        )

        def leader(p: sp.Expr) -> sp.Expr:
            varying = [k for k in degrees(p) if not k.is_Symbol and self.holds(k)]
            return max(varying, key=stable_order) if varying else min(self.holds(p), key=ranking.index)

        for p, q in itertools.combinations(simple, 2):
            if (g := leader(p)) != leader(q):
                continue
            q, p = sorted((p, q), key=lambda e: degrees(e)[g])
            *lower, c = collect(q, g)
            ranked = replace(case, ranking=ranking)
            r = remainder(p, q, g)
            self.vanishing(c)
            main = replace(self.without(ranked, p, r), nonzero=(*case.nonzero, c))
            said = step("Dividing ", _vanishes(p), " by ", _vanishes(q), " lowers the degree in ", g, ".")
            if self.is_nonzero(c, case):
                return (said, *self.explore(main))
            tail = sp.Add(*(a * g**k for k, a in enumerate(lower)))
            return self.unless_zero(
                c, lambda: (said, *self.explore(main)), self.without(ranked, q, c, tail)
            )
        return ()

    def take_roots(self, case: _Case, simple: list[sp.Expr]) -> tuple[Step, ...]:
        for p in simple:
            x, *others = self.holds(p)
            if others or polynomial_degree(p, x) is None:
                continue
            coefficients = collect(p, x)
            if self.vanishing(coefficients[-1]) is None:
                raise GaveUp("a leading coefficient vanishes in disguise")
            if (values := roots(coefficients, self.region)) is None:
                continue
            if not values:
                raise _Empty(step("The equation ", _vanishes(p), " has no real root."))
            cases = []
            for value, real in values:
                branch = replace(self.without(case, p), conditions=case.conditions + real)
                steps = self.explore(branch, x, value)
                cases.append(step("Case ", equation(x, value), ".", cases=steps))
            said = step("What remains is ", _vanishes(p, x), ", with these real roots.", cases=cases)
            return (said,)
        return ()

    def finish(self, case: _Case) -> tuple[Step, ...]:
        point = {x: shortest(value) for x, value in case.point.items()}
        for value in point.values():
            self.vanishing(value.as_numer_denom()[1])
        conditions = (*case.conditions, *(compare(p, "!=") for p in case.nonzero))
        constraints = tuple(_in_powers(p, self.holds(p)) for p in case.equations)
        self.found.append(Solution(point, constraints, conditions, case.apart))
        shown = equation(*(sp.Tuple(*side) if len(point) > 1 else next(iter(side)) for side in (point, point.values())))
        if constraints:
            remaining = listed(equation(p, 0) for p in constraints)
            return (step("This leaves ", *remaining, ", which is kept as it stands."),)
        return (step("This gives ", shown, "."),) if len(point) > 1 else ()


def _coefficients(p: sp.Expr, unknowns: Sequence[sp.Symbol]) -> list[sp.Expr]:
    found: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(p):
        c, monomial = term.as_independent(*unknowns, as_Add=False)
        found[monomial] = found.get(monomial, sp.S.Zero) + c
    return list(found.values())


def _in_powers(p: sp.Expr, held: list[sp.Symbol]) -> sp.Expr:
    """Write a constraint in its shortest form, or by powers of its one unknown if that is near."""
    short = shortest(p)
    if len(held) == 1 and polynomial_degree(p, held[0]):
        terms = collect(p, held[0])
        sign = -1 if terms[-1].could_extract_minus_sign() else 1
        powers = sp.Add(*(shortest(sign * c * held[0] ** k) for k, c in enumerate(terms)))
        return powers if size(powers) <= 1.5 * size(short) else short
    return short


def _vanishes(p: sp.Expr, x: sp.Symbol | None = None) -> Chain:
    return equation(_in_powers(p, [x] if x else []), 0)


def _described(branch: Branch, p: sp.Expr) -> tuple[str | Chain, ...]:
    said = [equation(a, b) for a, b in branch.equal if a != p]
    said += [Chain((e, sp.S.Zero), ("≠",)) for e in branch.nonzero if not said]
    return listed(said)
