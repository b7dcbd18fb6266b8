"""Parameter space, cut into the sets on which the same equilibria are feasible and stable."""

from __future__ import annotations

import contextlib
import itertools
import math
import random
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import constant_sign, holds, ordered
from symdyn.algebra.decide import formulas
from symdyn.algebra.decide.cells import Decomposition
from symdyn.algebra.decide.formulas import FALSE, NEGATIVE, POSITIVE, Atom
from symdyn.algebra.decide.phrasing import phrase
from symdyn.algebra.decide.refutation import Point, value_at
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.samples import Samples, members
from symdyn.algebra.decide.shortening import separating, shorten
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import Undefined, compare, differentiate, symbols_in
from symdyn.algebra.poly.forms import collect, factorise, is_zero, size
from symdyn.algebra.solve.inversion import roots
from symdyn.analyses.regimes.inventory import Inventory, OnBorder, Signature, polynomials_in
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, checkpoint
from symdyn.core.evidence import Evidence, Numerical, Solver

Part = tuple[Signature, Boolean | None, list[Point]]  # with its condition if known, and examples

_MAX_ALTERNATIVES, _MAX_ROUNDS = 40, 200
_MAX_ROOT = 20
_RESOLVED = 1e-4  # relative: a scan's borders have five digits
_SCAN = [sp.Rational(round(10 ** (k / 12) * 1009), 1009) for k in range(-24, 25)]


class Partition:
    """`points` has examples of each signature. If `complete`, there is provably no other."""

    complete = False
    is_simple = False  # whether the examples were chosen to have small numbers
    evidence: Evidence  # that a condition holds where its signature does

    def __init__(self, inventory: Inventory, region: Region) -> None:
        self.inventory, self.region = inventory, region
        self.free = [p for p in region.parameters if p not in region.solved]
        self.points: dict[Signature, list[Point]] = {}
        self._known: dict[tuple[sp.Expr, ...], Signature | None] = {}
        parts = clauses_in(region.condition)
        self._domain = sp.And(*(c for c in parts if not isinstance(c, sp.Eq)))
        if not all(is_zero(region.lowered(c.lhs - c.rhs)) for c in parts if isinstance(c, sp.Eq)):
            raise GaveUp("an assumed equation could not be solved for a parameter")

    def classify(self, point: Point) -> Signature | None:
        """Return None for a point outside the domain, or on a border."""
        key = tuple(point.get(p, sp.S.One) for p in self.free)
        if key not in self._known:
            found = None
            with contextlib.suppress(OnBorder, Undefined):
                if holds(self._domain, whole := self.whole(point)):
                    found = self.inventory.signature(whole)
            self._known[key] = found
        return self._known[key]

    def classify_cell(self, cell: Point, borders: Sequence[sp.Expr]) -> tuple[Point, Signature]:
        """A condition may be undefined at the simplest point of a cell, though nothing changes."""
        inside = (p for p in nearby(cell, 8) if all(_same_sign(q, p, cell) for q in borders))
        for point in itertools.chain([cell], inside):
            if (signature := self.classify(point)) is not None:
                return point, signature
        raise GaveUp("a cell could not be classified")

    def whole(self, point: Point) -> Point:
        free = {p: point.get(p, sp.S.One) for p in self.free}
        return free | {p: value_at(v, free) for p, v in self.region.solved.items()}

    def add(self, candidates: Iterable[Point]) -> None:
        for point in candidates:
            if (signature := self.classify(point)) is not None:
                self.points.setdefault(signature, []).append(self.whole(point))

    def condition(self, chosen: Collection[Signature]) -> Boolean | None:
        """Return where the signature is one of some, up to borders."""
        return None

    def pieces(self) -> Iterator[Part]:
        for signature, examples in self.points.items():
            yield signature, self.condition([signature]), examples


def partition(inventory: Inventory, region: Region) -> Partition:
    """Choose the best method that applies, and fits in the budget."""
    try:
        with budget.share(1 / 2):
            borders = [*inventory.borders(), *polynomials_in(region.condition)]
            lowered = (q for p in borders for q, _ in factorise(region.lowered(p)).factors)
            unsigned = {p for p in lowered if not region.evident(p)}
            borders = sorted(unsigned, key=formulas.stable_order)
            return (_Line if len(region.parameters) == 1 else _Cells)(inventory, region, borders)
    except GaveUp:
        checkpoint()
    if inventory.explicit:
        return _Logical(inventory, region)
    return (_Scanned if len(region.parameters) == 1 else _Sampled)(inventory, region)


