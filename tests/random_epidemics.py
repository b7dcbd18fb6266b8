"""R0 against the eigenvalues of the infected block. Run this file with two seeds to hunt."""

import itertools
import random
import sys
from collections import Counter

import numpy as np
import sympy as sp
from hunting import hunt
from oracle import holds, parameter_points, value

import symdyn


def random_epidemic(seed):
    """A host, one to three infected states, and terms as people write them."""
    rng = random.Random(seed)
    sick = ["E", "I", "W"][: rng.choice((1, 2, 2, 3))]
    rates = {
        "S": rng.choice(
            ["L - m S", "L - m S", "r S (1 - S/K)", "S (r - m - S)", "S (S - 1) (3 - S)"]
        )
    }
    rates |= {x: f"-(g_{i} + m) {x}" for i, x in enumerate(sick)}
    for i, (x, y) in enumerate(itertools.pairwise(sick)):
        flow = rng.choice([f"k_{i} {x}", f"(1 - p) k_{i} {x}", f"k_{i} {x}/(1 + {x})"])
        rates[y] += f" + {flow}"
        rates[x] += f" - {flow}" * (rng.random() < 0.7)
    for i in range(rng.choice((1, 1, 2))):
        source, target = sick[-1] if i == 0 else rng.choice(sick), sick[0]
        factor = rng.choice(["", "", "(1 - u) ", "(b - c) "])
        contact = f"{factor}b_{i} S {source}" + rng.choice(["", "", f"/(1 + {source})", "/(K + S)"])
        rates["S"] += f" - {contact}"
        rates[target if i == 0 else rng.choice(sick)] += f" + {contact}"
        rates[source] += f" - {contact}" * (source != target and rng.random() < 0.3)
    x, y = rng.choice(sick), rng.choice(sick)
    extras = ["", "", f" + q {y}", f" + (q - d) {x}", f" + q {x} (1 - {x})", f" - q S {x}"]
    rates[x] += rng.choice(extras)
    if rng.random() < 0.25:  # a resident strain
        rates["S"] += " - a S J"
        rates["J"] = "J (a S - 1)"
    return symdyn.parse("\n".join(f"{x}' = {f}" for x, f in rates.items())), " ".join(sick)


def numbers(matrix, values):
    return np.array([[value(e, values).real for e in row] for row in matrix.tolist()], ndmin=2)


def growth(matrix, kind):
    roots = np.linalg.eigvals(matrix + np.eye(len(matrix)) * (kind == "map"))
    return (abs(roots) - 1 if kind == "map" else roots.real).max(initial=-1)


def check_threshold(model, infected):
    """Assert every hypothesis and the conclusion, wherever the result says that they hold."""
    found, tally = symdyn.reproduction_number(model, infected), Counter()
    sick = [model.states.index(x) for x in found.new_infections]
    others = [i for i in range(len(model.states)) if i not in sick]
    slopes = sp.Matrix(model.residuals).jacobian(model.states)
    for point in parameter_points(model, 100):
        if tally.total() >= 15:
            break
        point |= {x: sp.Rational(7, 5) for x, v in found.point.items() if x == v}
        cases = [c for c in found.cases if holds(c.condition, point)]
        assert len(cases) == holds(found.condition, point), point
        for case in cases:
            values = point | {x: v.xreplace(point) for x, v in case.point.items()}
            assert holds(model.domain, values), values
            assert all(value(f, values) == 0 for f in case.new_infections.values()), values
            assert all(abs(value(f, values)) < 1e-9 for f in model.residuals), values
            j, f, v = (numbers(m, values) for m in (slopes, case.F, case.V))
            block = j[np.ix_(sick, sick)]
            if others and not model.domain.has(sp.Eq):
                assert growth(j[np.ix_(others, others)], model.kind) < 1e-9, values
            assert np.allclose(f - v, block) and f.min() >= 0, values
            assert np.linalg.inv(v).min() > -1e-12, values
            number = value(found.expr.xreplace(point), {}).real
            assert np.isclose(number, abs(np.linalg.eigvals(f @ np.linalg.inv(v))).max()), values
            invades = growth(block, model.kind) > 0
            assert (number > 1) == invades == holds(found.invades, point), values
            tally["invades" if invades else "dies out"] += 1
    return tally


if __name__ == "__main__":
    hunt(lambda seed: check_threshold(*random_epidemic(seed)), *sys.argv[1:])
