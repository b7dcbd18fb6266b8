import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import agree, value

import symdyn
from symdyn.engine.study import Study

a, b, x, A = sp.symbols("a b x A")
MURATS = "M' = 12 M (1 - M/A) - 20 M V/(M + 4); V' = 4 M V/(M + 4) - 1.6 V"


def found(text, *names):
    return symdyn.bifurcations(symdyn.parse(text), *names)


def summary(search):
    return [
        (p.kind, p.criticality, *(round(float(v), 5) for v in p.at.values()))
        for p in search
        if p.at
    ]


def test_murats_and_vektons():
    crossing, hopf = search = found(MURATS)
    assert search.complete
    assert (crossing.kind, crossing.at[A]) == ("transcritical", sp.Rational(8, 3))
    assert (hopf.kind, hopf.criticality, hopf.at[A]) == (
        "hopf",
        "supercritical",
        sp.Rational(28, 3),
    )
    assert hopf.frequency == 12 * sp.sqrt(sp.Rational(2, 35))


def test_lorenz():
    search = found("x' = 10 (y - x); y' = rho x - y - x z; z' = x y - (8/3) z; real x, y, z")
    assert [(p.kind, p.criticality, *p.at.values()) for p in search] == [
        ("pitchfork", "supercritical", 1),
        *[("hopf", "subcritical", sp.Rational(470, 19))] * 2,
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("n' = r n (1 - n/12) - n^2/(1 + n^2)", [("fold", None, 0.32407), ("fold", None, 0.54798)]),
        ("x' = a x - x^2; real x, a", [("transcritical", None, 0)]),
        ("x' = a x - x^3; real a", [("pitchfork", "supercritical", 0)]),  # one branch is infeasible
        (
            "x' = a x + x^3 - x^5; real x, a",
            [*[("fold", None, -0.25)] * 2, ("pitchfork", "subcritical", 0)],
        ),
        ("x' = a x - x^5; real x, a", [("pitchfork", "degenerate", 0)]),
        ("x' = a/(1 + y^2) - x; y' = a/(1 + x^2) - y", [("pitchfork", "supercritical", 2)]),
        ("x' = a x + y; y' = x; real x, y, a", []),  # a neutral saddle
        ("x' = a x - y; y' = x; real x, y, a", [("hopf", "degenerate", 0)]),
        ("x' = a - sin(x); assume x < 1", []),
        ("x[t+1] = x[t] exp(r (1 - x[t]))", [("flip", "supercritical", 2)]),
        ("x[t+1] = -a x[t] - x[t]^3; real x", [("flip", "subcritical", 1)]),
        (
            "x[t+1] = r x[t] (1 - x[t-1])",
            [("transcritical", None, 1), ("neimark-sacker", "supercritical", 2)],
        ),
        ("N' = r N (1 - N(t - 1))", [("hopf", "supercritical", 1.5708)]),
    ],
)
def test_published_points(text, expected):
    search = found(text)
    assert summary(search) == expected and search.complete


def test_the_harvested_map_flips_where_its_multiplier_is_minus_one():
    model = symdyn.load("harvested-map")
    (u,), (f,), (first, second) = model.states, model.rhs, model.parameters
    (flip,) = (p for p in symdyn.bifurcations(model.subs({second: "1/10"})) if p.kind == "flip")
    place = {second: 0.1, **flip.at, **flip.point}
    assert first in flip.at and abs(value(f - u, place)) + abs(value(f.diff(u) + 1, place)) < 1e-12


def test_the_cusp_normal_form():
    fold, cusp = found("x' = a + b x - x^3; real x, a, b")
    assert dict(fold.curve) == {a: -2 * x**3, b: 3 * x**2}
    assert dict(cusp.at) == {a: 0, b: 0}


def test_the_normal_forms_that_need_two_parameters():
    takens = found("x' = y; y' = a + b x + x^2 - x y; real x, y, a, b")
    assert ("bogdanov-takens", None, 0, 0) in summary(takens)
    radial = "R = x^2 + y^2; g = a + b R - R^2; x' = g x - y; y' = g y + x; real x, y, a, b"
    assert summary(found(radial)) == [("bautin", None, 0, 0)]


def test_a_double_zero_that_no_parameter_unfolds_is_no_bogdanov_takens_point():
    assert not summary(found("x' = y; y' = a + x^2 + b^3 y - x y; real x, y, a, b"))


def test_other_parameters_stay_symbolic():
    (fold,) = found("x' = a x (1 - x/K) - b", "b")
    assert fold.at[b] == a * sp.Symbol("K") / 4


