import pytest
import sympy as sp

import symdyn

a, b, x = sp.symbols("a b x")


def found(text, *names):
    return symdyn.bifurcations(symdyn.parse(text), *names)


def test_budworm_is_bistable_between_two_folds():
    folds = found("n' = r n (1 - n/12) - n^2/(1 + n^2)")
    assert [round(float(*f.at.values()), 5) for f in folds] == [0.32407, 0.54798]
    assert folds.complete


def test_the_cusp_normal_form():
    fold, cusp = found("x' = a + b x - x^3; real x, a, b")
    assert dict(fold.curve) == {a: -2 * x**3, b: 3 * x**2}
    assert dict(cusp.at) == {a: 0, b: 0}


def test_other_parameters_stay_symbolic():
    (fold,) = found("x' = a x (1 - x/K) - b", "b")
    assert fold.at[b] == a * sp.Symbol("K") / 4


def test_a_fold_of_a_planar_map():
    (fold,) = found("x[t+1] = 1 - a x[t]^2 + y[t]; y[t+1] = 0.4 x[t]; real x, y, a")
    assert fold.at[a] == sp.Rational(-9, 100)


@pytest.mark.parametrize(
    "text",
    [
        "x' = a x - x^3; real x, a",
        "x' = a x - x^2; real x, a",
        "x' = a - x^3; real x, a",
        "x' = a/(1 + y^2) - x; y' = a/(1 + x^2) - y",
    ],
)
def test_other_double_roots_are_not_called_folds(text):
    assert len(found(text)) == 0


def test_a_model_that_does_not_reduce_to_one_unknown_is_not_called_complete():
    assert not found("x' = a - x^2; y' = b - y^2; real x, y, a, b").complete


def test_too_many_parameters_get_a_hint():
    with pytest.raises(symdyn.ModelError, match="name one or two of r_B"):
        symdyn.bifurcations(symdyn.load("budworm"))


@pytest.mark.parametrize("rhs", ["a + abs(x)", "a - x^4", "a^3 - x^2", "(a - x^2)^2"])
def test_a_degenerate_meeting_is_neither_called_a_fold_nor_ruled_out(rhs):
    search = found(f"x' = {rhs}; real x, a")
    assert len(search) == 0 and not search.complete


def test_no_fold_is_found_between_the_members_of_a_family():
    assert len(found("x' = a - sin(x); assume x < 1")) == 0
