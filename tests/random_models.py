"""Seeded random models. Run this file with a family and two seeds to hunt for wrong answers."""

import random
import re
import sys
from functools import partial

import mpmath
import sympy as sp
from hunting import hunt
from oracle import (
    check_against_numerics,
    check_briefs,
    covers,
    holds,
    numerical_type,
    parameter_points,
    steady_states,
)

import symdyn


def random_model(seed):
    rng = random.Random(seed)
    states = ["x", "y", "z"][: rng.choice((1, 2, 2, 2, 3))]
    is_map = rng.random() < 0.3
    names = [f"{x}[t]" if is_map else x for x in states]

    def coefficient():
        return rng.choice(["a", "b", "c", "1", "2", "3", "(1/2)"])

    def term():
        u, v = rng.choice(names), rng.choice(names)
        shapes = ["1", u, u, u, f"{u}*{v}", f"{u}/({coefficient()} + {u})"]
        if len(states) < 3:
            shapes += [rng.choice([f"exp(-{u})", f"{u}^2/(1 + {u}^2)", f"sqrt({u})", f"{u}^3"])]
        return f"{rng.choice('+-')} {coefficient()}*{rng.choice(shapes)}"

    lines = []
    for x, name in zip(states, names, strict=True):
        rhs = " ".join(term() for _ in range(rng.choice((2, 2, 3))))
        rhs = f"{name}*({rhs})" if rng.random() < 0.5 else rhs
        lines.append(f"{x}[t+1] = {rhs}" if is_map else f"{x}' = {rhs}")
    model = symdyn.parse("\n".join(lines))
    if real := [str(s) for s in (*model.states, *model.parameters) if rng.random() < 0.25]:
        return symdyn.parse("\n".join([*lines, f"real {', '.join(real)}"]))
    return model


def degenerate_model(seed):
    """Continua, multiple roots, symmetries, conserved totals and zero traces."""
    rng = random.Random(seed)

    def factor():
        u, v = rng.sample(["x", "y"], 2)
        k = rng.choice(["a", "b", "1", "2"])
        gaps = [f"({k} - {e})" for e in (u, u, f"{u} - {v}", f"{u}*{v}", f"{u}^2", f"exp({u})")]
        return rng.choice([u, *gaps[:2], f"({u} - {k}*{v})", *gaps[2:], f"({k} - {u})^2"])

    f, g, shared = (f"{rng.choice('+-')}{factor()}*{factor()}" for _ in range(3))
    swapped = f.translate(str.maketrans("xy", "yx")).replace("eyp", "exp")
    rates = rng.choice(
        [
            (f, g),
            (f, swapped),
            (f, f"-({f})"),
            (f"{factor()}*({shared})", f"{factor()}*({shared})"),
            ("y", f.replace("y", "x")),
        ]
    )
    lines = [f"{x}' = {rate}" for x, rate in zip("xy", rates, strict=True)]
    if rng.random() < 0.3:
        lines = [f"{x}[t+1] = {x} + ({rate})" for x, rate in zip("xy", rates, strict=True)]
        lines = [re.sub(r"\b([xy])\b(?!\[)", r"\1[t]", line) for line in lines]
    return symdyn.parse("\n".join(lines + ["real x, y"] * (rng.random() < 0.4)))


def network_model(seed):
    """Four or five states, whose signs suit an argument from structure, or nearly do."""
    rng = random.Random(seed)
    n, kind = rng.choice((4, 5)), rng.choice(["opposed", "cooperative", "symmetric"])
    edges = [(rng.randrange(j), j) for j in range(1, n)]
    edges += [(0, n - 1)] * (rng.random() < 0.3)

    def weight():
        return rng.choice(["a", "b", "c", "(a + b)", "1", "2", "(1/3)"])

    rates = [f"-{weight()}*x_{i}" if i == 0 or rng.random() < 0.6 else "0" for i in range(n)]
    for i, j in edges:
        there, back = weight(), weight()
        signs = {"opposed": "+-", "cooperative": "++", "symmetric": rng.choice(["--", "++"])}[kind]
        signs = "+-" if rng.random() < 0.07 else signs
        rates[j] += f" {signs[0]} {there}*x_{i}"
        rates[i] += f" {signs[1]} {back}*x_{j}"
        if kind != "opposed":
            rates[i] += f" - {there if rng.random() < 0.7 else weight()}*x_{i}"
            rates[j] += f" - {back}*x_{j}"
    lines = [f"x_{i}' = {rate}" for i, rate in enumerate(rates)]
    return symdyn.parse("\n".join([*lines, "real " + ", ".join(f"x_{i}" for i in range(n))]))


