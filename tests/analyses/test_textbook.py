"""Published results, from the general machinery: once as written, once with every name changed."""

import re

import pytest
import sympy as sp
from oracle import agree, check_against_numerics, holds
from sympy import Rational as Q
from sympy import log, sqrt

import symdyn
from symdyn.reading import examples

KEYWORDS = {"t", "dt", "exp", "assume"}


@pytest.fixture(params=["as written", "renamed"])
def load(request):
    def loaded(name):
        if request.param == "as written":
            return symdyn.load(name)
        lines = examples()[name].read_text().split("\n\n")[0].splitlines()
        lines = [line for line in lines if not line.startswith("N_star")]
        text = "\n".join(line for line in lines if not line.startswith(("#", "title")))
        fresh, new = iter(["w_9", "zeta", "Z", "v_3", "Omega", "u", "m_7", "j", "chi", "G"]), {}

        def rename(match):
            if match[2] not in KEYWORDS and match[2] not in new:
                new[match[2]] = next(fresh)
            return (match[1] or "") + new.get(match[2], match[2])

        return symdyn.parse(re.sub(r"(^d(?=\w+/dt))?([A-Za-z]\w*)", rename, text, flags=re.M))

    return loaded


def same(first, second):
    return sp.simplify(first - second) == 0


def at(results, *point):
    (found,) = (r for r in results if all(map(same, r.equilibrium.point.values(), point)))
    return found


def interval(condition, x):
    return condition.as_set().intersect(sp.Interval.open(0, sp.oo)) if condition.has(x) else None


def test_budworm_has_two_groups_a_fold_curve_and_a_cusp(load):
    model = load("budworm")
    r_B, K_B, B, A = model.parameters
    scaling = symdyn.nondimensionalize(model)
    groups = {value: name for name, value in scaling.groups.items()}
    assert set(groups) == {r_B * A / B, K_B / A}
    r, q, (n,) = groups[r_B * A / B], groups[K_B / A], scaling.model.states
    fold, cusp = symdyn.bifurcations(scaling.model, q.name, r.name)
    assert (fold.kind, fold.where, fold.at) == ("fold", n > 1, None)
    assert same(fold.curve[q], 2 * n**3 / (n**2 - 1))
    assert same(fold.curve[r], 2 * n**3 / (1 + n**2) ** 2)
    assert same((fold.condition.lhs - fold.condition.rhs).subs(fold.curve), 0)
    assert (cusp.kind, dict(cusp.at)) == ("cusp", {q: 3 * sqrt(3), r: 3 * sqrt(3) / 8})


def test_competitors_coexist_stably_only_if_both_are_weak_and_never_spiral(load):
    model = symdyn.nondimensionalize(load("competition")).model
    a12, _, a21 = model.parameters
    results = symdyn.stability(model)
    assert len(results) == 4 and results.equilibria.complete
    both = at(results, (1 - a12) / (1 - a12 * a21), (1 - a21) / (1 - a12 * a21))
    assert both.feasible_and_stable == (a12 < 1) & (a21 < 1)
    assert both.types["stable spiral"] is sp.false and both.types["unstable spiral"] is sp.false
    assert sp.Eq(a12 * a21, 1) in results.equilibria.special
    origin, line = symdyn.equilibria(model.subs({a12: 1, a21: 1}))
    assert origin.dimension == 0 and line.dimension == 1
    assert same(sum(line.point.values()), 1)


def test_murats_and_vektons_pass_from_node_to_spiral_to_instability(load):
    model = load("murat-vekton")
    (A,) = model.parameters
    both = at(symdyn.stability(model), Q(8, 3), 4 * (3 * A - 8) / (3 * A))
    assert both.equilibrium.feasible == sp.Gt(A, Q(8, 3))
    assert both.stable == sp.Lt(A, Q(28, 3))
    assert same(interval(both.types["stable node"], A).sup, 4 * (sqrt(74) - 5) / 3)
    spiral = interval(both.types["stable spiral"], A)
    assert same(spiral.inf, 4 * (sqrt(74) - 5) / 3) and spiral.sup == Q(28, 3)
    assert both.types["centre"] == both.inconclusive == sp.Eq(A, Q(28, 3))


def test_harvested_map(load):
    model = load("harvested-map")
    gamma, h = model.parameters
    results = symdyn.stability(model)
    assert at(results, 0).stable == (gamma > h - 1) & (gamma < h + 1)
    (other,) = (r for r in results[1:] if r.equilibrium.feasible is not sp.false)
    assert other.feasible_and_stable == (gamma > 1 + h) & (gamma < (1 + h) ** 2 / h)
    assert sp.Eq(h, 0) in results.equilibria.special


def test_nicholson_bailey_coexistence_is_proved_unstable(load):
    model = load("nicholson-bailey")
    R0, a, C = model.parameters
    both = at(symdyn.stability(model), R0 * log(R0) / (a * C * (R0 - 1)), log(R0) / a)
    assert both.equilibrium.feasible == (R0 > 1)
    assert (both.stable, both.unstable, both.certainty) == (sp.false, sp.true, "proved")


def test_lotka_volterra_has_one_group_a_centre_and_a_first_integral(load):
    model = symdyn.nondimensionalize(load("lotka-volterra")).model
    (alpha,), (n, p) = model.parameters, model.states
    centre = at(symdyn.stability(model), 1, 1)
    assert centre.types["centre"] is centre.inconclusive is sp.true and centre.stable is sp.false
    (integral,) = symdyn.conserved_quantities(model)
    assert same(integral.expr, alpha * (n - log(n)) + p - log(p))


def test_deer_have_four_exact_equilibria_of_alternating_stability(load):
    model = load("deer-predation")
    results = symdyn.stability(model)
    points = [r.equilibrium.point[model.states[0]] for r in results]
    assert [round(float(x), 4) for x in points] == [0, 0.8018, 1.8564, 5.4418]
    assert not any(x.has(sp.Float) for x in points)
    assert [r.stable for r in results] == [False, True, False, True]


def test_lorenz_hopf_threshold():
    model = symdyn.parse("x' = s (y - x); y' = r x - y - x z; z' = x y - b z; real x, y, z")
    s, r, b = model.parameters
    wing = symdyn.stability(model)[1]
    assert agree(wing.stable, r * (s - b - 1) < s * (s + b + 3), model, given=r > 1)
    assert holds(wing.inconclusive, {s: 10, b: Q(8, 3), r: Q(470, 19)})


def test_endemic_seir_state_is_stable_wherever_it_is_feasible():
    model = symdyn.parse(
        "S' = L - beta S I - mu S; E' = beta S I - (sigma + mu) E; I' = sigma E - (gamma + mu) I"
    )
    L, beta, mu, sigma, gamma = model.parameters
    endemic = symdyn.stability(model)[1]
    assert endemic.equilibrium.feasible == (L * beta * sigma > mu * (mu + sigma) * (mu + gamma))
    assert endemic.stable is sp.true


@pytest.mark.parametrize("name", sorted(examples()))
def test_examples_agree_with_numerics(name):
    model = symdyn.load(name)
    if model.kind == "delay" or sp.Tuple(*model.rhs).atoms(sp.core.function.AppliedUndef):
        pytest.skip("the numerical check needs an explicit flow or map")
    check_against_numerics(model, symdyn.stability(model), count=3)
