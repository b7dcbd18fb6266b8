import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st
from oracle import agree, check_against_numerics
from random_models import degenerate_model, random_model

import symdyn
from symdyn.algebra.poly.ring import Ring
from symdyn.analyses.stability.criteria import criteria
from symdyn.model.kinds import FLOW, MAP

parts = st.integers(-14, 14).map(lambda k: sp.Rational(k, 11))


@given(st.lists(parts, max_size=3), st.lists(st.tuples(parts, parts), max_size=2), st.booleans())
def test_criteria_locate_roots_that_were_placed_by_construction(real, pairs, is_map):
    roots = [*real, *(a + sign * b * sp.I for a, b in pairs for sign in (1, -1))]
    assume(roots)
    z = sp.Symbol("z")
    coefficients = sp.Poly(sp.expand(sp.prod(z - r for r in roots)), z).all_coeffs()[1:]
    growth = [abs(r) - 1 if is_map else sp.re(r) for r in roots]
    ring = Ring([])
    for repelling, sign in ((False, -1), (True, 1)):
        found = criteria(
            ring,
            list(map(ring.fraction, coefficients)),
            MAP if is_map else FLOW,
            repelling=repelling,
        )
        assert all(ring.quotient(c.value) > 0 for c in found) == all(sign * g > 0 for g in growth)


@pytest.mark.parametrize("lag", [1, 2, 3, 4, 5])
def test_jury_conditions_give_the_levin_may_threshold(lag):
    model = symdyn.parse(f"x[t+1] = x[t] - q x[t-{lag}]; real x")
    (q,), (origin,) = model.parameters, symdyn.stability(model)
    threshold = 2 * np.cos(lag * np.pi / (2 * lag + 1))
    for factor, expected in ((0.999, True), (1.001, False), (0.01, True), (7, False)):
        assert origin.stable.subs(q, sp.Rational(threshold * factor)) == expected


@pytest.mark.parametrize("n", [3, 4, 6])
def test_routh_hurwitz_gives_the_secant_condition_for_a_feedback_loop(n):
    lines = [f"x{i}' = x{i - 1} - x{i}" for i in range(2, n + 1)]
    model = symdyn.parse("\n".join([f"x1' = -g x{n} - x1", *lines]))
    (g,), (origin,) = model.parameters, symdyn.stability(model)
    assert agree(origin.stable, g < sp.sec(sp.pi / n) ** n, model)


@pytest.mark.parametrize("seed", range(24))
def test_random_models_agree_with_numerics(seed):
    model = random_model(seed)
    check_against_numerics(model, symdyn.stability(model), count=3)


@pytest.mark.parametrize("seed", range(12))
def test_degenerate_models_agree_with_numerics(seed):
    model = degenerate_model(seed)
    check_against_numerics(model, symdyn.stability(model), count=2)


def test_the_numerical_check_can_fail():
    right, wrong = (symdyn.parse(f"x[t+1] = {k} r x[t] (1 - x[t])") for k in (1, 2))
    with pytest.raises(AssertionError):
        check_against_numerics(right, symdyn.stability(wrong))


@pytest.mark.parametrize("name", ["murat-vekton", "competition", "lotka-volterra"])
def test_eigenvalues_eigenvectors_and_charpoly_fit_the_jacobian(name):
    for r in symdyn.stability(symdyn.load(name)):
        assert sp.simplify(r.charpoly - (r.variable * sp.eye(2) - r.jacobian).det()) == 0
        at = {p: sp.Rational(i + 7, 3) for i, p in enumerate(r.model.parameters)}
        for value, vector in zip(r.eigenvalues, r.eigenvectors, strict=True):
            assert vector.subs(at).norm() > 1e-9
            assert sp.N((r.jacobian * vector - value * vector).subs(at).norm()) < 1e-12


def test_a_repeated_eigenvalue_may_lack_a_second_eigenvector():
    (r,) = symdyn.stability(symdyn.parse("x' = y - x; y' = -y"))
    assert r.eigenvalues == (-1, -1) and r.eigenvectors == (sp.Matrix([1, 0]), None)


def test_linearisation_says_when_it_decides_nothing():
    (r,) = symdyn.stability(symdyn.parse("x' = -x^3"))
    assert (r.stable, r.unstable, r.inconclusive) == (False, False, True)


def test_no_verdict_is_given_where_the_model_is_not_differentiable():
    origin, _ = symdyn.stability(symdyn.parse("x' = a sqrt(x) - x"))
    assert origin.stable is None and origin.certainty == "undecided"
    assert "not differentiable" in origin.obstacle


def test_a_hill_exponent_above_one_makes_the_origin_stable():
    text = "x' = b x^n/(1 + x^n) - x"
    assert symdyn.stability(symdyn.parse(text))[0].stable is None
    assert symdyn.stability(symdyn.parse(f"{text}; assume n > 1"))[0].stable is sp.true


def test_the_eigenvalue_never_takes_a_parameters_name():
    (r,) = symdyn.stability(symdyn.parse("x' = -lambda x"))
    assert r.charpoly == r.variable + r.model.parameters[0] != 2 * r.variable


@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("host-parasitoid", {"f": lambda N, P: sp.exp(-P) / (1 + N)}),
        ("arditi-ginzburg", {"f": lambda N: 2 - N, "g": lambda u: u / (1 + u)}),
    ],
)
def test_jacobians_in_unspecified_functions_specialise_correctly(name, choices):
    model = symdyn.load(name)

    def chosen(expr):
        for f, formula in choices.items():
            expr = expr.replace(sp.Function(f), formula)
        return expr.doit()

    r = symdyn.stability(model)[-1]
    assert r.jacobian.has(sp.Derivative)
    at = dict(zip(model.parameters, (3, sp.Rational(3, 2)), strict=True))
    constraints = [chosen(c).subs(at) for c in r.equilibrium.constraints]
    at |= dict(zip(model.states, sp.nsolve(constraints, model.states, (1, 1)), strict=True))
    assert all(abs(chosen(f).subs(at)) < 1e-12 for f in model.residuals)
    direct = sp.Matrix([chosen(f) for f in model.rhs]).jacobian(model.states)
    assert (chosen(r.jacobian) - direct).subs(at).norm() < 1e-12


def test_coupled_undamped_oscillators_are_unstable_exactly_when_the_coupling_is_strong():
    model = symdyn.parse("x'' = -x - c y; y'' = -k y - c x; real x, y")
    (c, k), (origin,) = model.parameters, symdyn.stability(model)
    assert origin.stable is sp.false and agree(origin.unstable, c**2 > k, model)
