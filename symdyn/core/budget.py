"""Allowances of work. Work is counted, not timed, so an answer does not depend on the load.

Code calls `checkpoint` with the cost of its next step, estimated from sizes. The unit is a
microsecond of a typical processor, and allowances are in millions of them, loosely "seconds".
A cache charges the cost that it saved, so an answer does not depend on earlier questions either.

Two clocks can stop work as well: the user's `budget`, and a generous one for emergencies. They
need no signal, no fork and no main thread. Work inside a C library cannot be interrupted, so it is
bounded in size beforehand or sent to `algebra.worker`.
"""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from contextvars import Context, ContextVar
from enum import Enum
from typing import Any, Generic, TypeVar, cast

from symdyn.core.errors import ModelError


class Allowance(float, Enum):
    """How much work each kind of task may do."""

    ANALYSIS = 20.0  # one question, or one claim
    SEARCH = 10.0  # for something that may not exist, such as a global proof or a limit cycle
    UNASKED = 5.0  # a question that a summary or a figure puts by itself
    CASE = 3.0  # one theorem, or one detail of one equilibrium
    FORMULA = 2.0  # a closed form, where the answer can do without it


RAN_OUT, WORKED_OUT = "the time budget ran out", "the work budget ran out"

_UNIT = 1_000_000
_GRACE, _SLOWDOWN = 10.0, 6.0  # an emergency is this many seconds, and this many for each unit

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])


class GaveUp(Exception):
    """No method applies to a calculation. The message completes "... because"."""


class Exhausted(GaveUp):
    """The allowance or the time ran out."""


class TooLarge(GaveUp):
    """The next step would be too large, whatever the allowance."""

    def __init__(self, why: str = "the formulas grew too large") -> None:
        super().__init__(why)


class _Scope:
    """The account of one block of work, which is added to that of its caller when it ends."""

    __slots__ = ("cut", "deadline", "final", "limit", "outer", "paid", "spent", "stretch")

    def __init__(
        self, outer: _Scope | None, limit: float, deadline: float, paid: dict[Hashable, Any] | None
    ) -> None:
        self.outer, self.limit, self.deadline = outer, limit, deadline
        self.paid = paid  # what caches have charged for already; with None they always charge
        self.spent = 0
        self.cut: set[str] = set()  # what ran out, here or in an inner block
        self.final: float = outer.final if outer else math.inf  # the user's deadline
        self.stretch: float = outer.stretch if outer else 1.0  # what a long budget multiplies by

    @property
    def left(self) -> float:
        return max(0, self.limit - self.spent)

    def __enter__(self) -> None:
        _scope.set(self)

    def __exit__(self, *_: object) -> None:
        assert self.outer
        _scope.set(self.outer)
        self.outer.spent += self.spent
        if self.cut and self.outer.outer:
            self.outer.cut |= self.cut


_scope = ContextVar("scope", default=_Scope(None, math.inf, math.inf, None))  # noqa: B039


def _within(limit: float, latest: float, *, fresh: bool = False) -> _Scope:
    outer = _scope.get()
    if limit < math.inf:
        limit = int(limit)
        latest = min(latest, time.monotonic() + _GRACE + _SLOWDOWN * limit / _UNIT)
    is_first = fresh or outer.limit == math.inf
    return _Scope(outer, limit, latest, {} if is_first else outer.paid)


def budget(seconds: float) -> AbstractContextManager[None]:
    """Give all the analysis in a `with` block this many seconds.

    An analysis that runs out of time returns what it has found, and says what is missing. More
    than 20 seconds also lets each analysis do more work than it does by default.
    """
    if not 0 < seconds < math.inf:
        raise ModelError(f"a budget of {seconds} seconds cannot be kept", hint="try 10, or 120")
    outer = _scope.get()
    scope = _within(outer.left, min(outer.deadline, time.monotonic() + seconds))
    scope.final, scope.stretch = scope.deadline, max(1.0, seconds / Allowance.ANALYSIS)
    return scope


def limited(allowance: float) -> AbstractContextManager[None]:
    """Give the block an allowance, or what its caller has left if that is less."""
    outer = _scope.get()
    return _within(min(outer.left, allowance * outer.stretch * _UNIT), outer.deadline)


def share(fraction: float) -> AbstractContextManager[None]:
    """Give the block a fraction of the work that is left, and of the user's time."""
    outer, now = _scope.get(), time.monotonic()
    fraction, latest = min(1.0, fraction), outer.deadline
    if outer.final < math.inf and now < latest:
        latest = now + fraction * (latest - now)
    return _within(fraction * outer.left, latest)


