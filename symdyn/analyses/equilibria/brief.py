"""What a reader is shown of an equilibrium: short formulas, and the names that they use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import compare, symbols_in
from symdyn.algebra.poly.forms import collect, polynomial_degree, shortest, size
from symdyn.analyses.equilibria.balance import balance
from symdyn.analyses.equilibria.coordinates import Coordinates
from symdyn.analyses.equilibria.equilibria import Equilibrium, at_point
from symdyn.analyses.equilibria.quadratics import Quadratic, named_coefficients
from symdyn.analyses.names import (
    LINE,
    Known,
    Names,
    has_root,
    replaced,
    without_double_negatives,
)
from symdyn.analyses.results import Frozen, valued
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, TooLarge
from symdyn.core.steps import (
    Chain,
    InPowers,
    Phrase,
    Step,
    equation,
    grouped,
    listed,
    starred,
    step,
)
from symdyn.model import Model
from symdyn.model.domain import state_conditions
from symdyn.printing.printable import Printable

PLAIN, _PLAIN_POINT = 30, 22  # symbols and signs in a condition, and a point, shown as they are


@dataclass(frozen=True, repr=False)
class Brief(Printable):
    """An equilibrium in terms of names. `stable` is given that it is feasible, or None if unknown.

    `definitions` gives each name its value in the parameters and earlier names. A coordinate with
    no closed form stays its state's symbol, and is printed with a star.
    """

    point: Mapping[sp.Symbol, sp.Expr]
    feasible: Boolean
    stable: Boolean | None
    definitions: Mapping[sp.Symbol, sp.Expr]
    _equilibrium: Equilibrium = field(compare=False)
    _equations: tuple[Chain, ...] = ()  # of the coordinates with no closed form
    _quadratic: Quadratic | None = None
    _given: frozenset[sp.Symbol] = frozenset()  # the names that the model defines

    @property
    def model(self) -> Model:
        return self._equilibrium.model

    def _starred(self, e: Any) -> Any:
        point = self._equilibrium
        is_isolated = not point.dimension and not point.integers
        return replaced(e, {x: starred(x) for x in point.free if is_isolated})

    @property
    def _name(self) -> Phrase:
        """The words "E1 = (x, y)"."""
        e = self._equilibrium
        said: Phrase = (valued(e.label, self._starred(grouped(list(self.point.values())))),)
        ranging = (*(() if e.constraints else e.free), *e.integers)
        return (
            (*said, f" for any {'integer ' * bool(e.integers)}", *listed(ranging))
            if ranging
            else said
        )

    def _summary(self) -> tuple[Step, ...]:
        facts = [step("feasible: ", self._starred(self.feasible))]
        if self.feasible is not sp.false:
            stable = "undecided" if self.stable is None else self._starred(self.stable)
            facts.append(step("stable: ", stable))
        return (step(*self._name, cases=[*where([self], labelled=False), *facts]),)


def is_plain(e: sp.Basic) -> bool:
    return size(e) <= (PLAIN // 2 if has_root(e) else PLAIN)


def brief_of(e: Equilibrium, stable: Boolean | None = None) -> Brief:
    """Return the short forms, or the full ones if there is no work left to find those."""
    with suppress(GaveUp), budget.afresh(Allowance.CASE):
        c = Coordinates(e)
        return brief_in(c, replaced(stable, c.roots) if stable is not None else None, c.names)
    equations = tuple(equation(p, 0) for p in e.constraints)
    bare = Brief(e.point, e.feasible, stable, Frozen({}), e)
    shown = (Chain(tuple(map(bare._starred, q.terms)), q.relations) for q in equations)
    return replace(bare, _equations=tuple(shown))


def brief_in(c: Coordinates, stable: Boolean | None, names: Names, *, named: bool = False) -> Brief:
    """`stable` may use the coordinates and `names`. With `named` the point keeps its names."""
    e, known, names = c.equilibrium, Known(c.equilibrium.model), Names(names.model, names.values)
    is_short = size(sp.Tuple(*c.explicit.values())) <= _PLAIN_POINT and not has_root(e.feasible)
    point, equations = c.explicit if is_short and not named else c.point, _equations(c, names)
    feasible = _feasible(c)
    inside = c.parameters.given(e.feasible) if is_plain(e.feasible) else c.parameters

    def finished(formula: Any) -> Any:
        if symbols_in(formula) <= {*e.model.parameters}:
            formula = without_double_negatives(formula, inside)
        return known(formula)

    feasible = names.abbreviated(finished(feasible))
    stable = None if stable is None else names.abbreviated(finished(stable))
    parts = [*point.values(), feasible, *[stable] * (stable is not None)]
    parts += [term for q in equations for term in q.terms]
    own = {x: finished(v) for x, v in names.needed(*parts).items()}
    point = {x: finished(v) for x, v in point.items()}
    held = symbols_in(sp.Tuple(*parts, *own.values(), *point.values()))
    given = {x: v for x, v in known.values.items() if x in held}
    back = {name: x for x, name in c.roots.items()}
    return Brief(
        Frozen({x: v.xreplace(back) for x, v in point.items()}),
        replaced(feasible, back),
        None if stable is None else replaced(stable, back),
        Frozen({x: v.xreplace(back) for x, v in (given | own).items()}),
        e,
        equations,
        c.quadratic if c.quadratic and c.quadratic.root in own else None,
        frozenset(given),
    )


def _equations(c: Coordinates, names: Names) -> tuple[Chain, ...]:
    """Return the constraints: as a line that meets a curve, or with their coefficients named."""
    if len(c.roots) == len(c.constraints) == 1:
        (x,), (p,) = c.roots.values(), c.constraints
        if (sides := balance(c.equilibrium)) is not None:
            return (equation(*(f.xreplace(c.roots) for f in (sides.gain, sides.loss))),)
        if size(p) > LINE and polynomial_degree(p, x):
            named = named_coefficients(tuple(map(shortest, collect(p, x)[::-1])), names)
            p = sp.Add(*(a * x**k for k, a in enumerate(reversed(named))))
            return (equation(InPowers(p, x), 0),)
    return tuple(equation(names.abbreviated(p), 0) for p in c.constraints)


def _feasible(c: Coordinates) -> Boolean:
    """Return the condition in the parameters if that is short, and else on the coordinates."""
    e, q = c.equilibrium, c.quadratic
    whole = sp.And(*(_strict(k, c) for k in clauses_in(replaced(e.feasible, c.roots))))
    if is_plain(whole) or not c.unknowns:
        return whole
    inequalities = (k for k in state_conditions(e.model) if not isinstance(k, sp.Eq))
    needs = [_strict(at_point(k, c.point, c.parameters), c) for k in inequalities]
    needs = [k if k.has(*c.unknowns) else shorten(k, c.parameters) for k in needs]
    first = [*c.roots.values(), *([q.root] if q else [])]
    for k in sorted(needs, key=lambda k: k.has(*first)):
        others = [other for other in needs if other is not k]
        with suppress(TooLarge):  # a condition too many does no harm
            region = c.surface(*others) if k.has(*c.unknowns) else None
            needs = others if region and region.implies(k) else needs
    real = replaced(e.real, c.roots)
    if q and c.parameters.given(c.names.expanded(q.real)).implies(e.real):
        real = q.real if q.is_named and real is not sp.true else real
        if q.is_ordered and (positive := compare(q.root, ">")) in needs:
            inside = c.parameters.given(positive)
            needs = [_by_root(k, c, inside) for k in needs if k != positive]
            real = q.positive(c.parameters)
            real = real if q.is_named else shorten(real, c.parameters)
    return min(sp.And(real, *needs), whole, key=size)


def _by_root(k: Boolean, c: Coordinates, inside: Region) -> Boolean:
    """Turn a condition on another coordinate into a bound on the root, if that is short."""
    bound = shorten(c.names.expanded(k, keep=inside.positive), inside)
    return bound if size(bound) <= PLAIN // 3 else k


def _strict(k: Boolean, c: Coordinates) -> Boolean:
    """A coordinate whose sign is known where the point is feasible does not vanish there."""
    is_sign = isinstance(k, sp.Ge) and k.rhs == 0 and k.lhs in c.unknowns
    return compare(k.lhs, ">") if is_sign and k.lhs in c.signs.positive else k


def where(briefs: Iterable[Brief], *, labelled: bool = True) -> list[Step]:
    """Define the names that some equilibria use. The two roots of a quadratic share theirs."""
    groups: dict[object, list[Brief]] = {}
    for b in briefs:
        q = b._quadratic
        shared = tuple(b.definitions.get(v, v) for v in b.point.values() if q and v != q.root)
        groups.setdefault((q.root, q.values, shared) if q else id(b), []).append(b)
    steps = []
    for first, *others in groups.values():
        definitions = {x: v for x, v in first.definitions.items() if x not in first._given}
        labels = listed(b._equilibrium.label for b in (first, *others))
        opening = ("At ", *labels, ", ") if labelled else ("where ",)
        solves, equations = solving([first, *others])
        if (q := first._quadratic) and equations:
            del definitions[q.root]
        shows = [*equations, *(equation(x, first._starred(v)) for x, v in definitions.items())]
        if shows:
            steps.append(step(*opening, *solves, shows=shows))
        for b in others:  # the second root may have abbreviations of its own
            own = {x: v for x, v in b.definitions.items() if first.definitions.get(x) != v}
            if shows := [equation(x, v) for x, v in own.items() if q and x != q.root]:
                steps.append(step("At ", b._equilibrium.label, " also", shows=shows))
    return steps


def solving(briefs: list[Brief]) -> tuple[Phrase, tuple[Chain, ...]]:
    """Return the words "x* is the larger root of" or their like, and the equation."""
    first = briefs[0]
    if q := first._quadratic:
        words = ("smaller", "larger") if q.is_ordered else ("minus", "plus")
        which = " and the ".join(words[b._quadratic.branch > 0] for b in briefs if b._quadratic)
        said = f"is the {which} root of" if q.is_ordered else f"takes the {which} sign in solving"
        return (q.root, f" {said}"), (equation(InPowers(q.polynomial, q.root), 0),)
    if not first._equations:
        return (), ()
    unknowns = listed(map(first._starred, first._equilibrium.free))
    return (*unknowns, " is any root of" if len(unknowns) == 1 else " solve"), first._equations
