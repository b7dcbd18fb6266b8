"""Numerical checks that share no code with symdyn's algebra."""

import itertools
import random
import warnings

import numpy as np
import sympy as sp
from scipy.optimize import root


def value(expr, values):
    number = sp.N(sp.sympify(expr).xreplace({x: sp.N(v, 30) for x, v in values.items()}), 20)
    return complex(number) if number.is_finite else complex("nan")


def holds(condition, values):
    """A comparison of numbers that are not real is false."""
    if condition in (sp.true, sp.false):
        return bool(condition)
    if isinstance(condition, sp.And | sp.Or):
        join = all if isinstance(condition, sp.And) else any
        return join(holds(part, values) for part in condition.args)
    if isinstance(condition, sp.Not):
        return not holds(condition.args[0], values)
    gap = value(condition.lhs - condition.rhs, values)
    return abs(gap.imag) < 1e-12 and bool(condition.func(round(gap.real, 13), 0))


def parameter_points(model, count, seed=0):
    rng, found = random.Random(seed), []
    own = [c for c in model.conditions if c.free_symbols.isdisjoint(model.states)]
    while len(found) < (count if model.parameters else 1):
        point = {
            p: sp.Rational(round(10 ** rng.uniform(-0.9, 1.2) * 997), 997)
            * (rng.choice((-1, 1)) if p in model.real else 1)
            for p in model.parameters
        }
        if all(holds(c, point) for c in own):
            found.append(point)
    return found


def agree(first, second, model, given=sp.true, count=150):
    """Whether two conditions agree at random parameters, of which some must satisfy `given`."""
    points = [p for p in parameter_points(model, count) if holds(given, p)]
    return bool(points) and all(holds(first, p) == holds(second, p) for p in points)


def steady_states(model, point, starts=30):
    """Yield the regular equilibria that Newton's method finds, each with its eigenvalues."""
    states, rng, seen = model.states, random.Random(0), []
    real = [sp.Dummy(real=True) for _ in states]
    residuals = sp.Matrix(model.residuals).xreplace(point | dict(zip(states, real, strict=True)))
    f = sp.lambdify([real], list(residuals))
    slope = sp.lambdify([real], residuals.jacobian(real))
    faces = itertools.cycle(itertools.product((1, 0), repeat=len(states)))
    for face in itertools.islice(faces, starts * len(states)):
        signs = [rng.choice((-1, 1)) if x in model.real else 1 for x in states]
        guess = [on * s * 10 ** rng.uniform(-1.5, 1.3) for on, s in zip(face, signs, strict=True)]
        with warnings.catch_warnings(action="ignore"):
            z = root(f, guess, tol=1e-14).x
            z[abs(z) < 1e-11] = 0
            residual, matrix = np.abs(f(z)), np.array(slope(z), dtype=float)
        if not (residual < 1e-11).all() or abs(z).max() > 1e3 or not np.isfinite(matrix).all():
            continue
        sizes = np.linalg.svd(matrix)[1]
        if sizes.min() < max(1e-3, 1e-9 * sizes.max()) or any(np.allclose(z, w) for w in seen):
            continue
        seen.append(z)
        values = point | {x: sp.Float(v) for x, v in zip(states, z, strict=True)}
        if holds(model.domain, values):
            yield values, np.linalg.eigvals(matrix) + (model.kind == "map")


def covers(equilibrium, values):
    if not holds(equilibrium.feasible, values):
        return False
    near = (abs(value(v - x, values)) < 1e-6 for x, v in equilibrium.point.items())
    return all(near) and all(_vanishes(c, values) for c in equilibrium.constraints)


def _vanishes(constraint, values):
    scale = sum(abs(value(term, values)) for term in sp.Add.make_args(sp.expand_mul(constraint)))
    return abs(value(constraint, values)) <= 1e-8 * (1 + scale)


def numerical_type(eigenvalues, kind):
    """Return the names that fit a spectrum, or None if it is too near a border to tell."""
    growth = abs(eigenvalues) - 1 if kind == "map" else eigenvalues.real
    if abs(growth).min() < 1e-6:
        return None
    if growth.min() < 0 < growth.max():
        return {"saddle"}
    short, long = ("sink", "stable") if growth.max() < 0 else ("source", "unstable")
    turning = abs(eigenvalues.imag).max()
    shapes = ["node"] * bool(turning < 1e-4) + ["spiral"] * bool(turning > 1e-12)
    motion = "monotone" if eigenvalues.real[0] >= -1e-9 else "oscillating"
    return {short, f"{motion} {short}", *(f"{long} {shape}" for shape in shapes)}


