import pytest
import sympy as sp

import symdyn

SIRS = "S' = -b S I + w R; I' = b S I - g I; R' = g I - w R"
ENZYME = "S' = -k S E + m C; E' = -k S E + (m + c) C; C' = k S E - (m + c) C; P' = c C"


@pytest.mark.parametrize(
    "text",
    [
        SIRS,
        ENZYME,
        "A' = -2 k A^2 + 2 m D; D' = k A^2 - m D",
        "x' = -a x y; y' = -b x y",
        "x[t+1] = (1 - a) x[t] + b y[t]; y[t+1] = a x[t] + (1 - b) y[t]",
        "n1' = n1 (1 - n1 - n2); n2' = rho n2 (1 - n2 - n1)",
    ],
)
def test_the_reduced_model_is_the_same_motion(text):
    model = symdyn.parse(text)
    result = symdyn.reduced(model)
    assert len(result.eliminated) == len(result.totals) > 0
    at = {s: sp.Rational(i + 2, 3) for i, s in enumerate((*model.states, *model.parameters))}
    at |= {total: law.xreplace(at) for total, law in result.totals.items()}
    rates = dict(zip(model.states, model.rhs, strict=True))
    gaps = [f - rates[x] for x, f in zip(result.model.states, result.model.rhs, strict=True)]
    gaps += [value - x for x, value in result.eliminated.items()]
    assert all(abs(sp.N(gap.xreplace(at))) < 1e-12 for gap in gaps)
    assert result.model.domain.xreplace(at) is sp.true


def test_a_closed_epidemic_has_a_threshold():
    model = symdyn.reduced(symdyn.parse(SIRS)).model
    b, g, N = map(model.parameter, "bgN")
    free, endemic = symdyn.stability(model)
    assert free.stable.canonical == (g > b * N).canonical
    assert endemic.equilibrium.feasible.canonical == (g < b * N).canonical
    assert endemic.stable is sp.true


def test_an_enzyme_uses_up_its_substrate():
    result = symdyn.reduced(symdyn.parse(ENZYME))
    assert set(map(str, result.totals)) == {"E_T", "S_T"}
    (end,) = (s for s in symdyn.stability(result.model) if s.equilibrium.feasible is not sp.false)
    assert end.stable is sp.true


def test_the_domain_is_carried_over():
    model = symdyn.reduced(symdyn.parse(SIRS + "; assume S + I + R = 1")).model
    assert set(map(str, model.parameters)) == {"b", "w", "g"}
    ones = dict.fromkeys(model.parameters, sp.S.One)
    for value, inside in ((sp.Rational(1, 3), sp.true), (sp.Rational(2, 3), sp.false)):
        assert model.domain.xreplace(ones | dict.fromkeys(model.states, value)) is inside


def test_a_difference_may_be_negative():
    result = symdyn.reduced(symdyn.parse("x' = -x y; y' = -x y"))
    assert result.totals.keys() <= result.model.real


def test_delayed_states_are_replaced_too():
    result = symdyn.reduced(symdyn.parse("S' = I(t-T) - S(t-T) I; I' = S(t-T) I - I(t-T)"))
    (x,) = result.model.states
    assert {f.name for f in result.model.rhs[0].atoms(sp.Function)} == {x.name}


def test_without_a_law_the_model_is_returned():
    model = symdyn.load("logistic")
    result = symdyn.reduced(model)
    assert result.model is model and not result.eliminated and "was found" in str(result)
