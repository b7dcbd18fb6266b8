from pathlib import Path

import pytest
import sympy as sp
from oracle import agree
from random_epidemics import check_threshold, random_epidemic

import symdyn
from symdyn.engine.study import Study
from symdyn.render.data import to_data

SEIR = symdyn.parse("""
S' = Lambda - beta S I - mu S
E' = beta S I - (sigma + mu) E
I' = sigma E - (gamma + mu) I
R' = gamma I - mu R""")
LITERATURE = [
    line.split(" | ")
    for line in (Path(__file__).parent / "epidemics.txt").read_text().splitlines()[1:]
]
CONTROL = "S' = L - (1 - u) b S I - m S; I' = (1 - u) b S I - (g + m) I"
RIVALS = "Q' = Q (1 - Q - 2 S); S' = S (1 - S - 2 Q) - b S I; I' = b S I - g I"
STRAINS = "S' = 1 - S - a S I - b S J; I' = a S I - I; J' = b S J - J"
MALARIA = symdyn.parse("x' = m a b y (1 - x) - r x; y' = a c x (1 - y) - mu y")


def test_seir_with_births():
    recruitment, beta, mu, sigma, gamma = SEIR.parameters
    found = symdyn.reproduction_number(SEIR, "E I")
    published = recruitment * beta * sigma / (mu * (mu + sigma) * (mu + gamma))
    assert sp.cancel(found.expr - published) == 0 and not found.ambiguous
    endemic = symdyn.stability(SEIR)[1]
    assert agree(endemic.equilibrium.feasible, found.expr > 1, SEIR) and endemic.stable is sp.true


def test_the_split_can_be_chosen():
    both = symdyn.reproduction_number(MALARIA, ["x", "y"])
    humans = symdyn.reproduction_number(MALARIA, "x, y", {"x": "m a b y (1 - x)"})
    assert both.ambiguous and sp.cancel(both.expr**2 - humans.expr) == 0


@pytest.mark.parametrize(("name", "infected", "text"), LITERATURE, ids=[r[0] for r in LITERATURE])
def test_it_is_the_spectral_radius_and_the_threshold_for_invasion(name, infected, text):
    assert check_threshold(symdyn.parse(text), infected).total()


@pytest.mark.parametrize("seed", range(12))
def test_the_same_holds_for_random_epidemics(seed):
    assert check_threshold(*random_epidemic(seed)).total()


@pytest.mark.parametrize(
    ("text", "infected", "number", "condition"),
    [
        (CONTROL, "I", "(1 - u)*b*L/(m*(g + m))", "u < 1"),
        (
            "T' = s - T - k T V; I' = k T V - a I; V' = p I - c V - k T V",
            "I V",
            "p*k*s/(a*(c + k*s))",
            "True",
        ),
        ("I' = (b - g) I - b I^2", "I", "b/g", "True"),
        ("I' = (b - g) I - b I^2; b = 3; g = 2", "I", "3/2", "True"),
        ("S' = 1 - S - b S I; I' = b S I + q I - g I", "I", "(b + q)/g", "True"),
        ("S' = S (S - 1) (1 - S/5) - b S I; I' = b S I - g I", "I", "5*b/g", "True"),
        ("S' = (1 - p) - S - b S I; I' = b S I - g I", "I", "b*(1 - p)/g", "p < 1"),
        ("S' = -b S I; I' = b S I - g I; R' = g I; assume S + I + R = 1", "I", "b/g", "True"),
        ("I' = (1 - exp(-b I)) (1 - I) - g I", "I", "b/g", "True"),
        ("I[t+1] = (1 - exp(-b I[t])) (1 - I[t]) + (1 - g) I[t]", "I", "b/g", "g < 1"),
        (RIVALS, "I", "b/g", "True"),
        ("I' = b I (1 - I) - g I; assume I > 0", "I", "b/g", "True"),
        ("I[t+1] = I[t] + b I[t] (1 - I[t]) - g I[t]", "I", "b/g", "g < 1"),
    ],
)
def test_the_number_comes_with_the_condition_for_its_split(text, infected, number, condition):
    model = symdyn.parse(text)
    found = symdyn.reproduction_number(model, infected)
    assert sp.cancel(found.expr - sp.sympify(number)) == 0
    assert agree(found.condition, sp.sympify(condition), model)


def test_the_condition_is_in_the_summary_the_json_and_the_verdict():
    model = symdyn.parse(f"{CONTROL}\nclaim R0 of I = (1 - u) b L/(m (g + m))")
    (verdict,) = symdyn.check(model)
    assert "If u < 1" in str(symdyn.reproduction_number(model, "I"))
    assert verdict.status == "holds" and "only if u < 1" in str(verdict)
    assert to_data(Study(model))["R0"]["condition"] == "u < 1"


def test_the_number_follows_the_state_that_is_stable_without_the_infection():
    model = symdyn.parse(STRAINS)
    (a, b), found = model.parameters, symdyn.reproduction_number(model, "J")
    assert [(c.condition, c.expr) for c in found.cases] == [(a > 1, b / a), (a < 1, b)]
    assert [found.expr.subs(a, v) for v in (sp.S.Half, 2)] == [b, b / 2]


@pytest.mark.parametrize(
    ("text", "claim", "status"),
    [
        (CONTROL, "R0 of I = 0", "fails"),
        (CONTROL, "for u > 1: R0 of I = (1 - u) b L/(m (g + m))", "fails"),
        (STRAINS, "R0 of J = b/a", "fails"),
        (STRAINS, "at (1, 0, 0): R0 of J = b", "holds"),
        (STRAINS, "at (0, 0, 0): R0 of J = b", "fails"),
        (RIVALS, "R0 of I = 0", "holds"),
        (RIVALS, "R0 of I = 2 b/g", "fails"),
        ("S' = -b S I; I' = b S I - g I", "at (1, 0): R0 of I = b/g", "holds"),
        ("S' = 1 - S - S I; I' = S I + q I - g I; q = 1; g = 3", "R0 of I = (1 + q)/g", "holds"),
        (STRAINS, "for a > 1: R0 of J = b/a", "holds"),
        (STRAINS, "for a < 1: R0 of J = b", "holds"),
        ("S' = 1 - S - b S I; I' = b S I + q I - g I", "R0 of I = b/(g - q)", "holds"),
        ("I' = (b - g) I - b I^2", "R0 of I = 0", "fails"),
    ],
)
def test_claims_are_judged_in_each_case(text, claim, status):
    assert symdyn.check(symdyn.parse(f"{text}\nclaim {claim}"))[0].status == status


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("function f\nS' = 1 - S - S f(I); I' = S f(I) - I", r"only if .*f\(0\).* is not known"),
        ("S' = S - 1 - S I; I' = S I - I", "no equilibrium without infection is stable"),
        ("S' = -1 - S - S I; I' = S I - I", "no feasible equilibrium"),
        ("I' = I - I^2", "do not split"),
    ],
)
def test_a_broken_hypothesis_is_named(text, message):
    with pytest.raises(symdyn.ModelError, match=message):
        symdyn.reproduction_number(symdyn.parse(text), "I")


def test_a_spent_budget_is_named():
    with symdyn.budget(1e-6), pytest.raises(symdyn.ModelError, match="budget ran out"):
        symdyn.reproduction_number(SEIR, "E I")


@pytest.mark.parametrize(
    ("infected", "message"), [("S", "grows even"), ("X", "not a state"), ("", "name the")]
)
def test_a_wrong_choice_is_refused(infected, message):
    with pytest.raises(symdyn.ModelError, match=message):
        symdyn.reproduction_number(SEIR, infected)
