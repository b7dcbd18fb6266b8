"""A search for Lyapunov functions with compact sublevel sets, and LaSalle's principle on those.

Reference: Khalil, Nonlinear Systems, 3rd ed., sections 4.1 and 4.2.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.calculus import antiderivative
from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import compare, differentiate, symbols_in
from symdyn.algebra.poly.forms import (
    collect,
    factorise,
    is_zero,
    polynomial_degree,
    shortest,
    size,
    tidied,
)
from symdyn.analyses.certificates import definiteness
from symdyn.analyses.certificates.certificates import Certificate, is_plausible, widest
from symdyn.analyses.certificates.definiteness import Pieces, monomial, stripped, terms_of, weighted
from symdyn.analyses.certificates.flows import Flow, proved, rises_to_infinity
from symdyn.core.budget import GaveUp, checkpoint
from symdyn.core.evidence import Evidence, Rewrite, Theorem
from symdyn.core.steps import (
    AsWritten,
    Chain,
    Step,
    equation,
    filled,
    joined,
    listed,
    starred,
    step,
)

_MAX_SYMBOLS = 5  # in a formula that is handed to the general decision procedure
_FORM_COST = 1000  # microseconds for SymPy's matrices, times the cube of their size
_PRINCIPLE = (
    "We use a Lyapunov function that is least at the equilibrium and has compact sublevel sets. No"
    " solution leaves the domain, so if the function never rises, then by LaSalle's principle they"
    " all tend to where it stays constant."
)


@dataclass(frozen=True, slots=True)
class _Candidate:
    """A function in terms of the names of the coordinates. It is infinite on the faces `away`."""

    parts: tuple[sp.Expr, ...]
    away: tuple[sp.Symbol, ...]
    change: sp.Expr


@dataclass(frozen=True, slots=True)
class _Descent:
    """A form of dV/dt that is never positive under `condition`, and is 0 only where `zeros` are."""

    condition: Boolean
    form: sp.Expr
    zeros: tuple[sp.Expr, ...]
    reason: Step
    evidence: Evidence


def lyapunov(flow: Flow, point: Point) -> Certificate | None:
    """Look for a proof that an equilibrium is stable and attracts the interior of the domain."""
    core, trailing = _set_aside(flow, point)
    if trailing:
        flow.require_regular()
    own = {x: point[x] for x in core.states}
    found = widest(_proofs(core, own), flow.parameters)
    return found and replace(found, steps=(*found.steps, *trailing))


def never_rises(flow: Flow, point: Point, change: sp.Expr) -> bool:
    """Whether a given function's rate of change can be put in a form that is never positive."""
    signed = (x for x in flow.states if x in flow.faces)
    present = tuple(x for x in signed if flow.parameters.sign(point[x]) == 1)
    descents = _descents(flow, point, point, _Candidate((), present, change))
    return any(shorten(d.condition, flow.parameters) is sp.true for d in descents)


def _proofs(flow: Flow, point: Point) -> Iterator[Certificate]:
    names = {x: starred(x) if size(v) > 2 else v for x, v in point.items()}
    values = {names[x]: v for x, v in point.items() if names[x] != v}
    obstacle, tried = None, False
    for v in itertools.chain(_energy(flow, point), _sums(flow, point, names), _forms(flow, point)):
        try:
            regular = flow.require_regular(v.away)
        except GaveUp as reason:
            obstacle = reason
            continue
        tried = True
        for descent in _descents(flow, point, names, v):
            if not is_plausible(descent.condition, flow.parameters):
                continue
            if (rest := _lasalle(flow, point, names, descent.zeros, v.away)) is not None:
                function = sp.Add(*v.parts).xreplace(values)
                steps = (*_told(flow, v, descent, values), rest)
                theorem = Theorem("LaSalle's invariance principle", (regular, descent.evidence))
                yield Certificate(descent.condition, function, steps, flow.model, (), theorem)
    if obstacle and not tried:
        raise obstacle


def _told(flow: Flow, v: _Candidate, descent: _Descent, values: Point) -> Iterator[Step]:
    name = flow.name("VLUW")
    yield step(_PRINCIPLE, label="lyapunov")
    whole = AsWritten(sp.Add(*v.parts, evaluate=False)) if len(v.parts) > 1 else v.parts[0]
    start = filled("With {} at equilibrium, take", listed(values)) if values else ("Take",)
    yield step(*start, shows=[equation(name, whole), equation(flow.change(name), descent.form)])
    yield descent.reason


