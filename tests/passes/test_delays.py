import numpy as np
import pytest
import sympy as sp
from oracle import agree, holds, parameter_points
from scipy.special import lambertw

import symdyn


@pytest.mark.parametrize("text", ["x' = -r x(t - T); real x", "N' = r N (1 - N(t - T)/K)"])
def test_delayed_feedback_is_stable_up_to_a_quarter_period(text):
    model = symdyn.parse(text)
    r, T = sp.symbols("r T")
    assert agree(symdyn.stability(model)[-1].stable, r * T < sp.pi / 2, model)


def test_the_scalar_condition_agrees_with_the_rightmost_root():
    model = symdyn.parse("x' = a x + b x(t - T); real x, a, b")
    (origin,) = symdyn.stability(model)
    for point in parameter_points(model, 150):
        a, b, T = (float(point[p]) for p in model.parameters)
        rightmost = a + lambertw(b * T * np.exp(-a * T)) / T
        assert holds(origin.stable, point) == (rightmost.real < 0)


def test_a_delay_that_couples_two_states_is_undecided_unless_it_drops_out():
    origin, both = symdyn.stability(symdyn.parse("x' = x (1 - y); y' = y (x(t - T) - 1)"))
    assert origin.stable is sp.false and both.stable is None
    z, T = both.variable, sp.Symbol("T")
    assert sp.simplify(both.charpoly - z**2 - sp.exp(-z * T)) == 0


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("at 0: stable iff T < pi/2", "holds"),
        ("at 0: stable iff T < 2", "fails"),
        ("at 0: unstable if T > 2", "holds"),
        ("at 0, T = pi/2: stable", "fails"),
        ("at 0, T = pi/2: unstable", "undecided"),
    ],
)
def test_claims(claim, status):
    assert symdyn.check(symdyn.parse(f"x' = -x(t - T); real x\nclaim {claim}"))[0].status == status
