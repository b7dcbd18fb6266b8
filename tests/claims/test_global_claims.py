"""Each global claim, on statements that are true, false, and beyond its judge."""

import pytest
import sympy as sp

import symdyn

x, y, a, b = sp.symbols("x y a b")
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
BETWEEN = "3/4 - x/2 < y < 1 - x"
BOWL = "x - log(x) + y - log(y)"

CASES = {
    HALVES: {
        "at (1/2, 1/2): globally stable": "holds",
        "at (1, 0): globally stable": "fails",
        f"at (1/2, 1/2): attracts {BETWEEN}, x > 0": "holds",
        "at (1/2, 1/2): attracts x > 0": "fails",
        "closed orbits": "fails",
        "at (1/2, 1/2): closed orbits": "fails",
        f"invariant {BETWEEN}": "holds",
        "invariant y > 1 - x": "fails",
        "invariant y = 0": "holds",
    },
    RIVALS: {
        "at (1, 0): globally stable if a < 1 < b": "holds",
        "at (1, 0): globally stable if b > 1": "fails",
        "at (1, 0): globally stable iff a < 1 < b": "holds",
        "at (1, 0): globally stable iff a < 1/2 and b > 1": "fails",
        "at (1, 0): globally stable iff a < 1": "fails",
        "at (1, 0): attracts x > 0 if b = 1 and a < 1": "holds",
        "at (1, 0), a = 1: attracts x > 0 if b > 1": "holds",
        "no cycles": "holds",
        "cycle iff a = b": "undecided",
        "converges": "holds",
        "dulac 1/(x y)": "holds",
        "dulac 1": "fails",
        "dulac 1 within x > 1, y > 1": "holds",
        "trapping x <= 1": "fails",
    },
    VOLTERRA: {
        "at (1, 1): globally stable": "fails",
        "limit cycle": "fails",
        "closed orbits": "holds",
        "converges": "fails",
        f"at (1, 1): lyapunov {BOWL}": "holds",
        "at (1, 1): lyapunov (x - 1)^2 + (y - 1)^2": "fails",
        f"at (1, 1): lyapunov -({BOWL})": "fails",
        "dulac 1/(x y)": "fails",
    },
    DEER: {
        "at 0.8018: globally stable": "fails",
        "at 0.8018: attracts 0 < x < 1": "holds",
        "at 0.8018: attracts x < 1": "fails",
        "at 0.8018: basin 0 < x < 1.8564": "holds",
        "at 0.8018: basin 0 < x < 1.8546": "fails",
    },
    HUNTED: {
        "at (1, 0): attracts y = 0 and x > 0": "holds",
        "at (0, 0): attracts x = 0": "holds",
        "at (1, 0): basin x > 0 if a < 1": "holds",
        "at (1, 0): basin x > 0, y > 0 if a < 1": "fails",
        f"at (1, 1), a = 1: lyapunov {BOWL}": "fails",
    },
    SIR: {"at (1/a, 1 - 1/a): basin y > 0": "holds", "trapping x + y <= 1": "holds"},
    HOLLING: {
        "no cycles": "fails",
        "no cycles iff A < 3": "holds",
        "cycle iff A > 3": "holds",
        "cycle iff A > 4": "fails",
        "cycle if A > 2": "fails",
    },
    POL: {
        "limit cycle": "holds",
        "limit cycle of period 6.663": "holds",
        "limit cycle of period 2 pi": "fails",
    },
    RING: {
        "limit cycle of period 2 pi": "holds",
        "dulac 1/(x^2 + y^2)": "fails",
        "invariant x^2 + y^2 < 1": "holds",
        "invariant x^2 + y^2 < 1/2": "fails",
        "trapping 1/2 <= x^2 + y^2 <= 2": "holds",
    },
    PARTNERS: {
        "bounded iff a b < 1": "holds",
        "bounded": "fails",
        "unbounded if a b > 1": "holds",
        "blows up if a b > 1": "holds",
    },
    REVERSED: {"at (0, 0): globally stable": "undecided"},
    "x' = x (x - 1)": {"at 0: globally stable": "fails", "unbounded": "fails"},
    "x'' = -x' - sin(x); real x": {"at (0, 0): globally stable": "fails"},
    "x'' = -sin(x); real x": {"at (0, 0): closed orbits": "holds"},
    "x' = x; y' = y (1 + x)": {"blows up": "undecided"},
    "x' = x^3 + a x + 1; real x": {"unbounded": "fails"},
    "x' = a x": {"unbounded": "holds"},
    "x' = x (2 - x - y); y' = y (x - 1)": {f"at (1, 1): lyapunov {BOWL}": "holds"},
    "x' = -x; y' = -y; real x, y": {"at (0, 0): lyapunov x^2": "fails"},
    "x' = x^3 - x; real x": {
        "at 0: lyapunov x^2 within x^2 < 1": "holds",
        "at 0: lyapunov x^2": "fails",
    },
    "x' = -1; y' = -y": {"invariant y < 1": "fails"},
    "x[t+1] = r x[t]/(1 + x[t])": {
        "at r - 1: globally stable": "holds",
        "at 0: globally stable": "fails",
    },
    "x' = -x(t - 1); real x": {"at 0: globally stable": "undecided", "bounded": "undecided"},
}


def verdicts(model, *claims):
    return symdyn.check(symdyn.parse("\nclaim ".join([model, *claims])))


@pytest.mark.parametrize("model", CASES)
def test_verdicts(model):
    found = verdicts(model, *CASES[model])
    assert {v.claim.text: v.status for v in found} == CASES[model]
    assert all(v.steps for v in found if v.status != "holds")


def test_a_refutation_comes_with_values_at_which_it_can_be_checked():
    values = verdicts(RIVALS, "at (1, 0): globally stable if b > 1")[0].counterexample
    assert values[a] > 1 and values[b] > 1
    values = verdicts(VOLTERRA, "lyapunov x^2 + y^2")[0].counterexample
    assert (x**2 * (1 - y) + y**2 * (x - 1)).xreplace(values) > 0


def test_a_located_cycle_makes_the_verdict_numerical():
    (found,) = verdicts(REVERSED, "no cycles")
    assert (found.status, found.certainty) == ("fails", "numerical")


@pytest.mark.parametrize(
    ("claim", "message", "column"),
    [
        ("globally stable", "said of a point", 7),
        ("at (1, 0): no cycles", "not said of a point", 18),
        ("no cycles if x > 1", "cannot hold x", 20),
        ("at (1, 0): attracts stable", "no meaning here", 18),
        ("invariant x' > 0", "no meaning here", 7),
        ("at (1, 0): basin x > c", "'c' is not in the model", 28),
        ("dulac 1 iff a > 1", "cannot be followed", 15),
        ("invariant x", "not a statement", 17),
        ("limit cycle of period 2", "found in numbers", 7),
        ("greatest a x = 1", "ends too soon", None),
        ("greatest a x = 1 over x", "not a free parameter", 18),
    ],
)
def test_bad_input_is_located(claim, message, column):
    with pytest.raises(symdyn.ModelError, match=message) as error:
        verdicts(RIVALS, claim)
    assert error.value.line == 2 and column in (None, error.value.column) and error.value.hint
