"""One place answers "is this positive, given that?" for every pass.

The methods are tried cheapest first: the signs of factors' coefficients, a witness among sample
points, a change of variables (`substitutions`), a small cylindrical decomposition (`cells`), z3
(`smt`), and calculus in one variable (`monotony`).
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import constant_sign
from symdyn.algebra.decide import cells, formulas, monotony, smt, substitutions
from symdyn.algebra.decide.formulas import (
    FALSE,
    NEGATIVE,
    NONZERO,
    POSITIVE,
    TRUE,
    ZERO,
    Formula,
    Signs,
    all_of,
    any_of,
    atom,
    conjuncts,
    factors_of,
    negation,
)
from symdyn.algebra.decide.samples import Samples, members
from symdyn.algebra.poly.constructors import both, conjuncts_of
from symdyn.algebra.poly.elementary import Undefined, substitute, symbols_in
from symdyn.algebra.poly.forms import collect, factorise, polynomial_degree, shortest, size
from symdyn.algebra.poly.polynomials import Poly, evident_sign
from symdyn.algebra.poly.ring import Ring, is_radical, kernels
from symdyn.algebra.poly.smoothness import JUMPS, PIECEWISE
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.evidence import Cases, Evidence, FactorSigns, Solver
from symdyn.core.partials import is_unspecified

_SIGNS = {
    ">": POSITIVE,
    "<": NEGATIVE,
    "==": ZERO,
    "!=": NONZERO,
    ">=": POSITIVE | ZERO,
    "<=": NEGATIVE | ZERO,
}
_MAX_CASES = 24
_MAX_DERIVATIVES = 4
_MAX_DEFEATS = 3  # z3 is not asked again about something as long as this many that it failed on


class Region:
    """A set of real points, given by a condition, over which signs are decided.

    Answers hold where the expressions asked about are defined, and for generic values: a set of
    measure zero is disregarded, except in the symbols named `exact`. An equation in the condition
    is solved for one of `parameters` if it can be, and the rest are then generic. `names` are
    symbols that stand for expressions.
    """

    def __init__(
        self,
        condition: Boolean | tuple[Boolean, ...] = sp.true,
        parameters: Sequence[sp.Symbol] = (),
        exact: Iterable[sp.Symbol] = (),
        names: Mapping[sp.Symbol, sp.Expr] = {},
    ) -> None:
        self.parts = conjuncts_of(condition if isinstance(condition, tuple) else (condition,))
        self.parameters = tuple(parameters)
        self.exact = frozenset(exact)
        self.names, self.solved = names, dict(names)
        self.positive: frozenset[sp.Symbol] = frozenset()
        self.nonnegative: frozenset[sp.Symbol] = frozenset()
        self.facts: Formula = TRUE
        self.samples = Samples(self.positive)
        self._answers: dict[Formula, tuple[bool | None, str]] = {}
        self._evident: dict[sp.Expr, int | None] = {}
        self._defeats: list[int] = []
        self._derivatives = 0
        parts = self.parts
        self._learn_signs(parts)
        equations = sorted((p for p in parts if isinstance(p, sp.Eq)), key=formulas.stable_order)
        try:
            for part in equations:
                self._solve(part.lhs - part.rhs, last=part is equations[-1])
        except Undefined:
            self.facts = FALSE
        self._learn_facts(parts)

    @property
    def condition(self) -> Boolean:
        return both(*self.parts)

    def _copy(self) -> Region:
        twin = object.__new__(Region)
        vars(twin).update(vars(self))
        return twin

    def given(self, *conditions: Boolean, exact: Iterable[sp.Symbol] = ()) -> Region:
        """Return the part of this region in which the conditions hold as well."""
        extra, exact = conjuncts_of(conditions), self.exact.union(exact)
        if any(map(_equations_in, extra)) or exact != self.exact:
            rebuilt = Region(self.parts + extra, self.parameters, exact, self.names)
            rebuilt._defeats = self._defeats
            return rebuilt
        if not extra:
            return self
        narrower = self._copy()
        narrower.parts, narrower._evident = conjuncts_of(self.parts + extra), {}
        narrower._learn_signs(extra)
        narrower._learn_facts(extra)
        return narrower

    def naming(self, names: Mapping[sp.Symbol, sp.Expr]) -> Region:
        """Return this region with new symbols that stand for expressions."""
        named = self._copy()
        named.names = {**self.names, **names}
        named.solved = self.solved | {x: self.lowered(value) for x, value in names.items()}
        return named

    def where(self, f: Formula) -> Region:
        """Return the part of this region in which a formula holds, for a passing question."""
        narrower = self._copy()
        narrower.facts = all_of([self.facts, f])
        return narrower

    def _learn_signs(self, parts: Iterable[Boolean]) -> None:
        positive = set(self.positive)
        pinned = self.exact.union(*(e.free_symbols for c in self.parts for e in _equations_in(c)))
        for c in parts:
            if c.is_Relational and c.rel_op[0] in "<>" and c.gts.is_Symbol and c.lts.is_Rational:
                weak = "=" in c.rel_op and c.gts in pinned
                if c.lts.p > 0 or (c.lts.p == 0 and not weak):
                    positive.add(c.gts)
                elif c.lts.p == 0:
                    self.nonnegative |= {c.gts}
        if positive != self.positive:
            self.positive = frozenset(positive)
            self.samples, self._answers = Samples(self.positive), {}

    def _learn_facts(self, parts: Iterable[Boolean]) -> None:
        news = (c for c in parts if not self._restates_a_sign(c))
        parts = sorted(news, key=formulas.stable_order)
        self.facts = formulas.propagate(all_of([self.facts, *map(self.formula, parts)]))

    def _restates_a_sign(self, c: Boolean) -> bool:
        is_sign = isinstance(c, sp.Gt | sp.Ge) and c.rhs is sp.S.Zero
        return is_sign and c.lhs in self.positive and c.lhs not in self.solved

    def _solve(self, expr: sp.Expr, *, last: bool) -> None:
        zeros = [p for p in factorise(self.lowered(expr)).zeros if not self.evident(p)]
        held = frozenset().union(*map(symbols_in, zeros))
        options = []
        for v in reversed(self.parameters if len(zeros) == 1 else ()):
            if polynomial_degree(zeros[0], v) == 1:
                rest, c = collect(zeros[0], v)
                # An irreducible c v + rest has c = 0 in codimension 2 only, which can be
                # disregarded unless another equation follows.
                safe = bool(self.evident(c) or self.evident(rest))
                if safe or (last and not kernels(zeros[0]) and not held & self.exact):
                    options.append(((not safe, size(c)), v, -rest / c))
        if options:
            _, v, value = min(options, key=lambda option: option[0])
            value = shortest(value)
            old = {u: substitute(e, {v: value}, self.evident) for u, e in self.solved.items()}
            self.solved = old | {v: value}
        else:
            self.exact |= held.difference(self.parameters) or held
            weak = (c for c in self.parts if c.is_Relational)
            self.positive, self._evident = frozenset(), {}
            self._learn_signs(weak)
            self.samples = Samples(self.positive)

    def lowered(self, expr: sp.Expr) -> sp.Expr:
        """Return an expression without the names and the parameters that equations fix."""
        return substitute(expr, self.solved, self.evident) if self.solved else expr

    def is_positive_generator(self, g: sp.Expr) -> bool:
        if g.is_Symbol:
            return g in self.positive
        if not symbols_in(g):
            return constant_sign(g) == 1
        if g.is_Pow or isinstance(g, sp.Abs):
            zeros = factorise(g.args[0]).zeros
            return all(self.evident(p) or self.is_generic(p) for p in zeros)
        return isinstance(g, sp.exp | sp.cosh)

    def evident_polynomial(self, ring: Ring, p: Poly) -> int:
        """Return the sign that a polynomial's terms show, or 0 if they show none."""
        held = zip(ring.generators, p.degrees(), strict=False)
        used = [(i, g) for i, (g, d) in enumerate(held) if d > 0]
        positive = {i for i, g in used if self.is_positive_generator(g)}
        weak = {i for i, g in used if g in self.nonnegative or g.is_Pow or isinstance(g, sp.Abs)}
        return evident_sign(p, positive, weak)

    def evident(self, expr: sp.Expr) -> int | None:
        """Return the sign of an expression if the terms of its factors show it."""
        if expr not in self._evident:
            self._evident[expr] = self._find_evident(expr)
        return self._evident[expr]

    def _find_evident(self, expr: sp.Expr) -> int | None:
        if expr.is_Symbol:
            return 1 if expr in self.positive else None
        factored = factorise(expr)
        sign = factored.sign
        for p, k in factored.factors:
            if symbols_in(p) or is_unspecified(p):
                ring = Ring([p])
                found = self.evident_polynomial(ring, ring.polynomial(p)) or None
            else:
                found = constant_sign(p)
            if found is None:
                return None
            sign *= found ** abs(k)
        return sign

    def is_generic(self, factor: sp.Expr) -> bool:
        """Whether an irreducible factor vanishes on a set of measure zero at most.

        A polynomial does. So does an analytic function that is not 0, which the samples certify.
        """
        if not self.exact.isdisjoint(symbols_in(factor)):
            return False
        inner = kernels(factor)
        if not inner or is_unspecified(factor):
            return True
        radicands = (k.base for k in factor.atoms(sp.Pow) if is_radical(k))
        if any(map(symbols_in, factor.atoms(sp.Abs, *JUMPS, *PIECEWISE))) or any(
            k > 1 and not self.evident(p) for r in radicands for p, k in factorise(r).factors
        ):
            return False
        signs = self.samples.signs(factor)
        # Values that cancel to more digits than were carried turn up at a few extreme points.
        return (signs[0] | signs[None]).bit_count() * 8 <= (signs[1] | signs[-1]).bit_count()

    def formula(self, condition: Boolean) -> Formula:
        """Translate a SymPy condition, leaving out the factors whose sign is evident."""
        if condition is sp.true or condition is sp.false:
            return TRUE if condition else FALSE
        if isinstance(condition, sp.And | sp.Or):
            parts = map(self.formula, sorted(condition.args, key=formulas.stable_order))
            return all_of(parts) if isinstance(condition, sp.And) else any_of(parts)
        if isinstance(condition, sp.Not):
            return negation(self.formula(condition.args[0]))
        if not condition.is_Relational:
            return self.formula(sp.to_nnf(condition, simplify=False))
        left, right = condition.args
        return self.having(left if right is sp.S.Zero else left - right, _SIGNS[condition.rel_op])

    def having(self, expr: sp.Expr, signs: Signs) -> Formula:
        """Return the formula for "the sign of `expr` is one of `signs`"."""
        try:
            factored = factorise(self.lowered(expr))
        except (Undefined, ZeroDivisionError):
            return FALSE
        sign, odd, squared, generic = factored.sign, [], [], True
        for p, k in factored.factors:
            if (known := self.evident(p)) is not None:
                sign *= known ** abs(k)
                continue
            never_zero = k < 0 or self.is_generic(p)
            if k % 2:
                odd.append(p)
                generic &= never_zero
            elif not never_zero:
                squared.append(p)
        if sign == 0:
            return TRUE if 0 in signs else FALSE
        main = atom(odd, formulas.scaled(signs, sign), generic)
        if not squared:
            return main
        vanishes = atom(squared, ZERO, False)
        return any_of([main, vanishes]) if 0 in signs else all_of([main, negation(vanishes)])

    def sign(self, expr: sp.Expr) -> int | None:
        """Return the sign that an expression has throughout the region, if that can be proved."""
        options = {s: self.having(expr, frozenset({s})) for s in (1, -1, 0)}
        seen = [s for s, f in options.items() if self.witnesses(f)]
        for s in seen if len(seen) == 1 else () if seen else options:
            if self.entails(options[s]):
                return s
        return None

    def implies(self, condition: Boolean) -> bool:
        """Whether the condition is proved throughout the region. False says nothing."""
        return self.entails(self.formula(condition))

    def allows(self, condition: Boolean) -> bool | None:
        """Whether the condition holds somewhere in the region; None if undecided."""
        return self.possible(self.formula(condition))

    def entails(self, f: Formula) -> bool:
        if self.witnesses(negation(f)):
            return False
        return all(self.possible(negation(part)) is False for part in conjuncts(f))

    def witnesses(self, f: Formula) -> int:
        """Return the sample points of the region at which f holds."""
        return self.samples.mask(self.facts) & self.samples.mask(f)

    def possible(self, f: Formula) -> bool | None:
        if f == FALSE or self.facts == FALSE:
            return False
        if self.witnesses(f):
            return True
        return self._answer(f)[0]

    def evidence(self, condition: Boolean) -> Evidence | None:
        """Return the reason why a condition holds throughout the region, if that can be proved."""
        if not self.entails(f := self.formula(condition)):
            return None
        reasons = [self._why_not(negation(part)) for part in conjuncts(f)] or [FactorSigns()]
        return reasons[0] if len(reasons) == 1 else Cases(tuple(reasons))

    def _why_not(self, f: Formula) -> Evidence:
        method, question = self._answer(f)[1], self._question(f)
        bounded = (sp.log, sp.exp) if method == "smt" else ()
        needed = (g for g in bounded if smt.needs_bounds(question, self.positive, g))
        return Solver(method, tuple(needed))

    def _question(self, f: Formula) -> Formula:
        return formulas.propagate(all_of([f, *self._bearing_on(f)]))

    def _answer(self, f: Formula) -> tuple[bool | None, str]:
        question = self._question(f)
        checkpoint(3 * formulas.length(question))
        if question not in self._answers:
            self._answers[question] = self._decide(question)
        return self._answers[question]

    def _bearing_on(self, f: Formula) -> list[Formula]:
        """Return the facts that share a symbol with f, directly or through other facts."""
        facts = {fact: symbols_of(fact) for fact in conjuncts(self.facts)}
        linked = symbols_of(f) if f != TRUE else symbols_of(self.facts)
        while more := [s for s in facts.values() if s & linked and s - linked]:
            linked = linked.union(*more)
        return [fact for fact, held in facts.items() if held & linked or not held]

    def _decide(self, question: Formula) -> tuple[bool | None, str]:
        methods = {
            "substitution": self._by_substitution,
            "monotony": self._by_monotony,
            "cells": self._by_cells,
            "smt": self._by_smt,
            "calculus": self._by_calculus,
        }
        for name, method in methods.items():
            try:
                if (answer := method(question)) is not None:
                    return answer, name
            except GaveUp:
                checkpoint()  # one method may run out of room, but not the whole budget
        return None, ""

    def _by_monotony(self, question: Formula) -> bool | None:
        simpler = monotony.without_kernels(question, self)
        return None if simpler is None else self._by_substitution(simpler)

    def _by_substitution(self, question: Formula) -> bool | None:
        cases = list(itertools.islice(formulas.cases(question), _MAX_CASES + 1))
        if len(cases) > _MAX_CASES:
            return None
        refuted = all(substitutions.refutes(case, self.is_positive_generator) for case in cases)
        return False if refuted else None

    def _by_cells(self, question: Formula) -> bool | None:
        answer, point = cells.satisfiable(question, self.positive)
        self._remember(point)
        return answer

    def _remember(self, point: Mapping[sp.Symbol, sp.Rational]) -> None:
        if point:
            self.samples.add(point, base=min(members(self.witnesses(TRUE)), default=0))

    def _by_smt(self, question: Formula) -> bool | None:
        length = formulas.length(question)
        if sum(defeat <= length for defeat in self._defeats) >= _MAX_DEFEATS:
            return None
        try:
            answer, point = smt.satisfiable(question, self.positive)
        except GaveUp:  # stopped by the clock, which costs far more than the resource limit
            self._defeats += [length] * (_MAX_DEFEATS - 1)
            raise
        if answer is None and not point:
            self._defeats.append(length)
        self._remember(point)
        return True if point and self.witnesses(question) else answer

    def _by_calculus(self, question: Formula) -> bool | None:
        if self._derivatives >= _MAX_DERIVATIVES:
            return None
        simpler = monotony.with_one_sign(question, self.positive, self._line)
        if simpler is None:
            return None
        # The question holds its facts already. Adding them again would bring the factor back.
        return False if self._decide(formulas.propagate(simpler))[0] is False else None

    def _line(self, x: sp.Symbol, ends: Boolean) -> Region:
        line = Region(ends, exact=[x])
        line._derivatives = self._derivatives + 1
        return line


def _equations_in(c: Boolean) -> Iterable[sp.Eq]:
    return (c,) if isinstance(c, sp.Eq) else () if c.is_Relational else c.atoms(sp.Eq)


def symbols_of(f: Formula) -> frozenset[sp.Symbol]:
    return frozenset().union(*map(symbols_in, factors_of(f)))
