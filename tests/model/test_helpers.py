"""The modeller's own names for formulas outlive the reader, and are never shown when stale."""

import pickle
from dataclasses import replace

import pytest
import sympy as sp

import symdyn
from symdyn.core.steps import AsWritten, AtIndex
from symdyn.reading.latex.writing import write_latex
from symdyn.reading.writing import write_dyn
from symdyn.reading.xpp import parse_ode

EPIDEMIC = """S' = L - beta S I/N - mu S
I' = beta S I/N - k_1 I
N = S + I
k_1 = mu + gamma"""
PREDATION = "M' = r M - eat(M) V; V' = b eat(M) V - c V; eat(x) = x/(x + H)"
TEXTS = {
    EPIDEMIC: ["N", "k_1"],
    PREDATION: ["eat(x)"],
    "x' = g(y) - x; y' = x - y; g(x) = f(2 x) N; f(N) = N^2; N = x + y": ["f(N)", "N", "g(x)"],
    "x[t+1] = f(x[t]) + N; N = x[t-1] + a; f(x) = r x (1 - x)": ["f(x)", "N"],
    "x' = f(x(t - T)) - x; T = a + b; f(u) = 1/(1 + u^n)": ["T", "f(u)"],
    "x'' = -F; F = k x + c x'; unused = x + k": ["F"],
    "x' = k - x; k = K + b; K = 2 a; a = 3": ["k"],
    r"\dot{x} = f(x) - N, \quad f(u) = \frac{u}{1 + u}, \quad N = a x": ["f(u)", "N"],
}
ODE = "par a=1,gL=2\nV'=-IL+minf(V)+g(1)\nIL=gL*(V-b)\n!b=2*a\nminf(v)=1/(1+exp(-v))\n"
ODE += "g(n)=if(n>0)then(a)else(V)\n"


def names(model):
    return [str(name) for name, _ in model._helpers]


def written_out(model):
    """Expand the displayed right-hand sides by SymPy's own substitution."""
    for chain in model._written:
        f = chain.terms[1].replace(AtIndex, lambda e, *_: e).replace(AsWritten, lambda e: e)
        f = f.xreplace(dict(model.values))
        for name, value in reversed(model._helpers):
            f = f.subs(name.func, sp.Lambda(name.args, value)) if name.args else f.subs(name, value)
        yield f.doit()


def assert_faithful(model):
    for shown, f in zip(written_out(model), model.rhs, strict=True):
        assert sp.simplify(shown - f) == 0
    known = {*model.states, *model.parameters, model.time}
    for name, value in model._helpers:
        assert value.free_symbols <= known | {*name.args}
        known.add(name)


@pytest.mark.parametrize("text", TEXTS)
def test_helpers_give_the_right_hand_sides_before_and_after_values_are_fixed(text):
    model = symdyn.parse(text)
    fixed = model.subs(dict.fromkeys(model.parameters[-1:], 3))
    for m in (model, fixed, pickle.loads(pickle.dumps(fixed))):
        assert names(m) == TEXTS[text]
        assert_faithful(m)


def test_xppaut_keeps_its_quantities_and_the_functions_that_have_a_formula():
    model = parse_ode(ODE)
    assert names(model) == ["b", "IL", "minf(V)"]
    assert_faithful(model)
    assert_faithful(model.at_defaults())


def test_an_argument_is_not_taken_for_a_parameter_of_its_name():
    model = symdyn.parse("x' = f(x) - a x; f(a) = a/(K + a)")
    assert_faithful(model.subs(a=2))
    assert_faithful(model.subs(K="2 a"))


def test_a_helper_that_a_value_leaves_undefined_is_not_shown():
    model = symdyn.parse("x' = a k - x; k = 1/a").subs(a=0)
    assert model._helpers == model._where == ()
    assert model._written == model.equations


def test_a_model_prints_as_it_was_written():
    assert str(symdyn.parse(EPIDEMIC).subs(mu=2)).splitlines()[:5] == [
        "dS/dt = L - beta S I/N - mu S",
        "dI/dt = beta S I/N - k_1 I",
        "where N = S + I",
        "where k_1 = mu + gamma",
        "with mu = 2",
    ]


def test_helpers_do_not_change_what_a_model_is():
    named, plain = symdyn.parse("x' = k - x; k = a + b"), symdyn.parse("x' = (a + b) - x")
    assert named == plain
    assert hash(named) == hash(plain)
    assert named.equations == plain.equations == plain._written


def test_a_derived_model_has_no_helpers():
    model = symdyn.parse(PREDATION).subs(b=2)
    doubled = replace(model, rhs=tuple(2 * f for f in model.rhs), written=())
    for derived in (doubled, symdyn.nondimensionalize(model).model):
        assert derived._helpers == ()
        assert derived._written == derived.equations


@pytest.mark.parametrize("write", [write_dyn, write_latex])
@pytest.mark.parametrize("text", TEXTS)
def test_conversion_writes_the_helpers_back(text, write):
    model = symdyn.parse(text)
    again = symdyn.parse(write(model))
    assert again.rhs == model.rhs
    assert again._helpers == model._helpers


def test_a_helper_that_the_notation_cannot_name_is_written_out():
    model = parse_ode("par a=1\nreal=a*x\nx'=1-real\n")
    assert symdyn.parse(write_dyn(model)).rhs == model.rhs
