"""Which model a claim is about, and what its names mean there."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from symdyn.algebra.poly.elementary import differentiate, stand_ins
from symdyn.analyses.cycles.cycles import iterate
from symdyn.analyses.decimals import literally
from symdyn.analyses.scaling import claims
from symdyn.analyses.scaling.scaling import nondimensionalize
from symdyn.analyses.stability.context import Context
from symdyn.claims import propositions
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.errors import suggestion
from symdyn.core.statements import DIFF, LIMIT, Claim, decimals_in, rate
from symdyn.model import Model

_I = sp.Symbol("i")
_OWN_NAMES = ("scaling", "dimensions", "charpoly", "solution")  # these bring in names of their own
_OF_A_POINT = ("globally stable", "attracts", "basin", "lyapunov", "closed orbits")
OF_SOLUTIONS = (
    *_OF_A_POINT,
    *("no cycles", "cycle", "limit cycle", "cycle_period", "converges", "bounded", "unbounded"),
    *("blows up", "invariant", "trapping"),
)
_OF_STATES = (*OF_SOLUTIONS, "dulac", "solution", "greatest", "least")


class Resolver:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.scaling: tuple[Context, Claim] | None = None  # the latest `scaling` claim
        # Many claims are about the same point, whose analysis is then done once.
        self._contexts: dict[object, Context] = {}
        self._fixed: dict[object, Model] = {}
        self._scaled: dict[Claim | None, Model] = {}

    def scaled(self) -> Model:
        key = self.scaling and self.scaling[1]
        if key not in self._scaled:
            if self.scaling:
                found = claims.claimed_model(self.scaling[0], self.scaling[1].terms[0])
            else:
                found = nondimensionalize(self.model).model
            checkpoint()  # a scaling that was cut short has other names than the claims use
            self._scaled[key] = found
        return self._scaled[key]

    def _means_scaled(self, claim: Claim) -> bool:
        """Whether the claim's names are those of the scaled model, though it does not say so."""
        if claim.kind == "charpoly":  # one stranger is its variable
            is_foreign = len(_strangers(claim, self.model)) > 1
            return is_foreign and len(_strangers(claim, self.scaled())) == 1
        return bool(_unknown(claim, self.model)) and not _unknown(claim, self.scaled())

    def context(self, claim: Claim) -> Context:
        """Choose the model, fix the values, and resolve the claim's names."""
        model = self.scaled() if claim.scaled or self._means_scaled(claim) else self.model
        for x in _unknown(claim, model):
            hint = suggestion(x.name, map(str, (*model.states, *model.parameters)))
            raise claim.error(f"'{x}' is not in the model", hint, x)
        if claim.kind in _OF_STATES:
            _require_plain_setting(claim, model)
        if varied := _varied(claim, model):
            model = self._fixed.setdefault((id(model), varied), _freed(model, varied))
        coordinates = {x: v for x, v in claim.values if x in model.states}
        fixed = {p: literally(v) for p, v in claim.values if p not in coordinates}
        if fixed and (key := (id(model), *fixed.items())) not in self._fixed:
            self._fixed[key] = model.subs(fixed)
        model = self._fixed[key] if fixed else model
        place = claim.point
        if coordinates:
            if place is not None:
                raise claim.error("the point is given twice", "write either (1, 0) or x = 1, y = 0")
            place = sp.Tuple(*(coordinates.get(x, x) for x in model.states))
        meanings = dict(model.values) if claim.kind != "dimensions" else {}
        if claim.kind.startswith("eigen") and _I not in (*model.states, *model.parameters):
            meanings.setdefault(_I, sp.I)
        if claim.kind.startswith("equilibri"):
            meanings |= {k: sp.Symbol(k.name, integer=True) for k in _strangers(claim, model)}

        def put(e: sp.Basic) -> sp.Basic:
            if claim.kind != "scaling":
                return _replaced(_replaced(e, _derivatives(e, meanings)), meanings)
            if e is claim.terms[0]:  # a new name may be that of a fixed parameter
                return sp.Tuple(*(sp.Tuple(name, value.xreplace(meanings)) for name, value in e))
            new = {name for name, _ in claim.terms[0]}
            return _replaced(e, {p: v for p, v in meanings.items() if p not in new})

        terms, iff = tuple(map(put, claim.terms)), None if claim.iff is None else put(claim.iff)
        resolved = replace(claim, terms=terms, given=put(claim.given), iff=iff)
        given = sp.true if claim.variety else propositions.plain_part(resolved.given)
        if claim.period != 1 and (place is not None or claim.kind != "proposition"):
            model = self._fixed.setdefault((id(model), claim.period), iterate(model, claim.period))
        fresh = Context(resolved, model, None if place is None else put(place), given)
        context = self._contexts.setdefault((id(model), fresh.place, given), fresh)
        context.claim = resolved
        if claim.kind == "scaling" and not claim.erratum:
            self.scaling = context, resolved
        return context


