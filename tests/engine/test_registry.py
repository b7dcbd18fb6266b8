"""Each row of the registry reaches every way in and out, and the tree keeps its shape."""

import json
import pickle
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import symdyn
from symdyn.cli import main
from symdyn.engine.registry import ANALYSES

SOURCE = Path(symdyn.__file__).parent
HARVEST = "x' = r x (1 - x/K) - h x\nclaim at 0: stable iff r < h"
CLOSED = "S' = g I - b S I; I' = b S I - g I"
# A row that has nothing to say of `HARVEST` names another model, and what the question needs.
MODELS = {
    "R0": "S' = m - b S I - m S; I' = b S I - g I",
    "located": "x' = exp(-x y) + sin(y) - x; y' = cos(x + y) - y",
    "delays": "x' = r x (1 - x(t - T))",
    "cycles": "x[t+1] = r x[t] (1 - x[t])",
    "conserved": CLOSED,
    "reduce": CLOSED,
    "plane": "x' = 1 - x y; y' = x - y",
    "limit-cycles": "x' = y; y' = (1 - x^2) y - x; real x, y",
    "undecided": "x' = sqrt(x) - x",
}
NOTHING = "nothing to report"
OPTIONS = {"R0": ("infected", "I"), "greatest": ("greatest", "h x"), "least": ("least", "h x")}


def run(*arguments, text=None):
    result = CliRunner().invoke(main, arguments, text, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize("row", ANALYSES, ids=lambda row: row.name)
def test_a_row_reaches_the_api_the_commands_the_explorer_and_each_format(
    row, tmp_path, monkeypatch
):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    text, option = MODELS.get(row.name, HARVEST), OPTIONS.get(row.name, ())
    text = (
        text.replace("r x (1 - x/K)", "x (1 - x)").partition("\n")[0]
        if row.name in ("greatest", "least")
        else text
    )
    model, flags = (
        symdyn.parse(text),
        ["--only", row.name, *(option and (f"--{option[0]}", option[1]))],
    )
    if row.function:
        result = getattr(symdyn, row.function.split(":")[1])(model, *option[1:])
        assert result.steps and str(pickle.loads(pickle.dumps(result))) == str(result)
    output = run("analyze", "-", *flags, text=text)
    # A terminal shows no figures, and `analyze` keeps the original variables.
    assert row.title in output and (NOTHING in output) == (row.name in ("figures", "unscaled"))
    data = json.loads(run("analyze", "-", "--json", *flags, text=text))
    assert not data["missing"] and all(key.split(".")[0] in data for key in row.keys)
    if row.help:
        before = run("explore", text=text)
        assert len(run("explore", text=f"{text}\n{row.name} {' '.join(option[1:])}\nwhy")) > len(
            before
        )
    for suffix in ("tex", "html"):
        path = symdyn.report(
            model, tmp_path / f"r.{suffix}", only=[row.name], **dict([option] if option else [])
        )
        assert row.title in (page := path.read_text("utf-8")) and NOTHING not in page


def test_only_runs_nothing_else():
    output = run("analyze", "-", "--only", "conserved,stability", text=CLOSED)
    assert re.findall(r"^(.+)\n=+$", output, re.M) == ["Linear stability", "Conserved quantities"]


def test_no_folder_holds_more_than_twenty_modules():
    folders = [path.parent for path in SOURCE.rglob("__init__.py")]
    assert max(len(list(folder.glob("*.py"))) for folder in folders) <= 20


def test_few_files_ask_for_the_kind_of_model():
    asks = re.compile(
        r"""kind (==|!=|is|in|not in) \(?("(flow|map|delay)"|FLOW|MAP|DELAY)|kind\.select\("""
    )
    asking = [path.name for path in SOURCE.rglob("*.py") if asks.search(path.read_text("utf-8"))]
    assert 0 < len(asking) <= 15, asking
