"""Find a model by its path or by the name of a worked example."""

from __future__ import annotations

import os
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path

from symdyn.core import resources
from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.notation.limits import read_bounded
from symdyn.notation.text import decode
from symdyn.reading import assembly, formats

_OTHER_FORMATS = {".tex": "LaTeX", ".ode": "XPPAUT", ".xml": "SBML", ".sbml": "SBML"}


def examples() -> Mapping[str, Path]:
    """Return the files of the worked examples, by name."""
    paths = resources.folder("worked_examples").glob("**/*.dyn")
    return dict(sorted((path.stem, path) for path in paths))


def load(path: str | os.PathLike[str]) -> Model:
    """Read the model in a file or, if there is no such file, the example of that name."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"expected a path or an example's name, not {type(path).__name__}")
    name = os.fspath(path)
    file = _find(name)
    other = _OTHER_FORMATS.get(file.suffix.lower())
    try:
        with file.open("rb") as stream:
            data = read_bounded(stream)
    except OSError as error:
        raise ModelError(f"cannot read the file: {error.strerror}", source=name) from None
    if other == "LaTeX":
        from symdyn.reading.latex import parse_latex

        return parse_latex(decode(data), source=name)
    if other == "XPPAUT":
        from symdyn.reading.xpp import parse_ode

        return parse_ode(decode(data), source=name)
    if other == "SBML":
        from symdyn.reading.sbml import parse_sbml

        return parse_sbml(decode(data), source=name)
    read = assembly.parse if file.suffix.lower() == ".dyn" else formats.parse
    return read(decode(data), source=name)


def _find(name: str) -> Path:
    file = os.path.expanduser(name) if name.isprintable() else name
    if os.path.exists(file) and not os.path.isdir(file):
        return Path(file)
    known = examples()
    if name in known:
        return known[name]
    if os.path.isdir(file):
        raise ModelError(f"'{name}' is a directory", hint="name a .dyn file in it")
    if "=" in name:
        raise ModelError(f"there is no file '{name}'", hint="symdyn.parse reads a model from text")
    stem = Path(name).stem
    close = [f"{name}.dyn"] if os.path.isfile(f"{file}.dyn") else []
    close += get_close_matches(stem, known) or [n for n in known if stem and stem in n]
    raise ModelError(
        f"there is no file or example '{name}'",
        hint=f"did you mean {' or '.join(map(repr, close))}?"
        if close
        else "`symdyn examples` lists the examples",
    )
