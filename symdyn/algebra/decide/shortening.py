"""The shortest condition that is proved to mean the same as a given one, within a region.

Sample points suggest which inequalities matter; the suggestion is kept only if the region proves
it equivalent. A counterexample from z3 joins the samples and improves the next suggestion.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Sequence
from functools import reduce
from operator import and_

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide import formulas
from symdyn.algebra.decide.formulas import (
    FALSE,
    NEGATIVE,
    POSITIVE,
    TRUE,
    AllOf,
    Atom,
    Formula,
    all_of,
    any_of,
    disjuncts,
    factors_of,
    length,
    negation,
)
from symdyn.algebra.decide.phrasing import phrase
from symdyn.algebra.decide.region import Region, symbols_of
from symdyn.algebra.decide.samples import Samples
from symdyn.algebra.poly.constructors import both, conjuncts_of, either
from symdyn.algebra.poly.elementary import compare, logarithm, restrictions, symbols_in
from symdyn.algebra.poly.forms import collect, degrees, factorise, size
from symdyn.algebra.poly.ring import is_radical, kernels
from symdyn.core.budget import GaveUp, TooLarge, checkpoint

_ROUNDS = 8
_MAX_ALTERNATIVES = 4
_ENOUGH_SAMPLES = 30
_MAX_SQUARED_SIZE = 300
_MAX_SURFACE_SIZE = 150
_KERNEL_PENALTY = 12  # a condition without roots and logarithms is worth this many more symbols


def shorten(condition: Boolean | Sequence[Boolean], region: Region) -> Boolean:
    """Return an equivalent of a condition within a region; the condition itself if time runs out.

    A list stands for the conjunction of its members, which SymPy is slow to build. A comparison is
    taken to be false where a square root or logarithm in it is not real.
    """
    parts = conjuncts_of(condition if isinstance(condition, Sequence) else [condition])
    if not parts or any(part is sp.false for part in parts):
        return sp.false if parts else sp.true
    is_choice = len(parts) == 1 and isinstance(parts[0], sp.Or)
    pieces = parts[0].args if is_choice else parts
    try:
        if choices := _with_own_roots(parts, region):
            rest = shorten([part for part in parts if part not in choices], region)
            inside = region.given(rest)
            short = ([min(shorten(a, inside), a, key=size) for a in c.args] for c in choices)
            return both(rest, *itertools.starmap(either, short))
        if not (long := [piece for piece in pieces if _too_long(piece, region)]):
            return _shorten(parts, region)
        join = either if is_choice else both
        rest = join(*(piece for piece in pieces if piece not in long))
        return join(_shorten(conjuncts_of([rest]), region), *long)
    except GaveUp:
        return both(*parts)


def _with_own_roots(parts: Sequence[Boolean], region: Region) -> list[Boolean]:
    """Return the choices that can hold where a root in one of their alternatives is not real."""
    choices = [part for part in parts if isinstance(part, sp.Or) and _has_kernels(part)]
    if not choices:
        return []
    needed = set().union(*map(_realness, parts))
    inside = region.given(*needed, *(part for part in parts if part.is_Relational))

    def is_optional(guard: Boolean) -> bool:
        return not (isinstance(guard, sp.Ne) or guard in needed or inside.implies(guard))

    return [c for c in choices if any(map(is_optional, restrictions(c)))]


def _realness(c: Boolean) -> set[Boolean]:
    """Return the conditions for being real that hold wherever a condition does."""
    if isinstance(c, sp.Or):
        return set.intersection(*map(_realness, c.args))
    if isinstance(c, sp.And):
        return set().union(*map(_realness, c.args))
    return {guard for guard in restrictions(c) if not isinstance(guard, sp.Ne)}


def _too_long(condition: Boolean, region: Region) -> bool:
    try:
        region.formula(condition)
    except GaveUp:
        checkpoint()
        return True
    return False


def _shorten(parts: Sequence[Boolean], region: Region) -> Boolean:
    guards, inside = [], region
    for guard in restrictions(both(*parts)) if any(map(_has_kernels, parts)) else ():
        if not isinstance(guard, sp.Ne) and not inside.entails(f := inside.formula(guard)):
            guards.append(minimised(f, inside))
            inside = inside.where(guards[-1])
    whole = all_of(map(inside.formula, sorted(parts, key=formulas.stable_order)))
    short = minimised(whole, inside)
    if guards:
        short = formulas.propagate(all_of([*guards, short]))
        if not any(symbols_in(k) for p in factors_of(short) for k in kernels(p)):
            return phrase(minimised(short, region), region)
    if short in (TRUE, FALSE):
        return sp.true if short == TRUE else sp.false
    given = sorted({c for part in parts for c in _inequalities(part)}, key=formulas.stable_order)
    wanted = set(formulas.atoms(short))
    useful = [(f, c) for c in given if _may_settle(f := inside.formula(c), inside, wanted)]
    known = {
        f if f in wanted else _settled(f, inside): _strict(c, inside) for f, c in reversed(useful)
    }
    return phrase(short, region, known)


def _inequalities(c: Boolean) -> Iterable[Boolean]:
    if c.is_Relational:
        return () if isinstance(c, sp.Eq | sp.Ne) else (c,)
    return (found for part in c.args for found in _inequalities(part))


def _has_kernels(c: Boolean) -> bool:
    return any(map(kernels, c.args)) if c.is_Relational else any(map(_has_kernels, c.args))


def _seen_signs(f: Formula, region: Region) -> dict[sp.Expr, int]:
    """Return the factors that keep one sign at the region's sample points."""
    inside = region.witnesses(TRUE)
    masks = {p: region.samples.signs(p) for p in factors_of(f)}
    steady = [p for p, at in masks.items() if not (at[1] & inside and at[-1] & inside)]
    return {p: -1 if masks[p][-1] & inside else 1 for p in steady}


