"""Claims about a change of variables, dimensionless groups and dimensions."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import compare, differentiate, substitute
from symdyn.algebra.poly.forms import factorise, is_zero, size, tidied
from symdyn.algebra.solve.solving import solve
from symdyn.analyses.decimals import equal, literally
from symdyn.analyses.outcome import HOLDS, UNPROVED, Outcome, Refuted, all_hold
from symdyn.analyses.scaling.dimensions import balances, dimensions
from symdyn.analyses.scaling.roles import assign_roles
from symdyn.analyses.scaling.scaling import nondimensionalize
from symdyn.analyses.stability.context import Context
from symdyn.core.budget import GaveUp
from symdyn.core.evidence import Certainty
from symdyn.core.steps import Dimension, equation, listed
from symdyn.core.validation import past_states
from symdyn.model import Model
from symdyn.model.domain import keeping_signs, state_conditions


class Substitution:
    """New states, time and groups in the old symbols, as a `scaling` claim defines them."""

    def __init__(self, context: Context, rules: sp.Tuple) -> None:
        self.model = model = context.model
        self.meanings = {name: literally(value) for name, value in rules}
        self.states: list[sp.Symbol] = []
        variables = {*model.states, model.time}
        for x in model.states:
            holding = [name for name, value in self.meanings.items() if value.has(x)]
            is_mixed = any(len(self.meanings[n].free_symbols & variables) > 1 for n in holding)
            if len(holding) > 1 or is_mixed:
                hint = "write n = N/K, with one state or the time in each rule"
                raise context.claim.error(f"'{x}' must have one new name", hint)
            self.states.append(holding[0] if holding else x)
        times = (name for name, value in self.meanings.items() if value.has(model.time))
        self.time = next(times, model.time)
        scales = sp.Tuple(*self.meanings.values()).free_symbols - variables - {*model.parameters}
        on_states = (c for c in model.conditions if c.has(*model.states))
        self.region = context.parameters.given(*(s > 0 for s in scales), *on_states)

    def old(self, expr: sp.Expr) -> sp.Expr:
        return substitute(expr, self.meanings, self.region.sign)

    def rates(self) -> list[sp.Expr]:
        """Return the new right-hand sides, in the old symbols."""
        model = self.model
        if past_states(model.rhs, model.states):
            raise GaveUp("the scaling of a delay equation is not checked")
        clock = model.kind.clock(model.time)
        pace = sp.Mul(*(differentiate(self.old(self.time), t) for t in clock))
        return [
            model.kind.advanced(self.old(new), {x: f}, self.region.sign) / pace
            for new, x, f in zip(self.states, model.states, model.rhs, strict=True)
        ]

    def in_new_symbols(self, expr: sp.Expr) -> sp.Expr:
        """Rewrite an expression by solving each definition for an old symbol."""
        names = {name: sp.Dummy(name.name) for name in self.meanings if name != self.time}
        inverse: dict[sp.Symbol, sp.Expr] = {}
        region = self.region.given(*(d > 0 for d in names.values()))
        for name, dummy in names.items():
            meaning = substitute(self.meanings[name], inverse, region.sign)
            shared = sp.Tuple(*(v for n, v in self.meanings.items() if n != name))
            options = sorted(
                meaning.free_symbols - {*names.values()},
                key=lambda s: (s not in self.model.states, shared.has(s), str(s)),
            )
            for s in options:
                found = solve([meaning - dummy], [s], region).found
                roots = [t.point[s] for t in found if not t.free]
                if roots := [r for r in roots if len(roots) == 1 or region.sign(r) == 1]:
                    new = {s: roots[0]}
                    inverse = {u: substitute(v, new, region.sign) for u, v in inverse.items()} | new
                    break
        terms = sp.Add.make_args(sp.expand_mul(expr, deep=False))
        total = sp.Add(*(tidied(substitute(term, inverse, region.sign)) for term in terms))
        best = min(total, tidied(total), key=lambda e: (len(e.free_symbols), size(e)))
        return best.xreplace({dummy: name for name, dummy in names.items()})

    def suffices_for(self, expr: sp.Expr) -> bool:
        """Whether an expression is constant along each change that the new symbols do not show."""
        olds = sorted(sp.Tuple(*self.meanings.values()).free_symbols, key=str)
        slopes = [[differentiate(value, s) for s in olds] for value in self.meanings.values()]
        return all(
            is_zero(sp.Add(*(c * differentiate(expr, s) for c, s in zip(v, olds, strict=True))))
            for v in matrices.nullspace(slopes)
        )

    def _carried(self, c: Boolean) -> Boolean:
        """Write a condition on the states in the new symbols, without the factors of one sign."""
        if not c.is_Relational:
            return c.func(*map(self._carried, c.args))
        gap = factorise(self.in_new_symbols(c.lhs - c.rhs))
        constants = (p for p, _ in gap.factors if not p.has(*self.states))
        signs = {p: self.region.sign(self.old(p)) for p in constants}
        kept = sp.Mul(gap.sign, *(sp.S(signs.get(p) or p) ** k for p, k in gap.factors))
        return compare(kept, c.rel_op)

    def scaled_model(self, rhs: list[sp.Expr]) -> Model:
        symbols = sp.Tuple(*rhs, *self.states).free_symbols
        unsigned = frozenset(s for s in symbols if not self.region.implies(self.old(s) >= 0))
        kept = [c for c in self.model.assumptions if c.free_symbols <= symbols - {*self.meanings}]
        states, kind = tuple(self.states), self.model.kind
        bare = Model(states, tuple(rhs), kind, self.time, real=unsigned, assumptions=tuple(kept))
        known = Region(bare.conditions, exact=self.states)
        carried = map(self._carried, state_conditions(self.model))
        news = [c for c in carried if c.free_symbols <= symbols and not known.implies(c)]
        return keeping_signs(bare, news)


def claimed_model(context: Context, rules: sp.Tuple) -> Model:
    """Return the model that a substitution really leads to, whatever the claim says it does."""
    change = Substitution(context, rules)
    return change.scaled_model([change.in_new_symbols(f) for f in change.rates()])


def scaling(context: Context, rules: sp.Tuple, gives: sp.Tuple) -> Outcome:
    change = Substitution(context, rules)
    rates = change.rates()
    if not gives:
        true = [change.in_new_symbols(f) for f in rates]
        used = sp.Tuple(*change.meanings.values()).free_symbols - {*change.meanings}
        if left := sorted(sp.Tuple(*true).free_symbols & used, key=str):
            if all(map(change.suffices_for, rates)):
                raise GaveUp("its definitions could not be solved for the old symbols")
            says = ("It leaves ", *listed(left), " in the right-hand sides ", *listed(true), ".")
            return Outcome(False, says, None, sp.Tuple(*true))
        return HOLDS
    outcomes, claimed = [], context.coordinates(gives).values()
    for x, true, stated in zip(change.states, rates, claimed, strict=True):
        found = equal(true, change.old(stated), change.region)
        if found.true is False:
            right = change.in_new_symbols(true)
            says = ("The right-hand side for ", x, " is ", right, ".")
            return Outcome(False, says, found.point, right)
        outcomes.append(HOLDS if found.true else UNPROVED)
    return all_hold(outcomes)


def _dimensions(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """Return each symbol's dimension, as a product of powers of the independent ones."""
    roles = assign_roles(model)
    found = dimensions(roles, balances(roles))
    units = {s: sp.Symbol(s.name, positive=True) for s in found}
    return {s: sp.Mul(*(units[b] ** k for b, k in powers.items())) for s, powers in found.items()}


