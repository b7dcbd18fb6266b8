"""The best value of an expression over the feasible stable equilibria, such as a yield."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from symdyn.algebra.poly.elementary import Undefined
from symdyn.analyses.optima.optimum_search import Optimum, OptimumSearch
from symdyn.analyses.results import Listing
from symdyn.analyses.stability.stability import stability
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.errors import ModelError, suggestion
from symdyn.core.evidence import Certainty, Evidence, Evidenced, Open
from symdyn.core.exact import Evaluator, as_exact
from symdyn.core.steps import Step, step
from symdyn.model import Model
from symdyn.reading import read_value


@dataclass(frozen=True, repr=False)
class Optima(Evidenced, Listing[Optimum]):
    """One optimum for each case of the other parameters, for generic values of those."""

    items: tuple[Optimum, ...]
    complete: bool  # True only if outside these cases no feasible stable equilibrium has a value
    steps: tuple[Step, ...]
    model: Model
    _evidence: Evidence = field(compare=False)

    def _summary(self) -> tuple[Step, ...]:
        found = tuple(s for best in self for s in best._summary())
        return found if found and self.complete else (*found, self.steps[-1])


def optimum(
    model: Model,
    expression: str | sp.Expr,
    *parameters: str | sp.Symbol,
    least: bool = False,
    constants: Sequence[str] = (),
) -> Optima:
    """Find the greatest value of an expression at a feasible, linearly stable equilibrium.

    One parameter varies. It need not be named if the expression, or the model, has only one.
    `constants` names positive numbers, such as a price, that only the expression holds.
    """
    if isinstance(constants, str) or not all(str(c).isidentifier() for c in constants):
        raise ModelError("constants is a list of names", hint="write constants=['p', 'c']")
    known = {x.name for x in (*model.states, *model.parameters, *model.values)}
    if new := [sp.Symbol(name) for name in dict.fromkeys(map(str, constants)) if name not in known]:
        model = replace(model, parameters=(*model.parameters, *new))
    target = _read(expression, model)
    p = _varying(model, target, parameters)
    search = OptimumSearch(stability(model), target, p, least)
    with budget.limited(Allowance.ANALYSIS):
        try:
            evidence = search.run()
        except (GaveUp, Undefined) as reason:
            evidence = Open(str(reason) or "the expression is undefined at an equilibrium")
            search.steps.append(step(f"The optimum is undecided, because {evidence.why}."))
    complete = evidence.certainty is Certainty.PROVED
    return Optima(tuple(search.best), complete, tuple(search.steps), model, evidence)


def _read(expression: str | sp.Expr, model: Model) -> sp.Expr:
    names = {x.name: x for x in (*model.states, *model.parameters, *model.values)}
    read = read_value(expression, model) if isinstance(expression, str) else as_exact(expression)
    for x in sorted(read.free_symbols, key=str):
        if x.name not in names:
            hint = f"{suggestion(x.name, names)}; or name it in constants=[...]"
            raise ModelError(f"'{x}' is not in the model", hint=hint)
    own = Evaluator({x: names[x.name] for x in read.free_symbols})(read)
    return Evaluator(model.values)(own)


def _varying(model: Model, target: sp.Expr, named: tuple[str | sp.Symbol, ...]) -> sp.Symbol:
    if len(named) > 1:
        raise ModelError("only one parameter can vary", hint="the others stay symbolic")
    if named and str(named[0]) in map(str, model.values):
        raise ModelError(f"{named[0]} is fixed, so it cannot vary", hint="remove its value")
    if named:
        return model.parameter(named[0])
    options = [p for p in model.parameters if target.has(p)] or model.parameters
    if len(options) != 1:
        hint = f"name one of {', '.join(map(str, options))}" if options else "leave one unfixed"
        raise ModelError("it is not clear which parameter varies", hint=hint)
    return options[0]
