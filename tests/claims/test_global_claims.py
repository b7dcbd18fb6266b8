"""Each judge of a global claim, on statements that are true, false, and beyond it."""

import pytest
import sympy as sp

import symdyn
from symdyn.claims import attraction, offered, orbits
from symdyn.claims.context import Context

x, y, a, b, A = sp.symbols("x y a b A")
DEER = "x' = 0.65 (1 - x/8.1) x - 1.2 x^2/(1 + x^2)"
RIVALS = "x' = x (1 - x - a y); y' = y (1 - y - b x)"
HALVES = "x' = x (1 - x - y); y' = y (3/4 - y - x/2)"
HUNTED = "x' = x (1 - x - y); y' = y (a x - 1)"
VOLTERRA = "x' = x (1 - y); y' = y (x - 1)"
PARTNERS = "x' = x (1 - x + a y); y' = y (1 - y + b x)"
RING = "g = 1 - x^2 - y^2; x' = g x - y; y' = g y + x; real x, y"
POL = "x'' = (1 - x^2) x' - x; real x"
REVERSED = "x'' = (x^2 - 1) x' - x; real x"
HOLLING = "x' = x (1 - x/A) - x y/(1 + x); y' = y (2 x/(1 + x) - 1)"
SIR = "x' = 1 - a x y - x; y' = a x y - y"
HALF = (sp.S.Half, sp.S.Half)
LOW, MIDDLE = sp.symbols("0.8018 1.8564")  # decimals, as a claim holds them
BETWEEN = (y > sp.S(3) / 4 - x / 2) & (y < 1 - x)
BOWL = x - sp.log(x) + y - sp.log(y)


def judged(judge, text, terms=(), at=None, given=sp.true):
    model = symdyn.parse(f"{text}\nclaim 1 > 0")
    place = None if at is None else sp.Tuple(*at)
    return judge(Context(model.claims[0], model, place, given), *terms)


def case(expected, judge, text, *terms, at=None, given=sp.true):
    return pytest.param(expected, judge, text, terms, at, given, id=f"{judge.__name__}-{expected}")


