"""`symdyn convert`, and the other commands on a simulator's file."""

from pathlib import Path

import pytest
from click.testing import CliRunner

import symdyn
from symdyn.cli import main
from symdyn.cli.explorer.session import Session

DECAY = "par k=2,rest=-1\nv'=k*(rest-v)\ninit v=3\n"


@pytest.fixture(autouse=True)
def beside_a_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("decay.ode").write_text(DECAY)


def run(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("ending", ["dyn", "tex", "ode"])
def test_a_converted_file_is_the_same_model(ending):
    assert run(f"convert decay.ode -o out.{ending}").exit_code == 0
    assert symdyn.load(f"out.{ending}") == symdyn.load("decay.ode")
    assert run(f"convert decay.ode --to {ending}").stdout == Path(f"out.{ending}").read_text()


def test_the_values_can_be_fixed_by_removing_comment_signs():
    text = run("convert decay.ode").stdout.replace("# k", "k").replace("# rest", "rest")
    assert symdyn.parse(text).rhs == symdyn.load("decay.ode").at_defaults().rhs


@pytest.mark.parametrize("target", ["decay.ode", "out.xml", "out.ode --to tex", "none/out.dyn"])
def test_bad_targets_leave_everything_as_it_was(target):
    assert run(f"convert decay.ode -o {target}").exit_code == 2
    assert [path.read_text() for path in Path().iterdir()] == [DECAY]


def test_it_says_that_claims_are_left_out():
    assert "claims" in run("convert budworm").stderr


def test_simulate_takes_what_is_not_given_from_the_file():
    assert run("simulate decay.ode --until 1 --euler 1").stdout == "t,v\n0,3\n1,-5\n"
    assert run("simulate decay.ode --until 1 --euler 1 --set k=1 --from 0").stdout.endswith(",-1\n")
    assert run("simulate logistic --set r=1 --set K=1 --until 1").exit_code == 2


def test_the_explorer_loads_a_copy_in_its_own_notation():
    session = Session()
    session.load("decay.ode")
    assert session.model == symdyn.load("decay.ode") and session.state.file is None