class _Cells(Partition):
    """A point in every cell of a decomposition, so whatever separates those is exact."""

    complete = is_simple = True
    evidence = Solver("cylindrical decomposition")

    def __init__(self, inventory: Inventory, region: Region, borders: list[sp.Expr]) -> None:
        super().__init__(inventory, region)
        self.borders, self._refinements = borders, 0
        self._decompose()

    def _decompose(self) -> None:
        facts, found = self.region.facts, dict[Signature, list[Point]]()
        cells = Decomposition(self.borders, self.region.positive)
        self.samples = Samples(self.region.positive)
        masks: dict[Signature, int] = {}
        for cell in cells.points(lambda signs: formulas.assign(facts, signs) == FALSE):
            if holds(self._domain, self.whole(cell)) is False:
                continue
            point, signature = self.classify_cell(cell, self.borders)
            found.setdefault(signature, []).append(self.whole(point))
            masks[signature] = masks.get(signature, 0) | 1 << len(self.samples)
            self.samples.add(point)
        self.points, self._masks = found, masks

    def condition(self, chosen: Collection[Signature]) -> Boolean | None:
        while True:
            yes = sum(m for s, m in self._masks.items() if s in chosen)
            no = sum(self._masks.values()) - yes
            if not yes or not no:
                return sp.true if yes else sp.false
            borders = sorted(self.borders, key=size)
            literals = [Atom((p,), s, True) for p in borders for s in (POSITIVE, NEGATIVE)]
            if (f := separating(yes, no, [*literals], self.samples, _MAX_ALTERNATIVES)) is not None:
                return phrase(f, self.region)
            if not self._refine():
                return None

    def _refine(self) -> bool:
        """Add the borders' derivatives, whose signs tell their roots apart (Thom's lemma)."""
        slopes = (differentiate(p, x) for p in self.borders for x in sorted(symbols_in(p), key=str))
        factors = dict.fromkeys(q for d in slopes for q in factorise(d).zeros)
        old, self._refinements = self.borders, self._refinements + 1
        new = sorted((q for q in factors if q not in old and not self.region.evident(q)), key=size)
        self.borders = [*old, *new[: 2 * self._refinements]]
        with contextlib.suppress(GaveUp):  # the condition is then missing, which the result says
            if new and self._refinements < 5:
                self._decompose()
                return True
        self.borders, self._refinements = old, 5
        return False


def _same_sign(p: sp.Expr, first: Point, second: Point) -> bool:
    here, there = (holds(compare(p, ">"), point) for point in (first, second))
    return here is not None and here == there


class _Intervals(Partition):
    """One parameter. `runs` holds each interval's signature, ends and examples, in order."""

    runs: list[tuple[Signature, sp.Expr | None, sp.Expr | None, list[Point]]]

    def grouped(self, values: list[sp.Rational]) -> list[tuple[Signature, list[sp.Rational]]]:
        """Split rising values into runs of one signature, leaving out those that have none."""
        (mu,) = self.region.parameters
        known = {v: s for v in values if (s := self.classify({mu: v})) is not None}
        return [(s, list(run)) for s, run in itertools.groupby(known, known.__getitem__)]

    def join(self, values: list[sp.Rational], end_after: Callable[[sp.Rational], sp.Expr]) -> None:
        (mu,), groups = self.region.parameters, self.grouped(values)
        ends, self.runs = [None, *(end_after(run[-1]) for _, run in groups[:-1]), None], []
        for i, (signature, run) in enumerate(groups):
            self.runs.append((signature, ends[i], ends[i + 1], [{mu: v} for v in run]))
            self.points.setdefault(signature, []).extend({mu: v} for v in run)

    def _between(self, low: sp.Expr | None, high: sp.Expr | None) -> Boolean:
        (mu,), ends = self.region.parameters, ((">", low), ("<", high))
        return sp.And(*(compare(mu, relation, end) for relation, end in ends if end is not None))

    def condition(self, chosen: Collection[Signature]) -> Boolean:
        groups = itertools.groupby(self.runs, lambda run: run[0] in chosen)
        wanted = (list(group) for is_chosen, group in groups if is_chosen)
        return sp.Or(*(self._between(group[0][1], group[-1][2]) for group in wanted))

    def pieces(self) -> Iterator[Part]:
        for signature, low, high, examples in self.runs:
            yield signature, self._between(low, high), examples


class _Line(_Intervals):
    complete = is_simple = True
    evidence = Solver("cylindrical decomposition")

    def __init__(self, inventory: Inventory, region: Region, borders: list[sp.Expr]) -> None:
        super().__init__(inventory, region)
        (mu,) = region.parameters
        cells = Decomposition(borders, region.positive).points(lambda _: False)
        values = [cell.get(mu, sp.S.One) for cell in cells]
        ends = ordered(v for p in borders for v, _ in roots(collect(p, mu), Region()) or ())
        gaps = [mu - end for end in ends]
        allowed = (v for v in values if holds(self._domain, self.whole({mu: v})) is not False)
        inside = [self.classify_cell({mu: v}, gaps)[0][mu] for v in allowed]
        self.join(inside, lambda low: next(v for v in ends if constant_sign(v - low) == 1))


