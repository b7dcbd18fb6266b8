"""Where the roots of z^n + a1 z^(n-1) + ... + an lie, without finding them.

References: Gantmacher, The Theory of Matrices, volume 2, chapter XV (the Liénard-Chipart form of
the Routh-Hurwitz conditions); Jury, Inners and Stability of Dynamic Systems, chapter 2.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.poly.matrices import determinant
from symdyn.algebra.poly.polynomials import Fraction
from symdyn.algebra.poly.ring import Ring
from symdyn.model.kinds import Kind


@dataclass(frozen=True, slots=True)
class Criterion:
    """A quantity that is positive if all roots are stable. If it is negative, one is unstable."""

    name: str  # in the coefficients a_k, for polynomials too long to spell out
    value: Fraction
    border: bool  # a root can reach the border of stability only where one of these vanishes


def routh_hurwitz(ring: Ring, a: Sequence[Fraction]) -> list[Criterion]:
    """Return quantities that are all positive exactly if every root has negative real part."""
    n, zero = len(a) - 1, ring.constant(0)
    used = range(1, n + 1) if n != 3 else (1, 3)
    found = [Criterion(f"a_{k}", a[k], k == n or n == 2) for k in used]
    for m in reversed(range(n - 1, 1, -2)):
        entries = [[2 * j - i + 1 for j in range(m)] for i in range(m)]
        rows = [[a[k] if 0 <= k <= n else zero for k in row] for row in entries]
        found.append(Criterion(f"H_{m}", determinant(ring, rows), m == n - 1))
    return found


def jury(ring: Ring, a: Sequence[Fraction]) -> list[Criterion]:
    """Return quantities that are all positive exactly if every root is inside the unit circle.

    The leading coefficient must be positive.
    """
    n, zero = len(a) - 1, ring.constant(0)
    found = [
        Criterion("P_1", sum(a, zero), True),
        Criterion("P_2", sum((-c if k % 2 else c for k, c in enumerate(a)), zero), True),
    ]
    size = n - 1
    upper = [[a[j - i] if j >= i else zero for j in range(size)] for i in range(size)]
    lower = [
        [a[2 * n - 2 - i - j] if i + j >= n - 2 else zero for j in range(size)] for i in range(size)
    ]
    for skip in range(n // 2):
        inner = range(skip, size - skip)
        for name, sign in (("D", -1), ("S", 1))[: 1 if n == 2 else 2]:
            rows = [[upper[i][j] + ring.constant(sign) * lower[i][j] for j in inner] for i in inner]
            value = determinant(ring, rows)
            found.append(Criterion(f"{name}_{len(inner)}", value, skip == 0 and sign < 0))
    return found


def _all_right_of_axis(ring: Ring, a: Sequence[Fraction]) -> list[Criterion]:
    return routh_hurwitz(ring, [-c if k % 2 else c for k, c in enumerate(a)])


def _all_outside_circle(ring: Ring, a: Sequence[Fraction]) -> list[Criterion]:
    if len(a) == 2:
        return [Criterion("a_1", a[1] * a[1] - a[0], False)]
    if not a[-1]:
        return [Criterion(f"a_{len(a) - 1}", ring.constant(-1), False)]
    return jury(ring, [c / a[-1] for c in reversed(a)])


@dataclass(frozen=True, slots=True)
class Theory:
    """The criteria that belong to one border of stability."""

    name: str
    key: str  # what the names of its criteria stand for
    stable: Callable[[Ring, Sequence[Fraction]], list[Criterion]]
    repelling: Callable[[Ring, Sequence[Fraction]], list[Criterion]]
    pair: int  # which criterion of a quadratic vanishes when a complex pair is on the border
    alternates: bool  # whether a negative eigenvalue makes a disturbance change its sign


_HURWITZ = Theory(
    "Routh-Hurwitz",
    "H is a leading minor of the Hurwitz matrix",
    routh_hurwitz,
    _all_right_of_axis,
    pair=0,
    alternates=False,
)
_JURY = Theory(
    "Jury",
    "P is the polynomial at 1 and, up to sign, at -1; D and S are inner determinants",
    jury,
    _all_outside_circle,
    pair=2,
    alternates=True,
)


def theory(kind: Kind) -> Theory:
    return kind.select(flow=_HURWITZ, delay=_HURWITZ, map=_JURY)


def criteria(
    ring: Ring, coefficients: Sequence[Fraction], kind: Kind, *, repelling: bool = False
) -> list[Criterion]:
    """Return the criteria for all roots to be stable or, with `repelling`, all unstable."""
    find = theory(kind).repelling if repelling else theory(kind).stable
    return find(ring, [ring.constant(1), *coefficients])


def discriminant(a: Sequence[sp.Expr]) -> sp.Expr | None:
    """Return a quantity that is negative exactly if a root is not real, up to degree three."""
    if len(a) == 3:
        b, c, d = a
        return b**2 * c**2 - 4 * c**3 - 4 * b**3 * d + 18 * b * c * d - 27 * d**2
    return sp.S.One if len(a) == 1 else a[0] ** 2 - 4 * a[1] if len(a) == 2 else None
