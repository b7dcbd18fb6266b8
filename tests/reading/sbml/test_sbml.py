"""SBML files: the equations that they stand for, and what is refused."""

import random
import re
import sys
import time

import libsbml
import pytest
import sympy as sp
from mutations import mutated

import symdyn
from symdyn import ModelError
from symdyn.reading.sbml import parse_sbml
from symdyn.reading.writing import write_dyn

A, B, V, k, g, t = sp.symbols("A B V k g t")
PIECES = r'<c[in]>[^<]*</c[in]>|<\w+/>|"[^"]*"|\s+|\w+|.'


def math(formula):
    if formula.startswith("<"):
        return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{formula}</math>'
    text = libsbml.writeMathMLToString(libsbml.parseL3Formula(formula))
    return " ".join(text.partition("?>")[2].split())


def species(name, start='initialConcentration="2"', *, amount=False, boundary=False):
    return (
        f'<species id="{name}" compartment="V" {start} hasOnlySubstanceUnits="{amount:d}" '
        f'boundaryCondition="{boundary:d}" constant="false"/>'
    )


def parameter(name, value=1):
    return f'<parameter id="{name}" value="{value}" constant="false"/>'


def reaction(name, used, made, law, **local):
    def side(tag, counts):
        row = '<speciesReference species="{}" stoichiometry="{}" constant="true"/>'
        return listed(tag, [row.format(*item) for item in counts.items()])

    own = [f'<localParameter id="{key}" value="{value}"/>' for key, value in local.items()]
    return (
        f'<reaction id="{name}" reversible="false">{side("Reactants", used)}'
        f"{side('Products', made)}<kineticLaw>{math(law)}{listed('LocalParameters', own)}"
        "</kineticLaw></reaction>"
    )


def rule(kind, name, formula):
    return f'<{kind}Rule variable="{name}">{math(formula)}</{kind}Rule>'


def initial(name, formula):
    return f'<initialAssignment symbol="{name}">{math(formula)}</initialAssignment>'


def function(name, formula):
    return f'<functionDefinition id="{name}">{math(formula)}</functionDefinition>'


def listed(tag, items):
    return "\n".join([f"<listOf{tag}>", *items, f"</listOf{tag}>"]) if items else ""


def document(law="V*k*A", model="", **lists):
    lists = {
        "Compartments": ['<compartment id="V" size="4" constant="false"/>'],
        "Species": [species("A"), species("B")],
        "Parameters": [parameter("k", 0.1), parameter("g")],
        "Reactions": [reaction("R", {"A": 2}, {"B": 1}, law)],
    } | lists
    return (
        '<?xml version="1.0"?>\n'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">\n'
        f'<model name="A test" {model}>\n{"".join(listed(*item) for item in lists.items())}'
        "\n</model></sbml>"
    )


def assert_rates(text, **rates):
    model = parse_sbml(text)
    assert [x.name for x in model.states] == list(rates)
    assert all(sp.simplify(f - h) == 0 for f, h in zip(model.rhs, rates.values(), strict=True))
    return model


RICH = document(
    FunctionDefinitions=[function("hill", "lambda(u, k, u^2/(k^2 + u^2))")],
    Species=[species("A", 'initialAmount="1"'), species("B", amount=True)],
    Parameters=[parameter("k", 0.1), parameter("g"), parameter("w", -3), parameter("total")],
    InitialAssignments=[initial("g", "2*k")],
    Rules=[rule("assignment", "total", "A + B/V"), rule("rate", "w", "R - delay(w, 2)")],
    Reactions=[
        reaction("R", {"A": 2}, {"B": 1}, "V*g*hill(total, 1)"),
        reaction("S", {"B": 1}, {}, "k*B*h", k=5, h=0),
    ],
)


def test_reactions_rules_functions_and_local_parameters():
    w, k_S, h = sp.symbols("w k_S h")
    rate = 2 * k * (A + B / V) ** 2 / (1 + (A + B / V) ** 2)
    model = assert_rates(
        RICH, A=-2 * rate, B=V * rate - k_S * B * h, w=V * rate - sp.Function("w")(t - 2)
    )
    quarter, tenth = sp.Rational(1, 4), sp.Rational(1, 10)
    assert model.defaults == {A: quarter, B: 8, w: -3, V: 4, k: tenth, k_S: 5, h: 0}
    assert {w, h} <= model.real and B not in model.real


