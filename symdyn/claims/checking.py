"""Judge each claim of a model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import sympy as sp

from symdyn.algebra import budget
from symdyn.algebra.budget import GaveUp
from symdyn.algebra.elementary import Undefined
from symdyn.claims import (
    bifurcation_points,
    counts,
    linear,
    points,
    propositions,
    scales,
    simulations,
)
from symdyn.claims.context import Context
from symdyn.claims.decimals import literally
from symdyn.claims.outcome import Outcome, Refuted
from symdyn.errors import ModelError, suggestion
from symdyn.model import Model
from symdyn.passes.cycles import iterate
from symdyn.passes.results import Frozen, Listing
from symdyn.passes.scaling import nondimensionalize
from symdyn.printing.printable import Printable
from symdyn.statements import Claim, decimals_in, rate
from symdyn.steps import Certainty, Step, Typed, equation, listed, step

_JUDGES: dict[str, Callable[..., Outcome]] = {
    "proposition": propositions.proposition,
    "equilibria": points.all_equilibria,
    "equilibrium": points.equilibrium,
    "nullclines": points.nullcline,
    "conserved": points.conserved,
    "jacobian": linear.jacobian,
    "charpoly": linear.charpoly,
    "eigenvalues": linear.eigenvalues,
    "eigenvalue": linear.eigenvalue,
    "eigenvector": linear.eigenvector,
    "scaling": scales.scaling,
    "groups": scales.groups,
    "dimensions": scales.dimensions_claim,
    "bifurcation": bifurcation_points.bifurcation,
    "regimes": counts.regimes,
    "reproduction": linear.reproduction,
    "tends": simulations.simulated,
}
_OWN_NAMES = ("scaling", "dimensions", "charpoly")  # these bring in names of their own


@dataclass(frozen=True, repr=False)
class Verdict(Printable):
    """`counterexample` gives values at which a claim fails, and `correct` the right result."""

    claim: Claim
    status: Literal["holds", "fails", "undecided"]
    certainty: Certainty
    counterexample: Mapping[sp.Symbol, sp.Expr] | None
    correct: sp.Basic | None
    steps: tuple[Step, ...]
    model: Model = field(compare=False)  # scaled, and with values fixed, as the claim asked

    @property
    def expected(self) -> bool:
        """Whether a claim holds, or an erratum fails."""
        return self.status == ("fails" if self.claim.erratum else "holds")

    @property
    def headline(self) -> str:
        status = self.status + " (numerical)" * (self.certainty is Certainty.NUMERICAL)
        if self.claim.erratum and self.status != "undecided":
            return status + (", as expected" if self.expected else ", but is marked as an erratum")
        return status

    def _summary(self) -> tuple[Step, ...]:
        label = f"[{self.claim.label}] " if self.claim.label else ""
        return (step(label, Typed(self.claim.text), f": {self.headline}.", cases=self.steps),)


@dataclass(frozen=True, repr=False)
class Verdicts(Listing[Verdict]):
    items: tuple[Verdict, ...]
    model: Model

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(s for verdict in self for s in verdict._summary())

    def _summary(self) -> tuple[Step, ...]:
        return self.steps or (step("The model has no claims."),)


def check(model: Model) -> Verdicts:
    """Judge a model's claims and errata, in order. `holds` and `fails` are proved unless marked.

    A claim that cannot be understood, such as one with an unknown name, raises `ModelError`.
    """
    checker = _Checker(model)
    return Verdicts(tuple(map(checker.verdict, model.claims)), model)


def tally(verdicts: Iterable[Verdict]) -> str:
    """Return a count such as "5 hold, 1 fails as expected"."""
    counts = Counter[tuple[str, bool]]((v.status, v.expected) for v in verdicts)
    forms = {
        ("holds", True): ("holds", "hold"),
        ("fails", True): ("fails as expected", "fail as expected"),
        ("fails", False): ("fails", "fail"),
        ("holds", False): ("erratum holds", "errata hold"),
        ("undecided", False): ("is undecided", "are undecided"),
    }
    parts = [f"{n} {words[n > 1]}" for key, words in forms.items() if (n := counts[key])]
    return ", ".join(parts) or "There are no claims"


class _Checker:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.scaling: tuple[Context, Claim] | None = None  # the latest `scaling` claim
        # Many claims are about the same point, whose analysis is then done once.
        self._contexts: dict[object, Context] = {}
        self._fixed: dict[object, Model] = {}
        self._scaled: dict[Claim | None, Model] = {}

    def scaled(self) -> Model:
        key = self.scaling and self.scaling[1]
        if key not in self._scaled:
            self._scaled[key] = (
                scales.claimed_model(self.scaling[0], self.scaling[1].terms[0])
                if self.scaling
                else nondimensionalize(self.model).model
            )
        return self._scaled[key]

    def verdict(self, claim: Claim) -> Verdict:
        model = self.model
        try:
            with budget.limited(budget.DEFAULT_SECONDS):
                context = self.context(claim)
                model = context.model
                if claim.kind == "scaling" and not claim.erratum:
                    self.scaling = context, context.claim
                judge = simulations.simulated if claim.run else _JUDGES[claim.kind]
                judge = counts.proposition if counts.applies(context) else judge
                outcome = context.noted(judge(context, *context.claim.terms))
        except Refuted as refuted:
            outcome = refuted.outcome
        except GaveUp as reason:
            outcome = Outcome(None, (f"It cannot be judged, because {reason}.",))
        except (Undefined, ZeroDivisionError):
            outcome = Outcome(
                False, ("What it speaks of is undefined, or not differentiable, there.",)
            )
        except ModelError as error:
            raise error if error.line else claim.error(error.message, error.hint) from None
        return _verdict(claim, outcome, model)

    def context(self, claim: Claim) -> Context:
        """Choose the model, fix the values, and resolve the claim's names."""
        model = self.model
        if (
            claim.scaled
            or (
                claim.kind != "scaling"
                and _unknown(claim, model)
                and not _unknown(claim, self.scaled())
            )
            or (
                claim.kind == "charpoly"
                and len(_strangers(claim, model)) > 1
                and len(_strangers(claim, self.scaled())) == 1
            )
        ):
            model = self.scaled()
        for x in _unknown(claim, model):
            raise claim.error(
                f"'{x}' is not in the model",
                suggestion(x.name, map(str, (*model.states, *model.parameters))),
                x,
            )
        coordinates = {x: v for x, v in claim.values if x in model.states}
        fixed = {p: literally(v) for p, v in claim.values if p not in coordinates}
        if fixed and (key := (id(model), *fixed.items())) not in self._fixed:
            self._fixed[key] = model.subs(fixed)
        model = self._fixed[key] if fixed else model
        place = claim.point
        if coordinates:
            if place is not None:
                raise claim.error("the point is given twice", "write either (1, 0) or x = 1, y = 0")
            place = sp.Tuple(*(coordinates.get(x, x) for x in model.states))
        meanings = dict(model.values) if claim.kind != "dimensions" else {}
        if claim.kind.startswith("eigen") and _I not in (*model.states, *model.parameters):
            meanings.setdefault(_I, sp.I)
        if claim.kind.startswith("equilibri"):
            meanings |= {k: sp.Symbol(k.name, integer=True) for k in _strangers(claim, model)}

        def put(e: sp.Basic) -> sp.Basic:
            if claim.kind != "scaling":
                return _replaced(e, meanings)
            if e is claim.terms[0]:  # a new name may be that of a fixed parameter
                return sp.Tuple(*(sp.Tuple(name, value.xreplace(meanings)) for name, value in e))
            new = {name for name, _ in claim.terms[0]}
            return _replaced(e, {p: v for p, v in meanings.items() if p not in new})

        resolved = replace(
            claim,
            terms=tuple(map(put, claim.terms)),
            given=put(claim.given),
            iff=None if claim.iff is None else put(claim.iff),
        )
        given = sp.true if claim.variety else propositions.plain_part(resolved.given)
        if claim.period != 1 and (place is not None or claim.kind != "proposition"):
            model = self._fixed.setdefault((id(model), claim.period), iterate(model, claim.period))
        fresh = Context(resolved, model, None if place is None else put(place), given)
        context = self._contexts.setdefault((id(model), fresh.place, given), fresh)
        context.claim = resolved
        return context


