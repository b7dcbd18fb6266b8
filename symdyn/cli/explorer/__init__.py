"""`symdyn explore`. The prompt comes first: SymPy and the analyses are loaded behind it."""

from __future__ import annotations

import sys

import click

from symdyn.cli import options
from symdyn.cli.options import BAD_INPUT


@click.command()
@click.argument("source", metavar="[MODEL]", required=False)
@options.budget
@click.pass_context
def explore(ctx: click.Context, source: str | None, seconds: float | None) -> None:
    """Type a model, change it and ask questions about it.

    A budget holds for each line. Piped input is run as a script, and the exit status is then 2
    if a line was bad.
    """
    from symdyn.cli.explorer.shell import Shell

    shell = Shell(interactive=sys.stdin.isatty() and sys.stdout.isatty(), seconds=seconds)
    shell.run(source)
    ctx.exit(BAD_INPUT if shell.failed and not shell.interactive else 0)
