import pytest
import sympy as sp

import symdyn

a = sp.Symbol("a")


def test_competition_on_the_border_is_decided_for_starts_in_the_quadrant():
    model = symdyn.parse("x' = x (1 - x - a y); y' = r y (1 - y - b x)")
    (case,) = symdyn.centre_manifolds(model.subs(b=1))[:1]
    assert tuple(case.equilibrium.point.values()) == (1, 0)
    assert (case.order, case.attracting) == (2, a < 1)


@pytest.mark.parametrize(
    ("text", "attracting"),
    [
        ("x' = -x^2", True),
        ("x' = -x^2; real x", False),
        ("x' = -x^5; real x", True),
        ("x' = x y; y' = -y - x^2; real x, y", True),  # Carr's examples: the manifold bends
        ("x' = x y; y' = -y + x^2; real x, y", False),
        ("x' = x^2 y - x^5; y' = -y + x^2; real x, y; assume x < 1/2", False),
        ("x' = y; y' = -x - y^3; real x, y", True),
        ("x' = y; y' = -x + y^5; real x, y", False),
        ("x' = y; y' = -x; real x, y", None),
        ("x' = -x^2 - y; y' = -y + x^3; assume x < 1/2", None),  # solutions leave the quadrant
        ("x' = x^2 + (-x)^(7/2); real x; assume x > -1/2", None),  # real only where it attracts
        ("x' = -x^2; y' = y; assume y = 0", True),
        ("x[t+1] = -x[t] + x[t]^2; real x; assume x < 1", True),
        ("x[t+1] = x[t] (1 - x[t])", True),
        ("x[t+1] = x[t] + x[t]^3; real x", False),
    ],
)
def test_the_origin(text, attracting):
    (case,) = symdyn.centre_manifolds(symdyn.parse(text))
    assert case.attracting == attracting
