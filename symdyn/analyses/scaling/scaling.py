"""Nondimensionalisation: rescaling the states and time so that the fewest parameters remain."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.analyses.results import Frozen
from symdyn.analyses.scaling import narration
from symdyn.analyses.scaling.choice import Basis, Group, choose_scales
from symdyn.analyses.scaling.dimensions import balances, dimensions
from symdyn.analyses.scaling.domain import scaled_assumptions
from symdyn.analyses.scaling.given import Request, as_monomials, read_scales
from symdyn.analyses.scaling.monomials import ExponentTooLarge, Monomial, expression, over
from symdyn.analyses.scaling.names import Namer
from symdyn.analyses.scaling.rewriting import NotDimensionless, Rewriter
from symdyn.analyses.scaling.roles import Roles, assign_roles, evaluated, is_positive, substituted
from symdyn.analyses.scaling.verification import is_rescaling
from symdyn.core.evidence import Certainty
from symdyn.core.steps import Chain, Dimension, Step, equation, listed, step
from symdyn.model import Model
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
        return _nondimensionalize(model, asked, rigid=False)
    except ExponentTooLarge:
        return _nondimensionalize(model, asked, rigid=True)


def _nondimensionalize(model: Model, asked: Mapping[sp.Symbol, sp.Expr], rigid: bool) -> Scaling:
    roles = assign_roles(model, rigid=rigid)
    found = balances(roles)
    exponents = dimensions(roles, found)
    bases = {s: Dimension(s) for s in exponents}
    dims = {s: expression(monomial, bases) for s, monomial in exponents.items()}
    variables = [*model.states, *([] if model.kind == "map" else [model.time])]
    unchanged = Scaling(
        model,
        model,
        Frozen(dict.fromkeys(variables, sp.S.One)),
        Frozen({p: p for p in model.parameters}),
        Frozen({p: dims[p] for p in model.parameters}),
        Certainty.UNDECIDED if rigid else Certainty.PROVED,
        narration.dimensions(model, dims, rigid),
    )

    given = as_monomials(model, asked)
    if given.meanings:
        roles = assign_roles(given.model, rigid=rigid)
        found = balances(roles)
    reader = Rewriter(roles, {}, {}, lambda monomial: monomial)
    fixed = {x: reader.lead(scale) for x, scale in given.scales.items()}
    numbers = {x: s.xreplace(dict.fromkeys(roles.units, sp.S.One)) for x, s in given.scales.items()}
    chosen, free = choose_scales(roles, found, fixed)
    basis = _basis(roles, chosen)
    count = len(basis.groups) + len(roles.signed) + len(roles.exponents)
    if not asked and count >= len(model.parameters):
        last = narration.irreducible(model, roles.signed, rigid)
        return replace(unchanged, steps=(*unchanged.steps, last))

    scaled, groups, dropped = _rescale(model, roles, chosen, numbers, basis)
    scales = {x: given.scales.get(x) or expression(chosen[x], roles.units) for x in variables}
    if not is_rescaling(given.model, scaled, scales, groups, roles.units):
        steps = (*unchanged.steps, narration.unverified())
        return replace(unchanged, certainty=Certainty.UNDECIDED, steps=steps)

    scales = {x: scale.xreplace(given.meanings) for x, scale in scales.items()}
    groups = {g: value.xreplace(given.meanings) for g, value in groups.items()}
    dropped = [assumption.xreplace(given.meanings) for assumption in dropped]
    # A scale that could replace no parameter may be a function of the groups beside it.
    spare = len(given.model.parameters) > len(model.parameters) and len(groups) > 1
    nonzero = _divisors([*chosen.values(), *(g.monomial for g in basis.groups.values())], model)
    steps = (
        *unchanged.steps,
        narration.count(model, scaled, exponents, roles.signed, bool(asked)),
        narration.substitution(model, scaled, scales, list(asked), free, nonzero),
        *narration.result(scaled, groups, dropped),
    )
    return replace(
        unchanged,
        model=scaled,
        scales=Frozen(scales),
        groups=Frozen(groups),
        certainty=Certainty.UNDECIDED if spare else unchanged.certainty,
        steps=steps,
        nonzero=nonzero,
        dropped=tuple(dropped),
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
        for p in (*roles.signed, *roles.exponents)
    }
    definitions = {g: expression(group.monomial, roles.units) for g, group in everything.items()}
    names = namer.groups(everything, definitions)
    new |= {p: names[p] for p in roles.signed}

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
    unsigned = model.real.intersection((*model.states, *roles.signed, *roles.exponents))
    real = frozenset(new.get(s, s) for s in unsigned).intersection((*states, *groups))
    signs = {x: x >= 0 for x in states} | {g: g > 0 for g in groups}
    kept, dropped = scaled_assumptions(
        rewriter, {s: signs[s] for s in signs if s not in real}, real
    )
    scaled = Model(
        states=states,
        rhs=tuple(rhs),
        kind=model.kind,
        time=new.get(model.time, model.time),
        parameters=tuple(groups),
        real=real,
        assumptions=tuple(kept),
        title=model.title,
        written=tuple(written),
    )
    return scaled, groups, dropped


def _divisors(monomials: list[Monomial], model: Model) -> tuple[sp.Expr, ...]:
    """Return the denominators of the exponents that the domain does not keep from vanishing."""
    symbolic = {e for monomial in monomials for e in monomial.values() if not e.is_Rational}
    factors = {f for e in symbolic for f, _ in sp.factor_list(sp.denom(e))[1] if f.free_symbols}
    return tuple(
        f for f in sp.ordered(factors) if not (is_positive(f, model) or is_positive(-f, model))
    )
