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
from symdyn.analyses.certificates.scope import moves_in_steps
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.model import Model

Modes = dict[sp.Expr, sp.Expr]  # each function of time, with its coefficient
Vector = Sequence[sp.Expr]
Angle = tuple[sp.Symbol, sp.Expr, sp.Expr]  # a name, with its cosine and its sine

_MAX_UNDECIDED_PAIRS = 2
_WAVE_COST = 300  # microseconds to expand one sine


@dataclass(frozen=True, slots=True)
class Case:
    """The solution where each quadratic has roots of one kind."""

    condition: Boolean
    modes: tuple[Modes, ...]
    eigenvalues: tuple[sp.Expr, ...]
    angles: tuple[Angle, ...]  # through which a map turns in one step
    first: int  # a map's formula holds from this step on


class LinearSystem:
    """x' = A x + b, or x[t+1] = A x + b, solved by the partial fractions of its transform.

    The transform is (z - A)⁻¹ (x(0) + b/z) for a flow, and has z - 1 below b for a map. A term
    1/(z - λ)^(j+1) comes from the j-th derivative in λ of exp(λ t) or λ^t, divided by j!.
    """

    def __init__(
        self, model: Model, matrix: sp.ImmutableMatrix, constant: Vector, start: Vector
    ) -> None:
        self.kind, self.is_map = model.kind, moves_in_steps(model)
        self.matrix, self.time, self.z = matrix, model.time, sp.Dummy("z")
        given = [x + b / (self.z - self.kind.neutral) for x, b in zip(start, constant, strict=True)]
        self.transforms = [factorise(e) for e in self._transforms(given)]
        held = (p for f in self.transforms for p, k in f.factors if k < 0)
        self.poles = [p for p in dict.fromkeys(held) if self.z in symbols_in(p)]

    def _transforms(self, sources: Vector) -> Iterator[sp.Expr]:
        ring = Ring([self.z, *self.matrix, *sources])
        z, zero, given = ring.fraction(self.z), ring.constant(0), list(map(ring.fraction, sources))
        rows = [[ring.fraction(e) for e in row] for row in self.matrix.tolist()]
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
        eigenvalues, angles, first = list[sp.Expr](), list[Angle](), 0
        for p in self.poles:
            *lower, lead = collect(p, self.z)
            middle = shortest(-lower[-1] / lead / len(lower))
            d, sign = self.discriminants().get(p, sp.S.Zero), signs.get(p, 1)
            root = square_root(sign * d)
            root = -root if region.evident(root) == -1 else root
            offset = root if sign > 0 else sp.I * root
            eigenvalues += dict.fromkeys([middle + offset, middle - offset])
            growth, turn = middle, root
            if sign < 0 and self.is_map:  # its modes need the pair's modulus and angle
                modulus, turn = square_root(square := shortest(middle**2 - d)), sp.Dummy("theta")
                growth = s * modulus if (s := region.evident(modulus)) else sp.sqrt(square)
                angles.append((turn, middle / growth, root / growth))
            for found, transform in zip(modes, self.transforms, strict=True):
                for j, u, v in self._residues(transform, p, middle, d):
                    if d == 0 and self.kind.mode(middle, sp.S.One) == 0:  # gone after j + 1 steps
                        first = max(first, j + 1)
                    elif sign > 0 and (self.is_map or not symbols_in(root)):  # or cosh is shorter
                        for side in dict.fromkeys([root, -root]):
                            found[self._mode(shortest(middle + side), j)] += shortest(u + v * side)
                    else:
                        even, odd = (sp.cosh, sp.sinh) if sign > 0 else (sp.cos, sp.sin)
                        mode = self._mode(growth, j)
                        phase = turn * (self.time - j * self.kind.neutral)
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
        """Return the j-th derivative of a mode by its eigenvalue."""
        times = [self.time - i * self.kind.neutral for i in range(j + 1)]
        return sp.Mul(*times[:j]) * self.kind.mode(value, times[j])


def _parts(value: sp.Expr, s: sp.Symbol, d: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return u and v with value = u + v s, where s² = d."""
    if s not in symbols_in(value) or is_zero(value):
        return value, sp.S.Zero
    top, bottom = as_quotient(value, s)
    halves = (top[::2], top[1::2], bottom[::2], bottom[1::2])
    a, b, c, e = (sp.Add(*(w * d**i for i, w in enumerate(half))) for half in halves)
    norm = c**2 - e**2 * d
    return shortest((a * c - b * e * d) / norm), shortest((b * c - a * e) / norm)


def as_quotient(f: sp.Expr, x: sp.Symbol) -> tuple[Vector, Vector]:
    """Return the coefficients of 1, x, x², ... in the numerator and in the denominator."""
    fraction = (ring := Ring([f, x])).fraction(f)
    return collect(ring.expr(fraction.numerator), x), collect(ring.expr(fraction.denominator), x)


def summed(modes: Modes, time: sp.Symbol) -> sp.Expr:
    """Add up modes, with each exponential written once."""
    groups: defaultdict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for mode, c in modes.items():
        parts = sp.Mul.make_args(mode)
        growth = sp.Mul(*(a for a in parts if a.as_base_exp()[1].has(time)))
        groups[growth].append(c * sp.Mul(*(a for a in parts if not a.as_base_exp()[1].has(time))))
    return sp.Add(*(growth * _shorter(sp.Add(*terms)) for growth, terms in groups.items()))


def _shorter(total: sp.Expr) -> sp.Expr:
    return total if any(map(is_radical, kernels(total))) else min(total, shortest(total), key=size)


def with_angles(expr: sp.Expr, case: Case, region: Region) -> sp.Expr:
    """Put in the angles through which a map turns."""
    for angle, cos, sin in case.angles:
        side = 1 if region.sign(sin) == 1 else sp.sign(sin)
        expr = expr.xreplace({angle: side * sp.acos(shortest(cos))})
    return expr


def with_angles_added(expr: sp.Expr, known: Mapping[sp.Expr, sp.Expr] = {}) -> sp.Expr:
    """Apply the addition formulas, and put in the sines and cosines that are `known`."""
    waves = {k: k.func(sp.expand(k.args[0])) for k in expr.atoms(sp.sin, sp.cos)}
    checkpoint(_WAVE_COST * len(waves))
    return expr.xreplace({k: sp.expand_trig(w).xreplace(known) for k, w in waves.items()})


def with_one_power(value: sp.Expr, case: Case, time: sp.Symbol) -> sp.Expr:
    """In a quotient, only the ratio of two real multipliers matters."""
    if len(case.eigenvalues) != 2 or case.angles or case.first:
        return value
    options, power = [value], sp.Dummy("power")
    for a, b in itertools.permutations(case.eigenvalues):
        powers = {shortest(a) ** time: power, shortest(b) ** time: sp.S.One}
        if a != 1 != b and not (divided := value.xreplace(powers)).has(time):
            options.append(shortest(divided).xreplace({power: shortest(a / b) ** time}))
    return min(options, key=size)
