"""Find a model by its path or by the name of a worked example, and choose its reader."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from pkgutil import resolve_name

from symdyn.core import resources
from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.notation.limits import MAX_DOCUMENT, read_bounded
from symdyn.notation.text import decode
from symdyn.reading import assembly

# Each format's name and reader, which is imported only when it is needed.
_LATEX_FILE = "LaTeX", "symdyn.reading.latex:parse_latex"
_SBML_FILE = "SBML", "symdyn.reading.sbml:parse_sbml"
_ODE_FILE = "XPPAUT", "symdyn.reading.xpp:parse_ode"
OTHER_FORMATS = {".tex": _LATEX_FILE, ".ode": _ODE_FILE, ".xml": _SBML_FILE, ".sbml": _SBML_FILE}

# A .dyn text may hold anything in its comments, its title and the labels of its claims.
_FREE_TEXT = re.compile(r"(?im)#.*|(^|;)[ \t]*(title *:|claim\b|erratum\b).*")
_LATEX = re.compile(r"(?m)\\[A-Za-z\[(\\,]|\$|& ?=|^[ \t]*%+ *symdyn *:")


def examples() -> Mapping[str, Path]:
    """Return the files of the worked examples, by name."""
    paths = resources.folder("worked_examples").glob("**/*.dyn")
    return dict(sorted((path.stem, path) for path in paths))


def load(path: str | os.PathLike[str]) -> Model:
    """Read the model in a file or, if there is no such file, the example of that name."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"expected a path or an example's name, not {type(path).__name__}")
    name = os.fspath(path)
    file = find(name)
    text, suffix = decode(content(file, name)), file.suffix.lower()
    if suffix in OTHER_FORMATS:
        model: Model = resolve_name(OTHER_FORMATS[suffix][1])(text, name)
    else:
        model = assembly.parse(text, name) if suffix == ".dyn" else parse(text, name)
    model.general._set(_stem=file.stem)
    return model


def content(file: Path, name: str) -> bytes:
    try:
        with file.open("rb") as stream:
            return read_bounded(stream)
    except OSError as error:
        raise ModelError(f"cannot read the file: {error.strerror}", source=name) from None


def find(name: str) -> Path:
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
    hint = f"did you mean {' or '.join(map(repr, close))}?"
    hint = hint if close else "`symdyn examples` lists the examples"
    raise ModelError(f"there is no file or example '{name}'", hint=hint)


def is_latex(text: str) -> bool:
    """Say whether a text has a command, a dollar sign or an alignment, which .dyn never has."""
    text = text[:MAX_DOCUMENT].replace("\r", "\n")
    return bool(_LATEX.search(text) and _LATEX.search(_FREE_TEXT.sub("", text)))


def parse(text: str, source: str | None = None) -> Model:
    """Read a model in the .dyn notation or in LaTeX. `source` names the text in error messages."""
    if isinstance(text, str) and is_latex(text):
        from symdyn.reading.latex import parse_latex

        return parse_latex(text, source)
    return assembly.parse(text, source)
