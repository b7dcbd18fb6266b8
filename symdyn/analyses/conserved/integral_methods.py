"""The ways to find a conserved quantity, each with the steps that explain it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

import sympy as sp

from symdyn.algebra.certify.quadrature import integral, potential
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.ansatz import Term, last_in_terms_of_others, monomials, times
from symdyn.algebra.poly.elementary import differentiate, symbols_in
from symdyn.algebra.poly.forms import factorise, is_zero, shortest, size
from symdyn.analyses.certificates.definiteness import weighted
from symdyn.analyses.certificates.flows import divergence
from symdyn.analyses.conserved.integral_search import (
    MAX_TERMS,
    FlowIntegrals,
    IntegralSearch,
    MapInvariants,
    minus_signs,
    positive,
)
from symdyn.core.steps import Math, Rate, Step, equation, listed, step
from symdyn.model import Model
from symdyn.model.kinds import Feature

_MAX_ORDERINGS = 8
_HAMILTONIAN = "The equations are Hamiltonian: the cross derivatives agree, so there is a function"

# Where the expressions in one of these lists become dependent, something is conserved.
Systems = list[list[sp.Expr]]
Candidate = tuple[sp.Expr, tuple[Step, ...]]  # a quantity to be checked, and the steps to it
Method = Callable[[IntegralSearch], Iterator[Candidate]]


def linear_laws(search: IntegralSearch) -> list[sp.Expr]:
    """Return weighted sums of the states, those without minus signs first: they are totals."""
    (rates,) = linear_systems(search)
    # With the time among the variables, a delayed state differs from the present one.
    rows = matrices.linear_relations(rates, {*search.states, search.model.time})
    laws: dict[sp.Expr, None] = {}
    for shift in range(min(len(rates), _MAX_ORDERINGS)):
        states = search.states[shift:] + search.states[:shift]
        basis = matrices.nullspace([row[shift:] + row[:shift] for row in rows])
        for weights in map(matrices.without_fractions, basis):
            laws[positive(weighted(weights, states))] = None
        if len(basis) < 2:
            break
    return sorted(laws, key=lambda h: (minus_signs(h), size(h)))


def _found(search: IntegralSearch, h: sp.Expr, *said: str | Math) -> Candidate:
    return h, (step(*said, shows=[equation(search.name, h)]),)


def by_sums(search: IntegralSearch) -> Iterator[Candidate]:
    for law in linear_laws(search):
        said = f"Adding up the equations shows that the {search.model.kind.change} vanishes for"
        yield _found(search, law, said)


def logarithms(polynomials: Iterable[sp.Expr]) -> list[Term]:
    return [((sp.log(p, evaluate=False), 1),) for p in polynomials]


def by_hamiltonian(search: IntegralSearch) -> Iterator[Candidate]:
    """Pair the states as (q, p), so that c dq/dt = ∂H/∂p and c dp/dt = -∂H/∂q for constants c."""
    states, f, half = search.states, search.field, len(search.states) // 2
    if len(states) % 2 or not is_zero(divergence(search.field)):
        return
    for qs, ps in dict.fromkeys([(states[::2], states[1::2]), (states[:half], states[half:])]):
        forms = [{p: f[q], q: -f[p]} for q, p in zip(qs, ps, strict=True)]
        rows = []
        for x, y in itertools.combinations(states, 2):
            crossed = ((w.get(x, sp.S.Zero), w.get(y, sp.S.Zero)) for w in forms)
            curls = [differentiate(a, y) - differentiate(b, x) for a, b in crossed]
            rows += matrices.linear_relations(curls, states)
        for masses in map(matrices.without_fractions, matrices.nullspace(rows)):
            pairs = [(c, w) for c, w in zip(masses, forms, strict=True) if c != 0]
            gradient = {x: c * slope for c, w in pairs for x, slope in w.items()}
            h = potential(gradient, search.integrate)
            if h is not None and (weights := search.weights(h)):
                h, slopes = (
                    weighted(weights.values(), weights),
                    listed(map(shortest, gradient.values())),
                )
                said = (" whose partial derivatives in ", *listed(gradient), " are ", *slopes)
                yield _found(search, h, _HAMILTONIAN, *said, ". Integrating gives")


def by_separation(search: IntegralSearch) -> Iterator[Candidate]:
    """If dy/dx = A(x)/B(y) along orbits, the integrals of A and of B differ by a constant."""
    for (x, f), (y, g) in itertools.combinations(search.field.items(), 2):
        if is_zero(f) or is_zero(g) or not (sides := _separate(g / f, x, y, search.states)):
            continue
        if not search.ansatz.is_new_direction({x: sides[0], y: -sides[1]}, search.smooth_known()):
            continue
        left, right = map(search.integrate, sides, (x, y))
        if left is None or right is None:
            continue
        h = search.written(search.weights(left - right))
        said = "Dividing one equation by the other gives the slope of the orbits,"
        slope = step(said, shows=[equation(Rate(y, x), shortest(g / f))])
        first = "The variables separate. The integrals of ", shortest(sides[0]), " over ", x
        second = " and of ", shortest(sides[1]), " over ", y, " differ by a constant, which gives"
        yield h, (slope, step(*first, *second, shows=[equation(search.name, h)]))


def _separate(
    slope: sp.Expr, x: sp.Symbol, y: sp.Symbol, states: tuple[sp.Symbol, ...]
) -> tuple[sp.Expr, sp.Expr] | None:
    """Write a slope as A(x)/B(y)."""
    factored = factorise(slope)
    a, b = sp.Integer(factored.constant.p), sp.Integer(factored.constant.q)
    for p, k in factored.factors:
        held = symbols_in(p).intersection(states)
        if held == {x} or (not held and k > 0):
            a *= p**k
        elif held <= {y}:
            b /= p**k
        else:
            return None
    return a, b


def by_ansatz(search: IntegralSearch) -> Iterator[Candidate]:
    """Try sums of logarithms, monomials, the model's own functions and quotients by the states."""
    states, logs = search.states, logarithms(search.factors)
    quadratic = monomials(states, 2 if len(states) <= 12 else 1)
    functions = [((k, 1),) for k in search.functions]
    inverses = [((p, -k),) for k in (1, 2) for p in search.factors]
    mixed = [times(k, m) for m in quadratic[1:] for k in functions][:MAX_TERMS]
    sums = [*logs, *quadratic, *functions, *inverses, *search.powers(), *mixed]
    for family in (sums, search.over_the_states(search.quotients)):
        for weights in search.ansatz.fixed(family, search.smooth_known):
            real = {k: search.log(k.args[0]) for k in weights if ((k, 1),) in logs}
            h = search.written({real.get(k, k): c for k, c in weights.items()})
            yield h, search.ansatz_steps(weights, h)


