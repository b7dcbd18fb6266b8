"""Where the grammars and the worked examples are, installed or in a checkout."""

from pathlib import Path


def folder(name: str) -> Path:
    """Return a data folder: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / name if (package / name).is_dir() else package.parent / name
