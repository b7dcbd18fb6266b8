"""Numbers, references, long formulas and fragments."""

import re
import subprocess

import pytest
import sympy as sp
from click.testing import CliRunner
from matplotlib.figure import Figure
from test_reports import needs_tex

import symdyn
from symdyn.cli import main
from symdyn.core.document import Document, Picture, Section, Table
from symdyn.core.steps import equation, refer, step
from symdyn.render import files
from symdyn.render.fitting import abridged
from symdyn.render.html import to_html
from symdyn.render.terminal import to_text
from symdyn.render.tex import to_latex

a, b, x, y = sp.symbols("a b x y")
ROOT = sp.sqrt(sp.expand((a + b + 1) ** 4))
LONG = sum((ROOT + k * x) ** 2 / (ROOT + k * y) for k in range(1, 6))
VAST = sp.expand((a + b + x + y + 1) ** 8)


def document(*blocks):
    return [Document("Title", (Section(("Section",), blocks),), (a, b), (x, y))]


def typeset(folder, name):
    for _ in range(2):
        command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", name]
        run = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert not re.search("Overfull|undefined|multiply", run.stdout), run.stdout[-2000:]


def test_a_reference_is_to_the_nearest_earlier_display_or_else_the_next():
    to = refer("f", "the rate")
    notes = document(
        step("A ", to, shows=[equation(x, 1)]),
        step("where B", shows=[equation(x, 2), equation(y, 2)], label="f"),
        step("C ", to, cases=[step("D", shows=[equation(x, 3)], label="f")]),
        step("E ", to, ", ", refer("none", "its words"), ", ", refer("second", "the figure")),
        *(Picture(name, Figure(figsize=(4, 3)), ("A caption.",)) for name in ("first", "second")),
    )
    latex, page = to_latex(notes, "n")[0], to_html(notes)
    assert re.findall(r"ref\{n:(\w+)\}", latex) == ["eq2", "eq2", "eq3", "fig2"]
    assert re.findall(r"label\{n:(\w+)\}", latex) == ["eq1", "eq2", "eq3", "fig1", "fig2"]
    assert "x = 1,\n" in latex and r"x = 2,\qquad y = 2." in latex
    assert latex.count(r"\begin{figure}") == 1
    assert re.findall(r'"#m1-[ef]\w+">(.*?)<', page) == ["(2)", "(2)", "(3)", "Figure&nbsp;2"]
    assert "its words" in latex and "its words" in page
    assert "E the rate, its words, the figure" in to_text(notes[0])


def test_the_names_in_a_long_formula_are_defined_below_it():
    first, second = abridged([step("So ", LONG, "."), step(shows=[equation(y, LONG + 1)])], {})
    definitions = dict(d.terms for d in first.shows)
    assert len(definitions) == 1 and first.says[1].xreplace(definitions) == LONG
    assert [f.terms[1].xreplace(definitions) for f in second.shows] == [LONG + 1]


@needs_tex
@pytest.mark.parametrize("fragment", [False, True])
def test_long_formulas_and_tables_stay_on_the_page(fragment, tmp_path):
    wide = sp.expand((1 + x + y + a) ** 5)
    notes = document(
        step("A", shows=[equation(y, LONG), equation(x, wide), equation(a, VAST / wide)]),
        step("B <|> Þ", shows=[equation(x, wide + k) for k in range(12)]),
        Table(("A", "B", "C"), ((("a row",), (LONG > 1,), (1 / ROOT,)),) * 30),
    )
    files.write(notes, tmp_path / "notes.tex", fragment=fragment)
    typeset(tmp_path, paper(tmp_path, "notes") if fragment else "notes.tex")
    assert "a sum of 495 terms" in to_text(notes[0]) and "too long" not in to_html(notes)


def paper(folder, *names):
    inputs = "".join(rf"\section{{A}}\input{{{name}}}" for name in names)
    start = r"\documentclass{article}\usepackage{amsmath,graphicx}\begin{document}"
    (folder / "paper.tex").write_text(start + inputs + r"\end{document}")
    return "paper.tex"


@needs_tex
def test_two_fragments_compile_in_one_plain_article(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    symdyn.report(symdyn.load("murat-vekton"), "first.tex", fragment=True)
    assert CliRunner().invoke(main, ["report", "logistic", "--fragment"]).exit_code == 0
    typeset(tmp_path, paper(tmp_path, "first", "logistic"))
    for name in ("first", "logistic"):
        text = (tmp_path / f"{name}.tex").read_text()
        assert not re.search(r"\\(usepackage|documentclass|def|newcommand)\b", text)
        assert f"{name}:eq1" in text and f"{name}-figures/" in text
    with pytest.raises(symdyn.SymdynError, match=r"ends in \.tex"):
        symdyn.report(symdyn.load("logistic"), "notes.html", fragment=True)


def test_the_title_comes_from_the_file_and_sections_can_be_chosen(tmp_path):
    (path := tmp_path / "budworm_outbreak.dyn").write_text("x' = a - b x")
    model = symdyn.load(path).subs(a=1)
    page = symdyn.report(model, tmp_path / "a.html", only="equilibria", full=True).read_text(
        "utf-8"
    )
    assert model.title == "" and "<h1>Budworm Outbreak</h1>" in page and page.count("<h2") == 1