def test_a_volume_that_cancels_is_no_parameter():
    model = assert_rates(document(), A=-2 * k * A, B=k * A)
    assert (model.parameters, model.real, model.title) == ((k,), set(), "A test")
    assert_rates(document("k*A"), A=-2 * k * A / V, B=k * A / V)


def test_boundary_species_and_conversion_factors():
    text = document(
        model='conversionFactor="g"', Species=[species("A", boundary=True), species("B")]
    )
    assert assert_rates(text, B=g * k * A).defaults[A] == 2


def test_a_growing_compartment_dilutes():
    text = document(
        Species=[species("A", boundary=True), species("B")], Rules=[rule("rate", "V", "g*V")]
    )
    assert_rates(text, A=-g * A, B=k * A - g * B, V=g * V)
    text = document(Rules=[rule("assignment", "V", "g^3"), rule("rate", "g", "1")])
    assert_rates(text, A=-2 * k * A - 3 * A / g, B=k * A - 3 * B / g, g=1)


def test_initial_assignments_give_starts_and_values():
    given = [initial("B", "3*A + time"), initial("k", "piecewise(A, g > 0, 0)")]
    assert parse_sbml(document(InitialAssignments=given)).defaults == {A: 2, B: 6, k: 2}


@pytest.mark.parametrize(
    ("law", "meaning"),
    [
        ("log(A) + ln(B)", sp.log(A) / sp.log(10) + sp.log(B)),
        ("log(2, A)", sp.log(A) / sp.log(2)),
        ("root(3, A) + sqrt(B)", sp.cbrt(A) + sp.sqrt(B)),
        ("pi*exponentiale^A - 2.5e-3", sp.pi * sp.exp(A) - sp.Rational(1, 400)),
        ("arctan(A)*sech(B)", sp.atan(A) * sp.sech(B)),
        ("max(A, B)", (A + B + abs(A - B)) / 2),
        ('<cn type="rational">1<sep/>3</cn>', sp.Rational(1, 3)),
    ],
)
def test_mathml(law, meaning):
    assert sp.simplify(parse_sbml(document(law)).rhs[1] - meaning / V) == 0


@pytest.mark.parametrize(("level", "version"), [(1, 2), (2, 1), (2, 4), (3, 1)])
def test_other_levels(level, version):
    converted = libsbml.readSBMLFromString(document())
    assert converted.setLevelAndVersion(level, version, False)
    assert_rates(libsbml.writeSBMLToString(converted), A=-2 * k * A, B=k * A)


def test_ids_that_the_notation_lacks_are_renamed_on_conversion():
    names = ["_k", "exp", "t", "real", "e"]
    text = document("_k*A*exp(-t)*real*e + exp", Parameters=list(map(parameter, names)))
    model = parse_sbml(text)
    assert {p.name for p in model.parameters} == {*names, "V"}
    back = symdyn.parse(write_dyn(model))
    assert {p.name for p in back.parameters} == {"k", "exp_1", "t", "real_1", "e", "V"}


