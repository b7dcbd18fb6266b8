import json
import threading
from pathlib import Path

import pytest
from click.testing import CliRunner

from symdyn.cli import main, progress


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*args, stdin=None):
    return CliRunner().invoke(main, args, input=stdin, catch_exceptions=False)


def test_a_note_of_the_reader_reaches_every_command_and_the_json():
    system = r"\[ \dot S = -S I/N, \quad \dot I = S I/N \]"
    Path("m.tex").write_text(f"$N = S + I$\n% symdyn: begin\n{system}\n% symdyn: end\n")
    assert "note: m.tex" in run("check", "m.tex").stderr
    assert json.loads(run("analyze", "m.tex", "--json").stdout)["model"]["notes"]


def test_analyze_states_the_domain_and_the_conditions():
    result = run("analyze", "murat-vekton")
    assert result.exit_code == 0
    assert "A is positive" in result.stdout and "8/3 < A < 28/3" in result.stdout


def test_json_from_standard_input_with_a_value_set():
    result = run("analyze", "-", "--json", "--set", "K=5/2", stdin="N' = r N (1 - N/K)")
    data = json.loads(result.stdout)
    assert [(e["point"], e["stable"]) for e in data["equilibria"]] == [
        ({"N": "0"}, "False"),
        ({"N": "5/2"}, "True"),
    ]
    assert data["complete"] is True and data["model"]["parameters"] == ["r"]


def test_an_example_can_be_saved_and_reported_on_twice():
    assert "budworm" in run("examples").stdout
    Path("mine.dyn").write_text(run("examples", "logistic").stdout)
    assert [run("report", "mine.dyn").exit_code for _ in range(2)] == [0, 0]
    assert "Logistic growth" in Path("mine.tex").read_text()


def test_a_report_never_replaces_a_users_file_unasked():
    Path("logistic.tex").write_text("my thesis")
    assert run("report", "logistic").exit_code == 2
    assert Path("logistic.tex").read_text() == "my thesis"


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["analyze", "budwrom"], "budworm"),
        (["analyze", "logistic", "--set", "r"], "NAME=VALUE"),
        (["analyze", "logistic", "--set", "q=1"], "'q' is not in the model"),
        (["analyze", "logistic", "--set", "K=0"], "undefined"),
        (["analyze", "logistic", "--scale", "N=N"], "hint"),
        (["analyze", "-"], "line 1, column"),
        (["report", "logistic", "-o", "notes.doc"], ".tex or .pdf"),
        (["report", "logistic", "-o", "missing/notes.tex"], "does not exist"),
        (["examples", "nothing"], "no example"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(args, message):
    result = run(*args, stdin="x' = (1 - x")
    assert result.exit_code == 2 and message in result.stderr


def test_long_work_is_announced(monkeypatch):
    announced, said = threading.Event(), []
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr("click.echo", lambda text, err: (said.append(text), announced.set()))
    with progress.progress() as stage:
        stage("thinking")
        assert announced.wait(30)
    assert "thinking" in said[0]


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("claim at 1: stable", 0),
        ("erratum at 0: stable", 0),
        ("claim at 0: stable", 1),
        ("erratum at 1: stable", 1),
        ("claim pitchfork r = 1", 1),
        ("claim at q: stable", 2),
    ],
)
def test_check_says_by_its_status_whether_all_came_out_as_expected(line, status):
    Path("models/inner").mkdir(parents=True)
    Path("models/inner/a.dyn").write_text(f"x' = r x (1 - x)\n{line}")
    Path("models/b.dyn").write_text("x' = -x\nclaim [last] at 0: stable")
    result = run("check", "models")
    assert result.exit_code == status and "[last] at 0: stable: holds" in result.stdout


def test_a_folder_gives_one_report_that_ends_with_the_claims():
    Path("course").mkdir()
    for name in ("first", "second"):
        Path(f"course/{name}.dyn").write_text("x' = 1 - x\nclaim at 1: stable")
    assert run("report", "course", "-o", "course.tex").exit_code == 0
    text = Path("course.tex").read_text()
    assert text.count(r"\begin{document}") == 1 and text.count("Checked claims") == 2
    assert text.index("First") < text.index("Checked claims") < text.index("Second")


def test_simulate_reports_a_blow_up_and_keeps_the_rows_before_it():
    result = run("simulate", "-", "--from", "x=1", "--until", "2", stdin="x' = x^2")
    rows = [[float(v) for v in line.split(",")] for line in result.stdout.splitlines()[1:]]
    assert result.exit_code == 1 and "blow" in result.stderr and rows[-1][0] <= 1
    assert all(abs(x * (1 - t) - 1) < 1e-4 for t, x in rows if t < 0.99)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["simulate", "logistic", "--from", "1", "--until", "2"], "no value for r, K"),
        (["simulate", "deer-predation", "--from", "1,2", "--until", "2"], "not a point"),
        (["plot", "logistic", "--range", "N=3:1"], "rising order"),
        (["plot", "logistic", "-o", "picture.bmp"], ".png"),
        (["plot", "host-parasitoid"], "unspecified function"),
    ],
)
def test_a_missing_value_or_a_bad_range_is_bad_input(args, message):
    result = run(*args)
    assert result.exit_code == 2 and message in result.stderr


def test_implicit_equilibria_of_a_numeric_model_are_also_given_as_numbers():
    text = "x' = S(8 x - y - 3) - x; y' = S(x - y) - y; S(u) = 1/(1 + exp(-u))"
    output = run("analyze", "-", stdin=text).stdout
    assert "Numerically" in output and output.split("Numerically")[1].count("saddle") == 1
