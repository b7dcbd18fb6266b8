from collections import Counter

import pytest
import random_changes
import sympy as sp
from oracle import agree, holds, numerical_type, parameter_points, steady_states

import symdyn

a, b, r = sp.symbols("a b r")
COMPETITION = "x' = x (1 - x - a y); y' = r y (1 - y - b x)"


def test_budworm_is_bistable_between_its_folds():
    low, both, high = table = symdyn.regimes(symdyn.parse("n' = r n (1 - n/12) - n^2/(1 + n^2)"))
    assert table.complete and [t.stable for t in table] == [1, 2, 1]
    assert sorted(round(float(c.rhs), 5) for c in both.condition.args) == [0.32407, 0.54798]
    assert both.hysteresis == (r,) and not low.bistable and not high.hysteresis


def test_competition_has_the_four_regimes_of_the_textbook():
    model = symdyn.parse(COMPETITION)
    table = symdyn.regimes(model)
    textbook = {
        (a < 1) & (b < 1): (4, 1),
        (a > 1) & (b > 1): (4, 2),
        (a < 1) & (b > 1): (3, 1),
        (a > 1) & (b < 1): (3, 1),
    }
    assert table.complete and len(table) == 4
    for condition, counts in textbook.items():
        (regime,) = (t for t in table if agree(t.condition, condition, model))
        assert (regime.feasible, regime.stable) == counts and not regime.hysteresis


@pytest.mark.parametrize(
    "text",
    [
        "N' = r N (1 - N/K) - B N^2/(A^2 + N^2)",
        "x' = a + b x - x^3; real x, a, b",
        "u' = a (1 - u) - u v^2; v' = u v^2 - (a + b) v",
        "u' = a/(1 + v^2) - u; v' = b/(1 + u^2) - v",
        "x[t+1] = r x[t] (1 - x[t]) - h",
        "x[t+1] = R x[t]/(1 + x[t])^b",
    ],
)
def test_the_counts_agree_with_numerics(text):
    model = symdyn.parse(text)
    table = symdyn.regimes(model)
    assert all(holds(t.condition, dict(t.sample)) for t in table)
    for point in [*(dict(t.sample) for t in table), *parameter_points(model, 5)]:
        (regime,) = (t for t in table if holds(t.condition, point))
        kinds = [
            numerical_type(values, model.kind) for _, values in steady_states(model, point, 60)
        ]
        assert (regime.feasible, regime.stable) == (len(kinds), sum("sink" in k for k in kinds))


def test_transcendental_borders_are_marked_numerical():
    table = symdyn.regimes(symdyn.parse("x' = a - x + 4 x^2 exp(-x)"))
    assert not table.complete and {t.certainty for t in table} == {"numerical"}
    assert [t.stable for t in table] == [2, 1]


def test_random_models_change_as_proved():
    tally = sum(map(random_changes.check, range(12)), Counter())
    assert tally["regimes"] and tally["bifurcations"] and tally["integrals"]
