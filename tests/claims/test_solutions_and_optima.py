import pytest

import symdyn

LOGISTIC = "N' = r N (1 - N/K)"
EFFORT = LOGISTIC + " - E N"


def verdict(model, claim):
    return symdyn.check(symdyn.parse(f"{model}\nclaim {claim}"))[0]


@pytest.mark.parametrize(
    ("text", "stated", "status"),
    [
        ("N' = r N", "N = N_0 e^(r t)", "holds"),
        ("N' = r N", "N(t) = N_0 e^(2 r t)", "fails"),
        (LOGISTIC, "N = N0 K exp(r t)/(K + N0 (exp(r t) - 1))", "holds"),
        (LOGISTIC, "N = K/(1 - (1 - K/N_0) exp(-r t))", "holds"),
        (LOGISTIC, "N = D exp(r t)/(1 + D exp(r t)/K)", "holds"),
        (LOGISTIC, "N = N0 exp(r t)/(1 + N0 exp(r t)/K)", "fails"),
        (LOGISTIC, "N = N0 exp(r t)", "fails"),
        (LOGISTIC, "log(N/(1 - N/K)) = r t + C", "holds"),
        (LOGISTIC, "log(abs(N - K)) - log(N) = -r t + C", "holds"),
        (LOGISTIC, "log(N/(1 - N/K)) = -r t + C", "fails"),
        (LOGISTIC, "1 - K/N = C exp(-r t)", "holds"),
        (LOGISTIC, "1 - K/N = (1 - K/N0) exp(-r t)", "holds"),
        (LOGISTIC, "1 - K/N = (1 + K/N0) exp(-r t)", "fails"),
        ("S' = -V S/(K + S)", "S - S0 + K log(S/S0) = -V t", "holds"),
        ("x'' = -w^2 x; real x", "x = A cos(w t) + B sin(w t)", "holds"),
        ("x'' = -w^2 x; real x", "x = A cos(w^2 t)", "fails"),
        ("x' = -x; y' = x", "x = x0 exp(-t), y = y0 + x0 (1 - exp(-t))", "holds"),
        ("N[t+1] = r N[t]", "N[t] = r^t N0", "holds"),
        ("N[t+1] = r N[t]", "N = r^(t + 1) N0", "fails"),
        ("N[t+1] = 1 - N[t]", "N = 1/2 + C (-1)^t", "holds"),
        ("N[t+1] = 1 - N[t]", "N = 1 + C (-1)^t", "fails"),
        ("x[t+1] = -x[t-1]; real x", "x = C cos(pi t/2)", "holds"),
        ("N[t+1] = N[t]/(1 + N[t])", "1/N = 1/N0 + t", "holds"),
    ],
)
def test_solutions(text, stated, status):
    assert verdict(text, f"solution {stated}").status == status


def test_a_solution_names_every_state_that_it_needs():
    with pytest.raises(symdyn.ModelError, match="no formula for y"):
        verdict("x' = x y; y' = 1", "solution x = exp(t)")


@pytest.mark.parametrize(
    ("text", "stated", "status"),
    [
        (EFFORT, "= r K/4 at E = r/2", "holds"),
        (EFFORT, "= r K/2 over E", "fails"),
        (EFFORT, "at E = r/3", "fails"),
        (EFFORT + "; E = 1", "= r K/4 at E = r/2", "holds"),
        (EFFORT + "; assume E < 1", "= r K/4 over E", "fails"),
        (EFFORT + "; assume E < 1", "at E = r/2 if r < 2", "holds"),
        ("N' = E N", "= 0 over E", "fails"),
    ],
)
def test_greatest_yields(text, stated, status):
    assert verdict(text, f"greatest E N {stated}").status == status


def test_a_bound_that_is_not_attained_is_called_so():
    found = verdict(LOGISTIC + " - H", "greatest H = r K/4 over H")
    assert found.status == "holds" and "not attained" in str(found)


@pytest.mark.parametrize("place", [1, 2])
def test_a_second_best_place_is_not_refuted(place):
    assert verdict("x' = a - x", f"least (x - 1)^2 (x - 2)^2 at a = {place}").status != "fails"
