"""Nondimensionalisation, against textbook forms and against substituting numbers."""

import random
import re

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.core.function import AppliedUndef

from symdyn.analyses.scaling.scaling import nondimensionalize
from symdyn.analyses.scaling.verification import verified
from symdyn.core import budget
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Certainty, Rewrite
from symdyn.core.steps import Dimension
from symdyn.model import Model
from symdyn.reading import parse, read_value

BUDWORM = "dN/dt = r_B N (1 - N/K_B) - B N^2/(A^2 + N^2)"
LOGISTIC = "N' = r N (1 - N/K)"
SIR = "S' = mu N - beta S I/N - mu S | I' = beta S I/N - (gamma + mu) I"


def read(text):
    return parse(text.replace(" | ", "\n"))


def named(mapping):
    return {symbol.name: value for symbol, value in mapping.items()}


def words(result):
    return " ".join(part for step in result.steps for part in step.says if isinstance(part, str))


def along(model, paths, point):
    """Evaluate the right-hand sides at time 0, on given histories of the states."""

    def call(f):
        return paths[f.name](*f.args) if f.name in paths else sp.cos(sum(f.args))

    now = point | {x: paths[x.name](0) for x in model.states} | {model.time: 0}
    rhs = [f.replace(lambda e: isinstance(e, AppliedUndef), call) for f in model.rhs]
    return [complex(f.xreplace(now)) for f in rhs]


def assert_equivalent(result, **fixed):
    old, new, rng = result.original, result.model, random.Random(0)
    point = {p: sp.Float(fixed.get(p.name, rng.uniform(0.3, 0.9))) for p in old.parameters}
    scales = {x: scale.xreplace(point) for x, scale in result.scales.items()}
    assert all(scale > 0 for scale in scales.values())
    clock = scales.get(old.time, 1)
    before, after = {}, {}
    for x, u in zip(old.states, new.states, strict=True):
        start = sp.Float(rng.uniform(0.3, 0.9))
        before[x.name] = lambda t, start=start: start * sp.exp(t / sp.Float(7))
        after[u.name] = lambda t, x=x: before[x.name](clock * t) / scales[x]
    groups = {g: value.xreplace(point) for g, value in result.groups.items()}
    assert tuple(groups) == new.parameters
    assert all(value > 0 for g, value in groups.items() if g not in new.real)
    rates = zip(old.states, along(old, before, point), strict=True)
    expected = [rate * complex(clock / scales[x]) for x, rate in rates]
    assert along(new, after, groups) == pytest.approx(expected)
    assert "verified" not in words(result)


@pytest.mark.parametrize(
    ("text", "scaled", "groups"),
    [
        (BUDWORM, ["r n (1 - n/q) - n^2/(1 + n^2)"], {"r": "r_B A/B", "q": "K_B/A"}),
        (LOGISTIC, ["n (1 - n)"], {}),
        (
            "N' = N (a - b P) | P' = P (c N - d)",
            ["n (1 - p)", "alpha p (n - 1)"],
            {"alpha": "d/a"},
        ),
        (
            "N1' = r1 N1 (1 - N1/K1 - b12 N2/K1) | N2' = r2 N2 (1 - N2/K2 - b21 N1/K2)",
            ["n1 (1 - n1 - a12 n2)", "rho n2 (1 - n2 - a21 n1)"],
            {"a12": "b12 K2/K1", "rho": "r2/r1", "a21": "b21 K1/K2"},
        ),
        (
            "N[t+1] = R0 N[t] exp(-a P[t]) | P[t+1] = c N[t] (1 - exp(-a P[t]))",
            ["R0 n exp(-p)", "n (1 - exp(-p))"],
            {"R0": "R0"},
        ),
        (SIR, ["1 - b s i - s", "b s i - (g + 1) i"], {"b": "beta/mu", "g": "gamma/mu"}),
        ("N' = r N (log(K) - log(N))", ["-n log(n)"], {}),
        ("x' = y | y' = -g sin(x)/L | real x, y", ["u", "-sin(x)"], {}),
    ],
)
def test_textbook_forms(text, scaled, groups):
    result = nondimensionalize(model := read(text))
    assert list(result.model.rhs) == [read_value(f, result.model) for f in scaled]
    assert named(result.groups) == {g: read_value(value, model) for g, value in groups.items()}
    assert result.certainty is Certainty.PROVED
    assert_equivalent(result)


