"""A locus and its normal form, written as the result that a user sees."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import minimal_form
from symdyn.algebra.decide.cells import eliminated
from symdyn.algebra.decide.formulas import ZERO, Atom
from symdyn.algebra.decide.phrasing import phrase
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import compare, symbols_in
from symdyn.algebra.poly.forms import factorise, polynomial_degree
from symdyn.analyses.bifurcations.crossings import PAIR
from symdyn.analyses.bifurcations.genericity import NormalForm
from symdyn.analyses.bifurcations.loci import ExtendedSpace, Locus
from symdyn.analyses.bifurcations.results import NOUNS, Bifurcation
from symdyn.analyses.centre_manifolds.stability_border import border_of
from symdyn.analyses.results import Frozen
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, checkpoint
from symdyn.core.evidence import Evidence, Numerical, Open, Solver, Theorem


def as_bifurcation(space: ExtendedSpace, form: NormalForm, locus: Locus) -> Bifurcation:
    values = {x: minimal_form(v) for x, v in locus.values.items()}
    given = Frozen({mu: values[mu] for mu in space.named})
    closed = not locus.constraints
    implied = () if closed else tuple(mu - v for mu, v in given.items() if mu != v)
    criticality, supercritical = _criticality(form.coefficient, locus.region)
    border = border_of(space.model)
    return Bifurcation(
        form.name,
        _condition(space, replace(locus, values=values)),
        given if closed and not locus.free else None,
        given if closed and locus.free else None,
        locus.where,
        Frozen({x: values[x] for x in space.model.states}),
        locus.constraints + implied,
        space.model,
        criticality,
        border.frequency(values[PAIR], locus.region.sign) if PAIR in values else None,
        form.coefficient,
        supercritical,
        _evidence=_evidence(form, locus),
    )


def _evidence(form: NormalForm, locus: Locus) -> Evidence:
    method = Numerical if locus.numerical else Solver
    located: Evidence = method("solving for a critical eigenvalue")
    if locus.constraints and not locus.numerical and not locus.region.allows(sp.true):
        located = Open("its equations were not shown to have a solution")
    hypotheses = (located, method("testing the coefficients of the normal form"), *form.spectrum)
    return Theorem(f"the normal form of a {NOUNS[form.name]}", hypotheses)


def _condition(space: ExtendedSpace, locus: Locus) -> Boolean | None:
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
        is_curve = (len(gaps), len(hidden)) == (2, 1)
        if is_curve and all(polynomial_degree(g, hidden[0]) for g in gaps):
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
    with budget.limited(Allowance.FORMULA):
        below = compare(coefficient, "<")
        below = coefficient < 0 if coefficient.is_Float else shorten(below, region)
    return {sp.true: "supercritical", sp.false: "subcritical"}.get(below), below
