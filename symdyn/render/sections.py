"""The sections of a report, in order: one table that every kind of output reads."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import sympy as sp

from symdyn.analyses.equilibria.equilibria import described
from symdyn.analyses.scaling.unscaling import unscaled
from symdyn.core.budget import GaveUp
from symdyn.core.document import Block, Document, Section, attempted
from symdyn.core.steps import Phrase, Step, Typed, equation, listed, step
from symdyn.model import Model
from symdyn.render import answers, changes, fates
from symdyn.render.figures import comparison, pictures
from symdyn.render.findings import findings
from symdyn.render.study import Study
from symdyn.render.tables import equilibrium_table

_KINDS = {"flow": "differential equation", "map": "difference equation", "delay": "delay equation"}


def domain(model: Model) -> Step:
    """Say what is assumed, with symbols of the same sign together."""
    bounded = {x for c in model.assumptions for x in c.free_symbols}
    groups = (
        ([x for x in model.states if x not in model.real], "not negative"),
        ([p for p in model.parameters if p not in model.real], "positive"),
        (
            [x for x in (*model.states, *model.parameters) if x in model.real - bounded],
            "of either sign",
        ),
    )
    clauses: list[Phrase] = [
        (*listed(symbols), f" {'is' if len(symbols) == 1 else 'are'} {sign}")
        for symbols, sign in groups
        if symbols
    ]
    clauses += [(c,) for c in model.assumptions]
    joined = [part for clause in clauses for part in ("; ", *clause)]
    return step("We assume that ", *joined[1:], ".")


def _model(study: Study) -> list[Block]:
    model = study.model
    kind = _KINDS[model.kind]
    what = f"the {kind}" if len(model.states) == 1 else f"the system of {kind}s"
    blocks: list[Block] = [step(f"The model is {what}", shows=model.equations)]
    if model.values:
        blocks.append(
            step("We fix ", *listed(equation(*item) for item in model.values.items()), ".")
        )
    return [*blocks, domain(model), *(step(f"Note: {note}") for note in model.notes)]


def _scaling(study: Study) -> list[Block]:
    if study.scaling.model is study.model:
        return []
    if study.subject is study.model:
        return [*study.scaling.steps, step("The analysis below keeps the original variables.")]
    return [
        *study.scaling.steps,
        step("From here on we study this scaled model."),
        domain(study.subject),
    ]


def _equilibria(study: Study) -> list[Block]:
    found = study.equilibria
    cases = [s for e in found for s in e.steps]
    said = "An equilibrium is feasible if it is real and lies in the domain."
    return [*found.steps, *([step(said, cases=cases)] if cases else []), *study.special_cases]


def _nullclines(study: Study) -> list[Block]:
    return list(study.nullclines.steps) if len(study.model.states) == 2 else []


def _stability(study: Study) -> list[Block]:
    studied = [r for r in study.stability if r.equilibrium.feasible is not sp.false]
    if not studied:
        return []
    noun = "fixed point" if study.model.kind == "map" else "equilibrium"
    parts = []
    for r in studied:
        opening = step("Take ", *described(r.equilibrium), ".")
        parts.append(Section((f"The {noun} ", r.equilibrium.label), (opening, *r.steps)))
    return [*study.stability.steps, *parts]


def _unscaled(study: Study) -> list[Block]:
    if study.subject is study.model:
        return []
    try:
        table = equilibrium_table([unscaled(r, study.scaling) for r in study.stability])
    except GaveUp as reason:
        return [step(f"The results were not translated back, because {reason}.")]
    return [step("Putting back the scales and the groups gives:"), *table] if table else []


def _claims(study: Study) -> list[Block]:
    if not study.model.claims:
        return []
    helpers = dict.fromkeys(text for v in study.verdicts for text in v.claim.helpers)
    names = [part for text in helpers for part in ("; ", Typed(text))][1:]
    opening = [step("The claims use these names: ", *names, ".")] if names else []
    return [
        *opening,
        step(f"Of the statements, {study.tally}.", cases=study.verdicts.steps),
    ]


@dataclass(frozen=True, slots=True)
class Topic:
    """`blocks` is the whole derivation. A topic with a short `answer` is also a question."""

    name: str
    title: str
    blocks: Callable[[Study], list[Block]]
    answer: Callable[[Study], Iterable[Block]] | None = None
    help: str = ""
    reported: bool = True  # False if another section of the report covers it
    why: Callable[[Study], Iterable[Block]] | None = None  # the answer's steps, if not `blocks`


TOPICS = (
    Topic("findings", "Findings", findings),
    Topic("model", "Model and assumptions", _model),
    Topic(
        "scale",
        "Scaling",
        _scaling,
        answers.scale,
        "the dimensionless form; scale N=K chooses a scale",
    ),
    Topic(
        "equilibria",
        "Equilibria",
        _equilibria,
        lambda study: study.equilibria._summary(),
        "the equilibria, and where each is feasible",
    ),
    Topic(
        "nullclines",
        "Nullclines",
        _nullclines,
        lambda study: study.nullclines._summary(),
        "where each state stands still",
    ),
    Topic(
        "jacobian",
        "The Jacobian",
        answers.derivatives,
        answers.jacobian,
        "the Jacobian, in general and at each equilibrium",
        reported=False,
    ),
    Topic(
        "stability",
        "Linear stability",
        _stability,
        answers.stability,
        "where each equilibrium is stable, and its type",
    ),
    Topic(
        "centre",
        "Where linearisation decides nothing",
        changes.centre_manifolds,
        changes.centre_answer,
        "the stability of non-hyperbolic equilibria, on the centre manifold",
    ),
    Topic(
        "delays",
        "Critical delays",
        changes.delays,
        lambda study: study.critical_delays._summary(),
        "the delay at which each equilibrium starts to oscillate",
        why=lambda study: study.critical_delays.steps,
    ),
    Topic(
        "R0",
        "The basic reproduction number",
        changes.reproduction,
        lambda study: study.reproduction._summary(),
        "the basic reproduction number; R0 E I names the infected states",
    ),
    Topic(
        "bifurcations",
        "Bifurcations",
        changes.bifurcations,
        changes.bifurcation_answer,
        "where equilibria change; bifurcations q r names the parameters",
    ),
    Topic(
        "regimes",
        "Regimes",
        changes.regimes,
        changes.regime_answer,
        "for which parameters which equilibria exist and are stable",
    ),
    Topic(
        "cycles",
        "Periodic orbits",
        changes.cycles,
        lambda study: study.cycles._summary(),
        "a map's orbits of period 2; cycles 3 gives another period",
        why=lambda study: study.cycles.steps,
    ),
    Topic(
        "conserved",
        "Conserved quantities",
        fates.conserved,
        fates.conserved_answer,
        "conserved quantities, also at special parameter values",
    ),
    Topic(
        "reduce",
        "The reduced model",
        fates.reduction,
        fates.reduction_answer,
        "the model reduced by its conservation laws, and its stability",
        why=lambda study: study.reduction.steps,
    ),
    Topic(
        "basins",
        "The phase line",
        fates.phase_line,
        lambda study: study.phase_line._summary(),
        "the phase line of one state: which starts go where",
        why=lambda study: study.phase_line.steps,
    ),
    Topic(
        "plane",
        "Bounds and closed orbits",
        fates.phase_plane,
        fates.phase_plane_answer,
        "regions between nullclines, bounds, and proofs for or against closed orbits",
    ),
    Topic(
        "global",
        "Global stability",
        fates.global_stability,
        lambda study: study.global_stability._summary(),
        "which equilibrium attracts every start",
        why=lambda study: study.global_stability.steps,
    ),
    Topic(
        "solution",
        "The exact solution",
        fates.solution,
        lambda study: study.solutions._summary(),
        "a formula for the solution",
        why=lambda study: study.solutions.steps,
    ),
    Topic(
        "greatest",
        "The optimum",
        fates.optimum,
        lambda study: study.optimum._summary(),
        "the greatest value at a stable equilibrium; greatest E N in E varies E",
    ),
    Topic(
        "least",
        "The optimum",
        fates.optimum,
        lambda study: study.optimum._summary(),
        "likewise, the least",
        reported=False,
    ),
    Topic("unscaled", "In the original variables", _unscaled),
    Topic("figures", "Figures", pictures),
    Topic("cross-check", "Numerical cross-check", comparison),
    Topic("claims", "Checked claims", _claims, answers.claims, "the verdict on every claim"),
)


def document(study: Study, names: Iterable[str] | None = None) -> Document:
    """Return the named sections, or the whole report. Empty sections are left out."""
    topics = {topic.name: topic for topic in TOPICS}
    chosen = [topics[n] for n in names] if names else [t for t in TOPICS if t.reported]
    parts = ((topic, attempted("This section", partial(topic.blocks, study))) for topic in chosen)
    sections = [Section((topic.title,), tuple(blocks)) for topic, blocks in parts]
    title = study.model.title or "Analysis of a dynamical model"
    return Document(title, tuple(s for s in sections if s.blocks), *study.scaling._notation())
