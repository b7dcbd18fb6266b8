"""A study as plain data for JSON. Formulas are strings in SymPy's syntax; see docs/json.md."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symdyn.claims import Verdict
from symdyn.printing.text import Text
from symdyn.reporting.study import Study

_SCALING = "scales groups dimensions certainty"
_EQUILIBRIUM = "label point constraints feasible dimension"
_STABILITY = (
    "jacobian variable charpoly eigenvalues stable unstable inconclusive types certainty obstacle"
)
_BIFURCATION = "kind condition at curve where point constraints criticality certainty"


def to_data(study: Study) -> dict[str, Any]:
    found, folds = study.equilibria, study.bifurcations
    return {
        "model": _fields(study.model, "title kind time states parameters rhs values domain"),
        "scaling": _fields(study.scaling, _SCALING)
        | {"model": _fields(study.scaling.model, "time states parameters rhs domain")},
        "equilibria": [
            _fields(r.equilibrium, _EQUILIBRIUM) | _fields(r, _STABILITY) for r in study.stability
        ],
        "complete": found.complete,
        "special": _plain(found.special),
        "nullclines": {str(n.state): _plain(n.curves) for n in study.nullclines},
        "bifurcations": None
        if folds is None
        else _fields(folds, "kinds complete")
        | {
            "scaled": folds.model is not study.model,
            "found": [_fields(b, _BIFURCATION) for b in folds],
        },
        "conserved": [_fields(q, "expr certainty") for q in study.conserved],
        "claims": list(map(verdict_data, study.verdicts)),
    }


def verdict_data(verdict: Verdict) -> dict[str, Any]:
    text = Text(verdict.model.parameters, verdict.model.states)
    return (
        _fields(verdict.claim, "source line label text erratum")
        | _fields(verdict, "status expected certainty counterexample correct")
        | {"explanation": " ".join(text.lines(verdict.steps))}
    )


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
