"""What the figures of parameter space draw agrees with the models."""

import dataclasses
import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import symdyn
from symdyn import ModelError, parse
from symdyn.analyses.regimes import diagram
from symdyn.analyses.regimes.ranges import span
from symdyn.plots.parameter_space.diagrams import (
    bifurcation_diagram,
    orbit_diagram,
    threshold_diagram,
)
from symdyn.plots.parameter_space.planes import jury_triangle, trace_determinant_plane
from symdyn.plots.parameter_space.regions import parameter_plane

BUDWORM = parse("n' = r n (1 - n/q) - n^2/(1 + n^2)")
BRUSSELATOR = parse("x' = a - (b + 1) x + x^2 y; y' = b x - x^2 y")
COMPETITION = parse("u' = u (1 - u - a v); v' = 2 v (1 - v - b u)")
LOGISTIC = parse("x[t+1] = r x[t] (1 - x[t])")
LAGGED = parse("x[t+1] = r x[t] (1 - y[t]); y[t+1] = x[t]")
TRANSCENDENTAL = parse("x' = a - x/20 - x exp(-x)")


def draw(figure, model, **options):
    ax = Figure().subplots()
    assert figure(model, ax=ax, **options) is ax
    ax.figure.savefig(io.BytesIO(), format="pdf")
    return ax


def points(ax, gid):
    found = np.vstack([np.empty((0, 2)), *(a.get_xydata() for a in ax.lines if a.get_gid() == gid)])
    return found[np.isfinite(found).all(axis=1)].T


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def region_at(ax, *place):
    # A region's path may have holes, which `contains_point` would fill.
    def holds(path):
        return sum(type(path)(ring).contains_point(place) for ring in path.to_polygons()) % 2

    (name,) = (
        p.get_label() for p in ax.artists + ax.patches if p.get_gid() and holds(p.get_path())
    )
    return name


@pytest.mark.parametrize(("gid", "sign"), [("stable", -1), ("unstable", 1)])
def test_budworm_branches_solve_the_equation_with_the_stability_shown(gid, sign):
    r, n = points(draw(bifurcation_diagram, BUDWORM.subs(q=12)), gid)
    assert len(n) > 100
    assert n.min() >= 0
    assert abs(r * n * (1 - n / 12) - n**2 / (1 + n**2)).max() < 1e-8
    assert (sign * (r * (1 - n / 6) - 2 * n / (1 + n**2) ** 2) > 0).all()


def test_budworm_folds():
    ax = draw(bifurcation_diagram, BUDWORM.subs(q=12))
    assert sorted(points(ax, "fold")[0]) == pytest.approx([0.32407, 0.54798], abs=1e-5)
    assert not points(ax, "change").size


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        (symdyn.load("murat-vekton"), {"transcritical": 8 / 3, "hopf": 28 / 3}),
        (LOGISTIC, {"transcritical": 1, "flip": 3}),
        (LAGGED, {"transcritical": 1, "neimark-sacker": 2}),
        (parse("real x, r\nx' = r x - x^3"), {"pitchfork": 0}),
        (parse("real x\nx' = b tanh(x) - x; y' = y"), {"pitchfork": 1}),
    ],
)
def test_each_bifurcation_is_in_view_and_is_marked_as_its_kind(model, changes):
    ax = draw(bifurcation_diagram, model)
    marked = {a.get_gid(): a.get_xdata().item() for a in ax.lines if a.get_marker() != "None"}
    assert marked == pytest.approx(changes)


def test_transcendental_branches_are_continued_round_their_folds():
    ax = draw(bifurcation_diagram, TRANSCENDENTAL)
    a, x = points(ax, "fold")
    assert a == pytest.approx(x / 20 + x * np.exp(-x))
    assert (x - 1) * np.exp(-x) == pytest.approx([1 / 20] * 2)
    assert ax.get_xlim()[1] < 1


def test_a_failed_continuation_is_named_in_the_legend(monkeypatch):
    real = diagram.continue_branch
    monkeypatch.setattr(
        diagram, "continue_branch", lambda *a: dataclasses.replace(real(*a), message="stuck")
    )
    assert any("failed" in entry for entry in legend(draw(bifurcation_diagram, TRANSCENDENTAL)))


def test_a_delay_equation_loses_stability_where_its_characteristic_equation_says():
    ax = draw(bifurcation_diagram, parse("x' = r x(t - 1)/(1 + x(t - 1)^10) - x"))
    (r,), _ = points(ax, "hopf")
    slope = 10 / r - 9  # of the delayed term, at x^10 = r - 1
    omega = np.sqrt(slope**2 - 1)
    assert np.cos(omega) * slope == pytest.approx(1)
    assert points(ax, "stable")[0].max() == pytest.approx(r, rel=1e-4)
    assert "oscillations not shown" in legend(ax)


