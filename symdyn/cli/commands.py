"""The commands for exact work. Each imports what it needs when it runs, so `--help` is instant."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from symdyn.cli import options
from symdyn.cli.options import BAD_INPUT, UNEXPECTED
from symdyn.cli.progress import progress
from symdyn.core.errors import ModelError, SymdynError


@click.command()
@options.model
@options.values
@options.only
@options.full
@options.choices
@options.budget
@click.option(
    "--global",
    "globally",
    is_flag=True,
    help="Also look for basins, cycles, Lyapunov functions and exact solutions.",
)
@click.option("--steps", is_flag=True, help="Show the derivation too.")
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
def analyze(
    source: str,
    values: dict[str, str],
    steps: bool,
    as_json: bool,
    seconds: float | None,
    **choices: Any,
) -> None:
    """Print a model's equilibria, stability, bifurcations and conserved quantities."""
    with options.within(seconds), progress() as stage:
        from symdyn.algebra.worker import client

        client.prepare()
        from symdyn.engine.study import Study
        from symdyn.render.data import to_data
        from symdyn.render.sections import document, summary
        from symdyn.render.terminal import to_text

        study = Study(options.read(source, values), scaled=False, progress=stage, **choices)
        if as_json:
            output = json.dumps(to_data(study), indent=2)
        else:
            output = to_text((document if steps else summary)(study), options.width())
    click.echo(output)


@click.command()
@options.model
@options.values
@options.only
@options.full
@options.choices
@options.budget
@click.option(
    "--scaled/--unscaled",
    default=None,
    help="Analyse the scaled model or the one given. By default it is scaled if that pays.",
)
@options.output(
    "A .tex, .pdf or .html file. By default MODEL.tex, and MODEL.pdf if TeX is installed."
)
@click.option("--no-figures", is_flag=True, help="Leave out the figures.")
@click.option("--fragment", is_flag=True, help="Write LaTeX to \\input into a paper.")
def report(
    source: str,
    values: dict[str, str],
    scaled: bool | None,
    output: Path | None,
    no_figures: bool,
    fragment: bool,
    seconds: float | None,
    **choices: Any,
) -> None:
    """Write lecture notes on a model, or on all those in a folder, with every step."""
    with options.within(seconds), progress() as stage:
        from symdyn.engine.study import Study
        from symdyn.render import files, review
        from symdyn.render.sections import document

        models = {name: options.read(name, values) for name in options.sources(source)}
        stem = options.stem(source) + "-report" * source.lower().endswith(".tex")
        endings = [".tex", ".pdf"][: 1 + (files.has_tex() and not fragment)]
        targets = [output] if output else [Path(stem + ending) for ending in endings]
        for target in targets:
            files.checked_target(target, fragment=fragment)
            options.protect(target, source, named=output is not None)
        studies = {
            Path(name): Study(
                model,
                scaled=scaled,
                figures=not no_figures,
                globally=True,
                progress=partial(_within, stage, f"{name}: " * (len(models) > 1)),
                **choices,
            )
            for name, model in models.items()
        }
        folders = {p.parent for p in studies if Path(source).is_dir() and not choices["only"]}
        checked = sorted(folder for folder in folders if (folder / review.CONTENTS).is_file())
        documents = [review.review(folder, studies) for folder in checked]
        documents += [
            document(s) for p, s in studies.items() if choices["full"] or p.parent not in checked
        ]
        files.write(documents, *targets, fragment=fragment)
    click.echo("Wrote " + " and ".join(map(str, targets)))
    if not output and not fragment and not files.has_tex():
        click.echo("For a PDF, install TeX. A report written with -o FILE.html needs none.")


def _within(stage: Callable[[str], None], prefix: str, name: str) -> None:
    stage(prefix + name)


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@options.values
@click.option("-q", "--quiet", is_flag=True, help="Show only what does not come out as expected.")
@click.option("--json", "as_json", is_flag=True, help="Print the verdicts as JSON.")
@options.budget
@click.pass_context
def check(
    ctx: click.Context,
    paths: tuple[str, ...],
    values: dict[str, str],
    quiet: bool,
    as_json: bool,
    seconds: float | None,
) -> None:
    """Judge the claims in files, folders or examples.

    The exit status is 1 unless every claim holds and every erratum fails.
    """
    ctx.with_resource(options.within(seconds))
    from symdyn import claims
    from symdyn.claims.topic import verdict_data
    from symdyn.render.terminal import verdict_lines

    verdicts: list[claims.Verdict] = []
    unreadable = False
    for source in (source for path in paths for source in options.sources(path)):
        try:
            with progress() as stage:
                stage(f"checking {source}")
                found = claims.check(options.read(source, values))
        except SymdynError as error:  # the other files are still worth checking
            click.echo(f"error: {error}", err=True)
            unreadable = True
            continue
        verdicts += found
        if shown := [v for v in found if not as_json and not (quiet and v.expected)]:
            click.echo("\n".join([source, *verdict_lines(shown, options.width())]))
    click.echo(
        json.dumps(list(map(verdict_data, verdicts)), indent=2)
        if as_json
        else f"{claims.tally(verdicts)}."
    )
    ctx.exit(BAD_INPUT if unreadable else 0 if all(v.expected for v in verdicts) else UNEXPECTED)


@click.command()
@click.argument("name", required=False)
def examples(name: str | None) -> None:
    """List the example models, or print the one called NAME."""
    from symdyn import reading
    from symdyn.core.errors import suggestion

    found = reading.examples()
    if name is None:
        width = max(map(len, found))
        for key in sorted(found):
            click.echo(f"{key:{width}}  {reading.load(found[key]).title}")
    elif name in found:
        click.echo(found[name].read_text(encoding="utf-8"), nl=False)
    else:
        raise ModelError(f"there is no example '{name}'", hint=suggestion(name, found))
