"""What a study shows of the Jacobian and of linear stability."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.analyses.advice import to_fix
from symdyn.analyses.equilibria.equilibria import described
from symdyn.analyses.equilibria.topic import FIELDS, EquilibriaTopic
from symdyn.analyses.results import valued
from symdyn.analyses.stability import narration
from symdyn.analyses.stability.stability import Stabilities, Stability, stability_of
from symdyn.analyses.stability.tables import equilibrium_table, standing
from symdyn.analyses.stability.working import jacobian_name
from symdyn.core import budget
from symdyn.core.steps import Phrase, Role, Step, doubts, paragraphs, step
from symdyn.engine.data import fields, is_too_long, plain
from symdyn.engine.study import Blocks, Topic
from symdyn.model.domain import odd_roots
from symdyn.model.kinds import Feature

_DETAILS = "jacobian charpoly eigenvalues unstable inconclusive types"


class StabilityTopic(Topic[Stabilities]):
    def run(self) -> Stabilities:
        return stability_of(self.study.get(EquilibriaTopic), self.study.progress)

    @property
    def feasible(self) -> list[Stability]:
        return [r for r in self.result if r.equilibrium.feasible is not sp.false]

    def borders(self) -> dict[Boolean, sp.Expr]:
        """Return the signs that sort the roots of the one quadratic with named coefficients."""
        found = {
            (q.coefficients, q.values)
            for r in self.feasible
            if (q := r.brief._quadratic) and q.is_named
        }
        if len(found) != 1:
            return {}
        (((a, b, c), (va, vb, vc)),) = found
        return {b > 0: vb, c > 0: vc, b**2 > 4 * a * c: vb**2 - 4 * va * vc}

    def _obstacles(self) -> tuple[Step, ...]:
        undecided = (
            narration.undecided(r.equilibrium, r.obstacle) for r in self.feasible if r.obstacle
        )
        return doubts(undecided)

    def _types(self) -> tuple[Step, ...]:
        return tuple(s for r in self.feasible for s in r._details.short_types)

    def answer(self) -> Blocks:
        yield from (*equilibrium_table(self.result), *self._obstacles(), *self._types())
        if self.result and not self.feasible:
            yield step("No equilibrium that was found lies in the domain.")
        yield from self.study.topic("located").findings()
        yield from (standing(self.result), *self.result._advice())

    def findings(self) -> Blocks:
        yield from equilibrium_table(self.result)
        if self.result and not self.feasible:
            yield step("No equilibrium that was found lies in the domain.")
        yield from (standing(self.result), *odd_roots(self.result.model), *self._obstacles())
        if self.study.option("full"):
            yield from (*self._types(), *self.study.topic("equilibria").special_cases[1:])

    def why(self) -> Blocks:
        yield from self.result.steps if self.feasible else ()
        yield from (s for r in self.feasible for s in r.steps)

    def section(self) -> Blocks:
        yield from self.result.steps if self.feasible else ()
        before = None
        for r in self.feasible:
            steps = r._details.calculation
            # The first step shows the Jacobian, and then defines the names in it.
            formulas = [(s.says, s.shows) if i else s.shows[1:] for i, s in enumerate(steps)]
            if steps[1:] and formulas == before and steps[0].shows and r.jacobian is not None:
                steps = (
                    step("The eigenvalues at ", r.equilibrium.label, " obey the same formulas."),
                )
            before = formulas
            first, *rest = paragraphs((*steps, *r._details.conclusion))
            yield from (replace(first, role=Role.THEOREM), *rest)
            yield from r._details.side_cases if self.is_full else ()

    def data(self) -> Iterator[tuple[str, Any]]:
        """What is known already comes first, and then what takes more work."""
        linear = self.result
        unknown: dict[str, Any] = dict.fromkeys(_DETAILS.split()) | {"types": {}}
        known = "variable stable certainty obstacle"
        entries = [fields(r.equilibrium, FIELDS) | fields(r, known) | unknown for r in linear]
        yield "equilibria", entries
        yield "complete", linear.equilibria.complete
        yield "fix_next", plain(to_fix(linear.model) if linear._is_unfinished else [])
        for r, entry in zip(linear, entries, strict=True):
            budget.checkpoint()
            if is_too_long(r.stable):  # the others are longer still, and slow to find
                entry["too_long"] = _DETAILS.split()
            else:
                entry |= fields(r, "", optional=_DETAILS)
                entry["types"] = entry["types"] or {}


class JacobianTopic(StabilityTopic):
    needs = (Feature.MEMORYLESS,)

    def run(self) -> Stabilities:
        return self.study.get(StabilityTopic)

    def answer(self) -> Blocks:
        name = jacobian_name(self.result.model)
        places: list[tuple[Phrase, Any]] = [(("At any point",), self.result.jacobian)]
        places += [(("At ", *described(r.equilibrium)), r.jacobian) for r in self.feasible]
        for place, m in places:
            if m is None:
                yield step(*place, " it was not found.")
            else:
                yield step(*place, shows=[valued(name, m[0] if m.rows == 1 else m)])

    def why(self) -> Blocks:
        model, general = self.result.model, self.result.jacobian
        assert general is not None
        for i, f in enumerate(model.rhs):
            slopes = [step("in ", x, ", ", general[i, j]) for j, x in enumerate(model.states)]
            yield step(f"Row {i + 1} holds the derivatives of ", f, ":", cases=slopes)
        yield step("Substitute each equilibrium, and simplify.")
        yield from list(self.answer())[1:]
