import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symdyn

EFFORT = "N' = r N (1 - N/K) - E N"


def test_the_maximum_sustainable_yield():
    model = symdyn.parse(EFFORT)
    r, K, E = model.parameters
    found = symdyn.optimum(model, "E N")
    (best,) = found
    assert (best.value, best.at[E], best.condition) == (r * K / 4, r / 2, sp.true)
    assert best.attained and found.complete


def test_a_quota_is_greatest_at_the_fold_where_it_is_not_stable():
    model = symdyn.parse("N' = r N (1 - N/K) - H")
    r, K, H = model.parameters
    (best,) = symdyn.optimum(model, H)
    assert best.value == r * K / 4 and not best.attained


def test_a_map_loses_stability_before_its_best_yield():
    model = symdyn.parse("N[t+1] = N[t] + r N[t] (1 - N[t]) - h N[t]")
    r, h = model.parameters
    inner, edge = symdyn.optimum(model, "h N")
    assert (inner.condition, inner.value, inner.attained) == (r < 4, r / 4, True)
    assert (edge.condition, edge.at[h], edge.attained) == (r > 4, r - 2, False)


@pytest.mark.parametrize(
    ("text", "target", "p", "value"),
    [
        ("N' = r N log(K/N) - E N", "E N", "E", "r*K/exp(1)"),
        ("N' = N (N - 1) (3 - N) - h N", "h N", "h", "2*(10 + 7*sqrt(7))/27"),
        ("x' = a - x^3 - x", "x/(1 + a)", "a", "2**(2/3)/(3 + 2**(2/3))"),
        ("x' = a - 1 - x", "-x", "a", "0"),
        ("N' = N (1 - N) - h N; assume h <= 1/4", "h N", "h", "3/16"),
        (
            "S' = D (1 - S) - m S X/(k + S); X' = m S X/(k + S) - D X",
            *("D X", "D", "m*(sqrt(1 + k) - sqrt(k))**2"),
        ),
    ],
)
def test_values_worked_out_by_hand(text, target, p, value):
    (best,) = symdyn.optimum(symdyn.parse(text), target, p)
    gap = best.value - sp.sympify(value)
    assert best.attained and abs(gap.subs(dict.fromkeys(gap.free_symbols, 0.7)).n()) < 1e-12


def test_an_optimum_without_a_formula_is_given_by_its_equation():
    model = symdyn.parse("N[t+1] = N[t] exp(r (1 - N[t])) - h N[t]")
    r, h = model.parameters
    efforts = np.linspace(0, 1.5, 100_001)
    yields = efforts * (1 - np.log(1 + efforts))
    (numbered,) = symdyn.optimum(model.subs(r=1), "h N")
    assert float(numbered.value) == pytest.approx(yields.max())
    found = symdyn.optimum(model, "h N")
    (equation,) = found[0].condition.atoms(sp.Eq)
    assert abs(equation.lhs.subs({r: 1, h: efforts[yields.argmax()]})) < 1e-4
    assert not found.complete


def test_a_price_and_a_cost():
    model = symdyn.parse(EFFORT)
    paying, _ = symdyn.optimum(model, "p E N - c E", "E", constants=["p", "c"])
    (N,), (p, c, K) = model.states, sp.symbols("p c K")
    assert sp.expand(paying.point[N]) == K / 2 + c / (2 * p)


def test_least_unbounded_and_nothing_stable():
    (low,) = symdyn.optimum(symdyn.parse("x' = a - x"), "x + 1/x", least=True)
    (high,) = symdyn.optimum(symdyn.parse("x' = a - x"), "x + 1/x")
    assert (low.value, low.attained, high.value, high.attained) == (2, True, sp.oo, False)
    nothing = symdyn.optimum(symdyn.parse("x' = a x"), "x")
    assert nothing.complete and not nothing


@settings(max_examples=6)
@given(st.lists(st.integers(-3, 4), min_size=4, max_size=4), st.booleans())
def test_no_stable_equilibrium_does_better(c, least):
    x, h = sp.symbols("x h")
    growth = c[0] + c[1] * x + c[2] * x**2 - x**3
    model = symdyn.Model((x,), (growth - h,), assumptions=(h < 5,))
    found = symdyn.optimum(model, h + c[3] * x, h, least=least)
    xs = np.linspace(0, 8, 200_001)
    hs = np.polyval([-1, c[2], c[1], c[0]], xs)
    stable = (np.polyval([-3, 2 * c[2], c[1]], xs) < 0) & (hs > 0) & (hs < 5)
    values = (hs + c[3] * xs)[stable]
    assert found.complete and len(found) == stable.any()
    for best in found:
        assert float(best.value) == pytest.approx(values.min() if least else values.max(), abs=4e-3)


@pytest.mark.parametrize(
    ("target", "parameters"),
    [("E M", ["E"]), ("E N", ["N"]), ("N", []), ("E N", ["E", "r"]), (sp.Symbol("q"), ["E"])],
)
def test_bad_requests_get_a_hint(target, parameters):
    with pytest.raises(symdyn.ModelError) as error:
        symdyn.optimum(symdyn.parse(EFFORT), target, *parameters)
    assert error.value.hint
