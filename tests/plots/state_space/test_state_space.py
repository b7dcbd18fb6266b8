"""What the state-space figures draw, checked against the equations."""

import io

import matplotlib
import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

from symdyn import ModelError, load, parse
from symdyn.plots import style
from symdyn.plots.state_space.line import cobweb, rate_curve
from symdyn.plots.state_space.portrait import direction_field, phase_portrait
from symdyn.plots.state_space.series import euler_errors, time_series

COMPETITION = "x' = x (1 - x - 2 y); y' = y (1 - y - 2 x)"
LOGISTIC = "x' = x (1 - x)"
LOGISTIC_MAP = "x[t+1] = 3.2 x[t] (1 - x[t])"


def draw(figure, model, **options):
    ax = Figure((3.2, 3), layout="constrained").subplots()
    assert figure(parse(model) if isinstance(model, str) else model, ax=ax, **options) is ax
    return ax


def lines(ax, gid):
    found = [line.get_xydata() for line in ax.lines if line.get_gid() == gid]
    return [xy[np.isfinite(xy).all(axis=1)].T for xy in found]


def points(ax, gid):
    return np.hstack(lines(ax, gid))


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_portrait_shows_each_equilibrium_and_both_branches_of_a_nullcline():
    ax = draw(phase_portrait, COMPETITION)
    assert np.allclose(points(ax, "equilibrium").T, [(0, 0), (0, 1), (1 / 3, 1 / 3), (1, 0)])
    x, y = points(ax, "nullcline-0")
    on_axis, on_line = abs(x) < 1e-8, abs(1 - x - 2 * y) < 1e-8
    assert (on_axis | on_line).all() and on_axis.sum() > 50 and on_line.sum() > 50
    assert sum(np.allclose(x, y) for x, y in lines(ax, "separatrix")) == 2
    assert {"saddle", "stable node", "unstable node"} <= set(legend(ax))


def test_a_pole_is_not_a_nullcline():
    model = parse("real x, y\nx' = y - 1/(x - 1); y' = tan(x) - y")
    ax = draw(direction_field, model, window={"x": (-2, 3), "y": (-3, 3)})
    x, y = points(ax, "nullcline-0")
    assert np.allclose(y, 1 / (x - 1), atol=1e-6)
    x, y = points(ax, "nullcline-1")
    assert np.allclose(y, np.tan(x), atol=1e-6)


def test_orbits_keep_the_first_integral_in_either_order_of_the_states():
    for states in ("xy", "yx"):
        ax = draw(phase_portrait, "x' = x (2 - y); y' = y (x - 1)", states=list(states))
        assert len(lines(ax, "trajectory")) >= 3
        for path in lines(ax, "trajectory"):
            x, y = path if states == "xy" else path[::-1]
            assert np.ptp(x - np.log(x) + y - 2 * np.log(y)) < 5e-3


def test_a_stiff_orbit_reaches_its_equilibrium():
    ax = draw(phase_portrait, "x' = 10000 (y - x); y' = 1 - y", starts=[(2, 0.1)])
    assert np.allclose(points(ax, "trajectory")[:, -1], 1, atol=1e-2)


def test_the_window_holds_a_limit_cycle():
    ax = draw(
        phase_portrait, "real x, y\nx' = x - y - x (x^2 + y^2)/49; y' = x + y - y (x^2 + y^2)/49"
    )
    for low, high in (ax.get_xlim(), ax.get_ylim()):
        assert -12 < low < -7 and 7 < high < 12


def test_a_line_of_equilibria():
    x, y = points(draw(phase_portrait, "x' = x (1 - x - y); y' = y (1 - x - y)"), "continuum")
    assert np.allclose(x + y, 1) and y.min() >= 0 and np.ptp(x) > 0.95


