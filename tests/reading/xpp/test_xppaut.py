"""XPPAUT files: what they mean, what is refused, and that written ones read back."""

import pickle
import random
import re
import time

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from mutations import mutated

import symdyn
from symdyn import ModelError
from symdyn.reading.writing import write_dyn
from symdyn.reading.xpp import parse_ode, write_ode

a, b, t, x, y, x0, x1, x2, x3 = sp.symbols("a b t x y x0 x1 x2 x3")

NEURON = """\
# title: A cell with a slow gate
" {drive=2} a comment that XPPAUT shows
params drive=0, rest=-6e1 tau=5.
n scale=10
!rate=1/TAU
gate(u,half)=1/(1+exp((half-u)/scale))
leak=rest-v
dV/dt=leak+drive \\
    -w*v
w' = rate*(gate(V,-20)-w)   # slow
init v=-65
w(0)=.25
par w(0)=1
aux clock=sin(t)
b v-v'
set calm {drive=0,\\
   tau=1}
@ total=100, meth=cvode,
done
anything at all (
"""
RING = """\
par a=1,unused=1/2
par b[1..2]=.5
x0=x3
%[1..3]
f[j]=if([j]<3)then(x[j-1])else(b[1]*max(x[j],0))
x[j]'=f[j]-a*sum(0,2)of(shift(x1,i'))+delay(x[j],b2)
%
x[1..3](0)=[j*2]
"""


def test_a_file_with_every_kind_of_line():
    model = parse_ode(NEURON)
    V, w, drive, rest, tau = sp.symbols("V w drive rest tau")
    assert model.states == (V, w) and model.title == "A cell with a slow gate"
    assert model.rhs[0] == rest - V + drive - w * V
    assert sp.simplify(model.rhs[1] - (1 / (1 + sp.exp((-20 - V) / 10)) - w) / tau) == 0
    assert model.defaults == {V: -65, w: sp.Rational(1, 4), drive: 0, rest: -60, tau: 5}
    assert model.real == {V, drive, rest}
    assert pickle.loads(pickle.dumps(model)).defaults == model.defaults


def test_arrays_sums_and_delays():
    model, (b1, b2) = parse_ode(RING), sp.symbols("b1 b2")
    rest = [f + a * (x1 + x2 + x3) for f in model.rhs]
    past = [sp.Function(s.name)(t - b2) for s in model.states]
    assert model.kind == "delay" and model.default_start == (2, 4, 6)
    assert rest == [x3 + past[0], x1 + past[1], b1 * ((x3 + abs(x3)) / 2) + past[2]]


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("a^b^x", (a**b) ** x),
        ("-a**2", -(a**2)),
        ("a/b/x", a / (b * x)),
        ("a*-b", -a * b),
        ("log(x)+ln(a)+log10(b)", sp.log(x) + sp.log(a) + sp.log(b) / sp.log(10)),
        ("min(a,x)", (a + x - abs(a - x)) / 2),
        ("x*(1+2<4)", 2 * x),
        ("PI*x*mod(-1,3)*flr(1.5)", 2 * sp.pi * x),
        ("f(a)\nf(t)=t*x", a * x),
        ("f(a)\nf(x)=x+g(1)\ng(u)=x", a + x),
        ("p+d\np = 2\nd =3", 5),
    ],
)
def test_formulas_follow_xppaut(formula, meaning):
    assert sp.expand(parse_ode(f"par a=1,b=2\nx'={formula}").rhs[0] - meaning) == 0


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x(t+1)=x/2\n@ meth=euler", "map"),
        ("dx/dt=x/2\n@ total=9 METHOD=Disc", "map"),
        ("x'=x/2\n@ meth=d\n@ meth=83dp", "flow"),
        ("x'=x/2\n#@ meth=discrete", "flow"),
    ],
)
def test_kinds(text, kind):
    assert parse_ode(text).kind == kind


@pytest.mark.parametrize(
    ("text", "real"),
    [
        ("x'=x*(1-y)\ny'=x-y", set()),
        ("x'=-y\ny'=x-y", {x, y}),
        ("x'=-x\ny'=x^2-y\ninit x=-1", {x}),
        ("x'=a-x\ny'=x-y\npar a=-1", {a, x, y}),
        ("x'=x*ln(2/x)", set()),
        ("x(t+1)=x*exp(1-x)\ny(t+1)=1-y", {y}),
    ],
)
def test_a_state_has_a_sign_only_if_it_keeps_it(text, real):
    assert parse_ode(text).real == real


def test_the_values_are_defaults_and_not_fixed():
    model = parse_ode("x'=-a*x+b\npar a=2,b\ninit x=3")
    assert model.parameters == (a, b)
    assert symdyn.simulate(model, None, 1).at(1)[0] == pytest.approx(3 * float(sp.exp(-2)))
    assert symdyn.simulate(model.subs(a=1, b=1), 1, 1).at(1)[0] == pytest.approx(1)
    with pytest.raises(ModelError, match="no start"):
        symdyn.simulate(parse_ode("x'=-delay(x,1)\nx(0)=ran(1)"), None, 1)