def _may_settle(f: Formula, region: Region, wanted: Collection[Formula]) -> bool:
    return f in wanted or formulas.propagate(formulas.assign(f, _seen_signs(f, region))) in wanted


def _settled(f: Formula, region: Region) -> Formula:
    """Leave out the factors that keep one sign throughout the region."""
    known = {p: sign for p in _seen_signs(f, region) if (sign := region.sign(p)) is not None}
    return formulas.propagate(formulas.assign(f, known))


def _strict(c: Boolean, region: Region) -> Boolean:
    f = region.formula(c)
    return compare(c.lhs, c.rel_op[0], c.rhs) if isinstance(f, Atom) and f.generic else c


def minimised(f: Formula, region: Region) -> Formula:
    if f in (TRUE, FALSE):
        return f
    _find_more_samples(f, region)
    f = _settled(f, region)
    if region.possible(f) is False:
        return FALSE
    if region.entails(f):
        return TRUE
    if isinstance(f, Atom) and len(f.factors) == 1 and not kernels(f.factors[0]):
        return f
    literals = _literals(f, region)
    for _ in range(_ROUNDS):
        before = len(region.samples)
        # Products of factors make a conjunction; without them the cases are spelled out.
        pools = (literals, [a for a in literals if len(factors_of(a)) == 1])
        guesses = (g for pool in pools if (g := _guess(f, pool, region)) is not None)
        guess = min(guesses, key=_cost, default=None)
        if guess is None or _cost(guess) >= _cost(f):
            break
        if _entails(f, guess, region) and _entails(guess, f, region):
            return guess
        if len(region.samples) == before:
            break
    return _pruned(f, region)


def _entails(f: Formula, g: Formula, region: Region) -> bool:
    return all(region.where(case).entails(g) for case in disjuncts(f))


