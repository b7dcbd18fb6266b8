"""Titles, labels and names are never markup, and output never harms another file."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp
from click.testing import CliRunner

import symdyn
from symdyn.cli import main
from symdyn.plots.images import image
from symdyn.render.files import has_tex, replace_file

MARKUP = r"\input{a} $x^_$ 5% & <b>\x</b> ^^5c"
LABELLED = f"title: {MARKUP}\nx' = 1 - x\nclaim [{MARKUP} \x1b(0] at 1: stable"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments, stdin=None):
    return CliRunner().invoke(main, arguments, stdin, catch_exceptions=False)


def odd_names():
    x, a = sp.Symbol(r"=$\x{<b>%"), sp.Symbol(r"a_\input{a}#^")
    return symdyn.Model([x], [a - x])


@pytest.mark.parametrize("model", [lambda: symdyn.parse(LABELLED), odd_names])
def test_reports(model):
    assert "<b>" not in symdyn.report(model(), "notes.html", figures=False).read_text("utf-8")
    assert r"\input" not in symdyn.report(model(), "notes.tex", figures=False).read_text("utf-8")
    if has_tex():
        symdyn.report(model(), "notes.pdf", figures=False)


def test_figures():
    from matplotlib.figure import Figure

    figure = Figure()
    symdyn.plot(odd_names(), "series", ax=figure.add_subplot())
    assert b"<b>" not in image(figure, "svg")


def test_the_terminal():
    for command in (["check", "-"], ["convert", "-"]):
        result = CliRunner().invoke(main, command, f"{LABELLED}".replace("title:", "title:\x1b(0"))
        assert result.exit_code == 0 and "\x1b" not in result.output


def test_a_report_on_latex_is_not_written_over_it():
    Path("paper.tex").write_text(text := r"\dot x = 1 - x")
    assert "model itself" in run("report", "paper.tex", "-o", "./paper.tex").stderr
    assert "paper-report.tex" in run("report", "paper.tex", "--no-figures").stdout
    assert "model itself" in run("explore", stdin="load paper.tex\nsave a\nreport paper.tex").stderr
    with open("paper.tex") as stream:
        command = [sys.executable, "-m", "symdyn", "convert", "-", "-o", "paper.tex"]
        assert subprocess.run(command, stdin=stream, capture_output=True).returncode == 2
    assert Path("paper.tex").read_text() == text


@pytest.mark.skipif(sys.platform == "win32", reason="needs links, modes and pipes")
def test_replacing_keeps_links_modes_and_pipes():
    real, link, pipe = Path("real"), Path("link"), Path("pipe")
    real.touch(0o600)
    link.symlink_to(real)
    replace_file(link, b"new")
    assert link.is_symlink() and (real.read_bytes(), real.stat().st_mode & 0o777) == (b"new", 0o600)
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        replace_file(pipe, b"new")
        assert pipe.is_fifo() and reader.read() == b"new"
    assert sorted(os.listdir()) == ["link", "pipe", "real"]