@pytest.mark.parametrize(
    "text",
    [
        "dW/ds = g W (1 - W/m) - c W^2/(z^2 + W^2)",
        "dW/ds = -W^2 c/(W^2 + z^2) + (1 - W/m) W g",
        "dW/ds = g (1 - W/m) W - c W^2/(W^2 + z^2)",
    ],
)
def test_the_choice_depends_on_neither_names_nor_order(text):
    result = nondimensionalize(read(text))
    c, g, m, z = sp.symbols("c g m z")
    assert named(result.scales) == {"W": z, "s": z / c}
    assert set(result.groups.values()) == {g * z / c, m / z}


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("P' = L - s P + r P^q/(m^q + P^q)", 3),
        ("P' = L - s P + r P^q/(K + P^q)", 3),
        ("N' = r N (1 - (N/K)^theta)", 1),
        ("k' = s k^alpha - delta k", 1),
        ("N' = r N log(K) - r N log(N) - h N", 1),
        ("v' = g - c v abs(v)/m | real v", 0),
        ("h' = q - a sqrt(h)", 0),
        ("x'' = -(c x' + k x + b x^3)/m | real x", 1),
        ("N' = r N (1 - N(t - T)/K)", 1),
        ("N' = P N(t - tau) exp(-a N(t - tau)) - delta N", 2),
        ("N[t+1] = R N[t]/(1 + a N[t])^b", 2),
        ("function f | x' = a f(x) - b x y | y' = c x - d y", 2),
        ("x' = m a b y (1 - x) - r x | y' = a c x (1 - y) - mu y", 3),
        ("N' = r N (1 - N/K) - h N - c | c = 0 | r = 2", 1),
        ("x' = a x - b x^2 + c - c", 0),
    ],
)
def test_fewest_groups(text, count):
    result = nondimensionalize(read(text))
    assert len(result.groups) == count
    assert_equivalent(result)


def test_the_written_order_is_kept():
    (written,) = nondimensionalize(read("N' = (1 - N/K) N r - H")).model.written
    assert sp.sstr(written, order="none") == "(1 - n)*n - eta"


def test_a_model_with_nothing_to_remove_is_returned_itself():
    result = nondimensionalize(model := read("x' = a - (b + 1) x + x^2 y | y' = b x - x^2 y"))
    assert result.model is model
    assert set(result.scales.values()) == {1}
    assert "stays as it is" in words(result)


def test_a_map_has_no_time_scale_and_keeps_its_title():
    result = nondimensionalize(read("title: Ricker | N[t+1] = N[t] exp(r (1 - N[t]/K))"))
    assert named(result.scales) == {"N": sp.Symbol("K")}
    assert (result.model.kind, result.model.title) == ("map", "Ricker")


def test_dimensions():
    n, t = map(Dimension, sp.symbols("N t"))
    found = named(nondimensionalize(read(BUDWORM)).dimensions)
    assert found == {"r_B": 1 / t, "K_B": n, "B": n / t, "A": n}
    found = named(nondimensionalize(read(SIR)).dimensions)
    assert (found["N"], found["beta"]) == (Dimension(sp.Symbol("S")), 1 / t)


def test_a_dimension_that_is_not_fixed_is_said_to_be_so():
    result = nondimensionalize(read("x' = -a b x"))
    a, b, t = sp.symbols("a b t")
    assert result.dimensions[a] * result.dimensions[b] == 1 / Dimension(t)
    assert "does not fix" in words(result)


@pytest.mark.parametrize("domain", ["real a", "assume a >= 0", "assume -1 < a < 1"])
def test_no_scale_contains_a_parameter_that_may_vanish(domain):
    result = nondimensionalize(read(f"x' = a x - b x^2 + c | {domain}"))
    a = sp.Symbol("a")
    assert not any(scale.has(a) for scale in result.scales.values())
    assert [value.has(a) and g in result.model.real for g, value in result.groups.items()] == [True]
    assert_equivalent(result, a=-0.5)