def test_a_span_stays_in_the_domain():
    assert span(parse("assume p < 1\nx' = x (4 p - 3 - x)")) == (0, 1)


def test_the_logistic_map_has_its_two_cycle_and_ends_where_orbits_escape():
    ax = draw(orbit_diagram, LOGISTIC)
    assert ax.get_xlim() == pytest.approx((0, 4), abs=0.05)
    r, x = points(ax, "orbit")
    assert 0 <= x.min() <= x.max() <= 1
    r, x = r[abs(r - 3.25) < 0.15], x[abs(r - 3.25) < 0.15]
    assert abs(2 * r * x - r - 1) == pytest.approx(np.sqrt((r - 3) * (r + 1)))


def test_escaped_orbits_are_not_drawn():
    ax = draw(orbit_diagram, LOGISTIC, window={"r": (4.5, 5)}, starts=[0.3])
    assert not points(ax, "orbit").size


def test_budworm_cusp():
    ax = draw(parameter_plane, BUDWORM, parameters=["q", "r"])
    assert points(ax, "cusp").ravel() == pytest.approx([27**0.5, 27**0.5 / 8])
    assert points(ax, "fold").size
    assert region_at(ax, 12, 0.45) == "2 stable, 2 unstable"
    assert region_at(ax, 12, 0.3) == region_at(ax, 12, 0.56) == "1 stable, 1 unstable"


def test_no_fold_is_drawn_at_a_negative_state():
    model = parse("x' = a + b x - x^3; real a, b")
    a, b = points(draw(parameter_plane, model, window={"a": (-2, 2), "b": (-1, 3)}), "fold")
    assert a.size and a == pytest.approx(-2 * (b / 3) ** 1.5)  # a = -2 x³ and b = 3 x², for x >= 0


def test_on_a_domain_with_an_equation_the_diagram_shows_stability_within_it():
    ax = draw(bifurcation_diagram, parse("S' = I - b S I; I' = b S I - I; assume S + I = 1"))
    b, susceptible = points(ax, "stable")
    assert b.size and susceptible == pytest.approx(np.minimum(1, 1 / b))


def test_competition_has_four_quadrants():
    ax = draw(parameter_plane, COMPETITION)
    names = {region_at(ax, a, b) for a in (0.5, 1.5) for b in (0.5, 1.5)}
    assert len(names) == len(legend(ax)) == 4
    assert region_at(ax, 0.5, 0.5) == "$E_{4}$ stable"


def test_fills_agree_with_numerical_eigenvalues():
    ax = draw(parameter_plane, BRUSSELATOR, window={"a": (0, 2), "b": (0, 4)})
    for a, b in np.random.default_rng(1).uniform(0.01, [1.99, 3.99], (100, 2)):
        growth = np.linalg.eigvals([[b - 1, a**2], [-b, -(a**2)]]).real.max()
        assert region_at(ax, a, b).endswith("unstable") == (growth > 0)


def test_places_in_the_planes_of_trace_and_determinant():
    ax = draw(trace_determinant_plane, BRUSSELATOR.subs(a=2, b=3))
    assert points(ax, "equilibrium").ravel() == pytest.approx([-2, 4])
    ax = draw(jury_triangle, LAGGED.subs(r="9/5"))
    assert points(ax, "equilibrium").T.ravel() == pytest.approx([1.8, 0, 1, 0.8])


def test_values_are_written_where_they_belong():
    ax = draw(trace_determinant_plane, BRUSSELATOR.subs(a=1))
    notes = {t.get_text(): t.xy for t in ax.texts if "=" in t.get_text()}
    assert notes["$b$ = 2"] == pytest.approx((0, 1))


@pytest.mark.parametrize(
    ("figure", "model", "options"),
    [
        (bifurcation_diagram, BUDWORM, {}),
        (bifurcation_diagram, LOGISTIC, {"states": ["y"]}),
        (bifurcation_diagram, LOGISTIC, {"window": {"r": (2, 1)}}),
        (bifurcation_diagram, parse("S' = -b S I; I' = b S I - I"), {}),
        (orbit_diagram, BUDWORM.subs(q=12), {}),
        (orbit_diagram, LAGGED, {"starts": [0.5]}),
        (parameter_plane, LOGISTIC, {}),
        (trace_determinant_plane, LAGGED, {}),
        (jury_triangle, LOGISTIC, {}),
    ],
)
def test_an_unsuitable_request_gets_a_hint(figure, model, options):
    with pytest.raises(ModelError) as error:
        draw(figure, model, **options)
    assert error.value.hint


