"""The solution of a linear flow or map with constant coefficients, as a sum of its modes."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import compare, differentiate, square_root, symbols_in
from symdyn.algebra.poly.forms import (
    Factored,
    collect,
    factorise,
    is_zero,
    polynomial_degree,
    shortest,
    size,
)
from symdyn.algebra.poly.ring import Ring, is_radical, kernels
from symdyn.core.budget import GaveUp

Modes = dict[sp.Expr, sp.Expr]  # each function of time, with its coefficient

_MAX_UNDECIDED_PAIRS = 2


@dataclass(frozen=True, slots=True)
class Case:
    """The solution where each quadratic has roots of one kind. `angles` are (symbol, cos, sin)."""

    condition: Boolean
    modes: tuple[Modes, ...]
    eigenvalues: tuple[sp.Expr, ...]
    angles: tuple[tuple[sp.Symbol, sp.Expr, sp.Expr], ...]
    first: int  # a map's formula holds from this step on


class LinearSystem:
    """x' = A x + b, or x[t+1] = A x + b, solved by the partial fractions of its transform.

    The transform is (z - A)⁻¹ (x(0) + b/z) for a flow, and has z - 1 below b for a map. A term
    1/(z - λ)^(j+1) comes from the j-th derivative in λ of exp(λ t) or λ^t, divided by j!.
    """

    def __init__(
        self,
        field: Mapping[sp.Symbol, sp.Expr],
        start: Sequence[sp.Expr],
        time: sp.Symbol,
        is_map: bool,
    ) -> None:
        self.time, self.is_map, self.z = time, is_map, sp.Dummy("z")
        self.matrix = sp.ImmutableMatrix(
            [[shortest(differentiate(f, x)) for x in field] for f in field.values()]
        )
        self.constant = sp.ImmutableMatrix(
            [
                shortest(f - row)
                for f, row in zip(field.values(), self.matrix * sp.Matrix(list(field)), strict=True)
            ]
        )
        self.transforms = [factorise(e) for e in self._transforms(start)]
        held = (p for f in self.transforms for p, k in f.factors if k < 0)
        self.poles = [p for p in dict.fromkeys(held) if self.z in symbols_in(p)]

    def _transforms(self, start: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
        ring = Ring([self.z, *self.matrix, *self.constant, *start])
        z, zero = ring.fraction(self.z), ring.constant(0)
        rows = [[ring.fraction(e) for e in row] for row in self.matrix.tolist()]
        given = [
            ring.fraction(x + b / (self.z - int(self.is_map)))
            for x, b in zip(start, self.constant, strict=True)
        ]
        # Horner's rule for the characteristic polynomial also gives the adjugate of z - A.
        below, above, power = zero, [zero] * len(rows), [zero] * len(rows)
        for a in matrices.characteristic(ring, rows):
            below, above = below * z + a, [u * z + v for u, v in zip(above, power, strict=True)]
            moved = (sum((e * v for e, v in zip(row, power, strict=True)), zero) for row in rows)
            power = [ring.reduced(v + a * g) for v, g in zip(moved, given, strict=True)]
        return (ring.quotient(ring.reduced(u / below)) for u in above)

    def discriminants(self) -> dict[sp.Expr, sp.Expr]:
        """Return D for each quadratic whose roots are m ± sqrt(D)."""
        found = {}
        for p in self.poles:
            if (polynomial_degree(p, self.z) or 0) > 2:
                raise GaveUp("the eigenvalues have no short form")
            if polynomial_degree(p, self.z) == 2:
                c, b, a = collect(p, self.z)
                found[p] = shortest((b**2 - 4 * a * c) / (4 * a**2))
        return found

    def cases(self, region: Region) -> Iterator[Case]:
        discriminants = self.discriminants()
        options = [[s] if (s := region.sign(d)) else [-1, 1] for d in discriminants.values()]
        if sum(len(o) - 1 for o in options) > _MAX_UNDECIDED_PAIRS:
            raise GaveUp("there are too many cases of real and complex eigenvalues")
        for signs in itertools.product(*options):
            sides = zip(discriminants.values(), signs, strict=True)
            condition = shorten(sp.And(*(compare(s * d, ">") for d, s in sides)), region)
            if condition is not sp.false:
                yield self._case(condition, dict(zip(discriminants, signs, strict=True)), region)

    def _case(self, condition: Boolean, signs: Mapping[sp.Expr, int], region: Region) -> Case:
        modes: list[Modes] = [defaultdict(lambda: sp.S.Zero) for _ in self.transforms]
        eigenvalues, angles, first = list[sp.Expr](), [], 0
        for p in self.poles:
            *lower, lead = collect(p, self.z)
            middle = shortest(-lower[-1] / lead / len(lower))
            d, sign = self.discriminants().get(p, sp.S.Zero), signs.get(p, 1)
            root = square_root(sign * d)
            root = -root if region.evident(root) == -1 else root
            offset = root if sign > 0 else sp.I * root
            eigenvalues += dict.fromkeys([middle + offset, middle - offset])
            growth, turn = middle, root
            if self.is_map and sign < 0:
                growth, turn = _positive_root(shortest(middle**2 - d), region), sp.Dummy("theta")
                angles.append((turn, middle / growth, root / growth))
            for found, transform in zip(modes, self.transforms, strict=True):
                for j, u, v in self._residues(transform, p, middle, d):
                    if self.is_map and middle == 0 == d:
                        first = max(first, j + 1)
                    elif sign > 0 and (self.is_map or not symbols_in(root)):
                        for side in {root, -root}:
                            found[self._mode(shortest(middle + side), j)] += shortest(u + v * side)
                    else:
                        even, odd = (sp.cosh, sp.sinh) if sign > 0 else (sp.cos, sp.sin)
                        mode, phase = self._mode(growth, j), turn * (self.time - j * self.is_map)
                        found[mode * even(phase)] += shortest(2 * u)
                        forms = shortest(2 * v * d) / root, shortest(2 * v * sign) * root
                        found[mode * odd(phase)] += min(forms, key=size)
        present = ({m: c for m, c in found.items() if c != 0} for found in modes)
        return Case(condition, tuple(present), tuple(eigenvalues), tuple(angles), first)

    def _residues(
        self, transform: Factored, p: sp.Expr, middle: sp.Expr, d: sp.Expr
    ) -> Iterator[tuple[int, sp.Expr, sp.Expr]]:
        """Yield j, u and v for each term j! (u + v s)/(z - middle - s)^(j+1), where s² = d."""
        k, s = -dict(transform.factors).get(p, 0), sp.Dummy("s") if d else sp.S.Zero
        rest = sp.Mul(transform.constant, *(q**n for q, n in transform.factors if q != p))
        rest /= (collect(p, self.z)[-1] * (self.z - middle + s if d else 1)) ** k
        for j in reversed(range(k)):
            at = rest.xreplace({self.z: middle + s})
            yield j, *_parts(at / sp.factorial(k - 1 - j) / sp.factorial(j), s, d)
            rest = differentiate(rest, self.z)

    def _mode(self, value: sp.Expr, j: int) -> sp.Expr:
        t = self.time
        if self.is_map:
            return sp.Mul(*(t - i for i in range(j))) * value ** (t - j)
        return t**j * sp.exp(value * t)


def _positive_root(square: sp.Expr, region: Region) -> sp.Expr:
    root = square_root(square)
    return sign * root if (sign := region.evident(root)) else sp.sqrt(square)


def _parts(value: sp.Expr, s: sp.Symbol, d: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return u and v with value = u + v s, where s² = d."""
    if s not in symbols_in(value) or is_zero(value):
        return value, sp.S.Zero
    ring = Ring([value])
    fraction = ring.fraction(value)
    (a, b), (c, e) = (
        [
            sp.Add(*(w * d**i for i, w in enumerate(collect(ring.expr(p), s)[odd::2])))
            for odd in (0, 1)
        ]
        for p in (fraction.numerator, fraction.denominator)
    )
    norm = c**2 - e**2 * d
    return shortest((a * c - b * e * d) / norm), shortest((b * c - a * e) / norm)


