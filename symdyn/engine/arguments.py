"""Options as they are typed after a word in the explorer."""

from __future__ import annotations

import re

from symdyn.core.errors import ModelError


def assignments(text: str, example: str) -> list[tuple[str, str]]:
    """Split `a=1 b = 2 c, d=3` before each name that has `=` after it."""
    lead, *pieces = re.split(r"(?:^|[\s,;]+)([^\s,;=]+)\s*=", text)
    pairs = [(n, value.strip()) for n, value in zip(pieces[::2], pieces[1::2], strict=True)]
    if lead or not pairs or not all(value for _, value in pairs):
        raise ModelError("expected a name, '=' and a value", hint=f"write {example}")
    return pairs
