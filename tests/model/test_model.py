"""Models built from SymPy, their domains, and fixing their parameters."""

import pickle
from fractions import Fraction

import pytest
import sympy as sp
from sympy.abc import T, a, b, c, t, x, y

from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.reading import parse

past = sp.Function("x")


def test_lists_and_floats_become_tuples_and_rationals():
    model = Model([x, y], sp.Matrix([0.65 * a * x, 1.5]))
    assert model.rhs == model.written == (13 * a * x / 20, sp.Rational(3, 2))
    assert (model.states, model.parameters) == ((x, y), (a,))
    assert model.domain == (x >= 0) & (y >= 0) & (a > 0)


def test_symbols_with_assumptions_stay_the_users_own():
    u, k = sp.Symbol("u", positive=True), sp.Symbol("k", negative=True)
    model = Model([u], [k * u])
    assert (model.states, model.parameters, model.real) == ((u,), (k,), {k})
    assert model.subs(k=-2).rhs == (-2 * u,)
    with pytest.raises(ModelError, match="symbol k"):
        model.subs(k=2)


@pytest.mark.parametrize(
    ("states", "rhs", "options"),
    [
        ([], [], {}),
        ([x, x], [1, 1], {}),
        ([x], [1, 2], {}),
        (["x"], [1], {}),
        ([x], ["a*x"], {}),
        ([x], [x > 0], {}),
        ([x], [sp.I * x], {}),
        ([x], [x + sp.oo], {}),
        ([x], [x * t], {}),
        ([x], [past(2 * t)], {}),
        ([x], [past(t - 1)], {"kind": "map"}),
        ([x], [x], {"kind": "ode"}),
        ([x], [x], {"real": [a]}),
        ([x], [x], {"assumptions": ["x > 1"]}),
        ([x], [sp.Symbol("x", real=True)], {}),
    ],
)
def test_invalid_models(states, rhs, options):
    with pytest.raises(ModelError):
        Model(states, rhs, **options)


@pytest.mark.parametrize(
    ("assumption", "real"),
    [
        (a < 0, {a}),
        (a >= 0, {a}),
        ((a > -1) & (a < 1), {a}),
        (abs(a) < 1, {a}),
        (a**2 < 2, {a}),
        (sp.Ne(a, 0), {a}),
        (a > -b, {a}),
        (x <= 0, {x}),
        (a < 1, set()),
        (a < sp.pi, set()),
        (sp.Ne(a, 1), set()),
        (a > b, set()),
        (x >= 0, set()),
        (x > 0, set()),
    ],
)
def test_an_assumption_replaces_or_narrows_the_default_sign(assumption, real):
    model = Model([x], [a - b * x], assumptions=[assumption])
    assert (model.real, model.assumptions) == (real, (assumption,))


@pytest.mark.parametrize(
    "assumptions", [[a < 1, a > 2], [a * b < 0], [a < b, b < c, c < a], [a + b < 1, a > 1]]
)
def test_contradictions(assumptions):
    with pytest.raises(ModelError, match="no values"):
        Model([x], [a - b * x + c], assumptions=assumptions)


@pytest.mark.parametrize("value", [1.6, "8/5", "1.6", Fraction(8, 5), sp.Float(1.6)])
def test_values_are_exact(value):
    model = Model([x], [a * x - b])
    assert model.subs(a=value) == model.subs({a: value}) == Model([x], [8 * x / 5 - b])


def test_values_can_be_changed_and_can_follow_each_other():
    model = parse("x' = a x/(c + x) - b; a = 0")
    assert model.parameters == (b,)
    tied = model.subs(a="2b")
    assert (tied.rhs, tied.parameters) == ((2 * b * x / (c + x) - b,), (c, b))
    assert tied.subs(b=1).subs(b=-3).values == {a: -6, b: -3}
    assert model.values == {a: 0}
    with pytest.raises(TypeError):
        model.values[a] = 1


def test_a_value_does_not_release_another_parameter_from_its_sign():
    model = parse("x' = a - b x; assume a > b").subs(b=-1)
    assert model.domain == (x >= 0) & (a > 0)


def test_greek_names():
    model = parse("x' = λ - α x")
    assert model.subs({"α": 2}, lambda_=1).rhs == (1 - 2 * x,)


@pytest.mark.parametrize(
    ("values", "phrase"),
    [
        ({"z": 1}, "not in the model"),
        ({"a": "z"}, "not in the model"),
        ({"x": 1}, "state"),
        ({"a": "x"}, "state"),
        ({"b": 2}, "against the assumption"),
        ({"a": 0}, "undefined"),
        ({"b": -1}, "real"),
        ({"a": "b", "b": "a"}, "circular"),
        ({"a": float("nan")}, "finite"),
        ({"a": None}, "expected a number"),
        ({"T": -1}, "future"),
    ],
)
def test_refused_values(values, phrase):
    with pytest.raises(ModelError, match=phrase):
        parse("x' = sqrt(b) - x(t - T)/a; assume b < 1").subs(values)


def test_a_zero_delay_makes_a_flow():
    model = Model([x], [-a * past(t - T)])
    assert model.kind == "delay"
    assert model.subs(T=0) == Model([x], [-a * x])
    assert model.subs(T=0).subs(T=1).kind == "delay"


def test_pickling_keeps_everything():
    model = parse("x' = x(t - T) (1 - x) b - f(a)/abs(exp(x)); function f; a = 2; assume b < 1")
    copy = pickle.loads(pickle.dumps(model))
    assert (copy, hash(copy)) == (model, hash(model))
    assert (copy.values, copy.written) == (model.values, model.written)
    assert copy.subs(a=3) == model.subs(a=3)