def _require_plain_setting(claim: Claim, model: Model) -> None:
    """Refuse what a statement about whole solutions would otherwise pass over in silence."""
    placed = claim.point is not None or any(x in model.states for x, _ in claim.values)
    if placed and claim.kind not in _OF_A_POINT:
        raise claim.error("this is not said of a point", "leave the point out")
    for x in sorted(claim.whole.free_symbols, key=str):
        if propositions.is_derived(x):
            raise claim.error(f"'{x.name.strip('<>')}' has no meaning here", "write it out")
    if claim.whole.has(DIFF, LIMIT):
        raise claim.error("'diff' and 'limit' have no meaning here", "write them out")
    conditions = sp.Tuple(claim.given, sp.true if claim.iff is None else claim.iff)
    for x in (x for x in (*model.states, model.time) if conditions.has(x)):
        hint = "a region of states follows 'attracts', 'basin', 'invariant' or 'within'"
        raise claim.error(f"the condition is on the parameters, and cannot hold {x}", hint, x)


def _replaced(e: sp.Basic, values: Mapping[sp.Expr, sp.Expr]) -> sp.Basic:
    """Substitute, without letting a comparison collapse to True or False."""
    if isinstance(e, sp.Rel):
        return e.func(*(side.xreplace(values) for side in e.args), evaluate=False)
    if isinstance(e, sp.And | sp.Or | sp.Not):
        return e.func(*(_replaced(part, values) for part in e.args))
    return e.xreplace(values)


def _strangers(claim: Claim, model: Model) -> list[sp.Symbol]:
    """Return the names in a claim that the model does not have."""
    whole = claim.whole
    known = {*model.states, *map(rate, model.states), *model.general.parameters}
    known.update(decimals_in(whole))
    return sorted((x for x in whole.free_symbols - known if x.name[0] != "<"), key=str)


def _unknown(claim: Claim, model: Model) -> list[sp.Symbol]:
    """Return the strangers for which the kind of claim has no use."""
    allowed = {_I} if claim.kind.startswith("eigen") else set()
    if claim.kind.startswith("equilibri") and any(f.has(sp.sin, sp.cos, sp.tan) for f in model.rhs):
        allowed = set(sp.symbols("k n m j"))
    strangers = [] if claim.kind in _OWN_NAMES else _strangers(claim, model)
    return [x for x in strangers if x not in allowed]


def _varied(claim: Claim, model: Model) -> frozenset[sp.Symbol]:
    """Return the fixed parameters that a claim needs to be free."""
    stated = sp.Tuple(*claim.terms)
    if claim.kind in ("greatest", "least"):
        names = {claim.terms[1]}
    elif claim.kind == "bifurcation":
        names = {left for left, _ in claim.terms} & {*model.parameters, *model.values}
        if not names and not stated.has(*model.parameters):
            names = stated.free_symbols
    else:
        limits = claim.whole.atoms(LIMIT)
        outside = claim.whole.xreplace(stand_ins(limits))
        names = {k.args[1] for k in limits} - outside.free_symbols
    return frozenset(names).intersection(model.values)


def _freed(model: Model, names: frozenset[sp.Symbol]) -> Model:
    """Take some values away. A value that was given in terms of one of them follows it again."""
    general, given = model._origin or (model, {})
    return general.subs({p: value for p, value in given.items() if p not in names})


def _derivatives(e: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """Work out each derivative in a fixed parameter, which must come before its value goes in."""
    for limit in e.atoms(LIMIT):
        if limit.args[1] in values:
            raise GaveUp(f"{limit.args[1]} is fixed, and cannot tend to a limit")
    return {d: _derivative(d) for d in e.atoms(DIFF) if not values.keys().isdisjoint(d.args[1:])}


def _derivative(d: sp.Expr) -> sp.Expr:
    f, *variables = d.args
    f = f.replace(DIFF, lambda *args: _derivative(DIFF(*args)))
    if f.has(LIMIT) or any(map(propositions.is_derived, f.free_symbols)):
        raise GaveUp("it differentiates the model in a parameter that is fixed")
    for x in variables:
        f = differentiate(f, x)
    return f