def test_a_negative_parameter_scales_by_its_size():
    result = nondimensionalize(read("x' = a x + c x^2 | assume c < 0"))
    assert not result.groups
    assert_equivalent(result, c=-2)


def test_assumptions_are_rewritten_or_dropped_aloud():
    result = nondimensionalize(read(f"{LOGISTIC} - h N | assume h < r | assume K > 10"))
    (eta,) = result.groups
    assert result.model.assumptions == (eta < 1,)
    assert result.dropped == (sp.Symbol("K") > 10,)
    assert "drops" in words(result)


def test_an_exponent_at_which_the_scale_fails_is_named():
    solow = "k' = s k^alpha - delta k"
    assert nondimensionalize(read(solow)).nonzero == (sp.Symbol("alpha") - 1,)
    assert nondimensionalize(read(f"{solow} | assume alpha < 1")).nonzero == ()


def test_new_names_clash_with_nothing():
    model = read("N' = n N (1 - N/q) - tau E N | E' = u N - alpha E - r_1 E^2 - r1 E^3")
    new = nondimensionalize(model).model
    names = [s.name for s in (*new.states, *new.parameters, new.time)]
    old = {s.name for s in (*model.states, *model.parameters, model.time)}
    assert len(set(names)) == len(names)
    assert not set(names) & (old | {"e", "pi", "lambda"})


@pytest.mark.parametrize(
    ("text", "scales", "count"),
    [
        (BUDWORM, {"N": "K_B", "t": "1/r_B"}, 2),
        (BUDWORM, {sp.Symbol("N"): sp.Symbol("K_B")}, 2),
        (LOGISTIC, {"N": "K/2", "t": "2/r"}, 0),
        (LOGISTIC, {"N": 1000}, 1),
        (LOGISTIC, {"N": "r"}, 1),
        (LOGISTIC, {"N": "exp(r)"}, 1),
        (SIR, {"t": "1/(gamma + mu)"}, 2),
        ("N' = r N (1 - N(t - T)/K)", {"t": "2 T"}, 1),
        ("x' = a x - b x^2 + c", {"t": "1/sqrt(a^2 + 4 b c)"}, 1),
        (f"{LOGISTIC} - h N | assume r > h", {"t": "1/(r - h)", "N": "K (r - h)/r"}, 1),
        ("x' = a - b x^n", {"x": "(a/b)^(1/n)"}, 1),
        ("x' = a - b x^n", {"x": "n"}, 2),
    ],
)
def test_scales_asked_for(text, scales, count):
    result = nondimensionalize(model := read(text), scales)
    for key, value in scales.items():
        assert named(result.scales)[str(key)] == read_value(str(value).replace("**", "^"), model)
    assert len(result.groups) == count
    assert_equivalent(result, r=2)


def test_a_sum_as_scale_bounds_the_group_it_leaves():
    result = nondimensionalize(model := read(SIR), {"t": "1/(gamma + mu)"})
    share = next(g for g, v in result.groups.items() if v == read_value("mu/(gamma + mu)", model))
    assert result.model.assumptions == (share < 1,)


@pytest.mark.parametrize(
    ("text", "scales", "message"),
    [
        (LOGISTIC, {"M": "K"}, "neither a state nor the time"),
        (LOGISTIC, {"N": "K N"}, "contains a state"),
        (LOGISTIC, {"N": sp.Symbol("Z")}, "not a parameter"),
        (LOGISTIC, {"N": "K - r"}, "not known to be positive"),
        (LOGISTIC, {"N": 0}, "not known to be positive"),
        (f"{LOGISTIC} | assume r >= 0", {"t": "1/r"}, "not known to be positive"),
        ("N[t+1] = r N[t]", {"t": "r"}, "steps of a map"),
    ],
)
def test_bad_scales_are_refused(text, scales, message):
    with pytest.raises(ModelError, match=message) as caught:
        nondimensionalize(read(text), scales)
    assert caught.value.hint


