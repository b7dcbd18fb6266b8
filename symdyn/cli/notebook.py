"""The `%%symdyn` cell magic, which `%load_ext symdyn` installs."""

from __future__ import annotations

from collections.abc import MutableMapping
from difflib import get_close_matches
from keyword import iskeyword
from typing import Any

from IPython.core.error import UsageError
from IPython.display import display

from symdyn.core.errors import ModelError, SymdynError
from symdyn.engine.registry import ANALYSES, named
from symdyn.engine.study import Study
from symdyn.reading import parse
from symdyn.render.markdown import to_markdown
from symdyn.render.sections import document
from symdyn.render.terminal import to_text


def register(shell: Any) -> None:
    def symdyn(line: str, cell: str) -> None:
        """%%symdyn [NAME] [TOPIC ...]

        Analyse the model that the cell holds in .dyn notation, and assign it to NAME.
        The topics are sections of the report; by default, findings and claims.
        """
        try:
            _run(line, cell, shell.user_ns)
        except SymdynError as error:
            # IPython shows this without a traceback, and it still stops "Run all".
            raise UsageError(str(error)) from None

    shell.register_magic_function(symdyn, "cell")


def _run(line: str, cell: str, variables: MutableMapping[str, Any]) -> None:
    name, topics = _arguments(line)
    model = parse("\n" + cell)  # the magic itself is the cell's first line
    if name:
        variables[name] = model  # before the analysis, which the user may interrupt
    usual = ["findings", *["claims"] * bool(model.claims)]
    study = Study(model, topics or usual, scaled=False, figures=True, globally=bool(topics))
    notes = document(study)
    display({"text/markdown": to_markdown(notes), "text/plain": to_text(notes)}, raw=True)


def _arguments(line: str) -> tuple[str | None, list[str]]:
    """Return the variable's name and the topics. A leading `model` is the likeliest of names."""
    known, words = [row.name for row in ANALYSES], line.partition("#")[0].split()
    is_topic = (
        words
        and not words[0].startswith("model")
        and get_close_matches(words[0], known, cutoff=0.85)
    )
    name = words.pop(0) if words and not is_topic else None
    if name and (not name.isidentifier() or iskeyword(name)):
        hint = "write %%symdyn [NAME] [TOPIC ...], and the model on the lines below"
        raise ModelError(f"'{name}' cannot be the name of a variable", hint=hint)
    named(words)  # a mistake is reported before the model is read
    return name, words
