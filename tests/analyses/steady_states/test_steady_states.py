"""Roots, branches and steady states against closed forms."""

import numpy as np
import pytest
import sympy as sp

from symdyn import budget, parse
from symdyn.algebra.certify.krawczyk import System
from symdyn.analyses.steady_states.steady import continua, steady_states, verified_equilibria
from symdyn.numerics.continuation import continue_branch
from symdyn.numerics.field import Field

MORRIS_LECAR = """real V
V' = (30 - 2 (V + 60) - 8 w (V + 84) - 2 (1 + tanh((V + 1.2)/18)) (V - 120))/20
w' = ((1 + tanh((V - 12)/17.4))/2 - w) cosh((V - 12)/34.8)/15"""


@pytest.mark.parametrize(
    ("text", "roots"),
    [
        ("x' = x (1 - x/10^9) (x/1000 - 1)", [0, 1e3, 1e9]),
        ("x' = x (10^9 x - 1)", [0, 1e-9]),
        ("x' = x exp(-x)", [0]),
        ("x' = sqrt(x) - x", [0, 1]),
        ("real x\nx' = exp(x) - 1 - x", [0]),
        ("real x\nx' = (x - 1)^3", [1]),
        ("real x\nx' = tanh(x) - 1", []),
        ("real x\nx' = sin(x)", np.pi * np.arange(-2, 3)),
        ("x' = 1/(x - 1)", []),
        ("x' = x + 1", []),
        ("S' = -2 S I; I' = 2 S I - I", []),
        ("x' = x (1 - x - y); y' = y (1 - x - y)", [0, 0]),
        ("x' = x (3 - x - 2y); y' = y (2 - x - y)", [0, 0, 0, 2, 1, 1, 3, 0]),
    ],
)
def test_roots(text, roots):
    found = sorted(verified_equilibria(Field(parse(text))), key=tuple)
    assert np.ravel(found) == pytest.approx(roots)


@pytest.mark.parametrize("ring", [False, True])
def test_round_off_in_strong_diffusion_makes_no_equilibrium(ring):
    def spread(x, i):
        return " + ".join(f"{x}_{j % 4} - {x}_{i}" for j in (i - 1, i + 1) if ring or 0 <= j < 4)

    cells = (
        f"u_{i}' = v_{i} u_{i}^2 - u_{i} + 100 ({spread('u', i)})\n"
        f"v_{i}' = 1 - v_{i} u_{i}^2 + 2000 ({spread('v', i)})"
        for i in range(4)
    )
    found = list(verified_equilibria(Field(parse("\n".join(cells)))))
    assert np.ravel(found) == pytest.approx([1] * 8)


@pytest.mark.parametrize(
    ("equations", "guess", "is_simple"),
    [
        ("x**2 - 2, x*y - 1", [1.4142136, 0.7071068], True),
        ("x**2 + y**2 - 1,", [0.6, 0.8000001], True),
        ("(x - 1)**3, y", [1.000001, 0], False),
        ("x - tanh(x), y - 1", [1e-9, 1], False),
        ("(x - 1)**2 + 10**-15, y", [1, 0], None),
        ("x - y, y - x + 1", [1e17, 1e17], None),
        ("exp(-x), y", [1e7, 0], None),
    ],
)
def test_a_guess_is_certified_or_confirmed_or_rejected(equations, guess, is_simple):
    system = System(sp.sympify(equations, rational=True), sp.symbols("x y"))
    zero = system.zero_near(guess)
    assert (zero and zero.is_simple) is is_simple


def test_a_hurried_answer_is_not_served_to_a_caller_with_more_time():
    model = parse("x' = x (2 - x - y); y' = 3 y (2 - x - y)")
    with budget(1e-9):
        steady_states(model)
    assert [e.dimension for e in continua(model)] == [1]
    assert [(s.point, s.certainty) for s in steady_states(model)] == [((0, 0), "proved")]


def test_an_eigenvalue_that_points_off_the_domain_does_not_count():
    (found,) = steady_states(parse("x' = 3 y + x - 2; y' = 3 x + y - 2; assume x + y = 1"))
    assert (found.point, found.stable) == ((0.5, 0.5), True)


def field_of(text):
    model = parse(text)
    return Field(model, model.parameters)


