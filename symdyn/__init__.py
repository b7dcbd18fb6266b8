"""Exact analysis of small dynamical models: see docs/api.md."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symdyn.claims import check
    from symdyn.errors import ModelError, SymdynError
    from symdyn.model import Model
    from symdyn.numerics.simulation import simulate
    from symdyn.passes.bifurcations import bifurcations
    from symdyn.passes.conserved import conserved_quantities
    from symdyn.passes.equilibria import equilibria
    from symdyn.passes.nullclines import nullclines
    from symdyn.passes.scaling import nondimensionalize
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
    "check",
    "conserved_quantities",
    "equilibria",
    "load",
    "nondimensionalize",
    "nullclines",
    "parse",
    "plot",
    "report",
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
    "check": "claims",
    "conserved_quantities": "passes.conserved",
    "equilibria": "passes.equilibria",
    "load": "reading",
    "nondimensionalize": "passes.scaling",
    "nullclines": "passes.nullclines",
    "parse": "reading",
    "plot": "plots.kinds",
    "report": "reporting.files",
    "simulate": "numerics.simulation",
    "stability": "passes.stability",
}


def load_ipython_extension(shell: Any) -> None:
    """Install the `%%symdyn` cell magic. IPython calls this on `%load_ext symdyn`."""
    from symdyn.notebook import register

    register(shell)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symdyn' has no attribute '{name}'")
    return getattr(import_module(f"symdyn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
