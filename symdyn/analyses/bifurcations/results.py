"""What `bifurcations` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.forms import size
from symdyn.analyses.centre_manifolds.stability_border import border_of
from symdyn.analyses.certificates.certificates import joined
from symdyn.analyses.results import Listing, valued
from symdyn.core.evidence import Certainty, Evidence, Evidenced
from symdyn.core.steps import Math, Phrase, Step, equation, grouped, listed, step
from symdyn.model import Model
from symdyn.printing.printable import Printable

Values = Mapping[sp.Symbol, sp.Expr]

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
    at: Values | None
    curve: Values | None
    where: Boolean  # the range of the curve's variable, or when the point exists
    point: Values  # the equilibrium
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
