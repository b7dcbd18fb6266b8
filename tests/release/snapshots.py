"""The mathematics of each worked example, as numbers at seeded values of its parameters.

`python tests/release/snapshots.py > tests/release/snapshots.json` pins them. A formula may change
its form; its values may not.
"""

import json
import sys
from pathlib import Path

import sympy as sp
from sympy.core.function import AppliedUndef

import symdyn

sys.path.insert(0, str(Path(__file__).parents[1]))
from oracle import holds, parameter_points, value

EXAMPLES = sorted((Path(__file__).parents[2] / "worked_examples").rglob("*.dyn"))


def is_fixed(expr, point):
    return expr is not None and expr.free_symbols <= point.keys() and not expr.has(AppliedUndef)


def number(expr, point):
    return float(f"{value(expr, point).real:.8g}") if is_fixed(expr, point) else None


def truth(condition, point):
    return holds(condition, point) if is_fixed(condition, point) else None


def snapshot(path):
    model = symdyn.load(path)
    results, states = symdyn.stability(model), dict.fromkeys(model.states, sp.Rational(3, 7))
    found = {
        "complete": results.equilibria.complete,
        "groups": len(symdyn.nondimensionalize(model).model.parameters),
        "conserved": len(symdyn.conserved_quantities(model)),
    }
    if 0 < len(model.parameters) <= 2:
        found["bifurcations"] = sorted(str(b.kind) for b in symdyn.bifurcations(model))
    for i, point in enumerate(parameter_points(model, 3)):
        found[f"rates {i}"] = [number(f, point | states) for f in model.residuals]
        found[f"equilibria {i}"] = [
            [[number(v, point) for v in r.equilibrium.point.values()], truth(r.stable, point)]
            for r in results
            if truth(r.equilibrium.feasible, point) is not False
        ]
    return found


if __name__ == "__main__":
    lines = (f"{json.dumps(path.stem)}: {json.dumps(snapshot(path))}" for path in EXAMPLES)
    print("{\n" + ",\n".join(lines) + "\n}")