def test_criticality_that_depends_on_another_parameter():
    model = symdyn.parse("x' = a - x - 4 x y/(1 + x^2); y' = b x (1 - y/(1 + x^2))")
    (hopf,) = symdyn.bifurcations(model, "b")
    assert hopf.criticality is None
    assert [bool(hopf.supercritical.subs(a, v)) for v in (10, 18.49, 18.5)] == [True, True, False]


def test_with_many_parameters_each_border_is_an_equation():
    model = symdyn.parse("N' = r N (1 - N/K) - a N P/(1 + a h N); P' = c a N P/(1 + a h N) - m P")
    crossing, hopf = symdyn.bifurcations(model)
    K, c, h, m = sp.symbols("K c h m")
    (border,) = hopf.condition.atoms(sp.Eq)
    ratio = (border.lhs - border.rhs) / (a * h * K * (c - m * h) - c - m * h)
    assert crossing.kind == "transcritical" and hopf.criticality == "supercritical"
    assert sp.cancel(ratio) in (1, -1) and agree(hopf.where, a * h * K > 1, model)


def test_what_has_no_formula_is_found_numerically():
    search = found("x' = a x(t - 2)/(1 + x(t - 2)^10) - x")
    (hopf,) = (p for p in search if p.kind == "hopf")
    assert hopf.certainty == "numerical" and not search.complete
    slope = 1 - 10 * (1 - 1 / float(hopf.at[a]))
    z = 1j * float(hopf.frequency)
    assert abs(z + 1 - slope * np.exp(-2 * z)) < 1e-7


@pytest.mark.parametrize(
    "rhs", ["a + abs(x)", "a - x^4", "a^3 - x^2", "(a - x^2)^2", "a - x^3", "-a^2 - x^2"]
)
def test_a_degenerate_meeting_is_neither_given_a_kind_nor_ruled_out(rhs):
    search = found(f"x' = {rhs}; real x, a")
    assert len(search) == 0 and not search.complete


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(st.integers(-3, 3), min_size=8, max_size=8))
def test_hopf_criticality_agrees_with_the_planar_formula(c):
    """Guckenheimer and Holmes, Nonlinear Oscillations, equation 3.4.11."""
    y = sp.Symbol("y")
    f = c[0] * x**2 + c[1] * x * y + c[2] * y**2 + c[3] * x**3
    g = c[4] * x**2 + c[5] * x * y + c[6] * y**2 + c[7] * x**2 * y
    d = lambda h, *v: sp.diff(h, *v).subs({x: 0, y: 0})  # noqa: E731
    cubic = d(f, x, x, x) + d(f, x, y, y) + d(g, x, x, y) + d(g, y, y, y)
    cubic += d(f, x, y) * (d(f, x, x) + d(f, y, y)) - d(g, x, y) * (d(g, x, x) + d(g, y, y))
    cubic += d(f, y, y) * d(g, y, y) - d(f, x, x) * d(g, x, x)
    model = symdyn.Model(
        [x, y], [a * x - y + f, x + g], real=frozenset({x, y, a}), assumptions=[x**2 + y**2 < 1]
    )
    (hopf,) = (
        p for p in symdyn.bifurcations(model) if p.kind == "hopf" and set(p.point.values()) == {0}
    )
    assert (
        hopf.criticality == ("supercritical", "degenerate", "subcritical")[int(sp.sign(cubic)) + 1]
    )


def test_cusps_that_take_too_long_exactly_are_found_numerically_and_no_others(monkeypatch):
    monkeypatch.setattr("symdyn.analyses.bifurcations.loci._EXACT_POINT", 0)
    text = "x' = x - x y/(1 + a x) - x^2/100; y' = x y/(1 + a x) - y - b y^2"
    cusps = [c for c in symdyn.bifurcations(symdyn.parse(text), "a", "b") if c.kind == "cusp"]
    assert len(cusps) == 2
    for cusp in cusps:  # there the equilibrium is a triple root
        y = (1 - x / 100) * (1 + a * x)
        gap = x / (1 + a * x) - 1 - b * y
        at = {**cusp.at, x: cusp.point[x]}
        assert all(abs(value(sp.diff(gap, x, k), at)) < 1e-6 for k in range(3))


def verdict(text, claim):
    (only,) = symdyn.check(symdyn.parse(f"{text}\nclaim {claim}"))
    return only.status


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x' = -x + a tanh(x); real x", "pitchfork"),
        ("x' = -x + a tanh(y); y' = -y + a tanh(x); real x, y", "pitchfork"),
        ("x' = a (x - 1) - atan(x - 1)", "pitchfork"),
        ("x' = a (1 - exp(-x)) - x; real x", "transcritical"),
    ],
)
def test_where_transcendental_branches_cross_there_is_no_fold(text, kind, monkeypatch):
    monkeypatch.setattr("symdyn.analyses.bifurcations.loci._EXACT_POINT", 1.5)
    assert [(p.kind, round(float(p.at[a]), 8)) for p in found(text)] == [(kind, 1)]


