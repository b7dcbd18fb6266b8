"""The ways to find a conserved quantity, each with the steps that explain it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from symdyn.algebra.certify.quadrature import integral, potential
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.ansatz import Ansatz, Term, last_in_terms_of_others, monomials, times
from symdyn.algebra.poly.elementary import differentiate, symbols_in
from symdyn.algebra.poly.forms import factorise, is_zero, shortest, size
from symdyn.algebra.poly.ring import kernels
from symdyn.analyses.conserved.integral_search import (
    MAX_TERMS,
    Candidate,
    Search,
    Weights,
    minus_signs,
    positive,
    weighted,
)
from symdyn.analyses.stability import linearisation
from symdyn.core.steps import Rate, Step, equation, listed, step
from symdyn.model.kinds import Kind

_MAX_LISTED = 8
_MAX_ORDERINGS = 8
_FEW_TERMS = 40


def methods(kind: Kind) -> Sequence[Callable[[Search], Iterator[Candidate]]]:
    """Return the methods that suit a model, those with the shortest derivations first."""
    if kind == "flow":
        return (
            by_sums,
            by_hamiltonian,
            by_separation,
            by_ansatz,
            by_densities,
            by_integrating_factor,
        )
    return (by_sums, by_ansatz, by_densities) if kind == "map" else (by_sums,)


def linear_laws(search: Search) -> list[sp.Expr]:
    """Return weighted sums of the states, those without minus signs first: they are totals."""
    rates = [f - x if search.is_map else f for x, f in search.field.items()]
    # With the time among the variables, a delayed state differs from the present one.
    rows = matrices.linear_relations(rates, {*search.states, search.model.time})
    laws: dict[sp.Expr, None] = {}
    for shift in range(min(len(rates), _MAX_ORDERINGS)):
        states = search.states[shift:] + search.states[:shift]
        basis = matrices.nullspace([row[shift:] + row[:shift] for row in rows])
        for weights in map(matrices.without_fractions, basis):
            laws[positive(weighted(zip(states, weights, strict=True)))] = None
        if len(basis) < 2:
            break
    return sorted(laws, key=lambda h: (minus_signs(h), size(h)))


def by_sums(search: Search) -> Iterator[Candidate]:
    changes = "changes in one step" if search.is_map else "rates of change"
    for law in linear_laws(search):
        said = f"The {changes} cancel in this combination of the states:"
        yield Candidate(law, (step(said, shows=[equation(search.name, law)]),))


def logarithms(polynomials: Sequence[sp.Expr]) -> list[Term]:
    return [((sp.log(p, evaluate=False), 1),) for p in polynomials]


def divergence(search: Search) -> sp.Expr:
    return sp.Add(*(differentiate(f, x) for x, f in search.field.items()))


def by_hamiltonian(search: Search) -> Iterator[Candidate]:
    """Pair the states as (q, p), so that c dq/dt = ∂H/∂p and c dp/dt = -∂H/∂q for constants c."""
    states, f, half = search.states, search.field, len(search.states) // 2
    if len(states) % 2 or not is_zero(divergence(search)):
        return
    for qs, ps in dict.fromkeys([(states[::2], states[1::2]), (states[:half], states[half:])]):
        forms = [{p: f[q], q: -f[p]} for q, p in zip(qs, ps, strict=True)]
        rows = []
        for x, y in itertools.combinations(states, 2):
            slopes = [
                [differentiate(w.get(u, sp.S.Zero), v) for w in forms] for u, v in ((x, y), (y, x))
            ]
            rows += matrices.linear_relations([a - b for a, b in zip(*slopes, strict=True)], states)
        for masses in map(matrices.without_fractions, matrices.nullspace(rows)):
            pairs = [(c, w) for c, w in zip(masses, forms, strict=True) if c != 0]
            gradient = {x: c * slope for c, w in pairs for x, slope in w.items()}
            h = potential(gradient, search.integrate)
            if h is not None and (weights := search.weights(h)):
                h = weighted(weights.items())
                said = step(
                    "The equations are Hamiltonian: the cross derivatives agree, so there is a"
                    " function whose partial derivatives in ",
                    *listed(gradient),
                    " are ",
                    *listed(map(shortest, gradient.values())),
                    ". Integrating gives",
                    shows=[equation(search.name, h)],
                )
                yield Candidate(h, (said,))


def by_separation(search: Search) -> Iterator[Candidate]:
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
        slope = step(
            "Dividing one equation by the other gives the slope of the orbits,",
            shows=[equation(Rate(y, x), shortest(g / f))],
        )
        integrals = step(
            *("The variables separate. The integrals of ", shortest(sides[0]), " over ", x),
            *(" and of ", shortest(sides[1]), " over ", y, " differ by a constant, which gives"),
            shows=[equation(search.name, h)],
        )
        yield Candidate(h, (slope, integrals))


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


def by_ansatz(search: Search) -> Iterator[Candidate]:
    """Try sums of logarithms, monomials, the model's own functions and quotients by the states."""
    states, logs = search.states, logarithms(search.factors)
    quadratic = monomials(states, 2 if len(states) <= 12 else 1)
    functions = [((k, 1),) for k in search.functions]
    inverses = [((p, -k),) for k in (1, 2) for p in search.factors]
    mixed = [times(k, m) for m in quadratic[1:] for k in functions][:MAX_TERMS]
    sums = [*logs, *quadratic, *functions, *inverses, *search.powers(), *mixed]
    for family in (sums, search.over_the_states(2 * MAX_TERMS if search.is_map else _FEW_TERMS)):
        for weights in search.fixed(family):
            h = search.written(
                {
                    search.log(term.args[0]) if ((term, 1),) in logs else term: c
                    for term, c in weights.items()
                }
            )
            yield Candidate(h, _ansatz_steps(search, weights, h))