_I = sp.Symbol("i")


def _replaced(e: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """Substitute, without letting a comparison collapse to True or False."""
    if isinstance(e, sp.Rel):
        return e.func(*(side.xreplace(values) for side in e.args), evaluate=False)
    if isinstance(e, sp.And | sp.Or | sp.Not):
        return e.func(*(_replaced(part, values) for part in e.args))
    return e.xreplace(values)


def _strangers(claim: Claim, model: Model) -> list[sp.Symbol]:
    """Return the names in a claim that the model does not have."""
    whole = claim.whole
    known = {
        *model.states,
        *map(rate, model.states),
        *model.general.parameters,
        *decimals_in(whole),
    }
    return sorted((x for x in whole.free_symbols - known if x.name[0] != "<"), key=str)


def _unknown(claim: Claim, model: Model) -> list[sp.Symbol]:
    """Return the strangers for which the kind of claim has no use."""
    allowed = {_I} if claim.kind.startswith("eigen") else set()
    if claim.kind.startswith("equilibri") and any(f.has(sp.sin, sp.cos, sp.tan) for f in model.rhs):
        allowed = set(sp.symbols("k n m j"))
    return (
        []
        if claim.kind in _OWN_NAMES
        else [x for x in _strangers(claim, model) if x not in allowed]
    )


def _verdict(claim: Claim, outcome: Outcome, model: Model) -> Verdict:
    steps = [step(*outcome.says)] if outcome.says else []
    example = None
    if outcome.true is False and outcome.counterexample is not None:
        order = {x: i for i, x in enumerate((*model.parameters, *model.states))}
        example = Frozen(
            dict(
                sorted(
                    outcome.counterexample.items(),
                    key=lambda item: (order.get(item[0], -1), str(item[0])),
                )
            )
        )
        if example:
            steps.insert(
                0,
                step("Counterexample: ", *listed(equation(*item) for item in example.items()), "."),
            )
    if outcome.true is None:
        return Verdict(claim, "undecided", Certainty.UNDECIDED, None, None, tuple(steps), model)
    certainty = Certainty.NUMERICAL if outcome.numerical else Certainty.PROVED
    return Verdict(
        claim,
        "holds" if outcome.true else "fails",
        certainty,
        example,
        outcome.correct,
        tuple(steps),
        model,
    )
