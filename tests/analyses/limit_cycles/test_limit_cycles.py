import numpy as np
import pytest
from scipy.integrate import solve_ivp

import symdyn


def cycles_of(text):
    return symdyn.limit_cycle(symdyn.parse(text))


@pytest.mark.parametrize(("mu", "period"), [(1, 6.6632869), (10, 19.078370), (100, 162.83707)])
def test_van_der_pol_has_its_known_period(mu, period):
    (cycle,) = cycles_of(f"x'' = {mu} (1 - x^2) x' - x; real x")
    assert cycle.period == pytest.approx(period, rel=1e-6)
    assert cycle.stable and cycle.certainty == "numerical"


def test_the_cycle_of_murats_and_vektons_is_a_solution():
    (cycle,) = symdyn.limit_cycle(symdyn.load("murat-vekton").subs(A=10))

    def rates(_, u):
        eaten = u[0] * u[1] / (u[0] + 4)
        return [12 * u[0] * (1 - u[0] / 10) - 20 * eaten, 4 * eaten - 1.6 * u[1]]

    span, start = (0, cycle.period), cycle.points[0]
    run = solve_ivp(rates, span, start, t_eval=cycle.times, rtol=1e-10, atol=1e-12)
    assert np.allclose(run.y.T, cycle.points, atol=1e-6) and np.allclose(run.y[:, -1], start)
    assert cycle.stable and len(cycle.points) > 200


def test_nested_cycles_have_the_multipliers_of_their_radial_equation():
    found = cycles_of(
        "g = (1 - x^2 - y^2)(4 - x^2 - y^2)/50; x' = g x - y; y' = g y + x; real x, y"
    )
    assert [(round(np.hypot(*c.points[0]), 6), c.stable) for c in found] == [(1, True), (2, False)]
    expected = np.exp(2 * np.pi * np.array([-6, 24]) / 50)
    assert [c.multipliers[0] for c in found] == pytest.approx(expected, rel=1e-6)


def test_a_cycle_in_three_dimensions():
    text = "g = (1 - x^2 - y^2)/10; x' = g x - y; y' = g y + x; z' = x - z/2; real x, y, z"
    (cycle,) = cycles_of(text)
    assert cycle.period == pytest.approx(2 * np.pi)
    assert cycle.multipliers == pytest.approx(np.exp([-0.4 * np.pi, -np.pi]), rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "x' = x (1 - y); y' = y (x - 1)",
        "x'' = -x'/100 - x; real x",
        "x' = x (1 - x - 3y/2 - z/2); y' = y (1 - y - 3z/2 - x/2); z' = z (1 - z - 3x/2 - y/2)",
        "x' = x (1 - y); y' = y (x - 1); z' = x - z",
        "x' = y z; y' = -2 x z; z' = x y; real x, y, z",
    ],
)
def test_centres_and_slow_spirals_are_not_limit_cycles(text):
    found = cycles_of(text)
    assert len(found) == 0 and "does not prove" in repr(found)


@pytest.mark.parametrize("text", ["x' = -x", "x' = -a y; y' = x", "x[t+1] = y[t]; y[t+1] = x[t]"])
def test_it_needs_a_flow_in_numbers(text):
    with pytest.raises(symdyn.ModelError):
        cycles_of(text)


@pytest.mark.parametrize("size", ["1", "-1", "30", "1/30"])
@pytest.mark.parametrize("third", ["", "; z' = x - z; real z"])
def test_a_cycle_that_attracts_on_one_side_is_neither_stable_nor_unstable(size, third):
    text = f"g = ({size}) (1 - x^2 - y^2)^2; x' = g x - y; y' = g y + x; real x, y"
    assert len(cycles_of(text + third)) == 0


def test_cycles_that_are_about_to_merge_are_told_apart():
    found = cycles_of("g = (1 - x^2 - y^2)^2 - 1/10000; x' = g x - y; y' = g y + x; real x, y")
    squares = [(round(np.hypot(*c.points[0]) ** 2, 4), c.stable) for c in found]
    assert squares == [(0.99, True), (1.01, False)]


def test_a_cycle_on_a_domain_with_an_equation():
    (cycle,) = cycles_of(
        "g = 1 - x^2 - y^2; x' = g x - y; y' = g y + x; z' = y - x - g (x + y); real x, y, z\n"
        "assume x + y + z = 1"
    )
    assert cycle.multipliers == pytest.approx([np.exp(-4 * np.pi)], rel=1e-5)
    assert np.sum(cycle.points, axis=1) == pytest.approx(1)
