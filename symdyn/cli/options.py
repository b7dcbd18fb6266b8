"""The arguments and options that commands share, and the files that they name."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symdyn.core.errors import ModelError
from symdyn.engine.registry import ANALYSES

if TYPE_CHECKING:
    from symdyn.model import Model

UNEXPECTED, BAD_INPUT = 1, 2
_WORKING_SHARE = 0.88  # of a budget; the rest is for writing the results


def assignments(
    ctx: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    pairs = [text.partition("=") for text in given]
    for (name, _, value), text in zip(pairs, given, strict=True):
        if not name.strip() or not value.strip():
            raise click.BadParameter(f"'{text}' is not of the form {option.metavar}")
    return {name.strip(): value.strip() for name, _, value in pairs}


model = click.argument("source", metavar="MODEL")
values = click.option(
    "--set",
    "values",
    multiple=True,
    metavar="NAME=VALUE",
    callback=assignments,
    help="Fix a parameter. May be repeated.",
)
budget = click.option(
    "--budget",
    "seconds",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="Stop after this long, with what has been found. A long one also lets each step go on.",
)

only = click.option(
    "--only",
    default="",
    metavar="A,B",
    callback=lambda _, __, text: text.replace(",", " ").split(),
    help="Run just these analyses: " + ", ".join(a.name for a in ANALYSES if a.help) + ".",
)
full = click.option("--full", is_flag=True, help="Keep the side cases and the checks too.")
_FORMS: dict[str, dict[str, Any]] = {
    "text": {},
    "names": {"multiple": True},
    "count": {"type": click.IntRange(min=1)},
    "assignments": {"multiple": True, "callback": assignments},
}


def choices(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options of every analysis, which a study takes under the same names."""
    for o in reversed([option for row in ANALYSES for option in row.options]):
        said = o.help + " May be repeated." * ("multiple" in _FORMS[o.form])
        add = click.option(o.flag, o.name, metavar=o.metavar, help=said, **_FORMS[o.form])
        command = add(command)
    return command


def within(seconds: float | None) -> AbstractContextManager[None]:
    from symdyn.core.budget import budget

    return nullcontext() if seconds is None else budget(_WORKING_SHARE * seconds)


def output(description: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    path = click.Path(path_type=Path)
    return click.option("-o", "--output", type=path, metavar="FILE", help=description)


def read(source: str, fixed: dict[str, str]) -> Model:
    """Return the model that is named, or the one that the explorer put in the context."""
    from symdyn import reading
    from symdyn.notation.limits import read_bounded

    context = click.get_current_context(silent=True)
    if context and context.obj is not None:
        found: Model = context.obj
        found.general._set(_stem=stem(source))
        return found.subs(fixed) if fixed else found
    if source == "-":
        found = reading.parse(reading.decode(read_bounded(sys.stdin.buffer)), "standard input")
    else:
        found = reading.load(source)
    for note in found.notes:
        click.echo(f"note: {source}: {note}", err=True)
    return found.subs(fixed) if fixed else found


def width() -> int:
    return shutil.get_terminal_size((100, 24)).columns


def sources(path: str) -> list[str]:
    """Return the models in a folder and its subfolders, or else the one that is named."""
    if not Path(path).is_dir():
        return [path]
    if found := sorted(str(file) for file in Path(path).rglob("*.dyn") if file.is_file()):
        return found
    raise ModelError(f"there is no .dyn file in {path}", hint="a model's name ends in .dyn")


def stem(source: str) -> str:
    """Return the name from which output files are named by default."""
    return "model" if source == "-" else Path(os.path.abspath(source)).stem or "models"


def _is_source(target: Path, source: str) -> bool:
    try:
        read = (
            os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(os.path.expanduser(source))
        )
        return target.is_file() and os.path.samestat(read, target.stat())
    except (OSError, ValueError):  # it is an example, or a stream that is no file
        return False


def protect(target: Path, source: str, *, named: bool) -> None:
    """Refuse to write over the model, or over any other file of the user's that is not `named`."""
    from symdyn.render.files import is_ours

    if _is_source(target, source):
        raise ModelError(f"{target} is the model itself", hint="choose another name with -o")
    if not named and target.exists() and not is_ours(target):
        hint = f"choose another name with -o, or replace it with -o {target}"
        raise ModelError(f"{target} exists, and symdyn did not write it", hint=hint)
