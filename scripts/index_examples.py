"""Write worked_examples/README.md from the verdicts on the files beside it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import symdyn
from symdyn.claims import Verdict, Verdicts
from symdyn.render.review import KINDS, contents, counts, not_judged, results

FOLDER = Path(__file__).parent.parent / "worked_examples"
_OPENING = """# Worked examples

The results that five documents state, as [claims](../docs/claims.md): a folder for each document
and a file for each model. `symdyn report worked_examples/murray` writes the
[report on a document](../docs/documents.md), and `python scripts/index_examples.py` this page.

The table counts results, of which one may take several claims. What counts as one result, and what
kind of fault a false one has, is model-labelled; each verdict is symdyn's own."""


def index(checked: Mapping[Path, Verdicts]) -> str:
    kinds = {kind: words for kind, words in KINDS.items() if kind != "unexpected"}
    table = [["Document", *(word.capitalize() for word, _ in kinds.values())]]
    table.append(["---"] * len(table[0]))
    sections = ["\n".join(f"- **{word.capitalize()}.** {sense}" for word, sense in kinds.values())]
    for folder in sorted({path.parent for path in checked}):
        title, paths = contents(folder)
        files = {path: list(checked[path]) for path in paths}
        found = counts(files)
        table.append([f"[{title}]({folder.name})", *(str(found[kind]) for kind in kinds)])
        sections += [f"## {title}", *filter(None, _lists(files))]
    rows = "\n".join(f"| {' | '.join(row)} |" for row in table)
    return "\n\n".join([_OPENING, rows, *sections]) + "\n"


def _lists(files: Mapping[Path, list[Verdict]]) -> Iterator[str]:
    links = {path: f"[{path.stem}]({path.relative_to(FOLDER).as_posix()})" for path in files}
    yield f"Models: {', '.join(links.values())}."
    yield "\n".join(
        f"- {links[path]}, {r.place}, {KINDS[r.kind][0]}: `{r.verdicts[0].claim.text}`"
        for path, verdicts in files.items()
        for r in results(path, verdicts)
        if r.verdicts[0].claim.erratum
    )
    lines = [
        f"- {links[path]}, {place}: {what} ({why})"
        for path in files
        for place, what, why in not_judged(path)
    ]
    yield from ("Not judged:", "\n".join(lines)) if lines else ()


if __name__ == "__main__":
    verdicts = {path: symdyn.check(symdyn.load(path)) for path in FOLDER.rglob("*.dyn")}
    if unexpected := [v for found in verdicts.values() for v in found if not v.expected]:
        raise SystemExit("\n".join(map(str, unexpected)))
    (FOLDER / "README.md").write_text(index(verdicts), encoding="utf-8")
