"""Sentences of a report, on models that break what they take for granted."""

import pytest
import sympy as sp
from oracle import holds

import symdyn
from symdyn.core.errors import ModelError
from symdyn.engine.study import Study
from symdyn.render import sections, terminal

HARVEST = "x' = r (1 - x/K) (h + x) - b x - c"


def report(model, **options):
    model = symdyn.parse(model) if isinstance(model, str) else model
    document = sections.document(Study(model, figures=False, **options))
    return " ".join(terminal.to_text(document, 1000).split())


def test_roots_of_one_quadratic_stand_together_only_if_the_other_coordinates_agree():
    text = report(f"{HARVEST}; y' = y (1 - y)")
    assert "For E_1, E_2 = (x*, 0)" in text and "For E_3, E_4 = (x*, 1)" in text
    assert "smaller and the larger" not in text


def test_a_new_name_is_not_that_of_a_fixed_parameter():
    model = symdyn.parse(f"{HARVEST} A").subs(A=2)
    assert report(model).count(" A = ") == 1
    with pytest.raises(ModelError, match="A has been given a value"):
        symdyn.bifurcations(model, "A")


def test_a_new_name_is_not_one_that_scaling_removed():
    model = symdyn.parse("N' = r N (1 - N/K) - B N P/(A + N); P' = C N P/(A + N) - m P - h")
    briefs = [r.brief for r in symdyn.stability(symdyn.nondimensionalize(model).model)]
    assert any(b._quadratic and b._quadratic.is_named for b in briefs)
    assert {x.name for b in briefs for x in b.definitions}.isdisjoint("ABC")


def test_a_new_name_is_not_that_of_a_helper():
    text = report(
        "lambda = b I; V = m + g; S' = m - m S - lambda S; I' = lambda S - V I", infected="I"
    )
    assert text.count(" V = ") == 1 and "lambda_1" not in text


def test_what_the_linearisation_says_is_not_said_of_the_model():
    assert "never linearly" in report("x' = -x^3; y' = a y; real x, y, a")  # it attracts if a < 0
    spiral = report("x' = a x - x^3 - y; y' = x - b; real x, y, b")
    assert spiral.count("a centre") == spiral.count("a centre of the linearisation") == 1


def test_types_are_stated_at_the_equilibrium():
    (_, root) = symdyn.stability(symdyn.parse("x' = a tanh(x) - x; real x"))
    (types,) = root._details.short_types
    held = {
        x.name for s in types.cases for c in s.says[1:-1] for x in getattr(c, "free_symbols", ())
    }
    assert held == {"a", "x*"}


def test_a_bifurcation_names_no_point_that_the_table_leaves_out():
    model = symdyn.parse("x' = a x + x^3 - x^5; real a")
    shown = {e.label for e in symdyn.equilibria(model) if e.feasible is not sp.false}
    named = {x for b in symdyn.bifurcations(model) for group in b.brief.equilibria for x in group}
    assert named == shown


@pytest.mark.parametrize(
    ("first", "x", "a"), [("b x - x^2 - a", 1, 1), ("a - b sin(x); assume x < 3", sp.pi / 2, 2)]
)
def test_a_fold_is_found_at_the_end_of_a_branch_with_a_closed_form(first, x, a):
    model = symdyn.parse(f"x' = {first}; y' = d y - y^2 - c")
    point = dict(zip(sp.symbols("x y a b c d"), map(sp.S, (x, 1, a, 2, 2, 3)), strict=True))

    def passes(b):
        gaps = [p - v for p, v in {**b.point, **(b.curve or {})}.items()] + list(b.constraints)
        return all(g.xreplace(point) == 0 for g in gaps) and holds(b.where, point)

    assert [b.kind for b in symdyn.bifurcations(model) if passes(b)] == ["fold"]


def test_a_root_that_is_listed_twice_is_counted_once():
    """The second factor is concave and vanishes at 0, so it has a positive root only if a > 1."""
    table = symdyn.regimes(symdyn.parse("x' = x (1 - exp(-a x) - x)"))
    assert [(r.feasible, r.stable) for r in table] == [(1, 0), (2, 1)]
    assert all(r.condition.subs(r.sample) for r in table)
