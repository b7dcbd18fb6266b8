"""Exact analysis of small dynamical models: see docs/api.md."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from symdyn.engine import registry as _registry

if TYPE_CHECKING:  # for editors and type checkers
    from symdyn.analyses.bifurcations.bifurcations import bifurcations as bifurcations
    from symdyn.analyses.centre_manifolds.centre_manifold import (
        centre_manifolds as centre_manifolds,
    )
    from symdyn.analyses.conserved.conserved import conserved_quantities as conserved_quantities
    from symdyn.analyses.cycles.cycles import cycles as cycles
    from symdyn.analyses.delays.critical_delays import critical_delays as critical_delays
    from symdyn.analyses.epidemics.next_generation import reproduction_number as reproduction_number
    from symdyn.analyses.equilibria.equilibria import equilibria as equilibria
    from symdyn.analyses.global_stability.global_stability import (
        global_stability as global_stability,
    )
    from symdyn.analyses.limit_cycles.limit_cycles import limit_cycle as limit_cycle
    from symdyn.analyses.nullclines.nullclines import nullclines as nullclines
    from symdyn.analyses.optima.optima import optimum as optimum
    from symdyn.analyses.phase_line.phase_line import phase_line as phase_line
    from symdyn.analyses.phase_plane.phase_plane import phase_plane as phase_plane
    from symdyn.analyses.reduction.reduction import reduced as reduced
    from symdyn.analyses.regimes.regimes import regimes as regimes
    from symdyn.analyses.scaling.scaling import nondimensionalize as nondimensionalize
    from symdyn.analyses.solutions.solutions import exact_solution as exact_solution
    from symdyn.analyses.stability.stability import stability as stability
    from symdyn.claims import check as check
    from symdyn.core.budget import budget as budget
    from symdyn.core.errors import ModelError as ModelError
    from symdyn.core.errors import SymdynError as SymdynError
    from symdyn.model import Model as Model
    from symdyn.numerics.simulation import simulate as simulate
    from symdyn.plots.animation import animate as animate
    from symdyn.plots.kinds import plot as plot
    from symdyn.reading import load as load
    from symdyn.reading import parse as parse
    from symdyn.render.files import report as report

# Imported on first use: SymPy alone takes longer to load than `symdyn --help` should take to run.
_HOMES = _registry.functions() | {
    "Model": "model:Model",
    "ModelError": "core.errors:ModelError",
    "SymdynError": "core.errors:SymdynError",
    "animate": "plots.animation:animate",
    "budget": "core.budget:budget",
    "load": "reading:load",
    "parse": "reading:parse",
    "plot": "plots.kinds:plot",
    "report": "render.files:report",
    "simulate": "numerics.simulation:simulate",
}
__all__ = sorted(_HOMES)


def load_ipython_extension(shell: Any) -> None:
    """Install the `%%symdyn` cell magic. IPython calls this on `%load_ext symdyn`."""
    _registry.load("cli.notebook:register")(shell)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symdyn' has no attribute '{name}'")
    return _registry.load(_HOMES[name])


def __dir__() -> list[str]:
    return __all__
