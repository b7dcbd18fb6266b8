"""The command that writes a model in another format."""

from __future__ import annotations

from pathlib import Path
from pkgutil import resolve_name

import click

from symdyn.cli import options
from symdyn.core.errors import ModelError

_FORMATS = {  # each writer is imported only when it is needed
    "dyn": "symdyn.reading.writing:write_dyn",
    "tex": "symdyn.reading.latex.writing:write_latex",
    "ode": "symdyn.reading.xpp:write_ode",
}


@click.command()
@options.model
@options.values
@click.option("--to", "form", type=click.Choice([*_FORMATS]), help="The format. By default, dyn.")
@options.output("A .dyn, .tex or .ode file. By default, standard output.")
def convert(source: str, values: dict[str, str], form: str | None, output: Path | None) -> None:
    """Write a model in the .dyn notation, as LaTeX or for XPPAUT."""
    form = _format(form, output)
    model = options.read(source, values)
    text = resolve_name(_FORMATS[form])(model)
    if output:
        from symdyn.render.files import replace_file

        options.protect(output, source, named=True)
        replace_file(output, text.encode())
    click.echo(f"Wrote {output}\n" if output else text, nl=False)
    if model.claims:
        click.echo("The claims are left out.", err=True)


def _format(named: str | None, output: Path | None) -> str:
    ending = output.suffix.lower()[1:] if output else None
    if named and ending in _FORMATS and ending != named:
        raise ModelError(f"--to {named} does not fit {output}", hint="leave out --to")
    if output and (not output.name or not (named or ending in _FORMATS)):
        raise ModelError(f"cannot write {output}", hint="end the name in .dyn, .tex or .ode")
    return named or ending or "dyn"
