"""SBML files, read through python-libsbml, which is imported only when there is one to read."""

from __future__ import annotations

from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.reading.sbml.screening import screened


def parse_sbml(text: str, source: str | None = None) -> Model:
    """Read an SBML document. `source` names the text in error messages."""
    file = screened(text, source)
    try:
        import libsbml  # noqa: F401
    except ImportError:
        raise ModelError(
            "reading SBML needs python-libsbml",
            hint='run pip install python-libsbml, or install symdyn with its extra: ".[sbml]"',
            source=source,
        ) from None
    from symdyn.reading.sbml.system import read_system

    return read_system(file)
