"""Refuse XML that is malformed, has entities or is too large, before libSBML sees any of it.

libSBML expands entities, and it ends the process on deep nesting or on a wrong namespace.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial
from xml.parsers import expat

from symdyn.core.errors import ModelError, Place
from symdyn.notation.limits import MAX_DOCUMENT, MAX_NESTING, too_long
from symdyn.reading.terms import unsupported

MAX_ELEMENTS = 30_000
MAX_OPERANDS = 1000  # of one operator, which libSBML may store as so many levels
MAX_ATTRIBUTES = 100
MAX_FORMULA = 2000  # characters of a formula in an attribute, as Level 1 has them

_EXCERPT = 120
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_LEVEL = "http://www.sbml.org/sbml/level"
_CORE = {
    **{("1", version): f"{_LEVEL}1" for version in "12"},
    ("2", "1"): f"{_LEVEL}2",
    **{("2", version): f"{_LEVEL}2/version{version}" for version in "2345"},
    **{("3", version): f"{_LEVEL}3/version{version}/core" for version in "12"},
}
_PACKAGE = re.compile(r"sbml/level3/version\d+/(\w+)/version\d+ required$")


@dataclass(frozen=True, slots=True)
class File:
    text: str
    name: str | None

    @property
    def xml(self) -> str:
        """The text with the one declaration that libSBML takes, on a line of its own above it."""
        own = re.match(r"<\?xml\s.*?\?>", self.text, re.DOTALL)
        blank = re.sub(".", " ", own[0]) if own else ""
        return f"{_DECLARATION}\n{blank}{self.text[len(blank) :]}"

    def place(self, line: int, column: int) -> Place:
        """Return the place that a parser reports in `xml`, where columns count from 0."""
        return partial(self._error, max(line - 1, 1), column + 1)

    def _error(self, line: int, column: int, message: str, hint: str | None) -> ModelError:
        rows = self.text.split("\n", line)
        row = rows[line - 1] if line <= len(rows) else ""
        shown = "".join(c if c.isprintable() else " " for c in row[: column + _EXCERPT])
        excerpt = shown if column <= _EXCERPT else None
        return ModelError(
            message, hint=hint, line=line, column=column, excerpt=excerpt, source=self.name
        )


def screened(text: str, name: str | None) -> File:
    if len(text) > MAX_DOCUMENT:
        raise too_long(MAX_DOCUMENT, name)
    file = File(text, name)
    try:
        _Screen(file).parser.Parse(file.xml.encode(errors="replace"), True)
    except expat.ExpatError as error:
        message = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        hint = "export the model again, or mend the file here"
        raise file.place(error.lineno, error.offset)(message, hint) from None
    return file


class _Screen:
    def __init__(self, file: File) -> None:
        self.file = file
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._characters
        self.parser.StartNamespaceDeclHandler = self._namespace
        self._open: list[str] = []
        self._children = [0]
        self._namespaces: list[str | None] = []  # those that the next element declares
        self._core = ""
        self._elements = 0

    @property
    def _here(self) -> Place:
        return self.file.place(self.parser.CurrentLineNumber, self.parser.CurrentColumnNumber)

    def _doctype(self, *_: object) -> None:
        hint = "SBML needs none, and XML entities are never expanded: remove the declaration"
        raise self._here("a DOCTYPE declaration is not read", hint)

    def _namespace(self, _: str | None, uri: str | None) -> None:
        if not {"annotation", "notes"}.intersection(self._open) or uri not in _CORE.values():
            self._namespaces.append(uri)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        namespace, _, tag = name.rpartition(" ")
        if not self._open:
            self._check_root(namespace, tag, attributes)
        if any(uri in _CORE.values() and uri != self._core for uri in self._namespaces):
            hint = f"use {self._core} throughout"
            raise self._here("this mixes the namespaces of two versions of SBML", hint)
        if tag == "submodel" and "/comp/" in name:
            hint = "export the model flattened"
            raise unsupported(self._here, "a submodel (the SBML package 'comp')", hint)
        self._elements += 1
        self._children[-1] += 1
        operands = self._children[-1] if self._open[-1:] in (["apply"], ["piecewise"]) else 0
        for size, limit, unit in (
            (len(self._open), MAX_NESTING, "levels"),
            (self._elements, MAX_ELEMENTS, "elements"),
            (operands, MAX_OPERANDS, "operands of one operator"),
            (len(attributes) + len(self._namespaces), MAX_ATTRIBUTES, "attributes of one element"),
            (len(attributes.get("formula", "")), MAX_FORMULA, "characters in a formula"),
        ):
            if size > limit:
                raise self._here(
                    "this is too long or too deeply nested", f"keep to {limit:,} {unit}"
                )
        for key in ("value", "size", "initialAmount", "initialConcentration", "stoichiometry"):
            self._check_number(attributes.get(key, ""))
        self._namespaces.clear()
        self._open.append(tag)
        self._children.append(0)

    def _characters(self, text: str) -> None:
        if self._open[-1:] == ["cn"]:
            self._check_number(text)

    def _end(self, _: str) -> None:
        self._children.pop()
        self._open.pop()

    def _check_number(self, text: str) -> None:
        """Refuse what floating point would turn into zero or infinity."""
        try:
            value = float(text)
        except ValueError:
            return
        if value in (0, float("inf"), -float("inf")) and re.match(r"[^eE]*[1-9]", text):
            hint = "the numbers of this format are floating point, between 1e-308 and 1e308"
            raise self._here("this number is too large, or too small", hint)

    def _check_root(self, namespace: str, tag: str, attributes: dict[str, str]) -> None:
        if tag != "sbml":
            raise self._here(f"this is not SBML: it starts with <{tag}>", "export it as SBML")
        edition = attributes.get("level", "").strip(), attributes.get("version", "").strip()
        if edition not in _CORE:
            hint = 'give those that the file is written in, as in level="3" version="2"'
            raise self._here("SBML has no such level and version", hint)
        self._core = _CORE[edition]
        if namespace != self._core:
            hint = f'write xmlns="{self._core}"'
            raise self._here("the namespace does not fit the level and version", hint)
        for key, value in attributes.items():
            package = _PACKAGE.search(key)
            # Some tools declare comp for every model. It changes nothing without a submodel.
            if package and value.strip() in ("true", "1") and package[1] != "comp":
                hint = "export the model as core SBML"
                raise unsupported(self._here, f"the SBML package '{package[1]}'", hint)