def _ansatz_steps(search: Search, weights: Weights, h: sp.Expr) -> tuple[Step, ...]:
    shown = [equation(search.name, h)]
    if not search.is_map and all(isinstance(term, sp.log) for term in weights):
        rates = [
            equation(Rate(term, search.model.time), shortest(search.moved(term)))
            for term in weights
        ]
        return (
            step(
                "Each of ",
                *listed(term.args[0] for term in weights),
                " divides its own rate of change: it is a Darboux polynomial. The quotients are",
                shows=rates,
            ),
            step("A weighted sum of these vanishes. Its weights are the exponents in", shows=shown),
        )
    terms = listed(weights) if len(weights) <= _MAX_LISTED else (f"{len(weights)} simple terms",)
    change = "change in one step" if search.is_map else "rate of change"
    said = step(
        "We try a sum of ",
        *terms,
        f" with unknown coefficients. Asking that its {change} vanish at every point gives linear"
        " equations for them, whose solution leads to",
        shows=shown,
    )
    return (said,)


def _densities(search: Search) -> tuple[sp.Expr, list[sp.Expr]]:
    """Return the factor by which volumes grow, and the polynomials that grow by it too."""
    w, field = sp.Dummy("w"), search.field
    if search.is_map:
        slopes = sp.Matrix([[differentiate(f, x) for x in field] for f in field.values()])
        growth = linearisation.determinant(slopes)
    else:
        growth = shortest(divergence(search))
    if not search.varies(growth):
        return growth, []
    own = w / growth if search.is_map else -growth * w
    ansatz = Ansatz((*field, w), lambda e: own if e == w else search.moved(e), search.is_map)
    sums = ansatz.fixed([times(m, ((w, 1),)) for m in search.powers(_FEW_TERMS)])
    return growth, [shortest(weighted(s.items()) / w) for s in itertools.islice(sums, len(field))]


def by_densities(search: Search) -> Iterator[Candidate]:
    """Two polynomials that change as volumes do have a constant quotient.

    For a flow in the plane one is enough: its reciprocal is an integrating factor.

    Reference: Celledoni and others, Journal of Physics A 52 (2019), 31LT01.
    """
    if len(search.states) > 4 or any(
        search.varies(k) for f in search.field.values() for k in kernels(f)
    ):
        return
    growth, found = _densities(search)
    for p in found[1:]:
        h = search.written({p / found[0]: sp.S.One})
        how = (
            ("One step multiplies both by the determinant of the Jacobian, ", growth)
            if search.is_map
            else ("The relative rate of change of both is the divergence, ", growth)
        )
        said = step(
            *("Consider ", found[0], " and ", p, ". ", *how, ". So their quotient gives"),
            shows=[equation(search.name, h)],
        )
        yield Candidate(h, (said,))
    if found and not search.is_map and len(search.states) == 2:
        yield from _with_factor(search, 1 / found[0])


def by_integrating_factor(search: Search) -> Iterator[Candidate]:
    """Look for a product of Darboux polynomials and exponentials that cancels the divergence."""
    if len(search.states) != 2:
        return
    below = [p for f in search.field.values() for p, k in factorise(f).factors if k < 0]
    factors = [p for p in dict.fromkeys([*search.factors, *below]) if search.varies(p)]
    exponents = [*search.states, *(x**2 for x in search.states)]
    slopes = [search.moved(p) / p for p in factors] + [search.moved(e) for e in exponents]
    if weights := last_in_terms_of_others([*slopes, -divergence(search)], search.states):
        powers = list(zip(factors, map(shortest, weights), strict=False))
        exponential = sp.exp(weighted(zip(exponents, weights[len(factors) :], strict=True)))
        if all(k.is_Integer or search.absolute(p) == p for p, k in powers):
            yield from _with_factor(search, exponential * sp.Mul(*(p**k for p, k in powers)))


def _with_factor(search: Search, factor: sp.Expr) -> Iterator[Candidate]:
    (x, f), (y, g) = search.field.items()
    for gradient in ({y: factor * f, x: -factor * g}, {x: -factor * g, y: factor * f}):
        h = potential(gradient, lambda e, v: integral(e, v, search.log, search.inside.evident))
        if h is not None and (weights := search.weights(h)):
            h = min(search.written(weights), search.written({h: sp.S.One}), key=size)
            said = step(
                *("Multiplied by the integrating factor ", factor, " the flow has no divergence."),
                *(" So ", shortest(-factor * g), " and ", shortest(factor * f)),
                *(
                    " are the derivatives of one function in ",
                    x,
                    " and ",
                    y,
                    ". It is constant, and so is",
                ),
                shows=[equation(search.name, h)],
            )
            yield Candidate(h, (said,))
            return
