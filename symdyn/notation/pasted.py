"""The terminals of grammar/pasted.lark."""

from __future__ import annotations

import re
from functools import cache

from lark import Lark

from symdyn.core import resources


@cache
def _terminals() -> dict[str, str]:
    grammar = (resources.folder("grammar") / "pasted.lark").read_text("utf-8")
    return {t.name: t.pattern.to_regexp() for t in Lark(grammar, parser="lalr").terminals}


@cache
def pattern(template: str) -> re.Pattern[str]:
    """Compile a regular expression in which `<LABEL>` stands for that terminal."""
    return re.compile(re.sub("(?<!P)<([A-Z_]+)>", lambda m: f"(?:{_terminals()[m[1]]})", template))
