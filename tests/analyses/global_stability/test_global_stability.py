from collections import Counter

import pytest
import random_flows
import sympy as sp
from oracle import agree, holds, parameter_points, value

import symdyn
from symdyn.analyses.global_stability.global_stability import global_stability_of

a, b, A = sp.symbols("a b A")


def proved(model):
    return [r for r in symdyn.global_stability(model) if r.condition not in (None, sp.false)]


@pytest.mark.parametrize(
    "text",
    [
        "x' = x (a - b x - c y); y' = y (d x - k)",
        "x' = x (1 - x + a y); y' = r y (1 - y + b x)",
        "x' = x (r - a x - b y); y' = y (c x - d - f z); z' = z (g y - h)",
        "S' = L - b S I - m S; I' = b S I - (g + m) I; R' = g I - m R",
        "T' = l - d T - k T V; I' = k T V - a I; V' = p I - c V",
        "s' = D (1 - s) - m s x/(a + s); x' = m s x/(a + s) - D x",
        "S' = -b S I + w (1 - S - I); I' = b S I - g I; assume S + I <= 1",
        "x' = a y (1 - x) - r x; y' = b x (1 - y) - m y",
        "x'' = -c x' - k x - x^3; real x",
    ],
)
def test_what_is_stable_is_proved_globally_stable(text):
    model = symdyn.parse(text)
    local = symdyn.stability(model)
    for linear, result in zip(local, global_stability_of(local), strict=True):
        assert agree(result.condition, linear.feasible_and_stable, model, count=25)
        if result.lyapunov is None:
            continue
        pairs = zip(model.states, model.rhs, strict=True)
        change = sum(result.lyapunov.diff(x) * f for x, f in pairs)
        for k, values in enumerate(parameter_points(model, 8)):
            start = {x: 1 / (2 + (k + i) % 5) for i, x in enumerate(model.states)}
            if holds(result.condition, values):
                assert value(change, values | start).real < 1e-12
                assert value(result.lyapunov, values | start).real > 0


def test_one_half_one_half_attracts_every_positive_start():
    (result,) = proved(symdyn.load("competing-species-example"))
    assert list(result.equilibrium.point.values()) == [sp.S.Half] * 2
    assert result.condition is sp.true


def test_the_winner_of_competition_in_each_regime():
    model = symdyn.parse("x' = x (1 - x - a y); y' = r y (1 - y - b x)")
    regimes = [(a < 1) & (b > 1), (a > 1) & (b < 1), (a < 1) & (b < 1)]
    for result, regime in zip(proved(model), regimes, strict=True):
        assert agree(result.condition, regime, model, count=60)


def test_murats_and_vektons_settle_up_to_and_at_the_borders():
    model = symdyn.load("murat-vekton")
    alone, together = proved(model)
    assert agree(alone.condition, 3 * A < 8, model)
    assert agree(together.condition, (3 * A > 8) & (3 * A < 28), model)
    assert [r.condition for v in ("8/3", "28/3") for r in proved(model.subs(A=v))] == [sp.true] * 2


@pytest.mark.parametrize(
    "text",
    [
        "x' = x (1 - y); y' = y (x - 1)",  # V is constant
        "x' = x (1 - x - 2 y); y' = y (1 - y - 2 x)",  # two attractors
        "x'' = (x^2 - 1) x' - x; real x",  # an unstable cycle bounds the basin
        "x'' = -x' - x + x^3; real x",  # the energy is not bounded below
        "x' = -x + x y; y' = -y + x y",  # large starts blow up
        "x' = 1 - y - x/10; y' = x - 1",  # spirals leave the quadrant
        "x' = -x + x^2 y; y' = -y; real x, y",  # y decays too slowly to hold x
        "x' = -x; y' = z; z' = -y; real y, z",  # V stands still on whole circles
        "x' = x (1 - x); y' = y (x - 1)",  # the follower does not decay
        "x' = x (1 - x - 4 y/5 - 3 z/2); y' = y (1 - y - 4 z/5 - 3 x/2); "
        "z' = z (1 - z - 4 x/5 - 3 y/2)",  # a loop of saddles attracts
    ],
)
def test_false_twins_are_not_proved(text):
    assert proved(symdyn.parse(text)) == []


def test_a_delay_equation_gets_no_certificate():
    model = symdyn.parse("x' = 1 - x(t - 1)")
    assert [r.certainty for r in symdyn.global_stability(model)] == ["undecided"]


def test_random_flows_behave_as_proved():
    compared = sum(map(random_flows.check, range(18)), Counter())
    assert min(compared[name] for name in ("attracts", "bounded", "no_cycles", "basin")) >= 2
