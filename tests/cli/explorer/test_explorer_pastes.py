"""LaTeX in the explorer: piped a line at a time, pasted at once, and loaded."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from symdyn import load, parse
from symdyn.cli import main
from symdyn.cli.explorer.editing import entered
from symdyn.cli.explorer.interpreter import is_command
from symdyn.cli.explorer.pasting import inputs
from symdyn.reading.drafts import Draft

SYSTEM = r"""\newcommand{\D}[1]{\frac{d#1}{dt}}
\begin{align}
  \D{N} &= aN - f(N)P \\
  % the predator
  \D{P} &= cNP
     - dP
\end{align}"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


def explore(*lines):
    return CliRunner().invoke(main, ["explore"], "\n".join(lines), catch_exceptions=False)


def test_latex_and_typed_lines_make_one_model():
    result = explore(SYSTEM, r"$$f(x) = \beta x$$", "a = 2", r"$\beta < 1$", "save out")
    assert result.exit_code == 0, result.output
    assert load("out.dyn") == parse("N' = 2N - beta N P; P' = c N P - d P; assume beta < 1")


def test_a_paste_is_whole_but_for_its_commands():
    passage = "Let\n$$\\dot x = y$$\n\nshow that, with\n$$\\dot y = -x$$"
    found = inputs([f"{passage}\nreal x, y\nequilibria", "x' = 1\ny' = 2"], is_command)
    assert [text for _, text in found] == [passage, "real x, y", "equilibria", "x' = 1", "y' = 2"]


def test_errors_point_at_what_was_pasted():
    result = explore(r"\dot x = \frac{1}{2} \sin(t)", r"load C:\models\none.dyn")
    assert r"\dot x = \frac{1}{2} \sin(t)" in result.stderr
    assert "there is no file" in result.stderr


def test_a_clash_with_earlier_lines_points_at_what_was_pasted():
    result = explore("x[t+1] = x[t]/2", r"\dot y = -\alpha y")
    assert "mixes a flow and a map" in result.stderr
    assert r"\dot y = -\alpha y" in result.stderr


def test_a_loaded_file_is_never_saved_over():
    Path("paper.tex").write_text(text := r"\[ \dot x = -ax \]")
    result = explore("load paper.tex", "a = 1", "save", "save --force paper.tex", "save out")
    assert result.stderr.count("save NAME.dyn") == 2
    assert (Path("paper.tex").read_text(), load("out.dyn")) == (text, parse("x' = -x"))


def test_a_numbered_paste_is_read_whole():
    paste = "dx/dt = x - h (4)\ndy/dt = x - y (5)"
    assert [text for _, text in inputs([f"{paste}\nshow"], is_command)] == [paste, "show"]
    draft = entered(entered(Draft(), paste), "2. dx/dt = x - k    (7)")
    assert draft.model == parse("x' = x - k; y' = x - y")


def test_numbered_lines_can_be_piped():
    result = explore("1. dx/dt = -x    (1)", "(2)", "2. dy/dt = x - h    (3)", "save out")
    assert result.exit_code == 0, result.output
    assert load("out.dyn") == parse("x' = -x; y' = x - h")
    assert "two readings" in explore("dx/dt = x - h (3)").stderr


def test_a_loaded_file_says_what_its_marks_leave_out():
    Path("a.tex").write_text("$N = 2x$\n% symdyn: begin\n$\\dot x = x/N$\n% symdyn: end\n")
    assert "'N' is read as a free parameter" in explore("load a.tex", "show").output
