"""Proofs that solutions are bounded, by regions that they cannot leave, or that they are not."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import compare, differentiate
from symdyn.algebra.poly.forms import factorise, shortest, tidied
from symdyn.analyses.certificates import definiteness
from symdyn.analyses.certificates.certificates import Certificate, widest
from symdyn.analyses.certificates.definiteness import Terms, stripped, terms_of, weighted
from symdyn.analyses.certificates.flows import Flow, starts_named
from symdyn.core.evidence import Evidence, Rewrite, Solver, Theorem
from symdyn.core.steps import Phrase, Step, equation, filled, listed, step

_WALLS = {"<=": (">=", "positive"), ">=": ("<=", "negative")}


def bounded(flow: Flow) -> Certificate | None:
    """Look for a proof that every solution from the interior of the domain is bounded."""
    flow.require_regular()
    return widest(itertools.chain(_compact(flow), _far_away(flow), _staged(flow)), flow.parameters)


def _certificate(
    flow: Flow, condition: Boolean, function: sp.Expr | None, wall: Evidence, *steps: Step
) -> Certificate:
    """`wall` shows that a solution which stays in the domain cannot go far."""
    statement = (f"The solution from every {starts_named(flow.model)} is bounded",)
    kept = ", and the domain is invariant" * bool(flow.faces)
    steps = tuple(replace(s, label="trap") for s in (step(f"The rates are smooth{kept}."), *steps))
    theorem = Theorem("a trapping region bounds solutions", (flow.require_regular(), wall))
    return Certificate(condition, function, steps, flow.model, statement, theorem)


def is_compact(sides: Sequence[sp.Expr], flow: Flow) -> bool:
    """Whether polynomials are proved to be all non-negative on a bounded set only.

    In a direction in which that set reached infinity, no leading form could be negative.
    """
    forms = []
    for terms in filter(None, (terms_of(g, flow.states) for g in sides)):
        if min(map(min, terms)) >= 0:
            top = max(map(sum, terms))
            leading = {k: c for k, c in terms.items() if sum(k) == top}
            forms.append(compare(definiteness.polynomial(leading, flow.states), ">="))
    direction = sp.Or(*(compare(x, "!=") for x in flow.states))
    return flow.parameters.given(exact=flow.states).allows(sp.And(direction, *forms)) is False


def _compact(flow: Flow) -> Iterator[Certificate]:
    if len(flow.faces) > len(flow.states) and is_compact(flow.faces, flow):
        said = step("The domain itself is bounded.")
        yield _certificate(flow, sp.true, None, Solver("signs of leading forms"), said)


def _far_away(flow: Flow) -> Iterator[Certificate]:
    """Yield weighted totals W of the states, or of their squares, that fall when large."""
    states, name, level = flow.states, flow.name("WUQ"), flow.name("MLk")
    parts = [x if x in flow.faces else x**2 for x in states]
    rates = [flow.derivative(part) for part in parts]
    slopes = map(differentiate, rates, states)
    cross = [[tidied(differentiate(slope, y)) for y in states] for slope in slopes]
    couplings = [] if any(flow.varies(c) for row in cross for c in row) else cross
    for w in definiteness.weights(rates, states, flow.parameters, couplings):
        change = flow.derivative(total := weighted(w, parts))
        if not (terms := terms_of(change, states)):
            continue
        for condition, reason in _dominant(flow, terms):
            form = definiteness.polynomial(terms, states)
            shown = step("Take", shows=[equation(name, total), equation(flow.change(name), form)])
            far = "{}, so this is negative far away, and {} traps solutions for every large {}."
            said = step(*filled(far, reason, compare(name, "<=", level), level))
            wall = Theorem("Young's inequality", (Rewrite(change, form),))
            yield _certificate(flow, condition, total, wall, shown, said)


def _dominant(flow: Flow, terms: Terms) -> Iterator[tuple[Boolean, Phrase]]:
    """Yield conditions for a polynomial to tend to minus infinity throughout the domain."""
    states = flow.states
    axes = range(len(states))
    pure = [max((k for k in terms if k[i] == sum(k) > 0), default=None, key=sum) for i in axes]
    leading = [k for k in pure if k and definiteness.has_one_sign(k, states, flow.faces)]
    if len(leading) < len(states) or min(map(min, terms)) < 0:
        return
    # By Young's inequality the pure powers outgrow each monomial below the plane through them.
    share = {k: sum(map(Fraction, k, map(sum, leading))) for k in terms}
    high = {k: c for k, c in terms.items() if share[k] >= 1}
    if pieces := definiteness.termwise(high, states, flow.faces):
        shown = listed(terms[k] * definiteness.monomial(states, k) for k in leading)
        yield pieces.condition(), ("The negative terms ", *shown, " outgrow all the positive ones")
    if all(sum(k) == 2 for k in high):
        pieces = definiteness.squares(high, states, (), flow.parameters)
        if pieces and len(pieces.parts) == len(states):
            form = pieces.written({})
            yield pieces.condition(), ("Its quadratic part ", form, " is negative definite")


def _staged(flow: Flow) -> Iterator[Certificate]:
    """Bound one state after another, each by itself or in a total with one that is bounded."""
    if not set(flow.states) <= set(flow.faces):
        return
    stages = _Stages(flow)
    while len(stages.high) < len(flow.states):
        open_states = [x for x in flow.states if x not in stages.high]
        moves = (stages.above, stages.in_total, stages.below)
        if not any(move(x) for move in moves for x in open_states):
            return
    trap = [compare(a, r, shortest(b.xreplace(stages.least))) for a, r, b in stages.walls]
    said = step("In particular, no solution leaves the region where ", *listed(trap), ".")
    yield _certificate(flow, sp.true, None, Theorem("Cauchy's bound"), *stages.steps, said)


class _Stages:
    """Bounds that hold for all time. Each is a symbol, since it depends on the start."""

    def __init__(self, flow: Flow) -> None:
        self.flow, self.region = flow, flow.interior
        self.low: dict[sp.Symbol, sp.Expr] = {}
        self.high: dict[sp.Symbol, sp.Expr] = {}
        self.least: dict[sp.Symbol, sp.Expr] = {}
        self.walls: list[tuple[sp.Expr, str, sp.Expr]] = []
        self.steps: list[Step] = []

    def above(self, x: sp.Symbol) -> bool:
        if threshold := self._threshold(self.flow.rate(x), x) or self._for_all_others(x):
            self.high[x] = self._wall(x, "<=", threshold)
        return x in self.high

    def below(self, x: sp.Symbol) -> bool:
        rate = self.flow.rate(x)
        if threshold := x not in self.low and self._threshold(-rate.xreplace({x: 1 / x}), x):
            self.low[x] = self._wall(x, ">=", shortest(1 / threshold))
        return bool(threshold)

    def in_total(self, x: sp.Symbol) -> bool:
        flow = self.flow
        for y in list(self.high):
            rates = [flow.rate(x), flow.rate(y)]
            for a, b in definiteness.weights(rates, flow.states, flow.parameters):
                if threshold := self._threshold(flow.derivative(total := a * x + b * y), x):
                    self.high[x] = self._wall(total, "<=", a * threshold + b * self.high[y]) / a
                    return True
        return False

    def _wall(self, total: sp.Expr, relation: str, threshold: sp.Expr) -> sp.Symbol:
        flow = self.flow
        bound = sp.Symbol(f"{flow.name('mCL').name}_{len(self.walls) + 1}")
        self.region = self.region.given(bound > 0)
        self.least[bound] = threshold.xreplace(self.least)
        self.walls.append((total, relation, bound))
        beyond, sign = _WALLS[relation]
        change, kept = tidied(flow.derivative(total)), compare(total, relation, bound)
        said = f"Where {{}} its rate {{}} is not {sign}, so {{}} for ever, for some {{}}."
        self.steps.append(
            step(*filled(said, compare(total, beyond, threshold), change, kept, bound > 0))
        )
        return bound

    def _for_all_others(self, x: sp.Symbol) -> sp.Expr | None:
        """Return a value of x beyond which no monomial in the other states adds to its rate."""
        others = [y for y in self.flow.states if y != x]
        terms = terms_of(stripped(self.flow.rate(x), self.region)[1], others)
        if not others or not terms:
            return None
        thresholds = dict.fromkeys(_beyond(c, x, self.region) for c in terms.values())
        return None if None in thresholds else sp.Add(*thresholds)

    def _threshold(self, change: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
        """Return a positive value of x beyond which the change is not positive."""
        states = self.flow.states
        terms = terms_of(stripped(change, self.region)[1], states)
        if terms is None or any(min(k) < 0 for k in terms):
            return None
        by_power: defaultdict[int, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for powers, c in terms.items():
            others = {y: k for y, k in zip(states, powers, strict=True) if k and y != x}
            falls = self.region.sign(c) == -1
            ends: Point = {y: self.low.get(y, sp.S.Zero) for y in others} if falls else self.high
            if not others.keys() <= ends.keys():
                return None
            if others and not falls and (c := _at_most(c, self.region)) is None:
                return None
            size_of_rest = sp.Mul(*(ends[y] ** k for y, k in others.items()))
            by_power[powers[states.index(x)]] += c * size_of_rest
        return _beyond(sp.Add(*(c * x**k for k, c in by_power.items())), x, self.region)


def _at_most(c: sp.Expr, region: Region) -> sp.Expr | None:
    """Return an upper bound that is not negative: the positive terms."""
    if sign := region.sign(c):
        return c if sign > 0 else sp.S.Zero
    signs = {term: region.evident(term) for term in sp.Add.make_args(sp.expand(c))}
    return None if None in signs.values() else sp.Add(*(t for t, s in signs.items() if s == 1))


def _beyond(p: sp.Expr, x: sp.Symbol, region: Region) -> sp.Expr | None:
    """Return a positive number beyond which a polynomial is not positive (Cauchy's bound)."""
    rest = stripped(p, region)[1]
    terms = terms_of(rest, [x])
    if not terms:
        return None if terms is None else sp.S.One
    lead = terms.pop(top := max(terms))
    lower = {k: _at_most(c, region) for k, c in terms.items()}
    if region.sign(lead) != -1 or None in lower.values():
        return None
    rising = {k: c for k, c in lower.items() if c != 0}
    ratio = shortest(-sp.Add(*rising.values()) / lead)
    return ratio if list(rising) == [(top[0] - 1,)] else 1 + ratio


def _per_capita(flow: Flow) -> list[sp.Expr]:
    """Return each rate divided by its state, or nothing unless every face is invariant."""
    if all(x in flow.faces and x in factorise(flow.rate(x)).zeros for x in flow.states):
        return [shortest(flow.rate(x) / x) for x in flow.states]
    return []


def _polynomial_terms(flow: Flow, expr: sp.Expr) -> Terms:
    terms = terms_of(expr, flow.states)
    return terms if terms and min(map(min, terms)) >= 0 else {}


def unbounded(flow: Flow, *, finite_time: bool = False) -> Certificate | None:
    """Look for a weighted sum of logarithms that rises for ever, or even blows up."""
    rates = _per_capita(flow)
    return widest(_growing(flow, rates, finite_time), flow.parameters) if rates else None


def _growing(flow: Flow, rates: list[sp.Expr], finite_time: bool) -> Iterator[Certificate]:
    states, name, regular = flow.states, flow.name("LUQ"), flow.require_regular()
    constant = (0,) * len(states)
    alone = [tuple(int(x == y) for y in states) for x in states]
    # Each of these cancels some terms. Between two of them, no term is left out.
    edges = list(definiteness.weights(rates, states, flow.parameters))
    between = [tuple(map(sp.Add, *pair)) for pair in itertools.combinations(edges[:4], 2)]
    for w in (*between, *alone, *edges):
        terms = _polynomial_terms(flow, weighted(w, rates))
        explodes = all(k in terms for k in alone)
        if not (explodes or (constant in terms and not finite_time)):
            continue
        total = weighted(w, [sp.log(x) for x in states])
        form = definiteness.polynomial(terms, states)
        if explodes:
            why = "is at least a multiple of the largest state, and so of an exponential of ", name
            end, fate = "becomes infinite in finite time", "blows up in finite time"
        else:
            why = "is at least the positive constant ", terms[constant]
            end, fate = "grows without bound", "is unbounded"
        steps = (
            step("Take", shows=[equation(name, total), equation(flow.change(name), form)]),
            step("No term is negative, so this ", *why, ". Hence ", name, f" {end}."),
        )
        statement = (f"The solution from every {starts_named(flow.model)} {fate}",)
        condition = sp.And(*(compare(c, ">") for c in terms.values()))
        theorem = Theorem("the comparison principle", (regular, Rewrite(weighted(w, rates), form)))
        yield Certificate(condition, total, steps, flow.model, statement, theorem)


def recovering(flow: Flow, rare: sp.Symbol) -> Iterator[tuple[Boolean, sp.Expr]]:
    """Yield functions that never fall, but would tend to minus infinity if only one state died out.

    Each comes with the condition on the parameters under which it never falls.
    """
    if not (rates := _per_capita(flow)):
        return
    signs = [1 if x == rare else -1 for x in flow.states]
    signed = [s * rate for s, rate in zip(signs, rates, strict=True)]
    logs = [s * sp.log(x) for s, x in zip(signs, flow.states, strict=True)]
    for w in definiteness.weights(signed, flow.states, flow.parameters):
        if terms := _polynomial_terms(flow, weighted(w, signed)):
            yield sp.And(*(compare(c, ">") for c in terms.values())), weighted(w, logs)
