"""Programs written against a release keep working, and its files keep their meaning."""

import json
from pathlib import Path

import pytest
from snapshots import EXAMPLES, snapshot
from surface import surface

HERE = Path(__file__).parent
PINNED = json.loads((HERE / "snapshots.json").read_text())


def test_every_released_name_argument_attribute_flag_and_key_remains():
    assert sorted(set((HERE / "surface.txt").read_text().splitlines()) - surface()) == []


@pytest.mark.parametrize("name", PINNED)
def test_a_worked_example_keeps_its_mathematics(name):
    (path,) = (path for path in EXAMPLES if path.stem == name)
    assert snapshot(path) == PINNED[name]
