"""Quantities that stay constant along every solution, for all parameters or for special ones."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.quadrature import without_bars
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.ansatz import are_independent
from symdyn.algebra.poly.elementary import Undefined, compare, restrictions, substitute
from symdyn.algebra.poly.forms import is_zero, size
from symdyn.algebra.solve.degeneracy import Values, rank_drops
from symdyn.analyses.certificates.certificates import cut_short, provided
from symdyn.analyses.conserved.integral_methods import linear_systems, search_for, special_systems
from symdyn.analyses.conserved.integral_search import IntegralSearch
from symdyn.analyses.jumps import crossed
from symdyn.analyses.results import Listing
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Certainty, Evidence, Evidenced, Rewrite, Theorem
from symdyn.core.steps import Phrase, Step, asides, equation, listed, step
from symdyn.model import Model
from symdyn.model.domain import assumed_equations, parameter_region
from symdyn.printing.printable import Printable


@dataclass(frozen=True, repr=False)
class Conserved(Evidenced, Printable):
    """`expr` is constant along solutions, wherever it is defined, if the `condition` holds.

    Like an angle, it may change to another constant where one of `jumps` vanishes.
    """

    expr: sp.Expr
    steps: tuple[Step, ...]
    model: Model = field(compare=False)
    certainty: Certainty = field(init=False)
    condition: Boolean = sp.true
    jumps: tuple[sp.Expr, ...] = ()
    _evidence: Evidence = field(kw_only=True, compare=False)

    def _summary(self) -> tuple[Step, ...]:
        said = (self.expr, " is conserved", *provided(self.condition), f" ({self.certainty}).")
        return (step(*said, *jumping(self.jumps)),)


def jumping(jumps: Sequence[sp.Expr], start: str = " ") -> Phrase:
    places = listed((equation(p, 0) for p in jumps), "or")
    return (f"{start}It may jump where a solution crosses ", *places, ".") if jumps else ()


@dataclass(frozen=True, repr=False)
class SpecialQuantities(Listing[Conserved]):
    """Quantities that are conserved only if the parameters satisfy some equations."""

    items: tuple[Conserved, ...]
    steps: tuple[Step, ...]
    model: Model

    def _summary(self) -> tuple[Step, ...]:
        none = step("No parameter values were found at which more is conserved. There may be some.")
        return tuple(s for q in self for s in q._summary()) or (none,)


@dataclass(frozen=True, repr=False)
class ConservedQuantities(Listing[Conserved]):
    """Independent conserved quantities. There may be others, of a kind that is not searched for."""

    items: tuple[Conserved, ...]
    steps: tuple[Step, ...]
    model: Model

    @budget.kept
    def special(self) -> SpecialQuantities:
        """What else is conserved at special parameter values. The search runs on first use."""
        return _special(self)

    def _summary(self) -> tuple[Step, ...]:
        none = step("No conserved quantity was found. That does not prove that there is none.")
        return tuple(s for q in self for s in q._summary()) or (none,)


def conserved_quantities(model: Model) -> ConservedQuantities:
    """Find independent first integrals of a flow, or invariants of a map, for all parameters.

    Each is checked by differentiating or substituting. A delay equation gets linear laws only.
    """
    with budget.limited(Allowance.ANALYSIS):
        found, notes = _search(model)
    return ConservedQuantities(tuple(found), (*(s for q in found for s in q.steps), *notes), model)


def _search(model: Model, known: Sequence[sp.Expr] = ()) -> tuple[list[Conserved], list[Step]]:
    """Return quantities that are independent of the `known`, and notes on what was cut short."""
    search, methods = search_for(model)
    most, found, reasons = search.most, [], dict[str, None]()

    def is_new(h: sp.Expr) -> bool:
        return are_independent([*search.smooth_known(), without_bars(h)], model.states)

    def has_values(h: sp.Expr) -> bool:
        """An equation of the domain may be a pole of h."""
        needs = restrictions(h) if assumed_equations(model) else ()
        return not any(search.inside.allows(c) is False for c in needs)

    for h in known:
        search.known += [h] if is_new(h) else []
    for method in methods:
        candidates = method(search)
        try:
            while len(search.known) < most and (c := next(candidates, None)):
                h, steps = c
                if is_new(h) and (check := search.verified(h)) and has_values(h):
                    found.append(_accepted(search, h, list(steps), check))
                    search.known.append(found[-1].expr)
        except GaveUp as reason:
            reasons[str(reason)] = None
        except Undefined:
            reasons["a trial function is undefined after one step"] = None
    return found, list(map(cut_short, reasons))


def _accepted(search: IntegralSearch, raw: sp.Expr, steps: list[Step], check: Rewrite) -> Conserved:
    if (h := search.shortened(raw)) != raw:
        said = "Combined with an earlier quantity it shortens, so we take instead"
        steps.append(step(said, shows=[equation(search.name, h)]))
    steps += asides([search.confirmation(h)])
    if jumps := crossed(h, search.model, search.parameters):
        steps.append(step(*jumping(jumps, "")))
    theorem = Theorem(f"a function whose {search.model.kind.change} is 0 is constant", (check,))
    return Conserved(h, tuple(steps), search.model, jumps=jumps, _evidence=theorem)


def _special(general: ConservedQuantities) -> SpecialQuantities:
    model, items, steps = general.model, list[Conserved](), list[Step]()
    if not model.parameters:
        return SpecialQuantities((), (), model)
    region, places = parameter_region(model), list[Values]()
    with budget.limited(Allowance.SEARCH):
        search, _ = search_for(model)
        try:
            systems = special_systems(search)
        except (GaveUp, Undefined):
            systems = linear_systems(search)
        for changes in systems:
            try:
                with budget.share(1 / (len(systems) + 1)):
                    rows = matrices.linear_relations(changes, {*model.states, model.time})
                    places.extend(rank_drops(rows, region))
            except GaveUp as reason:
                steps.append(cut_short(reason))
        tried: list[tuple[Values, list[Conserved]]] = []
        for values in sorted(places, key=len):
            try:
                wider = [more for old, more in tried if _lies_in(values, old)]
                if any(_lies_in(old, values) for old, _ in tried):
                    continue
                known = [h for q in general if (h := _at(q.expr, values)) is not None]
                for q in itertools.chain(*wider):  # it is said again if it is much shorter here
                    if (h := _at(q.expr, values)) is not None and 2 * size(h) > size(q.expr):
                        known.append(h)
                more, notes = _search(model.subs(values), known)
            except ModelError:  # the model is undefined there
                continue
            except GaveUp as reason:
                steps.append(cut_short(reason))
                break
            tried.append((values, more))
            condition = sp.And(*(compare(p, "==", v) for p, v in values.items()))
            for q in more:
                said = step("Suppose that ", condition, ".", cases=q.steps)
                items.append(replace(q, steps=(said,), model=model, condition=condition))
            steps += notes
    said_of_items = (s for q in items for s in q.steps)
    return SpecialQuantities(tuple(items), (*said_of_items, *dict.fromkeys(steps)), model)


def _at(expr: sp.Expr, values: Values) -> sp.Expr | None:
    """Put in values, for comparison only: logarithms are split whatever the signs are."""
    try:
        return sp.expand_log(substitute(expr, values, lambda _: None), force=True)
    except Undefined:
        return None


def _lies_in(narrow: Values, wide: Values) -> bool:
    gaps = (_at(p - value, narrow) for p, value in wide.items())
    return all(gap is not None and is_zero(gap) for gap in gaps)
