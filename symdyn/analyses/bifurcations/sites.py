"""What is known of one bifurcation, before any of it is put briefly or into words."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Point
from symdyn.analyses.bifurcations.genericity import NormalForm
from symdyn.analyses.bifurcations.loci import Crossing, Locus
from symdyn.core.evidence import Certainty, Evidence, Evidenced
from symdyn.model import Model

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


@dataclass(frozen=True, slots=True)
class Origin:
    """The `locus` is where the `crossing` happens on a `branch` of equilibria, or on a curve."""

    model: Model  # on a surface of the domain it has fewer states
    form: NormalForm
    crossing: Crossing
    branch: Locus
    locus: Locus


@dataclass(frozen=True, repr=False)
class Site(Evidenced):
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
    _evidence: Evidence = field(kw_only=True, compare=False)
    _origin: Origin = field(kw_only=True, compare=False)