CASES = [
    case(True, attraction.globally_stable, HALVES, at=HALF),
    case(False, attraction.globally_stable, HALVES, at=(1, 0)),
    case(True, attraction.globally_stable, RIVALS, at=(1, 0), given=(a < 1) & (b > 1)),
    case(False, attraction.globally_stable, RIVALS, at=(1, 0), given=b > 1),
    case(False, attraction.globally_stable, VOLTERRA, at=(1, 1)),
    case(False, attraction.globally_stable, DEER, at=(LOW,)),
    case(False, attraction.globally_stable, "x' = x (x - 1)", at=(0,)),
    case(False, attraction.globally_stable, "x'' = -x' - sin(x); real x", at=(0, 0)),
    case(None, attraction.globally_stable, REVERSED, at=(0, 0)),
    case(True, attraction.attracts, RIVALS, x > 0, at=(1, 0), given=sp.Eq(b, 1) & (a < 1)),
    case(True, attraction.attracts, HALVES, BETWEEN & (x > 0), at=HALF),
    case(True, attraction.attracts, RIVALS, x > 0, at=(1, 0), given=sp.Eq(a, 1) & (b > 1)),
    case(False, attraction.attracts, HALVES, x > 0, at=HALF),
    case(True, attraction.attracts, HUNTED, sp.Eq(y, 0) & (x > 0), at=(1, 0)),
    case(True, attraction.attracts, HUNTED, sp.Eq(x, 0), at=(0, 0)),
    case(True, attraction.attracts, DEER, (x > 0) & (x < 1), at=(LOW,)),
    case(False, attraction.attracts, DEER, x < 1, at=(LOW,)),
    case(True, attraction.basin, DEER, (x > 0) & (x < MIDDLE), at=(LOW,)),
    case(False, attraction.basin, DEER, (x > 0) & (x < sp.Symbol("1.8546")), at=(LOW,)),
    case(True, attraction.basin, HUNTED, x > 0, at=(1, 0), given=a < 1),
    case(False, attraction.basin, HUNTED, (x > 0) & (y > 0), at=(1, 0), given=a < 1),
    case(True, attraction.basin, SIR, y > 0, at=(1 / a, 1 - 1 / a)),
    case(True, orbits.no_cycles, RIVALS),
    case(False, orbits.no_cycles, HOLLING),
    case(True, orbits.no_cycles, HOLLING, given=A < 3),
    case(True, orbits.cycle, HOLLING, given=A > 3),
    case(False, orbits.cycle, HOLLING, given=A > 2),
    case(True, orbits.limit_cycle, POL),
    case(False, orbits.limit_cycle, VOLTERRA),
    case(True, orbits.closed_orbits, VOLTERRA),
    case(True, orbits.closed_orbits, "x'' = -sin(x); real x", at=(0, 0)),
    case(False, orbits.closed_orbits, HALVES),
    case(False, orbits.closed_orbits, HALVES, at=HALF),
    case(True, orbits.period, POL, sp.Symbol("6.663")),
    case(False, orbits.period, POL, 2 * sp.pi),
    case(True, orbits.period, RING, 2 * sp.pi),
    case(True, orbits.converges, RIVALS),
    case(False, orbits.converges, VOLTERRA),
    case(True, orbits.bounded, PARTNERS, given=a * b < 1),
    case(False, orbits.bounded, PARTNERS),
    case(True, orbits.unbounded, PARTNERS, given=a * b > 1),
    case(True, orbits.blows_up, PARTNERS, given=a * b > 1),
    case(None, orbits.blows_up, "x' = x; y' = y (1 + x)"),
    case(False, orbits.unbounded, "x' = x^3 + a x + 1; real x"),
    case(True, orbits.unbounded, "x' = a x"),
    case(False, orbits.unbounded, "x' = x (x - 1)"),
    case(True, offered.lyapunov_function, VOLTERRA, BOWL, at=(1, 1)),
    case(True, offered.lyapunov_function, "x' = x (2 - x - y); y' = y (x - 1)", BOWL, at=(1, 1)),
    case(False, offered.lyapunov_function, VOLTERRA, (x - 1) ** 2 + (y - 1) ** 2, at=(1, 1)),
    case(False, offered.lyapunov_function, VOLTERRA, -BOWL, at=(1, 1)),
    case(False, offered.lyapunov_function, "x' = -x; y' = -y; real x, y", x**2, at=(0, 0)),
    case(True, offered.lyapunov_function, "x' = x^3 - x; real x", x**2, x**2 < 1, at=(0,)),
    case(True, offered.dulac_multiplier, RIVALS, 1 / (x * y)),
    case(False, offered.dulac_multiplier, RIVALS, sp.S.One),
    case(False, offered.dulac_multiplier, VOLTERRA, 1 / (x * y)),
    case(False, offered.dulac_multiplier, RING, 1 / (x**2 + y**2)),
    case(True, offered.invariant_region, HALVES, BETWEEN),
    case(False, offered.invariant_region, HALVES, y > 1 - x),
    case(True, offered.invariant_region, HALVES, sp.Eq(y, 0)),
    case(False, offered.invariant_region, "x' = -1; y' = -y", y < 1),
    case(True, offered.invariant_region, RING, x**2 + y**2 < 1),
    case(False, offered.invariant_region, RING, x**2 + y**2 < sp.S.Half),
    case(True, offered.trapping_region, RING, (x**2 + y**2 >= sp.S.Half) & (x**2 + y**2 <= 2)),
    case(True, offered.trapping_region, SIR, x + y <= 1),
    case(False, offered.trapping_region, RIVALS, x <= 1),
]


@pytest.mark.parametrize(("expected", "judge", "text", "terms", "at", "given"), CASES)
def test_verdict(expected, judge, text, terms, at, given):
    outcome = judged(judge, text, terms, at, given)
    assert outcome.true is expected, outcome
    assert expected or outcome.says


def test_a_refutation_comes_with_values_at_which_it_can_be_checked():
    values = judged(attraction.globally_stable, RIVALS, at=(1, 0), given=b > 1).counterexample
    assert values[a] > 1 and values[b] > 1
    values = judged(offered.lyapunov_function, VOLTERRA, [x**2 + y**2]).counterexample
    assert (x**2 * (1 - y) + y**2 * (x - 1)).xreplace(values) > 0


def test_a_located_cycle_makes_the_verdict_numerical():
    outcome = judged(orbits.no_cycles, REVERSED)
    assert outcome.true is False and outcome.numerical
