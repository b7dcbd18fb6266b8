"""Nondimensionalisation: rescaling the states and time so that the fewest parameters remain."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.analyses.results import Frozen
from symdyn.analyses.scaling import narration
from symdyn.analyses.scaling.choice import Basis, Group, choose_scales
from symdyn.analyses.scaling.dimensions import balances, dimensions
from symdyn.analyses.scaling.monomials import ExponentTooLarge, Monomial, expression, over
from symdyn.analyses.scaling.names import Namer
from symdyn.analyses.scaling.requested import Request, as_monomials, read_scales
from symdyn.analyses.scaling.rewriting import NotDimensionless, Rewriter
from symdyn.analyses.scaling.roles import Roles, assign_roles, evaluated, substituted
from symdyn.analyses.scaling.verification import verified
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.default_signs import conjuncts, narrowing
from symdyn.core.evidence import Cases, Certainty, Evidence, Open, Theorem
from symdyn.core.steps import Chain, Dimension, Step, equation, listed, step
from symdyn.model import Model
from symdyn.model.domain import is_positive
from symdyn.printing.printable import Printable


@dataclass(frozen=True, repr=False)
class Scaling(Printable):
    """A model in dimensionless form: each old variable is its scale times the new one.

    A dimension that mentions `Dimension(p)` for a parameter p is one the equations do not fix.
    The scaling is exact wherever the expressions in `nonzero` are. It is `UNDECIDED` when one with
    fewer groups may have been missed.
    """

    model: Model
    original: Model
    scales: Mapping[sp.Symbol, sp.Expr]
    groups: Mapping[sp.Symbol, sp.Expr]
    dimensions: Mapping[sp.Symbol, sp.Expr]
    certainty: Certainty
    steps: tuple[Step, ...]
    nonzero: tuple[sp.Expr, ...] = ()  # such as 1 - a, for the scale (s/d)^(1/(1 - a))
    dropped: tuple[Boolean, ...] = ()  # assumptions that cannot be written in the groups
    _evidence: Evidence = field(default=Open("it was not checked"), compare=False)

    def definitions(self) -> tuple[Chain, ...]:
        """Return each new variable and group in the old symbols."""
        old, new = (self.original, self.model)
        pairs = zip((*old.states, old.time), (*new.states, new.time), strict=True)
        variables = [equation(y, x / self.scales[x]) for x, y in pairs if x != y]
        return (*variables, *(equation(g, value) for g, value in self.groups.items() if g != value))

    def _summary(self) -> tuple[Step, ...]:
        if self.model is self.original:
            scope = "by powers of the parameters of known sign"
            return (step(f"No scaling {scope} removes a parameter ({self.certainty})."),)
        said = ("With ", *listed(self.definitions()), f" ({self.certainty}):")
        return (step(*said, shows=self.model.equations),)

    def _notation(self) -> tuple[tuple[sp.Symbol, ...], tuple[sp.Symbol, ...]]:
        old, new = self.original, self.model
        return (*old.parameters, *new.parameters, old.time), (*old.states, *new.states)


def nondimensionalize(model: Model, scales: Request | None = None) -> Scaling:
    """Rescale the states, and time unless the model is a map, to leave the fewest parameters.

    `scales` fixes some or all of the scales, as in `{"N": "K", "t": "1/r"}`. Scales are positive
    throughout the model's domain, and the result is checked by substitution. If no parameter can
    be removed and no scale is asked for, the result holds the model itself.
    """
    asked = read_scales(model, scales or {})
    try:
        with budget.limited(Allowance.ANALYSIS):
            try:
                return _nondimensionalize(model, asked, pure_bases=False)
            except ExponentTooLarge:
                return _nondimensionalize(model, asked, pure_bases=True)
    except GaveUp as why:
        dims = {p: Dimension(p) for p in model.parameters}
        return _unchanged(model, dims, Open(str(why)), narration.not_found(str(why)))


def _unchanged(
    model: Model, dims: Mapping[sp.Symbol, sp.Expr], evidence: Evidence, *steps: Step
) -> Scaling:
    scales = dict.fromkeys((*model.states, *model.kind.clock(model.time)), sp.S.One)
    mappings = Frozen(scales), Frozen({p: p for p in model.parameters}), Frozen(dims)
    return Scaling(model, model, *mappings, evidence.certainty, steps, _evidence=evidence)


def _nondimensionalize(
    model: Model, asked: Mapping[sp.Symbol, sp.Expr], pure_bases: bool
) -> Scaling:
    roles = assign_roles(model, pure_bases=pure_bases)
    found = balances(roles)
    exponents = dimensions(roles, found)
    bases = {s: Dimension(s) for s in exponents}
    everything = {s: expression(monomial, bases) for s, monomial in exponents.items()}
    dims = {p: everything[p] for p in model.parameters}
    opening = narration.dimensions(model, everything, pure_bases)
    fewest: Evidence = Theorem("Buckingham's theorem")
    if pure_bases:
        fewest = Open("the base of a symbolic power was taken to be a pure number")

    extended, requested, meanings = as_monomials(model, asked)
    if meanings:
        roles = assign_roles(extended, pure_bases=pure_bases)
        found = balances(roles)
    reader = Rewriter(roles, {}, {}, lambda monomial: monomial)
    fixed = {x: reader.dimension(scale) for x, scale in requested.items()}
    numbers = {x: s.xreplace(dict.fromkeys(roles.units, sp.S.One)) for x, s in requested.items()}
    chosen, free = choose_scales(roles, found, fixed)
    basis = _basis(roles, chosen)
    count = len(basis.groups) + len(roles.indefinite) + len(roles.exponents)
    if not asked and count >= len(model.parameters):
        last = narration.irreducible(model, roles.indefinite, pure_bases)
        return _unchanged(model, dims, fewest, *opening, last)

    scaled, groups, dropped = _rescale(model, roles, chosen, numbers, basis)
    variables = (*model.states, *model.kind.clock(model.time))
    scales = {x: requested.get(x) or expression(chosen[x], roles.units) for x in variables}
    if not (identities := verified(extended, scaled, scales, groups, roles.units)):
        why = "the one that was tried could not be verified"
        return _unchanged(model, dims, Open(why), *opening, narration.not_found(why))

    scales = {x: scale.xreplace(meanings) for x, scale in scales.items()}
    groups = {g: value.xreplace(meanings) for g, value in groups.items()}
    dropped = [assumption.xreplace(meanings) for assumption in dropped]
    if len(extended.parameters) > len(model.parameters) and len(groups) > 1:
        fewest = Open("a scale that replaced no parameter may be a function of the other groups")
    evidence = Cases((*identities, fewest))
    nonzero = _divisors([*chosen.values(), *(g.monomial for g in basis.groups.values())], model)
    steps = (
        *opening,
        narration.count(model, scaled, exponents, roles.indefinite, bool(asked)),
        narration.substitution(model, scaled, scales, list(asked), free, nonzero),
        *narration.result(scaled, groups, dropped),
    )
    mappings = Frozen(scales), Frozen(groups), Frozen(dims)
    return Scaling(
        scaled, model, *mappings, evidence.certainty, steps, nonzero, (*dropped,), evidence
    )


def _basis(roles: Roles, scales: Mapping[sp.Symbol, Monomial]) -> Basis:
    """Substitute the scales, and pick the groups from the coefficients that this leaves."""
    trial = Rewriter(roles, scales, {s: s for s in scales}, lambda monomial: monomial)
    for x, f in zip(roles.model.states, roles.rhs, strict=True):
        trial.equation(x, f)
    return Basis(roles, trial.used, scales.values())


def _rescale(
    original: Model,
    roles: Roles,
    scales: Mapping[sp.Symbol, Monomial],
    numbers: Mapping[sp.Symbol, sp.Expr],
    basis: Basis,
) -> tuple[Model, dict[sp.Symbol, sp.Expr], list[Boolean]]:
    """Return the scaled model, what its parameters stand for, and the assumptions it loses."""
    model, namer = roles.model, Namer(original)
    moved = [s for s in scales if scales[s] or numbers.get(s, 1) != 1]
    new = {s: s for s in scales} | dict.fromkeys(roles.logarithms, sp.S.One)
    if model.time in moved:
        new[model.time] = namer.time()
    new |= namer.states([x for x in model.states if x in moved])
    everything = basis.groups | {
        p: Group(over({p: sp.S.One}, scales.get(p, {})), p)
        for p in (*roles.indefinite, *roles.exponents)
    }
    definitions = {g: expression(group.monomial, roles.units) for g, group in everything.items()}
    names = namer.groups(everything, definitions)
    new |= {p: names[p] for p in roles.indefinite}

    def express(monomial: Monomial) -> Monomial | None:
        labels = basis.express(monomial)
        return None if labels is None else {names[g]: labels[g] for g in names if g in labels}

    values = {s: numbers.get(s, 1) * value for s, value in new.items()}
    rewriter = Rewriter(roles, scales, values, express)
    rhs, written = [], []
    for i, x in enumerate(model.states):
        try:
            tree = rewriter.equation(x, substituted(model.written[i], model.values))
        except NotDimensionless:  # the terms as written cancel, or are logarithms that combine
            tree = evaluated(rewriter.equation(x, roles.rhs[i]))
        written.append(tree)
        rhs.append(evaluated(tree))

    position = {p: i for i, p in enumerate(model.parameters)}
    order = sorted(names, key=lambda g: position[everything[g].first])
    present = sp.Tuple(*rhs).free_symbols  # the n of x' = K^n - x goes into the scale
    groups = {names[g]: definitions[g] for g in order if names[g] in present}
    states = tuple(new[x] for x in model.states)
    unsigned = model.real.intersection((*model.states, *roles.indefinite, *roles.exponents))
    real = frozenset(new.get(s, s) for s in unsigned).intersection((*states, *groups))
    kept, dropped = _assumptions(rewriter, states, groups, real)
    scaled = Model(
        states=states,
        rhs=tuple(rhs),
        kind=model.kind,
        time=new.get(model.time, model.time),
        parameters=tuple(groups),
        real=real,
        assumptions=kept,
        title=model.title,
        written=tuple(written),
    )
    scaled._set(_replaced=model._symbols)
    return scaled, groups, dropped


def _assumptions(
    rewriter: Rewriter,
    states: Collection[sp.Symbol],
    groups: Collection[sp.Symbol],
    real: Collection[sp.Symbol],
) -> tuple[tuple[Boolean, ...], list[Boolean]]:
    """Return the assumptions in the new symbols, and the old ones that cannot be written in them.

    Dropping one widens the domain, so what is proved for the scaled model holds for the original.
    """
    positive = {g: g > 0 for g in groups if g not in real}
    kept, dropped = [], []
    for assumption in conjuncts(rewriter.roles.model.assumptions):
        with suppress(NotDimensionless):
            condition = rewriter.condition(assumption, positive)
            if condition.free_symbols <= {*states, *groups}:
                kept.append(condition)
                continue
        dropped.append(assumption)
    return narrowing({x: x >= 0 for x in states if x not in real} | positive, kept), dropped


def _divisors(monomials: list[Monomial], model: Model) -> tuple[sp.Expr, ...]:
    """Return the denominators of the exponents that the domain does not keep from vanishing."""
    symbolic = {e for monomial in monomials for e in monomial.values() if not e.is_Rational}
    factors = {f for e in symbolic for f, _ in sp.factor_list(sp.denom(e))[1] if f.free_symbols}
    return tuple(
        f for f in sp.ordered(factors) if not (is_positive(f, model) or is_positive(-f, model))
    )
