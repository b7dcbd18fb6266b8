"""Write docs/gallery.md and its pictures, by running the commands that it shows."""

from __future__ import annotations

import shlex
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import symdyn
from symdyn.cli import main

DOCS = Path(__file__).parent.parent / "docs"
_LIONS = "--set r=0.65 --set L=5.4 --from 0.5 --until 30 --euler 0.5 --euler 0.1"
_BUDWORM = "title: Outbreaks of an insect\ndN/dt = r_B N (1 - N/K_B) - B N^2/(A^2 + N^2)"
_BORDER = "--set a21=1 --set a12=1/2 --set rho=1"

PICTURES = {
    "portrait.png": ("Phase portraits in each case", "murat-vekton"),
    "signs.png": ("Regions between nullclines", "competing-species-example --signs"),
    "centre.png": ("A centre manifold", f"competition --scaled {_BORDER}"),
    "linearisation.png": ("A linearisation", "competing-species-example --near 1,0"),
    "series.png": ("Solutions against time", "lotka-volterra series --scaled --set alpha=2"),
    "euler.png": ("Euler's method", f"lion-logistic series {_LIONS}"),
    "euler-error.png": ("Its error", f"lion-logistic euler-error {_LIONS}"),
    "rate.png": ("Rate curves and phase lines", "budworm --scaled --terms"),
    "balance.png": ("A line that meets a curve", "budworm balance --scaled"),
    "field.png": ("A direction field", "deer-predation field"),
    "cobweb.png": ("Cobwebs", "logistic-map"),
    "two-cycle.png": ("An orbit of period 2", "logistic-map --set r=3.3 --period 2"),
    "orbits.png": ("An orbit diagram", "ricker orbits --scaled"),
    "bifurcation.png": ("A bifurcation diagram", "budworm bifurcation --scaled --set q=12"),
    "hopf.png": ("Cycles born at a Hopf point", "murat-vekton bifurcation"),
    "delay.png": ("A critical delay", "linear-delay bifurcation"),
    "cusp.png": ("Folds and a cusp", "budworm regions --scaled --vary q --vary r"),
    "regions.png": ("Regions of stability", "harvested-map regions --vary h --vary gamma"),
    "trace-det.png": ("The trace-determinant plane", "murat-vekton trace-det"),
    "jury.png": ("The Jury triangle", "nicholson-bailey jury --scaled"),
    "animation.gif": ("An animation", "murat-vekton --range A=2:12 --frames 11"),
}


def page() -> str:
    parts = [
        "# Gallery",
        "`python scripts/gallery.py` writes this page. See [Figures](figures.md).",
    ]
    for name, (title, arguments) in PICTURES.items():
        command = f"```sh\nsymdyn plot {arguments} -o {name}\n```"
        parts += [f"## {title}", command, f"![{title}](gallery/{name})"]
    return "\n\n".join(parts) + "\n"


def draw(name: str, folder: Path) -> Path:
    path = folder / name
    main(["plot", *shlex.split(PICTURES[name][1]), "-o", str(path)], standalone_mode=False)
    return path


def report_page(folder: Path) -> Path:
    """Write the page of a report that the README shows. This needs pdflatex and pdftoppm."""
    with TemporaryDirectory() as scratch:
        model = symdyn.parse(_BUDWORM)
        pdf = symdyn.report(model, Path(scratch, "report.pdf"))
        page = ["-f", "2", "-singlefile", "-r", "90", "-png"]
        subprocess.run(["pdftoppm", *page, pdf, folder / "report"], check=True)
    return folder / "report.png"


if __name__ == "__main__":
    (DOCS / "gallery").mkdir(exist_ok=True)
    drawn = [draw(name, DOCS / "gallery") for name in PICTURES]
    for picture in (*drawn, report_page(DOCS / "gallery")):
        if picture.suffix == ".png":  # a palette makes the file a third of the size
            Image.open(picture).convert("RGB").quantize(128).save(picture, optimize=True)
    (DOCS / "gallery.md").write_text(page(), encoding="utf-8")