def test_the_local_portrait_has_the_eigenvectors():
    ax = draw(phase_portrait, COMPETITION, near=(0.3, 0.3))
    slopes = sorted(y[1] / x[1] for x, y in lines(ax, "eigen-direction"))
    assert np.allclose(slopes, [-1, 1]) and ax.get_xlim() == (-1, 1)


def test_arrows_follow_the_field_whatever_the_scales():
    ax = draw(direction_field, "x' = 1000; y' = x/1000", window={"x": (0, 1000), "y": (0, 1)})
    (arrows,) = (c for c in ax.collections if c.get_gid() == "direction")
    ax.figure.savefig(io.BytesIO(), format="png")
    tips = np.array([path.vertices[3] for path in arrows.get_paths()])
    slopes = arrows.X / 1000 * ax.bbox.height / ax.bbox.width
    assert np.allclose(tips[:, 1] / tips[:, 0], slopes, rtol=1e-3)
    assert np.allclose(np.hypot(*tips.T), np.hypot(*tips[0]))


def test_a_cobweb_turns_on_the_map_and_on_the_diagonal():
    x, y = points(draw(cobweb, LOGISTIC_MAP, starts=[(0.1,)], until=9), "cobweb")
    assert len(x) == 19
    assert np.allclose(y[1::2], 3.2 * x[1::2] * (1 - x[1::2])) and np.allclose(x[2::2], y[2::2])


def test_the_rate_is_gain_less_loss_and_the_arrows_have_its_sign():
    ax = draw(rate_curve, load("deer-predation"), terms=True)
    (x, gain), (_, loss) = lines(ax, "term")
    assert np.allclose(loss, 1.2 * x**2 / (1 + x**2))
    assert np.allclose(gain - loss, points(ax, "rate")[1])
    assert list(np.sign(ax.collections[0].U)) == [1, -1, 1, -1]


def test_default_starts_reach_each_attractor():
    ax = draw(time_series, "x' = -(x - 1) (x - 2) (x - 4)")
    assert {round(x[-1], 1) for _, x in lines(ax, "trajectory")} == {1, 4}


def test_euler_and_its_error():
    options = {"starts": [(1,)], "until": 2, "euler": [0.5]}
    t, x = points(draw(time_series, "x' = -x", **options), "euler")
    assert np.allclose(x, 0.5 ** (2 * t))
    ax = draw(euler_errors, "x' = -x", **options)
    t, error = points(ax, "error")
    assert np.allclose(error, np.exp(-t) - 0.5 ** (2 * t)) and ax.get_yscale() == "log"


@pytest.mark.parametrize("figure", [time_series, direction_field])
def test_a_blow_up_is_marked_and_does_not_flatten_the_picture(figure):
    ax = draw(figure, "x' = x^2", starts=[(1,)], until=2)
    assert points(ax, "trajectory")[0].max() < 1 and ax.get_ylim()[1] < 100
    assert "solution blows up" in legend(ax)


@pytest.mark.parametrize(
    ("figure", "text"),
    [
        (time_series, "N' = 1.8 N (1 - N(t - 1))"),
        (time_series, "x' = 0"),
        (time_series, "x[t+1] = x[t] + 1"),
        (time_series, "x' = 1000000 - x; y' = x/10^9 - y"),
        (rate_curve, "x' = 0"),
        (rate_curve, "x' = 1"),
        (rate_curve, "x' = x (100 x - 1) (1000 - x)"),
        (cobweb, "x[t+1] = x[t]"),
        (cobweb, "x[t+1] = x[t]^2"),
        (euler_errors, "x' = 1"),
        (direction_field, LOGISTIC),
        (phase_portrait, "x' = 0; y' = 0"),
        (phase_portrait, "x' = 1 - sqrt(x) y; y' = abs(x - 1) - y"),
        (phase_portrait, "x' = x (1 - y(t - 0.2)); y' = x - y"),
        (phase_portrait, "S' = -S I; I' = S I - I/4; R' = I/4"),
        (phase_portrait, "x[t+1] = 2.1 x[t] (1 - y[t]); y[t+1] = x[t]"),
    ],
)
def test_defaults_give_a_figure_and_leave_the_settings_alone(figure, text):
    before = dict(matplotlib.rcParams.copy())
    ax = draw(figure, text)
    ax.figure.savefig(io.BytesIO(), format="pdf")
    assert ax.lines and dict(matplotlib.rcParams.copy()) == before


