"""A model that is written and read again is the same model, with the same domain."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symdyn import Model
from symdyn.reading import parse
from symdyn.reading.latex.writing import write_latex
from symdyn.reading.writing import to_dyn
from symdyn.render.files import compiled, has_tex

WRITERS = pytest.mark.parametrize("write", [to_dyn, write_latex])
STATES = ["x", "N_1", "Prey", "theta", "S", "d", "y2", "u_hat"]
PARAMETERS = [
    *("a", "e", "f", "H", "R0", "R_0", "K_m", "b_1_2", "V_max", "aS", "rate", "k_on"),
    *("beta", "epsilon", "varepsilon", "Delta", "pi", "lambda_1", "mu_x", "E_t", "S_0", "größe"),
]
FUNCTIONS = [sp.exp, sp.log, sp.sqrt, sp.sin, sp.tanh, sp.atan, sp.Abs, sp.Function("g")]


def larger(terms):
    return st.one_of(
        st.builds(lambda a, b: a + b, terms, terms),
        st.builds(lambda a, b: a - b, terms, terms),
        st.builds(lambda a, b: a * b, terms, terms),
        st.builds(lambda a, b: a / (1 + b**2), terms, terms),
        st.builds(lambda a, n: (1 + a**2) ** n, terms, st.sampled_from([-2, sp.Symbol("a")])),
        st.builds(lambda f, a: f(1 + a**2), st.sampled_from(FUNCTIONS), terms),
    )


@st.composite
def models(draw):
    states = sp.symbols(
        draw(st.lists(st.sampled_from(STATES), min_size=1, max_size=3, unique=True))
    )
    kind, time = draw(st.sampled_from(["flow", "map", "delay"])), sp.Symbol("t")
    leaves = [*states * 4, *sp.symbols(PARAMETERS), sp.Integer(2), sp.Rational(13, 20)]
    terms = st.recursive(st.sampled_from(leaves), larger, max_leaves=6)
    rhs = [draw(terms) for _ in states]
    if kind == "delay":
        rhs[0] -= sp.Function(states[-1].name)(time - sp.Symbol("tau"))
    used = sorted(sp.Tuple(*rhs).free_symbols - {time, sp.Symbol("tau")} | {*states}, key=str)
    p, q = draw(st.sampled_from(used)), draw(st.sampled_from(used))
    model = Model(
        states,
        rhs,
        "map" if kind == "map" else "flow",
        real=draw(st.sets(st.sampled_from(used), max_size=2)),
        assumptions=[draw(st.sampled_from([True, p < 1, p >= -1, p * q < 2, (p < 1) | (q > 3)]))],
        title=draw(st.sampled_from(["", "Räuber & Beute", r"50% of \x{"])),
    )
    return model.subs({p: "1/2"}) if p not in states and draw(st.booleans()) else model


def assert_same(a, b):
    for field in ("states", "kind", "time", "title", "real", "values"):
        assert getattr(a, field) == getattr(b, field)
    assert {*a.parameters} == {*b.parameters}
    assert {*map(sp.simplify_logic, a.conditions)} == {*map(sp.simplify_logic, b.conditions)}
    assert all(f == g or sp.cancel(f - g) == 0 for f, g in zip(a.rhs, b.rhs, strict=True))


@WRITERS
@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(model=models())
def test_generated_models(write, model):
    assert_same(parse(write(model)), model)


@WRITERS
@pytest.mark.parametrize(
    "text",
    [
        "m x'' + c x' + k x = 0; real x",
        "N[n+1] = r N[n] (1 - N[n-1]); assume N < 1",
        "du/dtau = pi u - exp(1) + a (u) + (e)^a; parameters e",
        "x' = hill(x) - K x; hill(u) = u^n/(1 + u^n); K = 2 r; r = 0.65",
    ],
)
def test_typed_models(write, text):
    assert_same(parse(write(parse(text))), parse(text))


@WRITERS
def test_a_title_cannot_add_a_statement(write):
    x = sp.Symbol("x")
    model = parse(write(Model([x], [-x], title="one\ny' = 1\r\\input{a}")))
    assert (model.states, model.title) == ((x,), "one y' = 1 \\input{a}")


@pytest.mark.skipif(not has_tex(), reason="needs pdflatex")
def test_the_latex_can_be_typeset():
    text = "title: 5% \\x{\nPrey' = V_max R0 Prey^2/(K + abs(Prey)) - pi exp(-a_hat); K = 0.5"
    body = write_latex(parse(text))
    preamble = "\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n"
    assert compiled(f"{preamble}{body}\\end{{document}}", {}).startswith(b"%PDF")
