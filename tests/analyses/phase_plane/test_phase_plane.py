import pytest
import sympy as sp
from oracle import agree, holds, parameter_points, value

import symdyn

x, y, a, b, c, h, K, m, A = sp.symbols("x y a b c h K m A")
HOLLING = "x' = r x (1 - x/K) - a x y/(h + x); y' = b x y/(h + x) - c y"


def plane_of(text):
    return symdyn.phase_plane(symdyn.parse(text))


def test_lotka_volterra_orbits_are_closed():
    model = symdyn.load("lotka-volterra")
    plane = symdyn.phase_plane(model)
    integral = plane.closed_orbits.function
    assert plane.closed_orbits.condition is sp.true and plane.no_cycles is None
    change = sum(integral.diff(v) * f for v, f in zip(model.states, model.rhs, strict=True))
    assert sp.cancel(change) == 0


def test_competition_has_no_cycles_by_dulac_and_every_solution_settles():
    plane = plane_of("x' = x (1 - x - a y); y' = r y (1 - y - b x)")
    assert (plane.no_cycles.condition, plane.no_cycles.function) == (sp.true, 1 / (x * y))
    assert plane.converges.condition is plane.bounded.condition is sp.true
    assert plane.cycle is None


def test_the_four_regions_of_two_competing_species():
    regions = symdyn.phase_plane(symdyn.load("competing-species-example")).regions
    expected = {
        (2, 2): ((-1, -1), False),
        (0.1, 0.8): ((1, -1), True),
        (0.1, 0.1): ((1, 1), False),
        (1.1, 0.1): ((-1, 1), True),
    }
    assert len(regions) == 4
    for point, facts in expected.items():
        (region,) = [
            r for r in regions if holds(r.condition, dict(zip((x, y), point, strict=True)))
        ]
        assert (region.signs, region.invariant) == facts


def test_murats_and_vektons_cycle_exactly_beyond_the_hopf_point():
    model = symdyn.load("murat-vekton")
    plane = symdyn.phase_plane(model)
    assert plane.cycle.condition.as_set() == sp.Interval.open(sp.Rational(28, 3), sp.oo)
    assert agree(plane.no_cycles.condition, sp.Rational(28, 3) > A, model)
    assert "return to" in str(plane.cycle.steps)  # the saddles on the axes are argued away
    multiplier = plane.no_cycles.function
    pairs = zip(model.states, model.rhs, strict=True)
    divergence = sum((multiplier * f).diff(v) for v, f in pairs)
    for start in [(0.1, 1), (2.6667, 3), (9, 0.2)]:
        assert value(divergence, {A: 9.3} | dict(zip(model.states, start, strict=True))).real < 0


@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("x' = a - (b + 1) x + x^2 y; y' = b x - x^2 y", b > 1 + a**2),
        (
            "x' = -x + a y + x^2 y/4; y' = 1/2 - a y - x^2 y/4",
            (a + sp.S(1) / 16) ** 2 + a < sp.S(1) / 16,
        ),
        (HOLLING, K * (b - c) > h * (b + c)),
        ("x'' = m (1 - x^2) x' - x; real x", sp.true),
        ("x' = m x - y - x (x^2 + y^2); y' = x + m y - y (x^2 + y^2); real x, y, m", m > 0),
    ],
)
def test_a_cycle_is_proved_wherever_the_equilibrium_repels(text, condition):
    model = symdyn.parse(text)
    proved = symdyn.phase_plane(model).cycle.condition
    small = [dict.fromkeys(model.parameters, sp.S(1) / 100)]
    assert all(holds(proved, p) == holds(condition, p) for p in parameter_points(model, 40) + small)


def test_mutualism_is_bounded_or_unbounded_by_its_strength():
    model = symdyn.parse("x' = x (1 - x + a y); y' = r y (1 - y + b x)")
    plane = symdyn.phase_plane(model)
    assert agree(plane.bounded.condition, a * b < 1, model)
    assert agree(plane.unbounded.condition, a * b > 1, model)


@pytest.mark.parametrize(
    ("text", "unproved"),
    [
        # A source whose spirals grow for ever.
        ("x' = x/10 - y; y' = x + y/10; real x, y", ["cycle", "bounded"]),
        # A source whose spirals near a loop of saddles on the border of a square.
        (
            "x' = x (1 - x)(1 - 2 y + (2 x - 1)/5); y' = y (1 - y)(2 x - 1); assume x <= 1, y <= 1",
            ["cycle"],
        ),
        # A source inside, but the origin attracts.
        ("x' = x ((x - 1/5)(1 - x) - y); y' = y (x - 1/4)", ["cycle"]),
        # The divergence is negative, but the unit circle goes round a pole.
        (
            "g = 1/(x^2 + y^2) - 1; x' = g x - y; y' = g y + x; real x, y",
            ["no_cycles", "bounded"],
        ),
        # Only the orbits near the centre are closed.
        ("x'' = -x + x^2; real x", ["closed_orbits", "no_cycles", "bounded"]),
        ("x' = y; y' = -x/(1 + x^2)^2; real x, y", ["closed_orbits"]),
        ("x' = 1 - y; y' = x - 1", ["closed_orbits", "bounded"]),
        # Damping that turns negative again is not Liénard's.
        ("x'' = (1 - x^2 + x^4) x' - x; real x", ["cycle"]),
    ],
)
def test_a_missing_hypothesis_leaves_the_statement_unproved(text, unproved):
    plane = plane_of(text)
    assert [name for name in unproved if getattr(plane, name)] == []


def test_without_a_certificate_it_says_so():
    plane = plane_of("function f; x' = f(y); y' = -x")
    assert plane.certainty == "undecided"
    assert repr(plane) == "No certificate was found for or against closed orbits."
    with pytest.raises(symdyn.ModelError, match="two ordinary"):
        plane_of("x' = -x")
