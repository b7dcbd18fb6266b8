"""A locus and its kind, written as the result that a user sees."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import budget
from symdyn.algebra.balls import minimal_form
from symdyn.algebra.budget import GaveUp, checkpoint
from symdyn.algebra.cells import eliminated
from symdyn.algebra.elementary import compare, positive_root, symbols_in
from symdyn.algebra.forms import factorise, polynomial_degree
from symdyn.algebra.formulas import ZERO, Atom
from symdyn.algebra.phrasing import phrase
from symdyn.algebra.region import Region
from symdyn.algebra.shortening import shorten
from symdyn.passes.bifurcation_results import Bifurcation
from symdyn.passes.crossings import PAIR
from symdyn.passes.genericity import Kind
from symdyn.passes.loci import Locus, Space
from symdyn.passes.results import Frozen
from symdyn.steps import Certainty

_FORMULA_SECONDS = 2.0


def recorded(space: Space, kind: Kind, locus: Locus) -> Bifurcation:
    values = {x: minimal_form(v) for x, v in locus.values.items()}
    given = Frozen({mu: values[mu] for mu in space.named})
    closed = not locus.constraints
    implied = () if closed else tuple(mu - v for mu, v in given.items() if mu != v)
    criticality, supercritical = _criticality(kind.coefficient, locus.region)
    frequency = None
    if PAIR in values:
        w = values[PAIR]
        frequency = (
            sp.acos(w)
            if space.model.kind == "map"
            else sp.sqrt(w)
            if w.is_Float
            else positive_root(w, locus.region.sign)
        )
    sure = kind.is_alone and (closed or locus.numerical or locus.region.allows(sp.true))
    return Bifurcation(
        kind.name,
        _condition(space, replace(locus, values=values)),
        given if closed and not locus.free else None,
        given if closed and locus.free else None,
        locus.where,
        Frozen({x: values[x] for x in space.model.states}),
        locus.constraints + implied,
        space.model,
        criticality,
        (Certainty.NUMERICAL if locus.numerical else Certainty.PROVED)
        if sure
        else Certainty.UNDECIDED,
        frequency,
        kind.coefficient,
        supercritical,
    )


def _condition(space: Space, locus: Locus) -> Boolean | None:
    """Return an equation in the parameters alone that holds on a locus, with its range."""
    fixed = {mu: v for mu in space.named if (v := locus.values[mu]) != mu}
    hidden = [x for x in locus.free if x not in space.named]
    if locus.examples:
        return None
    if not locus.free:
        return sp.And(*(compare(mu, "==", v) for mu, v in fixed.items()), locus.where)
    gaps = [*(mu - v for mu, v in fixed.items()), *locus.constraints]
    hidden = [x for x in hidden if any(x in symbols_in(g) for g in gaps)]
    try:
        if (
            len(gaps) == 2
            and len(hidden) == 1
            and all(polynomial_degree(g, hidden[0]) for g in gaps)
        ):
            options = eliminated(gaps[0], gaps[1], hidden[0])
            gaps = [q for q in options if locus.region.sign(locus.at(q)) == 0][:1]
        elif hidden:
            return None
        elif len(gaps) > 1:
            return sp.And(*(compare(g, "==") for g in gaps))
        zeros = [p for g in gaps for p in factorise(g).zeros]
        if len(zeros) != 1:
            return None
        where = sp.true if locus.where.has(*locus.values.keys() - {*space.named}) else locus.where
        return phrase(Atom((zeros[0],), ZERO, False), space.parameters) & where
    except GaveUp:
        checkpoint()
        return None if hidden else sp.And(*(compare(g, "==") for g in gaps), locus.where)


def _criticality(coefficient: sp.Expr | None, region: Region) -> tuple[str | None, Boolean | None]:
    if coefficient is None or coefficient == 0:
        return (None, None) if coefficient is None else ("degenerate", sp.false)
    with budget.limited(_FORMULA_SECONDS):
        below = (
            coefficient < 0 if coefficient.is_Float else shorten(compare(coefficient, "<"), region)
        )
    return {sp.true: "supercritical", sp.false: "subcritical"}.get(below), below
