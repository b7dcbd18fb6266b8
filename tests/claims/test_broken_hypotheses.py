"""Claims on models that break a hypothesis of the theorem that would judge them."""

import pytest

import symdyn

FLAT = "real x; assume y <= 0, y >= 0"
CROWDED = "x' = x (1 - b x); assume b >= 0"
SADDLE = "x' = -2 x; y' = y"
ROOTED = "x' = sqrt(x) + a - b; y' = (x - 1) sqrt(y - 2)"
SUMMED = "x' = (a + b) x - c x^2"
LAGGED = "N' = r N (1 - N/K) - b N(t - T)"


@pytest.mark.parametrize(
    ("text", "claim", "status"),
    [
        # Domains in pieces, with no interior, or not real everywhere
        ("x' = x (x + 1) (x - 2); real x; assume x <= -1 or x >= 2", "unbounded", "holds"),
        ("x' = 3/2 - x; assume log(x - 1) < 0", "at 3/2: basin 1 < x < 2", "holds"),
        (f"x' = x - x^3; y' = -y; {FLAT}", "at (1, 0): attracts x > 0", "undecided"),
        (f"x' = -x; y' = y; {FLAT}", "at (0, 0): attracting", "undecided"),
        (f"x' = -x; y' = -y; {FLAT}", "at (0, 0): attracting", "holds"),
        (f"x' = x; y' = -y; {FLAT}", "dulac x", "undecided"),
        # Values of the parameters that a weak inequality allows
        (CROWDED, "bounded", "fails"),
        (CROWDED, "bounded if b > 0", "holds"),
        ("x' = (a - 1) x", "at 0: globally stable if a <= 1", "fails"),
        ("x' = x (a - x); assume a >= 0", "at a: globally stable", "holds"),
        ("x' = y; y' = -x - c y; real x, y; assume c >= 0", "no cycles", "fails"),
        ("x' = y; y' = -x - c y; real x, y; assume c >= 0", "dulac 1", "fails"),
        # Offered functions that are trivial, or that jump
        (SADDLE, "at (0, 0): lyapunov x y", "fails"),
        ("x' = -1 - x", "at -1: lyapunov x^2", "fails"),
        (SADDLE, "lyapunov 1", "undecided"),
        (SADDLE, "conserved 1", "undecided"),
        (SADDLE, "conserved atan(1/(x y^2))", "holds"),
        ("x' = -y; y' = x; z' = 1; real x, y, z", "conserved z - atan(y/x)", "undecided"),
        ("x' = 0", "solution x^2 + 1 = 0", "undecided"),
        # Rates that are not real everywhere
        (ROOTED, "nullclines y: x = 1, y = 2", "holds"),
        (ROOTED, "nullclines x: x = (a - b)^2", "fails"),
        ("x' = (x - 1) sqrt(x - 2)", "equilibrium 1", "fails"),
        ("x' = (x - 1) sqrt(x - 2)", "equilibria 2", "holds"),
        # Searches that fail
        (SUMMED, "groups 0", "undecided"),
        (SUMMED, "groups 2", "fails"),
        (LAGGED, "groups 1", "fails"),
        ("x' = -x(t - a - b)", "groups 1", "undecided"),
        ("x[t+1] = r x[t] exp(-a x[t])", "groups 0", "fails"),
        ("x' = (a + a^3 + a^5) x", "scaling p = a + a^3 + a^5", "undecided"),
        ("x' = -x(t - T)", "at 0: charpoly = 2^z (z + exp(-z T))", "holds"),
        ("x' = x", "from 1 after 400: x > 0", "undecided"),
        ("x[t+1] = x[t]^2", "from 2 after 20: x > 0", "undecided"),
        ("x' = x^2", "from 1 after 4: x > 0", "fails"),
        # The domain of a model that a claim scales
        (
            "N' = r N (N/K - 1); assume N <= K\nclaim scaling n = N/K, tau = r t",
            "scaled: bounded",
            "holds",
        ),
        (
            "N' = r N (1 - N/K)\nclaim scaling u = N/K - 1, tau = r t",
            "scaled: at 0: globally stable",
            "holds",
        ),
    ],
)
def test_the_verdict_is_true_or_undecided(text, claim, status):
    assert symdyn.check(symdyn.parse(f"{text}\nclaim {claim}"))[-1].status == status


def test_a_border_that_cannot_be_judged_is_named():
    (found,) = symdyn.check(symdyn.parse("x' = x (1 - x/K); assume K >= 0\nclaim bounded"))
    assert found.status == "holds" and "leaves out K = 0" in str(found)
