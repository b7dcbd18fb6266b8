import pickle
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from oracle import holds

import symdyn

VOCABULARY = [
    text
    for name in ("vocabulary.txt", "changes.txt")
    for text in (Path(__file__).parent / name).read_text().split("\n---\n")
]
LOGISTIC_MAP = "x[t+1] = r x[t] (1 - x[t])"
COMPETITION = "x' = x (1 - x - a y); y' = y (1 - y - b x)"


def verdict(model, claim):
    (found,) = symdyn.check(symdyn.parse(f"{model}\nclaim {claim}"))
    return found


@pytest.mark.parametrize("text", VOCABULARY, ids=range(len(VOCABULARY)))
def test_claims_hold_and_errata_fail(text):
    assert [v for v in symdyn.check(symdyn.parse(text)) if not v.expected] == []


def test_a_wrong_jacobian_entry_is_named_with_its_right_value():
    model = "x' = (1 - x - y) x; y' = (3/4) (1 - (4/3) y - (2/3) x) y"
    found = verdict(model, "at (1, 0): jacobian = [[-1, -1], [0, 1/2]]")
    assert found.status == "fails" and found.correct[1, 1] == sp.Rational(1, 4)
    assert "row 2, column 2 is 1/4, not 1/2" in str(found)


def test_a_counterexample_is_confirmed_by_numerics():
    model = symdyn.parse(COMPETITION)
    found = verdict(COMPETITION, "at (1, 0): stable iff a b > 1")
    values = dict(found.counterexample)
    at = values | dict(zip(model.states, (1, 0), strict=True))
    jacobian = np.array(sp.Matrix(model.rhs).jacobian(model.states).subs(at), dtype=float)
    assert (np.linalg.eigvals(jacobian).real.max() < 0) != holds(sp.prod(model.parameters) > 1, at)
    assert all(v.q <= 10 for v in values.values())


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("at (r - 1)/r: stable iff (r - 3)(r + 7) < 0", "holds"),
        ("at 1 - 1/r: stable iff r <= 3", "holds"),
        ("at 1 - 1/r: stable iff r < 3 + 1/10^9", "fails"),
        ("at 1 - 1/r: stable if r < 2", "holds"),
        ("at 1 - 1/r: stable if r > 2 and r < 1", "undecided"),
        ("at r = 3: equilibria 0, 0.667", "holds"),
        ("at r = 3: equilibria 0, 0.666", "fails"),
        ("at r = 3: equilibria 0, 0.6670", "fails"),
        ("(r - 1)^2 > 0", "fails"),
        ("sqrt(r - 1) >= 0", "fails"),
        ("sqrt(r - 1) >= 0 iff r > 1", "holds"),
        ("sqrt(r - 1) >= 0 iff r > 1/2", "fails"),
        ("conserved log(-x) - log(-x/2)", "fails"),
        ("flip r = 3", "holds"),
        ("flip r = 2", "fails"),
    ],
)
def test_mathematics_is_compared_not_text(claim, status):
    assert verdict(LOGISTIC_MAP, claim).status == status


def test_what_only_sampling_supports_is_undecided():
    found = verdict(COMPETITION, "a^b + b^a > 1")
    assert found.status == "undecided" and "neither was a proof" in str(found)


def test_a_centre_fails_to_be_stable_only_in_the_strict_sense():
    found = verdict("x' = x (1 - y); y' = y (x - 1)", "at (1, 1): stable")
    assert found.status == "fails" and "Lyapunov" in str(found)


def test_a_keyword_can_be_a_parameter():
    assert (
        verdict("x' = source - sink x", "at source/sink: stable, slope = -sink").status == "holds"
    )


def test_claims_follow_their_model_through_subs_and_pickle():
    model = pickle.loads(pickle.dumps(symdyn.parse(f"{LOGISTIC_MAP}\nclaim at 0: stable")))
    assert [symdyn.check(model.subs(r=r))[0].status for r in ("1/2", 2)] == ["holds", "fails"]


@pytest.mark.parametrize(
    ("claim", "message", "column"),
    [
        ("at (1, 0): stable iff c > 1", "'c' is not in the model", 29),
        ("at (1, 0, 0): stable", "2 coordinates", 21),
        ("stable", "said of a point", 7),
        ("at (1, 0) stable", "unexpected|ends too soon", None),
        ("at (1, 0): stabel", "not a statement", 18),
        ("at (1, 0): multiplier = 1", "1 state", 18),
        ("conserved x iff a > 1", "cannot be followed", 19),
        ("", "ends too soon", None),
    ],
)
def test_a_claim_that_cannot_be_understood_is_bad_input(claim, message, column):
    with pytest.raises(symdyn.ModelError, match=message) as error:
        verdict(COMPETITION, claim)
    assert error.value.line == 2 and column in (None, error.value.column)


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("from 0.5 after 2: x = 1/(1 + exp(-2))", "holds"),
        ("from 0.5 after 2: x = 0.881", "holds"),
        ("from 0.5 after 2: x = 0.880", "fails"),
        ("from 0.5 after 2: x = -0.881", "fails"),
        ("from 0.5 after 2: 0.88 < x < 0.89, x' > 0", "holds"),
        ("from 0.5 after 1 by euler 0.5: x = 95/128", "holds"),
        ("from 0.5: tends to 1", "holds"),
        ("from 0.5: tends to 0", "fails"),
    ],
)
def test_claims_about_a_solution_are_judged_numerically(claim, status):
    found = verdict("x' = x (1 - x)", claim)
    assert (found.status, found.certainty) == (status, "numerical")
    assert "(numerical)" in str(found)


def test_a_run_that_does_not_settle_has_no_limit_confirmed():
    assert (
        verdict("x' = x (1 - y); y' = y (x - 1)", "from (2, 1): tends to (1, 1)").status
        == "undecided"
    )