def _sums(flow: Flow, point: Point, names: Point) -> Iterator[_Candidate]:
    """Yield weighted sums of one function of each state: Volterra's, the state, or a square."""
    signed = [x for x in flow.states if x in flow.faces]
    absent = [x for x in signed if point[x] == 0]
    present = [x for x in signed if x not in absent and flow.parameters.sign(point[x]) == 1]
    per_capita = [x for x in present if x in factorise(flow.rate(x)).zeros]
    choices = [(present, absent), (per_capita, absent), ([], [])]
    for logs, linear in dict.fromkeys((tuple(a), tuple(b)) for a, b in choices):
        parts, rates = [], []
        for x, c in names.items():
            if x in logs:
                part, slope = x - c - c * sp.log(x / c), 1 - point[x] / x
            else:
                part, slope = (x, sp.S.One) if x in linear else ((x - c) ** 2, 2 * (x - point[x]))
            parts.append(part)
            rates.append(slope * flow.rate(x))
        slopes = map(differentiate, rates, flow.states)
        couplings = [[tidied(flow.at(differentiate(s, y), point)) for y in names] for s in slopes]
        for w in definiteness.weights(rates, flow.states, flow.parameters, couplings):
            yield _Candidate(tuple(map(_times, w, parts)), logs, weighted(w, rates))


def _times(weight: sp.Expr, part: sp.Expr) -> sp.Expr:
    spread = weight.is_Rational and weight != 1 and part.is_Add
    return sp.Mul(weight, part, evaluate=False) if spread else weight * part


def _energy(flow: Flow, point: Point) -> Iterator[_Candidate]:
    """For x' = c y, yield the kinetic energy plus the work done against the force at rest."""
    if len(flow.states) != 2 or flow.faces:
        return
    for x, y in itertools.permutations(flow.states):
        if flow.varies(c := tidied(flow.rate(x) / y)) or c == 0:
            continue
        force = tidied(-flow.at(flow.rate(y), {y: sp.S.Zero}) / c)
        flow.require_smooth(flow.closure)
        if not rises_to_infinity(flow, force, x, point[x]):
            continue
        work = antiderivative(force, x)
        if work is not None and is_zero(differentiate(work, x) - force):
            flow.require_smooth(flow.closure, [work])
            parts = (y**2 / 2, work - flow.at(work, point))
            yield _Candidate(parts, (), force * flow.rate(x) + y * flow.rate(y))


def _forms(flow: Flow, point: Point) -> Iterator[_Candidate]:
    """Yield the quadratic form P that solves Lyapunov's equation J'P + PJ = -I."""
    n = len(flow.states)
    if not 2 <= n <= 3:
        return
    j = flow.jacobian_at(point)
    if not all(e.is_Rational for e in j):
        return
    checkpoint(_FORM_COST * n**3)
    pairs = list(itertools.combinations_with_replacement(range(n), 2))
    units = [sp.Matrix(n, n, lambda a, b, p=p: int({a, b} == set(p))) for p in pairs]
    images = [*(j.T * u + u * j for u in units), sp.eye(n)]
    basis = matrices.nullspace([[m[p] for m in images] for p in pairs])
    if len(basis) != 1 or basis[0][-1] == 0:
        return
    p = sum((c / basis[0][-1] * u for c, u in zip(basis[0], units, strict=False)), sp.zeros(n))
    if all(p[:k, :k].det() > 0 for k in range(1, n + 1)):
        u = [x - point[x] for x in flow.states]
        parts = tuple((1 + (a != b)) * p[a, b] * u[a] * u[b] for a, b in pairs if p[a, b])
        yield _Candidate(parts, (), flow.derivative(sp.Add(*parts)))


def _descents(flow: Flow, point: Point, names: Point, v: _Candidate) -> Iterator[_Descent]:
    """Yield forms of dV/dt that show its sign, the easiest to read first."""
    region = flow.part(v.away)
    positive, rest = stripped(v.change, region)
    if rest == 0:
        return
    states = flow.states
    absent = [x for x in states if x in flow.faces and point[x] == 0]
    fixed, varying = positive.as_independent(*states, as_Add=False)
    shifted = terms_of(flow.at(fixed * rest, {x: x + point[x] for x in states}), states)
    if shifted and (pieces := definiteness.squares(shifted, states, absent, flow.parameters)):
        back = {x: x - point[x] for x in states}
        form = varying * pieces.written({x: x - names[x] for x in states})
        zeros = tuple(shape.xreplace(back) for _, shape in pieces.parts)
        same = Rewrite(v.change, varying * pieces.written(back))
        yield _Descent(pieces.condition(), form, zeros, step("No term is positive."), same)
        if len(zeros) == 1 or not absent:
            return
    if means := _means(flow, point, names, v, absent):
        yield means
    if len(symbols_in(rest)) <= _MAX_SYMBOLS and region.implies(falls := compare(rest, "<=")):
        said = step("This is never positive.")
        yield _Descent(sp.true, shortest(v.change), (rest,), said, proved(falls, region))


