"""The explorer, driven through a pipe."""

import doctest
import re
from pathlib import Path

import pytest
import sympy as sp
from click.testing import CliRunner

import symdyn
from symdyn.analyses.equilibria import topic
from symdyn.cli import main
from symdyn.reading.writing import to_dyn

MANUAL = Path(__file__).parents[3] / "docs" / "explorer.md"
LOGISTIC = "dN/dt = r N (1 - N/K)"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("COLUMNS", "100")


def explore(*lines, model=(), status=0):
    text = "\n".join(lines)
    result = CliRunner().invoke(main, ["explore", *model], text, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def saved(*lines, status=0):
    explore(*lines, "save --force out.dyn", status=status)
    return Path("out.dyn").read_text("utf-8")


def recovered():
    return sorted(path.read_text("utf-8") for path in Path("state/symdyn").glob("unsaved-*.dyn"))


def test_the_manuals_study():
    (text,) = re.findall(r"^```explorer\n(.*?)^```", MANUAL.read_text("utf-8"), re.M | re.S)
    output = explore(*re.findall(r"^symdyn> (.*)", text, re.M)).stdout
    shown = re.sub(r"(?m)^symdyn> .*\n", "", text)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(shown, output, flags), output
    assert symdyn.load("murats.dyn").rhs == symdyn.load("murat-vekton").rhs
    assert "<math" in Path("murats.html").read_text("utf-8")
    assert not recovered()


@pytest.mark.parametrize(
    ("lines", "text"),
    [
        (["x' = a # mine", "y' = b", "dx/dt = c"], "dx/dt = c # mine\ny' = b"),
        (["x' = a b", "a = 1; b = 2 # c", "a = 3"], "x' = a b\na = 3; b = 2 # c"),
        (["x' = a b", "a = b = 1", "a = 2"], "x' = a b\nb = 1\na = 2"),
        (["x' = a b", "a = b = 1", "unset b"], "x' = a b\na = 1"),
        (["x' = a b", "a = 1; b = 2", "a = b = 3"], "x' = a b\na = 3; b = 3"),
        (["x' = y, y' = x", "x' = 1 # new"], "x' = 1, y' = x  # new"),
        (["x' = y", "y = 2", "y' = x"], "x' = y\ny' = x"),
        (["title: A – B", "x' = 1", "title: C – D"], "title: C – D\nx' = 1"),
        (["function f", "x' = f(x)", "f(u) = u"], "x' = f(x)\nf(u) = u"),
        (["x' = α", "set alpha=2", "set α = 3"], "x' = α\nα = 3"),
        (["x' = a", "assume a < 1", "unset assume a<1"], "x' = a"),
        (["x' = a", "- x"], "x' = a\n    - x"),
        (["x' = a \\", "x"], "x' = a \\\nx"),
        (["x' = a", "real a, b"], "x' = a\nreal a\n# waiting: real b"),
        (["scale' = load", "load = 2", "save(x) = x"], "scale' = load\nload = 2\nsave(x) = x"),
    ],
)
def test_lines_replace_what_they_define(lines, text):
    assert saved(*lines) == text + "\n"
    symdyn.load("out.dyn")


@pytest.mark.parametrize(
    "lines",
    [
        ["r = 2", "assume K > 1", "real N", "f(x) = x/K", "dN/dt = r N (1 - f(N))"],
        ["dN/dt = N - eat(N)", "h = 1", "eat(x) = x/(x + h)"],
        ["x[t+1] = a y[t]", "y[t+1] = x[t]"],
        ["x_{n+1} = y_n + z_{n-1}", "y_{n+1} = x_n", "z_{n+1} = 1"],
        ["x' = -y(t - T)", "y' = x"],
        ["dx/dt = dy/dt - x", "dy/dt = 1 - y"],
        ["parameters aN", "N' = aN - N"],
        ["T = S + I", "S' = -S I/T", "I' = S I/T"],
    ],
)
def test_a_model_can_be_typed_in_any_order(lines):
    assert symdyn.parse(saved(*lines)) == symdyn.parse("\n".join(lines))


def test_what_waits_survives_a_save():
    assert symdyn.parse(saved(LOGISTIC, "h = 2")) == symdyn.parse(LOGISTIC)
    assert symdyn.parse(saved("load out.dyn", "N' = N - h")).values == {sp.Symbol("h"): 2}


@pytest.mark.parametrize(
    "bad",
    ["N' = (1", "r = 1/0", "N = 3", "x[t+1] = x[t]", "assume 1 < r < 0", "claim at Q: stable"],
)
def test_a_bad_line_shows_its_caret_and_changes_nothing(bad):
    assert "^" in explore(LOGISTIC, bad, "save out", status=2).stderr
    assert Path("out.dyn").read_text() == LOGISTIC + "\n"


@pytest.mark.parametrize(
    "change", ["set r=2", "unset K", "use scaled", "load ricker", "claim at K: stable", "N' = 1"]
)
def test_undo(change):
    assert saved(LOGISTIC, "K = 3", change, "undo") == f"{LOGISTIC}\nK = 3\n"


@pytest.mark.parametrize("name", ["budworm", "nicholson-bailey", "lotka-volterra", "competition"])
def test_the_scaled_model_is_an_ordinary_file(name):
    found = symdyn.parse(saved(f"load {name}", "use scaled"))
    scaled = symdyn.nondimensionalize(symdyn.load(name)).model
    assert (found.states, found.rhs, found.real) == (scaled.states, scaled.rhs, scaled.real)


def test_save_replaces_only_what_the_session_has_seen():
    Path("mine.dyn").write_text("x' = a x - b x^2\n")
    assert "exists" in explore(LOGISTIC, "save mine.dyn", status=2).stderr
    assert "no file yet" in explore("load mine.dyn", "use scaled", "save", status=2).stderr
    explore("use scaled", "use original", "set a=1", "save", model=["mine.dyn"])
    assert Path("mine.dyn").read_text() == "x' = a x - b x^2\na = 1\n"


def test_unsaved_work_is_kept_and_announced():
    result = explore(LOGISTIC, "load ricker", "quit", "x' = 1")
    assert recovered() == [LOGISTIC + "\n"]
    (path,) = re.findall(r"load (.*unsaved.*)", result.stderr)
    assert path in explore().stderr


def test_an_unwritable_state_folder():
    Path("state").write_text("")
    assert LOGISTIC in explore(LOGISTIC).stderr


def test_answers_are_kept_until_the_model_changes(monkeypatch):
    calls = []
    solve = symdyn.equilibria
    monkeypatch.setattr(topic, "equilibria", lambda m: calls.append(m) or solve(m))
    explore(LOGISTIC, "equilibria", "stability", "why", "jacobian", "set r=1", "equilibria")
    assert len(calls) == 2


@pytest.mark.parametrize(
    ("model", "first", "second", "news"),
    [
        (
            "x' = x (a - 1 - x)",
            "a=1/2",
            "a=2",
            ["0 is now feasible and unstable", "1 is now feasible and stable"],
        ),
        ("x' = x (a - 1 - x)", "a=2", "a=3", ["No equilibrium has become"]),
        ("x' = a - 1 - x^2", "a=2", "a=1/2", ["x = 1 is gone"]),
        ("x' = a + 3 x - x^3; real x", "a=1", "a=3", ["now 1 feasible and 1 stable; before, 3"]),
    ],
)
def test_set_says_what_changed(model, first, second, news):
    start = explore(model, f"set {first}").stdout
    lines = explore(model, f"set {first}", f"set {second}").stdout.removeprefix(start).splitlines()
    assert all(words in line for words, line in zip(news, lines, strict=True))


def test_a_bug_costs_one_line(monkeypatch):
    monkeypatch.setattr(topic, "equilibria", lambda _: 1 / 0)
    result = explore(LOGISTIC, "equilibria", "save out", status=2)
    assert len(result.stderr.splitlines()) == 1
    assert "Saved" in result.stdout


def test_text_is_never_an_escape():
    Path("odd.dyn").write_text("title: [bold]\x1b]0;x\x07\nx' = 1\n")
    output = explore("show", "x' = \x1b[2J", model=["odd.dyn"], status=2).output
    assert "[bold]" in output
    assert "\x1b" not in output


def test_a_script_needs_its_model():
    assert "budworm" in explore("x' = 1", "save out", model=["budwrm"], status=2).stderr
    assert not Path("out.dyn").exists()


@pytest.mark.parametrize(
    "text",
    [
        "x' = a - b x(t - T) - exp(1) e x^2",
        "function f; x' = a f(x) - sqrt(x)/(2 b); assume a < 1 or b > 2",
        "m x'' + k x = 0; real x; k = 2",
        "parameters aN; N[t+1] = aN N[t-1]^(-b)",
    ],
)
def test_a_model_is_written_back(text):
    model = symdyn.parse(text)
    assert symdyn.parse(to_dyn(model)).domain == model.domain


def test_typos_get_a_suggestion():
    errors = explore("stabilty", "asume a < 1", "laod x.dyn", status=2).stderr
    assert re.findall(r"did you mean '(\w+)'", errors) == ["stability", "assume", "load"]
