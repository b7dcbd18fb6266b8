"""The report on a document whose models stand in one folder; see worked_examples/README.md."""

from __future__ import annotations

import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symdyn.claims.checking import Verdict
from symdyn.claims.topic import ClaimsTopic, Heading, verdict_blocks
from symdyn.claims.wording import Wording
from symdyn.core.document import Block, Document, Picture, Section, Table, attempted
from symdyn.core.errors import SymdynError
from symdyn.core.evidence import Certainty
from symdyn.core.steps import Phrase, step
from symdyn.engine.study import Study
from symdyn.notation.text import decode

CONTENTS = "document.toml"
# Each kind of result, by the word after its label's comma: its verdict, and what that means.
KINDS = {
    "holds": ("holds", "It is true as stated."),
    "error": ("error", "It is false as stated."),
    "garbled": (
        "garbled copy",
        "It is a slip, perhaps of our copy, that the text around corrects.",
    ),
    "loose": ("loose wording", "The idea is sound, but a word, a digit or a border case is off."),
    "open": ("answered", "The document leaves it open, or sets it as an exercise."),
    "not judged": ("not judged", "No claim can state it. The last section lists these."),
    "unexpected": ("unexpected", "It is undecided, or does not come out as it was marked."),
}
_NOT_JUDGED = re.compile(r"^# not judged \[(.*?)\] (.+?): (.+)$", re.MULTILINE)
_PANEL = 3.5  # inches


@dataclass(frozen=True)
class Result:
    """A labelled claim, with the unlabelled ones below it and the comment above it."""

    place: str
    kind: str
    remark: str
    verdicts: list[Verdict]


def results(path: Path, verdicts: list[Verdict]) -> list[Result]:
    lines, found = decode(path.read_bytes()).splitlines(), list[Result]()
    for v in verdicts:
        if v.claim.label or not found:
            place, _, kind = v.claim.label.rpartition(", ")
            if kind not in ("garbled", "loose", "open", "added"):
                place, kind = v.claim.label, "error" if v.claim.erratum else "holds"
            above = re.split(r"(?m)^(?:claim|erratum)\b", "\n".join(lines[1 : v.claim.line]))
            comment = re.findall(r"(?m)((?:^# (?!not judged).*\n)*)\Z", "".join(above[-2:-1]))[0]
            found.append(Result(place, kind, " ".join(re.findall("# (.*)", comment)), []))
        found[-1].verdicts.append(v)
    return found


def not_judged(path: Path) -> list[tuple[str, str, str]]:
    """Return the place, the result and the reason of each."""
    return _NOT_JUDGED.findall("\n".join(decode(path.read_bytes()).splitlines()))


def counts(checked: Mapping[Path, list[Verdict]]) -> Counter[str]:
    found = (r for path, verdicts in checked.items() for r in results(path, verdicts))
    kinds = Counter(r.kind if all(v.expected for v in r.verdicts) else "unexpected" for r in found)
    return kinds + Counter({"not judged": sum(len(not_judged(path)) for path in checked)})


def contents(folder: Path) -> tuple[str, dict[Path, list[dict[str, Any]]]]:
    """Return the document's title, and in its order each model's file with its figures."""
    try:
        data = tomllib.loads((folder / CONTENTS).read_text("utf-8"))
        models = {folder / f"{name}.dyn": [*map(dict, f)] for name, f in data["models"].items()}
        return str(data["title"]), models
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        hint = "it needs a title, and a table [models] of lists of figures"
        raise SymdynError(f"cannot read {folder / CONTENTS}: {error}\nhint: {hint}") from error


