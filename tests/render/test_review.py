"""The report on a document, and claims in words and mathematics."""

import re
from pathlib import Path

import pytest
from click.testing import CliRunner
from test_reports import needs_tex

import symdyn
from symdyn.claims.wording import Wording
from symdyn.cli import main
from symdyn.printing.text import Text
from symdyn.reading import examples
from symdyn.render.review import contents, counts

ROOT = Path(__file__).parents[2]
MODEL = "x' = x (1 - x - a y); y' = y (b - y)\np(z) = z^2/(1 + z)\nP = (1 - a b, b)"
SECOND = """# Notes, section 2
x' = r x (1 - x)

# The factor `r` is lost.
erratum [2.1, garbled] at 1: \\
    slope = -1
claim at 1: slope = -r
claim [2.2] at 1: stable
claim at 0: unstable
claim [2.2, added] equilibria 0, 1
claim [2.3] at 0: stable
# not judged [2.4] the fit to data: it is no property of the model
"""


@pytest.mark.parametrize(
    ("claim", "reads"),
    [
        ("p(0) = 0, limit(p(x), x, oo) = oo", "p(0) = 0 and lim[x→oo]p(x) = oo."),
        (
            "at P, a = 0.50: stable node iff b < 2",
            "With a = 0.50, at P: a stable node exactly when b < 2.",
        ),
        ("dx/dt <= 0 if x > 1 or not y = 0", "dx/dt ≤ 0 if x > 1 or not y = 0."),
        ("at P: jacobian = [[1, a], [0, b]]/b", "At P: J = [[1, a], [0, b]] times 1/b."),
        ("jacobian = [[1, a], [0, b]]", "J = [[1, a], [0, b]]."),
        ("equilibria (0, 0), (1, 0), P", "The equilibria are (0, 0), (1, 0) and P."),
        ("supercritical hopf a = 1", "There is a supercritical Hopf bifurcation where a = 1."),
        ("at P: trace = -b (1 + a)", "At P: tr J = -b (1 + a)."),
    ],
)
def test_a_claim_reads_as_it_was_typed(claim, reads):
    model = symdyn.parse(f"{MODEL}\nclaim {claim}")
    assert Text().phrase(Wording(model).sentence(model.claims[0])) == reads


def test_every_kind_of_claim_is_put_into_words():
    pages = (ROOT / "docs/claims.md").read_text("utf-8")
    texts = re.findall(r"(?ms)^```dyn\n(.*?)^```", pages)
    for name in ("vocabulary.txt", "changes.txt"):
        texts += (ROOT / "tests/claims" / name).read_text("utf-8").split("\n---\n")
    for model in [*map(symdyn.parse, texts), *map(symdyn.load, examples())]:
        wording = Wording(model)
        for claim in model.claims:
            assert not re.search(r"[{}]|<[a-z]|\biff\b", Text().phrase(wording.sentence(claim)))


@pytest.fixture
def notes(tmp_path):
    (tmp_path / "b.dyn").write_text("x' = -x\nclaim [1] at 0: stable")
    (tmp_path / "a.dyn").write_text(SECOND)
    figure = '{ of = "Figure 7", kind = "rate", at = ["r = 0.5", "r = 2"] }'
    (tmp_path / "document.toml").write_text(f'title = "Notes"\n[models]\nb = []\na = [{figure}]')
    return tmp_path


def report(folder, name):
    return CliRunner().invoke(main, ["report", str(folder), "-o", str(folder / name)])


def test_results_are_counted_and_not_claims(notes):
    found = counts({p: list(symdyn.check(symdyn.load(p))) for p in contents(notes)[1]})
    assert found == {"holds": 2, "garbled": 1, "added": 1, "unexpected": 1, "not judged": 1}


def test_a_report_follows_its_document(notes):
    assert report(notes, "a.html").exit_code == 0
    text = re.sub("<.*?>", "", (notes / "a.html").read_text("utf-8").partition("<body>")[2])
    words = ["“Notes”", "1&ensp;B", "2&ensp;A (section 2)", "is lost", "Figure 7", "fit to data"]
    assert [*map(text.index, words)] == sorted(map(text.index, words))
    assert "garbled copy" in text and "fails" in text


@needs_tex
def test_it_has_a_contents_page(notes):
    assert report(notes, "a.tex").exit_code == report(notes, "a.pdf").exit_code == 0
    assert r"\tableofcontents" in (notes / "a.tex").read_text("utf-8")


@pytest.mark.parametrize(
    "text",
    [
        "title = ",
        "title = 'A'",
        "title = 'A'\nmodels.a = []",
        "title = 'A'\nmodels = { a = [1], b = [] }",
        "title = 'A'\nmodels = { a = [{ at = 3 }], b = [] }",
        "title = 'A'\nmodels = { a = [{ kind = 'rate', colour = 3 }], b = [] }",
    ],
)
def test_a_bad_list_of_contents_is_refused(notes, text):
    (notes / "document.toml").write_text(text)
    assert report(notes, "a.html").exit_code == 2
