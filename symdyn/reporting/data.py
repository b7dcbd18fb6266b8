"""A study as plain data for JSON. Formulas are strings in SymPy's syntax; see docs/json.md."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from symdyn.passes.advice import to_fix
from symdyn.printing.text import Text
from symdyn.reporting.study import Study

if TYPE_CHECKING:
    from symdyn.claims import Verdict

_SCALING = "scales groups dimensions certainty"
_EQUILIBRIUM = "label point constraints feasible dimension"
_STABILITY = (
    "jacobian variable charpoly eigenvalues stable unstable inconclusive types certainty obstacle"
)
_BIFURCATION = "kind condition at curve where point constraints criticality certainty"
_ONSET = "frequency coefficient supercritical"
_REGIME = "condition sample feasible stable types bistable hysteresis certainty"
_CENTRE = "condition order coefficient attracting certainty"
_CYCLE = "points constraints multipliers feasible stable certainty"
_DELAY = "stable for_all_delays lag delay frequency where certainty"
_R0 = "expr invades point new_infections F V matrix ambiguous certainty condition constraints"
_OPTIMUM = "value at point attained condition certainty"
_ATTRACTION = "condition lyapunov certainty"
_PLANE = "bounded unbounded converges no_cycles cycle closed_orbits"
_CERTIFICATE = "condition function certainty"
_SOLUTION = "point constraints condition certainty"


def to_data(study: Study) -> dict[str, Any]:
    found, folds = study.equilibria, study.bifurcations
    is_delayed = study.model.kind == "delay"
    return {
        "model": _fields(study.model, "title kind time states parameters rhs values domain"),
        "scaling": _fields(study.scaling, _SCALING)
        | {"model": _fields(study.scaling.model, "time states parameters rhs domain")},
        "equilibria": [
            _fields(r.equilibrium, _EQUILIBRIUM) | _fields(r, _STABILITY) for r in study.stability
        ],
        "complete": found.complete,
        "fix_next": _plain(to_fix(study.subject) if study.stability._is_unfinished else []),
        "special": _plain(found.special),
        "nullclines": {str(n.state): _plain(n.curves) for n in study.nullclines},
        "bifurcations": None
        if folds is None
        else _fields(folds, "kinds parameters complete")
        | {
            "scaled": folds.model is not study.model,
            "found": [_fields(b, f"{_BIFURCATION} {_ONSET}") for b in folds],
        },
        "centre_manifolds": [] if is_delayed else _per_equilibrium(study.centre_manifolds, _CENTRE),
        "critical_delays": _per_equilibrium(study.critical_delays, _DELAY) if is_delayed else [],
        "regimes": _listing(study.regimes, "complete", _REGIME),
        "cycles": _listing(study.cycles, "period complete", _CYCLE) if study.period else None,
        "R0": _fields(study.reproduction, _R0) if study.infected else None,
        "conserved": [_fields(q, "expr certainty") for q in study.conserved],
        "global": _global(study) if study.globally else None,
        "optimum": _listing(study.optimum, "complete", _OPTIMUM) if study.objective else None,
        "claims": list(map(verdict_data, study.verdicts)),
    }


def _global(study: Study) -> dict[str, Any]:
    model = study.model
    size = 0 if model.kind == "delay" else len(model.states)
    plane = study.phase_plane if size == 2 and model.kind == "flow" else None
    proofs = {name: getattr(plane, name, None) for name in _PLANE.split()}
    return {
        "stability": _per_equilibrium(study.global_stability, _ATTRACTION) if size else [],
        "phase_line": [_fields(c, "condition basins") for c in study.phase_line.cases]
        if size == 1
        else None,
        "phase_plane": plane and {k: c and _fields(c, _CERTIFICATE) for k, c in proofs.items()},
        "solutions": [_fields(s, _SOLUTION) for s in study.solutions],
        "conserved": [_fields(q, "expr condition certainty") for q in study.special_quantities],
    }


def verdict_data(verdict: Verdict) -> dict[str, Any]:
    text = Text(verdict.model.parameters, verdict.model.states)
    return (
        _fields(verdict.claim, "source line label text erratum")
        | _fields(verdict, "status expected certainty counterexample correct")
        | {"explanation": " ".join(text.lines(verdict.steps))}
    )


def _listing(results: Any, own: str, each: str) -> dict[str, Any]:
    return _fields(results, own) | {"found": [_fields(r, each) for r in results]}


def _per_equilibrium(results: Any, names: str) -> list[dict[str, Any]]:
    return [_fields(r.equilibrium, "label") | _fields(r, names) for r in results]


def _fields(result: object, names: str) -> dict[str, Any]:
    return {name: _plain(getattr(result, name)) for name in names.split()}


def _plain(value: object) -> Any:
    if isinstance(value, sp.MatrixBase):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, bool | int) else str(value)
