"""Regimes, bifurcations and integrals of random models, against numerics. Run it with two seeds.

Each seed gives an ordinary model, and one that breaks a hypothesis of some theorem.
"""

import random
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import sympy as sp
from hunting import hunt
from oracle import holds, numerical_type, parameter_points, steady_states, value
from random_models import degenerate_model, random_model

import symdyn


def with_one_parameter(seed):
    model, rng = (degenerate_model if seed % 3 == 0 else random_model)(seed), random.Random(seed)
    fixed = {p: sp.Rational(rng.randint(1, 12), 4) for p in model.parameters[1:]}
    return model.subs(fixed) if fixed else model


def jacobian_at(model, values):
    real = {x: sp.Dummy(real=True) for x in model.states}
    matrix = sp.Matrix(model.rhs).xreplace(real).jacobian(list(real.values()))
    at = {real.get(x, x): v for x, v in values.items()}
    return np.array([[value(entry, at) for entry in row] for row in matrix.tolist()])


def pushes(model, values):
    (mu,), real = model.parameters, sp.Dummy(real=True)
    fixed = {x: sp.N(values[x], 30) for x in model.states}
    slopes = (f.xreplace({**fixed, mu: real}).diff(real) for f in model.rhs)
    return [value(slope, {real: values[mu]}) for slope in slopes]


def check_bifurcations(model, tally):
    for b in symdyn.bifurcations(model):
        if b.at is None or b.constraints or any(v.free_symbols for v in b.point.values()):
            continue
        values, is_map = {**b.at, **b.point}, model.kind == "map"
        assert all(abs(value(f, values)) < 1e-6 for f in model.residuals), b
        roots = np.linalg.eigvals(jacobian_at(model, values))
        if b.kind in ("hopf", "neimark-sacker"):
            angle = value(b.frequency, values).real
            critical = np.exp(1j * angle) if is_map else 1j * angle
            assert abs(critical.imag) > 1e-6, b
        else:
            critical = -1 if b.kind == "flip" else int(is_map)
        assert abs(roots - critical).min() < 1e-4, b
        assert holds(model.domain, values), b
        if b.criticality or critical != int(is_map):  # no other eigenvalue may be critical
            growth = abs(roots) - 1 if is_map else roots.real
            assert (abs(growth) < 1e-7).sum() <= 1 + bool(np.imag(critical)), b
        if b.kind == "fold":  # the parameter must move the equilibria off the critical direction
            whole = np.column_stack([jacobian_at(model, values), pushes(model, values)])
            assert np.linalg.matrix_rank(whole - is_map * np.eye(*whole.shape), 1e-6) == len(
                roots
            ), b
        tally["bifurcations"] += 1


def check_regimes(model, tally):
    """Newton's method may miss an equilibrium, but must not find one too many."""
    table = symdyn.regimes(model)
    if not table.complete or any(e.dimension or e.integers for e in symdyn.equilibria(model)):
        return
    assert all(r.condition.subs(r.sample) is sp.true for r in table), table
    for point in parameter_points(model, 4):
        (regime,) = (r for r in table if holds(r.condition, point))
        types = [numerical_type(roots, model.kind) for _, roots in steady_states(model, point)]
        stable = sum("sink" in names for names in types if names)
        others = sum("sink" not in names for names in types if names)
        assert stable <= regime.stable and others <= regime.feasible - regime.stable, (
            regime,
            point,
        )
        tally["regimes"] += 1


def check_integrals(model, tally):
    (point,) = parameter_points(model, 1)
    start = {x: sp.Rational(37 + 11 * i, 101) for i, x in enumerate(model.states)}
    rates = {x: value(f, point | start).real for x, f in zip(model.states, model.rhs, strict=True)}
    step = 1e-8 / (1 + max(map(abs, rates.values())))
    after = {x: v if model.kind == "map" else start[x] + step * v for x, v in rates.items()}
    for q in symdyn.conserved_quantities(model):
        before = value(q.expr, point | start)
        if np.isfinite(before):
            change = value(q.expr, point | {x: sp.sympify(v) for x, v in after.items()}) - before
            assert abs(change) < 1e-12 * (1 + abs(before)), q
            tally["integrals"] += 1


