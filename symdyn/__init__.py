"""Exact analysis of small dynamical models: see docs/api.md."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symdyn.algebra.budget import budget
    from symdyn.claims import check
    from symdyn.errors import ModelError, SymdynError
    from symdyn.model import Model
    from symdyn.numerics.simulation import simulate
    from symdyn.passes.bifurcations import bifurcations
    from symdyn.passes.centre_manifold import centre_manifolds
    from symdyn.passes.conserved import conserved_quantities
    from symdyn.passes.critical_delays import critical_delays
    from symdyn.passes.cycles import cycles
    from symdyn.passes.equilibria import equilibria
    from symdyn.passes.global_stability import global_stability
    from symdyn.passes.limit_cycles import limit_cycle
    from symdyn.passes.next_generation import reproduction_number
    from symdyn.passes.nullclines import nullclines
    from symdyn.passes.optima import optimum
    from symdyn.passes.phase_line import phase_line
    from symdyn.passes.phase_plane import phase_plane
    from symdyn.passes.reduction import reduced
    from symdyn.passes.regimes import regimes
    from symdyn.passes.scaling import nondimensionalize
    from symdyn.passes.solutions import exact_solution
    from symdyn.passes.stability import stability
    from symdyn.plots.animation import animate
    from symdyn.plots.kinds import plot
    from symdyn.reading import load, parse
    from symdyn.reporting.files import report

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
    "ModelError": "errors",
    "SymdynError": "errors",
    "animate": "plots.animation",
    "bifurcations": "passes.bifurcations",
    "budget": "algebra.budget",
    "centre_manifolds": "passes.centre_manifold",
    "check": "claims",
    "conserved_quantities": "passes.conserved",
    "critical_delays": "passes.critical_delays",
    "cycles": "passes.cycles",
    "equilibria": "passes.equilibria",
    "exact_solution": "passes.solutions",
    "global_stability": "passes.global_stability",
    "limit_cycle": "passes.limit_cycles",
    "load": "reading",
    "nondimensionalize": "passes.scaling",
    "nullclines": "passes.nullclines",
    "optimum": "passes.optima",
    "parse": "reading",
    "phase_line": "passes.phase_line",
    "phase_plane": "passes.phase_plane",
    "plot": "plots.kinds",
    "reduced": "passes.reduction",
    "regimes": "passes.regimes",
    "report": "reporting.files",
    "reproduction_number": "passes.next_generation",
    "simulate": "numerics.simulation",
    "stability": "passes.stability",
}


def load_ipython_extension(shell: Any) -> None:
    """Install the `%%symdyn` cell magic. IPython calls this on `%load_ext symdyn`."""
    import_module("symdyn.notebook").register(shell)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symdyn' has no attribute '{name}'")
    return getattr(import_module(f"symdyn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
