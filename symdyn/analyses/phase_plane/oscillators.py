"""Closed orbits from the form of the equations: a first integral, or Liénard's theorem."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.certify.calculus import antiderivative
from symdyn.algebra.poly.elementary import compare, differentiate, symbols_in
from symdyn.algebra.poly.forms import factorise, is_zero, shortest, tidied
from symdyn.analyses.certificates.certificates import Certificate, widest
from symdyn.analyses.certificates.definiteness import terms_of
from symdyn.analyses.certificates.flows import Flow, rises_to_infinity, starts_named
from symdyn.analyses.conserved.conserved import conserved_quantities
from symdyn.analyses.equilibria.equilibria import Equilibria, Equilibrium
from symdyn.analyses.phase_plane.limit_sets import Site
from symdyn.core.evidence import Rewrite, Theorem
from symdyn.core.steps import equation, step

_BOWL = (
    ", and rises without bound from there in every direction. Each higher level set is a closed"
    " curve with no equilibrium on it, and so a periodic orbit."
)


def centres(flow: Flow, found: Equilibria) -> list[Site]:
    """Return the equilibria off the border at which the trace vanishes."""
    explicit = (e for e in found if e.feasible is not sp.false and not e.free)
    inner = (Site.of(flow, e) for e in explicit if not flow.faces_at(e.point))
    return [site for site in inner if is_zero(site.trace)]


def _separated(flow: Flow, f: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """Write a rate as a function of the first state times a function of the second."""
    factored, (x, y) = factorise(f), flow.states
    if factored.constant == 0 or any({x, y} <= symbols_in(p) for p, _ in factored.factors):
        return None
    second = sp.Mul(*(p**k for p, k in factored.factors if y in symbols_in(p)))
    return shortest(f / second), second


def all_closed(flow: Flow, found: Equilibria) -> Certificate | None:
    """Prove that every orbit in the interior is closed, by an integral A(x) + B(y) like a bowl."""
    first, second = (_separated(flow, f) for f in flow.rates)
    if first is None or second is None:
        return None
    smooth = flow.require_smooth(flow.interior)
    (a, b), (c, d) = first, second
    if not all(flow.interior.implies(compare(p, "!=")) for p in (a, d)):
        return None
    fixed = sp.Mul(*(e.as_independent(*flow.states, as_Add=False)[0] for e in (a, d)))
    single = (s.equilibrium for s in centres(flow, found) if not s.equilibrium.integers)
    for e, sign in itertools.product(single, (1, -1)):
        slopes = [shortest(sign * fixed * c / a), shortest(-sign * fixed * b / d)]
        pairs, there = list(zip(slopes, flow.states, strict=True)), flow.given(e.feasible)
        if not all(rises_to_infinity(there, slope, x, e.point[x]) for slope, x in pairs):
            continue
        parts = [antiderivative(slope, x) for slope, x in pairs]
        if None in parts or not is_zero(change := flow.derivative(h := sp.Add(*parts))):
            continue
        shown, (x, y) = equation(flow.name("HVQW"), h), flow.states
        how = step("Differentiating shows that this is constant along solutions:", shows=[shown])
        said = ("Its slopes are ", slopes[0], " in ", x, " and ", slopes[1], " in ", y)
        steps = how, step(*said, ". So it is least at ", e.label, _BOWL)
        starts = starts_named(flow.model)
        statement = (f"The orbit through every {starts} but ", e.label, " is closed")
        theorem = Theorem("closed level sets are orbits", (smooth, Rewrite(change, sp.S.Zero)))
        return Certificate(e.feasible, h, steps, flow.model, statement, theorem)
    return None


def closed_nearby(
    flow: Flow, found: Equilibria, only: Equilibrium | None = None
) -> Iterator[Certificate]:
    """Yield proofs that the orbits near an equilibrium are closed: an integral has an extremum."""
    candidates = [site for site in centres(flow, found) if only in (None, site.equilibrium)]
    if not candidates:
        return
    smooth = flow.require_smooth(flow.interior)
    name, (x, y) = flow.name("HVQW"), flow.states
    for quantity, site in itertools.product(conserved_quantities(flow.model), candidates):
        h, e = quantity.expr, site.equilibrium
        if not is_zero(change := flow.derivative(h)):
            continue
        hypotheses = (smooth, flow.require_smooth(flow.interior, [h]), Rewrite(change, sp.S.Zero))
        first = dict.fromkeys(e.integers, sp.S.Zero)
        point = {v: value.xreplace(first) for v, value in e.point.items()}
        second = (differentiate(differentiate(h, u), v) for u, v in ((x, x), (x, y), (y, y)))
        xx, xy, yy = (flow.at(derivative, point) for derivative in second)
        hessian = tidied(xx * yy - xy**2)
        # An invertible Jacobian isolates the point, and forces the gradient of an integral to 0.
        signs = (compare(det, ">") for det in (site.det.xreplace(first), hessian))
        needs = sp.And(e.feasible.xreplace(first), *signs, flow.surrounds(point))
        place = sp.Tuple(*point.values())
        how = step("This is constant along solutions:", shows=[equation(name, h)])
        said = ("At ", place, " its gradient vanishes and its Hessian has the determinant ")
        so = ". So it has a strict extremum there, and the level sets nearby are closed orbits."
        steps = how, step(*said, compare(hessian, ">") if hessian.free_symbols else hessian, so)
        theorem = Theorem("Morse's lemma", hypotheses)
        statement = ("The orbits near ", place, " are closed")
        yield Certificate(needs, h, steps, flow.model, statement, theorem)


def lienard(flow: Flow) -> Certificate | None:
    """x'' + f(x) x' + g(x) = 0 has exactly one cycle, and it is stable, for suitable f and g.

    Here g is odd and positive for x > 0, and f is an even polynomial that starts negative and
    rises. Reference: Strogatz, Nonlinear Dynamics and Chaos, 2nd ed., section 7.4.
    """
    return None if flow.faces else widest(_lienard_forms(flow), flow.parameters)


def _lienard_forms(flow: Flow) -> Iterator[Certificate]:
    for x, y in itertools.permutations(flow.states):
        c = tidied(differentiate(flow.rate(x), y))
        if c == 0 or flow.varies(c):
            continue
        theorem = Theorem("Liénard's theorem", (flow.require_smooth(flow.closure),))
        # The acceleration, with y standing for the velocity.
        velocity = {y: (y - flow.at(flow.rate(x), {y: sp.S.Zero})) / c}
        terms = terms_of(-flow.at(flow.derivative(flow.rate(x)), velocity), (x, y))
        if not terms or any(j not in (0, 1) or (i + j) % 2 == 0 or i < 0 for i, j in terms):
            continue
        g, f = (sp.Add(*(a * x**i for (i, j), a in terms.items() if j == k)) for k in (0, 1))
        if (0, 1) not in terms or g == 0 or not f.has(x):
            continue
        needs = sp.And(*(compare(a, "<" if k == (0, 1) else ">") for k, a in terms.items()))
        damping, force = (sp.Function(flow.name(letters).name)(x) for letters in ("fph", "gqk"))
        said = ("Eliminating ", y, " gives a Liénard equation for ", x, ", with the damping ")
        laws = equation(damping, tidied(f)), " and the restoring force ", equation(force, tidied(g))
        so = (
            ". The damping is even, negative at 0, and rises without bound. By Liénard's theorem"
            " there is exactly one closed orbit, and it is stable."
        )
        steps = step(*said, *laws, "."), step("The force is odd and has the sign of ", x, so)
        statement = ("There is exactly one closed orbit, a stable limit cycle",)
        yield Certificate(needs, None, steps, flow.model, statement, theorem)
