"""A study as one JSON object; see docs/json.md."""

from __future__ import annotations

from copy import deepcopy
from functools import partial
from typing import Any

from symdyn.core.budget import GaveUp
from symdyn.core.watchdog import watched
from symdyn.engine.data import fields, sentences
from symdyn.engine.registry import ANALYSES
from symdyn.engine.study import Study, Topic
from symdyn.model.domain import odd_roots


def to_data(study: Study) -> dict[str, Any]:
    """A part that is cut short is empty or null, and `missing` says why."""
    model, missing = study.model, dict[str, str]()
    notes = [*model.notes, *sentences(odd_roots(model), model)]
    data = {"model": fields(model, "title kind time states parameters rhs values domain")}
    data["model"]["notes"] = notes
    for row in study.only or ANALYSES:
        for key, empty in row.keys.items():
            if "." in key and not study.includes(row):
                _put(data, key.split(".")[0], None)
            else:
                _put(data, key, deepcopy(empty))
    for row, topic in study.topics():
        try:
            watched(partial(_fill, data, topic))
        except GaveUp as reason:
            missing[next(iter(row.keys)).split(".")[0]] = str(reason)
    return data | {"missing": missing}


def _fill(data: dict[str, Any], topic: Topic[Any]) -> None:
    for key, value in topic.data():
        _put(data, key, value)


def _put(data: dict[str, Any], key: str, value: Any) -> None:
    outer, _, inner = key.rpartition(".")
    if outer:
        data[outer] = (data.get(outer) or {}) | {inner: value}
    else:
        data[key] = value
