"""A claim about a parameter is judged, or left undecided, after the user has fixed it."""

import pytest

import symdyn

HOLLING = "x' = x (1 - x/A) - x y/(1 + x); y' = y (2 x/(1 + x) - 1)"


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("hopf A = 3", "holds"),
        ("hopf A = 10", "fails"),
        ("transcritical 2 A = 2", "holds"),
        ("at A = 4: hopf A = 3", "undecided"),
        ("regimes A < 1, 1 < A < 3, A > 3", "holds"),
        ("regimes A < 1, 1 < A < 3", "fails"),
        ("at (A, 0): stable iff A < 1", "holds"),
        ("at (A, 0): stable if A < 1", "undecided"),
        ("diff(A^2, A) = 20", "holds"),
        ("diff(A^2, A) = 0", "fails"),
        ("at (A, 0): diff(trace, A) = 0", "undecided"),
        ("limit(1/A, A, oo) = 0", "holds"),
        ("limit(1/A, A, oo) = A", "undecided"),
        ("greatest y = 2 over A", "fails"),
    ],
)
def test_verdicts(claim, status):
    model = symdyn.parse(f"{HOLLING}\nclaim {claim}").subs(A=10)
    assert symdyn.check(model)[0].status == status


def test_a_value_that_depends_on_the_varied_parameter_follows_it():
    model = symdyn.parse("x' = x (a - b - x); a = 3; b = a^2/2\nclaim transcritical a = 2")
    assert symdyn.check(model)[0].status == "holds"


def test_values_that_clash_with_a_claim_leave_it_undecided_and_a_mistake_is_still_refused():
    text = "x' = a - b x; assume a < b\nclaim at a = 2: equilibria 2/b"
    (found,) = symdyn.check(symdyn.parse(text).subs(b=1))
    assert found.status == "undecided" and "goes against" in str(found)
    with pytest.raises(symdyn.ModelError, match="'c' is not in the model"):
        symdyn.check(symdyn.parse(text + " + c").subs(b=1))
