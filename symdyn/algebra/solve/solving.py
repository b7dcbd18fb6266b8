"""Solve equations over the reals by splitting them into cases.

Each move replaces a system by equivalent ones: a product is split, an unknown that occurs linearly
is eliminated, a function is inverted, or one polynomial is reduced by another (Wu's method, whose
last remainder is the resultant). What no move can simplify is returned as constraints, so the
answer describes every solution even where it is not explicit. Parameters are generic: each
polynomial in them that was taken to be non-zero is listed.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.formulas import TRUE, stable_order
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly import elementary, forms
from symdyn.algebra.poly.elementary import Undefined, compare, symbols_in
from symdyn.algebra.poly.forms import collect, degrees, polynomial_degree, shortest, size
from symdyn.algebra.poly.ring import kernels, leaves
from symdyn.algebra.solve.cases import Bookkeeper, Case, Empty
from symdyn.algebra.solve.inversion import Branch, Inverter, Root, roots
from symdyn.algebra.solve.isolation import isolate
from symdyn.core.budget import GaveUp, regardless
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import (
    Chain,
    Phrase,
    Role,
    Step,
    consequence,
    equation,
    grouped,
    in_case,
    listed,
    step,
)

_MAX_DEPTH = 150
_MAX_SALVAGED = 12  # points that are kept from a case that is left unsolved, which also holds them
_MAX_ROOT_SIZE = 250  # a longer quadratic says more as it stands than its roots would

Steps = tuple[Step, ...]


@dataclass(frozen=True, slots=True)
class Solution:
    """The points `point` at which `constraints` vanish and `conditions` hold.

    An unknown that is its own value is free, or fixed by the constraints.
    """

    point: Mapping[sp.Symbol, sp.Expr]
    constraints: tuple[sp.Expr, ...] = ()
    conditions: tuple[Boolean, ...] = ()

    @property
    def free(self) -> tuple[sp.Symbol, ...]:
        return tuple(x for x, value in self.point.items() if value.is_Symbol and x == value)

    def passes_through(self, values: Mapping[sp.Symbol, sp.Expr], region: Region) -> bool:
        """Whether the point and the constraints are proved to fit some values, in a region."""
        gaps = (*self.constraints, *(value - x for x, value in self.point.items()))
        try:
            return all(
                region.sign(elementary.substitute(gap, values, region.sign)) == 0 for gap in gaps
            )
        except Undefined:
            return False


@dataclass(frozen=True, slots=True)
class Solutions:
    found: tuple[Solution, ...]
    special: tuple[sp.Expr, ...]  # polynomials in the parameters, assumed not to vanish
    abandoned: bool  # some case was left as it stood, because a budget ran out
    steps: Steps


@dataclass(frozen=True, slots=True)
class _Linear:
    """An equation that can be solved for x. It is `safe` if x's coefficient cannot vanish."""

    equation: sp.Expr
    x: sp.Symbol
    safe: bool
    cost: tuple[int, ...]


def solve(
    equations: Sequence[sp.Expr],
    unknowns: Sequence[sp.Symbol],
    region: Region,
    *,
    keep_last: bool = False,
    reluctant: Collection[sp.Symbol] = (),
    largest_only: bool = False,
) -> Solutions:
    """Return all real solutions at which the equations are defined, for parameters in `region`.

    With `keep_last`, a last equation in one unknown is left as a constraint unless it is linear.
    The `reluctant` unknowns are solved for only when no other can be. With `largest_only`, the
    parts of lower dimension at which the last equation's coefficient vanishes are left out.
    """
    with regardless():  # even an unsolved case needs its region
        exact = region.given(exact=unknowns)
    taken = {x.name for e in (*unknowns, *region.parameters, *equations) for x in symbols_in(e)}
    solver = _Solver(tuple(unknowns), exact, keep_last, frozenset(reluctant), largest_only, taken)
    needs = dict.fromkeys(c for e in equations for c in elementary.restrictions(e))
    nonzero = tuple(c.lhs for c in needs if isinstance(c, sp.Ne))
    conditions = tuple(c for c in needs if not isinstance(c, sp.Ne))
    basic = tuple(map(elementary.without_reciprocals, equations))
    steps = solver.explore(Case(basic, {x: x for x in unknowns}, nonzero, conditions))
    return Solutions(tuple(solver.found), tuple(solver.special), solver.abandoned, steps)


