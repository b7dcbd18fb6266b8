"""What `bifurcations` returns, and how it is read from a locus and its normal form."""

from __future__ import annotations

from dataclasses import dataclass, replace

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
from symdyn.analyses.bifurcations import narration
from symdyn.analyses.bifurcations.brief import Account, Brief, account_of
from symdyn.analyses.bifurcations.loci import PAIR, ExtendedSpace, Locus
from symdyn.analyses.bifurcations.sites import NOUNS, Origin, Site
from symdyn.analyses.bifurcations.statements import frequency, statement
from symdyn.analyses.bifurcations.vocabulary import Vocabulary
from symdyn.analyses.centre_manifolds.stability_border import border_of
from symdyn.analyses.keeping import remembered
from symdyn.analyses.results import Frozen, Listing
from symdyn.analyses.stability.stability import stability
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, checkpoint
from symdyn.core.evidence import Evidence, Numerical, Open, Solver, Theorem
from symdyn.core.steps import Step, listed, paragraphs, step
from symdyn.model import Model
from symdyn.printing.printable import Printable, derivation


@dataclass(frozen=True, repr=False)
class Bifurcation(Site, Printable):
    """A bifurcation point `at`, a parametric `curve` of them, or a set given by `constraints`."""

    @budget.kept
    def brief(self) -> Brief:
        """What a report shows: the place, by the labels and names of the table of equilibria."""
        return account_of(self, Vocabulary(self.model, _linear(self.model))).brief

    @budget.kept
    def _alone(self) -> Account:
        """With no table beside it, a result gives points in place of labels."""
        return account_of(self, Vocabulary(self.model))

    @derivation
    def steps(self) -> tuple[Step, ...]:
        with budget.regardless():
            return tuple(narration.derivation(self._alone))

    def _summary(self) -> tuple[Step, ...]:
        return tuple(paragraphs([*statement([self._alone]), *frequency(self._alone)]))


_linear = remembered(4, Allowance.ANALYSIS)(stability)


@dataclass(frozen=True, repr=False)
class Bifurcations(Listing[Bifurcation]):
    """The bifurcations of feasible equilibria, of the `kinds` that were searched for."""

    items: tuple[Bifurcation, ...]
    complete: bool  # True only if it is proved that there are no others of these kinds
    model: Model
    kinds: tuple[str, ...]
    parameters: tuple[sp.Symbol, ...]  # those that vary
    remarks: tuple[Step, ...] = ()  # on degenerate points, and on what was not searched

    @derivation
    def steps(self) -> tuple[Step, ...]:
        titles = (NOUNS[b.kind][0].upper() + NOUNS[b.kind][1:] for b in self)
        return (*(step(t, cases=b.steps) for t, b in zip(titles, self, strict=True)), *self.remarks)

    def _summary(self) -> tuple[Step, ...]:
        return (*(s for b in self for s in b._summary()), *self.remarks, self._standing())

    def _standing(self) -> Step:
        other, is_all = "other " * bool(self.items), {*self.parameters} == {*self.model.parameters}
        varied = () if is_all else (" in ", *listed(self.parameters))
        if not self.complete:
            return step(f"It is undecided whether there are {other}bifurcations", *varied, ".")
        apart = ["later crossings", "those beside a real growing root"]
        apart = apart if border_of(self.model).delayed else []
        if self.items and len(self.parameters) > 1:
            apart.append("more degenerate points on these")
        said = f"The feasible equilibria have no {other}generic bifurcation"
        return step(said, *varied, *((", apart from ", *listed(apart)) * bool(apart)), " (proved).")


def as_bifurcation(space: ExtendedSpace, origin: Origin) -> Bifurcation:
    form, locus = origin.form, origin.locus
    values = {x: minimal_form(v) for x, v in locus.values.items()}
    given = Frozen({mu: values[mu] for mu in space.named})
    closed = not locus.constraints
    implied = () if closed else tuple(mu - v for mu, v in given.items() if mu != v)
    criticality, supercritical = _criticality(form.coefficient, locus.region)
    method = Numerical if locus.numerical else Solver
    located: Evidence = method("solving for a critical eigenvalue")
    if not closed and not locus.numerical and not locus.region.allows(sp.true):
        located = Open("its equations were not shown to have a solution")
    hypotheses = (located, method("testing the coefficients of the normal form"), *form.spectrum)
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
        _evidence=Theorem(f"the normal form of a {NOUNS[form.name]}", hypotheses),
        _origin=origin,
    )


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
