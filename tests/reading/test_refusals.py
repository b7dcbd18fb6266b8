"""Texts that must be refused. `§` marks where the caret belongs."""

import pytest

from symdyn.core.errors import Incomplete, ModelError
from symdyn.reading import parse

AMBIGUOUS = [
    ("N' = §aN - N", "'a N'", "parameters aN"),
    ("S' = -beta*§SI\nI' = I", "'S I'", "parameters SI"),
    ("N_{t+1} = §rN_t", "'r N_t'", "parameters rN_t"),
    ("x' = §k_1x", "'k_1 x'", "parameters k_1x"),
    ("x' = §αb - x", "'α b'", "parameters αb"),
    ("x' = sin(§wt)", "'w t'", "parameters wt"),
    ("x' = 1§/2x", "1/(2 x)", "(1/2) x"),
    ("x' = a§/b(1 + x)", "a/(b (1 + x))", "(a/b) (1 + x)"),
    ("x' = §e^-a x", "e^(-a x)", "e^(-a) x"),
    ("x' = §e^r(1 - x)", "e^(r(1 - x))", "e^(r)(1 - x)"),
    ("x' = §x^1/2", "x^(1/2)", "x^(1)/2"),
    ("x' = §e^(-x) - e x", "exp(", "(e)^"),
    ("x' = §e^(-x) - e(1 - x)", "exp(", "(e)^"),
    ("x' = §f(x)", "f*(x)", "function f"),
    ("N_{t+1} = r §N_t-1", "N_{t-1}", "N_t - 1"),
    ("x' = a - b x\nassume §0 < a, b < 1", "0 < a and b < 1", "0 < a < 1 and 0 < b < 1"),
]
WRONG = [
    ("§", "nothing to read"),
    ("§a = 1", "no equation"),
    ("x' = r x §(1 - x", "never closed"),
    ("x' = (1 - x§]", "closed by"),
    ("x' = a +§\ny' = x", "ends too soon"),
    ("x' = 2 §3", "operator is missing"),
    ("x' = §sin x", "brackets"),
    ("x' = §max(x - 1)", "no function"),
    ("x' = §exp(x, 1)", "takes 1 argument"),
    ("x' = sin(§t)", "not autonomous"),
    ("x' = §r(t) x", "not autonomous"),
    ("x_{t+1} = §r_t x_t", "not autonomous"),
    ("dx/dtau = §t", "not this model's time"),
    ("x[n+1] = §x[t]", "whole number of steps"),
    ("x[t+1] = §x[t+2]", "future"),
    ("x' = §x(t + T)", "future"),
    ("x' = §x(t - x)", "not constant"),
    ("x' = x\n§x' = 1", "two equations"),
    ("x' = x\n§y[t+1] = y[t]", "mixes"),
    ("x' = f(x)\n§f(u) = g(u)\ng(u) = f(u)", "f -> g -> f"),
    ("x' = x\n§x(0) = 1", "initial value"),
    ("x' = y\n§dydt = x", "dy/dt"),
    ("x' = a\na = 1\n§a = 2", "already"),
    ("x' = K\n§k = sqrt(2)", "did you mean 'K'"),
    ("x' = a\nreal §b", "not in the model"),
    ("x' = a\nassume §b < 1", "not in the model"),
    ("x' = a\na = 0.5/§day", "unit"),
    ("x' = a\na = 0§,5", "decimals take a point"),
    ("x' = a\nassume a < 1\n§assume a > 2", "no values"),
    ("x' = a\n§assume a < 1\na = 2", "against the assumption"),
    ("x' = 1/(1/§0)", "division by zero"),
    ("x' = x/§(a - 1)\na = 1", "division by zero"),
    ("x' = §log(0)", "undefined"),
    ("x' = §sqrt(-1)", "not a real number"),
    ("x' = a\nassume §asec(1 - 1e-300) < a", "not a real number"),
    ("x' = §acot(tan(0.5/1e-300))", "too extreme"),
    ("x' = 9^§9^9^9", "too large"),
    ("x' = §1e999999999", "too large"),
    ("x' = §exp(1e99 log(9))", "too large"),
    ("x' = x\nclaim at (0): §stabel", "not a statement"),
]


def refusal(text):
    with pytest.raises(ModelError) as caught:
        parse(text, source="model.dyn")
    assert caught.value.hint
    assert str(caught.value).startswith("model.dyn, line ")
    return caught.value


@pytest.mark.parametrize("case", [*AMBIGUOUS, *WRONG], ids=lambda case: case[0])
def test_refusal_points_at_the_fault(case):
    marked, *phrases = case
    error = refusal(marked.replace("§", ""))
    lines = marked.partition("§")[0].split("\n")
    assert error.line == len(lines)
    assert error.column == len(lines[-1]) + 1
    assert all(phrase in str(error) for phrase in phrases), str(error)


@pytest.mark.parametrize(
    "text",
    [
        "x' = " + "(" * 3000 + "x" + ")" * 3000,
        "x' = " + "x^" * 3000 + "x",
        "x' = " + "1" * 5000,
        "x' = a0\n" + "\n".join(f"a{i} = a{i + 1}" for i in range(900)),
        "x' = f0(x)\nf40(u) = u\n"
        + "\n".join(f"f{i}(u) = f{i + 1}(u) + f{i + 1}(u + 1)" for i in range(40)),
    ],
    ids=["brackets", "powers", "digits", "chain", "doubling"],
)
def test_texts_too_large_to_hold(text):
    assert "too " in refusal(text).message


@pytest.mark.parametrize(
    ("text", "is_incomplete"),
    [
        ("a = 2", True),
        (r"\dot{x} = f(x)", True),
        (r"\dot{x} = y(t - \tau)", True),
        (r"\dot{x} = \dot{y}", True),
        ("x[t+1] = y_t", True),
        ("x' = x; assume b < 1", True),
        (r"\dot{x} = 1/2x", False),
        ("x' = t", False),
    ],
)
def test_a_fault_that_more_lines_could_mend_is_told_by_its_class(text, is_incomplete):
    with pytest.raises(ModelError) as caught:
        parse(text)
    assert isinstance(caught.value, Incomplete) == is_incomplete
    assert caught.value.line == 1