class _Scanned(_Intervals):
    """A scan, with each change narrowed down by bisection."""

    evidence = Numerical("a scan, with bisection")

    def __init__(self, inventory: Inventory, region: Region) -> None:
        super().__init__(inventory, region)
        (mu,) = region.parameters

        def halved(low: sp.Rational, high: sp.Rational, depth: int) -> list[sp.Rational]:
            if not depth or self.classify({mu: low}) == self.classify({mu: high}):
                return []
            middle = (low + high) / 2
            return [*halved(low, middle, depth - 1), middle, *halved(middle, high, depth - 1)]

        grid = sorted([*_SCAN, *(-v for v in _SCAN if mu not in region.positive)])
        allowed = [v for v in grid if holds(self._domain, self.whole({mu: v}))]
        if 2 * sum(self.classify({mu: v}) is None for v in allowed) > len(allowed):
            raise GaveUp("the equilibria could not be classified at most points of a scan")
        values = [v for a, b in itertools.pairwise(grid) for v in (*halved(a, b, 17), b)]
        # Where roots are about to meet a search confuses them, which looks like a thin regime.
        for _, run in self.grouped(values)[1:-1]:
            if run[-1] - run[0] < _RESOLVED * abs(run[0]) and set(run).isdisjoint(grid):
                values = [v for v in values if v not in run]
        self.join(values, lambda low: sp.Float(float(f"{float(low):.5g}")))


class _Sampled(Partition):
    """The signatures at seeded points, with no conditions."""

    evidence = Solver("exact evaluation of the conditions")

    def __init__(self, inventory: Inventory, region: Region) -> None:
        super().__init__(inventory, region)
        inside = members(region.witnesses(formulas.TRUE))
        seeded = (region.samples.point(i, self.free) for i in inside)
        with contextlib.suppress(GaveUp), budget.share(1 / 2), budget.limited(Allowance.UNASKED):
            self.add(seeded)  # for as long as there is time; the result is marked as incomplete
            for examples in [*self.points.values()] * 2 * inventory.exact:
                self.add(nearby(examples[-1], 30, 0.5))

    def add(self, candidates: Iterable[Point]) -> None:
        """Exponents are rounded, since SymPy can take hours over an exact root of high order."""
        constraints = (c for r in self.inventory.results for c in r.equilibrium.constraints)
        powers = sp.Tuple(*constraints).atoms(sp.Pow)
        exponents = [p for p in self.free if any(k.exp.has(p) for k in powers)]
        for point in candidates:
            rounded = {p: point[p].limit_denominator(_MAX_ROOT) for p in exponents}
            super().add([{**point, **rounded}])


class _Logical(_Sampled):
    """Closed forms: each signature is a conjunction, and the region can say if any is missing."""

    def __init__(self, inventory: Inventory, region: Region) -> None:
        super().__init__(inventory, region)
        with contextlib.suppress(GaveUp), budget.share(1 / 3):
            for _ in range(_MAX_ROUNDS):
                others = sp.to_nnf(sp.Not(sp.Or(*map(self._exactly, self.points))), simplify=False)
                self.complete = (missing := region.allows(others)) is False
                count = len(self.points)
                if missing:
                    seen = members(region.witnesses(region.formula(others)))
                    self.add(region.samples.point(i, self.free) for i in seen[:3])
                if len(self.points) == count:
                    break

    def _exactly(self, signature: Signature) -> Boolean:
        present, parts = dict(signature), []
        for i, (feasible, stable) in enumerate(self.inventory.conditions):
            parts.append(feasible if i in present else sp.Not(feasible))
            if present.get(i) is not None:
                parts.append(stable if present[i] else sp.Not(stable))
        return sp.to_nnf(sp.And(*parts), simplify=False)

    def condition(self, chosen: Collection[Signature]) -> Boolean:
        whole = sp.Or(*map(self._exactly, chosen))
        with budget.share(1 / (2 + len(self.points))):
            return shorten(whole, self.region)


def nearby(point: Point, count: int, spread: float = 0.02) -> Iterator[Point]:
    """Yield rational points near one, by default ever closer."""
    rng = random.Random(0)
    for i in range(count):
        width = spread if spread > 0.1 else spread / 4**i
        moves = {x: sp.Rational(round(rng.uniform(-1, 1) * 997), round(997 / width)) for x in point}
        yield {x: v * (1 + moves[x]) if v else moves[x] for x, v in point.items()}


def simplest(examples: list[Point], others: list[Point], accept: Callable[[Point], bool]) -> Point:
    """Return a point with small numbers that passes a test, among some or near the examples."""

    def height(point: Point) -> float:
        return sum(math.log(max(abs(v.p), 1) * v.q) if v.is_Rational else 9 for v in point.values())

    best = sorted(examples, key=height)[:6]
    near = [*best, *(p for point in best[:3] for p in nearby(point, 4, 0.5)), *nearby(best[0], 8)]
    rounded = (
        {x: v.limit_denominator(q) if v.is_Rational else v for x, v in p.items()}
        for q in (1, 2, 5, 10, 100, 10**4)
        for p in near
    )
    candidates = sorted([*best, *others, *rounded], key=height) + near
    return next((point for point in candidates if accept(point)), best[0])
