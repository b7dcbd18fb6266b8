"""Stability where linearisation decides nothing, from the dynamics on the centre manifold.

If one eigenvalue or one pair is critical and the others are stable, the point attracts exactly if
it does so on that manifold, where the first term that does not vanish decides.
Reference: Carr, Applications of Centre Manifold Theory, chapters 1 and 2.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.scalars import Exact
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import Undefined, compare, substitute
from symdyn.algebra.poly.forms import is_zero, size, tidied
from symdyn.analyses.centre_manifolds.jets import Jet, Pair, require_real_nearby
from symdyn.analyses.centre_manifolds.normal_forms import Mode, SteadyMode
from symdyn.analyses.equilibria.equilibria import Equilibrium, described, region_of
from symdyn.analyses.equilibria.level_sets import surface
from symdyn.analyses.results import Frozen, Listing, valued, when
from symdyn.analyses.stability.linearisation import Coefficients, jacobian, linearise
from symdyn.analyses.stability.spectrum import Spectrum
from symdyn.analyses.stability.stability import Stabilities, stability
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Certainty
from symdyn.core.steps import Indexed, Phrase, Rate, Step, equation, step, unused
from symdyn.model import Model
from symdyn.model.domain import parameter_region, state_conditions
from symdyn.printing.printable import Printable, derivation

_ORDERS = range(2, 8)
_LONG = 80  # marks


@dataclass(frozen=True, slots=True)
class Reduction:
    """The distance u along the centre manifold changes at the rate `coefficient` u^`order`.

    The coefficient is 0 if every order that was tried vanishes.
    """

    family: str  # "steady", "flip" or "pair"
    order: int
    coefficient: sp.Expr
    direction: tuple[sp.Expr, ...]  # the eigenvector of a steady mode
    others_stable: Boolean
    others_hyperbolic: Boolean


@dataclass(frozen=True, repr=False)
class CentreManifold(Printable):
    """An equilibrium where `condition` holds, so that its linearisation decides nothing.

    `attracting` is the condition for asymptotic stability among starts in the domain, or None.
    """

    equilibrium: Equilibrium
    condition: Boolean
    order: int | None
    coefficient: sp.Expr | None
    attracting: Boolean | None
    steps: tuple[Step, ...]
    model: Model = field(compare=False)

    @property
    def certainty(self) -> Certainty:
        return Certainty.UNDECIDED if self.attracting is None else Certainty.PROVED

    def _subject(self) -> Phrase:
        return (
            *(() if self.condition is sp.true else ("Where ", self.condition, ", ")),
            self.equilibrium.label,
        )

    def _summary(self) -> tuple[Step, ...]:
        if self.attracting is None:
            return (step(*self._subject(), " is non-hyperbolic, and its stability is undecided."),)
        verdict: Phrase = (
            ("is unstable",)
            if self.attracting is sp.false
            else ("attracts nearby starts in the domain",)
        )
        if self.attracting not in (sp.true, sp.false):
            verdict += (" ", *when(self.attracting))
        return (
            step(
                *self._subject(), " is non-hyperbolic and, by its nonlinear terms, ", *verdict, "."
            ),
        )


@dataclass(frozen=True, repr=False)
class CentreManifolds(Listing[CentreManifold]):
    items: tuple[CentreManifold, ...]
    model: Model

    @derivation
    def steps(self) -> tuple[Step, ...]:
        return tuple(s for case in self for s in case.steps)

    def _summary(self) -> tuple[Step, ...]:
        none = step("No isolated equilibrium with a closed form was found to be non-hyperbolic.")
        return tuple(s for case in self for s in case._summary()) or (none,)


def centre_manifolds(model: Model) -> CentreManifolds:
    """Decide stability in each case in which an eigenvalue is on the border and none beyond it."""
    if model.kind == "delay":
        raise ModelError(
            "centre manifolds are found for flows and maps", hint="ask for bifurcations"
        )
    return centre_manifolds_of(stability(model))


def centre_manifolds_of(linear: Stabilities) -> CentreManifolds:
    model, found = linear.model, []
    with budget.limited(Allowance.ANALYSIS):
        for r in linear:
            e = r.equilibrium
            if r.inconclusive in (None, sp.false) or e.free or e.feasible is sp.false:
                continue
            for condition in sp.Or.make_args(r.inconclusive):
                with budget.limited(Allowance.CASE):
                    found.append(_case(e, condition))
    return CentreManifolds(tuple(found), model)


def _case(e: Equilibrium, condition: Boolean) -> CentreManifold:
    model, inner = e.model, e
    place = () if condition is sp.true else (" where ", condition)
    opening = ("Take ", *described(e), *place, ".")
    try:
        region = region_of(e, parameter_region(model)).given(condition)
        if within := surface(model):
            inner = within.holding(e)
        point = Frozen({x: tidied(region.lowered(v)) for x, v in inner.point.items()})
        general = jacobian(inner.model).applyfunc(region.lowered)
        linear = linearise(replace(inner, point=point), general, region)
        reduced = reduction(inner.model, point, Spectrum(linear, model.kind, region))
        decided, why = attracting(inner.model, point, reduced, region)
    except (GaveUp, Undefined) as reason:
        said = step(
            f"It stays undecided, because {str(reason) or 'the model is not smooth there'}."
        )
        return CentreManifold(
            e, condition, None, None, None, (step(*opening, cases=[said]),), model
        )
    result = CentreManifold(e, condition, reduced.order, reduced.coefficient, decided, (), model)
    cases = [
        *([within.step] if within else []),
        *_explained(model, reduced),
        step(why),
        *(
            []
            if decided is None
            else [
                step(
                    "So it attracts ",
                    *when(
                        decided,
                        "all nearby starts in the domain",
                        "no whole neighbourhood, and is unstable",
                    ),
                    ".",
                )
            ]
        ),
    ]
    return replace(result, steps=(step(*opening, cases=cases),))


def _critical(f: Coefficients, kind: str, region: Region) -> str | None:
    if len(f) == 1:
        roots = {"steady": 1, "flip": -1} if kind == "map" else {"steady": 0}
        return next((name for name, z in roots.items() if is_zero(f[0] + z)), None)
    if len(f) == 2 and is_zero(f[1] - 1 if kind == "map" else f[0]):
        return "pair" if region.sign(4 * f[1] - f[0] ** 2) == 1 else None
    return None


def reduction(model: Model, point: Mapping[sp.Symbol, sp.Expr], spectrum: Spectrum) -> Reduction:
    """Raises `GaveUp` unless exactly one eigenvalue, or one pair, is critical throughout."""
    region = spectrum.region
    families = [_critical(f, model.kind, region) for f in spectrum.factors]
    if sum(map(bool, families)) != 1:
        raise GaveUp("the centre manifold is not that of one eigenvalue or one pair")
    i, family = next((i, name) for i, name in enumerate(families) if name)
    others = [t for j, tests in enumerate(spectrum.tests) if j != i for t in tests]
    rest = (
        spectrum.written_out(sp.And(*(t.sign(">") for t in others))),
        spectrum.written_out(sp.And(*(t.sign("!=") for t in others if t.border))),
    )
    fixed = {p: v for p, v in region.solved.items() if p in model.parameters}
    require_real_nearby(model, {**fixed, **point}, region)
    evaluate = partial(Exact, point={**fixed, **point}, region=region)
    a = spectrum.factors[i]
    orders = _ORDERS if family == "steady" else (3, 5) if model.kind == "flow" else (3,)
    direction: tuple[sp.Expr, ...] = ()
    for order in orders:
        jet = Jet(model, evaluate, order, extras=a)
        if family == "steady":
            steady = SteadyMode(jet, [*_on_border(model, point), *range(jet.size)])
            value, direction = (
                steady.power(order) / steady.overlap,
                tuple(map(jet.arithmetic.expr, steady.q)),
            )
        elif family == "flip":
            value = Mode(jet, -jet.one).cubic()
        elif model.kind == "map" and not region.implies(compare(a[0] * (a[0] - 1), "!=")):
            raise GaveUp("its eigenvalues are third or fourth roots of 1")
        else:
            mode = Mode(jet, Pair(jet.zero, jet.one, -jet.extras[a[0]] / 2, jet.extras[a[1]]))
            value = mode.cubic() if order == 3 else mode.quintic()
        if not jet.vanishes(value):
            break
    return Reduction(family, order, jet.arithmetic.expr(value), direction, *rest)


def _on_border(model: Model, point: Mapping[sp.Symbol, sp.Expr]) -> list[int]:
    """Return the states that are 0 at a point, and are not allowed below it."""
    bounded = state_conditions(model)
    return [i for i, x in enumerate(model.states) if point[x] == 0 and compare(x, ">=") in bounded]


def attracting(
    model: Model, point: Mapping[sp.Symbol, sp.Expr], reduced: Reduction, region: Region
) -> tuple[Boolean | None, str]:
    """Return the condition for asymptotic stability within the domain, and the reason."""
    if reduced.coefficient == 0:
        return None, f"Every term up to order {reduced.order} vanishes, so it stays undecided."
    if not region.implies(reduced.others_hyperbolic & compare(reduced.coefficient, "!=")):
        return None, "That, or another eigenvalue, may vanish too, so it stays undecided."
    inward = shorten(reduced.others_stable & compare(reduced.coefficient, "<"), region)
    border = _on_border(model, point)
    plain = {compare(model.states[i], ">=") for i in border}
    edges = (c for c in state_conditions(model) if c not in plain)
    interior = all(
        region.implies(compare((c.gts - c.lts).xreplace(dict(point)), ">"))
        if c.is_Relational and c.rel_op[0] in "<>"
        else False
        for c in edges
    )
    signs = {region.sign(reduced.direction[i]) for i in border if reduced.direction} - {0}
    if reduced.order % 2 and inward is sp.true:
        return inward, "The coefficient is negative, and every other eigenvalue is stable."
    if not interior or signs - {1} or (border and not _is_invariant(model, border, region)):
        return None, "It lies on an edge of the domain that the argument does not cover."
    if reduced.order % 2:
        return (
            inward,
            "It attracts if the coefficient is negative and the other eigenvalues are stable.",
        )
    if not signs:
        return sp.false, "The power is even, so it repels on one side."
    return (
        inward,
        "The power is even, but only the positive side lies in the domain, which no solution"
        " leaves.",
    )


def _is_invariant(model: Model, border: list[int], parameters: Region) -> bool:
    """Whether no solution leaves the domain across some of its faces."""
    inside = parameters.given(*state_conditions(model))

    def rates() -> Iterator[sp.Expr]:
        for i in border:
            face = {} if model.kind == "map" else {model.states[i]: sp.S.Zero}
            yield substitute(parameters.lowered(model.rhs[i]), face, inside.sign)

    if all(inside.implies(compare(f, ">=")) for f in rates()):
        return True
    # A map may leave the domain far away, but nearby it keeps the sign of a state it multiplies.
    faces = ((model.rhs[i], {model.states[i]: sp.S.Zero}) for i in border)
    zeros = dict.fromkeys((model.states[i] for i in border), sp.S.Zero)
    slopes = (jacobian(model)[i, i].xreplace(zeros) for i in border)
    return all(is_zero(substitute(f, face, inside.sign)) for f, face in faces) and all(
        inside.sign(slope) == 1 for slope in slopes
    )


def _explained(model: Model, reduced: Reduction) -> list[Step]:
    u = sp.Symbol(unused(["u", "xi", "eta", "z"], (*model.states, *model.parameters, model.time)))
    if size(reduced.coefficient) > _LONG:
        return [
            step(f"On the centre manifold the term of order {reduced.order} is a long formula.")
        ]
    said: Phrase = ("the amplitude ", u, " of the oscillation")
    if reduced.direction:
        vector = sp.Tuple(*reduced.direction)
        shown = (
            (" along the eigenvector ", valued(vector))
            if len(vector) > 1 and size(vector) < _LONG
            else ()
        )
        said = ("the displacement ", u, *shown)
    change = reduced.coefficient * u**reduced.order
    if model.kind == "map":
        now, later = (Indexed(u, model.time + k) for k in (0, 1))
        law = equation(later - now, change.xreplace({u: now}))
    else:
        law = equation(Rate(u, model.time), change)
    return [step("On the centre manifold, to leading order, ", *said, " obeys", shows=[law])]