EVENT = (
    '<event id="dose" useValuesFromTriggerTime="true">'
    f'<trigger initialValue="true" persistent="true">{math("A < 1")}</trigger></event>'
)
PACKAGE = 'xmlns:qual="http://www.sbml.org/sbml/level3/version1/qual/version1" qual:required="true"'
REFUSED = {
    "event 'dose'": (document(Events=[EVENT]), "<event "),
    "algebraic rule": (document(Rules=[f"<algebraicRule>{math('g')}</algebraicRule>"]), "<alg"),
    "'piecewise'": (document("piecewise(1, A > 1, 0)"), "<kineticLaw"),
    "'floor'": (document("floor(A)"), "<kineticLaw"),
    "not autonomous": (document("sin(time)"), "<kineticLaw"),
    "delay that varies": (document("delay(A, B)"), "<kineticLaw"),
    "'q' is not declared": (document("q"), "<kineticLaw"),
    "itself": (document("g", Rules=[rule("assignment", "g", "g + 1")]), "<assignmentRule"),
    "has a rule": (document(Rules=[rule("rate", "A", "1")]), 'species="A"'),
    "no rate law": (re.sub("<kineticLaw>.*</kineticLaw>", "", document()), "<reaction "),
    "package 'qual'": (document().replace(' level="3"', f' {PACKAGE} level="3"'), "<sbml"),
    "submodel": (
        document(Submodels=[f'<qual:submodel {PACKAGE} qual:id="s"/>'.replace("qual", "comp")]),
        ":submodel",
    ),
    "not valid SBML": (document().replace('"0.1"', '"much"'), "much"),
    "not well-formed": (document().replace("</model>", ""), "</sbml>"),
    "namespace does not fit": (document().replace('level="3"', 'level="2"'), "<sbml"),
    "two versions": (document(model='xmlns="http://www.sbml.org/sbml/level2"'), "<model"),
    "not SBML": ("<html/>", "<html"),
    "nothing in this model changes": (document(Reactions=[]), "<model"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause_and_the_place(cause):
    text, culprit = REFUSED[cause]
    with pytest.raises(ModelError, match=cause) as caught:
        parse_sbml(text)
    assert culprit in text.split("\n")[caught.value.line - 1]
    assert caught.value.column and caught.value.hint


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(ModelError, match="pip install python-libsbml"):
        parse_sbml(document())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "declaration", ['[<!ENTITY e "PRIVATE">]', '[<!ENTITY e SYSTEM "{}">]', 'SYSTEM "{}"']
)
def test_entities_are_never_expanded(declaration, encoding, tmp_path, monkeypatch):
    other, path = tmp_path / "other.txt", tmp_path / "model.xml"
    other.write_text("PRIVATE")
    doctype = f"<!DOCTYPE sbml {declaration.format(other.as_uri())}>"
    text = document().replace("<sbml", f"{doctype}\n<sbml").replace("A test", "&e;")
    path.write_text(text, encoding)
    monkeypatch.setattr(libsbml, "readSBMLFromString", pytest.fail)
    with pytest.raises(ModelError, match="entities are never expanded"):
        symdyn.load(path)


def doubling():
    steps = [function(f"f{n + 1}", f"lambda(u, f{n}(u + 1)*f{n}(2*u))") for n in range(60)]
    return document("f60(A)", FunctionDefinitions=[function("f0", "lambda(u, u)"), *steps])


HUGE = {
    "tower": lambda: document("9^(9^(9^9))"),
    "exponent": lambda: document("<cn>1e999999999</cn>"),
    "e-notation": lambda: document('<cn type="e-notation">1<sep/>999999999</cn>'),
    "value": lambda: document().replace('"0.1"', '"1e-999999999"'),
    "nesting": lambda: document(f"{'<apply><minus/>' * 20_000}<ci>A</ci>{'</apply>' * 20_000}"),
    "operands": lambda: document(f"<apply><plus/>{'<ci>A</ci>' * 20_000}</apply>"),
    "line": lambda: document() + " " * 20_000_000,
    "functions": doubling,
}


@pytest.mark.parametrize("name", HUGE)
def test_limits(name):
    text, start = HUGE[name](), time.process_time()
    with pytest.raises(ModelError, match=r"too (long|large|deeply)|invalid exponential"):
        parse_sbml(text)
    assert time.process_time() - start < 2


def test_damaged_files_are_read_or_refused():
    rng = random.Random(0)
    for _ in range(200):
        try:
            parse_sbml(mutated(RICH, rng, PIECES))
        except ModelError as error:
            assert error.line


def test_an_assignment_rule_keeps_its_name():
    model = parse_sbml(RICH)
    assert model._helpers == ((sp.Symbol("total"), A + B / V),)
    assert "where total = A + B/V" in str(model)
    assert symdyn.parse(write_dyn(model))._helpers == model._helpers
