"""All that is known of an equilibrium besides its stability, each part found when it is asked for.

The types and the derivation cost several times as much as the condition for stability, and many
callers want neither.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import Undefined
from symdyn.algebra.poly.forms import size
from symdyn.analyses.equilibria.brief import Brief, brief_in, is_plain
from symdyn.analyses.equilibria.coordinates import Coordinates
from symdyn.analyses.equilibria.equilibria import Equilibrium
from symdyn.analyses.equilibria.level_sets import Surface
from symdyn.analyses.results import Frozen
from symdyn.analyses.stability import linearisation, narration
from symdyn.analyses.stability.spectrum import Spectrum
from symdyn.analyses.stability.working import Working, in_coordinates, working
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import Step, step

_MAX_LISTED_TYPES = 60  # symbols and signs in all their conditions

T = TypeVar("T")


@dataclass(frozen=True)
class Details:
    """The parts, where all are known from the start."""

    jacobian: sp.ImmutableMatrix | None = None
    charpoly: sp.Expr | None = None
    eigenvalues: tuple[sp.Expr, ...] | None = None
    eigenvectors: tuple[sp.ImmutableMatrix | None, ...] | None = None
    feasible_and_stable: Boolean | None = None
    unstable: Boolean | None = None
    inconclusive: Boolean | None = None
    types: Mapping[str, Boolean] = field(default_factory=lambda: Frozen({}))
    only_type: str = ""  # if there is one, and it says more than the stability does
    short_types: tuple[Step, ...] = ()
    brief: Brief | None = None
    calculation: tuple[Step, ...] = ()
    conclusion: tuple[Step, ...] = ()
    side_cases: tuple[Step, ...] = ()


@dataclass(eq=False)
class LazyDetails:
    """The same parts, from a spectrum. Each has `seconds`, and is None if that is too little.

    On a `surface`, `spectrum` is that of the motion along it, and `whole` is the Jacobian's.
    """

    equilibrium: Equilibrium
    variable: sp.Symbol
    spectrum: Spectrum
    whole: Spectrum
    surface: Surface | None
    parameters: Region
    stable: Boolean | None
    obstacle: str | None
    seconds: float
    _why: str = ""  # the latest part to be missing is so for this reason

    def __reduce__(self) -> tuple[type[Details], tuple[Any, ...]]:
        return Details, tuple(getattr(self, part.name) for part in fields(Details))

    def _found(self, find: Callable[[], T], least: float = 0) -> T | None:
        try:
            with budget.afresh(max(least, self.seconds)):
                return find()
        except GaveUp as reason:
            self._why = str(reason)
        except Undefined:
            self._why = "a formula is undefined there"
        return None

    def _condition(self, find: Callable[[], Boolean | None]) -> Boolean | None:
        found = None if self.stable is None else self._found(find)
        return None if found is None else self.spectrum.written_out(found)

    @budget.kept
    def jacobian(self) -> sp.ImmutableMatrix | None:
        return self._found(lambda: self.whole.linear.jacobian)

    @budget.kept
    def charpoly(self) -> sp.Expr | None:
        if (factors := self._found(lambda: self.whole.factors)) is None:
            return None
        return sp.Mul(*(linearisation.polynomial(f, self.variable) for f in factors))

    @budget.kept
    def eigenvalues(self) -> tuple[sp.Expr, ...] | None:
        return None if self.charpoly is None else self._found(lambda: self.whole.eigenvalues)

    @budget.kept
    def eigenvectors(self) -> tuple[sp.ImmutableMatrix | None, ...] | None:
        matrix, values = self.jacobian, self.eigenvalues
        if matrix is None or values is None or not self._has_types:
            return None
        return self._found(lambda: linearisation.eigenvectors(matrix, values))

    @budget.kept
    def feasible_and_stable(self) -> Boolean | None:
        if self.stable is None:
            return None
        e = self.equilibrium
        both = sp.And(e.feasible, self.stable)
        if e.free or both in (e.feasible, self.stable):
            return both
        short = self._found(lambda: shorten(both, self.parameters.given(exact=e.integers)))
        return both if short is None else short

    @budget.kept
    def unstable(self) -> Boolean | None:
        return self._condition(lambda: self.spectrum.unstable)

    @property
    def _has_types(self) -> bool:
        """With unspecified functions at an implicit point, they would only restate the theory."""
        vague = self.equilibrium.constraints and is_unspecified(self.spectrum.linear.matrix)
        return self.stable is not None and not vague

    @budget.kept
    def _border(self) -> Boolean | None:
        return self._found(self.spectrum.inconclusive) if self._has_types else None

    @budget.kept
    def inconclusive(self) -> Boolean | None:
        return self._condition(lambda: self._border)

    @budget.kept
    def _types(self) -> dict[str, Boolean] | None:
        return self._found(self.spectrum.short_types) if self._has_types else None

    @budget.kept
    def types(self) -> Mapping[str, Boolean]:
        named = self._types or {}
        return Frozen({name: self.spectrum.written_out(c) for name, c in named.items()})

    @property
    def _has_short_types(self) -> bool:
        """Node and spiral are told apart by a discriminant, which has the square of the length."""
        return self.stable is not None and not self.spectrum.linear.values

    @budget.kept
    def only_type(self) -> str:
        if self.stable not in (sp.true, sp.false):
            return ""
        certain = [name for name, c in self.types.items() if c is sp.true and name != "sink"]
        is_news = len(self.equilibrium.point) > 1 or self.spectrum.theory.alternates
        return certain[0] if certain and is_news else ""

    @budget.kept
    def _coordinates(self) -> Coordinates | None:
        return self._found(lambda: Coordinates(self.equilibrium), Allowance.CASE)

    @budget.kept
    def _working(self) -> Working | None:
        model = self.surface.model if self.surface else self.equilibrium.model
        if (c := self._coordinates) is None or self.stable is None:
            return None
        return self._found(
            lambda: working(c, model, self.spectrum, self.variable), Allowance.UNASKED
        )

    @budget.kept
    def brief(self) -> Brief | None:
        if (c := self._coordinates) is None or self.stable is None:
            return None
        stable, names = in_coordinates(self.spectrum.stable, c), c.names
        if not is_plain(stable) and (w := self._working):
            stable, names = min(w.stable, stable, key=size), w.names
        return self._found(lambda: brief_in(c, stable, names), Allowance.CASE)

    @budget.kept
    def calculation(self) -> tuple[Step, ...]:
        w, brief, c = self._working, self.brief, self._coordinates
        steps = narration.calculation(brief, w, self.variable, c.names) if w and brief and c else ()
        return (*([self.surface.step] if self.surface else []), *steps)

    @budget.kept
    def conclusion(self) -> tuple[Step, ...]:
        e, w, brief = self.equilibrium, self._working, self.brief
        if self.stable is None:
            return (narration.undecided(e, self.obstacle),)
        if w is None or brief is None:
            return (step("The working for ", e.label, f" is left out, because {self._why}."),)
        steps = [narration.verdict(brief, w, self.unstable, self.only_type)]
        steps += narration.picture(brief, w)
        if self.stable is sp.false and self.inconclusive is sp.true:
            steps += narration.border(e, sp.true)
        return (*steps, *self.short_types)

    @budget.kept
    def short_types(self) -> tuple[Step, ...]:
        """The types, where they are short and say more than the stability does."""
        if not self._has_short_types or 4 * size(self.stable) > _MAX_LISTED_TYPES:
            return ()
        types = {name: c for name, c in self.types.items() if c is not sp.false}
        is_short = len(types) > 2 and sum(map(size, types.values())) <= _MAX_LISTED_TYPES
        return (narration.types(self.equilibrium, types),) if is_short else ()

    @budget.kept
    def side_cases(self) -> tuple[Step, ...]:
        e, steps = self.equilibrium, []
        if not self._has_types:
            return ()
        possible = {name: c for name, c in (self._types or {}).items() if c is not sp.false}
        if self._types is None:
            steps.append(step(f"Its type is left open, because {self._why}."))
        elif len(possible) > 1 and not self.short_types and sp.true not in possible.values():
            steps.append(narration.types(e, possible))
        steps += narration.border(e, self._border) if self._border is not sp.true else ()
        if not self.surface and self.eigenvalues and self.eigenvectors:
            steps += narration.eigenvectors(self.variable, self.eigenvalues, self.eigenvectors)
        return tuple(steps)
