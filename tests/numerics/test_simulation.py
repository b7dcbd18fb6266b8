"""The integrators against exact solutions, and what they say when there is none."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from symdyn import Model, ModelError, parse
from symdyn.numerics.simulation import euler_error, long_run, simulate
from symdyn.reading.xpp import parse_ode

LOGISTIC = parse("x' = x (1 - x)")
LOTKA = parse("x' = x (1 - y); y' = y (x - 1)")
MAP = parse("x[t+1] = x[t]/(1 + x[t])")


@pytest.mark.parametrize(("x0", "until"), [(0.1, 10), (0.1, -10), (1e-100, 300), (3, 5)])
def test_logistic(x0, until):
    run = simulate(LOGISTIC, {"x": x0}, until)
    assert (run.status, run.times[0], run.times[-1]) == ("complete", 0, until)
    assert run["x"] == pytest.approx(1 / (1 + (1 / x0 - 1) * np.exp(-run.times)), rel=1e-8, abs=0)
    assert run.at(until / 7) == pytest.approx([1 / (1 + (1 / x0 - 1) * np.exp(-until / 7))])


def test_stiff_linear_flow():
    run = simulate(parse("real x, y\nx' = -y - 1000001 x; y' = 1000000 x"), [0, 999999], 10)
    slow, fast = np.exp(-run.times), np.exp(-1e6 * run.times)
    assert run["x"] == pytest.approx(fast - slow, abs=1e-8)


def test_robertsons_reaction():
    text = "a' = 10^4 b c - a/25; b' = a/25 - 10^4 b c - 3*10^7 b^2; c' = 3*10^7 b^2"
    run = simulate(parse(text), [1, 0, 0], 1e11)
    assert run.at(1e11)[0] == pytest.approx(2.08334015e-8, rel=1e-7, abs=0)  # plain LSODA's value


def test_fast_oscillations_get_enough_points():
    run = simulate(parse("real x, y\nx' = 50 y; y' = -50 x"), [1, 0], 4, points=10)
    times = np.linspace(0, 4, 5001)
    assert np.interp(times, run.times, run["x"]) == pytest.approx(np.cos(50 * times), abs=5e-3)
    assert run.at(times)[0] == pytest.approx(np.cos(50 * times), abs=1e-8)


def test_deep_troughs_keep_the_conserved_quantity():
    x, y = simulate(LOTKA, [100, 1], 150).values
    assert 0 < x.min() < 1e-30
    assert x - np.log(x) + y - np.log(y) == pytest.approx(101 - np.log(100), rel=1e-8)


def test_an_invariant_face_is_kept_exactly():
    run = simulate(parse("S' = 1 - S - 90 S I; E' = 90 S I - E; I' = E - I"), [5, 0, 0], 500)
    assert not run.values[1:].any()


def test_delay_equations_by_the_method_of_steps():
    run = simulate(parse("real x\nx' = -x(t - 1)"), 1, 3)
    assert run.at([1, 1.5, 2, 3])[0] == pytest.approx([0, -3 / 8, -1 / 2, -1 / 6], abs=1e-9)
    two = simulate(parse("x' = x(t - 1) + x(t - 3/2)"), 1, 2)
    assert two.at(2) == pytest.approx([5 + 1 + 1 / 4], abs=1e-9)


@pytest.mark.parametrize("text", ["x' = x (1 - x)", "x' = x (1 - x(t - 1))"])
def test_eulers_method_is_of_first_order(text):
    coarse, fine = (euler_error(parse(text), 0.1, 3, h).values.max() for h in (0.02, 0.01))
    assert coarse / fine == pytest.approx(2, rel=0.02)


def test_eulers_last_step_is_cut_short():
    run = simulate(parse("x' = x"), 1, 1.25, method="euler", step=0.5)
    assert run.to_csv() == "t,x\n0,1\n0.5,1.5\n1,2.25\n1.25,2.8125\n"


def test_map():
    assert simulate(MAP, 1, 5)["x"] == pytest.approx(1 / np.arange(1, 7))


def test_blow_up_keeps_only_accurate_values():
    run = simulate(parse("x' = x^2"), 1, 2)
    assert (run.status, run.message) == ("blow-up", "The solution blows up near t = 1.")
    assert run["x"] == pytest.approx(1 / (1 - run.times), rel=1e-6)
    with pytest.raises(ModelError, match="only covers"):
        run.at(1.5)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("x' = exp(x)", "blow-up"),
        ("x' = -1/x", "undefined"),
        ("real x\nx' = -1 - sqrt(x)", "undefined"),
        ("x' = -sqrt(x)", "complete"),
        ("real x\nx' = -x/abs(x)", "failed"),
        ("x[t+1] = x[t]^2", "blow-up"),
        ("x[t+1] = 1/(x[t] - 1)", "undefined"),
    ],
)
def test_endings(text, status):
    run = simulate(parse(text), 2, 20)
    assert run.status == status
    assert np.isfinite(run.values).all()


def test_bounds_and_domain():
    run = simulate(parse("x' = x"), 1, 10, bounds=[(0, 5)])
    assert (run.status, run.times[-1]) == ("left", pytest.approx(np.log(5)))
    assert "x is negative" in simulate(parse("x' = -1"), 1, 2).message


def test_a_name_is_never_a_formula():
    x = sp.Symbol("=1+1")
    assert simulate(Model([x], [-x]), 1, 0).to_csv() == "t,'=1+1\n0,1\n"


@pytest.mark.parametrize(
    ("text", "start", "limit"),
    [
        ("x' = x (1 - x)", 1e-100, (1,)),
        ("x' = x (1 - x)", 0, (0,)),
        ("x' = -x^2", 1, (0,)),
        ("x' = x (1 - x(t - 1))", 0.5, (1,)),
        ("real x, y\nx' = y; y' = -x - y/5", [1, 0], (0, 0)),
        ("x[t+1] = 2.5 x[t] (1 - x[t])", 0.1, (0.6,)),
        ("x[t+1] = 3.2 x[t] (1 - x[t])", 0.1, None),
        ("x' = x (1 - y); y' = y (x - 1)", [2, 1], None),
        ("x' = 1", 1, None),
        ("x' = x^2", 1, None),
    ],
)
def test_long_run(text, start, limit):
    assert long_run(parse(text), start) == (limit and pytest.approx(limit))


def test_long_run_on_a_continuum():
    s, i = long_run(parse("S' = -2 S I; I' = 2 S I - I"), [0.99, 0.01])
    assert (s - np.log(s / 0.99) / 2, i) == pytest.approx((1, 0))


@pytest.mark.parametrize(
    ("model", "start", "until", "options"),
    [
        (parse("x' = r x"), 1, 1, {}),
        (parse("x' = 1/x"), 0, 1, {}),
        (parse("x' = x(t - 1)"), 1, -1, {}),
        *((LOTKA, x, 1, {}) for x in (1, {"x": 1}, {"z": 1}, [1, -1], [1, np.nan], [1, [1]], "a")),
        *((LOGISTIC, 1, until, {}) for until in (np.inf, None, 1j, (0, 1))),
        *((LOGISTIC, 1, 1, {"method": "euler", "step": h}) for h in (None, 0, -1, 1e-9)),
        *((LOGISTIC, 1, 1, o) for o in ({"method": "rk"}, {"points": 1}, {"bounds": [(1, 0)]})),
        *((MAP, 1, until, {}) for until in (-1, 2.5, 1e12)),
    ],
)
def test_bad_input(model, start, until, options):
    with pytest.raises(ModelError) as caught:
        simulate(model, start, until, **options)
    assert caught.value.hint


def test_backward_time_is_not_held_at_zero():
    assert simulate(parse("x' = 1 - x"), 0.5, -2).at(-2) == pytest.approx([1 - np.exp(2) / 2])


def test_equal_models_keep_their_own_starts():
    low, high = (parse_ode(f"x'=x*(x-1)*(2-x)\ninit x={start}") for start in (0.5, 1.5))
    assert low == high
    assert [simulate(model, None, 1).values[0, 0] for model in (low, high)] == [0.5, 1.5]
    assert simulate(high, None, 1).model is high
    assert [long_run(model, None)[0] for model in (low, high)] == pytest.approx([0, 2])
    with pytest.raises(ModelError, match="no start"):
        simulate(replace(low, defaults={}), None, 1)
