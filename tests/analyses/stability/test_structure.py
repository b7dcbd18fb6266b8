import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from oracle import check_against_numerics
from random_models import network_model

import symdyn
from symdyn.analyses.stability.structure import argue

STATES = sp.symbols("x1:6")


def argued(rows):
    return argue(sp.ImmutableMatrix(rows), STATES[: len(rows)], lambda e: int(sp.sign(e)))


def growth(rows):
    return np.linalg.eigvals(np.array(rows, dtype=float)).real.max()


@st.composite
def connected_matrices(draw):
    n, size = draw(st.integers(4, 5)), st.integers(1, 3)
    rows = [[0] * n for _ in range(n)]
    there, back = draw(st.sampled_from([(1, -1), (1, 1), (-1, -1)]))
    edges = [(draw(st.integers(0, j - 1)), j) for j in range(1, n)]
    for i, j in edges + [(0, n - 1)] * draw(st.booleans()):
        rows[i][j], rows[j][i] = there * draw(size), back * draw(size)
    for i in range(n):
        rows[i][i] = -draw(st.sampled_from([0, 1] if there != back else [2, 4, 6]))
    return rows


@given(connected_matrices())
def test_an_argument_agrees_with_the_eigenvalues(rows):
    if found := argued(rows):
        assert all(m > 0 for m in found.minors) == (growth(rows) < -1e-9)


def test_a_chain_that_is_damped_only_in_its_middle_may_oscillate_for_ever():
    rows = (sp.eye(6)[1:, :5] - sp.eye(6)[:5, 1:]).tolist()
    rows[2][2] = -1
    assert abs(growth(rows)) < 1e-9 and argued(rows) is None
    rows[0][0] = -1
    assert growth(rows) < 0 and argued(rows).minors == ()


def test_opposite_signs_round_a_loop_are_not_enough():
    rows = [[-1, 9, 0, -1], [-1, 0, 9, 0], [0, -1, 0, 9], [9, 0, -1, 0]]
    assert growth(rows) > 0 and argued(rows) is None


def test_a_food_chain_is_stable_wherever_all_its_species_are_present():
    lines = ["x_1' = x_1 (r - k x_1 - a_1 x_2)", "x_6' = x_6 (b_6 x_5 - d_6)"]
    lines += [f"x_{i}' = x_{i} (b_{i} x_{i - 1} - d_{i} - a_{i} x_{i + 1})" for i in range(2, 6)]
    (inner,) = (
        r
        for r in symdyn.stability(symdyn.parse("\n".join(lines)))
        if all(r.equilibrium.point.values())
    )
    assert inner.stable is sp.true and inner.types["sink"] is sp.true
    assert "LaSalle" in str(inner.steps)


def test_competitors_coexist_stably_if_each_limits_itself_most():
    others = {i: " + ".join(f"x_{j}" for j in range(4) if j != i) for i in range(4)}
    model = symdyn.parse(
        "\n".join(f"x_{i}' = x_{i} (K_{i} - x_{i} - a*({others[i]}))" for i in others)
    )
    inner = symdyn.stability(model)[-1]
    assert inner.stable == (sp.Symbol("a") < 1) and "symmetric" in str(inner.steps)


@pytest.mark.parametrize("seed", range(6))
def test_random_networks_agree_with_numerics(seed):
    model = network_model(seed)
    check_against_numerics(model, symdyn.stability(model), count=2)


def test_leaky_compartments_are_stable_although_their_levels_are_too_long_to_write():
    flows = ["u", *(f"(k_{i} x_{i} - b_{i} x_{i + 1})" for i in range(1, 8)), "0"]
    lines = [f"x_{i}' = {flows[i - 1]} - {flows[i]} - m_{i} x_{i}" for i in range(1, 9)]
    assert [r.stable for r in symdyn.stability(symdyn.parse("\n".join(lines)))] == [True]
