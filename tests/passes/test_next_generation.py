import numpy as np
import pytest
import sympy as sp
from oracle import agree, holds, parameter_points, value

import symdyn

SEIR = symdyn.parse("""
S' = Lambda - beta S I - mu S
E' = beta S I - (sigma + mu) E
I' = sigma E - (gamma + mu) I
R' = gamma I - mu R""")
MALARIA = symdyn.parse("x' = m a b y (1 - x) - r x; y' = a c x (1 - y) - mu y")


def test_seir_with_births():
    recruitment, beta, mu, sigma, gamma = SEIR.parameters
    found = symdyn.reproduction_number(SEIR, "E I")
    published = recruitment * beta * sigma / (mu * (mu + sigma) * (mu + gamma))
    assert sp.cancel(found.expr - published) == 0 and not found.ambiguous
    endemic = symdyn.stability(SEIR)[1]
    assert agree(endemic.equilibrium.feasible, found.expr > 1, SEIR) and endemic.stable is sp.true


def test_the_split_can_be_chosen():
    both = symdyn.reproduction_number(MALARIA, ["x", "y"])
    humans = symdyn.reproduction_number(MALARIA, "x, y", {"x": "m a b y (1 - x)"})
    assert both.ambiguous and sp.cancel(both.expr**2 - humans.expr) == 0


@pytest.mark.parametrize(
    ("text", "infected"),
    [
        ("T' = s - d T - b T V; I' = b T V - a I; V' = k I - c V", "I V"),
        ("S' = L - a S I - b S J - m S; I' = I (a S - g); J' = b S J - h J", "I J"),
        ("x' = (1 - x) (a x + b y) - g x; y' = (1 - y) (c x + d y) - g y", "x y"),
        (
            "S' = 1 - S - b S (I + k A); A' = p b S (I + k A) - g A; "
            "I' = (1 - p) b S (I + k A) - h I; assume p < 1",
            "A I",
        ),
        ("I[t+1] = b I[t] (1 - I[t]) + (1 - g) I[t]; assume g < 1", "I"),
    ],
)
def test_it_is_the_spectral_radius_and_the_threshold_for_invasion(text, infected):
    model = symdyn.parse(text)
    found = symdyn.reproduction_number(model, infected)
    rows = [model.states.index(x) for x in found.new_infections]
    slopes = (
        sp.Matrix(model.residuals)
        .jacobian(model.states)
        .extract(rows, rows)
        .subs(dict(found.point))
    )
    for point in parameter_points(model, 12):
        growth, radius = (
            np.linalg.eigvals(np.array(m.subs(point), dtype=float)) for m in (slopes, found.matrix)
        )
        assert value(found.expr, point).real == pytest.approx(abs(radius).max())
        assert (abs(radius).max() > 1) == (growth.real.max() > 0) == holds(found.invades, point)


@pytest.mark.parametrize(
    ("infected", "message"), [("S", "grows even"), ("X", "not a state"), ("", "name the")]
)
def test_a_wrong_choice_is_refused(infected, message):
    with pytest.raises(symdyn.ModelError, match=message):
        symdyn.reproduction_number(SEIR, infected)
