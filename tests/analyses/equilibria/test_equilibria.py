import pickle

import pytest
import sympy as sp
from oracle import check_against_numerics, value

import symdyn
from symdyn.core import budget

x, y, a, b = sp.symbols("x y a b")


def solved(text):
    return symdyn.equilibria(symdyn.parse(text))


def points(text):
    return [tuple(e.point.values()) for e in solved(text)]


def test_points_where_the_model_is_undefined_are_left_out():
    assert points("x' = a x log(b/x)") == [(b,)]
    assert (0, 0) not in points("x' = x (1 - x) - a x y/(x + y); y' = y (b x/(x + y) - 1)")


def test_points_outside_the_domain_are_listed_last_as_infeasible():
    assert [(e.point[x], e.feasible) for e in solved("x' = (x + a)(b - x)")] == [
        (b, True),
        (-a, False),
    ]


def test_no_equilibrium_is_a_proved_result():
    found = solved("x' = a + x^2; real x")
    assert len(found) == 0 and found.complete


def test_a_cubic_stays_implicit():
    (e,) = solved("x' = a + b x - x^3; real x")
    assert e.point[x] == x and sp.expand(e.constraints[0]) == x**3 - b * x - a


def test_a_continuum_absorbs_the_points_on_it():
    (line,) = solved("x' = x (1 - x - y); y' = (1 - x - y)(1 + y^2)")
    assert line.dimension == 1 and sp.expand(sum(line.point.values())) == 1


def test_a_periodic_family_has_an_integer_symbol():
    for e in (found := solved("x' = a - sin(x); real x")):
        (k,) = e.integers
        assert k.is_integer and e.feasible == (a < 1)
        assert abs(value(a - sp.sin(e.point[x]), {a: sp.S.Half, k: 3})) < 1e-15
    assert len(found) == 2


def test_transcendental_roots_are_isolated_exactly():
    roots = [p[0] for p in points("x' = x - 2 sin(x); real x")]
    assert [round(float(r), 6) for r in roots] == [0, -1.895494, 1.895494]
    assert abs(sp.N(roots[2] - 2 * sp.sin(roots[2]), 40)) < 1e-35


def test_an_assumed_equation_between_parameters_is_not_treated_as_unlikely():
    (e,) = solved("x' = (a - b) x; assume a = b")
    assert e.dimension == 1


def test_special_values_are_listed():
    assert solved("x' = 1 + (a - b) x").special == (sp.Eq(a, b),)


def test_contradictory_assumptions_are_refused():
    with pytest.raises(symdyn.ModelError):
        solved("x' = a - b x; assume a b > 1; assume a^2 + b^2 < 1")


def test_a_spent_budget_leaves_exact_constraints_and_says_so():
    model = symdyn.load("competition")
    with budget.limited(0):
        found = symdyn.equilibria(model)
    assert not found.complete and found[0].constraints == model.residuals
    assert budget.WORKED_OUT in str(found.steps)


def test_results_can_be_hashed_and_pickled():
    found = solved("x' = cos(x) - x; y' = a - y; real x")
    assert pickle.loads(pickle.dumps(found[0])) in {found[0]}


@pytest.mark.parametrize(
    "text",
    [
        "x' = a - x - exp(-x); real x, a",
        "x' = log(x) - a x/9",
        "x' = a x^b - c x",
        "x' = a - b sqrt(x)",
        "x' = sqrt(1 + x) - a x",
        "x' = a - b x abs(x); real x, a",
        "x[t+1] = a (1 - abs(2 x[t] - 1))/2",
        "x[t+1] = a x[t]/(1 + x[t])^b",
        "x' = 1 - x - exp(-a x)",
        "x' = a - tanh(x); real x, a",
        "x' = a/(1 + y^2) - x; y' = a/(1 + x^2) - y",
        "x' = x^3 - 3x + y^2; y' = y^3 - x y + 1; real x, y",
        "x' = a x - y - x (x^2 + y^2); y' = x + a y - y (x^2 + y^2); real x, y, a",
        "x' = -x^3 + sqrt(2) x + 1/5; real x",
        "x' = a x + x^3 - x^5; real x, a",
    ],
)
def test_each_way_of_solving_agrees_with_numerics(text):
    model = symdyn.parse(text)
    assert check_against_numerics(model, symdyn.stability(model), count=8) > 0


def test_nullclines_are_solved_for_a_state_without_losing_points():
    first, second = symdyn.nullclines(
        symdyn.parse("x' = x (1 - x - y); y' = x y - a y^2 + x^2 y^3")
    )
    assert first.curves == (sp.Eq(x, 0), sp.Eq(y, 1 - x))
    assert second.curves[0] == sp.Eq(y, 0) and second.curves[1].rhs == 0


@pytest.mark.parametrize(
    "text", ["x' = exp(x - 1) - x", "x' = 1 - x + log(x)", "x' = exp(x/2) - exp(1) x/2"]
)
def test_a_double_root_of_a_transcendental_equation_is_not_lost(text):
    model = symdyn.parse(text)
    (e,) = (e for e in symdyn.equilibria(model) if not e.constraints)
    assert model.rhs[0].subs(e.point) == 0


def test_a_bounded_domain_splits_a_periodic_family_into_its_members():
    assert points("x' = a - sin(x); assume x < pi") == [(sp.asin(a),), (sp.pi - sp.asin(a),)]
    assert points("x' = 1 - sin(x); assume x < 1") == []


def test_exponents_have_special_values_too():
    assert solved("x' = x^a - x^b").special == (sp.Eq(a, b),)


def test_a_pole_without_a_denominator_does_not_make_the_list_incomplete():
    assert solved("x' = x^a - y - x; y' = y (a x^(a - 1) - b); assume a < 1").complete
