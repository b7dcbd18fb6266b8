"""Stability where linearisation decides nothing, from the dynamics on the centre manifold.

If one eigenvalue or one pair is critical and the others are stable, the point attracts exactly if
it does so on that manifold, where the first term that does not vanish decides.
Reference: Carr, Applications of Centre Manifold Theory, chapters 1 and 2.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.scalars import Exact
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.constructors import alternatives_in
from symdyn.algebra.poly.elementary import Undefined, compare, substitute
from symdyn.algebra.poly.forms import is_zero, size, tidied
from symdyn.analyses.centre_manifolds.jets import Jet, Pair, Taylor, require_real_nearby
from symdyn.analyses.centre_manifolds.normal_forms import Mode, SteadyMode
from symdyn.analyses.centre_manifolds.stability_border import Border, border_of
from symdyn.analyses.certificates.flows import excess, is_inequality, proved
from symdyn.analyses.equilibria.brief import PLAIN
from symdyn.analyses.equilibria.equilibria import Equilibrium, described, region_of
from symdyn.analyses.equilibria.level_sets import surface
from symdyn.analyses.names import LINE, Names
from symdyn.analyses.results import Frozen, Listing, valued, when
from symdyn.analyses.stability.linearisation import Coefficients, jacobian, linearise
from symdyn.analyses.stability.spectrum import Spectrum
from symdyn.analyses.stability.stability import Stabilities, stability
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Evidence, Evidenced, Open, Theorem
from symdyn.core.steps import Phrase, Step, equation, step
from symdyn.model import Model
from symdyn.model.domain import parameter_region, state_conditions
from symdyn.printing.printable import Printable, derivation

_ORDERS = range(2, 8)


@dataclass(frozen=True, slots=True)
class LeadingTerm:
    """The distance u along the centre manifold changes at the rate `coefficient` u^`order`.

    The coefficient is 0 if every order that was tried vanishes.
    """

    family: str  # "steady", "flip" or "pair"
    order: int
    coefficient: sp.Expr
    direction: tuple[sp.Expr, ...]  # the eigenvector of a steady mode
    others_stable: Boolean
    others_hyperbolic: Boolean

    @property
    def decisive(self) -> Boolean:
        """The condition under which this term decides stability."""
        return self.others_hyperbolic & compare(self.coefficient, "!=")


@dataclass(frozen=True, repr=False)
class CentreManifold(Evidenced, Printable):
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
    _evidence: Evidence = field(compare=False)

    def _summary(self) -> tuple[Step, ...]:
        place = () if self.condition is sp.true else ("Where ", self.condition, ", ")
        start = (*place, self.equilibrium.label, " is non-hyperbolic")
        if self.attracting is None:
            return (step(*start, ", and its stability is undecided."),)
        verdict = when(self.attracting, "attracts nearby starts in the domain", "is unstable")
        if self.attracting not in (sp.true, sp.false):
            verdict = ("attracts nearby starts in the domain ", *verdict)
        return (step(*start, " and, by its nonlinear terms, ", *verdict, f" ({self.certainty})."),)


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
    if border_of(model).delayed:
        hint = "ask for bifurcations"
        raise ModelError("centre manifolds are found for flows and maps", hint=hint)
    return centre_manifolds_of(stability(model))


def centre_manifolds_of(linear: Stabilities) -> CentreManifolds:
    model, found = linear.model, []
    with budget.limited(Allowance.ANALYSIS):
        for r in linear:
            e = r.equilibrium
            if r.inconclusive in (None, sp.false) or e.free or e.feasible is sp.false:
                continue
            for condition in alternatives_in(r.inconclusive):
                with budget.limited(Allowance.CASE):
                    found.append(_case(e, condition))
    return CentreManifolds(tuple(found), model)


def _case(e: Equilibrium, condition: Boolean) -> CentreManifold:
    model, inner = e.model, e
    place = () if condition is sp.true else (" where ", condition)
    is_short = size(sp.Tuple(*e.point.values())) <= PLAIN // 2
    opening = ("Take ", *(described(e) if is_short else (e.label,)), *place, ".")
    try:
        region = region_of(e, parameter_region(model)).given(condition)
        if within := surface(model):
            inner = within.holding(e)
        point = Frozen({x: tidied(region.lowered(v)) for x, v in inner.point.items()})
        general = jacobian(inner.model).applyfunc(region.lowered)
        linear = linearise(replace(inner, point=point), general, region)
        leading = leading_term(inner.model, point, Spectrum(linear, model.kind, region))
        decided, why = attracting(inner.model, point, leading, region)
    except (GaveUp, Undefined) as reason:
        why = str(reason) or "the model is not smooth there"
        steps = (step(*opening, cases=[step(f"It stays undecided, because {why}.")]),)
        return CentreManifold(e, condition, None, None, None, steps, model, Open(why))
    cases = [*([within.step] if within else []), _explained(model, leading), step(why)]
    evidence: Evidence = Open("the leading term on the centre manifold does not decide it")
    if decided is not None:
        ends = "all nearby starts in the domain", "no whole neighbourhood, and is unstable"
        cases.append(step("So it attracts ", *when(decided, *ends), "."))
        evidence = Theorem("the centre manifold theorem", (proved(leading.decisive, region),))
    term, steps = (leading.order, leading.coefficient), (step(*opening, cases=cases),)
    return CentreManifold(e, condition, *term, decided, steps, model, evidence)


def _family(f: Coefficients, border: Border, region: Region) -> str | None:
    """Name the critical roots of a monic factor, if all its roots are critical."""
    if len(f) == 1:
        return next((name for name, z in border.real.items() if is_zero(f[0] + z)), None)
    p = [*reversed(f), sp.S.One]
    if len(f) == 2 and all(is_zero(a - b) for a, b in zip(p, border.mirrored(p), strict=True)):
        return "pair" if region.sign(4 * f[1] - f[0] ** 2) == 1 else None
    return None


def leading_term(model: Model, point: Point, spectrum: Spectrum) -> LeadingTerm:
    """Raises `GaveUp` unless exactly one eigenvalue, or one pair, is critical throughout."""
    region, border, taylor = spectrum.region, border_of(model), Taylor(model)
    families = [_family(f, border, region) for f in spectrum.factors]
    if sum(map(bool, families)) != 1:
        raise GaveUp("the centre manifold is not that of one eigenvalue or one pair")
    i, family = next((i, name) for i, name in enumerate(families) if name)
    others = [t for j, tests in enumerate(spectrum.tests) if j != i for t in tests]
    stable = spectrum.written_out(sp.And(*(t.sign(">") for t in others)))
    hyperbolic = spectrum.written_out(sp.And(*(t.sign("!=") for t in others if t.border)))
    values = {p: v for p, v in region.solved.items() if p in model.parameters} | dict(point)
    require_real_nearby(model, values, region)
    evaluate, a = partial(Exact, point=values, region=region), spectrum.factors[i]
    direction: tuple[sp.Expr, ...] = ()
    for order in _ORDERS if family == "steady" else border.orders:
        jet = Jet(taylor, evaluate, order, a)
        if family == "steady":
            steady = SteadyMode(jet, [*_on_faces(model, point), *range(jet.size)])
            value = steady.power(order) / steady.overlap
            direction = tuple(map(jet.arithmetic.expr, steady.q))
        elif family == "flip":
            value = Mode(jet, -jet.one).cubic()
        elif not region.implies(compare(border.resonance(-a[0] / 2), "!=")):
            raise GaveUp("its eigenvalues are third or fourth roots of 1")
        else:
            mode = Mode(jet, Pair(jet.zero, jet.one, -jet.extras[a[0]] / 2, jet.extras[a[1]]))
            value = mode.cubic() if order == 3 else mode.quintic()
        if not jet.vanishes(value):
            break
    return LeadingTerm(family, order, jet.arithmetic.expr(value), direction, stable, hyperbolic)


def _on_faces(model: Model, point: Point) -> list[int]:
    """Return the states that are 0 at a point, and are not allowed below it."""
    bounded = state_conditions(model)
    return [i for i, x in enumerate(model.states) if point[x] == 0 and compare(x, ">=") in bounded]


def attracting(
    model: Model, point: Point, leading: LeadingTerm, region: Region
) -> tuple[Boolean | None, str]:
    """Return the condition for asymptotic stability within the domain, and the reason."""
    if leading.coefficient == 0:
        return None, f"Every term up to order {leading.order} vanishes, so it stays undecided."
    if not region.implies(leading.decisive):
        return None, "That, or another eigenvalue, may vanish too, so it stays undecided."
    inward = shorten(leading.others_stable & compare(leading.coefficient, "<"), region)
    faces = _on_faces(model, point)
    plain = {compare(model.states[i], ">=") for i in faces}
    others = [c for c in state_conditions(model) if c not in plain]
    clear = (region.implies(compare(excess(c).xreplace(dict(point)), ">")) for c in others)
    interior = all(map(is_inequality, others)) and all(clear)
    signs = {region.sign(leading.direction[i]) for i in faces if leading.direction} - {0}
    if leading.order % 2 and inward is sp.true:
        return inward, "The coefficient is negative, and every other eigenvalue is stable."
    if not interior or signs - {1} or (faces and not _is_invariant(model, faces, region)):
        return None, "It lies on an edge of the domain that the argument does not cover."
    if leading.order % 2:
        said = "It attracts if the coefficient is negative and the other eigenvalues are stable."
        return inward, said
    if not signs:
        return sp.false, "The power is even, so it repels on one side."
    said = "The power is even, but only the positive side lies in the domain"
    return inward, f"{said}, which no solution leaves."


def _is_invariant(model: Model, faces: list[int], parameters: Region) -> bool:
    """Whether no solution leaves the domain across some of its faces."""
    inside = parameters.given(*state_conditions(model))
    rhs = {model.states[i]: model.rhs[i] for i in faces}
    # A flow can leave only from the face x = 0, and a map from any x.
    exits = ((parameters.lowered(f), {x: model.kind.neutral * x}) for x, f in rhs.items())
    if all(inside.implies(compare(substitute(*e, inside.sign), ">=")) for e in exits):
        return True
    # A map may leave the domain far away, but nearby it keeps the sign of a state it multiplies.
    slopes = (jacobian(model)[i, i].xreplace(dict.fromkeys(rhs, sp.S.Zero)) for i in faces)
    kept = all(is_zero(substitute(f, {x: sp.S.Zero}, inside.sign)) for x, f in rhs.items())
    return kept and all(inside.sign(slope) == 1 for slope in slopes)


def _explained(model: Model, leading: LeadingTerm) -> Step:
    u, kind, t = Names(model).symbol("u xi eta z"), model.kind, model.time
    names = Names(model)
    said: Phrase = ("the amplitude ", u, " of the oscillation")
    if vector := sp.Tuple(*leading.direction):
        said = ("the displacement ", u)
        if len(vector) > 1 and size(vector) <= LINE:
            said += (" along the eigenvector ", valued(vector))
    right = kind.neutral * u + names.abbreviated(leading.coefficient) * u**leading.order
    law = equation(kind.left(u, t), kind.now(right, t, [u]))
    shows = [law, *(equation(*item) for item in names.values.items())]
    return step("On the centre manifold, to leading order, ", *said, " obeys", shows=shows)
