"""The user's own .dyn text, its earlier versions, and the files that hold them."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from symdyn import reading
from symdyn.cli.explorer import storage
from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.reading import files
from symdyn.reading.drafts import Draft, from_file
from symdyn.reading.writing import write_dyn
from symdyn.render.files import replace_file


@dataclass(frozen=True, slots=True)
class State:
    draft: Draft = field(default_factory=Draft)
    name: str = "model.dyn"  # from which reports and figures are named
    file: Path | None = None  # where a bare `save` writes
    original: State | None = None  # what `use scaled` was applied to
    displaced: tuple[Draft, ...] = ()  # the drafts that `load` and `use` replaced


class Session:
    def __init__(self) -> None:
        self.state = State()
        self.past: list[State] = []
        self._files: dict[Path, tuple[bytes, str]] = {}  # as last seen: the bytes, and the text
        self.sources: set[Path] = set()  # all that were loaded, which no output may replace
        self._given = {""}  # texts that are no work of the user's: examples and scaled models

    @property
    def draft(self) -> Draft:
        return self.state.draft

    @property
    def model(self) -> Model:
        if self.draft.model is None:
            raise ModelError(
                f"the model still needs {' and '.join(self.draft.missing)}",
                hint="type it, or load a file or one of the examples",
            )
        return self.draft.model

    @property
    def unsaved(self) -> list[str]:
        safe = self._given | {text for _, text in self._files.values()}
        drafts = (self.draft, *reversed(self.state.displaced))
        return list(dict.fromkeys(d.file_text for d in drafts if d.file_text not in safe))

    def change(self, draft: Draft) -> None:
        if draft.text != self.draft.text:
            self._move(replace(self.state, draft=draft))

    def switch(self, state: State, *, given: bool = False) -> None:
        """Go on with another model. `given` says that it could be had again without typing."""
        if given:
            self._given.add(state.draft.file_text)
        left = (d for d in (*self.state.displaced, self.draft) if d is not state.draft)
        self._move(replace(state, displaced=tuple(left)))

    def _move(self, state: State) -> None:
        self.past.append(self.state)
        self.state = state

    def undo(self) -> None:
        if not self.past:
            raise ModelError("there is nothing to undo")
        self.state = self.past.pop()

    def load(self, name: str) -> None:
        path = files.find(name).resolve()
        content = files.content(path, name)
        self.sources.add(path)
        if text := _converted(path, name, content):
            # A bare `save` must not put .dyn text in the place of the original.
            self.switch(State(from_file(text), str(path)), given=True)
            return
        try:
            draft = from_file(reading.decode(content))
        except ModelError as error:
            error.source = name
            raise
        if path in map(Path.resolve, reading.examples().values()):
            self.switch(State(draft, path.name), given=True)
        else:
            self._files[path] = content, draft.file_text
            # A recovered model is not to be saved back into the state folder.
            is_copy = path.parent == storage.folder().resolve()
            self.switch(State(draft) if is_copy else State(draft, str(path), path))

    def save(self, name: str, *, force: bool = False) -> Path:
        """Write the text, but not over anything that this session has not seen."""
        if not self.draft.text:
            raise ModelError("there is nothing to save")
        if not (target := Path(os.path.expanduser(name)) if name else self.state.file):
            raise ModelError("this model has no file yet", hint="write save NAME.dyn")
        if name and not target.suffix and not target.is_dir():
            target = target.with_suffix(".dyn")
        if other := files.OTHER_FORMATS.get(target.suffix.lower()):
            raise ModelError(f"save writes .dyn, not {other[0]}", hint="write save NAME.dyn")
        path = target.resolve()
        if path.exists():
            if not path.is_file():
                raise ModelError(f"{target} is not a file", hint="write save NAME.dyn")
            seen = self._files.get(path)
            if not force and (not seen or seen[0] != files.content(path, str(target))):
                raise ModelError(
                    f"{target} was changed by something else" if seen else f"{target} exists",
                    hint=f"choose another name, or replace it with: save --force {target}",
                )
        content = self.draft.file_text.encode()
        replace_file(path, content)
        self._files[path] = content, self.draft.file_text
        # Undoing an edit must not undo the choice of a file.
        now = self.state
        for i, state in enumerate(self.past):
            if state.displaced is now.displaced and state.original is now.original:
                self.past[i] = replace(state, name=str(path), file=path)
        self.state = replace(now, name=str(path), file=path)
        return target


def _converted(path: Path, name: str, content: bytes) -> str | None:
    """Return the .dyn text of a file in another format."""
    suffix, text = path.suffix.lower(), reading.decode(content)
    if suffix in files.OTHER_FORMATS and suffix != ".tex":
        model = reading.load(name)
        return write_dyn(model) + "".join(f"# note: {note}\n" for note in model.notes)
    if suffix == ".tex" or (suffix != ".dyn" and files.is_latex(text)):
        from symdyn.reading.latex import translated

        reading.load(name)  # for errors that point into the file
        return translated(text, name, is_part=False).dyn
    return None
