"""What `bifurcations` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.forms import size
from symdyn.analyses.results import Listing, valued
from symdyn.core.evidence import Certainty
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
SHORT = 60  # marks in a formula that is worth a place in a summary


@dataclass(frozen=True, repr=False)
class Bifurcation(Printable):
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
    certainty: Certainty = Certainty.PROVED
    frequency: sp.Expr | None = None  # at onset; for a map, the angle turned in a step
    coefficient: sp.Expr | None = None  # cubic, of the normal form; negative if supercritical
    supercritical: Boolean | None = None  # the condition for that
    steps: tuple[Step, ...] = ()

    def place(self) -> tuple[Phrase, list[Math]]:
        """Return the words and the formulas that say where it occurs."""
        given = self.at or self.curve or {}
        runs = any(v.has(*self.model.states) for v in (*given.values(), *self.constraints))
        if self.at or self.condition is None or (runs and not self._has_short_condition):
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

    @property
    def _has_short_condition(self) -> bool:
        many = len(self.curve or ()) > 2
        return many and self.condition is not None and self.where is sp.true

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
            name = "angle" if self.model.kind == "map" else "frequency"
            details.append((f"the {name} ", valued(self.frequency)))
        joined = [part for words in details for part in (" and ", *words)][1:]
        words, shows = self.place()
        said = [
            step(start, *((", with ", *joined, ",") if joined else ()), " ", *words, shows=shows)
        ]
        if (
            not self.criticality
            and self.supercritical is not None
            and size(self.supercritical) <= SHORT
        ):
            said.append(
                step("It is supercritical if ", self.supercritical, ", and otherwise subcritical.")
            )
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
            return step(
                "Undecided: there may be bifurcations in ", *varied, " that were not found."
            )
        other = "other " * bool(self.items)
        apart = ["later crossings", "those beside a real growing root"] * (
            self.model.kind == "delay"
        )
        if self.items and len(self.parameters) > 1:
            apart.append("further degenerate points on these")
        return step(
            f"Proved: no feasible equilibrium has any {other}generic bifurcation in ",
            *varied,
            *((", apart from ", *listed(apart)) if apart else ()),
            ".",
        )

    def _points(self) -> tuple[Step, ...]:
        return tuple(s for b in self for s in b._summary())