def afresh(allowance: float) -> AbstractContextManager[None]:
    """Give the block an allowance, however little its caller has left, within the user's time.

    This is for work whose result is kept for later callers, and so must not depend on this one.
    """
    outer = _scope.get()
    return _within(allowance * outer.stretch * _UNIT, outer.final, fresh=True)


def regardless() -> AbstractContextManager[None]:
    """Allow at least a second, even past the user's budget, for what every answer needs."""
    outer = _scope.get()
    latest = max(outer.deadline, time.monotonic() + 1)
    return _Scope(outer, max(outer.left, _UNIT), latest, outer.paid)


def remaining() -> float:
    """Return the allowance that is left, which may be infinite, or 0 if the time is up."""
    scope = _scope.get()
    return scope.left / _UNIT / scope.stretch if time.monotonic() < scope.deadline else 0.0


def spent() -> int:
    """Return the work done so far in the innermost block."""
    return _scope.get().spent


def stretched(amount: float) -> float:
    """Return a limit, raised in proportion if the user has given a long budget."""
    return amount * _scope.get().stretch


def deadlines(context: Context | None = None) -> tuple[float, float]:
    """Return when the clock stops the present block, here or in another thread, and the user's."""
    scope = _scope.get() if context is None else context.get(_scope)
    return (scope.deadline, scope.final) if scope else (math.inf, math.inf)


def checkpoint(cost: float = 100) -> None:
    """Charge the cost of the next step, or raise `Exhausted` if it cannot be afforded."""
    scope = _scope.get()
    if scope.spent + cost >= scope.limit:
        scope.spent = max(scope.spent, int(scope.limit))
        scope.cut.add(WORKED_OUT)
        raise Exhausted(WORKED_OUT)
    if time.monotonic() >= scope.deadline:
        scope.cut.add(RAN_OUT)
        raise Exhausted(RAN_OUT)
    scope.spent += int(cost)


def remembered(size: int) -> Callable[[F], F]:
    """An `lru_cache` for a function that reaches checkpoints.

    The first call in each analysis costs the same whether or not the result was kept, and later
    ones are free. Calls from within another such function always cost, so that the total of that
    function depends on its arguments alone. Nothing is kept of a call that ran out.
    """

    def decorate(work: F) -> F:
        @functools.lru_cache(size)
        def measured(*args: Hashable) -> tuple[Any, int]:
            outer = _scope.get()
            with (scope := _Scope(outer, outer.left, outer.deadline, None)):
                value = work(*args)
                if scope.cut:
                    raise Exhausted(min(scope.cut))
                cost, scope.spent = scope.spent, 0
            return value, cost

        @functools.wraps(work)
        def charging(*args: Hashable) -> Any:
            paid, key = _scope.get().paid, (work, args)
            if paid is not None and (known := paid.get(key)):
                return known[0]
            value, cost = known = measured(*args)
            if cost:
                checkpoint(cost)
            if paid is not None:
                paid[key] = known
            return value

        return cast(F, charging)

    return decorate


class kept(Generic[T]):
    """A `cached_property` for work that sets its own allowance, whatever its caller has left.

    It charges as `remembered` does. A value that a clock cut short ends with the user's budget,
    and a longer budget starts again.
    """

    def __init__(self, find: Callable[[Any], T]) -> None:
        self._find, self._name, self.__doc__ = find, f"kept {find.__name__}", find.__doc__

    @staticmethod
    def is_known(owner: object, name: str) -> bool:
        return f"kept {name}" in vars(owner)

    def __get__(self, owner: object, _: type | None = None) -> T:
        if owner is None:
            return self  # type: ignore[return-value]
        outer = _scope.get()
        value, cost, stretch, until = vars(owner).get(self._name, (None, 0, 0, None))
        if stretch < outer.stretch or until not in (None, outer.final):
            with (scope := _within(math.inf, outer.final, fresh=True)):
                value = self._find(owner)
                cost, scope.spent = scope.spent, 0
            is_whole = RAN_OUT not in scope.cut and time.monotonic() < outer.final
            vars(owner)[self._name] = value, cost, outer.stretch, None if is_whole else outer.final
        elif until is not None and outer.outer:
            outer.cut.add(RAN_OUT)  # what is built on it is no more whole
        if outer.paid is None or (key := (self, id(owner))) not in outer.paid:
            outer.spent += cost
            if outer.paid is not None:
                outer.paid[key] = owner  # which keeps its id from being used again
        return value
