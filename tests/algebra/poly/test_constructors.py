"""What is built directly must be the very expression that SymPy would build."""

import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symdyn.algebra.poly.constructors import both, either
from symdyn.algebra.poly.elementary import compare
from symdyn.algebra.poly.forms import factorise, shortest
from symdyn.algebra.poly.ring import Ring

NAMES = sp.symbols("a B x_1 x_10 x_2 beta")
TERMS = st.builds(
    lambda c, factors: sp.Mul(sp.Rational(c.numerator, c.denominator), *factors),
    st.fractions(-3, 3, max_denominator=2),
    st.lists(st.sampled_from(NAMES), max_size=3),
)
POLYNOMIALS = st.lists(TERMS, max_size=4).map(lambda terms: sp.Add(*terms))
SEEDED = settings(derandomize=True, deadline=None, max_examples=150, database=None)


@SEEDED
@given(POLYNOMIALS)
def test_a_polynomial_comes_back_as_it_was(p):
    ring = Ring([p])
    assert sp.srepr(ring.expr(ring.polynomial(p)), order="none") == sp.srepr(p, order="none")
    assert ring.expr(ring.polynomial(p)) == p


@SEEDED
@given(POLYNOMIALS, POLYNOMIALS, POLYNOMIALS.filter(bool))
def test_products_are_in_sympys_order(p, q, r):
    for built in (factorise(p * q**2 / r).expr, shortest(p * q**2 / r)):
        assert sp.cancel(built - p * q**2 / r) == 0
        is_undistributed = built.is_Mul and len(built.args) == 2 and built.args[1].is_Add
        assert not built.is_Mul or is_undistributed or sp.Mul(*built.args) == built


def test_conditions():
    a, b = NAMES[:2]
    assert compare(a, ">", b) == (a > b) and compare(a, "!=") == sp.Ne(a, 0)
    assert compare(sp.Rational(1, 3), "<", sp.S.Half) is sp.true
    assert both(a > 1, sp.true, (b > 1) & (a > 1)) == (a > 1) & (b > 1)
    assert (both(), both(a > 1, sp.false), either(), either(a > 1, sp.true)) == (
        sp.true,
        sp.false,
        sp.false,
        sp.true,
    )
