"""Follow a curve of equilibria in one parameter by pseudo-arclength continuation.

Reference: Kuznetsov, Elements of Applied Bifurcation Theory, chapter 10.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from symdyn.core import budget
from symdyn.numerics.field import Array, Field, Span

# A step is measured against the span and the largest size that each state has had.
_LONGEST, _SHORTEST = 0.01, 1e-10
_STEPS = 5000
_NOISE = 1e-13  # of the largest eigenvalue


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of equilibria. Each point holds the states, and then the parameter."""

    points: Array  # one to a column, `folds` and `crossings` among them
    folds: list[Array]  # where the parameter turns back
    crossings: list[Array]  # where stability changes otherwise
    message: str | None  # why the curve stops short, if it does


def continue_branch(field: Field, start: Array, span: Span) -> Branch:
    """Follow the equilibrium `start` both ways, round folds and straight through branch points.

    It ends where the parameter leaves `span`, the states leave the domain or grow without bound,
    the curve closes, or the budget runs out. Two events within one step may be missed.
    """
    start, (low, high) = np.array(start, dtype=float), sorted(span)
    ahead, behind = _Walk(field, start, low, high), _Walk(field, start, low, high)
    with ahead.guarded():
        ahead.run(1)
        if not ahead.closed:
            behind.run(-1)
    folds, crossings = behind.folds[::-1] + ahead.folds, behind.crossings[::-1] + ahead.crossings
    beside = [*ahead.points[3:4], *(ahead.points[-4:-3] if ahead.closed else behind.points[3:4])]
    if len(beside) == 2 and np.prod([x[-1] - start[-1] for x in beside]) > 0:
        folds += [ahead.points[0]] * ahead.starts_level  # neither direction sees this one turn
    folds = ahead.distinct(folds, [])
    points = np.column_stack([*behind.points[:0:-1], *ahead.points])
    return Branch(points, folds, ahead.distinct(crossings, folds), ahead.message or behind.message)


def branch_off(field: Field, start: Array, direction: Array, span: Span) -> Branch:
    """Follow, one way, the branch that leaves the branch point `start` along `direction`."""
    walk = _Walk(field, start, *span)
    with walk.guarded():
        first = walk.corrected(start + _LONGEST / 4 * direction / walk.length(direction), direction)
        if first is None:
            walk.give_up("Newton's method does not converge")
        elif walk.inside(first):
            walk.points.append(first)
            walk.follow(first, walk.tangent(first, direction))
    return Branch(np.column_stack(walk.points), walk.folds, walk.crossings, walk.message)