def rough_model(seed):
    """Corners, roots and poles, on a domain with holes, edges or either sign."""
    rng = random.Random(seed)
    states = ["x", "y"][: rng.choice((1, 2))]

    def term():
        u, k = rng.choice(states), rng.choice(["a", "b", "1", "2"])
        shapes = [u, u, "1", f"abs({u} - {k})", f"sqrt({u})/({k} + sqrt({u}))", f"sqrt({k} - {u})"]
        shapes += [f"1/({u} - {k})", f"log({u})", f"{u}^(3/2)", f"coth({u})", f"acsch({u})"]
        return f"{rng.choice('+-')} {rng.choice(['a', 'b', '1', '(1/2)'])}*({rng.choice(shapes)})"

    lines = [f"{x}' = {term()} {term()} {rng.choice('+-')} {x}" for x in states]
    names = [str(p) for p in symdyn.parse("\n".join(lines)).parameters]
    domains = ["assume x != 1", "assume -1 < x < 3", "assume x < 1 or x > 2", "real x", ""]
    lines += [rng.choice(domains), *(f"real {p}" for p in names if rng.random() < 0.4)]
    return symdyn.parse("\n".join(lines))


def check_on_a_simplex(seed):
    """A replicator equation on its simplex, against numerics for the two states that remain."""
    rng = random.Random(seed)
    entries = ["0", "1", "2", "3", "(-1)", "(-2)", "a"]
    payoffs = [" + ".join(f"{rng.choice(entries)}*{y}" for y in "xyz") for _ in "xyz"]
    mean = " + ".join(f"{x}*({p})" for x, p in zip("xyz", payoffs, strict=True))
    lines = [f"{x}' = {x}*({p} - ({mean}))" for x, p in zip("xyz", payoffs, strict=True)]
    found = symdyn.stability(symdyn.parse("\n".join([*lines, "assume x + y + z = 1"])))
    plane = symdyn.parse("\n".join([*lines[:2], "z = 1 - x - y", "assume x + y <= 1"]))
    (x, y, z), compared = found.model.states, 0
    for point in parameter_points(found.model, 3):
        for values, eigenvalues in steady_states(plane, point):
            values |= {z: 1 - values[x] - values[y]}
            own = [r for r in found if covers(r.equilibrium, values)]
            assert own, values
            if names := numerical_type(eigenvalues, "flow"):
                assert holds(own[0].stable, values) == ("sink" in names), (own[0], values)
                compared += 1
    return {"verdicts that agree": compared}


def check_a_delay_in_two_roles(seed):
    """x' = p x + q x(t - T), with T in p or q. Lambert's W gives the rightmost root."""
    rng = random.Random(seed)
    shapes = ["1", "a", "b", "a T", "b exp(-T)", "b exp(-a T)", "(a/T)", "(b/(1 + T))"]
    p, q = (f"{rng.choice(signs)}{rng.choice(shapes)}" for signs in ("--+", "-+"))
    model = symdyn.parse(f"x' = ({p}) x + ({q}) x(t - T); real x")
    (r,), lag = symdyn.critical_delays(model), model.parameter("T")
    p, q = (symdyn.parse(f"x' = {c}").rhs[0] for c in (p, q))

    def is_stable(point):
        u, v, t = (sp.N(e.xreplace(point), 30) for e in (p, q, lag))
        return (u + mpmath.lambertw(v * t * mpmath.exp(-u * t)).real / t) < 0

    assert r.delay is None or not r.delay.has(lag)
    compared = 0
    for point in parameter_points(model, 8) if r.stable is not None and p + q != 0 else ():
        assert holds(r.stable, point) == is_stable(point), (model, point)
        if r.for_all_delays is not None:
            always = all(is_stable(point | {lag: sp.Integer(2) ** k}) for k in range(-14, 12))
            assert holds(r.for_all_delays, point) == always, (model, point)
        compared += 1
    return {"verdicts that agree": compared}


FAMILIES = {
    "general": random_model,
    "degenerate": degenerate_model,
    "network": network_model,
    "rough": rough_model,
}
OWN_CHECKS = {"simplex": check_on_a_simplex, "delay": check_a_delay_in_two_roles}


def check(family, seed):
    if family in OWN_CHECKS:
        return OWN_CHECKS[family](seed)
    model = FAMILIES[family](seed)
    found = symdyn.stability(model)
    agreeing = check_against_numerics(model, found)
    check_briefs(model, found, count=2)
    return {"incomplete": int(not found.equilibria.complete), "verdicts that agree": agreeing}


if __name__ == "__main__":
    hunt(partial(check, sys.argv[1]), *sys.argv[2:])
