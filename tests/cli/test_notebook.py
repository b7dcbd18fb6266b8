"""The tutorial, and some cells that it should not teach, run in a real kernel."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import symdyn
from symdyn.printing.markdown import words

ROOT = Path(__file__).parents[2]
TUTORIAL = ROOT / "docs" / "tutorial.ipynb"
MISTAKES = {
    "%%symdyn prey\nx' = a x\ny' = x + * y": "line 3, column 10",
    "%%symdyn m stabilty\nx' = -x": "did you mean 'stability'?",
    "%%symdyn x' = -x\ny' = -y": "cannot be the name of a variable",
}
OTHERS = [
    "%%symdyn model claims\nx' = -x",
    "print(prey.states, budworm.states, model.states)",
]


@pytest.fixture(scope="module")
def cells(tmp_path_factory):
    notebook = nbformat.read(TUTORIAL, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    expected = {"tags": ["raises-exception"]}
    notebook.cells += [nbformat.v4.new_code_cell(text, metadata=expected) for text in MISTAKES]
    notebook.cells += map(nbformat.v4.new_code_cell, OTHERS)
    folder = tmp_path_factory.mktemp("notebook")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT))
        patch.setenv("IPYTHONDIR", str(folder))
        NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    assert (folder / "prey.html").exists()
    return {cell.source: cell.outputs for cell in notebook.cells if cell.cell_type == "code"}


def shown(cells, start):
    (output,) = next(outputs for source, outputs in cells.items() if source.startswith(start))
    return output.data["text/markdown"]


def test_the_magic_shows_findings_and_claims_or_the_named_topics(cells):
    usual = shown(cells, "%%symdyn prey")
    assert re.findall("^### (.*)", usual, re.M) == ["Findings", "Checked claims"]
    assert "| Equilibrium | Feasible | Stable |" in usual and "$E_{2} = (K,\\ 0)$" in usual
    assert usual.endswith(". | holds |")
    chosen = shown(cells, "%%symdyn budworm")
    assert chosen.startswith("### Scaling") and "cusp" in chosen and "Findings" not in chosen
    assert "data:image/png;base64," in shown(cells, "%%symdyn figures")


def test_results_steps_and_mappings_are_mathematics(cells):
    assert "stable" in shown(cells, "results =")
    assert shown(cells, "coexistence.equilibrium.point").startswith("- $N = m/b$\n")
    assert re.search(r"^- stable node: \$", shown(cells, "coexistence.types"), re.M)
    assert "$$" in shown(cells, "coexistence.steps")
    assert r"\begin{pmatrix}" in shown(cells, "results.steps[0]")


@pytest.mark.parametrize("source", MISTAKES)
def test_a_mistake_has_no_traceback(cells, source):
    (output,) = cells[source]
    assert output.name == "stderr" and MISTAKES[source] in output.text
    assert "line" not in MISTAKES[source] or "y' = x + * y\n             ^" in output.text


def test_names_are_bound_and_survive_a_mistake(cells):
    assert "nothing to report" in cells[OTHERS[0]][0].data["text/plain"]
    assert cells[OTHERS[1]][0].text == "(N, P) (N,) (x,)\n"


def test_steps_are_still_a_tuple_and_keep_the_order_of_the_model():
    steps = symdyn.equilibria(symdyn.parse("S' = -beta S I\nI' = beta S I - g I")).steps
    assert isinstance(steps, tuple) and steps == tuple(steps)
    assert re.search(r"\\beta +S I", steps[:2]._repr_markdown_())


def test_words_never_become_markup():
    text = words(r"<b>*a*</b> [x](y) $z$ \(w\) | `c` http://d")
    assert not set("<>*[]$\\|`:") & set(re.sub("</?span>", "", text))


def test_ipython_is_needed_only_for_the_magic():
    code = "import sys, symdyn; symdyn.load('logistic')._repr_markdown_(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert "IPython" not in loaded.split()
