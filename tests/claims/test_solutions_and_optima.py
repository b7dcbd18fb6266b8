import pytest
import sympy as sp

import symdyn
from symdyn.claims import optima, solutions
from symdyn.claims.context import Context

LOGISTIC = "N' = r N (1 - N/K)"
EFFORT = LOGISTIC + " - E N"


def context(text, given=sp.true):
    model = symdyn.parse(text + "\nclaim 1 > 0")
    return Context(model.claims[0], model, None, given)


def formula(text):
    return sp.sympify(text, locals={name: sp.Symbol(name) for name in "NESC"})


@pytest.mark.parametrize(
    ("text", "stated", "true"),
    [
        (LOGISTIC, "N = N0*K*exp(r*t)/(K + N0*(exp(r*t) - 1))", True),
        (LOGISTIC, "N = K/(1 - (1 - K/N_0)*exp(-r*t))", True),
        (LOGISTIC, "N = D*exp(r*t)/(1 + D*exp(r*t)/K)", True),
        (LOGISTIC, "N = N0*exp(r*t)/(1 + N0*exp(r*t)/K)", False),
        (LOGISTIC, "N = N0*exp(r*t)", False),
        (LOGISTIC, "log(N/(1 - N/K)) = r*t + C", True),
        (LOGISTIC, "log(Abs(N - K)) - log(N) = -r*t + C", True),
        (LOGISTIC, "log(N/(1 - N/K)) = -r*t + C", False),
        (LOGISTIC, "1 - K/N = C*exp(-r*t)", True),
        (LOGISTIC, "1 - K/N = (1 - K/N0)*exp(-r*t)", True),
        (LOGISTIC, "1 - K/N = (1 + K/N0)*exp(-r*t)", False),
        ("S' = -V S/(K + S)", "S - S0 + K*log(S/S0) = -V*t", True),
        ("x'' = -w^2 x; real x", "x = A*cos(w*t) + B*sin(w*t)", True),
        ("x'' = -w^2 x; real x", "x = A*cos(w**2*t)", False),
        ("x' = -x; y' = x", "x = x0*exp(-t); y = y0 + x0*(1 - exp(-t))", True),
        ("N[t+1] = r N[t]", "N = r**t*N0", True),
        ("N[t+1] = r N[t]", "N = r**(t + 1)*N0", False),
        ("N[t+1] = 1 - N[t]", "N = 1/2 + C*(-1)**t", True),
        ("N[t+1] = 1 - N[t]", "N = 1 + C*(-1)**t", False),
        ("x[t+1] = -x[t-1]; real x", "x = C*cos(pi*t/2)", True),
        ("N[t+1] = N[t]/(1 + N[t])", "1/N = 1/N0 + t", True),
    ],
)
def test_solutions(text, stated, true):
    equations = [sp.Eq(*map(formula, e.split("="))) for e in stated.split(";")]
    assert solutions.solution(context(text), *equations).true is true


def test_a_solution_names_every_state_that_it_needs():
    with pytest.raises(symdyn.ModelError, match="no formula for y"):
        solutions.solution(context("x' = x y; y' = 1"), sp.Eq(formula("x"), formula("exp(t)")))


@pytest.mark.parametrize(
    ("text", "stated", "true"),
    [
        (EFFORT, {"E*N": "r*K/4", "E": "r/2"}, True),
        (EFFORT, {"E*N": "r*K/2"}, False),
        (EFFORT, {"E": "r/3"}, False),
        (EFFORT + "; assume E < 1", {"E*N": "r*K/4"}, False),
        ("N' = E N", {"E*N": "0"}, False),
    ],
)
def test_greatest_yields(text, stated, true):
    pairs = [sp.Tuple(formula(name), formula(value)) for name, value in stated.items()]
    assert optima.greatest(context(text), formula("E*N"), formula("E"), *pairs).true is true


def test_a_condition_picks_a_case():
    r, E, target = map(formula, ("r", "E", "E*N"))
    narrowed = context(EFFORT + "; assume E < 1", given=r < 2)
    assert optima.greatest(narrowed, target, E, sp.Tuple(E, r / 2)).true


def test_a_bound_that_is_not_attained_is_called_so():
    H = formula("H")
    outcome = optima.greatest(context(LOGISTIC + " - H"), H, H, sp.Tuple(H, formula("r*K/4")))
    assert outcome.true and "not attained" in outcome.says[0]


def test_a_second_best_place_is_not_refuted():
    a, target = formula("a"), formula("(x - 1)**2*(x - 2)**2")
    for place in (1, 2):
        assert optima.least(context("x' = a - x"), target, a, sp.Tuple(a, place)).true is not False
