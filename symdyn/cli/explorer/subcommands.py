"""The commands of the command line, run on the explorer's model."""

from __future__ import annotations

import re
import shlex
from contextlib import suppress
from functools import partial

import click

from symdyn.cli import commands, numerical, options
from symdyn.cli.explorer import loading
from symdyn.cli.explorer.session import Session
from symdyn.core.errors import ModelError

COMMANDS = {"plot": numerical.plot, "simulate": numerical.simulate, "report": commands.report}
_FILE = re.compile(r"[^-=][^=]*\.[A-Za-z]+")


def words(text: str) -> list[str]:
    """Split at spaces outside quotes. A backslash is itself, as in a path on Windows."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.escape, lexer.commenters = True, "", ""
    try:
        return list(lexer)
    except ValueError:
        raise ModelError("a quotation mark is never closed") from None


def _without_model(word: str, source: str = "") -> click.Command:
    command = COMMANDS[word]
    assert command.callback
    return click.Command(
        word,
        params=[p for p in command.params if p.name != "source"],
        callback=partial(command.callback, source=source),
        help=command.help,
    )


def usage(word: str) -> str:
    command = _without_model(word)
    return command.get_help(click.Context(command, info_name=word))


def run(word: str, session: Session, text: str) -> None:
    """Run a command. A file's name needs no `-o` before it."""
    arguments: list[str] = []
    for argument in words(text):
        if _FILE.fullmatch(argument) and arguments[-1:] not in (["-o"], ["--output"]):
            arguments.append("-o")
        arguments.append(argument)
    command = _without_model(word, session.state.name)
    with suppress(click.exceptions.Exit), command.make_context(word, arguments) as context:
        context.obj = session.model
        if output := context.params["output"]:
            context.params["output"] = output.expanduser()
            for source in session.sources:
                options.protect(output.expanduser(), str(source), named=True)
        loading.finish("symdyn.numerics.simulation" if word == "simulate" else "symdyn.plots.kinds")
        command.invoke(context)
