"""Encodings, paths and the names of examples."""

import pytest

from symdyn.core import resources
from symdyn.core.errors import ModelError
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


def test_utf8_with_a_stray_byte():
    assert decode("x' = α x  # ".encode() + "café".encode("cp1252")) == "x' = α x  # café"
    assert decode("a×²".encode("cp1252") + b"\xe9\x1a") == "a×²é"


@pytest.mark.parametrize(
    ("copied", "clean"),
    [
        ("x˙ = ½ x − 2·10⁻³", "x' = x/2 - 0.002"),
        ("¨x = −kᵢ·x", "x'' = -k_i x"),
        ("Nₜ₊₁ = r Nₜ e⁻ᵃ", "N[t+1] = r N exp(-a)"),
        ("x′ = xⁿ⁺¹ ∙ a; a ≔ 2", "x' = a x^(n + 1); a = 2"),
        ("\\dot x\u00a0=\t−α·x² – β₁", "x' = -alpha x^2 - beta_1"),
    ],
)
def test_text_from_a_pdf(copied, clean):
    assert parse(copied) == parse(clean)


@pytest.mark.parametrize("start", ["x' = ", "\\dot x = "])
@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("0,5 x", "decimal comma"),
        ("1.000,5 x", "decimal comma"),
        ("a x; a = 1,000", "decimal comma"),
        ("0·5 x", "decimal point"),
        ("1\u202f000 x", "number"),
        ("2½ x", "½"),
        ("\u0430 x - a", "Cyrillic"),
        ("x\0", "NUL"),
    ],
)
def test_doubtful_text_is_refused_with_its_cause(start, rest, cause):
    with pytest.raises(ModelError) as caught:
        parse(start + rest)
    assert cause in f"{caught.value.message} {caught.value.hint}"


@pytest.mark.parametrize(
    ("data", "cause"), [(b"%PDF-1.4\n\0", "PDF"), (b"PK\3\4\0\0", "Word"), (b"{\\rtf1 x}", "rich")]
)
def test_files_that_are_not_plain_text(data, cause):
    with pytest.raises(ModelError, match=cause):
        parse(decode(data))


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
