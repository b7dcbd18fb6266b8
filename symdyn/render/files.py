"""Write a report to disk, whole or not at all."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from symdyn.analyses.epidemics.next_generation import Names, Terms
from symdyn.analyses.scaling.requested import Request
from symdyn.core.document import Document
from symdyn.core.errors import SymdynError
from symdyn.engine.study import Study
from symdyn.model import Model
from symdyn.render import html, tex
from symdyn.render.sections import document

_TEX_SECONDS, _MAX_TEX_RUNS = 120, 3


def report(
    model: Model,
    path: str | os.PathLike[str],
    *,
    scales: Request | None = None,
    scaled: bool | None = None,
    figures: bool = True,
    vary: Sequence[str] = (),
    period: int | None = None,
    infected: Names = (),
    new_infections: Terms | None = None,
    greatest: str | None = None,
    least: str | None = None,
    only: Sequence[str] = (),
    full: bool = False,
    fragment: bool = False,
) -> Path:
    """Write lecture notes on a model to a `.tex`, `.pdf` or `.html` file, and return its path.

    `scales` are as for `nondimensionalize`. `scaled` says whether to analyse the scaled model; by
    default that is done when it removes enough parameters. `vary`, `period`, `infected` and
    `new_infections` are as for `bifurcations`, `cycles` and `reproduction_number`. `greatest`
    or `least` is an expression for `optimum`. `only` names the sections, `full` keeps the side
    cases, and a `fragment` is LaTeX to `\\input` into a paper that loads amsmath and graphicx.
    """
    path = checked_target(path, fragment=fragment)
    study = Study(
        model,
        only.replace(",", " ").split() if isinstance(only, str) else only,
        full=full,
        scales=scales,
        scaled=scaled,
        figures=figures,
        varied=[vary] if isinstance(vary, str) else vary,
        period=period,
        infected=infected,
        new_infections=new_infections,
        greatest=greatest,
        least=least,
        globally=True,
    )
    write([document(study)], path, fragment=fragment)
    return path


def checked_target(path: str | os.PathLike[str], *, fragment: bool = False) -> Path:
    """Refuse a path that cannot be written before any time is spent on the analysis."""
    path = Path(path)
    if fragment and path.suffix.lower() != ".tex":
        raise SymdynError(f"cannot write {path}\nhint: a fragment's name ends in .tex")
    if path.suffix.lower() not in (".tex", ".pdf", ".html"):
        raise SymdynError(f"cannot write {path}\nhint: a report's name ends in .html, .tex or .pdf")
    if path.suffix.lower() == ".pdf" and not has_tex():
        raise SymdynError(
            "a PDF needs pdflatex\nhint: install TeX Live or MiKTeX, or write a .tex or .html file"
        )
    if not path.parent.is_dir():
        raise SymdynError(f"cannot write {path}\nhint: the folder {path.parent} does not exist")
    return path


def write(documents: Sequence[Document], *paths: Path, fragment: bool = False) -> None:
    """Write each path. The figures of a `.tex` file go into a folder beside it."""
    pages = [path for path in paths if path.suffix.lower() == ".html"]
    for path in pages:
        replace_file(path, html.to_html(documents).encode(errors="replace"))
    if typeset := [path for path in paths if path not in pages]:
        _write_typeset(documents, typeset, fragment)


def _write_typeset(documents: Sequence[Document], paths: Sequence[Path], fragment: bool) -> None:
    # The name goes into the LaTeX, so it keeps only what is safe there.
    stem = "".join(c if c.isascii() else f"{ord(c):x}" for c in paths[0].stem)
    stem = re.sub("[^A-Za-z0-9]+", "-", stem).strip("-") or "report"
    source, pictures = tex.to_latex(documents, stem, fragment=fragment)
    images = {}
    if pictures:
        from symdyn.plots.images import image  # matplotlib is slow to import

        images = {name: image(picture.figure, "pdf") for name, picture in pictures.items()}
    for path in paths:
        if path.suffix.lower() == ".pdf":
            replace_file(path, compiled(source, images))
        else:
            _write_source(path, source, images)


def _write_source(path: Path, source: str, images: Mapping[str, bytes]) -> None:
    for name, content in images.items():
        replace_file(path.parent / name, content, make_folder=True)
    replace_file(path, source.encode())


def has_tex() -> bool:
    return shutil.which("pdflatex") is not None


def is_ours(path: Path) -> bool:
    """Whether a file is an earlier report or picture, and so may be replaced unasked."""
    content = path.read_bytes() if path.is_file() else b""
    marks = (b"/Creator (symdyn)", b"tEXtCreator\0symdyn")
    starts = (tex.MARK.encode(), html.MARK.encode())
    return content.startswith(starts) or any(mark in content for mark in marks)


def compiled(source: str, images: Mapping[str, bytes]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        _write_source(Path(folder, "report.tex"), source, images)
        for _ in range(_MAX_TEX_RUNS):
            if "Rerun" not in _run_tex(folder):  # references and contents need a second run
                break
        return Path(folder, "report.pdf").read_bytes()


def _run_tex(folder: str) -> str:
    command = [
        "pdflatex",
        "-no-shell-escape",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "report.tex",
    ]
    try:
        run = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TEX_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SymdynError(f"pdflatex did not finish: {error}") from error
    log = run.stdout.decode(errors="replace")
    if run.returncode:
        reason = next((line for line in log.splitlines() if line[:1] == "!"), "it gave no reason")
        raise SymdynError(f"pdflatex failed: {reason}\nhint: write a .tex file to look into it")
    return log


def replace_file(path: Path, content: bytes, *, make_folder: bool = False) -> None:
    """Write beside the file and rename, so that a failure leaves the old content whole."""
    real = Path(os.path.realpath(path))  # a link stays a link
    draft = real.parent / f".symdyn-{os.urandom(4).hex()}"
    try:
        if path.is_fifo() or path.is_char_device():  # to rename over one would destroy it
            path.write_bytes(content)
            return
        if make_folder:
            path.parent.mkdir(exist_ok=True)
        with draft.open("xb") as stream:
            with suppress(OSError):  # there may be no old file, or no modes
                shutil.copymode(real, draft)
            stream.write(content)
        draft.replace(real)
    except OSError as error:
        raise SymdynError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with suppress(OSError):  # it is gone if all went well
            draft.unlink()