@pytest.mark.filterwarnings("error")
def test_any_name_makes_a_label():
    figure = Figure()
    names = ["Räuber", "k_on_1", "x_", "_x", "a__b", "N_ü", "жертва", "omicron", "Alpha", "x_dot"]
    for name in names:
        figure.text(0, 0, style.math(sp.Symbol(name)))
    figure.savefig(io.BytesIO(), format="pdf")
    assert "жертва" in style.math(sp.Symbol("жертва"))


@pytest.mark.parametrize(
    ("figure", "text", "options"),
    [
        (cobweb, LOGISTIC, {}),
        (rate_curve, COMPETITION, {}),
        (phase_portrait, LOGISTIC, {}),
        (direction_field, LOGISTIC_MAP, {}),
        (time_series, LOGISTIC_MAP, {"euler": [0.1]}),
        (time_series, "x' = r x", {}),
        (time_series, LOGISTIC, {"starts": [(1, 2)]}),
        (time_series, LOGISTIC, {"until": 0}),
        (time_series, LOGISTIC, {"window": {"y": (0, 1)}}),
        (time_series, LOGISTIC, {"window": {"x": (1, 0)}}),
        (phase_portrait, COMPETITION, {"states": ["x", "x"]}),
        (phase_portrait, COMPETITION, {"starts": [(-1, 1)]}),
        (phase_portrait, "x' = 1; y' = 1", {"near": (0, 0)}),
    ],
)
def test_a_request_that_does_not_suit_is_refused_with_a_hint(figure, text, options):
    with pytest.raises(ModelError) as caught:
        draw(figure, text, **options)
    assert caught.value.hint


def test_murats_and_vektons_have_their_cycle_drawn():
    model = load("murat-vekton").subs(A=10)
    ((m, v),) = lines(draw(phase_portrait, model), "cycle")

    def rates(_, y):
        eaten = y[0] * y[1] / (y[0] + 4)
        return [12 * y[0] * (1 - y[0] / 10) - 20 * eaten, 4 * eaten - 1.6 * y[1]]

    late = solve_ivp(rates, (0, 300), [8, 2], t_eval=np.linspace(295, 300, 4000), rtol=1e-9).y
    assert [m.min(), m.max(), v.min(), v.max()] == pytest.approx(
        [late[0].min(), late[0].max(), late[1].min(), late[1].max()], rel=2e-3
    )


def test_a_cobweb_shows_each_orbit_of_a_period_once():
    ax = draw(cobweb, LOGISTIC_MAP, period=2)
    ((x, _),) = lines(ax, "cycle")
    assert sorted(x[:4:2]) == pytest.approx((4.2 + np.array([-1, 1]) * np.sqrt(0.84)) / 6.4)
    assert "stable orbit of period 2" in ax.get_legend_handles_labels()[1]
    assert not lines(draw(cobweb, LOGISTIC_MAP, period=4), "cycle")
    assert len(lines(draw(cobweb, "x[t+1] = 4 x[t] (1 - x[t])", period=3), "cycle")) == 2


def test_a_centre_manifold_bends_as_its_series_does():
    ax = draw(phase_portrait, "x' = -x^3; y' = 2 x^2 - y; real x, y")
    ((x, y),) = lines(ax, "centre-manifold")
    assert np.ptp(x) > 0 and y == pytest.approx(2 * x**2, abs=1e-6)
    assert not lines(draw(phase_portrait, COMPETITION), "centre-manifold")
