"""What each line does: it is a word of the explorer, or else part of the model."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches, ndiff
from pathlib import Path

from symdyn import reading
from symdyn.analyses.assumptions import assumed
from symdyn.cli.explorer import editing, questions, subcommands
from symdyn.cli.explorer.questions import QUESTIONS, Answer, Questions
from symdyn.cli.explorer.screen import Screen
from symdyn.cli.explorer.session import Session, State
from symdyn.cli.explorer.snippets import snippet
from symdyn.core.errors import ModelError, NotInModel, suggestion
from symdyn.reading.drafts import Draft
from symdyn.reading.files import is_latex
from symdyn.reading.parts import parts

KEYWORDS = ("assume", "claim", "erratum", "real", "parameters", "function", "title")
# Each word's use and meaning. `Interpreter._word` carries it out, unless `subcommands` does.
_COMMANDS = {
    "why": ("why", "the steps behind the last answer"),
    "latex": ("latex", "the last answer or steps, ready to paste"),
    "show": ("show [all]", "the model's lines, and the domain that is assumed"),
    "set": ("set A=6", "fix parameters, and see what that changes"),
    "unset": ("unset A", "take out a value, helper or equation, or a line that you type out"),
    "use": ("use scaled", "go on with the scaled model; use original goes back"),
    "undo": ("undo", "take back the last change"),
    "load": ("load NAME", "open a file or an example"),
    "save": ("save FILE", "write a .dyn file; --force replaces any other"),
    "examples": ("examples", "list the examples; examples NAME prints one"),
    "plot": ("plot [KIND]", "draw a figure; help plot has the options"),
    "simulate": ("simulate", "one solution: simulate --from 1,2 --until 10"),
    "report": ("report FILE", "write notes as .tex, .pdf or .html"),
    "help": ("help [WORD]", "this list, or one word's options"),
    "quit": ("quit", "leave; unsaved work is kept"),
}
WORDS = {name: (name, topic.help) for name, topic in QUESTIONS.items()} | _COMMANDS
_ALIASES = {"exit": "quit", "?": "help", "check": "claims"}
_ALONE = ("why", "latex", "undo", "quit")
_MANY_CLAIMS = 8
_NOTATION = """Type the lines of a model. A line replaces an earlier one for the same name.
  dN/dt = r N (1 - N/K)     or  N[t+1] = ...
  r = 2;  f(x) = x/(1 + x)
  assume K > 1
  claim at K: stable
