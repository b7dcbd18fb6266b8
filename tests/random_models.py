"""Seeded random models. Run this file with a range of seeds to hunt for wrong answers."""

import random
import sys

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


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        model = random_model(seed)
        print(seed, check_against_numerics(model, symdyn.stability(model)), "verdicts agree")
