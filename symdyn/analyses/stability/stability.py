"""Which equilibria attract, for which parameters, and of what type are they?"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly.elementary import Undefined
from symdyn.algebra.poly.forms import size
from symdyn.algebra.poly.ring import kernels
from symdyn.algebra.poly.smoothness import smoothness
from symdyn.analyses.advice import next_step
from symdyn.analyses.equilibria.brief import Brief, brief_of, where
from symdyn.analyses.equilibria.equilibria import (
    SHARE,
    Equilibria,
    Equilibrium,
    at_point,
    completeness,
    described,
    equilibria,
    region_of,
)
from symdyn.analyses.equilibria.level_sets import Surface, surface
from symdyn.analyses.names import LINE
from symdyn.analyses.results import Listing
from symdyn.analyses.stability import linearisation, narration
from symdyn.analyses.stability.details import Details, LazyDetails
from symdyn.analyses.stability.linearisation import NO_DERIVATIVE
from symdyn.analyses.stability.spectrum import Spectrum
from symdyn.analyses.stability.structure import SMALLEST
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Evidence, Evidenced, Open, Solver, Theorem
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import Step, step, unused
from symdyn.model import Model
from symdyn.model.domain import assumed_equations, odd_roots, parameter_region
from symdyn.model.kinds import Feature
from symdyn.printing.printable import Printable, derivation

_MAX_USED_CONSTRAINTS = 8


@dataclass(frozen=True, repr=False)
class Stability(Printable, Evidenced):
    """The linear analysis of one equilibrium. A field is None where nothing exact is known.

    Conditions are given that the equilibrium is feasible, apart from `feasible_and_stable`.
    What follows `obstacle` is worked out on first use.
    """

    equilibrium: Equilibrium
    variable: sp.Symbol  # of `charpoly`
    stable: Boolean | None = None  # linearly asymptotically stable
    obstacle: str | None = None  # why `stable` is None
    _details: Details | LazyDetails = field(default_factory=Details, compare=False)

    @property
    def jacobian(self) -> sp.ImmutableMatrix | None:
        return self._details.jacobian

    @property
    def charpoly(self) -> sp.Expr | None:
        return self._details.charpoly

    @property
    def eigenvalues(self) -> tuple[sp.Expr, ...] | None:
        """Each as often as it is repeated."""
        return self._details.eigenvalues

    @property
    def eigenvectors(self) -> tuple[sp.ImmutableMatrix | None, ...] | None:
        return self._details.eigenvectors

    @property
    def feasible_and_stable(self) -> Boolean | None:
        return self._details.feasible_and_stable

    @property
    def unstable(self) -> Boolean | None:
        """An eigenvalue lies strictly beyond the border."""
        return self._details.unstable

    @property
    def inconclusive(self) -> Boolean | None:
        """Linearisation decides nothing."""
        return self._details.inconclusive

    @property
    def types(self) -> Mapping[str, Boolean]:
        return self._details.types

    @derivation
    def steps(self) -> tuple[Step, ...]:
        details = self._details
        return (
            *where([self.brief]),
            *details.calculation,
            *details.conclusion,
            *details.side_cases,
        )

    @property
    def model(self) -> Model:
        return self.equilibrium.model

    @budget.kept
    def brief(self) -> Brief:
        """What a reader is shown: the point and the conditions, in terms of short names."""
        return self._details.brief or brief_of(self.equilibrium, self.stable)

    @property
    def _evidence(self) -> Evidence:
        signs = Open(self.obstacle or "") if self.stable is None else Solver("signs of criteria")
        return Theorem("linearisation", (self.equilibrium._evidence, signs))

    def _summary(self) -> tuple[Step, ...]:
        (said,) = self.brief._summary()
        if self.equilibrium.feasible is sp.false:
            return (said,)
        facts = {name: c for name, c in self.types.items() if c is not sp.false}
        if self.inconclusive not in (None, sp.false):
            facts["linearisation decides nothing"] = self.inconclusive
        more = [step(f"{name}: ", c) for name, c in facts.items() if size(c) <= 2 * LINE]
        if self.stable is not None and not self.types and self.model.kind.has(Feature.MEMORYLESS):
            more.append(step("type: undecided"))
        return (step(*said.says, f" ({self.certainty})", cases=[*said.cases, *more]),)


@dataclass(frozen=True, repr=False)
class Stabilities(Listing[Stability]):
    """The linear analysis of each of `equilibria`."""

    items: tuple[Stability, ...]
    equilibria: Equilibria
    variable: sp.Symbol
    model: Model

    @property
    def jacobian(self) -> sp.ImmutableMatrix | None:
        """The matrix at a general point. A delay equation has none."""
        has_one = self.model.kind.has(Feature.MEMORYLESS)
        return linearisation.jacobian(self.model) if has_one else None

    @derivation
    def steps(self) -> tuple[Step, ...]:
        if (general := self.jacobian) is None:
            return narration.delay_opening(self.model, self.variable)
        return narration.opening(self.model, general)

    def _summary(self) -> tuple[Step, ...]:
        if not self.items:
            return self.equilibria._summary()
        unfinished = () if self.equilibria.complete else (step(completeness(self.equilibria)),)
        each = (s for item in self for s in item._summary())
        return (*each, *unfinished, *odd_roots(self.model), *self._advice())

    @property
    def _is_unfinished(self) -> bool:
        possible = (r for r in self if r.equilibrium.feasible is not sp.false)
        is_open = any(r.obstacle not in (None, NO_DERIVATIVE) for r in possible)
        return is_open or not self.equilibria.complete

    def _advice(self) -> tuple[Step, ...]:
        return (next_step(self.model),) if self._is_unfinished else ()


def stability(model: Model) -> Stabilities:
    """Linearise about each equilibrium, and find exact conditions for its stability and type.

    Flows get the trace-determinant and Routh-Hurwitz conditions, maps the multiplier and the Jury
    conditions. Linear stability implies asymptotic stability; an eigenvalue on the border leaves
    the question open, and `inconclusive` says where that happens.
    """
    with budget.share(SHARE):
        found = equilibria(model)
    return stability_of(found)


def stability_of(
    found: Equilibria, progress: Callable[[str], None] = lambda _: None
) -> Stabilities:
    model = found.model
    z = sp.Symbol(unused(["lambda", "z", "s", "w"], model._symbols))
    parameters, items = parameter_region(model), []
    analyse: Any = model.kind.select(flow=_analyse, map=_analyse, delay=_analyse_delay)
    with budget.limited(Allowance.ANALYSIS):
        try:
            within, unsolved = surface(model), None
        except GaveUp as reason:
            within, unsolved = None, str(reason)
        seconds = min(Allowance.CASE, Allowance.ANALYSIS / (2 * len(found) + 1))
        for i, e in enumerate(found):
            progress(f"deciding the stability of equilibrium {i + 1} of {len(found)}")
            with budget.share(3 / (len(found) - i + 2)):
                if e.free and not found.complete and not _is_smooth(e, parameters):
                    r = _undecided(e, z, "the model may not be smooth at each of these points")
                else:
                    r = analyse(e, z, parameters, seconds, within)
            # A point that resists every disturbance resists those within the domain.
            items.append(_undecided(e, z, unsolved) if unsolved and r.stable is not sp.true else r)
    return Stabilities(tuple(items), found, z, model)


def _analyse(
    e: Equilibrium, z: sp.Symbol, parameters: Region, seconds: float, within: Surface | None
) -> Stability:
    if e.feasible is sp.false and e.model.parameters and _is_complicated(e):
        return _undecided(e, z, "a point that is never feasible is not studied")
    spectrum, stable, obstacle = None, None, None
    try:
        region = _region(e, parameters)
        whole = _spectrum(e, parameters, region)
        spectrum = _spectrum(within.holding(e), parameters, region) if within else whole
        stable = spectrum.written_out(spectrum.stable)
    except Undefined:
        return _undecided(e, z, NO_DERIVATIVE)
    except GaveUp as reason:
        obstacle = str(reason)
        if spectrum is None:
            return _undecided(e, z, obstacle)
    details = LazyDetails(e, z, spectrum, whole, within, parameters, stable, obstacle, seconds)
    return Stability(e, z, stable, obstacle, details)


def _spectrum(e: Equilibrium, parameters: Region, region: Region) -> Spectrum:
    return Spectrum(linearisation.linearise_model(e, parameters, region), e.model.kind, region)


def _region(e: Equilibrium, parameters: Region) -> Region:
    """Where the equations of a point are too much to use, a larger region will do."""
    try:
        if len(e.constraints) <= _MAX_USED_CONSTRAINTS:
            return region_of(e, parameters)
    except GaveUp:
        budget.checkpoint()
    return parameters.given(exact=(*e.free, *e.integers))


def _is_smooth(e: Equilibrium, parameters: Region) -> bool:
    """The solver splits off a root such as x = 0 of x^n, unless it left the case unsolved."""
    rough = (k for f in e.model.residuals for k in kernels(f) if not is_unspecified(k))
    try:
        needs = smoothness(sp.Tuple(*rough), e.model.states)
        region = parameters.given(e.feasible, exact=e.free) if needs else parameters
        return all(region.implies(at_point(c, e.point, region)) for c in needs)
    except GaveUp:
        return False


def _is_complicated(e: Equilibrium) -> bool:
    values = e.point.values()
    is_plain = not e.constraints and e.real is sp.true and not any(map(kernels, values))
    return not is_plain or sum(value != 0 for value in values) >= SMALLEST


def _analyse_delay(e: Equilibrium, z: sp.Symbol, *_: object) -> Stability:
    from symdyn.analyses.stability.delay_thresholds import threshold_at  # few models need it

    charpoly, threshold = threshold_at(e, z)
    steps = (step("Take ", *described(e), "."), *threshold.steps)
    if (stable := threshold.stable) is None:
        return _undecided(e, z, threshold.obstacle, Details(charpoly=charpoly, calculation=steps))
    unstable = sp.false if stable is sp.true else None
    if stable is sp.false and charpoly is not None and not assumed_equations(e.model):
        # It is positive for large real rates, so if it is negative at 0 it has a root between.
        with suppress(GaveUp):
            region = region_of(e, parameter_region(e.model))
            unstable = sp.true if region.sign(charpoly.xreplace({z: sp.S.Zero})) == -1 else None
    said = (narration.conclusion(e, stable, unstable),)
    known = Details(charpoly=charpoly, feasible_and_stable=e.feasible & stable, unstable=unstable)
    return Stability(e, z, stable, None, replace(known, calculation=steps, conclusion=said))


def _undecided(e: Equilibrium, z: sp.Symbol, why: str, known: Details | None = None) -> Stability:
    return Stability(
        e, z, None, why, replace(known or Details(), conclusion=(narration.undecided(e, why),))
    )