def test_a_pitchfork_does_not_bear_out_the_claim_of_a_fold():
    assert verdict("x' = -x + a tanh(x); real x", "fold a = 1") != "holds"


def test_true_folds_beside_a_pitchfork_are_kept():
    pitchfork, fold = found("x' = a sin(x) - x; assume x < 10")
    assert (pitchfork.kind, fold.kind) == ("pitchfork", "fold")
    assert float(fold.point[x]) == pytest.approx(7.7252518369)  # tan x = x


def test_points_that_floats_cannot_tell_apart_are_both_listed():
    search = found("x' = (a - 1) (a - 1 - 1/10^20) - x^2; real x")
    assert {p.at[a] for p in search} == {1, 1 + sp.Rational(1, 10**20)} and search.complete


def test_a_cusp_is_found_where_an_entry_of_the_eigenvector_vanishes():
    search = found("y' = x^2 - y; x' = a + b x - x^3; real x, y, a, b")
    assert summary(search) == [("cusp", None, 0, 0)] and search.complete


FOCUS = "R = x^2 + y^2; x' = (a - R) x - y; y' = (a - R) y + x; real x, y, z, w, a; "


@pytest.mark.parametrize(
    "text",
    [
        FOCUS + "z' = -2 w + x^2; w' = 2 z",
        FOCUS + "z' = a z - 5 w; w' = 5 z + a w",
        "x' = -a x(t - 1) - x^3; y' = -2 a y(t - 1/2) + x^2; real x, y",
        "x[t+1] = -a x[t]; y[t+1] = z[t]; z[t+1] = -y[t]; real x, y, z",
    ],
)
def test_an_oscillation_has_no_kind_while_other_eigenvalues_are_critical(text):
    search = found(text)
    assert len(search) == 0 and not search.complete and "may be critical" in repr(search)


def test_a_neutral_saddle_does_not_hinder_a_hopf_point():
    assert summary(found(FOCUS + "z' = w; w' = 2 z")) == [("hopf", "supercritical", 0)]


def test_a_pitchfork_beside_a_centre_has_no_criticality():
    search = found("x' = a x - x^3; y' = -z; z' = y; real a, x, y, z")
    assert summary(search) == [("pitchfork", None, 0)]


def test_a_family_leaves_out_its_degenerate_member():
    search = found("x' = sin(x) (a - x^2); real x, a")
    for p in (p for p in search if p.kind == "transcritical"):
        first = dict.fromkeys(p.at[a].free_symbols, 0)
        assert p.at[a].subs(first) != 0 or not p.where.subs(first)
    assert {p.kind for p in search} == {"pitchfork", "transcritical"}


def test_a_model_that_is_real_on_one_side_only_has_no_pitchfork():
    text = "x' = a x - x^3 + x^(9/2); real a; assume x < 1/10"
    assert summary(found(text)) == [("pitchfork", "supercritical", 0)]
    assert not summary(found(text + "; real x"))


def test_on_a_domain_with_an_equation_only_the_motion_within_it_counts():
    (crossing,) = search = found("x' = y - b x y; y' = b x y - y; assume x + y = 1")
    assert (crossing.kind, crossing.at[b], *crossing.point.values()) == ("transcritical", 1, 1, 0)
    outward = found("x' = 1 - x; y' = a y - y^2; real a; assume y = 0")
    assert search.complete and outward.complete and len(outward) == 0


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("hopf T = pi/(2 r)", "holds"),
        ("hopf T = 5 pi/(2 r)", "undecided"),
        ("hopf T = 7.854/r", "undecided"),
        ("hopf T = 1.2/r", "fails"),
    ],
)
def test_a_later_crossing_of_a_delay_equation_is_not_denied(claim, status):
    assert verdict("N' = r N (1 - N(t - T))", claim) == status


def test_the_findings_say_what_was_not_searched_or_not_finished():
    def findings(text):
        return repr(Study(symdyn.parse(text), scaled=False).topic("bifurcations").findings())

    assert "undecided" in findings("x' = a - x^4; real x, a")
    assert "undecided" not in findings(MURATS)
    chain = "; ".join(f"x_{i}' = 1 + a_{i} x_{i} - x_{i}^3 - x_{i}^2" for i in range(5))
    assert "not searched" in findings(chain)
