import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import symdyn


def compare_with_numerics(model, numbers=(0.9, 0.4, 1.7, 0.6)):
    found = symdyn.exact_solution(model)
    start = [0.3 + 0.2 * i for i in range(len(model.states))]
    values = dict(zip(model.parameters, map(sp.Float, numbers), strict=False))
    f = sp.lambdify([model.states], [e.xreplace(values) for e in model.rhs])
    if model.kind == "map":
        time, end = 5, start
        for _ in range(time):
            end = f(end)
    else:
        time = 0.4
        end = solve_ivp(lambda _, x: f(x), (0, time), start, rtol=1e-11, atol=1e-12).y[:, -1]
    at = values | dict(zip(found.initial.values(), map(sp.Float, start), strict=True))
    at |= {model.time: sp.sympify(time)} | dict(zip(model.states, map(sp.Float, end), strict=True))
    (one,) = (s for s in found if s.condition.subs(at) is sp.true)
    assert np.allclose([float(v.xreplace(at)) for v in one.point.values()], end, atol=1e-8)
    assert all(abs(c.xreplace(at)) < 1e-7 for c in one.constraints)


@pytest.mark.parametrize(
    "text",
    [
        "T' = k (A - T)",
        "x'' = -g; real x",
        "x'' = -k x - c x'; real x",
        "x'' = -c x' - k x/9; real x",
        "x'' = -x + y; y'' = -y; real x, y",
        "x' = -a x; y' = a x - b y; z' = b y",
        "x' = x + 2 y; y' = 3 x - y + 1; real x, y",
        "x' = r x - x^3; real x, r",
        "x' = -sqrt(x)",
        "N' = r N (1 - (N/K)^b)",
        "W' = a W^(2/3) - b W",
        "N' = r N log(K/N)",
        "N' = r N (1 - N/K) - H",
        "v' = g - k v^2",
        "x' = k (a - x) (b - x)",
        "S' = -V S/(K + S)",
        "N' = r N (N/A - 1) (1 - N/K)",
        "x' = -x; y' = x^2 - 3 y",
        "x' = x (1 - x); y' = y (x - 1)",
        "x' = -a x; y' = -x y^2",
        "N[t+1] = a N[t] + b",
        "N[t+1] = N[t] + N[t-1]",
        "x[t+1] = a x[t] - b x[t-1]; real x",
        "x[t+1] = a x[t] + y[t]; y[t+1] = a y[t]",
        "x[t+1] = y[t]; y[t+1] = 2",
        "N[t+1] = R N[t]/(1 + N[t]/M)",
        "x[t+1] = 1 + 1/x[t]",
        "x[t+1] = 1/(1 - x[t]); real x",
    ],
)
def test_formulas_agree_with_numerics(text):
    compare_with_numerics(symdyn.parse(text))


@settings(max_examples=10)
@given(st.lists(st.integers(-2, 2), min_size=6, max_size=6), st.sampled_from(["flow", "map"]))
def test_any_plane_linear_model_is_solved(c, kind):
    x, y = sp.symbols("x y")
    rhs = (c[0] * x + c[1] * y + c[2], c[3] * x + c[4] * y + c[5])
    compare_with_numerics(symdyn.Model((x, y), rhs, kind, real=frozenset({x, y})))


def test_the_logistic_curve_is_written_as_in_a_textbook():
    model = symdyn.parse("N' = r N (1 - N/K)")
    (N,), (r, K), t = model.states, model.parameters, model.time
    found = symdyn.exact_solution(model)
    start, growth = found.initial[N], sp.exp(r * t)
    assert found[0].point[N] == K * start * growth / (K + start * (growth - 1))
    assert found[0].condition is sp.true and not found.special


def test_a_blow_up_ends_the_formula():
    found = symdyn.exact_solution(symdyn.parse("x' = x^2"))
    (start,), t = found.initial.values(), found.model.time
    assert found[0].condition.subs({start: 2, t: 0.49}) is sp.true
    assert found[0].condition.subs({start: 2, t: 0.51}) is sp.false


@pytest.mark.parametrize(
    ("text", "special"),
    [("x' = -a x; y' = x - b y", {"a": "b"}), ("x'' = -k x - 2 x'; real x", {"k": 1})],
)
def test_special_values_are_named_and_can_be_solved(text, special):
    model = symdyn.parse(text)
    (condition,) = symdyn.exact_solution(model).special
    fixed = model.subs(special)
    assert condition.subs(dict(fixed.values)) is sp.true
    compare_with_numerics(fixed)


def test_initial_values_avoid_the_model_s_names():
    found = symdyn.exact_solution(symdyn.parse("N' = N_0 - N"))
    assert str(*found.initial.values()) == "N_00"


@pytest.mark.parametrize(
    "text",
    ["x' = x (1 - y); y' = y (x - 1)", "x[t+1] = r x[t] (1 - x[t])", "x' = -x(t - 1)"],
)
def test_a_failed_search_is_not_reported_as_none(text):
    found = symdyn.exact_solution(symdyn.parse(text))
    assert not found and found.certainty == "undecided" and "There may be one" in str(found)
