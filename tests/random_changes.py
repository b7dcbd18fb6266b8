"""Regimes, bifurcations and integrals of random models, against numerics. Run it with two seeds."""

import random
import sys
from collections import Counter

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
        tally["bifurcations"] += 1


def check_regimes(model, tally):
    """Newton's method may miss an equilibrium, but must not find one too many."""
    table = symdyn.regimes(model)
    if not table.complete or any(e.dimension or e.integers for e in symdyn.equilibria(model)):
        return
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


if __name__ == "__main__":
    hunt(check, *sys.argv[1:])
