"""Judge each claim of a model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp

from symdyn.algebra.poly.elementary import Undefined
from symdyn.analyses.names import Names
from symdyn.analyses.outcome import Outcome, Refuted
from symdyn.analyses.results import Frozen, Listing
from symdyn.analyses.stability.context import Context
from symdyn.claims import counts, simulations
from symdyn.claims.resolving import OF_SOLUTIONS, Resolver
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.document import with_formulas
from symdyn.core.errors import ModelError
from symdyn.core.evidence import Certainty, Evidence, Evidenced
from symdyn.core.statements import Claim
from symdyn.core.steps import Step, Typed, equation, listed, step
from symdyn.core.watchdog import watched
from symdyn.engine import registry
from symdyn.model import Model
from symdyn.model.domain import odd_roots
from symdyn.printing.printable import Printable, derivation

Status = Literal["holds", "fails", "undecided"]


@dataclass(frozen=True)
class Correction:
    """The right result in terms of names, each defined in the model's symbols and earlier names."""

    correct: sp.Basic | None
    definitions: Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True, repr=False)
class Verdict(Printable, Evidenced):
    """`counterexample` gives values at which a claim fails, and `correct` the right result."""

    claim: Claim
    status: Status
    counterexample: Mapping[sp.Symbol, sp.Expr] | None
    correct: sp.Basic | None
    steps: tuple[Step, ...]
    model: Model = field(compare=False)  # scaled, and with values fixed, as the claim asked
    _evidence: Evidence = field(compare=False)

    @property
    def expected(self) -> bool:
        """Whether a claim holds, or an erratum fails."""
        return self.status == ("fails" if self.claim.erratum else "holds")

    @property
    def brief(self) -> Correction:
        names = Names(self.model)
        short = None if self.correct is None else names.abbreviated(self.correct)
        return Correction(short, Frozen(names.values))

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

    @derivation
    def steps(self) -> tuple[Step, ...]:
        return tuple(s for verdict in self for s in verdict._summary())

    def _summary(self) -> tuple[Step, ...]:
        return self.steps or (step("The model has no claims."),)


def check(model: Model) -> Verdicts:
    """Judge a model's claims and errata, in order. `holds` and `fails` are proved unless marked.

    A claim that cannot be understood, such as one with an unknown name, raises `ModelError`.
    """
    resolver = Resolver(model)
    return Verdicts(tuple(_checked(resolver, claim) for claim in model.claims), model)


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


def _outcome(context: Context) -> Outcome:
    claim = context.claim
    judge = simulations.simulated if claim.run else registry.judges()[claim.kind]
    judge = counts.proposition if counts.applies(context) else judge
    inner = context.within if claim.kind in OF_SOLUTIONS and not claim.run else context
    return context.noted(judge(inner, *inner.claim.terms))


def _judged(resolver: Resolver, claim: Claim) -> tuple[Outcome, Model]:
    model = resolver.model
    try:
        with budget.limited(Allowance.ANALYSIS):
            budget.checkpoint()
            context = watched(lambda: resolver.context(claim))
            model = context.model
            outcome = watched(lambda: _outcome(context))
    except Refuted as refuted:
        outcome = refuted.outcome
    except GaveUp as reason:
        outcome = Outcome(None, (f"It cannot be judged, because {reason}.",))
    except (Undefined, ZeroDivisionError):
        # The formula may be ours and not the claim's, so this refutes nothing.
        outcome = Outcome(None, ("It cannot be judged, because a formula has no value there.",))
    return outcome, model


def _checked(resolver: Resolver, claim: Claim) -> Verdict:
    try:
        return _verdict(claim, *_judged(resolver, claim))
    except ModelError as error:
        if not _is_sound_in_general(resolver.model, claim):
            raise error if error.line else claim.error(error.message, error.hint) from None
        says = f"It cannot be judged with the values that are fixed: {error.message}."
        return _verdict(claim, Outcome(None, (says,)), resolver.model)


def _is_sound_in_general(model: Model, claim: Claim) -> bool:
    """Whether a claim is understood once the model's values are taken away."""
    if not model.values:
        return False
    resolver = Resolver(model.general)
    earlier = (c for c in model.claims[: model.claims.index(claim)] if c.kind == "scaling")
    try:
        for one in (*earlier, claim):
            _judged(resolver, one)
    except ModelError:
        return False
    return True


def _verdict(claim: Claim, outcome: Outcome, model: Model) -> Verdict:
    names = Names(model)
    steps = [step(*with_formulas(outcome.says, names.abbreviated))] if outcome.says else []
    if names.values:
        steps.append(step("Here ", *listed(equation(*item) for item in names.values.items()), "."))
    steps += odd_roots(model) if claim.kind.startswith("equilibri") else ()
    if outcome.true is None:
        return Verdict(claim, "undecided", None, None, tuple(steps), model, outcome.evidence)
    example = None
    if not outcome.true and (values := outcome.counterexample) is not None:
        order = {x: i for i, x in enumerate((*model.parameters, *model.states))}
        symbols = sorted(values, key=lambda x: (order.get(x, -1), str(x)))
        if example := Frozen({x: values[x] for x in symbols}):
            shown = listed(equation(*item) for item in example.items())
            steps.insert(0, step("Counterexample: ", *shown, "."))
    status: Status = "holds" if outcome.true else "fails"
    return Verdict(claim, status, example, outcome.correct, tuple(steps), model, outcome.evidence)