def _cost(f: Formula) -> int:
    hard = [p for p in factors_of(f) if any(map(symbols_in, kernels(p)))]
    return length(f) + sum(_KERNEL_PENALTY + size(p) // 2 for p in hard)


def _find_more_samples(f: Formula, region: Region) -> None:
    inside = region.witnesses(TRUE)
    if 0 < inside.bit_count() < _ENOUGH_SAMPLES and len(region.samples) < 1000:
        symbols = sorted(symbols_of(all_of([f, region.facts])), key=str)
        region.samples.scatter(inside, symbols, 3 * _ENOUGH_SAMPLES)


def _literals(f: Formula, region: Region) -> list[Formula]:
    """Return the inequalities from which a shorter formula may be built, the cheapest first."""
    factors = factors_of(f)
    for p in factors:  # grows: the sign of A + B sqrt(D) follows from those of A, B and A² - B² D
        roots = [k for k, d in degrees(p).items() if is_radical(k) and k.exp.q == 2 and d == 1]
        if len(factors) < 40 and (s := max(filter(symbols_in, roots), key=size, default=None)):
            if size(p) > _MAX_SQUARED_SIZE:
                continue
            a, b = collect(p, s)
            parts = (q for e in (a, b, a**2 - b**2 * s**2) for q, _ in factorise(e).factors)
            factors += [q for q in dict.fromkeys(parts) if q not in factors]
    for k in sorted({k for p in factors for k in kernels(p)}, key=formulas.stable_order):
        if isinstance(k, sp.exp | sp.log) or (k.is_Pow and not is_radical(k)):
            turning = k.args[0] if isinstance(k, sp.exp) else k.args[0] - 1  # where k is 1 or 0
            factors += [q for q, _ in factorise(turning).factors if q not in factors]
    for p in list(factors):  # exp(u) = c says that u = log(c)
        varying = [k for k in degrees(p) if symbols_in(k)]
        if len(varying) == 1 and isinstance(k := varying[0], sp.exp) and degrees(p)[k] == 1:
            c = -collect(p, k)[0] / collect(p, k)[1]
            if region.evident(c) == 1:
                factors += factorise(k.args[0] - logarithm(c, region.evident)).zeros
    single = [region.having(p, signs) for p in factors for signs in (POSITIVE, NEGATIVE)]
    found = [a for a in dict.fromkeys([*formulas.atoms(f), *single]) if isinstance(a, Atom)]
    return sorted(found, key=_cost)


def _guess(f: Formula, literals: list[Formula], region: Region) -> Formula | None:
    """Return a short formula that agrees with f at all the region's sample points."""
    yes, no = region.witnesses(f), region.witnesses(negation(f))
    return separating(yes, no, literals, region.samples, _MAX_ALTERNATIVES) if yes and no else None


def separating(
    yes: int, no: int, literals: list[Formula], samples: Samples, most: int
) -> Formula | None:
    """Return a formula of at most `most` alternatives that tells two sets of points apart."""
    masks = {literal: samples.mask(literal) for literal in literals}
    necessary = [a for a in literals if yes & masks[a] == yes]
    left = reduce(and_, (masks[a] for a in necessary), no)
    alternatives: list[Formula] = []
    while left and yes:
        checkpoint(10 * len(literals))
        point = yes & -yes
        cube = _excluding(left, [a for a in literals if masks[a] & point], masks)
        if cube is None or len(alternatives) == most:
            return None
        alternatives.append(cube)
        yes &= ~samples.mask(cube)
    choice = any_of(alternatives) if left else TRUE
    common = _excluding(no & samples.mask(choice), necessary, masks)
    return None if common is None else all_of([common, choice])


def _excluding(points: int, literals: list[Formula], masks: dict[Formula, int]) -> Formula | None:
    """Return a cheap conjunction of the literals that is false at all the points."""

    def excludes(chosen: tuple[Formula, ...]) -> bool:
        return not reduce(and_, (masks[a] for a in chosen), points)

    kept = tuple(literals)
    if not excludes(kept):
        return None
    for literal in reversed(literals):
        if excludes(fewer := tuple(a for a in kept if a != literal)):
            kept = fewer
    few = (c for n in (1, 2) for c in itertools.combinations(literals, n) if excludes(c))
    return min(map(all_of, [kept, *few]), key=_cost)


def _pruned(f: Formula, region: Region) -> Formula:
    """Drop each part that the others make redundant, the longest first."""
    if isinstance(f, Atom):
        return TRUE if region.entails(f) else FALSE if region.possible(f) is False else f
    parts = sorted(f.parts, key=_cost, reverse=True)
    for i, part in enumerate(parts):
        others = formulas.rebuilt(f, parts[:i] + parts[i + 1 :])
        parts[i] = _pruned(part, region.where(others if isinstance(f, AllOf) else negation(others)))
    return formulas.rebuilt(f, parts)


def on_surface(expr: sp.Expr, condition: Boolean, region: Region) -> Boolean:
    """Return a short form of "`expr` = 0 and `condition`", which `shorten` would disregard."""
    try:
        factored = factorise(region.lowered(expr))
        if factored.constant == 0:
            return shorten(condition, region)
        pieces = []
        for p in factored.zeros:
            if region.evident(p):
                continue
            if size(p) > _MAX_SURFACE_SIZE:
                raise TooLarge
            surface = region.given(compare(p, "=="))
            if surface.allows(sp.true) is not False:
                zero = phrase(Atom((p,), formulas.ZERO, False), region)
                pieces.append(both(zero, shorten(condition, surface)))
        return either(*pieces)
    except GaveUp:
        # Strict inequalities that hold on a surface hold beside it too.
        strict = not condition.has(sp.Le, sp.Ge, sp.Eq) and shorten(condition, region) is sp.false
        return sp.false if strict else sp.And(compare(expr, "=="), condition)
