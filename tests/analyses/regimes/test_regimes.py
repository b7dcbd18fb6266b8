from collections import Counter

import pytest
import random_changes
import sympy as sp
from oracle import agree, holds, numerical_type, parameter_points, steady_states

import symdyn
from symdyn.algebra.certify.balls import roots_at
from symdyn.algebra.poly.forms import size
from symdyn.core.budget import GaveUp
from symdyn.engine.study import Study

a, b, r = sp.symbols("a b r")
COMPETITION = "x' = x (1 - x - a y); y' = r y (1 - y - b x)"


def test_budworm_is_bistable_between_its_folds():
    low, both, high = table = symdyn.regimes(symdyn.parse("n' = r n (1 - n/12) - n^2/(1 + n^2)"))
    assert table.complete and [t.stable for t in table] == [1, 2, 1]
    assert sorted(round(float(c.rhs), 5) for c in both.condition.args) == [0.32407, 0.54798]
    assert both.hysteresis == (r,) and not low.bistable and not high.hysteresis


def test_competition_has_the_four_regimes_of_the_textbook():
    model = symdyn.parse(COMPETITION)
    table = symdyn.regimes(model)
    textbook = {
        (a < 1) & (b < 1): (4, 1),
        (a > 1) & (b > 1): (4, 2),
        (a < 1) & (b > 1): (3, 1),
        (a > 1) & (b < 1): (3, 1),
    }
    assert table.complete and len(table) == 4
    for condition, counts in textbook.items():
        (regime,) = (t for t in table if agree(t.condition, condition, model))
        assert (regime.feasible, regime.stable) == counts and not regime.hysteresis


@pytest.mark.parametrize(
    "text",
    [
        "N' = r N (1 - N/K) - B N^2/(A^2 + N^2)",
        "x' = a + b x - x^3; real x, a, b",
        "u' = a (1 - u) - u v^2; v' = u v^2 - (a + b) v",
        "u' = a/(1 + v^2) - u; v' = b/(1 + u^2) - v",
        "x[t+1] = r x[t] (1 - x[t]) - h",
        "x[t+1] = R x[t]/(1 + x[t])^b",
    ],
)
def test_the_counts_agree_with_numerics(text):
    model = symdyn.parse(text)
    table = symdyn.regimes(model)
    assert all(holds(t.condition, dict(t.sample)) for t in table)
    for point in [*(dict(t.sample) for t in table), *parameter_points(model, 5)]:
        (regime,) = (t for t in table if holds(t.condition, point))
        kinds = [
            numerical_type(values, model.kind) for _, values in steady_states(model, point, 60)
        ]
        assert (regime.feasible, regime.stable) == (len(kinds), sum("sink" in k for k in kinds))


def test_transcendental_borders_are_marked_numerical():
    table = symdyn.regimes(symdyn.parse("x' = a - x + 4 x^2 exp(-x)"))
    assert not table.complete and {t.certainty for t in table} == {"numerical"}
    assert [t.stable for t in table] == [2, 1]


def test_random_models_change_as_proved():
    tally = sum(map(random_changes.check, range(12)), Counter())
    assert tally["regimes"] and tally["bifurcations"] and tally["integrals"]


def test_models_that_break_a_hypothesis_get_nothing_false():
    tally = sum(map(random_changes.check_awkward, range(14)), Counter())
    assert tally["regimes"] and tally["bifurcations"] and tally["surfaces"]


@pytest.mark.parametrize(
    "rate",
    ["(a - 1) (a - 1 + 1/10^20)", "(a^2 - 2) (a^2 - 2 + 1/10^90)", "(a^3 - a - 1)^2 - 1/10^50"],
)
def test_close_borders_are_ordered_exactly(rate):
    model = symdyn.parse(f"x' = ({rate}) x")
    table = symdyn.regimes(model)
    assert table.complete and [t.stable for t in table] == [0, 1, 0]
    for t in table:
        assert bool(model.rhs[0].diff(*model.states).subs(t.sample) < 0) == t.stable
        gaps = (c.gts - c.lts for c in sp.And.make_args(t.condition))
        assert all(gap.subs(t.sample).evalf(20, maxn=300) > 0 for gap in gaps)