def test_prevalence_against_the_reproduction_number():
    model = parse("S' = 1 - b S I - S; I' = b S I - 4 I")
    ax = draw(threshold_diagram, model, infected="I")
    stable = np.vstack([line.get_xydata() for line in ax.lines if line.get_gid() == "stable"])
    number, infected = stable[stable[:, 0] > 0].T
    assert number.min() < 1 < number.max()
    assert infected == pytest.approx(np.maximum(0, 1 - 1 / number) / 4, abs=1e-6)


SIRS = parse("S' = -b S I + w R; I' = b S I - g I; R' = g I - w R; assume S + I + R = 1")
STRAINS = parse("S' = 1 - S - a S I - b S J; I' = a S I - I; J' = (1 - u) b S J - J")


def test_the_parameter_plane_on_a_domain_with_an_equation():
    ax = draw(parameter_plane, SIRS.subs(w=1))
    assert legend(ax) == ["$E_{1}$ stable", "$E_{2}$ stable"]
    assert region_at(ax, 1.5, 0.5) == "$E_{2}$ stable"


def test_branches_on_a_domain_with_an_equation():
    model = SIRS.subs(w=1, g=1)
    assert span(model) == (0, 2)
    b, s = points(draw(bifurcation_diagram, model), "stable")
    assert s == pytest.approx(np.minimum(1, 1 / b)) and np.diff(np.sort(b)).max() < 0.02
    number, i = points(draw(threshold_diagram, model, infected="I"), "stable")
    assert number.max() > 1.9 and i == pytest.approx(np.maximum(0, 1 - 1 / number) / 2)
    trace, det = points(draw(trace_determinant_plane, model.subs(b=2)), "equilibrium")
    assert sorted(zip(trace, det, strict=True)) == [(-1.5, 1), (0, -1)]


def test_cycles_and_orbits_on_a_domain_with_an_equation():
    model = parse(
        "g = a - x^2 - y^2; x' = g x - y; y' = g y + x; z' = y - x - g (x + y); real a, x, y, z\n"
        "assume x + y + z = 0"
    )
    a, z = points(draw(bifurcation_diagram, model, states=["z"]), "stable-cycle")
    assert a.max() > 1 and z**2 == pytest.approx(2 * a, abs=1e-3)
    model = parse("x[t+1] = r x[t] y[t]; y[t+1] = 1 - r x[t] y[t]; assume x + y = 1")
    r, x = points(draw(orbit_diagram, model, window={"r": (1.5, 2.5)}), "orbit")
    assert len(r) > 900 and x == pytest.approx(1 - 1 / r)


@pytest.mark.parametrize(
    "text",
    [
        "S' = -2 S I + R; I' = 2 S I - I; R' = I - R; assume S + I + R = 1",
        "m = 3x + y; x' = x (m - 3); y' = y (m - 1); assume x + y - 1 = 0",  # errors off it grow
    ],
)
def test_a_series_starts_and_stays_on_the_equation_of_its_domain(text):
    ax = symdyn.plot(parse(text), "series", ax=Figure().subplots(), until=100)
    runs = [line.get_ydata() for line in ax.lines if line.get_gid() == "trajectory"]
    assert np.sum(runs, axis=0) == pytest.approx(1) and np.ptp(runs, axis=1).max() > 0.02


def test_r0_is_drawn_in_each_of_its_cases():
    assert symdyn.plot(STRAINS, "R0", ax=Figure().subplots(), infected="J").get_xlim()[1] > 1
    ax = draw(threshold_diagram, STRAINS.subs(u="1/2", b=4), infected="J")
    number, j = points(ax, "stable")
    assert number.max() == pytest.approx(2) and number.min() < 0.9
    assert j == pytest.approx(np.where(number > 1, 0.25, 0))


def test_r0_is_drawn_only_where_it_is_a_threshold():
    model = parse("S' = 1 - S - 3 (1 - u) S I; I' = 3 (1 - u) S I - I")
    ax = draw(threshold_diagram, model, infected="I")
    assert ax.get_xlim() == pytest.approx((0, 3), abs=1e-3) and points(ax, "stable")[0].min() >= 0
    with pytest.raises(ModelError, match="no threshold"):
        draw(threshold_diagram, model, infected="I", window={"u": (2, 3)})


def test_r0_may_be_the_greater_of_two():
    ax = draw(threshold_diagram, STRAINS.subs(u=0, b="1/2"), infected="I J")
    assert ax.get_xlim()[0] == pytest.approx(0.5)


def test_one_cycle_between_two_hopf_points_is_not_shaded_as_two_attractors():
    model = symdyn.parse("x' = -x + y/20 + x^2 y; y' = b - y/20 - x^2 y")
    ax = symdyn.plot(model, "bifurcation")
    assert "bistable" not in [patch.get_gid() for patch in ax.patches]
    assert "hopf" in [line.get_gid() for line in ax.lines]
