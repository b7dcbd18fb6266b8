"""Figures as the bytes of image files, the same in every run."""

from __future__ import annotations

import io
import tempfile
from pathlib import Path

import matplotlib
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf", "gif")
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def image(figure: Figure, form: str) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "symdyn"}):
        figure.savefig(
            buffer, format=form, dpi=150, metadata={"Creator": "symdyn", **_UNDATED[form]}
        )
    return buffer.getvalue()


def gif(animation: FuncAnimation) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "animation.gif")
        animation.save(path, writer=PillowWriter(fps=5), dpi=100)
        return path.read_bytes()
