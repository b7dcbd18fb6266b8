import itertools

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational as Q
from sympy import exp, log, sqrt

from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.forms import factorise, is_zero, shortest

a, b, c, x = sp.symbols("a b c x")
POSITIVE = (a > 0) & (b > 0) & (c > 0)


@pytest.mark.parametrize(
    ("expr", "given", "sign"),
    [
        (a * b + c, True, 1),
        (a * c - b, (a > b) & (c > 1), 1),
        (a**2 - a * b + b**2, True, 1),
        (a - b, True, None),
        (sqrt(a**2 + b) - a, True, 1),
        (sqrt(6) - sqrt(2) * sqrt(3) + (1 + sqrt(2)) ** 2 - 3 - 2 * sqrt(2), True, 0),
        (a * log(a) / (a - 1) - 1, a > 1, 1),
        (log(a) - 2 * (a - 1) / (a + 1), a > 1, 1),
        (exp(a) - 1 - a - a**2 / 2, True, 1),
        (exp(a) - 3 * a, a < Q(1, 2), 1),
        (exp(a) - 3 * a, True, None),
        (sp.pi - Q(355, 113), True, -1),
    ],
)
def test_signs(expr, given, sign):
    assert Region(POSITIVE & given).sign(expr) == sign


def test_a_sliver_that_no_sample_meets_still_refutes():
    sliver = (a - 1000) ** 2 - Q(1, 10**12)
    assert Region(POSITIVE).sign(sliver) is None
    assert shorten(sliver > 0, Region(POSITIVE)) is not sp.true


def test_single_values_count_only_for_exact_symbols():
    assert Region().implies(x**2 > 0)
    assert not Region(exact=[x]).implies(x**2 > 0)


def test_an_equation_is_used_to_decide_a_sign():
    on_curve = Region(POSITIVE & (x > 0) & sp.Eq(a * x**2 + x, b), parameters=[a, b, c])
    assert on_curve.sign(b - x) == 1


def test_a_condition_on_a_square_root_includes_its_being_real():
    assert shorten(sqrt(a - 1) < 1, Region(POSITIVE, [a])) == (a > 1) & (a < 2)


def test_implied_inequalities_are_dropped():
    assert shorten((a > 2) & (a * b + a > 1) & (a**2 > 1), Region(POSITIVE)) == (a > 2)


terms = st.tuples(st.integers(-3, 3), st.sampled_from([1, a, b, a * b, a**2, b**2]))
polynomials = st.lists(terms, min_size=1, max_size=3).map(
    lambda ts: sp.Add(*(k * m for k, m in ts))
)
inequalities = st.builds(lambda p, q: p * q > 0, polynomials, polynomials)


@given(inequalities, inequalities, inequalities)
def test_a_shortened_condition_means_the_same(first, second, third):
    condition = (first & second) | ~third
    short = shorten(condition, Region(a > 0, [a, b]))
    sizes = [Q(10, 97), Q(53, 101), Q(113, 103), Q(251, 107), Q(977, 109)]
    for u, v, sign in itertools.product(sizes, sizes, (1, -1)):
        point = {a: u, b: sign * v * Q(131, 127)}
        assert short.xreplace(point) == condition.xreplace(point)


@given(polynomials, polynomials, st.sampled_from([1, sqrt(a), exp(a - 2 * b), a**b, 1 + sqrt(2)]))
def test_forms_keep_the_value(p, q, kernel):
    expr = sp.expand((p + kernel) * q) / (a + kernel)
    at = {a: Q(7, 5), b: Q(3, 11)}
    for form in (shortest(expr), factorise(expr).expr):
        assert abs(sp.N(form.xreplace(at)) - sp.N(expr.xreplace(at))) < 1e-10
        assert is_zero(form - expr)
