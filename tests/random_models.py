"""Seeded random models. Run this file with a family and two seeds to hunt for wrong answers."""

import random
import re
import sys
from functools import partial

from hunting import hunt
from oracle import check_against_numerics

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


FAMILIES = {"general": random_model, "degenerate": degenerate_model, "network": network_model}


def check(family, seed):
    model = FAMILIES[family](seed)
    found = symdyn.stability(model)
    agreeing = check_against_numerics(model, found)
    return {"incomplete": int(not found.equilibria.complete), "verdicts that agree": agreeing}


if __name__ == "__main__":
    hunt(partial(check, sys.argv[1]), *sys.argv[2:])
