"""A cache that never passes off a hurried result as the work of a longer budget."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TypeAlias, TypeVar

from symdyn.core import budget
from symdyn.model import Model

T = TypeVar("T")
Work: TypeAlias = Callable[[Model], T]


def remembered(size: int, seconds: float) -> Callable[[Work[T]], Work[T]]:
    """Keep the results of work that allows itself `seconds`, for callers with no more time."""

    def decorate(work: Work[T]) -> Work[T]:
        results: Work[dict[float, T]] = functools.lru_cache(size)(lambda _: {})

        @functools.wraps(work)
        def keeping(model: Model) -> T:
            allowed, known = budget.real(min(seconds, budget.remaining())), results(model)
            if max(known, default=-1) < allowed:
                known[allowed] = work(model)
            return known[max(known)]

        return keeping

    return decorate
