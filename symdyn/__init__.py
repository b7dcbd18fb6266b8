"""Exact analysis of small dynamical models: see docs/api.md."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symdyn.analyses.bifurcations.bifurcations import bifurcations
    from symdyn.analyses.centre_manifolds.centre_manifold import centre_manifolds
    from symdyn.analyses.conserved.conserved import conserved_quantities
    from symdyn.analyses.cycles.cycles import cycles
    from symdyn.analyses.delays.critical_delays import critical_delays
    from symdyn.analyses.epidemics.next_generation import reproduction_number
    from symdyn.analyses.equilibria.equilibria import equilibria
    from symdyn.analyses.global_stability.global_stability import global_stability
    from symdyn.analyses.limit_cycles.limit_cycles import limit_cycle
    from symdyn.analyses.nullclines.nullclines import nullclines
    from symdyn.analyses.optima.optima import optimum
    from symdyn.analyses.phase_line.phase_line import phase_line
    from symdyn.analyses.phase_plane.phase_plane import phase_plane
    from symdyn.analyses.reduction.reduction import reduced
    from symdyn.analyses.regimes.regimes import regimes
    from symdyn.analyses.scaling.scaling import nondimensionalize
    from symdyn.analyses.solutions.solutions import exact_solution
    from symdyn.analyses.stability.stability import stability
    from symdyn.claims import check
    from symdyn.core.budget import budget
    from symdyn.core.errors import ModelError, SymdynError
    from symdyn.model import Model
    from symdyn.numerics.simulation import simulate
    from symdyn.plots.animation import animate
    from symdyn.plots.kinds import plot
    from symdyn.reading import load, parse
    from symdyn.render.files import report

__all__ = [
    "Model",
    "ModelError",
    "SymdynError",
    "animate",
    "bifurcations",
    "budget",
    "centre_manifolds",
    "check",
    "conserved_quantities",
    "critical_delays",
    "cycles",
    "equilibria",
    "exact_solution",
    "global_stability",
    "limit_cycle",
    "load",
    "nondimensionalize",
    "nullclines",
    "optimum",
    "parse",
    "phase_line",
    "phase_plane",
    "plot",
    "reduced",
    "regimes",
    "report",
    "reproduction_number",
    "simulate",
    "stability",
]

# Imported on first use: SymPy alone takes longer to load than `symdyn --help` should take to run.
_HOMES = {
    "Model": "model",
    "ModelError": "core.errors",
    "SymdynError": "core.errors",
    "animate": "plots.animation",
    "bifurcations": "analyses.bifurcations.bifurcations",
    "budget": "core.budget",
    "centre_manifolds": "analyses.centre_manifolds.centre_manifold",
    "check": "claims",
    "conserved_quantities": "analyses.conserved.conserved",
    "critical_delays": "analyses.delays.critical_delays",
    "cycles": "analyses.cycles.cycles",
    "equilibria": "analyses.equilibria.equilibria",
    "exact_solution": "analyses.solutions.solutions",
    "global_stability": "analyses.global_stability.global_stability",
    "limit_cycle": "analyses.limit_cycles.limit_cycles",
    "load": "reading",
    "nondimensionalize": "analyses.scaling.scaling",
    "nullclines": "analyses.nullclines.nullclines",
    "optimum": "analyses.optima.optima",
    "parse": "reading",
    "phase_line": "analyses.phase_line.phase_line",
    "phase_plane": "analyses.phase_plane.phase_plane",
    "plot": "plots.kinds",
    "reduced": "analyses.reduction.reduction",
    "regimes": "analyses.regimes.regimes",
    "report": "render.files",
    "reproduction_number": "analyses.epidemics.next_generation",
    "simulate": "numerics.simulation",
    "stability": "analyses.stability.stability",
}


def load_ipython_extension(shell: Any) -> None:
    """Install the `%%symdyn` cell magic. IPython calls this on `%load_ext symdyn`."""
    import_module("symdyn.cli.notebook").register(shell)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symdyn' has no attribute '{name}'")
    return getattr(import_module(f"symdyn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
