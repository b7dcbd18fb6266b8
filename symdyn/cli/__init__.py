"""The `symdyn` command."""

from __future__ import annotations

import atexit
import gc
import io
import sys
from typing import Any

import click

from symdyn.cli import commands, converting, explorer, numerical
from symdyn.cli.options import BAD_INPUT
from symdyn.core.errors import SymdynError

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # nearly all that SymPy makes is kept in its caches


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a legacy code page has no ≥
                stream.reconfigure(errors="backslashreplace")
        # Collecting SymPy's caches and the figures at exit would add most of a second.
        atexit.register(gc.freeze)
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        try:
            return super().invoke(ctx)
        except SymdynError as error:
            click.echo(f"error: {error}", err=True)
            ctx.exit(BAD_INPUT)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="symdyn")
def main() -> None:
    """Analyse a small dynamical model exactly.

    MODEL is a file (.dyn, LaTeX, XPPAUT or SBML), the name of an example, or - for standard
    input. Start with:

    \b
        symdyn analyze budworm
        symdyn report budworm
        symdyn explore
    """


_EXACT = commands.analyze, commands.report, commands.check, commands.examples
for _command in (*_EXACT, numerical.plot, numerical.simulate, converting.convert, explorer.explore):
    main.add_command(_command)