def summed(modes: Modes, time: sp.Symbol) -> sp.Expr:
    """Add up modes, with each exponential written once."""
    groups: defaultdict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for mode, c in modes.items():
        parts = sp.Mul.make_args(mode)
        growth = sp.Mul(*(a for a in parts if a.as_base_exp()[1].has(time)))
        groups[growth].append(c * sp.Mul(*(a for a in parts if not a.as_base_exp()[1].has(time))))
    sums = ((growth, sp.Add(*terms)) for growth, terms in groups.items())
    return sp.Add(*(growth * min(total, _common(total), key=size) for growth, total in sums))


def _common(total: sp.Expr) -> sp.Expr:
    return total if any(map(is_radical, kernels(total))) else shortest(total)


def with_angles(expr: sp.Expr, case: Case, region: Region) -> sp.Expr:
    """Put in the angles through which a map turns."""
    values = {}
    for angle, cos, sin in case.angles:
        side = 1 if region.sign(sin) == 1 else sp.sign(sin)
        values[angle] = side * sp.acos(shortest(cos))
    return expr.xreplace(values)


def with_one_power(value: sp.Expr, case: Case, time: sp.Symbol) -> sp.Expr:
    """In a quotient, only the ratio of two real multipliers matters."""
    if len(case.eigenvalues) != 2 or case.angles or case.first:
        return value
    options, power = [value], sp.Dummy()
    for a, b in itertools.permutations(case.eigenvalues):
        powers = {shortest(a) ** time: power, shortest(b) ** time: sp.S.One}
        if a != 1 != b and not (divided := value.xreplace(powers)).has(time):
            options.append(shortest(divided).xreplace({power: shortest(a / b) ** time}))
    return min(options, key=size)
