"""The manual's examples run: ```dyn is parsed, ```pycon is a doctest, ```console is replayed."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import symdyn
from symdyn.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    for text in fenced(page, "dyn"):
        assert symdyn.parse(text).states
    session = doctest.DocTestParser().get_doctest("\n".join(fenced(page, "pycon")), {}, "", None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session).failed == 0
    for text in fenced(page, "console"):
        for command, shown in re.findall(r"^\$ symdyn (.*)\n((?:[^$].*\n|\n)*)", text, re.M):
            output = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False).stdout
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(shown, output, flags), output
    for target in re.findall(r"\]\((?!http)([^)#\s]+\.\w+)[)#]", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