@dataclass
class _Solver(Bookkeeper):
    keep_last: bool
    reluctant: frozenset[sp.Symbol]
    largest_only: bool
    taken: set[str]  # the names that a new integer must not have
    found: list[Solution] = field(default_factory=list)
    abandoned: bool = False

    def explore(self, case: Case, values: Mapping[sp.Symbol, sp.Expr] = {}) -> Steps:
        """Solve a case, after putting in some values, and return the steps taken."""
        mark = len(self.found)
        try:
            if case.depth > _MAX_DEPTH:
                raise GaveUp("the elimination did not end")
            case = replace(self.put(case, values), depth=case.depth + 1)
            return self.advance(self.normalised(case))
        except Empty as empty:
            return (empty.why,)
        except (Undefined, ZeroDivisionError):
            return (step("The equations are undefined there."),)
        except GaveUp as reason:
            self.found[mark:] = [s for s in self.found[mark:] if not s.free][:_MAX_SALVAGED]
            self.abandoned = True
            pending = tuple(x - value for x, value in values.items() if case.point[x] == x)
            apart = (p for p in case.nonzero + case.apart if p not in self.region.positive)
            conditions = (*case.conditions, *(compare(p, "!=") for p in apart))
            self.found.append(Solution(case.point, case.equations + pending, conditions))
            return (step(f"This case is left unsolved, because {reason}."),)

    def advance(self, case: Case) -> Steps:
        """Make the cheapest move that applies."""
        simple = sorted((e for e in case.equations if not e.is_Mul), key=size)
        products = [e for e in case.equations if e.is_Mul]
        linear = min(self.linear(simple, case), key=self.preference, default=None)
        if linear and len(self.unknowns_in(linear.equation)) == 1:
            return self.eliminate(case, linear)
        if products:
            return self.split(case, min(products, key=lambda e: max(map(size, e.args))))
        last = self.keep_last and len(simple) == 1 == len(self.unknowns_in(simple[0]))
        alone = [p for p in simple if len(self.unknowns_in(p)) == 1 and not self.keep_last]
        if steps := self.invert(case, alone):
            return steps
        if linear and linear.safe:
            return self.eliminate(case, linear)
        if steps := self.invert(case, [] if last else [p for p in simple if p not in alone]):
            return steps
        if linear:
            return self.eliminate(case, linear)
        steps = self.squares(case, simple) or self.reduce(case, simple)
        return steps or self.take_roots(case, [] if last else simple) or self.finish(case)

    def preference(self, move: _Linear) -> tuple[object, ...]:
        is_early = move.x in self.reluctant and len(self.unknowns_in(move.equation)) > 1
        return is_early, not move.safe, move.cost

    def linear(self, simple: list[sp.Expr], case: Case) -> Iterator[_Linear]:
        inner = {k for e in simple for k in kernels(e)}
        for p in simple:
            held = self.unknowns_in(p)
            for x in (x for x in held if polynomial_degree(p, x) == 1):
                burying = [k for k in inner if x in symbols_in(k)]
                if len(held) > 1 and any(map(is_unspecified, burying)):
                    continue  # nothing is gained by a formula inside an unspecified function
                c = collect(p, x)[1]
                spread = sum(degrees(e).get(x, 0) for e in simple)
                cost = (
                    len(held) > 1,
                    bool(burying),
                    bool(self.unknowns_in(c)),
                    spread,
                    size(p),
                    size(c),
                )
                yield _Linear(p, x, self.is_nonzero(c, case), (*cost, -self.unknowns.index(x)))

    def split(self, case: Case, product: sp.Expr) -> Steps:
        cases = []
        for i, p in enumerate(product.args):
            branch = replace(case.replacing(product, p), apart=case.apart + product.args[:i])
            cases.append(self.headed(p, self.explore(branch)))
        shown = equation(sp.Mul(*map(self.arranged, product.args)), 0)
        first = partial(step, "Clearing constants and denominators gives ")
        say = consequence if case.depth > 1 else first
        return (say(shown, ", so one of the factors vanishes.", cases=cases),)

    def headed(self, p: sp.Expr, steps: Steps) -> Step:
        """Return the case p = 0. A first step that restates or solves it becomes its heading."""
        title, said = self.vanishes(p), steps[0].says if steps else ()
        if steps and steps[0].role is Role.CONSEQUENCE and isinstance(first := said[1], Chain):
            gap = first.terms[0] - first.terms[-1]
            if first == title or p in (gap, -gap):
                merged = (replace(steps[0], says=()),) if steps[0].cases else ()
                return in_case(*said[1:], steps=merged + steps[1:], end="")
        return in_case(title, steps=steps)

    def eliminate(self, case: Case, move: _Linear) -> Steps:
        p, x = move.equation, move.x
        rest, c = collect(p, x)
        value = forms.root_of_linear(p, x)
        said = consequence(equation(x, value), ".")
        if p != x and len(p.args) + (x not in p.args) > 2:
            said = consequence(self.vanishes(p), ", so ", equation(x, value), ".")
        main = (said, *self.explore(case.replacing(p, nonzero=(c,)), {x: value}))
        if self.largest_only and len(case.equations) == 1:
            return main
        return self.unless_zero(c, case, main, case.replacing(p, c, rest))

    def unless_zero(self, c: sp.Expr, case: Case, main: Steps, degenerate: Case) -> Steps:
        """After the steps that divided by c, follow the case in which c vanishes."""
        self.divide_by(c)
        mark = len(self.found)
        other = () if self.is_nonzero(c, case) else self.explore(degenerate)
        if len(self.found) == mark:
            return main
        cases = [
            in_case(Chain((shortest(c), sp.S.Zero), ("≠",)), steps=main),
            in_case(self.vanishes(c), steps=other),
        ]
        return (step("The coefficient ", shortest(c), " may vanish.", cases=cases),)

    def integer(self, case: Case) -> sp.Symbol:
        used = {x.name for e in (*case.point.values(), *case.equations) for x in symbols_in(e)}
        names = itertools.chain("kjm", (f"k_{i}" for i in itertools.count(1)))
        return sp.Symbol(next(n for n in names if n not in used | self.taken), integer=True)

    def invert(self, case: Case, candidates: Iterable[sp.Expr]) -> Steps:
        for p in filter(kernels, candidates):
            inverter = Inverter(p, self.unknowns, self.region, lambda: self.integer(case))
            branches = inverter.branches(lambda x: self.is_nonzero(x, case))
            if branches is None:
                continue
            for c in (*inverter.by_monomial().values(), *(c for b in branches for c in b.nonzero)):
                self.divide_by(c)
            if not branches:
                raise Empty(consequence(self.vanishes(p), ", which has no real solution."))
            explored = []
            for b in branches:
                gaps = (left - right for left, right in b.equal)
                branch = case.replacing(p, *gaps, nonzero=b.nonzero, conditions=b.conditions)
                steps, said = self.explore(branch), _described(b, p)
                solved = len(said) == 1 and len(b.equal) == 1 and b.equal[0][0].is_Symbol
                if solved and steps and steps[0].role is Role.CONSEQUENCE and not steps[0].cases:
                    steps = steps[1:]  # the first restates the branch
                explored.append((said, steps))
            if len(explored) == 1:
                ((said, steps),) = explored
                return (consequence(self.vanishes(p), ", that is ", *said, "."), *steps)
            cases = [in_case(*said, steps=steps) for said, steps in explored]
            return (consequence(self.vanishes(p), ", which leaves these cases.", cases=cases),)
        return ()

    def squares(self, case: Case, simple: list[sp.Expr]) -> Steps:
        """A sum of terms that are never negative vanishes only where each of them does."""
        for p in (p for p in simple if not kernels(p)):
            generic = Region(tuple(compare(x, ">") for x in self.region.positive))
            if all(generic.formula(compare(term, ">")) == TRUE for term in p.args):
                said = step("No term of ", self.vanishes(p), " can be negative, so each vanishes.")
                return (said, *self.explore(case.replacing(p, *p.args)))
        return ()

    def reduce(self, case: Case, simple: list[sp.Expr]) -> Steps:
        """Divide one equation by another whose highest-ranked variable is the same."""

        def top_degree(x: sp.Symbol) -> int:
            return max((degrees(p).get(x, 0) for p in simple), default=0)

        ranking = case.ranking or tuple(sorted(self.unknowns, key=top_degree, reverse=True))
        case = replace(case, ranking=ranking)

        def leader(p: sp.Expr) -> sp.Expr:
            varying = [k for k in degrees(p) if not k.is_Symbol and self.unknowns_in(k)]
            shared = {k: sum(k in degrees(e) for e in simple) for k in varying}
            if varying:
                return max(varying, key=lambda k: (shared[k], stable_order(k)))
            return max(self.unknowns_in(p), key=case.ranking.index)

        for pair in itertools.combinations(simple, 2):
            if (g := leader(pair[0])) != leader(pair[1]):
                continue
            q, p = sorted(pair, key=lambda e: degrees(e)[g])
            *lower, c = collect(q, g)
            divisor, dividend = self.vanishes(q), self.vanishes(p)
            said = step("We use ", divisor, " to lower the degree of ", dividend, " in ", g, ".")
            main = (said, *self.explore(case.replacing(p, forms.remainder(p, q, g), nonzero=(c,))))
            tail = sp.Add(*(a * g**k for k, a in enumerate(lower)))
            return self.unless_zero(c, case, main, case.replacing(q, c, tail))
        return ()

    def real_roots(self, p: sp.Expr, x: sp.Symbol, case: Case) -> list[Root] | None:
        values, alone = None, symbols_in(p) == {x}
        if polynomial_degree(p, x) is not None and (alone or size(p) <= _MAX_ROOT_SIZE):
            coefficients = collect(p, x)
            if self.vanishing(coefficients[-1]) is None:
                raise GaveUp("a leading coefficient vanishes in disguise")
            self.divide_by(coefficients[-1])
            values = roots(coefficients, self.region)
        if values is None and alone and not is_unspecified(p):
            alike = (q for q in case.nonzero if leaves(q) == {x})
            excluded = (q for q in alike if polynomial_degree(q, x) == 1)
            known = (-collect(q, x)[0] / collect(q, x)[1] for q in excluded)
            zeros = isolate(p, x, [v for v in known if forms.is_zero(p.xreplace({x: v}))])
            return None if zeros is None else [(zero, ()) for zero in zeros]
        return values

    def take_roots(self, case: Case, simple: list[sp.Expr]) -> Steps:
        for p in simple:
            x, *others = self.unknowns_in(p)
            if others or (values := self.real_roots(p, x, case)) is None:
                continue
            if not values:
                raise Empty(consequence(self.vanishes(p), ", which has no real root."))
            cases = []
            for value, real in values:
                steps = self.explore(case.replacing(p, conditions=real), {x: value})
                cases.append(in_case(equation(x, value), steps=steps))
            return (consequence(self.vanishes(p), ", whose real roots are these.", cases=cases),)
        return ()

    def finish(self, case: Case) -> Steps:
        point = {x: shortest(value) for x, value in case.point.items()}
        for value in point.values():
            for p in (p for p, k in forms.factorise(value).factors if k < 0):
                self.divide_by(p)
        constraints = tuple(map(self.arranged, case.equations))
        conditions = (*case.conditions, *(compare(p, "!=") for p in case.nonzero))
        self.found.append(Solution(point, constraints, conditions))
        if constraints:
            left = listed(equation(p, 0) for p in constraints)
            return (step("This leaves ", *left, ". We keep the solutions in this implicit form."),)
        shown = equation(grouped(list(point)), grouped(list(point.values())))
        return (step("This gives ", shown, "."),) if len(point) > 1 else ()

    def arranged(self, p: sp.Expr) -> sp.Expr:
        """Write a polynomial by powers of its one unknown, unless another form is much shorter."""
        short, held = shortest(p), self.unknowns_in(p)
        if len(held) != 1 or (polynomial_degree(p, held[0]) or 0) < 2:
            return short
        terms = collect(p, held[0])
        sign = -1 if terms[-1].could_extract_minus_sign() else 1
        powers = sp.Add(*(shortest(sign * c) * held[0] ** k for k, c in enumerate(terms)))
        return powers if size(powers) <= 1.5 * size(short) else short

    def vanishes(self, p: sp.Expr) -> Chain:
        return equation(self.arranged(p), 0)


def _described(branch: Branch, p: sp.Expr) -> Phrase:
    said = [equation(a, b) for a, b in branch.equal if a != p]
    return listed(said or [Chain((e, sp.S.Zero), ("≠",)) for e in branch.nonzero])
