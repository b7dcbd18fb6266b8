from dataclasses import replace

import gallery
import pytest
import sympy as sp
from matplotlib.figure import Figure
from oracle import steady_states
from PIL import Image

import symdyn
from symdyn.analyses.steady_states.cross_check import cross_check
from symdyn.analyses.steady_states.representatives import representatives


def scaled(name):
    return symdyn.nondimensionalize(symdyn.load(name)).model


def chosen(model):
    return representatives(symdyn.stability(model))


def test_competition_gets_one_case_from_each_quadrant():
    model = scaled("competition")
    (a12, _, a21), found = model.parameters, chosen(model)
    assert len({(case[a12] > 1, case[a21] > 1) for case in found.cases[:4]}) == 4
    assert set(found.influential) == {a12, a21}


def test_murats_and_vektons_get_one_case_from_each_regime():
    values = sorted(float(*case.values()) for case in chosen(symdyn.load("murat-vekton")).cases)
    assert len(values) == 4 and values[0] < 8 / 3 < values[1] < 4.8 < values[2] < 28 / 3 < values[3]


def test_the_budworms_first_case_is_bistable():
    model = scaled("budworm")
    spectra = [s for _, s in steady_states(model, dict(chosen(model).cases[0]), starts=80)]
    assert sum(s.real.max() < 0 for s in spectra) == 2


def test_values_are_found_in_a_domain_that_holds_no_simple_ones():
    ((value,),) = (
        c.values() for c in chosen(symdyn.parse("x' = a - x; assume 700 < a < 701")).cases
    )
    assert 700 < value < 701


def test_the_cross_check_covers_each_result_and_can_disagree():
    results = symdyn.stability(symdyn.load("logistic-map"))
    cases = representatives(results).cases
    found = cross_check(results, cases)
    assert len(found) == 4 and all(c.agrees for c in found)
    wrong = replace(results, items=(replace(results[0], stable=sp.true),))
    assert not all(c.agrees for c in cross_check(wrong, cases))


def test_plot_draws_on_the_axes_it_is_given_and_shows_the_values_it_chose():
    ax = Figure().add_subplot()
    assert symdyn.plot(symdyn.load("logistic"), ax=ax) is ax and "$K$ = " in ax.get_title()


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("portriat", {}, "portrait"),
        ("rate", {"window": {"N": (2, 1)}}, "rising order"),
        ("rate", {"window": {"q": (0, 1)}}, "not on an axis"),
        ("rate", {"euler": [0.1]}, "no option 'euler'"),
        ("rate", {"vary": "r"}, "varies 0 parameters"),
        ("cobweb", {}, "map"),
    ],
)
def test_a_request_that_cannot_be_drawn_is_refused(kind, options, message):
    with pytest.raises(symdyn.ModelError, match=message):
        symdyn.plot(symdyn.load("logistic"), kind, ax=Figure().add_subplot(), **options)


@pytest.mark.parametrize("name", gallery.PICTURES)
def test_the_gallerys_commands_draw_something(name, tmp_path):
    with Image.open(gallery.draw(name, tmp_path)) as picture:
        assert len(picture.convert("RGB").getcolors(10**6)) > 20
        assert getattr(picture, "n_frames", 1) == (11 if name.endswith("gif") else 1)


def test_the_gallery_page_is_current():
    assert (gallery.DOCS / "gallery.md").read_text() == gallery.page()
