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
