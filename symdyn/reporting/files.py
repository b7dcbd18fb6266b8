"""Write a report to disk, whole or not at all."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from symdyn.errors import SymdynError
from symdyn.model import Model
from symdyn.passes.scale_given import Request
from symdyn.reporting.document import Document
from symdyn.reporting.sections import document
from symdyn.reporting.study import Study
from symdyn.reporting.tex import MARK, to_latex

_TEX_SECONDS = 120


def report(
    model: Model,
    path: str | os.PathLike[str],
    *,
    scales: Request | None = None,
    scaled: bool | None = None,
) -> Path:
    """Write lecture notes on a model to a `.tex` or `.pdf` file, and return its path.

    `scales` are as for `nondimensionalize`. `scaled` says whether to analyse the scaled model; by
    default that is done when it removes enough parameters.
    """
    path = checked_target(path)
    write([document(Study(model, scales=scales, scaled=scaled))], path)
    return path


def checked_target(path: str | os.PathLike[str]) -> Path:
    """Refuse a path that cannot be written before any time is spent on the analysis."""
    path = Path(path)
    if path.suffix.lower() not in (".tex", ".pdf"):
        raise SymdynError(f"cannot write {path}\nhint: a report's name ends in .tex or .pdf")
    if path.suffix.lower() == ".pdf" and not has_tex():
        raise SymdynError(
            "a PDF needs pdflatex\nhint: install TeX Live or MiKTeX, or write a .tex file"
        )
    if not path.parent.is_dir():
        raise SymdynError(f"cannot write {path}\nhint: the folder {path.parent} does not exist")
    return path


def write(documents: Sequence[Document], *paths: Path) -> None:
    source = to_latex(*documents)
    for path in paths:
        replace_file(path, compiled(source) if path.suffix.lower() == ".pdf" else source.encode())


def has_tex() -> bool:
    return shutil.which("pdflatex") is not None


def is_ours(path: Path) -> bool:
    """Whether a file is an earlier report, and so may be replaced without being asked to."""
    content = path.read_bytes() if path.is_file() else b""
    return content.startswith(MARK.encode()) or b"/Creator (symdyn)" in content


def compiled(source: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "report.tex").write_text(source, encoding="utf-8")
        command = [
            "pdflatex",
            "-no-shell-escape",
            "-interaction=nonstopmode",
            "-halt-on-error",
            "report.tex",
        ]
        try:
            run = subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_TEX_SECONDS,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SymdynError(f"pdflatex did not finish: {error}") from error
        if run.returncode:
            log = run.stdout.decode(errors="replace").splitlines()
            reason = next((line for line in log if line.startswith("!")), "it gave no reason")
            raise SymdynError(f"pdflatex failed: {reason}\nhint: write a .tex file to look into it")
        return Path(folder, "report.pdf").read_bytes()


def replace_file(path: Path, content: bytes) -> None:
    """Write beside the file and rename, so that a failure leaves the old content whole."""
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        raise SymdynError(f"cannot write {path}: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)
