"""Refuse names that do not hold what they seem to."""

from __future__ import annotations

import unicodedata

from symdyn.notation.syntax import Node

_CYRILLIC = str.maketrans("аеорсухіАВЕКМНОРСТХ", "aeopcyxiABEKMHOPCTX")


def check_letters(tree: Node) -> None:
    """Refuse a fraction such as ½ in a name, and two names that differ only in their alphabet."""
    seen: dict[str, Node] = {}
    for name in (node for node in tree.walk() if node.kind == "name"):
        if odd := next((c for c in name.text if unicodedata.category(c) == "No"), None):
            raise name.error(f"'{odd}' is neither a letter nor a digit", "write 2.5 or 5/2")
        if seen.setdefault(name.text.translate(_CYRILLIC), name).text != name.text:
            raise name.error(
                f"two names look like '{name}', but one has Cyrillic letters",
                "type both on the same keyboard layout",
            )
