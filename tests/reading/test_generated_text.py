"""Generated texts: expressions against arithmetic in fractions, and noise against crashes."""

import operator
from fractions import Fraction
from typing import NamedTuple

import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symdyn.core.errors import ModelError
from symdyn.reading import decode, parse

POINT = {"x": Fraction(3, 7), "a": Fraction(5, 11), "K_1": Fraction(13, 2), "beta": Fraction(2, 3)}
SUM, PRODUCT, POWER, ATOM = range(4)
OPERATORS = [
    (" + ", operator.add, SUM),
    (" - ", operator.sub, SUM),
    ("*", operator.mul, PRODUCT),
    (" ", operator.mul, PRODUCT),
    ("/", operator.truediv, PRODUCT),
]


class Term(NamedTuple):
    text: str
    value: Fraction
    level: int

    def at(self, level):
        return self.text if self.level >= level else f"({self.text})"


def combined(left, operation, right):
    sign, apply, level = operation
    if sign == "/" and not right.value:
        return left
    if sign == " " and ("/" in left.text or right.text[0].isdigit()):
        sign = "*"
    text = left.at(level) + sign + right.at(level + 1)
    return Term(text, apply(left.value, right.value), level)


def larger(terms):
    return st.one_of(
        st.builds(combined, terms, st.sampled_from(OPERATORS), terms),
        terms.map(lambda u: Term(f"-{u.at(PRODUCT)}", -u.value, SUM)),
        terms.map(lambda u: Term(f"{u.at(ATOM)}^2", u.value**2, POWER)),
    )


LEAVES = POINT | {digits: Fraction(digits) for digits in ("2", "0.65", "1e-2")}
TERMS = st.recursive(st.sampled_from([Term(*leaf, ATOM) for leaf in LEAVES.items()]), larger)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(TERMS)
def test_expressions_have_the_value_that_precedence_gives(term):
    model = parse(f"x' = {term.text}")
    point = {sp.Symbol(name): sp.Rational(value) for name, value in POINT.items()}
    assert model.rhs[0].xreplace(point) == term.value
    assert model.written[0].xreplace(point).doit() == term.value


STARTS = ["", "x' = ", "x[t+1] = ", "x'' = a x; ", "x' = a x - b\nassume ", "x' = f(x)\nf(u) = "]
PIECES = [
    *[
        "x",
        "y",
        "a",
        "b",
        "e",
        "t",
        "d",
        "dx",
        "dt",
        "f",
        "u",
        "0",
        "1",
        "2",
        ".5",
        "x(t-a)",
        "x[t-1]",
        "x_t",
        "exp",
        "log",
        "sqrt",
        "pi",
        "α",
        "²",
        "'",
        "_",
        "_{",
    ],
    *[
        "+",
        "-",
        "*",
        "/",
        "^",
        "=",
        "<",
        ">=",
        "!=",
        "(",
        ")",
        "[",
        "]",
        "}",
        ",",
        ";",
        ".",
        "#",
        "and",
        "or",
        "not",
        "real",
        "assume",
        "function",
        "parameters",
    ],
    *" \n",
]
NOISE = st.builds(
    lambda start, pieces, gap: start + gap.join(pieces),
    st.sampled_from(STARTS),
    st.lists(st.sampled_from(PIECES), max_size=9),
    st.sampled_from(["", " "]),
)


@settings(derandomize=True, deadline=None, max_examples=500, database=None)
@given(NOISE | st.text() | st.binary().map(decode))
def test_any_text_is_read_or_refused_with_a_place_and_a_hint(text):
    try:
        parse(text)
    except ModelError as error:
        assert error.line and error.column and error.hint
        assert "^" in str(error)
