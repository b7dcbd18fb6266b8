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
from symdyn.analyses.equilibria.equilibria import Equilibrium
from symdyn.analyses.equilibria.level_sets import Surface
from symdyn.analyses.results import Frozen, when
from symdyn.analyses.stability import linearisation, narration
from symdyn.analyses.stability.spectrum import Spectrum
from symdyn.core import budget
from symdyn.core.budget import GaveUp
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import Step, step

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
    steps: tuple[Step, ...] = ()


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

    def _found(self, find: Callable[[], T]) -> T | None:
        try:
            with budget.afresh(self.seconds):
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

    @budget.kept
    def steps(self) -> tuple[Step, ...]:
        e, spectrum, z = self.equilibrium, self.spectrum, self.variable
        steps = [self.surface.step] if self.surface else []
        steps += self._found(lambda: narration.matrix(e, spectrum.linear)) or ()
        if self.stable is None:
            return (*steps, narration.undecided(self.obstacle))
        criteria = self._found(lambda: narration.criteria(spectrum, z, e.model))
        if criteria is None:
            why = f". The steps are left out, because {self._why}."
            return (*steps, step("It is stable ", *when(self.stable), why))
        both = self.feasible_and_stable
        steps += [*criteria, narration.conclusion(e, spectrum.stable, self.unstable, both)]
        return (*steps, *self._type_steps()) if self._has_types else tuple(steps)

    def _type_steps(self) -> list[Step]:
        e, types, border, said = self.equilibrium, self._types, self._border, None
        if types is not None:
            said = self._found(
                lambda: narration.types(e, self.spectrum, types, border, self.parameters)
            )
        if said is None:
            return [step(f"Its type is left open, because {self._why}.")]
        if not self.surface and self.eigenvalues and self.eigenvectors:
            said += narration.eigenvectors(self.variable, self.eigenvalues, self.eigenvectors)
        return said