# The first three numbers are from runs of XPPAUT 6.11: x at times 0, 1 and 2.
@pytest.mark.parametrize(
    ("lines", "run", "note"),
    [
        ("", (0, 0, 0), "gives no start"),
        ("init x=1", (1, 1, 1), "x is 0 before"),
        ("x(0)=1", (1, 0, -1), ""),
        ("x(0)=1/2", (1, 0.5, 0), "x starts at 1"),
        ("x(0)=b/2", (0, -2, -4), "x starts at 0"),
        ("x(0)=1+t", (1, 1.5, 1), ""),
        ("x(0)=1+t\n@ t0 = 3", (1, 1.5, 1), "is ignored"),
        ("x(0)=1\n@ t0=3", (1, 0, -1), ""),
        ("x(0)=1\ninit x=3", (3, 2, 1), ""),
        ("init x=3\nx(0)=1", (1, 0, -1), ""),
        ("x(0)=1/2\ninit x=.5", (0.5, 0, -0.5), ""),
        ("x[1..1](0)=3/2\ninit x=7", (1.5, 1.5, 1.5), "x1 is 0 before"),
        ("%[1..1]\nx[j](0)=[j]/4\n%", (1, 0.75, 0.5), "x1 starts at 1"),
    ],
)
def test_starts_and_histories_are_those_of_xppaut(lines, run, note):
    name = "x1" if "[" in lines else "x"
    lines = lines.replace("init x", f"init {name}")
    model = parse_ode(f"par a=1,b=4\n{name}'=-a*delay({name},2)\n{lines}")
    assert len(model.notes) == bool(note) and note in "".join(model.notes)
    for same in (model, parse_ode(write_ode(model)), pickle.loads(pickle.dumps(model))):
        assert symdyn.simulate(same, None, 2).at([0, 1, 2])[0] == pytest.approx(run, abs=1e-8)
    rough = symdyn.simulate(model, None, 2, method="euler", step=0.001)
    assert rough.at([0, 1, 2])[0] == pytest.approx(run, abs=0.01)


# The values are from runs of XPPAUT 6.11, one time unit after the start.
@pytest.mark.parametrize(("option", "x"), [("t0=3", -2.5), ("t0=3,T0=-2", 2.5), ("t0=1/2", -0.5)])
def test_a_history_ends_at_the_first_time(option, x):
    model = parse_ode(f"x'=-delay(x,1)\nx(0)=1+t\n@ delay=2,{option}")
    assert "time is counted from t0" in "".join(model.notes)
    for same in (model, parse_ode(write_ode(model))):
        assert symdyn.simulate(same, None, 1).at(1)[0] == pytest.approx(x)


def test_a_history_follows_the_parameters_and_gives_way_to_a_start():
    model = parse_ode("par a=1\nx'=a*delay(x,1)\nx(0)=a\ninit x=0")
    assert symdyn.simulate(model.subs(a=3), None, 1).at(1)[0] == pytest.approx(9)
    assert symdyn.simulate(model, 5, 1).at(1)[0] == pytest.approx(10)
    assert "# Before t=0 it has x=a" in write_dyn(model)


def test_a_history_may_take_a_state_below_zero():
    model = parse_ode("x'=delay(x,1)\nx(0)=t")
    assert symdyn.simulate(model, None, 1).at(1)[0] == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("lines", "column", "cause"),
    [
        ("wiener w", 1, "wiener"),
        ("global 1 x-1 {x=0}", 1, "event ('global')"),
        ("table w w.tab", 1, "table"),
        ("markov z 2\n{0} {1}\n{1} {0}", 1, "Markov"),
        ("make a cell", 1, "no directive 'make'"),
        ("par x(0)=1", 5, "two readings"),
        ("volt u=1", 1, "Volterra"),
        ("u(t)=1+int{exp(-t)#u}", 8, "Volterra"),
        ("0=x-1", 1, "algebraic"),
        ("special k=conv(even,9,3,w,x)", 1, "special"),
        ("#include other.ode", 1, "#include"),
        ("y'=1+heav(x)", 6, "heav"),
        ("y'=if(x>1)then(1)else(0)", 4, "'if'"),
        ("y'=normal(0,1)", 4, "noise"),
        ("y'=erf(x)", 4, "erf"),
        ("y'=sin(T)", 8, "not autonomous"),
        ("y'=delay(x,y)", 4, "delay that varies"),
        ("y'=z\naux z=x", 4, "auxiliary"),
        ("y'=2x", 5, "operator is missing"),
        ("y'=(x", 6, "missing ')'"),
        ("y'=k", 4, "'k' is not declared"),
        ("y'=x/0", 6, "division by zero"),
        ("y'=exp(x,1)", 4, "takes 1 argument"),
        ("par k=1/2\ny'=k", 7, "not a number"),
        ("par X=1", 5, "declared twice"),
        ("par pi=3", 5, "reserved"),
        ("init y=1", 6, "not a state"),
        ("u=u+1\ny'=u", 3, "itself"),
        ("f(u)=f(u+1)\ny'=f(x)", 6, "itself"),
        ("u=w\nw=x\ny(t+1)=u", 3, "before it is defined"),
        ("@ meth = discrete", 3, "two readings"),
        ("%[1..2]\ny[j]'=1", 1, "never closed"),
        ("y[1..2]'=[j]+z[j]", 14, "'z1' is not declared"),
    ],
)
def test_refusals_name_the_cause_and_the_place(lines, column, cause):
    with pytest.raises(ModelError, match=re.escape(cause)) as caught:
        parse_ode(f"x'=-x\n{lines}\n")
    assert (caught.value.line, caught.value.column) == (2, column) and caught.value.hint