def _dimension_of(expr: sp.Expr, known: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    if expr.is_Symbol:
        return known.get(expr, sp.Symbol(expr.name, positive=True))
    if expr.is_Mul:
        return sp.Mul(*(_dimension_of(a, known) for a in expr.args))
    if expr.is_Pow:
        return _dimension_of(expr.base, known) ** expr.exp
    inner = {_dimension_of(a, known) for a in expr.args}
    if len(inner | (set() if expr.is_Add else {sp.S.One})) > 1:
        raise Refuted(Outcome(False, ("The parts of ", expr, " do not agree in dimension.")))
    return inner.pop() if inner else sp.S.One


def _shown(dimension: sp.Expr) -> sp.Expr:
    units = (s for s in dimension.free_symbols if s.is_positive)
    return dimension.xreplace({s: Dimension(sp.Symbol(s.name)) for s in units})


def dimensions_claim(context: Context, *pairs: sp.Tuple) -> Outcome:
    """A dimension that the equations leave free is chosen by the claim; the others must follow."""
    known = _dimensions(context.model.general)
    for name, _ in pairs:
        if name not in known:
            hint = "name a state, a parameter or the time"
            raise context.claim.error(f"'{name}' has no dimension in this model", hint, name)
    for name, unit in pairs:
        free, value = sp.Symbol(name.name, positive=True), _dimension_of(literally(unit), known)
        if known[name] == free and not value.has(free):
            known = {s: d.xreplace({free: value}) for s, d in known.items()}
    for name, unit in pairs:
        if sp.powsimp(known[name] / _dimension_of(literally(unit), known)) != 1:
            true = _shown(known[name])
            says = ("For the terms of the equations to agree, ", equation(Dimension(name), true))
            return Outcome(False, (*says, "."), None, true)
    return HOLDS


def groups(context: Context, *terms: sp.Expr) -> Outcome:
    """Judge the number of groups, or that some groups are dimensionless, independent and all."""
    model, found = context.model, nondimensionalize(context.model)
    true = sp.Tuple(*found.groups.values())
    says = (f"The fewest groups are {len(true)}" + ": " * bool(true), *listed(true), ".")
    count = terms[0] if len(terms) == 1 and terms[0].is_Integer else len(terms)
    if count is not terms[0]:
        known = _dimensions(model)
        for term in map(literally, terms):
            if (dimension := sp.powsimp(_dimension_of(term, known))) != 1:
                why = (term, " has the dimension ", _shown(dimension), ". ")
                return Outcome(False, (*why, *says), None, true)
        slopes = [[differentiate(literally(g), p) for g in terms] for p in model.parameters]
        if not slopes or matrices.nullspace(slopes):
            return Outcome(False, ("These groups are not independent. ", *says), None, true)
    if found.certainty is not Certainty.PROVED:
        return UNPROVED
    if count < len(true) and count >= _fewest_groups(model):
        caveat = " Scales other than powers of the parameters may leave fewer."
        return Outcome(None, (*says, caveat))
    return HOLDS if count == len(true) else Outcome(False, says, None, true)


JUDGES = {"scaling": scaling, "groups": groups, "dimensions": dimensions_claim}


def _fewest_groups(model: Model) -> int:
    """Return how few groups could remain, if a scale might be any function of the parameters.

    That is the number of independent changes of the parameters that no rescaling makes up for.
    It is below Buckingham's count where only a sum such as a + b occurs, or exp(a).
    """
    past = past_states(model.rhs, model.states)
    names = {term: sp.Dummy(term.name) for term in past}
    copies = {x: [x, *(names[k] for k in past if past[k] == x)] for x in model.states}
    clock = len(model.kind.clock(model.time))
    # Each row says how a rate or a delay changes with the time's scale, and with each state's.
    changes = []
    for x, rate in zip(model.states, model.rhs, strict=True):
        f = rate.xreplace(names)
        grown = (
            sp.Add(*(u * differentiate(f, u) for u in copies[y])) - f * int(x == y) for y in copies
        )
        changes.append((f, [clock * f, *grown]))
    for lag in (model.time - term.args[0] for term in past):
        changes.append((lag, [-lag, *(sp.S.Zero for _ in copies)]))
    rows = [
        row
        for f, scaled in changes
        for row in matrices.linear_relations(
            [*scaled, *(differentiate(f, p) for p in model.parameters)], {*copies, *names.values()}
        )
    ]
    symmetries = matrices.nullspace([row[: 1 + len(copies)] for row in rows])
    return len(model.parameters) + len(symmetries) - len(matrices.nullspace(rows))
