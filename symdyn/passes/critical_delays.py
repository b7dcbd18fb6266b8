"""For which delays is an equilibrium stable, and at what frequency does it start to oscillate?

The method is that of `delays`: start from the roots with no delay, and count those that cross.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import budget
from symdyn.algebra.balls import constant_sign, decimal
from symdyn.algebra.budget import GaveUp
from symdyn.algebra.elementary import Undefined, compare, differentiate, positive_root, substitute
from symdyn.algebra.forms import collect, factorise, shortest, tidied
from symdyn.algebra.inversion import roots
from symdyn.algebra.region import Region
from symdyn.algebra.shortening import shorten
from symdyn.errors import ModelError
from symdyn.model import Model
from symdyn.passes import delays
from symdyn.passes.equilibria import Equilibrium, described, equilibria, region_of
from symdyn.passes.linearisation import Linearisation
from symdyn.passes.results import Listing, valued, when
from symdyn.passes.setting import parameter_region
from symdyn.passes.spectrum import Spectrum
from symdyn.printing.printable import Printable
from symdyn.steps import Certainty, InPowers, Step, equation, step, unused

_MAX_SWITCHES = 40


@dataclass(frozen=True, slots=True)
class Onset:
    """Where `where` holds, roots first cross at ±i `frequency` when `lag` equals `delay`."""

    lag: sp.Expr
    delay: sp.Expr
    frequency: sp.Expr
    where: Boolean


@dataclass(frozen=True, slots=True)
class Threshold:
    """What is known of some factors of a characteristic equation. None is for what is not."""

    stable: Boolean | None
    for_all_delays: Boolean | None
    onsets: tuple[Onset, ...] = ()
    steps: tuple[Step, ...] = ()
    obstacle: str = ""


@dataclass(frozen=True, repr=False)
class CriticalDelay(Printable):
    """One equilibrium. Conditions are given that it is feasible, and None where unknown.

    `delay` and `frequency` are those of the first crossing, which exists where `where` holds.
    """

    equilibrium: Equilibrium
    variable: sp.Symbol
    characteristic: sp.Expr | None
    stable: Boolean | None
    for_all_delays: Boolean | None
    lag: sp.Expr | None  # the delay, or the sum of delays, that `delay` is a value of
    delay: sp.Expr | None
    frequency: sp.Expr | None
    where: Boolean | None
    steps: tuple[Step, ...]
    model: Model = field(compare=False)

    @property
    def certainty(self) -> Certainty:
        return Certainty.UNDECIDED if self.stable is None else Certainty.PROVED

    def _summary(self) -> tuple[Step, ...]:
        facts = [
            step(f"{name}: ", "undecided" if c is None else when(c, "yes", "no")[-1])
            for name, c in (("stable", self.stable), ("stable for all delays", self.for_all_delays))
        ]
        if self.delay is not None:
            scope = () if self.where is sp.true else (", if ", self.where)
            facts.append(step("critical delay: ", valued(self.lag, self.delay), *scope))
            facts.append(step("frequency there: ", valued(self.frequency)))
        return (step(*described(self.equilibrium), f" ({self.certainty})", cases=facts),)


@dataclass(frozen=True, repr=False)
class CriticalDelays(Listing[CriticalDelay]):
    items: tuple[CriticalDelay, ...]
    model: Model

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(step("Take ", *described(r.equilibrium), ".", cases=r.steps) for r in self)

    def _summary(self) -> tuple[Step, ...]:
        return tuple(s for r in self for s in r._summary()) or (
            step("No equilibrium is feasible."),
        )


def critical_delays(model: Model) -> CriticalDelays:
    """For each feasible equilibrium of a delay equation, find the delay that makes it oscillate."""
    if model.kind != "delay":
        raise ModelError("the model has no delay", hint="write a past state as N(t - T)")
    z = sp.Symbol(unused(["lambda", "z", "s", "w"], (*model.states, *model.parameters)))
    found = []
    with budget.limited(budget.DEFAULT_SECONDS):
        for e in (e for e in equilibria(model) if e.feasible is not sp.false):
            whole = None
            try:
                region = region_of(e, parameter_region(model))
                linear = delays.linearise(model, e.point, region)
                whole, t = linear.characteristic(z), threshold(linear, region, model)
                opening = step("The characteristic equation is", shows=[equation(whole, 0)])
                t = replace(t, steps=(opening, *t.steps))
            except (GaveUp, Undefined) as reason:
                t = Threshold(None, None, obstacle=str(reason) or "it is not differentiable there")
            steps = t.steps + (step(f"The rest is undecided, because {t.obstacle}."),) * bool(
                t.obstacle
            )
            numbers = [decimal(o.delay) for o in t.onsets if o.lag == t.onsets[0].lag]
            first = t.onsets[0] if len(t.onsets) == 1 else None
            if len(numbers) == len(t.onsets) > 1 and None not in numbers:
                first = min(t.onsets, key=lambda o: decimal(o.delay) or 0)
            lag, delay, frequency, where = (
                (first.lag, first.delay, first.frequency, first.where) if first else (None,) * 4
            )
            found.append(
                CriticalDelay(
                    e,
                    z,
                    whole,
                    t.stable,
                    t.for_all_delays,
                    lag,
                    delay,
                    frequency,
                    where,
                    steps,
                    model,
                )
            )
    return CriticalDelays(tuple(found), model)


def threshold(linear: delays.DelayedLinearisation, region: Region, model: Model) -> Threshold:
    omega = sp.Symbol(unused(["omega", "Omega", "nu"], (*model.states, *model.parameters)))
    factors = list(linear.factors())
    parts = [_of_factor(f, region, omega) for f in factors]

    def joined(conditions: list[Boolean | None]) -> Boolean | None:
        return (
            sp.false
            if sp.false in conditions
            else None
            if None in conditions
            else sp.And(*conditions)
        )

    steps = tuple(s for part in parts for s in part.steps)
    if len(parts) > 1:
        z = sp.Symbol(unused(["lambda", "z", "s", "w"], (*model.states, *model.parameters)))
        cases = (
            step("Take ", f.expr(z), ".", cases=p.steps)
            for f, p in zip(factors, parts, strict=True)
        )
        steps = (step("It splits into factors.", cases=cases),)
    stable = joined([p.stable for p in parts])
    return Threshold(
        stable,
        joined([p.for_all_delays for p in parts]),
        tuple(o for p in parts for o in p.onsets if stable is not sp.false),
        steps,
        next((p.obstacle for p in parts if p.obstacle and stable is None), ""),
    )


def _of_factor(factor: delays.Factor, region: Region, omega: sp.Symbol) -> Threshold:
    p, empty = factor.undelayed, sp.ImmutableMatrix([0])
    calm = Spectrum(Linearisation(empty, empty, 1, (p[-2::-1],), {}), "flow", region).stable
    if not factor.delayed:
        return Threshold(
            calm, calm, (), (step("No delay enters, and the roots are stable ", *when(calm), "."),)
        )
    if len(p) == 2:
        steps = [
            step(
                "With no delay the root would be ",
                shortest(-p[0]),
                ", which is negative ",
                *when(calm),
                ".",
            )
        ]
    else:
        steps = [step("With no delay the roots would be stable ", *when(calm), ".")]
    possible = shorten(compare(p[0], ">"), region)  # or else a real root never decays
    if possible is sp.false:
        steps.append(step("A real root then stays at or beyond 0, whatever the delay."))
        return Threshold(sp.false, sp.false, (), tuple(steps))
    if len(factor.delayed) > 1:
        return _dominated(factor, region, calm, steps)
    w, inside = sp.Dummy("w"), region.given(possible)
    modulus = factor.modulus(w)
    c = [shortest(a / collect(modulus, w)[-1]) for a in collect(modulus, w)]
    shown = InPowers(sp.Add(*(a * omega ** (2 * k) for k, a in enumerate(c))), omega)
    steps.append(
        step(
            "Comparing moduli, ", sp.I * omega, " can be a root only if", shows=[equation(shown, 0)]
        )
    )
    if not sp.Tuple(*c, *p).free_symbols and len(c) > 2:
        return _switches(factor, modulus, w, region, calm, steps)
    # By Descartes' rule a second positive root needs a negative middle coefficient.
    single = shorten(compare(c[0], "<"), inside)
    if len(c) == 3:
        double = sp.And(
            compare(c[0], ">="), compare(c[1], "<"), compare(c[1] ** 2 - 4 * c[0], ">=")
        )
        double = shorten(double, inside)
    elif all(inside.implies(compare(a, ">=")) for a in c[1:]):
        double = sp.false
    else:
        return Threshold(None, None, (), tuple(steps), "its crossing frequencies are not known")
    harmless = (
        shorten(sp.Not(single | double), inside.given(calm)) if calm is not sp.false else sp.false
    )
    always = calm & harmless
    if always is not sp.false:
        scope = () if harmless is sp.true else (" if ", harmless)
        steps.append(
            step("That has no positive root", *scope, ", and then the delay changes nothing.")
        )
    if double is not sp.false:
        why = "two frequencies can cross, so stability may switch; give all but the delay values"
        return Threshold(None, always, (), tuple(steps), why)
    if harmless is sp.true or calm is sp.false:
        return Threshold(calm, calm, (), tuple(steps))
    if len(c) > 3:
        return Threshold(
            None, always, (), tuple(steps), "its crossing frequency has no short formula"
        )
    crossing = inside.given(calm, single)
    square = (
        -c[0]
        if len(c) == 2
        else tidied((positive_root(c[1] ** 2 - 4 * c[0], crossing.sign) - c[1]) / 2)
    )
    frequency, angle = _crossing(factor, square, crossing)
    onset = Onset(next(iter(factor.delayed)), angle / frequency, frequency, calm & sp.Not(harmless))
    opening = "A" if harmless is sp.false else "Otherwise a"
    steps.append(
        step(
            f"{opening} pair of roots first crosses the imaginary axis, with frequency ",
            frequency,
            ", at the following delay, and none comes back:",
            shows=[valued(onset.lag, onset.delay)],
        )
    )
    early = compare(onset.lag * frequency, "<", angle)
    if not angle.free_symbols and not (angle.has(sp.acos, sp.atan) and early.free_symbols):
        early = shorten(early, crossing)
    return Threshold(calm & (harmless | early), always, (onset,), tuple(steps))


def _crossing(factor: delays.Factor, square: sp.Expr, region: Region) -> tuple[sp.Expr, sp.Expr]:
    """Return the frequency ω, and the least positive ωT at which iω is a root."""
    frequency, (cos, sin) = positive_root(square, region.sign), factor.phase(square)
    if (side := region.sign(sin)) is None:
        return frequency, sp.pi - 2 * sp.atan(frequency * shortest(sin / (1 - cos)))
    return frequency, sp.acos(cos) if side >= 0 else 2 * sp.pi - sp.acos(cos)


def _dominated(
    factor: delays.Factor, region: Region, calm: Boolean, steps: list[Step]
) -> Threshold:
    """For z = a + the sum of b exp(-z T), no root crosses if the sum of |b| is below -a."""
    unknown = Threshold(
        None, None, (), tuple(steps), "its characteristic equation has several delays"
    )
    if len(factor.present) > 2:
        return unknown
    pulls = [-q[0] for q in factor.delayed.values()]
    signs = [region.sign(b) for b in pulls]
    if None in signs:
        return unknown
    weak = shorten(
        compare(
            factor.present[0] - sp.Add(*(s * b for s, b in zip(signs, pulls, strict=True))), ">"
        ),
        region,
    )
    if not region.given(calm).implies(weak):
        return unknown
    said = step("The delayed terms are then outweighed, so no root reaches the imaginary axis.")
    return Threshold(calm, calm, (), (*steps, said))


def _switches(
    factor: delays.Factor,
    modulus: sp.Expr,
    w: sp.Symbol,
    region: Region,
    calm: Boolean,
    steps: list[Step],
) -> Threshold:
    """With numbers for the coefficients, follow the count of growing roots as the delay grows."""
    (lag,), found = factor.delayed, []
    for q, repeats in factorise(modulus).factors:
        values = roots(collect(q, w), Region()) if q.has(w) else []
        if values is None or (repeats > 1 and any(constant_sign(v) != -1 for v, _ in values)):
            raise GaveUp("its crossing frequencies are not simple roots with a formula")
        for square in (v for v, _ in values if constant_sign(v) == 1):
            slope = constant_sign(substitute(differentiate(modulus, w), {w: square}, constant_sign))
            found.append((*_crossing(factor, square, Region()), slope or 0))
    if not found:
        steps.append(step("That has no positive root, so the delay changes nothing."))
        return Threshold(calm, calm, (), tuple(steps))
    onsets = tuple(Onset(lag, angle / omega, omega, sp.true) for omega, angle, _ in found)
    growing = _growing_roots(factor.undelayed)
    times = [
        ((angle + 2 * sp.pi * k) / omega, way)
        for omega, angle, way in found
        for k in range(_MAX_SWITCHES)
    ]
    intervals, start = [], sp.true
    for time, way in sorted(times, key=lambda item: decimal(item[0]) or 0)[:_MAX_SWITCHES]:
        intervals += [start & compare(lag, "<", time)] * (growing == 0)
        growing, start = growing + 2 * way, compare(lag, ">", time)
        if growing >= 2 * len(found):  # the faster crossing to the right now stays ahead
            break
    else:
        raise GaveUp("stability switches too many times")
    ways = {1: "grow", -1: "decay"}
    cases = [
        step(
            "With the frequency ",
            valued(omega),
            f" they start to {ways[way]}, first at ",
            valued(lag, angle / omega),
            ".",
        )
        for omega, angle, way in found
    ]
    steps.append(
        step("Pairs of roots cross the imaginary axis, again after each full period.", cases=cases)
    )
    stable = sp.Or(*intervals)
    return Threshold(
        stable if stable.free_symbols else shorten(stable, region), sp.false, onsets, tuple(steps)
    )


def _growing_roots(p: delays.Polynomial) -> int:
    """Count the roots with positive real part, by the changes of sign in Routh's table."""
    rows = [list(p[::-2]), list(p[-2::-2])]
    while rows[-1]:
        upper, lower = rows[-2:]
        if not constant_sign(lower[0]):
            raise GaveUp("with no delay its roots may lie on the imaginary axis")
        pairs = itertools.zip_longest(upper[1:], lower[1:], fillvalue=sp.S.Zero)
        rows.append([shortest(a - upper[0] * b / lower[0]) for a, b in pairs])
    signs = [constant_sign(row[0]) for row in rows[:-1]]
    return sum(a != b for a, b in itertools.pairwise(signs))
