"""What `bifurcations` returns, and how it is read from a locus and its normal form."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import minimal_form
from symdyn.algebra.decide.cells import eliminated
from symdyn.algebra.decide.formulas import ZERO, Atom
from symdyn.algebra.decide.phrasing import phrase
from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import compare, symbols_in
from symdyn.algebra.poly.forms import factorise, polynomial_degree, size
from symdyn.analyses.bifurcations.genericity import NormalForm
from symdyn.analyses.bifurcations.loci import PAIR, ExtendedSpace, Locus
from symdyn.analyses.centre_manifolds.stability_border import border_of
from symdyn.analyses.certificates.certificates import joined
from symdyn.analyses.results import Frozen, Listing, valued
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, checkpoint
from symdyn.core.evidence import Certainty, Evidence, Evidenced, Numerical, Open, Solver, Theorem
from symdyn.core.steps import Math, Phrase, Step, equation, grouped, listed, step
from symdyn.model import Model
from symdyn.printing.printable import Printable

NOUNS = {
    "fold": "fold",
    "transcritical": "transcritical bifurcation",
    "pitchfork": "pitchfork bifurcation",
    "hopf": "Hopf bifurcation",
    "flip": "flip",
    "neimark-sacker": "Neimark-Sacker bifurcation",
    "cusp": "cusp",
    "bogdanov-takens": "Bogdanov-Takens point",
    "bautin": "Bautin point",
}
SHORT = 60  # the `size` of a formula that is worth a place in a summary


@dataclass(frozen=True, repr=False)
class Bifurcation(Evidenced, Printable):
    """A bifurcation point `at`, a parametric `curve` of them, or a set given by `constraints`."""

    kind: str
    condition: Boolean | None  # holds at the bifurcation, in the parameters alone
    at: Point | None
    curve: Point | None
    where: Boolean  # the range of the curve's variable, or when the point exists
    point: Point  # the equilibrium
    constraints: tuple[sp.Expr, ...]
    model: Model = field(compare=False)
    criticality: str | None = None
    certainty: Certainty = field(init=False)
    frequency: sp.Expr | None = None  # at onset; for a map, the angle turned in a step
    coefficient: sp.Expr | None = None  # cubic, of the normal form; negative if supercritical
    supercritical: Boolean | None = None  # the condition for that
    steps: tuple[Step, ...] = ()
    _evidence: Evidence = field(kw_only=True, compare=False)

    def place(self) -> tuple[Phrase, list[Math]]:
        """Return the words and the formulas that say where it occurs."""
        given = self.at or self.curve or {}
        runs = any(v.has(*self.model.states) for v in (*given.values(), *self.constraints))
        is_surface = len(self.curve or ()) > 2 and self.where is sp.true
        if self.at or self.condition is None or (runs and not is_surface):
            shows: list[Math] = [valued(p, v) for p, v in given.items() if p != v]
            shows += [equation(c, 0) for c in self.constraints]
            if sum(map(size, (*given.values(), *self.constraints))) > 4 * SHORT and not self.at:
                return ("on a set whose formula is long: see the JSON.",), []
            words = "at" if self.at else "on the curve" if len(given) == 2 else "where"
            return (*(() if self.where is sp.true else ("for ", self.where, " ")), words), shows
        parts = sp.And.make_args(self.condition)
        equations = [c for c in parts if isinstance(c, sp.Eq)]
        rest = sp.And(*(c for c in parts if c not in equations))
        if rest is sp.true:  # eliminating a state forgets whether it is feasible
            return ("at points of the surface" if runs else "where",), equations
        shown = (rest,) if size(rest) <= 2 * SHORT else ("the equilibrium exists",)
        return ("if ", *shown, ", where"), equations

    def _summary(self) -> tuple[Step, ...]:
        noun = " ".join(filter(None, (self.criticality, NOUNS[self.kind])))
        start = {
            Certainty.PROVED: f"A {noun} occurs",
            Certainty.NUMERICAL: f"Numerically, a {noun} occurs",
            Certainty.UNDECIDED: f"Undecided: a {noun} may occur",
        }[self.certainty]
        details: list[Phrase] = []
        point = grouped(list(self.point.values()))
        if size(point) <= SHORT and any(x != v for x, v in self.point.items()):
            details.append(("the equilibrium at ", valued(grouped(list(self.point)), point)))
        if self.frequency is not None and size(self.frequency) <= SHORT:
            details.append((f"the {border_of(self.model).pace} ", valued(self.frequency)))
        (words, shows), mild = self.place(), self.supercritical
        aside = (", with ", *joined(details, " and "), ",") if details else ()
        said = [step(start, *aside, " ", *words, shows=shows)]
        if not self.criticality and mild is not None and size(mild) <= SHORT:
            said.append(step("It is supercritical if ", mild, ", and otherwise subcritical."))
        if self.kind == "neimark-sacker" and self.frequency in (sp.pi / 2, 2 * sp.pi / 3):
            said.append(step("At this strong resonance no closed invariant curve need be born."))
        return tuple(said)


@dataclass(frozen=True, repr=False)
class Bifurcations(Listing[Bifurcation]):
    """The bifurcations of feasible equilibria, of the `kinds` that were searched for."""

    items: tuple[Bifurcation, ...]
    complete: bool  # True only if it is proved that there are no others of these kinds
    steps: tuple[Step, ...]
    model: Model
    kinds: tuple[str, ...]
    parameters: tuple[sp.Symbol, ...]  # those that vary
    remarks: tuple[Step, ...] = ()  # on degenerate points, and on what was not searched

    def _summary(self) -> tuple[Step, ...]:
        return (*self._points(), *self.remarks, self._standing())

    def _standing(self) -> Step:
        varied = listed(self.parameters)
        if not self.complete:
            said = "Undecided: there may be bifurcations in "
            return step(said, *varied, " that were not found.")
        apart = ["later crossings", "those beside a real growing root"]
        apart = apart if border_of(self.model).delayed else []
        if self.items and len(self.parameters) > 1:
            apart.append("further degenerate points on these")
        other = "other " * bool(self.items)
        said = f"Proved: no feasible equilibrium has any {other}generic bifurcation in "
        return step(said, *varied, *((", apart from ", *listed(apart)) if apart else ()), ".")

    def _points(self) -> tuple[Step, ...]:
        return tuple(s for b in self for s in b._summary())


def as_bifurcation(space: ExtendedSpace, form: NormalForm, locus: Locus) -> Bifurcation:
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
