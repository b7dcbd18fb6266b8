"""The connected parts of a set on a grid, and where a label fits in each."""

from __future__ import annotations

from typing import Any

import numpy as np


def middles(inside: Any, room: float) -> list[tuple[int, int]]:
    """Return the row and column of each part's innermost cell, if it is `room` cells deep."""
    from scipy import ndimage  # slow to import

    parts, count = ndimage.label(inside)
    depth = ndimage.distance_transform_edt(np.pad(inside, 1))[1:-1, 1:-1]
    found = []
    for part in range(1, count + 1):
        own = np.where(parts == part, depth, 0)
        if own.max() >= room:
            deep = np.argwhere(own >= 0.95 * own.max())
            row, column = deep[np.hypot(*(deep - deep.mean(axis=0)).T).argmin()]
            found.append((int(row), int(column)))
    return found
