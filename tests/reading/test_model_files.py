"""Encodings, paths and the names of examples."""

import pytest

from symdyn import resources
from symdyn.errors import ModelError
from symdyn.reading import decode, examples, load, parse

TEXT = "title: Räuber\n\tN' =\u00a0a N – N²,\nP' = a·N.\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings(encoding, newline):
    text = decode(TEXT.replace("\n", newline).encode(encoding))
    assert text == TEXT
    assert parse(text) == parse("title: Räuber\nN' = a N - N^2\nP' = a N")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory, and one example."""
    shelf = tmp_path / "worked_examples" / "ecology"
    shelf.mkdir(parents=True)
    (shelf / "logistic.dyn").write_text("N' = r N (1 - N/K)")
    original = resources.folder
    monkeypatch.setattr(
        resources, "folder", lambda name: original(name) if name == "grammar" else tmp_path / name
    )
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_file_wins_over_an_example(folder):
    assert list(examples()) == ["logistic"]
    assert load("logistic") == parse("N' = r N (1 - N/K)")
    (folder / "logistic").write_text("x' = x")
    assert load("logistic") == parse("x' = x")


@pytest.mark.parametrize(
    ("name", "phrase"),
    [("logistc", "'logistic'"), (".", "directory"), ("x' = x", "parse"), ("a\0b", "no file")],
)
def test_missing_files(folder, name, phrase):
    with pytest.raises(ModelError, match=phrase):
        load(name)


def test_errors_name_the_file(folder):
    (folder / "bad.dyn").write_text("x' = x\ny' = (x")
    with pytest.raises(ModelError, match=r"bad\.dyn, line 2, column 6"):
        load(folder / "bad.dyn")
