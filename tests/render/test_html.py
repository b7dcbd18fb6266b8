"""HTML reports: their source, and how Chromium lays them out."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html import escape, unescape
from xml.etree import ElementTree

import pytest
import sympy as sp
from click.testing import CliRunner

import symdyn
from symdyn.cli import main
from symdyn.core.document import Document, Section, Table
from symdyn.core.steps import Typed, equation, step
from symdyn.printing.mathml import MathML, html
from symdyn.render.files import is_ours
from symdyn.render.html import to_html

x, y = sp.symbols("x y")
LONG = sp.expand((1 + x + y) ** 5)

# Chromium has no window as narrow as a phone, so the report goes into a frame.
PROBE = """<!DOCTYPE html><meta charset="utf-8"><script>
function measure(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const sizes = selector => all(selector).map(e => e.getBoundingClientRect())
    .map(box => [box.width, box.height]);
  document.querySelector("pre").textContent = JSON.stringify({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    formulas: sizes("math"), figures: sizes("figure svg"), displays: sizes(".display"),
    stacked: all("mfrac").map(e => [...e.children].map(part => part.getBoundingClientRect()))
      .map(([above, below]) => above.bottom <= below.top),
    scrolls: all(".display .long").map(e => e.scrollWidth > e.clientWidth + 1),
  });
}
</script><pre></pre><iframe onload="measure(this)" width="%d" height="700" srcdoc="%s"></iframe>"""


def laid_out(page, width, folder):
    browser = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not browser:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    probe = folder / "probe.html"
    probe.write_text(PROBE % (width, escape(page)), "utf-8")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --dump-dom"
    )
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *flags.split(), *as_root, f"--user-data-dir={folder / 'profile'}"]
    run = subprocess.run([*command, probe.as_uri()], capture_output=True, timeout=120, check=True)
    return json.loads(unescape(re.search("<pre>(.*?)</pre>", run.stdout.decode())[1]))


def page_of(*blocks, title="Title"):
    return to_html([Document(title, (Section((title,), blocks),), (), (x, y))])


@pytest.fixture(scope="module")
def budworm(tmp_path_factory):
    path = tmp_path_factory.mktemp("html") / "budworm.html"
    symdyn.report(replace(symdyn.load("budworm"), claims=()), path)
    assert is_ours(path) and list(path.parent.iterdir()) == [path]
    return path.read_text("utf-8")


def test_a_report_refers_only_to_itself(budworm):
    ids = re.findall(r'\bid="([^"]*)"', budworm)
    targets = re.findall(r'(?:href="|src="|url\()(?!data:)([^")]*)', budworm)
    assert len(ids) == len(set(ids)) and "#m1-1" in targets
    assert set(targets) <= {f"#{name}" for name in ids}
    assert "<script" not in budworm and budworm.count("<svg") > 1


@pytest.mark.parametrize("width", [375, 1100])
def test_chromium_lays_out_formulas_and_figures(budworm, width, tmp_path):
    found = laid_out(budworm, width, tmp_path)
    assert found["overflow"] == 0
    assert len(found["formulas"]) > 50 and all(w > 0 and h > 0 for w, h in found["formulas"])
    assert len(found["figures"]) > 1 and all(w > 250 and h > 100 for w, h in found["figures"])
    assert found["stacked"] and all(found["stacked"])


def test_on_a_phone_sums_wrap_and_matrices_scroll(tmp_path):
    matrix = sp.ImmutableMatrix(4, 4, lambda i, j: (x + i + 1) ** 2 + j * y)
    page = page_of(
        step("A sum", shows=[equation(y, LONG)]),
        step("A matrix", shows=[equation(y, matrix)]),
        step("In text, ", sp.sqrt(LONG) / LONG > 1, " and ", matrix, ". ", Typed("x" * 200)),
        Table(("A", "B"), (((LONG,), (matrix,)),)),
        title="W" * 80,
    )
    found = laid_out(page, 375, tmp_path)
    assert found["overflow"] == 0 and found["scrolls"] == [False, True]
    assert found["displays"][0][1] > 60


def test_words_never_become_markup():
    text = '"><u>&amp;'
    blocks = step(text, Typed(text), sp.Symbol(text)), Table((text, text), (((text,), (text,)),))
    page = page_of(*blocks, title=text)
    assert "<u>" not in page and f"<h1>{escape(text)}</h1>" in page


@pytest.mark.parametrize(
    ("formula", "reads"),
    [
        (sp.Symbol("lambda_1*") ** 2, "λ1∗2"),
        (sp.Symbol("a_12") ** 2, "a122"),
        (sp.Float(-1.5e-9), "−1.5⋅10−9"),
        (sp.And(x > 0, x < 1), "0<x<1"),
        (sp.log(sp.Abs(x - 1)), "ln(|x−1|)"),
        (sp.LambertW(x, -1), "W−1(x)"),
        (sp.exp(LONG) * sp.sqrt(LONG) / (1 + LONG) ** 2, "exp("),
    ],
)
def test_formulas_are_well_formed(formula, reads):
    tree = ElementTree.fromstring(f"<p>{html(MathML().box(formula))}</p>")
    assert reads in "".join(tree.itertext())
    assert all(len(e) == 2 for e in tree.iter() if e.tag in ("msup", "msub", "mfrac"))


def test_a_folder_becomes_one_page(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.dyn").write_text(f"x' = {name} - x")
    path = tmp_path / "all.html"
    run = CliRunner().invoke(main, ["report", str(tmp_path), "-o", str(path), "--no-figures"])
    assert run.exit_code == 0, run.output
    assert re.findall(r'<a href="#m\d">(.*?)<', path.read_text("utf-8")) == ["A", "B"]
