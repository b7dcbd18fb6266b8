"""Every analysis has one row here, which gives it to the API, the commands and each kind of output.

The rows are in the order of a report. They name modules without importing them, so that
`symdyn --help` is instant and a question loads only what it needs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import Any, Literal

from symdyn.core.errors import ModelError, suggestion


@dataclass(frozen=True)
class Option:
    """A choice that an analysis takes: `--flag` on the command line, and `name` in a `Study`."""

    name: str
    flag: str
    metavar: str
    help: str
    form: Literal["text", "names", "count", "assignments"] = "text"


@dataclass(frozen=True)
class Analysis:
    name: str  # its word in --only, the explorer and the cell magic
    title: str
    topic: str  # its subclass of `Topic`, as "folder.module:Class"
    help: str = ""  # with this it is a question that the explorer takes
    function: str = ""  # its public function, as "module:name" in the same folder
    keys: Mapping[str, Any] = field(default_factory=dict)  # in JSON, with their values if empty
    options: tuple[Option, ...] = ()
    claims: str = ""  # the modules in its folder whose `JUDGES` judge kinds of claim
    # Unless it is named, it runs always, only in a search for global results, or never.
    runs: Literal["always", "globally", "named"] = "always"
    is_aside: bool = False  # only a full report has its section, unless it is named
    is_renamed: bool = True  # its formulas are shown in the model's helpers and in thresholds

    @property
    def folder(self) -> str:
        return self.topic.rpartition(".")[0]


def _row(folder: str, cls: str, name: str, title: str, *more: Any, **rest: Any) -> Analysis:
    return Analysis(name, title, f"analyses.{folder}.topic:{cls}", *more, **rest)


# fmt: off
ANALYSES = (
    Analysis("model", "The model", "render.sections:ModelTopic", is_renamed=False),
    Analysis("findings", "Findings", "render.sections:FindingsTopic", is_renamed=False),
    _row("scaling", "ScalingTopic", "scale", "Scaling",
         "the dimensionless form; scale N=K chooses a scale", "scaling:nondimensionalize",
         keys={"scaling": None}, claims="claims", is_renamed=False,
         options=(Option("scales", "--scale", "NAME=SCALE",
                         "Choose the scale of a state or of time, as in N=K or t=1/r.",
                         "assignments"),)),
    _row("equilibria", "EquilibriaTopic", "equilibria", "Equilibria",
         "the equilibria, and where each is feasible", "equilibria:equilibria",
         keys={"special": [], "equilibria": [], "complete": False}, claims="claims"),
    _row("nullclines", "NullclinesTopic", "nullclines", "Nullclines",
         "where each state stands still", "nullclines:nullclines", keys={"nullclines": {}},
         claims="claims", is_aside=True),
    _row("epidemics", "ReproductionTopic", "R0", "The basic reproduction number",
         "the basic reproduction number; R0 E I names the infected states",
         "next_generation:reproduction_number", keys={"R0": None}, claims="claims",
         is_renamed=False,
         options=(Option("infected", "--infected", "STATES",
                         "Find R0 for these infected states, as in E,I."),
                  Option("new_infections", "--new-infections", "STATE=TERM",
                         "Count this term as the new infections of a state.", "assignments"))),
    _row("stability", "JacobianTopic", "jacobian", "The Jacobian",
         "the Jacobian, in general and at each equilibrium",
         keys={"equilibria": [], "complete": False, "fix_next": []}, runs="named"),
    _row("stability", "StabilityTopic", "stability", "Linear stability",
         "where each equilibrium is stable, and its type", "stability:stability",
         keys={"equilibria": [], "complete": False, "fix_next": []}, claims="claims"),
    _row("steady_states", "LocatedTopic", "located", "The equilibria in numbers"),
    _row("centre_manifolds", "CentreTopic", "centre", "Where linearisation decides nothing",
         "the stability of non-hyperbolic equilibria, on the centre manifold",
         "centre_manifold:centre_manifolds", keys={"centre_manifolds": []}),
    _row("delays", "DelaysTopic", "delays", "Critical delays",
         "the delay at which each equilibrium starts to oscillate",
         "critical_delays:critical_delays", keys={"critical_delays": []}),
    _row("bifurcations", "BifurcationsTopic", "bifurcations", "Bifurcations",
         "where equilibria change; bifurcations q r names the parameters",
         "bifurcations:bifurcations", keys={"bifurcations": None}, claims="claims",
         options=(Option("varied", "--vary", "NAME", "Find the bifurcations in this parameter.",
                         "names"),)),
    _row("regimes", "RegimesTopic", "regimes", "Regimes",
         "for which parameters which equilibria exist and are stable", "regimes:regimes",
         keys={"regimes": {"complete": False, "found": [], "remarks": []}}),
    _row("cycles", "CyclesTopic", "cycles", "Periodic orbits",
         "a map's orbits of period 2; cycles 3 gives another period", "cycles:cycles",
         keys={"cycles": None},
         options=(Option("period", "--period", "K", "Find a map's orbits of this period.",
                         "count"),)),
    _row("conserved", "ConservedTopic", "conserved", "Conserved quantities",
         "conserved quantities, also at special parameter values",
         "conserved:conserved_quantities", keys={"conserved": []}, claims="claims"),
    _row("reduction", "ReductionTopic", "reduce", "The reduced model",
         "the model reduced by its conservation laws, and its stability", "reduction:reduced"),
    _row("phase_line", "PhaseLineTopic", "basins", "The phase line",
         "the phase line of one state: which starts go where", "phase_line:phase_line",
         keys={"global.phase_line": None}, runs="globally"),
    _row("phase_plane", "PhasePlaneTopic", "plane", "Bounds and closed orbits",
         "regions between nullclines, bounds, and proofs for or against closed orbits",
         "phase_plane:phase_plane", keys={"global.phase_plane": None}, runs="globally"),
    _row("limit_cycles", "LimitCyclesTopic", "limit-cycles", "Limit cycles", "",
         "limit_cycles:limit_cycle", runs="globally"),
    _row("global_stability", "GlobalTopic", "global", "Global stability",
         "which equilibrium attracts every start", "global_stability:global_stability",
         keys={"global.stability": []}, runs="globally",
         claims="claims orbit_claims certificate_claims"),
    _row("solutions", "SolutionTopic", "solution", "The exact solution",
         "a formula for the solution", "solutions:exact_solution",
         keys={"global.solutions": []}, runs="globally", claims="claims"),
    _row("optima", "OptimumTopic", "greatest", "The optimum",
         "the greatest value at a stable equilibrium; greatest E N in E varies E",
         "optima:optimum", keys={"optimum": None}, claims="claims",
         options=(Option("greatest", "--greatest", "EXPR", "Find its greatest value at a stable"
                         " equilibrium, as one parameter varies."),)),
    _row("optima", "OptimumTopic", "least", "The optimum", "likewise, the least",
         keys={"optimum": None}, runs="named",
         options=(Option("least", "--least", "EXPR", "Likewise, its least value."),)),
    _row("scaling", "UnscaledTopic", "unscaled", "In the original variables", is_aside=True),
    Analysis("figures", "Figures", "render.figures:FiguresTopic"),
    _row("steady_states", "CrossCheckTopic", "cross-check", "Numerical cross-check", is_aside=True),
    Analysis("claims", "Checked claims", "claims.topic:ClaimsTopic", "the verdict on every claim",
             "checking:check", keys={"claims": []}, claims="propositions counts simulations",
             is_renamed=False),
    Analysis("undecided", "What is undecided", "render.sections:UndecidedTopic", is_renamed=False),
)
# fmt: on


def load(place: str) -> Any:
    """Import "module:name" from within symdyn."""
    module, _, name = place.partition(":")
    return getattr(import_module(f"symdyn.{module}"), name)


def functions() -> dict[str, str]:
    """Return the name of each analysis's public function, and where it is."""
    return {a.function.split(":")[1]: f"{a.folder}.{a.function}" for a in ANALYSES if a.function}


@cache
def judges() -> dict[str, Callable[..., Any]]:
    """Return the function that judges each kind of claim."""
    places = (f"{a.folder}.{module}:JUDGES" for a in ANALYSES for module in a.claims.split())
    return {kind: judge for place in places for kind, judge in load(place).items()}


def named(words: Iterable[str]) -> tuple[Analysis, ...]:
    """Return the rows that some words mean, in order. The name of a function will do as well."""
    known = {word: a for a in ANALYSES for word in (*a.function.split(":"), a.name) if word}
    for word in (words := list(words)):
        if word not in known:
            names = [a.name for a in ANALYSES]
            hint = suggestion(word, names) or f"there are {', '.join(names)}"
            raise ModelError(f"there is no topic '{word}'", hint=hint)
    return tuple(a for a in ANALYSES if any(known[word] is a for word in words))
