import pickle

import pytest
import sympy as sp
from oracle import holds, value

import symdyn
from symdyn.engine.study import Study
from symdyn.render import sections, terminal

BUDWORM = "n' = r n (1 - n/q) - n^2/(1 + n^2)"
PREDATION = "n' = n (1 - n/q) - n p/(1 + n); p' = g n p/(1 + n) - m p"
TREATMENT = "S' = 1 - b S I - S + r I/(1 + a I); I' = b S I - I - r I/(1 + a I)"
HENON = "x[t+1] = 1 + y[t] - a x[t]^2; y[t+1] = b x[t]; real x, y, a, b"
LORENZ = "x' = s (y - x); y' = r x - y - x z; z' = x y - b z; real x, y, z"
GRID = [sp.Rational(k, 23) for k in (-41, -9, 3, 5, 8, 13, 19, 29, 53, 97, 211)]


def shown(text, *topics, **options):
    study = Study(symdyn.parse(text), scaled=False, globally=True, figures=False, **options)
    kept = [study.topic(name) for name in topics]
    document = sections.document(
        study, lambda t: (*t.findings(), *t.section()) if t in kept else ()
    )
    return " ".join(terminal.to_text(document, 1000).split())


def written_out(e, definitions):
    for name, meaning in reversed(definitions.items()):
        e = e.xreplace({name: meaning})
    return e


def points_on(b):
    """Yield the parameters and states at points of a bifurcation's curve or surface."""
    given = {**b.point, **(b.at or b.curve)}
    free = sorted(
        sp.Tuple(*given.values(), *set(b.model.parameters) - {*given}).free_symbols, key=str
    )
    for k in range(60):
        own = {x: GRID[(k * (i + 1) + k // 11 * i + i) % len(GRID)] for i, x in enumerate(free)}
        point = own | {x: v.xreplace(own) for x, v in given.items()}
        if all(v.is_real for v in point.values()) and holds(b.model.domain & b.where, point):
            yield point


@pytest.mark.parametrize(
    "text", [BUDWORM, PREDATION, TREATMENT, HENON, "x' = a + b x - x^3; real x, a, b"]
)
def test_a_brief_holds_at_the_full_result_and_its_labels_are_there(text):
    model = symdyn.parse(text)
    equilibria = {e.label: e for e in symdyn.equilibria(model)}
    for b in symdyn.bifurcations(model):
        brief, points = b.brief, list(points_on(b))[:4]
        assert points and (brief.equilibria or b.kind == "cusp")
        for point in points:
            for c in brief.equations:
                gap = written_out(c.lhs - c.rhs, brief.definitions)
                assert abs(value(gap, point)) < 1e-8 * (
                    1 + abs(value(written_out(c.lhs, brief.definitions), point))
                )
            assert holds(written_out(brief.where, brief.definitions), point)
            if b.frequency is not None:
                short = written_out(brief.frequency, brief.definitions)
                assert value(short, point) == pytest.approx(value(b.frequency, point))
            for group in brief.equilibria:
                gaps = (
                    [*(x - v for x, v in e.point.items()), *e.constraints]
                    for e in map(equilibria.get, group)
                )
                assert any(all(abs(value(g, point)) < 1e-6 for g in own) for own in gaps)


def test_an_exact_brief_leaves_out_the_fold_of_infeasible_points():
    (fold,) = (b for b in symdyn.bifurcations(symdyn.parse(TREATMENT)) if b.kind == "fold")
    a, b, r = sp.symbols("a b r")
    (equation,), where = fold.brief.equations, written_out(fold.brief.where, fold.brief.definitions)
    gap = written_out(equation.lhs - equation.rhs, fold.brief.definitions)
    for point, is_feasible in (({a: 9, b: 3}, True), ({a: 1, b: sp.Rational(1, 4)}, False)):
        (root,) = sp.solve(gap.subs(point), r)
        assert fold.brief.exact and root > 0 and holds(where, point | {r: root}) == is_feasible


def test_the_fold_and_the_cusp_are_derived_from_a_line_and_a_curve():
    text = shown(BUDWORM, "bifurcations", "regimes", "basins")
    assert "-r/q = (1 - n^2)/(1 + n^2)^2 These are linear in r and r/q" in text
    assert "stationary at n = sqrt(3)" in text and "inside the cusped region" in text
    assert (
        "20 r" not in text and "To leading order" not in text
    )  # the discriminant; the normal form
    assert "To leading order" in shown(BUDWORM, "bifurcations", full=True)


def test_the_hopf_point_comes_from_the_trace_and_the_crossing_from_an_eigenvalue():
    text = shown(PREDATION, "bifurcations", "regimes", "centre")
    assert "E_2 and E_3 cross and exchange stability" in text
    assert "tr J = 0 and omega^2 = det J > 0" in text and "hump of the n-nullcline" in text
    assert "Regimes" not in text and "decides nothing" not in text


def test_a_hopf_point_of_three_states_comes_from_the_coefficients():
    (hopf,) = (b for b in symdyn.bifurcations(symdyn.parse(LORENZ)) if b.kind == "hopf")
    s, r, b = sp.symbols("s r b")
    (equation,) = hopf.brief.equations
    assert equation.subs({s: 10, b: sp.Rational(8, 3), r: sp.Rational(470, 19)}) is sp.true
    assert "a_1 a_2 = a_3" in shown(LORENZ, "bifurcations")


@pytest.mark.parametrize(
    ("text", "hidden"),
    [
        ("x' = mu x - y - x^3; y' = x; real x, y", "Hopf bifurcation at mu = 0"),
        ("x' = (mu + 1) x - x^3; real x", "pitchfork bifurcation at mu = -1"),
        ("x' = mu x - x^3; real x; assume mu > 1", None),
        ("x' = mu x - x^3; real x, mu", None),
        ("x[t+1] = mu x[t] (1 - x[t])", None),
    ],
)
def test_a_default_sign_that_hides_a_point_is_named(text, hidden):
    said = shown(text, "bifurcations", varied=["mu"])
    assert ("real mu" in said) == bool(hidden) and (hidden or "") in said


def test_a_result_survives_pickling():
    found = symdyn.bifurcations(symdyn.parse(BUDWORM))
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)
