"""What Tab offers: words, the model's names, options, examples and files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress

from symdyn import reading
from symdyn.cli.explorer import subcommands
from symdyn.cli.explorer.interpreter import KEYWORDS, WORDS
from symdyn.cli.explorer.session import Session
from symdyn.core.errors import SymdynError
from symdyn.notation.names import GREEK
from symdyn.reading.parts import parts


def completions(before: str, current: Session | None, source: str | None) -> list[str]:
    """Return the ways to go on from the text before the cursor. `source` is not yet loaded."""
    session = current or Session()
    if source:
        with suppress(SymdynError):
            (session := Session()).load(source)
    word, space, rest = before.lstrip().partition(" ")
    last, name = before.rpartition(" ")[2], re.split(r"\W", before)[-1]
    if not space and word == name:
        return _endings(name, [*WORDS, *KEYWORDS, *_names(session)])
    if word in ("load", "save", "examples"):
        rest = rest.lstrip().removeprefix("--force ")
        files = _files(rest, ".dyn") if word != "examples" else []
        return files + (_endings(rest, reading.examples()) if word != "save" else [])
    if word in ("use", "help"):
        return _endings(last, WORDS if word == "help" else ["scaled", "original"])
    if word in subcommands.COMMANDS:
        flags = [flag for p in subcommands.COMMANDS[word].params for flag in p.opts if "-" in flag]
        if last.startswith("-"):
            return _endings(last, flags)
        if word == "plot" and rest == last:
            from symdyn.plots.kinds import KINDS  # matplotlib is slow to import

            return _endings(last, KINDS)
        if word == "report" or before.removesuffix(last).endswith(("-o ", "--output ")):
            return _files(last, "")
    return _endings(name, _names(session)) or _endings(name or "?", GREEK.values())


def _endings(begun: str, words: Iterable[str]) -> list[str]:
    return [word[len(begun) :] for word in dict.fromkeys(words) if word.startswith(begun)]


def _names(session: Session) -> list[str]:
    names = {p.name for p in parts(session.draft.text) if p.item}
    if model := session.draft.model:
        names |= {x.name for x in (*model.states, *model.general.parameters)}
    return sorted(names)


def _files(begun: str, suffix: str) -> list[str]:
    folder, start = os.path.split(os.path.expanduser(begun))
    with suppress(OSError), os.scandir(folder or ".") as entries:
        names = [e.name + os.sep * e.is_dir() for e in entries if start or e.name[0] != "."]
        return _endings(start, sorted(n for n in names if n.endswith((suffix, os.sep))))
    return []