LaTeX can be pasted as it is."""


class Interpreter:
    def __init__(self, screen: Screen) -> None:
        self.session, self._screen, self._questions = Session(), screen, Questions()
        self._answer: Answer | None = None
        self._scales = ""  # as given to the latest `scale`
        self._typed: tuple[Draft, str] | None = None  # the last line, and what it was added to

    def start(self, source: str) -> None:
        self.session.load(source)
        self.session.past.clear()
        self._warn(Draft())

    def execute(self, line: str) -> None:
        """Carry out a line, or raise and change nothing. `quit` raises `EOFError`."""
        if not (line := line.strip()):
            return
        if re.search(r"[\x00-\x08\x0e-\x1f\x7f-\x9f]", line):
            raise ModelError("the line holds a control character", hint="type it again")
        if is_latex(line) and not is_command(line):
            self._paste(line)
            return
        first = "?" if line[0] == "?" else re.split(r"\W", line)[0]
        word, rest = _ALIASES.get(first, first), line[len(first) :]
        if word not in WORDS or _is_statement(word, rest, line):
            self._enter(line, first)
            return
        self._typed = None
        rest = re.split(r"(?:^|\s)#", rest)[0].strip()
        if rest and word in _ALONE:
            raise ModelError(f"'{word}' takes nothing after it")
        if word in QUESTIONS:
            self._tell(self._questions.ask(self.session.model, word, rest))
            self._scales = rest if word == "scale" else self._scales
        elif word in subcommands.COMMANDS:
            subcommands.run(word, self.session, rest)
        else:
            getattr(self, f"_{word}")(rest)

    def _tell(self, answer: Answer) -> None:
        self._answer = answer
        self._screen.show(answer.short)

    def _enter(self, line: str, word: str) -> None:
        base, previous, self._typed = self.session.draft, self._typed, None
        if previous and line[0] in "+-*/" and "=" not in line:
            base, line = previous[0], f"{previous[1]}\n    {line}"
        try:
            claims = sum(part.kind == "claim" for part in parts(line))
        except ModelError as error:
            raise _reworded(error, line, word) from None
        draft = editing.entered(base, line)
        verdict = questions.judged(draft.model, claims) if claims and draft.model else None
        self._change(draft)
        self._typed = base, line
        if verdict:
            self._tell(verdict)

    def _paste(self, latex: str) -> None:
        from symdyn.reading.latex import translated

        translation = translated(latex)
        text = translation.dyn.rstrip()
        try:
            draft = editing.entered(self.session.draft, text)
        except ModelError as error:
            raise translation.traced(error) from None
        self._typed = None
        self._screen.say(text, "dim", indent=4)
        self._change(draft)

    def _change(self, draft: Draft) -> None:
        before = self.session.draft
        self.session.change(draft)
        self._changed(before)

    def _changed(self, before: Draft) -> None:
        """Say how the text is now read, where that is news."""
        draft = self.session.draft
        self._warn(before)
        if (names := _names(draft)) and names != _names(before):
            self._screen.say(names, "dim")
        if draft.model is not before.model:
            self._scales = ""

    def _warn(self, before: Draft) -> None:
        draft, known = self.session.draft, {text for text, _ in before.waiting}
        for text, error in draft.waiting:
            if text not in known:
                why = f": {error.message}" if draft.model else ""
                is_typo = isinstance(error, NotInModel) and error.has_near_name
                why += f"; {error.hint}" if why and is_typo else "."
                self._screen.say(f"{text} is kept for later{why}", "yellow")
        for note in draft.model.notes if draft.model else ():
            if not before.model or note not in before.model.notes:
                self._screen.say(f"Note: {note}", "yellow")
        if draft.model is None and draft.text and draft.missing != before.missing:
            self._screen.say(f"The model still needs {' and '.join(draft.missing)}.", "yellow")

    def _last(self) -> Answer:
        if self._answer is None:
            raise ModelError("there is no answer yet", hint="ask first, as in equilibria")
        return self._answer

    def _why(self, _: str) -> None:
        self._tell(replace(self._last(), short=self._last().why()))

    def _latex(self, _: str) -> None:
        self._screen.write(snippet(self._last().short))

    def _show(self, which: str) -> None:
        if which not in ("", "all"):
            raise ModelError(f"cannot show '{which}'", hint="write show, or show all")
        draft = self.session.draft
        text, found = draft.file_text.rstrip(), parts(draft.text)
        if not which and (claims := sum(p.kind == "claim" for p in found)) > _MANY_CLAIMS:
            text = "".join(f"{p.text}\n" for p in found if p.kind != "claim")
            text += f"# and {claims} claims: type show all"
        self._screen.say(text or "There is no model yet.", indent=4)
        if draft.model:
            summary = questions.document(draft.model, draft.model._summary())
            self._answer = Answer(summary, lambda: summary)  # so that `latex` can follow `show`
            self._screen.show(questions.document(draft.model, [assumed(draft.model)]))
        elif draft.text:
            self._screen.say(f"The model still needs {' and '.join(draft.missing)}.", "yellow")

    def _set(self, given: str) -> None:
        from symdyn.analyses.steady_states.changes import changes

        before = self.session.draft.model
        self._change(editing.with_values(self.session.draft, given))
        if before and (after := self.session.draft.model) and (news := changes(before, after)):
            self._screen.show(questions.document(after, news))

    def _unset(self, given: str) -> None:
        self._change(editing.removed(self.session.draft, given))

    def _use(self, which: str) -> None:
        session, state = self.session, self.session.state
        if which == "scaled":
            study = self._questions.study(session.model, "scale", self._scales)
            draft = editing.scaled(study.topic("scale").result)
            name = f"{Path(state.name).stem}-scaled.dyn"
            session.switch(State(draft, name, original=state), given=True)
            self._show("")
            self._screen.say("Type use original to go back.", "dim")
            self._scales = ""
        elif which not in ("original", "unscaled"):
            raise ModelError("use which model?", hint="write use scaled, or use original")
        elif state.original:
            session.switch(state.original)
            self._changed(state.draft)
        else:
            raise ModelError("this is the original model")

    def _undo(self, _: str) -> None:
        before = self.session.draft
        self.session.undo()
        lines = ndiff(before.text.splitlines(), self.session.draft.text.splitlines())
        changes = [line for line in lines if line[0] in "+-"]
        self._screen.say("\n".join(["Undone.", *(changes if len(changes) < 7 else ())]), indent=4)
        self._changed(before)

    def _load(self, name: str) -> None:
        if not name:
            raise ModelError("load what?", hint="name a file, or one of the examples")
        before, unsaved = self.session.draft, self.session.unsaved
        self.session.load(_unquoted(name))
        self._screen.say(f"Loaded {name}.")
        if before.file_text in unsaved:
            self._screen.say("Your unsaved model is one undo away.", "yellow")
        self._changed(Draft())

    def _save(self, given: str) -> None:
        name, forced = re.subn(r"(^|\s)--force(\s|$)", "", given)
        target = self.session.save(_unquoted(name.strip()), force=bool(forced))
        unfinished = "" if self.session.draft.model else ", which is not yet a whole model"
        self._screen.write(f"Saved {target}{unfinished}")

    def _examples(self, name: str) -> None:
        found = reading.examples()
        if not name:
            self._screen.say(f"{', '.join(found)}\nType load NAME to open one.", indent=0)
        elif name in found:
            self._screen.say(found[name].read_text("utf-8").rstrip(), indent=4)
        else:
            raise ModelError(f"there is no example '{name}'", hint=suggestion(name, found))

    def _help(self, word: str) -> None:
        if word in subcommands.COMMANDS:
            self._screen.write(subcommands.usage(word))
            return
        if word and word not in (*WORDS, *KEYWORDS):
            raise ModelError(f"there is no word '{word}'", hint=suggestion(word, WORDS))
        if word not in WORDS:
            self._screen.say(_NOTATION + "\n", indent=0)
        for use, meaning in [WORDS[word]] if word in WORDS else WORDS.values():
            self._screen.say(f"  {use:14}{meaning}", indent=16)

    def _quit(self, _: str) -> None:
        raise EOFError


def is_command(line: str) -> bool:
    """Whether a line among LaTeX is for the explorer, and not a sentence that starts alike."""
    word, _, rest = line.strip().partition(" ")
    if word in KEYWORDS or word == "title:":
        with suppress(ModelError):
            return bool(parts(line))
    is_sentence = re.search(r"[$\n]|\\\(|[,.:]$|^([A-Za-z]+,? ){2}|^[a-z]+, ", rest)
    return _ALIASES.get(word, word) in WORDS and not is_sentence


def _is_statement(word: str, rest: str, line: str) -> bool:
    """Whether a line that starts with a word of the explorer is about a name spelled like it."""
    if re.match(r"\s*(:?=|['′’(\[])", rest) and "=" in rest:
        return True
    if word not in ("set", "unset"):
        with suppress(ModelError):
            return bool(parts(line))
    return False


def _reworded(error: ModelError, line: str, word: str) -> ModelError:
    """Take a line that cannot be read for a mistyped word, if it looks like one."""
    if len(word) < 3 or word in KEYWORDS or not re.fullmatch(r"\w+(\s+[^\s=].*)?", line):
        return error
    close = get_close_matches(word.lower(), [*WORDS, *KEYWORDS], n=1, cutoff=0.65)
    if not close and "=" in line:
        return error
    hint = f"did you mean '{close[0]}'?" if close else "help lists the words; an equation needs '='"
    return ModelError(f"there is no word '{word}'", hint=hint, column=1, excerpt=line)


def _names(draft: Draft) -> str:
    if draft.model is None:
        return ""
    states, free = (", ".join(map(str, xs)) for xs in (draft.model.states, draft.model.parameters))
    return f"States: {states}. Free parameters: {free or 'none'}."


def _unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 2 and name[0] == name[-1] in "'\"" else name