def test_the_check_rejects_a_wrong_scaling():
    result = nondimensionalize(model := read(BUDWORM))
    units = {p: p for p in model.parameters}
    assert verified(model, result.model, result.scales, result.groups, units)
    for g, value in result.groups.items():
        assert not verified(
            model, result.model, result.scales, {**result.groups, g: 2 * value}, units
        )


def test_each_equation_has_an_identity_that_sympy_confirms():
    result = nondimensionalize(read("x' = r x (1 - x/K) - c x y | y' = b x y - d y"))
    identities = [e for e in result._evidence.grounds if isinstance(e, Rewrite)]
    assert len(identities) == 2
    assert all(sp.simplify(e.left - e.right) == 0 for e in identities)
    assert result.certainty is result._evidence.certainty is Certainty.PROVED


def test_without_a_budget_the_model_stays_as_it_is():
    model = read(BUDWORM)
    with budget.limited(0):
        result = nondimensionalize(model)
    assert result.model is model
    assert result.certainty is Certainty.UNDECIDED


@pytest.mark.parametrize("scale", ["c", "(a - b)^2", "1/(a - b)^2", "1 + sqrt(a - b)"])
def test_a_scale_must_be_positive_at_every_allowed_value(scale):
    model = read("x' = a - b x - c x^2 | assume c >= 0")
    with pytest.raises(ModelError, match="not known to be positive"):
        nondimensionalize(model, {"x": scale})
    assert nondimensionalize(model, {"x": "a^2 - a b + b^2"}).model is not model


def test_a_long_chain():
    lines = [f"x{i}' = k{i - 1} x{i - 1} - (k{i} + d{i}) x{i}" for i in range(1, 50)]
    result = nondimensionalize(read(" | ".join(["x0' = s - k0 x0", *lines])))
    assert len(result.groups) == 98
    assert_equivalent(result)


def test_exponents_that_swell_give_a_true_but_undecided_result():
    lines = [
        f"x{i}' = a{i} x{(i + 1) % 5}^g{i} x{(i + 2) % 5}^f{i} - b{i} x{i}^h{i}" for i in range(5)
    ]
    result = nondimensionalize(read(" | ".join(lines)))
    assert result.certainty is Certainty.UNDECIDED
    assert_equivalent(result)


STATES, PARAMETERS = sp.symbols("x y"), sp.symbols("a b c d k")
exponents = st.lists(st.integers(-1, 2), min_size=7, max_size=7)
polynomials = st.lists(exponents, min_size=1, max_size=3, unique_by=tuple)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(polynomials, polynomials)
def test_the_number_of_groups_is_that_of_linear_algebra(first, second):
    symbols = (*STATES, *PARAMETERS)
    rhs = [sum(sp.prod(map(pow, symbols, row)) for row in rows) for rows in (first, second)]
    result = nondimensionalize(Model(STATES, tuple(rhs)))
    matrix = sp.Matrix(
        [[1, x - 1, y, *rest] for x, y, *rest in first]
        + [[1, x, y - 1, *rest] for x, y, *rest in second]
    )
    assert len(result.groups) == matrix.rank() - matrix[:, :3].rank()
    assert_equivalent(result)


formulas = st.recursive(
    st.sampled_from(["x", "y", "x(t - T)", "a x", "b y", "c", "d", "2"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            ["({} + {})", "({}) ({})", "({})/({})", "({})^n ({})", "exp(-({}))*({})", "sqrt({})"]
        ),
        inner,
        inner,
    ),
    max_leaves=4,
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(formulas, formulas)
def test_random_models_are_equivalent_under_any_names(first, second):
    text = f"x' = {first} - k x | y' = {second} - h y"
    result = nondimensionalize(read(text))
    assert_equivalent(result)
    letters = dict(zip("abcdkhxy", "zwvsgfQP", strict=True))
    renamed = nondimensionalize(read(re.sub(r"\b[a-z]\b", lambda m: letters.get(m[0], m[0]), text)))
    back = {sp.Symbol(new): sp.Symbol(old) for old, new in letters.items()}
    assert [s.xreplace(back) for s in renamed.scales.values()] == list(result.scales.values())
