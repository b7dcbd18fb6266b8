"""What a result says of its certainty rests on evidence that numbers bear out."""

import pickle
import random

import pytest
import sympy as sp
from oracle import value

import symdyn
from symdyn.core.evidence import Open, Rewrite, Theorem

LOGISTIC = "x' = r x (1 - x/K)"
PREY = "x' = x (1 - x - y); y' = y (a x - 1)"
LYNESS = "x[t+1] = y[t]; y[t+1] = (a + y[t])/x[t]"


def reasons(evidence):
    yield evidence
    for ground in evidence.grounds:
        yield from reasons(ground)


@pytest.mark.parametrize(
    ("find", "text"),
    [
        (symdyn.exact_solution, LOGISTIC),
        (symdyn.exact_solution, "x[t+1] = x[t] - y[t]; y[t+1] = x[t] + y[t]; real x, y"),
        (symdyn.nullclines, PREY),
        (symdyn.reduced, "S' = g I - b S I; I' = b S I - g I"),
        (lambda m: symdyn.conserved_quantities(m)[0], "x' = x (a - y); y' = y (x - 1)"),
        (lambda m: symdyn.conserved_quantities(m)[0], LYNESS),
        (lambda m: symdyn.phase_plane(m).no_cycles, PREY),
        (symdyn.global_stability, PREY),
    ],
)
def test_each_identity_in_a_proof_holds_at_random_numbers(find, text):
    result = pickle.loads(pickle.dumps(find(symdyn.parse(text))))
    assert result.certainty == "proved"
    identities = [r for r in reasons(result._evidence) if isinstance(r, Rewrite)]
    assert identities
    rng = random.Random(0)
    for r in identities:
        symbols = sorted(r.left.free_symbols | r.right.free_symbols, key=str)
        point = {x: sp.Rational(rng.randrange(20, 200), 97) for x in symbols}
        assert value(r.left, point) == pytest.approx(value(r.right, point), abs=1e-12)


def test_a_closed_orbit_rests_on_the_theorems_that_the_textbook_uses():
    prey = "x' = x (1 - x/4) - x y/(1 + x); y' = y (2 x/(1 + x) - 1)"
    cycle = symdyn.phase_plane(symdyn.parse(prey)).cycle
    used = {r.name for r in reasons(cycle._evidence) if isinstance(r, Theorem)}
    assert {"the Poincaré-Bendixson theorem", "Nagumo's theorem"} <= used


@pytest.mark.parametrize(
    ("find", "text"),
    [
        (symdyn.exact_solution, PREY),
        (symdyn.reduced, PREY),
        (symdyn.phase_line, "x[t+1] = 4 x[t] (1 - x[t])"),
    ],
)
def test_an_undecided_result_records_why(find, text):
    result = find(symdyn.parse(text))
    assert result.certainty == "undecided"
    assert any(isinstance(r, Open) and r.why for r in reasons(result._evidence))