class _Walk:
    """One direction of a branch."""

    def __init__(self, field: Field, start: Array, low: float, high: float) -> None:
        self.field, self.low, self.high = field, low, high
        sizes = abs(start[:-1])
        self.scale = np.append(np.where(sizes > 1e-9, sizes, sizes.max() + 1e-2), high - low)
        self.points = [start]
        self.folds: list[Array] = []
        self.crossings: list[Array] = []
        self.closed = self.starts_level = False
        self.message: str | None = None

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Keep the points so far if the budget runs out."""
        try:
            with np.errstate(all="ignore"):
                yield
        except budget.GaveUp as reason:
            self.give_up(str(reason))

    def run(self, sign: int) -> None:
        matrix = self.matrix(self.points[0])
        if not np.isfinite(matrix).all():
            return self.give_up("the model has no derivative")
        first = np.linalg.svd(matrix)[2][-1]
        first = np.where(abs(first) < 1e-12, 0, first) * self.scale
        start = self.corrected(self.points[0], first)
        if start is None:
            return self.give_up("Newton's method does not converge")
        self.points, first = [start], first * (sign if first[-1] >= 0 else -sign)
        self.starts_level = bool(first[-1] == 0)
        return self.follow(start, first)

    def follow(self, start: Array, first: Array) -> None:
        here, heading, step = start, first, _LONGEST / 8
        for _ in range(_STEPS):
            heading = heading / self.length(heading)
            guess = here + step * heading
            there = self.corrected(guess, heading)
            onward = heading if there is None else self.tangent(there, heading)
            # A large correction or a sharp turn means a jump to another branch.
            bend = self.length(onward - heading)
            if there is None or not (self.length(there - guess) < step / 10 and bend < 0.1):
                step /= 2
                if step > _SHORTEST:
                    continue
                at_edge = any(not self.inside(here + d * heading) for d in (1e-8, 1e-6, 1e-4))
                return None if at_edge else self.give_up("Newton's method does not converge")
            passed = self.length(start - here) + self.length(there - start)
            if here is not start and passed < 1.002 * self.length(there - here):
                self.closed = self.length(first / self.length(first) - heading) < 0.3
                there, onward = (start, first) if self.closed else (there, onward)
            if not self.record(here, there, heading[-1] * onward[-1] < 0) or self.closed:
                return None
            if self.escapes(there, heading, onward):
                return None
            self.scale[:-1] = np.maximum(self.scale[:-1], abs(there[:-1]))
            longest = _LONGEST / max(abs(onward[-1]) / self.scale[-1], 0.25)
            here, heading, step = there, onward, min(step * (1.6 if bend < 0.04 else 1), longest)
        return self.give_up("the steps ran out")

    def record(self, here: Array, there: Array, turns: bool) -> bool:
        """Add a step with what happens along it, and return whether it ends inside."""
        events, chord = [], there - here
        if turns:
            rising = self.tangent(here, chord)[-1] > 0
            fold = self.last(here, there, lambda x: (self.tangent(x, chord)[-1] > 0) == rising)
            events.append((fold, self.folds))
        growth = functools.partial(self.field.growth, noise=_NOISE)
        before, after = growth(np.column_stack([here, there]))
        if min(before, after) < 0 <= max(before, after):
            change = self.last(here, there, lambda x: (growth(x) < 0) == (before < 0))
            events.append((change, self.crossings))
        events.sort(key=lambda event: self.length(event[0] - here))
        for point, listing in [*events, (there, [])]:
            if not self.inside(point):
                edge = self.last(self.points[-1], point, self.inside)
                if self.length(edge - point) < 1e-6:
                    listing.append(edge)
                if self.length(edge - self.points[-1]) > 1e-11:
                    self.points.append(edge)
                return False
            listing.append(point)
            self.points.append(point)
        return True

    def escapes(self, point: Array, heading: Array, onward: Array) -> bool:
        """Whether the states run off along an asymptote, or only repeat a periodic pattern."""
        start, size = self.points[0][:-1], abs(point[:-1]).max()
        stalls = abs(onward[-1]) < min(abs(heading[-1]) * 0.99, 1e-4 * self.scale[-1])
        vertical = onward[-1] == 0 or size > 1e50
        far = size > 1e3 * max(1, abs(start).max()) and (stalls or vertical)
        return bool(far or (abs(point[:-1] - start) > 2 * self.field.periods).any())

    def last(self, good: Array, bad: Array, holds: Callable[[Array], bool]) -> Array:
        """Return the last point of the curve between two others at which `holds`, by bisection."""
        chord = bad - good
        for _ in range(36):
            middle = self.corrected((good + bad) / 2, chord)
            # Right beside a branch point the corrector is singular, and the chord is the better.
            if middle is None or self.length(2 * middle - good - bad) > self.length(bad - good) / 4:
                middle = (good + bad) / 2
            good, bad = (middle, bad) if holds(middle) else (good, middle)
        return good

    def corrected(self, guess: Array, heading: Array) -> Array | None:
        """Return the equilibrium on the hyperplane through `guess` that is normal to `heading`."""
        x = guess
        for _ in range(8):
            budget.checkpoint(80 + self.field.operations)
            if not (residual := self.field.residual(x)).any():
                return x
            step = self.solve(x, heading, np.append(-residual, 0))
            x = x + step
            if self.length(step) < 1e-11:
                return np.where((guess == 0) & (abs(x) < 1e-13 * self.scale), 0.0, x)
        return None

    def tangent(self, x: Array, heading: Array) -> Array:
        found = self.solve(x, heading, np.eye(len(x))[-1])
        found[(x == 0) & (abs(found) < 1e-12 * self.scale)] = 0  # stay on an invariant face
        return found / self.length(found)

    def solve(self, x: Array, heading: Array, right: Array) -> Array:
        matrix = np.vstack([self.matrix(x), heading / self.scale])
        sizes = abs(matrix).max(axis=1)
        try:
            return np.linalg.solve(matrix / sizes[:, None], right / sizes) * self.scale
        except np.linalg.LinAlgError:
            return np.full(len(x), np.nan)

    def matrix(self, x: Array) -> Array:
        return self.field.jacobian(x) * self.scale

    def length(self, vector: Array) -> float:
        return float(np.linalg.norm(vector / self.scale))

    def inside(self, x: Array) -> bool:
        return bool(self.low <= x[-1] <= self.high and self.field.inside(x))

    def distinct(self, points: list[Array], taken: list[Array]) -> list[Array]:
        return [
            x
            for i, x in enumerate(points)
            if all(self.length(x - other) > 1e-5 for other in (*taken, *points[:i]))
        ]

    def give_up(self, reason: str) -> None:
        place = f"{self.field.variables[-1]} = {self.points[-1][-1]:.6g}"
        self.message = f"The branch was not followed beyond {place}, where {reason}."
