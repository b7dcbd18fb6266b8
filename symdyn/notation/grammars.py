"""The parsers and the terminals that the files of grammar/ define."""

from __future__ import annotations

import re
from functools import cache
from typing import Literal

from lark import Lark

from symdyn.core import resources


@cache
def grammar(files: str, starts: str, lexer: Literal["basic", "contextual"] = "basic") -> Lark:
    """Return the parser for some files of grammar/, which can start from the rules named."""
    paths = (resources.folder("grammar") / f"{name}.lark" for name in files.split())
    text = "\n".join(path.read_text("utf-8") for path in paths)
    return Lark(text, parser="lalr", lexer=lexer, start=starts.split(), propagate_positions=True)


@cache
def pattern(template: str) -> re.Pattern[str]:
    """Compile a regular expression in which `<LABEL>` stands for that terminal of pasted.lark."""
    known = {t.name: t.pattern.to_regexp() for t in grammar("pasted", "start").terminals}
    return re.compile(re.sub("(?<!P)<([A-Z_]+)>", lambda m: f"(?:{known[m[1]]})", template))
