"""Whether further eigenvalues are critical, which the theorems on one of them rule out."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import sympy as sp

from symdyn.algebra.certify.exclusion import Range, unexcluded
from symdyn.algebra.poly.elementary import Undefined
from symdyn.analyses.centre_manifolds.jets import Arithmetic
from symdyn.analyses.centre_manifolds.stability_border import Border, Scalar, Vector
from symdyn.analyses.equilibria.equilibria import Equilibrium, region_of
from symdyn.analyses.stability import delays
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.model.domain import parameter_region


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
