"""Write worked_examples/README.md from the verdicts on the files beside it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import symdyn
from symdyn.claims import Verdicts

FOLDER = Path(__file__).parent.parent / "worked_examples"
_NOT_JUDGED = re.compile(r"^# not judged (?:\[(.*?)\] )?(.+)$", re.MULTILINE)
_OPENING = """# Worked examples

The results that five documents state, as [claims](../docs/claims.md): a folder for each document
and a file for each model. Which results are errata is model-labelled; each verdict is symdyn's own.
`python scripts/index_examples.py` writes this page."""


def index(checked: Mapping[Path, Verdicts]) -> str:
    table = ["| Document | Reproduced | Refuted | Not judged |", "|---|---|---|---|"]
    sections = []
    for folder in sorted({path.parent for path in checked}):
        files = {path: checked[path] for path in sorted(checked) if path.parent == folder}
        statuses = [v.status for verdicts in files.values() for v in verdicts]
        open_ones = [line for path, verdicts in files.items() for line in _open(path, verdicts)]
        title = _citation(next(iter(files)))
        counts = statuses.count("holds"), statuses.count("fails"), len(open_ones)
        table.append(f"| [{title}]({folder.name}) | " + " | ".join(map(str, counts)) + " |")
        sections.append(f"## {title}")
        for heading, lines in (
            ("Reproduced", [line for item in files.items() for line in _reproduced(*item)]),
            ("Refuted", [line for item in files.items() for line in _refuted(*item)]),
            ("Not judged", open_ones),
        ):
            sections += [f"### {heading}", "\n".join(lines)] if lines else []
    return "\n\n".join([_OPENING, "\n".join(table), *sections]) + "\n"


def _citation(path: Path) -> str:
    """Each file's first line names its document, and then the place in it."""
    first = path.read_text("utf-8").splitlines()[0].removeprefix("# ")
    return re.split(r", (?:sections?|chapter|equations?|appendix)\b", first, flags=re.I)[0]


def _link(path: Path) -> str:
    return f"[{path.stem}]({path.relative_to(FOLDER).as_posix()})"


def _reproduced(path: Path, verdicts: Verdicts) -> Iterator[str]:
    if labels := dict.fromkeys(v.claim.label for v in verdicts if v.status == "holds"):
        yield f"- {_link(path)}: {', '.join(labels)}"


def _refuted(path: Path, verdicts: Verdicts) -> Iterator[str]:
    for v in (v for v in verdicts if v.status == "fails"):
        yield f"- {_link(path)}, {v.claim.label}: `{v.claim.text}`"


def _open(path: Path, verdicts: Verdicts) -> Iterator[str]:
    for v in (v for v in verdicts if v.status == "undecided"):
        yield f"- {_link(path)}, {v.claim.label}: `{v.claim.text}` is undecided"
    for label, words in _NOT_JUDGED.findall(path.read_text("utf-8")):
        yield f"- {_link(path)}, {label}: {words}"


if __name__ == "__main__":
    found = {path: symdyn.check(symdyn.load(path)) for path in FOLDER.rglob("*.dyn")}
    (FOLDER / "README.md").write_text(index(found), encoding="utf-8")
