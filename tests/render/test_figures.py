"""Figures stand in their sections, and their values show what the text is about."""

import numpy as np
import pytest

import symdyn
from symdyn.core.document import Picture
from symdyn.engine.study import Study
from symdyn.render.sections import document
from symdyn.render.tex import to_latex

PREDATION = "N' = r N (1 - N/K) - a N P/(1 + a h N); P' = c a N P/(1 + a h N) - m P"


def written(model, **options):
    notes = document(Study(model, figures=True, globally=True, **options))
    blocks = ((s.title[0], b) for s in notes.sections for b in s.blocks)
    found = {b.name: (title, b.figure) for title, b in blocks if isinstance(b, Picture)}
    return found, to_latex([notes], "n")[0]


def lines(ax, gid):
    return [line for line in ax.lines if line.get_gid() == gid]


def test_a_line_meets_a_curve_once_and_three_times():
    found, text = written(symdyn.load("budworm"))
    homes = {name: title for name, (title, _) in found.items()}
    assert homes == {
        "balance": "Equilibria",
        "bifurcation": "Bifurcations",
        "regions": "Bifurcations",
    }
    assert all(rf"\ref{{n:fig{k}}}" in text for k in (1, 2, 3))
    panels = found["balance"][1].axes
    assert {len(lines(ax, "equilibrium")) for ax in panels} == {1, 3}
    for ax in panels:
        for mark in lines(ax, "equilibrium"):
            (x,), (y,) = mark.get_data()
            for curve in (*lines(ax, "gain"), *lines(ax, "loss")):
                assert np.interp(x, *curve.get_data()) == pytest.approx(y, abs=1e-3)
    assert lines(found["regions"][1].axes[0], "cusp")


@pytest.mark.parametrize("period", [2, 3])
def test_the_cobweb_shows_the_orbit_under_discussion(period):
    found, _ = written(symdyn.load("logistic-map"), period=period)
    title, figure = found["period"]
    labels = [line.get_label() for line in lines(figure.axes[0], "cycle")]
    assert title == "Periodic orbits" and f"stable orbit of period {period}" in labels


def test_figures_vary_what_the_user_varies_and_later_proofs_refer_to_earlier_ones():
    found, text = written(symdyn.parse(PREDATION), varied=["K"])
    assert found["bifurcation"][1].axes[0].get_xlabel() == "$K$"
    panels = found["portrait"][1].axes
    assert all(ax.get_title().startswith("$K$ =") for ax in panels)
    assert any(lines(ax, "cycle") for ax in panels)
    assert text.count("traps solutions") == text.count("Bendixson-Dulac") == 1
    assert r"bounded, by \eqref" in text


def test_figures_alone_have_a_section_of_their_own():
    found, _ = written(symdyn.load("logistic"), only=["figures"])
    assert {"rate", "series"} <= found.keys() and {t for t, _ in found.values()} == {"Figures"}
