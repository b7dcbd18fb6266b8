import pytest
import sympy as sp
from oracle import agree, holds, value

import symdyn

r, x = sp.symbols("r x")
LOGISTIC = symdyn.parse("x[t+1] = r x[t] (1 - x[t])")


def test_the_logistic_two_cycle():
    (cycle,) = found = symdyn.cycles(LOGISTIC)
    assert found.complete and agree(cycle.feasible, r > 3, LOGISTIC)
    assert cycle.stable == (r > 3) & (r < 1 + sp.sqrt(6))
    first, second = (p[x] for p in cycle.points)
    assert abs(value(r * first * (1 - first) - second, {r: 3.2})) < 1e-12


@pytest.mark.parametrize(
    ("period", "ends"), [(3, [3.8284, 3.8415]), (4, [3.4495, 3.5441, 3.9601, 3.9608])]
)
def test_the_published_windows(period, ends):
    (cycle,) = symdyn.cycles(LOGISTIC, period)
    assert sorted(round(float(c.rhs), 4) for c in cycle.stable.atoms(sp.Rel)) == ends


def test_with_numbers_each_orbit_is_listed_once():
    found = symdyn.cycles(LOGISTIC.subs(r="3.84"), 3)
    assert sorted(bool(c.stable) for c in found) == [False, True]
    state = 0.5
    for _ in range(3000):
        state = 3.84 * state * (1 - state)
    assert min(abs(float(p[x]) - state) for c in found if c.stable for p in c.points) < 1e-9


def test_a_monotone_map_has_none_and_a_flow_is_refused():
    found = symdyn.cycles(symdyn.parse("x[t+1] = R x[t]/(1 + x[t])"))
    assert found.complete and not found
    with pytest.raises(symdyn.ModelError, match="only a map"):
        symdyn.cycles(symdyn.parse("x' = -x"))


def test_an_orbit_in_nested_roots_is_listed_once():
    found = symdyn.cycles(symdyn.parse("x[t+1] = r x[t] - x[t]^3\nreal x"))
    points = sorted(value(p[x], {r: 3}).real for cycle in found for p in cycle.points)
    golden = (1 + 5**0.5) / 2
    assert points == pytest.approx([-2, -golden, 1 - golden, golden - 1, golden, 2])


@pytest.mark.parametrize(
    ("text", "period", "values"),
    [
        ("x[t+1] = r x[t] (1 - x[t])", 2, {"r": 3.2}),
        ("x[t+1] = r x[t] (1 - x[t])", 3, {"r": 3.84}),
        ("x[t+1] = x[t] exp(r (1 - x[t]))", 2, {"r": 2.3}),
        ("x[t+1] = x_1 x[t] (1 - x[t])", 2, {"x_1": 3.2}),
        ("x[t+1] = 1 + y[t] - a x[t]^2; y[t+1] = 0.3 x[t]; real x, y", 2, {"a": 0.5}),
    ],
)
def test_the_brief_describes_the_orbit_that_iteration_finds(text, period, values):
    model = symdyn.parse(text)
    (cycle,) = symdyn.cycles(model, period)
    brief, fixed = cycle.brief, {sp.Symbol(name): v for name, v in values.items()}
    state = dict.fromkeys(model.states, 0.4)
    advance = sp.lambdify(model.states, [f.subs(fixed) for f in model.rhs])
    for _ in range(3000):
        state = dict(zip(state, advance(*state.values()), strict=True))
    known = fixed | state
    for name, meaning in brief.definitions.items():
        known[name] = value(meaning, known).real
    assert not set(brief.definitions) & set(model.parameters)
    assert min(abs(known[p[x]] - state[x]) for p in brief.points) < 1e-9
    assert all(abs(value(c.lhs - c.rhs, known)) < 1e-9 for c in brief.equations)
    assert holds(brief.stable, known) and holds(cycle.stable, fixed)
    derivative = sp.Matrix([[brief.multiplier]] if len(state) == 1 else brief.multiplier)
    total = sum(value(z, known) for z in cycle.multipliers)
    assert value(derivative.trace(), known) == pytest.approx(total)
    if period == 2 and "exp" in text:
        first, second = (p[x] for p in brief.points)
        assert sp.expand(brief.multiplier - (1 - r * first) * (1 - r * second)) == 0
        assert "x_1 + x_2 = 2" in repr(cycle)
