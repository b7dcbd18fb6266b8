"""Which equilibria attract, for which parameters, and of what type are they?"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import budget
from symdyn.algebra.budget import GaveUp
from symdyn.algebra.elementary import Undefined
from symdyn.algebra.region import Region
from symdyn.algebra.ring import kernels
from symdyn.algebra.shortening import shorten
from symdyn.model import Model
from symdyn.partials import is_unspecified
from symdyn.passes import critical_delays, delays, linearisation, stability_steps
from symdyn.passes.equilibria import Equilibria, Equilibrium, described, equilibria, region_of
from symdyn.passes.results import Frozen, Listing, when
from symdyn.passes.setting import parameter_region
from symdyn.passes.spectrum import Spectrum
from symdyn.printing.printable import Printable
from symdyn.steps import Certainty, Step, equation, step, unused

_DETAIL_SECONDS = 3.0  # for each equilibrium's types and eigenvectors, once its stability is known


@dataclass(frozen=True, repr=False)
class Stability(Printable):
    """The linear analysis of one equilibrium. A field is None where nothing exact is known.

    Conditions are given that the equilibrium is feasible, apart from `feasible_and_stable`.
    """

    equilibrium: Equilibrium
    variable: sp.Symbol  # of `charpoly`
    jacobian: sp.ImmutableMatrix | None = None
    charpoly: sp.Expr | None = None
    eigenvalues: tuple[sp.Expr, ...] | None = None  # as often as each is repeated
    eigenvectors: tuple[sp.ImmutableMatrix | None, ...] | None = None
    stable: Boolean | None = None  # linearly asymptotically stable
    feasible_and_stable: Boolean | None = None
    unstable: Boolean | None = None  # an eigenvalue lies strictly beyond the border
    inconclusive: Boolean | None = None  # linearisation decides nothing
    types: Mapping[str, Boolean] = field(default_factory=lambda: Frozen({}))
    obstacle: str | None = None  # why `stable` is None
    steps: tuple[Step, ...] = ()

    @property
    def model(self) -> Model:
        return self.equilibrium.model

    @property
    def certainty(self) -> Certainty:
        return Certainty.UNDECIDED if self.stable is None else Certainty.PROVED

    def _summary(self) -> tuple[Step, ...]:
        e = self.equilibrium
        facts = [step("feasible: ", e.feasible)]
        if e.feasible is sp.false:
            return (step(*described(e), cases=facts),)
        facts.append(step("stable: ", "undecided" if self.stable is None else self.stable))
        facts += [step(f"{name}: ", c) for name, c in self.types.items() if c is not sp.false]
        if self.inconclusive not in (None, sp.false):
            facts.append(step("linearisation decides nothing: ", self.inconclusive))
        return (step(*described(e), f" ({self.certainty})", cases=facts),)


@dataclass(frozen=True, repr=False)
class Stabilities(Listing[Stability]):
    """The linear analysis of each of `equilibria`. `jacobian` is the matrix at a general point."""

    items: tuple[Stability, ...]
    equilibria: Equilibria
    jacobian: sp.ImmutableMatrix | None
    steps: tuple[Step, ...]
    model: Model

    def _summary(self) -> tuple[Step, ...]:
        return tuple(s for item in self for s in item._summary()) or self.equilibria._summary()


def stability(model: Model) -> Stabilities:
    """Linearise about each equilibrium, and find exact conditions for its stability and type.

    Flows get the trace-determinant and Routh-Hurwitz conditions, maps the multiplier and the Jury
    conditions. Linear stability implies asymptotic stability; an eigenvalue on the border leaves
    the question open, and `inconclusive` says where that happens.
    """
    return stability_of(equilibria(model))


def stability_of(
    found: Equilibria, progress: Callable[[str], None] = lambda _: None
) -> Stabilities:
    model = found.model
    z = sp.Symbol(unused(["lambda", "z", "s", "w"], (*model.states, *model.parameters)))
    if model.kind == "delay":
        with budget.limited(budget.DEFAULT_SECONDS):
            delayed = tuple(_analyse_delay(Stability(e, z)) for e in found)
        start = "A disturbance that grows like ", sp.exp(z * model.time), " solves the linearised"
        rule = " equation if its rate is a root of the characteristic equation. An equilibrium is"
        opening = step(*start, rule, " linearly stable if every root has a negative real part.")
        return Stabilities(delayed, found, None, (opening,), model)
    parameters, items = parameter_region(model), []
    with budget.limited(budget.DEFAULT_SECONDS):
        general = linearisation.jacobian(model)
        for i, e in enumerate(found):
            progress(f"deciding the stability of equilibrium {i + 1} of {len(found)}")
            with budget.limited(3 * budget.remaining() / (len(found) - i + 2)):
                items.append(_analyse(Stability(e, z), general, parameters))
    said = stability_steps.opening(model, general)
    return Stabilities(tuple(items), found, general, said, model)


def _analyse(result: Stability, general: sp.ImmutableMatrix, parameters: Region) -> Stability:
    """Fill in the result, the most important fields first, for as long as the budget lasts."""
    e = result.equilibrium
    steps: list[Step] = []
    if (
        e.feasible is sp.false
        and e.model.parameters
        and (e.constraints or e.real is not sp.true or any(map(kernels, e.point.values())))
    ):
        return _undecided(result, "a point that is never feasible is not studied", steps)
    try:
        region = region_of(e, parameters)
        linear = linearisation.linearise(e, general.applyfunc(parameters.lowered), region)
        spectrum = Spectrum(linear, e.model.kind, region)
        result = replace(
            result,
            jacobian=linear.jacobian,
            charpoly=sp.Mul(
                *(linearisation.polynomial(f, result.variable) for f in spectrum.factors)
            ),
            eigenvalues=spectrum.eigenvalues,
        )
        steps += stability_steps.matrix(e, linear)
        stable = _written_out(spectrum.stable, spectrum)
        both = sp.And(e.feasible, stable)
        result = replace(result, stable=stable, feasible_and_stable=both)
        with budget.limited(_DETAIL_SECONDS):
            if not e.free and both not in (e.feasible, stable):
                both = shorten(both, parameters.given(exact=e.integers))
            result = replace(
                result, feasible_and_stable=both, unstable=_written_out(spectrum.unstable, spectrum)
            )
            steps += stability_steps.criteria(spectrum, result.variable, e.model)
            steps.append(stability_steps.conclusion(e, spectrum.stable, result.unstable, both))
            if e.constraints and is_unspecified(linear.matrix):
                return replace(result, steps=tuple(steps))  # types would only restate the theory
            types, border = _types(spectrum), spectrum.inconclusive()
            explicit = Frozen({name: _written_out(c, spectrum) for name, c in types.items()})
            result = replace(result, types=explicit, inconclusive=_written_out(border, spectrum))
            steps += stability_steps.types(e, spectrum, types, border, parameters)
            vectors = linearisation.eigenvectors(linear.jacobian, spectrum.eigenvalues)
            result = replace(result, eigenvectors=vectors)
            steps += stability_steps.eigenvectors(result.variable, spectrum.eigenvalues, vectors)
    except Undefined:
        return _undecided(result, "the model is not differentiable there", steps)
    except GaveUp as reason:
        if result.stable is None:
            return _undecided(result, str(reason), steps)
        steps.append(
            step(
                "It is stable ",
                *when(result.stable),
                f". The analysis ends here, because {reason}.",
            )
        )
    return replace(result, steps=tuple(steps))


def _analyse_delay(result: Stability) -> Stability:
    e, parameters = result.equilibrium, parameter_region(result.model)
    steps: list[Step] = []
    try:
        region = region_of(e, parameters)
        linear = delays.linearise(e.model, e.point, region)
        result = replace(result, charpoly=linear.characteristic(result.variable))
        steps.append(step("The characteristic equation is", shows=[equation(result.charpoly, 0)]))
        threshold = critical_delays.threshold(linear, region, e.model)
        steps += threshold.steps
        if (stable := threshold.stable) is None:
            raise GaveUp(threshold.obstacle)
    except Undefined:
        return _undecided(result, "the model is not differentiable there", steps)
    except GaveUp as reason:
        return _undecided(result, str(reason), steps)
    both = e.feasible & stable
    unstable = sp.false if stable is sp.true else None
    steps.append(stability_steps.conclusion(e, stable, unstable, both))
    return replace(
        result, stable=stable, feasible_and_stable=both, unstable=unstable, steps=tuple(steps)
    )


def _undecided(result: Stability, obstacle: str, steps: list[Step]) -> Stability:
    said = step(f"Stability is undecided, because {obstacle}.")
    return replace(result, obstacle=obstacle, steps=(*steps, said))


def _types(spectrum: Spectrum) -> Mapping[str, Boolean]:
    found = {name: shorten(c, spectrum.region) for name, c in spectrum.types().items()}
    if "centre" in found:
        found["centre"] = spectrum.centre()
    return found


def _written_out(condition: Boolean | None, spectrum: Spectrum) -> Boolean | None:
    return None if condition is None else spectrum.written_out(condition)
