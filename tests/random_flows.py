"""Seeded random flows, with every global statement about them compared with simulation.

`python tests/random_flows.py 0 500` runs those seeds, and `rough 0 500` those of flows that break
the hypotheses of the theorems. The simulation shares no code with symdyn.
"""

import random
import re
import sys
import warnings
from collections import Counter

import numpy as np
import sympy as sp
from hunting import hunt
from oracle import holds, parameter_points, value
from scipy.integrate import odeint

import symdyn

_FAR = 1e8


def random_flow(seed, family=None):
    rng = random.Random(seed)
    spare = ["p", "q"][: rng.choice((0, 0, 1, 2))]

    def c():
        if spare and rng.random() < 0.4:
            return spare.pop()
        return rng.choice(["1", "2", "3", "5", "(1/2)", "(1/3)", "(3/2)", "(1/5)"])

    def terms(options, count):
        return " ".join(f"{rng.choice('+-')} {c()}*{t}" for t in rng.sample(options, count))

    def line():
        roots = "*".join(f"({c()} - x)^{rng.choice((1, 1, 2))}" for _ in range(rng.randint(1, 2)))
        return f"x' = x*{roots} {terms(['1', 'x', 'x/(1 + x)'], rng.randint(0, 1))}"

    def volterra():
        first, second = terms(["1", "y"], 2), terms(["1", "x", "y"], rng.randint(2, 3))
        return f"x' = x*({first} - {c()}*x); y' = y*({second})"

    def saturating():
        eaten = f"x*y/({c()} + {rng.choice(['x', 'x', 'x^2'])})"
        growth = rng.choice([f"x*(1 - x/{c()})", f"{c()} - x", f"x*(x - 1/5)*({c()} - x)"])
        loss = rng.choice(["y/2", "y/5", "y/5 - y^2/4"])
        return f"x' = {growth} - {eaten}; y' = {c()}*{eaten} - {loss}"

    def reactions():
        flux = rng.choice(["x*y", "x^2*y", "x*y^2"])
        first, second = (terms(["1", "x", "y"], rng.randint(0, 1)) for _ in "xy")
        return f"x' = {c()}/5 - {c()}*x + {flux} {first}; y' = {c()} - {flux} - y/9 {second}"

    def signed():
        first = terms(["x", "x^3", "x*y^2", "1", "x^2"], rng.randint(0, 2))
        second = terms(["y", "y^3", "x^2*y", "x^3", "x^2"], rng.randint(1, 3))
        return f"x' = y {first}; y' = -x {second}; real x, y"

    def three():
        rows = (f"{x}*({terms(['1', *'xyz'.replace(x, '')], 3)} - {c()}*{x})" for x in "xyz")
        return "; ".join(f"{x}' = {row}" for x, row in zip("xyz", rows, strict=True))

    families = (volterra, saturating, reactions, signed, three, line)
    return families[seed % len(families) if family is None else family]()


_LINE_TERMS = ["sqrt(x)", "abs(x - 1)", "x^(1/3)", "1/(x - 2)", "log(x)", "sqrt(abs(x - 2))", "x^2"]
_LINE_DOMAINS = [
    *("x > 0", "x != 1", "x != 5/2", "x > 1", "x <= 3", "x < 1 or x >= 2", "x >= -2", "x != -1"),
    *("x <= -1 or x >= 2", "not (1 <= x <= 2)", "log(x - 1/2) < 1", "1/x < 2", "abs(x - 1) < 2"),
]
_PLANE_TERMS = ["sqrt(x)", "sqrt(y)", "abs(x - 1)", "abs(x - y)", "y^(1/3)", "x/(x + y)", "log(x)"]
_PLANE_DOMAINS = ["x > 0, y > 0", "x <= 6", "x + y <= 8", "x != 1", "x >= 1/5", "x < 1 or y < 1"]


