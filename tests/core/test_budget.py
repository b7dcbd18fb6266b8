import json

import pytest
from click.testing import CliRunner

import symdyn
from symdyn.algebra.solve import solving
from symdyn.analyses.advice import to_fix
from symdyn.analyses.regimes import topic
from symdyn.cli import main
from symdyn.core import budget
from symdyn.core.watchdog import watched
from symdyn.engine import data as json_data

CHAIN = "\n".join(
    ["x_1' = x_1 (r - x_1 - a_1 x_2)", "x_50' = x_50 (b_50 x_49 - d_50)"]
    + [f"x_{i}' = x_{i} (b_{i} x_{i - 1} - d_{i} - a_{i} x_{i + 1})" for i in range(2, 50)]
)
SPENT = "0.000001"


def run(*args, stdin=None):
    return CliRunner().invoke(main, args, input=stdin, catch_exceptions=False)


def test_a_model_of_fifty_states_ends_with_a_next_step():
    result = run("analyze", "-", "--budget", "2", stdin=CHAIN)
    assert result.exit_code == 0
    assert "Undecided: some cases" in result.stdout and "give values to" in result.stdout


def test_the_json_names_the_parameters_to_fix_only_if_something_is_missing():
    assert json.loads(run("analyze", "budworm", "--json").stdout)["fix_next"] == []
    data = json.loads(run("analyze", "budworm", "--json", "--budget", SPENT).stdout)
    assert not data["complete"] and set(data["fix_next"]) <= set(data["model"]["parameters"])
    assert data["fix_next"]


def test_a_report_and_a_check_end_without_time(tmp_path):
    target = tmp_path / "notes.html"
    assert run("report", "budworm", "--budget", SPENT, "-o", str(target)).exit_code == 0
    assert "the time budget ran out" in target.read_text("utf-8")
    result = run("check", "budworm", "--budget", SPENT)
    assert result.exit_code == 1 and "undecided" in result.stdout


def test_the_explorer_gives_each_line_the_budget():
    result = run("explore", "--budget", SPENT, stdin="x' = a - x^2 y\ny' = x - b y\nstability\n")
    assert "budget ran out" in result.output and "unexpectedly" not in result.output


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "inf", "soon"])
def test_a_budget_that_cannot_be_kept_is_refused(seconds):
    assert run("analyze", "budworm", "--budget", seconds).exit_code == 2


@pytest.mark.parametrize(
    "name",
    [
        "bifurcations",
        "centre_manifolds",
        "conserved_quantities",
        "equilibria",
        "exact_solution",
        "global_stability",
        "nondimensionalize",
        "nullclines",
        "phase_plane",
        "regimes",
        "stability",
    ],
)
def test_every_function_answers_without_time(name):
    model = symdyn.parse("x' = x (p - x) - x y/(q + x)\ny' = y (x - s)\nassume s < p")
    with symdyn.budget(float(SPENT)):
        assert str(getattr(symdyn, name)(model))


def test_equilibria_that_were_found_in_time_are_kept(monkeypatch):
    def cut_short(self, p, steps):
        raise budget.GaveUp(budget.RAN_OUT)

    monkeypatch.setattr(solving._Solver, "headed", cut_short)
    found = symdyn.equilibria(symdyn.parse("x' = x (a - x - y)\ny' = y (x - b)"))
    assert not found.complete and found[-1].constraints
    assert list(found[0].point.values()) == [0, 0]


def test_an_exponent_is_the_first_parameter_to_fix():
    model = symdyn.parse("x' = a - b x\ny' = c x^n - d y")
    assert list(map(str, to_fix(model))) == ["n", "c", "d"]


def test_work_that_reaches_no_checkpoint_is_stopped():
    def endless():
        while True:
            pass

    with symdyn.budget(0.01), pytest.raises(budget.GaveUp, match="budget ran out"):
        watched(endless)


def test_a_part_that_is_stopped_leaves_the_others_and_is_named(monkeypatch):
    def cut_short(*_):
        raise budget.GaveUp(budget.RAN_OUT)

    monkeypatch.setattr(topic, "regimes_of", cut_short)
    data = json.loads(run("analyze", "budworm", "--json").stdout)
    assert data["missing"] == {"regimes": budget.RAN_OUT} and not data["regimes"]["complete"]
    assert data["bifurcations"]["found"]
    text = run("analyze", "budworm").stdout
    assert "'regimes' is left out" in text and "cusp" in text


def test_r0_without_time_is_left_out_and_the_rest_is_printed():
    text = "S' = L - b S I - S; I' = b S I - I"
    result = run("analyze", "-", "--infected", "I", "--json", "--budget", SPENT, stdin=text)
    assert json.loads(result.stdout)["missing"]["R0"] == budget.RAN_OUT


def test_the_json_leaves_out_a_formula_that_nobody_could_read(monkeypatch):
    monkeypatch.setattr(json_data, "_LONGEST", 12)
    entries = json.loads(run("analyze", "murat-vekton", "--json").stdout)["equilibria"]
    assert entries[-1]["eigenvalues"] is None and "eigenvalues" in entries[-1]["too_long"]
    assert entries[0]["eigenvalues"] and entries[-1]["stable"]
