"""The border of stability, the imaginary axis or the unit circle, and the roots that lie on it.

The theory of critical eigenvalues is the same on both, apart from what is gathered here. A complex
pair on the border is fixed by one real number w, and is the roots of z² - 2 c z + d.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Protocol, TypeAlias

import sympy as sp

from symdyn.algebra.certify.exclusion import Range, unexcluded
from symdyn.algebra.poly.elementary import SignOracle, Undefined, positive_root
from symdyn.analyses.equilibria.equilibria import Equilibrium, region_of
from symdyn.analyses.stability import delays
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.model import Model
from symdyn.model.domain import parameter_region

Scalar: TypeAlias = Any  # a formula, a ball or an array of floats
Vector: TypeAlias = list[Scalar]


class Border:
    """The imaginary axis, unless a subclass says otherwise. The pair is ±iω, and w = ω²."""

    real: Mapping[str, int] = MappingProxyType({"steady": 0})  # the real points, by family
    oscillation = "hopf"  # the bifurcation at which the pair crosses
    pace, letters = "frequency", "omega Omega nu"  # the word for ω, and symbols for it
    planar: tuple[str, ...] = ("bogdanov-takens", "bautin")  # points that need two states
    orders: tuple[int, ...] = (3, 5)  # of the known terms of the pair's normal form
    delayed = False  # whether the eigenvalues are the roots of a quasi-polynomial

    def pair(self, w: Scalar, zero: Scalar) -> tuple[Scalar, Scalar]:
        """Return c and d."""
        return zero, w

    def margins(self, w: sp.Expr) -> tuple[sp.Expr, ...]:
        """Return what is positive if the pair is complex, unlike that of a neutral saddle."""
        return (w,)

    def frequency(self, w: sp.Expr, sign: SignOracle) -> sp.Expr:
        return sp.sqrt(w) if w.is_Float else positive_root(w, sign)

    def at_frequency(self, omega: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """Return one eigenvalue of the pair, and w."""
        return sp.I * omega, omega**2

    def resonance(self, c: sp.Expr) -> sp.Expr:
        """Return what vanishes at a strong resonance, where the usual normal form fails."""
        return sp.S.One

    def mirrored(self, p: Vector) -> Vector:
        """Return the polynomial whose roots are those of p, reflected in the border."""
        return [-c if k % 2 else c for k, c in enumerate(p)]

    def saddle(self, c: Scalar, b: Scalar) -> Scalar:
        """For z² + b z + c, its own mirror image, return what is positive off the border."""
        return -c

    def product(self, eigenvalues: Iterable[Scalar], zero: Scalar) -> Scalar:
        """Return the eigenvalue of a product of modes."""
        return sum(eigenvalues, zero)

    def outward(self, shift: Scalar, conjugate: Scalar) -> Scalar:
        """Turn the shift of a critical eigenvalue so that its real part crosses the border."""
        return shift


class DelayedAxis(Border):
    planar, orders, delayed = (), (3,), True


class UnitCircle(Border):
    """The pair is exp(±iθ), and w = cos θ."""

    real = MappingProxyType({"steady": 1, "flip": -1})
    oscillation, planar, orders = "neimark-sacker", (), (3,)
    pace, letters = "angle", "theta phi psi"

    def pair(self, w: Scalar, zero: Scalar) -> tuple[Scalar, Scalar]:
        return w, zero + 1

    def margins(self, w: sp.Expr) -> tuple[sp.Expr, ...]:
        return 1 - w, 1 + w

    def frequency(self, w: sp.Expr, sign: SignOracle) -> sp.Expr:
        return sp.acos(w)

    def at_frequency(self, omega: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        return sp.exp(sp.I * omega), sp.cos(omega)

    def resonance(self, c: sp.Expr) -> sp.Expr:
        return c * (2 * c + 1)

    def mirrored(self, p: Vector) -> Vector:
        return p[::-1]

    def saddle(self, c: Scalar, b: Scalar) -> Scalar:
        return b * b - 4

    def product(self, eigenvalues: Iterable[Scalar], zero: Scalar) -> Scalar:
        return math.prod(eigenvalues, start=zero + 1)

    def outward(self, shift: Scalar, conjugate: Scalar) -> Scalar:
        return shift * conjugate


def border_of(model: Model) -> Border:
    return model.kind.select(flow=Border(), map=UnitCircle(), delay=DelayedAxis())


class Arithmetic(Protocol):
    values: Any

    def vanishes(self, a: Scalar) -> bool: ...
    def merit(self, a: Scalar) -> float: ...
    def expr(self, a: Scalar) -> sp.Expr: ...


def divided(p: Vector, q: Vector) -> tuple[Vector, Vector]:
    """Return the quotient and the remainder. The coefficients are those of 1, z, z², ..."""
    rest, quotient = list(p), list[Scalar]()
    while len(rest) >= len(q):
        checkpoint(2 * len(q))
        quotient.insert(0, top := rest.pop() / q[-1])
        for k, c in enumerate(q[:-1], len(rest) - len(q) + 1):
            rest[k] = rest[k] - top * c
    return quotient, rest


def is_off_border(
    p: Vector, border: Border, arithmetic: Arithmetic, is_positive: Callable[[Scalar], bool]
) -> bool:
    """Whether no root of p is seen to lie on the imaginary axis or, for a map, the unit circle.

    Such a root is shared with the mirror image of p, as are the two of a neutral saddle.
    """
    shared, rest = p, border.mirrored(p)
    while rest:
        if arithmetic.vanishes(rest[-1]):
            rest = rest[:-1]
        else:
            shared, rest = rest, divided(shared, rest)[1]
    if len(shared) != 3:
        return len(shared) == 1
    return is_positive(border.saddle(*(e / shared[2] for e in shared[:2])))


def on_axis(factor: delays.Factor, omega: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return the real and the imaginary part of a factor of a characteristic equation, at iω."""
    real = imaginary = sp.S.Zero
    for lag, p in ((sp.S.Zero, factor.present), *factor.delayed.items()):
        even, odd = delays.on_axis(p, omega**2)
        cos, sin = sp.cos(lag * omega), sp.sin(lag * omega)
        real += even * cos + omega * odd * sin
        imaginary += omega * odd * cos - even * sin
    return real, imaginary


def critical_roots(factors: Sequence[delays.Factor], values: Mapping[sp.Symbol, Range]) -> int:
    """Count the frequencies ω >= 0 at which a characteristic equation may have the root iω."""
    omega, count = sp.Dummy("omega"), 0
    for f in factors:
        sizes = (sp.Abs(c, evaluate=False) for p in (f.present, *f.delayed.values()) for c in p)
        count += unexcluded(on_axis(f, omega), omega, sp.Add(*sizes), values)  # Cauchy's bound
    return count


def is_hyperbolic(e: Equilibrium, values: Mapping[sp.Symbol, Range]) -> bool:
    """Whether a delay equation's equilibrium is proved to have no root on the imaginary axis."""
    if not {*e.free, *e.integers} <= values.keys():
        return False
    try:
        region = region_of(e, parameter_region(e.model))
        return not critical_roots([*delays.linearise(e.model, e.point, region).factors()], values)
    except (GaveUp, Undefined):
        checkpoint()
        return False
