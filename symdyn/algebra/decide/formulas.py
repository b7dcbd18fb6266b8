"""Conditions as and/or trees over the signs of irreducible factors. Pure logic, no algebra."""

from __future__ import annotations

import itertools
import math
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from operator import and_, or_

import sympy as sp

from symdyn.algebra.poly.forms import size

Signs = frozenset[int]
POSITIVE, NEGATIVE, ZERO = frozenset({1}), frozenset({-1}), frozenset({0})
NONZERO, ANY_SIGN = frozenset({-1, 1}), frozenset({-1, 0, 1})


@dataclass(frozen=True, slots=True)
class Atom:
    """The product of `factors` has one of `signs`.

    A generic atom's factors vanish only on a set of measure zero, which is disregarded.
    """

    factors: tuple[sp.Expr, ...]
    signs: Signs
    generic: bool


@dataclass(frozen=True, slots=True)
class AllOf:
    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class AnyOf:
    parts: tuple[Formula, ...]


Formula = Atom | AllOf | AnyOf
TRUE, FALSE = AllOf(()), AnyOf(())


@lru_cache(maxsize=100_000)
def stable_order(expr: sp.Basic) -> tuple[int, int]:
    """A sort key, shortest first, that unlike `hash` is the same in every run."""
    if not expr.args or isinstance(expr, sp.CRootOf):
        text = expr.name if type(expr) is sp.Symbol else expr.p if expr.is_Integer else expr
        return 1, zlib.crc32(str(text).encode())
    return size(expr), hash(tuple(stable_order(a)[1] for a in expr.args))


def atom(factors: Iterable[sp.Expr], signs: Signs, generic: bool) -> Formula:
    ordered = tuple(sorted(factors, key=stable_order))
    if not ordered:
        return TRUE if 1 in signs else FALSE
    possible = NONZERO if generic else ANY_SIGN
    signs &= possible
    return TRUE if signs == possible else Atom(ordered, signs, generic) if signs else FALSE


def all_of(parts: Iterable[Formula]) -> Formula:
    flat = _merged((p for part in parts for p in conjuncts(part)), and_)
    return FALSE if FALSE in flat else flat[0] if len(flat) == 1 else AllOf(flat)


def any_of(parts: Iterable[Formula]) -> Formula:
    flat = _merged((p for part in parts for p in disjuncts(part)), or_)
    return TRUE if TRUE in flat else flat[0] if len(flat) == 1 else AnyOf(flat)


def _merged(parts: Iterable[Formula], join: Callable[[Signs, Signs], Signs]) -> tuple[Formula, ...]:
    """Drop repeats, and make one atom of those on the same product."""
    found: dict[object, Formula] = {}
    for part in parts:
        key = (part.factors, part.generic) if isinstance(part, Atom) else part
        if isinstance(earlier := found.setdefault(key, part), Atom) and earlier is not part:
            assert isinstance(part, Atom)
            found[key] = atom(part.factors, join(earlier.signs, part.signs), part.generic)
    return tuple(found.values())


def conjuncts(f: Formula) -> tuple[Formula, ...]:
    return f.parts if isinstance(f, AllOf) else (f,)


def disjuncts(f: Formula) -> tuple[Formula, ...]:
    return f.parts if isinstance(f, AnyOf) else (f,)


def rebuilt(f: AllOf | AnyOf, parts: Iterable[Formula]) -> Formula:
    return all_of(parts) if isinstance(f, AllOf) else any_of(parts)


def negation(f: Formula) -> Formula:
    if isinstance(f, Atom):
        return atom(f.factors, ANY_SIGN - f.signs, f.generic)
    parts = map(negation, f.parts)
    return any_of(parts) if isinstance(f, AllOf) else all_of(parts)


def atoms(f: Formula) -> Iterator[Atom]:
    if isinstance(f, Atom):
        yield f
    else:
        for part in f.parts:
            yield from atoms(part)


def factors_of(f: Formula) -> list[sp.Expr]:
    return list(dict.fromkeys(p for a in atoms(f) for p in a.factors))


def length(f: Formula) -> int:
    return sum(4 * len(a.factors) - 2 + sum(map(size, a.factors)) for a in atoms(f))


def scaled(signs: Signs, by: int) -> Signs:
    return frozenset(by * s for s in signs)


def assign(f: Formula, known: Mapping[sp.Expr, int]) -> Formula:
    """Put in the known signs of some factors."""
    if not isinstance(f, Atom):
        return rebuilt(f, (assign(part, known) for part in f.parts))
    sign = math.prod(known.get(p, 1) for p in f.factors)
    if sign == 0:
        return TRUE if 0 in f.signs else FALSE
    return atom((p for p in f.factors if p not in known), scaled(f.signs, sign), f.generic)


def propagate(f: Formula) -> Formula:
    """Use each conjunct that fixes one factor's sign to simplify all the others."""
    for i, part in enumerate(parts := conjuncts(f)):
        if isinstance(part, Atom) and len(part.factors) == len(part.signs) == 1:
            rest = all_of(parts[:i] + parts[i + 1 :])
            simpler = assign(rest, {part.factors[0]: min(part.signs)})
            if simpler != rest:
                return propagate(all_of([part, simpler]))
    return f


def cases(f: Formula) -> Iterator[tuple[Atom, ...]]:
    """Yield conjunctions of atoms that together cover f, with products split where they can be."""
    parts = conjuncts(propagate(f))
    for i, part in enumerate(parts):
        if isinstance(part, Atom) and len(part.factors) > 1 and 0 not in part.signs:
            options: Iterable[Formula] = (
                all_of([Atom(part.factors[:1], s, part.generic), part])
                for s in (POSITIVE, NEGATIVE)
            )
        elif isinstance(part, AnyOf):
            options = part.parts
        else:
            continue
        others = parts[:i] + parts[i + 1 :]
        yield from itertools.chain.from_iterable(cases(all_of([o, *others])) for o in options)
        return
    yield tuple(part for part in parts if isinstance(part, Atom))
