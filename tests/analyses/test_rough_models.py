"""Global results and formulas for models with open edges, holes, roots and jumps."""

from collections import Counter

import pytest
import random_flows
import sympy as sp
from oracle import holds

import symdyn
from symdyn.analyses.scaling.unscaling import unscaled
from symdyn.core.budget import GaveUp

x, y, a, b, t, x0 = sp.symbols("x y a b t x_0")


def test_a_point_on_an_open_edge_is_not_said_to_attract_nothing():
    model = symdyn.parse("x' = x (1 - x - y); y' = y (x/2 - 1); assume x > 0, y > 0")
    found = {
        tuple(r.equilibrium.point.values()): r.condition for r in symdyn.global_stability(model)
    }
    assert found == {(0, 0): sp.false, (1, 0): None, (2, -1): sp.false}


def test_a_domain_of_one_point_has_no_phase_line():
    model = symdyn.parse("x' = -x; assume x = 0")
    assert not symdyn.phase_line(model).cases
    assert [r.condition for r in symdyn.global_stability(model)] == [None]


@pytest.mark.parametrize(
    ("domain", "ends"),
    [
        ("assume sqrt(x - 1) < 1", [(1, 3 / 2), (3 / 2, 2)]),
        ("real x; assume 1/x < 2", [(-float("inf"), 0), (1 / 2, 3 / 2), (3 / 2, float("inf"))]),
    ],
)
def test_a_domain_also_ends_where_its_condition_has_no_value(domain, ends):
    (case,) = symdyn.phase_line(symdyn.parse(f"x' = 3/2 - x; {domain}")).cases
    assert [(float(i.low), float(i.high)) for i in case.intervals] == ends


def test_an_empty_domain_holds_no_closed_orbit():
    text = "x' = 9 (x - a) (b - x) (c - x); y' = 1 - 2 y; assume a <= x <= b, y <= 1"
    assert symdyn.phase_plane(symdyn.parse(text)).cycle is None


def test_an_allowed_value_that_is_not_covered_is_named():
    line = symdyn.parse("x' = x (1 - b x); assume b >= 0")
    plane = symdyn.parse("x' = x (1 - b x); y' = -y; assume b >= 0")
    results = symdyn.phase_line(line), symdyn.global_stability(line), symdyn.phase_plane(plane)
    assert all("leaves out b = 0" in str(r) for r in results)


@pytest.mark.parametrize(
    ("rate", "point"),
    [("sqrt(x) + a - b", {x: 1, a: 2, b: 1}), ("abs(x) + x", {x: 1}), ("abs(x) + a", {x: 2, a: 2})],
)
def test_a_nullcline_holds_no_point_at_which_the_state_moves(rate, point):
    (found,) = symdyn.nullclines(symdyn.parse(f"x' = {rate}; real x"))
    assert not holds(sp.Or(*found.curves), point)


def test_a_nullcline_ends_where_the_rate_is_not_real():
    found = symdyn.nullclines(symdyn.parse("x' = (x - 1) sqrt(y - 2); y' = x log(y)"))
    assert [holds(found[0].defined, {y: v}) for v in (1, 3)] == [False, True]
    assert found[1].defined is sp.true


@pytest.mark.parametrize(
    ("text", "before", "at_the_end"),
    [
        ("x' = sqrt(1 - x^2)", {x0: 0, x: 0.5}, {x0: 0, x: 1}),
        ("x' = -1; y' = 1/(x^2 - 2 x + 1)", {x0: 3, t: 1}, {x0: 3, t: 2}),
    ],
)
def test_a_formula_ends_at_a_branch_point_or_a_double_pole(text, before, at_the_end):
    (found,) = symdyn.exact_solution(symdyn.parse(text))
    assert holds(found.condition, before) and not holds(found.condition, at_the_end)


def test_a_formula_does_not_run_through_a_jump():
    (found,) = symdyn.exact_solution(symdyn.Model((x, y), (-sp.S.One, sp.sign(x))))
    assert [holds(found.condition, {x0: 1, t: v}) for v in (0.5, 2)] == [True, False]


def test_a_special_value_may_be_transcendental():
    (special,) = symdyn.exact_solution(symdyn.parse("x' = (exp(a) - b) x + 1")).special
    assert holds(special, {a: 0, b: 1})


def test_an_angle_jumps_where_solutions_cross_an_axis():
    spiral = "x' = x/(x^2 + y^2) - y; y' = y/(x^2 + y^2) + x"
    (found,) = symdyn.conserved_quantities(symdyn.parse(f"{spiral}; real x, y"))
    assert found.jumps == (x,)
    (found,) = symdyn.conserved_quantities(symdyn.parse(spiral))
    assert found.jumps == ()


def test_a_conserved_quantity_has_a_value_on_the_domain():
    text = "x' = x (x - y - W); y' = y (y - 2 x - W); W = x^2 - 3 x y + y^2"
    assert symdyn.conserved_quantities(symdyn.parse(text))
    assert not symdyn.conserved_quantities(symdyn.parse(f"{text}; assume x + y = 1"))


def test_a_reduced_model_has_no_point_at_which_a_lost_state_is_infinite():
    model = symdyn.reduced(symdyn.parse("x' = x; y' = -y")).model
    assert model.states == (x,) and [e.feasible for e in symdyn.equilibria(model)] == [sp.false]


def test_a_family_of_periodic_orbits_leaves_out_its_fixed_points():
    (found,) = symdyn.cycles(symdyn.parse("x[t+1] = 1 - x[t]"))
    assert [holds(found.feasible, {x: v}) for v in (0.25, 0.5)] == [True, False]
    assert not symdyn.cycles(symdyn.parse("x[t+1] = -x[t]; y[t+1] = y[t]"))


def test_an_optimum_is_not_sought_across_a_jump():
    found = symdyn.optimum(symdyn.parse("N' = N (1 - N) - E N"), "acot(N - 1/3)", "E")
    assert not found and not found.complete


def test_unscaling_restores_an_assumption_that_the_scaling_dropped():
    def restored(assumption):
        scaling = symdyn.nondimensionalize(symdyn.parse(f"x' = a x (1 - x/b); {assumption}"))
        return unscaled(symdyn.stability(scaling.model)[1], scaling)

    found = restored("assume x < 10")
    for condition in (found.equilibrium.feasible, found.feasible_and_stable):
        assert [holds(condition, {b: v}) for v in (9, 11)] == [True, False]
    with pytest.raises(GaveUp):
        restored("assume x = 10")


def test_random_rough_flows_behave_as_proved():
    compared = sum(map(random_flows.check_rough, range(12)), Counter())
    assert min(compared[name] for name in ("signs", "attracts", "nullcline", "solution")) >= 2