def rough_flow(seed):
    """Return a flow with holes, open edges, equations, mixed signs, roots or corners."""
    rng = random.Random(f"rough {seed}")

    def line():
        def c():
            return rng.choice(["1", "2", "3", "(1/2)", "p"])

        factors = [f"({c()} - {rng.choice([*_LINE_TERMS, 'x', 'x', 'x'])})" for _ in "xy"]
        factors = rng.sample([*factors, "x", rng.choice(_LINE_TERMS)], rng.randint(1, 3))
        rate = rng.choice("+-") + "*".join(f"({f})" for f in factors)
        real = [name for name in "xp" if re.search(rf"\b{name}\b", rate) and rng.random() < 0.4]
        said = [f"real {name}" for name in real] + [f"assume {rng.choice(_LINE_DOMAINS)}"]
        return "; ".join([f"x' = {rate}", *said[: len(said) - (rng.random() < 0.2)]])

    def plane():
        return random_flow(seed, rng.randrange(3))

    def cut():
        return f"{plane()}; assume {rng.choice(_PLANE_DOMAINS)}"

    def mixed():
        text = plane()
        if rng.random() < 0.5:
            return f"{text}; real {rng.choice('xy')}"
        x, y = (f.replace("y", "(-y)") for f in re.findall("= ([^;]*)", text))
        return f"x' = {x}; y' = -({y}); assume y <= 0"

    def real():
        text = random_flow(seed, rng.randrange(4))
        term = rng.choice(["x", "x*y", "x^2"])
        text = text.replace(";", f" + r*{term};", 1)
        return f"{text}; {rng.choice(['real r', 'real r', 'assume r < 0', 'assume -1 < r < 1'])}"

    def kinked():
        term = f"{rng.choice('+-')} {rng.choice(['', 'x*'])}{rng.choice(_PLANE_TERMS)}/2"
        return plane().replace(";", f" {term};", 1)

    def simplex():
        names = "xyz"[: rng.choice((2, 3))]
        gains = [" + ".join(f"({rng.randint(-3, 3)})*{y}" for y in names) for _ in names]
        mean = " + ".join(f"{x}*({g})" for x, g in zip(names, gains, strict=True))
        rows = (f"{x}' = {x}*({g} - ({mean}))" for x, g in zip(names, gains, strict=True))
        return f"{'; '.join(rows)}; assume {' + '.join(names)} = 1"

    families = (line, cut, mixed, line, real, kinked, line, simplex)
    return families[seed % len(families)]()


def _has_factor(f, x):
    return f.subs(x, 0).expand() == 0 and sp.cancel(f / x).subs(x, 0).is_finite is not False


def _is_met(condition, values):
    gaps = [value(c.lhs - c.rhs, values) for c in condition.atoms(sp.Rel)]
    return np.isfinite(gaps).all() and holds(condition, values)


def _on_grid(expr, x, values, grid):
    """Evaluate a function or a condition, with NaN or false where it is not real."""
    with np.errstate(all="ignore"):
        return sp.lambdify(x, expr.xreplace(values), "numpy")(grid) * np.ones(len(grid))


