"""The commands. Each imports what it needs when it runs, so that `--help` is instant."""

from __future__ import annotations

import io
import json
import os
import shutil
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symdyn.cli.progress import progress
from symdyn.errors import ModelError, SymdynError

if TYPE_CHECKING:
    from symdyn.model import Model

UNEXPECTED_VERDICT, BAD_INPUT = 1, 2


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a legacy code page has no ≥
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except SymdynError as error:
            click.echo(f"error: {error}", err=True)
            ctx.exit(BAD_INPUT)


def _assignments(
    ctx: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    pairs = [text.partition("=") for text in given]
    for (name, _, value), text in zip(pairs, given, strict=True):
        if not name.strip() or not value.strip():
            raise click.BadParameter(f"'{text}' is not of the form {option.metavar}")
    return {name.strip(): value.strip() for name, _, value in pairs}


_model = click.argument("source", metavar="MODEL")
_set = click.option(
    "--set",
    "values",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_assignments,
    help="Fix a parameter. May be repeated.",
)
_scale = click.option(
    "--scale",
    "scales",
    multiple=True,
    metavar="NAME=SCALE",
    callback=_assignments,
    help="Choose the scale of a state or of time, as in N=K or t=1/r. May be repeated.",
)


def _read(source: str, values: dict[str, str]) -> Model:
    from symdyn import reading

    if source == "-":
        model = reading.parse(reading.decode(sys.stdin.buffer.read()), "standard input")
    else:
        model = reading.load(source)
    return model.subs(values) if values else model


def _width() -> int:
    return shutil.get_terminal_size((100, 24)).columns


def _sources(path: str) -> list[str]:
    """Return the models in a folder and its subfolders, or else the one that is named."""
    if not Path(path).is_dir():
        return [path]
    if found := sorted(str(file) for file in Path(path).rglob("*.dyn") if file.is_file()):
        return found
    raise ModelError(f"there is no .dyn file in {path}", hint="a model's name ends in .dyn")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="symdyn")
def main() -> None:
    """Analyse a small dynamical model exactly.

    MODEL is a .dyn file, the name of an example, or - for standard input. Start with:

    \b
        symdyn analyze budworm
        symdyn report budworm
    """


@main.command()
@_model
@_set
@_scale
@click.option("--steps", is_flag=True, help="Show the derivation too.")
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
def analyze(
    source: str, values: dict[str, str], scales: dict[str, str], steps: bool, as_json: bool
) -> None:
    """Print a model's equilibria, stability, folds and conserved quantities."""
    with progress() as stage:
        from symdyn.reporting.data import to_data
        from symdyn.reporting.sections import document
        from symdyn.reporting.study import Study
        from symdyn.reporting.terminal import to_text

        study = Study(_read(source, values), scales=scales, scaled=False, progress=stage)
        if as_json:
            output = json.dumps(to_data(study), indent=2)
        else:
            sections = None if steps else ("model", "findings", "claims")
            output = to_text(document(study, sections), _width())
    click.echo(output)


@main.command()
@_model
@_set
@_scale
@click.option(
    "--scaled/--unscaled",
    default=None,
    help="Analyse the scaled model or the one given. By default it is scaled if that pays.",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A .tex or .pdf file. By default MODEL.tex, and MODEL.pdf where TeX is installed.",
)
def report(
    source: str,
    values: dict[str, str],
    scales: dict[str, str],
    scaled: bool | None,
    output: Path | None,
) -> None:
    """Write lecture notes on a model, or on all those in a folder, with every step."""
    with progress() as stage:
        from symdyn.reporting import files
        from symdyn.reporting.sections import document
        from symdyn.reporting.study import Study

        models = {name: _read(name, values) for name in _sources(source)}
        stem = "model" if source == "-" else Path(os.path.abspath(source)).stem or "models"
        targets = (
            [output] if output else [Path(f"{stem}.tex"), *[Path(f"{stem}.pdf")] * files.has_tex()]
        )
        for target in map(files.checked_target, targets):
            if target.exists() and Path(source).exists() and target.samefile(source):
                raise ModelError(
                    f"{target} is the model itself", hint="choose another name with -o"
                )
            if not output and target.exists() and not files.is_ours(target):
                hint = f"choose another name with -o, or replace it with -o {target}"
                raise ModelError(f"{target} exists, and symdyn did not write it", hint=hint)
        documents = []
        for name, model in models.items():
            prefix = f"{name}: " * (len(models) > 1)
            study = Study(
                model, scales=scales, scaled=scaled, progress=partial(_within, stage, prefix)
            )
            notes = document(study)
            documents.append(
                replace(notes, title=model.title or Path(name).stem) if prefix else notes
            )
        files.write(documents, *targets)
    click.echo("Wrote " + " and ".join(map(str, targets)))
    if not output and not files.has_tex():
        click.echo("For a PDF, install TeX or open the file in an online LaTeX editor.")


def _within(stage: Callable[[str], None], prefix: str, name: str) -> None:
    stage(prefix + name)


@main.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@_set
@click.option("-q", "--quiet", is_flag=True, help="Show only what does not come out as expected.")
@click.option("--json", "as_json", is_flag=True, help="Print the verdicts as JSON.")
@click.pass_context
def check(
    ctx: click.Context, paths: tuple[str, ...], values: dict[str, str], quiet: bool, as_json: bool
) -> None:
    """Judge the claims in files, folders or examples.

    The exit status is 1 unless every claim holds and every erratum fails.
    """
    from symdyn import claims
    from symdyn.reporting.data import verdict_data
    from symdyn.reporting.terminal import verdict_lines

    verdicts: list[claims.Verdict] = []
    unreadable = False
    for source in (source for path in paths for source in _sources(path)):
        try:
            with progress() as stage:
                stage(f"checking {source}")
                found = claims.check(_read(source, values))
        except SymdynError as error:  # the other files are still worth checking
            click.echo(f"error: {error}", err=True)
            unreadable = True
            continue
        verdicts += found
        if shown := [v for v in found if not as_json and not (quiet and v.expected)]:
            click.echo("\n".join([source, *verdict_lines(shown, _width())]))
    click.echo(
        json.dumps(list(map(verdict_data, verdicts)), indent=2)
        if as_json
        else f"{claims.tally(verdicts)}."
    )
    ctx.exit(
        BAD_INPUT if unreadable else 0 if all(v.expected for v in verdicts) else UNEXPECTED_VERDICT
    )


@main.command()
@click.argument("name", required=False)
def examples(name: str | None) -> None:
    """List the example models, or print the one called NAME."""
    from symdyn import reading
    from symdyn.errors import suggestion

    found = reading.examples()
    if name is None:
        width = max(map(len, found))
        for key in sorted(found):
            click.echo(f"{key:{width}}  {reading.load(found[key]).title}")
    elif name in found:
        click.echo(found[name].read_text(encoding="utf-8"), nl=False)
    else:
        raise ModelError(f"there is no example '{name}'", hint=suggestion(name, found))
