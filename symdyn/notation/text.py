"""Bytes to text, text to plain characters, and positions in it to errors."""

from __future__ import annotations

import codecs
import re
import unicodedata

from symdyn.core.errors import ModelError
from symdyn.notation.limits import MAX_LENGTH, too_long

_EXCERPT = 120
_MAX_NOTES = 10

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LOOKALIKES = {
    "-": "−‐‑‒–—﹣",
    "*": "⋅∙•×∗\u2062",
    "/": "÷∕⁄",
    "'": "′’‘´ʹʼ",
    "''": '″"”',
    "'''": "‴",
    "^": "ˆ",
    ":=": "≔",
    "≤": "⩽≦",
    "≥": "⩾≧",
    "d": "ⅆ",
    "e": "ℯⅇ",
    "h": "ℎ",
    "l": "ℓ",
    "μ": "µ",
    "Δ": "∆",
    " ": "\t\f\v",
    "": "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u2061\u00ad",
}
_PLAIN = {ord(odd): plain for plain, odds in _LOOKALIKES.items() for odd in odds}
# Spaces, variant Greek letters, ligatures, full-width forms and the mathematical alphabets.
_COMPATIBLE = re.compile("[^\\S\n]|[ϐϑϕϖϰϱϵ\ufb00-\ufb06\uff01-\uff5e\U0001d400-\U0001d7ff]")
_DOTTED = re.compile("([\u0307\u0308])([0-9₀-₉]*(?:_\\w+|_\\{\\w+\\})?)")
_STRAYS = {0xDC00 + b: bytes([b]).decode("cp1252", errors="replace") for b in range(128, 256)}
_RAISED = re.compile("[⁰¹²³⁴-⁹⁺⁻⁽⁾ⁱⁿʰʲʳʷʸˡˢˣᴬ-ᵡᶜᶠᶻ]+")
_LOWERED = re.compile("[₀-₉₊₋ₐ-ₜᵢ-ᵪⱼ]+")
# A raised point between digits is left for the parsers to refuse: it may be a decimal point.
_RAISED_POINT = re.compile("((?<![\\w^.])[0-9]+·(?=[0-9])(?!10[\\^⁻¹²³⁴-⁹]))|·")
_NOT_TEXT = {"%PDF-": "a PDF", "PK\3\4": "a Word or zip file", "{\\rtf": "rich text"}


def decode(data: bytes) -> str:
    """Return the text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with `\\n` line ends."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 5 * data.count(0) > len(data) and not data.startswith(b"PK"):
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding, errors="replace") if encoding else _legacy(data)
    return _unix_lines(text.removesuffix("\x1a"))  # with which DOS ended a file


def _legacy(data: bytes) -> str:
    """Read Windows-1252, or UTF-8 into which some bytes of it have strayed."""
    mixed = data.decode("utf-8", errors="surrogateescape")
    # Two characters such as ×² are valid UTF-8 by chance, but then of an unlikely script.
    if re.search("[\xa0-\u017f\u0370-\u04ff\u2000-\ud7ff]", mixed):
        return mixed.translate(_STRAYS)
    return data.decode("cp1252", errors="replace")


def _unix_lines(text: str) -> str:
    return re.sub("\r\n?|[\x85\u2028\u2029]", "\n", text)


def _plain(text: str) -> str:
    """Replace the characters that word processors and PDFs use for ordinary mathematics."""
    text = _COMPATIBLE.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    text = unicodedata.normalize("NFC", text.translate(_PLAIN))
    text = _RAISED_POINT.sub(lambda match: match[1] or "*", text)
    text = re.sub("(?<![0-9])[¼-¾⅐-⅞]", lambda match: f"({_ordinary(match[0])})", text)
    text = _RAISED.sub(lambda match: _script(match[0], "^", "[⁺⁻]?[⁰¹²³⁴-⁹]+|ⁿ"), text)
    text = _LOWERED.sub(lambda match: _script(match[0], "_", "[₀-₉ₐ-ₜ]+"), text)
    # A PDF gives the dots of a derivative before their letter, or after it.
    text = re.sub(r"(?<!\w)([˙¨]) ?([^\W\d_])", r"\2\1", text)
    text = re.sub(r"(?<=[^\W\d_])[˙¨](?![^\W\d_])", lambda m: _ordinary(m[0]).strip(), text)
    # Only ẍ and ÿ are second derivatives: ä, ö and ü are letters of words.
    dotted = "[ȧḃċḋėḟġḣṁṅȯṗṙṡṫẇẋẏżȦḂĊḊĖḞĠḢİṀṄȮṖṘṠṪẆẊẎŻẍÿẌŸẅ]"
    text = re.sub(dotted, lambda match: unicodedata.normalize("NFD", match[0]), text)
    return _DOTTED.sub(lambda m: m[2] + ("'" if m[1] == "\u0307" else "''"), text)


def _ordinary(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_PLAIN)


def _script(typed: str, sign: str, in_grammar: str) -> str:
    """Write out a script such as the one in Nₜ₊₁, unless the grammar takes it as it is."""
    return typed if re.fullmatch(in_grammar, typed) else f"{sign}{{{_ordinary(typed)}}}"


def _shortened(words: str) -> str:
    """Cut the middle out of a message that quotes a long text, and blank what cannot be shown."""
    words = words if len(words) <= 4 * _EXCERPT else f"{words[:_EXCERPT]}...{words[-_EXCERPT:]}"
    return "".join(c if c.isprintable() else "?" for c in words)


class Source:
    """A text in plain characters, which can point at a place in itself."""

    def __init__(self, text: str, name: str | None = None, limit: int = MAX_LENGTH) -> None:
        if not isinstance(text, str):
            raise ModelError(
                f"expected text, not {type(text).__name__}", hint="symdyn.load reads a file"
            )
        if kind := next((k for start, k in _NOT_TEXT.items() if text.startswith(start)), None):
            hint = "save or copy the equations as plain text"
            raise ModelError(f"this is {kind}", hint=hint, line=1, column=1, source=name)
        if len(text) > limit:
            raise too_long(limit, name)
        self.name = name
        self.text = _plain(text := _unix_lines(text))
        self.original_lines = text.split("\n")
        self._notes: dict[str, int] = {}

    @property
    def notes(self) -> tuple[str, ...]:
        """What `note` was told, in the order of the text."""
        found = sorted(self._notes, key=self._notes.__getitem__)
        more = len(found) - _MAX_NOTES
        return (*found[:_MAX_NOTES], *[f"and {more} more"] * (more > 0))

    def note(self, doubt: ModelError) -> None:
        """Record a doubt that is too slight to refuse the text for."""
        place = f"line {doubt.line}: " if doubt.line else ""
        self._notes[place + "; ".join(filter(None, (doubt.message, doubt.hint)))] = doubt.line or 0

    def original_line(self, position: int) -> str:
        """Return the line that holds a position, with its dashes and accents as they were typed."""
        return self.original_lines[self.line_number(position) - 1]

    def line_number(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def error(self, position: int, message: str, hint: str | None) -> ModelError:
        """Return an error whose caret is at an offset into `text`."""
        start = self.text.rfind("\n", 0, position) + 1
        line = self.text[start:].partition("\n")[0]
        column = position - start + 1
        shown = "".join(c if c.isprintable() else "?" for c in line[: column + _EXCERPT])
        return ModelError(
            _shortened(message),
            hint=hint and _shortened(hint),
            line=self.line_number(position),
            column=column,
            excerpt=shown,
            source=self.name,
        )
