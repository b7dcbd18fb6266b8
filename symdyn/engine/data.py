"""Results as plain data for JSON. Formulas are strings in SymPy's syntax; see docs/json.md."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from symdyn.core.steps import Step
from symdyn.model import Model
from symdyn.printing.layout import nodes
from symdyn.printing.text import Text

_SORTED = 100  # nodes; SymPy takes ten times as long to print terms in order
_LONGEST = 5000  # nodes in a formula that is only a by-product


def fields(result: object, names: str, *, optional: str = "") -> dict[str, Any]:
    """Return the named attributes. An `optional` one that nobody could read is null, and listed."""
    values = {name: getattr(result, name) for name in f"{names} {optional}".split()}
    long = [name for name in optional.split() if is_too_long(values[name])]
    found = {name: None if name in long else plain(value) for name, value in values.items()}
    return found | ({"too_long": long} if long else {})


def listing(results: Any, own: str, each: str, *, optional: str = "") -> dict[str, Any]:
    return fields(results, own) | {"found": [fields(r, each, optional=optional) for r in results]}


def per_equilibrium(results: Any, names: str, *, optional: str = "") -> list[dict[str, Any]]:
    return [fields(r.equilibrium, "label") | fields(r, names, optional=optional) for r in results]


def sentences(steps: Iterable[Step], model: Model) -> list[str]:
    text = Text(model.parameters, model.states)
    return [" ".join(text.lines([s])) for s in steps]


def is_too_long(value: object) -> bool:
    return _nodes(value) > _LONGEST


def _nodes(value: object) -> int:
    if isinstance(value, tuple | Mapping):
        return sum(map(_nodes, value if isinstance(value, tuple) else value.values()))
    return nodes(value) if isinstance(value, sp.Basic) else 0


def plain(value: object) -> Any:
    if isinstance(value, sp.MatrixBase):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, sp.Basic) and nodes(value) > _SORTED:
        return sp.sstr(value, order="none")
    return value if value is None or isinstance(value, bool | int) else str(value)
