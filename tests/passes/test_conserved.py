import pytest
import sympy as sp

import symdyn


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("S' = -b S I; I' = b S I - g I; R' = g I", 2),
        ("x'' = -g sin(x); real x", 1),
        ("x' = (b - c) y z/a; y' = (c - a) z x/b; z' = (a - b) x y/c; real x, y, z", 2),
        ("x' = x (1 - y); y' = y (x/(1 + x) - a)", 1),
        ("x' = x; y' = -a y; real x, y", 1),
        ("x' = -2 k x^2; y' = c k x^2", 1),
        ("x[t+1] = (1 - a) x[t] + b y[t]; y[t+1] = a x[t] + (1 - b) y[t]", 1),
        ("x' = x (1 - x - y); y' = y (x - a)", 0),
        ("x' = -x(t - T); y' = x", 0),
    ],
)
def test_quantities_are_conserved_and_independent(text, count):
    model = symdyn.parse(text)
    quantities = [q.expr for q in symdyn.conserved_quantities(model)]
    assert len(quantities) == count
    at = {s: sp.Rational(i + 3, 7) for i, s in enumerate((*model.states, *model.parameters))}
    for h in quantities:
        rates = dict(zip(model.states, model.rhs, strict=True))
        step = 1 if model.kind == "map" else sp.Rational(1, 10**12)
        after = rates if model.kind == "map" else {x: x + step * f for x, f in rates.items()}
        assert abs(sp.N((h.xreplace(after) - h).xreplace(at) / step, 30)) < 1e-9


def test_linear_laws_are_totals():
    model = symdyn.parse(
        "S' = -k S E + m C; E' = -k S E + (m + c) C; C' = k S E - (m + c) C; P' = c C"
    )
    S, E, C, P = model.states
    assert {q.expr for q in symdyn.conserved_quantities(model)} == {E + C, S + C + P}


def test_a_failed_search_is_not_reported_as_none():
    assert "does not prove" in str(symdyn.conserved_quantities(symdyn.load("logistic")))
