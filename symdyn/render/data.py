"""A study as plain data for JSON. Formulas are strings in SymPy's syntax; see docs/json.md."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import sympy as sp

from symdyn.analyses.advice import to_fix
from symdyn.analyses.stability.stability import Stability
from symdyn.core import budget
from symdyn.core.budget import GaveUp
from symdyn.core.watchdog import watched
from symdyn.model.domain import odd_roots
from symdyn.printing.layout import nodes
from symdyn.printing.text import Text
from symdyn.render.study import Study

if TYPE_CHECKING:
    from symdyn.claims import Verdict

_SCALING = "scales groups dimensions certainty"
_EQUILIBRIUM = "label point constraints feasible dimension"
_STABILITY = "variable stable certainty obstacle"
_DETAILS = "jacobian charpoly eigenvalues unstable inconclusive types"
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

_SORTED = 100  # nodes; SymPy takes ten times as long to print terms in order
_DERIVED = (*_DETAILS.split(), "coefficient")
_LONGEST = 5000  # nodes in one of these


def to_data(study: Study) -> dict[str, Any]:
    """A part that runs out of time is empty or null, and `missing` says why."""
    missing: dict[str, str] = {}

    def part(key: str, find: Callable[[], Any], otherwise: Any = None) -> dict[str, Any]:
        try:
            return {key: watched(find)}
        except GaveUp as reason:
            missing[key] = str(reason)
            return {key: otherwise}

    model, is_delayed = study.model, study.model.kind == "delay"
    described = _fields(model, "title kind time states parameters rhs values domain")
    remarks = (Text(model.parameters, model.states).phrase(s.says) for s in odd_roots(model))
    part("equilibria", lambda: (study.scaling, study.stability))  # if stopped, they end at once
    equilibria: list[dict[str, Any]] = []
    for r in study.stability:  # first what is known already, and then what takes more work
        known = _fields(r.equilibrium, _EQUILIBRIUM) | _fields(r, _STABILITY)
        equilibria.append(known | dict.fromkeys(_DETAILS.split()) | {"types": {}})
    for r, entry in zip(study.stability, equilibria, strict=True):
        entry |= part("equilibria", partial(_details, r), {})["equilibria"]
    return {
        "model": described | {"notes": [*model.notes, *remarks]},
        "scaling": _fields(study.scaling, _SCALING)
        | {"model": _fields(study.scaling.model, "time states parameters rhs domain")},
        "equilibria": equilibria,
        "complete": study.equilibria.complete,
        "fix_next": _plain(to_fix(study.subject) if study.stability._is_unfinished else []),
        **part("special", lambda: _plain(study.equilibria.special), []),
        **part(
            "nullclines", lambda: {str(n.state): _plain(n.curves) for n in study.nullclines}, {}
        ),
        **part("R0", lambda: _reproduction(study) if study.infected else None),
        **part("bifurcations", lambda: _bifurcations(study)),
        **part(
            "centre_manifolds",
            lambda: [] if is_delayed else _per_equilibrium(study.centre_manifolds, _CENTRE),
            [],
        ),
        **part(
            "critical_delays",
            lambda: _per_equilibrium(study.critical_delays, _DELAY) if is_delayed else [],
            [],
        ),
        **part(
            "regimes",
            lambda: (
                _listing(study.regimes, "complete", _REGIME) | {"remarks": _remarks(study.regimes)}
            ),
            {"complete": False, "found": [], "remarks": []},
        ),
        **part(
            "cycles",
            lambda: _listing(study.cycles, "period complete", _CYCLE) if study.period else None,
        ),
        **part(
            "conserved", lambda: [_fields(q, "expr certainty jumps") for q in study.conserved], []
        ),
        **part("global", lambda: _global(study) if study.globally else None),
        **part(
            "optimum",
            lambda: _listing(study.optimum, "complete", _OPTIMUM) if study.objective else None,
        ),
        "claims": list(map(verdict_data, study.verdicts)),
        "missing": missing,
    }


def _details(r: Stability) -> dict[str, Any]:
    budget.checkpoint()
    if _nodes(r.stable) > _LONGEST:  # the others are longer still, and slow to find
        return {"too_long": _DETAILS.split()}
    found = _fields(r, _DETAILS)
    return found | {"types": found["types"] or {}}


def _reproduction(study: Study) -> dict[str, Any]:
    found = study.reproduction
    return _fields(found, _R0) | {"cases": [_fields(case, _R0) for case in found.cases]}


def _bifurcations(study: Study) -> dict[str, Any] | None:
    if (found := study.bifurcations) is None:
        if study.subject.parameters:
            raise GaveUp("they are not searched for unasked in a model this large")
        return None
    return _fields(found, "kinds parameters complete") | {
        "scaled": found.model.general is not study.model.general,
        "remarks": _remarks(found),
        "found": [_fields(b, f"{_BIFURCATION} {_ONSET}") for b in found],
    }


def _remarks(found: Any) -> list[str]:
    text = Text(found.model.parameters, found.model.states)
    return [" ".join(text.lines([s])) for s in found.remarks]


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
        "conserved": [
            _fields(q, "expr condition certainty jumps") for q in study.special_quantities
        ],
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
    values = {name: getattr(result, name) for name in names.split()}
    long = [name for name in _DERIVED if _nodes(values.get(name)) > _LONGEST]
    plain = {name: None if name in long else _plain(value) for name, value in values.items()}
    return plain | ({"too_long": long} if long else {})


def _nodes(value: object) -> int:
    if isinstance(value, tuple | Mapping):
        return sum(map(_nodes, value if isinstance(value, tuple) else value.values()))
    return nodes(value) if isinstance(value, sp.Basic) else 0


def _plain(value: object) -> Any:
    if isinstance(value, sp.MatrixBase):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, sp.Basic) and nodes(value) > _SORTED:
        return sp.sstr(value, order="none")
    return value if value is None or isinstance(value, bool | int) else str(value)