def test_close_roots_are_ordered_exactly():
    x, gap = sp.Symbol("x"), sp.Rational(1, 10**30)
    for shift in (gap, -gap):
        assert roots_at((x - 1) * (x - a), x, {a: 1 + shift}) == sorted([1, 1 + shift])


def test_borders_from_a_scan_are_numerical_even_if_the_model_is_algebraic(monkeypatch):
    def too_large(*_):
        raise GaveUp("it is too large")

    monkeypatch.setattr("symdyn.analyses.regimes.partition.Decomposition", too_large)
    table = symdyn.regimes(symdyn.parse("n' = r n (1 - n/12) - n^2/(1 + n^2)"))
    assert [(t.stable, t.certainty) for t in table] == [(n, "numerical") for n in (1, 2, 1)]


@pytest.mark.parametrize("text", ["x' = (a - 1/2) x; assume a^2 = 2", "x' = a - sin(x)"])
def test_a_table_that_could_not_be_made_says_so(text):
    model = symdyn.parse(text)
    table = symdyn.regimes(model)
    assert len(table) == 0 and not table.complete and "Undecided" in repr(table)
    assert "Undecided" in repr(list(Study(model, scaled=False).topic("regimes").why()))


@pytest.mark.parametrize("text", ["x' = (x - a)^2 (x - 1)", "x' = a - x; assume x != 1"])
def test_the_sample_is_no_value_at_which_an_equilibrium_is_lost(text):
    (regime,) = symdyn.regimes(symdyn.parse(text))
    assert regime.sample[a] != 1


@pytest.mark.parametrize(
    ("text", "word"), [("x' = -x(t - T)^3; real x", "not stable"), ("x' = x(t - T)", "unstable")]
)
def test_a_delay_equation_is_unstable_only_with_a_growing_root(text, word):
    (regime,) = symdyn.regimes(symdyn.parse(text))
    assert [name for _, name in regime.types] == [word]


def test_a_centre_is_not_counted_as_unstable():
    text = "x' = y; y' = -x; z' = (a - 1) z; real x, y, z\nclaim count(unstable) = 1"
    assert symdyn.check(symdyn.parse(text))[0].status != "holds"


@pytest.mark.parametrize(
    ("text", "border"),
    [
        ("x' = -x + 1/(1 + exp(-a (x - 1/2)))", 4),
        ("x' = -x + 1/(1 + exp(-10 a (x - 1/2)))", 0.4),
        ("x' = -x + 1/(1 + exp(a (y - 1/2))); y' = -y + 1/(1 + exp(a (x - 1/2)))", 4),
    ],
)
def test_a_switch_stays_bistable_however_steep(text, border):
    low, high = symdyn.regimes(symdyn.parse(text))
    assert [(t.feasible, t.stable) for t in (low, high)] == [(1, 1), (3, 2)]
    assert high.condition.gts == a and float(high.condition.lts) == pytest.approx(border, 1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "n' = r n (1 - n/q) - n^2/(1 + n^2)",
        "S' = 1 - b S I - S + r I/(1 + a I); I' = b S I - I - r I/(1 + a I)",
    ],
)
def test_a_brief_is_shorter_and_holds_where_its_regime_does(text):
    model = symdyn.parse(text)
    table = symdyn.regimes(model)
    assert any(t.brief.definitions for t in table)
    for t in table:
        condition = t.brief.condition
        assert size(condition) <= size(t.condition)
        for name, meaning in reversed(t.brief.definitions.items()):
            condition = condition.xreplace({name: meaning})
        for point in [*(dict(other.sample) for other in table), *parameter_points(model, 10)]:
            assert holds(condition, point) == holds(t.condition, point)


def test_a_short_report_has_the_table_only_if_it_is_news():
    def section(text, **options):
        return list(Study(symdyn.parse(text), scaled=False, **options).topic("regimes").section())

    logistic = "x[t+1] = r x[t] (1 - x[t])"
    assert section(COMPETITION) and section(logistic, full=True) and not section(logistic)
