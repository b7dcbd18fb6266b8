"""Models that break a hypothesis of a theorem: the answer must be right, or undecided."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from oracle import holds, value
from random_models import check

import symdyn
from symdyn.engine import registry
from symdyn.engine.study import Study
from symdyn.notation.names import FUNCTIONS

REPLICATOR = "x' = x (-x - 3y - W); y' = y (-2y - W); W = x (-x - 3y) - 2 y^2; assume x + y = 1"
SIS = "S' = -b S I + g I; I' = b S I - g I; assume S + I = 1"
LOOP = "x' = -x + 2 y(t - T); y' = -y - 2 x(t - T); real x, y"
MATURING = "x' = b exp(-T) x(t - T) exp(-x(t - T)) - x"


def verdict(text, claim):
    return symdyn.check(symdyn.parse(f"{text}\nclaim {claim}"))[0].status


@pytest.mark.parametrize(
    ("text", "claim", "status"),
    [
        # Holes in the domain
        ("x' = x (x - 1); assume x != 2", "bounded", "fails"),
        ("x' = x (x - 1); assume x != 2", "at 0: globally stable", "fails"),
        ("x' = 1/x - x; real x; assume x != 0", "at 1: basin x > 0", "holds"),
        ("x' = -x; assume x != 1", "at 0: basin x < 1", "holds"),
        # Equations in the domain
        (REPLICATOR, "at (0, 1): stable", "holds"),
        (REPLICATOR, "at (0, 1): attracting", "holds"),
        (REPLICATOR, "at (0, 1): globally stable", "holds"),
        (REPLICATOR, "at (0, 1): basin x < 1", "holds"),
        (REPLICATOR, "at (0, 1): eigenvalues -1, 2", "holds"),
        (REPLICATOR, "at (1, 0): globally stable", "fails"),
        (SIS, "at (1, 0): stable iff b < g", "holds"),
        (SIS, "converges", "holds"),
        (
            "x' = x (1 - x - y); y' = y (2 - y - x); assume x y = 0",
            "at (0, 2): source",
            "undecided",
        ),
        ("x' = -x; y' = y; real x, y; assume y = 0", "at (0, 0): globally stable", "holds"),
        (
            "x' = -x; y' = y; real x; assume y <= 0, y >= 0",
            "at (0, 0): globally stable",
            "undecided",
        ),
        (
            "x' = y - x(t - T); y' = x(t - T) - y; assume x + y = 1",
            "at (1/2, 1/2): stable",
            "holds",
        ),
        # A delay in two roles, or in the future
        (MATURING, "at 0: stable iff b < exp(T)", "holds"),
        (MATURING, "at 0: stable for all delays iff b < exp(T)", "fails"),
        (MATURING, "at 0: stable for all delays iff b < 1", "holds"),
        ("x' = -x(t - T)/T", "at 0: stable for all delays", "holds"),
        (f"{MATURING}; b = 2; T = 1", "at 0: stable for all delays", "undecided"),
        (f"{MATURING}; b = 2; T = 1", "at 0: stable", "holds"),
        (LOOP, "at (0, 0): critical delay = pi/(6 sqrt(3))", "holds"),
        (LOOP, "at (0, 0): critical delay = pi/(3 sqrt(3))", "holds"),
        (LOOP, "at (0, 0): critical delay = pi/sqrt(3)", "fails"),
        ("x' = 2 x(t - T)/(1 + x(t - T)^10) - x", "at 1: stable iff T < 0.471", "holds"),
        ("x' = 2 x(t - T)/(1 + x(t - T)^10) - x", "at 1: stable iff T < 0.472", "fails"),
        ("x' = -x(t - T)/T", "at 0: critical delay = pi T/2", "undecided"),
        ("x' = -x(t - T); assume T < 0", "at 0: stable", "undecided"),
        ("x' = -x(t - a + b)", "at 0: stable iff 2 (a - b) < pi", "undecided"),
        # Points at which a formula, or the model, has no value
        ("x' = sqrt(x)/(1 + sqrt(x)) - x/2", "at 1: stable", "holds"),
        ("x' = y - 1/(1 + sqrt(x)); y' = x y - 1/2 + x - 1", "equilibria (1, 1/2)", "holds"),
        ("x' = x sqrt(x^2 + y^2) - x; y' = -y", "at (0, 0): stable", "undecided"),
        ("x' = acot(x) - pi/2 - x; real x", "at 0: stable", "undecided"),
        ("x[t+1] = sqrt(1 - x[t]^2)", "at 2: period 2: feasible", "fails"),
        ("x' = acot(x) - pi/2 - x; real x", "at 0: trace = -2", "undecided"),
        ("x' = -a x", "at 0: trace = sqrt(-a)", "undecided"),
        ("x' = -x; y' = y; assume x y = 0", "bounded", "undecided"),
        ("x[t+1] = 1/x[t]", "at 0: period 2: feasible", "fails"),
        ("x[t+1] = r x[t] (1 - x[t]); r = 3 + 1/10^40", "period 2: feasible", "holds"),
    ],
)
def test_a_claim_gets_the_true_verdict_or_none(text, claim, status):
    assert verdict(text, claim) == status


def test_a_division_by_zero_inside_a_judge_refutes_nothing(monkeypatch):
    monkeypatch.setitem(registry.judges(), "proposition", lambda *_: 1 // 0)
    assert verdict("x' = -x", "at 0: stable") == "undecided"


def test_a_hole_keeps_the_phase_line_on_both_sides():
    (case,) = symdyn.phase_line(symdyn.parse("x' = x (x - 1); assume x != 2")).cases
    assert [(i.low, i.high, i.sign) for i in case.intervals] == [
        (0, 1, -1),
        (1, 2, 1),
        (2, sp.oo, 1),
    ]


def test_on_a_surface_stability_is_along_it_and_the_jacobian_is_whole():
    results = symdyn.stability(model := symdyn.parse(REPLICATOR))
    (r,) = (r for r in results if list(r.equilibrium.point.values()) == [0, 1])
    assert r.stable is sp.true and sorted(r.eigenvalues) == [-1, 2] and r.jacobian.rows == 2
    assert [g.condition for g in symdyn.global_stability(model)] == [s is r for s in results]


def test_bifurcations_are_not_taken_from_a_scaling_that_lost_an_assumption():
    text = "S' = w R - b S I; I' = b S I - g I; R' = g I - w R; assume S + I + R = 1"
    assert "transcritical" in [
        b.kind for b in Study(symdyn.parse(text)).topic("bifurcations").result
    ]


def test_a_cycle_does_not_pass_through_a_hole():
    text = "x'' = (1 - x^2) x' - x; real x; assume x != {}"
    assert [len(symdyn.limit_cycle(symdyn.parse(text.format(c)))) for c in (1, 3)] == [0, 1]


def test_a_circle_that_cannot_be_solved_for_a_state_leaves_stability_undecided():
    text = "x' = x (x^2 + y^2 - 1) + y^2; y' = y (x^2 + y^2 - 1) - x y; real x, y"
    results = symdyn.stability(symdyn.parse(f"{text}; assume x^2 + y^2 = 1"))
    assert [r.stable for r in results] == [None, None]


def test_a_reduced_model_keeps_the_signs_of_its_states():
    model = symdyn.reduced(
        symdyn.parse("x' = -x (x + 1/2); y' = -x (x + 1/2); assume y - x = 1")
    ).model
    assert not holds(model.domain, dict.fromkeys(model.states, -sp.S.Half))


def test_a_delay_in_a_coefficient_has_no_critical_value_in_itself():
    (r,) = symdyn.critical_delays(symdyn.parse("x' = -T x(t - T)"))
    (lag,) = r.model.parameters
    assert r.delay is None and r.for_all_delays is None
    assert [holds(r.stable, {lag: v}) for v in (1.25, 1.26)] == [True, False]  # T² = π/2


def test_a_solution_ends_where_its_rate_has_a_pole():
    (solution,) = found = symdyn.exact_solution(model := symdyn.parse("x' = -1; y' = y/x"))
    start = dict.fromkeys(found.initial.values(), 2)
    assert [holds(solution.condition, start | {model.time: t}) for t in (1, 3)] == [True, False]


def test_an_odd_root_says_which_states_it_leaves_out():
    model = symdyn.parse("x' = x^(1/3) - x; real x\nclaim equilibria 0, 1")
    for analysis in (symdyn.equilibria, symdyn.stability, symdyn.phase_line, symdyn.check):
        assert "cover only x ≥ 0" in str(analysis(model))
    assert "cover only" not in str(symdyn.equilibria(symdyn.parse("x' = x^(1/3) - x")))


def test_an_unsolved_case_that_holds_a_rough_point_is_not_linearised():
    *_, rest = symdyn.stability(symdyn.parse("x' = r x - x^n; real n"))
    assert rest.equilibrium.constraints and rest.stable is None


def test_a_jump_is_not_linearised():
    x = sp.Symbol("x")
    for f in (sp.sign(x) - 2 * x, sp.Heaviside(x, 0) - x, sp.Max(2 * x, 0) - x):
        results = symdyn.stability(symdyn.Model((x,), (f,), real=frozenset([x])))
        assert [r.stable for r in results if r.equilibrium.point[x] == 0] == [None]


@pytest.mark.parametrize(
    ("slope", "is_needed"), [("1 + a - exp(a)", True), ("-(exp(a)^2 - b exp(a) + b^2)", False)]
)
def test_a_bound_on_exp_is_given_as_the_reason_only_if_it_is_one(slope, is_needed):
    (r,) = symdyn.stability(symdyn.parse(f"x' = ({slope}) x; y' = -y"))
    assert r.stable is sp.true
    assert ("since \\mathrm{e}" in r.steps._repr_markdown_().replace("$", "")) == is_needed


def test_what_the_budget_cut_short_is_not_kept():
    model = symdyn.parse("x' = x (a - y); y' = y (x - b - c y)")
    r, laws = symdyn.stability(model)[0], symdyn.conserved_quantities(model.subs(c="a - 1"))
    with symdyn.budget(1e-6):
        assert not r.types and "type: undecided" in str(r) and not laws.special
    assert r.types and pickle.loads(pickle.dumps(r)).types == r.types
    assert laws.special


@pytest.mark.parametrize("family", ["rough", "simplex", "delay"])
def test_random_models_that_break_hypotheses_agree_with_numerics(family):
    assert sum(check(family, seed)["verdicts that agree"] for seed in range(20, 28)) >= 8


def _real(f, x):
    with np.errstate(all="ignore"):
        z = complex(f(mpmath.mpf(x)))
    return z.real if abs(z.imag) < 1e-20 else np.nan


@pytest.mark.parametrize("name", sorted({f.__name__ for f in FUNCTIONS.values()}))
@pytest.mark.parametrize("rest", ["2", "1/2", "-1", "x/2"])
def test_every_function_has_the_zeros_and_slopes_that_numbers_show(name, rest):
    model = symdyn.parse(f"x' = {name}(x) - ({rest}); assume -4 < x < 4")
    (x,), f = model.states, sp.lambdify(model.states, model.rhs[0], "mpmath")
    grid = np.linspace(-3.9993, 3.9991, 800)
    rates = np.array([_real(f, v) for v in grid])
    crossings = np.flatnonzero((rates[:-1] * rates[1:] < 0) & (abs(np.diff(rates)) < 0.5))
    found = [r for r in symdyn.stability(model) if r.equilibrium.feasible is not sp.false]
    explicit = [
        (value(r.equilibrium.point[x], {}).real, r) for r in found if not r.equilibrium.free
    ]
    for place, _ in explicit:
        assert abs(value(model.rhs[0], {x: place})) < 1e-7
    for i in crossings:
        near = [r for place, r in explicit if grid[i] <= place <= grid[i + 1]]
        at = {x: mpmath.findroot(f, (grid[i], grid[i + 1]), solver="anderson").real}
        near = near or [
            r for r in found if r.equilibrium.free and holds(r.equilibrium.feasible, at)
        ]
        assert near, grid[i]
        assert near[0].stable is None or holds(near[0].stable, at) == (rates[i] > 0)
    for case in symdyn.phase_line(model).cases:
        signs = np.full(len(grid), np.nan)
        for i in case.intervals:
            signs[(float(i.low) < grid) & (grid < float(i.high))] = i.sign
        assert np.array_equal(signs, np.sign(rates), equal_nan=True)
