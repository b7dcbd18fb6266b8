import subprocess
import sys

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symdyn
from symdyn.algebra.certify.quadrature import integral

COMPETITION = "n1' = n1 (1 - n1 - a12 n2); n2' = rho n2 (1 - n2 - a21 n1)"
MAY_LEONARD = "x' = x (1 - x - a y - b z); y' = y (1 - b x - y - a z); z' = z (1 - a x - b y - z)"
ENZYME = "S' = -k S E + m C; E' = -k S E + (m + c) C; C' = k S E - (m + c) C; P' = c C"


def assert_conserved_and_independent(model, quantities):
    """Compare values a tiny step apart, in 60 digits."""
    names = (*model.states, *model.parameters)
    at = {s: sp.Float(sp.Rational(i * i + 3, 11), 60) for i, s in enumerate(names)}
    rates = {x: f.xreplace(at) for x, f in zip(model.states, model.rhs, strict=True)}
    step = 1 if model.kind == "map" else sp.Rational(1, 10**25)
    after = rates if model.kind == "map" else {x: at[x] + step * f for x, f in rates.items()}

    def slope(h, moved, distance):
        return sp.N((h.xreplace(at | moved) - h.xreplace(at)) / distance, 60)

    assert all(abs(slope(h, after, step)) < 1e-15 for h in quantities)
    tiny = sp.Rational(1, 10**25)
    gradients = [[slope(h, {x: at[x] + tiny}, tiny) for x in model.states] for h in quantities]
    rows = sp.Matrix([sp.Matrix([row]).normalized() for row in gradients])
    assert not quantities or abs((rows * rows.T).det()) > 1e-20


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("S' = -b S I; I' = b S I - g I; R' = g I", 2),
        ("S' = -b S I; E' = b S I - s E; I' = s E - g I; R' = g I", 2),
        ("x'' = -g sin(x); real x", 1),
        ("x'' = -a x - b x^3; real x", 1),
        ("x'' = -x - 2 l x y; y'' = -y - l (x^2 - y^2); real x, y", 1),
        ("x'' = -m x/(x^2 + y^2)^(3/2); y'' = -m y/(x^2 + y^2)^(3/2); real x, y", 3),
        ("x'' = -k (x - y)/m; y'' = k (x - y)/n; real x, y", 2),
        ("x' = (b - c) y z/a; y' = (c - a) z x/b; z' = (a - b) x y/c; real x, y, z", 2),
        ("x' = x (a y - b z); y' = y (c z - a x); z' = z (b x - c y)", 2),
        ("x' = x (1 - y); y' = y (x/(1 + x) - a)", 1),
        ("x' = x (1 - x) (a - b y); y' = y (1 - y) (c x - d)", 1),
        ("x' = x (1 - sqrt(y)); y' = y (x^a - 1)", 1),
        ("x' = x; y' = -a y; real x, y", 1),
        ("x' = y; y' = -x - y^2; real x, y", 1),
        ("x' = x^2 - y^2; y' = 2 x y; real x, y", 1),
        ("x' = -2 k x^2; y' = c k x^2", 1),
        ("x[t+1] = (1 - a) x[t] + b y[t]; y[t+1] = a x[t] + (1 - b) y[t]", 1),
        ("x[t+1] = y[t]; y[t+1] = z[t]; z[t+1] = (a + y[t] + z[t])/x[t]", 2),
        ("x[t+1] = y[t]; y[t+1] = -x[t] + 2 a y[t]/(1 + y[t]^2); real x, y", 1),
        ("x[t+1] = x[t] exp(r (1 - x[t] - y[t])); y[t+1] = y[t] exp(s (1 - x[t] - y[t]))", 1),
        ("x[t+1] = -x[t]; y[t+1] = 2 y[t]; real x", 1),
        ("x' = x (1 - x - y); y' = y (x - a)", 0),
        ("x' = s (y - x); y' = r x - y - x z; z' = x y - b z; real x, y, z", 0),
        ("x[t+1] = r x[t] (1 - x[t])", 0),
    ],
)
def test_quantities_are_conserved_and_independent(text, count):
    model = symdyn.parse(text)
    found = symdyn.conserved_quantities(model)
    assert len(found) == count
    assert "cut short" not in str([s.says for s in found.steps])
    assert_conserved_and_independent(model, [q.expr for q in found])


