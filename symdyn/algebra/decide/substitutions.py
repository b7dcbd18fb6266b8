"""Refute a system of inequalities by changing to variables in which its signs are evident.

If `c v - d > 0` with c positive, then v = (d + w)/c for a new positive w. After that substitution
another polynomial often has coefficients of one sign: an endemic state's Hurwitz determinants do,
once the transmission rate is written as its threshold plus w. Each step covers the whole region,
so a contradiction is a proof.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.decide.formulas import Atom
from symdyn.algebra.poly import polynomials
from symdyn.algebra.poly.polynomials import Poly, coefficients, compose, degree, evident_sign, times
from symdyn.algebra.poly.ring import Ring

_MAX_STEPS = 40
_MAX_WORK = 40_000  # terms, summed over the steps


@dataclass(frozen=True, slots=True)
class _System:
    strict: tuple[Poly, ...]  # each > 0
    weak: tuple[Poly, ...]  # each >= 0
    zero: tuple[Poly, ...]  # each = 0
    positive: frozenset[int]


def refutes(case: Sequence[Atom], is_positive: Callable[[sp.Expr], bool]) -> bool:
    """Whether a contradiction was found among the atoms. False says nothing."""
    usable = [a for a in case if len(a.factors) == 1 and not {-1, 1} <= a.signs]
    ring = Ring(a.factors[0] for a in usable)
    strict: list[Poly] = []
    weak: list[Poly] = []
    zero = list(ring.relations.values())
    for a in usable:
        f = ring.fraction(a.factors[0])
        p = f.numerator * f.denominator * (-1 if -1 in a.signs else 1)
        (zero if a.signs == {0} else weak if 0 in a.signs else strict).append(p)
    positive = frozenset(i for i, g in enumerate(ring.generators) if is_positive(g))

    pending, work = [iter([_System(tuple(strict), tuple(weak), tuple(zero), positive)])], 0
    for _ in range(_MAX_STEPS):
        while pending and (system := next(pending[0], None)) is None:
            pending.pop(0)
        if not pending or system is None or work > _MAX_WORK:
            break
        if _contradictory(system):
            return True
        work += sum(map(len, system.strict + system.weak + system.zero))
        # Go deep along the best move, but come back to the earliest choice rather than the latest.
        pending = [_moves(system), *pending[1:], pending[0]]
    return False


def _contradictory(system: _System) -> bool:
    return (
        any(p.is_zero() for p in system.strict)
        or any(evident_sign(p, system.positive) < 0 for p in system.strict + system.weak)
        or any(evident_sign(p, system.positive) for p in system.zero)
    )


def _moves(system: _System) -> Iterator[_System]:
    """Yield the systems that one substitution leads to, the most promising first."""
    options = []
    for is_equation, group in ((True, system.zero), (False, system.strict)):
        for p in group:
            for v, d in enumerate(p.degrees()):
                if d == 1:
                    rest, c = coefficients(p, v)
                    if sign := evident_sign(c, system.positive):
                        clean = evident_sign(rest, system.positive) == -sign
                        rank = (not clean, not is_equation, len(p), sign < 0, len(c), v)
                        options.append((rank, is_equation, p, v, c * sign, -rest * sign, sign))
    for (unclean, *_), is_equation, p, v, c, d, sign in sorted(options, key=lambda o: o[0]):
        w = p.context().gen(v)  # the old variable's place serves for the new one
        if is_equation:
            top, bottom = d, c
        elif sign < 0 and not unclean and v in system.positive:
            top, bottom = d, c * (1 + w)  # covers exactly 0 < v < d/c
        else:
            top, bottom = d + sign * w, c
        positive = system.positive | {v}
        strict, weak, zero = (
            [_core(compose(q, v, top, bottom), positive) if degree(q, v) > 0 else q for q in group]
            for group in (system.strict, system.weak, system.zero)
        )
        if v in system.positive:
            strict.append(_core(top, positive))
        open_questions = tuple(q for q in strict if evident_sign(q, positive) < 1)
        yield _System(open_questions, tuple(weak), tuple(q for q in zero if q != 0), positive)


def _core(p: Poly, positive: frozenset[int]) -> Poly:
    """Divide out the factors that are evidently positive."""
    if p.is_zero() or len(p) > 200 or evident_sign(p, positive):
        return p
    constant, factors = polynomials.factor(p)
    core = p.context().constant(1 if constant > 0 else -1)
    for f, k in factors:
        if evident_sign(f, positive) < 1:
            core = times(core, f ** (2 - k % 2))
    return core
