from index_examples import FOLDER, index

import symdyn
from symdyn.reading import examples


def test_every_claim_holds_every_erratum_fails_and_the_index_says_so():
    checked = {path: symdyn.check(symdyn.load(path)) for path in FOLDER.rglob("*.dyn")}
    assert [v for verdicts in checked.values() for v in verdicts if not v.expected] == []
    assert (FOLDER / "README.md").read_text("utf-8") == index(checked)


def test_names_are_unique():
    assert len(examples()) == len(list(FOLDER.rglob("*.dyn")))
