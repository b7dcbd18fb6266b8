"""The text after a change that the user asks for."""

from __future__ import annotations

from symdyn import reading
from symdyn.analyses.scaling.scaling import Scaling
from symdyn.core.errors import ModelError, suggestion
from symdyn.engine.arguments import assignments
from symdyn.printing.text import Text
from symdyn.reading.drafts import Draft, drafted
from symdyn.reading.parts import merged, parts, without
from symdyn.reading.writing import to_dyn


def entered(draft: Draft, typed: str) -> Draft:
    """Add statements. A new claim cannot wait, because it is judged at once."""
    after = drafted(merged(draft.text, typed))
    claims = {part.text for part in parts(typed) if part.kind == "claim"}
    for text, error in after.waiting:
        if text in claims:
            raise error
    if claims and after.model is None:
        raise ModelError(f"a claim cannot be judged without {' and '.join(after.missing)}")
    return after


def with_values(draft: Draft, given: str) -> Draft:
    """Fix parameters. Unlike a plain `a = 1`, this refuses a name that the model lacks."""
    for name, value in assignments(given, "set A=6"):
        defined = {p.name for p in parts(draft.text) if p.kind == "definition"}
        if draft.model and reading.spelled(name) not in defined:
            draft.model.general.parameter(name)
        draft = entered(draft, f"{name} = {value}")
    return draft


def removed(draft: Draft, given: str) -> Draft:
    """Take out a statement that is typed out, or what defines each of some names."""
    text = draft.text
    if typed_out := [p for p in parts(text) if _bare(p.text) == _bare(given)]:
        return drafted(without(typed_out[-1]))
    if not given:
        raise ModelError("unset what?", hint="write unset A, or unset assume A < 15")
    for name in map(reading.spelled, given.replace(",", " ").split()):
        defined = {p.name or "title": p for p in parts(text) if p.item or p.kind == "title"}
        if name not in defined:
            raise ModelError(
                f"'{name}' has no value or definition",
                hint="type the statement as `show` has it"
                if name in ("assume", "claim", "erratum", "real")
                else suggestion(name, defined),
            )
        text = without(defined[name])
    return drafted(text)


def _bare(statement: str) -> str:
    return "".join(statement.partition("#")[0].split())


def scaled(scaling: Scaling) -> Draft:
    """Return the scaled model, with a comment on what its names stand for."""
    if scaling.model is scaling.original:
        raise ModelError("no scaling removes a parameter", hint="choose one, as in scale N=K")
    text = Text(*scaling._notation())
    meanings = ", ".join(text.box(definition).text for definition in scaling.definitions())
    return drafted(f"# Scaled by {meanings}\n{to_dyn(scaling.model)}")
