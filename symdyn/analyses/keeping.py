"""A cache of results for each model, which are worked out with an allowance of their own."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from symdyn.core import budget
from symdyn.model import Model

T = TypeVar("T")
Work: TypeAlias = Callable[[Model], T]


@dataclass
class _Entry(Generic[T]):
    work: Work[T]
    allowance: float
    model: Model

    @budget.kept
    def result(self) -> T:
        with budget.limited(self.allowance):
            return self.work(self.model)


def remembered(size: int, allowance: float) -> Callable[[Work[T]], Work[T]]:
    def decorate(work: Work[T]) -> Work[T]:
        entry = functools.lru_cache(size)(functools.partial(_Entry, work, allowance))
        return functools.wraps(work)(lambda model: entry(model).result)

    return decorate