def by_densities(search: IntegralSearch) -> Iterator[Candidate]:
    """Two polynomials that change as volumes do have a constant quotient.

    Reference: Celledoni and others, Journal of Physics A 52 (2019), 31LT01.
    """
    how, found = search.densities
    for p in found[1:]:
        h = search.written({p / found[0]: sp.S.One})
        said = ("Consider ", found[0], " and ", p, ". ", *how, ". So their quotient gives")
        yield _found(search, h, *said)


def by_one_density(search: IntegralSearch) -> Iterator[Candidate]:
    """For a flow in the plane one is enough: its reciprocal is an integrating factor."""
    if len(search.states) == 2 and (found := search.densities[1]):
        yield from _with_factor(search, 1 / found[0])


def by_integrating_factor(search: IntegralSearch) -> Iterator[Candidate]:
    """Look for a product of Darboux polynomials and exponentials that cancels the divergence."""
    if len(search.states) != 2:
        return
    below = [p for f in search.field.values() for p, k in factorise(f).factors if k < 0]
    factors = [p for p in dict.fromkeys([*search.factors, *below]) if search.varies(p)]
    exponents = [*search.states, *(x**2 for x in search.states)]
    slopes = [search.moved(p) / p for p in factors] + [search.moved(e) for e in exponents]
    if weights := last_in_terms_of_others([*slopes, -divergence(search.field)], search.states):
        powers = list(zip(factors, map(shortest, weights), strict=False))
        exponential = sp.exp(weighted(weights[len(factors) :], exponents))
        if all(k.is_Integer or search.absolute(p) == p for p, k in powers):
            yield from _with_factor(search, exponential * sp.Mul(*(p**k for p, k in powers)))


def _with_factor(search: IntegralSearch, factor: sp.Expr) -> Iterator[Candidate]:
    (x, f), (y, g) = search.field.items()
    for gradient in ({y: factor * f, x: -factor * g}, {x: -factor * g, y: factor * f}):
        h = potential(gradient, lambda e, v: integral(e, v, search.log, search.inside.evident))
        if h is not None and (weights := search.weights(h)):
            h = min(search.written(weights), search.written({h: sp.S.One}), key=size)
            why = "Multiplied by the integrating factor ", factor, " the flow has no divergence."
            slopes = " So ", shortest(-factor * g), " and ", shortest(factor * f)
            so = " are the derivatives of one function in ", x, " and ", y
            yield _found(search, h, *why, *slopes, *so, ". It is constant, and so is")
            return


def special_systems(search: IntegralSearch) -> Systems:
    """Return the changes of trial functions, which special parameters may make dependent."""
    if search.model.kind.has(Feature.DELAYED):
        return linear_systems(search)
    n, logs = len(search.states), logarithms(dict.fromkeys([*search.factors, sum(search.states)]))
    functions: list[Term] = [((k, 1),) for k in search.functions]
    families = [[*logs, *monomials(search.states, 1)[1:]], [*search.powers(15)[1:], *functions]]
    families += [search.over_the_states(15)] if search.discrete else []
    systems = [list(map(search.ansatz.change, family)) for family in families if family]
    if not search.discrete and n % 2 == 0:  # for a Hamiltonian, or two states' integrating factor
        cofactors = [search.moved(p) / p for p in search.factors if n == 2]
        systems.append([*cofactors, divergence(search.field)])
    return systems


def search_for(model: Model) -> tuple[IntegralSearch, Sequence[Method]]:
    """Return a search that suits the kind of model, and its methods, shortest derivation first."""
    general, planar = (by_ansatz, by_densities), (by_one_density, by_integrating_factor)
    plan: tuple[Callable[[Model], IntegralSearch], Sequence[Method]] = model.kind.select(
        flow=(FlowIntegrals, (by_sums, by_hamiltonian, by_separation, *general, *planar)),
        map=(MapInvariants, (by_sums, *general)),
        delay=(FlowIntegrals, (by_sums,)),
    )
    return plan[0](model), plan[1]


def linear_systems(search: IntegralSearch) -> Systems:
    return [[f - search.model.kind.neutral * x for x, f in search.field.items()]]
