"""All that a program can use of symdyn, as lines of text.

`python tests/release/surface.py > tests/release/surface.txt` pins a release. Lines are only added.
"""

import inspect
import json
from collections.abc import Mapping, Sequence

import click
import sympy as sp
from click.testing import CliRunner

import symdyn
from symdyn.cli import main

PREY = "x' = x (a - x - y); y' = y (x - 1)\nclaim at (0, 0): stable"
CLOSED = "S' = g I - b S I; I' = b S I - g I"
LOGISTIC = "x' = x (1 - x) - h x"
MAP = "x[t+1] = r x[t] (1 - x[t])"
DELAY = "x' = r x (1 - x(t - T))"
CALLS = {
    "bifurcations": (MAP,),
    "centre_manifolds": (LOGISTIC,),
    "check": (PREY,),
    "conserved_quantities": ("x' = x (a - y - b x); y' = y (x - 1); assume b >= 0",),
    "critical_delays": (DELAY,),
    "cycles": (MAP,),
    "equilibria": (PREY,),
    "exact_solution": (LOGISTIC,),
    "global_stability": (PREY,),
    "limit_cycle": ("x' = y; y' = (1 - x^2) y - x; real x, y",),
    "nondimensionalize": (CLOSED,),
    "nullclines": (PREY,),
    "optimum": (LOGISTIC, "h x"),
    "phase_line": (LOGISTIC,),
    "phase_plane": (PREY,),
    "reduced": (CLOSED,),
    "regimes": (LOGISTIC,),
    "reproduction_number": (CLOSED, "I"),
    "simulate": ("x' = -x", [1], 1),
    "stability": (PREY,),
}
JSON = [
    (PREY, "--global", "--infected", "y"),
    (LOGISTIC, "--global", "--greatest", "h x"),
    (CLOSED,),
    (MAP, "--period", "2"),
    (DELAY,),
]
SHAPES = (bool, str, int, float, sp.MatrixBase, sp.Basic, Mapping, Sequence)


def arguments(name, function):
    for i, p in enumerate(inspect.signature(function).parameters.values()):
        place = "" if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else f" at {i}"
        is_plain = isinstance(p.default, bool | int | float | str | tuple | None)
        yield f"{name}({p.name}{place})" + f" = {p.default!r}" * is_plain


def attributes(path, value, seen):
    """Yield each path into a result, with the shape of what it leads to."""
    if value is not None:
        yield f"{path}: {next((s.__name__ for s in SHAPES if isinstance(value, s)), 'object')}"
    if isinstance(value, Sequence) and not isinstance(value, str | sp.Basic):
        for item in value if not path.endswith((".says", ".shows")) else ():
            yield from attributes(f"{path}[]", item, seen)
    is_ours = type(value).__module__.startswith("symdyn") and not isinstance(value, SHAPES[:7])
    if is_ours and not isinstance(value, tuple) and seen.setdefault(type(value), path) == path:
        for name in (name for name in dir(value) if name[0] != "_" and not hasattr(tuple, name)):
            if inspect.ismethod(part := getattr(value, name)):
                yield from arguments(f"{path}.{name}", part)
            else:
                yield f"{path}.{name}"
                yield from attributes(f"{path}.{name}", part, seen)


def keys(path, value):
    yield path
    if value is not None:
        yield f"{path}: {type(value).__name__}"
    for key, item in value.items() if isinstance(value, dict) else ():
        yield from keys(f"{path}.{key}", item)
    for item in value if isinstance(value, list) else ():
        yield from keys(f"{path}[]", item)


def names():
    for name in symdyn.__all__:
        yield name
        yield from arguments(name, getattr(symdyn, name)) if name != "SymdynError" else ()
    yield from attributes("ModelError", symdyn.ModelError("", hint="", line=1, column=1), {})


def results():
    models = {}
    yield from attributes("Model", symdyn.parse(PREY), models)
    for name, (text, *rest) in CALLS.items():
        yield from attributes(name, getattr(symdyn, name)(symdyn.parse(text), *rest), dict(models))


def flags():
    for name, command in main.commands.items():
        for p in command.params:
            options = p.opts + p.secondary_opts if isinstance(p, click.Option) else ["ARGUMENT"]
            yield from (f"symdyn {name} {option}" for option in options)


def json_keys():
    for text, *options in JSON:
        output = CliRunner().invoke(main, ["analyze", "-", "--json", *options], input=text).stdout
        yield from keys("analyze --json ", json.loads(output))
    output = CliRunner().invoke(main, ["check", "-", "--json"], input=PREY).stdout
    yield from keys("check --json ", json.loads(output))


def surface():
    return {line for part in (names, results, flags, json_keys) for line in part()}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
