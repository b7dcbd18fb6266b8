import os
import shutil
import subprocess

import pytest

import symdyn
from symdyn.reading import examples

# CI installs TeX, so there a missing pdflatex must fail rather than skip.
needs_tex = pytest.mark.skipif(
    not shutil.which("pdflatex") and not os.environ.get("CI"), reason="TeX is not installed"
)

AWKWARD = {
    "hostile title": "title: \\input{/etc/passwd} 100% & $x$ ^^41 _{ Räuber β 兔\nx' = 1 - x",
    "odd names": "Räuber' = größe_max - k_on_1 Räuber - λ Räuber\nд' = Räuber - д",
    "long formulas": (
        "x' = x (1 - x) - a1 x y/(1 + b1 x)\n"
        "y' = a1 x y/(1 + b1 x) - a2 y z/(1 + b2 y) - d1 y\n"
        "z' = a2 y z/(1 + b2 y) - d2 z"
    ),
    "many states": "\n".join(
        ["x0' = 1 - x0", *(f"x{i + 1}' = k x{i} - x{i + 1}" for i in range(13))]
    ),
    "no equilibrium": "x' = 1",
    "delay": "N' = r N (1 - N(t - T)/K)",
    "family": "theta'' = -b theta' - g sin(theta); real theta",
    "a display with no relation": "x' = a x + b x(t - T); real a, b, x",
    "lags": "N[t+1] = r N[t] exp(-N[t-2])",
}
# Figures take most of a report's time, so one model of each kind has them.
ILLUSTRATED = {"budworm", "murat-vekton", "logistic-map", "nicholson-bailey", "delay", "family"}
ILLUSTRATED |= {"odd names", "many states", "no equilibrium"}


@needs_tex
@pytest.mark.parametrize("name", [*sorted(examples()), *AWKWARD])
def test_reports_compile_and_stay_on_the_page(name, tmp_path):
    model = symdyn.parse(AWKWARD[name]) if name in AWKWARD else symdyn.load(name)
    symdyn.report(model, tmp_path / "notes.tex", figures=name in ILLUSTRATED)
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "notes.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert "Overfull" not in run.stdout


@needs_tex
def test_a_pdf_is_written_with_nothing_beside_it(tmp_path):
    path = symdyn.report(symdyn.load("logistic"), tmp_path / "notes.pdf")
    assert path.read_bytes().startswith(b"%PDF") and list(tmp_path.iterdir()) == [path]


def test_findings_come_first_and_empty_sections_are_left_out(tmp_path):
    text = symdyn.report(symdyn.load("budworm"), tmp_path / "notes.tex").read_text()
    places = [text.index(s) for s in ("Findings", "Scaling}", "Equilibria}", "Bifurcations}")]
    assert places == sorted(places) and "Conserved" not in text


def test_a_pdf_without_tex_is_refused_with_a_hint(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(symdyn.SymdynError, match="install TeX"):
        symdyn.report(symdyn.load("logistic"), tmp_path / "notes.pdf")