def doubling(first, step):
    return first + "".join(step.format(k + 1, k) for k in range(60))


HUGE = {
    "tower": "x'=9^9^9^9",
    "exponent": "x'=1e999999999",
    "value": "x'=a\npar a=1e999999999",
    "brackets": f"x'={'(' * 20_000}x{')' * 20_000}",
    "signs": f"x'={'-' * 5000}x",
    "line": "x'=x" + "+x" * 10_000_000,
    "terms": "x'=x" + "+x" * 90_000,
    "functions": doubling("x'=f60(x)\nf0(u)=u\n", "f{0}(u)=f{1}(u+1)*f{1}(2*u)\n"),
    "quantities": doubling("x'=q60\nq0=x\n", "q{0}=q{1}*sin(q{1})\n"),
    "array": "x[1..999999999999]'=1",
    "block": "%[1..999]\nx[j]'=1\ny[j]'=1\n%",
    "sum": "x'=sum(1,1e12)of(x)",
}


@pytest.mark.parametrize("name", HUGE)
def test_limits(name):
    start = time.process_time()
    with pytest.raises(ModelError, match=r"too (long|large|deeply)"):
        parse_ode(HUGE[name])
    assert time.process_time() - start < 2


def test_damaged_files_are_read_or_refused():
    rng = random.Random(0)
    for _ in range(200):
        try:
            parse_ode(mutated(rng.choice([NEURON, RING]), rng))
        except ModelError as error:
            assert error.line


NAMES = sp.symbols("x X t pi_ sin Ω a_very_long_name a_very_long_name2 d p done")
LEAVES = st.sampled_from(NAMES) | st.sampled_from(["2", "-3", "1/3", "-1/8"]).map(sp.Rational)


def _grown(inner):
    return st.one_of(
        st.builds(lambda u, v: u + v, inner, inner),
        st.builds(lambda u, v: u - v, inner, inner),
        st.builds(lambda u, v: u * v, inner, inner),
        st.builds(lambda u, v: u / (1 + v**2), inner, inner),
        st.builds(lambda u, v: (1 + u**2) ** v, inner, LEAVES),
        st.builds(lambda f, u: f(u), st.sampled_from([sp.sin, sp.tanh, sp.asinh, sp.sech]), inner),
    )


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.permutations(NAMES),
    st.lists(st.recursive(LEAVES, _grown, max_leaves=8), min_size=1, max_size=3),
    st.sampled_from(["flow", "map", "delay"]),
)
def test_a_written_model_reads_back(names, rhs, kind):
    states, s = names[: len(rhs)], sp.Symbol("s")
    if kind == "delay":
        rhs = [rhs[0] - sp.Function(states[0].name)(s - names[-1]), *rhs[1:]]
    defaults = {name: sp.Rational(k - 4, 8) for k, name in enumerate(names)}
    model = symdyn.Model(states, rhs, kind, s, defaults=defaults, title="A title")
    text = write_ode(model)
    back = parse_ode(text)
    new = dict(pair[::-1] for pair in re.findall(r"# (\w+) stands for (\w+)", text))
    renamed = {old: sp.Symbol(new.get(old.name, old.name)) for old in model.defaults}
    assert (back.kind, back.title) == (kind, model.title)
    assert back.states == tuple(renamed[state] for state in states)
    assert back.defaults == {renamed[old]: value for old, value in model.defaults.items()}
    assert all(re.fullmatch(r"(?a)\w{1,9}", name.name) for name in back.defaults)
    point = {old: sp.Float(0.3 + k / 9) for k, old in enumerate(renamed)}
    for f, g in zip(model.residuals, back.residuals, strict=True):
        there = g.xreplace({renamed[old]: value for old, value in point.items()})
        assert float(there) == pytest.approx(float(f.xreplace(point)), abs=1e-12)


def test_a_long_formula_is_written_in_parts():
    model = symdyn.Model([x], [sum(x**k / (k + a * x) for k in range(1, 120))]).subs(a="1/3")
    text = write_ode(model)
    assert max(map(len, text.splitlines())) < 1000
    assert parse_ode(text).rhs[0].subs(x, 1) == model.rhs[0].subs(x, 1)


def test_what_xppaut_lacks_is_not_written():
    with pytest.raises(ModelError, match="function f cannot be written"):
        write_ode(symdyn.parse("x' = f(x)\nfunction f"))
