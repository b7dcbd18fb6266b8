"""The labels and names that the table of equilibria gives a reader, for use in later results."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.scalars import Unclear
from symdyn.algebra.poly.elementary import Undefined, compare, symbols_in
from symdyn.algebra.poly.forms import polynomial_degree, root_of_linear, size
from symdyn.algebra.poly.ring import is_radical
from symdyn.analyses.bifurcations.genericity import evaluated_on
from symdyn.analyses.bifurcations.loci import Locus
from symdyn.analyses.centre_manifolds.jets import Evaluate
from symdyn.analyses.equilibria.equilibria import Equilibrium
from symdyn.analyses.names import Names, has_root
from symdyn.analyses.stability.stability import Stability
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.steps import Chain, Step, equation, step
from symdyn.model import Model
from symdyn.model.domain import parameter_region

_UNNAMED = 25  # symbols and signs in a border that needs no name


class Vocabulary(Names):
    """It starts with the names that mean the same at every equilibrium, and adds its own."""

    def __init__(self, model: Model, results: Iterable[Stability] = ()) -> None:
        super().__init__(model)
        self.results, self.region = list(results), parameter_region(model)
        briefs = [r.brief for r in self.results if r.equilibrium.feasible is not sp.false]
        self._letter = Names(model, {x: x for b in briefs for x in b.definitions}).letter("H G W Z")
        for x, value in (item for b in briefs for item in b.definitions.items()):
            is_shared = all(b.definitions.get(x, value) == value for b in briefs)
            if is_shared and not has_root(value) and self._is_defined(value):
                self.values[x] = value
        self._given = set(self.values)
        stated = sp.Tuple(*(c for b in briefs for c in (b.feasible, b.stable) if c is not None))
        named = (c for c in stated.atoms(sp.Rel) if c.has(*self.values) and self._is_defined(c))
        self._borders = [c.args for c in sorted(named, key=str)]

    def _is_defined(self, e: sp.Basic) -> bool:
        return symbols_in(e) <= {*self.model.parameters, *self.values}

    def _next(self, value: sp.Expr) -> sp.Symbol:
        short = self.abbreviated(value)
        count = sum(x.name.startswith(f"{self._letter}_") for x in self.values)
        return self.define(f"{self._letter}_{count + 1}", short)

    def introduced(self, *exprs: sp.Basic) -> list[Chain]:
        """Return the definitions that some formulas need, and the table does not give."""
        return [equation(x, v) for x, v in self.needed(*exprs).items() if x not in self._given]

    def glossary(self, *exprs: sp.Basic) -> list[Step]:
        return [step("Here", shows=shows)] if (shows := self.introduced(*exprs)) else []

    def renamed(self, condition: Boolean, *, naming: bool = False) -> Boolean:
        """Restate each comparison by a known border. With `naming`, a long one becomes known."""
        atoms = sorted(condition.atoms(sp.Rel), key=str)
        return condition.xreplace({c: self._restated(c, naming) for c in atoms})

    def _restated(self, c: Boolean, naming: bool) -> Boolean:
        for left, right in self._borders:
            with suppress(GaveUp, Undefined):
                ratio = (c.lhs - c.rhs) / self.expanded(left - right)
                if size(left - right) < size(c) and (sign := self.region.evident(ratio)):
                    return compare(left, (c if sign > 0 else c.reversed).rel_op, right)
        if not naming or size(c) <= _UNNAMED or not symbols_in(c.lhs) or not symbols_in(c.rhs):
            return c
        letter = Names(self.model).letter("Delta Theta Gamma")
        count = sum(x.name.startswith(letter) for x in self.values)
        name = self.define(f"{letter}_{count + 1}" if count else letter, c.lhs - c.rhs)
        self._borders.append((name, sp.S.Zero))
        return compare(name, c.rel_op)

    def through(self, locus: Locus) -> list[tuple[Stability, ...]]:
        """Return each equilibrium that is shown to pass through a set.

        Two roots of a quadratic stand together if it is the one in some parts, and else the other.
        """
        found: dict[object, tuple[Stability, ...]] = {}
        for r in self.results:
            try:
                key = _meeting(r.equilibrium, locus)
            except (GaveUp, Undefined, Unclear, ZeroDivisionError):
                checkpoint()  # the result then gives the point itself, in place of a label
                continue
            if key is not None:
                found[key] = (*found.get(key, ()), r)
        # The table has no row for a point that is never feasible.
        groups = found.values()
        return [g for g in groups if any(r.equilibrium.feasible is not sp.false for r in g)]


def _meeting(e: Equilibrium, locus: Locus) -> object:
    """Return None if a point misses a set, its label if it meets it, or else what it depends on.

    One coordinate tells which value a square root must have. That must square to the radicand, and
    its sign tells the point from its conjugate.
    """
    absent = (locus.values[x] for x, v in e.point.items() if v == 0)
    if e.dimension or e.integers or any(v != 0 for v in absent):
        return None
    gaps, s = [*(x - v for x, v in e.point.items()), *e.constraints], sp.Dummy()
    roots = [k for k in sp.Tuple(*gaps).atoms(sp.Pow) if is_radical(k) and k.free_symbols]
    is_quadratic = len({k.base for k in roots}) == 1 and all(k.exp.q == 2 for k in roots)
    plain = [g.xreplace({k: s**k.exp.p for k in roots}) for g in gaps] if is_quadratic else []
    if not (linear := [g for g in plain if polynomial_degree(g, s) == 1]):
        return e.label if vanish(gaps, locus) else None
    root, radicand = root_of_linear(min(linear, key=size), s), roots[0].base
    if not vanish((g.xreplace({s: root}) for g in (s**2 - radicand, *plain)), locus):
        return None
    if vanish([root], locus):
        return e.label
    there = locus.at(root)
    sign = sp.sign(there) if there.is_Float else locus.region.sign(there)
    return radicand if sign is None else e.label if sign > 0 else None


def vanish(exprs: Iterable[sp.Expr], locus: Locus) -> bool:
    def is_zero(e: sp.Expr, evaluate: Evaluate) -> bool:
        arithmetic = evaluate([e])
        return arithmetic.vanishes(arithmetic.values[0])

    return all(e == 0 or evaluated_on(locus, partial(is_zero, e)) for e in exprs)