class Simulation:
    def __init__(self, model, values):
        self.model, self.values = model, values
        rates = [f.xreplace(values) for f in model.rhs]
        self.plain = sp.lambdify([model.states], rates)
        self.is_simplex = model.domain.has(sp.Eq)
        bounds = sp.And(*(c for c in sp.And.make_args(model.domain) if not c.has(sp.Eq)))
        self.allows = sp.lambdify([model.states], bounds.xreplace(values))
        if self.is_simplex:  # off it, rounding errors may grow
            shares = {x: x / sum(model.states) for x in model.states}
            rates = [f.xreplace(shares) for f in rates]
        # Logarithms keep a rare species from being rounded to extinction.
        pairs = list(zip(model.states, rates, strict=True))
        self.logs = np.array([x not in model.real and _has_factor(f, x) for x, f in pairs])
        working = [
            sp.cancel(f / x) if log else f for (x, f), log in zip(pairs, self.logs, strict=True)
        ]
        self.rates = sp.lambdify([model.states], working)

    def starts(self, count):
        rng = np.random.default_rng(0)
        shape = count * (40 if self.model.assumptions else 1), len(self.logs)
        signs = np.where(
            [x in self.model.real for x in self.model.states], rng.choice((-1, 1), shape), 1
        )
        found = signs * 10 ** rng.uniform(-1.3, 0.9, shape)
        found /= found.sum(axis=1, keepdims=True) if self.is_simplex else 1
        with np.errstate(all="ignore"):
            return [x for x in found if self.allows(x)][:count]

    def run(self, start, until):
        """Return the solution at 400 times, or None if it escapes."""

        def rate(u, _):
            x = np.where(self.logs, np.exp(u), u)
            if not abs(x).max() < _FAR:
                raise OverflowError
            return self.rates(x)

        with warnings.catch_warnings(action="ignore"):
            first = np.where(self.logs, np.log(abs(start)), start)
            try:
                path = odeint(
                    rate, first, np.linspace(0, until, 400), rtol=1e-9, atol=1e-11, mxstep=10**5
                )
            except OverflowError:
                return None
            return np.where(self.logs, np.exp(path), path)

    def reaches(self, start, point):
        """Whether a solution gets to a point, or keeps nearing it as time is multiplied."""
        gaps = []
        for until in (200, 2000, 20_000):
            if (path := self.run(start, until)) is None:
                return False
            gaps.append(abs(path[-60:] - point).max())
            if gaps[-1] < 1e-4:
                return True
        return gaps[2] < 0.7 * gaps[1]

    def swings(self, start, until=1500, share=0.97):
        """Whether a solution is still turning in the domain, as widely at the end as before."""
        if (path := self.run(start, until)) is None:
            return False
        if self.model.assumptions and not all(map(self.allows, path[200:])):
            return False
        middle, end = np.ptp(path[200:300], axis=0).max(), np.ptp(path[300:], axis=0).max()
        return (
            end > max(1e-3, share * middle)
            and (np.diff(np.sign(np.diff(path[300:, 0]))) != 0).sum() > 3
        )

    def at(self, x):
        return self.values | dict(zip(self.model.states, map(float, x), strict=True))


def check_plane(plane, runs, tally):
    starts = runs.starts(3)

    def applies(name):
        found = getattr(plane, name)
        used = found is not None and holds(found.condition, runs.values)
        tally[name] += used
        return used

    if applies("bounded"):
        assert all(runs.run(x, 100) is not None for x in starts)
        assert all(runs.allows(p) for x in starts for p in runs.run(x, 1))
    if applies("unbounded"):
        assert all(
            (p := runs.run(x, 3000)) is None or p[-1].max() > 2 * p[100].max() for x in starts
        )
    if applies("no_cycles") or applies("converges"):
        assert not any(map(runs.swings, starts))
    if applies("cycle") and (plane.cycle.function is None or applies("closed_orbits")):
        assert all(runs.swings(x, 200) or runs.swings(x, 10_000, 0.5) for x in starts)
    for x in runs.starts(6) if plane.regions else ():
        signs = np.sign(runs.plain(x))
        (region,) = [r for r in plane.regions if holds(r.condition, runs.at(x))]
        assert region.signs == tuple(signs)
        if region.invariant and (path := runs.run(x, 5)) is not None:
            tally["invariant"] += 1
            assert all((signs * runs.plain(p) > -1e-6 * (1 + abs(p).max())).all() for p in path)


def check_line(line, runs, tally):
    cases = [case for case in line.cases if holds(case.condition, runs.values)]
    assert len(cases) == bool(line.cases)
    for case in cases:
        for rest, basin in case.basins.items():
            if basin.free_symbols <= {*runs.values, *runs.model.states}:
                for x in (x for x in runs.starts(4) if holds(basin, runs.at(x))):
                    tally["basin"] += 1
                    assert runs.reaches(x, value(rest, runs.values).real)


def check_signs(line, attractors, values, tally):
    """With one state, the signs on a fine grid show where each start goes."""
    model, grid = line.model, np.arange(-40, 40, 1 / 64) + 1 / 137
    (x,) = model.states
    inside = _on_grid(sp.to_nnf(model.domain), x, values, grid) > 0
    signs = np.where(inside, np.sign(_on_grid(model.rhs[0], x, values, grid)), np.nan)
    for case in (case for case in line.cases if holds(case.condition, values)):
        if not sp.Tuple(*case.basins).free_symbols <= {*values}:
            continue
        tally["signs"] += 1
        stated = np.full(len(grid), np.nan)
        for i in case.intervals:
            low, high = (float(end.xreplace(values)) for end in (i.low, i.high))
            stated[(low < grid) & (grid < high)] = i.sign
            end = float(i.limit.xreplace(values))
            towards = inside & (signs == np.sign(end - grid))
            if len(case.intervals) == 1 and (towards == inside).all():
                for r in (r for r in attractors if r.condition is sp.false):
                    assert not abs(value(r.equilibrium.point[x], values) - end) < 1e-9, r
        assert np.array_equal(stated, signs, equal_nan=True), (case, values)


