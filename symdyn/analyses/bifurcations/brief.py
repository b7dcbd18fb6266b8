"""What a reader is shown of a bifurcation: whose it is, and the shortest account of where."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.scalars import Unclear
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.elementary import Undefined, compare, differentiate, symbols_in
from symdyn.algebra.poly.forms import polynomial_degree, remainder, root_of_linear, size
from symdyn.analyses.bifurcations.loci import PAIR, Locus
from symdyn.analyses.bifurcations.sites import Site
from symdyn.analyses.bifurcations.vocabulary import Vocabulary, vanish
from symdyn.analyses.centre_manifolds.stability_border import border_of
from symdyn.analyses.equilibria.equilibria import at_point
from symdyn.analyses.names import LINE, Names, has_root, replaced
from symdyn.analyses.results import Frozen
from symdyn.analyses.stability.stability import Stability
from symdyn.analyses.stability.working import Working
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.steps import starred
from symdyn.model.domain import state_conditions

LONG = 4 * LINE  # symbols and signs in a formula that a reader would skip, even in names
_READABLE = 20
_FAILURES = (GaveUp, Undefined, Unclear, ZeroDivisionError)


@dataclass(frozen=True)
class Brief:
    """The `equations` and `where` hold at a bifurcation and, if it is `exact`, nowhere else.

    `equilibria` has a label for each one that is shown to take part, or two of which one does.
    `definitions` gives each name its value in the parameters, the states and earlier names.
    """

    equations: tuple[Boolean, ...]
    where: Boolean
    exact: bool = True
    equilibria: tuple[tuple[sp.Symbol, ...], ...] = ()
    frequency: sp.Expr | None = None
    supercritical: Boolean | None = None
    definitions: Mapping[sp.Symbol, sp.Expr] = field(default_factory=lambda: Frozen({}))


@dataclass(frozen=True, eq=False)
class Account:
    """A brief, with what its derivation can take from the work on the equilibria."""

    site: Site
    names: Vocabulary
    brief: Brief
    meeting: tuple[Stability, ...] = ()  # the equilibria of the brief
    host: tuple[sp.Symbol, ...] = ()  # the one whose eigenvalue is followed
    working: Working | None = None  # of its stability, if that holds the critical factor
    is_on_hump: bool = False  # of the nullcline in the working
    is_stationary: bool = False  # both parameters are so, as functions of a state along a curve


def in_frequency(e: sp.Basic, b: Site) -> sp.Basic:
    """Replace the helper of a complex pair by the frequency, or the angle."""
    border = border_of(b.model)
    omega = Names(b.model).symbol(border.letters)
    return replaced(e, {sp.sqrt(PAIR): omega, PAIR: border.at_frequency(omega)[1]})


def at_rest(a: Account, e: sp.Basic) -> sp.Basic:
    """A state takes a star, unless it runs along the curve that gives the place."""
    states, e = a.site.model.states, in_frequency(e, a.site)
    is_running = any(c.has(*states) for c in a.brief.equations)
    return e if is_running else replaced(e, {x: starred(x) for x in states})


def account_of(b: Site, names: Vocabulary) -> Account:
    """Each improvement is optional: without it the point is given as it was found."""
    own_values = b._origin.locus.fixed.items()
    given = b.at or b.curve or {p: v for p, v in own_values if p in b.model.parameters}
    whole = [compare(p, "==", v) for p, v in given.items() if p != v]
    whole += [compare(c, "==") for c in b._origin.locus.constraints]
    whole = [in_frequency(c, b) for c in whole]
    found = Account(b, names, Brief(tuple(whole), in_frequency(b.where, b)))
    locus = replace(b._origin.locus, values={**b._origin.locus.values, **b.point})
    options = [found.brief]
    with suppress(*_FAILURES), budget.afresh(Allowance.FORMULA):
        found = _placed(found, locus)
    with suppress(*_FAILURES), budget.afresh(Allowance.FORMULA):
        options += _in_parameters(b, locus, names, _length(found.brief))
    enough = LINE if b.kind == "fold" else _READABLE  # a fold's curve says more than its border
    best, own = min(reversed(options), key=_length), Names(b.model)
    with suppress(*_FAILURES), budget.afresh(Allowance.FORMULA):
        for option, values in _borders(found, locus) if _length(best) > enough else ():
            if 2 * _length(option) < _length(best):
                best, own = option, values
    found = replace(found, brief=replace(best, equilibria=found.brief.equilibria))
    frequency, mild = (
        None if e is None or size(e) > LONG else names.abbreviated(at_rest(found, e))
        for e in (b.frequency, b.supercritical)
    )
    *equations, where = parts = [names.abbreviated(c) for c in (*best.equations, best.where)]
    parts += [e for e in (frequency, mild) if e is not None]
    named = names.needed(*parts)
    own = Names(
        b.model, {starred(x): x for x in b.point if starred(x) not in own.values} | own.values
    )
    definitions = Frozen(own.needed(*parts, *named.values()) | named)
    labels = found.brief.equilibria
    brief = Brief(tuple(equations), where, best.exact, labels, frequency, mild, definitions)
    return replace(found, brief=brief)


def surfaces(b: Site) -> list[Boolean]:
    """Return the equations in the parameters alone that hold at a bifurcation."""
    parts = () if b.condition is None else clauses_in(b.condition)
    return sorted((c for c in parts if isinstance(c, sp.Eq)), key=str)


def _length(brief: Brief) -> int:
    return size(sp.Tuple(*brief.equations, brief.where))


def _placed(a: Account, locus: Locus) -> Account:
    """Find which equilibria take part."""
    b, origin = a.site, a.site._origin
    if b.kind == "cusp":
        free, curve = origin.branch.free, (origin.branch.values[p] for p in b.at or ())
        is_curve = len(free) == 1 and free[0] in b.point and b.at is not None
        slopes = (differentiate(v, free[0]) for v in curve)
        return replace(a, is_stationary=is_curve and vanish(slopes, locus))
    groups = [] if locus.examples else a.names.through(locus)
    labels = tuple(tuple(r.equilibrium.label for r in group) for group in groups)
    meeting = tuple(r for group in groups for r in group)
    a = replace(a, brief=replace(a.brief, equilibria=labels), meeting=meeting)
    is_real = origin.crossing.family in border_of(b.model).real
    workings = [getattr(r._details, "_working", None) for r in meeting if len(groups) == 1]
    formulas = [w and [p.quantities for p in w.parts] for w in workings]
    if workings and b.kind != "fold" and formulas[0] == formulas[-1]:
        w: Working | None = workings[0]
        wide = [p for p in w.parts if len(p.quantities) > 1 or p.argument] if w else []
        if w and len(wide) == 1 and not wide[0].argument and not (is_real and w.parts[1:]):
            bend = differentiate(differentiate(w.hump[2], w.hump[0]), w.hump[0]) if w.hump else 0
            is_on_hump = not is_real and bend != 0 and a.names.region.evident(bend) == -1
            return replace(a, host=labels[0], working=w, is_on_hump=is_on_hump)
    if origin.branch.fixed.keys() == {*origin.model.states}:
        point = origin.branch.fixed
        hosts = (r for r in meeting if all(r.equilibrium.point[x] == v for x, v in point.items()))
        return replace(a, host=tuple(r.equilibrium.label for r in hosts)[:1])
    return a


def _in_parameters(b: Site, locus: Locus, names: Vocabulary, longest: int) -> Iterator[Brief]:
    """Yield the equation in the parameters alone, with no clause that it implies."""
    if len(equations := surfaces(b)) != 1 or b.at:
        return
    where, short = b.where, names.renamed(equations[0])
    gaps = [*(p - v for p, v in (b.curve or {}).items() if p != v), *b.constraints]
    if hidden := symbols_in(sp.Tuple(*gaps, where)) - {*b.model.parameters}:
        room = longest if len(b.point) > 1 else 2 * longest // 3  # one state suits a curve
        if size(short) > room or len(hidden) > 1 or len(gaps) != 2:
            return
        (x,) = hidden
        own = (c for c in state_conditions(b.model) if symbols_in(c) & {*b.point} == {x})
        if (where := _without(x, gaps, sp.And(where, *own), locus, names)) is None:
            return
    parts = clauses_in(shorten(where, names.region))
    inside = names.region.given(*equations)
    where = sp.And(*(c for c in parts if not inside.implies(c)))
    yield Brief((short,), names.renamed(min(where, shorten(where, inside), key=size)))


def _without(
    x: sp.Symbol, gaps: list[sp.Expr], where: Boolean, locus: Locus, names: Vocabulary
) -> Boolean | None:
    """Restate the range of a curve's variable, if the parameters give that or its square."""
    p, q = gaps
    if (value := _common_root(p, q, x)) is not None and vanish([x - value], locus):
        return at_point(where, {x: value}, names.region)
    p, q, where = (replaced(e, {x: sp.sqrt(x)}) for e in (p, q, where))
    square = _common_root(p, q, x)
    if square is None or has_root(where) or not vanish([x**2 - square], locus):
        return None
    return at_point(where & compare(x, ">"), {x: square}, names.region)


