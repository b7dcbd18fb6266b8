"""The condition for every root of a characteristic equation with delays to decay.

The method is that of `delays`: start from the roots with no delay, and count those that cross.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import constant_sign, exactly
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import (
    Undefined,
    compare,
    differentiate,
    positive_root,
    substitute,
    symbols_in,
)
from symdyn.algebra.poly.forms import collect, factorise, is_zero, shortest, tidied
from symdyn.algebra.poly.smoothness import smoothness
from symdyn.algebra.solve.inversion import roots
from symdyn.analyses.equilibria.equilibria import Equilibrium, at_point, region_of
from symdyn.analyses.equilibria.level_sets import surface
from symdyn.analyses.results import valued, when
from symdyn.analyses.stability import delays
from symdyn.analyses.stability.linearisation import NO_DERIVATIVE, Linearisation
from symdyn.analyses.stability.spectrum import Spectrum
from symdyn.core.budget import GaveUp
from symdyn.core.evidence import Evidence, Open, Theorem
from symdyn.core.steps import Chain, InPowers, Step, equation, filled, listed, step, unused
from symdyn.model import Model
from symdyn.model.domain import parameter_region
from symdyn.model.kinds import FLOW

_MAX_SWITCHES = 40
_EVER = ("for all parameter values", "for no parameter values")


@dataclass(frozen=True, slots=True)
class Onset:
    """Where `where` holds, roots first cross at ±i `frequency` when `lag` equals `delay`."""

    lag: sp.Expr
    delay: sp.Expr
    frequency: sp.Expr
    where: Boolean


def crossing_at(lag: sp.Expr, delay: sp.Expr) -> Chain:
    """Return `T = ...`, or the value alone if the delay is fixed at another."""
    return valued(lag, delay) if lag.free_symbols else valued(delay)


@dataclass(frozen=True, slots=True)
class Threshold:
    """What is known of some factors of a characteristic equation. None is for what is not."""

    stable: Boolean | None
    for_all_delays: Boolean | None
    onsets: tuple[Onset, ...] = ()
    steps: tuple[Step, ...] = ()
    obstacle: str = ""

    @property
    def evidence(self) -> Evidence:
        return Open(self.obstacle) if self.stable is None else Theorem("crossing of roots")

    @property
    def first(self) -> Onset | None:
        """The earliest crossing, if there is one whatever the parameters are."""
        if len(self.onsets) > 1 and any(
            o.lag != self.onsets[0].lag or o.delay.free_symbols for o in self.onsets
        ):
            return None
        return min(self.onsets, key=lambda o: exactly(o.delay), default=None)


def threshold_at(e: Equilibrium, z: sp.Symbol) -> tuple[sp.Expr | None, Threshold]:
    """Return an equilibrium's characteristic function, and where its roots lie.

    On a surface, only the roots that belong to the motion along it count.
    """
    whole, steps = None, []
    try:
        region = region_of(e, parameter_region(e.model))
        linear = delays.linearise(e.model, e.point, region)
        whole = linear.characteristic(z)
        steps.append(step("The characteristic equation is", shows=[equation(whole, 0)]))
        if within := surface(e.model):
            linear = delays.linearise(within.model, within.holding(e).point, region)
            steps.append(within.step)
        found = threshold(linear, region, e.model)
    except (GaveUp, Undefined) as reason:
        found = Threshold(None, None, obstacle=str(reason) or NO_DERIVATIVE)
    return whole, replace(found, steps=(*steps, *found.steps))


def threshold(linear: delays.DelayedLinearisation, region: Region, model: Model) -> Threshold:
    try:
        linear.require_retarded(region)
    except GaveUp as reason:
        return Threshold(None, None, obstacle=str(reason))
    fixed = [p for p in delays.in_two_roles(model) if p in model.values]
    if shared := linear.shared() + fixed:
        return _held(linear, shared, region, model)
    return _of_factors(linear, region, model)


def _held(
    linear: delays.DelayedLinearisation, shared: list[sp.Symbol], region: Region, model: Model
) -> Threshold:
    """The count of crossings needs fixed coefficients, so the delays get names of their own."""
    letter = unused("suvw", model._symbols)
    several = len(linear.delayed) > 1
    lags = {sp.Symbol(letter + f"_{i}" * several): t for i, t in enumerate(linear.delayed, 1)}
    renamed = replace(linear, delayed={s: linear.delayed[t] for s, t in lags.items()})
    found = _of_factors(renamed, region.given(*(compare(s, ">") for s in lags)), model)
    opening = step(
        *("The coefficients depend on ", *listed(shared), " too. So we hold them fixed, and let "),
        *(*listed(lags), " in place of the delay" + "s" * several + " grow from 0 to "),
        *(*listed(lags.values()), "."),
    )
    if found.stable is None:
        return Threshold(None, None, (), (opening, *found.steps), found.obstacle)
    stable = shorten(at_point(found.stable, lags, region), region)
    closing = step("At the true delay the roots are stable ", *when(stable, *_EVER), ".")
    is_free = model.values.keys().isdisjoint(shared)
    always = _for_all(stable, list(lags.values()), region) if is_free else None
    why = "" if always is not None else "the delay also changes the coefficients"
    return Threshold(stable, always, (), (opening, *found.steps, closing), why)


def _for_all(stable: Boolean, lags: list[sp.Expr], region: Region) -> Boolean | None:
    """Return when a condition holds for every delay, if the shortest delays are the hardest."""
    if not stable.has(*(x for lag in lags for x in symbols_in(lag))):
        return stable
    if not all(lag.is_Symbol for lag in lags):
        return None
    zero = dict.fromkeys(lags, sp.S.Zero)
    bounds = [
        c for c in region.parts if c.has(*lags) and not (c.args[0] in lags and c.args[1] == 0)
    ]
    whole = sp.Tuple(stable, *bounds)
    sides = (c.lhs - c.rhs for c in whole.atoms(sp.Rel))
    try:
        # By continuity, what fails at 0 fails for short delays, and those are in the region.
        needs = smoothness(whole, lags)
        short = [at_point(c, zero, region) for c in (*needs, *bounds)]
        if any(is_zero(substitute(side, zero, region.sign)) for side in sides):
            return None
    except Undefined:
        return None
    first = at_point(stable, zero, region)
    if region.implies(sp.And(*short)) and region.given(first).implies(stable):
        others = tuple(c for c in region.parts if not c.has(*lags))
        return shorten(first, Region(others, region.parameters))
    return None


def _of_factors(linear: delays.DelayedLinearisation, region: Region, model: Model) -> Threshold:
    omega = sp.Symbol(unused(["omega", "Omega", "nu"], model._symbols))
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
        z = sp.Symbol(unused(["lambda", "z", "s", "w"], model._symbols))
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
    calm = Spectrum(Linearisation(empty, empty, 1, (p[-2::-1],), {}), FLOW, region).stable
    what = filled("the root {} is", shortest(-p[0])) if len(p) == 2 else ("the roots are",)
    calmly = filled(
        "{} {}.",
        what,
        ("stable exactly when ", calm) if calm.args else "stable" if calm else "not stable",
    )
    if not factor.delayed:
        return Threshold(calm, calm, (), (step("No delay enters, and ", *calmly),))
    steps = [step("With no delay ", *calmly)]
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
        start = "That" if calm is sp.true else "Given stability with no delay, that"
        said = filled(
            "{} has no positive root{}, and then the delay changes nothing.", start, scope
        )
        steps.append(step(*said))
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
            shows=[crossing_at(onset.lag, onset.delay)],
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
    for time, way in sorted(times, key=lambda item: exactly(item[0]))[:_MAX_SWITCHES]:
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
            crossing_at(lag, angle / omega),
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