def check(seed):
    model, tally = with_one_parameter(seed), Counter()
    if model.parameters:
        check_bifurcations(model, tally)
        check_regimes(model, tally)
    check_integrals(model, tally)
    return tally


def rebuilt(model, states=(), rates=(), **changes):
    """Return the model with more states of either sign. They stay where their rates vanish."""
    steps = [f + x * int(model.kind == "map") for x, f in zip(states, rates, strict=True)]
    whole = {"states": (*model.states, *states), "rhs": (*model.rhs, *steps), "written": ()}
    return replace(model, **(whole | {"real": model.real | {*states}} | changes))


def with_a_hole(model, rng):
    hole = sp.Ne(rng.choice([*model.states, *model.parameters]), rng.choice((1, 2, sp.S.Half)))
    return rebuilt(model, assumptions=(hole,))


def with_mixed_signs(model, rng):
    (mu,), x = model.parameters, rng.choice(model.states)
    return rebuilt(model, real=model.real | {mu, x}, assumptions=(x < rng.randint(1, 3),))


def with_a_rough_term(model, rng):
    x, c = rng.choice(model.states), rng.choice((0, 1))
    term = rng.choice([abs(x - c), sp.sqrt(x - c), x ** sp.Rational(5, 2), x * sp.log(x + c)])
    return rebuilt(model, rhs=(model.rhs[0] - term, *model.rhs[1:]))


def with_a_neutral_oscillator(model, rng):
    u, v = sp.symbols("u v")
    rates = (v - u, -u - v) if model.kind == "map" else (v, -(rng.randint(1, 3) ** 2) * u)
    return rebuilt(model, (u, v), rates)


def with_close_borders(model, rng):
    (mu,), c = model.parameters, sp.Rational(rng.randint(1, 6), 2)
    close = (mu - c) * (mu - c + sp.Rational(rng.choice((1, -1)), 10 ** rng.randint(17, 40)))
    return rebuilt(model, [u := sp.Symbol("u")], [close * u])


def with_a_sigmoid(_, rng):
    """A pitchfork or a transcritical point whose side branches have no formula."""
    u = rng.choice(["x", "(x - 1)", "(2 x + 1)"])
    g = rng.choice(["tanh(U)", "atan(U)", "asinh(U)", "(1 - exp(-U))", "log(1 + U)", "sinh(U)"])
    return symdyn.parse(f"x' = a {g} - {rng.randint(1, 3)} U; real x".replace("U", u))


def kinds_and_places(model):
    found = symdyn.bifurcations(model)
    places = [(b.kind, *(round(float(v), 6) for v in b.at.values())) for b in found if b.at]
    return sorted(places) if found.complete else None


def check_on_a_surface(model, rng, tally):
    """A state that only mirrors another changes nothing, whatever happens off the domain."""
    (mu,), x, w = model.parameters, model.states[0], sp.Symbol("w")
    rate = (mu - rng.randint(1, 3)) * (x + w - 1) - model.residuals[0]
    mirrored = rebuilt(model, [w], [rate], assumptions=(sp.Eq(x + w, 1),))
    plain, found = kinds_and_places(model), kinds_and_places(mirrored)
    if plain is not None and found is not None:
        assert plain == found, mirrored
        tally["surfaces"] += 1


BREACHES = (
    with_a_hole,
    with_mixed_signs,
    with_a_rough_term,
    with_a_neutral_oscillator,
    with_close_borders,
    with_a_sigmoid,
)


def check_awkward(seed):
    model, rng, tally = with_one_parameter(seed), random.Random(seed), Counter()
    if not model.parameters:
        return tally
    if (turn := seed % (len(BREACHES) + 1)) == len(BREACHES):
        check_on_a_surface(model, rng, tally)
    else:
        check_bifurcations(model := BREACHES[turn](model, rng), tally)
        check_regimes(model, tally)
    return tally


if __name__ == "__main__":
    hunt(lambda seed: check(seed) + check_awkward(seed), *sys.argv[1:])