def branch(text, start, span):
    found = continue_branch(field_of(text), np.array(start), span)
    assert found.message is None
    return found


def test_budworm_folds():
    text = "n' = r n (1 - n/12) - n^2/(1 + n^2)"
    found = branch(text, [0.1, 0.1], (0.01, 1))
    assert [r for _, r in found.folds] == pytest.approx([0.54798, 0.32407], abs=1e-5)
    assert [2 * n**3 / (n**2 - 1) for n, _ in found.folds] == pytest.approx([12, 12], rel=1e-8)
    assert found.points[-1, [0, -1]] == pytest.approx([0.01, 1])
    assert np.count_nonzero(np.diff(field_of(text).growth(found.points) < 0)) == 2
    assert not found.crossings


PREY = "x' = x (1 - x/K) - x y/(1 + x); y' = y (x/(1 + x) - 1/2)"


@pytest.mark.parametrize(
    ("text", "start", "folds", "changes", "ends"),
    [
        ("real x, p\nx' = p x - x^3", [0, -0.5], [], [0], [-2, 4]),
        ("real x, p\nx' = p x - x^3", [0, 0], [], [0], [-2, 4]),
        ("real x, p\nx' = p x - x^3", [1, 1], [0], [], [4, 4]),
        ("real x, p\nx' = 1 - p^2 - x^2", [1, 0], [-1, 1], [], [0, 0]),
        ("real x, p\nx' = 1 - p^2 - x^2", [0, 1], [-1, 1], [], [1, 1]),
        ("real x, p\nx' = 1 - p x", [1, 1], [], [], [0, 4]),
        ("x[t+1] = r x[t] (1 - x[t])", [0.5, 2], [], [1, 3], [1, 4]),
        (PREY, [1, 1, 2], [], [1, 3], [1, 4]),
        ("real p\nx' = 1 - x - x y; y' = y (p x - 1 - y)", [1, 0, 2], [], [1], [-2, 4]),
    ],
)
def test_branches(text, start, folds, changes, ends):
    found = branch(text, start, (-2, 4))
    assert sorted(x[-1] for x in found.folds) == pytest.approx(folds, abs=1e-8)
    assert sorted(x[-1] for x in found.crossings) == pytest.approx(changes, abs=1e-8)
    assert found.points[-1, [0, -1]] == pytest.approx(ends, abs=1e-3)


def test_a_branch_stays_on_its_face():
    found = branch(PREY, [2, 0, 2], (0.1, 5))
    assert found.points[:, -1] == pytest.approx([5, 0, 5])
    assert not found.points[1].any()


def test_a_delay_leaves_stability_unknown():
    text = "x' = x (p - x(t - 1))"
    found = branch(text, [1, 1], (0.5, 2))
    assert np.isnan(field_of(text).growth(found.points)).all() and not found.crossings


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("x' = x (1 - y); y' = y (x - 1)", [("saddle", False), ("centre", False)]),
        ("real x\nx' = -(x^2 - 2)^2", [("non-hyperbolic", None)] * 2),
        ("real x\nx' = sin(x - 100)", [("sink", True), ("source", False)] * 2),
        ("real x\nx' = abs(x) - x/2", [("undecided", None)]),
        ("x' = 1 - x(t - 1)", [("undecided", None)]),
        ("real x\nx[t+1] = cos(x[t])", [("oscillating sink", True)]),
        ("x' = 1 - x; y' = (1 - y)/10^9", [("stable node", True)]),
    ],
)
def test_kinds(text, kinds):
    found = steady_states(parse(text))
    assert sorted((s.kind, s.stable) for s in found) == sorted(kinds)
    assert {s.certainty for s in found} == {"proved"}


def test_an_implicit_answer_is_searched_for():
    found = steady_states(parse(MORRIS_LECAR))
    assert [s.kind for s in found] == ["stable node", "saddle", "unstable spiral"]
    assert {s.certainty for s in found} == {"numerical"}


def test_a_continuum_is_kept_apart():
    model = parse("x' = x (1 - x - y); y' = y (1 - x - y)")
    assert [s.point for s in steady_states(model)] == [(0, 0)]
    assert [e.dimension for e in continua(model)] == [1]