def _common_root(p: sp.Expr, q: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Euclid's algorithm gives the shared root of two polynomials in their coefficients."""
    if not polynomial_degree(p, x) or not polynomial_degree(q, x):
        return None
    q, p = sorted((p, q), key=lambda e: polynomial_degree(e, x) or 0)
    while (degree := polynomial_degree(q, x) or 0) > 1:
        p, q = q, remainder(p, q, x)
    return root_of_linear(q, x) if degree else None


def _borders(a: Account, locus: Locus) -> Iterator[tuple[Brief, Names]]:
    """Yield the conditions in the table of equilibria that turn into equations here."""
    b = a.site
    back = {starred(x): x for x in b.point}
    for r in a.meeting if not b.at else ():
        stars = {x: starred(x) for x in r.equilibrium.free}
        own = Names(b.model, {v: x for x, v in stars.items()} | dict(r.brief.definitions))
        stated = sp.Tuple(*(c for c in (r.brief.feasible, r.brief.stable) if c is not None))
        for c in sorted(stated.atoms(sp.Rel), key=str):
            if vanish([own.expanded(c.lhs - c.rhs, keep=back).xreplace(back)], locus):
                border = replaced(compare(c.lhs, "==", c.rhs), stars)
                yield Brief((border,), sp.true, exact=False), own
    if (equations := surfaces(b)) and not b.at:
        yield Brief(tuple(map(a.names.renamed, equations)), sp.true, exact=False), Names(b.model)
