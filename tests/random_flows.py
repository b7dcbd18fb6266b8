"""Seeded random flows, with every global statement about them compared with simulation.

`python tests/random_flows.py 0 500` runs those seeds. The simulation shares no code with symdyn.
"""

import random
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


def random_flow(seed):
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
    return families[seed % len(families)]()


class Simulation:
    def __init__(self, model, values):
        self.model, self.values = model, values
        rates = [f.xreplace(values) for f in model.rhs]
        self.plain = sp.lambdify([model.states], rates)
        # Logarithms keep a rare species from being rounded to extinction.
        pairs = list(zip(model.states, rates, strict=True))
        self.logs = np.array([x not in model.real and f.subs(x, 0).expand() == 0 for x, f in pairs])
        working = [
            sp.cancel(f / x) if log else f for (x, f), log in zip(pairs, self.logs, strict=True)
        ]
        self.rates = sp.lambdify([model.states], working)

    def starts(self, count):
        rng = np.random.default_rng(0)
        shape = count, len(self.logs)
        signs = np.where(
            [x in self.model.real for x in self.model.states], rng.choice((-1, 1), shape), 1
        )
        return signs * 10 ** rng.uniform(-1.3, 0.9, shape)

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
        """Whether a solution is still turning as widely at the end as in the middle."""
        if (path := self.run(start, until)) is None:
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


def check(seed):
    """Assert that simulation agrees with what is proved. Returns a count of the comparisons."""
    model, tally = symdyn.parse(random_flow(seed)), Counter()
    attractors = symdyn.global_stability(model)
    plane = symdyn.phase_plane(model) if len(model.states) == 2 else None
    line = symdyn.phase_line(model) if len(model.states) == 1 else None
    for values in parameter_points(model, 2, seed):
        runs = Simulation(model, values)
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
    hunt(check, *sys.argv[1:])
