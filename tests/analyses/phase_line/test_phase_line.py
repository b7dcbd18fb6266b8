import numpy as np
import pytest
import sympy as sp
from oracle import agree, holds, parameter_points

import symdyn

x, r, K, h = sp.symbols("x r K h")


def only_case(text):
    (case,) = symdyn.phase_line(symdyn.parse(text)).cases
    return case


def test_the_two_basins_of_the_deer_meet_at_the_unstable_herd():
    (case,) = symdyn.phase_line(symdyn.load("deer-predation")).cases
    _, low, middle, high = case.basins
    assert [round(float(v), 4) for v in (low, middle, high)] == [0.8018, 1.8564, 5.4418]
    for start, end in [(0.001, low), (1.8563, low), (1.8564, high), (100, high), (0, 0)]:
        assert [v for v, basin in case.basins.items() if holds(basin, {x: start})] == [end]


def test_cases_follow_the_order_of_the_equilibria():
    model = symdyn.parse("x' = r x (x/h - 1)(1 - x/K)")
    line = symdyn.phase_line(model)
    assert len(line.cases) == 2
    for case in line.cases:
        low, high = (h, K) if agree(case.condition, h < K, model) else (K, h)
        assert [(i.low, i.high, i.sign) for i in case.intervals] == [
            (0, low, -1),
            (low, high, 1),
            (high, sp.oo, -1),
        ]


def test_a_quota_leads_out_of_the_domain():
    model = symdyn.parse("x' = r x (1 - x/K) - h")
    safe, ruin = sorted(symdyn.phase_line(model).cases, key=lambda c: -len(c.basins))
    assert agree(safe.condition, r * K > 4 * h, model)
    assert [i.sign for i in safe.intervals] == [-1, 1, -1]
    assert "leaves the domain at x = 0" in repr(ruin)


def test_semi_stable_points_poles_and_escape():
    case = only_case("x' = x (1 - x)^2")
    assert "semi-stable" in repr(case) and "in finite time" in repr(case)
    assert [holds(case.basins[1], {x: v}) for v in (0, 0.5, 1, 1.5)] == [False, True, True, False]
    assert "finite" not in repr(only_case("x' = x"))
    pole = only_case("x' = (3 - x)/(x - 2)^2")
    assert [i.limit for i in pole.intervals] == [2, 3, 3]
    assert not holds(pole.basins[3], {x: 1})


def test_an_end_where_the_rate_is_undefined_is_not_in_the_basin():
    assert only_case("x' = r x log(K/x)").basins[K] == (x > 0)
    assert holds(only_case("x' = 1 - x").basins[1], {x: 0})


def test_the_roots_of_a_cubic_are_counted_case_by_case():
    model = symdyn.parse("x' = r x (1 - x/K) - x^2/(1 + x^2)")
    cases = symdyn.phase_line(model).cases
    for values in [*parameter_points(model, 20), {r: sp.S.Half, K: 10}]:
        a, b = float(values[r]), float(values[K])
        roots = np.roots([-a / b, a, -a / b - 1, a])
        (case,) = [c for c in cases if holds(c.condition, values)]
        count = (abs(roots.imag) < 1e-9).sum()
        assert [i.sign for i in case.intervals] == [1, -1, 1, -1][: count + 1]


def test_an_increasing_map_has_a_phase_line():
    model = symdyn.parse("x[t+1] = r x[t]/(1 + x[t]/K)")
    extinct, persistent = symdyn.global_stability(model)
    assert agree(extinct.condition, r < 1, model) and agree(persistent.condition, r > 1, model)


@pytest.mark.parametrize(
    "text",
    [
        "x[t+1] = 3.5 x[t] (1 - x[t])",  # orbits jump over the fixed point
        "x[t+1] = (x[t] + 1)/(2 - x[t]); real x",  # increasing on each side of a pole only
        "x' = sqrt(abs(x)); real x",  # solutions pass through the equilibrium
        "x' = sin(x); real x",
        "function f; x' = f(x)",
    ],
)
def test_what_the_signs_do_not_settle_is_undecided(text):
    line = symdyn.phase_line(symdyn.parse(text))
    assert not line.cases and line.certainty == "undecided" and "because" in repr(line)


def test_it_needs_one_state():
    with pytest.raises(symdyn.ModelError, match="one state"):
        symdyn.phase_line(symdyn.parse("x' = -y; y' = x"))