def _means(
    flow: Flow, point: Point, names: Point, v: _Candidate, absent: Sequence[sp.Symbol]
) -> _Descent | None:
    """Use the inequality of the means, for a sum of monomials m in the ratios x/x*.

    dV/dt and its gradient vanish at the equilibrium, so the logarithms in the sum of
    c (m - 1 - log m) cancel, and that sum is dV/dt. Each bracket is positive unless m = 1.
    """
    states = flow.states
    if not v.away or {*v.away, *absent} != set(states):
        return None
    terms = terms_of(flow.at(v.change, {x: x * point[x] for x in v.away}), states)
    if not terms:
        return None
    g = sp.Function(flow.name("GHF").name)
    ratios = {x: x / names[x] for x in v.away}
    inner = {k: c for k, c in terms.items() if not monomial(states, k).has(*absent)}
    totals = [sp.Add(*(c * k[i] for k, c in inner.items())) for i in range(len(states))]
    if not all(map(is_zero, (*totals, sp.Add(*inner.values())))):
        return None
    shapes: defaultdict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    zeros = []
    for powers, c in ((k, c) for k, c in terms.items() if any(k)):
        m = monomial(states, powers)
        shapes[c] += g(m) if powers in inner else m
        zeros.append(m.xreplace({x: x / point[x] for x in v.away}) - int(powers in inner))
    pieces, u = Pieces(tuple(shapes.items())), flow.name("uzw")
    said = "Here {} is positive unless {}, and the logarithms cancel. No term is positive."
    defined = equation(g(u), u - 1 - sp.log(u))
    reason = step(*filled(said, defined, equation(u, 1)), label="means")
    means = Theorem("the inequality of the means", tuple(Rewrite(e, sp.S.Zero) for e in totals))
    return _Descent(pieces.condition(), pieces.written(ratios), tuple(zeros), reason, means)


def _lasalle(
    flow: Flow, point: Point, names: Point, zeros: Sequence[sp.Expr], away: Collection[sp.Symbol]
) -> Step | None:
    """Show that the equilibrium is the only solution on which all of `zeros` vanish for ever.

    What vanishes along a solution has a vanishing rate of change, which gives more equations.
    """
    region = flow.part(away)
    known: dict[sp.Symbol, sp.Expr] = {}
    equations, rounds = list(zeros), []
    while new := _eliminated(flow, equations, known, region):
        shown = [names[x] if is_zero(known[x] - point[x]) else known[x] for x in new]
        rounds.append(listed(map(equation, new, shown)))
        if len(known) == len(flow.states):
            break
        equations += [flow.derivative(x - value) for x, value in known.items()]
    if len(known) == len(flow.states) and all(is_zero(known[x] - point[x]) for x in known):
        if len(rounds) == 1:
            return step("The rate vanishes only at the equilibrium.")
        said = "The rate vanishes only where {}, and to stay there a solution needs {}."
        return step(*filled(said, rounds[0], joined(", then ", rounds[1:])))
    equations = [flow.at(e, known) for e in equations] + [x - v for x, v in known.items()]
    if len(symbols_in(sp.Tuple(*equations))) > _MAX_SYMBOLS:
        return None
    still = sp.And(*(compare(e, "==") for e in equations))
    elsewhere = sp.Or(*(compare(x - point[x], "!=") for x in flow.states))
    if region.allows(still & elsewhere) is not False:
        return None
    return step("Only at the equilibrium does the rate stay 0.")


def _eliminated(
    flow: Flow, equations: Sequence[sp.Expr], known: dict[sp.Symbol, sp.Expr], region: Region
) -> list[sp.Symbol]:
    """Solve each equation that has one possible factor, linear in a state, and note the values."""
    before = set(known)
    for e in [*equations, *equations]:
        zeros = factorise(flow.at(e, known)).zeros
        factors = [p for p in zeros if flow.varies(p) and not region.evident(p)]
        if len(factors) > 1:
            factors = [p for p in factors if not region.implies(compare(p, "!="))]
        for x in reversed(flow.states if len(factors) == 1 else ()):
            if polynomial_degree(factors[0], x) != 1:
                continue
            rest, c = collect(factors[0], x)
            if not flow.varies(c) or region.evident(c):
                value = {x: shortest(-rest / c)}
                known.update({y: tidied(flow.at(v, value)) for y, v in known.items()} | value)
                break
    return [x for x in flow.states if x in known and x not in before]


def _set_aside(flow: Flow, point: Point) -> tuple[Flow, tuple[Step, ...]]:
    """Set aside each state that no other depends on and that decays linearly at the equilibrium.

    If z' = a(t) - m(t) z, where a and m converge and m to a positive limit, then z converges.
    """
    for z in reversed(flow.states if len(flow.states) > 1 else ()):
        others = [flow.rate(x) for x in flow.states if x != z] + [g for g in flow.faces if g != z]
        slope = tidied(differentiate(flow.rate(z), z))
        if any(z in symbols_in(e) for e in (*others, slope)):
            continue
        if flow.parameters.sign(limit := tidied(flow.at(slope, point))) == -1:
            core, earlier = _set_aside(flow.without(z), point)
            said = "The equation for {} is linear, and its slope tends to {}, so {} converges."
            return core, (*earlier, step(*filled(said, z, Chain((limit, sp.S.Zero), ("<",)), z)))
    return flow, ()
