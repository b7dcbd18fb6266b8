"""Texts that have one reading, against models written directly in SymPy."""

import pytest
import sympy as sp
from sympy.abc import K, N, P, T, a, b, c, d, e, k, m, n, r, t, x, y

from symdyn.core.errors import ModelError
from symdyn.reading import parse, read_condition, read_value

alpha, lam, theta, x_dot, N_lag1 = sp.symbols("alpha lambda theta x_dot N_lag1")
x_1, x_2, b_12 = sp.symbols("x_1 x_2 b_12")
LOGISTIC = r * N * (1 - N / K)

FLOWS = {
    "dN/dt = r N (1 - N/K)": {N: LOGISTIC},
    "N' = r*N*[1 - N/K].": {N: LOGISTIC},
    "N'(t) = r N(t)(1 - N(t)/K)": {N: LOGISTIC},
    "d/dt N = r N(1 - N/K)": {N: LOGISTIC},
    "dN(t)/dt = f(N) = r N (1 - N/K)": {N: LOGISTIC},
    "(1/N) dN/dt = r(1 - N/K)": {N: LOGISTIC},
    "g(u) = r u room\ndN/dtau = g(N)\nroom = 1 - N/K": {N: LOGISTIC},
    "ẋ = y, ẏ = −α·x²": {x: y, y: -alpha * x**2},
    "x' = x(1 - x)^2 - sin(x)^2": {x: x * (1 - x) ** 2 - sp.sin(x) ** 2},
    "x' = -x^2 + 2^-1 a - 1e-3 x": {x: -(x**2) + a / 2 - x / 1000},
    "x' = a/b/c*x + x^a^b": {x: a * x / (b * c) + x ** (a**b)},
    "x' = λ + lambda": {x: 2 * lam},
    "x₁' = b_{12} x_2; x_{2}' = b_12 x_1": {x_1: b_12 * x_2, x_2: b_12 * x_1},
    "x' = d x - e + e^2": {x: d * x - e + e**2},
    "x' = e^(-a x) + e^x + e^{x^2}": {x: sp.exp(-a * x) + sp.exp(x) + sp.exp(x**2)},
    "x' = a x  # growth\n  - b x^2 +\n  c (1\n - x)": {x: a * x - b * x**2 + c * (1 - x)},
    "m x'' + c x' + k x = 0": {x: x_dot, x_dot: (-c * x_dot - k * x) / m},
    "d²x/dt² = -dx/dt": {x: x_dot, x_dot: -x_dot},
    "x' = -x; y' = x' - y": {x: -x, y: -x - y},
    "x' = f(x); function f": {x: sp.Function("f")(x)},
    "x' = x(t - T); T = 0": {x: x},
    "x'(t) = x(t)/n(t); y' = x; n(t) = x(t) + y(t)": {x: x / (x + y), y: x},
}
MAPS = {
    "N[t+1] = r N[t] (1 - N[t]/K)": {N: LOGISTIC},
    "N(n+1) = r N(n)(1 - N(n)/K)": {N: LOGISTIC},
    "N_{t+1} = r N_t(1 - N_{t}/K)": {N: LOGISTIC},
    "N_t = r N_{t-1} (1 - N_{t-1}/K)": {N: LOGISTIC},
    "N[t+1] - N[t] = r N[t]": {N: N + r * N},
    "N[t+1] = N[t] - N[t-1]": {N: N - N_lag1, N_lag1: N},
    "N[t+2] = N[t+1] - N[t]": {N: N - N_lag1, N_lag1: N},
    "N[t+1] = a P[t]; P[t+1] = b N[t+1]": {N: a * P, P: a * b * P},
    "x_{1,t+1} = x_{2,t}; x_{2,t+1} = a x_{1,t}": {x_1: x_2, x_2: a * x_1},
}


@pytest.mark.parametrize(("text", "system"), (FLOWS | MAPS).items())
def test_equations(text, system):
    model = parse(text)
    assert model.kind == ("map" if text in MAPS else "flow")
    assert list(zip(model.states, model.rhs, strict=True)) == list(system.items())


def test_delay():
    model = parse("N' = r N (1 - N(t - T)/K)")
    assert (model.kind, model.parameters) == ("delay", (r, T, K))
    assert model.rhs == (r * N * (1 - sp.Function("N")(t - T) / K),)
    assert model.residuals == (LOGISTIC,)


@pytest.mark.parametrize(
    "name",
    [
        "beta",
        "eps",
        "K_N",
        "N0",
        "Nc",
        "Nmax",
        "Vmax",
        "kon",
        "decay",
        "mass",
        "rate",
        "gamma1",
        "a_ex",
        "E",
        "I",
        "S",
        "Q",
        "zeta",
    ],
)
def test_ordinary_names_are_not_taken_for_products(name):
    model = parse(f"N' = {name} - N; a' = -a; s' = -s; x' = -x; y' = -y; n' = -n")
    assert model.parameters == (sp.Symbol(name),)


@pytest.mark.parametrize("text", ["N' = rN*N", "N' = rN N^2", "N' = rN - N; parameters rN"])
def test_a_name_that_ends_in_a_state(text):
    assert parse(text).parameters == (sp.Symbol("rN"),)


def test_added_states_avoid_the_modellers_names():
    model = parse("x'' = -x_dot x")
    assert model.parameters == (x_dot,)
    assert len({*model.states, x_dot}) == 3


@pytest.mark.parametrize(
    ("text", "real"),
    [
        ("x'' = -x", {x_dot}),
        ("N[t+1] = N[t-1]; real N", {N, N_lag1}),
        ("N[t+1] = N[t-1]; assume N > -1", {N, N_lag1}),
        ("N[t+1] = N[t-1]", set()),
        ("x' = a - b x; assume a, b >= 0", {a, b}),
    ],
)
def test_domains(text, real):
    assert parse(text).real == real


def test_values_are_exact_and_helpers_are_not_values():
    model = parse("N' = r N (1 - N/K) - h\nh = a N\nr = 0.65, K = 2 r")
    assert model.values == {r: sp.Rational(13, 20), K: sp.Rational(13, 10)}
    assert model.parameters == (a,)
    assert model.subs(r=1).values == {r: 1, K: 2}


def test_written_keeps_the_order_and_the_fixed_symbols():
    (written,) = parse("x' = r x/K - a; r = 2").written
    growth, loss = written.args
    assert growth.args == (r, x, 1 / K)
    assert loss.args == (-1, a)


def test_title_keeps_its_dash():
    assert parse("title: Lotka–Volterra; two # note\nx' = x").title == "Lotka–Volterra; two"


def test_values_and_conditions_in_the_names_of_a_model():
    model = parse("dθ/dt = a θ - b; b = 3")
    assert read_value("2a/b", model) == 2 * a / 3
    condition = read_condition("0 < θ <= b and not (a = 1 or (a + 1) > 4)", model)
    assert condition == (sp.Lt(0, theta) & (theta <= 3) & ~(sp.Eq(a, 1) | (a + 1 > 4)))
    with pytest.raises(ModelError, match="'n' is not in the model"):
        read_value(str(n), model)
