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


def growth_rate(characteristic, z):
    """The largest real part among the roots that Newton's method finds from a grid."""
    f, slope = (sp.lambdify(z, e) for e in (characteristic, characteristic.diff(z)))
    roots = (np.linspace(-1, 2, 7)[:, None] + 1j * np.linspace(0, 6, 60)).ravel()
    with np.errstate(all="ignore"):
        for _ in range(60):
            roots = roots - f(roots) / slope(roots)
        return roots[abs(f(roots)) < 1e-9].real.max()


@pytest.mark.parametrize(
    "text",
    [
        "x' = x (1 - x - y); y' = y (b x(t - T) - 1)",
        "x' = y; y' = -x - y/10 - x(t - T)/2; real x, y",  # stability is lost, regained and lost
        "x' = -a x + b y(t - T); y' = -a y - b x(t - U); real x, y",
        "x' = -x - 3 z(t - T); y' = x - y; z' = y - z; real x, y, z",
    ],
)
def test_systems_agree_with_the_rightmost_root(text):
    model = symdyn.parse(text)
    result, verdicts = symdyn.critical_delays(model)[-1], set()
    for point in parameter_points(model, 25):
        if holds(result.equilibrium.feasible, point):
            stable = growth_rate(result.characteristic.xreplace(point), result.variable) < 0
            assert holds(result.stable, point) == stable
            assert stable or not holds(result.for_all_delays, point)
            verdicts.add(stable)
    assert len(verdicts) == 2


def test_the_critical_delay_and_its_frequency():
    (origin,) = symdyn.critical_delays(symdyn.parse("x' = -x(t - T); real x"))
    assert (origin.delay, origin.frequency, origin.for_all_delays) == (sp.pi / 2, 1, False)


def test_several_delays_are_decided_only_if_they_are_outweighed():
    weak, strong = (
        symdyn.stability(symdyn.parse(f"x' = -{a} x - x(t - T) - x(t - U); real x"))[0]
        for a in (3, 1)
    )
    assert weak.stable is sp.true and strong.stable is None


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


def test_a_real_root_beyond_zero_makes_an_equilibrium_unstable_but_one_at_zero_does_not():
    assert symdyn.stability(symdyn.parse("x' = r x (1 - x(t - T))"))[0].unstable is sp.true
    assert symdyn.stability(symdyn.parse("x' = -x(t - T)^3; real x"))[0].unstable is None
