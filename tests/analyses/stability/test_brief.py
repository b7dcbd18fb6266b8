"""The short forms that a reader is shown, and the working behind them."""

import pickle

import pytest
import sympy as sp
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import check_briefs, written_out
from random_models import random_model

import symdyn
from symdyn.algebra.poly.forms import size
from symdyn.analyses.names import LINE, Names
from symdyn.cli import main
from symdyn.printing.text import Text

TREATMENT = """S' = L - b S I - m S + g I + r I/(1 + a I)
I' = b S I - (m + g) I - r I/(1 + a I)"""
PREY = "x' = x (1 - x/q) - x y/(1 + x); y' = g x y/(1 + x) - m y"
AWKWARD = {
    "two roots": TREATMENT,
    "a hump": PREY,
    "a line and a curve": "n' = r n (1 - n/q) - n^2/(1 + n^2)",
    "a leading coefficient of either sign": "x[t+1] = 1 - a x[t]^2 + y[t]; y[t+1] = b x[t]\n"
    "real a, b, x, y",
    "an implicit point": "x' = x - x y/(1 + a x) - k x^2; y' = x y/(1 + a x) - g y - d y^2",
    "an exponential": "x[t+1] = x[t] exp(r - x[t] - y[t]); y[t+1] = c x[t] + s y[t]/(1 + y[t])",
    "a root at 0 for all parameters": "x' = a tanh(x) - x - y; y' = b x - y",
    "a cubic factor": "x' = a/(1 + z) - q x; y' = x - q y; z' = y - c z",
    "coordinates that are negative": "x' = a + b x + x^2 + y; y' = c x - d y - 1; real x, y, a",
    "a coordinate with an upper bound": "x' = a + b x - x^2 - y; y' = c x - d y; assume x < 1",
    "a root that bounds the other coordinate": "s' = h - s - s x/(1 + s + s^2/q)\n"
    "x' = x (a s/(1 + s + s^2/q) - 1)",
    "a power": "h[t+1] = R h[t] (1 + p[t]/k)^(-k); p[t+1] = h[t] (1 - (1 + p[t]/k)^(-k))",
    "a coefficient that may vanish": "x' = (a - y) x - b; y' = c - d y - x y",
}


def text(steps):
    return " ".join(" ".join(Text((), ()).lines(steps)).split())


@pytest.mark.parametrize("name", AWKWARD)
def test_briefs_and_their_working_agree_with_numerics(name):
    model = symdyn.parse(AWKWARD[name])
    assert check_briefs(model, symdyn.stability(model), count=10) > 0


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_briefs_of_random_models_agree_with_numerics(seed):
    model = random_model(seed)
    check_briefs(model, symdyn.stability(model), count=2)


def test_a_quadratic_is_given_by_named_coefficients_and_decided_by_its_slope():
    _, larger, smaller = symdyn.stability(symdyn.parse(TREATMENT))
    a, b, c, root = sp.symbols("A B C I*")
    assert list(larger.brief.definitions)[:4] == [a, b, c, root]
    assert larger.brief.feasible == (c < 0) | ((b < 0) & (b**2 > 4 * a * c))
    assert (larger.brief.stable, smaller.brief.stable) == (True, False)
    assert "(at this root 2 A I* + B < 0)" in text(smaller.steps).replace(
        "B + 2 A I*", "2 A I* + B"
    )
    assert pickle.loads(pickle.dumps(larger)).brief == larger.brief


def test_a_condition_is_stated_in_the_coordinates_where_that_is_shorter():
    model = symdyn.parse("u' = F (1 - u) - u v^2; v' = u v^2 - (F + k) v")
    v, k = sp.Symbol("v*"), model.parameters[1]
    assert symdyn.stability(model)[1].brief.stable.canonical == (k < v**2).canonical


def test_a_condition_has_the_form_that_people_write():
    (result,) = symdyn.stability(symdyn.parse("x' = a - x + x^2 y; y' = b - x^2 y"))
    assert "stable: b - a < (a + b)^3" in str(result.brief)


def test_the_modellers_helpers_stay():
    model = symdyn.parse("S' = L - b S I - m S; I' = b S I - k I; k = m + g + d")
    brief, k = symdyn.stability(model)[0].brief, sp.Symbol("k")
    assert brief.stable.has(k) and brief.definitions[k] == sum(sp.symbols("m g d"))


def test_with_r0_the_conditions_are_stated_in_it_and_it_is_defined_once():
    output = CliRunner().invoke(main, ["analyze", "-", "--infected", "I"], TREATMENT).stdout
    (row,) = (line for line in output.splitlines() if line.strip().startswith("E_1"))
    assert row.endswith("R_0 < 1") and output.count("R_0 = L b/") == 1


def test_the_trace_is_read_off_a_nullcline_only_if_the_other_diagonal_entry_vanishes():
    assert "slope of the x-nullcline" in text(symdyn.stability(symdyn.parse(PREY))[2].steps)
    crowded = symdyn.stability(symdyn.parse(PREY + " - d y^2"))
    assert not any("nullcline" in text(r.steps) for r in crowded)


def test_a_line_meets_a_curve_only_for_a_flow_whose_other_factor_is_positive():
    def said(model):
        return text([s for r in symdyn.stability(symdyn.parse(model)) for s in r.steps])

    assert "n* times the slope of the line" in said(AWKWARD["a line and a curve"])
    assert "times the slope" not in said(AWKWARD["a line and a curve"] + "; real n")
    assert "the line" not in said("n[t+1] = n[t] + r n[t] (1 - n[t]/q) - n[t]^2/(1 + n[t]^2)")


@given(st.randoms(use_true_random=False))
def test_abbreviations_fit_a_line_and_write_out_to_the_same(rng):
    model = symdyn.parse("x' = a + b + c - d x")

    def grown(depth):
        parts = [grown(depth - 1) for _ in range(rng.randint(2, 3))] if depth else []
        return rng.choice(model.parameters) if not depth else (sp.Add, sp.Mul)[depth % 2](*parts)

    names, expr = Names(model), grown(4)
    short = names.abbreviated(expr)
    assert all(size(e) <= LINE for e in (short, *names.values.values()))
    point = dict(zip(model.parameters, (2, 3, 5, 7), strict=True))
    assert written_out(short, names.values).xreplace(point).doit() == expr.xreplace(point)


def test_a_verdict_names_the_parts_of_a_long_correction():
    root = "(sqrt((b + a (m + g - b L/m))^2 - 4 a b (m + g + r - b L/m)) - b - a (m + g - b L/m))"
    model = symdyn.parse(f"{TREATMENT}\nJ = {root}/(2 a b)\nclaim at (L/m - J, J): trace = -m")
    (verdict,) = symdyn.check(model)
    brief, point = verdict.brief, verdict.counterexample
    assert size(brief.correct) <= LINE < size(verdict.correct) and "Here Q_1 = " in str(verdict)
    gap = written_out(brief.correct, brief.definitions) - verdict.correct
    assert abs(sp.N(gap.xreplace(point))) < 1e-12


def test_a_hurwitz_minor_does_not_take_the_name_of_a_parameter():
    ring = "a' = -a - H_4 e; b' = a - b; c' = b - c; d' = c - d; e' = d - e; real a, b, c, d, e"
    model = symdyn.parse(ring)
    (result,) = found = symdyn.stability(model)
    assert "H_4' > 0" in text(result.steps) and check_briefs(model, found) > 0
