"""The kind of bifurcation at a critical point, from the conditions that make it generic.

Reference: Kuznetsov, Elements of Applied Bifurcation Theory, chapters 3, 4 and 8; Golubitsky and
Schaeffer, Singularities and Groups in Bifurcation Theory, volume 1, chapter II.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import sympy as sp

from symdyn.algebra.decide.refutation import points, value_at
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.scalars import Balls, Exact, Unclear, precisely
from symdyn.algebra.poly.elementary import Undefined, differentiate, symbols_in
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.bifurcations.crossings import PAIR, Crossing
from symdyn.analyses.bifurcations.loci import Locus
from symdyn.analyses.centre_manifolds.jets import Evaluate, Jet, Pair, Scalar, require_real_nearby
from symdyn.analyses.centre_manifolds.normal_forms import Mode, SteadyMode
from symdyn.analyses.centre_manifolds.resonance import critical_roots, divided, is_off_border
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, checkpoint
from symdyn.core.validation import past_states
from symdyn.model import Model

T = TypeVar("T")

_ROUND_OFF = sp.Rational(1, 10**11)  # relative, of a point that is known numerically


class Degenerate(Exception):
    """A critical point is of no generic kind. The message completes "... because"."""


@dataclass(frozen=True, slots=True)
class Kind:
    """`coefficient` is negative if it is supercritical. `terms` are what was tested."""

    name: str
    coefficient: sp.Expr | None = None
    terms: Mapping[str, sp.Expr] = field(default_factory=dict)
    parameter: sp.Symbol | None = None  # one that unfolds it
    is_alone: bool = True  # False if further critical eigenvalues could not be ruled out

    @property
    def nonzero(self) -> list[sp.Expr]:
        """The terms that must not vanish."""
        free = ("mixed", "bend", "resonance") if self.name != "pitchfork" else ()
        return [term for name, term in self.terms.items() if name not in free]


def computed(locus: Locus, work: Callable[[Evaluate], T]) -> T:
    """Do some work in the quickest arithmetic that can decide it on a locus."""
    if locus.numerical:
        import numpy as np  # slow to import

        from symdyn.numerics.curve_zeros import Floats, blurred

        with np.errstate(all="ignore"):  # what is not a number counts as degenerate
            return work(partial(Floats, points=blurred(locus.values)))
    whole = sp.Tuple(*locus.values.values())
    if not whole.free_symbols and not locus.region.parameters and any(map(kernels, whole)):
        try:
            with precisely():
                return work(partial(Balls, point=locus.values))
        except Unclear:
            pass
    return work(
        partial(Exact, point=locus.values, region=locus.region, constraints=locus.constraints)
    )


class Examiner:
    def __init__(self, model: Model, named: Sequence[sp.Symbol]) -> None:
        self.model, self.named = model, tuple(named)

    def kind(self, crossing: Crossing, locus: Locus) -> Kind:
        """Raises `Degenerate` if the locus is no generic bifurcation."""
        if locus.examples:
            name, *others = {self.kind(crossing, point).name for point in locus.examples}
            if others:
                raise GaveUp("the parts of a curve could not be separated")
            return Kind(name, parameter=self.named[0])
        if not locus.numerical:
            require_real_nearby(self.model, locus.values, locus.region)
        if crossing.family != "steady":
            return self.oscillation(crossing, locus)
        kind = computed(locus, self.steady)
        # Equilibria meet whatever the other eigenvalues do, but their stability depends on them.
        if kind.coefficient is None or self.is_alone(crossing, locus):
            return kind
        return replace(kind, coefficient=None)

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
                if self.model.kind == "delay":
                    if any(map(symbols_in, sample.values.values())):
                        return None
                    exact = {
                        x: sp.Rational(v) if v.is_Float else v for x, v in sample.values.items()
                    }
                    error = _ROUND_OFF * int(locus.numerical)
                    ranges = {x: (v, error * sp.Abs(v, evaluate=False)) for x, v in exact.items()}
                    return critical_roots(spectrum, ranges) == 1
                test = partial(self._is_alone, crossing)
                if sample is not locus and computed(sample, partial(test, None)):
                    return True
                return computed(locus, partial(test, locus.region))
        except (GaveUp, Undefined):
            checkpoint()
            return None

    def _is_alone(self, crossing: Crossing, region: Region | None, evaluate: Evaluate) -> bool:
        """Signs count only in a `region`: one point does not show them."""
        root = {"steady": -int(self.model.kind == "map"), "flip": 1}.get(crossing.family)
        pair = (sp.S.One, -2 * PAIR) if self.model.kind == "map" else (PAIR, sp.S.Zero)
        critical = (*(pair if root is None else (sp.Integer(root),)), sp.S.One)
        factors = [f.present for f in crossing.spectrum]
        factors.remove(crossing.factor)
        arithmetic = evaluate([c for p in (critical, crossing.factor, *factors) for c in p])
        values = iter(arithmetic.values)
        divisor, own, *others = (
            [next(values) for _ in p] for p in (critical, crossing.factor, *factors)
        )

        def is_positive(a: Scalar) -> bool:
            e = arithmetic.expr(a)
            return region is not None and bool(e > 0 if e.is_Float else region.sign(e) == 1)

        rest = (divided(own, divisor)[0], *others)
        return all(is_off_border(p, self.model.kind, arithmetic, is_positive) for p in rest)

    def steady_mode(self, evaluate: Evaluate, order: int = 3) -> SteadyMode:
        return SteadyMode(Jet(self.model, evaluate, order, self.named))

    def steady(self, evaluate: Evaluate) -> Kind:
        """Tell a fold, a transcritical point and a pitchfork apart, by g(u, μ)."""
        mode = self.steady_mode(evaluate, 2)
        vanishes, written = mode.jet.vanishes, partial(_written, mode)
        square = mode.power(2)
        for k, mu in enumerate(self.named):
            if not vanishes(push := mode.push(k)):
                if vanishes(square):
                    raise Degenerate("its quadratic term vanishes")
                return Kind("fold", None, written(push=push, square=square), mu)
        for k, mu in enumerate(self.named):
            mixed, bend = mode.unfolding({k: 1})
            if not vanishes(square):
                spread = mixed * mixed - square * bend * 4
                if not vanishes(spread):
                    terms = written(square=square, mixed=mixed, bend=bend)
                    return Kind(
                        "transcritical",
                        None,
                        terms | {"spread": mode.jet.arithmetic.expr(spread)},
                        mu,
                    )
            elif not vanishes(mixed):
                return self._pitchfork(evaluate, k)
        raise Degenerate("no parameter moves its eigenvalue at a non-zero rate")

    def _pitchfork(self, evaluate: Evaluate, k: int) -> Kind:
        for order in range(3, 13 if len(self.model.states) == 1 else 7, 2):
            mode = self.steady_mode(evaluate, order)
            if order > 3 and not mode.jet.vanishes(mode.power(order - 1)):
                break
            if not mode.jet.vanishes(first := mode.power(order)):
                terms = _written(mode, mixed=mode.unfolding({k: 1})[0], **{f"power {order}": first})
                simple = not mode.jet.vanishes(mode.overlap)
                coefficient = terms.get("power 3", sp.S.Zero) if simple else None
                return Kind("pitchfork", coefficient, terms, self.named[k])
        raise Degenerate("its quadratic and cubic terms vanish")

    def mode(self, crossing: Crossing, locus: Locus, evaluate: Evaluate, order: int) -> Mode:
        """Return the critical eigenvalue -1, or the complex pair."""
        model = self.model
        lags = {model.time - f.args[0] for f in past_states(model.rhs, model.states)}
        stretch = [differentiate(lag, mu) for lag in lags for mu in self.named]
        turns = {lag: self._turn(crossing, locus, lag) for lag in lags}
        extras = [*crossing.helpers, *stretch, *(e for turn in turns.values() for e in turn)]
        jet = Jet(model, evaluate, order, self.named, extras)
        if crossing.family == "flip":
            return Mode(jet, -jet.one)
        w = jet.extras[PAIR]
        z = Pair(jet.zero, jet.one, *((w, jet.one) if model.kind == "map" else (jet.zero, w)))
        return Mode(
            jet, z, {t: z.like(jet.extras[c], -jet.extras[s]) for t, (c, s) in turns.items()}
        )

    def _turn(self, crossing: Crossing, locus: Locus, lag: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        for known, turn in crossing.turns.items():
            if known == lag or (not locus.numerical and locus.at(known - lag) == 0):
                return turn
        return sp.cos(lag * sp.sqrt(PAIR)), sp.sin(lag * sp.sqrt(PAIR)) / sp.sqrt(PAIR)

    def oscillation(self, crossing: Crossing, locus: Locus) -> Kind:
        """Confirm a Hopf, flip or Neimark-Sacker point, and find its cubic coefficient."""

        def crosses(where: Locus, evaluate: Evaluate) -> Kind:
            mode = self.mode(crossing, where, evaluate, 2)
            jet = mode.jet
            if jet.vanishes(mode.overlap):
                raise Degenerate("its critical eigenvalue is multiple")
            for k, mu in enumerate(self.named):
                stretch = {lag: jet.extras[differentiate(lag, mu)] for _, lag in jet.past}
                if not jet.vanishes(speed := mode.speed(k, stretch)):
                    shown = {"speed": jet.arithmetic.expr(speed)} if where is locus else {}
                    return Kind(crossing.family, None, shown, mu)
            raise Degenerate("its eigenvalues touch the border at zero speed")

        def is_resonant(evaluate: Evaluate) -> bool:
            arithmetic = evaluate([PAIR * (2 * PAIR + 1)])
            return arithmetic.vanishes(arithmetic.values[0])

        def cubic(evaluate: Evaluate) -> sp.Expr:
            mode = self.mode(crossing, locus, evaluate, 3)
            return mode.jet.arithmetic.expr(mode.cubic())

        try:  # what does not vanish at one point of a locus vanishes almost nowhere on it
            sample = _sample(locus)
            kind = computed(sample, partial(crosses, sample))
        except (Degenerate, GaveUp, Undefined):
            kind = computed(locus, partial(crosses, locus))
        if (alone := self.is_alone(crossing, locus)) is False:
            raise Degenerate("a further eigenvalue may be critical")
        if alone is None:
            return replace(kind, is_alone=False)
        if crossing.family == "neimark-sacker" and computed(locus, is_resonant):
            return replace(kind, terms={**kind.terms, "resonance": locus.values[PAIR]})
        try:
            with budget.limited(Allowance.FORMULA):
                coefficient = computed(locus, cubic)
        except GaveUp:
            checkpoint()
            return kind
        return (
            kind if locus.numerical and coefficient == 0 else replace(kind, coefficient=coefficient)
        )

    def cusp(self, evaluate: Evaluate) -> Kind:
        mode = self.steady_mode(evaluate)
        if mode.jet.vanishes(cube := mode.power(3)):
            raise Degenerate("its cubic term vanishes too")
        if mode.jet.vanishes(mode.unfolding(mode.along_fold)[0]):
            raise Degenerate("the two parameters do not unfold it")
        return Kind("cusp", None, _written(mode, **{"power 3": cube}))

    def bogdanov_takens(self, evaluate: Evaluate) -> Kind:
        mode = self.steady_mode(evaluate, 2)
        if any(map(mode.jet.vanishes, mode.bogdanov_takens())):
            raise Degenerate("a coefficient of its normal form vanishes")
        return Kind("bogdanov-takens")

    def bautin(self, crossing: Crossing, locus: Locus, evaluate: Evaluate) -> Kind:
        if not self.oscillation(crossing, locus).is_alone:
            raise GaveUp("a further eigenvalue may be critical")
        mode = self.mode(crossing, locus, evaluate, 5)
        if mode.jet.vanishes(quintic := mode.quintic()):
            raise Degenerate("its second Lyapunov coefficient vanishes too")
        return Kind("bautin", None, {"quintic": mode.jet.arithmetic.expr(quintic)})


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