def check_formulas(model, runs, tally):
    """Compare the nullclines, conserved quantities and exact solutions with numbers."""
    solutions, laws = symdyn.exact_solution(model), symdyn.conserved_quantities(model)
    for start in runs.starts(3):
        at = runs.at(start)
        for f, nullcline in zip(model.rhs, symdyn.nullclines(model), strict=True):
            for c in (c for c in nullcline.curves if c.lhs in model.states):
                there = at | {c.lhs: value(c.rhs, at).real}
                is_real = abs(value(c.rhs, at).imag) < 1e-12 and not c.rhs.has(c.lhs)
                if is_real and _is_met(model.domain & nullcline.defined, there):
                    tally["nullcline"] += 1
                    beside = value(f, there | {c.lhs: there[c.lhs] * 1.001 + 1e-3})
                    assert not abs(value(f, there)) > 1e-4 + abs(beside) / 10, (nullcline, there)
        with np.errstate(all="ignore"):
            path = runs.run(start, 0.4) if np.isfinite(runs.plain(start)).all() else None
            if path is None or not abs(np.array([runs.plain(p) for p in path])).max() < 50:
                continue
        end = runs.at(path[-1])
        for q in (q for q in laws if not q.jumps and all(map(runs.allows, path))):
            tally["conserved"] += 1
            *others, lost = model.states
            h = q.expr.xreplace({lost: 1 - sum(others)}) if runs.is_simplex else q.expr
            first, last = value(h, at), value(h, end)
            assert abs(first - last) < 1e-4 * (1 + abs(first)), (q, at)
        known = runs.values | dict(zip(solutions.initial.values(), start, strict=True))
        times = [runs.at(path[k]) | known | {model.time: 0.4 * k / 399} for k in range(0, 400, 57)]
        for one in (s for s in solutions if all(_is_met(s.condition, then) for then in times)):
            if one.constraints and abs(runs.plain(path[-1])[0]) < 1e-2:
                continue  # near an equilibrium the state says little about the time
            tally["solution"] += 1
            gaps = [*one.constraints, *(v - x for x, v in one.point.items())]
            assert all(abs(value(gap, times[-1])) < 1e-4 for gap in gaps), (one, times[-1])


def check_rough(seed):
    try:
        model = symdyn.parse(rough_flow(seed))
    except symdyn.ModelError:  # such as a rate that cancels to a number, with `real p`
        return Counter(refused=1)
    tally = check(seed, model)
    for values in parameter_points(model, 1, seed):
        check_formulas(model, Simulation(model, values), tally)
    return tally


def check(seed, model=None):
    """Assert that simulation agrees with what is proved. Returns a count of the comparisons."""
    is_rough, tally = model is not None, Counter()
    model = model or symdyn.parse(random_flow(seed))
    attractors = symdyn.global_stability(model)
    plane = symdyn.phase_plane(model) if len(model.states) == 2 else None
    line = symdyn.phase_line(model) if len(model.states) == 1 else None
    for values in parameter_points(model, 2, seed):
        runs = Simulation(model, values)
        if line and is_rough:  # a simulation would run into the poles and roots
            check_signs(line, attractors, values, tally)
            continue
        for result in attractors:
            e = result.equilibrium
            if result.condition is not None and holds(result.condition, values) and not e.free:
                tally["attracts"] += 1
                point = [value(v, values).real for v in e.point.values()]
                assert all(runs.reaches(x, point) for x in runs.starts(3)), (result, values)
        if plane:
            check_plane(plane, runs, tally)
        if line:
            check_line(line, runs, tally)
    return tally


if __name__ == "__main__":
    hunt(check_rough if "rough" in sys.argv else check, *sys.argv[-2:])
