"""Mutate true claims. Whether a mutant differs in meaning is settled by numerics, not by symdyn."""

import random
import re

import pytest
import sympy as sp
from oracle import holds, parameter_points, value

import symdyn
from symdyn.reading import read_condition, read_value

COMPETITION = "x' = x (1 - x - a y); y' = r y (1 - y - b x)"
MURATS = "M' = 12 M (1 - M/A) - 20 M V/(M + 4); V' = 4 M V/(M + 4) - 8 V/5"
HARVEST = "N[t+1] = g N[t]/(1 + N[t]^2) - h N[t]"
PARASITOID = "N[t+1] = R N[t] exp(-P[t]); P[t+1] = N[t] (1 - exp(-P[t]))"
BUDWORM = "n' = r n (1 - n/q) - n^2/(1 + n^2)"
BOTH = "((1 - a)/(1 - a*b), (1 - b)/(1 - a*b))"

# A model, a true claim with one part in braces, and where that part matters. The part is the only
# right one there, so a mutant with another value is false.
CLAIMS = [
    (COMPETITION, "at (1, 0): stable iff {b > 1}", "a > 0"),
    (COMPETITION, f"at {BOTH}: stable iff {{a*b < 1}}", "(1 - a)*(1 - b) > 0"),
    (COMPETITION, f"at {BOTH}: det = {{r*(1 - a)*(1 - b)/(1 - a*b)}}", "(1 - a)*(1 - b) > 0"),
    (COMPETITION, "jacobian = [[{1 - 2*x - a*y}, -a x], [-r b y, r (1 - 2y - b x)]]", "a > 0"),
    (COMPETITION, "at (0, 1): eigenvalues -r, {1 - a}", "a > 0"),
    (COMPETITION, "at (1, 0): eigenvector (a, {r*(b - 1) - 1}) for r (1 - b)", "a > 0"),
    (COMPETITION, "nullclines y: y = 0, y = {1 - b*x}", "a > 0"),
    (MURATS, "at (8/3, 4 - 32/(3A)): stable iff {3*A < 28}", "A > 8/3"),
    (MURATS, "at (8/3, 4 - 32/(3A)): spiral iff {9*A^2 + 120*A > 784}", "A > 8/3"),
    (MURATS, "at (8/3, 4 - 32/(3A)): feasible iff {A > 8/3}", "A > 0"),
    (MURATS, "equilibria (0, 0), (A, 0), (8/3, {4*(3*A - 8)/(3*A)})", "A > 0"),
    (MURATS, "at (A, 0): charpoly = (z + 12)(z - ({4*A/(4 + A) - 8/5}))", "A > 0"),
    (MURATS, "hopf A = {28/3}", "A > 0"),
    (HARVEST, "at 0: stable iff {h - 1 < g < h + 1}", "g > 0"),
    (HARVEST, "at sqrt(g/(1 + h) - 1): multiplier = {2*(1 + h)^2/g - 1 - 2*h}", "g > 1 + h"),
    (PARASITOID, "equilibria (0, 0), ({R*log(R)/(R - 1)}, log(R))", "R > 0"),
    (BUDWORM, "fold q = {2*n^3/(n^2 - 1)}, r = 2 n^3/(1 + n^2)^2", "r > 0"),
    (BUDWORM, "cusp q = 3 sqrt(3), r = sqrt(3) ({3/8})", "r > 0"),
    (
        "x' = x (1 - y); y' = 2 a y (x - 1)",
        "conserved y - log(y) + ({2*a}) x - 2 a log(x)",
        "a > 0",
    ),
    (
        "N' = r N (1 - N/K) - H",
        "scaling n = N/K, s = r t, h = {H/(r*K)} gives n (1 - n) - h",
        "r > 0",
    ),
]


def status(model, claim):
    return symdyn.check(symdyn.parse(f"{model}\nclaim {claim}"))[0].status


def mutate(text, rng):
    """Change one sign, relation, number or factor."""
    match = rng.choice(list(re.finditer(r"[-+<>]|\d+|\b[A-Za-z]\b", text)))
    old = match[0]
    swaps = {"+": ["-"], "-": ["+"], "<": [">", "< 1/100 +"], ">": ["<", "> 1/100 +"]}
    options = swaps.get(old) or [f"(2*{old})", f"(101*{old}/100)", f"(-{old})", f"({old} + 1)"]
    return text[: match.start()] + rng.choice(options) + text[match.end() :]


def differs(model, first, second, where):
    inside = read_condition(where, model)
    states = {x: sp.Rational(13 + 4 * i, 10) for i, x in enumerate(model.states)}
    points = [p | states for p in parameter_points(model, 120) if holds(inside, p)]
    if re.search("[<>]", first):
        a, b = (read_condition(text, model) for text in (first, second))
        return any(holds(a, p) != holds(b, p) for p in points)
    gap = read_value(first, model) - read_value(second, model)
    return any(not abs(value(gap, p)) < 1e-12 for p in points[:3])


@pytest.mark.parametrize(("model", "claim", "where"), CLAIMS, ids=[c[1][:40] for c in CLAIMS])
def test_no_mutant_that_differs_in_meaning_holds(model, claim, where):
    before, part, after = re.split("[{}]", claim)
    assert status(model, before + part + after) == "holds"
    rng, verdicts = random.Random(claim), {}
    for mutant in dict.fromkeys(mutate(part, rng) for _ in range(8)):
        if differs(symdyn.parse(model), part, mutant, where):
            verdicts[mutant] = status(model, before + mutant + after)
    assert set(verdicts.values()) == {"fails"}, verdicts


@pytest.mark.parametrize("dropped", range(4))
def test_a_list_with_an_equilibrium_dropped_fails(dropped):
    points = ["(0, 0)", "(1, 0)", "(0, 1)", BOTH]
    assert status(COMPETITION, "equilibria " + ", ".join(points)) == "holds"
    del points[dropped]
    assert status(COMPETITION, "equilibria " + ", ".join(points)) == "fails"