def test_a_delayed_state_is_not_the_present_one():
    assert not symdyn.conserved_quantities(symdyn.parse("x' = -x(t - T); y' = x"))


def test_linear_laws_are_totals():
    model = symdyn.parse(ENZYME)
    S, E, C, P = model.states
    assert {q.expr for q in symdyn.conserved_quantities(model)} == {E + C, S + C + P}


def test_the_lyness_invariant_comes_factored():
    model = symdyn.parse("x[t+1] = y[t]; y[t+1] = (a + y[t])/x[t]")
    (x, y), (a,) = model.states, model.parameters
    assert symdyn.conserved_quantities(model)[0].expr == (x + 1) * (y + 1) * (x + y + a) / (x * y)


def test_equal_competitors_conserve_a_quotient():
    model = symdyn.parse(COMPETITION)
    (n1, n2), (a12, rho, a21) = model.states, map(model.parameter, ("a12", "rho", "a21"))
    found = symdyn.conserved_quantities(model)
    assert not found
    assert {q.condition: q.expr for q in found.special}[
        sp.Eq(a12, 1) & sp.Eq(a21, 1)
    ] == n2 / n1**rho
    assert symdyn.conserved_quantities(model.subs(a12=1, a21=1))[0].expr == n2 / n1**rho


def test_may_and_leonard_s_integral():
    model = symdyn.parse(MAY_LEONARD)
    (x, y, z), (a, b) = model.states, model.parameters
    first = symdyn.conserved_quantities(model).special[0]
    assert (first.condition, first.expr) == (sp.Eq(b, 2 - a), x * y * z / (x + y + z) ** 3)


@pytest.mark.parametrize(
    "text",
    [
        COMPETITION,
        MAY_LEONARD,
        "x' = x (a - b y); y' = y (d x - c - e z); z' = z (g y - f)",
        "x'' = -x - c x'; real x; assume c >= 0",
        "x[t+1] = y[t]; y[t+1] = (a + b y[t]^2)/(x[t] (c + y[t]^2))",
    ],
)
def test_special_quantities_are_conserved_under_their_condition(text):
    model = symdyn.parse(text)
    special = symdyn.conserved_quantities(model).special
    assert special
    for q in special:
        values = {c.lhs: c.rhs for c in sp.And.make_args(q.condition)}
        assert_conserved_and_independent(model.subs(values), [q.expr])


def test_special_values_lie_in_the_domain():
    assert not symdyn.conserved_quantities(symdyn.parse("x'' = -x - c x'; real x")).special


@settings(max_examples=8)
@given(st.lists(st.integers(-3, 3), min_size=6, max_size=6), st.integers(0, 2))
def test_a_planted_integral_is_found(weights, power):
    x, y = sp.symbols("x y")
    terms = (x**2, x * y, y**3, x * y**2, sp.log(x), sp.log(y))
    h = y + sum(w * term for w, term in zip(weights, terms, strict=True))
    speed = x**power * y
    model = symdyn.Model((x, y), (sp.expand(speed * h.diff(y)), sp.expand(-speed * h.diff(x))))
    found = symdyn.conserved_quantities(model)
    assert len(found) == 1
    assert_conserved_and_independent(model, [found[0].expr])


@pytest.mark.parametrize(
    "f",
    [
        "1/(x*(1 - x/a)**2)",
        "(x + a)/(x**2 + 4)",
        "x/(x**2 + a)**(3/2)",
        "x**a*(1 + x)",
        "x*exp(a*x)*sin(x)",
        "1/(x*log(a/x))",
        "x*log(x)",
        "exp(x)/(a + exp(x))",
    ],
)
def test_integrals_differentiate_back(f):
    f, (x, a) = sp.sympify(f), sp.symbols("x a")
    assert abs((integral(f, x).diff(x) - f).subs({x: 0.7, a: 1.9})) < 1e-12


def test_a_failed_search_is_not_reported_as_none():
    assert "does not prove" in str(symdyn.conserved_quantities(symdyn.load("logistic")))


def test_the_search_needs_no_numpy():
    script = (
        f"import sys, symdyn; symdyn.conserved_quantities(symdyn.parse({MAY_LEONARD!r}));"
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
