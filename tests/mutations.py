"""Damage a text at random, for fuzzing the readers."""

import re

_ODD = [*"()[]{}<>=+-*/^'\"#%@!&|\\,. \n\0é", "0", "-1", "1e400", "99999", "..", "t", "[j]"]


def mutated(text, rng, pieces=r"\w+|\s+|."):
    """Drop, repeat, swap or replace a few of the parts that match `pieces`."""
    parts = re.findall(pieces, text, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 4])):
        i, j = rng.randrange(len(parts)), rng.randrange(len(parts))
        match rng.randrange(6):
            case 0:
                parts[i] = ""
            case 1:
                parts[i] = rng.choice(_ODD)
            case 2:
                parts[i:i] = parts[j : j + rng.randrange(1, 8)]
            case 3:
                parts[i], parts[j] = parts[j], parts[i]
            case _:
                parts[i] = rng.choice([p for p in parts if _sort(p) == _sort(parts[i])])
    return "".join(parts)


def _sort(part):
    return re.sub(r"\d+", "0", re.sub(r"[A-Za-z_]\w*", "a", part))