def check_against_numerics(model, results, count=4):
    """Assert that no equilibrium is invented or missed, and that all conditions are right.

    Returns the number of stability verdicts that were compared.
    """
    compared = 0
    for point in parameter_points(model, count):
        for e in (r.equilibrium for r in results):
            if not e.free and not e.integers and holds(e.feasible, point):
                z = {x: value(v, point) for x, v in e.point.items()}
                assert all(abs(v.imag) < 1e-9 for v in z.values()), (e, point)
                values = point | {x: sp.re(sp.N(v.xreplace(point), 30)) for x, v in e.point.items()}
                assert holds(model.domain, values), (e, point)
                assert all(abs(value(f, values)) < 1e-7 for f in model.residuals), (e, point)
        for values, eigenvalues in steady_states(model, point):
            found = [r for r in results if covers(r.equilibrium, values)]
            assert found or not results.equilibria.complete, values
            names = numerical_type(eigenvalues, model.kind)
            for r in (r for r in found if r.stable is not None and names):
                compared += 1
                assert holds(r.stable, values) == ("sink" in names), (r, values)
                assert holds(r.feasible_and_stable, values) == ("sink" in names), (r, values)
                if r.unstable is not None:
                    assert holds(r.unstable, values) == ("sink" not in names), (r, values)
                if r.types:
                    claimed = [name for name, c in r.types.items() if holds(c, values)]
                    assert len(claimed) == 1 and claimed[0] in names, (r, values, names)
                stated = [value(v, values) for v in r.eigenvalues]
                assert np.allclose(np.poly(stated), np.poly(eigenvalues), atol=1e-5), (r, values)
    return compared


def written_out(e, definitions):
    """Replace names from the last to the first, with no attempt to decide a comparison."""
    with sp.evaluate(False):
        for name, meaning in reversed(definitions.items()):
            e = e.xreplace({name: meaning})
    return e


def check_briefs(model, results, count=4):
    """Assert that what a reader is shown, and each line of its working, agrees with numerics.

    Returns the number of stability verdicts that were compared.
    """
    compared = 0
    for point in parameter_points(model, count):
        for r in (r for r in results if not r.equilibrium.free and not r.equilibrium.integers):
            shown = written_out(r.brief.feasible, r.brief.definitions)
            assert holds(shown, point) == holds(r.equilibrium.feasible, point), (r.brief, point)
        for values, eigenvalues in steady_states(model, point):
            names = numerical_type(eigenvalues, model.kind)
            for r in (r for r in results if covers(r.equilibrium, values)):
                for x, shown in r.brief.point.items():
                    gap = value(written_out(shown, r.brief.definitions) - x, values)
                    assert abs(gap) < 1e-6, (r.brief, values)
                if r.stable is not None and names:
                    compared += 1
                    stable = written_out(r.brief.stable, r.brief.definitions)
                    assert holds(stable, values) == ("sink" in names), (r.brief, values)
                    _check_working(r, values, eigenvalues, "sink" in names)
    return compared


def _check_working(result, values, eigenvalues, is_stable):
    working = getattr(result._details, "_working", None)
    if working is None or working.matrix.rows < len(eigenvalues):
        return
    values = values | {sp.Symbol(f"{x}*"): values[x] for x in result.model.states}
    names = {x: v for x, v in working.names.values.items() if x not in values}
    rows = [[value(written_out(a, names), values) for a in row] for row in working.matrix.tolist()]
    assert np.allclose(np.poly(np.array(rows)), np.poly(eigenvalues), atol=1e-5), (result, values)
    assert holds(written_out(working.stable, names), values) == is_stable, (result, values)
    for part in working.parts:
        for check in (c for c in part.checks if c.sign):
            left, right = (
                written_out(t.xreplace(part.quantities), names) for t in check.rule.terms
            )
            margin = value(left - right, values).real * (
                1 if check.rule.relations == (">",) else -1
            )
            assert margin * check.sign > -1e-9, (result, check, values)
