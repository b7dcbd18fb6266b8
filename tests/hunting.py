"""The loop that the searches for wrong answers share."""

import traceback
from collections import Counter


def hunt(check, first, last):
    """Run `check` on each seed in a range. Print each failure, and the sum of its tallies."""
    total = Counter()
    for seed in range(int(first), int(last)):
        total["models"] += 1
        try:
            total.update(check(seed))
        except Exception as error:
            total["to look into"] += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(seed, f"{place.name}:{place.lineno}", repr(error), flush=True)
    print(dict(total))
