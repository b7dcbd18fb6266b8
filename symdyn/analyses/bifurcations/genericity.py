"""The kind of bifurcation at a critical point, from the conditions that make it generic.

Reference: Kuznetsov, Elements of Applied Bifurcation Theory, chapters 3, 4 and 8; Golubitsky and
Schaeffer, Singularities and Groups in Bifurcation Theory, volume 1, chapter II.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import sympy as sp

from symdyn.algebra.certify.balls import precision
from symdyn.algebra.decide.refutation import points, value_at
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.scalars import BITS, Balls, Unclear
from symdyn.algebra.poly.elementary import Undefined, differentiate, symbols_in
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.bifurcations.loci import PAIR, Crossing, Locus
from symdyn.analyses.centre_manifolds.jets import Evaluate, Jet, Pair, Taylor, require_real_nearby
from symdyn.analyses.centre_manifolds.normal_forms import Mode, SteadyMode
from symdyn.analyses.centre_manifolds.stability_border import (
    Scalar,
    border_of,
    critical_roots,
    divided,
    is_off_border,
)
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, TooLarge, checkpoint
from symdyn.core.evidence import Cases, Certainty, Evidence, Open, Solver
from symdyn.model import Model

T = TypeVar("T")

_ROUND_OFF = sp.Rational(1, 10**11)  # relative, of a point that is known numerically


class Degenerate(Exception):
    """A critical point is of no generic kind. The message completes "... because"."""


@dataclass(frozen=True, slots=True)
class NormalForm:
    """A kind of bifurcation, with the `terms` that were tested to tell it."""

    name: str
    coefficient: sp.Expr | None = None  # the cubic one, negative if it is supercritical
    terms: Mapping[str, sp.Expr] = field(default_factory=dict)
    parameter: sp.Symbol | None = None  # one that unfolds it
    spectrum: tuple[Evidence, ...] = ()  # that no other eigenvalue is critical, where that matters

    @property
    def is_established(self) -> bool:
        return Cases(self.spectrum).certainty is not Certainty.UNDECIDED

    @property
    def nonzero(self) -> list[sp.Expr]:
        """The terms that must not vanish."""
        free = ("mixed", "bend", "resonance") if self.name != "pitchfork" else ()
        return [term for name, term in self.terms.items() if name not in free]


def evaluated_on(locus: Locus, work: Callable[[Evaluate], T]) -> T:
    """Do some work in the quickest arithmetic that can decide it on a locus."""
    if locus.numerical:
        import numpy as np  # slow to import

        from symdyn.numerics.curve_zeros import Floats, blurred

        with np.errstate(all="ignore"):  # what is not a number counts as degenerate
            return work(partial(Floats, points=blurred(locus.values)))
    whole = sp.Tuple(*locus.values.values())
    if not whole.free_symbols and not locus.region.parameters and any(map(kernels, whole)):
        try:
            with precision(BITS):
                return work(partial(Balls, point=locus.values))
        except Unclear:
            pass
    return work(locus.exact)


class Classifier:
    """Finds the normal form at a model's critical points, as the `named` parameters vary."""

    def __init__(self, model: Model, named: Sequence[sp.Symbol]) -> None:
        self.model, self.named = model, tuple(named)
        self.border, self.taylor = border_of(model), Taylor(model, named)

    def normal_form(self, family: str, crossing: Crossing, locus: Locus) -> NormalForm:
        """Raises `Degenerate` if the locus is no generic bifurcation of the family."""
        if family == "bautin":
            return evaluated_on(locus, partial(self.bautin, crossing, locus))
        if family != crossing.family:
            return evaluated_on(locus, self.cusp if family == "cusp" else self.bogdanov_takens)
        if locus.examples:
            name, *others = {self.normal_form(family, crossing, at).name for at in locus.examples}
            if others:
                raise GaveUp("the parts of a curve could not be separated")
            return NormalForm(name, parameter=self.named[0])
        if not locus.numerical:
            require_real_nearby(self.model, locus.values, locus.region)
        if crossing.family != "steady":
            return self.oscillation(crossing, locus)
        form = evaluated_on(locus, self.steady)
        # Equilibria meet whatever the other eigenvalues do, but their stability depends on them.
        if form.coefficient is None or self.is_alone(crossing, locus):
            return form
        return replace(form, coefficient=None)

    def is_alone(self, crossing: Crossing, locus: Locus) -> bool | None:
        """Whether no other eigenvalue is critical on a locus, special points apart.

        False means that the test was made and failed, and None that it could not be made.
        """
        first, *others = spectrum = crossing.spectrum
        critical = 1 + len(crossing.helpers)
        if not others and len(first.delayed) < 2 and len(first.present) == 2:
            return True  # |z + a| = |b| leaves one frequency, and 0 is a multiple root or none
        if not others and not first.delayed and len(first.present) == critical + 1:
            return True
        try:
            with budget.limited(Allowance.FORMULA):
                sample = _sample(locus)
                if self.border.delayed:
                    if any(map(symbols_in, sample.values.values())):
                        return None
                    error, ranges = _ROUND_OFF * int(locus.numerical), {}
                    for x, value in sample.values.items():
                        exact = sp.Rational(value) if value.is_Float else value
                        ranges[x] = exact, error * sp.Abs(exact, evaluate=False)
                    return critical_roots(spectrum, ranges) == 1
                test = partial(self._is_alone, crossing)
                if sample is not locus and evaluated_on(sample, partial(test, None)):
                    return True
                return evaluated_on(locus, partial(test, locus.region))
        except (GaveUp, Undefined):
            checkpoint()
            return None

    def _is_alone(self, crossing: Crossing, region: Region | None, evaluate: Evaluate) -> bool:
        """Signs count only in a `region`: one point does not show them."""
        c, d = self.border.pair(PAIR, sp.S.Zero)
        root = self.border.real.get(crossing.family)
        critical = (d, -2 * c, sp.S.One) if root is None else (sp.Integer(-root), sp.S.One)
        factors = [f.present for f in crossing.spectrum]
        factors.remove(crossing.factor)
        polynomials = (critical, crossing.factor, *factors)
        arithmetic = evaluate([c for p in polynomials for c in p])
        values = iter(arithmetic.values)
        divisor, own, *others = ([next(values) for _ in p] for p in polynomials)

        def is_positive(a: Scalar) -> bool:
            e = arithmetic.expr(a)
            return region is not None and bool(e > 0 if e.is_Float else region.sign(e) == 1)

        rest = (divided(own, divisor)[0], *others)
        return all(is_off_border(p, self.border, arithmetic, is_positive) for p in rest)

    def steady_mode(self, evaluate: Evaluate, order: int = 3) -> SteadyMode:
        return SteadyMode(Jet(self.taylor, evaluate, order))

    def steady(self, evaluate: Evaluate) -> NormalForm:
        """Tell a fold, a transcritical point and a pitchfork apart, by g(u, μ)."""
        mode = self.steady_mode(evaluate, 2)
        vanishes, written = mode.jet.vanishes, partial(_written, mode)
        square = mode.power(2)
        for k, mu in enumerate(self.named):
            if not vanishes(push := mode.push(k)):
                if vanishes(square):
                    raise Degenerate("its quadratic term vanishes")
                return NormalForm("fold", None, written(push=push, square=square), mu)
        for k, mu in enumerate(self.named):
            mixed, bend = mode.unfolding({k: 1})
            if not vanishes(square):
                spread = mixed * mixed - square * bend * 4
                if not vanishes(spread):
                    terms = written(square=square, mixed=mixed, bend=bend)
                    terms["spread"] = mode.jet.arithmetic.expr(spread)
                    return NormalForm("transcritical", None, terms, mu)
            elif not vanishes(mixed):
                return self._pitchfork(evaluate, k)
        raise Degenerate("no parameter moves its eigenvalue at a non-zero rate")

    def _pitchfork(self, evaluate: Evaluate, k: int) -> NormalForm:
        for order in range(3, 13 if len(self.model.states) == 1 else 7, 2):
            mode = self.steady_mode(evaluate, order)
            if order > 3 and not mode.jet.vanishes(mode.power(order - 1)):
                break
            if not mode.jet.vanishes(first := mode.power(order)):
                terms = _written(mode, mixed=mode.unfolding({k: 1})[0], **{f"power {order}": first})
                simple = not mode.jet.vanishes(mode.overlap)
                coefficient = terms.get("power 3", sp.S.Zero) if simple else None
                return NormalForm("pitchfork", coefficient, terms, self.named[k])
        raise Degenerate("its quadratic and cubic terms vanish")

    def mode(self, crossing: Crossing, locus: Locus, evaluate: Evaluate, order: int) -> Mode:
        """Return the critical eigenvalue -1, or the complex pair."""
        lags = dict.fromkeys(lag for _, lag in self.taylor.past)
        stretch = [differentiate(lag, mu) for lag in lags for mu in self.named]
        turns = {lag: self._turn(crossing, locus, lag) for lag in lags}
        extras = [*crossing.helpers, *stretch, *(e for turn in turns.values() for e in turn)]
        jet = Jet(self.taylor, evaluate, order, extras)
        if crossing.family == "flip":
            return Mode(jet, -jet.one)
        z = Pair(jet.zero, jet.one, *self.border.pair(jet.extras[PAIR], jet.zero))
        factors = {lag: z.like(jet.extras[c], -jet.extras[s]) for lag, (c, s) in turns.items()}
        return Mode(jet, z, factors)

    def _turn(self, crossing: Crossing, locus: Locus, lag: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        for known, turn in crossing.turns.items():
            if known == lag or (not locus.numerical and locus.at(known - lag) == 0):
                return turn
        return sp.cos(lag * sp.sqrt(PAIR)), sp.sin(lag * sp.sqrt(PAIR)) / sp.sqrt(PAIR)

    def oscillation(self, crossing: Crossing, locus: Locus) -> NormalForm:
        """Confirm a Hopf, flip or Neimark-Sacker point, and find its cubic coefficient."""

        def crosses(where: Locus, evaluate: Evaluate) -> NormalForm:
            mode = self.mode(crossing, where, evaluate, 2)
            jet = mode.jet
            if jet.vanishes(mode.overlap):
                raise Degenerate("its critical eigenvalue is multiple")
            for k, mu in enumerate(self.named):
                stretch = {lag: jet.extras[differentiate(lag, mu)] for _, lag in jet.past}
                if not jet.vanishes(speed := mode.speed(k, stretch)):
                    shown = {}
                    with suppress(TooLarge):  # only its display needs the formula
                        shown = {"speed": jet.arithmetic.expr(speed)} if where is locus else {}
                    return NormalForm(crossing.family, None, shown, mu)
            raise Degenerate("its eigenvalues touch the border at zero speed")

        def is_resonant(evaluate: Evaluate) -> bool:
            arithmetic = evaluate([self.border.resonance(PAIR)])
            return arithmetic.vanishes(arithmetic.values[0])

        def cubic(evaluate: Evaluate) -> sp.Expr:
            mode = self.mode(crossing, locus, evaluate, 3)
            return mode.jet.arithmetic.expr(mode.cubic())

        try:  # what does not vanish at one point of a locus vanishes almost nowhere on it
            sample = _sample(locus)
            form = evaluated_on(sample, partial(crosses, sample))
        except (Degenerate, GaveUp, Undefined):
            form = evaluated_on(locus, partial(crosses, locus))
        if (alone := self.is_alone(crossing, locus)) is False:
            raise Degenerate("a further eigenvalue may be critical")
        if alone is None:
            return replace(form, spectrum=(Open("a further eigenvalue may be critical"),))
        form = replace(form, spectrum=(Solver("roots on the border of stability"),))
        if crossing.family == "neimark-sacker" and evaluated_on(locus, is_resonant):
            return replace(form, terms={**form.terms, "resonance": locus.values[PAIR]})
        try:
            with budget.limited(Allowance.FORMULA):
                coefficient = evaluated_on(locus, cubic)
        except GaveUp:
            checkpoint()
            return form
        is_noise = locus.numerical and coefficient == 0
        return form if is_noise else replace(form, coefficient=coefficient)

    def cusp(self, evaluate: Evaluate) -> NormalForm:
        mode = self.steady_mode(evaluate)
        if mode.jet.vanishes(cube := mode.power(3)):
            raise Degenerate("its cubic term vanishes too")
        if mode.jet.vanishes(mode.unfolding(mode.along_fold)[0]):
            raise Degenerate("the two parameters do not unfold it")
        return NormalForm("cusp", None, _written(mode, **{"power 3": cube}))

    def bogdanov_takens(self, evaluate: Evaluate) -> NormalForm:
        mode = self.steady_mode(evaluate, 2)
        if any(map(mode.jet.vanishes, mode.bogdanov_takens())):
            raise Degenerate("a coefficient of its normal form vanishes")
        return NormalForm("bogdanov-takens")

    def bautin(self, crossing: Crossing, locus: Locus, evaluate: Evaluate) -> NormalForm:
        if not (hopf := self.oscillation(crossing, locus)).is_established:
            raise GaveUp("a further eigenvalue may be critical")
        mode = self.mode(crossing, locus, evaluate, 5)
        if mode.jet.vanishes(quintic := mode.quintic()):
            raise Degenerate("its second Lyapunov coefficient vanishes too")
        terms = {"quintic": mode.jet.arithmetic.expr(quintic)}
        return NormalForm("bautin", None, terms, spectrum=hopf.spectrum)


def _written(mode: SteadyMode, **terms: Scalar) -> dict[str, sp.Expr]:
    """Return terms of g, scaled to those of the reduced model where the eigenvalue is simple."""
    jet = mode.jet
    unit = jet.one if jet.vanishes(mode.overlap) else mode.overlap
    return {name: jet.arithmetic.expr(value / unit) for name, value in terms.items()}


def _sample(locus: Locus) -> Locus:
    """Return one point of a locus that has a closed form, or else the locus."""
    held = frozenset(locus.region.parameters).union(*map(symbols_in, locus.values.values()))
    if locus.constraints or not held or any(k.is_integer for k in held):
        return locus
    for point in points(locus.region, held):
        values = {x: value_at(v, point) for x, v in locus.values.items()}
        return Locus({**point, **values}, (), sp.true, Region())
    return locus
