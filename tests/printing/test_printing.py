import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

import symdyn
from symdyn.printing.latex import Latex, escape
from symdyn.printing.text import Text
from symdyn.reading import read_value

MODEL = symdyn.parse("x' = b a - x")
b, a = MODEL.parameters
leaves = st.sampled_from([a, b, sp.Integer(2), sp.Integer(-1), sp.Rational(-3, 4), sp.sqrt(2)])
exprs = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.builds(sp.Add, inner, inner),
        st.builds(sp.Mul, inner, inner),
        st.builds(sp.Pow, inner, st.sampled_from([-2, -1, 2, -b, b / 2, -sp.S.Half])),
        st.builds(sp.exp, inner),
    ),
    max_leaves=7,
)


@given(exprs)
def test_printed_text_reads_back_as_the_same_number(expr):
    at = {a: sp.Rational(3, 7), b: sp.Rational(5, 11)}
    expected = sp.N(expr.xreplace(at))
    assume(expected.is_real and abs(expected) < 1e9 and not expr.has(sp.I))
    again = read_value(Text([b, a]).box(expr).text, MODEL)
    assert abs(sp.N(again.xreplace(at)) - expected) < 1e-9 * (1 + abs(expected))


def test_a_model_prints_in_the_order_it_was_written():
    text = "dN/dt = r (1 - N/K) N - B N^2/(N^2 + A^2)"
    assert str(symdyn.parse(text)).splitlines()[0] == text


def test_bounds_are_chained():
    assert Text().box((a > 1) & (a < b)).text == "1 < a < b"


@pytest.mark.parametrize(
    ("name", "latex"),
    [("b12", "b_{12}"), ("K_B", "K_{B}"), ("beta1", r"\beta _{1}"), ("x_dot", r"\dot{x}")],
)
def test_names_get_subscripts_and_greek_letters(name, latex):
    assert Latex().symbol(name).text == latex


def test_text_cannot_become_markup():
    assert escape(r"\input{x} 5% $a$") == r"\textbackslash{}input\{x\} 5\% \$a\$"


def test_every_result_shows_itself_in_a_terminal_and_a_notebook():
    model = symdyn.load("lotka-volterra")
    passes = [symdyn.equilibria, symdyn.stability, symdyn.nullclines, symdyn.conserved_quantities]
    listings = [*(f(model) for f in passes), symdyn.bifurcations(symdyn.parse("x' = a - x + x^2"))]
    for result in [model, symdyn.nondimensionalize(model), *listings, *(r[0] for r in listings)]:
        latex = result._repr_latex_()
        assert latex.startswith("$$") and latex.count("{") == latex.count("}")
        assert "object at" not in repr(result) and len(repr(result)) > 10