def review(folder: Path, studies: Mapping[Path, Study]) -> Document:
    title, models = contents(folder)
    if odd := sorted(models.keys() ^ {path for path in studies if path.parent == folder}):
        raise SymdynError(f"{folder / CONTENTS} and its folder disagree about {odd[0].name}")
    sections = [_section(path, studies[path], title, figures) for path, figures in models.items()]
    rows = tuple(
        (
            (place,),
            *(_worded(t[0].upper() + t[1:] + ".", Wording(studies[path].model)) for t in rest),
        )
        for path in models
        for place, *rest in not_judged(path)
    )
    sections += [
        Section(("Results not judged",), (Table(("Where", "Result", "Why"), rows),))
    ] * bool(rows)
    found = counts({path: [*studies[path].get(ClaimsTopic)] for path in models})
    key = tuple(
        ((w,), (str(found[k]),), (meaning,)) for k, (w, meaning) in KINDS.items() if found[k]
    )
    opening = step(
        f"This report checks the results that are stated in “{title}”, model by model in its order."
        " A row with no place belongs to the result above it."
        " Each verdict is proved, unless it is marked as numerical. A result that fails is followed"
        " by the right one. What is marked as added is not in the document, and is not counted."
        " Figures are computed at the document's values."
    )
    table = Table(("Verdict", "Results", "Meaning"), key)
    return Document(f"A check of “{title}”", tuple(sections), (), (), (opening, table))


def _section(path: Path, study: Study, title: str, figures: list[dict[str, Any]]) -> Section:
    verdicts, wording, headings = [*study.get(ClaimsTopic)], Wording(study.model), list[Heading]()
    for r in results(path, verdicts):
        for i, v in enumerate(r.verdicts):
            word = KINDS.get(r.kind, ("added",))[0]
            word = "right" if r.verdicts[0].claim.erratum and not v.claim.erratum else word
            word += " (numerical)" * (numerical := v.certainty is Certainty.NUMERICAL)
            lead = (r.place, _worded(r.remark + " ", wording)) if i == 0 else ("", ())
            # A slip needs no counterexample, and a simulation that agrees only repeats the claim.
            is_argued = (
                r.kind == "error" or not r.verdicts[1:] if v.claim.erratum else not numerical
            )
            headings.append((*lead, word, is_argued) if v.expected else (*lead, v.headline, True))
    blocks = [*study.topic("model").why(), *verdict_blocks(study.model, verdicts, headings)]
    for figure in figures if study.option("figures") else ():
        blocks += attempted("A figure", lambda f=figure: _picture(study, verdicts, **f))  # type: ignore[misc]
    first = decode(path.read_bytes()).partition("\n")[0].strip()
    place = f" ({first[len(title) + 4 :]})" * first.startswith(f"# {title}, ")
    return Section((study.model._heading + place,), tuple(blocks))


def _worded(text: str, wording: Wording) -> Phrase:
    """Set what stands between backquotes as mathematics."""
    pieces = enumerate(text.lstrip().split("`"))
    return tuple(p for i, piece in pieces for p in (wording.written(piece) if i % 2 else (piece,)))


def _picture(
    study: Study,
    verdicts: list[Verdict],
    kind: str = "portrait",
    of: str = "",
    at: tuple[str, ...] = ("",),
    fixed: str = "",
    **options: Any,
) -> Iterator[Block]:
    """Draw a panel for each of `at`. With the option `scaled` it is of the scaled model."""
    from matplotlib.figure import Figure  # it is slow to import

    from symdyn.plots import kinds, style

    if not (
        isinstance(at, list | tuple) and at and all(type(t) is str for t in (kind, fixed, *at))
    ):
        raise SymdynError(f"in {CONTENTS}, 'kind' and 'fixed' are text, and 'at' a list of texts")
    study.progress(f"drawing {of}")
    size = (_PANEL * len(at), _PANEL) if at[1:] else style.SIZE
    figure, wording = Figure(figsize=size, layout="constrained"), Wording(study.model)
    scaled = [v.model.general for v in verdicts if v.claim.scaled and options.get("scaled")]
    options.pop("scaled", None)
    for i, case in enumerate(at, 1):
        values = dict(re.findall(r"(\w+) = ([^,]+)", f"{fixed}, {case}"))
        model = [study.model, *scaled][-1].subs(values)
        ax = kinds.plot(model, kind, ax=figure.add_subplot(1, len(at), i), **options)
        shown = (style.math(p) for p in wording.written(case or "0") if not isinstance(p, str))
        ax.set_title(", ".join(shown) * bool(case), fontsize="medium")
    where = (", with ", *wording.written(fixed)) if fixed else ()
    yield Picture(kind, figure, (kinds.KINDS[kind].noun, *where, f", after the document's {of}."))
